"""Rational feasible points and dual matrices that close in on the infimum.

An iterate is feasible only up to a small error. A small step towards an interior point makes up for that.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence
from typing import Any

from ...algebra.pencil import Pencil
from ...algebra.real.field import RATIONALS
from ...algebra.rings import QQ, Rational, exact, rational_ends, size_in_bits
from ...algebra.sparse import Sparse
from ...programs.duality import places_of
from ...runtime.invariants import present
from .effort import FIRST_BITS
from .optimum import Optimizer
from .rounding import Projection

_MARGINS = (0, 6, 16, 40, 100, 250)  # bits by which that step may be longer than the error
_SPARE_BITS = 40  # that are kept of an iterate, beyond those that are right

Entries = dict[Any, Rational]


class _Side:
    """The strictly feasible points of one side: a well-centred one, and the best so far by its ``cost``."""

    def __init__(
        self, centre: Entries, is_inside: Callable[[Entries], bool], cost: Callable[[Entries], Rational]
    ) -> None:
        self._centre, self._is_inside, self._cost = centre, is_inside, cost
        self.best, self.best_cost, self._margin = centre, cost(centre), 0

    def approach(self, near: Entries, bits: int) -> None:
        """Take the point nearest to ``near`` that is inside. Its error is about 2^-bits."""
        to_centre = {key: exact(self._centre.get(key, 0) - near.get(key, 0)) for key in near | self._centre}
        for margin in (margin for margin in _MARGINS if self._margin <= margin < bits):
            point = {key: near.get(key, 0) + (step >> (bits - margin)) for key, step in to_centre.items()}
            if self._is_inside(point):
                if (cost := self._cost(point)) < self.best_cost:
                    self.best, self.best_cost = point, cost
                self._margin = margin
                return


class Narrowing:
    """For the rational program of an optimizer, an ``interior`` point, and a ``definite`` dual matrix if it has one."""

    def __init__(self, optimizer: Optimizer, interior: Sequence[Rational], definite: Pencil | None) -> None:
        program, self.path = optimizer.program, optimizer.path
        self._program, self._rows = program, [block.rows for block in program.blocks]
        self._primal = _Side(dict(enumerate(interior)), self._is_interior, self._value)
        self._dual = None if definite is None else _Side(definite.entries, self._is_definite, self._dual_cost)
        self._done = 0.0

    def _x(self, x: Entries) -> list[Rational]:
        return [x[k] for k in range(len(x))]

    def _are_blocks_definite(self, M: Pencil) -> bool:
        return all(RATIONALS.rank_if_semidefinite(block) == block.size for block in M.split(self._rows))

    def _is_interior(self, x: Entries) -> bool:
        return self._are_blocks_definite(self._program.statement.lmi.constant_at(self._x(x)))

    def _is_definite(self, Z: Entries) -> bool:
        return self._are_blocks_definite(Pencil(self._program.lmi.size, 0, Z))

    def _value(self, x: Entries) -> Rational:
        return sum((a * x[k - 1] if k else a for k, a in self._program.statement.objective.dict().items()), QQ.zero())

    def _dual_cost(self, Z: Entries) -> Rational:
        return -self._program.dual_value(Pencil(self._program.lmi.size, 0, Z))

    @property
    def point(self) -> list[Rational]:
        """The best point, in the statement's variables."""
        return self._x(self._primal.best)

    @property
    def dual(self) -> Pencil | None:
        """The best dual matrix."""
        return None if self._dual is None else Pencil(self._program.lmi.size, 0, self._dual.best)

    def bounds(self) -> tuple[Rational | None, Rational]:
        """Their values, rounded outwards if the data are irrational."""
        bits = int(self._done) + 4 * _SPARE_BITS
        lower = None if self._dual is None else rational_ends(-self._dual.best_cost, bits)[0]
        return lower, rational_ends(self._primal.best_cost, bits)[1]

    @functools.cached_property
    def _projection(self) -> Projection:
        equations, units = self.path.problem.dual_equations(), self.path.balance.dual_units()
        return Projection(Sparse(equations.rows[1:], equations.width), units, self._program.field)

    def narrow(self, bits: float) -> bool:
        """Follow the central path that far, and improve both sides. ``False`` if there is no new iterate."""
        self.path.advance(bits, centred=False)
        if self.path.bits <= self._done:
            return False
        self._done, iterate = self.path.bits, self.path.iterate(refined=True)
        kept = iterate.bits + _SPARE_BITS
        shift = kept - iterate.units[0]
        x = [QQ((a << shift).round()) << (unit - shift) for a, unit in zip(iterate.x, self.path.balance.primal_units())]
        self._primal.approach(dict(enumerate(self._program.lift(x))), iterate.bits - max(0, iterate.units[0]))
        if self._dual is not None:
            entries = present(self._projection.near(iterate.Z, kept), "independent equations to have a solution")
            places = ((0, i, j) for i, j in places_of(self._program.blocks))
            self._dual.approach(dict(zip(places, entries)), iterate.bits - max(0, iterate.units[1]))
        return True

    def missing_bits(self, width: Rational) -> int:
        """By about how many bits the path must go on until the bounds are at most ``width`` apart."""
        low, high = self.bounds()
        if low is None:
            return FIRST_BITS
        return 0 if high - low <= width else size_in_bits((high - low) / width) + 4
