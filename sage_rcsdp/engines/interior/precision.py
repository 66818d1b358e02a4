"""The interior-point method in any precision, by iterative refinement.

A round of steps in double precision gains about 36 bits, and ends with a change of coordinates. That change is applied
to the data in long arithmetic, and the next round starts on a problem that is as well conditioned as the first.
"""

from __future__ import annotations

import logging
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy

from ...algebra.rings import QQ, Array, Rational, exactly
from ...errors import LimitError
from ...runtime import job
from .layout import BlockLayout
from .newton_steps import ROUND_BITS, Embedding
from .wide import DIGIT_BITS, Wide, fixed_point, length_for

logger = logging.getLogger(__name__)

_SPARE_BITS = 60  # of the long data, beyond those that the changes of coordinates use up
_MOST_DIGITS = 200_000_000  # of the long data; with the copies that a product needs, they take about 6 GB
_CENTRINGS = 2  # steps towards the central path at the end
_STEPS_PER_BIT, _SPARE_STEPS = 4, 200  # a step usually gains three bits, so with more steps the method has stalled

Table = tuple[Array, Array, list[Rational], list[Rational]]  # rows, columns and values of the table; the objective


class Change(NamedTuple):
    """The change of coordinates of one :class:`Embedding`, rounded to a few digits. Its ratio is 2^``shift``."""

    G: Wide
    H: Wide
    shift: int
    lost_bits: float


class Refinement:
    """The iterates for the problem whose table and objective ``data(bits)`` gives, with entries of size about 1."""

    def __init__(self, layout: BlockLayout, n: int, data: Callable[[int], Table]) -> None:
        self._layout, self._n, self._data = layout, n, data
        self.bits = 0.0  # by which <S, Z> has fallen
        self.is_stuck = False
        self._changes: list[Change] = []
        self._iterate = (layout.identity, layout.identity, 1.0)  # S, Z and kappa after all those changes
        self._is_started = False
        self._long: tuple[Wide, Wide, int, float] | None = None  # table, objective, changes applied, bits left
        # G and H for the first changes together, and how many those are.
        self._total = Wide.of_floats(layout.identity, 1), Wide.of_floats(numpy.eye(n + 1), 1), 0
        self._basis: Array | None = None  # the Bi of the last embedding
        # The first Z / tau, which is a multiple of the identity, and the share of its error that is left.
        self._first_Z, self._error = QQ.one(), QQ.one()

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_long": None, "_basis": None}  # they are large, and the changes give them back

    def _embedding(self, goal: float) -> Embedding:
        """The data after all changes so far, in floating point."""
        if not self._changes:
            rows, columns, values, costs = self._data(60)
            floats = numpy.zeros((self._checked_size(1), self._layout.length))
            floats[rows, columns] = [float(a) for a in values]
            return Embedding(self._layout, floats, numpy.array([float(a) for a in costs]), *self._iterate)
        if self._long is None or self._long[3] - self._lost(self._long[2]) < _SPARE_BITS:
            bits = _SPARE_BITS + self._lost() + max(goal - self.bits - ROUND_BITS / 2, self._lost() / 4)
            rows, columns, values, costs = self._data(int(bits) + 2 * DIGIT_BITS)
            shape, places = (self._checked_size(length_for(bits)), self._layout.length), int(bits)
            table = Wide.of_integers(fixed_point(values, places), -places).scattered(shape, (rows, columns))
            self._long = table, Wide.of_integers(fixed_point(costs, places)[:, None], -places), 0, bits
        table, c, done, bits = self._long
        for change in self._changes[done:]:
            table, c, bits = *self._changed(table, c, change, length_for(bits)), bits - change.lost_bits
        self._long = table, c, len(self._changes), bits
        return Embedding(self._layout, table.floats(), c.floats(self._shift())[:, 0], *self._iterate)

    def _checked_size(self, length: int) -> int:
        if length * (self._n + 1) * self._layout.length > _MOST_DIGITS:
            raise LimitError(
                f"the interior-point method needs {length} digits for each of {self._n + 1} matrices of "
                f"{self._layout.length} entries, over the limit of {_MOST_DIGITS} digits"
            )
        return self._n + 1

    def _lost(self, start: int = 0) -> float:
        return sum(change.lost_bits for change in self._changes[start:])

    def _shift(self) -> int:
        return sum(change.shift for change in self._changes)

    def _changed(self, table: Wide, c: Wide, change: Change, length: int) -> tuple[Wide, Wide]:
        for _ in range(2):
            table = table.times(change.G, self._layout.turned, length, along=1)
        table = table.times(change.H, lambda digits, H: H @ digits, length, along=2)
        return table, c.times(change.H, lambda digits, H: H[1:, 1:] @ digits, length + 2)

    def _close(self, embedding: Embedding) -> None:
        shift = round(math.log2(embedding.ratio))
        rest = 2.0**shift / embedding.ratio
        # Nearly dependent data are stretched by far more than a round. The rows that are not must keep their digits.
        excess = max(0, int(embedding.lost_bits()) - ROUND_BITS + DIGIT_BITS // 2) // DIGIT_BITS
        H = Wide.of_floats(embedding.H, 3 + excess)
        self._changes.append(Change(Wide.of_floats(embedding.G, 2), H, shift, embedding.lost_bits()))
        self._iterate = (embedding.S, rest * embedding.Z, rest * embedding.kappa)
        self.bits += embedding.gain
        self._basis, self._error = embedding.table[1:], self._error * exactly(embedding.error)

    def advance(self, goal: float, until_interior: bool = False, centred: bool = True) -> str | None:
        """Go on until <S, Z> has fallen by ``goal`` bits in all. If ``centred``, end near the central path.

        With ``until_interior`` it stops as soon as :meth:`Embedding.interior` has something to say, and returns that.
        """
        steps = _SPARE_STEPS + _STEPS_PER_BIT * (goal - self.bits)
        while not self.is_stuck and (self.bits < goal or not self._is_started):
            embedding, found = self._embedding(goal), None
            try:
                with numpy.errstate(over="raise", invalid="raise", divide="raise", under="ignore"):
                    if not self._is_started:
                        embedding.start()
                        self._is_started = not embedding.is_spent()
                        self._first_Z = exactly(embedding.Z[0] / embedding.ratio) >> self._shift()
                    if self._is_started:
                        embedding.recentre()
                    while not embedding.is_spent() and self.bits + embedding.gain < goal and steps > 0:
                        if until_interior and (found := embedding.interior()):
                            break
                        embedding.step()
                        steps -= 1
                    if centred and self.bits + embedding.gain >= goal and not found:
                        for _ in range(_CENTRINGS):
                            embedding.step(centring=True)
                self._close(embedding)
            except (FloatingPointError, numpy.linalg.LinAlgError):
                logger.info("the interior-point method broke down", exc_info=True)
                steps = 0
            if found:
                return found
            steps -= 1
            self.is_stuck = steps <= 0
            job.report("interior-point method, bits", int(min(self.bits, goal)), int(goal))
        return None

    def _whole_change(self) -> tuple[Wide, Wide]:
        """G and H from the first data to the last embedding."""
        G, H, done = self._total
        for change in self._changes[done:]:
            G, H = G.times(change.G, self._layout.product), H.times(change.H, lambda digits, factor: factor @ digits)
        self._total = G, H, len(self._changes)
        length = length_for(self._lost() + 2 * _SPARE_BITS)
        return Wide(G.digits[:length], G.exponent), Wide(H.digits[:length], H.exponent)

    def solution(self, refined: bool) -> tuple[list[Rational], list[Rational], tuple[int, int]]:
        """y / tau and Z / tau, and the binary sizes there of a unit of S and of Z.

        Z is near the central path, but only when ``refined`` does it satisfy its equations to more than 50 bits.
        """
        G, H = self._whole_change()
        bits = DIGIT_BITS * len(H.digits) + int(self.bits)
        tau, *y = Wide(H.digits[:, 0], H.exponent).integers(H.exponent - bits)
        units = bits - H.exponent - tau.bit_length(), round(self.bits) - self._shift()
        kept = int(self.bits) + _SPARE_BITS
        # The quotients are cut to dyadic numbers, whose arithmetic is quick.
        places = kept + int(self._lost()) + max(0, -units[0])
        point = [QQ((a << places) // (tau or 1)) >> places for a in y]
        spare = int(self._lost()) if refined else 0  # the last embedding magnifies the error of cutting by as much
        places = kept + spare - units[1]
        Z = self._given(Wide.of_floats(self._iterate[1], 3), G).integers(-places)
        if refined and self._n:
            Z = self._refined(Z, places, G, H)
        return point, [QQ(a) >> (places - spare) for a in (Z + self._layout.transposed(Z)) >> (spare + 1)], units

    def _given(self, Z: Wide, G: Wide) -> Wide:
        """A matrix Z of the last embedding, in the first coordinates."""
        layout = self._layout
        half = G.times(Z, layout.product, len(G.digits) + 3)
        whole = half.times(Wide(layout.transposed(G.digits), G.exponent), layout.product)
        return Wide(whole.digits, whole.exponent - self._shift())

    def _refined(self, Z: Array, places: int, G: Wide, H: Wide) -> Array:
        """Remove the rounding errors from the equations of Z, which is an integer matrix over 2^``places``.

        Each correction is the least in the last embedding. So it leaves the small eigenvalues of Z alone.
        """
        basis = self._embedding(self.bits).table[1:] if self._basis is None else self._basis
        bits = int(self.bits + self._lost()) + 2 * _SPARE_BITS
        rows, columns, values, costs = self._data(bits)
        coefficients = fixed_point(values, bits)

        def products(matrix: Array) -> Array:
            sums = numpy.zeros(self._n + 1, object)
            numpy.add.at(sums, rows, coefficients * matrix[columns])
            return sums[1:]

        traces = products(self._layout.identity.astype(int).astype(object))
        goals = [(1 - self._error) * c + self._error * self._first_Z * (QQ(t) >> bits) for c, t in zip(costs, traces)]
        wanted, T = fixed_point(goals, bits + places), Wide(H.digits[:, 1:, 1:], H.exponent + self._shift())
        previous = math.inf
        while True:
            error = wanted - products(Z)
            if max(abs(a).bit_length() for a in error) < bits + self._lost() + _SPARE_BITS / 2:
                return Z
            local = T.times(Wide.of_integers(error[:, None] >> (bits - 8), -places - 8), numpy.matmul, 5)
            values = local.floats(-local.exponent)[:, 0]
            size = local.exponent + math.frexp(abs(values).max())[1]
            if size >= previous:  # in the last embedding, where the corrections are measured
                return Z
            previous, step = size, Wide.of_floats(values @ basis, 3)
            Z = Z + self._given(Wide(step.digits, step.exponent + local.exponent), G).integers(-places)
