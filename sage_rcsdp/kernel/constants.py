"""Real numbers that are known by intervals and equations, and the signs of polynomials in them."""

import math
from collections.abc import Sequence
from fractions import Fraction

from .limits import MOST_BITS, MOST_SYMBOLS, MOST_WORDS, Undecided, at_most, require
from .polynomials import FIRST_CONSTANT, LARGE, ZERO, Counted, Monomial, Polynomial, common_denominator, rational, total

Ball = tuple[int, int]  # a centre and a radius
_GUARD_BITS = 64  # beyond twice those of the intervals, so that rounding adds little to their width


class Constants(Counted):
    """The constants so far. Each lies between its ``ends``, and some polynomials in them are known to vanish."""

    def __init__(self) -> None:
        self.ends: dict[int, tuple[Fraction, Fraction]] = {}
        self.equations: dict[int, Polynomial] = {}  # the one that came with each constant
        self.roots: dict[int, dict[int, Polynomial]] = {}  # that of a root, made monic, by the powers of the root
        self._zeros: set[frozenset[tuple[Monomial, int]]] = set()  # reduced, and up to a factor
        self._balls: dict[Monomial, Ball] = {}  # around monomials, times 2^bits
        self._bits, self._cached_words = _GUARD_BITS, 0

    def add(self, low: Fraction, high: Fraction, symbol: int | None = None) -> int:
        """Set the interval of a constant, by default a new one. The caller must show that the number is there."""
        symbol = FIRST_CONSTANT - len(self.ends) if symbol is None else symbol
        self.ends[symbol], self._balls, self._cached_words = (low, high), {}, 0
        self._bits = max(self._bits, *(2 * end.denominator.bit_length() + _GUARD_BITS for end in (low, high)))
        at_most(len(self.ends), MOST_SYMBOLS, "the number of constants")
        return symbol

    def add_root(self, p: Polynomial, low: Fraction, high: Fraction, symbol: int | None = None) -> int:
        """A polynomial in that constant has a root between two ends at which its signs are opposite."""
        symbol = FIRST_CONSTANT - len(self.ends) if symbol is None else symbol
        powers, values = p.powers_of(symbol), [ZERO, ZERO]
        degree = max(powers, default=0)
        require(degree and powers[degree].degree == 0, "a rational leading coefficient")
        length = max(part.bit_length() for end in (low, high) for part in end.as_integer_ratio())
        at_most(degree * length, MOST_BITS, "the number of bits of a power of an end")
        for k in range(degree, -1, -1):  # Horner's scheme
            values = [value * rational(end) + powers.get(k, ZERO) for value, end in zip(values, (low, high))]
        require(low < high and self.sign(values[0]) * self.sign(values[1]) < 0, "a change of sign between the ends")
        inverse = rational(1 / powers[degree].coefficient())
        self.equations[symbol], self.roots[symbol] = p, {k: a * inverse for k, a in powers.items()}
        return self.add(low, high, symbol)

    def note_zero(self, p: Polynomial) -> None:
        """The caller must show that it vanishes."""
        p = self.reduced(p)
        self.count(p.words)
        self._zeros.add(p.up_to_a_factor())

    def reduced(self, p: Polynomial) -> Polynomial:
        """The remainder of division by the polynomials of the roots, the last first. It has the same value."""
        for symbol in sorted(self.roots) if p.degree else ():
            degree = max(self.roots[symbol])
            if p.degree >= degree and any(monomial.count(symbol) >= degree for monomial in p.terms):
                p = self._remainder(p, symbol, degree)
        return p

    def _remainder(self, p: Polynomial, symbol: int, degree: int) -> Polynomial:
        """Long division, from the highest power down."""
        powers, quotient, remainder = p.powers_of(symbol), dict[int, Polynomial](), []
        for k in range(max(powers), -1, -1):
            taken = total([quotient[k - j], a] for j, a in self.roots[symbol].items() if k - j in quotient)
            if k >= degree:
                quotient[k - degree] = powers.get(k, ZERO) - taken
            else:
                remainder.append([powers.get(k, ZERO) - taken, Polynomial({(symbol,) * k: 1})])
        return total(remainder)

    def _ball(self, monomial: Monomial) -> Ball:
        """Around a monomial, times 2^bits. It goes by halves, which other monomials share."""
        if monomial in self._balls:
            return self._balls[monomial]
        if len(monomial) > 1:
            (a, r), (b, s) = self._ball(monomial[: len(monomial) // 2]), self._ball(monomial[len(monomial) // 2 :])
            centre, radius = a * b >> self._bits, ((abs(a) * s + r * abs(b) + r * s) >> self._bits) + 2
        else:
            require(set(monomial) <= self.ends.keys(), "a number with no variable in it")
            low, high = (end * 2**self._bits for end in (self.ends[monomial[0]] if monomial else (1, 1)))
            centre = (math.floor(low) + math.ceil(high)) // 2
            radius = math.ceil(high) - centre
        at_most(bits := (abs(centre) + radius).bit_length(), 4 * MOST_BITS, "the number of bits of a power")
        self._cached_words += 32 + len(monomial) + bits // 30
        if self._cached_words > MOST_WORDS // 4:
            self._balls, self._cached_words = {}, 0
        self._balls[monomial] = centre, radius
        return centre, radius

    def enclosed(self, polynomials: Sequence[Polynomial]) -> tuple[list[Ball], int]:
        """Balls around polynomials in the constants times one positive integer, and that integer."""
        denominator, balls = common_denominator(polynomials), []
        for p in polynomials:
            centre = radius = 0
            for a, (c, r) in zip(p.terms.values(), map(self._ball, p.terms)):
                centre, radius = centre + a * c, radius + abs(a) * r
            balls.append((denominator // p.denominator * centre, denominator // p.denominator * radius))
            at_most(len(polynomials) * (abs(centre) + radius).bit_length() // 30, MOST_WORDS, "the size of a matrix")
        return balls, denominator << self._bits

    def interval(self, p: Polynomial) -> tuple[Fraction, Fraction]:
        [(centre, radius)], scale = self.enclosed([p])
        return Fraction(centre - radius, scale), Fraction(centre + radius, scale)

    def _plain_sign(self, p: Polynomial) -> int:
        """The sign if the intervals show one, and otherwise 0."""
        centre, radius = self.enclosed([p])[0][0] if p.degree else (p.terms.get((), 0), 0)
        return (centre > radius) - (centre < -radius)

    def leading(self, p: Polynomial) -> tuple[int, int]:
        """The highest power of T whose coefficient does not vanish, and the sign of that. For zero, (-1, 0)."""
        powers = p.powers_of(LARGE) if LARGE in p.symbols() else {0: p}
        for power in sorted(powers, reverse=True):
            if sign := self._plain_sign(powers[power]) or self._plain_sign(rest := self.reduced(powers[power])):
                return power, sign
            if rest and rest.up_to_a_factor() not in self._zeros:
                raise Undecided("the sign of a number is not decided")
        return -1, 0

    def sign(self, p: Polynomial) -> int:
        """1, 0 or -1, for all large T."""
        return self.leading(p)[1] if p.degree else self._plain_sign(p)
