"""How much precision a search may use, and the precisions at which it looks at the iterate."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from ...algebra.rings import is_ordered
from ...engines.interior.central_path import CentralPath, Iterate, Problem

FIRST_BITS = 30  # one round of the interior-point method, which needs no long arithmetic


@dataclass(frozen=True)
class Effort:
    """At most ``bits`` of precision, and at most ``work``: the entries of the data times the square of the bits."""

    bits: int
    work: float

    def allows(self, path: CentralPath, bits: float) -> bool:
        """Whether a path may go that far."""
        return bits <= FIRST_BITS or (bits <= self.bits and path.work * bits**2 <= self.work)


# A unit of work takes about 0.2 ns, so these stop within about no time, half a second and a minute.
QUICK, MODERATE, THOROUGH = Effort(FIRST_BITS, 0), Effort(512, 2e9), Effort(2**14, 2e11)


class Checkpoints:
    """The iterates of a problem at precisions that double. A search can stop, and go on later with more effort."""

    def __init__(self, problem: Problem) -> None:
        self.path = CentralPath(problem)
        self._next = FIRST_BITS
        self._degree = int(problem.field.ring.degree()) if is_ordered(problem.field.ring) else 1

    def within(self, effort: Effort) -> Iterator[Iterate]:
        """The iterates that have not been given yet. Over a field, numbers take more bits to recognise."""
        if effort.bits > FIRST_BITS:
            effort = Effort(min(effort.bits * self._degree, THOROUGH.bits), effort.work * self._degree)
        while not self.path.is_stuck and effort.allows(self.path, self._next):
            self.path.advance(self._next)
            self._next = 2 ** (int(self.path.bits + 16).bit_length())
            yield self.path.iterate()

    def first_interior(self) -> tuple[str, Iterate] | None:
        """On the way to the first checkpoint: the side that seems to have an interior point, and an iterate there."""
        side = self.path.advance_to_interior(FIRST_BITS)
        return None if side is None else (side, self.path.iterate())
