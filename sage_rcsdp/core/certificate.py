"""A certificate, as users see it."""

from __future__ import annotations

import json
from typing import Any

from . import checker, display


class Certificate(display.Typeset):
    """A problem, a claim about it, and evidence that anyone can check without a Gröbner basis.

    EXAMPLES::

        sage: from sage_rcsdp import gallery
        sage: gallery.elliptope([1, 1, 1]).solve().certificate()
        Certificate: The point is feasible and has the stated value, and no feasible point has a better one.
        sage: gallery.elliptope([1, 1, 1], rank=1).solve().certificate()
        Certificate: The point is feasible and has the stated value. That it is optimal is not certified.
    """

    def __init__(self, claim: str, problem: dict[str, Any], evidence: dict[str, Any]) -> None:
        self._data = {
            "format": checker.FORMAT,
            "version": checker.VERSION,
            "claim": claim,
            "proves": checker.CLAIMS[claim],
            "problem": problem,
            "evidence": evidence,
        }

    @staticmethod
    def from_json(text: str | bytes) -> Certificate:
        """Read a certificate. That does not check it: see :meth:`verify`."""
        result = Certificate.__new__(Certificate)
        result._data = checker.load(text)
        return result

    def claim(self) -> str:
        """What is claimed, as a keyword such as ``"optimal"``, ``"feasible"``, ``"infeasible"`` or ``"unbounded"``."""
        return str(self._data.get("claim"))

    def proves(self) -> str:
        """What is claimed, as a sentence."""
        return checker.CLAIMS.get(self.claim(), "Nothing.")

    def to_json(self) -> str:
        """The certificate as text, with one line for each part of the problem and of the evidence."""

        def layout(value: Any, indent: str) -> str:
            if not isinstance(value, dict) or not value:
                return json.dumps(value)
            lines = (f"{indent}  {json.dumps(key)}: {layout(part, indent + '  ')}" for key, part in value.items())
            return "{\n" + ",\n".join(lines) + f"\n{indent}}}"

        return layout(self._data, "") + "\n"

    def verify(self) -> bool:
        """The same as ``verify_certificate(self.to_json())``."""
        return checker.verify_certificate(self.to_json())

    def _repr_(self) -> str:
        return f"Certificate: {self.proves()}"

    def _latex_(self) -> str:
        return rf"\text{{{self._repr_()}}}"
