"""Bounds on the infimum, to a given gap."""

from __future__ import annotations

import contextlib
from collections.abc import Callable
from dataclasses import replace

from ...algebra.real.reals import Root
from ...algebra.rings import Rational, size_in_bits
from ...engines.scaling import objective_unit
from ...errors import LimitError
from ...programs.ledger import GapClosed, Ledger
from ...programs.options import Options
from ...programs.outcome import Outcome
from ...programs.presolve import presolve
from ...programs.program import Program
from ...routes.convex.analysis import Analysis
from ...routes.convex.effort import FIRST_BITS, MODERATE, QUICK, THOROUGH
from ...routes.convex.primal_reduction import PrimalReduction
from ...runtime.invariants import present
from .. import plan, relaxation
from ..attempt import Attempt


def close_gap(program: Program | None, ledger: Ledger, gap: Rational, options: Options) -> Outcome | None:
    """Improve the ledger until its relative gap is at most ``gap``. If that took solving, return the outcome."""
    presolved = None if program is None else presolve(program)
    if presolved is None or presolved.descends or presolved.program.c.is_zero():
        return plan.solver(options).decide(program)
    unit = min(1, objective_unit(presolved.program))
    attempt = Attempt(presolved.program, plan.solver(options, ledger))
    if not presolved.program.is_convex:
        if not plan.goes_to_the_tree_first(attempt):
            relaxation.record_bounds(attempt)
    elif _by_narrowing(attempt.analysis, lambda: ledger.reached.is_within(gap, unit), -size_in_bits(gap)):
        return None
    ledger.goal = (gap, unit)
    with contextlib.suppress(GapClosed):
        return None if ledger.reached.is_within(gap, unit) else attempt.solver.decide(program)
    return None


def _by_narrowing(analysis: Analysis, is_done: Callable[[], bool], wanted_bits: int) -> bool:
    """Whether interior points close the gap. While a side has none, the reductions get more precision too."""
    bits = FIRST_BITS
    while not is_done():
        is_hopeless = not analysis.is_reduced and bits > THOROUGH.bits
        if is_hopeless or analysis.reduce(replace(THOROUGH, bits=bits)) is not None:
            return False
        narrowing = analysis.narrowing()
        if narrowing is not None and (analysis.is_reduced or bits <= max(MODERATE.bits, 4 * wanted_bits)):
            analysis.narrow(bits)
        if analysis.is_reduced and (narrowing is None or narrowing.path.is_stuck):
            return is_done()
        bits = (
            bits + max(FIRST_BITS, wanted_bits - bits, bits // 4)
            if analysis.is_reduced
            else 2 ** (bits + 16).bit_length()
        )
    return True


def salvage(program: Program | None, ledger: Ledger, options: Options) -> None:
    """After a refusal: the bounds that the relaxation and a quick search give."""
    presolved = None if program is None else presolve(program)
    if presolved is not None and not presolved.descends and presolved.program.n:
        with contextlib.suppress(LimitError):
            relaxation.record_bounds(Attempt(presolved.program, plan.solver(options, ledger)))


def strictly_feasible(program: Program | None) -> Root | None:
    """A rational point at which all of the statement's ``lmi`` is definite, or ``None`` if there is none."""
    if program is None or sum(program.sizes) + program.constant_lmi_rank < program.lmi.size:
        return None
    reduction = PrimalReduction(program)
    for effort in (QUICK, MODERATE, THOROUGH):
        reduction.run(effort, most_steps=1)
        if reduction.faces or reduction.interior:
            return None if reduction.faces else present(reduction.interior, "a point").exact()
    raise LimitError("no strictly feasible point was found, and no matrix that excludes one was recognised")
