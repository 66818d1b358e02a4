"""The claim "feasible": a point meets every constraint, the rank bound included."""

from __future__ import annotations

from typing import Any

from .. import encoding
from ..witness import feasible_point, has_value


def check(problem: Any, evidence: Any) -> bool:
    """Whether the evidence proves the claim about the problem."""
    statement = encoding.read_statement(problem)
    value, point = encoding.fields(evidence, "evidence", "value", "point")
    return has_value(statement, feasible_point(statement, point), value)
