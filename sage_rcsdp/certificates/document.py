"""The outside of a certificate of version 1, 2 or 3."""

from __future__ import annotations

from typing import Any

from ..kernel.claims import SENTENCES, UNDER_RANKS, WITHOUT_RANKS


def sentence(claim: str, version: int) -> str:
    """What such a certificate says that it proves. Each version has its own words for some claims."""
    if claim == "infeasible":
        return UNDER_RANKS if version == 3 else WITHOUT_RANKS
    if (claim, version) == ("unbounded", 1):
        return "A ray of feasible points improves the objective without end."
    if claim == "bounds":
        return "The infimum, or the supremum, lies in the stated interval."
    return SENTENCES.get(claim, "Nothing.")


def version_of(evidence: dict[str, Any]) -> int:
    """The first version that can hold some evidence."""
    return 3 if evidence.keys() & {"tree", "curve", "claim", "positivity"} else 2 if "field" in evidence else 1
