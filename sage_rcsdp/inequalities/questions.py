"""Prove a claim, or find an infimum or a supremum."""

from __future__ import annotations

import json
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

from ..bounds import kept_on_stop
from ..certificate import Certificate
from ..errors import EngineError, LimitError, TimeLimitError
from ..inputs.keywords import keywords
from ..kernel.claims import Document
from ..kernel.limits import Malformed, Rejected, TooLarge
from ..points import Point
from ..programs.ledger import Reached
from ..programs.options import Options
from ..programs.statement import Statement
from ..programs.thresholds import VACUITY_SECONDS
from ..proving.translation import outside
from ..reductions.formulas import Formula
from ..reductions.lifting import Lifting
from ..reductions.reduction import Origin
from ..runtime.supervisor import supervise
from ..solution import Solution
from ..solver.inequalities import claims, infima
from .decision import Decision
from .expansion import read_formula

T = TypeVar("T")


@keywords()
def prove(
    claim: Any, given: Any = (), *, integers: Any = (), time_limit: float | None = 60, verbose: bool | None = None
) -> Decision:
    """Prove a claim about all real numbers that meet the hypotheses, or find an exact counterexample.

    The claim and each hypothesis in ``given`` is a string, a relation of Sage or SymPy, or an expression that is to be
    nonnegative. They may have ``+ - * /``, rational powers, ``sqrt``, ``abs``, ``min`` and ``max``, and the relations
    ``>= > <= < == !=``. A point at which a denominator vanishes, or an even root has a negative argument, is outside
    the problem. The variables in ``integers`` take whole values only.

    It returns a :class:`Decision`. If it has none after ``time_limit`` seconds, it raises :class:`TimeLimitError`,
    whose ``bounds`` are on the infimum of the greater side minus the lesser.

    EXAMPLES::

        sage: from sage_rcsdp import prove
        sage: r = prove("a/(b+c) + b/(c+a) + c/(a+b) >= 3/2", given=["a > 0", "b > 0", "c > 0"])
        sage: r.holds(), r.certificate().claim()
        (True, 'holds')
        sage: prove("sqrt(x) >= x", given=["0 <= x <= 2"])
        False at x = 2
        sage: prove("n^2 >= n", integers=["n"])
        Holds
        sage: prove("x > 5", given=["x^2 < 1", "x > 2"])
        Holds, but only because the hypotheses contradict each other
    """
    formula = read_formula(claim, given, integers, is_claim=True)
    return _supervised(partial(_decide, formula), formula, time_limit, verbose)


@keywords()
def infimum(
    f: Any, given: Any = (), *, integers: Any = (), time_limit: float | None = None, verbose: bool | None = None
) -> Solution:
    """The infimum of an expression, as a :class:`Solution`. The arguments are written as for :func:`prove`.

    EXAMPLES::

        sage: from sage_rcsdp import infimum
        sage: infimum("x + 4/x", given=["x > 0"])
        Optimal: value 4 at (2)
        sage: infimum("sqrt(x^2 + 1) - x")
        Unattained: infimum 0
        sage: infimum("x*y + 96/(x + y + 1)", given=["x^2 + y^2 == 5", "x > 0", "y > 0"], integers=["y"]).value()
        26
    """
    return _optimum(f, given, integers, False, time_limit, verbose)


@keywords()
def supremum(
    f: Any, given: Any = (), *, integers: Any = (), time_limit: float | None = None, verbose: bool | None = None
) -> Solution:
    """The same for the supremum.

    EXAMPLES::

        sage: from sage_rcsdp import supremum
        sage: supremum("sqrt(x) + sqrt(1 - x)").value().minpoly()
        x^2 - 2
    """
    return _optimum(f, given, integers, True, time_limit, verbose)


def _optimum(f: Any, given: Any, integers: Any, maximize: bool, time_limit: Any, verbose: bool | None) -> Solution:
    formula = read_formula(f, given, integers, is_claim=False, maximize=maximize)
    solution = _supervised(partial(_solve, formula), formula, time_limit, verbose)
    solution._time_limit = time_limit
    return solution


def _solve(formula: Formula) -> Solution:
    statement, origin, outcome = infima.solve(formula)
    return Solution(statement, outcome, Options(), origin)


@dataclass
class _News:
    """The problem that the solver is working on, and its bounds."""

    statement: Statement | None = None
    origin: Origin = Lifting(0)
    reached: Reached = Reached()

    def take(self, news: Any) -> None:
        if isinstance(news, Reached):
            self.reached = news
        else:
            (self.statement, self.origin), self.reached = news, Reached()


def _supervised(call: Callable[[], T], formula: Formula, time_limit: Any, verbose: bool | None) -> T:
    news = _News()
    try:
        return supervise(call, time_limit, verbose, None, news.take)
    except (LimitError, TimeLimitError, KeyboardInterrupt):
        with kept_on_stop(news.statement or claims.blank_statement(formula.ring), news.origin, lambda: news.reached):
            raise


def _decide(formula: Formula) -> Decision:
    """Each stage goes through all conclusions, so that a false one does not wait for a hard one."""
    questions = claims.questions(formula)
    findings: list[claims.Finding | None] = [None] * len(questions)
    for stage in (claims.Question.at_a_glance, claims.Question.quickly, claims.Question.thoroughly):
        for k, question in enumerate(questions):
            found = findings[k] = findings[k] or stage(question)
            if found is not None and found.point is not None:
                proofs = [found.steps if j == k else [] for j in range(len(questions))]
                point = Point(found.point, names=tuple(formula.problem().names))
                return Decision(_checked("counterexample", formula, proofs), point, False, "[]")
    proved = [found for found in findings if found is not None]
    if len(proved) < len(questions):
        raise LimitError("every search has given up, with neither a proof nor a counterexample")
    certificate = _checked("holds", formula, [found.steps for found in proved])
    outline = json.dumps([[found.cases, found.identity] for found in proved])
    return Decision(certificate, None, _is_vacuous(formula), outline)


def _is_vacuous(formula: Formula) -> bool:
    """Whether even 0 > 0 follows. Any feasible point is a counterexample to that."""
    absurd = formula.changed(conclusions=[[">", "0", "0"]])
    (question,) = claims.questions(absurd)
    found = question.at_a_glance() or question.quickly() or question.thoroughly(VACUITY_SECONDS)
    return found is not None and found.point is None and _checked("holds", absurd, [found.steps]) is not None


def _checked(claim: str, formula: Formula, proofs: list[Any]) -> Certificate:
    data = outside(claim, json.loads(formula.text), {"proofs": proofs})
    try:
        Document(data).check()
    except TooLarge as error:
        raise LimitError(f"the proof is too large to check: {error}") from None
    except (Malformed, Rejected) as error:
        raise EngineError(f'the checker rejects our proof of "{claim}": {error}. Please report this problem') from error
    return Certificate._of(data)
