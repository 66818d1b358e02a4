"""The search: local minima, a first box, and then the tree, in rounds that can be spread over the cores."""

from __future__ import annotations

import heapq
import math
import time
from collections.abc import Iterator

import numpy

from ....algebra.real.reals import RealVector
from ....algebra.rings import Array, Rational, size_in_bits
from ....engines.quadratic.floats import Floats
from ....engines.quadratic.local import LocalSearch
from ....programs.ledger import ends_of
from ....programs.options import Options
from ....programs.quadrics.form import FactorForm
from ....programs.quadrics.regions import Multipliers, Region
from ....programs.quadrics.trees import Lemma, Split, Tree
from ....runtime import tasks
from ....runtime.invariants import present
from ....runtime.job import rng
from ..minima import Minimum
from .exploring import Node, Record, Report, explore
from .first_box import first_box
from .helping import explore_with_help
from .incumbents import Incumbents
from .shaving.schedule import WHOLE

_STARTS_WITHOUT_A_BOX = 40  # random local searches
#: A round lasts this share of the time so far, within these seconds. At its end the cores wait for each other, but only
#: then are new points shared, and the rivals and the bounds looked at.
_ROUND_SHARE, _ROUND_SECONDS = 0.1, (0.25, 2.0)
_ALONE_NODES = 8  # in a round on one core. It is a count, so that a short search does not depend on the clock
_MOST_SHAVERS = 4  # of one node. None sees the slices of the others until the round ends
_TASK_NODES = 32  # that a task starts from
#: Around minimizers that can be set apart, a few nodes for each unknown have the level as their bound.
_STALLS, _STALLS_PER_UNKNOWN = 40, 10
_BOUND_BITS = 32  # to which the best value is rounded down when it serves as a lower bound
_LEVEL_ROOM = 1e-3  # relative; a box for a level this much higher still holds when the point is proved anew
#: Each takes about 3 KB.
MOST_NODES = 300_000


def local_minimum(floats: Floats, starts: int) -> Array | None:
    """The best of some local searches from random points, scaled."""
    search, generator = LocalSearch(floats), numpy.random.default_rng(rng.getrandbits(64))
    points = numpy.hstack([numpy.ones((starts, 1)), generator.normal(size=(starts, floats.form.count))])
    found = [w for w in map(search.from_start, points) if w is not None]
    return min(found, key=search.cost, default=None)


class Search:
    """Branch and bound on one form. Call :meth:`start`, and then :meth:`advance` while it :attr:`is_running`.

    If it ends with no ``failure``, the best points of its ``incumbents`` are global minimizers, and if there are none,
    no point is feasible. Floats choose the splits and propose multipliers, but each leaf is closed in exact arithmetic.
    With ``wants_all`` it lists every minimizer.

    EXAMPLES::

        sage: from sage_rcsdp import gallery
        sage: from sage_rcsdp.programs.options import Options
        sage: from sage_rcsdp.programs.program import Program
        sage: from sage_rcsdp.routes.factor.branch.search import Search
        sage: from sage_rcsdp.routes.factor.layout import plain_form
        sage: program = Program.of(gallery.elliptope([1, 1, 1], rank=1)._statement)
        sage: search = Search(plain_form(program), Options(), wants_all=True)
        sage: search.start(None)
        sage: while search.is_running:
        ....:     search.advance(1)
        sage: search.failure, sorted(x.point.rationals() for x in search.incumbents.best)
        (None, [[-1, -1, 1], [-1, 1, -1], [1, -1, -1]])
    """

    def __init__(self, form: FactorForm, options: Options, wants_all: bool) -> None:
        self.form, self._options, self._wants_all = form, options, wants_all
        self.incumbents = Incumbents(Floats(form), options, wants_all)
        self.failure: str | None = None  # why it has given up
        self.has_box = False  # that holds all feasible points, or those below a level that one of them is below
        self.lemmas: list[Lemma] = []
        self.records: dict[int, Record] = {}
        self.open: list[Node] = []
        self._stalls = 0
        self._began = time.monotonic()

    def start(self, seed: Array | None, point: RealVector | None = None) -> None:
        """Find the first box, in whose units all floats are from then on.

        ``seed`` is an unscaled local minimizer, and ``point`` a feasible point there, if one is known.
        """
        floats = self.incumbents.known.floats
        box = first_box(floats, None)
        if box is None:
            found = local_minimum(floats, _STARTS_WITHOUT_A_BOX) if seed is None else None
            seed = seed if found is None else floats.unscaled(found)
            self._plant(seed, point)
            level = self.incumbents.known.level
            if level is not None and not self.has_enough:
                point = self.incumbents.best[0].point
                box = first_box(floats, _a_little_above(floats, level + self.form.spacing))
        if box is None:
            self.failure = None if self.has_enough else "no box was found that holds the entries of the factor"
            return
        self.enter(*box)
        self._plant(seed, point)
        self.has_box = self.is_within_ceilings()
        self.failure = None if self.has_box else "the value of the best point is too large beside its changes"

    def enter(self, region: Region, lemmas: list[Lemma]) -> None:
        """Take a first box that these lemmas prove, and forget the points."""
        self.lemmas, self.open = lemmas, [Node((-math.inf, 0), 1, region)]
        floats = Floats(self.form, _exponents(region, self.incumbents.known.floats))
        self.incumbents = Incumbents(floats, self._options, self._wants_all)

    def is_within_ceilings(self) -> bool:
        """Whether the lemmas hold at the level."""
        level = self.incumbents.known.level
        return all(lemma.level is None or (level is not None and level <= lemma.level) for lemma in self.lemmas)

    def _plant(self, seed: Array | None, point: RealVector | None) -> None:
        if seed is not None:
            scaled = numpy.ldexp(seed, -numpy.array(self.incumbents.known.floats.exponents))
            self.incumbents.try_floats(scaled)
            if point is not None and not self.incumbents.best:
                self.incumbents.take(Minimum(point, scaled))

    @property
    def has_enough(self) -> bool:
        """Whether any feasible point will do, and there is one."""
        return self.incumbents.is_feasibility and bool(self.incumbents.best)

    @property
    def is_running(self) -> bool:
        """Whether there is more to do."""
        return bool(self.open) and self.failure is None and not self.has_enough

    @property
    def nodes(self) -> int:
        """How many have been closed or split."""
        return len(self.records)

    @property
    def leaves(self) -> int:
        """How many have been closed."""
        return sum(record.split is None for record in self.records.values())

    def advance(self, width: int) -> None:
        """One round, in up to ``width`` tasks."""
        known, reports = self.incumbents.known, self._explore(width)
        level = known.level
        for report in reports:
            self.records |= report.records
            self._stalls += report.stalls
            for node in report.open:
                heapq.heappush(self.open, node)
            for w in report.points:
                self.incumbents.try_rationals(w)
            for scaled in report.candidates:
                self.incumbents.try_floats(scaled)
        if known.level != level:  # the stalls were at a level that no longer counts
            self._stalls = 0
        set_apart = len(known.balls) + (len(known.minimizers) if self._wants_all else 0)
        most_stalls = (_STALLS + _STALLS_PER_UNKNOWN * self.form.count) * (1 + set_apart)
        if any(report.is_stuck for report in reports) or self._stalls > most_stalls:
            self.failure = "a minimizer is singular or not isolated, or the problem is too close to a feasible one"
        elif self.nodes > MOST_NODES:
            self.failure = f"the tree has over {MOST_NODES} nodes"

    def _explore(self, width: int) -> list[Report]:
        """Take the best open nodes, and work on them."""
        known, shortest = self.incumbents.known, _ROUND_SECONDS[0]
        count = min(width, len(self.open))
        taken = [heapq.heappop(self.open) for _ in range(min(len(self.open), count * _TASK_NODES))]
        if count > 1:
            seconds = float(numpy.clip(_ROUND_SHARE * (time.monotonic() - self._began), *_ROUND_SECONDS))
            calls = [(known, taken[k::count], MOST_NODES, seconds, WHOLE, True) for k in range(count)]
            return tasks.run_all(explore, calls)
        if width > 1 and taken[0].plan.wants_help:
            return [explore_with_help(known, taken[0], shortest, min(width, _MOST_SHAVERS))]
        others_wait = width > 1 and self.nodes >= _ALONE_NODES  # the next node may give them work
        return [explore(known, taken, 1 if others_wait else _ALONE_NODES, shortest)]

    def lower_bound(self) -> Rational | None:
        """The least bound of an open node, if each has one. No feasible point is below it."""
        bounds = [node.bound for node in self.open if node.bound is not None]
        if not self.open or len(bounds) < len(self.open):
            return None
        if best := self.incumbents.best:  # the closed leaves and the balls allow no more
            bounds += [self.incumbents.known.level, ends_of(self.incumbents.value(best[0]), _BOUND_BITS)[0]]
        return min(bounds)

    def is_complete(self) -> bool:
        """For a finished search: whether the best points are all the minimizers."""
        known = self.incumbents.known
        return known.wants_ties and not self.has_enough and not any(r.hides_ties for r in self.records.values())

    def tree(self, level: Rational | None) -> Tree:
        """The proof for the level of a finished search, or for the :meth:`lower_bound`."""
        return Tree(self.form, level, self.lemmas, list(self.incumbents.balls), list(self._steps(level)))

    def _steps(self, level: Rational | None) -> Iterator[Split | Multipliers]:
        pending = [1]
        while pending:
            record = self.records[number := pending.pop()]
            if record.split is None or (record.bound is not None and level is not None and record.bound >= level):
                yield present(record.multipliers, "a leaf to have multipliers")
            else:
                yield record.split
                pending += [2 * number + 1, 2 * number]


def _a_little_above(floats: Floats, value: Rational) -> Rational:
    cost = floats.cost_of(value)
    return floats.value_of(float(numpy.float32(cost + _LEVEL_ROOM * (1 + abs(cost)))))


def _exponents(region: Region, floats: Floats) -> list[int]:
    """Units of about half the width of the region."""
    widths = [present(high, "a bound") - low for low, high in zip(region.low, region.high)]
    return [size_in_bits(width / 2) if width else old for width, old in zip(widths, floats.exponents)]
