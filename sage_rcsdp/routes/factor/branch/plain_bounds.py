"""The sides of the first box that need no relaxation: they can be read off one constraint."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

from ....algebra.inertia import exact_rank
from ....algebra.real.orbits import common_denominator
from ....algebra.rings import QQ, Number, Rational, common_ring, matrix, rational_ends, size_in_bits, vector
from ....programs.quadrics import quadric
from ....programs.quadrics.form import FactorForm
from ....programs.quadrics.quadric import Quadric
from ....programs.quadrics.regions import CONSTRAINT, PRODUCT, Name, Region, side_number
from ....programs.quadrics.trees import Lemma

BITS = 8  # to which a bound is rounded outwards


class _Condition(NamedTuple):
    """A quadric that is at least the combination with these ``multipliers``, and so nonnegative."""

    terms: Quadric
    multipliers: dict[Name, Number]


def plain_lemmas(form: FactorForm) -> Iterator[Lemma]:
    """From a linear constraint in one unknown, or an ellipsoid along the axes."""
    for condition in _constraints(form):
        if all(i in (0, j) for i, j in condition.terms):
            yield from _lemmas(condition)


def propagated_lemmas(form: FactorForm, region: Region) -> Iterator[Lemma]:
    """The same for any ellipsoid, once the terms that a region bounds are replaced by their largest values.

    That bounds the monomials of a lifted polynomial, whose squares the relaxation leaves free.
    """
    for condition in _constraints(form):
        for variant in (condition, _expanded(form, condition)):
            rest = _without_bounded_terms(variant, region)
            yield from _lemmas(rest)
            for i in (quadric.as_affine(rest.terms) or {}).keys() - {0}:
                yield from _lemmas(_solved_for(i, rest, region))


def _constraints(form: FactorForm) -> Iterator[_Condition]:
    for j, constraint in enumerate(form.constraints):
        for sign in (QQ(1), QQ(-1)) if constraint.is_equation else (QQ(1),):
            yield _Condition(quadric.combination([(sign, constraint.terms)]), {(CONSTRAINT, j): sign})


def _expanded(form: FactorForm, condition: _Condition) -> _Condition:
    """With each linear term in a defined unknown replaced by its definition."""
    terms, multipliers = condition.terms, dict(condition.multipliers)
    for k, j in form.elimination.definitions.items():
        if (0, k) in terms:
            weight = -terms[0, k] / form.constraints[j].terms[0, k]
            terms = quadric.combination([(1, terms), (weight, form.constraints[j].terms)])
            multipliers[CONSTRAINT, j] = multipliers.get((CONSTRAINT, j), 0) + weight
    return _Condition(terms, multipliers)


def _corners(region: Region, i: int) -> list[tuple[Rational, int, Rational]]:
    """The ends of a bounded unknown, each with the factor and its scale that is 1 there and 0 at the other end."""
    low, high = region.low[i], region.high[i]
    if i == 0:
        return [(QQ.one(), 0, QQ.one())]
    if low is None or high is None or low >= high:
        return []
    return [
        (low, 2 * i, 1 / ((high - low) * high.denominator())),
        (high, 2 * i - 1, 1 / ((high - low) * low.denominator())),
    ]


def _without_bounded_terms(condition: _Condition, region: Region) -> _Condition:
    """What a term c vi vj lacks of its largest value is a combination of the products of the sides."""
    terms, multipliers = {(0, 0): QQ.zero()}, dict(condition.multipliers)
    for (i, j), c in condition.terms.items():
        corners = list(itertools.product(_corners(region, i), _corners(region, j)))
        if not corners:
            terms[i, j] = c
        elif not (i == j > 0 and c < 0):  # a negative square can simply go
            largest = max(c * p * q for (p, _, _), (q, _, _) in corners)
            terms[0, 0] += largest
            for (p, a, s), (q, b, t) in corners:
                multipliers[PRODUCT, a, b] = multipliers.get((PRODUCT, a, b), 0) + (largest - c * p * q) * s * t
    return _Condition(terms, multipliers)


def _solved_for(i: int, condition: _Condition, region: Region) -> _Condition:
    """A linear condition, without the other unknowns that are bounded on the side which counts."""
    terms, multipliers = dict(condition.terms), dict(condition.multipliers)
    for (_, j), c in condition.terms.items():
        end = region.end(j, is_upper=c > 0)
        if j not in (0, i) and end is not None:
            terms[0, 0] += terms.pop((0, j)) * end
            name = (PRODUCT, 0, side_number(j, is_upper=c > 0))
            multipliers[name] = multipliers.get(name, 0) + abs(c) / end.denominator()
    return _Condition(terms, multipliers)


def _lemmas(condition: _Condition) -> Iterator[Lemma]:
    terms, occurring = condition.terms, sorted(quadric.unknowns([condition.terms]))
    field = common_ring(terms.values())
    constant, slopes = terms.get((0, 0), 0), vector(field, [terms.get((0, i), 0) for i in occurring])
    if len(occurring) == 1 and quadric.as_affine(terms):
        yield _lemma(condition, occurring[0], slopes[0] < 0, -constant / slopes[0], abs(slopes[0]))
    if not occurring or not all(terms.get((i, i), 0) < 0 for i in occurring):
        return
    upper = matrix(field, [[-terms.get((i, j), 0) for j in occurring] for i in occurring])
    shape = (upper + upper.transpose()) / 2  # the quadric is peak - (v - centre)^T shape (v - centre)
    if exact_rank(list(map(list, shape.rows()))) != len(occurring):
        return
    inverse = shape.inverse()
    centre = inverse * slopes / 2
    peak = constant + centre * slopes / 2
    if peak < 0:
        return
    for (k, i), side in itertools.product(enumerate(occurring), (1, -1)):
        reach = _root_above(rational_ends(peak * inverse[k, k], BITS)[1])
        yield _lemma(condition, i, side > 0, centre[k] + side * reach, 2 * reach / inverse[k, k])


def _lemma(condition: _Condition, i: int, is_upper: bool, end: Number, slope: Number) -> Lemma:
    """The lemma that a condition is at most ``slope`` times the distance of vi to the end, or to one beyond."""
    end = _rounded(end, is_upper)
    weight = slope / end.denominator()
    scale = common_denominator([weight, *condition.multipliers.values()])
    multipliers = {name: quadric.whole(y * scale) for name, y in condition.multipliers.items() if y}
    return Lemma(i, is_upper, end, None, quadric.whole(weight * scale), multipliers)


def _rounded(end: Number, upwards: bool) -> Rational:
    low, high = rational_ends(end, 4 * BITS)
    if low == high:
        return low
    unit = QQ(2) ** (size_in_bits(low) - 2 * BITS)
    return unit * ((high / unit).ceil() if upwards else (low / unit).floor())


def _root_above(square: Rational) -> Rational:
    """The square root if it is rational, and otherwise a short number a little above it."""
    if square.is_square():
        return square.sqrt()
    unit = QQ(2) ** (size_in_bits(square) // 2 - BITS)
    return (math.isqrt(int((square / unit**2).ceil())) + 1) * unit
