"""The claim "attained": a feasible point and a definite dual matrix enclose a minimum that exists."""

from __future__ import annotations

from typing import Any

from ...algebra.affine import linear_parts
from ...algebra.real.fields import compare
from ...algebra.real.reals import Root
from ...programs.duality import is_feasible, places_of
from ...programs.program import Program
from ...programs.proofs import lifts_freely
from .. import chains, encoding
from ..elements import Reader
from ..witness import has_value


def check(problem: Any, evidence: Any) -> bool:
    """A dual matrix that is definite on each block, and zero elsewhere, bounds the blocks on each sublevel set."""
    statement = encoding.read_statement(problem)
    value, data = encoding.fields(evidence, "evidence", "value", "dual")
    dual, program = encoding.read_dual(data, statement, with_point=True), Program.of(statement)
    ends = [Root.rational([end]) for end in sorted(statement.sign * a for a in encoding.rationals(value, "value", 2))]
    bound = None if program is None else dual.lower_bound(statement, program.map)
    if program is None or bound is None or not is_feasible(statement, dual.point):  # the rank locus is closed, too
        return False
    Z = dual.pencil(statement.lmi.size)
    definite = all(dual.numbers.rank(Z.principal(block.rows)) == len(block.rows) for block in program.blocks)
    inside = set(dual.places) <= set(places_of(program.blocks))
    return definite and inside and compare(ends[0], bound) <= 0 and has_value(statement, dual.point, value)


def check_on_face(problem: Any, evidence: Any) -> bool:
    """The same on a face, and after compressions along directions by which every feasible point lifts."""
    statement = encoding.read_statement(problem)
    keys = ("value", "field", "faces", "dual", "directions", "point")
    value, described, faces, Z, directions, point = encoding.fields(evidence, "evidence", *keys)
    reader = Reader(statement, described)
    field, Z, directions, point = reader.field, reader.matrix(Z), reader.points(directions), reader.point(point)
    face = chains.feasible_face(statement, field, reader.matrices(faces))
    ends = chains.dual_bound(statement, field, face, Z), chains.feasible_value(statement, field, point)
    lmi, objective = statement.lmi, face.combination(statement.objective.dict())
    for d in directions:
        chains.require_level(statement, face, d)
        chains.require(lifts_freely(lmi.substitute(face), objective, lmi.linear_part().constant_at(d)))
        lmi = lmi.compress(chains.kernel_along(field, lmi, d))
    # On a sublevel set the compression to the image of Z is bounded. It must say as much as what is left of the lmi.
    left, bounded = (list(A.substitute(face).functions.values()) for A in (lmi, statement.lmi.compress(Z.image())))
    spans = [linear_parts(part, face.width - 1).transpose().rank() for part in (left, bounded, left + bounded)]
    keeps_rank = not directions or not statement.rank_bounds
    return len(set(spans)) == 1 and keeps_rank and all(reader.is_between(end, value) for end in ends)
