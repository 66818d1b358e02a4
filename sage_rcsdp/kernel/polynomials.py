"""Polynomials with rational coefficients, as integers over one denominator.

A symbol is an integer. Variables count up from 0, the large number T is -1, and constants count down from -2.
"""

from __future__ import annotations

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction

from .limits import MOST_BITS, MOST_DEGREE, MOST_SYMBOLS, MOST_WORDS, at_most

Monomial = tuple[int, ...]  # its symbols in increasing order, each as often as its exponent
LARGE, FIRST_CONSTANT, FIRST_INDETERMINATE = -1, -2, MOST_SYMBOLS  # the last are those of sums of squares


def words_of_a_term(degree: int, bits: int) -> int:
    if degree > MOST_DEGREE or bits > MOST_BITS:
        at_most(degree, MOST_DEGREE, "the degree of a polynomial")
        at_most(bits, MOST_BITS, "the number of bits of a coefficient")
    return 18 + degree + bits // 60  # Python stores a tuple, an integer and a place in a table


class Counted:
    """An object whose memory counts against the limit for as long as it exists."""

    words = 0
    room = [MOST_WORDS]  # what is left for all of them. Each problem that is read starts anew

    def count(self, words: int) -> None:
        self.words += words
        self.room[0] -= words
        at_most(MOST_WORDS - self.room[0], MOST_WORDS, "the size of all polynomials and matrices")

    def __del__(self) -> None:
        self.room[0] += self.words


class Polynomial(Counted):
    """``terms`` has the nonzero numerators. They have no common factor with the positive ``denominator``."""

    def __init__(self, terms: Mapping[Monomial, int], denominator: int = 1) -> None:
        common = 1 if denominator == 1 else math.gcd(denominator, *terms.values())
        self.terms = {monomial: a // common for monomial, a in terms.items() if a}
        self.denominator, self.degree = denominator // common, max(map(len, self.terms), default=0)
        self.bits = max(map(int.bit_length, (self.denominator, *self.terms.values())))
        self.count(32 + len(self.terms) * words_of_a_term(self.degree, self.bits) + self.bits // 60)

    def __bool__(self) -> bool:
        return bool(self.terms)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Polynomial) and (self.denominator, self.terms) == (other.denominator, other.terms)

    def __add__(self, other: Polynomial) -> Polynomial:
        return total([[self], [other]])

    def __sub__(self, other: Polynomial) -> Polynomial:
        return total([[self], [MINUS_ONE, other]])

    def __neg__(self) -> Polynomial:
        return MINUS_ONE * self

    def __mul__(self, other: Polynomial) -> Polynomial:
        return total([[self, other]])

    def __pow__(self, exponent: int) -> Polynomial:
        return total([[self] * exponent])

    def symbols(self) -> set[int]:
        return set().union(*self.terms)

    def variables(self) -> set[int]:
        return {symbol for symbol in self.symbols() if symbol >= 0}

    def degree_in_variables(self) -> int:
        return max((len(monomial) - bisect_left(monomial, 0) for monomial in self.terms), default=0)

    def coefficient(self, monomial: Monomial = ()) -> Fraction:
        return Fraction(self.terms.get(monomial, 0), self.denominator)

    def collected(self, is_chosen: Callable[[int], bool] = lambda symbol: symbol >= 0) -> dict[Monomial, Polynomial]:
        """The coefficients of the monomials in some symbols: by default, in the variables."""
        groups: dict[Monomial, dict[Monomial, int]] = defaultdict(dict)
        chosen = set(filter(is_chosen, self.symbols()))
        for monomial, a in self.terms.items():
            groups[tuple([s for s in monomial if s in chosen])][tuple([s for s in monomial if s not in chosen])] = a
        return {monomial: Polynomial(terms, self.denominator) for monomial, terms in groups.items()}

    def powers_of(self, symbol: int) -> dict[int, Polynomial]:
        """The coefficients of the powers of one symbol."""
        return {len(power): a for power, a in self.collected(symbol.__eq__).items()}

    def substituted(self, values: Mapping[int, Polynomial]) -> Polynomial:
        """The polynomial with values in place of some symbols, all at once."""
        if not any(symbol in values for symbol in self.symbols()):
            return self
        return total([a, *(values[s] for s in monomial)] for monomial, a in self.collected(values.__contains__).items())

    def gradient(self) -> dict[int, Polynomial]:
        """The derivative by each symbol that occurs."""
        at_most(self.words * min(self.degree, len(self.symbols())), MOST_WORDS, "the size of a gradient")
        slopes: dict[int, dict[Monomial, int]] = defaultdict(dict)
        for monomial, a in self.terms.items():
            for place in map(monomial.index, set(monomial)):
                slopes[monomial[place]][monomial[:place] + monomial[place + 1 :]] = a * monomial.count(monomial[place])
        return {symbol: Polynomial(terms, self.denominator) for symbol, terms in slopes.items()}

    def up_to_a_factor(self) -> frozenset[tuple[Monomial, int]]:
        """A key that two polynomials share exactly when each is a rational multiple of the other."""
        content = math.gcd(*self.terms.values()) * (-1 if self and self.terms[max(self.terms)] < 0 else 1)
        return frozenset((monomial, a // content) for monomial, a in self.terms.items())


def rational(value: Fraction | int) -> Polynomial:
    return Polynomial({(): value.numerator}, value.denominator)


def product_of(*symbols: int) -> Polynomial:
    return Polynomial({tuple(sorted(symbols)): 1})


ZERO, ONE, MINUS_ONE = rational(0), rational(1), rational(-1)


def total(products: Iterable[Sequence[Polynomial]]) -> Polynomial:
    """The sum of some products. All arithmetic on polynomials comes here."""
    terms: dict[Monomial, int] = defaultdict(int)
    common, widest = 1, 0  # the denominator of the terms so far, and the words of the longest
    for factors in products:
        at_most(sum(factor.degree for factor in factors), MOST_DEGREE, "the degree of a polynomial")
        # The product is left * right * scale / denominator. Only the last multiplication goes straight into the sum.
        scale, denominator, left, right = 1, 1, ONE, ONE
        for factor in factors:
            if factor.degree == 0:
                scale, denominator = scale * factor.terms.get((), 0), denominator * factor.denominator
                words_of_a_term(0, max(scale.bit_length(), denominator.bit_length()))
            elif left is ONE:
                left, right = right, factor
            else:
                left, right = left * right, factor
        denominator *= left.denominator * right.denominator
        growth = denominator // math.gcd(common, denominator)
        common *= growth
        scale *= common // denominator
        bits = max(scale.bit_length() + left.bits + right.bits, common.bit_length())
        widest = max(widest, words_of_a_term(left.degree + right.degree, bits))
        at_most((len(terms) + len(left.terms) * len(right.terms)) * widest, MOST_WORDS, "the size of a product")
        for monomial in terms if growth > 1 else ():
            terms[monomial] *= growth
        for first, a in left.terms.items():
            a *= scale
            for second, b in right.terms.items():
                terms[tuple(sorted(first + second)) if first else second] += a * b
    return Polynomial(terms, common)


def common_denominator(polynomials: Sequence[Polynomial]) -> int:
    """The least one, if the polynomials fit into memory over it."""
    denominator = 1
    for other in {p.denominator for p in polynomials}:
        denominator = math.lcm(denominator, other)
        at_most(len(polynomials) * words_of_a_term(0, denominator.bit_length()), MOST_WORDS, "the size of a matrix")
    return denominator
