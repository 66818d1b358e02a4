"""The claim "optimal": a feasible point, and a dual matrix that shows that no other is better."""

from __future__ import annotations

from typing import Any

from ..programs.krawczyk import Box
from . import encoding
from .witness import feasible_point, has_value


def check(problem: Any, evidence: Any) -> bool:
    """Whether the evidence proves the claim about the problem."""
    statement = encoding.read_statement(problem)
    whole = statement.solution_map()
    if isinstance(evidence, dict) and "dual" in evidence:
        value, data = encoding.fields(evidence, "evidence", "value", "dual")
        dual = encoding.read_dual(data, statement, with_point=True)
        return whole is not None and has_value(statement, dual.point, value) and dual.proves_optimal(statement, whole)
    value, data = encoding.fields(evidence, "evidence", "value", "point")
    point = feasible_point(statement, data)
    if whole is None or not has_value(statement, point, value):
        return False
    if (statement.objective * whole)[1:].is_zero():
        return True
    if not isinstance(point, Box) or not point.chart.dual or not point.definiteness(dual=True):
        return False
    program = point.chart.program
    active = [program.blocks[b] for b in point.chart.active]
    return program.statement.objective == statement.objective and program.loses_nothing(active, whole)
