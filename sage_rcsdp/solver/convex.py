"""The steps that settle a program with no rank bound."""

from __future__ import annotations

import itertools
from dataclasses import replace

from ..algebra.real.reals import precisions
from ..errors import LimitError
from ..programs.outcome import OPTIMAL, Grounds, Outcome
from ..routes.convex.bracket import Bracket
from ..routes.convex.effort import ANY_CHART, FIRST_BITS, MODERATE, THOROUGH, Effort
from .attempt import Attempt


def guess_generic_minimizer(attempt: Attempt) -> Outcome | None:
    """Newton's method and Krawczyk's test at once, with no attempt to round."""
    return attempt.analysis.guess_generic(attempt.options)


def guess_minimizer(attempt: Attempt, most_unknowns: int, thorough: bool = False) -> Outcome | None:
    """Round the iterate to an optimal pair, or prove one by Newton's method."""
    return attempt.analysis.guess(attempt.options, thorough, most_unknowns)


def reduce_both_sides(attempt: Attempt, effort: Effort) -> Outcome | None:
    """Facial reduction of the program and of its dual. If time may run out, the first bounds follow at once."""
    outcome, ledger = attempt.analysis.reduce(effort), attempt.analysis.ledger
    if outcome is None and ledger is not None and ledger.is_urgent:
        attempt.analysis.narrow(FIRST_BITS)
    return outcome


def record_first_bounds(attempt: Attempt) -> None:
    """Tell the ledger the bounds of the first iterate, for a stop."""
    attempt.analysis.narrow(FIRST_BITS)


def solve_exactly(attempt: Attempt, effort: Effort) -> Outcome | None:
    """Raise the precision step by step, for the reductions and for the optimum in turn."""
    analysis = attempt.analysis
    for bits in itertools.takewhile(lambda bits: bits <= effort.bits, precisions()):
        was_enclosable = analysis.is_enclosable
        outcome = analysis.reduce(replace(effort, bits=bits))
        if (
            outcome is None
            and analysis.is_enclosable
            and not was_enclosable
            and attempt.options.numeric
            and effort is THOROUGH
        ):
            return None  # the value is now within reach with no exact point
        outcome = outcome or analysis.solve_exactly(replace(effort, bits=bits))
        if outcome is not None:
            return outcome
        narrowing = analysis.narrowing()
        if (
            analysis.ledger is not None
            and narrowing is not None
            and bits <= MODERATE.bits
            and effort.allows(narrowing.path, bits)
        ):
            analysis.narrow(bits)
    return None


def exclude_minimizer(attempt: Attempt) -> Outcome | None:
    """An infimum of any degree is not attained if the one optimum of the reduced program fails to lift."""
    return attempt.analysis.miss_in_a_box(attempt.options, ANY_CHART)


def enclose_value(attempt: Attempt) -> Outcome:
    """The minimum lies between the values of interior points and of definite dual matrices."""
    return Outcome(OPTIMAL, Grounds.of("bounds"), Bracket.of(attempt.analysis, attempt.program, attempt.options))


def give_up(attempt: Attempt) -> Outcome:
    """Refuse a search through all ranks that would not end."""
    analysis = attempt.analysis
    missing = (
        "the face of the feasible set"
        if analysis.primal.interior is None
        else "the face of the dual problem"
        if not analysis.is_reduced
        else "the optimal face, which says whether the infimum is attained,"
    )
    raise LimitError(
        f"{missing} was not recognised at any precision that was tried, and the problem is too large for a search "
        "through all ranks; pass max_degree=Infinity to try that anyway. The error has the bounds reached, and "
        "bounds().point() of the problem is the best feasible point"
    )
