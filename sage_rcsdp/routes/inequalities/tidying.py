"""The rules that make facts smaller: they take off factors, and turn inequalities with no room into equations."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from ...algebra.rings import QQ, Polynomial
from ...programs.lemmas.facts import (
    EQUAL,
    NONNEGATIVE,
    POSITIVE,
    Fact,
    Reason,
    factors_of,
    is_strict,
    known,
    opposite,
    power,
    product,
    square,
    stated,
    times,
)
from ...programs.lemmas.goal import Goal
from ...programs.lemmas.steps import Divide, Either, Refute, Step
from .reasoning import Continuation, Reasoner, both, deriving, shown, vanishing, whether


def without_the_obvious(goal: Goal) -> Goal:
    """The goal without the facts that the signs of its variables imply."""

    def is_obvious(fact: Fact) -> bool:
        if fact.relation == EQUAL or fact in goal.signs.values():
            return not fact.p
        if fact in goal.constraints:
            return False
        return fact.relation == NONNEGATIVE or is_strict(goal.termwise(fact.p) or [])

    obvious = list(filter(is_obvious, goal.facts))
    return goal.without(*obvious) if obvious else goal


def plain_contradiction(search: Reasoner, goal: Goal) -> Step | None:
    """A fact has only terms of the wrong sign, or says that a multiple of an equation is positive."""
    for equation in (fact for fact in goal.equations if fact.degree):
        for fact in goal.facts:
            if fact.relation == POSITIVE and all(a <= b for a, b in zip(equation.degrees, fact.degrees)):
                quotient, remainder = fact.p.quo_rem(equation.p)
                if not remainder:
                    return Refute(stated(fact) + times(-quotient, stated(equation)))
    return goal.contradiction(fact for fact in goal.facts if fact in goal.constraints or not fact.p)


class _Factor(NamedTuple):
    """A factor that is not negative, with the reason for that, and the facts which that reason needs."""

    p: Polynomial
    reason: Reason
    premises: list[tuple[Fact, Reason]]


def _factors(goal: Goal, fact: Fact) -> list[tuple[Polynomial, int]]:
    """In a subdivided cone the facts are images of irreducible ones, or have just lost a monomial."""
    if goal.depth == 0 or fact.relation == EQUAL:
        return factors_of(fact.p)
    lowest = map(min, zip(*fact.terms))
    return [(x, k) for x, k in zip(goal.ring.gens(), lowest) if k]


def _signed_factors(goal: Goal, fact: Fact, relation: str) -> Iterator[_Factor]:
    """The powers in a fact that are known to be nonnegative, or positive. Of an odd one that may be a part."""
    for f, k in _factors(goal, fact):
        if k == 1 and f.degree() == fact.degree:
            continue
        sign = next((sign for sign in (1, -1) if goal.reason(relation, sign * f) is not None), None)
        if sign is not None:
            premise = shown(relation, sign * f, goal.reason(relation, sign * f) or [])
            yield _Factor((sign * f) ** k, power(known(relation, sign * f), k), [premise])
        elif k > 1 and relation == NONNEGATIVE:
            yield _Factor(f ** (k - k % 2), square(f ** (k // 2)), [])


def _divided(goal: Goal, fact: Fact, factor: _Factor, then: Continuation) -> Step:
    """If g r is positive and g is not negative, both are positive. If g r >= 0 and g is positive, r >= 0."""
    rest = fact.p // factor.p
    quotient, denial = Fact(fact.relation, rest), opposite(fact.relation)
    new = [(quotient, Fact(denial, -rest), product(factor.reason, known(denial, -rest)))]
    if fact.relation == POSITIVE:
        reason = product(known(NONNEGATIVE, -factor.p), known(POSITIVE, rest))
        new.append((Fact(POSITIVE, factor.p), Fact(NONNEGATIVE, -factor.p), reason))

    def go_on(wider: Goal) -> Step:
        step = then(wider.without(fact).having(*(found for found, _, _ in new)))
        for found, false, reason in reversed(new):
            if found in step.uses and found not in goal.facts:
                step = Divide(found, false, stated(fact) + reason, step)
        return step

    return deriving(goal, factor.premises, go_on)


def divide(search: Reasoner, goal: Goal) -> Step | None:
    """Take the factors of known sign off an inequality."""
    for fact in goal.facts:
        if fact.relation == EQUAL or fact.degree < 2 or (goal.depth and fact not in goal.constraints):
            continue
        found = list(_signed_factors(goal, fact, opposite(fact.relation)))
        if sum(factor.p.degree() for factor in found) == fact.degree:  # something must be left
            found = found[1:] or _root_of_a_power(goal, fact)
        if found:
            whole = goal.ring.prod(factor.p for factor in found)
            premises = [premise for factor in found for premise in factor.premises]
            factor = _Factor(whole, product(*(factor.reason for factor in found)), premises)
            return _divided(goal, fact, factor, search.refute)
    return None


def _root_of_a_power(goal: Goal, fact: Fact) -> list[_Factor]:
    """For a fact f^k: the factor f if that has a sign, and otherwise f^2 if that is not all."""
    ((f, k),) = _factors(goal, fact)
    relation = opposite(fact.relation)
    for g in (f, -f):
        if (reason := goal.reason(relation, g)) is not None:
            return [_Factor(g, known(relation, g), [shown(relation, g, reason)])]
    return [_Factor(f**2, square(f), [])] if k > 2 else []


def split_equation(search: Reasoner, goal: Goal) -> Step | None:
    """If a product vanishes, one of its factors does."""
    for equation in goal.equations:
        factors = factors_of(equation.p)
        if sum(k for _, k in factors) > 1:
            first = min((f for f, _ in factors), key=lambda f: f.degree())
            facts = [Fact(EQUAL, first), Fact(EQUAL, equation.p // first)]
            cases = [partial(search.refute, goal.without(equation).having(fact)) for fact in facts]
            return both(facts, cases, partial(Either, equation, facts))
    return None


def split_square(search: Reasoner, goal: Goal) -> Step | None:
    """If f^2 r >= 0, then f = 0 or r >= 0."""
    for fact in goal.constraints if goal.depth == 0 else ():
        repeated = (f for f, k in factors_of(fact.p) if k > 1 and not f.is_monomial())
        f = next(repeated, None) if fact.relation == NONNEGATIVE else None
        if f is not None:
            return whether(goal, POSITIVE, f**2, *_cases_of_square(search, fact, f))
    return None


def _cases_of_square(search: Reasoner, fact: Fact, f: Polynomial) -> tuple[Continuation, Continuation]:
    def positive(case: Goal) -> Step:
        return _divided(case, fact, _Factor(f**2, known(POSITIVE, f**2), []), search.refute)

    def zero(case: Goal) -> Step:
        is_square = shown(NONNEGATIVE, f**2, square(f))
        return deriving(case.without(fact), [is_square], lambda last: vanishing(last, f**2, search.refute))

    return positive, zero


def drain(search: Reasoner, goal: Goal) -> Step | None:
    """If a sum of terms that are not positive is at least zero, then each is zero. Take the simplest."""
    if any(len(equation.terms) == 1 for equation in goal.equations):
        return None
    for fact in goal.constraints:
        for sign in (1, -1) if fact.relation == EQUAL else (1,):
            if goal.has_sign(fact.terms, -sign):
                terms = sorted(goal.termwise(-sign * fact.p) or [], key=lambda term: term.value().nvariables())
                return all_vanish(search, goal, terms + times(QQ(sign), stated(fact)), [0])
    return None


def all_vanish(search: Reasoner, goal: Goal, reason: Reason, chosen: list[int]) -> Step:
    """The terms of a reason add up to zero. Go on with an equation for each of the chosen ones."""
    if not chosen:
        return search.refute(goal)
    k = chosen[0]
    p, others = goal.ring(reason[k].value()), reason[:k] + reason[k + 1 :]
    sides = [shown(NONNEGATIVE, p, [reason[k]]), shown(NONNEGATIVE, -p, others)]
    then = partial(all_vanish, search, reason=reason, chosen=chosen[1:])
    return deriving(goal, sides, lambda wider: vanishing(wider, p, then))
