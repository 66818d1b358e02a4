"""How many critical points to expect."""

from __future__ import annotations

import functools
import numbers
from collections.abc import Iterator, Sequence
from math import comb, prod
from typing import Any

from ..algebra.pencil import triangle
from ..algebra.rings import QQ, ZZ, matrix, pari
from ..errors import EngineError, InputError
from ..runtime.supervisor import within


def pataki_range(m: int, p: int) -> range:
    """The numbers of variables for which a generic program of size ``m`` has critical points of rank ``p``.

    EXAMPLES::

        sage: from sage_rcsdp import pataki_range
        sage: pataki_range(4, 2)
        range(3, 8)
    """
    return range(triangle(int(m - p)), triangle(int(m)) - triangle(int(p)) + 1)


def degree_bound(m: int, n: int, p: int) -> int:
    r"""The paper's multilinear Bézout bound `\theta(m,n,p)` on the degree of one Lagrange system.

    EXAMPLES::

        sage: from sage_rcsdp import degree_bound
        sage: degree_bound(4, 3, 2)
        35
    """
    m, n, p = _sizes(m, n, p)
    equations, unknowns = (m - p) * (m + p + 1) // 2, p * (m - p)

    def choose(a: int, b: int) -> int:
        return comb(a, b) if 0 <= b <= a else 0

    terms = (
        choose(equations, n - k) * choose(n - 1, k + equations - 1 - unknowns) * choose(unknowns, k)
        for k in range(unknowns + 1)
    )
    return ZZ(sum(terms))


def algebraic_degree(m: int, n: int, p: int, *, time_limit: float | None = None) -> int:
    r"""The number `\delta(m,n,p)` of complex critical points of rank ``p``, for generic data.

    This is the formula of von Bothmer and Ranestad: the sum of `\psi_I \psi_{I^c}` over the subsets `I` of
    `\{1, \dots, m\}` with `m - p` elements that add up to `n`.

    EXAMPLES::

        sage: from sage_rcsdp import algebraic_degree
        sage: [algebraic_degree(4, n, 2) for n in range(2, 9)]
        [0, 10, 30, 42, 30, 10, 0]
    """
    return ZZ(within(time_limit, lambda: _delta(*_sizes(m, n, p))))


def block_degree(sizes: Sequence[int], n: int, ranks: Sequence[int], most: Sequence[int] | None = None) -> int:
    """The algebraic degree for diagonal blocks with a rank each: the convolution of their degrees in ``n``.

    ``most`` says on how many independent variables each block depends, if not on all.
    """
    spans = [pataki_range(m, p) for m, p in zip(sizes, ranks)]
    counts = {0: 1}
    for b, (m, p) in enumerate(zip(sizes, ranks)):
        low, high = (sum(span[end] for span in spans[b + 1 :]) for end in (0, -1))
        following: dict[int, int] = {}
        for used, count in counts.items():
            for k in spans[b]:
                if low <= n - used - k <= high and (most is None or k <= most[b]):
                    following[used + k] = following.get(used + k, 0) + count * _delta(m, k, p)
        counts = following
    return counts.get(n, 0)


def locus_degree(m: int, p: int) -> int:
    """The degree of the symmetric matrices of size ``m`` and rank at most ``p`` (Harris and Tu)."""
    return int(prod(QQ(comb(m + j, m - p - j)) / comb(2 * j + 1, j) for j in range(m - p)))


def _sizes(m: Any, n: Any, p: Any) -> tuple[int, int, int]:
    if not all(isinstance(k, numbers.Integral) for k in (m, n, p)) or not (0 <= p <= m and n >= 0):
        raise InputError(f"expected integers with 0 <= p <= m and n >= 0, not (m, n, p) = {(m, n, p)}")
    return int(m), int(n), int(p)


@functools.cache
def _delta(m: int, n: int, p: int) -> int:
    total = 0
    for subset in _subsets(m, m - p, n):
        total += _psi(subset) * _psi(tuple(i for i in range(1, m + 1) if i not in subset))
    return total


def _subsets(top: int, size: int, total: int) -> Iterator[tuple[int, ...]]:
    """The increasing sequences of ``size`` integers from 1 to ``top`` with the given sum."""
    if size == 0:
        if total == 0:
            yield ()
    elif triangle(size) <= total <= size * top - triangle(size - 1):
        for last in range(size, top + 1):
            for rest in _subsets(last - 1, size - 1, total - last):
                yield (*rest, last)


@functools.lru_cache(maxsize=100_000)
def _psi(subset: tuple[int, ...]) -> int:
    """The Pfaffian of the numbers psi(i, j), which is positive."""
    indices = (0, *subset) if len(subset) % 2 else subset
    rows = [[_psi_pair(i, j) if i <= j else -_psi_pair(j, i) for j in indices] for i in indices]
    if not indices:
        return 1
    square = _determinant(rows)
    if square != ZZ(pari(matrix(ZZ, rows)).matdet()) or not square.is_square():
        raise EngineError("a determinant in the algebraic degree failed its check")
    return int(square.isqrt())


def _determinant(rows: list[list[int]]) -> Any:
    return matrix(ZZ, rows).det(algorithm="flint")


@functools.cache
def _psi_pair(i: int, j: int) -> int:
    if i == 0:
        return 2 ** (j - 1) if j else 0
    return sum(comb(i + j - 2, k) for k in range(i - 1, j - 1))
