"""The claim "negative": a rational point at which the polynomial is negative."""

from __future__ import annotations

from typing import Any

from ...programs import gram
from .. import encoding


def check(problem: Any, evidence: Any) -> bool:
    """Whether the evidence proves the claim about the problem."""
    f, n = encoding.read_polynomial(problem)
    point = encoding.rationals(encoding.fields(evidence, "evidence", "point")[0], "point", n)
    return bool(gram.value_at(f)(point) < 0)
