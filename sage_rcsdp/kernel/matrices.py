"""Symmetric matrices of polynomials, and two proofs that a matrix of numbers is semidefinite."""

from __future__ import annotations

import decimal
import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal
from operator import mul
from typing import Any

from .constants import Constants
from .limits import MOST_BITS, MOST_ROWS, MOST_WORDS, Undecided, at_most, require
from .polynomials import LARGE, ZERO, Counted, Monomial, Polynomial, common_denominator, total

Column = dict[int, Polynomial]  # the nonzero entries, by row
Triangle = list[list[int]]  # row i has the entries 0, ..., i of a symmetric matrix
_FIRST_BITS = 60  # of a rounded factor: two of Python's digits
#: Long integers are multiplied and divided far sooner as decimals. This context raises where it would round.
_EXACT = decimal.Context(
    decimal.MAX_PREC, Emax=decimal.MAX_EMAX, traps=[decimal.Inexact, decimal.InvalidOperation, decimal.DivisionByZero]
)


class Matrix(Counted):
    """``entries`` has those that are not zero, at places (i, j) with i <= j. ``columns`` has them in both places."""

    def __init__(self, size: int, entries: Iterable[tuple[tuple[int, int], Polynomial]]) -> None:
        self.size, self.entries = size, {(min(place), max(place)): p for place, p in entries if p}
        self.count(32 + 28 * len(self.entries))
        self.columns: dict[int, Column] = {}
        for (i, j), p in self.entries.items():
            self.columns.setdefault(i, {})[j] = self.columns.setdefault(j, {})[i] = p

    def __getitem__(self, place: tuple[int, int]) -> Polynomial:
        return self.entries.get((min(place), max(place)), ZERO)

    def mapped(self, change: Callable[[Polynomial], Polynomial]) -> Matrix:
        """With a function applied to each entry that is not zero."""
        return Matrix(self.size, ((place, change(p)) for place, p in self.entries.items())) if self.entries else self

    def principal(self, rows: Sequence[int]) -> Matrix:
        number = {row: k for k, row in enumerate(rows)}
        entries = ((i, j, p) for j in rows for i, p in self.columns.get(j, {}).items() if i <= j and i in number)
        return Matrix(len(rows), (((number[i], number[j]), p) for i, j, p in entries))

    def times(self, u: Column) -> Column:
        return combined(self.columns, u)

    def paired(self, Z: Matrix) -> Polynomial:
        """The trace of M Z."""
        return total([z, self[i, j]] for j, column in Z.columns.items() for i, z in column.items())

    def congruent(self, U: Sequence[Column]) -> Matrix:
        """The matrix U^T M U."""
        rows: dict[int, Column] = defaultdict(dict)
        for j, u in enumerate(U):
            for i, p in u.items():
                rows[i][j] = p
        return Matrix(len(U), (((i, j), p) for j, u in enumerate(U) for i, p in combined(rows, self.times(u)).items()))


def combined(columns: dict[int, Column], weights: Column) -> Column:
    """The sum of the columns, each times its weight."""
    products = defaultdict(list)
    for j, weight in weights.items():
        for i, p in columns.get(j, {}).items():
            products[i].append([weight, p])
    return {i: entry for i in sorted(products) if (entry := total(products[i]))}


def _has_rounded_factor(centres: Triangle, radii: Triangle, bits: int) -> bool:
    """Cholesky's method in integers, after rows and columns are scaled so that the diagonal is just below 4^bits.

    Each entry of L is a quotient, so what L L^T leaves of an entry is a remainder, below 2^bits. A margin that
    outweighs all those, the radii and the rounding is kept on the diagonal. So M - L L^T has a dominant diagonal.
    """
    size, halves = len(centres), [(row[-1].bit_length() + 1) // 2 for row in centres]
    at_most(size * size * (3 + bits // 120), MOST_WORDS, "the size of a factor")
    margins = [size * (2**bits + 2)] * size
    for i, j, radius in ((i, j, radius) for i, row in enumerate(radii) for j, radius in enumerate(row)):
        for k in (i, j):
            margins[k] += (radius << 2 * bits >> (halves[i] + halves[j])) + 1
    factor: Triangle = []
    for row, half, margin in zip(centres, halves, margins):
        scaled, new = [a << 2 * bits >> (half + other) for a, other in zip(row, halves)], list[int]()
        for a, earlier in zip(scaled, factor):
            new.append((a - sum(map(mul, new, earlier))) // earlier[-1])
            if new[-1].bit_length() > bits:
                return False  # the pivot would be negative
        if (pivot := scaled[-1] - margin - sum(map(mul, new, new))) <= 0:
            return False
        factor.append([*new, math.isqrt(pivot)])
    return True


def is_plainly_definite(centres: Triangle, radii: Triangle) -> bool:
    """Try to prove that each symmetric matrix within these balls is positive definite. The radii may be left empty."""
    bits, enough = _FIRST_BITS, 2 * _FIRST_BITS + 4 * max((row[-1].bit_length() for row in centres), default=0)
    while bits <= enough and all(row[-1] > 0 for row in centres):
        if _has_rounded_factor(centres, radii, bits):
            return True
        bits *= 3
    return False


def exact_pivots(rows: list[list[Any]], sign: Callable[[Any], int] = lambda a: (a > 0) - (a < 0)) -> dict[int, Any]:
    """The positive pivots of Bareiss's elimination, by row. It rejects a matrix that is not semidefinite.

    Each round leaves a positive multiple of the Schur complement. Its entries are minors, so the division is exact.
    """
    pivots, previous = {}, 1
    for k in range(len(rows)):
        (pivot, *column), rows = (row[0] for row in rows), [row[1:] for row in rows[1:]]
        if sign(pivot) > 0:
            bits = max(a.bit_length() if isinstance(a, int) else 10 * a.adjusted() // 3 for a in (pivot, *column))
            at_most(len(column) ** 2 * bits // 60, MOST_WORDS, "the size of an elimination")
            rows = [[(pivot * a - b * c) // previous for a, c in zip(row, column)] for row, b in zip(rows, column)]
            pivots[k] = previous = pivot
        else:
            require(not any(map(sign, [pivot, *column])), "a semidefinite matrix")
    return pivots


def _block_pivots(M: Matrix, constants: Constants) -> Iterable[int]:
    at_most(M.size, MOST_ROWS, "the size of a block")
    rows, entries = [[M[i, j] for j in range(i + 1)] for i in range(M.size)], list(M.entries.values())
    symbols = sorted(set().union(*(p.symbols() for p in entries)))
    if LARGE not in symbols:
        balls = iter(constants.enclosed([p for row in rows for p in row])[0])
        enclosed = [[next(balls) for _ in row] for row in rows]
        if is_plainly_definite(*([[ball[k] for ball in row] for row in enclosed] for k in (0, 1))):
            return range(M.size)
    if any(symbol != LARGE and symbol not in constants.roots for symbol in symbols):
        raise Undecided("a matrix of intervals is not shown to be definite")
    return _polynomial_pivots(rows, symbols, constants)


def _polynomial_pivots(rows: list[list[Polynomial]], symbols: list[int], constants: Constants) -> Iterable[int]:
    """The exact test, on integers whose digits are coefficients: with digits of w places, 3 + 5 c is 3 + 5 * 10^w.

    Products of polynomials become products of integers. The digits are so wide that each minor can be read back.
    """
    size, entries = len(rows), [p for row in rows for p in row if p]
    denominator = common_denominator(entries)
    largest = max(sum(map(abs, p.terms.values())) * (denominator // p.denominator) for p in entries)
    width = size * (size * largest).bit_length() + 2  # of a digit: any coefficient of a minor, and its sign
    monomials: list[Monomial] = [()]  # what each digit stands for
    for symbol in symbols:
        degree = size * max(monomial.count(symbol) for p in entries for monomial in p.terms)
        at_most(bits := len(monomials) * (degree + 1) * width, 32 * MOST_BITS, "the number of bits of a minor")
        at_most(bits * size // 120 + bits // width * (degree + len(monomials[-1])), MOST_WORDS, "the size of a minor")
        monomials = [monomial + (symbol,) * k for k in range(degree + 1) for monomial in monomials]
    places = width * 302 // 1000 + 1  # so that 10^places > 2^width
    shifts = {monomial: k * places for k, monomial in enumerate(monomials)}

    def packed(p: Polynomial) -> Decimal:
        digits = (Decimal(a).scaleb(shifts[monomial]) for monomial, a in p.terms.items())
        return sum(digits, Decimal(0)) * (denominator // p.denominator)

    def sign(minor: Decimal) -> int:
        """Half of the base is added to each digit, so that none is negative and none borrows."""
        count, half = min(len(monomials), minor.adjusted() // places + 2), "5".ljust(places, "0")
        text = format(minor + Decimal(half * count), "f").zfill(count * places)
        digits = [int(Decimal(text[k : k + places]) - Decimal(half)) for k in range(0, len(text), places)]
        return constants.sign(Polynomial(dict(zip(monomials, reversed(digits)))))

    with decimal.localcontext(_EXACT):
        return exact_pivots([list(map(packed, row)) for row in rows], sign)


def semidefinite_pivots(M: Matrix, constants: Constants) -> list[int]:
    """The columns that are no combinations of earlier ones, of a matrix of numbers. It must be semidefinite."""
    require(not any(p.variables() for p in M.entries.values()), "a matrix with no variable in it")
    pivots, unseen = list[int](), set(M.columns)
    while unseen:
        rows = [unseen.pop()]  # it grows to those of a smallest diagonal block
        for row in rows:
            rows += (neighbours := unseen.intersection(M.columns[row]))
            unseen -= neighbours
        rows.sort()
        is_scalar = len(rows) == 1
        found = (
            exact_pivots([[constants.sign(M[row, row])]]) if is_scalar else _block_pivots(M.principal(rows), constants)
        )
        pivots += (rows[k] for k in found)
    return sorted(pivots)


def require_definite(M: Matrix, constants: Constants) -> None:
    require(len(semidefinite_pivots(M, constants)) == M.size, "a definite matrix")
