"""Evidence as a certificate writes it: with a value, and with exact numbers or a box for its point."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from ...algebra.real.reals import RealVector, Root
from ...algebra.rings import QQ, Rational, vector
from ...errors import EngineError, LimitError
from ...kernel.limits import Malformed, Rejected, TooLarge
from ...programs.charts.krawczyk import Box
from ...programs.charts.point import CertifiedPoint
from ...programs.evidence import Curve, Evidence, Witness
from ...programs.outcome import UNBOUNDED, Outcome
from ...programs.quadrics.lagrange import Lagrange, Stationary
from ...programs.quadrics.trees import Tree
from ...programs.statement import Statement
from ...programs.thresholds import DUAL_FIELD_BITS
from ...proving.translation import certificate_of
from ...reductions.reduction import Origin
from ...runtime.invariants import broken, present

DIGITS = 30  # of the value of an irrational point
_FINE_BITS = 256  # values of boxes that agree so far are taken to be tied


def first_certificate(statement: Statement, origin: Origin, offers: Iterable[Evidence]) -> dict[str, Any]:
    """Only a guess may be passed over. If the kernel rejects other evidence, no weaker claim takes its place."""
    for evidence in offers:
        try:
            return certificate_of(statement, origin, evidence)
        except TooLarge as error:
            raise LimitError(f"the certificate is too large to check: {error}") from None
        except (Malformed, Rejected) as error:
            is_guess = evidence.is_guess or (evidence.claim == "attained" and not origin.is_closed)  # nor compact
            if isinstance(error, Malformed) or not is_guess:
                cause = f'the checker rejects our proof of the claim "{evidence.claim}": {error}'
                raise EngineError(f"{cause}. Please report this problem") from error
    raise broken("some evidence that is no guess")


def settled(statement: Statement, answer: Outcome) -> Evidence:
    """The evidence of an answer, with its value and its witness."""
    evidence = present(answer.evidence, "an answer with evidence")
    point, claim, tree = evidence.point, evidence.claim, evidence.tree
    witness = witness_of(point, tree) if isinstance(point, RealVector) else point or evidence.proof.box
    if tree is not None and isinstance(point, RealVector) and _has_close_rival(point, witness, tree):
        claim = "attained"  # only a long computation would show that the tied minimizers have equal values
    is_boxed = isinstance(point, CertifiedPoint) or isinstance(witness, Box)
    value = None if answer.value is None else _interval(statement, answer.value, is_boxed)
    # Far away, the points of the relaxation need not meet a rank bound.
    is_guess = bool(statement.rank_bounds and evidence.proof.directions)
    is_guess |= bool(statement.integers) and claim == UNBOUNDED and not isinstance(point, Curve)  # or be whole
    return replace(evidence, claim=claim, value=value, point=witness, is_guess=is_guess)


def witness_of(point: RealVector, tree: Tree | None = None) -> Witness:
    """A point as exact numbers, or as a box if those are unknown or long. In a tree it is that of its ball."""
    if not isinstance(point, CertifiedPoint):
        return point.exact()
    for ball in () if tree is None else tree.balls:
        if ball.point.solution is point.box:
            return ball.point
    if isinstance(point.system, Lagrange):
        return point.exact() if point.is_exact() else Stationary(point.system, point.box)
    return point.exact() if point.is_exact() and point.exact().orbit.bits() <= DUAL_FIELD_BITS else point.box


def _interval(statement: Statement, minimum: RealVector, is_boxed: bool) -> list[Rational]:
    """The user's value if it is rational, and otherwise decimals around it that leave room for the width of a box."""
    value = minimum.value(vector(QQ, [0, statement.sign]))
    exact = value.rationals()
    if exact is not None and not is_boxed:
        return exact * 2
    interval = value.intervals(DIGITS + 2)[0]
    centre = interval.center().exact_rational()
    zeros = 0 if interval.contains_zero() else max(0, (1 / centre).abs().floor().ndigits() - 1)  # after the point
    unit = QQ(10) ** -(DIGITS + zeros)
    return [((centre / unit).round() + step) * unit for step in (-1, 1)]


def _has_close_rival(point: RealVector, witness: Witness | None, tree: Tree) -> bool:
    """Whether intervals do not tell its value from that of another ball, and one of the two is only known by a box."""
    value = point.value(tree.form.program.statement.objective).balls(_FINE_BITS)[0]
    for rival in (ball.point for ball in tree.balls if ball.point is not witness):
        if isinstance(rival.solution, Box):
            rival = Stationary(rival.system, rival.solution.refined(_FINE_BITS))
        elif isinstance(witness, Root):
            continue
        if rival.value(_FINE_BITS).overlaps(value):
            return True
    return False
