"""A box that holds all feasible points up to a level: each of its sides is a lemma."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Iterator

import numpy

from ....algebra.rings import QQ, Array, Rational, exactly
from ....engines.quadratic.floats import Floats
from ....engines.quadratic.relaxation import iterates
from ....programs.quadrics.form import FactorForm
from ....programs.quadrics.regions import OBJECTIVE, PRODUCT, Conditions, Name, Region, Side, unknown_of
from ....programs.quadrics.trees import Lemma
from .frame import Frame, integer
from .plain_bounds import BITS, plain_lemmas, propagated_lemmas

_ROUGH = 0.01  # the relative accuracy of a bound from a relaxation
_MOST_PRODUCTS = 600  # of linear constraints, which are all rows at once
_FEW_PRODUCTS = 60  # more make the relaxation so slow that it is first tried without them
_LEAST_MARGIN = 1e-12  # of Z, relative to the multipliers; rounding would destroy less
_ROOM = 1e-4  # asked of the eigenvalues of Z, where the iterates have reached the boundary of the cone from outside
_FAR = 1e9  # in scaled units; a relaxation that goes beyond counts as unbounded


def first_box(floats: Floats, level: Rational | None) -> tuple[Region, list[Lemma]] | None:
    """A bounded region and the lemmas that lead to it, or ``None``."""
    box = _Box(floats.form)
    box.take(plain_lemmas(floats.form))
    for sides, by_squares in _open_sides(floats.form):
        if wanted := box.lacking(sides):
            frame = Frame(floats, Conditions(floats.form, box.region, level))
            box.take(_by_relaxation(frame, wanted, by_squares))
        while box.lacking(sides):
            if not box.take(propagated_lemmas(floats.form, box.region), only_new=True):
                return None
    return box.region, box.lemmas


class _Box:
    def __init__(self, form: FactorForm) -> None:
        self.form, self.region = form, Region.whole(form)
        self.lemmas: list[Lemma] = []

    def lacking(self, sides: list[Side]) -> list[Side]:
        """Those that have no bound yet."""
        return [side for side in sides if self.region.end(*side) is None]

    def take(self, lemmas: Iterable[Lemma], only_new: bool = False) -> bool:
        """Keep the lemmas that hold and give a new or a better bound. Whether there was one."""
        before = len(self.lemmas)
        for lemma in lemmas:
            end = self.region.end(lemma.i, lemma.is_upper)
            is_wanted = end is None or (not only_new and (lemma.end < end if lemma.is_upper else lemma.end > end))
            if is_wanted and lemma.i not in self.form.two_values and (smaller := lemma.applied(self.form, self.region)):
                self.region = smaller
                self.lemmas.append(lemma)
        return len(self.lemmas) > before


def _open_sides(form: FactorForm) -> Iterator[tuple[list[Side], bool]]:
    """Single sides, and the sides of groups of unknowns, with whether their squares are bounded together.

    The columns with no constant pivot can change their signs, so a bound on the length of each row of them is as good.
    """
    groups: list[list[int]] = []
    for V in form.factors:
        columns = {k for (i, k), f in V.items() if i == k and 0 not in f}
        rows: dict[int, list[int]] = {}
        for (i, k), f in V.items():
            rows.setdefault(i, []).extend(f if k in columns else ())
        groups += filter(None, rows.values())
    single = sorted(set(range(1, form.count + 1)).difference(*groups))
    for side in itertools.product(single, (True, False)):
        yield [side], False
    for group in groups:
        yield list(itertools.product(group, (True, False))), True


def _by_relaxation(frame: Frame, sides: list[Side], by_squares: bool) -> list[Lemma]:
    """Bound one side of one unknown on the relaxation, or the sum of the squares of several."""
    C, centre = numpy.zeros((frame.size, frame.size)), frame.M[:, 0]
    for i, is_upper in sides:
        k = frame.free.index(i) + 1
        if by_squares:
            C[k, k] = -1
        else:
            C[0, k] = C[k, 0] = -0.5 if is_upper else 0.5
    products = _products(frame)
    trials = [(products, 0.0), (products, _ROOM)]
    if len(products) > _FEW_PRODUCTS:
        trials.insert(0, ([], 0.0))
    found = next(filter(None, (_dual_solution(frame, C, *trial) for trial in trials)), None)
    if found is None:
        return []
    weights, bound, margin = found
    # From u^2 <= r^2 follows 2 r (r - u) >= 0.
    reach = math.sqrt(max(-bound, margin)) if by_squares else -bound
    lemmas, size = [], abs(reach) + margin
    for i, is_upper in sides:
        sign, unit = 1 if is_upper else -1, frame.floats.units[i]
        step = QQ(2) ** (math.frexp(size)[1] - BITS) * unit
        end = sign * (exactly(sign * centre[i] + reach) * unit / step).ceil() * step
        scale = math.log2(int(end.denominator())) + frame.floats.exponents[i]
        multipliers, total = frame.integers(weights, margin, scale)
        weight = integer(2 * reach if by_squares else 1.0, total - scale)
        lemmas.append(Lemma(i, is_upper, end, frame.conditions.level, weight, multipliers))
    return lemmas


def _products(frame: Frame) -> list[Name]:
    """Of the linear conditions that no box implies."""
    linear = frame.loose_factors()
    boxed = [a for a in frame.factors if a and a not in linear and unknown_of(a) not in frame.form.two_values]
    pairs = [*itertools.combinations(linear, 2), *itertools.product((a for a in linear if a < 0), boxed)]
    return [(PRODUCT, *pair) for pair in pairs[:_MOST_PRODUCTS]]


def _dual_solution(
    frame: Frame, C: Array, products: list[Name], room: float
) -> tuple[dict[Name, float], float, float] | None:
    """Multipliers for a rough lower bound on <C, Y>, that bound, and the least eigenvalue of their Z."""
    has_level = frame.conditions.level is not None and frame.C.any()
    cuts = [*products, (OBJECTIVE,)] if has_level else products
    problem, names = frame.relaxation(cuts, C - room * numpy.eye(frame.size))
    best = None
    for iterate in iterates(problem, None):
        margin = numpy.linalg.eigvalsh(C - problem.adjoint(iterate.y))[0]
        if margin > _LEAST_MARGIN * abs(iterate.y).max():
            best = dict(zip(names, iterate.y[1:].tolist())), iterate.bound, min(float(margin), 1.0)
        size = abs(iterate.bound) + math.sqrt(numpy.vdot(abs(C) @ abs(C), abs(iterate.Y)))
        is_accurate = abs(iterate.value - iterate.bound) < _ROUGH * size and iterate.infeasibility < _ROUGH
        is_empty = best is not None and best[1] > _FAR**0.5  # the multipliers of an empty relaxation grow without end
        if size > _FAR or is_empty or iterate.gap < _LEAST_MARGIN * size or (best is not None and is_accurate):
            break
    return best
