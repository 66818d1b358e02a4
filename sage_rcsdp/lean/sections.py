"""A theorem is a conjunction of sections, each of which one run of the checker proves."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass

from .conditions import Condition, Definition
from .terms import Notation, Term, wrapped


@dataclass
class Section:
    """For ``all`` values that meet the ``hypotheses``, there are ``some`` that meet the ``conclusions``.

    A denial says that there are no values of the first kind. Its conclusion is ``0 < 0``.
    """

    all: Sequence[int] = ()
    hypotheses: Sequence[Condition] = ()
    some: Sequence[int] = ()
    conclusions: Sequence[Condition] = ()
    is_denial: bool = False

    @property
    def needs(self) -> int:
        """The steps that the conclusions rest on."""
        needs = 0
        for fact in (fact for condition in self.conclusions for fact in condition.facts):
            needs |= fact.needs
        return needs

    def definitions(self) -> dict[int, Term]:
        """What a statement has in place of some symbols."""
        return {c.symbol: c.value for c in (*self.hypotheses, *self.conclusions) if isinstance(c, Definition)}

    def text(self, notation: Notation) -> str:
        """It has a line for each quantifier and each condition."""

        def quantified(quantifier: str, symbols: Sequence[int], body: str) -> str:
            names = " ".join(notation.text(("symbol", s)) for s in symbols if s not in self.definitions())
            head = wrapped(f"{quantifier} {names} : {notation.field},")
            return f"{head}\n{textwrap.indent(body, '  ')}" if names else body

        def texts(conditions: Sequence[Condition]) -> list[str]:
            return [wrapped(text) for condition in conditions if (text := condition.text(notation))]

        if self.is_denial:
            body = quantified("∃", self.all, " ∧\n".join(texts(self.hypotheses) or ["True"]))
            return f"¬ {body}" if body.startswith("∃") else f"¬ ({body})"
        conclusion = quantified("∃", self.some, " ∧\n".join(texts(self.conclusions) or ["True"]))
        return quantified("∀", self.all, " →\n".join([*texts(self.hypotheses), conclusion]))


def instances(field: str) -> str:
    """What makes a type an ordered field, in Lean's core."""
    classes = ("Lean.Grind.Field", "LE", "LT", "Std.LawfulOrderLT", "Std.IsLinearOrder", "Lean.Grind.OrderedRing")
    return " ".join(f"[{name} {field}]" for name in classes)
