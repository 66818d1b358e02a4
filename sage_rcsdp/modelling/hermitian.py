"""Hermitian matrices as real ones, and back.

With [[a, -b], [b, a]] in place of each entry a + ib, a Hermitian matrix becomes a symmetric one. That has each
eigenvalue twice, so it is semidefinite exactly when the Hermitian one is, and has twice the rank.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy

from sage.rings.complex_interval_field import ComplexIntervalField
from sage.rings.qqbar import QQbar

from ..algebra.real.reals import RealVector
from ..algebra.rings import Array, Matrix
from ..inputs.arrays import each
from ..inputs.unknowns import Expression
from ..points import Point
from ..proving.origins import Matrices
from ..solution import Solution


def doubled(array: Array) -> Array:
    """The real form of a complex matrix."""
    real, imaginary = each(Expression.real, array), each(Expression.imag, array)
    result = numpy.empty((2 * len(array), 2 * len(array)), object)
    result[::2, ::2] = result[1::2, 1::2] = real
    result[1::2, ::2], result[::2, 1::2] = imaginary, -imaginary
    return result


def folded(Z: Matrix) -> Matrix:
    """The Hermitian W such that the trace of H W is that of doubled(H) Z, for every Hermitian H."""
    field = QQbar if Z.base_ring().is_exact() else ComplexIntervalField(Z.base_ring().precision())
    real, imaginary = Z[::2, ::2] + Z[1::2, 1::2], Z[1::2, ::2] - Z[::2, 1::2]
    return real.change_ring(field) + field.gen() * imaginary.change_ring(field)


def origin_of(layout: Sequence[tuple[int, bool]]) -> Matrices:
    """What certificates state, for the ``layout`` of a :class:`ModelSolution`."""
    return Matrices(tuple(part for part, (_, is_doubled) in enumerate(layout) if is_doubled))


class HermitianPoint(Point):
    """A point of a problem whose matrix is the real form of a Hermitian one."""

    def matrix(self, *, time_limit: float | None = None) -> Matrix:
        return folded(super().matrix(time_limit=time_limit)) / 2

    def _rank_from(self, real_rank: int) -> int:
        return real_rank // 2


class ModelSolution(Solution):
    """For each matrix of the problem, ``layout`` has its number in the model and whether it is doubled."""

    def __init__(self, solution: Solution, layout: Sequence[tuple[int, bool]]) -> None:
        self.__dict__.update(vars(solution))
        self._layout = layout
        self._points = [self._point(point._location, point._rank) for point in self._points]

    def _point(self, location: RealVector, rank: int | None) -> Point:
        kind = HermitianPoint if self._layout and self._layout[0][1] else Point
        return kind(location, self._statement.matrix, rank, self._statement.names)

    def _origin(self) -> Matrices:
        return origin_of(self._layout)

    def dual(self, digits: int | None = None, *, time_limit: float | None = None) -> list[Any]:
        """One matrix for each ``add_psd``, in their order, and then one of size 1 for each scalar constraint."""
        duals = super().dual(digits, time_limit=time_limit)
        found = {k: folded(Z) if is_doubled else Z for (k, is_doubled), Z in zip(self._layout, duals)}
        return [found[k] for k in sorted(found)] + duals[len(found) :]
