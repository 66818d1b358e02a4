"""The certificate of an answer: from the evidence that came with it, or else from what the solver finds for it."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from ...algebra.real.field import RATIONALS
from ...algebra.real.joined import Joined
from ...algebra.rings import Infinity
from ...errors import LimitError, NoAnswerError, PrecisionError
from ...programs.cases.steps import Handover
from ...programs.evidence import Evidence, Proof
from ...programs.ledger import Ledger, Reached, ends_of
from ...programs.lemmas import efforts
from ...programs.options import Options
from ...programs.outcome import INFEASIBLE, OPTIMAL, UNBOUNDED, Outcome
from ...programs.program import Program
from ...programs.statement import Statement
from ...programs.thresholds import EVIDENCE_SECONDS, EVIDENCE_SHARE, MINIMIZER_SHARE, SQUARES_SHARE
from ...reductions.lifting import Lifting
from ...reductions.presolve import presolved
from ...reductions.reduction import Origin
from ...routes.convex.bracket import Bracket
from ...runtime import job
from ...runtime.rivals import Entry, Rival, first_answer
from .. import plan
from ..cases import LinearTree
from ..inequalities.optima import Optima
from .curves import curve_for_a_certificate, descending_curve
from .writing import DIGITS, first_certificate, settled, witness_of


def patience(time_limit: float | None) -> float:
    """The seconds for which evidence is sought."""
    return EVIDENCE_SECONDS if time_limit is None else EVIDENCE_SHARE * float(time_limit)


def certify(statement: Statement, origin: Origin, outcome: Outcome, options: Options, seconds: float) -> dict[str, Any]:
    """A certificate that the kernel has accepted, or :class:`NoAnswerError` with the reason."""
    return first_certificate(statement, origin, evidence_for(statement, origin, outcome, options, seconds))


def evidence_for(
    statement: Statement, origin: Origin, outcome: Outcome, options: Options, seconds: float
) -> Iterator[Evidence]:
    """The strongest first. Nothing is sought unless the answer's own evidence is missing, or has been passed over."""
    job.report("building a certificate")
    bracket = outcome.value if isinstance(outcome.value, Bracket) else None
    answer = outcome if bracket is None else _minimizer_of(bracket, seconds)
    if answer is not None and answer.evidence is None and outcome.status in (OPTIMAL, INFEASIBLE, UNBOUNDED):
        answer = _by_cases_again(statement, origin, answer, options, seconds)
    if answer is not None and answer.evidence is not None:
        yield from _with_subproblems(settled(statement, answer), origin, options, seconds)
    optima = Optima.of(statement, origin) if answer is not None else None
    if isinstance(origin, Lifting) and outcome.status == UNBOUNDED:  # a lifting has no rays
        yield _by_a_curve(statement, origin, optima, outcome)
    if answer is not None and optima is not None and (found := optima.evidence(answer, efforts.QUICK)) is not None:
        yield found
    if answer is not None and not statement.integers:  # the plan knows nothing of them
        algorithm = None if options.algorithm == "msolve" else options.algorithm
        solver = plan.solver(replace(options, guess=True, algorithm=algorithm))
        for proved in solver.prove(Program.of(statement), answer, seconds):
            yield settled(statement, proved)
    if answer is not None and optima is not None and outcome.status != UNBOUNDED:
        job.report("building a certificate: cones and sums of squares")
        entries = [Entry(partial(optima.evidence, answer, listed)) for listed in (efforts.CONES, efforts.SQUARES)]
        yield from filter(None, [first_answer(entries, SQUARES_SHARE * seconds)])
    if bracket is not None:
        yield bracket.evidence(math.ceil(DIGITS * math.log2(10)))
    elif outcome.points:
        yield settled(statement, replace(outcome, evidence=Evidence("feasible", point=outcome.points[0])))
    raise NoAnswerError(f"there is no certificate: {_cause(statement, outcome)}")


def _by_a_curve(statement: Statement, origin: Lifting, optima: Optima | None, outcome: Outcome) -> Evidence:
    """Along a curve of powers, which is quick to find in many variables too; or along any rational one."""
    curve = descending_curve(origin, statement)
    found = optima.evidence(outcome, ()) if curve is None and optima is not None else None
    return found or Evidence(UNBOUNDED, point=curve or curve_for_a_certificate(origin, statement))


def _by_cases_again(statement: Statement, origin: Origin, answer: Outcome, options: Options, seconds: float) -> Outcome:
    """The answer of the linear tree, which is not saved with a solution. If that has none, the answer as it is."""
    is_of_tree = statement.integers or answer.grounds.methods == {"branch"}
    tree = LinearTree.of(statement, origin, options, Ledger(statement)) if is_of_tree else None
    return (tree and tree.finish(SQUARES_SHARE * seconds)) or answer


def _with_subproblems(evidence: Evidence, origin: Origin, options: Options, seconds: float) -> Iterator[Evidence]:
    """The evidence with that of each subproblem in place of its outcome, unless one has none."""
    cases = evidence.cases
    if cases is None or not cases.subproblems:
        yield evidence
        return
    proved = {}
    for found in cases.subproblems:
        outcome = found.outcome
        if isinstance(outcome.value, Bracket) and not outcome.points:  # its bounds will do, as it is not the best
            own = outcome.value.evidence(math.ceil(DIGITS * math.log2(10)))
        else:
            try:
                own = next(evidence_for(found.statement, origin, outcome, options, seconds))
            except NoAnswerError:
                return
        if own.claim == "feasible":
            return
        proved[found] = replace(found, outcome=own)
    steps = [s._replace(part=proved[s.part]) if isinstance(s, Handover) else s for s in cases.steps]
    # The values of two boxes may be tied, and an infimum that is not attained does not carry over.
    is_guess = len(proved) > 1 or any(part.outcome.claim not in (OPTIMAL, INFEASIBLE) for part in proved.values())
    cases = replace(cases, steps=steps, best=cases.best and proved[cases.best])
    yield replace(evidence, cases=cases, is_guess=is_guess)


def _minimizer_of(bracket: Bracket, seconds: float) -> Outcome | None:
    """What ``minimizer()`` has found, or finds soon. A point of several fields has no dual matrix in one.

    Bounds only show that the minimum is attained. Without this, the claim would depend on earlier calls.
    """
    found = bracket.found
    if found is None:
        job.report("building a certificate: a minimizer")
        with Rival(bracket.minimizer) as search, contextlib.suppress(LimitError, PrecisionError):
            found = search.result() if search.wait(MINIMIZER_SHARE * seconds) else None
    return None if found is None or isinstance(found.points[0], Joined) else found


def _cause(statement: Statement, outcome: Outcome) -> str:
    if statement.integers:
        return "with the integers fixed, one of the problems that are left has none that carries over"
    if presolved(Program.of(statement)).is_convex:
        return "it needs a face of the cone in a field of too high a degree"
    if outcome.status == INFEASIBLE:
        return "only the rank bound makes the problem infeasible, and neither a tree nor cases were found for that"
    limit = "supremum" if statement.maximize else "infimum"
    return f"the {limit} is not attained, and no rational curve towards it or no proof of the bound was found"


def admitted(statement: Statement, origin: Origin, reached: Reached) -> Reached:
    """Without the upper bound, if that comes from a point which is outside the user's problem."""
    is_outside = reached.point is not None and not origin.admits(reached.point, statement)
    return replace(reached, upper=None, point=None) if is_outside else reached


def certify_bounds(statement: Statement, origin: Origin, reached: Reached, outcome: Outcome | None) -> dict[str, Any]:
    """The claim "bounds", or a stronger one of the ``outcome`` if the dual matrix does not reach the lower bound."""
    reached = admitted(statement, origin, reached)
    if outcome is not None and outcome.points and not origin.admits(outcome.points[0], statement):
        outcome = None
    is_witnessed = reached.point is not None and (outcome is None or bool(outcome.points))
    if outcome is not None and (outcome.value is None or reached.certified != reached.lower or not is_witnessed):
        try:
            certificate = certify(statement, origin, outcome, Options(), EVIDENCE_SECONDS)
            if certificate["claim"] != "feasible":
                return certificate
        except NoAnswerError:
            if outcome.value is None:
                raise
    if not is_witnessed:  # the upper bound has come from elsewhere than the point
        upper = None if reached.point is None else ends_of(reached.point.value(statement.objective))[1]
        reached = replace(reached, upper=upper)
    proofs = [Evidence("bounds", proof=reached.proof or Proof(RATIONALS)), Evidence("bounds", tree=reached.tree)]
    levels = [reached.certified, None if reached.tree is None else reached.tree.level]
    if reached.cases is not None:
        for evidence in _with_subproblems(Evidence("bounds", cases=reached.cases), origin, Options(), EVIDENCE_SECONDS):
            proofs, levels = [*proofs, evidence], [*levels, reached.cases.level]
    lower, evidence = max(zip(levels, proofs), key=lambda pair: -Infinity if pair[0] is None else pair[0])
    value = [None if end is None else statement.sign * end for end in (lower, reached.upper)][:: statement.sign]
    point = None if reached.point is None else witness_of(reached.point, evidence.tree)
    return first_certificate(statement, origin, [replace(evidence, value=value, point=point, is_guess=False)])
