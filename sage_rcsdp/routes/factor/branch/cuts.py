"""Conditions that a solution Y of a relaxation breaks, the worst first."""

from __future__ import annotations

import functools
import itertools

import numpy

from ....algebra.rings import Array
from ....programs.quadrics.regions import BALL, PARITY, PRODUCT, Name, unknown_of
from .frame import Frame

_BROKEN = 1e-6  # by less, a product or a ball is not worth a row
_PARITY_BROKEN = 1e-3
_PER_COORDINATE = 4  # new cuts of each kind in one round
_MOST_SIGNS = 120  # among which triples are listed: there are 280840


def broken(frame: Frame, Y: Array, known: list[Name]) -> list[Name]:
    """Balls that hold Y, and the most broken products and parity cuts, but for anchors and the ``known`` cuts."""
    balls = ((BALL, k) for k in range(len(frame.conditions.balls)))
    inside = [name for name in balls if (Q := frame.dense(name)) is not None and numpy.vdot(Q, Y) < 0]
    most = _PER_COORDINATE * frame.size
    rows = {*known, *frame.anchors}
    return [name for name in inside + _products(frame, Y, most) + _parities(frame, Y, most) if name not in rows]


def _products(frame: Frame, Y: Array, most: int) -> list[Name]:
    numbers = numpy.array([a for a in frame.factors if a])
    if len(numbers) < 2:
        return []
    rows = numpy.array([frame.factors[a] for a in numbers])
    values = numpy.triu(rows @ Y @ rows.T, 1)
    is_discrete = numpy.array([a > 0 and unknown_of(a) in frame.form.two_values for a in numbers])
    values[numpy.ix_(is_discrete, is_discrete)] = 0  # those products are parity cuts
    worst = [k for k in values.ravel().argsort()[:most] if values.flat[k] < -_BROKEN]
    return [(PRODUCT, int(numbers[k // len(numbers)]), int(numbers[k % len(numbers)])) for k in worst]


@functools.cache
def _triples(count: int) -> Array:
    return numpy.array(list(itertools.combinations(range(count), 3))).T


def _parities(frame: Frame, Y: Array, most: int) -> list[Name]:
    """Triangle inequalities, and those on five terms that extend the tightest of them."""
    numbers, places = (part[:_MOST_SIGNS] for part in frame.signs())
    if len(numbers) < 3:
        return []
    X, (i, j, k) = Y[numpy.ix_(places, places)], _triples(len(numbers))
    signs = numpy.array([[1, 1], [1, -1], [-1, 1], [-1, -1]])  # of the second and the third term
    s, t = signs[:, :1], signs[:, 1:]
    excess = (2 + 2 * (s * X[i, j] + t * X[i, k] + s * t * X[j, k])).ravel()  # of the square over 1
    tightest = numpy.argpartition(excess, min(2 * most, len(excess) - 1))[: 2 * most]
    found = {}
    for e in tightest:
        pattern, triple = divmod(e, len(i))
        terms = numpy.zeros(len(X))
        terms[[i[triple], j[triple], k[triple]]] = 1, *signs[pattern]
        found[_name(numbers, terms)] = excess[e]
        if len(X) >= 5:
            longer = _extended(X, terms)
            found[_name(numbers, longer)] = (longer @ X @ longer - 1) * 3 / 5  # for its length
    return [name for name in sorted(found, key=found.__getitem__)[:most] if found[name] < -_PARITY_BROKEN]


def _extended(X: Array, terms: Array) -> Array:
    """Add the two terms that make the square least, then exchange each of the five for a better one."""
    terms = terms.copy()
    for old in (None, None, *terms.nonzero()[0]):
        if old is not None:
            terms[old] = 0
        slopes = numpy.where(terms == 0, X @ terms, 0)
        new = abs(slopes).argmax() if slopes.any() else (terms == 0).argmax()
        terms[new] = -1 if slopes[new] > 0 else 1
    return terms


def _name(numbers: list[int], terms: Array) -> Name:
    used = terms.nonzero()[0]
    return (PARITY, *(int(numbers[k] * terms[k] * terms[used[0]]) for k in used))
