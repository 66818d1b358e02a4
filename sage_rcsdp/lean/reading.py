"""A certificate, read once: the conditions of its problem, the bound that it proves, and the point that it gives."""

from __future__ import annotations

import copy
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ..kernel.checker import BOUND, LEMMA, OUTSIDE, WITNESS, Checker
from ..kernel.claims import Document
from ..kernel.polynomials import FIRST_CONSTANT, FIRST_INDETERMINATE, Polynomial, product_of
from . import conditions
from .conditions import Condition, Integer, MatrixCondition
from .following.backwards import Backwards
from .following.contexts import Context, Fact, known, whole
from .following.forwards import Bound, Forwards
from .following.symbols import Symbols
from .logic.matrices import Factor, Semidefinite, with_factor
from .logic.numbers import Numbers
from .logic.reasons import INTEGER, NONNEGATIVE, square
from .logic.steps import Steps


@dataclass
class Setup:
    """The problem in variables of its own. The ``variables`` are the user's, and then one for each definition."""

    variables: list[int]
    hypotheses: list[Condition]
    definitions: list[list[Condition]]
    symbols: Symbols

    @property
    def conditions(self) -> list[Condition]:
        return [*self.hypotheses, *(condition for group in self.definitions for condition in group)]


class Reading:
    def __init__(self, document: Document, digits: int) -> None:
        self.document, self.problem, self.digits = document, document.problem, digits
        self.steps = Steps()
        self.numbers, self._constants = Numbers(self.steps), dict[int, int]()
        for k, (name, (p, low, high)) in enumerate(zip(self.problem.constant_names, self.problem.roots)):
            self._constants[FIRST_CONSTANT - k] = self.numbers.add_root(p, low, high, name)
        self.indeterminates = [self.steps.variable() for _ in self.problem.indeterminates]

    def symbols(self) -> Symbols:
        names = self._constants | dict(enumerate(self.indeterminates, FIRST_INDETERMINATE))
        return Symbols(self.numbers, names, self.digits)

    def setup(self) -> Setup:
        problem, symbols = self.problem, self.symbols()
        variables = symbols.new_variables(range(len(problem.names) + len(problem.definitions)))
        hypotheses = []
        for kind, parts in problem.hypotheses:
            is_dropped = self.document.ignores_ranks and kind in ("semidefinite", "hermitian")
            hypotheses.append(
                conditions.hypothesis(self.steps, kind, [None, *parts[1:]] if is_dropped else parts, symbols.of)
            )
        definitions = [
            conditions.definition(symbol, kind, [symbols.of(p) if isinstance(p, Polynomial) else p for p in parts])
            for symbol, (kind, parts) in zip(variables[len(problem.names) :], problem.definitions)
        ]
        return Setup(variables, hypotheses, definitions, symbols)

    def assumed(self) -> tuple[Setup, list[Fact]]:
        """With its conditions assumed, and the facts that the kernel starts from."""
        setup, steps = self.setup(), self.steps
        for condition in setup.conditions:
            condition.assume(steps)
        facts = list(map(self._fact_of, setup.hypotheses))
        for symbol, (kind, parts), group in zip(
            setup.variables[len(self.problem.names) :], self.problem.definitions, setup.definitions
        ):
            if kind == "root" and parts[1] % 2 == 0:  # its radicand is a square
                facts.append(
                    known(
                        steps.derive(
                            square(product_of(symbol) ** (parts[1] // 2)) - group[0].facts[0], sign=NONNEGATIVE
                        )
                    )
                )
            facts += (known(fact) for condition in group for fact in condition.facts)
        return setup, facts

    def _fact_of(self, condition: Condition) -> Fact:
        steps, fact = self.steps, condition.facts[0] if condition.facts else None
        if isinstance(condition, MatrixCondition) and condition.factors:
            rows = condition.rows()
            return with_factor(steps, condition.matrix, Factor(rows, len(rows[0]), condition.entry))
        if fact is None:
            raise ArithmeticError("a condition for Lean has no fact")
        if isinstance(condition, MatrixCondition):
            return Semidefinite(condition.matrix, lambda: fact)
        if isinstance(condition, Integer):
            return whole(steps, fact.p, lambda u, link: steps.derive(fact + link, u, INTEGER))
        return known(fact)

    def follow(
        self, steps: Sequence[Any], symbols: Symbols, facts: list[Fact] | None, is_rounded: bool = False
    ) -> tuple[Bound | None, Backwards]:
        """Run the steps again. The way forwards is only followed if there are facts to start from."""
        checker, backwards = Checker(self.problem, self.document.ignores_ranks), Backwards(symbols)
        forwards = None
        if facts is not None:
            context = Context(symbols, symbols.of(checker.context.objective), list(facts))
            forwards = Forwards(checker, context, self.digits if is_rounded else None)
        for name, *arguments in steps:
            before, block = copy.copy(checker.context), checker.block
            if name not in ("refute", "split"):  # which are most of a tree, and do not look at the list
                before.facts = list(before.facts)
            checker.run([name, *arguments])
            symbols.follow(checker)
            blocks = {block, checker.block}
            if blocks <= {OUTSIDE, WITNESS}:
                backwards.follow(name, arguments, before, checker.context)
            if forwards and blocks <= {OUTSIDE, BOUND, LEMMA}:
                forwards.follow(name, arguments, before)
        return None if forwards is None else forwards.bound, backwards
