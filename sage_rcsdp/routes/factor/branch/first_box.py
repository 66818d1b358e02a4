"""A box that holds all feasible points up to a level: each of its sides is a lemma."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator

import numpy

from ....algebra.rings import QQ, Rational, exactly, size_in_bits
from ....engines.quadratic.floats import Floats
from ....engines.quadratic.relaxation import iterates
from ....programs.quadrics import quadric
from ....programs.quadrics.form import FactorForm
from ....programs.quadrics.regions import CONSTRAINT, OBJECTIVE, PRODUCT, Conditions, Multipliers, Region
from ....programs.quadrics.trees import Lemma
from .frame import Frame, integer

_BITS = 8  # to which a bound is rounded outwards
_ROUGH = 0.01  # the relative accuracy of a bound from a relaxation
_MOST_PRODUCTS = 600  # of linear constraints, which are all rows at once
_FAR = 1e9  # in scaled units; a relaxation that goes beyond counts as unbounded


def first_box(floats: Floats, level: Rational | None) -> tuple[Region, list[Lemma]] | None:
    """A bounded region and the lemmas that lead to it, or ``None``."""
    form, lemmas = floats.form, []
    region = Region.whole(form)
    for lemma in _plain_lemmas(form):
        end = (region.high if lemma.is_upper else region.low)[lemma.i]
        is_better = end is None or (lemma.end < end if lemma.is_upper else lemma.end > end)
        if is_better and lemma.i not in form.two_values and (smaller := lemma.applied(form, region)):
            region, lemmas = smaller, [*lemmas, lemma]
    sides = [(i, up) for i in range(1, form.count + 1) for up in (True, False)]
    for i, is_upper in sides:
        if (region.high if is_upper else region.low)[i] is None:
            found = _by_relaxation(Frame(floats, Conditions(form, region, level)), i, is_upper)
            smaller = None if found is None else found.applied(form, region)
            if found is None or smaller is None:
                return None
            region, lemmas = smaller, [*lemmas, found]
    return region, lemmas


def _plain_lemmas(form: FactorForm) -> Iterator[Lemma]:
    """The bounds that one constraint gives: a linear one in one unknown, or an ellipsoid along the axes."""
    for j, constraint in enumerate(form.constraints):
        occurring = quadric.unknowns([constraint.terms])
        for sign in (1, -1) if constraint.is_equation else (1,):
            terms = {place: QQ(sign * c) for place, c in constraint.terms.items()}
            if j in form.linear_inequalities and len(occurring) == 1:
                (i,) = occurring
                yield _lemma(j, sign, i, terms[0, i] < 0, -terms.get((0, 0), 0) / terms[0, i], abs(terms[0, i]))
            elif all(i in (0, k) for i, k in terms) and all(terms.get((i, i), 0) < 0 for i in occurring):
                centres = {i: -terms.get((0, i), 0) / (2 * terms[i, i]) for i in occurring}
                peak = terms.get((0, 0), 0) - sum(terms[i, i] * c * c for i, c in centres.items())
                for i, side in itertools.product(occurring if peak >= 0 else (), (1, -1)):
                    end = centres[i] + side * _root_above(peak / -terms[i, i])
                    yield _lemma(j, sign, i, side > 0, end, -2 * terms[i, i] * abs(end - centres[i]))


def _lemma(j: int, sign: int, i: int, is_upper: bool, end: Rational, slope: Rational) -> Lemma:
    """The lemma that the constraint, times its sign, is at most ``slope`` times the distance of vi to the end."""
    weight = QQ(slope) / QQ(end).denominator()
    return Lemma(
        i, is_upper, QQ(end), None, int(weight.numerator()), {(CONSTRAINT, j): sign * int(weight.denominator())}
    )


def _root_above(square: Rational) -> Rational:
    """The square root if it is rational, and otherwise a short number a little above it."""
    if square.is_square():
        return square.sqrt()
    unit = QQ(2) ** (size_in_bits(square) // 2 - _BITS)
    return (math.isqrt(int((square / unit**2).ceil())) + 1) * unit


def _by_relaxation(frame: Frame, i: int, is_upper: bool) -> Lemma | None:
    """Bound an unknown on the relaxation, with all products of the linear conditions that no box implies."""
    form, conditions, k = frame.form, frame.conditions, frame.free.index(i) + 1
    linear = [a for a in frame.factors if a and (a + 1) // 2 not in form.two_values]
    pairs = [(a, b) for a, b in itertools.combinations(linear, 2) if (PRODUCT, a, b) not in frame.anchors]
    pairs = [(a, b) for a, b in pairs if b < 0 or not frame.is_bounded[[(a + 1) // 2, (b + 1) // 2]].any()]
    cuts = [(PRODUCT, *pair) for pair in pairs[-_MOST_PRODUCTS:]]
    cuts += [(OBJECTIVE,)] if conditions.level is not None and frame.C.any() else []
    C = numpy.zeros((frame.size, frame.size))
    C[0, k] = C[k, 0] = -0.5 if is_upper else 0.5
    problem, names = frame.relaxation(cuts, C)
    best = None
    for iterate in iterates(problem, None):
        best = iterate if iterate.is_dual_feasible else best
        reach = math.sqrt(iterate.Y[k, k]) + abs(iterate.bound)
        is_accurate = abs(iterate.value - iterate.bound) < _ROUGH * reach and iterate.infeasibility < _ROUGH
        if reach > _FAR or (best is not None and (is_accurate or iterate.gap < _ROUGH**2 * reach)):
            break
    if best is None:
        return None
    margin = numpy.linalg.eigvalsh(C - problem.adjoint(best.y))[0]
    if not margin > 0:
        return None
    # The lemma is that sign * uk - bound >= 0, after the bound has been rounded down.
    sign, unit = -1 if is_upper else 1, frame.floats.units[i]
    step = QQ(2) ** (math.frexp(reach)[1] - _BITS) * unit
    end = sign * (sign * exactly(frame.M[i, 0] + sign * best.bound) * unit / step).floor() * step
    scale = math.log2(int(end.denominator())) + frame.floats.exponents[i]
    multipliers: Multipliers
    multipliers, total = frame.integers(dict(zip(names, best.y[1:].tolist())), margin, scale)
    return Lemma(i, is_upper, end, conditions.level, integer(1.0, total - scale), multipliers)
