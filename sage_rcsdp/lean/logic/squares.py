"""Reasons from semidefinite matrices of numbers, which may be irrational. Lean's checker knows only rational ones."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction

from ...kernel.limits import Rejected
from ...kernel.matrices import Column, Matrix, exact_pivots, is_plainly_definite
from ...kernel.polynomials import LARGE, ONE, ZERO, Monomial, Polynomial, product_of, rational, total
from .numbers import PRECISIONS, Indefinite, Numbers
from .reasons import EQUAL, NOTHING, POSITIVE, Reason, form, gram, matrix_of, number, pair, square, sum_of
from .steps import scale_of

_ROUNDINGS = PRECISIONS[:3]  # after these a matrix is taken to be singular, and is factored exactly


@dataclass
class Squares:
    """``scale M`` is the sum of ``weight u u^T``. The scale and the weights are positive."""

    scale: Polynomial
    terms: list[tuple[Polynomial, Column]]


def _is_rational(M: Matrix) -> bool:
    return not any(p.degree for p in M.entries.values())


def _integers(M: Matrix) -> list[list[int]]:
    """The lower triangle of a positive multiple of a rational matrix."""
    scale = scale_of(M)
    return [[int(M[i, j].coefficient() * scale) for j in range(i + 1)] for i in range(M.size)]


def _pivots(Z: Matrix) -> dict[int, int]:
    """The positive pivots of Bareiss's elimination, by row. It raises unless the matrix is semidefinite."""
    try:
        return exact_pivots(_integers(Z))
    except Rejected:
        raise Indefinite("a matrix for Lean is not semidefinite") from None


def diagonal_blocks(M: Matrix) -> list[list[int]]:
    """The rows of each smallest one that is not 0."""
    blocks, unseen = [], set(M.columns)
    while unseen:
        unseen.remove(first := min(unseen))
        rows = [first]
        for row in rows:
            rows += (neighbours := unseen.intersection(M.columns[row]))
            unseen -= neighbours
        blocks.append(sorted(rows))
    return blocks


def _divided(numbers: Numbers, p: Polynomial, q: Polynomial, inverse: Polynomial) -> Polynomial:
    """An exact quotient of polynomials in the parameter. The inverse is that of the leading coefficient of q."""
    degree, quotient = max(q.powers_of(LARGE)), ZERO
    while p := numbers.steps.reduced(p):
        power, a = max(p.powers_of(LARGE).items(), key=lambda item: item[0])
        if power < degree:
            raise ArithmeticError("a division for Lean is not exact")
        term = numbers.steps.reduced(a * inverse) * product_of(*[LARGE] * (power - degree))
        p, quotient = p - term * q, quotient + term
    return quotient


def factored(numbers: Numbers, M: Matrix, is_ordered: bool = False) -> Squares:
    """Bareiss's elimination of a semidefinite matrix of numbers, or of polynomials in the parameter.

    The pivots are the simplest that are left, unless they are to be ``is_ordered`` as the rows.
    """
    reduced, M = numbers.steps.reduced, M.mapped(numbers.steps.reduced)
    pivots, columns = [ONE], list[Column]()
    while M.entries:
        k = min(M.columns, key=lambda i: i if is_ordered else (M[i, i].degree, M[i, i].bits))
        if numbers.sign(M[k, k]) <= 0:
            raise Indefinite("a matrix for Lean is not semidefinite")
        u, before = M.columns[k], pivots[-1]
        inverse = numbers.inverse(max(before.powers_of(LARGE).items(), key=lambda item: item[0])[1])
        places = {place for place in M.entries if k not in place} | {(i, j) for i in u for j in u if k != i <= j != k}
        minors = {(i, j): M[k, k] * M[i, j] - u.get(i, ZERO) * u.get(j, ZERO) for i, j in sorted(places)}
        pivots.append(M[k, k])
        columns.append(u)
        M = Matrix(M.size, ((place, _divided(numbers, p, before, inverse)) for place, p in minors.items()))
    if any(LARGE in p.symbols() for p in pivots):  # the weights are 1 / (one pivot times the next)
        weights = [total([pivots[:k] + pivots[k + 2 :]]) for k in range(len(columns))]
        return Squares(reduced(total([pivots])), list(zip(map(reduced, weights), columns)))
    inverses = list(map(numbers.inverse, pivots))
    units = [{i: reduced(p * inverse) for i, p in u.items()} for u, inverse in zip(columns, inverses[1:])]
    return Squares(ONE, [(reduced(p * inverse), u) for p, inverse, u in zip(pivots[1:], inverses, units)])


def _rounding(numbers: Numbers, Z: Matrix, bits: int) -> tuple[Matrix, list[tuple[Reason, Matrix]]] | None:
    """Z as a definite rational matrix, plus semidefinite ones times numbers that are not negative.

    Write Z as the sum of m Z_m over the monomials m in the constants, and let the diagonal N dominate Z_m. If m is
    within r of its centre, and d is the difference, then ``r N + d Z_m`` is such a sum of ``N + Z_m`` and ``N - Z_m``.
    """
    parts: dict[Monomial, dict[tuple[int, int], Fraction]] = defaultdict(dict)
    for place, p in Z.entries.items():
        for monomial in p.terms:
            parts[monomial][place] = p.coefficient(monomial)
    centre, pieces = defaultdict(Fraction, parts.pop((), {})), []
    for monomial, part in parts.items():
        (middle, radius), diagonal = numbers.interval(product_of(*monomial), bits), defaultdict[int, Fraction](Fraction)
        for (i, j), a in part.items():
            centre[i, j] += middle * a
            for k in {i, j}:
                diagonal[k] += abs(a)
        for k, a in diagonal.items():
            centre[k, k] -= radius * a
        pieces += [(monomial, s, {(k, k): a for k, a in diagonal.items()}, part) for s in (1, -1)]
    rounded = Matrix(Z.size, ((place, rational(a)) for place, a in centre.items()))
    if not is_plainly_definite(_integers(rounded.principal(sorted(Z.columns))), []):
        return None

    def combined(s: int, N: dict[tuple[int, int], Fraction], part: dict[tuple[int, int], Fraction]) -> Matrix:
        return Matrix(Z.size, ((at, rational(N.get(at, 0) + s * part.get(at, Fraction(0)))) for at in {*N, *part}))

    sides = [(numbers.enclosure(m, bits).side(Fraction(s, 2)), combined(s, N, part)) for m, s, N, part in pieces]
    return rounded, sides


def _paired(
    numbers: Numbers, Z: Matrix, rational_case: Callable[[Matrix], Reason], column_case: Callable[[Column], Reason]
) -> Reason:
    """A linear function of Z, from reasons for it on rational semidefinite matrices and on each ``u u^T``."""
    if _is_rational(Z):
        if not is_plainly_definite(_integers(Z), []):
            _pivots(Z)  # which raises unless it is semidefinite
        return rational_case(Z)
    for bits in _ROUNDINGS if len(Z.columns) > 1 else ():
        if found := _rounding(numbers, Z, bits):
            return sum_of([rational_case(found[0]), *(side * rational_case(part) for side, part in found[1])])
    terms = factored(numbers, Z, is_ordered=True).terms
    return sum_of(numbers.positive(weight) * column_case(u) for weight, u in terms)


def pairing(numbers: Numbers, fact: Reason, Z: Matrix) -> Reason:
    """The trace of Z M, for a semidefinite fact M and a semidefinite matrix Z of numbers."""
    return _paired(numbers, Z.mapped(numbers.steps.reduced), lambda Y: pair(fact, Y), lambda u: form(fact, u))


def _strict_gram(basis: Sequence[Polynomial], Z: Matrix) -> Reason:
    """For a basis that ends with 1. If the last pivot is positive, a part of it is split off as a number."""
    pivots, last = _pivots(Z), Z.size - 1
    if last not in pivots:
        return gram(basis, Z)
    *_, before, minor = [1, *pivots.values()]
    pivot = Fraction(minor, before * scale_of(Z))
    part = Fraction(2) ** (pivot.numerator.bit_length() - pivot.denominator.bit_length() - 1)
    part = pivot if len(Z.columns) == 1 else part
    rest = Matrix(Z.size, (Z.entries | {(last, last): Z[last, last] - rational(part)}).items())
    return gram(basis, rest) + number(part)


def sum_of_squares(numbers: Numbers, basis: Sequence[Polynomial], Z: Matrix, is_strict: bool = False) -> Reason:
    """``b^T Z b``. If it ``is_strict``, the basis ends with 1, and the reason is positive where that is so."""

    def of_block(rows: Sequence[int]) -> Reason:
        own, make = [basis[i] for i in rows], _strict_gram if is_strict and rows[-1] == Z.size - 1 else gram
        return _paired(
            numbers,
            Z.principal(rows),
            lambda Y: make(own, Y),
            lambda u: square(total([a, own[i]] for i, a in u.items())),
        )

    Z = Z.mapped(numbers.steps.reduced)
    return sum_of(map(of_block, diagonal_blocks(Z)))


def completed(numbers: Numbers, p: Polynomial, reason: Reason, sign: str) -> Reason:
    """A reason for the sign of p, from one that leaves a quadratic that is nowhere negative."""
    remainder = numbers.steps.reduced(p - reason.p)
    if not remainder:
        return reason
    if remainder.degree_in_variables() > 2:
        raise Indefinite("a remainder for Lean is no quadratic")
    row = {symbol: k for k, symbol in enumerate(sorted(remainder.variables()))}
    half, last, entries = rational(Fraction(1, 2)), len(row), []
    for monomial, a in remainder.collected().items():
        i, j = [*(row[symbol] for symbol in monomial), last, last][:2]
        entries.append(((i, j), a if i == j else half * a))
    G, basis = Matrix(last + 1, entries), [*map(product_of, row), ONE]
    return reason + sum_of_squares(numbers, basis, G, is_strict=sign == POSITIVE and reason.sign != POSITIVE)


def kernel_entry(numbers: Numbers, fact: Reason, u: Column, opposite: Reason, row: int) -> Reason:
    """That an entry e of M u is 0, given that ``-u^T M u >= 0``.

    With ``t = M[row, row] + 1``, the form at ``t u - 2 e`` (in that row) is ``t^2 u^T M u - 4 e^2``.
    """
    M = matrix_of(fact)
    e, t = numbers.steps.reduced(M.times(u).get(row, ZERO)), M[row, row] + ONE
    v = {i: t * p for i, p in u.items()}
    v[row] = v.get(row, ZERO) - e - e
    if not e:
        return NOTHING
    return numbers.steps.by_contradiction(EQUAL, e, lambda no: form(fact, v) + opposite * square(t) + no * 4)
