"""The claim "attained": a feasible point and a definite dual matrix enclose a minimum that exists."""

from __future__ import annotations

from typing import Any

from ..algebra.fields import compare
from ..algebra.reals import Root
from ..programs.duality import is_feasible, places_of
from ..programs.program import Program
from . import encoding
from .witness import has_value


def check(problem: Any, evidence: Any) -> bool:
    """A dual matrix that is definite on each block, and zero elsewhere, bounds the blocks on each sublevel set."""
    statement = encoding.read_statement(problem)
    value, data = encoding.fields(evidence, "evidence", "value", "dual")
    dual, program = encoding.read_dual(data, statement, with_point=True), Program.of(statement)
    ends = [Root.rational([end]) for end in sorted(statement.sign * a for a in encoding.rationals(value, "value", 2))]
    bound = None if program is None else dual.lower_bound(statement, program.origin)
    if program is None or bound is None or not is_feasible(statement, dual.point):  # the rank locus is closed, too
        return False
    Z = dual.pencil(statement.lmi.size)
    definite = all(dual.numbers.rank(Z.principal(block.rows)) == len(block.rows) for block in program.blocks)
    inside = set(dual.places) <= set(places_of(program.blocks))
    return definite and inside and compare(ends[0], bound) <= 0 and has_value(statement, dual.point, value)
