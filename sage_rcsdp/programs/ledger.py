"""The best bounds on the infimum so far. They reach the user even if the computation is stopped."""

from __future__ import annotations

import math
import time
from dataclasses import dataclass, replace
from typing import Any

from ..algebra.pencil import Pencil
from ..algebra.real.reals import RealVector
from ..algebra.rings import Rational
from ..runtime import job
from .cases.steps import Cases
from .evidence import Proof
from .outcome import Outcome
from .program import Program
from .quadrics.trees import Tree
from .statement import Statement

_BITS = 128  # to which an irrational bound is rounded outwards
_PATIENCE_SECONDS = 1.0  # the progress bar appears then
_MOST_MOMENTS = 500  # more are thinned out

Moment = tuple[float, float, float]  # the seconds since the start, and both bounds then. It only serves pictures


@dataclass(frozen=True)
class Reached:
    """Bounds on the objective that is minimised. ``None`` is no bound."""

    lower: Rational | None = None
    certified: Rational | None = None  # the lower bound that the faces and the dual matrix of ``proof`` give
    proof: Proof | None = None
    upper: Rational | None = None
    point: RealVector | None = None  # the best feasible one
    tree: Tree | None = None  # its level is a lower bound, too
    history: tuple[Moment, ...] = ()
    cases: Cases | None = None  # and so is the level of these

    def or_better(self, earlier: Reached | None) -> Reached:
        """Each bound with its proof from here, unless an ``earlier`` computation had a better one."""
        best = self
        if earlier is not None and earlier.lower is not None and (self.lower is None or self.lower < earlier.lower):
            best = replace(earlier, upper=self.upper, point=self.point)
        if earlier is not None and earlier.upper is not None and (self.upper is None or earlier.upper < self.upper):
            best = replace(best, upper=earlier.upper, point=earlier.point)
        return best

    def is_within(self, gap: Rational, unit: Rational) -> bool:
        """Whether the relative gap is at most ``gap``. Near zero, its square times ``unit`` must hold both."""
        if self.lower is None or self.upper is None:
            return False
        size = max(abs(self.lower), abs(self.upper))
        return bool(self.upper - self.lower <= gap * size or size <= gap**2 * unit)


def ends_of(number: RealVector, bits: int = _BITS) -> tuple[Rational, Rational]:
    """Rational numbers around a number: itself if it is rational."""
    exact = number.rationals()
    if exact is not None:
        return exact[0], exact[0]
    low, high = number.intervals(math.ceil(bits * math.log10(2)))[0].endpoints()
    return low.exact_rational(), high.exact_rational()


class GapClosed(Exception):
    """A search has brought the bounds as near as was asked."""


class Ledger:
    """Keeps the best of what it is offered about one statement. ``is_urgent`` says that time may run out."""

    def __init__(self, statement: Statement, is_urgent: bool = False) -> None:
        self.statement, self.is_urgent = statement, is_urgent
        self.reached = Reached()
        self.goal: tuple[Rational, Rational] | None = None  # a gap and its unit, at which a search is to stop
        self._began = time.monotonic()

    @property
    def has_lasted(self) -> bool:
        """Whether the computation has taken so long that the user may think of stopping it."""
        return time.monotonic() - self._began > _PATIENCE_SECONDS

    def is_about(self, program: Program) -> bool:
        """Whether a program has the statement's objective, and provably all its feasible points."""
        ours, theirs = self.statement, program.statement
        same = theirs.matrix is ours.matrix and theirs.constraints is ours.constraints
        return same and program.faces is not None and theirs.objective == ours.objective

    def offer_point(self, point: RealVector, bits: int = _BITS, is_feasible: bool = False) -> None:
        """Take a point that ``is_feasible``, or is so except perhaps for the rank bound."""
        statement, upper = self.statement, ends_of(point.value(self.statement.objective), bits)[1]
        if self.reached.upper is not None and self.reached.upper <= upper:
            return
        if is_feasible or statement.meets_bounds(point):
            self._update(upper=upper, point=point)

    def offer_dual(self, program: Program, Z: Pencil) -> None:
        """Take a dual matrix of a program that this ledger :meth:`is_about`."""
        lower = ends_of(program.field.numbers([program.dual_value(Z)]))[0]
        if self.reached.lower is None or self.reached.lower < lower:
            self._update(lower=lower, certified=lower, proof=Proof(program.field, program.faces or (), Z))

    def offer_tree(self, tree: Tree) -> None:
        """Take a tree whose level is a lower bound, for a program that this ledger :meth:`is_about`."""
        if self.reached.lower is None or self.reached.lower < tree.level:
            self._update(lower=tree.level, tree=tree)
        self.stop_at_goal()

    def offer_cases(self, lower: Rational, cases: Cases) -> None:
        """Take a lower bound that a proof by cases gives for the statement."""
        if self.reached.lower is None or self.reached.lower < lower:
            self._update(lower=lower, cases=replace(cases, level=lower))
        self.stop_at_goal()

    def stop_at_goal(self) -> None:
        """Raise :class:`GapClosed` if the bounds are as near as was asked."""
        if self.would_be_content(self.reached.lower):
            raise GapClosed

    def would_be_content(self, lower: Rational | None) -> bool:
        """Whether a lower bound would reach the goal."""
        return self.goal is not None and replace(self.reached, lower=lower).is_within(*self.goal)

    def take(self, outcome: Outcome, bits: int) -> None:
        """Take the value of a proved outcome, to ``bits`` bits, and its minimizer."""
        if outcome.value is not None:
            for point in outcome.points[:1]:
                self.offer_point(point, bits)
            low, high = ends_of(outcome.value, bits)
            is_better = not outcome.points and (self.reached.upper is None or high < self.reached.upper)
            self._update(lower=low, **({"upper": high} if is_better else {}))

    def note(self, lower: Rational | None) -> None:
        """Add a lower bound to the history alone, as its proof is not worth sending yet."""
        history, upper = self.reached.history, self.reached.upper
        known = [float(a) for a in (lower, self.reached.lower) if a is not None] + [low for _, low, _ in history[-1:]]
        now = time.monotonic() - self._began, max(known, default=-math.inf), math.inf if upper is None else float(upper)
        self.reached = replace(self.reached, history=(*history[:: 1 + (len(history) > _MOST_MOMENTS)], now))

    def resume(self, reached: Reached) -> None:
        """Take over what the copy of this ledger in a worker has published."""
        self.reached = reached

    def _update(self, **changes: Any) -> None:
        self.reached = replace(self.reached, **changes)
        self.note(self.reached.lower)
        job.publish(self.reached)
