"""The claim "infeasible": a Farkas matrix, or a chain of facial reductions."""

from __future__ import annotations

from typing import Any

from .. import chains, encoding
from ..elements import Reader


def check(problem: Any, evidence: Any) -> bool:
    """Whether the evidence proves the claim about the problem."""
    statement = encoding.read_statement(problem)
    dual = encoding.read_dual(encoding.fields(evidence, "evidence", "dual")[0], statement, with_point=False)
    whole = statement.solution_map()
    return whole is None or dual.proves_infeasible(statement, whole)


def check_chain(problem: Any, evidence: Any) -> bool:
    """Facial reduction ends in equations that contradict each other. That also shows weak infeasibility."""
    statement = encoding.read_statement(problem)
    described, faces = encoding.fields(evidence, "evidence", "field", "faces")
    reader = Reader(statement, described)
    return chains.last_face(statement, reader.field, statement.solution_map(), reader.matrices(faces)) is None
