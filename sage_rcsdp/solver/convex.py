"""The steps that settle a program with no rank bound."""

from __future__ import annotations

import itertools
from dataclasses import replace

from ..algebra.pencil import triangle
from ..algebra.real.orbits import common_denominator
from ..algebra.real.reals import precisions
from ..algebra.rings import size_in_bits
from ..algebra.sparse import Sparse
from ..errors import LimitError
from ..programs import thresholds
from ..programs.outcome import OPTIMAL, Grounds, Outcome
from ..programs.program import Program
from ..programs.thresholds import ANY_CHART, LONG_DENOMINATOR_BITS, QUICK_CHART
from ..routes.convex.bracket import Bracket
from ..routes.convex.effort import FIRST_BITS, MODERATE, QUICK, THOROUGH, Effort
from ..routes.critical.choice import is_small
from ..routes.factor.systems import is_dense
from ..runtime.invariants import present
from .attempt import Attempt


def narrow_to_goal(attempt: Attempt) -> Outcome | None:
    """Close the gap by interior points. While a side has none, the reductions get more precision too."""
    analysis, ledger = attempt.analysis, present(attempt.solver.ledger, "a ledger with a goal")
    bits, wanted_bits = FIRST_BITS, -size_in_bits(present(ledger.goal, "a goal")[0])
    while analysis.is_reduced or bits <= THOROUGH.bits:
        outcome = analysis.reduce(replace(THOROUGH, bits=bits))
        if outcome is not None:
            return outcome
        narrowing = analysis.narrowing()
        if analysis.is_reduced or bits <= max(MODERATE.bits, 4 * wanted_bits):
            analysis.narrow(bits)
        ledger.stop_at_goal()
        if not analysis.is_reduced:
            bits = 2 ** (bits + 16).bit_length()
        elif narrowing is None or narrowing.path.is_stuck:
            break
        else:
            bits += max(FIRST_BITS, wanted_bits - bits, bits // 4)
    return None


def guess_at_once(attempt: Attempt) -> Outcome | None:
    """Before any reduction, prove a guessed minimizer, if the program is small or exact duals would be long.

    On data that look generic the minimizer has a high degree, so Krawczyk's test comes before any attempt to round.
    """
    program, options, analysis = attempt.program, attempt.options, attempt.analysis
    if is_small(program) and options.numeric and _looks_generic(program):
        return analysis.guess_generic(options) or analysis.guess(options, False, ANY_CHART)
    return analysis.guess(options, False, ANY_CHART) if is_small(program) or _has_long_duals(program) else None


def _has_long_duals(program: Program) -> bool:
    if not program.field.is_rational:  # they solve a linear system over the field
        return program.is_over_data and is_dense(program)
    matrices = Sparse(program.lmi.functions.values(), program.n + 1).transpose().rows[1:]
    bits = sum(common_denominator(entries.values()).nbits() for entries in matrices)
    return bool(bits > LONG_DENOMINATOR_BITS * program.n)


def _looks_generic(program: Program) -> bool:
    """Whether one block has most of its possible entries, and room for a minimizer of high degree."""
    if len(program.blocks) > 1 or not program.is_over_data:
        return False
    size, filled = program.sizes[0], len(program.pencils[0].entries)
    return size > 2 and program.n > 1 and not program.c.is_zero() and 2 * filled > (program.n + 1) * triangle(size)


def reduce_both_sides(attempt: Attempt) -> Outcome | None:
    """Facial reduction of the program and of its dual. If time may run out, the first bounds follow at once."""
    outcome, ledger = attempt.analysis.reduce(QUICK), attempt.analysis.ledger
    if outcome is None and ledger is not None and ledger.is_urgent:
        attempt.analysis.narrow(FIRST_BITS)
    return outcome


def guess_on_the_face(attempt: Attempt) -> Outcome | None:
    """Round the first iterate to an optimal pair, or prove one by Newton's method. Otherwise it gives bounds."""
    outcome, ledger = attempt.analysis.guess(attempt.options, False, QUICK_CHART), attempt.analysis.ledger
    if outcome is None and ledger is not None and ledger.has_lasted:
        attempt.analysis.narrow(FIRST_BITS)
    return outcome


def raise_precision(attempt: Attempt, effort: Effort = MODERATE) -> Outcome | None:
    """Double the precision again and again, for the reductions and for the optimum in turn.

    A large program stops as soon as its value is within reach with no exact point.
    """
    analysis, is_large = attempt.analysis, not is_small(attempt.program)
    for bits in itertools.takewhile(lambda bits: bits <= effort.bits, precisions()):
        outcome = analysis.reduce(replace(effort, bits=bits))
        if outcome is None and is_large and is_worth_enclosing(attempt):
            return enclose_value(attempt)
        outcome = outcome or analysis.solve_exactly(replace(effort, bits=bits))
        if outcome is not None:
            return outcome
        narrowing = analysis.narrowing() if analysis.ledger is not None and bits <= MODERATE.bits else None
        if narrowing is not None and effort.allows(narrowing.path, bits):
            analysis.narrow(bits)
    return None


def is_worth_enclosing(attempt: Attempt) -> bool:
    """Whether bounds on the value will do, can be had, and come sooner than algebra would give it exactly."""
    is_allowed = attempt.options.guess and attempt.options.numeric and not attempt.solver.only_guesses
    is_tiny = is_small(attempt.program) and attempt.program.n <= thresholds.TINY_VARIABLES
    return is_allowed and not is_tiny and attempt.analysis.is_enclosable


def enclose_value(attempt: Attempt) -> Outcome:
    """The minimum lies between the values of interior points and of definite dual matrices."""
    return Outcome(OPTIMAL, Grounds.of("bounds"), Bracket.of(attempt.analysis, attempt.program, attempt.options))


def exclude_minimizer(attempt: Attempt) -> Outcome | None:
    """An infimum of any degree is not attained if the one optimum of the reduced program fails to lift."""
    return attempt.analysis.miss_in_a_box(attempt.options, ANY_CHART)


def try_hardest(attempt: Attempt) -> Outcome | None:
    """Long recognition of a minimizer, and then the highest precision, unless the search through all ranks is quick."""
    outcome = attempt.analysis.guess(attempt.options, True, ANY_CHART)
    is_last_resort = attempt.solver.only_guesses or not is_small(attempt.program)
    return raise_precision(attempt, THOROUGH) if outcome is None and is_last_resort else outcome


def give_up(attempt: Attempt) -> Outcome:
    """Refuse a search through all ranks that would not end."""
    analysis = attempt.analysis
    missing = "the optimal face, which says whether the infimum is attained,"
    if not analysis.is_reduced:
        missing = "the face of the feasible set" if analysis.primal.interior is None else "the face of the dual problem"
    raise LimitError(
        f"{missing} was not recognised at any precision that was tried, and the problem is too large for a search "
        "through all ranks; pass max_degree=Infinity to try that anyway. The error has the bounds reached, and "
        "bounds().point() of the problem is the best feasible point"
    )
