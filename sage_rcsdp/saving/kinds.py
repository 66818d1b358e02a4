"""What is saved of each kind of object. A change to a tag or to its parts needs a new version, and a migration."""

from __future__ import annotations

import json
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy

from sage.rings.polynomial.term_order import TermOrder
from sage.structure.element import Matrix as SageMatrix
from sage.structure.element import Vector as SageVector

from ..algebra.pencil import Pencil
from ..algebra.real.joined import Joined
from ..algebra.real.number_fields import PlainField, plain_field
from ..algebra.real.orbits import Orbit
from ..algebra.real.ordered import OrderedField, OrderedNumber, ordered_field
from ..algebra.real.reals import Image, Root
from ..algebra.rings import QQ, ZZ, Matrix, PolynomialRing, QQt, Rational, Ring, ZZt, common_ring, exact, matrix, vector
from ..algebra.sparse import Sparse
from ..bounds import Bounds
from ..certificate import Certificate
from ..certificates import trees
from ..certificates.elements import Reader, write_proof
from ..inequalities.decision import Decision
from ..inputs.unknowns import UNKNOWNS, Expression
from ..interfaces.cvxpy_problems.model import CvxpyModel, Translated
from ..interfaces.cvxpy_problems.source import Atom, Constraint, Source
from ..lookup import Deferred
from ..modelling.model import Model, Semidefinite
from ..points import CertifiedSet, HermitianPoint, Point, RationalParametrization
from ..problem import RankConstrainedSDP
from ..programs import thresholds
from ..programs.charts.chart import Chart
from ..programs.charts.krawczyk import Box
from ..programs.charts.point import CertifiedPoint
from ..programs.duality import Dual
from ..programs.evidence import Curve, Evidence, Proof
from ..programs.ledger import Reached
from ..programs.modules import Module
from ..programs.options import Options
from ..programs.outcome import UNBOUNDED, Grounds, Outcome
from ..programs.program import Program
from ..programs.quadrics.lagrange import Stationary
from ..programs.statement import Statement
from ..reductions.formulas import Formula, Formulas
from ..reductions.gram import Gram
from ..reductions.hermitian import Doubling
from ..reductions.identities import Identities, Squares
from ..reductions.lifting import Lifting
from ..reductions.reduction import Origin
from ..routes.convex.bracket import Bracket
from ..routes.critical.enclosure import enclosure
from ..routes.factor.stationary_point import stationary_point
from ..routes.large.bracket import LargeBracket, work_of
from ..solution import Solution
from ..solver.questions.duals import _EnclosedDual
from ..sos.result import SumOfSquares
from ..sos.target import Target


class Kind(NamedTuple):
    """``build(*parts(value))`` equals ``value``."""

    tag: str
    type: Any
    parts: Callable[[Any], Sequence[Any]]
    build: Callable[..., Any]
    when: Callable[[Any], bool] = lambda value: True  # otherwise a later kind of the same type serves


def _plain(tag: str, cls: Any, attributes: str, build: Callable[..., Any] | None = None) -> Kind:
    """The kind whose parts are some attributes. By default its class takes them back."""
    return Kind(tag, cls, lambda value: [getattr(value, name) for name in attributes.split()], build or cls)


def with_attributes(value: Any, **attributes: Any) -> Any:
    """An object with more of its state set than its constructor takes."""
    vars(value).update(attributes)
    return value


def _blank(cls: Any, **attributes: Any) -> Any:
    return with_attributes(cls.__new__(cls), **attributes)


def _matrix(height: int, width: int, entries: list[Any]) -> Matrix:
    return matrix(
        common_ring(a for _, _, a in entries), height, width, {(i, j): a for i, j, a in entries}, sparse=False
    )


def _order_parts(order: Any) -> list[Any]:
    blocks = list(order.blocks()) if order.is_block_order() else []
    entries = None if order.matrix() is None else order.matrix().list()
    return [order.name(), len(order), order.weights(), entries, blocks]


def _order(name: str, length: int, weights: Any, entries: Any, blocks: list[Any]) -> Any:
    if blocks:
        return sum(blocks[1:], blocks[0])
    if entries is not None:
        return TermOrder(matrix(ZZ, length, length, entries))
    return TermOrder(name, length if weights is None else tuple(weights))


def _target_parts(target: Target) -> list[Any]:
    order = target.ring.term_order() if hasattr(target.ring, "term_order") else None
    return [target.terms, target.ring.variable_names(), order]


def _target(terms: list[Any], names: list[str], order: Any) -> Target:
    ring = PolynomialRing(QQ, names[0]) if order is None else PolynomialRing(QQ, len(names), names, order=order)
    return Target(_terms(terms), ring)


def _options_parts(options: Options) -> list[Any]:
    limit = None if options.max_degree is None else options.limit()
    plain_limit = limit if limit in ZZ or limit is None else float(limit)
    return [options.algorithm, bool(options.proof), bool(options.guess), plain_limit]


def _enclosure_parts(point: CertifiedPoint) -> list[Any]:
    return [point.box, point.options, point.is_isolated_minimizer or None, point._fine, point._bits, point._exact]


def refined_enclosure(
    box: Box, options: Options, mark: Any, fine: Box, bits: int, exact: Root | None
) -> CertifiedPoint:
    """One that has been refined to ``fine``, and perhaps made ``exact``. Any ``mark`` says that it is a minimizer."""
    point = enclosure(box, options)
    return with_attributes(point, is_isolated_minimizer=mark is not None, _fine=fine, _bits=bits, _exact=exact)


def _stationary_parts(point: CertifiedPoint) -> list[Any]:
    """Its equations are saved as in a certificate of version 3, which rebuilds them."""
    written = json.dumps(trees.write_point(Stationary(point.system, point.box)))
    state = [point.ranks, point.options, point.is_isolated_minimizer, point._exact]
    return [point.system.program.statement, written, *state]


def _stationary(statement: Statement, text: str, ranks: Any, options: Options, *rest: Any) -> CertifiedPoint:
    box: Any = trees.read_point(json.loads(text), statement).solution
    return with_attributes(stationary_point(box, ranks, options), is_isolated_minimizer=rest[0], _exact=rest[1])


def bracket(program: Program, options: Options, low: Rational, high: Rational, found: Outcome | None) -> Bracket:
    """A bracket in which a minimizer may have been ``found``."""
    kind = LargeBracket if work_of(program) >= thresholds.LARGE_WORK else Bracket
    return with_attributes(kind(program, options, low, high), found=found)


def _reached_parts(reached: Reached) -> list[Any]:
    proof = None if reached.proof is None else json.dumps(write_proof(reached.proof, "faces", "dual"))
    tree = None if reached.tree is None else json.dumps(trees.write_tree(reached.tree))
    return [reached.lower, reached.certified, proof, reached.upper, reached.point, tree, reached.history]


def _bounds(statement: Statement, outcome: Outcome | None, lower: Any, certified: Any, text: Any, *rest: Any) -> Bounds:
    proof = None
    if text is not None:
        data = json.loads(text)
        reader = Reader(statement, data["field"])
        proof = Proof(reader.field, reader.matrices(data["faces"]), reader.matrix(data["dual"]))
    upper, point, written, history, origin = [*rest, None, None, None][:5]
    tree = None if written is None else trees.read_tree(json.loads(written), statement)
    reached = Reached(lower, certified, proof, upper, point, tree, tuple(map(tuple, history or ())))
    return Bounds(statement, reached, outcome, origin)


def _terms(pairs: list[Any]) -> dict[Any, Rational]:
    return {tuple(monomial): exact(a) for monomial, a in pairs}


def _module(n: int, degree: int, inequalities: list[Any], equations: list[Any]) -> Module:
    return Module(n, list(map(_terms, inequalities)), list(map(_terms, equations)), degree)


def _model_parts(model: Model) -> list[Any]:
    rows = [model._nonnegative, model._zero, [model._objective]]
    return [list(model._numbers), model._matrices, model._maximize, *rows, model._integers, model._squares]


def _model(names: list[str], matrices: list[Any], maximize: bool, *rest: list[Any], cls: Any = Model) -> Model:
    model = with_attributes(cls(), _matrices=[Semidefinite(*parts) for parts in matrices], _maximize=maximize)
    model._numbers, model._integers = {name: k for k, name in enumerate(names, 1)}, rest[3] if rest[3:] else []
    model._nonnegative, model._zero, (model._objective,) = (list(map(dict, part)) for part in rest[:3])
    for p, g, h, *limits in rest[4] if rest[4:] else ():
        coefficients = {tuple(monomial): {k: exact(a) for k, a in f} for monomial, f in p}
        model._squares.append(Squares(coefficients, list(map(_terms, g)), list(map(_terms, h)), *limits))
    return model


def _cvxpy_model(parts: list[Any], source: Source, multipliers: list[Any]) -> Model:
    return with_attributes(_model(*parts, cls=CvxpyModel), _source=source, _multipliers=dict(multipliers))


def _solution_parts(saved: Solution) -> list[Any]:
    """Of the evidence only a curve is kept, since finding one is a matter of luck."""
    evidence = saved._outcome.evidence
    witness = evidence.point if evidence is not None and evidence.claim == UNBOUNDED else None
    curve = [f.list() for f in witness.polynomials] if isinstance(witness, Curve) else None
    return [[saved._statement, saved._outcome, saved._options, saved._points, saved._value], saved._origin, curve]


def solution(parts: list[Any], origin: Origin, curve: list[Any] | None = None) -> Solution:
    """A solution whose points have already been taken back to the user's problem."""
    statement, outcome, options, points, value = parts
    if curve is not None:
        outcome.evidence = Evidence(UNBOUNDED, point=Curve(list(map(QQt, curve))))
    state = {"_statement": statement, "_outcome": outcome, "_options": options, "_origin": origin}
    return _blank(Solution, **state, _points=points, _value=value)


def _gram_parts(origin: Gram) -> list[Any]:
    return [origin.names, origin.f, origin.module, origin.length, origin.shift, Target({}, origin.ring)]


def _gram(names: Any, f: Any, module: Any, length: Any, shift: bool, target: Target | None = None) -> Gram:
    return Gram(names, _terms(f), module, length, shift, PolynomialRing(QQ, names) if target is None else target.ring)


def _certified_set_parts(points: CertifiedSet) -> list[Any]:
    return [*points._request, points._degree, [x._whole for x in points._points], points._orbits, points._proved]


def _certified_set(program: Program, rank: int, options: Options, *rest: Any) -> CertifiedSet:
    degree, points, orbits, proved = rest
    return with_attributes(CertifiedSet(program, rank, degree, points, options), _orbits=orbits, _proved=proved)


_OF_SQUARES = "_target _statement _point _rank _proved _asked _options _negative _module"


def squares(basis: list[Any], *rest: Any) -> SumOfSquares:
    """A result with the attributes of ``_OF_SQUARES``, of which the last may be missing."""
    return _blank(SumOfSquares, _basis=list(map(tuple, basis)), **dict(zip(_OF_SQUARES.split(), rest)))


def _pencil(size: int, n: int, entries: list[Any]) -> Pencil:
    return Pencil(size, n, {(k, i, j): exact(a) for k, i, j, a in entries})


_OF_STATEMENTS = "matrix objective rank constraints equations maximize names constraint_ranks"


def _statement_parts(statement: Statement) -> list[Any]:
    return [
        *(getattr(statement, name) for name in _OF_STATEMENTS.split()),
        _irrational(statement.ring),
        statement.integers,
    ]


def _irrational(ring: Ring) -> Ring:
    return None if ring is QQ else ring


def _statement(A: Pencil, c: Any, rank: Any, others: Any, zeros: Any, up: bool, names: Any, *later: Any) -> Any:
    ranks, ring, integers = [*later, None, None, None][:3]
    first = (A, c, rank, tuple(others), tuple(zeros), up, tuple(names))
    return Statement(*first, tuple(map(tuple, ranks or ())), ring or QQ, tuple(integers or ()))


def _parametrization_parts(Q: RationalParametrization) -> list[Any]:
    return [Q._orbits, Q._n, Q._pencil, Q._proved, Q._names, _irrational(Q._ring)]


def _parametrization(orbits: Any, n: int, A: Pencil | None, proved: bool, names: Any = (), ring: Ring = None) -> Any:
    return _blank(
        RationalParametrization, _orbits=orbits, _n=n, _pencil=A, _proved=proved, _names=names, _ring=ring or QQ
    )


def _translated(layout: Any, source: Source, multipliers: list[Any]) -> Translated:
    return Translated(layout, source, dict(multipliers))


#: Users meet these, and so may pickle them. A subclass comes before its base.
PUBLIC_KINDS = (
    Kind("statement", Statement, _statement_parts, _statement),  # a user's subclass of a problem holds one
    _plain("ordered field", OrderedField, "coefficients root_number", lambda q, k: ordered_field(tuple(q), k)),
    Kind("ordered number", OrderedNumber, lambda a: [a.parent(), a.list()], lambda field, a: field(a)),
    Kind("quadratic field", PlainField, lambda field: field.arguments, plain_field),
    _plain("problem", RankConstrainedSDP, "_statement _origin", RankConstrainedSDP._from_statement),
    _plain("Hermitian point", HermitianPoint, "_whole _pencil _rank _names _own"),
    _plain("point", Point, "_whole _pencil _rank _names _own"),
    _plain("deferred number", Deferred, "point terms"),
    _plain("expression", Expression, "terms indeterminates", lambda t, z=(): Expression(_terms(t), tuple(z))),
    # Sage has given the ring a subclass of its own, and pickle goes by the exact type.
    _plain("ring of unknowns", type(UNKNOWNS), "", lambda: UNKNOWNS),
    Kind("CVXPY's model", CvxpyModel, lambda M: [_model_parts(M), M._source, M._multipliers], _cvxpy_model),
    Kind("model", Model, _model_parts, _model),
    Kind("solution with its origin", Solution, _solution_parts, solution),
    Kind("bounds", Bounds, lambda B: [B._statement, B._outcome, *_reached_parts(B._reached), B._origin], _bounds),
    Kind("certified set", CertifiedSet, _certified_set_parts, _certified_set),
    Kind("parametrization", RationalParametrization, _parametrization_parts, _parametrization),
    Kind("certificate", Certificate, lambda certificate: [certificate.to_json()], Certificate.from_json),
    _plain("decision", Decision, "_certificate _point _is_vacuous _outline"),
    _plain("squares", SumOfSquares, f"_basis {_OF_SQUARES}", squares),
)

KINDS = (
    *PUBLIC_KINDS,
    Kind(
        "vector", SageVector, lambda v: [v.list()], lambda entries: vector(common_ring(entries), len(entries), entries)
    ),
    Kind("matrix", SageMatrix, lambda M: [*M.dimensions(), [(*place, a) for place, a in M.dict().items()]], _matrix),
    _plain("sparse", Sparse, "rows width", lambda rows, width: Sparse(map(dict, rows), width)),
    Kind("polynomial", type(ZZt.gen()), lambda f: [f.list()], ZZt),
    Kind("term order", TermOrder, _order_parts, _order),
    Kind("pencil", Pencil, lambda A: [A.size, A.n, [(*place, a) for place, a in A.entries.items()]], _pencil),
    _plain("program", Program, "statement map"),
    Kind("options", Options, _options_parts, Options),
    _plain("orbit", Orbit, "q homogeneous"),
    _plain("root", Root, "orbit low high"),
    _plain("image", Image, "_source _change"),
    _plain("joined", Joined, "parts change _ranks"),
    _plain("chart", Chart, "program pivots dual"),
    _plain("box", Box, "system real imaginary radii"),
    Kind("enclosure", CertifiedPoint, _enclosure_parts, refined_enclosure, when=lambda x: isinstance(x.system, Chart)),
    Kind("stationary point", CertifiedPoint, _stationary_parts, _stationary),
    Kind("enclosed dual", _EnclosedDual, lambda Z: Z._request, _EnclosedDual),
    _plain("bracket", Bracket, "program options low high found", bracket),
    _plain("dual", Dual, "places numbers", lambda places, numbers: Dual(tuple(map(tuple, places)), numbers)),
    _plain("grounds", Grounds, "methods proved", lambda methods, proved: Grounds(frozenset(methods), proved)),
    _plain("outcome", Outcome, "status grounds value points complete witness"),
    Kind("target", Target, _target_parts, _target),
    _plain("array", numpy.ndarray, "shape flat", lambda shape, entries: numpy.array(entries, object).reshape(shape)),
    _plain("atom", Atom, "name arguments numbers", lambda name, *parts: Atom(name, *map(tuple, parts))),
    _plain("constraint", Constraint, "cone arrays label", lambda cone, A, label: Constraint(cone, tuple(A), label)),
    _plain("source", Source, "atoms constraints objective"),
    _plain("module", Module, "n degree inequalities equations", _module),
    _plain("translated", Translated, "layout source multipliers", _translated),
    _plain("identities", Identities, "layout text flips"),
    _plain("doubling", Doubling, "layout"),
    Kind("formula", Formula, lambda f: [f.text, _irrational(f.ring)], lambda text, ring: Formula(text, ring or QQ)),
    _plain("lifted formulas", Formulas, "count shows_monomials formula is_closure"),
    _plain("lifted polynomials", Lifting, "count shows_monomials"),
    Kind("Gram matrices", Gram, _gram_parts, _gram),
)
