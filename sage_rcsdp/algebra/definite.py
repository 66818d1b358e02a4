"""A quick proof that a large rational matrix is positive definite, even if that is so by only twelve digits.

Floating point proposes Cholesky's factor L. Then M - L L^T is computed exactly, and must have a dominant diagonal.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy

from .rings import Array, Rational

_LIMB_BITS, _LIMBS = 17, 3  # of an entry of L. Sums of up to 2^17 products of two limbs are exact in doubles
_BITS = 2 * _LIMB_BITS * _LIMBS - 2  # of the diagonal of M, once it is scaled
_ROOM = 2.0**-48  # what the rounding of L leaves of an entry, with some to spare
MOST_ROWS = 2**17 // _LIMBS


def _exact_square(L: Array) -> Array:
    """L L^T as Python's integers, for integers in doubles. The limbs are so short that no product is rounded."""
    limbs = []
    for _ in range(_LIMBS):
        high = numpy.trunc(L / 2**_LIMB_BITS)
        limbs.append(L - high * 2**_LIMB_BITS)
        L = high
    if L.any():
        raise OverflowError("a factor is larger than its diagonal allows")
    upper, total = numpy.triu_indices(len(L)), 0
    for power in range(2 * _LIMBS - 2, -1, -1):
        products = sum(limbs[k] @ limbs[power - k].T for k in range(_LIMBS) if 0 <= power - k < _LIMBS)
        total = (total << _LIMB_BITS) + numpy.asarray(products)[upper].astype(numpy.int64).astype(object)
    return numpy.asarray(total)


def is_sharply_definite(size: int, rows: Array, columns: Array, values: Sequence[Rational]) -> bool:
    """For the entries on and above the diagonal that are not 0. It is only sure when it says yes.

    EXAMPLES::

        sage: import numpy
        sage: from sage_rcsdp.algebra.definite import is_sharply_definite
        sage: rows, columns = numpy.array([[0, 0, 1], [0, 1, 1]])
        sage: [is_sharply_definite(2, rows, columns, [QQ(1), QQ(1), 1 + e]) for e in (10^-12, QQ(0), -10^-12)]
        [True, False, False]
    """
    fractions = [(int(a.numerator()), int(a.denominator())) for a in values]
    diagonal = {
        i: fractions[k] for k, i in zip(numpy.flatnonzero(rows == columns).tolist(), rows[rows == columns].tolist())
    }
    if len(diagonal) < size or size > MOST_ROWS or min(p for p, _ in diagonal.values()) <= 0:
        return False
    # Row and column i are divided by 2^halves[i], which leaves less than 1 on the diagonal.
    halves = numpy.array([(diagonal[i][0].bit_length() - diagonal[i][1].bit_length()) // 2 + 1 for i in range(size)])
    shifts, M = (_BITS - halves[rows] - halves[columns]).tolist(), numpy.zeros((size, size), object)
    M[rows, columns] = [(p << k) // q if k >= 0 else p // (q << -k) for (p, q), k in zip(fractions, shifts)]
    upper = numpy.triu_indices(size)
    try:
        near = M.astype(float).T - size * _ROOM * 2.0**_BITS * numpy.eye(size)
        rest = M[upper] - _exact_square(numpy.rint(numpy.linalg.cholesky(near)))
    except (numpy.linalg.LinAlgError, OverflowError):
        return False
    sums, is_diagonal = numpy.zeros((size, size), object), upper[0] == upper[1]
    sums[upper] = numpy.where(is_diagonal, 0, abs(rest))
    return bool(all(rest[is_diagonal] > sums.sum(0) + sums.sum(1) + size))  # each entry was cut by less than 1
