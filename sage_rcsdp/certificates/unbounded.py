"""The claim "unbounded": a ray of feasible points along which the objective falls."""

from __future__ import annotations

from typing import Any

from ..programs.duality import ray_statement
from . import encoding
from .witness import feasible_point


def check(problem: Any, evidence: Any) -> bool:
    """Whether the evidence proves the claim about the problem."""
    feasible_point(
        ray_statement(encoding.read_statement(problem)), encoding.fields(evidence, "evidence", "point_and_direction")[0]
    )
    return True
