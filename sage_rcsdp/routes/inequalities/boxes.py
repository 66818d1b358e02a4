"""For many variables in a box, and constraints that each have only a few: halve the box until one of them fails.

Each such failure is a small goal, which cones refute. It is remembered, and closes every box that lies within it.
"""

from __future__ import annotations

import contextlib
import itertools
from dataclasses import replace

from ...algebra.rings import QQ, Rational
from ...programs.lemmas.facts import ALLOWED_SIGNS, EQUAL, NONNEGATIVE, POSITIVE, Fact, known
from ...programs.lemmas.goal import Goal
from ...programs.lemmas.steps import Step
from ...programs.thresholds import CONE_VARIABLES
from .reasoning import Met, Open, Reasoner, deriving, shown, whether

Sides = dict[tuple[int, int], tuple[Rational, Fact]]  # by variable and slope: the end, and the fact that gives it

_HALVINGS_PER_DEPTH = 4  # of all variables together, for each subdivision that an effort allows a cone


def halve(search: Reasoner, goal: Goal) -> Step | None:
    """The widest side is halved."""
    if len(goal.variables) <= CONE_VARIABLES + 1 or goal.equations or not search.effort.depth:
        return None
    sides = _sides(goal)
    others = [fact for fact in goal.facts if len(fact.variables) > 1 or fact.degree > 1]
    if len(sides) < 2 * len(goal.variables) or any(len(fact.variables) > CONE_VARIABLES for fact in others):
        return None
    failing = [fact for fact in others if not _may_hold(fact, sides)]
    for fact in failing:
        own_sides = (sides[i, slope][1] for i in fact.variables for slope in (1, -1))
        with contextlib.suppress(Met, Open):
            return search.refute(replace(goal.only([fact, *own_sides]), depth=0))
    if goal.depth >= _HALVINGS_PER_DEPTH * search.effort.depth:
        raise Open
    i = max(goal.variables, key=lambda i: sides[i, -1][0] - sides[i, 1][0])
    p = goal.ring.gen(i) - (sides[i, -1][0] + sides[i, 1][0]) / 2
    smaller = replace(goal.only([*others, *(fact for _, fact in sides.values())]), depth=goal.depth + 1)

    def below(case: Goal) -> Step:
        weak = shown(NONNEGATIVE, -p, known(POSITIVE, -p))  # so that the two halves are alike
        return deriving(smaller.without(sides[i, -1][1]), [weak], search.refute)

    return whether(smaller, NONNEGATIVE, p, lambda case: search.refute(case.without(sides[i, 1][1])), below)


def _sides(goal: Goal) -> Sides:
    """The tightest ones."""
    sides: Sides = {}
    for fact in (f for f in goal.facts if f.degree == 1 == len(f.variables) and f.relation != EQUAL):
        key, end = (fact.variables[0], int(fact.p.lc().sign())), -fact.p.constant_coefficient() / fact.p.lc()
        if key not in sides or key[1] * (end - sides[key][0]) > 0:
            sides[key] = end, fact
    return sides


def _may_hold(fact: Fact, sides: Sides) -> bool:
    """Whether it holds at a corner of the box."""
    point = [QQ.zero()] * fact.p.parent().ngens()
    for corner in itertools.product(*((sides[i, 1][0], sides[i, -1][0]) for i in fact.variables)):
        for i, end in zip(fact.variables, corner):
            point[i] = end
        if fact.p(*point).sign() in ALLOWED_SIGNS[fact.relation]:
            return True
    return False
