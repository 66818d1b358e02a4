"""Check a certificate. Nothing here solves anything, and nothing from the solver is imported.

The checks are linear algebra over a number field, signs of algebraic numbers, and Krawczyk's test.
"""

from __future__ import annotations

import json
from collections.abc import Callable
from typing import Any

from ..errors import InputError, LimitError, PrecisionError
from ..runtime.supervisor import within
from . import encoding, gram
from .duality import is_feasible, places_of, ray_statement
from .encoding import FalseClaim, fields, malformed
from .fields import compare
from .inertia import rational_rank
from .krawczyk import Box
from .pencil import Pencil, positions, unflatten
from .program import Program
from .reals import RealVector, Root, apply_to_balls
from .rings import QQ, matrix
from .statement import Statement

FORMAT, VERSION = "sage_rcsdp certificate", 1

#: What each claim means. A certificate repeats the sentence, and it is checked too.
CLAIMS = {
    "optimal": "The point is feasible and has the stated value, and no feasible point has a better one.",
    "feasible": "The point is feasible and has the stated value. That it is optimal is not certified.",
    "attained": "The problem has an optimal point, and the optimal value lies in the stated interval.",
    "infeasible": "No point is feasible, even without the rank bound.",
    "unbounded": "A ray of feasible points improves the objective without end.",
    "sum of squares": "The polynomial is a sum of at most the stated number of squares of real polynomials.",
    "negative": "The polynomial is negative at the point, so it is not a sum of squares.",
    "separated": "The functional is negative on the polynomial but on no square that could occur in it, "
    "so it is not a sum of squares.",
}


def verify_certificate(text: str | bytes, *, time_limit: float | None = None) -> bool:
    """Whether a certificate proves its claim. Malformed text raises ``ValueError``.

    The claim is about the problem that the certificate holds, so look at that too: :meth:`Certificate.problem`.

    EXAMPLES::

        sage: from sage_rcsdp import gallery, verify_certificate
        sage: text = gallery.elliptope([1, 1, 1]).solve().certificate().to_json()
        sage: verify_certificate(text)
        True
        sage: verify_certificate(text.replace('"-3/2"', '"-2"'))
        False
    """
    data = load(text)
    _, _, claim, sentence, problem, evidence = fields(
        data, "it", "format", "version", "claim", "proves", "problem", "evidence"
    )
    if not isinstance(claim, str) or claim not in CLAIMS or not isinstance(sentence, str):
        raise malformed(f"the claim must be one of: {', '.join(CLAIMS)}")
    try:
        return within(time_limit, lambda: _holds(claim, problem, evidence)) and sentence == CLAIMS[claim]
    except LimitError as error:
        raise InputError(f"the certificate is too large to check: {error}") from None


def _holds(claim: str, problem: Any, evidence: Any) -> bool:
    try:
        return _CHECKS[claim](problem, evidence)
    except (FalseClaim, PrecisionError):
        return False


def load(text: Any) -> dict[str, Any]:
    """The JSON object of a certificate of a known version."""
    if not isinstance(text, (str, bytes, bytearray)):
        raise InputError(f"a certificate is JSON text, as from to_json(), not a {type(text).__name__}")

    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(dict(pairs)) != len(pairs):
            raise ValueError("a key is given twice")
        return dict(pairs)

    try:
        data = json.loads(text.lstrip("\ufeff") if isinstance(text, str) else text, object_pairs_hook=unique)
    except (ValueError, RecursionError) as error:
        raise malformed(f"it is not JSON ({error})") from None
    if not isinstance(data, dict) or data.get("format") != FORMAT:
        raise malformed(f'it must be an object whose "format" is "{FORMAT}"')
    if type(data.get("version")) is not int or data["version"] != VERSION:
        raise malformed(f"its format version is not {VERSION}, the one that this release reads")
    return data


def _feasible_point(statement: Statement, data: Any) -> Root | Box:
    """An exact point or a box, which is proved to be feasible or to hold a feasible point."""
    if not (isinstance(data, dict) and "centre" in data):
        point = encoding.read_numbers(data, statement.n)
        if not is_feasible(statement, point):
            raise FalseClaim
        return point
    box = encoding.read_box(data, statement)
    within_bound = statement.rank is None or box.chart.program.rank_of(box.chart.ranks) <= statement.rank
    if not (within_bound and box.holds_one_solution() and box.definiteness()):
        raise FalseClaim
    return box


def _has_value(statement: Statement, point: RealVector | Box, data: Any) -> bool:
    """Whether the user's objective at the point lies in the stated closed interval."""
    low, high = encoding.rationals(data, "value", 2)
    objective = statement.sign * statement.objective
    if isinstance(point, Box):
        program, bits = point.chart.program, point.bits() + 64
        function = matrix(QQ, [program.origin[0], objective * program.origin])
        (value,) = apply_to_balls(function, point.balls(bits)[: program.n], bits)
        return bool(low <= value.lower().exact_rational() and value.upper().exact_rational() <= high)
    value = point.value(objective)
    return compare(Root.rational([low]), value) <= 0 <= compare(Root.rational([high]), value)


def _check_feasible(problem: Any, evidence: Any) -> bool:
    statement = encoding.read_statement(problem)
    value, point = fields(evidence, "evidence", "value", "point")
    return _has_value(statement, _feasible_point(statement, point), value)


def _check_optimal(problem: Any, evidence: Any) -> bool:
    statement = encoding.read_statement(problem)
    whole = statement.solution_map()
    if isinstance(evidence, dict) and "dual" in evidence:
        value, data = fields(evidence, "evidence", "value", "dual")
        dual = encoding.read_dual(data, statement, with_point=True)
        return whole is not None and _has_value(statement, dual.point, value) and dual.proves_optimal(statement, whole)
    value, data = fields(evidence, "evidence", "value", "point")
    point = _feasible_point(statement, data)
    if whole is None or not _has_value(statement, point, value):
        return False
    if (statement.objective * whole)[1:].is_zero():
        return True
    if not isinstance(point, Box) or not point.chart.dual or not point.definiteness(dual=True):
        return False
    program = point.chart.program
    active = [program.blocks[b] for b in point.chart.active]
    return program.statement.objective == statement.objective and program.loses_nothing(active, whole)


def _check_attained(problem: Any, evidence: Any) -> bool:
    """A dual matrix that is definite on each block, and zero elsewhere, bounds the blocks on each sublevel set."""
    statement = encoding.read_statement(problem)
    value, data = fields(evidence, "evidence", "value", "dual")
    dual, program = encoding.read_dual(data, statement, with_point=True), Program.of(statement)
    ends = [Root.rational([end]) for end in sorted(statement.sign * a for a in encoding.rationals(value, "value", 2))]
    bound = None if program is None else dual.lower_bound(statement, program.origin)
    if program is None or bound is None or not is_feasible(statement, dual.point):  # the rank locus is closed, too
        return False
    Z = dual.pencil(statement.lmi.size)
    definite = all(dual.numbers.rank(Z.principal(block.rows)) == len(block.rows) for block in program.blocks)
    inside = set(dual.places) <= set(places_of(program.blocks))
    return definite and inside and compare(ends[0], bound) <= 0 and _has_value(statement, dual.point, value)


def _check_infeasible(problem: Any, evidence: Any) -> bool:
    statement = encoding.read_statement(problem)
    dual = encoding.read_dual(fields(evidence, "evidence", "dual")[0], statement, with_point=False)
    whole = statement.solution_map()
    return whole is None or dual.proves_infeasible(statement, whole)


def _check_unbounded(problem: Any, evidence: Any) -> bool:
    _feasible_point(
        ray_statement(encoding.read_statement(problem)), fields(evidence, "evidence", "point_and_direction")[0]
    )
    return True


def _polynomial(problem: Any) -> tuple[gram.Terms, int]:
    variables, terms = fields(problem, "problem", "variables", "terms")
    n = len(encoding.names(variables))
    return encoding.read_terms(terms, n), n


def _check_squares(problem: Any, evidence: Any) -> bool:
    f, n = _polynomial(problem)
    length, monomials, entries = fields(evidence, "evidence", "squares", "monomials", "gram_matrix")
    basis, length = encoding.read_monomials(monomials, n), encoding.index(length, "squares", gram.MAX_MONOMIALS)
    if len(basis) > gram.MAX_MONOMIALS:
        raise malformed(f"there are more than {gram.MAX_MONOMIALS} monomials")
    number = {place: e + 1 for e, place in enumerate(positions(len(basis)))}
    G = encoding.read_numbers(entries, len(number))
    products, numerators = gram.products(basis), G.branch.homogeneous
    for monomial, places in products.items():
        if (
            sum((1 if i == j else 2) * numerators[number[i, j]] for i, j in places)
            != f.get(monomial, 0) * numerators[0]
        ):
            return False
    pencil = Pencil(len(basis), len(number), {(e, i, j): QQ.one() for (i, j), e in number.items()})
    return f.keys() <= products.keys() and G.is_semidefinite(pencil) and G.rank(pencil) <= length


def _check_negative(problem: Any, evidence: Any) -> bool:
    f, n = _polynomial(problem)
    point = encoding.rationals(fields(evidence, "evidence", "point")[0], "point", n)
    return bool(gram.value_at(f)(point) < 0)


def _check_separated(problem: Any, evidence: Any) -> bool:
    f, n = _polynomial(problem)
    functional = encoding.read_terms(fields(evidence, "evidence", "functional")[0], n)
    basis = gram.monomial_basis(list(f))
    moments = [functional.get(gram.add(basis[i], basis[j]), 0) for i, j in positions(len(basis))]
    semidefinite = rational_rank(matrix(QQ, len(basis), len(basis), unflatten(len(basis), moments))) is not None
    return semidefinite and bool(sum(a * functional.get(exponents, 0) for exponents, a in f.items()) < 0)


_CHECKS: dict[str, Callable[[Any, Any], bool]] = {
    "optimal": _check_optimal,
    "feasible": _check_feasible,
    "attained": _check_attained,
    "infeasible": _check_infeasible,
    "unbounded": _check_unbounded,
    "sum of squares": _check_squares,
    "negative": _check_negative,
    "separated": _check_separated,
}
