"""A point that is known by a certified box. It turns algebraic only when asked."""

from __future__ import annotations

import math
from collections.abc import Callable, Container, Sequence
from typing import Any

from ...algebra.pencil import Pencil
from ...algebra.real import recognition
from ...algebra.real.field import Field
from ...algebra.real.reals import GUARD_BITS, RealVector, Root, apply_to_balls
from ...algebra.rings import QQ, Array, Ball, is_ordered
from ...errors import EngineError
from ...runtime import job
from ...runtime.supervisor import supervise
from ..options import Options
from .chart import array
from .krawczyk import Box
from .system import point_at

#: A number of a size within so many bits of 1 is recognised as it is: scaling would only lengthen its polynomial.
_ORDINARY_BITS = 8


def recognise(
    digits: Sequence[Ball], units: Array, effort: tuple[int, int], field: Field
) -> tuple[Field, list[Any]] | None:
    """Guess numbers that are algebraic over the field of the data, each of about the size of its unit or less."""
    exponents = (math.frexp(unit)[1] for unit in units)
    scales = [QQ(2) ** e if abs(e) > _ORDINARY_BITS else QQ.one() for e in exponents]
    found = field.extended([(a / scale).mid() for a, scale in zip(digits, scales)], *effort)
    return None if found is None else (found[0], [a * scale for a, scale in zip(found[1], scales)])


class CertifiedPoint(RealVector):
    """The point of the statement at the one solution in a real ``box``, which has passed Krawczyk's test.

    The box has a relative size of about 2^-``bits``. ``ranks`` are those of the system's matrices there; ``None`` says
    only that one meets its bound. Where lattice reduction does not find the exact point, ``by_algebra`` does.
    """

    def __init__(
        self,
        box: Box,
        ranks: Sequence[int | None],
        options: Options,
        by_algebra: Callable[[CertifiedPoint], Root | None],
        bits: int = 64,
    ) -> None:
        self.box, self.system, self.ranks, self.options = box, box.system, list(ranks), options
        self.is_isolated_minimizer = False  # of the system's program; set by whoever proves it
        self.solution: Root | None = None  # all unknowns and the generator of the data, once they are known exactly
        self._by_algebra, self._fine, self._bits = by_algebra, box, bits
        self._exact: Root | None = None

    def refined(self, bits: int) -> Box:
        """A box of relative size about 2^-bits, or smaller."""
        if bits > self._bits:
            more_bits = max(bits, self._bits + 64)
            self._fine, self._bits = self._fine.refined(more_bits), more_bits
        return self._fine

    def balls(self, bits: int) -> list[Ball]:
        if self._exact is not None:
            return self._exact.balls(bits)
        x = self.system.x_at(self.refined(bits).balls(bits + GUARD_BITS))
        return apply_to_balls(self.system.program.map, x, bits + GUARD_BITS)

    def rank(self, pencil: Pencil) -> int:
        program, statement = self.system.program, self.system.program.statement
        if pencil in statement.parts:
            parts: Container[int] = [statement.parts.index(pencil)]
        elif pencil == statement.lmi:
            parts = range(len(statement.parts))
        else:
            return super().rank(pencil)
        ranks = [p for p, part in zip(self.ranks, self.system.parts) if part in parts]
        constant_ranks = [p for part, p in program.constant_ranks.items() if part in parts]
        return super().rank(pencil) if None in ranks else sum(filter(None, ranks)) + sum(constant_ranks)

    def has_rank_at_most(self, pencil: Pencil, bound: int) -> bool:
        statement = self.system.program.statement
        unclear = {part for p, part in zip(self.ranks, self.system.parts) if p is None}
        bounded = (part for part, r in statement.rank_bounds.items() if r <= bound and statement.parts[part] == pencil)
        return not unclear.isdisjoint(bounded) or super().has_rank_at_most(pencil, bound)

    def is_exact(self) -> bool:
        return self._exact is not None

    def exact(self) -> Root:
        if self._exact is None:
            self._exact = supervise(self._find_exact)
        return self._exact

    def _find_exact(self) -> Root:
        job.report("the minimal polynomial")
        found = self.recognised(recognition.MODERATE) or self._by_algebra(self)
        if found is None:
            raise EngineError("the minimal polynomial of this point was not found; solve with algorithm='singular'")
        return found

    def recognised(self, effort: tuple[int, int]) -> Root | None:
        """The exact point, if lattice reduction finds the solution with that effort."""
        digits = self.refined(effort[0]).balls(effort[0])
        found = recognise(digits, self.box.units(), effort, self.system.program.field)
        return None if found is None else self.at_solution(*found)

    def at_solution(self, field: Field, z: list[Any]) -> Root | None:
        """The exact point, if these numbers lie in the box and solve the equations. Only one solution does."""
        numbers = self.system.program.field.with_generator(z) if is_ordered(field.ring) else field.numbers(z)
        if self.box.contains(numbers.balls(256 + self.box.bits())) and not any(self.system.residual(array(z))):
            self.solution, self._exact = numbers, point_at(self.system, field, z)
        return self._exact
