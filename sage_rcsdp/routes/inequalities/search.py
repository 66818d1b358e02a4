"""The search for a refutation: the first rule that applies to a goal leads on to other goals."""

from __future__ import annotations

import sys
from collections.abc import Callable, Collection, Iterator
from functools import partial
from typing import Any

from ...algebra.rings import QQ, Polynomial, exact, rational_ends
from ...programs.lemmas.efforts import Effort
from ...programs.lemmas.facts import EQUAL, NONNEGATIVE, Fact, factors_of
from ...programs.lemmas.goal import Goal
from ...programs.lemmas.steps import Branch, Step
from ...runtime import job
from . import boxes, cones, coordinates, elimination, identities, points, projection, tidying
from .memory import Memory, fingerprint
from .reasoning import Exhausted, Met, Open, Reasoner, both, value_at

Rule = Callable[[Reasoner, Goal], Step | None]

RULES: tuple[Rule, ...] = (
    tidying.plain_contradiction,
    projection.project,
    tidying.split_equation,
    elimination.eliminate_zero,
    tidying.divide,
    tidying.drain,
    tidying.split_square,
    elimination.eliminate_defined,
    boxes.halve,
    coordinates.homogenize,
    elimination.eliminate_linear,
    coordinates.choose_coordinates,
    elimination.eliminate_cheapest,
    points.meet,
    identities.by_identity,
    coordinates.split_sign,
    cones.subdivide,
)

_MOST_NESTED = 500  # goals within goals
_FRAMES = 40  # of Python's stack, that one of them takes at most
_GOAL_WORK = 30  # what a goal costs, beside its terms
_REPORT_EVERY = 100  # goals
_SHORT_BITS = 64  # of a coefficient. Work on longer ones counts by the square of their length, as it takes that long


class Search(Reasoner):
    """It keeps what it has proved, so that a greater effort only adds to a lesser one.

    Schur's inequality, by the cases a >= b >= c and so on.

    EXAMPLES::

        sage: from sage_rcsdp.programs.lemmas.facts import Fact
        sage: from sage_rcsdp.programs.lemmas.goal import Goal
        sage: from sage_rcsdp.routes.inequalities.search import Effort, Search
        sage: R.<a, b, c, t> = QQ[]
        sage: f = a*(a - b)*(a - c) + b*(b - c)*(b - a) + c*(c - a)*(c - b)
        sage: goal = Goal(R, 3, (Fact(">=", a), Fact(">=", b), Fact(">=", c), Fact(">", -f)))
        sage: Search().run(goal, Effort(work=10^4, depth=3)).uses == set(goal.facts)
        True
    """

    def __init__(self, integers: Collection[int] = ()) -> None:
        self._integers, self._memory = integers, Memory()
        self._open: dict[Any, int] = {}  # the least depth at which a goal with that fingerprint has stayed open
        self._work = self._nested = self.goals = 0
        self._weight = 1

    def run(self, goal: Goal, effort: Effort) -> Step | None:
        """A refutation, or ``None`` if this effort finds none. It raises :class:`Met` for a point."""
        self.effort, self._open, self._work = effort, {}, 0
        coefficients = (a for fact in goal.facts for a in fact.p.coefficients() if a in QQ)
        self._weight = max(1, max((QQ(a).height().nbits() for a in coefficients), default=0) // _SHORT_BITS) ** 2
        limit = sys.getrecursionlimit()
        sys.setrecursionlimit(limit + _FRAMES * _MOST_NESTED)
        try:
            return self._with_integers(goal, 0)
        except (Open, Exhausted):
            return None
        finally:
            sys.setrecursionlimit(limit)

    def _with_integers(self, goal: Goal, depth: int) -> Step:
        """Integers count as real numbers, until a point has a fraction for something whole. Then that is cut off."""
        try:
            return self.refute(goal)
        except Met as met:
            values = ((p, exact(value_at(p, met.values))) for p in self._whole(goal))
            cuts = ((p, a, rational_ends(a, 64)[0].floor()) for p, a in values)
            cut = next((p - floor for p, a, floor in cuts if a != floor), None)
            if cut is None:
                raise
        if depth >= self.effort.depth:
            raise Open
        facts = [Fact(NONNEGATIVE, -cut), Fact(NONNEGATIVE, cut - 1)]
        cases = [partial(self._with_integers, goal.having(fact), depth + 1) for fact in facts]
        return both(facts, cases, partial(Branch, cut))

    def _whole(self, goal: Goal) -> Iterator[Polynomial]:
        """The factors of the facts that have only integers, without their constant terms; and then the integers."""
        for fact in goal.facts if self._integers else ():
            for f, _ in factors_of(fact.p):
                varying = Fact(EQUAL, f - f.constant_coefficient())
                if set(varying.variables) <= set(self._integers):
                    yield varying.p
        yield from map(goal.ring.gen, self._integers)

    def spend(self, work: int) -> None:
        """See :class:`Reasoner`."""
        self._work += work * self._weight
        if self._work > self.effort.work:
            raise Exhausted

    def refute(self, goal: Goal) -> Step:
        """See :class:`Reasoner`."""
        self.spend(_GOAL_WORK + sum(fact.p.number_of_terms() for fact in goal.facts))
        self.goals += 1
        if self.goals % _REPORT_EVERY == 0:
            job.report(f"cases and cones: {self.goals}")
        goal = tidying.without_the_obvious(goal)
        if (step := self._memory.recall(goal)) is not None:
            return step
        mark = fingerprint(goal)
        if self._nested >= _MOST_NESTED or self._open.get(mark, goal.depth + 1) <= goal.depth:
            raise Open
        self._nested += 1
        try:
            for rule in RULES:
                if (step := rule(self, goal)) is not None:
                    break
        except Open:
            self._open[mark] = goal.depth
            raise
        finally:
            self._nested -= 1
        if step is None:
            raise Open
        self._memory.keep(goal, step)
        return step
