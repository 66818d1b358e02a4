"""Semidefiniteness of symmetric matrices of balls and of exact numbers.

There is one test for each kind of entry:

- :func:`positive_pivots` takes balls. It serves points that are known by enclosures, and may leave the question open.
- :func:`rank_by_pivots` takes the elements of a real field, and always decides. It serves number fields.
- :func:`is_plainly_definite` takes integers. It is quick, and only sure when it says yes. It serves the leaves of
  branch and bound.

:func:`exact_rank` always decides for a rational matrix. It eliminates in a small one, and brings a large one by
congruences to where it is plainly definite.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy

from . import linear
from .rings import QQ, RATIONAL_TYPES, ZZ, Array, Ball, Matrix, Number, Rational, RealBallField, matrix, rational_ends

_PIVOTING_SIZE = 8  # above it, the fractions of an exact elimination get long, and congruences are faster
_BALL_BITS = 256  # for a matrix over a field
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
        if pivot:
            rank += 1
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


def exact_rank(rows: list[list[Rational]]) -> int | None:
    """As :func:`rank_by_pivots`, for a matrix of any size over the rationals or an ordered field."""
    if any(not isinstance(a, RATIONAL_TYPES) for row in rows for a in row):
        return _rank_over_a_field(rows)
    if len(rows) <= _PIVOTING_SIZE:
        return rank_by_pivots(rows, lambda a: a.sign())
    M = matrix(QQ, rows)
    integral = (M * M.denominator()).change_ring(ZZ)
    if _is_definite_by_congruences(integral, rounds=1):
        return len(rows)
    regular = linear.independent_rows(M)
    if not regular:
        return 0
    # The submatrix on a basis of the rows is regular, and has the same inertia.
    verdict = _is_definite_by_congruences(integral.matrix_from_rows_and_columns(regular, regular), _MOST_ROUNDS)
    if verdict is None:
        return rank_by_pivots(rows, lambda a: a.sign())
    return len(regular) if verdict else None


def _rank_over_a_field(rows: list[list[Number]]) -> int | None:
    """Balls decide for a regular matrix, and spare it an elimination in the field."""
    field = RealBallField(_BALL_BITS)
    pivots = positive_pivots([[field(a) for a in row] for row in rows])
    if pivots is None or len(pivots) == len(rows):
        return None if pivots is None else len(rows)
    return rank_by_pivots(rows, lambda a: a.sign())


def _scaled_and_cut(M: Array) -> tuple[Array, Array]:
    """D M D cut to integers, where D holds the powers of two that give the diagonal _FLOAT_BITS bits.

    The exponents by which D shrinks the rows come second.
    """
    halves = numpy.array([(a.bit_length() + 1) // 2 for a in M.diagonal().tolist()], object)
    return (M << _FLOAT_BITS) >> (halves[:, None] + halves), halves


def is_plainly_definite(M: Array) -> bool:
    """Try to prove quickly that a symmetric array of Python integers is positive definite."""
    return min(M.diagonal().tolist()) > 0 and _is_definite_with_room(_scaled_and_cut(M)[0])


def integers_below(M: Array) -> Array:
    """For a symmetric array over an ordered field: integers that are definite only if it is, and nearly a multiple.

    Each entry is rounded by less than 2, so the errors add up to less than twice the size in each row.
    """
    least = min(abs(a) for a in M.diagonal())
    shift = 2 * _FLOAT_BITS - (least.bit_length() if least else 0)
    rounded = numpy.zeros(M.shape, object)
    for i, j in zip(*numpy.triu_indices(len(M))):
        a = M[i, j]
        near = rational_ends(a, max(0, a.bit_length() + shift) + 8)[0]
        rounded[i, j] = rounded[j, i] = int((near * QQ(2) ** shift).floor())
    return rounded - 2 * len(M) * numpy.eye(len(M), dtype=int).astype(object)


def _is_definite_with_room(cut: Array) -> bool:
    """Try to prove that a cut matrix is positive definite, even if each entry is off by less than 1.

    Floating point proposes an integer matrix L, and the rest cut - L L^T, which is exact in machine words, must have a
    dominant diagonal.
    """
    size = len(cut)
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


def _is_definite_by_congruences(M: Matrix, rounds: int) -> bool | None:
    """Whether an integer matrix is positive definite, if some ``rounds`` of congruences show it.

    Floating point proposes integer matrices G that bring G^T M G nearer to the identity, by 14 digits each time. If
    that matrix is plainly definite, so is M. A negative diagonal entry shows that M is not.
    """
    for round_ in range(rounds + 1):
        least = min(M.diagonal())
        if least <= 0:
            return False if least < 0 else None  # a zero may come from a singular G
        cut, halves = _scaled_and_cut(numpy.array([int(a) for a in M.list()], object).reshape(M.dimensions()))
        if _is_definite_with_room(cut):
            return True
        if abs(cut).max() > 2**_FLOAT_BITS:  # an entry is larger than the diagonal allows
            return False
        if round_ < rounds:
            values, vectors = numpy.linalg.eigh(cut.astype(float))
            G = vectors * numpy.maximum(abs(values) / values[-1], 1e-15) ** -0.5
            G = numpy.rint(G * 2.0**30).astype(numpy.int64).astype(object) << (halves.max() - halves)[:, None]
            congruence = matrix(ZZ, G.tolist())
            M = congruence.transpose() * M * congruence
    return None


def completed_squares(rows: list[list[Any]]) -> Iterator[tuple[Any, list[Any]]]:
    """A semidefinite matrix as a sum of weights times squares of vectors, by completing one square after another."""
    for k in range(len(rows)):
        if pivot := rows[k][k]:
            vector = [a / pivot for a in rows[k]]
            rows = [[a - row[k] * b for a, b in zip(row, vector)] if row[k] else row for row in rows]
            yield pivot, vector
