"""The start of every solution: the linear tree in the user's own variables, and then the plan.

With integers that tree is the whole search, and the plan solves the cases in which all of them are fixed.
"""

from __future__ import annotations

import functools
import math
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from math import prod
from typing import Any

import numpy

from ..algebra.affine import fixing
from ..algebra.inertia import exact_rank
from ..algebra.pencil import Pencil, positions, unflatten
from ..algebra.real.orbits import common_denominator
from ..algebra.real.reals import RealVector
from ..algebra.rings import (
    QQ,
    Array,
    Number,
    Polynomial,
    QQt,
    Rational,
    exact,
    exactly,
    function_of,
    nearest_fraction,
    rational_ends,
    size_in_bits,
)
from ..errors import LimitError
from ..programs import derived, thresholds
from ..programs.cases import forms
from ..programs.cases.forms import Form, Monomial
from ..programs.cases.steps import Subproblem
from ..programs.cases.system import System
from ..programs.duality import is_feasible
from ..programs.evidence import Curve, Evidence
from ..programs.ledger import Ledger, ends_of
from ..programs.limits import check_size
from ..programs.options import Options
from ..programs.outcome import GUESSED, INFEASIBLE, OPTIMAL, UNATTAINED, UNBOUNDED, Grounds, Outcome
from ..programs.program import Program
from ..programs.statement import Statement
from ..reductions.formulas import Formulas
from ..reductions.lifting import Lifting
from ..reductions.reduction import Origin
from ..routes.linear.boxing import Boxing
from ..routes.linear.rows import count_rows
from ..routes.linear.search import LinearSearch
from ..runtime import job
from . import plan
from .inequalities.optima import guess_and_prove
from .questions.curves import descending_curve

_BRANCHED = Grounds.of("branch")
_FIRST_NEWS, _NEWS_GROWTH = 0.2, 1.4  # seconds until bounds are first published. That proves those of all open nodes
_SLOPES = (1, 12, 1000)  # denominators at which the direction of a far point is tried as a ray
_FLOAT_BITS = 250  # of a coefficient, up to which the products in a linear program fit into floats


def decide(statement: Statement, origin: Origin, options: Options, ledger: Ledger) -> Outcome:
    """As :meth:`Solver.decide`, for the user's problem."""
    check_size(statement)
    tree, solver = LinearTree.of(statement, origin, options, ledger), plan.solver(options, ledger)
    if isinstance(origin, Lifting) and options.guess and not (tree and tree.seems_bounded()):
        curve = descending_curve(origin, statement)
        if curve is not None:
            return Outcome(UNBOUNDED, GUESSED, evidence=Evidence(UNBOUNDED, point=curve))
    if tree is not None:
        outcome = tree.finish() if statement.integers else tree.head_start()
        if outcome is not None:
            return outcome
        solver = replace(solver, linear=tree.as_rival)
    if options.max_degree is None and not (isinstance(origin, Formulas) and origin.is_closure):
        solver = replace(solver, lemmas=partial(guess_and_prove, statement, origin))
    return replace(solver, is_lifted=isinstance(origin, Lifting)).decide(Program.of(statement))


class LinearTree:
    """The search for one statement, and the way back to that."""

    def __init__(
        self, system: System, monomials: list[Monomial], ledger: Ledger, options: Options, wants_all: bool
    ) -> None:
        self._statement, self._monomials, self._ledger, self._options = ledger.statement, monomials, ledger, options
        self._continuous = replace(self._statement, integers=())
        self._is_lifted = len(monomials) > system.n + 1
        self._has_ranks = bool(self._statement.rank_bounds) and not self._is_lifted  # which the system leaves out
        self.search = LinearSearch(system, self, wants_all)
        self._grounds, self._began, self._news_at = _BRANCHED, time.monotonic(), _FIRST_NEWS
        self._blunt_nodes = thresholds.BLUNT_NODES
        self._ray_tried: Any = None  # the best point from which one has been sought

    @staticmethod
    def of(
        statement: Statement, origin: Origin, options: Options, ledger: Ledger, wants_all: bool = False
    ) -> LinearTree | None:
        """``None`` if the other routes are the better start."""
        if not statement.integers and (not options.guess or options.algorithm is not None):
            return None
        found = origin.system(statement)
        if found is None:
            return None
        system, rows = found[0], count_rows(found[0], False)
        sizes = (abs(size_in_bits(rational_ends(a, 1)[0])) for p in system.polynomials for a in p.values())
        fits = max(sizes, default=0) <= _FLOAT_BITS
        if statement.integers and not (fits and rows <= thresholds.MOST_LINEAR_ROWS):
            raise LimitError(
                f"with integer variables, the coefficients must lie between 2^-{_FLOAT_BITS} and 2^{_FLOAT_BITS}, "
                f"and the linear relaxation, with about {rows} rows, may have {thresholds.MOST_LINEAR_ROWS} at most"
            )
        is_cheap = (
            fits and system.n and not system.blocks and (rows <= thresholds.FIRST_LINEAR_ROWS or not system.curved)
        )
        return LinearTree(*found, ledger, options, wants_all) if statement.integers or is_cheap else None

    # What the search asks

    def _lifted(self, x: Sequence[Any]) -> list[Any]:
        """The statement's variables, for numbers or polynomials in place of the user's."""
        own = [prod((x[i] for i in monomial), start=QQ.one()) for monomial in self._monomials]
        return self._statement.products.apply(own)[1:]

    def point(self, x: Sequence[Number]) -> RealVector | None:
        """See :class:`Host`. The matrix of a lifting holds by construction."""
        point, system = self._statement.field.numbers(self._lifted(x)), self.search.system
        has_more = system.blocks or self._has_ranks
        return None if has_more and not is_feasible(self._continuous, point) else point

    def subproblem(self, values: dict[int, Rational], sides: Sequence[Form]) -> Subproblem:
        """See :class:`Host`. A box is of use only to the semidefinite tree."""
        given, n = self._continuous, self._statement.n
        fixed = (function_of(row, n + 1, sparse=True) for row in fixing(dict(sorted(values.items())), n).rows)
        boxed = (Pencil(1, n, {(b[0] + 1 if b else 0, 0, 0): a for b, a in p.items()}) for p in sides)
        statement = replace(given, equations=(*given.equations, *fixed), constraints=(*given.constraints, *boxed))
        solver = plan.solver(replace(self._options, algorithm="branch") if sides else self._options)
        outcome = replace(solver, is_lifted=self._is_lifted).decide(Program.of(statement))
        self._grounds |= outcome.all_grounds()
        return Subproblem(statement, outcome)

    def offer(self, point: RealVector) -> None:
        """See :class:`Host`."""
        self._ledger.offer_point(point, is_feasible=True)

    # Its course

    @property
    def is_hopeful(self) -> bool:
        """For a problem with no integers: whether exact linear bounds may yet reach the minimum."""
        search, best = self.search, self.search.best
        is_blunt = search.nodes >= self._blunt_nodes and best.seen < math.inf and not best.is_sharp
        is_lost = search.stalls > thresholds.MOST_STALLS or search.far_splits > thresholds.MOST_FAR_SPLITS
        return not (search.is_stuck or is_blunt or is_lost or search.nodes > thresholds.MOST_LINEAR_NODES)

    def seems_bounded(self) -> bool:
        """Whether the linear program of the root has a finite value."""
        self.search.advance()
        return self.search.estimate() > -math.inf

    def head_start(self) -> Outcome | None:
        """The first nodes, which end most easy problems. Otherwise the ledger gets their bounds."""
        search = self.search
        most = min(thresholds.LINEAR_NODES, thresholds.LINEAR_WORK // (1 + count_rows(search.system, False)))

        def goes_on() -> bool:
            is_lost = search.far_splits > thresholds.FIRST_FAR_SPLITS
            is_due = search.nodes < thresholds.CURVED_NODES or search.is_at_a_vertex
            return self.is_hopeful and not is_lost and search.nodes <= most and is_due

        outcome = self._run(goes_on)
        if outcome is None:
            self._publish()
        return outcome

    def as_rival(self, has_box: bool) -> Callable[[], Outcome | None] | None:
        """What it can do beside the other routes, in a process of its own, after their first steps."""
        point, best = self._ledger.reached.point, self.search.best
        self._blunt_nodes = thresholds.RIVAL_BLUNT_NODES
        x = None if point is None else self._statement.field.coordinates(point, self._statement.own)
        if x is not None:
            best.try_exact(list(map(exact, x[: self.search.system.n])))
        is_hopeful = self.is_hopeful and (point is None or x is not None)
        return partial(self._compete, has_box, is_hopeful) if is_hopeful or not has_box else None

    def _compete(self, has_box: bool, is_hopeful: bool) -> Outcome | None:
        self._ledger = Ledger(self._statement)  # the other one no longer follows the bounds here
        outcome = self.finish(thresholds.SECONDS_BEFORE_BOXING) if is_hopeful else None
        return outcome or (None if has_box else self._in_a_box()) or (self.finish() if is_hopeful else None)

    def _in_a_box(self) -> Outcome | None:
        """The outcome of the semidefinite tree in a box that a few splits find."""
        boxing, best = Boxing(self.search.system, self), self.search.best
        if best.x is not None:
            boxing.best.try_exact(best.x)
        while boxing.is_running and boxing.far_splits < thresholds.BOXING_SPLITS:
            boxing.advance()
        if boxing.is_running or boxing.adds_nothing():
            return None
        boxing.hand_over()
        return self._outcome(boxing)

    def finish(self, seconds: float = math.inf) -> Outcome | None:
        """The rest. With integers it ends with an outcome or with :class:`LimitError`."""
        search, deadline = self.search, time.monotonic() + seconds
        if not self._statement.integers:
            return self._run(lambda: self.is_hopeful and time.monotonic() < deadline)
        most_far = math.inf if self._ledger.is_urgent and self._ledger.goal is None else thresholds.MOST_FAR_SPLITS
        outcome = self._run(lambda: search.nodes < thresholds.MOST_LINEAR_NODES and search.far_splits < most_far)
        if outcome is None:
            self._publish()
            cause = "an integer has no bound; give it one" if search.far_splits >= most_far else "the tree is too large"
            raise LimitError(f"branch and bound is still open after {search.nodes} nodes, because {cause}")
        return outcome

    def _run(self, goes_on: Callable[[], bool]) -> Outcome | None:
        search = self.search
        while search.is_running and goes_on():
            search.advance()
            if (curve := self._ray()) is not None:
                return Outcome(UNBOUNDED, _BRANCHED, evidence=Evidence(UNBOUNDED, point=curve))
            self._tell()
        return None if search.is_running or search.is_stuck else self._outcome(search)

    def _tell(self) -> None:
        """Show the progress, and now and then hand the bounds to the ledger."""
        search, elapsed = self.search, time.monotonic() - self._began
        estimate = search.estimate()
        is_content = math.isfinite(estimate) and self._ledger.would_be_content(exactly(estimate))
        is_first = self._ledger.is_urgent and self._ledger.reached.lower is None and math.isfinite(estimate)
        if search.is_running and (elapsed > self._news_at or is_content or is_first):
            job.report(f"branch and bound on linear programs: {search.nodes} nodes")
            self._news_at = max(self._news_at, _NEWS_GROWTH * elapsed)
            self._publish()

    def _publish(self) -> None:
        cases = self.search.cases()
        if cases is not None and cases.level is not None:
            lower, system = rational_ends(cases.level, 128)[0], cases.system
            if self.search.best.value is not None:
                lower = min(lower, ends_of(self.search.best.value)[0])
            self._ledger.offer_cases(system.step_below(lower) + system.step if system.step else lower, cases)

    def _outcome(self, search: LinearSearch) -> Outcome:
        best = search.best
        if best.unbounded is not None:
            return best.unbounded.outcome.resting_on(_BRANCHED)
        if best.value is not None and best.point is None:
            return Outcome(UNATTAINED, self._grounds, best.value)
        status = INFEASIBLE if best.point is None else OPTIMAL
        evidence = Evidence(status, point=best.point, cases=search.cases())
        return Outcome(
            status, self._grounds, best.value, [] if best.point is None else [best.point], False, evidence=evidence
        )

    # Rays

    def _ray(self) -> Curve | None:
        """From the best point, along which the objective falls without end and the integers stay whole."""
        search, x = self.search, self.search.best.x
        if search.far_point is None or x is None or (self._ray_tried is x and search.nodes.bit_count() > 1):
            return None
        self._ray_tried = x
        if self._statement.ring is not QQ or self._has_ranks:
            return None
        for d in self._directions(search.far_point - numpy.array(list(map(float, x)))):
            line = [a + b * common_denominator(d) * QQt.gen() for a, b in zip(x, d)]
            if self._falls_along(line):
                return Curve(list(map(QQt, [1, *self._lifted(line)])))
        return None

    def _directions(self, far: Array) -> Iterator[list[Rational]]:
        for most in _SLOPES if far.any() else ():
            yield [nearest_fraction(a, most) for a in (far / abs(far).max()).tolist()]
        if not self.search.system.curved and (d := self._steepest) is not None:
            yield d

    @functools.cached_property
    def _steepest(self) -> list[Rational] | None:
        """For an affine problem: a rational direction of the relaxation in which the objective falls."""
        system, statement = self.search.system, self._continuous.with_rank_bounds({})
        program = Program.of(replace(statement, matrix=Pencil(0, statement.n, {})) if self._is_lifted else statement)
        cone = None if program is None else derived.directions(program)
        found = cone and plan.solver(Options()).guess_point(derived.where(cone, cone.statement.objective, -1))
        d = found.points[0].rationals() if found and found.points else None
        return d and d[: system.n]

    def _falls_along(self, line: list[Polynomial]) -> bool:
        """Whether all far points of a line are feasible, and the objective has no bound on them."""
        system = self.search.system
        f, *values = (QQt(forms.value(p, line)) for p in (system.objective, *(c.p for c in system.constraints)))
        if f.degree() < 1 or f.leading_coefficient() > 0:
            return False
        if any(g and (c.is_equation or g.leading_coefficient() < 0) for c, g in zip(system.constraints, values)):
            return False
        for block in system.blocks:  # it is enough that each power of the parameter has a semidefinite matrix
            entries = [QQt(forms.value(block.entries.get(place, {}), line)) for place in positions(len(block.rows))]
            powers = range(max(g.degree() for g in entries) + 1)
            if any(exact_rank(unflatten(len(block.rows), [g[k] for g in entries])) is None for k in powers):
                return False
        return True
