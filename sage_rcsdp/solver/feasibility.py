"""The steps that find a feasible point, or prove that there is none."""

from __future__ import annotations

from ..algebra.real.reals import RealVector
from ..errors import LimitError
from ..programs.outcome import GUESSED, INFEASIBLE, Grounds, Outcome
from ..programs.program import Program
from ..programs.thresholds import FEW_VARIABLES
from ..routes.convex.effort import MODERATE, THOROUGH, Effort
from ..routes.critical.comparison import is_feasible_candidate, simplest_first
from ..routes.critical.search import candidates
from ..routes.factor.low_rank import guess_low_rank
from .attempt import Attempt, Solver
from .convex import give_up

_RETRIES = 5


def examine_set(attempt: Attempt, effort: Effort = MODERATE) -> Outcome | None:
    """Ask the convex route for a point, or a proof that there is none. On a smaller face a rank bound starts anew."""
    program, primal = attempt.program, attempt.analysis.primal
    primal.run(effort, until_point=program.is_convex)
    if primal.is_empty:
        return attempt.analysis.infeasible()
    point = None if primal.point is None else primal.point.exact()
    is_irrational = point is not None and program.field.coordinates(point, program.statement.own) is None
    if is_irrational and (hull := primal.conjugate_face()) is not None and hull.n < program.n:
        outcome = attempt.solver.guess_point(hull.with_ranks_of(program))
        if outcome is not None and outcome.points:
            return outcome.resting_on(GUESSED)
    outcome = _if_allowed(program, point)
    if outcome is None and not program.is_convex and primal.data_program.n < program.n:
        attempt.is_over = True
        outcome = attempt.solver.seek_point(primal.data_program.with_ranks_of(program))
    return None if outcome is None else outcome.resting_on(GUESSED)


def examine_or_give_up(attempt: Attempt) -> Outcome:
    """The same at the highest precision, for a convex program that is too large for a search through all ranks."""
    return examine_set(attempt, THOROUGH) or give_up(attempt)


def may_need_low_rank(program: Program) -> bool:
    """Even a convex program may be simplest at a point of low rank."""
    return not program.is_convex or program.n > FEW_VARIABLES


def low_rank_point(attempt: Attempt) -> Outcome | None:
    """Ask the factor route."""
    return _if_allowed(attempt.program, guess_low_rank(attempt.program, attempt.options))


def low_rank_point_again(attempt: Attempt) -> Outcome | None:
    """Its starts are random, so it may have failed by chance."""
    return next(filter(None, (low_rank_point(attempt) for _ in range(_RETRIES))), None)


def _if_allowed(program: Program, point: RealVector | None) -> Outcome | None:
    return Outcome.feasible(point, GUESSED) if point is not None and program.meets_bound(point) else None


def search_all_ranks(attempt: Attempt) -> Outcome:
    """Ask the critical route, whose candidates include a feasible point if there is one."""
    grounds = Grounds()
    for points, support in candidates(attempt.program, attempt.options):
        for point in simplest_first(points):
            if is_feasible_candidate(attempt.program.statement, point):
                return Outcome.feasible(point, Grounds(support.methods))
        grounds |= support
    return Outcome(INFEASIBLE, grounds)


def least_rank_point(program: Program | None, solver: Solver) -> Outcome:
    """As :meth:`Solver.find_point`, with a point of the least possible rank."""
    outcome = solver.find_point(program)
    if program is None or outcome.status == INFEASIBLE:
        return outcome
    grounds, pencil = outcome.grounds, program.statement.matrix
    while outcome.points[0].rank(pencil) > 0:
        rank = outcome.points[0].rank(pencil) - 1
        try:
            lower = solver.find_point(program.restated(rank=rank))
        except LimitError as error:
            raise LimitError(f"there is a point of rank {rank + 1}; to exclude rank {rank}, {error}") from None
        grounds |= lower.grounds
        if lower.status == INFEASIBLE:
            break
        outcome = lower
    return outcome.resting_on(grounds)
