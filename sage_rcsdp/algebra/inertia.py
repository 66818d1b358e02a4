"""Semidefiniteness of symmetric matrices of balls and of rational numbers."""

from __future__ import annotations

from collections.abc import Sequence

from . import linear
from .rings import Ball, Matrix, RealBallField


def positive_pivots(rows: Sequence[Sequence[Ball]], most: int | None = None) -> list[int] | None:
    """Rows on which the matrix is certainly positive definite, or ``None`` if it is certainly not semidefinite.

    This is Cholesky's elimination with the largest pivot first. If it finds as many rows as the rank of the
    matrix, the matrix is positive semidefinite. As the balls shrink, either that happens or ``None`` is returned.
    """
    schur = [list(row) for row in rows]
    rest = list(range(len(schur)))
    pivots: list[int] = []
    while rest and len(pivots) != most:
        if any(schur[i][i] < 0 for i in rest):
            return None
        k = max(rest, key=lambda i: schur[i][i].lower())
        if not schur[k][k] > 0:
            if any(schur[i][i] * schur[j][j] < schur[i][j] ** 2 for i in rest for j in rest if i < j):
                return None
            break
        pivots.append(k)
        rest.remove(k)
        for a, i in enumerate(rest):
            factor = schur[i][k] / schur[k][k]
            for j in rest[a:]:
                schur[i][j] = schur[j][i] = schur[i][j] - factor * schur[k][j]
    return pivots


def rational_rank(M: Matrix) -> int | None:
    """The rank of a symmetric rational matrix if it is positive semidefinite, and otherwise ``None``."""
    rank, bits = None, 64
    while True:
        field = RealBallField(bits)
        pivots = positive_pivots([[field(entry) for entry in row] for row in M.rows()], rank)
        if pivots is None:
            return None
        if rank is None:
            rank = M.nrows() if len(pivots) == M.nrows() else linear.rank(M)
        if len(pivots) == rank:
            return int(rank)
        bits *= 4
