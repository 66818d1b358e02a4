"""Certificates of versions 1, 2 and 3 as evidence, for the kernel to judge."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

from ..algebra.pencil import positions
from ..algebra.real.reals import Root
from ..algebra.rings import QQ, QQt
from ..algebra.sparse import Sparse
from ..certificates import document, encoding, trees
from ..certificates.elements import Reader
from ..certificates.encoding import fields, items, malformed
from ..kernel.claims import KEYS
from ..kernel.limits import require
from ..programs import gram
from ..programs.charts.krawczyk import Box
from ..programs.duality import ray_statement
from ..programs.evidence import Curve, Evidence, Positivity, Proof, Ray, Witness, separation
from ..programs.gram import MAX_MONOMIALS
from ..programs.modules import Module
from ..programs.options import Options
from ..programs.quadrics.positivity import gram_matrices, module_of
from ..programs.quadrics.trees import Tree
from ..programs.statement import Statement
from ..proving.convex import compressed, compression
from ..proving.translation import certificate_of, negative_certificate
from ..reductions.face import Face, face_program
from ..reductions.gram import Gram
from ..reductions.hermitian import Doubling
from ..routes.critical.enclosure import enclosure

#: The keys that the evidence may have, by claim and version.
_SHAPES = {
    ("optimal", 1): ["value dual", "value point"],
    ("feasible", 1): ["value point"],
    ("attained", 1): ["value dual"],
    ("infeasible", 1): ["dual"],
    ("unbounded", 1): ["point_and_direction"],
    ("sum of squares", 1): ["squares monomials gram_matrix"],
    ("negative", 1): ["point"],
    ("separated", 1): ["functional"],
    ("optimal", 2): ["value field faces dual point"],
    ("attained", 2): ["value field faces dual directions point"],
    ("infeasible", 2): ["field faces"],
    ("unbounded", 2): ["field inner directions"],
    ("unattained", 2): [
        "value field faces dual exclusion inner directions point",
        "value field faces inner directions box",
    ],
    ("bounds", 2): ["value field faces dual point"],
    ("optimal", 3): ["value point tree", "value point positivity"],
    ("feasible", 3): ["value point tree"],
    ("attained", 3): ["value point tree"],
    ("bounds", 3): ["value point tree"],
    ("infeasible", 3): ["tree"],
    ("unbounded", 3): ["curve"],
    ("too few squares", 3): ["squares tree"],
    ("identity", 3): ["claim version evidence"],
    ("no identity", 3): ["claim version evidence"],
}
_INNER_CLAIMS = {"identity": ("optimal", "feasible"), "no identity": ("infeasible",)}


def _check_shape(claim: Any, version: Any, data: Any) -> None:
    if not isinstance(claim, str) or type(version) is not int or (claim, version) not in _SHAPES:
        raise malformed(f"the claim {claim!r:.40} does not have version {version!r:.20}")
    shapes = [shape.split() for shape in _SHAPES[claim, version]]
    fitting = [keys for keys in shapes if isinstance(data, dict) and set(keys) == set(data)]
    fields(data, "evidence", *(fitting or shapes)[0])


def translated(data: dict[str, Any]) -> dict[str, Any]:
    """The certificate of version 4 that proves the same, or the kernel's ``Rejected``."""
    _, version, claim, meaning, problem, evidence = fields(data, "it", *KEYS)
    _check_shape(claim, version, evidence)
    if not isinstance(meaning, str):
        raise malformed("what it proves must be a string")
    result = _translated(claim, version, problem, evidence)
    require(meaning == document.sentence(claim, version), "the sentence of its claim")
    return result


def read_problem(data: Any) -> Statement | Gram:
    """What such a certificate is about."""
    if not (isinstance(data, dict) and "terms" in data):
        return encoding.read_statement(data)
    return _read_identity(data) if "degree" in data else _read_polynomial(data)


def _read_polynomial(data: Any) -> Gram:
    variables, terms = fields(data, "problem", "variables", "terms")
    return Gram(variables, encoding.read_terms(terms, len(encoding.names(variables))))


def _translated(claim: str, version: int, problem: Any, data: dict[str, Any]) -> dict[str, Any]:
    if claim in _INNER_CLAIMS:  # it holds a claim that Gram matrices exist, or that they do not
        origin = _read_identity(problem)
        statement = origin.forward()
        _check_shape(data["claim"], data["version"], data["evidence"])
        require(data["claim"] in _INNER_CLAIMS[claim], "an inner claim of the same kind")
        inner = _evidence(statement, data["claim"], data["version"], data["evidence"])
        tree = inner.tree if claim == "no identity" else None
        return certificate_of(statement, origin, replace(inner, claim=claim, value=None, tree=tree))
    if claim in ("sum of squares", "negative", "separated", "too few squares"):
        return _of_polynomial(claim, problem, data)
    statement = encoding.read_statement(problem)
    return certificate_of(statement, Doubling(), _evidence(statement, claim, version, data))


def _read_identity(problem: Any) -> Gram:
    """The problem of the claims "identity" and "no identity"."""
    keys = ("variables", "terms", "inequalities", "equations", "degree", "squares")
    variables, f, inequalities, equations, degree, length = fields(problem, "problem", *keys)
    names = encoding.names(variables)
    g, h = (
        [encoding.read_terms(p, len(names)) for p in items(part, "constraints")] for part in (inequalities, equations)
    )
    module = Module(len(names), g, h, encoding.index(degree, "degree", encoding.MAX_EXPONENT))
    most = None if length is None else encoding.index(length, "squares", MAX_MONOMIALS)
    return Gram(names, encoding.read_terms(f, len(names)), module, most)


def _of_polynomial(claim: str, problem: Any, data: Any) -> dict[str, Any]:
    length = encoding.index(data["squares"], "squares", MAX_MONOMIALS) if "squares" in data else None
    origin = replace(_read_polynomial(problem), length=length)
    f, n = origin.f, len(origin.names)
    if claim == "negative":
        return negative_certificate(origin, encoding.rationals(data["point"], "point", n))
    basis, statement = gram.monomial_basis(list(f)), origin.forward()
    if claim == "separated":
        evidence = separation(basis, encoding.read_terms(data["functional"], n))
    elif claim == "too few squares":
        evidence = Evidence(claim, tree=trees.read_tree(data["tree"], statement))
    else:
        evidence = Evidence(claim, point=_gram_point(statement, basis, n, data))
    return certificate_of(statement, origin, evidence)


def _gram_point(statement: Statement, basis: list[gram.Exponents], n: int, data: dict[str, Any]) -> Root:
    """The entries that are variables of the statement. They must give the others."""
    monomials = encoding.read_monomials(data["monomials"], n)
    if len(monomials) > MAX_MONOMIALS:
        raise malformed(f"there are more than {MAX_MONOMIALS} monomials")
    number = {frozenset([monomials[i], monomials[j]]): e for e, (i, j) in enumerate(positions(len(monomials)), 1)}
    G = encoding.read_numbers(data["gram_matrix"], len(number))

    def at(places: Iterable[tuple[int, int]]) -> Sparse:
        found = (number.get(frozenset([basis[i], basis[j]])) for i, j in places)
        return Sparse([{0: QQ.one()}, *({e: QQ.one()} if e else {} for e in found)], len(number) + 1)

    change = at(gram.places_of_variables(statement))
    given, implied = at(positions(len(basis))).rows[1:], (statement.matrix.flattened() * change).rows
    entries = G.orbit.combine(Sparse([*given, *implied], len(number) + 1))  # at once, so that they have one scale
    require(entries[: len(given)] == entries[len(given) :], "a Gram matrix of the polynomial")
    return G.mapped(change)


def _point(statement: Statement, data: Any, tree: Tree | None = None) -> Witness | None:
    if data is None:
        return None
    if isinstance(data, dict) and "ball" in data:
        number = encoding.index(fields(data, "point", "ball")[0], "a ball's number", 10**9)
        balls = () if tree is None else tree.balls
        require(number < len(balls), "a ball that exists")
        return balls[number].point
    if isinstance(data, dict) and "solution" in data:
        return trees.read_point(data, statement)
    is_box = isinstance(data, dict) and "centre" in data
    return encoding.read_box(data, statement) if is_box else encoding.read_numbers(data, statement.n)


def _exact(statement: Callable[[], Statement], n: int, data: Any) -> Root:
    """Numbers that a box may stand for."""
    if not (isinstance(data, dict) and "centre" in data):
        return encoding.read_numbers(data, n)
    box: Box = encoding.read_box(data, statement())
    return enclosure(box, Options()).exact()


def _proof(statement: Statement, data: dict[str, Any]) -> Proof:
    reader = Reader(statement, data["field"])
    readers: dict[str, Callable[[Any], Any]] = {
        **dict.fromkeys(["faces", "exclusion"], reader.matrices),
        **{"dual": reader.matrix, "inner": reader.point, "directions": reader.points},
        **({"point": reader.point} if isinstance(data.get("point"), list) else {}),
    }
    given = {key: data[key] for key in readers if key in data and (data[key] is not None or key != "dual")}
    proof = Proof(reader.field, **{key: readers[key](part) for key, part in given.items()})
    require(not any(Face(Z).is_by_rank for Z in proof.faces), "semidefinite faces")  # its sentence ignores the ranks
    return proof


def _positivity(statement: Statement, low: Any, data: Any) -> Positivity:
    bases, power, degree, squares = fields(data, "positivity", "bases", "power", "degree", "squares")
    power, degree = (encoding.index(k, "a power or a degree", encoding.MAX_EXPONENT) for k in (power, degree))
    form = trees.read_form(face_program(statement, ()), bases)
    count = module_of(form, degree).count_variables()
    numbers = _exact(lambda: gram_matrices(form, statement.sign * low, power, degree), count, squares)
    return Positivity(form, power, degree, numbers)


def _evidence(statement: Statement, claim: str, version: int, data: dict[str, Any]) -> Evidence:
    evidence = Evidence(claim)
    if "value" in data:
        ends = items(data["value"], "value", 2)
        value = [None if end is None and claim == "bounds" else encoding.rational(end, "value") for end in ends]
        evidence = replace(evidence, value=value)
    if version == 2:
        evidence = replace(evidence, proof=_proof(statement, data))
    elif "dual" in data:
        evidence = replace(evidence, dual=encoding.read_dual(data["dual"], statement, with_point=claim != "infeasible"))
    if data.get("tree") is not None:
        evidence = replace(evidence, tree=trees.read_tree(data["tree"], statement))
    if "positivity" in data:
        evidence = replace(evidence, positivity=_positivity(statement, value[0], data["positivity"]))
    if "box" in data:
        require(evidence.proof.field.is_rational, "rational directions")
        left = compressed(statement, compression(statement, evidence.proof.directions))
        return replace(evidence, point=encoding.read_box(data["box"], left))
    if "curve" in data:
        listed = items(data["curve"], "curve", statement.n + 1)
        polynomials = [QQt(encoding.rationals(f, "the coefficients of a curve")) for f in listed]
        return replace(evidence, point=Curve(polynomials))
    if "point_and_direction" in data:
        ray = _exact(lambda: ray_statement(statement), 2 * statement.n, data["point_and_direction"])
        return replace(evidence, point=Ray(ray))
    if "point" in data and evidence.proof.point is None:
        return replace(evidence, point=_point(statement, data["point"], evidence.tree))
    return evidence
