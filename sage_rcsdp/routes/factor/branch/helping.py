"""A round in which one node is open. While a task explores it, the other cores cut slices off it."""

from __future__ import annotations

import time
from dataclasses import replace
from typing import Any

import numpy

from ....programs.quadrics.regions import Side
from ....runtime import tasks
from .exploring import Knowledge, Node, Report, cut_off, explore
from .frame import Frame
from .shaving.schedule import Share, Shaver
from .shaving.slices import Slice

_MOST_VISITS = 1000  # the clock ends a round


def explore_with_help(known: Knowledge, node: Node, seconds: float, count: int) -> Report:
    """As :func:`explore`, in ``count`` tasks. The slices of the helpers come off all that the first leaves open."""
    report, *helped = tasks.run_all(_task, [(known, node, seconds, Share(k, count)) for k in range(count)])
    for slices, bits in helped:
        report.open = [_shaved(known, report, descendant, slices, bits) for descendant in report.open]
    return report


def _task(known: Knowledge, node: Node, seconds: float, share: Share) -> Any:
    if share.number == 0:
        return explore(known, [node], _MOST_VISITS, seconds, share, is_shared=True)
    deadline = time.monotonic() + seconds
    with numpy.errstate(all="ignore"):
        shaver = Shaver(Frame(known.floats, known.conditions(node.region)), node.cuts, node.plan.expected_bits, share)
        while shaver.try_best(deadline) and shaver.has_paid():
            pass
    ours = {side: bits for side, bits in shaver.expected_bits.items() if side[0] % share.tasks == share.number}
    return shaver.slices, ours


def _shaved(known: Knowledge, report: Report, node: Node, slices: list[Slice], bits: dict[Side, float]) -> Node:
    for offered in slices:
        found = offered.within(known.conditions(node.region))
        if found is not None:
            node = replace(node, number=cut_off(report.records, node.number, found), region=found.rest)
    plan = replace(node.plan, expected_bits={**node.plan.expected_bits, **bits})
    return known.node(node.number, node.region, node.bound, node.cuts, plan)
