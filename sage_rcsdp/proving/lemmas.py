"""The open case of a proof as a goal, and a refutation of that goal as steps."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from ..algebra.rings import QQ, Polynomial, PolynomialRing, Rational, size_in_bits
from ..kernel import polynomials
from ..kernel.facts import INTEGER, SIGNS, Context
from ..programs.evidence import Lemmas
from ..programs.lemmas.facts import EQUAL, NONNEGATIVE, Fact, Reason, Square, stated, terms_of
from ..programs.lemmas.goal import Goal
from ..programs.lemmas.steps import Apply, Branch, Derive, Divide, Either, Refute, Split, Step, Vanish
from .texts import fraction, text_of

#: For each fact, the kernel's number of a multiple of it, and the factor. A number of ``None`` needs no reason.
Scope = Mapping[Fact, tuple[int | None, Rational]]


class OpenCase:
    """The signs that the kernel knows at some step. Its first ``own`` variables are the user's, by default all.

    A constant becomes a variable too, with its equation and its interval as facts.
    """

    def __init__(self, context: Context, own: int | None = None) -> None:
        signs = [(k, fact) for k, fact in enumerate(context.facts) if fact.relation in SIGNS]
        occurring = set().union(*(fact.p.symbols() for _, fact in signs))
        for symbol in sorted(context.constants.equations):  # the last first, as it may need earlier ones
            occurring |= context.constants.equations[symbol].symbols() if symbol in occurring else set()
        constants = sorted((symbol for symbol in occurring if symbol < 0), reverse=True)
        users = sorted(occurring.difference(constants)) if own is None else list(range(own))
        self.symbols = [*users, *constants, *([] if own is None else range(own, context.variables))]
        self.names = [f"x{s}" if s >= 0 else f"c{polynomials.FIRST_CONSTANT - s}" for s in self.symbols]
        self.ring = PolynomialRing(QQ, len(self.symbols) + 1, "y")
        self._count = len(context.facts)
        self._scope: dict[Fact, tuple[int | None, Rational]] = {}
        for k, given in signs:
            fact = Fact(given.relation, self.polynomial(given.p))
            self._scope.setdefault(fact, (k, fact.scale))
        self._scope.update((fact, (None, fact.scale)) for symbol in constants for fact in self._about(context, symbol))
        self.goal = Goal(self.ring, len(users), ()).having(*self._scope)
        whole = ((k, fact.p) for k, fact in enumerate(context.facts) if fact.relation == INTEGER)
        self.integers = {self.symbols.index(v): k for k, p in whole for v in p.variables() if v in self.symbols}

    def polynomial(self, p: polynomials.Polynomial) -> Polynomial:
        """One of the kernel's, in the ring of the goal."""
        return self.ring({(*map(b.count, self.symbols), 0): fraction(p, b) for b in p.terms})

    def _about(self, context: Context, symbol: int) -> list[Fact]:
        """The equation of a constant, and short numbers around it between which it has no other solution."""
        q, x = self.polynomial(context.constants.equations[symbol]), self.ring.gen(self.symbols.index(symbol))
        low, high = (QQ(end.numerator) / end.denominator for end in context.constants.ends[symbol])
        unit = QQ(2) ** size_in_bits(abs(high) + abs(low))
        while True:
            below, above = ((low / unit).ceil() - 1) * unit, ((high / unit).floor() + 1) * unit
            is_alone = q.is_univariate() and q.univariate_polynomial().number_of_roots_in_interval(below, above) == 1
            if is_alone or unit < high - low:
                return [Fact(EQUAL, q), Fact(NONNEGATIVE, x - below), Fact(NONNEGATIVE, above - x)]
            unit /= 2

    def written(self, step: Step) -> Lemmas:
        """The blocks of the lemmas, and the steps that close the case."""
        writer = _Writer(self.integers)
        closing = list(writer.steps(self._behind_lemmas(step), self._scope, self._count, self.names))
        return Lemmas(writer.blocks, closing)

    def _behind_lemmas(self, step: Step) -> Step:
        """Only the splits of integers stay in the case itself, since a lemma knows no integers."""
        if isinstance(step, Branch):
            return Branch(step.p, list(map(self._behind_lemmas, step.branches)))
        return Apply(step, [*self.ring.gens()[:-1], self.ring.zero()], {fact: stated(fact) for fact in step.uses})


def polynomial_text(p: Any, names: Sequence[str]) -> str:
    """A polynomial of a goal, or a number."""
    if not hasattr(p, "exponents"):
        return str(p)
    return text_of((a, [name for name, k in zip(names, e) for _ in range(k)]) for e, a in terms_of(p).items())


def in_order(facts: frozenset[Fact]) -> list[Fact]:
    """An order that is the same in every run."""
    return sorted(facts, key=lambda fact: (len(fact.terms), fact.relation, sorted(fact.terms.items())))


def _is_renaming(step: Step) -> bool:
    """Whether it applies a lemma to the very same facts."""
    return isinstance(step, Apply) and list(step.values) == list(step.values[0].parent().gens())


class _Writer:
    """It keeps its own stack, since refutations are deeper than Python's."""

    def __init__(self, integers: Mapping[int, int]) -> None:
        self._integers = integers
        self.blocks: list[list[Any]] = []
        self._lemmas: dict[Step, int] = {}

    def _lemma(self, root: Step, count: int) -> int:
        """The number of a lemma in so many variables. Those that it applies are written first."""
        names, waiting = [f"x{i}" for i in range(count)], [root]
        while root not in self._lemmas:
            missing = [lemma for lemma in _applied(waiting[-1]) if lemma not in self._lemmas]
            if missing:
                waiting += missing
            elif (lemma := waiting.pop()) not in self._lemmas:
                facts = in_order(lemma.uses)
                self.blocks.append(["lemma", count, [[f.relation, polynomial_text(f.p, names)] for f in facts]])
                self.blocks += self.steps(lemma, {f: (k, QQ.one()) for k, f in enumerate(facts)}, len(facts), names)
                self._lemmas[lemma] = len(self._lemmas)
        return self._lemmas[root]

    def steps(self, root: Step, scope: Scope, count: int, names: Sequence[str]) -> Iterator[list[Any]]:
        """Those of a refutation, where the kernel has ``count`` facts."""
        waiting: list[tuple[Step, Scope, int]] = [(root, scope, count)]
        while waiting:
            step, scope, count = waiting.pop()
            written, branches = self._one(step, scope, count, names)
            yield from written
            for branch, added in reversed(branches):
                waiting.append(
                    (branch, {**scope, **{f: (count + k, a) for f, k, a in added}}, count + added[-1][1] + 1)
                )

    def _one(self, step: Step, scope: Scope, count: int, names: Sequence[str]) -> tuple[list[Any], list[Any]]:
        """The kernel's steps for one of ours, and each branch with its new facts, their places and their factors."""

        def text(p: Any) -> str:
            return polynomial_text(p, names)

        def terms(reason: Reason) -> list[Any]:
            return _terms(reason, scope, names)

        def cases(facts: Sequence[Fact], branches: Sequence[Step]) -> list[Any]:
            return [(branch, [(fact, 0, QQ.one())]) for fact, branch in zip(facts, branches)]

        if isinstance(step, Refute):
            return [["refute", terms(step.reason)]], []
        if isinstance(step, Apply):
            lemma = _unwrapped(step.lemma)
            reasons = [terms(step.reasons[fact]) for fact in in_order(lemma.uses)]
            return [["apply", self._lemma(lemma, len(step.values)), list(map(text, step.values)), reasons]], []
        if isinstance(step, Derive):
            return [["derive", text(step.fact.p), terms(step.reason)]], cases([step.fact], step.branches)
        if isinstance(step, Divide):
            facts, branches = [step.fact, step.denial], [step.branches[0], Refute(step.reason)]
            order = 1 if step.fact.relation == NONNEGATIVE else -1
            return [["split", text(facts[::order][0].p)]], cases(facts[::order], branches[::order])
        if isinstance(step, Vanish):
            factor = scope[step.sides[0]][1]
            size = factor if step.sides[0].p == step.fact.p else -factor
            tight = terms([term for side in step.sides for term in stated(side)])
            return [["tight", tight]], [(step.branches[0], [(step.fact, 0, size), (_NOTHING, 1, size)])]
        if isinstance(step, Either):
            first, second = (text(fact.p) for fact in step.facts)
            return [["either", scope[step.equation][0], first, second]], cases(step.facts, step.branches)
        if isinstance(step, Split):
            return [["split", text(step.facts[0].p)]], cases(step.facts, step.branches)
        if isinstance(step, Branch):
            whole = polynomial_text(step.p, [f"f{self._integers.get(i)}" for i in range(len(names))])
            sizes = (Fact(NONNEGATIVE, p).scale for p in (-step.p, step.p - 1))
            return [["branch", whole]], [(b, [(fact, 0, a)]) for b, fact, a in zip(step.branches, step.facts, sizes)]
        raise TypeError(step)


_NOTHING: Any = None  # in place of a fact that the kernel appends, and that is not used


def _unwrapped(lemma: Step) -> Step:
    while isinstance(lemma, Apply) and _is_renaming(lemma):
        lemma = lemma.lemma
    return lemma


def _applied(root: Step) -> Iterator[Step]:
    """The lemmas that a refutation applies itself."""
    waiting = [root]
    while waiting:
        step = waiting.pop()
        waiting += step.branches
        if isinstance(step, Apply):
            yield _unwrapped(step.lemma)


def _terms(reason: Reason, scope: Scope, names: Sequence[str]) -> list[Any]:
    """A fact about constants is its own reason, as the kernel takes the remainder of an identity by intervals."""
    written = []
    for weight, factors in reason:
        listed: list[Any] = []
        for factor in factors:
            number, scale = (None, 1) if isinstance(factor, Square) else scope[factor]
            listed.append(["square", polynomial_text(factor.q, names)] if isinstance(factor, Square) else number)
            weight = weight if scale == 1 else weight / scale
        if None not in listed:
            written.append([polynomial_text(weight, names), *listed])
    return written
