"""The plan: the steps in the order in which they are tried, each with its condition and its effort.

A step answers, gives up, or leaves what it has learnt in the attempt for the steps after it. Within the critical route,
``routes/critical/choice.py`` picks the method for each stratum. ``benchmarks/thresholds.py`` measures the thresholds.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from ..algebra.pencil import triangle
from ..algebra.real.orbits import common_denominator
from ..algebra.sparse import Sparse
from ..programs.ledger import Ledger
from ..programs.options import Options
from ..routes.convex.effort import ANY_CHART, MODERATE, QUICK, THOROUGH
from ..routes.critical.choice import TINY_VARIABLES, is_searchable, is_small
from ..routes.factor.branch.course import count_unknowns
from . import convex, enumeration, feasibility, nonconvex, relaxation
from .attempt import Attempt, Solver, Step

#: With so few variables the search through all ranks finds a feasible point within 2 s.
FEW_VARIABLES = 4
#: Krawczyk's test takes about 0.3 s with so many unknowns. A larger chart waits until a minimizer is asked for.
QUICK_CHART = 60
#: In a chain of blocks of size 2 each variable can square the last. With 11 of them the path takes 10 s to get there,
#: and the algebra 2 s.
CHAIN_VARIABLES = 14
#: A rational dual matrix solves one equation for each variable, so its numbers are about as long as the common
#: denominators of all the matrices together. From this many bits for each, a box around the optimum is cheaper: with
#: 570 (size 20, 50 variables, denominators up to 1000) it takes 2 s against 8 s. With floats the two are level.
LONG_DENOMINATOR_BITS = 200
#: With more variables, and fewer unknowns in the factor, the first node of the tree is cheaper than a proved optimum
#: of the relaxation: 0.2 s against 6 s for a quadratic on a cube of dimension 20, which has 230 variables.
LIFTED_VARIABLES = 30
#: With more unknowns in the factor, the first box of the tree takes longer than bounds from the relaxation do.
QUICK_TREE_UNKNOWNS = 12


def _guessing(attempt: Attempt) -> bool:
    return attempt.options.guess


def _convex(attempt: Attempt) -> bool:
    return attempt.options.guess and attempt.program.is_convex


def _bounded_rank(attempt: Attempt) -> bool:
    return attempt.options.guess and not attempt.program.is_convex


def _small(attempt: Attempt) -> bool:
    return is_small(attempt.program)


def _is_chain(attempt: Attempt) -> bool:
    return not _small(attempt) and max(attempt.program.sizes) <= 2 and attempt.program.n <= CHAIN_VARIABLES


def _has_long_duals(attempt: Attempt) -> bool:
    program = attempt.program
    if not program.field.is_rational:
        return False
    matrices = Sparse(program.lmi.functions.values(), program.n + 1).transpose().rows[1:]
    bits = sum(common_denominator(entries.values()).nbits() for entries in matrices)
    return bool(bits > LONG_DENOMINATOR_BITS * program.n)


def _looks_generic(attempt: Attempt) -> bool:
    """Whether one block has most of its possible entries, and room for a minimizer of high degree."""
    program = attempt.program
    if len(program.blocks) > 1 or not (program.field.is_rational and attempt.options.numeric):
        return False
    size, filled = program.sizes[0], len(program.pencils[0].entries)
    return size > 2 and program.n > 1 and 2 * filled > (program.n + 1) * triangle(size)


def _box_first(attempt: Attempt) -> bool:
    return _convex(attempt) and (_small(attempt) or _has_long_duals(attempt))


def _no_point(attempt: Attempt) -> bool:
    return attempt.options.guess and attempt.analysis.primal.point is None


def _out_of_reach(attempt: Attempt) -> bool:
    return _convex(attempt) and not attempt.solver.only_guesses and not is_searchable(attempt.program, attempt.options)


def _enclosable(attempt: Attempt) -> bool:
    return _convex(attempt) and attempt.options.numeric and attempt.analysis.is_enclosable


def _asks_for(algorithm: str) -> Callable[[Attempt], bool]:
    return lambda attempt: attempt.options.algorithm == algorithm and not attempt.solver.only_guesses


def is_open_race(attempt: Attempt) -> bool:
    """Whether the choice of the route is ours, and the search through all ranks is not over at once."""
    is_open = attempt.options.algorithm is None and not attempt.solver.only_guesses
    return _bounded_rank(attempt) and is_open and attempt.program.n > TINY_VARIABLES


def _is_lifted(attempt: Attempt) -> bool:
    """Whether the variables are many, and mostly the entries of the matrix."""
    return attempt.program.n > max(LIFTED_VARIABLES, count_unknowns(attempt.program))


def goes_to_the_tree_first(attempt: Attempt) -> bool:
    """Whether branch and bound comes before the relaxation."""
    return _bounded_rank(attempt) and attempt.options.algorithm in (None, "branch") and _is_lifted(attempt)


def _relaxable(attempt: Attempt) -> bool:
    return _bounded_rank(attempt) and not attempt.tree.is_promising


def _has_lasted(attempt: Attempt) -> bool:
    return attempt.solver.ledger is not None and attempt.solver.ledger.has_lasted


def _lacks_bounds(attempt: Attempt) -> bool:
    """Whether a long search may follow, of which a stop or a time limit would keep nothing."""
    is_covered = attempt.solver.ledger is None or attempt.has_recorded_bounds or attempt.tree.is_promising
    return not is_covered and not _small(attempt)


def _needs_bounds_now(attempt: Attempt) -> bool:
    """Whether they cannot wait for the head start of the tree, which ends most easy problems."""
    ledger = attempt.solver.ledger
    if ledger is None or not _lacks_bounds(attempt):
        return False
    has_head_start = is_open_race(attempt) and count_unknowns(attempt.program) <= QUICK_TREE_UNKNOWNS
    return ledger.is_urgent or not has_head_start


_FOR_A_POINT = (feasibility.search_all_ranks, nonconvex.factor_if_small, feasibility.low_rank_point_again)

FEASIBILITY = (
    Step(partial(feasibility.examine_set, effort=QUICK), when=_guessing),
    Step(partial(feasibility.examine_set, effort=MODERATE), when=_convex),
    Step(feasibility.low_rank_point, when=lambda a: _bounded_rank(a) or (_convex(a) and a.program.n > FEW_VARIABLES)),
    Step(partial(feasibility.examine_set, effort=MODERATE), when=_bounded_rank),
    Step(feasibility.extreme_point, when=_no_point),
    Step(partial(feasibility.examine_set, effort=THOROUGH), when=_out_of_reach),
    Step(convex.give_up, when=_out_of_reach),
    Step(nonconvex.branch, when=_asks_for("branch")),
    Step(nonconvex.factor, when=_asks_for("factor")),
    Step(nonconvex.head_start, when=is_open_race),
    Step(partial(nonconvex.race, routes=_FOR_A_POINT), when=is_open_race),
    Step(feasibility.search_all_ranks, when=lambda a: not a.solver.only_guesses),
)

OPTIMIZATION = (
    Step(enumeration.refuse_early, when=enumeration.may_be_hopeless),
    # No rank bound. A small problem is most often solved by one guess; a large one is first given its bounds.
    Step(convex.guess_generic_minimizer, when=lambda a: _convex(a) and _small(a) and _looks_generic(a)),
    Step(partial(convex.guess_minimizer, most_unknowns=ANY_CHART), when=_box_first),
    Step(partial(convex.reduce_both_sides, effort=QUICK), when=_convex),
    Step(partial(convex.guess_minimizer, most_unknowns=QUICK_CHART), when=_convex),
    Step(convex.record_first_bounds, when=lambda a: _convex(a) and _has_lasted(a)),
    Step(convex.enclose_value, when=lambda a: _enclosable(a) and not _small(a)),
    Step(partial(convex.solve_exactly, effort=MODERATE), when=_convex),
    Step(convex.enclose_value, when=lambda a: _enclosable(a) and a.program.n > TINY_VARIABLES),
    Step(convex.exclude_minimizer, when=_convex),
    Step(partial(convex.guess_minimizer, most_unknowns=ANY_CHART, thorough=True), when=_convex),
    Step(enumeration.lowest_ranks, when=lambda a: _convex(a) and _is_chain(a)),
    Step(partial(convex.solve_exactly, effort=THOROUGH), when=lambda a: _convex(a) and not _small(a)),
    Step(convex.enclose_value, when=lambda a: _enclosable(a) and not _small(a)),
    Step(convex.give_up, when=_out_of_reach),
    # A rank bound: what the relaxation settles, unless the tree is the cheaper way to that.
    Step(relaxation.drop_rank_bound, when=lambda a: _bounded_rank(a) and relaxation.is_bound_idle(a.program)),
    Step(nonconvex.head_start, when=goes_to_the_tree_first),
    Step(lambda a: relaxation.guess_minimizer(a, not _small(a), ANY_CHART), when=_relaxable),
    Step(
        partial(relaxation.reduce_to_face, effort=MODERATE), when=lambda a: _relaxable(a) and not a.has_relaxed_optimum
    ),
    Step(relaxation.record_bounds, when=_needs_bounds_now),
    # The routes that feel the rank bound.
    Step(nonconvex.branch, when=_asks_for("branch")),
    Step(nonconvex.head_start, when=is_open_race),
    Step(relaxation.record_bounds, when=_lacks_bounds),
    Step(relaxation.bound_sublevel_sets, when=lambda a: _guessing(a) and not (_is_lifted(a) and a.tree.is_promising)),
    Step(nonconvex.factor, when=_asks_for("factor")),
    Step(partial(nonconvex.race, routes=(enumeration.decide, nonconvex.factor_if_small)), when=is_open_race),
    Step(enumeration.decide, when=lambda a: True),
)


def solver(options: Options, ledger: Ledger | None = None) -> Solver:
    """The solver that follows this plan."""
    return Solver(FEASIBILITY, OPTIMIZATION, options, ledger=ledger)
