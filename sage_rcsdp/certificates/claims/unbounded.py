"""The claim "unbounded": a ray or a curve of feasible points along which the objective falls."""

from __future__ import annotations

from typing import Any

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
