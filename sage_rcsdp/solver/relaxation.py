"""The steps that settle a program with a rank bound by its convex relaxation."""

from __future__ import annotations

from dataclasses import replace

from ..algebra.pencil import triangle
from ..algebra.real.reals import RealVector
from ..programs import derived
from ..programs.charts.point import CertifiedPoint
from ..programs.outcome import GUESSED, OPTIMAL, Outcome
from ..programs.program import Program
from ..programs.thresholds import ANY_CHART
from ..routes.convex.effort import FIRST_BITS, MODERATE, QUICK
from ..routes.critical.choice import is_small
from ..routes.factor.low_rank import guess_low_rank
from . import enumeration
from .attempt import Attempt


def is_bound_idle(program: Program) -> bool:
    """Whether there is a rank bound, but the objective takes the same values without it, by Pataki's argument.

    Each level set has an extreme point, where the blocks cut out n - 1 dimensions. Blocks of too high a rank cannot.
    """

    def least_excess(part: int) -> int:
        """The fewest dimensions that its blocks keep when they are over the budget."""
        steps = sorted(p for block in program.blocks if block.part == part for p in range(1, block.pencil.size + 1))
        return sum(steps[: program.budgets[part] + 1])

    entries = sum(map(triangle, program.sizes))
    return not program.is_convex and all(entries - least_excess(part) < program.n - 1 for part in program.budgets)


def drop_rank_bound(attempt: Attempt) -> Outcome:
    """For a rank bound that changes neither the status nor the value."""
    program = attempt.program
    relaxed = attempt.solver.decide(program.relaxed())
    if relaxed.status != OPTIMAL:
        return relaxed
    point = relaxed.points[0] if relaxed.points else None
    if point is not None and program.meets_bound(point):
        return replace(relaxed, complete=isinstance(point, CertifiedPoint) and point.is_isolated_minimizer)
    found = _on_optimal_face(attempt, replace(relaxed, complete=False))
    return found or enumeration.best_candidates(attempt).resting_on(relaxed.grounds)


def relaxed_minimizer(attempt: Attempt) -> Outcome | None:
    """A minimizer of the relaxation that meets the rank bound is a minimizer. A large program is worth more effort."""
    analysis, is_large = attempt.analysis, not is_small(attempt.program)
    optimum = analysis.guess(attempt.options, is_large, ANY_CHART)
    optimum = optimum or analysis.solve_exactly(MODERATE if is_large else QUICK)
    attempt.has_relaxed_optimum = optimum is not None
    if optimum is None or attempt.program.meets_bound(optimum.points[0]):
        return optimum
    return _on_optimal_face(attempt, optimum)


def _on_optimal_face(attempt: Attempt, optimum: Outcome) -> Outcome | None:
    """Another minimizer of the relaxation may meet the rank bound."""
    program, value = attempt.program, optimum.value_in(attempt.program.field)
    if optimum.complete or value is None:
        return None
    found = attempt.solver.guess_point(derived.where(program, program.statement.objective, value))
    if found is None or not found.points:
        return None
    return with_point(optimum, found.points[0]).resting_on(found.grounds)


def with_point(optimum: Outcome, point: RealVector) -> Outcome:
    """An optimum of the relaxation, with another point of the same exact value. Its dual matrix proves that too."""
    evidence = optimum.evidence and replace(optimum.evidence, point=point)
    return replace(optimum, points=[point], complete=False, witness=None, evidence=evidence)


def reduce_to_face(attempt: Attempt) -> Outcome | None:
    """Facial reduction: the feasible set is empty, or lies in a face on which the plan starts anew."""
    primal = attempt.analysis.primal
    primal.run(MODERATE)
    if primal.is_empty:
        return attempt.analysis.infeasible()
    if primal.data_program.n < attempt.program.n:
        face = primal.data_program.with_ranks_of(attempt.program)
        return attempt.solver.decide(face).resting_on(GUESSED)
    return None


def lacks_bounds(attempt: Attempt) -> bool:
    """Whether a long search may follow, of which a stop or a time limit would keep nothing."""
    is_covered = attempt.solver.ledger is None or attempt.has_recorded_bounds or attempt.tree.is_promising
    return not is_covered and not is_small(attempt.program)


def record_bounds(attempt: Attempt) -> None:
    """Before a long search, tell the ledger the value of the relaxation, and a feasible point if it has none."""
    analysis, ledger = attempt.analysis, attempt.analysis.ledger
    attempt.has_recorded_bounds = True
    if ledger is not None:
        analysis.reduce(QUICK)
        analysis.narrow(2 * FIRST_BITS)
        if not attempt.program.is_convex and ledger.reached.point is None:
            # With no limit the answer is what counts, and a stop that may never come must not hold it up.
            point = guess_low_rank(attempt.program, attempt.options, persist=ledger.is_urgent)
            if point is not None:
                ledger.offer_point(point)
