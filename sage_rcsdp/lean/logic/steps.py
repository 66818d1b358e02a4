"""The steps of a proof for Lean's checker, and the ways of reasoning that are made of several.

Steps form a graph, in no order yet. ``writing.py`` keeps those that the theorem rests on, and gives each its place.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from ...kernel.matrices import Column, Matrix
from ...kernel.polynomials import ONE, ZERO, Polynomial, common_denominator, product_of, rational
from .reasons import (
    EQUAL,
    INTEGER,
    NONNEGATIVE,
    NOTHING,
    POSITIVE,
    SEMIDEFINITE,
    Reason,
    quadratic_form,
    rewriting,
)

Rule = tuple[Any, ...]  # a constructor of ``Rule`` in Lean, and its arguments


class Unsupported(Exception):
    """The certificate has no theorem in Lean. The message says why."""


@dataclass(eq=False)
class Tree:
    """A proof by cases. A leaf has a ``contradiction``, or a ``lemma`` whose facts are ``shown``, or the goal."""

    needs: int
    contradiction: Reason | None = None
    lemma: Lemma | None = None
    shown: Sequence[Reason] = ()
    rule: Rule = ()
    cases: Sequence[tuple[Reason, Tree]] = ()


@dataclass(eq=False)
class Lemma:
    """These facts about variables of its own contradict each other."""

    variables: Sequence[int]
    facts: Sequence[Reason]
    tree: Tree


@dataclass(eq=False)
class Step:
    """It makes ``facts``: by a ``reason``, by a ``rule`` whose other case may be ``refuted``, or by assumption."""

    needs: int  # itself included
    facts: list[Reason] = field(default_factory=list)
    reason: Reason | None = None
    rule: Rule = ()
    premises: Sequence[Reason] = ()
    refuted: tuple[Reason, Tree] | None = None
    is_second: bool = False  # whether the facts are those of the rule's second case


def numerator(p: Polynomial) -> Polynomial:
    """Lean's polynomials have integer coefficients."""
    return Polynomial(p.terms)


def bits_of(mask: int) -> Iterator[int]:
    """The places of the bits that are set, from the lowest on."""
    return (k for k, digit in enumerate(reversed(bin(mask))) if digit == "1")


def implies(shown: str, wanted: str) -> bool:
    return shown == wanted or (wanted == NONNEGATIVE and shown in (EQUAL, POSITIVE))


class Steps:
    """All steps so far. Each method returns facts, which are reasons of the kind ``"fact"``."""

    def __init__(self) -> None:
        self.all: list[Step] = []
        self.equations: dict[int, Reason] = {}  # of the algebraic constants, in their order
        self._origins: dict[int, int] = {}  # for a variable, the steps that make it exist
        self._symbols = itertools.count()

    def variable(self) -> int:
        return next(self._symbols)

    def _origins_of(self, polynomials: Iterable[Polynomial]) -> int:
        needs = 0
        for symbol in set().union(*(p.symbols() for p in polynomials)):
            needs |= self._origins.get(symbol, 0)
        return needs

    def _add(self, step: Step, *facts: tuple[str, Polynomial | Matrix], new: Sequence[int] = ()) -> list[Reason]:
        for symbol in new:
            self._origins.pop(symbol, None)
        for _, p in facts:
            step.needs |= self._origins_of(p.entries.values() if isinstance(p, Matrix) else [p])
        step.needs |= 1 << len(self.all)
        self._origins.update(dict.fromkeys(new, step.needs))
        for sign, p in facts:
            if isinstance(p, Matrix):
                step.facts.append(Reason("fact", sign, ZERO, (len(self.all),), step.needs, matrix=p))
            else:
                step.facts.append(Reason("fact", sign, p, (len(self.all),), step.needs, 1))
        self.all.append(step)
        return step.facts

    def open_needs(self, needs: int, assumed: Iterable[Reason]) -> int:
        """Those of some steps that do not rest on these assumptions."""
        places = [fact.parts[0] for fact in assumed]
        marks, first = sum(1 << k for k in set(places)), min(places, default=0)
        return needs & ~sum(1 << (first + k) for k in bits_of(needs >> first) if self.all[first + k].needs & marks)

    def assume(self, sign: str, p: Polynomial | Matrix, new: Sequence[int] = ()) -> Reason:
        return self._add(Step(0), (sign, p), new=new)[0]

    # Identities

    def reduced(self, p: Polynomial) -> Polynomial:
        return p + self._reduction(p).p

    def _reduction(self, p: Polynomial) -> Reason:
        return rewriting(p, reversed(self.equations.items()))

    def exactly(self, p: Polynomial, reason: Reason) -> Reason:
        """A reason for p, from one for a polynomial that is the same modulo the equations of the constants."""
        if p != reason.p:
            reason += self._reduction(reason.p - p)
        if p != reason.p:
            raise ArithmeticError("an identity of the proof for Lean does not hold")
        return reason

    def derive(self, reason: Reason, p: Polynomial | None = None, sign: str | None = None) -> Reason:
        """A fact for the polynomial of a reason, which is by default reduced."""
        p = self.reduced(reason.p) if p is None else p
        sign, reason = sign or reason.sign, self.exactly(p, reason)
        if not implies(reason.sign, sign):
            raise ArithmeticError("a reason of the proof for Lean does not give its sign")
        if reason.kind == "fact" and reason.sign == sign:
            return reason
        return self._add(Step(reason.needs, reason=reason), (sign, p))[0]

    def refute(self, reason: Reason) -> Tree:
        if reason.sign != POSITIVE:
            raise ArithmeticError("a contradiction of the proof for Lean is none")
        reason = self.exactly(ZERO, reason)
        return Tree(reason.needs, contradiction=reason)

    # Cases

    def by_cases(self, rule: Rule, premises: Sequence[Reason], *cases: tuple[Reason, Tree]) -> Tree:
        needs = 0
        for fact, tree in cases:
            needs |= self.open_needs(tree.needs | fact.needs, [fact])
        for fact in premises:
            needs |= fact.needs
        return Tree(needs, shown=premises, rule=rule, cases=cases)

    def suppose_not(self, sign: str, p: Polynomial) -> Reason:
        opposite = {EQUAL: POSITIVE, NONNEGATIVE: POSITIVE, POSITIVE: NONNEGATIVE}[sign]
        return self.assume(opposite, p * p if sign == EQUAL else -p)

    def conclude(self, sign: str, p: Polynomial, supposed: Reason, tree: Tree) -> Reason:
        """The fact whose opposite has been refuted."""
        rule = ("vanish" if sign == EQUAL else "split", numerator(-p if sign == POSITIVE else p))
        needs = self.open_needs(tree.needs, [supposed])
        return self._add(Step(needs, rule=rule, refuted=(supposed, tree), is_second=sign == POSITIVE), (sign, p))[0]

    def by_contradiction(self, sign: str, p: Polynomial, contradiction: Callable[[Reason], Reason]) -> Reason:
        supposed = self.suppose_not(sign, p)
        return self.conclude(sign, p, supposed, self.refute(contradiction(supposed)))

    def cancel(self, sign: str, p: Polynomial, factor: Reason, product: Reason) -> Reason:
        """The sign of p, from that of its product with a positive factor."""
        if factor.p.degree == 0:
            return self.derive(product * (1 / factor.p.coefficient()), p, sign)
        return self.by_contradiction(sign, p, lambda no: no * factor + (product * -p if sign == EQUAL else product))

    def semidefinite(self, M: Matrix, form_at: Callable[[Column], Reason]) -> Reason:
        """From a reason for ``v^T M v >= 0`` at a vector of new variables."""
        if M.size == 1:
            return self.derive(form_at({0: ONE}), M[0, 0], NONNEGATIVE)
        symbols = [self.variable() for _ in range(M.size)]
        v = dict(enumerate(map(product_of, symbols)))
        scale = rational(scale_of(M))
        supposed = self.assume(POSITIVE, -quadratic_form(M, v) * scale, new=symbols)
        tree = self.refute(supposed + form_at(v) * scale)
        step = Step(self.open_needs(tree.needs, [supposed]), rule=("test", M, symbols), refuted=(supposed, tree))
        return self._add(step, (SEMIDEFINITE, M))[0]

    # New variables

    def _obtain(
        self, rule: Rule, new: Sequence[int], premises: Sequence[Reason], *facts: Any, needs: int = 0
    ) -> list[Reason]:
        needs |= self._origins_of(part for part in rule if isinstance(part, Polynomial))
        for fact in premises:
            needs |= fact.needs
        return self._add(Step(needs, rule=rule, premises=premises), *facts, new=new)

    def weak_quotient(self, u: int, p: Polynomial, q: Polynomial, needs: int = 0) -> Reason:
        """``q (q u - p) = 0``, for a new variable u."""
        scale = rational(p.denominator * q.denominator)
        p, q = p * scale, q * scale
        [fact] = self._obtain(("quotient", [u], p, q), [u], [], (EQUAL, q * (q * product_of(u) - p)), needs=needs)
        return fact * (1 / scale.coefficient() ** 2)

    def quotient(self, u: int, p: Polynomial, q: Polynomial, is_nonzero: Reason) -> Reason:
        """``q u - p = 0``, given that ``q^2 > 0``."""
        return self.cancel(EQUAL, q * product_of(u) - p, is_nonzero, self.weak_quotient(u, p, q) * q)

    def name(self, u: int, p: Polynomial, within: Reason = NOTHING) -> Reason:
        """``u - p = 0``, for a new variable u. It exists only ``within`` the case of some assumption."""
        return self.weak_quotient(u, p, ONE, within.needs)

    def signum(self, p: Polynomial) -> tuple[Polynomial, Reason, Reason]:
        """A new variable u, with ``u^2 - 1 = 0`` and ``u p >= 0``."""
        u = product_of(symbol := self.variable())
        facts = (EQUAL, u * u - ONE), (NONNEGATIVE, u * numerator(p))
        unit, positive = self._obtain(("signum", [symbol], numerator(p)), [symbol], [], *facts)
        return u, unit, positive * Fraction(1, p.denominator)

    def root(self, order: int, radicand: Reason) -> tuple[Polynomial, Reason, Reason]:
        """A multiple u of a new variable, with ``u^order - p = 0`` and ``u >= 0``, given that p >= 0."""
        inverse, u = Fraction(1, radicand.p.denominator), product_of(symbol := self.variable())
        given = self.derive(radicand * inverse**-order, radicand.p * rational(inverse**-order), NONNEGATIVE)
        facts = (EQUAL, u**order - given.p), (NONNEGATIVE, u)
        power, positive = self._obtain(("root", [symbol], order, given.p), [symbol], [given], *facts)
        return u * rational(inverse), power * inverse**order, positive * inverse

    def rotation(self, p: Polynomial, q: Polynomial) -> tuple[Polynomial, Polynomial, Reason, Reason]:
        """New variables c and s, with ``c^2 + s^2 - 1 = 0`` and ``c q - s p = 0``."""
        symbols, scale = [self.variable(), self.variable()], rational(p.denominator * q.denominator)
        (c, s), p, q = map(product_of, symbols), p * scale, q * scale
        facts = (EQUAL, c * c + s * s - ONE), (EQUAL, c * q - s * p)
        unit, turned = self._obtain(("rotation", symbols, p, q), symbols, [], *facts)
        return c, s, unit, turned * (1 / scale.coefficient())

    def binary(self, u: Polynomial, product: Reason) -> Reason:
        """That the variable u is an integer, given that ``u^2 - u = 0``."""
        return self._obtain(("binary", u), [], [self.derive(product, u * u - u)], (INTEGER, u))[0]


def scale_of(M: Matrix) -> int:
    """What makes the coefficients of a matrix integers."""
    return common_denominator(list(M.entries.values()))
