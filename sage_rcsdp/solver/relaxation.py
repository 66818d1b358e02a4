"""The steps that settle a program with a rank bound by its convex relaxation."""

from __future__ import annotations

from dataclasses import replace

from ..algebra.pencil import triangle
from ..programs import derived
from ..programs.outcome import GUESSED, INFEASIBLE, OPTIMAL, Outcome
from ..programs.program import Program
from ..routes.convex.dual_reduction import DualReduction
from ..routes.convex.effort import FIRST_BITS, MODERATE, QUICK, Effort
from ..routes.critical.enclosure import Enclosure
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
        only = isinstance(point, Enclosure) and point.only_minimizer_of == program.statement.objective
        return replace(relaxed, complete=bool(only))
    found = _on_optimal_face(attempt, replace(relaxed, complete=False))
    return found or enumeration.best_candidates(attempt).resting_on(relaxed.grounds)


def guess_minimizer(attempt: Attempt, thorough: bool, most_unknowns: int) -> Outcome | None:
    """A minimizer of the relaxation that meets the rank bound is a minimizer."""
    analysis = attempt.analysis
    optimum = analysis.guess(attempt.options, thorough, most_unknowns) or analysis.solve_exactly(
        MODERATE if thorough else QUICK
    )
    attempt.has_relaxed_optimum = optimum is not None
    if optimum is None or attempt.program.meets_bound(optimum.points[0]):
        return optimum
    return _on_optimal_face(attempt, optimum)


def _on_optimal_face(attempt: Attempt, optimum: Outcome) -> Outcome | None:
    """Another minimizer of the relaxation may meet the rank bound."""
    program, value = attempt.program, optimum.rational_value()
    if optimum.complete or value is None:
        return None
    found = attempt.solver.guess_point(derived.where(program, program.statement.objective, value))
    if found is None or not found.points:
        return None
    return replace(found, value=optimum.value).resting_on(optimum.grounds)


def reduce_to_face(attempt: Attempt, effort: Effort) -> Outcome | None:
    """Facial reduction: the feasible set is empty, or lies in a face on which the plan starts anew."""
    primal = attempt.analysis.primal
    primal.run(effort)
    if primal.is_empty:
        return Outcome(INFEASIBLE, GUESSED, proof=attempt.analysis.proof())
    if primal.rational_program.n < attempt.program.n:
        face = primal.rational_program.with_ranks_of(attempt.program)
        return attempt.solver.decide(face).resting_on(GUESSED)
    return None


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


def bound_sublevel_sets(attempt: Attempt) -> None:
    """Look for a definite dual matrix. With one, the minimum is attained unless the program is infeasible."""
    dual = DualReduction(attempt.program.relaxed())
    dual.run(QUICK, most_steps=1)
    attempt.is_compact = dual.definite is not None and not dual.directions
