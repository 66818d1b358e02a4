"""The rule that ends a search with a point."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator

from ...algebra.real.orbits import Orbit
from ...algebra.real.ordered import MOST_DEGREE, number_at
from ...algebra.real.reals import Root
from ...algebra.rings import QQ, QQt, exact
from ...errors import LimitError
from ...programs.lemmas.facts import ALLOWED_SIGNS
from ...programs.lemmas.goal import Goal
from .reasoning import Met, Reasoner, Values, value_at

_LINE_DEPTH = 1  # up to which an equation is solved on some lines. That takes a number field for each root


def meet(search: Reasoner, goal: Goal) -> None:
    """Try the centre of the cone and a point beside it; or where lines through the centre meet an equation."""
    for values in _on_lines(goal) if goal.equations else _central(goal):
        point = [values.get(i, QQ.zero()) for i in range(goal.ring.ngens())]
        at_point = (value_at(fact.p, values) if goal.equations else fact.p(*point) for fact in goal.facts)
        if all(a.sign() in ALLOWED_SIGNS[fact.relation] for a, fact in zip(at_point, goal.facts)):
            raise Met(values)


def _central(goal: Goal) -> Iterator[Values]:
    for slope in (0, 1):
        yield {i: QQ(1 + slope * k * k) for k, i in enumerate(goal.variables)}


def _on_lines(goal: Goal) -> Iterator[Values]:
    equation, centre = goal.equations[0], dict.fromkeys(goal.variables, QQ.one())
    for i in equation.variables[:2] if goal.depth <= _LINE_DEPTH and len(goal.equations) == 1 else ():
        q = QQt(sum(a * QQt.gen() ** e[i] for e, a in equation.terms.items()))
        for factor, _ in q.factor() if 0 < q.degree() <= MOST_DEGREE else ():
            for root in Root.all_of(Orbit.of(factor, [1, QQt.gen()])):
                with contextlib.suppress(LimitError):
                    yield centre | {i: exact(number_at(root))}
