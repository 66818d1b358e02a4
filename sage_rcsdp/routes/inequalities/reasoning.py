"""What all rules are made of: cases, new facts and new variables, each with the step that justifies it."""

from __future__ import annotations

import abc
import contextlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace

from ...algebra.real.complex_numbers import radical
from ...algebra.rings import Number, Polynomial, Ring, exact
from ...errors import LimitError
from ...programs.lemmas.efforts import Effort
from ...programs.lemmas.facts import EQUAL, NONNEGATIVE, POSITIVE, Fact, Reason, opposite, stated, times
from ...programs.lemmas.goal import Goal
from ...programs.lemmas.steps import Apply, Split, Step, Vanish, derived

Values = dict[int, Number]  # of the variables that matter. The others may be taken to be zero
Continuation = Callable[[Goal], Step]


class Open(Exception):
    """This effort has neither refuted a goal nor met it."""


class Exhausted(Exception):
    """The effort is spent, so there is no use in trying other cases."""


class Met(Exception):
    """A point seems to have all facts of a goal. It is checked before it is reported."""

    def __init__(self, values: Values) -> None:
        self.values = values


class Reasoner(abc.ABC):
    """A search, as its rules see it."""

    effort: Effort

    @abc.abstractmethod
    def refute(self, goal: Goal) -> Step:
        """A refutation. Otherwise it raises :class:`Met`, :class:`Open` or :class:`Exhausted`."""

    @abc.abstractmethod
    def spend(self, work: int) -> None:
        """Count some work that is about to be done."""


def both(facts: Sequence[Fact], cases: Sequence[Callable[[], Step]], join: Callable[[list[Step]], Step]) -> Step:
    """Refute two cases, unless one does without its fact. If the first stays open, the second may yet be met."""
    branches = []
    for fact, case in zip(facts, cases):
        with contextlib.suppress(Open):
            branches.append(case())
            if fact not in branches[-1].uses:
                return branches[-1]
    if len(branches) < len(cases):
        raise Open
    return join(branches)


def whether(goal: Goal, relation: str, p: Polynomial, yes: Continuation, no: Continuation) -> Step:
    """Two cases: p has the relation to zero, or it has not. One that is plainly empty costs nothing."""
    if relation == POSITIVE:
        return whether(goal, NONNEGATIVE, -p, no, yes)

    def case(fact: Fact, then: Continuation) -> Callable[[], Step]:
        return lambda: goal.contradiction([fact]) or then(goal.having(fact))

    facts = [Fact(NONNEGATIVE, p), Fact(opposite(NONNEGATIVE), -p)]
    for fact, then in zip(facts[::-1], (no, yes)):
        if (reason := goal.reason(fact.relation, fact.p)) is not None:
            return deriving(goal, [(fact, reason)], then)
    return both(facts, [case(facts[0], yes), case(facts[1], no)], lambda branches: Split(p, branches))


def by_sign(goal: Goal, p: Polynomial, then: Continuation) -> Step:
    """Three cases: p > 0, p < 0 and p = 0."""

    def not_positive(case: Goal) -> Step:
        return whether(case, POSITIVE, -p, then, lambda last: vanishing(last, p, then))

    return whether(goal, POSITIVE, p, then, not_positive)


def vanishing(goal: Goal, p: Polynomial, then: Continuation) -> Step:
    """Go on with p = 0, where p >= 0 and -p >= 0 are known."""
    equation = Fact(EQUAL, p)
    step = then(goal.without(Fact(NONNEGATIVE, p), Fact(NONNEGATIVE, -p)).having(equation))
    return Vanish(p, step) if equation in step.uses else step


def deriving(goal: Goal, new: Sequence[tuple[Fact, Reason]], then: Continuation) -> Step:
    """Go on with more facts. The sum of each reason is the ``p`` of its fact."""
    new = [(fact, reason) for fact, reason in new if fact not in goal.facts]
    return derived(new, then(goal.having(*(fact for fact, _ in new))))


def shown(relation: str, p: Polynomial, reason: Reason) -> tuple[Fact, Reason]:
    """A fact with its reason, from a reason whose sum is p."""
    fact = Fact(relation, p)
    return fact, times(1 / fact.scale, reason)


@contextlib.contextmanager
def leading_back(back: Callable[[Values], Values]) -> Iterator[None]:
    """If the goal of the block is met, so is the present one, at the point that ``back`` gives."""
    try:
        yield
    except Met as met:
        raise Met(back(met.values)) from None


def value_at(p: Polynomial, values: Values) -> Number:
    """That of a polynomial at a point."""
    total = p.base_ring().zero()
    for e, a in p.dict().items():
        for i, k in e.sparse_iter():
            a = a * values.get(i, 0) ** int(k)
        total = total + a
    return total


def root(a: Number, k: int) -> Number:
    """That of a coordinate. If a defined variable lacks its value it may be negative; then the point is lost."""
    with contextlib.suppress(LimitError):  # of the degree of a field
        if a >= 0:
            return radical(exact(a), k)
    raise Open


def substitution(ring: Ring, images: Mapping[int, Polynomial]) -> list[Polynomial]:
    """The variables of a ring, with polynomials in place of some."""
    return [images.get(i, x) for i, x in enumerate(ring.gens())]


def in_new_variables(
    search: Reasoner, goal: Goal, new: Mapping[int, Polynomial], old: Mapping[int, Polynomial], deeper: int = 0
) -> Step:
    """Go on after a linear change. It is given both ways: the ``new`` variables in the old ones, and the ``old``."""
    images = substitution(goal.ring, old)
    reasons = dict(shown(fact.relation, fact.p(*images), stated(fact)) for fact in goal.facts)
    with leading_back(lambda values: values | {i: value_at(p, values) for i, p in old.items()}):
        lemma = search.refute(replace(goal.only(reasons), depth=goal.depth + deeper))
    return Apply(lemma, substitution(goal.ring, new), reasons)
