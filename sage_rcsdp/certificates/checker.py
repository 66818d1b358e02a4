"""Check a certificate, by handing it to the file for its claim."""

from __future__ import annotations

import json
from collections.abc import Callable
from typing import Any

from ..errors import InputError, LimitError, PrecisionError
from ..runtime.supervisor import within
from . import attained, feasible, infeasible, negative, optimal, separated, squares, unbounded
from .document import CLAIMS, assemble, load
from .encoding import FalseClaim, fields, malformed

_CHECKS: dict[str, Callable[[Any, Any], bool]] = {
    "optimal": optimal.check,
    "feasible": feasible.check,
    "attained": attained.check,
    "infeasible": infeasible.check,
    "unbounded": unbounded.check,
    "sum of squares": squares.check,
    "negative": negative.check,
    "separated": separated.check,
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
    _, _, claim, sentence, problem, evidence = fields(
        data, "it", "format", "version", "claim", "proves", "problem", "evidence"
    )
    if not isinstance(claim, str) or claim not in CLAIMS or not isinstance(sentence, str):
        raise malformed(f"the claim must be one of: {', '.join(CLAIMS)}")
    try:
        return within(time_limit, lambda: _holds(claim, problem, evidence)) and sentence == CLAIMS[claim]
    except LimitError as error:
        raise InputError(f"the certificate is too large to check: {error}") from None


def _holds(claim: str, problem: Any, evidence: Any) -> bool:
    try:
        return _CHECKS[claim](problem, evidence)
    except (FalseClaim, PrecisionError):
        return False


def verified(claim: str, problem: dict[str, Any], evidence: dict[str, Any]) -> bool:
    """Whether the parts of a certificate verify, once they have been written as text."""
    return verify_certificate(json.dumps(assemble(claim, problem, evidence)))
