"""The way forwards through a certificate: its bounds and its lemmas, as steps for Lean.

The kernel runs each step first. That checks the certificate, and tells which facts the step appends.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from ...kernel import facts as kernel
from ...kernel.checker import Checker
from ...kernel.matrices import Column
from ...kernel.polynomials import ONE, ZERO, Polynomial, rational
from ...kernel.reading import read_indices, read_number
from ..logic.numbers import PRECISIONS, Indefinite
from ..logic.reasons import (
    EQUAL,
    NONNEGATIVE,
    POSITIVE,
    Reason,
    matrix_of,
    substitution,
    sum_of,
)
from ..logic.squares import pairing
from ..logic.steps import Lemma, Rule, Tree, numerator
from . import balls, boxes, deductions, reformulations
from .contexts import SIGNS, Change, Context, Fact, known
from .symbols import unchanged

_APPENDING: dict[str, Callable[..., list[Fact]]] = {
    **{name: getattr(deductions, name) for name in ("derive", "tight", "binary", "define")},
    **{name: getattr(reformulations, name) for name in ("eliminate", "moments", "blocks", "factor", "lift", "gram")},
}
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
            has_one_variable = fact.p.degree == 1 == len(fact.p.symbols()) == len(fact.p.variables())
            if fact.relation == kernel.EQUAL and has_one_variable and callable(own):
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
            self._append((self._definite if name == "definite" else _APPENDING[name])(change, *arguments))

    # Blocks

    def _bound(self, data: Any, is_strict: bool) -> list[Fact]:
        outside, steps, value, sign = (
            self.context,
            self.steps,
            None,
            POSITIVE if is_strict or data is None else NONNEGATIVE,
        )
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
        reason = sum_of(
            pairing(self.numbers, M, self.symbols.matrix(Z, matrix_of(M).size)) for M, Z in zip(facts, duals)
        )
        value = self.steps.reduced(context.current_objective() - reason.p)
        self.bound = Bound(value, self.steps.derive(reason - context.change, sign=NONNEGATIVE))
        return []

    def _lemma(self, count: int, data: Any) -> list[Fact]:
        outside, names = self.context, {k: name for k, name in self.symbols.names.items() if k >= 0}
        variables = self.symbols.new_variables(range(count))
        scope = self.steps.assume(NONNEGATIVE, ZERO, new=variables)  # all that has those variables rests on this
        facts = [
            self.steps.assume(SIGNS[fact.relation], self.symbols.of(fact.p)) for fact in self.checker.context.facts
        ]

        def end(tree: Tree) -> None:
            self._lemmas.append(Lemma(variables, [*facts, scope], tree))
            self.context = outside
            self.symbols.names.update(names)

        self.context, self._end_block = Context(self.symbols, ZERO), end
        return [known(fact) for fact in facts]

    # Cases

    def _fork(
        self, rule: Rule, premises: Sequence[Reason], assumed: Sequence[Reason], first: Fact, second: Fact
    ) -> list[Fact]:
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

    def _either(self, number: int, *texts: Any) -> list[Fact]:
        p, q = (self.steps.reduced(self.symbols.read(text)) for text in texts)
        sides, product = (
            [self.steps.assume(EQUAL, p), self.steps.assume(POSITIVE, p * p)],
            self.context.multiple(number, p * q),
        )
        other = functools.cache(lambda: self.steps.cancel(EQUAL, q, sides[1], product * p))
        return self._fork(("vanish", numerator(p)), [], sides, known(sides[0]), other)

    def _ball(self, variables: Any, values: Any, shape: Any, active: Any) -> list[Fact]:
        symbols = [self.symbols.names[k] for k in read_indices(variables, self.checker.context.variables)]
        point, (centre, units, radius, reach) = dict(zip(symbols, map(self.symbols.read, values))), shape
        ball = balls.Ball(
            point, [*map(read_number, centre)], [*map(read_number, units)], read_number(radius), read_number(reach)
        )
        outside, inside = self._sides(ball.outside())
        constraints = [(self.context.reason(k), self.symbols.read(y), read_number(r)) for k, y, r in active]
        f = self.context.current_objective()
        p = self.steps.reduced(f - f.substituted(point)) + rational(self.margin / 2)
        excess = functools.cache(lambda: balls.excess(self.numbers, ball, inside, p, constraints))
        return self._fork(("split", numerator(outside.p)), [], [inside, outside], excess, known(outside))

    def _refute(self, terms: Any) -> Tree:
        """If rounding has spoilt a dual matrix, it is repaired."""
        try:
            return self.context.refuted(terms)
        except Indefinite:
            if not self.margin:
                raise
        context, others, columns = self.context, [], list[tuple[Reason, Column]]()
        for term in terms:
            if term[0] == "1" and len(term) == 2 and isinstance(term[1], list) and term[1][0] == "columns":
                fact = context.reason(term[1][1])
                columns += [(fact, u) for u in self.symbols.columns(term[1][2], matrix_of(fact).size)]
            else:
                others.append(context.term(term))
        stated = enumerate(self._before.facts)
        equations = [
            context.reason(k) for k, f in stated if f.relation == kernel.EQUAL and f.p.degree_in_variables() == 1
        ]
        return self.steps.refute(boxes.repaired(self.numbers, sum_of(others), columns, equations, self.margin))

    def _apply(self, number: int, texts: Any, reasons: Any) -> Tree:
        """The variables of the lemma become names for the values, and its facts are shown for those."""
        steps, lemma = self.steps, self._lemmas[number]
        values = dict(zip(lemma.variables, map(self.symbols.read, texts)))
        here, never = self._sides(ZERO)  # a case of its own, so that no other use of the lemma meets these names
        names = {symbol: steps.name(symbol, p, within=here) for symbol, p in values.items()}
        needs, shown = steps.open_needs(lemma.tree.needs, lemma.facts), []
        all_reasons: list[Any] = [*reasons, []]
        for fact, terms in zip(lemma.facts, all_reasons):
            if lemma.tree.needs >> fact.parts[0] & 1:
                naming = substitution(fact.p, names)
                reason = self.context.shown(fact.sign, fact.p + naming.p, terms) - naming
                shown.append(steps.derive(reason, fact.p, fact.sign))
                needs |= shown[-1].needs
        jump = Tree(needs, lemma=lemma, shown=shown)
        return steps.by_cases(("split", ZERO), [], (here, jump), (never, steps.refute(never)))
