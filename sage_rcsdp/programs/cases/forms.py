"""Polynomials as dictionaries. Sage's rings take longer to make than a small tree takes to close."""

from __future__ import annotations

import functools
import itertools
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from math import comb, prod
from typing import Any

from ...algebra.rings import QQ, Number

Monomial = tuple[int, ...]  # its variables in increasing order, each as often as its exponent
Form = dict[Monomial, Number]  # no coefficient is zero

ONE: Form = {(): QQ.one()}


def combination(terms: Iterable[tuple[Number, Form]]) -> Form:
    """The sum of some polynomials, each times its weight."""
    total: Form = {}
    for weight, p in terms:
        for monomial, a in p.items():
            total[monomial] = total[monomial] + weight * a if monomial in total else weight * a
    return {monomial: a for monomial, a in total.items() if a}


def product(factors: Iterable[Form]) -> Form:
    """Of some polynomials."""
    result = ONE
    for p in factors:
        multiples = ((a, {tuple(sorted(left + right)): b for right, b in p.items()}) for left, a in result.items())
        result = p if result is ONE else combination(multiples)
    return result


def substituted(p: Form, values: Mapping[int, Form]) -> Form:
    """With polynomials in place of some variables."""
    if not any(i in values for monomial in p for i in monomial):
        return p
    return combination((a, product(values.get(i, {(i,): 1}) for i in monomial)) for monomial, a in p.items())


def value(p: Form, x: Sequence[Any] | Mapping[int, Any]) -> Any:
    """At a point."""
    return sum((prod((x[i] for i in monomial), start=a) for monomial, a in p.items()), QQ.zero())


def constant(a: Number) -> Form:
    """A number."""
    return {(): a} if a else {}


def side(i: int, is_upper: bool, end: Number) -> Form:
    """The polynomial end - xi, or xi - end."""
    return {(i,): -QQ.one(), **constant(end)} if is_upper else {(i,): QQ.one(), **constant(-end)}


def degree(p: Form) -> int:
    """The total degree, or 0 for zero."""
    return max(map(len, p), default=0)


def variables(p: Form) -> set[int]:
    """Those that occur."""
    return {i for monomial in p for i in monomial}


@functools.lru_cache(maxsize=4096)
def divisors(monomial: Monomial) -> list[tuple[Monomial, Monomial, int]]:
    """The terms of the monomial at x + y: the part in x, the part in y, and the binomial coefficient."""
    powers = Counter(monomial)
    found = []
    for taken in itertools.product(*(range(k + 1) for k in powers.values())):
        first = tuple(i for i, j in zip(powers, taken) for _ in range(j))
        second = tuple(i for (i, k), j in zip(powers.items(), taken) for _ in range(k - j))
        found.append((first, second, prod(map(comb, powers.values(), taken))))
    return found
