"""A certificate, as users see it."""

from __future__ import annotations

import contextlib
import json
import warnings
from collections.abc import Iterator
from functools import partial
from typing import Any

from .algebra.rings import QQ, Infinity, RealIntervalField
from .answers import Answer, infinite_value
from .certificates import document, encoding, script
from .errors import InputError, LimitError, LongCheckWarning, NoAnswerError
from .kernel import claims
from .kernel.limits import Malformed, Rejected, TooLarge
from .lean import files as lean
from .readback import released, restated
from .readback.theorems import latex_of
from .runtime.supervisor import within

_LISTS_BY_LINE = ("hypotheses", "steps", "proofs")


@contextlib.contextmanager
def _as_input_errors() -> Iterator[None]:
    try:
        yield
    except (TooLarge, LimitError) as error:
        raise InputError(f"the certificate is too large to check: {error}") from None
    except Malformed as error:
        raise encoding.malformed(str(error)) from None


def verify_certificate(text: str | bytes, *, time_limit: float | None = None) -> bool:
    """Whether a certificate proves its claim. Malformed text raises ``ValueError``.

    The claim is about the problem that the certificate holds, so read that too: :meth:`Certificate.statement`.

    EXAMPLES::

        sage: from sage_rcsdp import gallery, verify_certificate
        sage: text = gallery.elliptope([1, 1, 1]).solve().certificate().to_json()
        sage: verify_certificate(text)
        True
        sage: verify_certificate(text.replace('"-3/2"', '"-2"'))
        False
    """
    return Certificate.from_json(text).verify(time_limit=time_limit)


class Certificate(Answer):
    """A problem, a claim about it, and a proof that a small checker can follow, with no Sage.

    EXAMPLES::

        sage: from sage_rcsdp import gallery
        sage: gallery.elliptope([1, 1, 1]).solve().certificate()
        Certificate: The point is feasible and has the stated value, and no feasible point has a better one.
        sage: gallery.elliptope([1, 1, 1], rank=1).solve().certificate().claim()
        'optimal'
    """

    _translation: dict[str, Any] | None = None

    def __init__(self, claim: str, problem: dict[str, Any], evidence: dict[str, Any]) -> None:
        if "hypotheses" in problem:
            version, meaning = claims.VERSION, claims.sentence(claim, problem["maximize"])
        else:
            meaning = document.sentence(claim, version := document.version_of(evidence))
        self._data: dict[str, Any] = dict(zip(claims.KEYS, (claims.FORMAT, version, claim, meaning, problem, evidence)))

    @staticmethod
    def _of(data: dict[str, Any]) -> Certificate:
        result = Certificate.__new__(Certificate)
        result._data = data
        return result

    @staticmethod
    def from_json(text: str | bytes) -> Certificate:
        """Read a certificate. That does not check it: see :meth:`verify`."""
        if not isinstance(text, (str, bytes, bytearray)):
            raise InputError(f"a certificate is JSON text, as from to_json(), not a {type(text).__name__}")
        with _as_input_errors():
            return Certificate._of(claims.load(text))

    def claim(self) -> str:
        """What is claimed, as a keyword such as ``"optimal"``, ``"feasible"``, ``"infeasible"`` or ``"unbounded"``."""
        return str(self._data.get("claim"))

    def _is_old(self) -> bool:
        return bool(self._data["version"] != claims.VERSION)

    def proves(self) -> str:
        """What is claimed, as a sentence."""
        claim, problem = self.claim(), self._data.get("problem")
        if claim not in claims.SENTENCES or (self._is_old() and claim in ("infeasible", "unbounded")):
            return document.sentence(claim, self._data["version"])
        if claim == "infeasible" and self._data.get("proves") in (claims.UNDER_RANKS, claims.WITHOUT_RANKS):
            return str(self._data["proves"])
        return claims.sentence(claim, isinstance(problem, dict) and problem.get("maximize") is True)

    def to_json(self) -> str:
        """The certificate as text, with one line for each hypothesis and for each step."""

        def layout(value: Any, indent: str, key: str = "") -> str:
            if isinstance(value, dict) and value:
                lines = (f"{indent}  {json.dumps(k)}: {layout(part, indent + '  ', k)}" for k, part in value.items())
                return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
            if self._is_old():
                return json.dumps(value)
            if isinstance(value, list) and value and key in _LISTS_BY_LINE:
                inner = "steps" if key == "proofs" else ""
                return "[\n" + ",\n".join(f"{indent} {layout(item, indent, inner)}" for item in value) + f"\n{indent}]"
            return json.dumps(value, separators=(",", ":"))

        return layout(self._data, "") + "\n"

    def _checked(self) -> dict[str, Any] | None:
        """What the kernel has accepted, which for an old certificate is its translation; or ``None``."""
        with _as_input_errors(), contextlib.suppress(Rejected):
            if self._is_old():
                return released.translated(self._data)
            claims.Document(self._data).check()
            return self._data
        return None

    def verify(self, *, time_limit: float | None = None) -> bool:
        """The same as ``verify_certificate(self.to_json())``."""
        return within(time_limit, partial(_is_proved, self))

    def _current(self) -> Certificate:
        """The same in version 4."""
        if self._translation is None:
            self._translation = self._checked() if self._is_old() else self._data
        if self._translation is None:
            raise NoAnswerError("the certificate does not prove its claim, so it cannot be put into the present format")
        return Certificate._of(self._translation)

    def statement(self) -> str:
        """The theorem as plain text, in the checker's own words. That it is proved is for :meth:`verify` to say.

        EXAMPLES::

            sage: from sage_rcsdp import minimize_polynomial
            sage: R.<x, y> = QQ[]
            sage: print(minimize_polynomial(x*y, [2 - x^2 - y^2]).certificate().statement())
            Call real numbers (x, y) feasible if
              -x^2 - y^2 + 2 >= 0
            Then x*y has a minimum on the feasible points, and it is -1.
        """
        with _as_input_errors():
            return claims.Document(self._current()._data).statement()

    def to_script(self) -> str:
        """One Python file with the checker and this proof. It needs no package, and prints the :meth:`statement`.

        If the proof does not hold, it prints the reason instead, and exits with status 1.
        """
        return script.script_of(self._current().to_json())

    def to_lean(self, digits: int = 20, *, time_limit: float | None = None) -> str:
        """One Lean 4 file that ends with ``theorem result``. It needs no library, and writing it needs no Lean.

        The theorem is over any ordered field. An optimum that is known only by a box gives a rational bound with so
        many ``digits``. If there is no theorem, :class:`NoAnswerError` says why. See :doc:`lean`.

        EXAMPLES::

            sage: from sage_rcsdp import prove
            sage: text = prove("x + 1/x >= 2", given=["x > 0"]).certificate().to_lean()
            sage: print(text[text.index("theorem result") : text.rindex(":= by")])
            theorem result (R : Type) [Lean.Grind.Field R] [LE R] [LT R] [Std.LawfulOrderLT R] [Std.IsLinearOrder R]
                [Lean.Grind.OrderedRing R] :
                ∀ x : R,
                  x > 0 →
                  x ≠ 0 →
                  x + 1/x ≥ 2
        """
        written = within(time_limit, partial(_in_lean, self, lean.checked_digits(digits)))
        if written.warning is not None:
            warnings.warn(written.warning, LongCheckWarning, stacklevel=2)
        return written.text

    def problem(self) -> Any:
        """What the claim is about: a :class:`RankConstrainedSDP`, or a polynomial. Compare it with your own.

        For a :class:`Solution` it equals that solution's ``problem()``. For sums of squares under constraints it is a
        dictionary of the arguments of :func:`sum_of_squares`.

        EXAMPLES::

            sage: from sage_rcsdp import gallery
            sage: P = gallery.elliptope([1, 1, 1])
            sage: P.solve().certificate().problem() == P
            True
        """
        data = self._data.get("problem")
        with _as_input_errors():
            found = released.read_problem(data) if self._is_old() else restated.read_problem(data)
        return restated.for_users(found, Answer._problem_of)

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
            return (infinite_value(self.claim(), self._data["problem"]["maximize"]),) * 2
        if "value" not in self._data["evidence"]:
            raise NoAnswerError("a certificate about a sum of squares or a claim has no value")
        ends = zip(self._data["evidence"]["value"], (-Infinity, Infinity))
        low, high = (infinite if end is None else encoding.rational(end, "value") for end, infinite in ends)
        return low, high

    def _repr_(self) -> str:
        return f"Certificate: {self.proves()}"

    def _latex_(self) -> str:
        with _as_input_errors():
            return latex_of(self._current()._data)


def _in_lean(certificate: Certificate, digits: int) -> lean.LeanFile:
    data = certificate._checked()
    if data is None:
        raise NoAnswerError("the certificate does not prove its claim, so it has no theorem in Lean")
    return lean.lean_file(data, digits)


def _is_proved(certificate: Certificate) -> bool:
    return certificate._checked() is not None
