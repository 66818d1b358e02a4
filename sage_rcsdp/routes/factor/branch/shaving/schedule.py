"""When to cut slices off a region, and at which sides.

In the tree a slice is a split of which one part is a leaf at once. Where the best point is nearly as good as the bound,
few points reach the level. The region then shrinks by slices far sooner than by halving.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from .....programs.quadrics.regions import Name, Side
from .....runtime import tasks
from ..frame import Frame
from ..node import Relaxed
from .slices import Slice, find_slice

_SIDES = 6  # that are tried at one node
_MOST_UNKNOWNS = 45  # with more, a few thin slices change little, and each costs as much as a node
#: The bits of volume that a relaxation must cut off on average. Half as many do not speed up dense problems.
_WORTH = 0.06
_LONGEST_WAIT = 8  # splits, after which slices are tried again where they have not paid
_RECOVERY = 0.001  # by which the bits that are expected of a side grow when another is tried
#: An interval is left alone below this scaled width, and below this share of the widest: an equation may pin its
#: unknown, and slices would go on for ever.
_NARROW, _NARROW_SHARE = 1e-6, 1e-3
_ALL_BITS = 4  # a slice so thick shows that the whole region is about to be closed


class Share(NamedTuple):
    """Of so many ``tasks`` that shave one region, this one has the unknowns that are ``number`` modulo that."""

    number: int
    tasks: int


WHOLE = Share(0, 1)


@dataclass(frozen=True)
class ShavingPlan:
    """From the ancestors of a node: the bits of volume that each side may lose, and how many splits to ``wait``."""

    expected_bits: dict[Side, float] = field(default_factory=dict)
    wait: int = 0
    last_wait: int = 0  # it doubles while slices do not pay
    wants_help: bool = False


def _sides(frame: Frame, share: Share) -> list[Side]:
    """Those at which slices may be worth a try."""
    widths = {i: width for i, width in zip(frame.free, frame.widths) if i not in frame.form.two_values}
    if frame.conditions.level is None or len(widths) > _MOST_UNKNOWNS:
        return []
    if frame.form.is_separable:  # a few halvings close such a tree, where thin slices would go on and on
        return []
    least = max(_NARROW, _NARROW_SHARE * max(widths.values(), default=0))
    ours = [i for i, width in widths.items() if width > least and i % share.tasks == share.number]
    return [(i, is_upper) for i in ours for is_upper in (True, False)]


class Shaver:
    """Cuts ``slices`` off the region of a frame, one after another."""

    def __init__(self, frame: Frame, cuts: list[Name], expected_bits: dict[Side, float], share: Share) -> None:
        self.frame, self.cuts, self.expected_bits, self._share = frame, cuts, expected_bits, share
        self.slices: list[Slice] = []
        self.tries = 0

    def has_paid(self) -> bool:
        """Whether the slices were better than halving."""
        return bool(self.slices) and sum(x.bits for x in self.slices) >= _WORTH * self.tries

    def try_best(self, deadline: float) -> bool:
        """Try the few most promising sides. It stops and returns ``False`` if time is up or there is no need."""
        sides = sorted(_sides(self.frame, self._share), key=lambda side: -self.expected_bits.get(side, math.inf))
        for side in sides[:_SIDES]:
            found = self._try(side)
            if (found is not None and found.bits > _ALL_BITS) or (tasks.is_time_up(deadline) and self.has_paid()):
                return False
        return bool(sides) and not tasks.is_time_up(deadline)

    def _try(self, side: Side) -> Slice | None:
        found, self.cuts = find_slice(self.frame, *side, self.cuts)
        self.tries += 1
        self.expected_bits = {other: bits + _RECOVERY for other, bits in self.expected_bits.items()}
        self.expected_bits[side] = 0 if found is None else found.bits / 2
        if found is not None:
            self.slices.append(found)
            self.frame = Frame(self.frame.floats, replace(self.frame.conditions, region=found.rest))
        return found


def shave(
    relaxed: Relaxed, plan: ShavingPlan, share: Share, deadline: float
) -> tuple[list[Slice], list[Name], ShavingPlan]:
    """The slices of one node, cuts for the rest, and its plan: no wait if the slices have paid.

    A task that has tried only its share of the sides cannot tell that they have not.
    """
    if plan.wait or relaxed.is_tight:
        return [], relaxed.cuts, replace(plan, wait=max(plan.wait - 1, 0), wants_help=False)
    shaver = Shaver(relaxed.frame, relaxed.cuts, plan.expected_bits, share)
    shaver.try_best(deadline)
    if shaver.has_paid() or share != WHOLE:
        return shaver.slices, shaver.cuts, ShavingPlan(shaver.expected_bits, wants_help=shaver.has_paid())
    wait = min(2 * plan.last_wait + 1, _LONGEST_WAIT)
    return shaver.slices, relaxed.cuts, ShavingPlan(shaver.expected_bits, wait, wait)
