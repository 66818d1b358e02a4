"""The linear program of one region, in floating point. Its multipliers are guesses, which ``exact.py`` proves."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from math import prod
from typing import Any

import numpy
import scipy.optimize
import scipy.sparse

from ...algebra.rings import QQ, Array, Rational
from ...programs.cases import forms
from ...programs.cases.forms import Form
from ...programs.cases.steps import MULTIPLIER
from .region import Cell, Facts
from .rows import OBJECTIVE, Rows

_FAR = 1e8  # a side that is so many times further from zero than the box is counts as none
_REACH = 1e5  # of a column with no bound. If that matters to the value, the program counts as unbounded
_HUGE = 1e100  # of a coefficient of a cut
_NOISE = 1e-9  # of the terms of a polynomial, which may cancel in a small box
_ZERO = 1e-12  # a smaller multiplier
_INFEASIBLE = 2  # SciPy's status
_OPTIONS = {"presolve": False, "primal_feasibility_tolerance": 1e-9, "dual_feasibility_tolerance": 1e-9}

Guess = list[tuple[float, tuple[int, ...]]]  # terms with weights in floats, the weightiest first


@dataclass
class Solved:
    """The least ``value`` of a target, which is minus infinity if there is none, and plus infinity if it is empty."""

    value: float
    unit: float  # the size of the target's changes in the region
    guess: Guess
    moments: Array | None = None  # the values of the columns
    pressure: Array | float = 0.0  # for each column, how much of the value rests on it


class LinearProgram:
    """For a region, with some more facts as ``cuts``."""

    def __init__(self, rows: Rows, facts: Facts, region: Cell) -> None:
        self.rows, self.facts, self.region = rows, facts, region
        self.cuts: list[int] = []
        self._cut_rows: list[tuple[Array, float]] = []
        self._place_variables()
        with numpy.errstate(over="ignore", invalid="ignore"):
            self._origins, self._widths = rows.at(self.origin), rows.at(self.width)
            self._slots, sizes = rows.expanded(self._origins, self._widths)
        self._overflows = not all(
            numpy.isfinite(part).all() for part in (self._origins, self._widths, self._slots, sizes)
        )
        largest = numpy.maximum(abs(self._slots), _NOISE * sizes)
        self._scales = numpy.maximum.reduceat(largest, rows.starts)
        self._scales[self._scales == 0] = 1

    def _place_variables(self) -> None:
        """x = origin + width u. A variable with only an upper side is reflected, so that its near side is that one."""
        region, n = self.region, self.rows.system.n
        ends = numpy.array([numpy.nan if end is None else float(end) for end in region.ends]).reshape(n, 2)
        distance = numpy.fmax(numpy.fmax(ends[:, 0], -ends[:, 1]), 1)
        ends[abs(ends) > _FAR * distance[:, None]] = numpy.nan
        has_low, has_high = numpy.isfinite(ends).T
        is_reflected, self.is_free = has_high & ~has_low, numpy.array([i not in region.pins for i in range(n)], bool)
        self.is_boxed = has_low & has_high
        self.origin = numpy.nan_to_num(numpy.where(is_reflected, ends[:, 1], ends[:, 0]))
        length = numpy.maximum(abs(self.origin), 1) * numpy.where(is_reflected, -1, 1)
        self.width = numpy.where(self.is_boxed, ends[:, 1] - ends[:, 0], length)
        self._has_side = numpy.append(
            numpy.column_stack([has_low | has_high, self.is_boxed]) & self.is_free[:, None], True
        )
        self._side_facts = [region.sides[s ^ int(is_reflected[s // 2])] for s in range(2 * n)]

    def point(self, moments: Array) -> Array:
        """The variables at a solution."""
        return self.origin + self.width * moments[1 : len(self.origin) + 1]

    def local(self, p: Form) -> Array:
        """A polynomial in the node's coordinates, by column."""
        return self.rows.shifted(self.rows.dense(p), self._origins, self._widths)

    def add_cuts(self, cuts: Iterable[int]) -> None:
        """Take some facts as rows, but none whose numbers are too large for floats."""
        for k in cuts:
            p = self.facts.listed[k].p
            is_new = k not in self.cuts and p.keys() <= self.rows.columns.keys()
            if is_new and abs(self.rows.dense(p)).max() < _HUGE:
                row = self.local(p)
                scale = max(abs(row).max(), _NOISE * (abs(self.rows.dense(p)) @ abs(self._origins))) or 1.0
                self.cuts.append(k)
                self._cut_rows.append((row / scale, scale))

    @functools.cached_property
    def _own_rows(self) -> tuple[Array, Any]:
        """The numbers of the prepared rows that hold in this region, and their matrix."""
        rows, holds = self.rows, numpy.ones(len(self._scales), bool)
        holds[OBJECTIVE] = holds[rows.first_factor : rows.last_factor] = False
        holds[[rows.first_factor + k for k in self.region.supposed]] = True
        may_multiply = numpy.append(numpy.repeat(self.is_free, 2), True)[rows.side_array].all(1)
        has_sides = numpy.where(rows.is_equation, may_multiply, self._has_side[rows.side_array].all(1))
        is_kept = holds[rows.owner_array] & has_sides
        row, column, slot, weight = rows.entries[:, is_kept[rows.entries[0]]]
        values = weight * (self._slots / self._scales[rows.slot_owners])[slot]
        places = (numpy.cumsum(is_kept)[row] - 1, column)
        return is_kept.nonzero()[0], scipy.sparse.csr_matrix((values, places), (is_kept.sum(), len(self._origins)))

    @functools.cached_property
    def _column_bounds(self) -> tuple[Array, Array]:
        """Their values, and whether each stands for a fact: the product of the near sides, or one far side."""
        factors, n = self.rows.factors, len(self.origin)
        has_lower = numpy.append(self._has_side[:-1:2], True)[factors].all(1)
        is_boxed = numpy.append(self.is_boxed, True)[factors].all(1)
        is_linear = numpy.arange(len(factors)) <= n
        bounds = numpy.column_stack([numpy.where(has_lower, 0, -_REACH), numpy.where(is_boxed, 2 - is_linear, _REACH)])
        is_pinned = ~numpy.append(self.is_free, True)[factors].all(1)
        bounds[is_pinned] = 0
        return bounds[1:], numpy.column_stack([has_lower, is_boxed & is_linear])[1:] & ~is_pinned[1:, None]

    def minimize(self, target: Form | None = None) -> Solved | None:
        """By default the objective. ``None`` if HiGHS fails, or the region lies too far out for floats."""
        if self._overflows:
            return None
        if target is None:
            columns, slots = self.rows.objective_slots
            c = numpy.bincount(columns, self._slots[slots], len(self._origins))
        else:
            c = self.local(target)
        unit = float(abs(c[1:]).max(initial=0)) or 1.0
        numbers, A = self._own_rows
        if self._cut_rows:
            A = scipy.sparse.vstack([A, scipy.sparse.csr_matrix([row for row, _ in self._cut_rows])], "csr")
        is_equation = numpy.append(self.rows.is_equation[numbers], numpy.zeros(len(self.cuts), bool))
        bounds, is_fact = self._column_bounds
        given = bounds if c[1:].any() else numpy.where(abs(bounds) == _REACH, bounds * numpy.inf, bounds)
        found = _solve(c[1:] / unit, A, is_equation, given)
        if found is None:
            return None
        value, u, y, at_bounds = found
        if u is None:
            unit = 1.0
        is_bounded = not (abs(at_bounds)[abs(bounds) == _REACH] > _NOISE).any()
        guess = self._guess(numbers, y, numpy.where(is_fact, at_bounds, 0), unit)
        if u is None:
            return Solved(math.inf, unit, guess) if is_bounded else None
        is_given = numpy.append(self.rows.owner_array[numbers] > 0, numpy.zeros(len(self.cuts), bool))
        pressure = abs(c) / unit + abs(A).T @ (abs(y) * is_given)
        return Solved(c[0] + unit * value if is_bounded else -math.inf, unit, guess, numpy.append(1, u), pressure)

    def _guess(self, numbers: Array, y: Array, at_bounds: Array, unit: float) -> Guess:
        """The multipliers, for the facts as they are."""
        rows, found = self.rows, []

        def add(weight: float, scale: float, facts: tuple[int, ...], sides: Sequence[int]) -> None:
            scale *= prod(abs(self.width[s // 2]) for s in sides)
            found.append((-abs(weight), weight * unit / scale, (*facts, *(self._side_facts[s] for s in sides))))

        for k in (abs(y) > _ZERO).nonzero()[0]:
            if k >= len(numbers):
                add(y[k], self._cut_rows[k - len(numbers)][1], (self.cuts[k - len(numbers)],), ())
                continue
            owner, sides = rows.owners[numbers[k]], rows.sides[numbers[k]]
            supposed = self.region.supposed.get(owner - rows.first_factor) if owner >= rows.first_factor else None
            facts, scale = rows.facts[owner] if supposed is None else (supposed,), self._scales[owner]
            if sides and rows.is_equation[numbers[k]]:
                i = sides[0] // 2
                multiplier = self.facts.add(MULTIPLIER, forms.side(i, False, self._exact_origin(i)))
                facts, scale, sides = (*facts, multiplier), scale * self.width[i], ()
            add(y[k], scale, facts, sides)
        for k, is_far in zip(*(at_bounds > _ZERO).nonzero()):
            add(at_bounds[k, is_far], 1, (), [2 * i + is_far for i in rows.monomials[k + 1]])
        return [(weight, facts) for _, weight, facts in sorted(found)]

    def _exact_origin(self, i: int) -> Rational:
        return self.region.ends[2 * i + (self.width[i] < 0)] if self._has_side[2 * i] else QQ.zero()


def _solve(c: Array, A: Any, is_equation: Array, bounds: Array) -> tuple[float, Array | None, Array, Array] | None:
    """The value, the point, and the multipliers of the rows A (1, u) and of both bounds of each column.

    With no feasible point there is no point either, and the multipliers are those of the least violation.
    """
    constants, slopes = A[:, 0].toarray().ravel(), A[:, 1:]
    found = _by_highs(c, slopes, constants, is_equation, bounds)
    if found.status == 0:
        y = numpy.zeros(len(constants))
        y[~is_equation], y[is_equation] = -found.ineqlin.marginals, -found.eqlin.marginals
        return found.fun, found.x, y, numpy.column_stack([found.lower.marginals, -found.upper.marginals])
    if found.status != _INFEASIBLE:
        return None
    both = scipy.sparse.vstack([slopes, -slopes[is_equation]], "csr")
    relieved = scipy.sparse.hstack([both, numpy.ones((both.shape[0], 1))], "csr")
    wide = numpy.vstack([numpy.where(abs(bounds) == _REACH, bounds * numpy.inf, bounds), [0, numpy.inf]])
    violation = numpy.append(0 * c, 1)
    found = _by_highs(
        violation, relieved, numpy.append(constants, -constants[is_equation]), numpy.zeros(both.shape[0], bool), wide
    )
    if found.status != 0:
        return None
    y = -found.ineqlin.marginals[: len(constants)]
    y[is_equation] += found.ineqlin.marginals[len(constants) :]
    return found.fun, None, y, numpy.column_stack([found.lower.marginals, -found.upper.marginals])[:-1]


def _by_highs(c: Array, slopes: Any, constants: Array, is_equation: Array, bounds: Array) -> Any:
    negated = -slopes
    parts = (negated[~is_equation], constants[~is_equation], negated[is_equation], constants[is_equation])
    return scipy.optimize.linprog(c, *parts, bounds=bounds, method="highs-ds", options=_OPTIONS)
