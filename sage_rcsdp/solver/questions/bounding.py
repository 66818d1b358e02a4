"""Bounds on the infimum, to a given gap."""

from __future__ import annotations

import contextlib
from dataclasses import replace

from ...algebra.real.reals import Root
from ...algebra.rings import Rational
from ...engines.scaling import objective_unit
from ...errors import LimitError
from ...programs.ledger import GapClosed, Ledger
from ...programs.limits import check_size
from ...programs.options import Options
from ...programs.outcome import Outcome
from ...programs.program import Program
from ...reductions.presolve import Presolve
from ...reductions.reduction import Origin
from ...routes.convex.effort import MODERATE, QUICK, THOROUGH
from ...routes.convex.primal_reduction import PrimalReduction
from ...runtime.invariants import present
from .. import cases, plan, relaxation
from ..attempt import Attempt


def close_gap(origin: Origin, ledger: Ledger, gap: Rational, options: Options) -> Outcome | None:
    """Solve until the ledger's relative gap is at most ``gap``. If that took it to the end, return the outcome."""
    check_size(ledger.statement)
    reduced = Presolve().forward(Program.of(replace(ledger.statement, integers=())))
    if reduced is not None and not reduced.c.is_zero():
        ledger.goal = (gap, min(1, objective_unit(reduced)))
    with contextlib.suppress(GapClosed):
        return cases.decide(ledger.statement, origin, options, ledger)
    return None


def salvage(program: Program | None, ledger: Ledger, options: Options) -> None:
    """After a refusal: the bounds that the relaxation and a quick search give."""
    presolve = Presolve()
    reduced = presolve.forward(program)
    if reduced is not None and presolve.descent is None and reduced.n:
        with contextlib.suppress(LimitError):
            relaxation.record_bounds(Attempt(reduced, plan.solver(options, ledger)))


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
