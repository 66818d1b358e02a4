"""Feasible points: a local search in floating point, and from its result to exact numbers."""

from __future__ import annotations

import functools
import math
import warnings
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

import numpy
import scipy.optimize

from ...algebra.rings import QQ, Array, Number, Rational, exact, nearest_fraction
from ...algebra.sparse import Sparse
from ...engines.quadratic.local import independent
from ...programs.cases import forms
from ...programs.cases.forms import Form
from .rows import Rows

FEASIBLE = 1e-7  # a constraint that fails by less than this share of its terms counts as met
_STEPS = 60  # of the local search
#: Tolerances at which a constraint counts as tight, each with the denominators that are tried, and their error.
_ROUNDINGS = ((1e-7, 10_000, 1e-10), (1e-7, 1000, 1e-8), (1e-5, 100, 1e-5))
_NEAR = 1e-8  # of the objective's terms; an exact point whose value is nearer to a local minimum may well be there
_FREE_BITS = 12  # of a variable that nothing fixes, relative to its scale


class PointSearch:
    """For the polynomials of some rows. Variable i has about the size ``scales[i]``. Matrices are left out."""

    def __init__(self, rows: Rows, scales: Array) -> None:
        self._rows, self._system, self.scales = rows, rows.system, scales
        self._table = numpy.array(
            [rows.dense(p) for p in (self._system.objective, *(c.p for c in self._system.constraints))]
        )
        self._is_equation = numpy.array([c.is_equation for c in self._system.constraints], bool)
        lower = (
            (k, b[j], rows.columns[b[:j] + b[j + 1 :]]) for k, b in enumerate(rows.monomials) for j in range(len(b))
        )
        self._derivatives = numpy.array(list(lower), int).reshape(-1, 3).T

    def cost(self, x: Array) -> float:
        """The objective."""
        return float(self._table[0] @ self._rows.at(x))

    def _sizes(self, x: Array) -> Array:
        """Of the terms of each polynomial."""
        sizes = abs(self._table) @ self._rows.at(abs(x) + FEASIBLE**0.25 * self.scales)
        return numpy.where(sizes > 0, sizes, 1)

    def slacks(self, x: Array) -> Array:
        """By what share of its terms each constraint holds. An equation never holds with room."""
        values = (self._table @ self._rows.at(x) / self._sizes(x))[1:]
        return numpy.where(self._is_equation, -abs(values), values)

    def is_feasible(self, x: Array) -> bool:
        """As far as floats tell."""
        return bool((self.slacks(x) > -FEASIBLE).all())

    def is_near(self, x: Array, point: Sequence[Number]) -> bool:
        """Whether an exact point has the value of x, as far as floats tell."""
        value, size = self.cost(numpy.array(list(map(float, point)))), self._sizes(x)[0]
        return bool(abs(value - self.cost(x)) < _NEAR * size)

    def is_vertex(self, point: Sequence[Number]) -> bool:
        """Whether the tight constraints leave no direction free at a point."""
        x = numpy.array(list(map(float, point)))
        slopes = (self._jacobian(x) * self.scales)[1:][self.slacks(x) < FEASIBLE]
        return len(independent(slopes / abs(slopes).max(1, keepdims=True, initial=FEASIBLE))) == len(x)

    def _jacobian(self, x: Array) -> Array:
        column, variable, lower = self._derivatives
        slopes = numpy.zeros((len(self._rows.monomials), len(x)))
        numpy.add.at(slopes, (column, variable), self._rows.at(x)[lower])
        return self._table @ slopes

    def lowered(self, start: Array) -> Array:
        """SciPy's sequential quadratic programming, with the integers fixed."""
        moving = [i for i in range(len(start)) if i not in self._system.integers]
        scales = self.scales[moving]
        slopes = self._jacobian(start + FEASIBLE**0.25 * self.scales)[:, moving] * scales
        units = numpy.maximum(abs(slopes).max(1, initial=0), FEASIBLE * self._sizes(start))
        varies = slopes[1:].any(1)
        equations = (self._is_equation & varies).nonzero()[0] + 1
        equations = equations[independent(slopes[equations] / units[equations, None])]

        def placed(v: Array) -> Array:
            x = start.copy()
            x[moving] = v * scales
            return x

        @functools.lru_cache(maxsize=1)
        def at(key: bytes) -> tuple[Array, Array]:
            x = placed(numpy.frombuffer(key))
            return self._table @ self._rows.at(x) / units, self._jacobian(x)[:, moving] * scales / units[:, None]

        def part(rows: Any) -> dict[str, Any]:
            return {"fun": lambda v: at(v.tobytes())[0][rows], "jac": lambda v: at(v.tobytes())[1][rows].copy()}

        kinds = (("eq", equations), ("ineq", (~self._is_equation & varies).nonzero()[0] + 1))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            found = scipy.optimize.minimize(
                x0=start[moving] / scales,
                **part(0),
                method="SLSQP",
                constraints=[{"type": kind, **part(rows)} for kind, rows in kinds if len(rows)],
                options={"maxiter": _STEPS, "ftol": 1e-14},
            )
        return placed(found.x) if numpy.isfinite(found.x).all() else start

    def exact_points(self, x: Array) -> Iterator[list[Number]]:
        """Points near x at which the same constraints are tight. They need not be feasible."""
        slacks = self.slacks(x)
        for tolerance, denominator, error in _ROUNDINGS:
            tight = [
                self._system.constraints[j].p
                for j in numpy.argsort(abs(slacks) - self._is_equation)
                if slacks[j] < tolerance
            ]
            yield self._solution(tight, x, denominator, error)

    def _solution(self, tight: list[Form], x: Array, denominator: int, error: float) -> list[Number]:
        """Solve the equations that are linear. While none is, fix one variable: if possible, at a simple fraction."""
        n, simple = len(x), [_simple(a, scale, denominator, error) for a, scale in zip(x.tolist(), self.scales)]
        values = {i: forms.constant(QQ(round(x[i]))) for i in self._system.integers}
        new = values.copy()
        while len(values) < n or any(map(forms.degree, values.values())):
            tight = [p for p in (forms.substituted(p, new) for p in tight) if forms.degree(p)]
            new = _solved([p for p in tight if forms.degree(p) == 1], n)
            if not new:
                counts = Counter(i for p in tight for monomial in p if len(monomial) > 1 for i in monomial)
                chosen = (
                    [max(counts, key=lambda i: (simple[i] is not None, counts[i]))]
                    if counts
                    else set(range(n)) - values.keys()
                )
                new = {
                    i: forms.constant(_on_a_grid(x[i], self.scales[i]) if simple[i] is None else simple[i])
                    for i in chosen
                }
            values = {i: forms.substituted(p, new) for i, p in values.items()} | new
        return [exact(values[i].get((), 0)) for i in range(n)]


def _solved(equations: list[Form], n: int) -> dict[int, Form]:
    """Some variables in terms of the others. An equation whose slopes depend on earlier ones is passed over."""
    slopes = Sparse(({b[0]: a for b, a in p.items() if b} for p in equations), n)
    rows = ({b[0] if b else n: a for b, a in equations[k].items()} for k in slopes.independent_rows())
    form = Sparse(rows, n + 1).echelon()
    return {i: {(j,) if j < n else (): -a for j, a in row.items() if j != i} for i, row in form.items()}


def _simple(value: float, scale: float, denominator: int, error: float) -> Rational | None:
    fraction = nearest_fraction(value, denominator)
    return fraction if abs(float(fraction) - value) <= error * scale else None


def _on_a_grid(value: float, scale: float) -> Rational:
    exponent = math.frexp(scale)[1] - _FREE_BITS
    return QQ(round(math.ldexp(value, -exponent))) << exponent
