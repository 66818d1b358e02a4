"""Reasons: polynomials that are built from facts in a way that shows their sign. They mirror ``Reasons.lean``."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from ...kernel.matrices import Column, Matrix
from ...kernel.polynomials import ONE, ZERO, Polynomial, rational, total

EQUAL, NONNEGATIVE, POSITIVE, INTEGER, UNKNOWN = "zero", "nonneg", "pos", "integer", "unknown"
SEMIDEFINITE = "semidefinite"


@dataclass(eq=False)
class Reason:
    """The polynomial ``p`` has this ``sign``. The ``kind`` and its ``parts`` say why.

    The bits of ``needs`` are the numbers of all the steps that it rests on. The ``cost`` counts the operations on terms
    that Lean will make, roughly.
    """

    kind: str
    sign: str
    p: Polynomial
    parts: Sequence[Any] = ()
    needs: int = 0
    cost: int = 0
    matrix: Matrix = field(default_factory=lambda: Matrix(0, []))  # of a semidefinite fact

    def __mul__(self, other: Reason | Polynomial | Fraction | int) -> Reason:
        """A product. A polynomial that is no reason has an unknown sign, which does not matter beside an equation."""
        if isinstance(other, Polynomial):
            other = other.coefficient() if other.degree == 0 else Reason("any", UNKNOWN, other, cost=len(other.terms))
        if isinstance(other, Reason):
            return _product(self, other)
        if not other or self is NOTHING:
            return NOTHING
        sign = self.sign if self.sign == EQUAL or other > 0 else UNKNOWN
        weight, inner = self.parts if self.kind == "times" else (1, self)
        cost = inner.cost + len(self.p.terms)
        return Reason("times", sign, rational(other) * self.p, (weight * Fraction(other), inner), self.needs, cost)

    def __add__(self, other: Reason) -> Reason:
        return sum_of([self, other])

    def __sub__(self, other: Reason) -> Reason:
        return sum_of([self, other * -1])


NOTHING = Reason("sum", EQUAL, ZERO)


def _product(first: Reason, second: Reason) -> Reason:
    if NOTHING in (first, second):
        return NOTHING
    if second.kind == "number":
        return first * second.p
    if first.kind == "number":
        return second * first.p
    if first.kind == "times":
        return _product(first.parts[1], second) * first.parts[0]
    if second.kind == "times":
        return _product(first, second.parts[1]) * second.parts[0]
    signs = {first.sign, second.sign}
    if EQUAL in signs or signs in ({POSITIVE}, {INTEGER}):
        sign = EQUAL if EQUAL in signs else first.sign
    else:
        sign = NONNEGATIVE if signs <= {POSITIVE, NONNEGATIVE} else UNKNOWN
    short, long = sorted([first, second], key=lambda r: len(r.p.terms))
    p = short.p * long.p
    cost = first.cost + second.cost + _product_cost(short.p, long.p, p)
    return Reason("product", sign, p, (short, long), first.needs | second.needs, cost)


def _product_cost(short: Polynomial, long: Polynomial, product: Polynomial) -> int:
    """Each term of the first factor gives a multiple of the second, which is merged into the sum so far."""
    return len(short.terms) * (len(long.terms) + len(product.terms) // 2)


def sum_of(reasons: Iterable[Reason]) -> Reason:
    parts = [part for reason in reasons for part in (reason.parts if reason.kind == "sum" else [reason])]
    if len(parts) <= 1:
        return parts[0] if parts else NOTHING
    signs, needs = {part.sign for part in parts} - {EQUAL}, 0
    for part in parts:
        needs |= part.needs
    if signs <= {POSITIVE, NONNEGATIVE}:
        sign = POSITIVE if POSITIVE in signs else NONNEGATIVE if signs else EQUAL
    else:
        sign = INTEGER if signs == {INTEGER} else UNKNOWN
    merges = sum(len(part.p.terms) for part in parts) * len(parts).bit_length() // 2
    return Reason("sum", sign, total([part.p] for part in parts), parts, needs, merges + sum(r.cost for r in parts))


def number(a: Fraction | int) -> Reason:
    """A rational that is not negative."""
    return Reason("number", POSITIVE if a > 0 else UNKNOWN, rational(a)) if a else NOTHING


def integer(a: int) -> Reason:
    return Reason("integer", INTEGER, rational(a))


def square(p: Polynomial) -> Reason:
    if p.degree == 0:
        return number(p.coefficient() ** 2)
    product = p * p
    return Reason("square", NONNEGATIVE, product, (p,), cost=_product_cost(p, p, product))


def quadratic_form(M: Matrix, v: Column) -> Polynomial:
    return total([v[i], p] for i, p in M.times(v).items() if i in v)


def gram(basis: Sequence[Polynomial], Z: Matrix) -> Reason:
    """``b^T Z b``, for a rational semidefinite Z."""
    rows = sorted(Z.columns)
    basis, Z = [basis[i] for i in rows], Z.principal(rows)
    if len(rows) <= 1:
        return square(basis[0]) * Z[0, 0] if rows else NOTHING
    p = quadratic_form(Z, dict(enumerate(basis)))
    return Reason("gram", NONNEGATIVE, p, (basis, Z), cost=Z.size**3 // 2 + Z.size * len(p.terms) // 2)


def form(fact: Reason, v: Column) -> Reason:
    """``v^T M v``, for a semidefinite fact M. That may be a polynomial that is nonnegative."""
    if fact.sign != SEMIDEFINITE:
        return fact * square(v.get(0, ZERO))
    M, p = fact.matrix, quadratic_form(fact.matrix, v)
    products = sum(len(a.terms) * len(v[j].terms) for (i, j), a in M.entries.items() if i in v and j in v)
    return Reason("form", NONNEGATIVE, p, (fact, v), fact.needs, 3 * products + len(v) * (M.size + len(p.terms)))


def pair(fact: Reason, Z: Matrix) -> Reason:
    """The trace of Z M, for a semidefinite fact M and a rational semidefinite Z."""
    if fact.sign != SEMIDEFINITE or not Z.entries:
        return fact * Z[0, 0]
    M, p = fact.matrix, fact.matrix.paired(Z)
    cost = len(Z.columns) * M.size**2 // 2 + len(M.entries) * len(p.terms) // 2 + M.size**2
    return Reason("pair", NONNEGATIVE, p, (fact, Z), fact.needs, cost)


def matrix_of(fact: Reason) -> Matrix:
    return fact.matrix if fact.sign == SEMIDEFINITE else Matrix(1, [((0, 0), fact.p)])


def quotient_by(p: Polynomial, symbol: int, equation: Polynomial) -> Polynomial:
    """Of long division. The highest power of the symbol in the equation must have a rational coefficient."""
    divisor, powers, quotient = equation.powers_of(symbol), p.powers_of(symbol), dict[int, Polynomial]()
    degree = max(divisor)
    inverse = rational(1 / divisor[degree].coefficient())
    for k in range(max(powers, default=0), degree - 1, -1):
        taken = total([quotient[k - j], a] for j, a in divisor.items() if k - j in quotient)
        quotient[k - degree] = (powers.get(k, ZERO) - taken) * inverse
    return total([a, Polynomial({(symbol,) * k: 1}) if k else ONE] for k, a in quotient.items())


def substitution(p: Polynomial, equations: Mapping[int, Reason]) -> Reason:
    """What p needs in addition to lose these symbols. No equation has the symbol of another."""
    return rewriting(p, ((symbol, equations[symbol]) for symbol in sorted(p.symbols()) if symbol in equations))


def rewriting(p: Polynomial, equations: Iterable[tuple[int, Reason]]) -> Reason:
    """Multiples of equations that p needs in addition to become its remainder, each equation solved for its symbol."""
    multiples = []
    for symbol, equation in equations:
        if symbol in p.symbols():
            multiples.append(equation * -quotient_by(p, symbol, equation.p))
            p = p + multiples[-1].p
    return sum_of(multiples)
