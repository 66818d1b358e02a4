"""Polynomials of degree at most 2 in unknowns v1, ..., vN, as quadratic forms in w = (1, v1, ..., vN)."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import Any, TypeVar

from ...algebra.pencil import triangle
from ...algebra.rings import QQ, RATIONAL_TYPES, Number, Rational, common_ring, exact
from ...algebra.sparse import Row, Sparse

Quadric = dict[tuple[int, int], Any]  # the nonzero coefficient of wi wj, for i <= j
Key = TypeVar("Key")

ONE: Quadric = {(0, 0): QQ.one()}


def product(a: Row, b: Row) -> Quadric:
    """The product of two affine functions."""
    result: Quadric = {}
    for i, x in a.items():
        for j, y in b.items():
            place = (i, j) if i <= j else (j, i)
            result[place] = result.get(place, 0) + x * y
    return {place: c for place, c in result.items() if c}


def combination(terms: Iterable[tuple[Any, Quadric]]) -> Quadric:
    """The sum of the quadrics, each times its weight."""
    total: Quadric = {}
    for weight, quadric in terms:
        for place, c in quadric.items():
            total[place] = total.get(place, 0) + weight * c
    return {place: c for place, c in total.items() if c}


def substitute(quadric: Quadric, change: Sparse) -> Quadric:
    """The composition with an affine map."""
    return combination((c, product(change.rows[i], change.rows[j])) for (i, j), c in quadric.items())


def value(quadric: Quadric, w: Sequence[Any]) -> Any:
    """The value at w, whose first entry is the 1 of its ring."""
    return sum((w[i] * w[j] * c for (i, j), c in quadric.items()), w[0] * 0)


def gradient(quadric: Quadric, w: Sequence[Any]) -> Row:
    """The derivatives at w by the unknowns that occur."""
    slopes: Row = {}
    for (i, j), c in quadric.items():
        slopes[i] = slopes.get(i, 0) + w[j] * c
        slopes[j] = slopes.get(j, 0) + w[i] * c
    slopes.pop(0, None)
    return slopes


def unknowns(quadrics: Iterable[Quadric]) -> set[int]:
    """The unknowns that occur."""
    return {i for quadric in quadrics for place in quadric for i in place if i}


def as_affine(quadric: Quadric) -> Row | None:
    """The same as an affine function, if it is one."""
    return None if any(i for i, _ in quadric) else {j: c for (_, j), c in quadric.items()}


def as_rows(quadrics: Iterable[Quadric], count: int) -> Sparse:
    """Quadrics in ``count`` unknowns as rows. The last columns are those of 1, v1, ..., vN, in this order."""
    rows = ({triangle(j - 1) + i - 1 if i else triangle(count) + j: c for (i, j), c in q.items()} for q in quadrics)
    return Sparse(rows, triangle(count + 1))


def integral(quadric: dict[Key, Rational]) -> tuple[dict[Key, Any], Rational]:
    """The multiple with coprime Python integers as coefficients, and its positive factor.

    Over a field, that holds for the coefficients of the powers of its generator.
    """
    ring = common_ring(quadric.values())
    parts = list(quadric.values()) if ring is QQ else [a for c in quadric.values() for a in ring(c).list()]
    denominator = math.lcm(*(int(c.denominator()) for c in parts))
    content = math.gcd(*(int(c.numerator()) for c in parts)) or 1
    factor = QQ(denominator) / content
    return {place: whole(c * factor) for place, c in quadric.items()}, factor


def whole(c: Number) -> Any:
    """An integer as one of Python's, which are quicker. An irrational number stays as it is."""
    value = exact(c)
    return int(value) if isinstance(value, RATIONAL_TYPES) else value


def is_rational(quadric: dict[Key, Number]) -> bool:
    """Whether no coefficient needs the field of the data."""
    return all(isinstance(exact(c), RATIONAL_TYPES) for c in quadric.values())


def simplest_multiple(quadric: Quadric) -> Quadric:
    """A positive multiple in which at most the constant is irrational, if there is one, or else the quadric."""
    if is_rational(quadric):
        return quadric
    multiple = combination([(1 / abs(quadric[max(quadric)] * QQ.one()), quadric)])
    return multiple if is_rational({**multiple, (0, 0): 0}) else quadric
