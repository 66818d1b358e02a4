"""For each claim of a certificate, the sections of its theorem."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from ..kernel.claims import Document
from ..kernel.polynomials import LARGE, ONE, ZERO, Polynomial, product_of, rational
from . import conditions, identities
from .conditions import OPPOSITES, Condition, Relation
from .following.backwards import Point
from .following.boxes import rounded_down
from .following.forwards import Bound
from .logic.numbers import PRECISIONS, Indefinite, TooSmall
from .logic.reasons import EQUAL, NONNEGATIVE, NOTHING, POSITIVE, Reason, number, square
from .logic.steps import Unsupported
from .reading import Reading, Setup
from .sections import Section
from .terms import Term, decimal_terms, term_of
from .witnesses import Witness

_T = product_of(LARGE)
_STARTS = [2**2**k for k in range(13)]  # of T. The first that is large enough makes the shortest proof
_SHORT_BITS = 200  # of a value that a statement spells out
_BOXED = "its point is known only by a box, which no statement over every ordered field can name"

Parameter = Callable[[int], tuple[Reason, Reason]]  # for a start of T: the equation of a parameter, and its sign
Conclusion = Callable[[Setup, Witness, int, Reason], Condition]  # it is proved from that start and that equation


@dataclass
class Theorem:
    """The sections may use the ``value`` under a name. The ``remark`` says what the theorem means."""

    reading: Reading
    sections: list[Section]
    remark: str
    names: dict[int, str]  # the users' names, and a suggestion for each variable of ours
    parameters: set[int]  # those of ours
    value: Term | None


class _Builder:
    """Values are those of the objective that the kernel minimises."""

    def __init__(self, document: Document, digits: int, is_rounded: bool) -> None:
        self.reading, self.document, self.problem = Reading(document, digits), document, document.problem
        self.steps, self.numbers, self.is_rounded = self.reading.steps, self.reading.numbers, is_rounded
        self.sense = rational(-1 if self.problem.maximize else 1)
        self.value: Term | None = None
        self.parameters: set[int] = set()
        self.extreme = "maximum" if self.problem.maximize else "minimum"
        self.names = dict(zip(self.reading.indeterminates, self.problem.indeterminates))

    def theorem(self, remark: str, *sections: Section) -> Theorem:
        return Theorem(self.reading, list(sections), remark, self.names, self.parameters, self.value)

    def _named(self, setup: Setup) -> Setup:
        self.names.update(zip(setup.variables, self.problem.names))
        return setup

    def _follow(self) -> tuple[Setup, Bound | None, Point | None]:
        setup, facts = self.reading.assumed()
        bound, backwards = self.reading.follow(self.document.evidence, setup.symbols, facts, self.is_rounded)
        return self._named(setup), bound, backwards.point()

    def _point(self, steps: Sequence[Any]) -> Point:
        point = self.reading.follow(steps, self.reading.symbols(), None)[1].point()
        if point is None:
            raise Unsupported(_BOXED)
        return point

    def _compared(self, setup: Setup, relation: str, value: Polynomial, term: Term | None = None) -> Relation:
        """For the user's objective, what the relation says of the one that is minimised."""
        relation = relation.translate(str.maketrans("<>", "><")) if self.problem.maximize else relation
        return Relation.of(relation, setup.symbols.of(self.problem.objective), self.sense * value, right=term)

    # Sections

    def _implied(self, condition: Condition, bound: Bound | None, least: Polynomial = ZERO) -> Condition:
        """The condition says that the objective is at least, or above, a value that is not above the bound."""
        [(sign, p)], steps = condition.atoms, self.steps
        if bound is None:
            raise ArithmeticError("the proof for Lean has no bound")
        if bound.value is None:
            condition.facts = [steps.by_contradiction(sign, p, lambda _: bound.fact)]
            return condition
        reason = bound.fact + self.numbers.positive(bound.value - least)
        condition.facts = [
            steps.by_contradiction(sign, p, reason.__add__) if sign == EQUAL else steps.derive(reason, p, sign)
        ]
        return condition

    def _lower(
        self, setup: Setup, bound: Bound | None, value: Polynomial, relation: str = ">=", term: Term | None = None
    ) -> Section:
        return Section(
            setup.variables,
            setup.conditions,
            (),
            [self._implied(self._compared(setup, relation, value, term), bound, value)],
        )

    def _existence(self, point: Point, conclusion: Conclusion, parameter: Parameter | None = None) -> Section:
        """T is a start, plus the parameter if there is one. The start is raised until all signs show."""
        for start in _STARTS:
            setup, equation = self._named(self.reading.setup()), NOTHING
            if parameter:
                equation, self.numbers.parameter = parameter(start)
            try:
                witness = self._witness(setup, point, rational(start) + (_T if parameter else ZERO))
                found = [*map(witness.prove, setup.conditions), conclusion(setup, witness, start, equation)]
                return Section(some=setup.variables, conclusions=found)
            except (TooSmall, Indefinite):
                if not any(LARGE in p.symbols() for p in [point.denominator, *point.numerators.values()]):
                    raise
        raise Unsupported("its witness is feasible only for too large values of its parameter")

    def _witness(self, setup: Setup, point: Point, T: Polynomial) -> Witness:
        values = [point.numerators.get(k, ZERO) for k in range(len(setup.variables))]
        denominator, *numerators = (self.steps.reduced(p.substituted({LARGE: T})) for p in [point.denominator, *values])
        if self.numbers.sign(denominator) <= 0:
            raise TooSmall
        if LARGE not in denominator.symbols():
            inverse, denominator = self.numbers.inverse(denominator), ONE
            numerators = [self.steps.reduced(p * inverse) for p in numerators]
        return Witness(self.numbers, dict(zip(setup.variables, numerators)), denominator)

    def _reaching(self, point: Point, stated: Callable[[Setup], Condition]) -> Section:
        return self._existence(point, lambda setup, witness, *_: witness.prove(stated(setup)))

    def _term_for(self, value: Polynomial) -> tuple[Term, list[Section]]:
        """For the user's value. An irrational one gets a name, and a section with its digits."""
        value = self.sense * value
        if not value.degree:
            return term_of(value), []
        self.value, digits = term_of(value), self.reading.digits
        term, bits = ("named", "value", self.value), next(b for b in PRECISIONS if self._is_sharp(value, b))
        centre = self.numbers.interval(value, bits)[0]
        low, high = rounded_down(centre, digits)[0], -rounded_down(-centre, digits)[0]
        below, above = decimal_terms(low, high)
        sides = [
            Relation.of("<=", rational(low), value, below, term),
            Relation.of("<=", value, rational(high), term, above),
        ]
        if len(value.terms) * value.bits <= _SHORT_BITS:
            sides.insert(0, Relation.of("=", value, value, left=term))
        witness = Witness(self.numbers, {}, ONE)
        return term, [Section(conclusions=list(map(witness.prove, sides)))]

    def _is_sharp(self, value: Polynomial, bits: int) -> bool:
        centre, radius = self.numbers.interval(value, bits)
        return bits == PRECISIONS[-1] or radius * 10 ** (self.reading.digits + 6) < abs(centre)

    def _value_at(self, setup: Setup, point: Point) -> Polynomial:
        f = self.sense * self.problem.objective
        cleared = point.cleared(setup.symbols, f, degree := f.degree_in_variables())
        late = {LARGE: rational(_STARTS[-1])}  # the value does not depend on T
        top, bottom = (self.steps.reduced(p.substituted(late)) for p in (cleared, point.denominator**degree))
        return self.steps.reduced(top * self.numbers.inverse(bottom))

    # Claims

    def optimal(self) -> Theorem:
        setup, bound, point = self._follow()
        if point is None or self.is_rounded:
            return self._only_a_bound(setup, bound, "The optimum is known only by a box")
        term, digits = self._term_for(value := self._value_at(setup, point))
        attained = self._reaching(point, lambda own: self._compared(own, "=", value, term))
        remark = f"The objective has this {self.extreme}: no feasible point is better, and one attains it."
        return self.theorem(remark, *digits, self._lower(setup, bound, value, term=term), attained)

    def _only_a_bound(self, setup: Setup, bound: Bound | None, cause: str) -> Theorem:
        if bound is None or bound.value is None or not self.problem.objective.variables():
            raise Unsupported(_BOXED)
        value = bound.value
        if value.degree or value.bits > 4 * self.reading.digits:
            bits = next(b for b in PRECISIONS if self._is_sharp(value, b))
            value = rational(rounded_down(self.numbers.interval(value, bits)[0], self.reading.digits)[0])
        remark = (
            f"{cause}. So this is a rational bound, to {self.reading.digits} digits, and not that a point attains it."
        )
        [term] = decimal_terms((self.sense * value).coefficient())
        return self.theorem(remark, self._lower(setup, bound, value, term=term))

    def bounds(self) -> Theorem:
        """Also for the claims whose value lies in an interval, or whose point is merely feasible."""
        (setup, bound, point), sections = self._follow(), list[Section]()
        low, high = (
            None if end is None else self.sense * rational(end)
            for end in self.document.ends[:: -1 if self.problem.maximize else 1]
        )
        has_bound = self.document.claim != "feasible" and low is not None
        if has_bound and (self.is_rounded or point is None):
            return self._only_a_bound(setup, bound, "The optimum is known only by an interval")
        if has_bound and low is not None:
            sections.append(self._lower(setup, bound, low))
        if high is not None:
            if point is None:
                raise Unsupported(_BOXED)
            sections.append(self._reaching(point, lambda own: self._compared(own, "<=", high)))
        if not sections:
            raise Unsupported("both of its bounds are infinite")
        return self.theorem(f"These are rational bounds on the {self.extreme}, and not its exact value.", *sections)

    def infeasible(self) -> Theorem:
        setup, bound, _ = self._follow()
        absurd = self._implied(Relation.of("<", ZERO, ZERO), bound)
        return self.theorem(
            "No point is feasible.", Section(setup.variables, setup.conditions, (), [absurd], is_denial=True)
        )

    def unbounded(self) -> Theorem:
        """With the parameter ``s = K (b^2 + 1)``, a value below ``-s / K`` is below b."""
        b, point = product_of(symbol := self.steps.variable()), self._point(self.document.evidence)
        self.names[symbol], self.parameters = "b", {symbol}

        def parameter(start: int) -> tuple[Reason, Reason]:
            naming = self.steps.name(LARGE, (b * b + ONE) * rational(start))
            return naming, self.steps.derive(naming + (square(b) + number(1)) * start, sign=NONNEGATIVE)

        def below(setup: Setup, witness: Witness, start: int, naming: Reason) -> Condition:
            condition = self._compared(setup, "<", self.sense * b)
            far = witness.sign(POSITIVE, condition.atoms[0][1] - self.sense * b - _T * rational(Fraction(1, start)))
            rest = square(b + self.sense * rational(Fraction(1, 2))) + number(Fraction(3, 4))
            condition.facts = [self.steps.derive(far + naming * Fraction(1, start) + rest, condition.atoms[0][1])]
            return condition

        section = self._existence(point, below, parameter)
        section.all = [symbol]
        return self.theorem("Feasible points improve the objective beyond each number.", section)

    def unattained(self) -> Theorem:
        """With the parameter ``s = K / e``, a value within ``K / s`` of the limit is within e."""
        (setup, bound, point), steps = self._follow(), self.steps
        if point is None or self.is_rounded or bound is None or bound.value is None:
            raise Unsupported(_BOXED)
        (term, digits), value, e = self._term_for(bound.value), bound.value, product_of(symbol := steps.variable())
        self.names[symbol], self.parameters = "ε", {symbol}
        [positive] = (is_positive := Relation.of(">", e, ZERO)).assume(steps)

        def parameter(start: int) -> tuple[Reason, Reason]:
            naming = steps.quotient(LARGE, rational(start), e, positive * positive)
            return naming, steps.cancel(POSITIVE, _T, positive, naming + number(start))

        def near(own: Setup, witness: Witness, start: int, naming: Reason) -> Condition:
            condition = self._compared(
                own, "<", value + e, ("sub" if self.problem.maximize else "add", term, ("symbol", symbol))
            )
            p, s = condition.atoms[0][1], self.numbers.parameter
            condition.facts = [
                steps.cancel(POSITIVE, p, s, witness.sign(POSITIVE, _T * (p - e) + rational(start)) + naming)
            ]
            return condition

        section = self._existence(point, near, parameter)
        section.all, section.hypotheses = [symbol], [is_positive]
        limit = "supremum" if self.problem.maximize else "infimum"
        remark = f"Feasible points come as near as you like to this {limit}, and none attains it."
        return self.theorem(remark, *digits, self._lower(setup, bound, value, ">", term), section)

    def holds(self) -> Theorem:
        (setup, facts), found = self.reading.assumed(), []
        for k, steps in enumerate(self.document.evidence):
            self.problem.aim_at(k)
            symbols = self.reading.symbols()
            symbols.names.update(enumerate(setup.variables))
            bound = self.reading.follow(steps, symbols, facts, self.is_rounded)[0]
            found.append(
                self._implied(conditions.hypothesis(self.steps, *self.problem.conclusions[k], setup.symbols.of), bound)
            )
        return self.theorem("The claim holds.", Section(self._named(setup).variables, setup.conditions, (), found))

    def counterexample(self) -> Theorem:
        k, steps = next((k, steps) for k, steps in enumerate(self.document.evidence) if steps)
        self.problem.aim_at(k)
        relation, (p, q) = self.problem.conclusions[k]
        section = self._reaching(
            self._point(steps), lambda own: Relation.of(OPPOSITES[relation], own.symbols.of(p), own.symbols.of(q))
        )
        return self.theorem(
            "The claim is false: at some point the hypotheses hold, and the opposite of a conclusion.", section
        )

    def negative(self) -> Theorem:
        symbols = self.reading.symbols()
        values = dict(zip(self.reading.indeterminates, map(symbols.read, self.document.evidence)))
        condition = Witness(self.numbers, values, ONE).prove(
            Relation.of("<", symbols.of(self.problem.hypotheses[0][1][0]), ZERO)
        )
        remark = "The polynomial takes a negative value, so it is no sum of squares."
        return self.theorem(remark, Section(some=self.reading.indeterminates, conclusions=[condition]))

    def identity(self) -> Theorem:
        backwards = self.reading.follow(self.document.evidence, self.reading.symbols(), None)[1]
        if (point := backwards.point()) is None:
            raise Unsupported(_BOXED)
        section = identities.section_of(self.reading, backwards, point)
        return self.theorem("The polynomial is this combination of squares, whose weights are positive.", section)


_METHODS = {"attained": "bounds", "feasible": "bounds", "sum of squares": "identity"}


def theorem_of(data: dict[str, Any], digits: int) -> Theorem:
    """For a certificate that the kernel has accepted. Its exact bound is tried first, and then one that is rounded."""
    method = _METHODS.get(data["claim"], data["claim"])
    if not hasattr(_Builder, method):
        raise Unsupported(
            "it says that certain sums of squares do not exist, and Lean's core has no polynomials to say that with"
        )
    evidence = data["evidence"]
    steps = evidence.get("steps") or [step for proof in evidence.get("proofs", ()) for step in proof]
    for is_rounded in (False, True):
        try:
            return getattr(_Builder(Document(data), digits, is_rounded), method)()
        except Indefinite:
            if not any(step[0] == "critical" for step in steps):
                raise
    raise Unsupported("its proof rests on numbers that are known only by a box, and fails when they are rounded")
