"""Gram matrices of a polynomial: f = b^T G b for a vector b of monomials."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Iterator, Sequence

from ..errors import LimitError
from .pencil import positions
from .rings import Rational

Exponents = tuple[int, ...]
Terms = dict[Exponents, Rational]

MAX_MONOMIALS = 2000  # before the reduction


def add(a: Exponents, b: Exponents) -> Exponents:
    """The exponents of a product."""
    return tuple(i + j for i, j in zip(a, b))


def products(basis: Sequence[Exponents]) -> dict[Exponents, list[tuple[int, int]]]:
    """For each monomial, the places i <= j of a Gram matrix that contribute to it."""
    result: dict[Exponents, list[tuple[int, int]]] = {}
    for i, j in positions(len(basis)):
        result.setdefault(add(basis[i], basis[j]), []).append((i, j))
    return result


def monomial_basis(support: Sequence[Exponents]) -> list[Exponents]:
    """All monomials that can occur in a square of a sum of squares with this support, the highest first.

    The squares cannot exceed half the degrees of f, from above or below. If b^2 is not in f and is no product of two
    other monomials, its diagonal entry is zero, and b goes. What is left lies in half the Newton polytope, since the
    double of each of its vertices is in f.
    """
    if not support:
        return []
    spans = [range((min(column) + 1) // 2, max(column) // 2 + 1) for column in zip(*support)]
    degrees = [sum(exponents) for exponents in support]
    box = list(itertools.islice(_box(spans, (min(degrees) + 1) // 2, max(degrees) // 2), MAX_MONOMIALS + 1))
    if len(box) > MAX_MONOMIALS:
        raise LimitError(f"the degrees of the polynomial allow more than {MAX_MONOMIALS} monomials in its squares")
    basis, present = set(box), set(support)
    ways = Counter(add(a, b) for a, b in itertools.combinations(box, 2))
    while idle := [b for b in basis if add(b, b) not in present and not ways[add(b, b)]]:
        for b in idle:
            basis.remove(b)
            ways.subtract(add(a, b) for a in basis)
    return sorted(basis, key=lambda b: (sum(b), b), reverse=True)


def _box(spans: Sequence[range], least: int, most: int) -> Iterator[Exponents]:
    if not all(spans):
        return
    if not spans:
        yield from [()] if least <= 0 <= most else []
        return
    low, high = (sum(span[end] for span in spans[1:]) for end in (0, -1))
    for first in range(max(spans[0][0], least - high), min(spans[0][-1], most - low) + 1):
        for rest in _box(spans[1:], least - first, most - first):
            yield (first, *rest)
