"""The plan: the steps in the order in which they are tried, each with its condition and its effort.

A step answers, gives up, or leaves what it has learnt in the attempt for the steps after it. Within the critical route,
``routes/critical/choice.py`` picks the method for each stratum. ``benchmarks/thresholds.py`` measures the thresholds.
"""

from __future__ import annotations

from functools import partial

from ..programs.options import Options
from . import enumeration, feasibility, relaxation
from .attempt import Attempt, Solver, Step

#: Within these limits a search through all ranks of a dense problem takes under 2 s. With 6 rows and 5 variables it
#: takes about 10 s, so from there on a long guess is the better bet.
MOST_VARIABLES, MOST_ROWS = 7, 8
MOST_TOGETHER = (5, 3)  # rows and variables
#: With so few variables the search through all ranks finds a feasible point within 2 s.
FEW_VARIABLES = 4


def _guessing(attempt: Attempt) -> bool:
    return attempt.options.guess


def _convex(attempt: Attempt) -> bool:
    return attempt.program.budget is None


def _large(attempt: Attempt) -> bool:
    rows, n = max(attempt.program.sizes), attempt.program.n
    return n > MOST_VARIABLES or rows > MOST_ROWS or (rows > MOST_TOGETHER[0] and n > MOST_TOGETHER[1])


def _has_point(attempt: Attempt) -> bool:
    return attempt.report.point is not None


def _has_interior(attempt: Attempt) -> bool:
    return _convex(attempt) and attempt.report.is_interior


FEASIBILITY = (
    Step(partial(feasibility.examine_set, thorough=False), when=_guessing),
    Step(feasibility.low_rank_point, when=lambda a: _guessing(a) and (not _convex(a) or a.program.n > FEW_VARIABLES)),
    Step(partial(feasibility.examine_set, thorough=True), when=lambda a: _guessing(a) and not _has_point(a)),
    Step(feasibility.extreme_point, when=lambda a: _guessing(a) and not _has_point(a)),
    Step(feasibility.search_all_ranks, when=lambda a: not a.solver.only_guesses),
)

OPTIMIZATION = (
    Step(relaxation.drop_rank_bound, when=lambda a: _guessing(a) and relaxation.is_bound_idle(a.program)),
    Step(lambda a: relaxation.guess_minimizer(a, thorough=_convex(a) or _large(a)), when=_guessing),
    Step(relaxation.reduce_to_face, when=lambda a: _guessing(a) and a.optimum is None),
    Step(relaxation.descending_ray, when=lambda a: _convex(a) and _has_point(a)),
    Step(relaxation.bound_sublevel_sets, when=_guessing),
    Step(relaxation.reduce_dual, when=lambda a: _has_interior(a) and a.definite_dual is None),
    Step(relaxation.enclose_value, when=lambda a: _has_interior(a) and a.options.numeric and _large(a)),
    Step(enumeration.best_candidates, when=lambda a: a.definite_dual is not None),
    Step(enumeration.with_infinity, when=lambda a: True),
)


def solver(options: Options) -> Solver:
    """The solver that follows this plan."""
    return Solver(FEASIBILITY, OPTIMIZATION, options)
