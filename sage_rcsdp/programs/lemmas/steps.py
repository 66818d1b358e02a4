"""A refutation, as a tree of steps. Each step knows the facts that it ``uses``, and refutes any goal that has them.

So a step that would add a fact of no use is left out, and so is a split of which one case needs no assumption.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from ...algebra.rings import Polynomial
from .facts import EQUAL, NONNEGATIVE, POSITIVE, Fact, Reason, facts_in


class Step:
    """The root of a refutation. The steps that follow it are its ``branches``."""

    uses: frozenset[Fact]
    branches: Sequence[Step] = ()


class Refute(Step):
    """The terms add up to zero, though one of them is positive."""

    def __init__(self, reason: Reason) -> None:
        self.reason, self.uses = reason, facts_in([reason])


class Derive(Step):
    """A new fact, whose polynomial is the sum of the terms."""

    def __init__(self, fact: Fact, reason: Reason, then: Step) -> None:
        self.fact, self.reason, self.branches = fact, reason, [then]
        self.uses = (then.uses - {fact}) | facts_in([reason])


class Divide(Step):
    """A new fact, for otherwise the terms would be a contradiction. They use that it is false."""

    def __init__(self, fact: Fact, denial: Fact, reason: Reason, then: Step) -> None:
        self.fact, self.denial, self.reason, self.branches = fact, denial, reason, [then]
        self.uses = (then.uses - {fact}) | (facts_in([reason]) - {denial})


class Vanish(Step):
    """If p >= 0 and -p >= 0, then p = 0."""

    def __init__(self, p: Polynomial, then: Step) -> None:
        self.fact, self.sides, self.branches = Fact(EQUAL, p), [Fact(NONNEGATIVE, p), Fact(NONNEGATIVE, -p)], [then]
        self.uses = (then.uses - {self.fact}) | {*self.sides}


class Cases(Step):
    """One of two facts holds, and each has its branch."""

    def __init__(self, facts: Sequence[Fact], branches: Sequence[Step], *premises: Fact) -> None:
        self.facts, self.branches = facts, branches
        self.uses = frozenset(premises).union(*(step.uses - {fact} for fact, step in zip(facts, branches)))


class Split(Cases):
    """Either p >= 0 or -p > 0."""

    def __init__(self, p: Polynomial, branches: Sequence[Step]) -> None:
        super().__init__([Fact(NONNEGATIVE, p), Fact(POSITIVE, -p)], branches)


class Either(Cases):
    """The equation is p q = 0, so p = 0 or q = 0."""

    def __init__(self, equation: Fact, facts: Sequence[Fact], branches: Sequence[Step]) -> None:
        super().__init__(facts, branches, equation)
        self.equation = equation


class Branch(Cases):
    """The polynomial p has whole values, so p <= 0 or p >= 1."""

    def __init__(self, p: Polynomial, branches: Sequence[Step]) -> None:
        super().__init__([Fact(NONNEGATIVE, -p), Fact(NONNEGATIVE, p - 1)], branches)
        self.p = p


class Apply(Step):
    """A refutation in other variables, as a lemma. With these ``values`` for them, each of its facts has a reason."""

    def __init__(self, lemma: Step, values: Sequence[Polynomial], reasons: Mapping[Fact, Reason]) -> None:
        self.lemma, self.values = lemma, values
        self.reasons = {fact: reason for fact, reason in reasons.items() if fact in lemma.uses}
        self.uses = facts_in(self.reasons.values())


def derived(new: Sequence[tuple[Fact, Reason]], then: Step) -> Step:
    """A refutation that first derives those of some facts which are used. Each reason gives the fact's own ``p``."""
    for fact, reason in reversed(new):
        then = Derive(fact, reason, then) if fact in then.uses else then
    return then
