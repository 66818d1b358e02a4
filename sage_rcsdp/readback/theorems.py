"""The theorem of a certificate in LaTeX, and its proof where that is one short identity."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any

from sage.misc.latex import latex

from .. import display
from ..algebra.inertia import completed_squares
from ..algebra.rings import QQ, ZZ
from ..kernel import claims
from ..kernel.checker import Checker
from ..kernel.facts import INTEGER, NONNEGATIVE, SEMIDEFINITE, SQUARES
from ..kernel.limits import Rejected
from ..kernel.matrices import Matrix
from ..kernel.polynomials import FIRST_CONSTANT, FIRST_INDETERMINATE, ONE, ZERO, Polynomial, product_of, rational, total
from ..kernel.reading import read_matrix
from ..kernel.reformulations import gram_bases
from ..proving.texts import fraction

_SHORT = 2500  # characters of the steps of a proof that may be shown, and of its LaTeX
_MOST_ROWS, _MOST_HYPOTHESES, _MOST_TERMS = 8, 12, 60  # beyond these, a part is only described
_UNIT = 2 * FIRST_INDETERMINATE  # the imaginary one
_RELATIONS = {"=": "=", "!=": r"\ne", ">=": r"\ge", "<=": r"\le", ">": ">", "<": "<"}
#: With no other steps, a bound is one identity in the user's own variables.
_PLAIN_STEPS = {"moments", "witness", "point", "bound", "eliminate", "refute"}
_GRAM_STEPS = {"gram", "eliminate", "witness", "point"}  # and with these, a sum of squares is one Gram matrix


def latex_of(data: dict[str, Any]) -> str:
    """For a certificate of version 4."""
    typesetter = Typesetter.of(data)
    lines = [*typesetter.statement(), *typesetter.proof()]
    return r"\begin{array}{l}" + r" \\ ".join(lines) + r"\end{array}"


def text_latex(words: str) -> str:
    return rf"\text{{{words}}}"


def number_latex(value: Fraction | None, infinite: str = "", rounding: str = "ROUND_HALF_EVEN") -> str:
    if value is None:
        return infinite
    exact = ZZ(value.numerator) / ZZ(value.denominator)
    if exact.height() < 10**15 or rounding == "ROUND_HALF_EVEN":
        return str(latex(exact))
    mantissa, _, exponent = display.decimal(exact, 20, rounding).partition("e")
    return mantissa + (rf" \cdot 10^{{{int(exponent)}}}" if exponent else "")


def _squares_of(G: Matrix, basis: Sequence[Polynomial]) -> Iterator[tuple[Fraction, Polynomial]]:
    """The weights and the polynomials whose squares add up to b^T G b, for a rational semidefinite G."""
    rows = [[G[i, j].coefficient() for j in range(G.size)] for i in range(G.size)]
    for pivot, row in completed_squares(rows):
        yield pivot, total([rational(a), b] for a, b in zip(row, basis))


class Typesetter:
    """For the problem of one certificate."""

    def __init__(self, document: claims.Document) -> None:
        self._document, self.problem = document, document.problem
        problem, defined = document.problem, [f"_{k + 1}" for k in range(len(document.problem.definitions))]
        groups = [[*problem.names, *defined], problem.indeterminates, problem.constant_names]
        symbols = [range(len(groups[0])), range(FIRST_INDETERMINATE, _UNIT), range(FIRST_CONSTANT, -_UNIT, -1)]
        numbers = [symbol for group, span in zip(groups, symbols) for symbol in span[: len(group)]]
        self._names = dict(zip(numbers, display.latex_names([name for group in groups for name in group])))
        self._names[_UNIT] = r"\mathrm{i}"
        for symbol, parsed in enumerate(problem.definitions, len(problem.names)):
            self._names[symbol] = self._defined(*parsed)

    @staticmethod
    def of(data: dict[str, Any]) -> Typesetter:
        """For a certificate of version 4."""
        return Typesetter(claims.Document(data))

    def terms(self, p: Polynomial) -> list[str]:
        """Those of a polynomial, each with its sign."""
        if len(p.terms) > _MOST_TERMS:
            return [text_latex(f"a polynomial with {len(p.terms)} terms")]
        monomials = sorted(p.terms, key=lambda b: (_UNIT in b, -len(b), b))
        coefficients = [fraction(p, b) for b in monomials]
        return display.latex_terms([QQ.zero(), *coefficients], list(map(self._monomial, monomials)))

    def _monomial(self, b: Sequence[int]) -> str:
        def base(s: int) -> str:
            return rf"\left({self._names[s]}\right)" if self._names[s].startswith(r"\frac") else f"{{{self._names[s]}}}"

        return " ".join(self._names[s] if k == 1 else f"{base(s)}^{{{k}}}" for s, k in Counter(b).items())

    def _polynomial(self, p: Polynomial) -> str:
        return "".join(self.terms(p)).strip()

    def factor(self, p: Polynomial) -> str:
        """A polynomial, in brackets unless it is a symbol."""
        is_symbol = list(p.terms.values()) == [p.denominator] and p.degree == 1
        return f"{{{self._polynomial(p)}}}" if is_symbol else rf"\left({self._polynomial(p)}\right)"

    def _matrix(self, real: Matrix, imaginary: Matrix | None = None) -> str:
        if real.size > _MOST_ROWS:
            return text_latex(f"a {'symmetric' if imaginary is None else 'Hermitian'} matrix of size {real.size}")

        def entry(i: int, j: int) -> str:
            part = ZERO if imaginary is None else imaginary[i, j] * product_of(_UNIT)
            return self._polynomial(real[i, j] + part if i <= j else real[i, j] - part)

        rows = (" & ".join(entry(i, j) for j in range(real.size)) for i in range(real.size))
        return r"\begin{pmatrix}" + r" \\ ".join(rows) + r"\end{pmatrix}"

    def _sum_of_squares(self, verb: str, p: Polynomial, g: Any, h: Any, degree: int | None, length: int | None) -> str:
        squares = "squares" if length is None else f"at most {display.count(length, 'square')}"
        if degree is None:
            return display.lines([*self.terms(p), text_latex(f" {verb} a sum of {squares}")])
        parts = [rf" + \sigma_{{{k}}} {self.factor(a)}" for k, a in enumerate(g, 1)]
        parts += [f" + q_{{{k}}} {self.factor(a)}" for k, a in enumerate(h, 1)]
        squares += "" if length is None else " in all"
        words = text_latex(f" in degree {degree}, with sums ") + r"\sigma_k" + text_latex(f" of {squares}")
        return display.lines([*self.terms(p), text_latex(f" {verb} of the form "), r"\sigma_0", *parts, words])

    def _condition(self, kind: str, parts: list[Any]) -> str:
        if kind in (SEMIDEFINITE, "hermitian"):
            bound = "" if parts[0] is None else text_latex(" of rank") + rf" \le {parts[0]}"
            return self._matrix(*parts[1:]) + r" \succeq 0" + bound
        if kind == SQUARES:
            return self._sum_of_squares("is", *parts)
        if kind == INTEGER:
            return self._polynomial(parts[0]) + r" \in \mathbb{Z}"
        return display.lines([*self.terms(parts[0]), f" {_RELATIONS[kind]} ", *self.terms(parts[1])])

    def _definitions(self) -> Iterator[str]:
        for k, (p, low, high) in enumerate(self.problem.roots):
            interval = rf"{self._names[FIRST_CONSTANT - k]} \in [{number_latex(low)}, {number_latex(high)}]"
            yield interval + text_latex(" with ") + f"{self._polynomial(p)} = 0"
        if any(kind in ("quotient", "root") for kind, _ in self.problem.definitions):
            yield text_latex("all terms are defined")

    def _defined(self, kind: str, parts: list[Any]) -> str:
        """The term that a variable stands for. It is written out wherever that occurs, unless it is long."""
        a, b = (*(str(part) if isinstance(part, int) else self._polynomial(part) for part in parts), "")[:2]
        order = "" if b == "2" else f"[{b}]"
        terms = {"quotient": rf"\frac{{{a}}}{{{b}}}", "root": rf"\sqrt{order}{{{a}}}", "abs": rf"\left|{a}\right|"}
        term = terms.get(kind, rf"\{kind}\left({a}, {b}\right)")
        return term if len(term) <= _SHORT else text_latex(f"a long {kind}")

    def _conclusion(self) -> str:
        claim, is_up, (low, high) = self._document.claim, self.problem.maximize, self._document.ends
        if claim == "infeasible":
            return text_latex("There is no real point")
        if claim in claims.OF_CONCLUSIONS:
            conclusions = r",\quad ".join(self._condition(*parsed) for parsed in self.problem.conclusions)
            return conclusions + text_latex(" at all real points" if claim == "holds" else " fails at a real point")
        f = self.terms(self.problem.objective)
        ends = number_latex(low, r"-\infty", "ROUND_FLOOR"), number_latex(high, r"\infty", "ROUND_CEILING")
        place = rf" \in [{ends[0]}, {ends[1]}]"
        if claim == "unbounded" or (low == high and low is not None):
            place = f" = {number_latex(low)}" if low is not None else r" = +\infty" if is_up else r" = -\infty"
        if claim == "feasible":
            return display.lines([text_latex("There is a real point with "), *f, place])
        least, greatest = (r"\min", r"\max") if claim in ("optimal", "attained") else (r"\inf", r"\sup")
        name = greatest if is_up else least
        tail = [text_latex(", not attained,")] if claim == "unattained" else []
        return display.lines([name + r"\; (", *f, ")", place, *tail, text_latex(" over the real points")])

    def statement(self) -> list[str]:
        """Its lines."""
        claim, hypotheses = self._document.claim, self.problem.hypotheses
        if claim in claims.OF_SQUARES:
            verb = "is" if claim in claims.WITH_A_POINT else "is not"
            return [*self._definitions(), self._sum_of_squares(verb, *hypotheses[0][1])]
        conditions = [*self._definitions(), *(self._condition(*parsed) for parsed in hypotheses[:_MOST_HYPOTHESES])]
        if len(hypotheses) > _MOST_HYPOTHESES:
            conditions.append(text_latex(f"and {len(hypotheses) - _MOST_HYPOTHESES} more: see statement()"))
        heading = self._conclusion() + (text_latex(" where") if conditions else "")
        return [heading, *(rf"\qquad {line}" for line in conditions)]

    def proof(self) -> list[str]:
        """None, unless it is short, rational and one identity, and the kernel accepts it."""
        document, steps = self._document, self._document.evidence
        problem = self.problem
        if len(json.dumps(steps)) > _SHORT or problem.roots or problem.definitions or problem.conclusions:
            return []
        try:
            document.check()
        except Rejected:
            return [text_latex("The certificate does not prove this.")]
        rules = [] if document.claim == "negative" else [step[0] for step in steps]
        if document.claim == "negative":
            point = display.separated([self._polynomial(Checker(self.problem).context.number(a)) for a in steps], ", ")
            pieces = [text_latex("it is negative at "), "(", *point, ")"]
        elif set(rules) <= _GRAM_STEPS and document.claim in claims.OF_SQUARES:
            pieces = self._gram_identity(steps)
        elif set(rules) <= _PLAIN_STEPS and rules.count("bound") == 1:
            pieces = self._dual_identity(steps)
        else:
            pieces = []
        is_short = 0 < sum(map(len, pieces)) <= _SHORT and max(map(display.width, pieces)) <= display.WIDEST
        return [display.lines([r"\textit{Proof: }", *pieces])] if is_short else []

    def _weighted(self, squares: Iterator[tuple[Fraction, Polynomial]], g: Polynomial = ONE) -> list[str]:
        """Summands, each with its plus."""
        found = []
        for weight, p in squares:
            factors = ([] if p == ONE else [self.factor(p) + "^2"]) + ([] if g == ONE else [self.factor(g)])
            found.append(" + " + " ".join(factors if weight == 1 and factors else [number_latex(weight), *factors]))
        return found

    def _equation(self, left: Polynomial, summands: list[str]) -> list[str]:
        return [*self.terms(left), " = " + (summands[0].removeprefix(" + ") if summands else "0"), *summands[1:]]

    def _gram_identity(self, steps: list[Any]) -> list[str]:
        """The squares, from the Gram matrix at the point."""
        checker = Checker(self.problem)
        (fact,), context = checker.context.facts, checker.context
        bases, cofactor_bases = gram_bases(context, fact, len(self.problem.indeterminates))
        if [step[0] for step in steps].count("point") != 1 or steps[-1][3] != "1" or "T" in json.dumps(steps[-1]):
            return []
        for step in steps[:-1]:
            checker.run(step)
        at_the_point = context.values(steps[-1][1], steps[-1][2], context.number)
        values = dict.fromkeys(range(context.variables), ZERO) | at_the_point
        G, start, summands = context.facts[1].matrix.mapped(lambda p: p.substituted(values)), 0, list[str]()
        for g, basis in zip((ONE, *fact.inequalities), bases):
            squares = _squares_of(G.principal(range(start, start + len(basis))), [product_of(*b) for b in basis])
            summands, start = summands + self._weighted(squares, g), start + len(basis)
        coefficients = iter(values.values())
        for h, basis in zip(fact.equations, cofactor_bases):
            q = total([next(coefficients), product_of(*b)] for b in basis)
            summands += [f" + {self.factor(q)} {self.factor(h)}"] if q else []
        return [] if fact.equations and steps[1][0] != "witness" else self._equation(fact.p, summands)

    def _dual_identity(self, steps: list[Any]) -> list[str]:
        """The objective minus the bound, as squares or pairings that are nonnegative."""
        checker, basis, summands = Checker(self.problem, self._document.ignores_ranks), list[Polynomial](), list[str]()
        given = list(checker.context.facts)
        for step in steps[:-1]:
            basis = list(map(checker.context.polynomial, step[1])) if step[0] == "moments" else basis
            checker.run(step)
        assumption, is_infeasible = len(checker.context.facts) - 1, self._document.claim == "infeasible"
        terms = steps[-1][1] if steps[-1][0] == "refute" else []
        factors = [term[1] for term in terms if len(term) == 2 and term[0] == "1"]
        pairs = [factor[1:] for factor in factors if isinstance(factor, list) and factor[0] == "pair"]
        if not pairs or terms[: len(terms) - len(pairs)] != ([] if is_infeasible else [["1", assumption]]):
            return []
        left = ZERO
        for number, entries in pairs:
            M = checker.context.semidefinite(number)[0]
            Z = read_matrix(entries, M.size, checker.context.number)
            left += M.paired(Z)
            if number >= len(given):
                summands += self._weighted(_squares_of(Z, basis))
            elif given[number].relation == NONNEGATIVE or M.size == 1:
                summands += self._weighted(_squares_of(Z, [ONE]), given[number].p + given[number].matrix[0, 0])
            else:
                dual = rf"\underbrace{{{self._matrix(Z)}}}_{{\succeq 0}}"
                summands.append(rf" + \left\langle {dual}, {self._matrix(given[number].matrix)} \right\rangle")
        rest = left if is_infeasible else left - checker.context.objective
        if rest.degree:
            return []
        objective = ZERO if is_infeasible else self.problem.context().objective
        equation = self._equation(objective + rest, summands)
        has_equations = any(step[0] == "eliminate" for step in steps)
        return [*equation, text_latex(" where the equations hold")] if has_equations else equation
