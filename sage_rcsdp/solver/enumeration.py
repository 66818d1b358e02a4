"""The steps that settle a program by the critical points of all ranks. Within the limit on the degree, they answer."""

from __future__ import annotations

from dataclasses import replace

from ..algebra.real import fields
from ..algebra.real.reals import RealVector
from ..errors import PrecisionError
from ..programs import derived
from ..programs.charts.point import CertifiedPoint
from ..programs.options import Options
from ..programs.outcome import INFEASIBLE, OPTIMAL, UNBOUNDED, Grounds, Outcome
from ..programs.program import Program
from ..programs.thresholds import ANY_CHART
from ..routes.convex.analysis import Analysis
from ..routes.convex.effort import FIRST_BITS, QUICK
from ..routes.critical.choice import is_small, without_boxes
from ..routes.critical.comparison import best
from ..routes.critical.search import foreseen_refusal, gather
from ..routes.factor.systems import is_dense
from . import infinity
from .attempt import Attempt
from .tangents import Tangents


def may_be_hopeless(attempt: Attempt) -> bool:
    """Whether the user has chosen the search through all ranks, for data that look generic and are not small."""
    options, program = attempt.options, attempt.program
    is_chosen = options.guess and options.algorithm in ("msolve", "singular", "continuation")
    if not is_chosen or is_small(program) or (program.is_convex and options.numeric):  # the last needs no search
        return False
    return len(program.blocks) == 1 and program.is_over_data and is_dense(program)


def refuse_early(attempt: Attempt) -> Outcome | None:
    """Raise the search's refusal now, if a box around the relaxation's only minimizer shows that guesses are useless.

    They are if it breaks the rank bound, or if its minimal polynomial is wanted and cannot be recognised.
    """
    program, options = attempt.program, attempt.options
    refusal = foreseen_refusal(program, options)
    if refusal is None:
        return None
    analysis = Analysis(program, attempt.solver.ledger)  # its own, since an analysis makes each guess only once
    optimum = analysis.guess(replace(options, algorithm=None), False, ANY_CHART)
    if optimum is None or not optimum.complete:
        return None
    if program.meets_bound(optimum.points[0]):
        if options.numeric or not isinstance(optimum.points[0], CertifiedPoint):
            return optimum
        exact = analysis.guess(options, True, ANY_CHART)
        if exact is not None:
            return exact
    analysis.reduce(QUICK)
    analysis.narrow(FIRST_BITS)
    refusal._is_early = True
    raise refusal


def best_candidates(attempt: Attempt) -> Outcome:
    """The answer if the infimum is attained, or the program is infeasible."""
    try:
        return _compare_candidates(attempt.program, attempt.options)
    except PrecisionError:
        if not attempt.options.numeric:
            raise
        return _compare_candidates(attempt.program, without_boxes(attempt.options))


def _compare_candidates(program: Program, options: Options) -> Outcome:
    points, grounds = gather(program, options)
    winners = best(program.statement, points)
    if not winners:
        return Outcome(INFEASIBLE, grounds)
    return Outcome(OPTIMAL, grounds, winners[0].value(program.statement.objective), winners)


def with_infinity(attempt: Attempt) -> Outcome:
    """Search all ranks, and prove that the best candidate is optimal or find out why it is not."""
    program, solver = attempt.program, attempt.solver
    steepest = solver.decide(derived.unit_directions(program))
    slope = 1 if steepest.value is None else fields.sign(steepest.value)
    if slope > 0:  # an unbounded sequence in a sublevel set would have a limit direction with c.d <= 0
        return best_candidates(attempt).resting_on(steepest.all_grounds())
    if slope < 0 and steepest.points and _leads_down(program, steepest.points[0]):
        return Outcome(UNBOUNDED, Grounds(steepest.grounds.methods))
    some = solver.find_point(program)
    if some.status == INFEASIBLE:
        return some
    if slope < 0 and program.is_convex:
        return Outcome(UNBOUNDED, Grounds(steepest.grounds.methods | some.grounds.methods))
    limits = infinity.limit_polynomials(program, solver.options)
    return infinity.settle(program, best_candidates(attempt), limits, solver.find_point)


def _leads_down(program: Program, direction: RealVector) -> bool:
    """Whether a direction with c.d < 0 is a smooth point at infinity, so that feasible points come towards it."""
    lmi = derived.directions(program).statement.lmi
    slopes = [lmi.principal(block.rows) for block in program.blocks]
    return Tangents(direction, slopes, direction.rank(lmi), program.origin).is_onto()


def compare_all_ranks(attempt: Attempt) -> Outcome:
    """The best candidate, after a look at infinity unless the sublevel sets are known to be compact."""
    return best_candidates(attempt) if attempt.is_compact else with_infinity(attempt)
