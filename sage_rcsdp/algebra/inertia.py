"""Semidefiniteness of symmetric matrices of balls and of exact numbers."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy

from . import linear
from .rings import QQ, ZZ, Array, Ball, Matrix, Rational, matrix

_PIVOTING_SIZE = 8  # above it, the fractions of an exact elimination get long, and congruences are faster
_FLOAT_BITS = 60
_MOST_ROUNDS = 100  # enough for a condition number of 1000 digits; beyond it the exact elimination decides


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


def has_independent_rows(M: Matrix) -> bool:
    """Whether the rows of a matrix of real balls, held as complex ones, are certainly independent."""
    if M.nrows() > M.ncols():
        return False
    gram = [[entry.real() for entry in row] for row in (M * M.transpose()).rows()]
    return len(positive_pivots(gram) or ()) == M.nrows()


def rank_by_pivots(rows: list[list[Any]], sign: Callable[[Any], int]) -> int | None:
    """The rank of a symmetric matrix over a real field if it is positive semidefinite, and otherwise ``None``.

    This is the decomposition L D L^T. In a semidefinite matrix, the row of a zero pivot is zero.
    """
    upper, rank = [row[i:] for i, row in enumerate(rows)], 0
    while upper:
        (pivot, *first), *upper = upper
        if sign(pivot) < 0 or (not pivot and any(first)):
            return None
        rank += bool(pivot)
        for i, entry in enumerate(first):
            if entry:
                factor = entry / pivot
                upper[i] = [a - factor * b for a, b in zip(upper[i], first[i:])]
    return rank


def negative_direction(rows: list[list[Any]], sign: Callable[[Any], int]) -> list[Any]:
    """A vector v with v^T M v < 0, for a symmetric M that is not positive semidefinite."""
    (pivot, *first), zeros = rows[0], [QQ.zero()] * len(rows)
    if sign(pivot) < 0:
        return [QQ.one(), *zeros[1:]]
    if not pivot and any(first):
        j = next(j for j, a in enumerate(rows[0]) if a)
        return [-(rows[j][j] + 1) / (2 * rows[0][j]), *zeros[1:j], QQ.one(), *zeros[j + 1 :]]
    factors = [a / pivot if pivot else a for a in first]
    rest = negative_direction([[a - f * b for a, b in zip(row[1:], first)] for f, row in zip(factors, rows[1:])], sign)
    return [-sum(f * v for f, v in zip(factors, rest)), *rest]


def rational_rank(rows: list[list[Rational]]) -> int | None:
    """As :func:`rank_by_pivots`, for a rational matrix of any size."""
    if len(rows) <= _PIVOTING_SIZE:
        return rank_by_pivots(rows, lambda a: a.sign())
    M = matrix(QQ, rows)
    integral = (M * M.denominator()).change_ring(ZZ)
    if _is_definite(integral, rounds=1):
        return len(rows)
    regular = linear.independent_rows(M)
    # The submatrix on a basis of the rows is regular, and has the same inertia.
    verdict = _is_definite(integral.matrix_from_rows_and_columns(regular, regular), _MOST_ROUNDS)
    if verdict is None:
        return rank_by_pivots(rows, lambda a: a.sign())
    return len(regular) if verdict else None


def is_plainly_definite(M: Array) -> bool:
    """Try to prove quickly that a symmetric array of Python integers is positive definite.

    Rows and columns are scaled by powers of two, and cut to _FLOAT_BITS bits. Floating point proposes an integer
    matrix L, and the rest M - L L^T, which is exact in machine words, must have a dominant diagonal.
    """
    size, diagonal = len(M), M.diagonal().tolist()
    if min(diagonal) <= 0:
        return False
    halves = numpy.array([(a.bit_length() + 1) // 2 for a in diagonal], object)
    cut = (M << _FLOAT_BITS) >> (halves[:, None] + halves)
    if abs(cut).max() > 2**_FLOAT_BITS:
        return False
    words = cut.astype(numpy.int64)
    room = (size + 2) ** 1.5 * 2.0 ** (_FLOAT_BITS // 2 - 1)  # about what the rounding of L adds to a row
    try:
        L = numpy.rint(numpy.linalg.cholesky(words - room * numpy.eye(size))).astype(numpy.int64)
    except numpy.linalg.LinAlgError:
        return False
    if abs(L).max() > 2**31 or max((L * L).sum(1, dtype=object)) > 2 ** (_FLOAT_BITS + 1):  # so nothing overflows
        return False
    rest = words - L @ L.T
    return abs(rest).max() < 2**62 // size and all(2 * rest.diagonal() > abs(rest).sum(1) + size)


def _is_definite(M: Matrix, rounds: int) -> bool | None:
    """Whether an integer matrix is positive definite, if some ``rounds`` of congruences show it.

    Floating point proposes integer matrices G that bring G^T M G nearer to the identity, by 14 digits each time. If
    that matrix has a dominant diagonal, it is definite, and so is M. A negative diagonal entry shows that M is not.
    """
    size = M.nrows()
    for round_ in range(rounds + 1 if size else 0):
        diagonal = M.diagonal()
        if min(diagonal) <= 0:
            return False if min(diagonal) < 0 else None
        # Rows and columns are scaled by powers of two, so that the diagonal has _FLOAT_BITS bits. Then they are cut.
        halves = numpy.array([(a.nbits() + 1) // 2 for a in diagonal], object)
        entries = numpy.array([int(a) for a in M.list()], object).reshape(size, size)
        cut = (entries << _FLOAT_BITS) >> (halves[:, None] + halves)
        if all(2 * cut.diagonal() > abs(cut).sum(1) + size):  # each cut entry is off by less than 1
            return True
        if abs(cut).max() > 2**_FLOAT_BITS:  # an entry is larger than the diagonal allows
            return False
        if round_ < rounds:
            values, vectors = numpy.linalg.eigh(cut.astype(float))
            G = vectors * numpy.maximum(abs(values) / values[-1], 1e-15) ** -0.5
            G = numpy.rint(G * 2.0**30).astype(numpy.int64).astype(object) << (halves.max() - halves)[:, None]
            congruence = matrix(ZZ, G.tolist())
            M = congruence.transpose() * M * congruence
    return None if size else True
