"""The minimum of a large convex program, between bounds that come from doubles."""

from __future__ import annotations

from dataclasses import replace

from ...algebra.pencil import triangle
from ...algebra.rings import Rational, size_in_bits
from ...engines.interior.central_path import Problem
from ...programs.evidence import Evidence, Proof
from ...programs.ledger import Reached, ends_of
from ...programs.options import Options
from ...programs.program import Program
from ...programs.statement import Statement
from ...runtime.invariants import present
from ..convex.bracket import Bracket
from .digits import sharp_sides

_GUARD_BITS = 128  # beyond those of the width, to which irrational bounds are rounded


def work_of(program: Program) -> int:
    """The entries that each step of the method in any precision transforms."""
    entries = sum(map(triangle, program.sizes))
    return min(program.n, entries - program.n + 1) * sum(size * size for size in program.sizes)


def _reached(program: Program, proof: Proof, bits: int = _GUARD_BITS) -> Reached:
    lower = ends_of(program.field.numbers([program.dual_value(present(proof.dual, "a dual matrix"))]), bits)[0]
    point = program.field.numbers(present(proof.point, "a point"))
    upper = ends_of(point.value(program.statement.objective), bits)[1]
    return Reached(lower, lower, replace(proof, point=None), upper, point)


class LargeBracket(Bracket):
    """It needs no analysis, unless it is asked for a minimizer, or Newton's method fails to give more digits."""

    _first: Evidence | None = None  # the shortest proof that the minimum is attained
    _latest: Reached | None = None

    @staticmethod
    def around(program: Program, options: Options, proof: Proof) -> LargeBracket:
        """The bracket between the values of a definite dual matrix and of a point."""
        reached = _reached(program, proof)
        bracket = LargeBracket(program, options, reached.lower, reached.upper)
        ends = sorted(program.statement.sign * end for end in (bracket.low, bracket.high))
        bracket._first, bracket._latest = Evidence("attained", ends, proof=proof), reached
        return bracket

    def close_in(self, width: Rational, bits: int) -> bool:
        program = self.program
        sides = sharp_sides(Problem.of(program), width) if self._analysis is None else None
        if sides is not None and sides.x is not None and sides.Z is not None:
            proof = Proof(program.field, program.faces or (), program.spread(sides.Z), point=program.lift(sides.x))
            reached = _reached(program, proof, _GUARD_BITS - min(0, size_in_bits(width)))
            low, high = present(reached.lower, "a lower bound"), present(reached.upper, "an upper bound")
            if high - low <= width:
                self.low, self.high, self._latest = max(self.low, low), min(self.high, high), reached
                return True
        return super().close_in(width, bits)

    def reached(self, statement: Statement) -> Reached:
        return self._latest if self._latest is not None and self._analysis is None else super().reached(statement)

    def evidence(self, bits: int) -> Evidence:
        """With its first bounds, if it has kept their proof."""
        return self._first or super().evidence(bits)
