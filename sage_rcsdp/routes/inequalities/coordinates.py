"""The rules that lead to forms on the nonnegative orthant."""

from __future__ import annotations

import itertools
from collections.abc import Sequence

from ...algebra.rings import QQ, Matrix, exact, matrix
from ...programs.lemmas.facts import EQUAL, NONNEGATIVE, ONE, POSITIVE, Fact, stated
from ...programs.lemmas.goal import Goal
from ...programs.lemmas.steps import Apply, Step
from .reasoning import Open, Reasoner, Values, in_new_variables, leading_back, shown, substitution, whether

_MOST_BASES = 150  # that are compared; each takes a fraction of a millisecond


def homogenize(search: Reasoner, goal: Goal) -> Step | None:
    """Write x / t for x, with t > 0. The points at infinity then lie on a face, like any others."""
    if goal.is_homogeneous:
        return None
    ring, last = goal.ring, goal.ring.ngens() - 1
    reasons = {Fact(POSITIVE, ring.gen(last)): ONE}
    for fact in goal.facts:
        form = ring({(*e[:last], fact.degree - sum(e)): a for e, a in fact.terms.items()})
        reasons.update([shown(fact.relation, form, stated(fact))])

    def divided(values: Values) -> Values:
        if not values.get(last):
            raise Open
        return {i: exact(a / values[last]) for i, a in values.items() if i != last}

    with leading_back(divided):
        lemma = search.refute(goal.only(reasons))
    return Apply(lemma, substitution(ring, {last: ring.one()}), reasons)


def choose_coordinates(search: Reasoner, goal: Goal) -> Step | None:
    """Take linear inequalities as the variables, so that as many as possible become obvious."""
    linear = [fact for fact in goal.facts if fact.degree == 1 and fact.relation != EQUAL]
    mixed = [fact for fact in linear if fact in goal.constraints]
    is_forced = any(fact.p.lc() < 0 for fact in goal.signs.values())
    is_forced |= any(i in goal.free for fact in mixed for i in fact.variables)
    has_pivot = any(sum(a > 0 for a in fact.terms.values()) == 1 for fact in mixed)
    if not (is_forced or has_pivot or (mixed and goal.depth == 0)):
        return None
    linear.sort(key=lambda fact: (fact not in mixed and fact not in goal.signs.values(), len(fact.terms) > 1))
    variables = [goal.ring.gen(i) for i in goal.variables]
    rows = matrix(QQ, [[fact.p.monomial_coefficient(x) for x in variables] for fact in linear])
    count, chosen = _best_basis(rows)
    if count >= len(mixed) and not is_forced:
        return None
    change = _completed(rows[list(chosen), :])
    new, old = (
        {i: goal.ring.sum(a * x for a, x in zip(row, variables)) for i, row in zip(goal.variables, M.rows())}
        for M in (change, change.inverse())
    )
    return in_new_variables(search, goal, new, old)


def _best_basis(rows: Matrix) -> tuple[int, Sequence[int]]:
    """Some rows that span all, and how many are not their nonnegative combinations."""
    first, best = rows.pivot_rows(), None
    square = rows[:, list(rows.pivots())]
    bases = itertools.islice(itertools.combinations(range(rows.nrows()), len(first)), _MOST_BASES)
    for chosen in itertools.chain([first], bases):
        if (basis := square[list(chosen), :]).det():
            count = sum(min(row) < 0 for row in (square * basis.inverse()).rows())
            best = (count, chosen) if best is None or count < best[0] else best
            if count == 0:
                break
    return best or (0, first)


def _completed(basis: Matrix) -> Matrix:
    """A regular matrix with these rows, and otherwise those of the identity. A variable that stays keeps its place."""
    change, free = matrix.identity(QQ, basis.ncols()), list(basis.pivots())
    rows = sorted(basis.rows(), key=lambda row: len(row.nonzero_positions()))
    for row in rows:
        place = next((j for j in free if row[j]), free[0])
        change[place] = row
        free.remove(place)
    return change


def split_sign(search: Reasoner, goal: Goal) -> Step | None:
    """A variable with no sign is nonnegative, or negative."""
    if not goal.free or goal.depth >= search.effort.depth:
        return None
    return whether(goal, NONNEGATIVE, goal.ring.gen(goal.free[0]), search.refute, search.refute)
