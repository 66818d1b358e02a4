"""Where to split a region whose linear program has not closed it."""

from __future__ import annotations

import math
import operator
from collections.abc import Sequence
from math import prod

import numpy

from ...algebra.rings import QQ, Array, Number, Rational, RealIntervalField, exactly
from ...runtime.invariants import present
from .exact import short
from .relaxation import LinearProgram, Solved

WHOLE = 1e-6  # a value this near to an integer counts as one
_BROKEN = 1e-7  # by less, in the coordinates of the node, a product or a monomial counts as right
_NARROWEST = 1e-7  # share of its distance from zero, below which floats cannot tell the ends of an interval apart
_TOWARDS_MIDDLE = 0.25  # a split is this far from the solution to the middle of the interval
_INSIDE = 0.1  # and at least this share of the interval from its ends
_WINDOW = 0.05  # it is the simplest fraction so near to that place, so that simple minimizers become corners
_PLACE_BITS = 6
_GROWTH = 4  # the most that the finite part of an unbounded interval takes, in the node's width
_SHORT_BITS = 64  # a coordinate of the best point that is longer is no place to split


def broken_product(relaxation: LinearProgram, solved: Solved) -> int | None:
    """The number of the product that fails most at the solution, of those that have not been split."""
    moments = present(solved.moments, "a solution")
    worst, found = _BROKEN if solved.value > -math.inf else -1.0, None
    for k, (j, *factors) in enumerate(relaxation.rows.system.products):
        rows = list(map(relaxation.local, factors))
        if relaxation.region.supposed.keys().isdisjoint(range(4 * k, 4 * k + 4)) and all(row[1:].any() for row in rows):
            value = prod(row @ moments / abs(row).max() for row in rows)
            failure = abs(value) if relaxation.rows.system.constraints[j].is_equation else max(-value, 0)
            worst, found = max((worst, found), (failure, k), key=operator.itemgetter(0))
    return found


def _errors(relaxation: LinearProgram, solved: Solved) -> Array:
    """For each variable: how wrong the columns of its monomials are, weighted by what rests on them."""
    rows, moments = relaxation.rows, present(solved.moments, "a solution")
    wrong = abs(moments - rows.at(moments[1 : rows.system.n + 1]))
    wrong[wrong < _BROKEN] = 0
    occurs = numpy.zeros(len(wrong))
    occurs[[rows.columns[b] for b in rows.system.curved]] = WHOLE
    weighted = numpy.repeat(wrong * (solved.pressure * (occurs > 0) + occurs), rows.factors.shape[1])
    return numpy.bincount(rows.factors.ravel(), weighted, rows.system.n + 1)[:-1] * relaxation.is_free


def of_an_integer(relaxation: LinearProgram, solved: Solved, must: bool) -> tuple[int, Rational] | None:
    """The integer that is furthest from being one. If all are whole and it ``must``, one that is not fixed yet."""
    x, free = relaxation.point(present(solved.moments, "a solution")), relaxation.is_free
    listed = [i for i in sorted(relaxation.rows.system.integers) if free[i]]
    distances = abs(x - numpy.round(x))[listed]
    if not listed or not (must or distances.max() > WHOLE):
        return None
    errors = _errors(relaxation, solved)[listed]
    is_far = solved.value == -math.inf
    scores = numpy.where(distances > WHOLE, 1 + distances, 0) + errors / (errors.max() or 1) / 2
    i = listed[(scores + 2 * is_far * ~relaxation.is_boxed[listed]).argmax()]
    low, high = relaxation.region.interval(i)
    place = _beside_the_end(relaxation, i, _GROWTH) if is_far and not relaxation.is_boxed[i] else x[i]
    at = QQ(math.floor(place + WHOLE))
    at = at if high is None else min(at, high - 1)
    return i, at if low is None else max(at, low)


def _beside_the_end(relaxation: LinearProgram, i: int, u: float) -> float:
    """A place in an interval with no far side: so many widths from the near one, or zero if there is none either."""
    low, high = relaxation.region.interval(i)
    has_zero = (low is None or low < 0) and (high is None or high > 0)
    return 0.0 if has_zero else float(relaxation.origin[i] + relaxation.width[i] * u)


def of_an_interval(
    relaxation: LinearProgram, solved: Solved, best: Sequence[Number] | None
) -> tuple[int, Rational] | None:
    """The variable whose monomials are most wrong. It is split at the ``best`` point if that lies within its interval.

    The products of the sides are exact at a corner of the box, so only there can a bound reach that point's value.
    """
    errors = _errors(relaxation, solved) * (abs(relaxation.width) > _NARROWEST * abs(relaxation.origin))
    if solved.value == -math.inf:
        errors = (errors + _BROKEN) * ~relaxation.is_boxed
        errors[list(set(range(len(errors))).difference(*relaxation.rows.system.curved))] = 0
    if not errors.any():
        return None
    i = int(errors.argmax())
    (low, high), u = relaxation.region.interval(i), present(solved.moments, "a solution")[i + 1]
    if i in relaxation.rows.system.integers:
        return of_an_integer(relaxation, solved, must=True)
    if best is not None and relaxation.region.has(best) and best[i] not in (low, high) and _is_short(best[i]):
        return i, best[i]
    if not relaxation.is_boxed[i]:
        place = _beside_the_end(relaxation, i, float(numpy.clip(u, 1, _GROWTH)))
        return i, short(place, _PLACE_BITS)
    share = numpy.clip(u + _TOWARDS_MIDDLE * (0.5 - u), _INSIDE, 1 - _INSIDE)
    ends = (low + (high - low) * exactly(share + sign * _WINDOW) for sign in (-1, 1))
    return i, RealIntervalField(_SHORT_BITS)(*ends).simplest_rational()


def _is_short(a: Number) -> bool:
    return a.parent() is QQ and a.height().nbits() <= _SHORT_BITS


def of_an_open_interval(relaxation: LinearProgram) -> tuple[int, Rational] | None:
    """A variable in a monomial that lacks a side. One that lacks both comes first."""
    curved, region = sorted(set().union(*relaxation.rows.system.curved)), relaxation.region
    lacking = [i for i in curved if None in region.interval(i)]
    if not lacking:
        return None
    i = max(lacking, key=lambda i: (region.interval(i).count(None), -abs(relaxation.width[i])))
    return i, short(_beside_the_end(relaxation, i, _GROWTH), _PLACE_BITS)
