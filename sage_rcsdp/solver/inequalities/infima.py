"""The infimum of a formula: by a guess and its proof, or by the solver on the closure or on the problem itself."""

from __future__ import annotations

from functools import partial

from ...programs.ledger import Ledger
from ...programs.lemmas import efforts
from ...programs.options import Options
from ...programs.outcome import INFEASIBLE, Outcome
from ...programs.statement import Statement
from ...reductions.formulas import Formula, Formulas
from ...runtime import job
from ...runtime.invariants import present
from ...runtime.rivals import Entry, first_answer
from .. import cases
from .optima import Optima, is_small

Solved = tuple[Statement, Formulas, Outcome]


def solve(formula: Formula) -> Solved:
    """The outcome, with the statement that it is about."""
    origin, statement = Formulas.of(formula, is_closure=False)
    outcome = Optima(statement, origin).solve(efforts.QUICK) if is_small(statement, origin) else None
    if outcome is not None:
        return statement, origin, outcome
    if origin.is_closed:
        return _by_solver(origin, statement)
    entries = [Entry(partial(_on_the_closure, formula), reports=True), Entry(partial(_by_solver, origin, statement))]
    return present(first_answer(entries), "the solver to answer or to refuse")


def _by_solver(origin: Formulas, statement: Statement) -> Solved:
    job.publish((statement, origin))
    return statement, origin, cases.decide(statement, origin, Options(), Ledger(statement, is_urgent=True))


def _on_the_closure(formula: Formula) -> Solved | None:
    """It has fewer variables, and is more often bounded. Its answer holds if its minimizer meets the strict facts."""
    statement, origin, outcome = _by_solver(*Formulas.of(formula, is_closure=True))
    is_ours = outcome.status == INFEASIBLE or bool(outcome.points and origin.admits(outcome.points[0], statement))
    return (statement, origin, outcome) if is_ours else None
