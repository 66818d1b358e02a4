"""A problem with quotients, roots, choices and strict inequalities as one of polynomials.

Each definition is a variable with its equations already. A polynomial is not zero exactly when it has an inverse,
which is one more variable. The *closure* does without those: it has p >= 0 for p > 0, and so may have more points.
"""

from __future__ import annotations

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from ..algebra.real.complex_numbers import radical
from ..algebra.real.reals import RealVector
from ..algebra.rings import QQ, Number, RealBallField, Ring, common_ring, exact
from ..kernel.facts import EQUAL, INTEGER, NONNEGATIVE, POSITIVE
from ..kernel.polynomials import ONE, Polynomial, product_of
from ..kernel.problems import Problem
from ..programs.cases import forms
from ..programs.cases.forms import Form
from ..programs.gram import Terms
from ..programs.lemmas.facts import ALLOWED_SIGNS
from ..programs.statement import Statement
from ..proving.prover import Prover
from ..proving.texts import coefficients_of, kernel_text
from .lifting import Lifting, Polynomials
from .reduction import unused

_BITS = 256  # of the balls that show a value not to be zero, before it is computed exactly


class Strict(NamedTuple):
    """Fact ``number`` says that p is positive, or with ``is_square`` that its square is."""

    number: int
    p: Polynomial
    is_square: bool


@dataclass(frozen=True)
class Formula:
    """The problem of a certificate as JSON ``text``, and the field whose generator is its constant."""

    text: str
    ring: Ring = QQ

    def problem(self) -> Problem:
        """As the kernel reads it."""
        return Problem(json.loads(self.text))

    def changed(self, **parts: Any) -> Formula:
        """The same with other parts. One that is ``None`` is left out."""
        data = json.loads(self.text) | parts
        return Formula(json.dumps({key: part for key, part in data.items() if part is not None}), self.ring)

    def form(self, p: Polynomial) -> Form:
        """One of its polynomials, over the field."""
        return {b: a for b, a in coefficients_of(p, lambda _: self.ring.gen()).items() if a}

    def strict_facts(self) -> Iterator[Strict]:
        """Those of its facts."""
        problem = self.problem()
        nonzero = [p - q for p, q in (sides for kind, sides in problem.hypotheses if kind == "!=")]
        nonzero += [parts[1] for kind, parts in problem.definitions if kind == "quotient"]
        context = problem.context()
        for number, fact in enumerate(context.facts):
            if fact.relation == POSITIVE:
                q = next((q for q in nonzero if context.constants.reduced(q * q) == fact.p), None)
                yield Strict(number, fact.p if q is None else context.constants.reduced(q), q is not None)

    def extended(self, x: Sequence[Number]) -> list[Number] | None:
        """The user's variables and then the defined ones, if that point is feasible. Matrices are left out."""
        problem, values = self.problem(), list(x)
        for kind, parts in problem.definitions:
            p, *rest = (part if isinstance(part, int) else forms.value(self.form(part), values) for part in parts)
            if (kind == "quotient" and not rest[0]) or (kind == "root" and p < 0 and rest[0] % 2 == 0):
                return None
            values.append(exact(_DEFINITIONS[kind](exact(p), *rest)))
            common_ring([*values, self.ring.gen()])  # it refuses a field that is too large
        for fact in problem.context().facts:
            a = exact(forms.value(self.form(fact.p), values))
            is_whole = a.parent() is QQ and a.is_integral()
            if not (is_whole if fact.relation == INTEGER else a.sign() in ALLOWED_SIGNS[fact.relation]):
                return None
        return values


_DEFINITIONS: dict[str, Any] = {
    "quotient": lambda p, q: p / q,
    "root": radical,
    "abs": abs,
    "min": min,
    "max": max,
}


@dataclass(frozen=True)
class Formulas(Lifting):
    """The origin of such a problem, or with ``is_closure`` of its closure.

    EXAMPLES::

        sage: from sage_rcsdp.inequalities.expansion import read_formula
        sage: from sage_rcsdp.reductions.formulas import Formulas
        sage: formula = read_formula("x + 1/x", ["x > 0"], [], is_claim=False)
        sage: origin, statement = Formulas.of(formula, is_closure=True)
        sage: origin.polynomials(statement)[:4]
        (('x', 'u1'), {(1, 0): 1, (0, 1): 1}, [{(1, 0): 1}], [{(0, 0): -1, (1, 1): 1}])
    """

    formula: Formula = Formula("")
    is_closure: bool = False

    @staticmethod
    def of(formula: Formula, is_closure: bool) -> tuple[Formulas, Statement]:
        """The origin and its statement."""
        problem, strict = formula.problem(), list(formula.strict_facts())
        facts, known = problem.context().facts, len(problem.names) + len(problem.definitions)
        inverted = [] if is_closure else strict
        count = known + len(inverted)

        def terms(p: Polynomial) -> Terms:
            return {tuple(map(b.count, range(count))): a for b, a in formula.form(p).items()}

        inequalities = [fact.p for fact in facts if fact.relation == NONNEGATIVE]
        inequalities += [p for _, p, is_square in strict if not is_square]
        equations = [fact.p for fact in facts if fact.relation == EQUAL and fact.p]
        equations += [p * product_of(k) - ONE for k, (_, p, _) in enumerate(inverted, known)]
        integers = tuple(min(fact.p.variables()) for fact in facts if fact.relation == INTEGER)
        names = [*problem.names, *(unused(f"u{k + 1}", problem.names) for k in range(count - len(problem.names)))]
        g, h = list(map(terms, inequalities)), list(map(terms, equations))
        given = Polynomials(names, terms(problem.objective), g, h, integers=integers)
        origin = Formulas(count, False, formula, is_closure and bool(strict))
        statement = origin.forward(given, problem.maximize)
        return origin, statement.native.in_products(formula.ring) if statement.ring is not formula.ring else statement

    @property
    def shown(self) -> int:
        """See :class:`Lifting`."""
        return len(json.loads(self.formula.text)["variables"])

    @property
    def is_closed(self) -> bool:
        """See :class:`Origin`."""
        return not any(self.formula.strict_facts())

    def problem(self, statement: Statement) -> dict[str, Any]:
        return dict(json.loads(self.formula.text))

    def premises(self, prover: Prover) -> list[int]:
        """Each strict fact gives a weak one, and an inverse."""
        facts, strict = list(prover.context.facts), list(self.formula.strict_facts())
        numbers = [k for k, fact in enumerate(facts) if fact.relation == NONNEGATIVE]
        for number in (number for number, _, is_square in strict if not is_square):
            numbers += prover.do("derive", None, [["1", number, ["square", "1"]]])
        numbers += [k for k, fact in enumerate(facts) if fact.relation == EQUAL and fact.p]
        for number, p, is_square in [] if self.is_closure else strict:
            reason = [["1", number] if is_square else ["1", number, number]]
            numbers += prover.do("define", ["quotient", "1", kernel_text(p)], [reason])
        return numbers

    def completed(self, x: Sequence[Any]) -> list[Any]:
        """See :class:`Lifting`."""
        strict = [] if self.is_closure else self.formula.strict_facts()
        return [*x, *(1 / forms.value(self.formula.form(p), x) for _, p, _ in strict)]

    def admits(self, point: RealVector, statement: Statement) -> bool:
        """A point of the closure must make no strict fact vanish."""
        strict = [self.formula.form(p) for _, p, _ in self.formula.strict_facts()] if self.is_closure else []
        field, balls = RealBallField(_BITS), point.balls(_BITS) if strict else []
        doubtful = [p for p in strict if field(forms.value({b: field(a) for b, a in p.items()}, balls)).contains_zero()]
        x = statement.field_of(point.exact())[1] if doubtful else []
        return all(forms.value(p, x) for p in doubtful)
