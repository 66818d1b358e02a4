"""The steps that settle a program by the critical points of all ranks. Given time, they always answer."""

from __future__ import annotations

from dataclasses import replace

from ..algebra import fields
from ..algebra.reals import RealVector
from ..errors import PrecisionError
from ..programs import derived
from ..programs.outcome import INFEASIBLE, OPTIMAL, UNBOUNDED, Grounds, Outcome
from ..programs.program import Program
from ..routes.critical.choice import without_boxes
from ..routes.critical.comparison import best
from ..routes.critical.search import candidates
from . import infinity
from .attempt import Attempt, Solver
from .tangents import Tangents
from .witnesses import complementary_dual

_MANY_BLOCKS = 3  # with more there are so many ranks that a look for a dual matrix after each group pays


def best_candidates(attempt: Attempt) -> Outcome:
    """The answer if the infimum is attained, or the program is infeasible."""
    try:
        return _compare_candidates(attempt.program, attempt.solver)
    except PrecisionError:
        if not attempt.options.numeric:
            raise
        return _compare_candidates(attempt.program, replace(attempt.solver, options=without_boxes(attempt.options)))


def _compare_candidates(program: Program, solver: Solver) -> Outcome:
    points: list[RealVector] = []
    grounds = Grounds()
    for group, support in candidates(program, solver.options):
        points, grounds = points + group, grounds | support
        # One dual matrix spares a convex program the other ranks.
        if solver.options.guess and program.budget is None and len(program.blocks) > _MANY_BLOCKS:
            for point in best(program.statement, [x for x in group if x.rationals() is not None])[:1]:
                dual = complementary_dual(program, point.exact(), solver, insist=False)
                if dual is not None:
                    value = point.value(program.statement.objective)
                    return Outcome(OPTIMAL, Grounds(grounds.methods), value, [point], witness=dual)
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
    if slope < 0 and program.budget is None:
        return Outcome(UNBOUNDED, Grounds(steepest.grounds.methods | some.grounds.methods))
    return infinity.settle(program, best_candidates(attempt), solver)


def _leads_down(program: Program, direction: RealVector) -> bool:
    """Whether a direction with c.d < 0 is a smooth point at infinity, so that feasible points come towards it."""
    lmi = program.statement.lmi
    slopes = [lmi.principal(block.rows).linear_part() for block in program.blocks]
    return Tangents(direction, slopes, direction.rank(lmi.linear_part()), program.origin).is_onto()
