"""Subdivide the nonnegative orthant, until in each part some fact has only terms of the wrong sign.

Each part is an orthant again, in other variables. A form that is positive on a cone has only positive terms on all
small enough parts of it. Where it has a zero, that is made a corner, and the terms of lowest order there take its role.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy

from ...algebra.rings import QQ, Array, Polynomial, Rational
from ...programs.lemmas.facts import EQUAL, NONNEGATIVE, POSITIVE, Fact, Reason, known
from ...programs.lemmas.goal import Goal
from ...programs.lemmas.steps import Step
from .reasoning import Open, Reasoner, deriving, in_new_variables, shown, whether

Ray = dict[int, Rational]  # its coordinates that are not zero

_MOST_CORNERS = 7  # of a cone whose faces are all searched for a zero at their centres
_LOPSIDED_BITS = 2  # an edge is halved, unless the natural units of its ends differ by more
_SPREAD = 1e-3  # the weight of a term for the edges at one of its corners, beside those between two


class Shape(NamedTuple):
    """A form that should be negative. Its Bernstein coefficients have these ``signs``, and sizes 2^``logs``."""

    fact: Fact
    exponents: Array
    signs: Array
    logs: Array

    @staticmethod
    def of(fact: Fact, variables: Sequence[int]) -> Shape:
        """An equation gets the sign that is nearer to being refuted."""
        exponents = numpy.array(list(fact.terms))[:, variables]
        log_factorials = numpy.cumsum(numpy.log2([1, *range(1, fact.degree + 1)]))
        logs = numpy.array([math.log2(abs(int(a))) for a in fact.terms.values()]) + log_factorials[exponents].sum(1)
        shape = Shape(fact, exponents, numpy.array([int(a.sign()) for a in fact.terms.values()]), logs)
        return shape._replace(signs=-shape.signs) if fact.relation == EQUAL and shape.share() > 1 / 2 else shape

    def sizes(self) -> Array:
        """Of the coefficients, with 1 for the largest."""
        return numpy.exp2(self.logs - self.logs.max())

    def share(self) -> float:
        """How much of the form is positive."""
        return float(self.sizes()[self.signs > 0].sum() / self.sizes().sum())

    def has_positive_corner(self) -> bool:
        """Then no part of the cone at that corner is refuted by this fact."""
        return bool((self.signs[self.exponents.max(1) == self.fact.degree] > 0).any())

    def part(self, rows: Array) -> Shape:
        """Some of the terms."""
        return Shape(self.fact, self.exponents[rows], self.signs[rows], self.logs[rows])


def shapes(goal: Goal) -> list[Shape]:
    """Those of the constraints, the most hopeful first."""
    found = [Shape.of(fact, goal.variables) for fact in goal.constraints]
    return sorted(found, key=lambda shape: (shape.has_positive_corner(), shape.share()))


def subdivide(search: Reasoner, goal: Goal) -> Step:
    """At a ray where a linear fact vanishes, or where all facts nearly hold, or else where the worst terms are."""
    if goal.free or goal.depth >= search.effort.depth or len(goal.variables) < 2:
        raise Open
    ray = next(itertools.chain(_on_hyperplanes(goal), _touching(goal)), None) or _on_an_edge(goal)
    return _star(search, goal, ray)


def _on_hyperplanes(goal: Goal) -> Iterator[Ray]:
    for fact in (fact for fact in goal.constraints if fact.degree == 1):
        slopes = {e.index(1): a for e, a in fact.terms.items()}
        i, j = min(slopes, key=slopes.__getitem__), max(slopes, key=slopes.__getitem__)
        yield {i: slopes[j], j: -slopes[i]}


def _touching(goal: Goal) -> Iterator[Ray]:
    """The centres of faces at which no fact is negative and one is zero, the largest face first.

    One that lies between two others is passed over. On a line of zeros, the ends must become corners.
    """
    variables = goal.variables if len(goal.variables) <= _MOST_CORNERS else []
    masks = [[(sum(1 << i for i in variables if e[i]), a) for e, a in f.terms.items()] for f in goal.constraints]
    touched: dict[frozenset[int], bool] = {}  # whether a fact that is zero at the centre has any terms on the face
    for face in (face for size in range(len(variables)) for face in itertools.combinations(variables, size + 1)):
        outside = ~sum(1 << i for i in face)
        parts = [[a for mask, a in terms if not mask & outside] for terms in masks]
        holds = all(sum(a) == 0 if f.relation == EQUAL else sum(a) >= 0 for f, a in zip(goal.constraints, parts))
        if holds and any(sum(a) == 0 for a in parts):
            touched[frozenset(face)] = any(sum(a) == 0 and a for a in parts)
    for corners in sorted(filter(touched.get, touched), key=len, reverse=True):
        if not any(part < corners and corners - part in touched for part in touched):
            yield dict.fromkeys(sorted(corners), QQ.one())


def _on_an_edge(goal: Goal) -> Ray:
    if not goal.constraints:
        return dict.fromkeys(goal.variables[:2], QQ.one())
    shape, corners = _worst_corner(shapes(goal)[0], list(range(len(goal.variables))))
    units = _units(shape, corners)
    balanced = shape._replace(logs=shape.logs + shape.exponents @ units)
    exponents, weights = balanced.exponents[balanced.signs > 0], balanced.sizes()[balanced.signs > 0]

    def score(edge: tuple[int, int]) -> float:
        first, second = exponents[:, edge].T
        return float(weights @ (first * second + _SPREAD * (first + second)))

    i, j = max(itertools.combinations(corners, 2), key=score)
    shift = round(units[i] - units[j])
    return {goal.variables[i]: QQ(2) ** (shift if abs(shift) > _LOPSIDED_BITS else 0), goal.variables[j]: QQ.one()}


def _worst_corner(shape: Shape, corners: list[int]) -> tuple[Shape, list[int]]:
    """Near a corner the terms with its highest power decide. If one of those is positive, only edges across help."""
    for i in corners if len(corners) > 2 else ():
        leading = shape.part(shape.exponents[:, i] == shape.exponents[:, i].max())
        if len(leading.signs) > 1 and (leading.signs > 0).any():
            return _worst_corner(leading, [j for j in corners if j != i])
    return shape, corners


def _units(shape: Shape, corners: list[int]) -> Array:
    """The logarithms of the units of the variables in which the coefficients are most alike."""
    columns = shape.exponents[:, corners] - shape.exponents[:, corners].mean(0)
    units = numpy.zeros(shape.exponents.shape[1])
    units[corners] = -numpy.linalg.lstsq(columns, shape.logs - shape.logs.mean(), rcond=1e-9)[0]
    return units


def _star(search: Reasoner, goal: Goal, ray: Ray) -> Step:
    """One case for each variable of the ray: that in which it is the least, measured in its coordinate of the ray."""
    x = {i: goal.ring.gen(i) for i in ray}

    def gap(j: int, i: int) -> Polynomial:
        return x[j] / ray[j] - x[i] / ray[i]

    def part(least: int, reasons: dict[int, Reason]) -> Step:
        new = {least: x[least] / ray[least], **{j: ray[j] * gap(j, least) for j in reasons}}
        old = {least: ray[least] * x[least], **{j: x[j] + ray[j] * x[least] for j in reasons}}
        sides = [shown(NONNEGATIVE, gap(j, least), reason) for j, reason in reasons.items()]
        return deriving(goal, sides, lambda case: in_new_variables(search, case, new, old, deeper=1))

    def compare(least: int, reasons: dict[int, Reason], waiting: list[int]) -> Step:
        """The reasons show that the variables so far are not below the ``least``."""
        if not waiting:
            return part(least, reasons)
        j, *rest = waiting

        def stays(_: Goal) -> Step:
            return compare(least, reasons | {j: known(NONNEGATIVE, gap(j, least))}, rest)

        def is_beaten(_: Goal) -> Step:
            lower = known(POSITIVE, gap(least, j))
            return compare(j, {k: reason + lower for k, reason in reasons.items()} | {least: lower}, rest)

        return whether(goal, NONNEGATIVE, gap(j, least), stays, is_beaten)

    first, *others = ray
    return compare(first, {}, others)
