"""Boxes of unknowns, and exact bounds on them.

In a box some quadrics are known to be nonnegative at every feasible point that is still of interest. If a combination
of them with nonnegative multipliers is negative everywhere, there is no such point. That is one test of definiteness.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy

from ...algebra.inertia import exact_rank, integers_below, is_plainly_definite
from ...algebra.rings import QQ, Number, Rational, exact
from ...algebra.sparse import Row
from . import quadric
from .form import FactorForm
from .quadric import Quadric

#: A condition is named by its kind and some numbers:
OBJECTIVE = "objective"  # level - objective
CONSTRAINT = "constraint"  # j: that constraint of the form. The multiplier of an equation may have either sign
PRODUCT = "product"  # a, b: the product of two affine functions that are nonnegative; see Region.factor
PARITY = "parity"  # an odd number of unknowns with two values, with signs: see signed_sum
BALL = "ball"  # k: the point is outside that ball

Name = tuple[Any, ...]
Multipliers = dict[Name, Number]  # integers, or polynomials with integer coefficients in the generator of the data
Side = tuple[int, bool]  # of a region: an unknown, and whether it is its upper end

EMPTY, NOT_BELOW = "no point has at most this value", "no point has a lower value"


def side_number(i: int, is_upper: bool) -> int:
    """The number in :meth:`Region.factor` of high - vi, or of vi - low."""
    return 2 * i if is_upper else 2 * i - 1


def unknown_of(side: int) -> int:
    """The unknown that the side of this number bounds."""
    return (side + 1) // 2


@dataclass(frozen=True)
class Region:
    """The box where ``low[i]`` <= vi <= ``high[i]``. ``None`` is no bound, and index 0 stands for the constant 1."""

    low: tuple[Rational | None, ...]
    high: tuple[Rational | None, ...]

    @staticmethod
    def whole(form: FactorForm) -> Region:
        """No bounds but those of the unknowns with two values."""
        ends = [(QQ.one(), QQ.one())] + [form.two_values.get(i, (None, None)) for i in range(1, form.count + 1)]
        return Region(*map(tuple, zip(*ends)))

    def end(self, i: int, is_upper: bool) -> Rational | None:
        """The upper or the lower bound of an unknown."""
        return self.high[i] if is_upper else self.low[i]

    def with_bound(self, i: int, is_upper: bool, end: Rational) -> Region:
        """The region with one end of an unknown replaced."""
        ends = self.high if is_upper else self.low
        changed = (*ends[:i], end, *ends[i + 1 :])
        return replace(self, high=changed) if is_upper else replace(self, low=changed)

    def split(self, form: FactorForm, i: int, at: Rational) -> tuple[Region, Region]:
        """The parts where vi <= ``at`` and vi >= ``at``. An unknown with two values gets one in each instead."""
        if i in form.two_values:
            below, above = (self.with_bound(i, False, a).with_bound(i, True, a) for a in form.two_values[i])
            return below, above
        return self.with_bound(i, True, at), self.with_bound(i, False, at)

    def is_fixed(self, i: int) -> bool:
        """Whether an unknown has one value."""
        return self.low[i] is not None and self.low[i] == self.high[i]

    def factor(self, form: FactorForm, level: Rational | None, a: int) -> Row:
        """An affine function with integer coefficients that is nonnegative. ``LookupError`` if there is none.

        Number 0 is 1, number 2i - 1 is vi - low, and 2i is high - vi. Number -1 is level - objective, and -2 - j is
        constraint j, if those are affine.
        """
        if a <= -2:
            return form.linear_inequalities[-2 - a]
        if a == -1:
            slack = None if level is None else quadric.as_affine(_integral_slack(form, level))
            if slack is None:
                raise LookupError
            return slack
        if a == 0:
            return {0: 1}
        i, is_upper = unknown_of(a), a % 2 == 0
        end, sign = self.end(i, is_upper), -1 if is_upper else 1
        if end is None:
            raise LookupError
        return {0: -sign * int(end.numerator()), i: sign * int(end.denominator())}


def _integral_slack(form: FactorForm, level: Rational) -> Quadric:
    return quadric.integral(quadric.combination([(level, quadric.ONE), (-1, form.objective)]))[0]


def signed_sum(form: FactorForm, signed: Sequence[int]) -> tuple[Row, int]:
    """A sum of an odd number of terms that are 1 or -1, times an integer, and that integer. So it is no smaller.

    Term i is the unknown vi with its two values moved to -1 and 1, and term -i is its negative. Term 0 is 1.
    """
    if len(signed) % 2 == 0:
        raise LookupError
    terms = [form.signs[abs(i)] for i in signed]
    scale = math.lcm(*(denominator for _, _, denominator in terms))
    total: Row = {0: 0}
    for i, (slope, shift, denominator) in zip(signed, terms):
        weight = (-1 if i < 0 else 1) * scale // denominator
        total[abs(i)] = total.get(abs(i), 0) + weight * slope
        total[0] += weight * shift
    return total, scale


@dataclass(frozen=True)
class Conditions:
    """What holds at the feasible points of a region with a value of at most ``level``, outside the ``balls``."""

    form: FactorForm
    region: Region
    level: Rational | None
    balls: Sequence[Quadric] = ()  # each is negative exactly in its ball

    def terms(self, name: Name) -> Quadric:
        """The quadric of a condition, with integer coefficients but for the level. ``LookupError`` if there is none."""
        form, kind = self.form, name[0]
        if kind == PRODUCT:
            return quadric.product(*(self.region.factor(form, self.level, a) for a in name[1:]))
        if kind == PARITY:
            total, scale = signed_sum(form, name[1:])
            return quadric.combination([(1, quadric.product(total, total)), (-scale * scale, {(0, 0): 1})])
        if kind == OBJECTIVE:
            if self.level is None:
                raise LookupError
            cost, factor = form.cost
            room = (self.level - form.objective.get((0, 0), 0)) * factor
            return {(0, 0): room, **{place: -c for place, c in cost.items()}}
        return form.constraints[name[1]].terms if kind == CONSTRAINT else self.balls[name[1]]

    def is_equation(self, name: Name) -> bool:
        """Whether the multiplier of a condition may be negative."""
        return name[0] == CONSTRAINT and self.form.constraints[name[1]].is_equation

    def verdict(self, multipliers: Multipliers) -> str | None:
        """What the multipliers prove about the region: ``EMPTY``, ``NOT_BELOW``, or nothing.

        Their combination is nonnegative at such a point, and positive if the objective has a share in it and is below
        the level.
        """
        opposite = self._opposite(multipliers, {})
        sign = None if opposite is None else self._least_sign(opposite)
        if sign == 1:
            return EMPTY
        return NOT_BELOW if sign == 0 and multipliers.get((OBJECTIVE,)) else None

    def implies(self, multipliers: Multipliers, claim: Row) -> bool:
        """Whether an affine function with integer coefficients is at least their combination, and so nonnegative."""
        rest = self._opposite(multipliers, quadric.product(claim, {0: 1}))
        return rest is not None and self._least_sign(rest) is not None

    def _opposite(self, multipliers: Multipliers, start: Quadric) -> Quadric | None:
        """``start`` minus the combination, or ``None`` if a condition does not exist or has the wrong sign."""
        try:
            if any(y < 0 and not self.is_equation(name) for name, y in multipliers.items()):
                return None
            return quadric.combination([(1, start), *((-y, self.terms(name)) for name, y in multipliers.items())])
        except LookupError:
            return None

    def matrix(self, terms: Quadric) -> Any:
        """A positive multiple of the integer matrix of a quadric, about the centre of the region.

        Fixed unknowns are substituted, and the zero rows of others are left out.
        """
        region, constant = self.region, exact(terms.get((0, 0), 0))
        kept = [0, *sorted(quadric.unknowns([terms]))]
        number, M = {i: k for k, i in enumerate(kept)}, numpy.zeros((len(kept), len(kept)), object)
        for (i, j), c in terms.items():
            M[number[i], number[j]] = c
        if constant.denominator() > 1:
            M *= int(constant.denominator())
        M[0, 0] = quadric.whole(constant * constant.denominator())
        M = M + M.T
        ends = [(region.low[i], region.high[i]) for i in kept]
        centre = [QQ.zero() if low is None or high is None else (low + high) / 2 for low, high in ends]
        scale = math.lcm(*(int(a.denominator()) for a in centre))
        w = numpy.array([int(a * scale) for a in centre], object)
        first = M.dot(w)
        first[0] = first.dot(w)
        M[0] = M[:, 0] = first
        free = [k for k, i in enumerate(kept) if k == 0 or not region.is_fixed(i)]
        return M[numpy.ix_(free, free)]

    def _least_sign(self, terms: Quadric) -> int | None:
        """1 if a quadric is positive wherever the fixed unknowns have their values, 0 if its minimum there is 0."""
        M = self.matrix(terms)
        if is_plainly_definite(M if self.form.program.field.is_rational else integers_below(M)):
            return 1
        rows = [[exact(a) for a in row] for row in M]
        rank = exact_rank(rows)
        # The minimum is the Schur complement of the quadratic part.
        return None if rank is None else rank - (exact_rank([row[1:] for row in rows[1:]]) or 0)
