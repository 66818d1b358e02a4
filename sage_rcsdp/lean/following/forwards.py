"""The way forwards through a certificate: its bounds and its lemmas, as steps for Lean.

The kernel runs each step first. That checks the certificate, and tells which facts the step appends.
"""

from __future__ import annotations

import functools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from ...kernel import facts as kernel
from ...kernel.checker import Checker
from ...kernel.matrices import Column, Matrix
from ...kernel.polynomials import ONE, ZERO, Polynomial, rational
from ...kernel.problems import read_definition
from ...kernel.reading import read_indices, read_number
from . import balls, boxes, reformulations
from .contexts import Context, Fact, known, whole
from ..logic.numbers import PRECISIONS, Indefinite
from ..logic.reasons import EQUAL, NONNEGATIVE, NOTHING, POSITIVE, Reason, form, matrix_of, quadratic_form, rewriting, square, substitution, sum_of
from .reformulations import Change
from ..logic.squares import factored, kernel_entry, pairing
from ..logic.steps import Lemma, Rule, Tree, numerator
from .symbols import unchanged

SIGNS = {kernel.EQUAL: EQUAL, kernel.NONNEGATIVE: NONNEGATIVE, kernel.POSITIVE: POSITIVE}
_OF_CONSTANTS = ("root", "narrow", "critical", "zero")  # ``Symbols`` follows these


@dataclass
class Bound:
    """A ``fact`` for the objective minus the ``value``. With no value, it is ``0 > 0``."""

    value: Polynomial | None
    fact: Reason


@dataclass
class _Fork:
    """A step with two cases. Each has the fact that Lean assumes, and the one that the kernel appends."""

    context: Context
    rule: Rule
    premises: Sequence[Reason]
    assumed: Sequence[Reason]
    second: Fact
    first_tree: Tree | None = None


class Forwards:
    """With ``digits``, a bound is rounded down to so many, which leaves room for the errors of rounded constants."""

    def __init__(self, checker: Checker, context: Context, digits: int | None) -> None:
        self.checker, self.context, self.digits = checker, context, digits
        self.steps, self.numbers, self.symbols = context.steps, context.numbers, context.symbols
        self.bound: Bound | None = None
        self.margin = Fraction(0)  # by which the open bound was rounded down at least
        self._lemmas: list[Lemma] = []
        self._forks: list[_Fork] = []
        self._end_block: Any = None
        self._before = checker.context
        given, context.facts = context.facts, []
        self._append(given)

    def _append(self, facts: Sequence[Fact]) -> None:
        """Those that the kernel has appended. An equation for one variable pins it."""
        context, stated = self.context, self.checker.context.facts[len(self.context.facts) :]
        if len(facts) != len(stated):
            raise Indefinite("the proof for Lean has other facts than the kernel")
        for fact, own in zip(stated, facts):
            if fact.relation == kernel.EQUAL and fact.p.degree == 1 == len(fact.p.symbols()) == len(fact.p.variables()):
                if callable(own):
                    context.pins[self.symbols.names[min(fact.p.symbols())]] = own
            context.facts.append(own)

    def follow(self, name: str, arguments: Sequence[Any], before: kernel.Context) -> None:
        """A step that the kernel has just run, in the context ``before``."""
        self._before = before
        if name in ("refute", "apply"):
            self._close(getattr(self, f"_{name}")(*arguments))
        elif name in ("bound", "lemma", "split", "branch", "either", "ball"):
            self._append(getattr(self, f"_{name}")(*arguments))
        elif name not in _OF_CONSTANTS:
            change = Change(self.context, before, self.checker.context)
            rule = getattr(reformulations, name, None) or getattr(self, f"_{name}")
            self._append(rule(change, *arguments))

    # Blocks

    def _bound(self, data: Any, is_strict: bool) -> list[Fact]:
        outside, steps, value, sign = self.context, self.steps, None, POSITIVE if is_strict or data is None else NONNEGATIVE
        self.context, p = outside.copy(), ZERO
        if data is not None:
            top, bottom = self.checker.value if data == "witness" and self.checker.value else (unchanged(data), ONE)
            denominator = self.symbols.of(bottom)
            value = self._stated(steps.reduced(self.symbols.of(top) * self.numbers.inverse(denominator)), top)
            p = outside.current_objective() - value
        supposed = steps.suppose_not(sign, p)

        def end(tree: Tree) -> None:
            fact = steps.conclude(sign, p, supposed, tree)
            self.context, self.bound = outside, Bound(value, fact if value is None else fact - outside.change)

        self._end_block = end
        return [] if data is None else [lambda: supposed * self.numbers.positive(denominator)]

    def _stated(self, value: Polynomial, exact: Polynomial) -> Polynomial:
        if self.digits is None:
            if self.symbols.is_rounded(exact):
                raise Indefinite("a bound that is known by a box must be rounded")
            return value
        low, high = self.checker.context.constants.interval(exact)
        centre = self.numbers.interval(value, max(PRECISIONS[0], 2 * self.symbols.bits))[0]
        bound, self.margin = boxes.rounded_down(centre, self.digits, low <= 0 <= high)
        return rational(bound)

    def _definite(self, change: Change, duals: Any) -> list[Fact]:
        context, before = self.context, change.before
        facts = [context.reason(k) for k in sorted(before.needed) if before.facts[k].relation != kernel.EQUAL]
        reason = sum_of(pairing(self.numbers, M, self.symbols.matrix(Z, matrix_of(M).size)) for M, Z in zip(facts, duals))
        value = self.steps.reduced(context.current_objective() - reason.p)
        self.bound = Bound(value, self.steps.derive(reason - context.change, sign=NONNEGATIVE))
        return []

    def _lemma(self, count: int, data: Any) -> list[Fact]:
        outside, names = self.context, {k: name for k, name in self.symbols.names.items() if k >= 0}
        variables = self.symbols.new_variables(range(count))
        facts = [self.steps.assume(SIGNS[fact.relation], self.symbols.of(fact.p)) for fact in self.checker.context.facts]

        def end(tree: Tree) -> None:
            self._lemmas.append(Lemma(variables, facts, tree))
            self.context = outside
            self.symbols.names.update(names)

        self.context, self._end_block = Context(self.symbols, ZERO), end
        return [known(fact) for fact in facts]

    # Cases

    def _fork(self, rule: Rule, premises: Sequence[Reason], assumed: Sequence[Reason], first: Fact, second: Fact) -> list[Fact]:
        self._forks.append(_Fork(self.context.copy(), rule, premises, assumed, second))
        return [first]

    def _close(self, tree: Tree) -> None:
        while self._forks and (first := self._forks[-1].first_tree):
            fork = self._forks.pop()
            cases = sorted(zip(fork.assumed, [first, tree]), key=lambda case: case[0].parts[0])  # in the rule's order
            tree = self.steps.by_cases(fork.rule, fork.premises, *cases)
        if not self._forks:
            return self._end_block(tree)
        fork = self._forks[-1]
        fork.first_tree, self.context = tree, fork.context
        self._append([fork.second])

    def _sides(self, p: Polynomial) -> tuple[Reason, Reason]:
        return self.steps.assume(NONNEGATIVE, p), self.steps.assume(POSITIVE, -p)

    def _split(self, text: Any) -> list[Fact]:
        sides = self._sides(p := self.steps.reduced(self.symbols.read(text)))
        return self._fork(("split", numerator(p)), [], sides, *map(known, sides))

    def _branch(self, text: Any) -> list[Fact]:
        is_integer, links = self.context.integral(text)
        sides = self.context.branches(is_integer)
        first, second = (known(self.steps.derive(side + substitution(side.p, links))) for side in sides)
        return self._fork(("branch", is_integer.p), [is_integer], sides, first, second)

    def _product(self, number: int, product: Polynomial) -> Reason:
        """The equation of a fact that is a rational multiple of the product."""
        fact, product = self.context.reason(number), self.steps.reduced(product)
        monomial = max(product.terms, default=None)
        return NOTHING if monomial is None else fact * (product.coefficient(monomial) / self.steps.reduced(fact.p).coefficient(monomial))

    def _either(self, number: int, *texts: Any) -> list[Fact]:
        p, q = (self.steps.reduced(self.symbols.read(text)) for text in texts)
        sides, product = [self.steps.assume(EQUAL, p), self.steps.assume(POSITIVE, p * p)], self._product(number, p * q)
        other = functools.cache(lambda: self.steps.cancel(EQUAL, q, sides[1], product * p))
        return self._fork(("vanish", numerator(p)), [], sides, known(sides[0]), other)

    def _ball(self, variables: Any, values: Any, shape: Any, active: Any) -> list[Fact]:
        symbols = [self.symbols.names[k] for k in read_indices(variables, self.checker.context.variables)]
        point, (centre, units, radius, reach) = dict(zip(symbols, map(self.symbols.read, values))), shape
        ball = balls.Ball(point, [*map(read_number, centre)], [*map(read_number, units)], read_number(radius), read_number(reach))
        outside, inside = self._sides(ball.outside())
        constraints = [(self.context.reason(k), self.symbols.read(y), read_number(r)) for k, y, r in active]
        f = self.context.current_objective()
        p = self.steps.reduced(f - f.substituted(point)) + rational(self.margin / 2)
        excess = functools.cache(lambda: balls.excess(self.numbers, ball, inside, p, constraints))
        return self._fork(("split", numerator(outside.p)), [], [inside, outside], excess, known(outside))

    def _refute(self, terms: Any) -> Tree:
        try:
            return self.context.refuted(terms)
        except Indefinite:
            if not self.margin:
                raise
        context, others, columns, equations = self.context, [], list[tuple[Reason, Column]](), []
        for term in terms:
            if term[0] == "1" and len(term) == 2 and isinstance(term[1], list) and term[1][0] == "columns":
                fact = context.reason(term[1][1])
                columns += [(fact, u) for u in self.symbols.columns(term[1][2], matrix_of(fact).size)]
            else:
                others.append(context.term(term))
        for k, fact in enumerate(self._before.facts):
            equations += [context.reason(k)] if fact.relation == kernel.EQUAL and fact.p.degree_in_variables() == 1 else []
        return self.steps.refute(boxes.repaired(self.numbers, sum_of(others), columns, equations, self.margin))

    def _apply(self, number: int, texts: Any, reasons: Any) -> Tree:
        """The variables of the lemma become names for the values, and its facts are shown for those."""
        steps, lemma = self.steps, self._lemmas[number]
        values = dict(zip(lemma.variables, map(self.symbols.read, texts)))
        names = {symbol: steps.name(symbol, p) for symbol, p in values.items()}
        needs, shown = steps.open_needs(lemma.tree.needs, lemma.facts), []
        for fact, terms in zip(lemma.facts, reasons):
            if lemma.tree.needs >> fact.parts[0] & 1:
                naming = substitution(fact.p, names)
                reason = self.context.shown(fact.sign, fact.p + naming.p, terms) - naming
                shown.append(steps.derive(reason, fact.p, fact.sign))
                needs |= shown[-1].needs
        return Tree(needs, lemma=lemma, shown=shown)

    # New facts

    def _derive(self, change: Change, text: Any, terms: Any) -> list[Fact]:
        [fact], context = change.new, self.context
        if text is None:
            reason = sum_of(map(context.term, terms))
            is_multiple = reason.kind == "times" and reason.parts[1].kind == "fact"
            return [known(reason if is_multiple else self.steps.derive(reason, sign=SIGNS[fact.relation]))]
        p, sign = self.symbols.of(fact.p), SIGNS[fact.relation]
        return [known(self.steps.derive(context.shown(sign, p, terms), p, sign))]

    def _tight(self, change: Change, terms: Any) -> list[Fact]:
        context, steps, numbers = self.context, self.steps, self.numbers
        parts = list(map(context.term, terms))
        pins = context.unpinning(sum_of(parts).p)

        def opposite(k: int, weight: Polynomial, p: Polynomial, rest: Reason) -> Any:
            """That ``-p >= 0``, where term k is the weight times the sum of p and the rest."""
            others = [*parts[:k], *parts[k + 1 :], pins]
            return functools.cache(lambda: steps.derive(sum_of(others) * numbers.positive(numbers.inverse(weight)) + rest, steps.reduced(-p), NONNEGATIVE))

        def vanishing(k: int, weight: Polynomial, data: Any) -> Iterator[Fact]:
            if not isinstance(data, list):
                fact = context.reason(data)
                negative = opposite(k, weight, fact.p, NOTHING)
                if p := steps.reduced(fact.p):
                    yield known(fact) if fact.sign == EQUAL else functools.cache(
                        lambda: steps.by_contradiction(EQUAL, p, lambda no: no + fact * negative()))
            elif data[0] in ("pair", "columns"):
                fact = context.reason(data[1])
                for u, share, rest in self._columns_of(fact, *data[::2]):
                    negative = opposite(k, weight, share * quadratic_form(matrix_of(fact), u), rest)
                    yield from entries(fact, u, share, negative)

        def entries(fact: Reason, u: Column, share: Polynomial, negative: Any) -> Iterator[Fact]:
            scaled = functools.cache(lambda: steps.derive(negative() * numbers.positive(numbers.inverse(share))))
            for i, p in matrix_of(fact).times(u).items():
                if steps.reduced(p):
                    yield functools.cache(lambda i=i: kernel_entry(numbers, fact, u, scaled(), i))

        weights = ((k, self.symbols.read(term[0]), term[1]) for k, term in enumerate(terms) if len(term) == 2)
        return [fact for k, w, data in weights if not w.variables() and numbers.sign(w) > 0 for fact in vanishing(k, w, data)]

    def _columns_of(self, fact: Reason, kind: str, data: Any) -> Iterator[tuple[Column, Polynomial, Reason]]:
        """Each column u of a factor, with a share s > 0 and a reason for the factor minus ``s u^T M u``."""
        size = matrix_of(fact).size
        if kind == "columns":
            U = self.symbols.columns(data, size)
            yield from ((u, ONE, sum_of(form(fact, v) for v in U if v is not u)) for u in U)
            return
        Z = self.symbols.matrix(data, size)
        for j in (min(u) for _, u in factored(self.numbers, Z, is_ordered=True).terms):
            u, share = Z.columns[j], self.numbers.inverse(Z[j, j])
            places = {*Z.entries, *((a, b) for a in u for b in u if a <= b)}
            rest = Matrix(size, (((a, b), Z[a, b] - share * u.get(a, ZERO) * u.get(b, ZERO)) for a, b in places))
            yield u, share, pairing(self.numbers, fact, rest)

    def _binary(self, change: Change, number: int, text: Any) -> list[Fact]:
        p = self.symbols.read(text)
        product = self._product(number, p * (p - ONE))
        return [whole(self.steps, p, lambda u, link: self.steps.binary(u, product + link * (u + p - ONE)))]

    def _define(self, change: Change, definition: Any, reasons: Any) -> list[Fact]:
        steps, [symbol], (kind, (p, *others)) = self.steps, change.variables, read_definition(definition, self.symbols.read)
        if kind == "quotient":
            is_nonzero = self.context.shown(POSITIVE, others[0] * others[0], reasons[0])
            return [known(steps.quotient(symbol, p, others[0], is_nonzero))]
        if kind == "root":
            order, sign, unit = others[0], ONE, NOTHING
            if order % 2:
                sign, unit, radicand = steps.signum(p)
            else:
                radicand = steps.derive(self.context.shown(NONNEGATIVE, p, reasons[0]), p, NONNEGATIVE)
            root, power, positive = steps.root(order, radicand)
            value, facts = sign * root, [power * sign**order, positive]
        else:
            q, half = -p if kind == "abs" else others[0], rational(Fraction(1, 2))
            sign, unit, positive = steps.signum(p - q)
            value = half * (p + q + (sign if kind != "min" else -sign) * (p - q))
            sides = [positive * square(ONE + s * sign) * Fraction(1, 4) for s in ((-ONE, ONE) if kind != "min" else (ONE, -ONE))]
            facts = [NOTHING, *sides]
        name, found = steps.name(symbol, value), list[Fact]()
        for fact, reason in zip(change.new, facts):
            target = self.symbols.of(fact.p)
            equations = [(symbol, name), *((s, unit) for s in sign.symbols())]
            found.append(known(steps.derive(reason - rewriting(target - reason.p, equations), target, SIGNS[fact.relation])))
        return found


