"""A slice at one end of a region in which no point reaches the level, and its proof."""

from __future__ import annotations

import itertools
import math
from collections import Counter
from dataclasses import dataclass, replace

import numpy

from .....algebra.rings import QQ, Rational, exactly
from .....engines.quadratic.relaxation import iterates
from .....programs.quadrics.regions import EMPTY, OBJECTIVE, PRODUCT, Conditions, Multipliers, Name, Region, side_number
from .....programs.quadrics.trees import Split
from .....runtime.invariants import present
from .. import cuts as separation
from ..frame import Frame
from ..node import useful_cuts

_ROUGH = 0.03  # the accuracy of a bound, where the interval is [-1, 1]
_THINNEST = 0.06  # of a slice that is worth its leaf
_MARGIN = 1e-3  # by which the bound is weakened so that it survives rounding
_END_BITS = 8  # of the new end, relative to the interval


@dataclass
class Slice:
    """The ``part`` on one side of a ``split`` is a leaf with these ``multipliers``."""

    split: Split
    is_upper: bool
    multipliers: Multipliers
    part: Region
    rest: Region

    @property
    def bits(self) -> float:
        """By which the volume has fallen."""
        thin, kept = (present(x.high[self.split.i], "a bound") - x.low[self.split.i] for x in (self.part, self.rest))
        return math.log2(1 + float(thin / kept))

    def within(self, conditions: Conditions) -> Slice | None:
        """The same for a smaller region, if it cuts that."""
        return _checked(conditions, self.split, self.is_upper, self.multipliers, self.part)


def find_slice(frame: Frame, i: int, is_upper: bool, cuts: list[Name]) -> tuple[Slice | None, list[Name]]:
    """Bound unknown ``i`` on the relaxation. The slice, if it is thick enough, and cuts for the next relaxation."""
    k, C = frame.free.index(i) + 1, numpy.zeros((frame.size, frame.size))
    C[0, k] = C[k, 0] = -0.5 if is_upper else 0.5
    cuts = [name for name in cuts if frame.has(name)]
    problem, names = frame.relaxation([*cuts, (OBJECTIVE,)] if frame.C.any() else cuts, C)
    for last in iterates(problem, frame.identity(len(problem.rhs))):
        is_hopeless = last.value < _THINNEST - 1
        if last.bound > 1 or (last.infeasibility < _ROUGH and (is_hopeless or last.gap < _ROUGH)):
            break
    kept = useful_cuts(cuts, names, last)
    kept += separation.broken(frame, last.Y, kept)[: frame.size]
    thickness = min(1 + last.bound - 2 * _MARGIN, 2 - _THINNEST)
    if not thickness > _THINNEST:
        return None, kept
    margin = _MARGIN / frame.size
    y = last.y + margin * frame.identity(len(last.y))
    # The rows add up to less than the distance from the slice. With that distance's negative, they are negative.
    weights = {**dict(zip(names, y[1:].tolist())), _facing_side(i, is_upper): 1.0}
    split = Split(i, _inner_end(frame, i, is_upper, thickness / 2))
    multipliers = frame.integers(weights, margin)[0]
    return _checked(frame.conditions, split, is_upper, multipliers, frame.conditions.region), kept


def _facing_side(i: int, is_upper: bool) -> Name:
    """The condition that says where a slice begins."""
    return PRODUCT, side_number(i, not is_upper), 0


def _inner_end(frame: Frame, i: int, is_upper: bool, share: float) -> Rational:
    """A short number at which a slice has at most that ``share`` of the interval."""
    region = frame.conditions.region
    low, high = region.low[i], present(region.high[i], "a bound")
    grid = QQ(2) ** (math.frexp(frame.widths[frame.free.index(i)])[1] + frame.floats.exponents[i] - _END_BITS)
    depth = (high - low) * exactly(share)
    return ((high - depth) / grid).ceil() * grid if is_upper else ((low + depth) / grid).floor() * grid


def _checked(conditions: Conditions, split: Split, is_upper: bool, given: Multipliers, source: Region) -> Slice | None:
    """The slice, if multipliers for the sides of a larger ``source`` close it."""
    region = conditions.region
    if not region.low[split.i] < split.at < region.high[split.i]:
        return None
    below, above = region.split(conditions.form, split.i, split.at)
    part, rest = (above, below) if is_upper else (below, above)
    multipliers = _with_moved_sides(given, source, part, _facing_side(split.i, is_upper))
    is_closed = replace(conditions, region=part).verdict(multipliers) == EMPTY
    return Slice(split, is_upper, multipliers, part, rest) if is_closed else None


def _with_moved_sides(multipliers: Multipliers, old: Region, new: Region, facing: Name) -> Multipliers:
    """A multiple of the same combination in the sides of a smaller region. The ``facing`` side moves with the region.

    An old side is a new one plus a constant, up to the denominators by which :meth:`Region.factor` scales them.
    """
    moves = {}  # each old side that has moved, as factors with their coefficients
    for i in range(1, len(old.low)):
        for a, before, after in ((2 * i - 1, old.low[i], new.low[i]), (2 * i, old.high[i], new.high[i])):
            if before != after:
                start, end = present(before, "a bound"), present(after, "a bound")
                moves[a] = [(a, start.denominator() / end.denominator()), (0, abs(end - start) * start.denominator())]
    scale = math.lcm(*(int(c.denominator()) for terms in moves.values() for _, c in terms))
    integral = {a: [(b, int(c * scale)) for b, c in terms] for a, terms in moves.items()}
    moved: Counter[Name] = Counter()
    for name, y in multipliers.items():
        if name[0] != PRODUCT:
            moved[name] += y * scale * scale
            continue
        left, right = (integral.get(a, [(a, scale)]) for a in name[1:])
        for (a, c), (b, d) in itertools.product(left[:1] if name == facing else left, right):
            moved[(PRODUCT, a, b) if a else (PRODUCT, b, 0)] += y * c * d
    common = math.gcd(*moved.values()) or 1
    return {name: y // common for name, y in moved.items()}
