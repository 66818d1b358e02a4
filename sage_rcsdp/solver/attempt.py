"""How a plan is followed: each step answers, gives up, or hands on what it has learnt."""

from __future__ import annotations

import functools
import logging
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from ..algebra.sparse import Sparse
from ..programs import thresholds
from ..programs.evidence import Ray
from ..programs.ledger import Ledger
from ..programs.options import Options
from ..programs.outcome import INFEASIBLE, OPTIMAL, UNBOUNDED, Grounds, Outcome, evidence_on
from ..programs.program import Program
from ..reductions.presolve import Presolve
from ..routes.convex.analysis import Analysis
from ..routes.convex.dual_reduction import DualReduction
from ..routes.convex.effort import QUICK
from ..routes.factor.branch.course import BranchAndBound
from ..runtime.invariants import present

logger = logging.getLogger(__name__)


@dataclass
class Attempt:
    """A presolved program on its way through a plan, with what the steps so far have learnt about it."""

    program: Program
    solver: Solver
    has_relaxed_optimum: bool = False  # whose minimizer breaks the rank bound
    has_recorded_bounds: bool = False  # in the ledger, for a stop
    is_over: bool = False  # a smaller program has been through the whole plan, so the other steps would fail too
    answer: Outcome = field(default_factory=lambda: Outcome(INFEASIBLE))  # for which evidence is sought,
    seconds: float = thresholds.EVIDENCE_SECONDS  # and for how long

    @functools.cached_property
    def analysis(self) -> Analysis:
        """What the convex route knows."""
        return Analysis(self.program, self.solver.ledger)

    @functools.cached_property
    def tree(self) -> BranchAndBound:
        """How far branch and bound has come."""
        return BranchAndBound(self.program, self.options, self.solver.ledger, self.solver.wants_all)

    @functools.cached_property
    def is_compact(self) -> bool:
        """Whether a definite dual matrix is found. Then the minimum is attained unless the program is infeasible."""
        if not self.options.guess or self.program.c.is_zero():
            return False
        dual = DualReduction(self.program.relaxed())
        dual.run(QUICK, most_steps=1)
        return dual.definite is not None and not dual.directions

    @property
    def options(self) -> Options:
        """The user's choices."""
        return self.solver.options


class Step(NamedTuple):
    """``run`` is tried ``when`` the condition holds. It answers with an outcome, or returns ``None``."""

    run: Callable[[Attempt], Outcome | None]
    when: Callable[[Attempt], bool]


class Plans(NamedTuple):
    """The steps that optimise a program of either kind, that find a feasible point, and that seek evidence."""

    convex: Sequence[Step]
    rank_bounded: Sequence[Step]
    point: Sequence[Step]
    evidence: Sequence[Step]


def follow(plan: Sequence[Step], attempt: Attempt) -> Iterator[Outcome]:
    """The answers of the steps of a plan. Each step is logged with its time, and runs only when one more is wanted."""
    for step in plan:
        if attempt.is_over or not step.when(attempt):
            continue
        began, result = time.monotonic(), "was stopped"
        try:
            outcome = step.run(attempt)
            result = "no answer" if outcome is None else outcome.status
        finally:
            logger.info("%s: %s, after %.3f s", step.run.__name__, result, time.monotonic() - began)
        if outcome is not None:
            yield outcome
        elif attempt.solver.ledger is not None:
            attempt.solver.ledger.stop_at_goal()


@dataclass(frozen=True)
class Solver:
    """Presolves a program, and follows the plan for it. Steps call it on programs that they derive.

    A program that is ``None`` has inconsistent equations.
    """

    plans: Plans
    options: Options
    only_guesses: bool = False  # whether to give up where only a long search would tell
    ledger: Ledger | None = None  # is told the bounds that are reached on the way
    wants_all: bool = False  # whether the routes of the factor must list every isolated minimizer
    is_lifted: bool = False  # whether the programs come from polynomials
    #: For the ledger's statement: given whether the semidefinite tree has a box, a rival that uses the linear tree.
    linear: Callable[[bool], Callable[[], Outcome | None] | None] | None = None
    #: For the same: a rival that guesses the optimum, and proves it by the search for inequalities.
    lemmas: Callable[[], Outcome | None] | None = None

    def having(self, **changes: Any) -> Solver:
        """The same solver with other options."""
        return replace(self, options=replace(self.options, **changes))

    def seek_point(self, given: Program | None) -> Outcome | None:
        """As :meth:`find_point`, but with ``only_guesses`` it may give up."""
        presolve = Presolve()
        program = presolve.forward(given and given.without_objective())
        if program is None:
            return _empty(presolve)
        if program.n == 0:
            return Outcome.feasible(program.point([]), Grounds.of("presolve"))
        return next(follow(self.plans.point, Attempt(program, self)), None)

    def find_point(self, given: Program | None) -> Outcome:
        """The status "optimal" with a feasible point and no value, or "infeasible"."""
        return present(self.seek_point(given), "the last step of the plan to answer")

    def guess_point(self, given: Program | None) -> Outcome | None:
        """As :meth:`find_point`, but ``None`` where only a search through all ranks would tell."""
        return replace(self, only_guesses=True).seek_point(given)

    def decide(self, given: Program | None) -> Outcome:
        """The status, the value and the minimizers, with the evidence that the route has for them."""
        presolve = Presolve()
        program = presolve.forward(given)
        if program is None:
            return _empty(presolve)
        if presolve.descent is not None or program.c.is_zero():
            outcome = _from_any_point(self.find_point(program), program, presolve)
        else:
            plan = self.plans.convex if program.is_convex else self.plans.rank_bounded
            outcome = present(next(follow(plan, Attempt(program, self)), None), "the last step of the plan to answer")
        if presolve.has_lines or program.is_convex or program.n == 0:
            # Of a convex set of minimizers, or of a union of lines, one point says all there is to say.
            return replace(outcome, points=outcome.points[:1], complete=True)
        return outcome

    def prove(self, given: Program | None, answer: Outcome, seconds: float) -> Iterator[Outcome]:
        """Outcomes with evidence for an ``answer`` that came with none, or was saved without it."""
        presolve = Presolve()
        program = presolve.forward(given)
        if program is None or (presolve.descent is not None and answer.status == UNBOUNDED):
            yield self.decide(given)
        elif answer.points and program.c.is_zero():
            yield _from_any_point(answer, program, presolve)
        else:
            program = program.without_objective() if answer.status == INFEASIBLE else program
            yield from follow(self.plans.evidence, Attempt(program, self, answer=answer, seconds=seconds))


def _empty(presolve: Presolve) -> Outcome:
    return Outcome(INFEASIBLE, Grounds.of("presolve"), evidence=evidence_on(presolve.faces, INFEASIBLE))


def _from_any_point(found: Outcome, program: Program, presolve: Presolve) -> Outcome:
    """The outcome where any feasible point decides: the objective is constant, or falls along a line."""
    if not found.points:
        return found
    if presolve.descent is None:
        evidence = evidence_on(program.faces, OPTIMAL, point=found.points[0])
        return replace(found, value=program.field.numbers([program.objective[0]]), evidence=evidence)
    statement = program.statement
    direction = [statement.constant(a) for a in presolve.descent[: statement.own]]
    ray = Ray(found.points[0].mapped(Sparse([*Sparse.identity(statement.own + 1).rows, *direction], statement.n + 1)))
    return Outcome(UNBOUNDED, found.grounds, evidence=evidence_on(program.faces, UNBOUNDED, point=ray))
