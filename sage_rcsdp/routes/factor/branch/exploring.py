"""The work on some nodes and their descendants. It is a task that can run anywhere."""

from __future__ import annotations

import heapq
import math
import time
from dataclasses import dataclass, field, replace

import numpy

from ....algebra.rings import Array, Rational
from ....engines.quadratic.floats import Floats
from ....engines.quadratic.local import LocalSearch
from ....programs.quadrics.quadric import Quadric
from ....programs.quadrics.regions import OBJECTIVE, Conditions, Multipliers, Name, Region
from ....programs.quadrics.trees import Split
from ....runtime import tasks
from ....runtime.job import rng
from . import node as steps
from .exact_bounds import exact_bound
from .frame import Frame
from .shaving.schedule import WHOLE, Share, ShavingPlan, shave
from .shaving.slices import Slice

_SAME_COST = 1e-9  # in scaled units
_SAME_POINT = 1e-4
_SEARCH_EVERY = 8  # nodes, between two local searches. Each costs about as much as a node
_ROUNDINGS = 20  # of a relaxation, where all unknowns have two values and a local search is cheap
_NEARLY_A_POINT = 1e-3  # the variance of a relaxation from whose mean a local search is always made
_NARROWEST = 1e-9  # the scaled width of a region in which floats still mean something


@dataclass(order=True)
class Node:
    """The children of node k are 2k and 2k + 1. No point of the ``region`` reaches ``bound``."""

    priority: tuple[float, int]
    number: int = field(compare=False)
    region: Region = field(compare=False)
    bound: Rational | None = field(compare=False, default=None)
    cuts: list[Name] = field(compare=False, default_factory=list)
    plan: ShavingPlan = field(compare=False, default=ShavingPlan())


@dataclass
class Record:
    """A leaf has only ``multipliers``. An inner node has a ``split``, and perhaps a ``bound`` with its multipliers."""

    multipliers: Multipliers | None
    bound: Rational | None = None
    split: Split | None = None
    hides_ties: bool = False  # whether a leaf may hold minimizers that are not listed


@dataclass
class Knowledge:
    """What all nodes share."""

    floats: Floats
    level: Rational | None = None  # points above it are of no interest
    wants_ties: bool = False  # whether the level is the best value, and not a step below it
    wants_all: bool = False  # whether no leaf may hide ties
    balls: list[Quadric] = field(default_factory=list)
    centres: list[tuple[Array, float]] = field(default_factory=list)  # scaled, with nan where a ball is a cylinder
    minimizers: list[list[Rational]] = field(default_factory=list)  # rational ones whose value is the level
    tried: list[Array] = field(default_factory=list)  # scaled local minimizers
    has_family_of_ties: bool = False  # so many minimizers have no ball that they are probably not isolated

    def conditions(self, region: Region) -> Conditions:
        """What holds at the points of a region that are still of interest."""
        return Conditions(self.floats.form, region, self.level, self.balls)

    def node(self, number: int, region: Region, bound: Rational | None, cuts: list[Name], plan: ShavingPlan) -> Node:
        """A node with its priority: the least bound comes first, and of equals the deepest node."""
        cost = -math.inf if bound is None else self.floats.cost_of(bound)
        return Node((cost, -number), number, region, bound, cuts, plan)


@dataclass
class Report:
    """What has come of it."""

    records: dict[int, Record] = field(default_factory=dict)
    open: list[Node] = field(default_factory=list)
    candidates: list[Array] = field(default_factory=list)  # scaled points that may be better, or as good
    points: list[list[Rational]] = field(default_factory=list)  # the same, exactly
    stalls: int = 0  # nodes that floats could not close, although their bound is about the level
    is_stuck: bool = False


def explore(
    known: Knowledge, nodes: list[Node], most: int, seconds: float, share: Share = WHOLE, is_shared: bool = False
) -> Report:
    """Take the node of least bound, up to ``most`` times or ``seconds``, or until there is a new point.

    In a round that ``is_shared`` with other tasks, it keeps closer to the time.
    """
    report, deadline = Report(open=list(nodes)), time.monotonic() + seconds
    heapq.heapify(report.open)
    explorer = _Explorer(known, report, share, deadline if is_shared else math.inf)
    with numpy.errstate(all="ignore"):
        for _ in range(most):
            explorer.visit(heapq.heappop(report.open))
            if not report.open or report.candidates or report.points or report.is_stuck:
                break
            if tasks.is_time_up(deadline) or (share != WHOLE and not report.open[0].plan.wants_help):
                break
    return report


def cut_off(records: dict[int, Record], number: int, found: Slice) -> int:
    """Record a slice of a node, and return the number of the rest."""
    records[number] = Record(None, split=found.split)
    below, above = 2 * number, 2 * number + 1
    records[above if found.is_upper else below] = Record(found.multipliers)
    return below if found.is_upper else above


class _Explorer:
    def __init__(self, known: Knowledge, report: Report, share: Share, deadline: float) -> None:
        self.known, self.report, self.form = known, report, known.floats.form
        self.share, self.deadline = share, deadline
        self.search = LocalSearch(known.floats)
        self.generator = numpy.random.default_rng(rng.getrandbits(64))

    def visit(self, node: Node) -> None:
        """Close a node, split it, or put it back because a new point will change the level or add a ball."""
        known, report = self.known, self.report
        conditions = known.conditions(node.region)
        if node.bound is not None and known.level is not None and node.bound >= known.level:
            return  # an ancestor's multipliers close it
        if all(map(node.region.is_fixed, range(self.form.count + 1))):
            self._visit_point(node, conditions)
            return
        relaxed = steps.relax(Frame(known.floats, conditions), node.cuts, node.bound)
        leaf = self._leaf(relaxed)
        if leaf is not None:
            report.records[node.number] = leaf
        elif self._finds_new_point(node, relaxed):
            node.cuts = relaxed.cuts
            heapq.heappush(report.open, node)
        else:
            self._split(node, relaxed)

    def _visit_point(self, node: Node, conditions: Conditions) -> None:
        multipliers, w = steps.refutation(conditions), list(node.region.low)
        if multipliers is None and w not in self.known.minimizers:
            self.report.points.append(w)
            heapq.heappush(self.report.open, node)
        else:
            self.report.records[node.number] = Record(multipliers or {(OBJECTIVE,): 1})

    def _leaf(self, relaxed: steps.Relaxed) -> Record | None:
        multipliers = steps.closing(relaxed)
        if multipliers is not None:
            return Record(multipliers)
        exact = exact_bound(relaxed, self.known.minimizers) if relaxed.is_tight and self.known.minimizers else None
        if exact is None or (self.known.wants_all and not exact[1]):
            return None
        return Record(exact[0], hides_ties=not exact[1])

    def _finds_new_point(self, node: Node, relaxed: steps.Relaxed) -> bool:
        mean, covariance = relaxed.mean_and_covariance()
        is_due = self.generator.integers(_SEARCH_EVERY) == 0 or node.number < _SEARCH_EVERY
        if not (is_due or self.form.is_discrete or relaxed.is_tight or covariance.trace() < _NEARLY_A_POINT):
            return False
        values, axes = numpy.linalg.eigh(covariance)
        count = 1 if is_due else 0
        draws = self.generator.normal(size=(_ROUNDINGS if self.form.is_discrete else count, len(mean)))
        starts = mean + draws * numpy.sqrt(numpy.maximum(values, 0)) @ axes.T
        found = [w for w in map(self.search.from_start, [mean, *starts]) if w is not None]
        if found and self._is_new(best := min(found, key=self.search.cost)):
            self.report.candidates.append(best)
        return bool(self.report.candidates)

    def _is_new(self, w: Array) -> bool:
        known = self.known
        goal = numpy.inf if known.level is None else known.floats.cost_of(known.level)
        is_good = self.search.cost(w) < goal + _SAME_COST
        in_a_ball = any(numpy.nansum((w - centre) ** 2) < radius**2 for centre, radius in known.centres)
        is_tie = self.search.cost(w) > goal - _SAME_COST and known.wants_ties
        was_tried = any(abs(w - other).max() < _SAME_POINT for other in known.tried)
        return bool(is_good and not in_a_ball and not was_tried and not (is_tie and known.has_family_of_ties))

    def _split(self, node: Node, relaxed: steps.Relaxed) -> None:
        """Bound the node, and cut slices off it. Unless those have paid, halve the rest."""
        report, proved = self.report, steps.lower_bound(relaxed)
        is_better = proved is not None and (node.bound is None or proved[0] > node.bound)
        bound, multipliers = proved if proved is not None and is_better else (node.bound, None)
        slices, cuts, plan = shave(relaxed, node.plan, self.share, self.deadline)
        if not slices and self.share != WHOLE:  # the other sides may have some
            heapq.heappush(report.open, replace(node, plan=plan))
            return
        number, region = node.number, node.region
        for found in slices:
            number, region = cut_off(report.records, number, found), found.rest
        parts = {number: region}
        if not slices or plan.wait:
            split = steps.choose_split(relaxed, region)
            report.records[number] = Record(None, split=split)
            report.is_stuck |= bool(relaxed.frame.widths[relaxed.frame.free.index(split.i)] < _NARROWEST)
            parts = dict(enumerate(region.split(self.form, split.i, split.at), 2 * number))
        if is_better:
            report.records[node.number] = replace(report.records[node.number], multipliers=multipliers, bound=bound)
        if relaxed.is_tight:
            report.stalls += 1
        for number, region in parts.items():
            heapq.heappush(report.open, self.known.node(number, region, bound, cuts, plan))
