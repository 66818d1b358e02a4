"""The claim "bounds": a dual matrix on a face for one end, and a feasible point for the other, if any."""

from __future__ import annotations

from typing import Any

from ...runtime.invariants import present
from .. import chains, encoding
from ..elements import Reader
from ..witness import feasible_point, is_at_most


def check(problem: Any, evidence: Any) -> bool:
    """Whether the evidence proves the claim about the problem."""
    statement = encoding.read_statement(problem)
    value, described, faces, Z, point = encoding.fields(
        evidence, "evidence", "value", "field", "faces", "dual", "point"
    )
    reader = Reader(statement, described)
    ends = [
        None if end is None else statement.sign * encoding.rational(end, "value")
        for end in encoding.items(value, "value", 2)
    ]
    low, high = ends[:: statement.sign]  # of the objective that is minimised
    face = chains.last_face(statement, reader.field, statement.solution_map(), reader.matrices(faces))
    if low is not None:
        chains.require(face is not None and Z is not None)
        bound = chains.dual_bound(statement, reader.field, present(face, "a face"), reader.matrix(Z))
        chains.require(reader.field.sign(bound - low) >= 0)
    if high is not None:
        chains.require(point is not None and is_at_most(statement, feasible_point(statement, point), high))
    return (Z is None) == (low is None) and (point is None) == (high is None)
