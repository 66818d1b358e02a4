"""The outside of a certificate: its format, its version and its claim."""

from __future__ import annotations

import json
from typing import Any

from ..errors import InputError
from .encoding import malformed

FORMAT, VERSIONS = "sage_rcsdp certificate", (1, 2, 3)

#: What each claim means. A certificate repeats the sentence, and it is checked too.
CLAIMS = {
    "optimal": "The point is feasible and has the stated value, and no feasible point has a better one.",
    "feasible": "The point is feasible and has the stated value. That it is optimal is not certified.",
    "attained": "The problem has an optimal point, and the optimal value lies in the stated interval.",
    "infeasible": "No point is feasible, even without the rank bound.",
    "unbounded": "A ray of feasible points improves the objective without end.",
    "unattained": "The infimum lies in the stated interval, and no feasible point attains it.",
    "bounds": "The infimum, or the supremum, lies in the stated interval.",
    "sum of squares": "The polynomial is a sum of at most the stated number of squares of real polynomials.",
    "too few squares": "The polynomial is not a sum of the stated number of squares of real polynomials.",
    "identity": "The polynomial is a sum of squares, plus such sums times the inequalities, plus multiples of the "
    "equations, within the stated degree and number of squares.",
    "no identity": "The polynomial is not a sum of squares, plus such sums times the inequalities, plus multiples of "
    "the equations, within the stated degree and number of squares.",
    "negative": "The polynomial is negative at the point, so it is not a sum of squares.",
    "separated": "The functional is negative on the polynomial but on no square that could occur in it, "
    "so it is not a sum of squares.",
}


def sentence(claim: str, version: int) -> str:
    """What a claim means. From version 2 on, an unbounded problem need not have a ray. Version 3 uses the rank."""
    if claim == "unbounded" and version > 1:
        return "Feasible points improve the objective without end."
    if (claim, version) == ("infeasible", 3):
        return "No point is feasible under the rank bound."
    return CLAIMS.get(claim, "Nothing.")


def load(text: Any) -> dict[str, Any]:
    """The JSON object of a certificate of a known version."""
    if not isinstance(text, (str, bytes, bytearray)):
        raise InputError(f"a certificate is JSON text, as from to_json(), not a {type(text).__name__}")

    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(dict(pairs)) != len(pairs):
            raise ValueError("a key is given twice")
        return dict(pairs)

    try:
        data = json.loads(text.lstrip("\ufeff") if isinstance(text, str) else text, object_pairs_hook=unique)
    except (ValueError, RecursionError) as error:
        raise malformed(f"it is not JSON ({error})") from None
    if not isinstance(data, dict) or data.get("format") != FORMAT:
        raise malformed(f'it must be an object whose "format" is "{FORMAT}"')
    if type(data.get("version")) is not int or data["version"] not in VERSIONS:
        raise malformed("its format version is not 1, 2 or 3, the ones that this release reads")
    return data


def version_of(evidence: dict[str, Any]) -> int:
    """The first version that can hold some evidence."""
    return 3 if evidence.keys() & {"tree", "curve", "claim", "positivity"} else 2 if "field" in evidence else 1


def assemble(claim: str, problem: dict[str, Any], evidence: dict[str, Any]) -> dict[str, Any]:
    """The JSON object of a certificate."""
    version = version_of(evidence)
    return {
        "format": FORMAT,
        "version": version,
        "claim": claim,
        "proves": sentence(claim, version),
        "problem": problem,
        "evidence": evidence,
    }
