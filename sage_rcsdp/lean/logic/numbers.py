"""Algebraic constants as variables with an equation and an interval, and reasons for the signs of numbers.

Lean's checker has no interval arithmetic. So each monomial in the constants gets two facts, a lower and an upper bound,
and the sign of a number is a sum of those.
"""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from ...algebra.rings import QQ, matrix, vector
from ...kernel.polynomials import FIRST_CONSTANT, LARGE, ONE, Monomial, Polynomial, product_of, rational, total
from .reasons import EQUAL, NONNEGATIVE, NOTHING, POSITIVE, Reason, number, quotient_by, sum_of
from .steps import Steps, Unsupported

#: The bits of the intervals, in the order in which they are tried. The fewest that do make the shortest proof.
PRECISIONS = (64, 256, 1024, 4096, 16384, 65536)
_GUARD_BITS = 32  # of the centre of a product, so that rounding adds little to its radius
_STATED_DIGITS = (6, 12, 24, 48, 96, 192)  # of the interval by which a statement names a root
_STATED = 0  # the precision that stands for that interval


class Indefinite(ArithmeticError):
    """A number is negative, or a matrix is not semidefinite."""


class TooSmall(Exception):
    """A polynomial in T has a coefficient of the wrong sign. It may have none if T starts later."""


@dataclass
class Root:
    name: str | None  # if the problem has one for it
    equation: Reason
    low: Fraction
    high: Fraction
    above_low: Reason
    below_high: Reason


@dataclass
class Enclosure:
    """Of a monomial m. The reasons are for ``radius + (m - centre) >= 0`` and ``radius - (m - centre) >= 0``."""

    centre: Fraction
    radius: Fraction
    lower: Reason
    upper: Reason

    def side(self, a: Fraction) -> Reason:
        """``|a| radius + a (m - centre) >= 0``."""
        return (self.lower if a > 0 else self.upper) * abs(a)


def _rounded(a: Fraction, bits: int) -> Fraction:
    return Fraction(math.floor(a * 2**bits), 2**bits)


class Numbers:
    """The symbol ``LARGE`` is a parameter that is not negative, if the ``parameter`` says so."""

    def __init__(self, steps: Steps) -> None:
        self.steps, self.roots = steps, dict[int, Root]()
        self.parameter = NOTHING
        self.enclosure = functools.cache(self._enclosure)
        self._ball, self._ends = functools.cache(self._new_ball), functools.cache(self._new_ends)

    def add_root(self, equation: Polynomial, low: Fraction, high: Fraction, name: str | None = None) -> int:
        """The equation is in the symbol that comes next. A root with no name gets an interval with short ends."""
        symbol = self.next_symbol
        self.steps.equations[symbol] = fact = self.steps.assume(EQUAL, equation)
        candidates = [(low, high)]
        if name is None:
            low, high = self._narrowed(equation, symbol, low, high, 4 * _STATED_DIGITS[-1])
            scales = (Fraction(10**digits, 10 ** len(str(int(abs(low))))) for digits in _STATED_DIGITS)
            candidates = [(math.floor(low * scale) / scale, math.ceil(high * scale) / scale) for scale in scales]
        for low, high in candidates:
            sides = product_of(symbol) - rational(low), rational(high) - product_of(symbol)
            self.roots[symbol] = Root(name, fact, low, high, *(self.steps.assume(NONNEGATIVE, p) for p in sides))
            self._ball.cache_clear()
            if self._plain_sign(equation.gradient()[symbol], _STATED):
                return symbol
        raise Unsupported("its proof has a root that is not shown to be simple")

    @property
    def next_symbol(self) -> int:
        return FIRST_CONSTANT - len(self.roots)

    # Intervals, with no proof

    def _narrowed(self, p: Polynomial, symbol: int, low: Fraction, high: Fraction, bits: int) -> tuple[Fraction, ...]:
        """Ends that are about 2^-bits apart. Newton's method guesses them, and bisection stands in where it fails."""

        def at(q: Polynomial, a: Fraction) -> Polynomial:
            return q.substituted({symbol: rational(a)})

        start, slope = self.sign(at(p, low)), p.gradient()[symbol]
        while high - low > Fraction(4, 2**bits):
            known = max(0, (high - low).denominator.bit_length() - (high - low).numerator.bit_length())
            places = min(bits, 3 * known // 2 + 2)
            middle, width = _rounded((low + high) / 2, known + 8), Fraction(1, 2**places)
            value, rate = (self.interval(at(q, middle), 2 * places + PRECISIONS[0])[0] for q in (p, slope))
            guess = _rounded(middle - value / rate, places + 2) if rate else middle
            for a in (guess - width, guess + width, middle):
                if low < a < high:
                    if not (sign := self.sign(at(p, a))):
                        return a - Fraction(1, 2**bits), a + Fraction(1, 2**bits)
                    low, high = (a, high) if sign == start else (low, a)
        return low, high

    def _new_ends(self, symbol: int, bits: int) -> tuple[Fraction, ...]:
        root = self.roots[symbol]
        return self._narrowed(root.equation.p, symbol, root.low, root.high, bits)

    def _new_ball(self, monomial: Monomial, bits: int) -> tuple[Fraction, Fraction]:
        """A centre and a radius."""
        if len(monomial) <= 1:
            if not monomial:
                return Fraction(1), Fraction(0)
            root = self.roots[monomial[0]]
            low, high = (root.low, root.high) if bits == _STATED else self._ends(monomial[0], bits)
            return (low + high) / 2, (high - low) / 2
        (a, r), (b, s) = (self._ball(half, bits) for half in _halves(monomial))
        radius = abs(a) * s + abs(b) * r + r * s
        places = radius.denominator.bit_length() - radius.numerator.bit_length() + _GUARD_BITS
        unit = Fraction(2) ** -places
        return round(a * b / unit) * unit, (math.ceil(radius / unit) + 1) * unit

    def interval(self, p: Polynomial, bits: int) -> tuple[Fraction, Fraction]:
        """A centre and a radius."""
        balls = [(p.coefficient(monomial), *self._ball(monomial, bits)) for monomial in p.terms]
        return sum((a * c for a, c, _ in balls), Fraction(0)), sum((abs(a) * r for a, _, r in balls), Fraction(0))

    def _plain_sign(self, p: Polynomial, bits: int) -> int:
        centre, radius = self.interval(p, bits)
        return (centre > radius) - (centre < -radius)

    def _deciding_bits(self, p: Polynomial) -> int:
        for bits in PRECISIONS:
            if self._plain_sign(p, bits):
                return bits
        raise Unsupported("the sign of a number in its proof is not decided")

    def sign(self, p: Polynomial) -> int:
        """For all large values of the parameter."""
        p = self.steps.reduced(p) if p.degree else p
        if not p:
            return 0
        powers = p.powers_of(LARGE)
        return self._plain_sign(powers[max(powers)], self._deciding_bits(powers[max(powers)]))

    # The same with proofs

    def _enclosure(self, monomial: Monomial, bits: int) -> Enclosure:
        centre, radius = self._ball(monomial, bits)
        if len(monomial) == 1:
            root = self.roots[monomial[0]]
            if bits == _STATED:
                return Enclosure(centre, radius, root.above_low, root.below_high)
            return Enclosure(centre, radius, *(self._beside(monomial[0], centre - s * radius, s) for s in (1, -1)))
        first, second = (self.enclosure(half, bits) for half in _halves(monomial))
        sides = []
        for s in (Fraction(1), Fraction(-1)):  # with the deviations d and e, m is the centres' product + ... + d e
            products = (first.lower * second.side(s) + first.upper * second.side(-s)) * Fraction(1, 2)
            reason = products + first.side(s * second.centre) + second.side(s * first.centre)
            side = rational(radius) + rational(s) * (product_of(*monomial) - rational(centre))
            sides.append(self.steps.derive(reason + number((side - reason.p).coefficient()), side, NONNEGATIVE))
        return Enclosure(centre, radius, *sides)

    def _beside(self, symbol: int, end: Fraction, side: int) -> Reason:
        """That ``side (c - end) >= 0``, since ``p(c) - p(end)`` is ``c - end`` times a slope of known sign."""
        root, distance = self.roots[symbol], (product_of(symbol) - rational(end)) * rational(side)
        if end in (root.low, root.high):
            return root.above_low if side > 0 else root.below_high
        slope = quotient_by(root.equation.p, symbol, distance)
        direction = rational(self._plain_sign(slope, _STATED))
        at_end = self.positive(-direction * root.equation.p.substituted({symbol: rational(end)}))
        factor = self._positive_at(direction * slope, _STATED)
        return self.steps.cancel(NONNEGATIVE, distance, factor, at_end + root.equation * direction)

    def _positive_at(self, p: Polynomial, bits: int) -> Reason:
        centre, radius = self.interval(p, bits)
        sides = [self.enclosure(monomial, bits).side(p.coefficient(monomial)) for monomial in p.terms if monomial]
        return self.steps.derive(sum_of([*sides, number(centre - radius)]), p) if sides else number(centre)

    def positive(self, p: Polynomial) -> Reason:
        """A reason for a number that is not negative, which also tells whether it is 0. It comes back reduced."""
        reasons = []
        for power, a in (self.steps.reduced(p) if p.degree else p).powers_of(LARGE).items():
            if self.sign(a) < 0:
                raise TooSmall if LARGE in p.symbols() else Indefinite("a number for Lean is negative")
            reason = self._positive_at(a, self._deciding_bits(a))
            for _ in range(power):
                reason *= self.parameter
            reasons.append(reason)
        found = sum_of(reasons)
        if reasons and found.sign != POSITIVE:
            raise TooSmall
        return self.steps.derive(found) if len(reasons) > 1 else found

    # Linear algebra

    def solve(self, A: Sequence[Sequence[Polynomial]], b: Sequence[Polynomial]) -> list[Polynomial] | None:
        """Some solution of a linear system, from the rational one for the coefficients of the monomials."""
        present = set().union(*(p.symbols() for row in (*A, b) for p in row))
        for symbol in reversed(self.roots):
            present |= self.roots[symbol].equation.p.symbols() if symbol in present else set()
        powers = [[(s,) * k for k in range(max(self.roots[s].equation.p.powers_of(s)))] for s in sorted(present)]
        basis = [sum(parts, ()) for parts in itertools.product(*powers)]

        def coordinates(column: Sequence[Polynomial]) -> list[Fraction]:
            return [QQ(p.terms.get(m, 0)) / p.denominator for p in map(self.steps.reduced, column) for m in basis]

        columns = [coordinates([p * product_of(*m) for p in column]) for column in zip(*A) for m in basis]
        system, right = matrix(QQ, columns).transpose(), vector(QQ, coordinates(b))
        try:
            found = iter(system.solve_right(right))
        except ValueError:  # Sage's word for "no solution"
            return None
        return [total([_fraction(a), product_of(*m)] for m, a in zip(basis, found)) for _ in A[0]]

    def inverse(self, p: Polynomial) -> Polynomial:
        found = [rational(1 / p.coefficient())] if p.degree == 0 else self.solve([[p]], [ONE])
        if found is None:
            raise Unsupported("its proof divides by a number whose constants have reducible equations")
        return found[0]


def _fraction(a: object) -> Polynomial:
    return Polynomial({(): int(QQ(a).numerator())}, int(QQ(a).denominator()))


def _halves(monomial: Monomial) -> tuple[Monomial, Monomial]:
    return monomial[: len(monomial) // 2], monomial[len(monomial) // 2 :]
