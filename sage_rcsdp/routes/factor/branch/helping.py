"""A round in which one node is open. While a task explores it, the other cores cut slices off it."""

from __future__ import annotations

import time
from dataclasses import replace
from typing import Any

import numpy

from ....programs.quadrics.regions import Conditions
from ....runtime import tasks
from .exploring import Knowledge, Node, Report, cut_off, explore, priority
from .frame import Frame
from .shaving.schedule import Share, Shaver, Side
from .shaving.slices import Slice

_MOST_VISITS = 1000  # the clock ends a round


def explore_with_help(known: Knowledge, node: Node, seconds: float, count: int) -> Report:
    """As :func:`explore`, in ``count`` tasks. The slices of the helpers come off all that the first leaves open."""
    report, *helped = tasks.run_all(_task, [(known, node, seconds, Share(k, count)) for k in range(count)])
    for slices, hopes in helped:
        report.open = [_shaved(known, report, descendant, slices, hopes) for descendant in report.open]
    return report  # type: ignore[no-any-return]


def _task(known: Knowledge, node: Node, seconds: float, share: Share) -> Any:
    if share.number == 0:
        return explore(known, [node], _MOST_VISITS, seconds, share, is_shared=True)
    deadline = time.monotonic() + seconds
    with numpy.errstate(all="ignore"):
        shaver = Shaver(Frame(known.floats, _conditions(known, node)), node.cuts, node.prospects.hopes, share)
        while shaver.try_best(deadline) and shaver.has_paid():
            pass
    return shaver.slices, {side: hope for side, hope in shaver.hopes.items() if side[0] % share.tasks == share.number}


def _conditions(known: Knowledge, node: Node) -> Conditions:
    return Conditions(known.floats.form, node.region, known.level, known.balls)


def _shaved(known: Knowledge, report: Report, node: Node, slices: list[Slice], hopes: dict[Side, float]) -> Node:
    for offered in slices:
        found = offered.within(_conditions(known, node))
        if found is not None:
            node = replace(node, number=cut_off(report.records, node.number, found), region=found.rest)
    prospects = replace(node.prospects, hopes={**node.prospects.hopes, **hopes})
    return replace(node, priority=priority(known.floats, node.bound, node.number), prospects=prospects)
