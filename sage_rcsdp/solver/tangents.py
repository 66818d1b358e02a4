"""First-order tests at a semidefinite point: the map from directions d to Y^T L(d) Y, where Y spans the kernel."""

from __future__ import annotations

from collections.abc import Sequence

from ..algebra.inertia import has_independent_rows, positive_pivots
from ..algebra.pencil import Pencil, positions
from ..algebra.real.reals import RealVector, precisions
from ..algebra.rings import Ball, ComplexBallField, Matrix, matrix


class Tangents:
    """That map for ``blocks`` whose ranks at ``point`` add up to ``rank``, on the directions of the map ``origin``.

    Its properties are proved in ball arithmetic, so ``False`` only means that no proof was found.
    """

    def __init__(self, point: RealVector, blocks: Sequence[Pencil], rank: int, origin: Matrix) -> None:
        for bits in precisions(256):
            matrices = [point.ball_matrix(block, bits) for block in blocks]
            pivots = [positive_pivots(A) or [] for A in matrices]
            if sum(map(len, pivots)) == rank:
                break
        self._field = ComplexBallField(bits)
        self._n = origin.ncols() - 1
        self._rows: list[list[list[Ball]]] = []
        for block, entries, regular in zip(blocks, matrices, pivots):
            A = matrix(self._field, entries)
            others = [i for i in range(block.size) if i not in regular]
            Y = matrix(self._field, block.size, len(others), {(i, j): 1 for j, i in enumerate(others)}, sparse=False)
            if regular and others:
                Y[regular, :] = -A[regular, regular].inverse() * A[regular, others]
            slopes = [Y.transpose() * M.change_ring(self._field) * Y for M in block.substitute(origin).matrices()[1:]]
            self._rows.append([[M[place] for M in slopes] for place in positions(len(others))])
        self.codimension = sum(map(len, self._rows))

    def _matrix(self, blocks: Sequence[int]) -> Matrix:
        rows = [row for b in blocks for row in self._rows[b]]
        return matrix(self._field, len(rows), self._n, rows)

    def is_onto(self) -> bool:
        """Whether the point is a smooth point of its stratum, which has the expected codimension."""
        return has_independent_rows(self._matrix(range(len(self._rows))))

    def is_injective(self, blocks: Sequence[int]) -> bool:
        """Whether every direction raises the rank of one of these blocks, to first order."""
        return has_independent_rows(self._matrix(blocks).transpose())
