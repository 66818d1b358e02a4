"""Fourier and Motzkin's elimination, for a variable, or its square, that only has lower and upper bounds.

A minimum, a maximum or an absolute value is such a variable, if all other facts press it against its two bounds. Then
its equation says nothing more, and no cases are needed for it.
"""

from __future__ import annotations

import itertools
from collections.abc import Sequence

from ...algebra.rings import Number, Rational, exact
from ...programs.lemmas.facts import EQUAL, NONNEGATIVE, POSITIVE, Fact, square, stated, times
from ...programs.lemmas.goal import Goal
from ...programs.lemmas.steps import Step, derived
from ...programs.thresholds import CONE_VARIABLES
from .reasoning import Reasoner, Values, deriving, leading_back, root, shown, value_at

Bounds = Sequence[tuple[Fact, Rational]]  # facts, each with its slope in the variable


def project(search: Reasoner, goal: Goal) -> Step | None:
    """The user's variables go only where there are too many for cones, and if the facts get no more."""
    for i in reversed(goal.variables):
        is_own, facts = i < goal.own, [fact for fact in goal.facts if fact.degrees[i] > 0]
        if i == goal.ring.ngens() - 1 or (is_own and (goal.depth or len(goal.variables) <= CONE_VARIABLES + 1)):
            continue
        x, k = goal.ring.gen(i), max((fact.degrees[i] for fact in facts if fact.relation != EQUAL), default=1)
        weak_sign = Fact(NONNEGATIVE, x)
        rest = goal.without(*facts)
        if k == 2:  # the square takes the place of the variable
            facts = [*(fact for fact in facts if fact != weak_sign), Fact(NONNEGATIVE, x**2)]
        parts = [(fact, fact.p - fact.p.subs({x: 0})) for fact in facts if fact.relation != EQUAL]
        if k > 2 or not all(part == part.lc() * x**k for _, part in parts):
            continue
        lower, upper = ([(fact, part.lc()) for fact, part in parts if part.lc().sign() == sign] for sign in (1, -1))
        equations = [fact for fact in facts if fact.relation == EQUAL]
        is_choice = not is_own and equations in ([_choice(lower)], [_choice(upper)])
        if is_choice or (not equations and min(len(lower), len(upper)) <= 1):
            step = _projected(search, rest, i, k, lower, upper)
            return derived([(Fact(NONNEGATIVE, x**2), square(x))], step) if k == 2 else step
    return None


def _choice(bounds: Bounds) -> Fact | None:
    """The equation which says that one of two weak bounds is met."""
    is_pair = [fact.relation for fact, _ in bounds] == [NONNEGATIVE] * 2
    return Fact(EQUAL, bounds[0][0].p * bounds[1][0].p) if is_pair else None


def _projected(search: Reasoner, rest: Goal, i: int, k: int, lower: Bounds, upper: Bounds) -> Step:
    new = []
    for (f, a), (g, b) in itertools.product(lower, upper):
        relation = POSITIVE if POSITIVE in (f.relation, g.relation) else NONNEGATIVE
        new.append(shown(relation, a * g.p - b * f.p, times(a, stated(g)) + times(-b, stated(f))))

    def between(values: Values) -> Number:
        low, high = ([-value_at(fact.p, values | {i: 0}) / a for fact, a in bounds] for bounds in (lower, upper))
        middle = (max(low) + min(high)) / 2 if low and high else max(low) + 1 if low else min(high) - 1
        return exact(middle) if k == 1 else root(middle, k)

    with leading_back(lambda values: values | {i: between(values)} if i < rest.own else values):
        return deriving(rest, new, search.refute)
