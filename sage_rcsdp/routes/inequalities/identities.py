"""Close a cone by one identity: a positive target, plus products of facts and squares, is zero."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from functools import partial

from ...programs.lemmas.facts import EQUAL, NONNEGATIVE, POSITIVE, Fact, Reason, Square, known, power, product, stated
from ...programs.lemmas.goal import Goal
from ...programs.lemmas.steps import Refute, Step
from . import binomials, squares
from .cones import shapes
from .reasoning import Reasoner, whether
from .tidying import all_vanish

_MOST_PAIRED = 8  # constraints, up to which the products of two are used as well
_MOST_EXCESS = 2  # by which the degree of a target is raised to that of another constraint
_MOST_EQUATIONS = 4  # that are taken from the squares of one identity


def by_identity(search: Reasoner, goal: Goal) -> Step | None:
    """The linear program goes first, since its identities are quick to find and short to read."""
    extras = range(search.effort.power + 1)
    for method, extra in itertools.product((binomials.identity, squares.identity), extras):
        for target in _targets(goal):
            step = _with_target(search, goal, target, extra, method)
            if step is not None:
                return step
    return None


def _targets(goal: Goal) -> list[Fact]:
    """Strict constraints; if there is none, the others, and what is known not to be zero. A part gets one try."""
    listed = [shape.fact for shape in shapes(goal)] if not goal.free else goal.constraints
    strict = [fact for fact in listed if fact.relation == POSITIVE]
    nonzero = [fact for fact in goal.facts if fact.relation == POSITIVE and fact not in listed]
    weak = [fact for fact in listed if fact.relation == NONNEGATIVE and fact.degree > 1]
    curved = [fact for fact in strict if fact.degree > 1]
    found = [*curved, *(fact for fact in strict if fact.degree == 1)] if strict else [*weak, *nonzero[:1]]
    return found[: 1 if goal.depth else 2] if goal.constraints else []


def _generators(goal: Goal, target: Fact, degree: int) -> Iterator[Reason]:
    """The constraints but the target, and for a whole cone the products of two inequalities among them."""
    others = [fact for fact in goal.constraints if fact != target and fact.degree <= degree]
    yield from map(stated, others)
    inequalities = [fact for fact in others if fact.relation != EQUAL]
    if goal.depth == 0 and len(inequalities) <= _MOST_PAIRED:
        pairs = itertools.combinations(inequalities, 2)
        yield from (product(stated(f), stated(g)) for f, g in pairs if f.degree + g.degree <= degree)


def _with_target(search: Reasoner, goal: Goal, target: Fact, extra: int, method: binomials.Method) -> Step | None:
    """The target gets its degree from a power of the norm, or of itself if it is no constraint."""
    norm, highest = goal.norm(), max(fact.degree for fact in goal.constraints)
    if target not in goal.constraints:
        multiplier, count = stated(target), -(-max(0, highest - target.degree) // target.degree) + extra
    else:
        lacking = highest - target.degree if goal.depth == 0 or highest - target.degree <= _MOST_EXCESS else 0
        multiplier, count = known(POSITIVE, norm), -(-lacking // int(norm.degree())) + extra
    if target.relation == NONNEGATIVE:
        count = 0
        if extra:
            return None
    left = product(power(multiplier, count), stated(target))
    form = left[0].value()
    found = method(search, goal, -form, list(_generators(goal, target, int(form.degree()))))
    if found is None:
        return None
    if target.relation == NONNEGATIVE:
        return _from_vanishing(search, goal, left + found)
    if count == 0 or target not in goal.constraints:
        return Refute(left + found)
    return whether(goal, POSITIVE, norm, partial(_refute, left + found), search.refute)


def _refute(reason: Reason, goal: Goal) -> Step:
    return Refute(reason)


def _from_vanishing(search: Reasoner, goal: Goal, reason: Reason) -> Step:
    """The first term is not known to be positive. So all terms are zero, which gives equations."""
    if any(term.is_positive for term in reason):
        return Refute(reason)

    def is_useful(k: int) -> bool:
        factors = reason[k].factors
        has_equation = any(isinstance(f, Fact) and f.relation == EQUAL for f in factors)
        return not has_equation and any(isinstance(f, Square) for f in factors)

    useful = sorted(filter(is_useful, range(1, len(reason))), key=lambda k: len(reason[k].factors))
    return all_vanish(search, goal, reason, [*useful[:_MOST_EQUATIONS], 0])
