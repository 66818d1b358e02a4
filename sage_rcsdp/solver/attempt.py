"""How a plan is followed: each step answers, gives up, or hands on what it has learnt."""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from ..algebra.real.reals import Root
from ..programs.ledger import Ledger
from ..programs.options import Options
from ..programs.outcome import INFEASIBLE, OPTIMAL, UNATTAINED, UNBOUNDED, Grounds, Outcome
from ..programs.presolve import presolve
from ..programs.program import Program
from ..routes.convex.analysis import Analysis
from ..routes.factor.branch.course import BranchAndBound
from ..runtime.invariants import present


@dataclass
class Attempt:
    """A presolved program on its way through a plan, with what the steps so far have learnt about its relaxation."""

    program: Program
    solver: Solver
    is_compact: bool = False  # whether the sublevel sets are known to be
    has_relaxed_optimum: bool = False  # whose minimizer breaks the rank bound
    has_recorded_bounds: bool = False  # in the ledger, for a stop
    is_over: bool = False  # a smaller program has been through the whole plan, so the other steps would fail too

    @functools.cached_property
    def analysis(self) -> Analysis:
        """What the convex route knows."""
        return Analysis(self.program, self.solver.ledger)

    @functools.cached_property
    def tree(self) -> BranchAndBound:
        """How far branch and bound has come."""
        return BranchAndBound(self.program, self.options, self.solver.ledger, self.solver.wants_all)

    @property
    def options(self) -> Options:
        """The user's choices."""
        return self.solver.options


@dataclass(frozen=True)
class Step:
    """``run`` is tried ``when`` the condition holds. It answers with an outcome, or returns ``None``."""

    run: Callable[[Attempt], Outcome | None]
    when: Callable[[Attempt], bool]


@dataclass(frozen=True)
class Solver:
    """Follows one plan to find a feasible point, and one to optimise. Steps call it on programs that they derive."""

    feasibility: Sequence[Step]
    optimization: Sequence[Step]
    options: Options
    only_guesses: bool = False  # whether to leave out the search through all ranks
    ledger: Ledger | None = None  # is told the bounds that are reached on the way
    wants_all: bool = False  # whether the routes of the factor must list every isolated minimizer

    def having(self, **changes: Any) -> Solver:
        """The same solver with other options."""
        return replace(self, options=replace(self.options, **changes))

    def _follow(self, plan: Sequence[Step], program: Program) -> Outcome | None:
        attempt = Attempt(program, self)
        outcomes = (step.run(attempt) for step in plan if not attempt.is_over and step.when(attempt))
        return next((outcome for outcome in outcomes if outcome is not None), None)

    def seek_point(self, given: Program | None) -> Outcome | None:
        """As :meth:`find_point`, but with ``only_guesses`` it may give up."""
        presolved = None if given is None else presolve(given.without_objective())
        if presolved is None:
            return Outcome(INFEASIBLE, Grounds.of("presolve"))
        if presolved.program.n == 0:
            return Outcome.feasible(Root.rational(presolved.program.lift([])), Grounds.of("presolve"))
        return self._follow(self.feasibility, presolved.program)

    def find_point(self, given: Program | None) -> Outcome:
        """The status "optimal" with a feasible point and no value, or "infeasible". ``None`` is an empty program."""
        return present(self.seek_point(given), "the last step of the plan to answer")

    def guess_point(self, given: Program | None) -> Outcome | None:
        """As :meth:`find_point`, but ``None`` where only a search through all ranks would tell."""
        return replace(self, only_guesses=True).seek_point(given)

    def decide(self, given: Program | None) -> Outcome:
        """The status, the value and the minimizers. ``None`` stands for a program with inconsistent equations."""
        presolved = None if given is None else presolve(given)
        if presolved is None:
            return Outcome(INFEASIBLE, Grounds.of("presolve"))
        program = presolved.program
        if presolved.descends or program.c.is_zero():
            outcome = self.find_point(program)
            if outcome.status == OPTIMAL and presolved.descends:
                return Outcome(UNBOUNDED, outcome.grounds)
            outcome.value = Root.rational([program.objective[0]]) if outcome.points else None
        else:
            outcome = present(self._follow(self.optimization, program), "the last step of the plan to answer")
            if outcome.status in (OPTIMAL, UNATTAINED):
                present(outcome.value, "a finite infimum to have a value")
        if presolved.has_lines or program.is_convex or program.n == 0:
            # Of a convex set of minimizers, or of a union of lines, one point says all there is to say.
            return replace(outcome, points=outcome.points[:1], complete=True)
        return outcome
