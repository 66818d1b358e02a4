"""The course of branch and bound on a program: the choice of a form, new starts, the bounds on the way, the outcome."""

from __future__ import annotations

import logging
import math
import time

import numpy

from ....algebra.real.reals import RealVector
from ....algebra.rings import Array, Rational
from ....engines.guessing import breakdown
from ....engines.quadratic.floats import Floats
from ....errors import LimitError
from ....programs.charts.point import CertifiedPoint
from ....programs.ledger import Ledger
from ....programs.options import Options
from ....programs.outcome import INFEASIBLE, OPTIMAL, Grounds, Outcome, evidence_on
from ....programs.program import Program
from ....programs.quadrics.form import FactorForm, matrices_of
from ....programs.quadrics.lagrange import Stationary
from ....programs.quadrics.trees import Tree
from ....runtime import checkpoints, job
from ....runtime.invariants import broken
from ...critical.comparison import best
from .. import layout
from . import resuming
from .search import Search, local_minimum

logger = logging.getLogger(__name__)

MOST_UNKNOWNS = 250  # a node takes minutes there
_MOST_ENTRIES = 3 * 10**7  # of all constraints as dense matrices
_STARTS = 4  # of the local search that chooses the pivots
_RESTARTS = 4  # with other pivots
_CLEAR_GAP = 1e-3  # in scaled units
_LEAST_PROGRESS = 0.1  # at that rate the tree would have to grow a thousandfold
_FIRST_NEWS, _NEWS_GROWTH = 0.3, 1.3  # seconds until bounds are first published. That sends the whole tree


def count_unknowns(program: Program) -> int:
    """At most how many entries the factors have."""
    shapes = ((M.pencil.size, max(M.rank, 0), M.step) for M in matrices_of(program) if M.pencil.size > 1)
    return sum((m * r - r * (r - 1) // 2) // step for m, r, step in shapes)


class BranchAndBound:
    """Call :meth:`advance` until there is an outcome or a ``failure``. With ``wants_all`` it lists every minimizer."""

    def __init__(
        self, program: Program, options: Options, ledger: Ledger | None = None, wants_all: bool = False
    ) -> None:
        self.program, self._options, self._wants_all = program, options, wants_all
        self._ledger = ledger if ledger is not None and ledger.is_about(program) else None
        self.failure: str | None = None
        self.search: Search | None = None
        self._levels: list[Rational | None] = []  # at which it has started again
        self._began = time.monotonic()
        self._news_at = _FIRST_NEWS
        self._offered: Rational | None = None  # the level when the ledger last got a point
        self._reported_at = -math.inf
        self._stages: list[tuple[int, int, Rational | None]] = []  # nodes, leaves and gap, at each doubling
        self._part = checkpoints.Part("tree", lambda: [program.content(), wants_all])

    @property
    def nodes(self) -> int:
        """How many the tree has."""
        return 0 if self.search is None else self.search.nodes

    @property
    def is_promising(self) -> bool:
        """Whether the search is under way, and nothing about its best points keeps it from ending."""
        if self.search is None or self.failure is not None:
            return False
        incumbents = self.search.incumbents
        needs_balls = incumbents.known.wants_ties and len(incumbents.form.two_values) < incumbents.form.count
        return bool(incumbents.best) and not (needs_balls and any(x.ball is None for x in incumbents.best))

    @property
    def has_gap(self) -> bool:
        """Whether the relaxation of the root is well below the best point. Then a weaker one is not worth solving."""
        root = None if self.search is None or self.failure is not None else self.search.records.get(1)
        if self.search is None or root is None or root.bound is None or not self.has_point:
            return False
        known = self.search.incumbents.known
        return known.floats.cost_of(known.level) - known.floats.cost_of(root.bound) > _CLEAR_GAP

    @property
    def has_box(self) -> bool:
        """Whether it has proved that the minimum is attained, unless there is no feasible point."""
        return self.search is not None and self.search.has_box

    @property
    def has_point(self) -> bool:
        """Whether a feasible point is known."""
        return self.search is not None and bool(self.search.incumbents.best)

    @property
    def is_stagnant(self) -> bool:
        """Whether the last doubling of the nodes has closed next to nothing of the gap, or else of the nodes."""
        if len(self._stages) < 2:
            return False
        (nodes, closed, gap), (more_nodes, more_closed, last_gap) = self._stages[-2:]
        if gap is None or last_gap is None:
            return more_closed - closed < _LEAST_PROGRESS * (more_nodes - nodes)
        return bool(last_gap > (1 - _LEAST_PROGRESS) * gap)

    def give_up(self, reason: str) -> None:
        """Stop for good, and keep the bounds."""
        self.failure = reason
        self.publish()

    def advance(self, width: int = 1) -> Outcome | None:
        """Work for a fraction of a second, or on one large node, in up to ``width`` tasks."""
        try:
            with numpy.errstate(all="ignore"):
                return self._advance(width)
        except LimitError as error:
            self.failure = f"an exact step is beyond a limit ({error})"
        except (ArithmeticError, ValueError) as error:
            if (reason := breakdown(error)) is None:
                raise
            logger.info("branch and bound gave up, because %s", reason, exc_info=True)
            self.failure = reason
        return None

    def finish(self, width: int = 1, seconds: float = math.inf) -> Outcome | None:
        """Advance to the end, or for so many seconds."""
        deadline, outcome = time.monotonic() + seconds, None
        while outcome is None and self.failure is None and time.monotonic() < deadline:
            outcome = self.advance(width)
        return outcome

    def _advance(self, width: int) -> Outcome | None:
        if self.search is None:
            self._begin()
        else:
            self.search.advance(width)
        search = self.search
        if search is None:
            return None
        if search.has_box:
            self._part.save(lambda: resuming.state_of(search), is_last=not search.is_running)
        if not search.is_running and search.failure is None:
            return self._outcome(search)
        self._tell(search)
        if not self._restart(search) and search.failure is not None:
            self.give_up(search.failure)
        return None

    def _begin(self) -> None:
        job.report("branch and bound: the first box")
        self.search = self._part.load(lambda x: resuming.restored(x, self.program, self._options, self._wants_all))
        if self.search is not None:
            return
        form = layout.plain_form(self.program) if count_unknowns(self.program) <= MOST_UNKNOWNS else None
        if form is None or len(form.constraints) * (form.count + 1) ** 2 > _MOST_ENTRIES:
            self.failure = "the factor has too many entries"
        elif form.descends:
            self.failure = "the objective changes along a line of feasible points"
        else:
            floats = Floats(form)
            w = local_minimum(floats, _STARTS)
            refitted = None if w is None else layout.fitted(floats, w)
            self._start(*(refitted or (form, None if w is None else floats.unscaled(w))))

    def _start(self, form: FactorForm, seed: Array | None, point: RealVector | None = None) -> None:
        self.search, self._stages = Search(form, self._options, self._wants_all), []
        self.search.start(seed, point)

    def _restart(self, search: Search) -> bool:
        """Start again if a minimizer has no ball because a pivot vanishes there.

        The new pivots are large at that point. If it is the second of the same value, they are random too.
        """
        bare = [x for x in search.incumbents.best if x.ball is None and search.incumbents.known.wants_ties]
        floats, level = search.incumbents.known.floats, search.incumbents.known.level
        singular = next((x for x in bare if layout.has_zero_pivot(floats, x.scaled)), None)
        if singular is None or len(self._levels) >= _RESTARTS:
            return False
        refitted = layout.fitted(floats, singular.scaled, mix=level in self._levels)
        self._levels.append(level)
        if refitted is not None:
            self.publish()
            self._start(*refitted, singular.point)
        return refitted is not None

    def _outcome(self, search: Search) -> Outcome:
        grounds, found = Grounds.of("branch"), [x.point for x in search.incumbents.best]
        if search.has_enough:  # the objective may be constant only because of the rank bound
            value, bare = found[0].value(self.program.statement.objective), Tree(search.form, None, [], [], [])
            evidence = evidence_on(self.program.faces, OPTIMAL, point=found[0], tree=bare)
            return Outcome(OPTIMAL, grounds, value, found[:1], False, evidence=evidence)
        if not found:
            evidence = evidence_on(self.program.faces, INFEASIBLE, tree=search.tree(None))
            return Outcome(INFEASIBLE, grounds, evidence=evidence)
        points = best(self.program.statement, found)  # which tests exact points again, on the statement itself
        if not points:
            raise broken("the point of a factor to be feasible")
        for x in search.incumbents.best:
            if isinstance(x.point, CertifiedPoint) and x.ball is not None:
                x.point.is_isolated_minimizer = True
                if x.point.solution is not None:  # a tie has made it exact
                    x.ball.point = Stationary(x.point.system, x.point.solution)
        tree = search.tree(search.incumbents.known.level)
        value = points[0].value(self.program.statement.objective)
        evidence = evidence_on(self.program.faces, OPTIMAL, point=points[0], tree=tree)
        return Outcome(OPTIMAL, grounds, value, points, search.is_complete(), evidence=evidence)

    def _tell(self, search: Search) -> None:
        """Show the gap, and now and then hand the bounds to the ledger."""
        elapsed = time.monotonic() - self._began
        if not self._stages or search.nodes > 2 * self._stages[-1][0]:
            lower, level = search.lower_bound(), search.incumbents.known.level
            gap = None if lower is None or level is None else level - lower
            self._stages.append((search.nodes, search.leaves, gap))
        if elapsed > self._reported_at + _FIRST_NEWS:
            self._reported_at = elapsed
            nodes = "1 node" if search.nodes == 1 else f"{search.nodes} nodes"
            job.report(f"branch and bound: {nodes}, {self._gap(search)}")
        ledger = self._ledger
        if ledger is None:
            return
        ledger.note(lower := search.lower_bound())
        if elapsed > self._news_at or ledger.would_be_content(lower):
            self._news_at = max(self._news_at, _NEWS_GROWTH * elapsed)
            self.publish()
        elif search.incumbents.known.level != self._offered:
            self.publish(with_tree=False)

    def _gap(self, search: Search) -> str:
        lower, level = search.lower_bound(), search.incumbents.known.level
        if level is None:
            return "no feasible point yet"
        if lower is None:
            return f"no {'upper' if self.program.statement.maximize else 'lower'} bound yet"
        upper = level + (0 if search.incumbents.known.wants_ties else search.form.spacing)
        return f"gap {float((upper - lower) / (max(abs(upper), abs(lower)) or 1)):.2g}"

    def publish(self, with_tree: bool = True) -> None:
        """Hand the best point and the lower bound to the ledger."""
        search, ledger = self.search, self._ledger
        if search is None or ledger is None:
            return
        self._offered = search.incumbents.known.level
        for x in search.incumbents.best[:1]:
            ledger.offer_point(x.point)
        lower = search.lower_bound() if with_tree else None
        if lower is not None and (ledger.reached.lower is None or ledger.reached.lower < lower):
            ledger.offer_tree(search.tree(lower))
