"""The relaxation of one region in floating point, and the way from its multipliers back to integers."""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence

import numpy

from ....algebra.rings import Array, Rational
from ....engines.quadratic.floats import Floats
from ....engines.quadratic.relaxation import Relaxation
from ....programs.quadrics import quadric, regions
from ....programs.quadrics.regions import BALL, CONSTRAINT, OBJECTIVE, PARITY, PRODUCT, Conditions, Multipliers, Name

_NOISE = 1e-13  # what is left of a scaled constraint that vanishes in a region
_ROUNDING_SHARE = 8  # the rounding of all multipliers together may use up one in so many parts of the margin


class Frame:
    """Coordinates u in which a region is the cube [-1, 1]: the scaled w is ``M`` (1, u). Fixed unknowns are left out.

    Row 0 of each relaxation says Y00 = 1. Then come the ``anchors``, which say ui^2 <= 1 or ui^2 = 1, then the cuts
    that are products, and then the other conditions. An unknown that lacks a bound keeps its scale and has no anchor.
    """

    def __init__(self, floats: Floats, conditions: Conditions) -> None:
        self.floats, self.conditions, self.form = floats, conditions, floats.form
        region = conditions.region
        self.free = [i for i in range(1, self.form.count + 1) if not region.is_fixed(i)]
        self.size = len(self.free) + 1
        ends = [[_scaled(end, unit) for end, unit in zip(side, floats.units)] for side in (region.low, region.high)]
        low, high = numpy.array(ends)
        self.is_bounded = numpy.isfinite(low + high)
        self.M = numpy.zeros((len(low), self.size))
        self.M[:, 0] = numpy.where(self.is_bounded, (low + high) / 2, numpy.nan_to_num(numpy.fmax(low, high)))
        self.widths = numpy.where(self.is_bounded, (high - low) / 2, 1)[self.free]
        self.M[self.free, range(1, self.size)] = self.widths
        self._scales: dict[Name, float] = {}  # a condition is 2^scale times its row
        self._dense: dict[Name, Array] = {}
        self._place_objective()
        self._place_factors()
        self._place_constraints()

    def _place_objective(self) -> None:
        C = self.M.T @ self.floats.C @ self.M
        self._offset, C[0, 0] = C[0, 0], 0
        self._norm = float(numpy.linalg.norm(C, 2)) or 1.0
        self.C = C / self._norm
        self._scales[OBJECTIVE,] = self.floats.cost_scale + math.log2(self._norm)

    def height(self, value: Rational) -> float:
        """The <C, Y> that goes with a value of the objective."""
        return (self.floats.cost_of(value) - self._offset) / self._norm

    def value(self, height: float) -> Rational:
        """The inverse."""
        return self.floats.value_of(height * self._norm + self._offset)

    def _place_factors(self) -> None:
        """The affine functions that are nonnegative, by their numbers in :meth:`Region.factor`."""
        form, region, level = self.form, self.conditions.region, self.conditions.level
        numbers = [0, *(a for i in self.free for a in (2 * i - 1, 2 * i)), *(-2 - j for j in form.linear_inequalities)]
        self.factors: dict[int, Array] = {}
        self._factor_scales: dict[int, float] = {}
        for a in numbers if self.is_bounded.all() else [*numbers, -1]:
            try:
                factor = region.factor(form, level, a)
            except LookupError:  # there is none of that number
                continue
            if not any(factor.values()):
                continue
            row, scale = self.floats.row(factor)
            row = row @ self.M
            size = abs(row).max()
            is_implied = a < 0 and self.is_bounded.all() and row[0] - abs(row[1:]).sum() > -_NOISE
            if size > _NOISE and not is_implied:
                self.factors[a], self._factor_scales[a] = row / size, scale + math.log2(size)

    def _place_constraints(self) -> None:
        form, floats = self.form, self.floats
        own = {i: form.own_equations[i] for i in self.free if i in form.two_values}
        self.anchors: list[Name] = [
            (CONSTRAINT, own[i]) if i in own else (PRODUCT, 2 * i - 1, 2 * i) for i in self.free if self.is_bounded[i]
        ]
        for (i, j), width in zip(own.items(), self.widths[[self.free.index(i) for i in own]]):
            lead = form.constraints[j].terms[i, i]
            self._scales[CONSTRAINT, j] = math.log2(abs(lead)) + 2 * (floats.exponents[i] + math.log2(width))
        skipped = {*form.own_equations.values(), *form.linear_inequalities}
        listed = [j for j in (*form.equations, *form.inequalities) if j not in skipped]
        self.constraints: list[Name] = [(PRODUCT, a, 0) for a in self.loose_factors()]
        for j, Q in zip(listed, self.M.T @ floats.Q[listed] @ self.M):
            is_needed = form.constraints[j].is_equation or not self._is_implied(Q)
            if is_needed and self._place((CONSTRAINT, j), Q, floats.scales[j]):
                self.constraints.append((CONSTRAINT, j))

    def loose_factors(self) -> list[int]:
        """The numbers of the factors that no anchor implies: constraints, and the sides of unbounded unknowns."""
        return [a for a in self.factors if a < 0 or not self.is_bounded[regions.unknown_of(a)]]

    def _place(self, name: Name, Q: Array, scale: float) -> bool:
        size = float(numpy.linalg.norm(Q))
        if size > _NOISE:
            self._dense[name], self._scales[name] = Q / size, scale + math.log2(size)
        return size > _NOISE

    def _is_implied(self, Q: Array) -> bool:
        """Whether the anchors imply an inequality, as they bound each of its terms."""
        if not self.is_bounded.all():
            return False
        squares = Q.diagonal()[1:]
        least = Q[0, 0] + numpy.minimum(squares, 0).sum() - (abs(Q).sum() - abs(Q.diagonal()).sum())
        return bool(least > -_NOISE)

    def dense(self, name: Name) -> Array | None:
        """The matrix of a constraint, a ball or the level; ``None`` if it vanishes here."""
        if name not in self._dense and name[0] == BALL:
            Q, scale = self.floats.matrix(self.conditions.balls[name[1]])
            self._place(name, self.M.T @ Q @ self.M, scale)
        if name[0] == OBJECTIVE and self.conditions.level is not None:
            self._dense[name] = -self.C
            self._dense[name][0, 0] = self.height(self.conditions.level)
        return self._dense.get(name)

    def signs(self) -> tuple[list[int], Array]:
        """The free unknowns with two values, after 0, and their places among the coordinates."""
        numbers = [0, *(i for i in self.free if i in self.form.two_values)]
        return numbers, numpy.array([0, *(k for k, i in enumerate(self.free, 1) if i in self.form.two_values)])

    def has(self, name: Name) -> bool:
        """Whether a cut of a larger region means anything here."""
        if name[0] == PRODUCT:
            return name[1] in self.factors and name[2] in self.factors
        return name[0] == PARITY or self.dense(name) is not None

    def _square_root(self, name: Name) -> Array:
        """The affine function whose square is at least 1, or is 1."""
        row = numpy.zeros(self.size)
        if name[0] == CONSTRAINT:
            (i,) = quadric.unknowns([self.form.constraints[name[1]].terms])
            row[self.free.index(i) + 1] = 1
            return row
        for i in name[1:]:
            k, sign = self._sign_terms[abs(i)]
            row[k] += -sign if i < 0 else sign
        return row

    @functools.cached_property
    def _sign_terms(self) -> dict[int, tuple[int, int]]:
        """The coordinate and the sign of each term of a parity cut."""
        low, places = self.conditions.region.low, {i: k for k, i in enumerate(self.free, 1)}
        return {0: (0, 1)} | {
            i: (places[i], 1) if i in places else (0, -1 if low[i] == ends[0] else 1)
            for i, ends in self.form.two_values.items()
        }

    def relaxation(self, cuts: Sequence[Name], C: Array | None = None) -> tuple[Relaxation, list[Name]]:
        """The relaxation with some cuts, and the names of its rows from 1 on."""
        if not all(self.has(name) for name in self.anchors if name[0] == PRODUCT):
            raise FloatingPointError("the width of a box is lost in rounding")
        others = [*self.constraints, *cuts]
        thin = [*self.anchors, *(name for name in others if name[0] in (PRODUCT, PARITY))]
        dense = [name for name in others if name[0] not in (PRODUCT, PARITY)]
        left, right = [self.factors[0]], [self.factors[0]]
        for name in thin:
            pair = [self.factors[a] for a in name[1:]] if name[0] == PRODUCT else [self._square_root(name)] * 2
            left.append(pair[0])
            right.append(pair[1])
        a = numpy.array(left)
        b = numpy.array(right) if any(name[0] == PRODUCT for name in thin) else a
        names = thin + dense
        matrices = numpy.array([self.dense(name) for name in dense]).reshape(-1, self.size, self.size)
        rhs = numpy.array([1.0, *(0.0 if name[0] == PRODUCT else 1.0 for name in thin), *[0.0] * len(dense)])
        is_inequality = numpy.array([False, *(not self.conditions.is_equation(name) for name in names)])
        return Relaxation(self.C if C is None else C, a, b, matrices, rhs, is_inequality), names

    def identity(self, rows: int) -> Array:
        """The multipliers with which the rows of a bounded region add up to minus the identity matrix."""
        y = numpy.zeros(rows)
        y[1 : self.size] = [1 if name[0] == PRODUCT else -1 for name in self.anchors]
        y[0] = -1 - (y > 0).sum()
        return y

    def _scale(self, name: Name) -> float:
        if name[0] == PRODUCT:
            return self._factor_scales[name[1]] + self._factor_scales[name[2]]
        return 2 * math.log2(regions.signed_sum(self.form, name[1:])[1]) if name[0] == PARITY else self._scales[name]

    def integers(
        self, weights: dict[Name, float], margin: float, scale: float = -math.inf
    ) -> tuple[Multipliers, float]:
        """Integer multipliers, and a t such that they combine to 2^t times the weighted rows, up to ``margin``.

        A row that is 2^-scale times a condition can get a multiplier with that accuracy, too.
        """
        step = margin / (_ROUNDING_SHARE * len(weights))
        scales = {name: self._scale(name) for name, y in weights.items() if abs(y) > step}
        total = max([scale, *scales.values()]) - math.log2(step)
        multipliers = {name: integer(weights[name], total - own) for name, own in scales.items()}
        for name in self.anchors:  # the row of an equation ui^2 = 1 is the constraint, or its negative
            if name[0] == CONSTRAINT and name in multipliers and _lead(self.form.constraints[name[1]].terms) < 0:
                multipliers[name] *= -1
        return multipliers, total


def integer(y: float, exponent: float) -> int:
    """The integer nearest to y * 2^exponent, as far as a float can tell."""
    whole = max(0, math.floor(exponent) - 64)
    return round(y * 2 ** (exponent - whole)) << whole


def _lead(terms: quadric.Quadric) -> int:
    return int(terms[max(terms)])


def _scaled(end: Rational | None, unit: Rational) -> float:
    return math.nan if end is None else float(end / unit)
