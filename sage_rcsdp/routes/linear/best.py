"""The best point of a search, and what it makes needless."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Protocol

from ...algebra.real import fields
from ...algebra.real.field import RATIONALS
from ...algebra.real.reals import RealVector
from ...algebra.rings import Array, Number, Rational, exact
from ...programs.cases import forms
from ...programs.cases.forms import Form
from ...programs.cases.steps import Subproblem
from ...programs.ledger import ends_of
from ...programs.outcome import OPTIMAL, UNBOUNDED
from ...runtime.invariants import present
from .points import PointSearch
from .region import Facts

_SAME_VALUE = 1e-9  # relative; an exact point with the value of a local minimum is taken to be that minimum
_SEEN_VALUE = 1e-5  # by which a point that is only feasible in floats may fall below the minimum


class Host(Protocol):
    """What the search needs of the statement behind its system."""

    def point(self, x: Sequence[Number]) -> RealVector | None:
        """The point of the statement for one that meets the constraints, if it meets the matrices and ranks too."""

    def subproblem(self, values: dict[int, Rational], sides: Sequence[Form]) -> Subproblem:
        """The solved problem with these values for all integers, where some affine functions are at least zero."""

    def offer(self, point: RealVector) -> None:
        """Take note of a feasible point."""


class Best:
    """The least ``value`` so far. ``level`` is that, or a rational number just above it.

    With ``wants_all`` no point of that value may be lost, and ``subproblems`` gets all those that have one.
    """

    def __init__(self, facts: Facts, host: Host, wants_all: bool) -> None:
        self._facts, self._system, self._host, self.wants_all = facts, facts.system, host, wants_all
        self.value: RealVector | None = None
        self.level: Number | None = None
        self.point: RealVector | None = None  # there is none if the value is only approached
        self.x: list[Number] | None = None  # its variables, if they lie in the field of the data
        self.subproblems: list[Subproblem] = []  # with that value
        self.unbounded: Subproblem | None = None
        self.seen = math.inf  # the least value of a local search at which no exact point was found
        self._solved: dict[tuple[Rational, ...], Subproblem] = {}

    @property
    def cutoff(self) -> Number | None:
        """Points above this value are of no interest."""
        has_steps = self._system.step and self.point is not None and not self.wants_all
        return self._system.step_below(self.level) if has_steps else self.level

    def closes(self, bound: Number) -> bool:
        """Whether a region with that lower bound has no point of interest."""
        if self.level is None:
            return False
        keeps_ties = self.wants_all or self.point is None
        return bool(bound > self.cutoff or (bound >= self.level and not keeps_ties))

    @property
    def is_sharp(self) -> bool:
        """Whether the best point is as good as any that floats have seen."""
        return self.level is not None and not self._is_below(self.seen, float(self.level), _SEEN_VALUE)

    @staticmethod
    def _is_below(a: float, b: float, tolerance: float = _SAME_VALUE) -> bool:
        return a < b - tolerance * (abs(b) + _SAME_VALUE**0.5)

    def try_floats(self, search: PointSearch, x: Array) -> bool:
        """Take an exact point near a feasible one in floats, if it is better. Whether there was one."""
        cost, is_better = search.cost(x), False
        if self.level is not None and not self._is_below(cost, float(self.level)):
            return False
        for point in search.exact_points(x):
            is_better |= self.try_exact(point)
            if self.x is not None and search.is_near(x, self.x):
                return is_better
        self.seen = min(self.seen, cost)
        return is_better

    def try_exact(self, x: list[Number]) -> bool:
        """Take a point whose integers are whole, if it is feasible and better."""
        level, values = (
            exact(forms.value(self._system.objective, x)),
            ((c, forms.value(c.p, x)) for c in self._system.constraints),
        )
        if self.level is not None and level >= self.level or any(a < 0 or (a and c.is_equation) for c, a in values):
            return False
        value = RATIONALS.numbers([level])
        if self.subproblems and fields.compare(value, present(self.value, "a value")) >= 0:
            return False
        if (point := self._host.point(x)) is not None:
            self._improve(value, level, point)
            self.x = x
        return point is not None

    def _improve(self, value: RealVector, level: Number, point: RealVector | None) -> None:
        self.value, self.level, self.point, self.x, self.subproblems = value, level, point, None, []
        self._facts.set_level(self.cutoff)
        if point is not None:
            self._host.offer(point)

    def solve(self, values: dict[int, Rational], sides: Sequence[Form] = ()) -> Subproblem:
        """Solve the problem for these values of all integers, once, and take its minimizer if that is better."""
        key = tuple(values[i] for i in sorted(values))
        if key not in self._solved:
            self._solved[key] = self._host.subproblem(values, sides)
            self._take(self._solved[key], values)
        return self._solved[key]

    def _take(self, found: Subproblem, values: dict[int, Rational]) -> None:
        outcome = found.outcome
        if outcome.status == UNBOUNDED:
            self.unbounded = found
        if outcome.value is None:
            return
        known = forms.substituted(self._system.objective, {i: forms.constant(a) for i, a in values.items()})
        level = ends_of(outcome.value)[1] if forms.degree(known) else exact(known.get((), 0))
        value = outcome.value if forms.degree(known) else RATIONALS.numbers([level])
        order = -1 if self.value is None else fields.compare(value, self.value)
        if order < 0 or (order == 0 and self.point is None and outcome.status == OPTIMAL):
            self._improve(value, level, minimizer_of(found))
        if order <= 0:
            self.subproblems.append(found)


def minimizer_of(found: Subproblem) -> RealVector | None:
    """One that is only known between bounds gets its minimizer now."""
    if found.outcome.status == OPTIMAL and not found.outcome.points:
        found.outcome = found.outcome.value.minimizer()
    return next(iter(found.outcome.points), None)
