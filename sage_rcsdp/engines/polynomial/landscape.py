"""A problem in floating point, and rational points near its low places. They are only guesses."""

from __future__ import annotations

import itertools
import math
import warnings
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy
import scipy.optimize

from ...algebra.real.complex_numbers import radical
from ...algebra.rings import QQ, Array, Number, Rational, RealField, nearest_fraction
from ...kernel.facts import EQUAL, INTEGER, NONNEGATIVE, POSITIVE
from ...kernel.problems import hypothesis_fact
from ...programs.cases.forms import Form
from ...reductions.formulas import Formula
from ...runtime.job import rng

_SIMPLE = (1, 0, 2, -1, 3, 0.5, -2, 4, 0.25, 10, -3, 1.5)  # coordinates, those of the best counterexamples first
_SAMPLES = 2000  # of each kind
_SPREADS = (0.5, 2, 6)  # of the natural logarithms of random coordinates
_ROUNDING = 1e-12  # of the terms of a polynomial: what floats cannot tell from zero
_SLACK = 1e-6  # the same, after a local search
_STEP = 1e-6  # of a difference quotient
_ITERATIONS = 80
#: Denominators, each with the error that it may leave. A singular minimizer is only found to a few digits.
_FRACTIONS = ((1, 0.05), (4, 0.02), (12, 2e-3), (100, 2e-5), (10_000, 1e-8))
_MOST_UNDER_A_ROOT = 100  # a denominator; with longer ones, too many floats would pass for roots
_GRIDS = (3, 6, 10, 16, 24, 40)  # bits of the points that only have to be near


class _Polynomials:
    """Some polynomials, to be evaluated at many points at once."""

    def __init__(self, polynomials: Sequence[Form]) -> None:
        self._monomials = list({b: None for p in polynomials for b in p})
        rows = [[float(RealField(53)(_rational(p.get(b, QQ.zero())))) for b in self._monomials] for p in polynomials]
        self._table = numpy.array(rows).reshape(len(polynomials), len(self._monomials))

    def at(self, X: Array) -> tuple[Array, Array]:
        """For a column of values of each variable: the values of each polynomial, and the sizes of its terms."""
        powers = numpy.array([X[list(b)].prod(0) for b in self._monomials]).reshape(len(self._monomials), X.shape[1])
        return self._table @ powers, abs(self._table) @ abs(powers)


def _rational(a: Number) -> Rational:
    return a if a.parent() is QQ else a.ball(60).mid().exact_rational()


class Low(NamedTuple):
    """A point with its value, and the error that a local search may leave in that."""

    value: float
    error: float
    x: Array


class Landscape:
    """Of the objective that is minimised, in the user's variables. Matrices are left out."""

    def __init__(self, formula: Formula) -> None:
        problem = formula.problem()
        facts = [hypothesis_fact(*parsed) for parsed in problem.hypotheses]
        signs = [fact for fact in facts if fact.relation in (EQUAL, NONNEGATIVE, POSITIVE)]
        objective = -problem.objective if problem.maximize else problem.objective
        self.n = len(problem.names)
        self.integers = [min(fact.p.variables()) for fact in facts if fact.relation == INTEGER]
        self._all = _Polynomials([formula.form(p) for p in (objective, *(fact.p for fact in signs))])
        self._is_equation = numpy.array([fact.relation == EQUAL for fact in signs], bool)
        self._is_strict = numpy.array([fact.relation == POSITIVE for fact in signs], bool)
        self._definitions = [
            (kind, _Polynomials([formula.form(p) for p in parts if not isinstance(p, int)]), parts[-1])
            for kind, parts in problem.definitions
        ]
        self._random = numpy.random.default_rng(rng.getrandbits(64))

    @property
    def count_equations(self) -> int:
        """Among the hypotheses."""
        return int(self._is_equation.sum())

    def _at(self, X: Array) -> tuple[Array, Array]:
        """The objective and the hypotheses, with their sizes. Outside the domain they are not numbers."""
        with numpy.errstate(all="ignore"):
            for kind, parts, order in self._definitions:
                X = numpy.vstack([X, _defined(kind, parts.at(X)[0], order)])
            values, sizes = self._all.at(X)
            return numpy.where(numpy.isfinite(X).all(0), values, numpy.nan), sizes

    def _judged(self, X: Array, tolerance: float) -> tuple[Array, Array, Array]:
        """For each point: its value, the error of that, and by how much it fails the hypotheses."""
        values, sizes = self._at(X)
        with numpy.errstate(all="ignore"):
            shares = values[1:] / (sizes[1:] + tolerance)
        failures = numpy.where(self._is_equation[:, None], abs(shares), -shares)
        failures[self._is_strict[:, None] & (values[1:] == 0)] = 1
        worst = numpy.where(numpy.isfinite(values).all(0), failures.max(0, initial=0), math.inf)
        return values[0], _ROUNDING * sizes[0], worst

    def _simple_points(self) -> Array:
        """All with the first few simple coordinates, and then some with any."""
        width = max(k for k in range(1, len(_SIMPLE) + 1) if k**self.n <= _SAMPLES)
        grid = sorted(itertools.product(range(width), repeat=self.n), key=lambda e: (max(e, default=0), sum(e)))
        drawn = self._random.integers(len(_SIMPLE), size=(_SAMPLES if width < len(_SIMPLE) else 0, self.n))
        return numpy.array(_SIMPLE)[numpy.vstack([numpy.array(grid, int).reshape(len(grid), self.n), drawn]).T]

    def _random_points(self) -> Array:
        shape = self.n, _SAMPLES
        sizes = numpy.exp(self._random.normal(size=shape) * self._random.choice(_SPREADS, _SAMPLES))
        is_negative = self._random.random(shape) < self._random.choice([0, 0.5], _SAMPLES)
        return self._whole(numpy.where(is_negative, -sizes, sizes))

    def _whole(self, X: Array) -> Array:
        X[self.integers] = X[self.integers].round()
        return X

    def samples_below_zero(self, may_be_zero: bool) -> Iterator[Array]:
        """Feasible points with a negative value, the simplest first. This takes milliseconds."""
        X = numpy.hstack([self._simple_points(), self._random_points()])
        values, errors, failures = self._judged(X, _ROUNDING)
        yield from X.T[(failures < _ROUNDING) & (values <= errors if may_be_zero else values < -errors)]

    def local_minima(self, count: int, starts: Sequence[Array] = ()) -> list[Low]:
        """Feasible points, the lowest first, from so many of the best samples and from ``starts``."""
        found = list(starts)
        for X in (self._simple_points(), self._random_points()):
            values, _, failures = self._judged(X, _ROUNDING)
            order = numpy.lexsort((values, (failures * 4).round(0) + (failures > _ROUNDING)))
            best = order[numpy.isfinite(failures[order])][: 10 * count]
            found += list(X.T[best[:: max(1, 2 * len(best) // count)]])
        X = self._whole(numpy.array([*found, *map(self._lowered, found)]).reshape(2 * len(found), self.n).T)
        values, errors, failures = self._judged(X, _SLACK)
        minima = (Low(a, error * _SLACK / _ROUNDING, x) for a, error, x in zip(values, errors, X.T))
        return sorted(itertools.compress(minima, failures < _SLACK), key=lambda low: low.value)

    def simplified(self, low: Low) -> Array:
        """Move within a set of equal minima, and make one coordinate after another whole."""
        x, pinned = low.x, list[int]()
        for i in numpy.argsort(abs(x - x.round())).tolist():
            start = x.copy()
            start[i] = start[i].round()
            moved = start if abs(start[i] - x[i]) < _SLACK else self._lowered(start, [*pinned, i])
            (value,), _, (failure,) = self._judged(moved[:, None], _SLACK)
            if failure < _SLACK and value <= low.value + low.error + _SLACK**2:
                x, pinned = moved, [*pinned, i]
        return x

    def _lowered(self, start: Array, pinned: Sequence[int] = ()) -> Array:
        """SciPy's sequential quadratic programming, with central differences."""
        if not self.n:
            return start
        units = numpy.nan_to_num(self._at(start[:, None] + _STEP**0.25)[1][:, 0], nan=1, posinf=1) + _ROUNDING
        last: dict[bytes, Any] = {}

        def at(x: Array) -> tuple[Array, Array]:
            if x.tobytes() not in last:
                steps = _STEP * numpy.maximum(abs(x), _STEP**0.5)
                X = x[:, None] + numpy.hstack([numpy.zeros((self.n, 1)), numpy.diag(steps), -numpy.diag(steps)])
                values = self._at(X)[0] / units[:, None]
                slopes = (values[:, 1 : self.n + 1] - values[:, self.n + 1 :]) / (2 * steps)
                last.clear()
                last[x.tobytes()] = numpy.nan_to_num(values[:, 0], nan=1e6), numpy.nan_to_num(slopes)
            return last[x.tobytes()]  # type: ignore[no-any-return]

        def part(rows: Any) -> dict[str, Any]:
            return {"fun": lambda x: at(x)[0][rows], "jac": lambda x: at(x)[1][rows].copy()}

        kinds = (("eq", self._is_equation.nonzero()[0] + 1), ("ineq", (~self._is_equation).nonzero()[0] + 1))
        constraints = [{"type": kind, **part(rows)} for kind, rows in kinds if len(rows)]
        bounds = [(a, a) if i in pinned else (None, None) for i, a in enumerate(start)]
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            options = {"maxiter": _ITERATIONS, "ftol": 1e-15}
            found = scipy.optimize.minimize(
                x0=start, **part(0), method="SLSQP", bounds=bounds, constraints=constraints, options=options
            )
        return found.x if numpy.isfinite(found.x).all() else start


def _defined(kind: str, parts: Array, order: Any) -> Array:
    if kind == "root":
        return (numpy.sign(parts[0]) * abs(parts[0]) ** (1 / order)) if order % 2 else parts[0] ** (1 / order)
    if kind == "quotient":
        return parts[0] / parts[1]
    return abs(parts[0]) if kind == "abs" else getattr(parts, kind)(0)


def nearby_points(x: Array) -> Iterator[list[Rational]]:
    """Rational points, from simple ones to close ones."""
    for denominator in (1, 4, 12):
        yield [nearest_fraction(a, denominator) for a in x.tolist()]
    for bits in _GRIDS:
        yield [
            nearest_fraction(a, 2 ** max(0, bits - math.frexp(a)[1])) if abs(a) > 1e-14 else QQ.zero()
            for a in x.tolist()
        ]


def recognised_points(x: Array) -> Iterator[list[Number]]:
    """Points with simple fractions or their square or cube roots as coordinates: near x, or on its ray."""
    sizes = abs(x[abs(x) > _FRACTIONS[0][1] * abs(x).max(initial=0)])
    for unit in [1, sizes.max(), sizes.min()] if len(sizes) > 1 else [1]:
        for denominator, error in _FRACTIONS:
            found = [next(_recognised(a, denominator, error), None) for a in (x / unit).tolist()]
            if not any(a is None for a in found):
                yield found


def _recognised(a: float, denominator: int, error: float) -> Iterator[Number]:
    if abs((near := nearest_fraction(a, denominator)) - a) <= error:
        yield near
    for order in (2, 3) if 1 < denominator <= _MOST_UNDER_A_ROOT and abs(a) < denominator else ():
        power = nearest_fraction(abs(a) ** order, denominator)
        if power and abs(power - abs(a) ** order) <= error / 100:
            yield (1 if a > 0 else -1) * radical(power, order)
