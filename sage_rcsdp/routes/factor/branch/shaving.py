"""Cut a slice off a region: bound one unknown on the relaxation, among the points that reach the level.

In the tree that is a split of which one part is a leaf at once. Where the best point is nearly as good as the bound,
few points reach the level. The region then shrinks by slices far sooner than by halving.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace

import numpy

from ....algebra.rings import QQ, Rational, exactly
from ....engines.quadratic.relaxation import iterates
from ....programs.quadrics.regions import EMPTY, OBJECTIVE, PRODUCT, Multipliers, Name, Region
from ....programs.quadrics.trees import Split
from ....runtime.invariants import present
from . import cuts as separation
from .frame import Frame
from .node import Relaxed, useful_cuts

_ROUGH = 0.03  # the accuracy of a bound, where the interval is [-1, 1]
_THINNEST = 0.06  # of a slice that is worth its leaf
_MARGIN = 1e-3  # by which the bound is weakened so that it survives rounding
_END_BITS = 8  # of the new end, relative to the interval
_SIDES = 6  # that are tried at one node
#: The bits of volume that a relaxation must cut off on average. Half or twice as many changed little on dense problems.
_WORTH = 0.07
_LONGEST_PAUSE = 8  # splits, after which slices are tried again where they have not paid
_RECOVERY = 0.001  # bits by which the hope for a side grows when another is tried

Side = tuple[int, bool]  # an unknown, and whether it is its upper end


@dataclass(frozen=True)
class Prospects:
    """What a node knows from its ancestors: the bits that each side may give, and how many splits to ``wait``."""

    hopes: dict[Side, float] = field(default_factory=dict)
    wait: int = 0
    pause: int = 0  # the last wait, which doubles while slices do not pay


@dataclass
class Slice:
    """The part of a region on one side of a ``split`` has no point of interest, as the ``multipliers`` prove."""

    split: Split
    is_upper: bool
    multipliers: Multipliers
    rest: Region
    bits: float  # by which the volume has fallen


def shave(relaxed: Relaxed, prospects: Prospects) -> tuple[list[Slice], list[Name], Prospects]:
    """Slices that are cut off one after another, cuts for the rest, and its prospects: no wait if they have paid."""
    frame, cuts, hopes = relaxed.frame, relaxed.cuts, dict(prospects.hopes)
    sides = [(i, is_upper) for i in frame.free if i not in frame.form.two_values for is_upper in (True, False)]
    if prospects.wait or relaxed.is_tight or not sides or frame.conditions.level is None:
        return [], cuts, replace(prospects, wait=max(prospects.wait - 1, 0))
    slices, chosen = [], sorted(sides, key=lambda side: -hopes.get(side, math.inf))[:_SIDES]
    for side in chosen:
        found, cuts = _slice(frame, *side, cuts)
        hopes = {other: hope + _RECOVERY for other, hope in hopes.items()}
        hopes[side] = 0 if found is None else found.bits / 2
        if found is not None:
            slices.append(found)
            frame = Frame(frame.floats, replace(frame.conditions, region=found.rest))
    if sum(found.bits for found in slices) >= _WORTH * len(chosen):
        return slices, cuts, Prospects(hopes)
    pause = min(2 * prospects.pause + 1, _LONGEST_PAUSE)
    return slices, relaxed.cuts, Prospects(hopes, pause, pause)


def _slice(frame: Frame, i: int, is_upper: bool, cuts: list[Name]) -> tuple[Slice | None, list[Name]]:
    """A slice at one end of unknown ``i``, if there is a thick one; and cuts for the next relaxation."""
    k, C = frame.free.index(i) + 1, numpy.zeros((frame.size, frame.size))
    C[0, k] = C[k, 0] = -0.5 if is_upper else 0.5
    cuts = [name for name in cuts if frame.has(name)]
    problem, names = frame.relaxation([*cuts, (OBJECTIVE,)] if frame.C.any() else cuts, C)
    for last in iterates(problem, frame.identity(len(problem.rhs))):
        is_hopeless = last.value < _THINNEST - 1
        if last.bound > 1 or (last.infeasibility < _ROUGH and (is_hopeless or last.gap < _ROUGH)):
            break
    kept = useful_cuts(cuts, names, last)
    rows = {*kept, *frame.anchors}
    kept += [name for name in separation.broken(frame, last.Y) if name not in rows][: frame.size]
    thickness = min(1 + last.bound - 2 * _MARGIN, 2 - _THINNEST)
    if not thickness > _THINNEST:
        return None, kept
    margin = _MARGIN / frame.size
    y = last.y + margin * frame.identity(len(last.y))
    return _proved(frame, i, is_upper, thickness / 2, dict(zip(names, y[1:].tolist())), margin), kept


def _proved(
    frame: Frame, i: int, is_upper: bool, share: float, weights: dict[Name, float], margin: float
) -> Slice | None:
    """The slice that has a ``share`` of the interval, rounded down."""
    region = frame.conditions.region
    low, high = region.low[i], present(region.high[i], "a bound")
    grid = QQ(2) ** (math.frexp(frame.widths[frame.free.index(i)])[1] + frame.floats.exponents[i] - _END_BITS)
    depth = (high - low) * exactly(share)
    at = ((high - depth) / grid).ceil() * grid if is_upper else ((low + depth) / grid).floor() * grid
    below, above = region.split(frame.form, i, at)
    part, rest = (above, below) if is_upper else (below, above)
    side = 2 * i - is_upper  # the number of the factor that says where the slice begins
    multipliers = frame.integers({**weights, (PRODUCT, side, 0): 1.0}, margin)[0]
    multipliers = _with_moved_side(multipliers, side, low if is_upper else high, at)
    if replace(frame.conditions, region=part).verdict(multipliers) != EMPTY:
        return None
    return Slice(Split(i, at), is_upper, multipliers, rest, -math.log2(1 - share))


def _with_moved_side(multipliers: Multipliers, side: int, old: Rational, new: Rational) -> Multipliers:
    """The same combination after a side has moved inwards, except that the side alone stays the side alone.

    Each side is scaled to integers by the denominator of its end, and the old one is the new one plus a constant.
    """
    scale = int(new.denominator())
    constant = int(abs(new - old) * old.denominator() * scale)
    moved: Multipliers = {}
    for name, y in multipliers.items():
        has_side = name[0] == PRODUCT and side in name[1:]
        moved[name] = moved.get(name, 0) + y * (int(old.denominator()) if has_side else scale)
        if has_side and (other := sum(name[1:]) - side):
            moved[PRODUCT, other, 0] = moved.get((PRODUCT, other, 0), 0) + y * constant
    return moved
