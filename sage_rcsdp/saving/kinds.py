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
from ..algebra.real.reals import Image, Root
from ..algebra.rings import QQ, ZZ, Matrix, PolynomialRing, QQt, Rational, ZZt, matrix, vector
from ..algebra.sparse import Sparse
from ..bounds import Bounds
from ..certificate import Certificate
from ..certificates import trees
from ..certificates.elements import Reader, write_proof
from ..inputs.unknowns import UNKNOWNS, Expression
from ..interfaces.cvxpy_problems.model import CvxpyModel, CvxpySolution
from ..interfaces.cvxpy_problems.source import Atom, Constraint, Source
from ..lookup import Deferred
from ..modelling.hermitian import HermitianPoint, ModelSolution
from ..modelling.model import Model, Semidefinite
from ..modelling.polynomials import PolynomialSolution
from ..points import CertifiedSet, Point, RationalParametrization
from ..problem import RankConstrainedSDP
from ..programs.charts.chart import Chart
from ..programs.charts.krawczyk import Box
from ..programs.duality import Dual
from ..programs.ledger import Reached
from ..programs.modules import Module
from ..programs.options import Options
from ..programs.outcome import Grounds, Outcome
from ..programs.program import Program
from ..programs.proofs import Proof
from ..programs.quadrics.lagrange import Stationary
from ..programs.statement import Statement
from ..proving.origins import Lifted, Matrices, Squares
from ..routes.convex.bracket import Bracket
from ..routes.critical.enclosure import Enclosure
from ..routes.factor.stationary_point import StationaryPoint
from ..solution import Solution
from ..solver.questions.duals import _EnclosedDual
from ..sos.constrained import ConstrainedSquares, SosBound
from ..sos.result import SumOfSquares
from ..sos.target import Target


class Kind(NamedTuple):
    """``build(*parts(value))`` equals ``value``. Users meet those that are public, and so may pickle them."""

    tag: str
    type: Any
    parts: Callable[[Any], Sequence[Any]]
    build: Callable[..., Any]
    is_public: bool = False


def with_attributes(value: Any, **attributes: Any) -> Any:
    """An object with more of its state set than its constructor takes."""
    vars(value).update(attributes)
    return value


def _blank(cls: Any, **attributes: Any) -> Any:
    return with_attributes(cls.__new__(cls), **attributes)


def _matrix(height: int, width: int, entries: list[Any]) -> Matrix:
    return matrix(QQ, height, width, {(i, j): a for i, j, a in entries}, sparse=False)


def _order_parts(order: Any) -> list[Any]:
    blocks = list(order.blocks()) if order.is_block_order() else []
    return [
        order.name(),
        len(order),
        order.weights(),
        None if order.matrix() is None else order.matrix().list(),
        blocks,
    ]


def _order(name: str, length: int, weights: Any, entries: Any, blocks: list[Any]) -> Any:
    if blocks:
        return sum(blocks[1:], blocks[0])
    if entries is not None:
        return TermOrder(matrix(ZZ, length, length, entries))
    return TermOrder(name, length if weights is None else tuple(weights))


def _target_parts(target: Target) -> list[Any]:
    ring = target.ring
    return [
        list(target.terms.items()),
        ring.variable_names(),
        ring.term_order() if hasattr(ring, "term_order") else None,
    ]


def _target(terms: list[Any], names: list[str], order: Any) -> Target:
    ring = PolynomialRing(QQ, names[0]) if order is None else PolynomialRing(QQ, len(names), names, order=order)
    return Target(_terms(terms), ring)


def _options_parts(options: Options) -> list[Any]:
    limit = None if options.max_degree is None else options.limit()
    return [
        options.algorithm,
        bool(options.proof),
        bool(options.guess),
        limit if limit in ZZ or limit is None else float(limit),
    ]


def _enclosure_parts(point: Enclosure) -> list[Any]:
    return [point.box, point._options, point.only_minimizer_of, point._fine, point._bits, point._exact]


def enclosure(box: Box, options: Options, objective: Any, fine: Box, bits: int, exact: Root | None) -> Enclosure:
    """An enclosure that has been refined to ``fine``, and perhaps made ``exact``."""
    return with_attributes(Enclosure(box, options), only_minimizer_of=objective, _fine=fine, _bits=bits, _exact=exact)


def _stationary_parts(point: StationaryPoint) -> list[Any]:
    """Its equations are saved as in a certificate, which rebuilds them."""
    written = json.dumps(trees.write_point(Stationary(point.system, point.box)))
    state = [point.ranks, point.options, point.is_isolated_minimizer, point._exact]
    return [point.system.form.program.statement, written, *state]


def _stationary(statement: Statement, text: str, ranks: Any, options: Options, *rest: Any) -> StationaryPoint:
    box: Any = trees.read_point(json.loads(text), statement).solution
    return with_attributes(StationaryPoint(box, ranks, options), is_isolated_minimizer=rest[0], _exact=rest[1])


def bracket(program: Program, options: Options, low: Rational, high: Rational, found: Outcome | None) -> Bracket:
    """A bracket in which a minimizer may have been ``found``."""
    return with_attributes(Bracket(program, options, low, high), found=found)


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


def _point_parts(point: Point) -> list[Any]:
    return [point._location, point._pencil, point._rank, point._names]


def _terms(pairs: list[Any]) -> dict[Any, Rational]:
    return {tuple(monomial): QQ(a) for monomial, a in pairs}


def _module_parts(module: Module) -> list[Any]:
    return [
        module.n,
        module.degree,
        *([list(g.items()) for g in part] for part in (module.inequalities, module.equations)),
    ]


def _module(n: int, degree: int, inequalities: list[Any], equations: list[Any]) -> Module:
    return Module(n, list(map(_terms, inequalities)), list(map(_terms, equations)), degree)


def _model_parts(model: Model) -> list[Any]:
    rows = ([list(row.items()) for row in part] for part in (model._nonnegative, model._zero, [model._objective]))
    return [list(model._numbers), model._matrices, model._maximize, *rows]


def _model(names: list[str], matrices: list[Any], maximize: bool, *rows: list[Any]) -> Model:
    model = with_attributes(Model(), _matrices=[Semidefinite(*parts) for parts in matrices], _maximize=maximize)
    model._numbers = {name: k for k, name in enumerate(names, 1)}
    model._nonnegative, model._zero, (model._objective,) = (list(map(dict, part)) for part in rows)
    return model


def _cvxpy_parts(translated: CvxpyModel | CvxpySolution) -> list[Any]:
    return [translated._source, list(translated._multipliers.items())]


def _cvxpy_model(parts: list[Any], source: Source, multipliers: list[Any]) -> CvxpyModel:
    return _blank(CvxpyModel, **vars(_model(*parts)), _source=source, _multipliers=dict(multipliers))


def _cvxpy_solution(parts: list[Any], layout: list[Any], source: Source, multipliers: list[Any]) -> CvxpySolution:
    return CvxpySolution(ModelSolution(_solution(*parts), layout), source, dict(multipliers))


def _solution_parts(solution: Solution) -> list[Any]:
    return [solution._statement, solution._outcome, solution._options, solution._points, solution._value]


def _solution(statement: Statement, outcome: Outcome, options: Options, points: list[Point], value: Any) -> Solution:
    return _blank(Solution, _statement=statement, _outcome=outcome, _options=options, _points=points, _value=value)


def _certified_set_parts(points: CertifiedSet) -> list[Any]:
    return [*points._request, points._degree, [x._location for x in points._points], points._orbits, points._proved]


def _certified_set(program: Program, rank: int, options: Options, *rest: Any) -> CertifiedSet:
    degree, points, orbits, proved = rest
    return with_attributes(CertifiedSet(program, rank, degree, points, options), _orbits=orbits, _proved=proved)


_OF_SQUARES = ("_target", "_statement", "_point", "_rank", "_proved", "_asked", "_options", "_negative")


def _squares_parts(squares: SumOfSquares) -> list[Any]:
    return [squares._basis, *(vars(squares)[name] for name in _OF_SQUARES)]


def _squares(basis: list[Any], *rest: Any) -> SumOfSquares:
    return _blank(SumOfSquares, _basis=list(map(tuple, basis)), _terms=None, **dict(zip(_OF_SQUARES, rest)))


# A subclass comes before its base.
KINDS = (
    Kind("vector", SageVector, lambda v: [v.list()], lambda entries: vector(QQ, len(entries), entries)),
    Kind("matrix", SageMatrix, lambda M: [*M.dimensions(), [(*place, a) for place, a in M.dict().items()]], _matrix),
    Kind(
        "sparse",
        Sparse,
        lambda M: [[list(row.items()) for row in M.rows], M.width],
        lambda rows, width: Sparse(map(dict, rows), width),
    ),
    Kind("polynomial", type(ZZt.gen()), lambda f: [f.list()], ZZt),
    Kind("term order", TermOrder, _order_parts, _order),
    Kind(
        "pencil",
        Pencil,
        lambda A: [A.size, A.n, [(*place, a) for place, a in A.entries.items()]],
        lambda size, n, entries: Pencil(size, n, {(k, i, j): QQ(a) for k, i, j, a in entries}),
    ),
    Kind(
        "statement",
        Statement,
        lambda s: [s.matrix, s.objective, s.rank, s.constraints, s.equations, s.maximize, s.names, s.constraint_ranks],
        lambda A, c, rank, others, zeros, up, names, ranks=(): Statement(
            A, c, rank, tuple(others), tuple(zeros), up, tuple(names), tuple(map(tuple, ranks))
        ),
        is_public=True,  # a user's subclass of a problem holds one
    ),
    Kind("program", Program, lambda program: [program.statement, program.map], Program),
    Kind("options", Options, _options_parts, Options),
    Kind("orbit", Orbit, lambda orbit: [orbit.q, orbit.homogeneous], Orbit),
    Kind("root", Root, lambda root: [root.orbit, root.low, root.high], Root),
    Kind("image", Image, lambda image: [image._source, image._change], Image),
    Kind("joined", Joined, lambda point: [point.parts, point.change, point._ranks], Joined),
    Kind("chart", Chart, lambda chart: [chart.program, chart.pivots, chart.dual], Chart),
    Kind("box", Box, lambda box: [box.chart, box.real, box.imaginary, box.radii], Box),
    Kind("enclosure", Enclosure, _enclosure_parts, enclosure),
    Kind("enclosed dual", _EnclosedDual, lambda Z: Z._request, _EnclosedDual),
    Kind("stationary point", StationaryPoint, _stationary_parts, _stationary),
    Kind("bracket", Bracket, lambda b: [b.program, b.options, b.low, b.high, b.found], bracket),
    Kind(
        "dual", Dual, lambda Z: [Z.places, Z.numbers], lambda places, numbers: Dual(tuple(map(tuple, places)), numbers)
    ),
    Kind(
        "grounds", Grounds, lambda g: [sorted(g.methods), g.proved], lambda names, sure: Grounds(frozenset(names), sure)
    ),
    Kind("outcome", Outcome, lambda o: [o.status, o.grounds, o.value, o.points, o.complete, o.witness], Outcome),
    Kind("target", Target, _target_parts, _target),
    Kind("quadratic field", PlainField, lambda field: field.arguments, plain_field, is_public=True),
    Kind("problem", RankConstrainedSDP, lambda P: [P._statement], RankConstrainedSDP._from_statement, is_public=True),
    Kind("Hermitian point", HermitianPoint, _point_parts, HermitianPoint, is_public=True),
    Kind("point", Point, _point_parts, Point, is_public=True),
    Kind("deferred number", Deferred, lambda number: [number.point, number.terms], Deferred, is_public=True),
    Kind(
        "expression",
        Expression,
        lambda f: [list(f.terms.items())],
        lambda terms: Expression(_terms(terms)),
        is_public=True,
    ),
    # Sage has given the ring a subclass of its own, and pickle goes by the exact type.
    Kind("ring of unknowns", type(UNKNOWNS), lambda ring: [], lambda: UNKNOWNS, is_public=True),
    Kind(
        "array",
        numpy.ndarray,
        lambda array: [array.shape, list(array.flat)],
        lambda shape, entries: numpy.array(entries, object).reshape(shape),
    ),
    Kind(
        "atom",
        Atom,
        lambda atom: [atom.name, atom.arguments, atom.numbers],
        lambda name, arguments, numbers: Atom(name, tuple(arguments), tuple(numbers)),
    ),
    Kind(
        "constraint",
        Constraint,
        lambda constraint: [constraint.cone, constraint.arrays, constraint.label],
        lambda cone, arrays, label: Constraint(cone, tuple(arrays), label),
    ),
    Kind("source", Source, lambda source: [source.atoms, source.constraints, source.objective], Source),
    Kind("CVXPY's model", CvxpyModel, lambda M: [_model_parts(M), *_cvxpy_parts(M)], _cvxpy_model, is_public=True),
    Kind(
        "CVXPY's solution",
        CvxpySolution,
        lambda s: [_solution_parts(s), s._layout, *_cvxpy_parts(s)],
        _cvxpy_solution,
        is_public=True,
    ),
    Kind("model", Model, _model_parts, _model, is_public=True),
    Kind("module", Module, _module_parts, _module),
    Kind(
        "model's solution",
        ModelSolution,
        lambda s: [_solution_parts(s), s._layout],
        lambda parts, layout: ModelSolution(_solution(*parts), layout),
        is_public=True,
    ),
    Kind(
        "polynomial's solution",
        PolynomialSolution,
        lambda s: [_solution_parts(s), s._count, s._curve and [f.list() for f in s._curve]],
        lambda parts, count, curve: PolynomialSolution(_solution(*parts), count, curve and list(map(QQt, curve))),
        is_public=True,
    ),
    Kind(
        "bound by squares",
        SosBound,
        lambda s: [_solution_parts(s), *s._layout],
        lambda parts, f, module, bases: SosBound(_solution(*parts), f, module, [list(map(tuple, b)) for b in bases]),
        is_public=True,
    ),
    Kind("solution", Solution, _solution_parts, _solution, is_public=True),
    Kind("matrices", Matrices, lambda origin: [origin.hermitian], lambda parts: Matrices(tuple(parts))),
    Kind("lifted polynomials", Lifted, lambda origin: [origin.count], Lifted),
    Kind(
        "Gram matrices",
        Squares,
        lambda origin: [origin.names, list(origin.f.items()), origin.module, origin.length, origin.shift],
        lambda names, f, *rest: Squares(names, _terms(f), *rest),
    ),
    Kind(
        "bounds",
        Bounds,
        lambda B: [B._statement, B._outcome, *_reached_parts(B._reached), B._origin],
        _bounds,
        is_public=True,
    ),
    Kind("certified set", CertifiedSet, _certified_set_parts, _certified_set, is_public=True),
    Kind(
        "parametrization",
        RationalParametrization,
        lambda Q: [Q._orbits, Q._n, Q._pencil, Q._proved, Q._names],
        lambda orbits, n, A, proved, names=(): _blank(
            RationalParametrization, _orbits=orbits, _n=n, _pencil=A, _proved=proved, _names=names
        ),
        is_public=True,
    ),
    Kind(
        "certificate", Certificate, lambda certificate: [certificate.to_json()], Certificate.from_json, is_public=True
    ),
    Kind(
        "constrained squares",
        ConstrainedSquares,
        lambda s: [s._module, *_squares_parts(s)],
        lambda module, *parts: _blank(ConstrainedSquares, _module=module, **vars(_squares(*parts))),
        is_public=True,
    ),
    Kind(
        "squares",
        SumOfSquares,
        _squares_parts,
        _squares,
        is_public=True,
    ),
)
