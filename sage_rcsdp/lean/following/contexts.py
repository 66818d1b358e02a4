"""The kernel's context, with a reason in place of each fact, and the kernel's sums of terms."""

from __future__ import annotations

import functools
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from ...kernel import facts as kernel
from ...kernel.polynomials import ONE, ZERO, Polynomial, product_of
from ..logic.matrices import Semidefinite
from ..logic.numbers import Numbers
from ..logic.reasons import (
    EQUAL,
    INTEGER,
    NONNEGATIVE,
    NOTHING,
    POSITIVE,
    Reason,
    form,
    integer,
    matrix_of,
    number,
    square,
    substitution,
    sum_of,
)
from ..logic.squares import completed, pairing, sum_of_squares
from ..logic.steps import Steps, Tree
from .symbols import Symbols, unchanged

SIGNS = {kernel.EQUAL: EQUAL, kernel.NONNEGATIVE: NONNEGATIVE, kernel.POSITIVE: POSITIVE}
Lazy = Callable[[], Reason]  # most facts of a long proof are never used


@dataclass
class Whole:
    """That p is an integer: a variable ``symbol`` is one, and the ``link`` is ``symbol - p = 0``."""

    symbol: int
    fact: Reason
    link: Lazy


Fact = Lazy | Semidefinite | Whole


def known(reason: Reason) -> Fact:
    return lambda: reason


def whole(steps: Steps, p: Polynomial, is_integer: Callable[[Polynomial, Reason], Reason]) -> Whole:
    link = steps.name(symbol := steps.variable(), p)
    return Whole(symbol, is_integer(product_of(symbol), link), lambda: link)


@dataclass
class Context:
    symbols: Symbols
    objective: Polynomial  # as it was at the start
    facts: list[Fact] = field(default_factory=list)
    pins: dict[int, Lazy] = field(default_factory=dict)
    change: Reason = NOTHING  # the equation that rewriting has added to the objective

    @property
    def numbers(self) -> Numbers:
        return self.symbols.numbers

    @property
    def steps(self) -> Steps:
        return self.numbers.steps

    def copy(self) -> Context:
        return Context(self.symbols, self.objective, list(self.facts), dict(self.pins), self.change)

    def current_objective(self) -> Polynomial:
        return self.steps.reduced(self.objective + self.change.p)

    def reason(self, number: int) -> Reason:
        fact = self.facts[number]
        if isinstance(fact, Whole):
            raise TypeError("the kernel takes no integer fact for a sign")
        return fact.fact() if isinstance(fact, Semidefinite) else fact()

    def semidefinite(self, number: int) -> Semidefinite:
        fact = self.facts[number]
        if isinstance(fact, Semidefinite):
            return fact
        scalar = self.reason(number)
        return Semidefinite(matrix_of(scalar), lambda: scalar)

    def rewrite(self, change: Callable[[Polynomial], Reason]) -> None:
        """Add to each polynomial the equation that the function gives for it."""

        def changed(old: Lazy) -> Reason:
            added = change((reason := old()).p)
            return reason if added is NOTHING else self.steps.derive(reason + added, sign=reason.sign)

        def rewritten(fact: Fact) -> Fact:
            if isinstance(fact, Semidefinite):
                return fact.rewritten(self.steps, change)
            if isinstance(fact, Whole):
                return Whole(fact.symbol, fact.fact, functools.cache(lambda: changed(fact.link)))
            return functools.cache(lambda: changed(fact))

        self.facts = list(map(rewritten, self.facts))
        self.change += change(self.current_objective())

    def multiple(self, number: int, p: Polynomial) -> Reason:
        """``p = 0``, from an equation that is a rational multiple of it."""
        fact, p = self.reason(number), self.steps.reduced(p)
        if not p:
            return NOTHING
        return fact * (p.coefficient(max(p.terms)) / self.steps.reduced(fact.p).coefficient(max(p.terms)))

    # Sums of terms

    def integral(self, text: str) -> tuple[Reason, dict[int, Reason]]:
        """That a polynomial in integer variables is an integer, and the links of those variables."""
        shape = unchanged(text)
        facts = {k: fact for k in shape.symbols() if isinstance(fact := self.facts[k], Whole)}
        terms = (functools.reduce(lambda r, k: r * facts[k].fact, m, integer(a)) for m, a in shape.terms.items())
        found = sum_of([integer(0), *terms])
        return self.steps.derive(found, sign=INTEGER), {fact.symbol: fact.link() for fact in facts.values()}

    def branches(self, is_integer: Reason) -> tuple[Reason, Reason]:
        return self.steps.assume(NONNEGATIVE, -is_integer.p), self.steps.assume(NONNEGATIVE, is_integer.p - ONE)

    def _gap(self, text: str) -> Reason:
        """``p (p - 1) >= 0``, by the two cases of an integer p."""
        steps, (is_integer, links) = self.steps, self.integral(text)
        p = is_integer.p * (is_integer.p - ONE)
        supposed = steps.suppose_not(NONNEGATIVE, p)
        cases = [(case, steps.refute(supposed + case * (case + number(1)))) for case in self.branches(is_integer)]
        tree = steps.by_cases(("branch", is_integer.p), [is_integer], *cases)
        return steps.derive(steps.conclude(NONNEGATIVE, p, supposed, tree) + substitution(p, links))

    def factor(self, data: Any) -> Reason:
        if not isinstance(data, list):
            return self.reason(data)
        kind, first, *second = data
        if kind == "equation":  # that of a root is used wherever it is needed, and that of a box is about 0
            return NOTHING
        if kind == "square":
            return square(self.symbols.read(first))
        if kind == "gap":
            return self._gap(first)
        if kind == "gram":
            basis = list(map(self.symbols.read, first))
            return sum_of_squares(self.numbers, basis, self.symbols.matrix(second[0], len(basis)))
        fact = self.reason(first)
        size = matrix_of(fact).size
        if kind == "pair":
            return pairing(self.numbers, fact, self.symbols.matrix(second[0], size))
        return sum_of(form(fact, u) for u in self.symbols.columns(second[0], size))

    def term(self, data: Any) -> Reason:
        weight, factors = self.symbols.read(data[0]), list(map(self.factor, data[1:]))
        product = functools.reduce(Reason.__mul__, factors, number(1))
        return product * (weight if product.sign == EQUAL else self.numbers.positive(weight))

    def unpinning(self, p: Polynomial) -> Reason:
        """What p needs in addition to lose the variables that are pinned."""
        return substitution(p, {v: self.steps.derive(self.pins[v]()) for v in p.symbols() if v in self.pins})

    def shown(self, sign: str, p: Polynomial, terms: Any) -> Reason:
        """A reason for the sign of p, as the kernel has found it from these terms."""
        reason = sum_of(map(self.term, terms))
        return completed(self.numbers, p, reason - self.unpinning(p - reason.p), sign)

    def refuted(self, terms: Any) -> Tree:
        return self.steps.refute(self.shown(POSITIVE, ZERO, terms))


class Change:
    """One step: the ``context`` to change, the kernel's from ``before`` it, and its ``new`` facts and ``variables``."""

    def __init__(self, context: Context, before: kernel.Context, after: kernel.Context) -> None:
        self.context, self.before, self.new = context, before, after.facts[len(context.facts) :]
        self.steps, self.numbers, self.symbols = context.steps, context.numbers, context.symbols
        self.variables = self.symbols.new_variables(range(before.variables, after.variables))
