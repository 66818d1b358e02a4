"""Numbers that a certificate knows only by a box. They are rounded, and a slightly weaker bound pays for the errors."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction

from ...algebra.rings import QQ, RealField, matrix, vector
from ...kernel.matrices import Column, Matrix
from ...kernel.polynomials import ZERO, Polynomial, rational, total
from ..logic.numbers import Indefinite, Numbers
from ..logic.reasons import POSITIVE, Reason, matrix_of, sum_of
from ..logic.squares import completed, pairing

_GUARD_BITS = 96  # of a rounded number, beyond those of the bound: the errors are multiplied by the data
_SHIFTS = (Fraction(1, 2**16), Fraction(1, 2**48))  # of a dual matrix's diagonal, in units of what the bound gives away


def bits_for(digits: int) -> int:
    return math.ceil(digits * math.log2(10)) + _GUARD_BITS


def rounded_down(value: Fraction, digits: int, is_near_zero: bool = False) -> tuple[Fraction, Fraction]:
    """A decimal with so many significant digits that is clearly below the value, and by how much at least."""
    exponent = (
        0 if is_near_zero or not value else math.floor(math.log10(abs(value.numerator)) - math.log10(value.denominator))
    )
    unit = Fraction(10) ** (exponent + 1 - digits)
    margin = unit / 1000
    return math.floor((value - margin) / unit) * unit, margin


def refined(
    equations: Sequence[Polynomial], centres: dict[int, Fraction], others: dict[int, Fraction], bits: int
) -> dict[int, Fraction]:
    """The centres of a box to so many significant bits, by Newton's method. ``others`` has the other constants."""
    field = RealField(2 * bits)
    values = {symbol: field(QQ(a.as_integer_ratio())) for symbol, a in (others | centres).items()}

    def at(p: Polynomial) -> object:
        return sum((a * math.prod(values[s] for s in m) for m, a in p.terms.items()), field(0)) / p.denominator

    known = min((a.numerator.bit_length() for a in centres.values() if a.numerator.bit_length() > 1), default=bits)
    gradients = [p.gradient() for p in equations]
    for _ in range(0 if known >= bits else (bits // _GUARD_BITS).bit_length() + 1):  # each round doubles the bits
        J = matrix(field, [[at(slopes.get(symbol, ZERO)) for symbol in centres] for slopes in gradients])
        for symbol, step in zip(centres, J.solve_right(vector(field, map(at, equations)), check=False)):
            values[symbol] -= step
    exact = {symbol: RealField(bits)(values[symbol]).exact_rational() for symbol in centres}
    return {symbol: Fraction(int(a.numerator()), int(a.denominator())) for symbol, a in exact.items()}


def _outer(u: Column, v: Column) -> list[tuple[tuple[int, int], Polynomial]]:
    """The entries of ``u v^T + v u^T``, as summands."""
    return [((min(i, j), max(i, j)), p * q + p * q if i == j else p * q) for i, p in u.items() for j, q in v.items()]


def _summed(size: int, summands: Sequence[tuple[tuple[int, int], Polynomial]]) -> Matrix:
    entries: dict[tuple[int, int], list[list[Polynomial]]] = {}
    for place, p in summands:
        entries.setdefault(place, []).append([p])
    return Matrix(size, ((place, total(parts)) for place, parts in entries.items()))


def repaired(
    numbers: Numbers,
    others: Reason,
    columns: Sequence[tuple[Reason, Column]],
    equations: Sequence[Reason],
    margin: Fraction,
) -> Reason:
    """A contradiction from one whose dual matrix ``U U^T`` was rounded, so that it leaves small linear terms.

    The new one is ``U U^T + U D^T + D U^T + e I``. The least D that removes those terms solves a linear system, and is
    about as small as e. Then the matrix is semidefinite, since it is ``(U + D) (U + D)^T + e I - D D^T``.
    """
    steps, half = numbers.steps, rational(Fraction(1, 2))
    facts = {fact: sorted({i for other, u in columns if other is fact for i in u}) for fact, _ in columns}
    places = [(k, i) for k, (fact, u) in enumerate(columns) for i in facts[fact]]
    products = [matrix_of(fact).times(u) for fact, u in columns]
    slopes = [steps.reduced(products[k].get(i, ZERO) * rational(2)).collected() for k, i in places]
    slopes += [equation.p.collected() for equation in equations]
    squares = total([u[i], p] for (_, u), product in zip(columns, products) for i, p in product.items() if i in u)
    trace = total([matrix_of(fact)[i, i]] for fact, rows in facts.items() for i in rows)
    monomials = sorted({b for slope in slopes for b in slope if b})
    normal = [[total([s[a], s[b]] for s in slopes if a in s and b in s) for b in monomials] for a in monomials]
    for shift in (rational(margin * part) for part in _SHIFTS):
        left = steps.reduced(-others.p - squares - shift * trace).collected()
        if (y := numbers.solve(normal, [left.get(b, ZERO) for b in monomials])) is None:
            break
        changes = [steps.reduced(total([s[b], a] for b, a in zip(monomials, y) if b in s)) for s in slopes]
        summands = {fact: [((i, i), shift) for i in rows] for fact, rows in facts.items()}
        for k, (fact, u) in enumerate(columns):
            d = {i: change for (column, i), change in zip(places, changes) if column == k}
            summands[fact] += _outer(u, {i: half * p for i, p in u.items()}) + _outer(u, d)
        try:
            duals = {fact: _summed(matrix_of(fact).size, parts) for fact, parts in summands.items()}
            reasons = [others, *(equation * a for equation, a in zip(equations, changes[len(places) :]))]
            reason = sum_of([*reasons, *(pairing(numbers, fact, Z) for fact, Z in duals.items())])
            return completed(numbers, ZERO, reason, POSITIVE)
        except Indefinite:
            continue
    raise Indefinite("a rounded dual matrix is not repaired")
