"""The claim "optimal": a feasible point, and a dual matrix that shows that no other is better."""

from __future__ import annotations

from typing import Any

from .. import chains, encoding
from ..elements import Reader
from ..witness import feasible_point, has_value, holds_dual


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
    return not any(whole.combination(statement.objective.dict())) or holds_dual(statement, point, whole)


def check_on_face(problem: Any, evidence: Any) -> bool:
    """The same after a facial reduction, which closes any duality gap."""
    statement = encoding.read_statement(problem)
    value, described, faces, Z, point = encoding.fields(
        evidence, "evidence", "value", "field", "faces", "dual", "point"
    )
    reader = Reader(statement, described)
    face = chains.feasible_face(statement, reader.field, reader.matrices(faces))
    if Z is None:
        box = feasible_point(statement, point)
        return has_value(statement, box, value) and reader.field.is_rational and holds_dual(statement, box, face)
    bound = chains.dual_bound(statement, reader.field, face, reader.matrix(Z))
    return chains.feasible_value(statement, reader.field, reader.point(point)) == bound and reader.is_between(
        bound, value
    )
