"""Rational curves of feasible points, along which an objective falls without end or tends to a limit.

A curve must meet the equations, and often runs along a side or a valley too. Each of these conditions is solved in a
direction in which it is linear. The variables that are left become random powers of the parameter.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from ...algebra.rings import QQ, Infinity, Polynomial, QQt, Rational
from ...programs.lemmas.facts import ALLOWED_SIGNS, EQUAL, factors_of, terms_of
from ...programs.lemmas.goal import Goal
from ...runtime.job import rng

Function = Any  # a quotient of polynomials

_FUNCTIONS = QQt.fraction_field()
_POWERS = (-2, -1, 0, 0, 1, 1, 2, 3)
_MOST_TERMS = 120  # of a condition that is solved
_MOST_TURNED = 6  # variables, up to which other directions than the axes are tried
_DRAWS = 3  # of the remaining variables, for each set of conditions


class Path(NamedTuple):
    """The variables as functions of a large number, and the limit of the objective."""

    x: list[Function]
    limit: Rational


def paths(goal: Goal, f: Polynomial, count: int, limit: Rational | None = None) -> Iterator[Path]:
    """From so many random sets of conditions. The last variable of the ring is their parameter."""
    ring = goal.ring
    T, signs = ring.gens()[-1], [fact.p for fact in goal.facts if fact.relation != EQUAL and fact.degree]
    directions = _directions([f, *(fact.p for fact in goal.facts)])
    valleys = [slope for d in directions if (slope := _derivative(f, d)).degree() > 0]
    level = f + T if limit is None else (f - limit) * T - 1
    for attempt in range(count):
        sides = [_at_a_power(g, T) for g in rng.sample(signs, min(len(signs), attempt % 3))]
        others = rng.choice([[], [], [level], rng.sample(valleys, min(1, len(valleys)))])
        x = _solved([fact.p for fact in goal.equations] + sides + others, directions)
        for _ in range(_DRAWS if x else 0):
            curve = _drawn(x or [], attempt)
            yield from () if curve is None else _feasible_ends(goal, f, curve)


def _at_a_power(g: Polynomial, T: Polynomial) -> Polynomial:
    """The condition that g is zero, or a power of T."""
    k = rng.choice([None, None, *_POWERS])
    return g if k is None else g * T ** max(0, -k) - T ** max(0, k)


def _derivative(p: Polynomial, d: Sequence[Rational]) -> Polynomial:
    return p.parent().sum(a * p.derivative(x) for a, x in zip(d, p.parent().gens()) if a)


def _directions(polynomials: Sequence[Polynomial]) -> list[tuple[Rational, ...]]:
    """The axes, and the directions in their planes along which the degree of one of some polynomials drops."""
    ring = polynomials[0].parent()
    n = ring.ngens() - 1
    found = [tuple(QQ(i == j) for j in range(n)) for i in range(n)]
    for p, (i, j) in itertools.product(polynomials, itertools.combinations(range(n if n <= _MOST_TURNED else 0), 2)):
        terms = terms_of(p)
        degree = max((e[i] + e[j] for e in terms), default=0)
        top = QQt(sum(a * QQt.gen() ** e[i] for e, a in terms.items() if e[i] + e[j] == degree))
        for root in top.roots(multiplicities=False) if top else ():
            found.append(tuple(root if k == i else QQ(k == j) for k in range(n)))
    return list(dict.fromkeys(found))


def _solved(conditions: Sequence[Polynomial], directions: list[tuple[Rational, ...]]) -> list[Function] | None:
    """The variables as functions of themselves and the parameter, whose values meet the conditions."""
    if not conditions:
        return [None] * len(directions[0]) if directions else None
    ring = conditions[0].parent()
    field, (*variables, T) = ring.fraction_field(), ring.gens()
    x = list(map(field, variables))
    for condition in conditions:
        h = field(condition(*x, field(T))).numerator()
        factors = [g for g, _ in factors_of(h)] if h.number_of_terms() <= _MOST_TERMS else []
        slopes = ((g, d, _derivative(g, d)) for g in factors for d in directions)
        linear = [(g, d, slope) for g, d, slope in slopes if slope and not _derivative(slope, d)]
        if linear:
            g, d, slope = rng.choice(linear)
            moved = [v - a * g / slope for v, a in zip(variables, d)]
            try:
                x = [field(q(*moved, field(T))) for q in x]
            except ZeroDivisionError:
                return None
        elif h:
            return None
    return x


def _drawn(x: Sequence[Function], attempt: int) -> list[Function] | None:
    T, size = _FUNCTIONS.gen(), 1 + attempt // 20
    values = [rng.randint(-size, size) * T ** rng.choice(_POWERS) for _ in x]
    try:
        return [a if q is None else _FUNCTIONS(q(*values, T)) for q, a in zip(x, values)]
    except ZeroDivisionError:
        return None


def _feasible_ends(goal: Goal, f: Polynomial, x: list[Function]) -> Iterator[Path]:
    """A curve ends at infinity and at its poles, and where a strict fact fails, each time from two sides."""
    T = _FUNCTIONS.gen()
    value, *sides = (_FUNCTIONS(p(*x, T)) for p in (f, *(fact.p for fact in goal.facts)))
    if value in QQ:
        return
    special = [q.denominator() for q in x] + [q.numerator() for q in sides if q]
    places = {root for p in special for root in p.roots(multiplicities=False)}
    for end in (T, -T, *(place + sign / T for place in sorted(places) for sign in (1, -1))):
        if all(_sign(q(end)) in ALLOWED_SIGNS[fact.relation] for q, fact in zip(sides, goal.facts)):
            yield Path([_FUNCTIONS(q(end)) for q in x], _limit(_FUNCTIONS(value(end))))


def _leading(q: Function) -> Rational:
    return q.numerator().leading_coefficient() / q.denominator().leading_coefficient()


def _sign(q: Function) -> int:
    return int(_leading(_FUNCTIONS(q)).sign())


def _limit(q: Function) -> Rational:
    growth = q.numerator().degree() - q.denominator().degree()
    return _sign(q) * Infinity if growth > 0 else _leading(q) if growth == 0 else QQ.zero()
