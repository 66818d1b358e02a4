"""The claim "unattained": feasible points approach a lower bound that none of them has."""

from __future__ import annotations

from typing import Any

from ...algebra.real.field import RATIONALS
from ...algebra.sparse import Sparse
from ...programs.charts.krawczyk import Box
from ...programs.proofs import excludes_optimum
from ...programs.statement import Statement
from .. import chains, encoding
from ..elements import Reader
from ..witness import feasible_point, has_value, holds_dual


def check(problem: Any, evidence: Any) -> bool:
    """A point with the value of the dual matrix Z would have A(x) Z = 0, which a second facial reduction excludes."""
    statement = encoding.read_statement(problem)
    if isinstance(evidence, dict) and "box" in evidence:
        return _check_box(statement, evidence)
    keys = ("value", "field", "faces", "dual", "exclusion", "inner", "directions", "point")
    value, described, faces, Z, exclusion, inner, directions, point = encoding.fields(evidence, "evidence", *keys)
    reader = Reader(statement, described)
    field, faces, Z, exclusion = reader.field, reader.matrices(faces), reader.matrix(Z), reader.matrices(exclusion)
    inner, directions, point = reader.point(inner), reader.points(directions), reader.point(point)
    face = chains.feasible_face(statement, field, faces)
    infimum = chains.dual_bound(statement, field, face, Z)
    is_level = not any(chains.value_at(statement, d, 0) for d in directions)
    is_approached = chains.far_away(statement, field, inner, directions, point) == infimum and is_level
    is_missed = chains.last_face(statement, field, chains.annihilated(statement, face, Z), exclusion) is None
    return reader.is_between(infimum, value) and is_approached and is_missed


def _check_box(statement: Statement, evidence: Any) -> bool:
    """The infimum is the minimum of the compression along the directions, and its minimizer and Z lie in a box."""
    keys = ("value", "field", "faces", "inner", "directions", "box")
    value, described, faces, inner, directions, data = encoding.fields(evidence, "evidence", *keys)
    reader = Reader(statement, described)
    faces, inner, directions = reader.matrices(faces), reader.point(inner), reader.points(directions)
    chains.require(reader.field.is_rational)
    face = chains.feasible_face(statement, RATIONALS, faces)
    chains.feasible_value(statement, RATIONALS, inner)
    on_face, W = statement.lmi.substitute(face), Sparse.identity(statement.lmi.size)
    chains.require(on_face.annihilating(statement.lmi.constant_at(inner).kernel()).is_zero())
    for d in directions:
        chains.require_level(statement, face, d)
        W = W * chains.kernel_along(RATIONALS, statement.lmi.compress(W), d)
    compressed = Statement(
        statement.lmi.compress(W), statement.objective, None, (), statement.equations, statement.maximize
    )
    box = feasible_point(compressed, data)
    if not isinstance(box, Box):
        return False
    return has_value(compressed, box, value) and holds_dual(compressed, box, face) and excludes_optimum(on_face, W, box)
