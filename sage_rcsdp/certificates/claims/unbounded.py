"""The claim "unbounded": a ray or a curve of feasible points along which the objective falls."""

from __future__ import annotations

from typing import Any

from ...algebra.inertia import rank_by_pivots
from ...algebra.pencil import unflatten
from ...algebra.rings import QQt
from ...programs.duality import ray_statement
from .. import chains, encoding
from ..elements import Reader
from ..witness import feasible_point


def check(problem: Any, evidence: Any) -> bool:
    """Whether the evidence proves the claim about the problem."""
    feasible_point(
        ray_statement(encoding.read_statement(problem)), encoding.fields(evidence, "evidence", "point_and_direction")[0]
    )
    return True


def check_chain(problem: Any, evidence: Any) -> bool:
    """The objective falls along the last direction, and the earlier ones make room for that at no cost."""
    statement = encoding.read_statement(problem)
    described, inner, directions = encoding.fields(evidence, "evidence", "field", "inner", "directions")
    reader = Reader(statement, described)
    inner, directions = reader.point(inner), reader.points(directions)
    chains.far_away(statement, reader.field, inner, directions, inner)
    return bool(directions) and reader.field.sign(chains.value_at(statement, directions[-1], 0)) < 0


def check_curve(problem: Any, evidence: Any) -> bool:
    """The variables are rational functions of t. For all large t, a function has the sign of its leading terms."""
    statement = encoding.read_statement(problem)
    listed = encoding.items(encoding.fields(evidence, "evidence", "curve")[0], "curve", statement.n + 1)
    curve = [QQt(encoding.rationals(f, "the coefficients of a curve")) for f in listed]  # the denominator is first
    chains.require(curve[0].leading_coefficient() > 0 and not any(statement.equation_matrix().apply(curve)))
    functions = QQt.fraction_field()

    def sign(f: Any) -> int:
        return int((f.numerator() * f.denominator()).leading_coefficient().sign())

    for part, A in enumerate(statement.parts):
        rank = rank_by_pivots(unflatten(A.size, list(map(functions, A.flattened().apply(curve)))), sign)
        chains.require(rank is not None and rank <= statement.rank_bounds.get(part, A.size))
    value = QQt.sum(a * f for a, f in zip(statement.objective, curve))
    return bool(value.degree() > curve[0].degree() and value.leading_coefficient() < 0)
