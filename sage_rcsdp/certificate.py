"""A certificate, as users see it."""

from __future__ import annotations

import json
import re
from dataclasses import replace
from typing import Any

from . import display
from .algebra.rings import QQ, Infinity, PolynomialRing, RealIntervalField
from .certificates import checker, document, encoding
from .certificates.claims import identity
from .errors import NoAnswerError


class Certificate(display.Typeset):
    """A problem, a claim about it, and evidence that anyone can check without a Gröbner basis.

    EXAMPLES::

        sage: from sage_rcsdp import gallery
        sage: gallery.elliptope([1, 1, 1]).solve().certificate()
        Certificate: The point is feasible and has the stated value, and no feasible point has a better one.
        sage: gallery.elliptope([1, 1, 1], rank=1).solve().certificate().claim()
        'optimal'
    """

    def __init__(self, claim: str, problem: dict[str, Any], evidence: dict[str, Any]) -> None:
        self._data = document.assemble(claim, problem, evidence)

    @staticmethod
    def from_json(text: str | bytes) -> Certificate:
        """Read a certificate. That does not check it: see :meth:`verify`."""
        result = Certificate.__new__(Certificate)
        result._data = document.load(text)
        return result

    def claim(self) -> str:
        """What is claimed, as a keyword such as ``"optimal"``, ``"feasible"``, ``"infeasible"`` or ``"unbounded"``."""
        return str(self._data.get("claim"))

    def proves(self) -> str:
        """What is claimed, as a sentence."""
        return document.sentence(self.claim(), self._data["version"])

    def to_json(self) -> str:
        """The certificate as text, with one line for each part of the problem and of the evidence."""

        def layout(value: Any, indent: str) -> str:
            if not isinstance(value, dict) or not value:
                return json.dumps(value)
            lines = (f"{indent}  {json.dumps(key)}: {layout(part, indent + '  ')}" for key, part in value.items())
            return "{\n" + ",\n".join(lines) + f"\n{indent}}}"

        return layout(self._data, "") + "\n"

    def verify(self, *, time_limit: float | None = None) -> bool:
        """The same as ``verify_certificate(self.to_json())``."""
        return checker.verify_certificate(self.to_json(), time_limit=time_limit)

    def problem(self) -> Any:
        """What the claim is about: a :class:`RankConstrainedSDP`, or a polynomial. Compare it with your own.

        For sums of squares under constraints it is a dictionary of the arguments of :func:`sum_of_squares`.

        EXAMPLES::

            sage: from sage_rcsdp import gallery
            sage: P = gallery.elliptope([1, 1, 1])
            sage: P.solve().certificate().problem() == P
            True
        """
        from .problem import RankConstrainedSDP  # whose solutions make certificates

        data = self._data.get("problem")
        if not (isinstance(data, dict) and "terms" in data):
            statement = encoding.read_statement(data)
            return RankConstrainedSDP._from_statement(replace(statement, names=_usable(statement.names)))
        f, module, length = (
            identity.read_problem(data) if "degree" in data else (encoding.read_polynomial(data)[0], None, None)
        )
        names = _usable(encoding.names(data["variables"]))

        def polynomial(terms: dict[Any, Any]) -> Any:
            return PolynomialRing(QQ, len(names), names)(terms) if names else QQ(sum(terms.values()))

        if module is None:
            return polynomial(f)
        g, h = (list(map(polynomial, part)) for part in (module.inequalities, module.equations))
        return {"f": polynomial(f), "length": length, "inequalities": g, "equations": h, "degree": module.degree}

    def value(self, *, time_limit: float | None = None) -> Any:
        """The interval that it proves, as a ``RealIntervalField`` element. This verifies the certificate first.

        It holds the optimal value, except that the claim ``"feasible"`` is only about the value of its point. An
        infeasible or unbounded problem gives an infinity.

        EXAMPLES::

            sage: from sage_rcsdp import gallery
            sage: gallery.elliptope([1, 1, 1]).solve().certificate().value() == -3/2
            True
        """
        if not self.verify(time_limit=time_limit):
            raise NoAnswerError("the certificate does not prove its claim, so it proves no value")
        low, high = self._ends()
        finite = [end for end in (low, high) if end in QQ]
        return RealIntervalField(64 + max((end.height().nbits() for end in finite), default=0))(low, high)

    def _ends(self) -> tuple[Any, Any]:
        """The ends of the interval of a valid certificate."""
        if self.claim() in ("infeasible", "unbounded"):
            return (Infinity if (self.claim() == "infeasible") != self._data["problem"]["maximize"] else -Infinity,) * 2
        if "value" not in self._data["evidence"]:
            raise NoAnswerError("a certificate about a sum of squares has no value")
        ends = zip(self._data["evidence"]["value"], (-Infinity, Infinity))
        low, high = (infinite if end is None else encoding.rational(end, "value") for end, infinite in ends)
        return low, high

    def _repr_(self) -> str:
        return f"Certificate: {self.proves()}"

    def _latex_(self) -> str:
        return rf"\text{{{self._repr_()}}}"


def _usable(names: tuple[str, ...]) -> tuple[str, ...]:
    """The names, or x1, x2, ... if they cannot name the variables of a ring."""
    plain = all(re.fullmatch(r"[^\W\d_]\w*", name) for name in names)
    return names if plain else tuple(f"x{k + 1}" for k in range(len(names)))
