"""Goals that have been refuted. One that differs only in the order of its variables needs no new proof.

This is all that symmetry takes: of the cases a >= b >= c, b >= c >= a and so on, the first becomes a lemma.
"""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from ...programs.lemmas.facts import Fact, stated, times
from ...programs.lemmas.goal import Goal
from ...programs.lemmas.steps import Apply, Step
from .reasoning import substitution

_MOST_VARIABLES = 8  # with more, the right order is seldom among those that are tried
_MOST_ORDERS = 120  # of the variables, that are tried for one earlier goal


def fingerprint(goal: Goal) -> Any:
    """The same for two goals that differ in the order of their variables, and seldom for others."""
    sizes = ((f.relation, f.degree, len(f.terms), sum(map(abs, f.terms.values()))) for f in goal.facts)
    return tuple(sorted(sizes))


def _roles(goal: Goal) -> dict[Any, list[int]]:
    """The variables, in groups that no symmetry mixes."""
    groups = defaultdict(list)
    for i in goal.variables:
        groups[sum(abs(a) * e[i] ** 2 for fact in goal.facts for e, a in fact.terms.items())].append(i)
    return groups


def _renamings(earlier: Goal, goal: Goal) -> Iterator[dict[int, int]]:
    theirs, ours = _roles(earlier), _roles(goal)
    if {role: len(group) for role, group in theirs.items()} == {role: len(group) for role, group in ours.items()}:
        orders = (itertools.islice(itertools.permutations(ours[role]), _MOST_ORDERS) for role in theirs)
        for images in itertools.islice(itertools.product(*orders), _MOST_ORDERS):
            yield dict(zip(itertools.chain(*theirs.values()), itertools.chain(*images)))


class Memory:
    """It lasts from one effort to the next."""

    def __init__(self) -> None:
        self._alike: dict[Any, list[tuple[Goal, Step]]] = defaultdict(list)
        self._whole: dict[Any, Step] = {}  # refutations on whole cones, by the facts that they use

    def keep(self, goal: Goal, step: Step) -> None:
        """Remember a refutation."""
        if len(goal.variables) <= _MOST_VARIABLES:
            self._alike[fingerprint(goal)].append((goal, step))
        if goal.depth == 0:
            self._whole.setdefault(step.uses, step)

    def recall(self, goal: Goal) -> Step | None:
        """An earlier refutation that serves for this goal too."""
        facts, ring = frozenset(goal.facts), goal.ring
        for uses, step in self._whole.items() if goal.depth == 0 else ():
            if uses <= facts:
                return Apply(step, ring.gens(), {fact: stated(fact) for fact in uses})
        for earlier, step in self._alike.get(fingerprint(goal), ()):
            for renaming in _renamings(earlier, goal):
                values, reasons = substitution(ring, {i: ring.gen(j) for i, j in renaming.items()}), {}
                for fact in step.uses:
                    image = Fact(fact.relation, fact.p(*values))
                    if image not in facts:
                        break
                    reasons[fact] = times(image.scale, stated(image))
                else:
                    return Apply(step, values, reasons)
        return None
