"""Check a certificate, by handing it to the file for its claim."""

from __future__ import annotations

import json
from collections.abc import Callable
from typing import Any

from ..errors import InputError, LimitError, PrecisionError
from ..runtime.supervisor import within
from .claims import (
    attained,
    bounds,
    by_squares,
    by_tree,
    feasible,
    identity,
    infeasible,
    negative,
    optimal,
    separated,
    squares,
    unattained,
    unbounded,
)
from .document import CLAIMS, assemble, load, sentence
from .encoding import FalseClaim, fields, malformed


def _check_optimal_by_rank(problem: Any, evidence: Any) -> bool:
    has_squares = isinstance(evidence, dict) and "positivity" in evidence
    return (by_squares.check if has_squares else by_tree.check_optimal)(problem, evidence)


#: By claim and version. Evidence of version 2 has chains of facial reduction, and that of version 3 a tree,
#: a curve, sums of squares or another claim.
_CHECKS: dict[tuple[str, int], Callable[[Any, Any], bool]] = {
    ("optimal", 1): optimal.check,
    ("optimal", 2): optimal.check_on_face,
    ("feasible", 1): feasible.check,
    ("attained", 1): attained.check,
    ("attained", 2): attained.check_on_face,
    ("infeasible", 1): infeasible.check,
    ("infeasible", 2): infeasible.check_chain,
    ("unbounded", 1): unbounded.check,
    ("unbounded", 2): unbounded.check_chain,
    ("unattained", 2): unattained.check,
    ("bounds", 2): bounds.check,
    ("optimal", 3): _check_optimal_by_rank,
    ("feasible", 3): by_tree.check_feasible,
    ("attained", 3): by_tree.check_attained,
    ("infeasible", 3): by_tree.check_infeasible,
    ("bounds", 3): by_tree.check_bounds,
    ("too few squares", 3): by_tree.check_too_few_squares,
    ("unbounded", 3): unbounded.check_curve,
    ("identity", 3): lambda *parts: identity.check(_CHECKS, ("optimal", "feasible"), *parts),
    ("no identity", 3): lambda *parts: identity.check(_CHECKS, ("infeasible",), *parts),
    ("sum of squares", 1): squares.check,
    ("negative", 1): negative.check,
    ("separated", 1): separated.check,
}


def verify_certificate(text: str | bytes, *, time_limit: float | None = None) -> bool:
    """Whether a certificate proves its claim. Malformed text raises ``ValueError``.

    The claim is about the problem that the certificate holds, so look at that too: :meth:`Certificate.problem`.

    EXAMPLES::

        sage: from sage_rcsdp import gallery, verify_certificate
        sage: text = gallery.elliptope([1, 1, 1]).solve().certificate().to_json()
        sage: verify_certificate(text)
        True
        sage: verify_certificate(text.replace('"-3/2"', '"-2"'))
        False
    """
    data = load(text)
    _, version, claim, meaning, problem, evidence = fields(
        data, "it", "format", "version", "claim", "proves", "problem", "evidence"
    )
    if not isinstance(claim, str) or claim not in CLAIMS or not isinstance(meaning, str):
        raise malformed(f"the claim must be one of: {', '.join(CLAIMS)}")
    if (claim, version) not in _CHECKS:
        raise malformed(f"the claim {claim} does not have version {version}")
    try:
        return within(time_limit, lambda: _holds(_CHECKS[claim, version], problem, evidence)) and meaning == sentence(
            claim, version
        )
    except LimitError as error:
        raise InputError(f"the certificate is too large to check: {error}") from None


def _holds(check: Callable[[Any, Any], bool], problem: Any, evidence: Any) -> bool:
    try:
        return check(problem, evidence)
    except (FalseClaim, PrecisionError):
        return False


def verified(claim: str, problem: dict[str, Any], evidence: dict[str, Any]) -> bool:
    """Whether the parts of a certificate verify, once they have been written as text."""
    return verify_certificate(json.dumps(assemble(claim, problem, evidence)))
