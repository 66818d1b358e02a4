"""The answer to a claim, as users see it."""

from __future__ import annotations

import json

from .. import display
from ..answers import Answer
from ..certificate import Certificate
from ..errors import NoAnswerError
from ..points import Point
from ..readback.identities import identity_lines
from ..readback.theorems import Typesetter

_VACUOUS = "the hypotheses contradict each other"


class Decision(Answer):
    """What :func:`prove` returns: a claim with its proof, or with a counterexample. The checker has accepted that.

    EXAMPLES::

        sage: from sage_rcsdp import prove
        sage: prove("x + 1/x >= 2", given=["x > 0"])
        Holds
        sage: r = prove("x + 1/x >= 2"); r
        False at x = -1
        sage: r.holds(), r.counterexample()["x"], r.certificate().claim()
        (False, -1, 'counterexample')
    """

    def __init__(self, certificate: Certificate, point: Point | None, is_vacuous: bool, outline: str) -> None:
        """The ``outline`` is JSON, with the number of cases and the identity of each conclusion."""
        self._certificate, self._point, self._is_vacuous, self._outline = certificate, point, is_vacuous, outline

    def holds(self) -> bool:
        """Whether the claim is true at every point that meets the hypotheses, and at which all is defined."""
        return self._point is None

    def __bool__(self) -> bool:
        return self.holds()

    def is_proved(self) -> bool:
        """Whether the answer rests on a proof alone. Since no answer is given without one, this verifies it again."""
        return self._certificate.verify()

    def is_vacuous(self) -> bool:
        """Whether the hypotheses were shown to contradict each other. Unless a point is found, that gets 5 s."""
        return self._is_vacuous

    def counterexample(self) -> Point:
        """An exact point that meets the hypotheses, and at which the claim is false."""
        if self._point is None:
            raise NoAnswerError("there is no counterexample: the claim holds")
        return self._point

    def certificate(self, *, time_limit: float | None = None) -> Certificate:
        """A :class:`Certificate` of the claim ``"holds"`` or ``"counterexample"``. It is at hand, and takes no time."""
        return self._certificate

    def _coordinates(self, typeset: bool) -> list[str]:
        point = self.counterexample()
        names = display.latex_names(point._names) if typeset else point._names
        return [f"{name} = {value}" for name, value in zip(names, display.numbers(point._location, typeset))]

    def _repr_(self) -> str:
        if self._point is None:
            return f"Holds, but only because {_VACUOUS}" if self._is_vacuous else "Holds"
        return f"False at {', '.join(self._coordinates(False))}".removesuffix(" at ")

    def _latex_(self) -> str:
        typesetter = Typesetter.of(self._certificate._data)
        if self._point is not None:
            coordinates = display.separated(self._coordinates(True), r",\; ")
            proof = [display.lines([r"\textit{Counterexample: }", *coordinates])] if coordinates else []
        elif self._is_vacuous:
            proof = [rf"\textit{{Proof: }}\text{{{_VACUOUS}.}}"]
        else:
            parts = enumerate(json.loads(self._outline))
            proof = [line for number, part in parts for line in identity_lines(typesetter, number, *part)]
        return r"\begin{array}{l}" + r" \\ ".join([*typesetter.statement(), *proof]) + r"\end{array}"
