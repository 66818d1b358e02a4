"""The claim "infeasible": a Farkas matrix."""

from __future__ import annotations

from typing import Any

from . import encoding


def check(problem: Any, evidence: Any) -> bool:
    """Whether the evidence proves the claim about the problem."""
    statement = encoding.read_statement(problem)
    dual = encoding.read_dual(encoding.fields(evidence, "evidence", "dual")[0], statement, with_point=False)
    whole = statement.solution_map()
    return whole is None or dual.proves_infeasible(statement, whole)
