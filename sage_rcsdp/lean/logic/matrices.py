"""Semidefinite facts, and their triangular factors.

A matrix of bounded rank is V V^T for some V. Rotations of pairs of columns make V trapezoidal, one row after the other.
A matrix with no bound on its rank gets its factor by Cholesky's method.
"""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from ...kernel.matrices import Column, Matrix, combined
from ...kernel.polynomials import ONE, ZERO, Polynomial, product_of, total
from .numbers import Numbers
from .reasons import NOTHING, Reason, form, square, sum_of
from .squares import kernel_entry
from .steps import Steps, Unsupported

Entries = Callable[[int, int], Reason]  # an equation for each place of a matrix


@dataclass
class Factor:
    """V by its rows. An ``entry`` is ``M[i, j] - (V V^T)[i, j] = 0``."""

    rows: Sequence[Sequence[Polynomial]]
    width: int
    entry: Entries

    def form(self, v: Column) -> Reason:
        squares = (square(total([a, self.rows[i][k]] for i, a in v.items())) for k in range(self.width))
        entries = (self.entry(i, j) * (v[i] * v[j]) * (1 if i == j else 2) for i in v for j in v if i <= j)
        return sum_of([*squares, *entries])


@dataclass
class Semidefinite:
    """A matrix with the ``fact`` that it is semidefinite, and perhaps a ``factor``. Both are made when first needed."""

    matrix: Matrix
    fact: Callable[[], Reason]
    factor: Callable[[], Factor | None] = lambda: None

    @staticmethod
    def of(
        steps: Steps, M: Matrix, form_at: Callable[[Column], Reason], factor: Callable[[], Factor | None]
    ) -> Semidefinite:
        return Semidefinite(M, functools.cache(lambda: steps.semidefinite(M, form_at)), functools.cache(factor))

    def rewritten(self, steps: Steps, change: Callable[[Polynomial], Reason]) -> Semidefinite:
        """With an equation added to each entry."""
        changes = {place: change(p) for place, p in self.matrix.entries.items()}
        if all(reason is NOTHING for reason in changes.values()):
            return self
        M = Matrix(self.matrix.size, ((at, steps.reduced(self.matrix[at] + r.p)) for at, r in changes.items()))

        def form_at(v: Column) -> Reason:
            added = (r * (v[i] * v[j]) * (1 if i == j else 2) for (i, j), r in changes.items())
            return sum_of([form(self.fact(), v), *added])

        def factor() -> Factor | None:
            V = self.factor()
            return V and Factor(
                V.rows, V.width, lambda i, j: V.entry(i, j) + changes.get((min(i, j), max(i, j)), NOTHING)
            )

        return Semidefinite.of(steps, M, form_at, factor)

    def congruent(self, steps: Steps, U: Sequence[Column]) -> Semidefinite:
        """``U^T M U``."""
        columns = dict(enumerate(U))

        def factor() -> Factor | None:
            if (V := self.factor()) is None:
                return None
            rows = [[total([a, V.rows[i][k]] for i, a in u.items()) for k in range(V.width)] for u in U]
            return Factor(
                rows,
                V.width,
                lambda a, b: sum_of(V.entry(i, j) * (p * q) for i, p in U[a].items() for j, q in U[b].items()),
            )

        M = self.matrix.congruent(U).mapped(steps.reduced)
        return Semidefinite.of(steps, M, lambda v: form(self.fact(), combined(columns, v)), factor)

    def principal(self, steps: Steps, rows: Sequence[int]) -> Semidefinite:
        return self if list(rows) == list(range(self.matrix.size)) else self.congruent(steps, [{i: ONE} for i in rows])


def with_factor(steps: Steps, M: Matrix, V: Factor) -> Semidefinite:
    return Semidefinite.of(steps, M, V.form, lambda: V)


@dataclass
class Pivot:
    """The first rows of M, taken out: it is the ``rest``, plus a multiple of ``u u^T`` for each of the ``columns``.

    There is one column, or two for a doubled Hermitian matrix. An ``entry`` is for a place in those first rows.
    """

    columns: list[Column]
    entry: Entries
    diagonal: Reason  # that the first entry of the first column is not negative
    rest: Semidefinite


def _transformed(
    steps: Steps, V: Factor, images: dict[int, list[Polynomial]], unit: Reason, zero: Reason
) -> tuple[Factor, Reason]:
    """With new variables for the ``images`` of some columns, whose inner products are 1 + ``unit`` times the old.

    An image that is the polynomial of ``zero`` becomes 0. Opposite images get opposite names, so a doubled V stays so.
    The reason is the equation that names the very first image.
    """
    names = {_key(ZERO): (ZERO, NOTHING), _key(zero.p): (ZERO, zero * -1), _key(-zero.p): (ZERO, zero)}

    def named(p: Polynomial) -> tuple[Polynomial, Reason]:
        if _key(p) not in names:
            u, definition = product_of(symbol := steps.variable()), steps.name(symbol, p)
            names.update({_key(p): (u, definition), _key(-p): (-u, definition * -1)})
        return names[_key(p)]

    new = {k: list(map(named, column)) for k, column in images.items()}

    def entry(i: int, j: int) -> Reason:
        before = total([V.rows[i][k], V.rows[j][k]] for k in images)
        naming = sum_of(new[k][i][1] * new[k][j][0] + new[k][j][1] * images[k][i] for k in images)
        return V.entry(i, j) - unit * before - naming

    rows = [[new[k][i][0] if k in new else p for k, p in enumerate(row)] for i, row in enumerate(V.rows)]
    return Factor(rows, V.width, entry), new[min(new)][0][1]


def _key(p: Polynomial) -> object:
    return frozenset(p.terms.items()), p.denominator


def _rotated(steps: Steps, V: Factor, pairs: Sequence[tuple[int, int]]) -> Factor:
    """All pairs of columns are turned by the angle that makes the first row 0 in the second column of the first."""
    p, q = (V.rows[0][k] for k in pairs[0])
    if not q:
        return V
    c, s, unit, zero = steps.rotation(p, q)
    images = {}
    for k, m in pairs:
        images[k] = [c * row[k] + s * row[m] for row in V.rows]
        images[m] = [c * row[m] - s * row[k] for row in V.rows]
    return _transformed(steps, V, images, unit, zero)[0]


def _with_short_first_row(steps: Steps, V: Factor, step: int) -> Factor:
    for k in range(0, V.width, 2) if step == 2 else ():  # each complex entry is made real
        V = _rotated(steps, V, [(k, k + 1)])
    for k in range(step, V.width, step):
        V = _rotated(steps, V, [(a, k + a) for a in range(step)])
    if any(p for a in range(step) for k, p in enumerate(V.rows[a]) if k != a):
        raise Unsupported("its proof factors a real matrix as a Hermitian one")
    return V


def _rest(M: Matrix, d: Polynomial, columns: Sequence[Column], steps: Steps) -> Matrix:
    """The Schur complement."""
    first, places = len(columns), ((i, j) for j in range(M.size) for i in range(len(columns), j + 1))
    entries = (((i - first, j - first), M[i, j] - total([d, u[i], u[j]] for u in columns)) for i, j in places)
    return Matrix(M.size - first, entries).mapped(steps.reduced)


def _first_rows(steps: Steps, M: Matrix, scale: Polynomial, count: int) -> list[Column]:
    return [{i: steps.reduced(M[a, i] * scale) for i in range(M.size)} for a in range(count)]


def _pivot_by_rotations(numbers: Numbers, M: Matrix, V: Factor, step: int, is_constant: bool) -> Pivot:
    steps, V = numbers.steps, _with_short_first_row(numbers.steps, V, step)
    d, diagonal = ONE, NOTHING
    if is_constant:
        d, inverse = M[0, 0], numbers.inverse(M[0, 0])
        columns = _first_rows(steps, M, inverse, step)
    else:
        u, unit, positive = steps.signum(V.rows[0][0])
        V, naming = _transformed(steps, V, {a: [u * row[a] for row in V.rows] for a in range(step)}, unit, NOTHING)
        diagonal = positive + naming
        columns = [{i: row[a] for i, row in enumerate(V.rows)} for a in range(step)]

    def conversion(a: int, i: int, j: int) -> Reason:
        """``V[i, a] V[j, a] - M[a, i] M[a, j] / d = 0``."""
        g, h, pivot = V.rows[i][a], V.rows[j][a], V.rows[a][a]
        return (V.entry(a, a) * (g * h) - V.entry(a, i) * (pivot * h) - V.entry(a, j) * M[a, i]) * inverse

    def entry(i: int, j: int) -> Reason:
        i, j = i + step, j + step
        return sum_of([V.entry(i, j), *(conversion(a, i, j) for a in range(step) if is_constant)])

    rest = with_factor(
        steps, _rest(M, d, columns, steps), Factor([row[step:] for row in V.rows[step:]], V.width - step, entry)
    )
    return Pivot(columns, (lambda i, j: NOTHING) if is_constant else V.entry, diagonal, rest)


def _pivot_by_division(numbers: Numbers, known: Semidefinite, step: int) -> Pivot:
    """For a positive constant pivot. The form of the rest is that of M where the squares of the columns vanish."""
    steps, M = numbers.steps, known.matrix
    columns = _first_rows(steps, M, numbers.inverse(M[0, 0]), step)

    def form_at(v: Column) -> Reason:
        v = {i + step: p for i, p in v.items()}
        return form(known.fact(), v | {a: -total([u[i], p] for i, p in v.items()) for a, u in enumerate(columns)})

    rest = Semidefinite.of(steps, _rest(M, M[0, 0], columns, steps), form_at, lambda: None)
    return Pivot(columns, lambda i, j: NOTHING, NOTHING, rest)


def _pivot_by_root(numbers: Numbers, known: Semidefinite, step: int) -> Pivot:
    """A column is a row of M times h, the inverse of the pivot's root g. If g is 0, so is that row, whatever h is."""
    steps, M = numbers.steps, known.matrix
    g, power, diagonal = steps.root(2, form(known.fact(), {0: ONE}))
    h = product_of(symbol := steps.variable())
    lack = ONE - g * h  # 1 if g is 0, and otherwise 0
    vanishing = steps.derive(power * (lack * lack) + steps.weak_quotient(symbol, ONE, g) * (g * lack))
    columns = [u | {a: g} for a, u in enumerate(_first_rows(steps, M, h, step))]
    equations = {(a, a): power * -1 for a in range(step)}
    for a, i in itertools.product(range(step), range(step, M.size)):
        equations[a, i] = kernel_entry(numbers, known.fact(), {a: lack}, vanishing, i)

    def form_at(v: Column) -> Reason:
        v = {i + step: p for i, p in v.items()}
        sums = [total([M[a, i], p] for i, p in v.items()) for a in range(step)]
        reason = form(known.fact(), v | {a: -h * h * t for a, t in enumerate(sums)})
        for a, t in enumerate(sums):  # h^2 t^2 (1 - h^2 M[0, 0]) is missing
            lacking = sum_of(equations[a, i] * p for i, p in v.items())
            reason += (lacking * (ONE + g * h) + power * (t * h * h)) * (h * h * t)
        return reason

    rest = Semidefinite.of(steps, _rest(M, ONE, columns, steps), form_at, lambda: None)
    return Pivot(columns, lambda i, j: equations.get((i, j), NOTHING), diagonal, rest)


def first_pivot(numbers: Numbers, known: Semidefinite, step: int, is_constant: bool) -> Pivot:
    """With ``step`` rows. The rest has a factor with that many columns fewer, if the rank is bounded at all."""
    V = known.factor()
    if V is not None and V.width < known.matrix.size:
        return _pivot_by_rotations(numbers, known.matrix, V, step, is_constant)
    return (_pivot_by_division if is_constant else _pivot_by_root)(numbers, known, step)
