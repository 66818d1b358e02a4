"""A proof by cases as steps."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from ..algebra.rings import Rational
from ..kernel.facts import INTEGER, SEMIDEFINITE
from ..programs.cases import forms, steps
from ..programs.cases.forms import Form
from ..programs.cases.steps import Cases, Cut, Factors, Handover, Leaf, Subproblem
from ..runtime import job
from ..runtime.invariants import present
from .prover import Prover
from .texts import text_of

_REPORT_EVERY = 500  # steps, between two reports to the progress bar


def form_text(p: Form) -> str:
    return text_of((a, [f"x{i}" for i in monomial]) for monomial, a in p.items())


class CaseProof:
    """It closes the open block, whose ``assumption`` says that the objective is below a bound, if there is one.

    ``refute`` closes the case of a subproblem, given the facts that fix its integers and those of its sides.
    """

    def __init__(
        self,
        prover: Prover,
        cases: Cases,
        assumption: int | None,
        refute: Callable[[Subproblem, list[int], list[int]], None],
    ) -> None:
        self._prover, self._cases, self._refute = prover, cases, refute
        facts = prover.context.facts
        self._integers = {min(fact.p.variables()): k for k, fact in enumerate(facts) if fact.relation == INTEGER}
        self._below = assumption if assumption is None or not cases.system.step else self._step_down(assumption)
        self._numbers: dict[int, int] = {}  # the kernel's, of the facts that have been deduced
        self._pins: dict[int, int] = {}  # for a variable, the last equation that has fixed it
        self._waiting: list[Callable[[], None]] = []  # for each open split, what its second case begins with
        for k, fact in cases.facts.items():
            if fact.kind == steps.LEVEL:
                self._numbers[k] = prover.do("derive", form_text(fact.p), [["1", self._below]])[0]

    def _whole(self, p: Form) -> str:
        """A polynomial in the integers, written in the facts that say that they are."""
        return text_of((a, [f"f{self._integers[i]}" for i in monomial]) for monomial, a in p.items())

    def _step_down(self, assumption: int) -> int:
        """The objective is a constant plus the step times an integer. So below the bound it is a whole step lower."""
        prover, system = self._prover, self._cases.system
        lower = system.step_below(present(self._cases.level, "a level"))
        excess = forms.combination(
            [(1 / system.step, forms.constant(lower + system.step)), (-1 / system.step, system.objective)]
        )
        prover.do("branch", self._whole(excess))
        prover.do("refute", [["1", assumption], [str(system.step), prover.last()]])
        return prover.scaled(prover.last(), system.step)

    def run(self) -> None:
        """Take all steps."""
        for done, step in enumerate(self._cases.steps):
            if isinstance(step, int):
                self._deduce(step)
            elif isinstance(step, Cut):
                self._cut(step)
            elif isinstance(step, Factors):
                self._factors(step)
            else:
                self._close(step)
                if self._waiting:
                    self._waiting.pop()()
            if done % _REPORT_EVERY == _REPORT_EVERY - 1:
                job.report("checking the cases", done, len(self._cases.steps))

    def _close(self, step: Leaf | Handover) -> None:
        if isinstance(step, Handover):
            fixed = [self._pins[i] for i in sorted(self._integers)]
            self._refute(step.part, fixed, list(map(self._not_strict, step.facts)))
        else:
            self._prover.do("refute", self._terms(step.terms) + ([["1", self._below]] if step.with_objective else []))

    def _not_strict(self, k: int) -> int:
        """Only a fact p >= 0 counts as a matrix. A square is not known to be more than that."""
        return self._prover.do("derive", None, [["1", self._numbers[k], ["square", "1"]]])[0]

    def _factor(self, k: int) -> Any:
        kind, _, reason = self._cases.facts[k]
        if kind == steps.GIVEN:
            position, u = self._prover.given[reason[0]], reason[1]
            is_matrix = self._prover.context.facts[position].relation == SEMIDEFINITE
            return ["columns", position, [[[int(i), str(a)] for i, a in u.items()]]] if is_matrix else position
        if kind == steps.SQUARE:
            return ["square", form_text(reason)]
        if kind == steps.GAP:
            return ["gap", self._whole(forms.side(reason[0], False, reason[1]))]
        return self._numbers[k]

    def _terms(self, terms: list[steps.Term]) -> list[Any]:
        written, facts = [], self._cases.facts
        for weight, factors in terms:
            multipliers = [facts[k].p for k in factors if facts[k].kind == steps.MULTIPLIER]
            others = (self._factor(k) for k in factors if facts[k].kind != steps.MULTIPLIER)
            written.append([form_text(forms.combination([(weight, forms.product(multipliers))])), *others])
        return written

    def _branch(self, i: int, at: Rational) -> None:
        """First the case in which an integer is at most ``at``."""
        self._prover.do("branch", self._whole(forms.side(i, False, at)))

    def _deduce(self, k: int) -> None:
        prover, (kind, p, reason) = self._prover, self._cases.facts[k]
        if kind == steps.PINNED:
            self._pins[max(p)[0]] = prover.do("tight", [["1", self._numbers[side]] for side in reason])[0]
            return
        if kind == steps.DERIVED:
            prover.do("derive", form_text(p), self._terms(reason))
        else:  # the side is an integer, and the weaker one shows that it is above -1
            prover.do("branch", self._whole(forms.combination([(1, p), (1, forms.ONE)])))
            prover.do("refute", [["1", self._numbers[reason[0]]], ["1", prover.last()]])
        self._numbers[k] = prover.last()

    def _suppose(self, k: int) -> None:
        self._numbers[k] = self._prover.last()

    def _cut(self, cut: Cut) -> None:
        if cut.i in self._integers:
            self._branch(cut.i, cut.at)
        else:
            self._prover.do("split", form_text(forms.side(cut.i, True, cut.at)))
        self._suppose(cut.below)
        self._waiting.append(partial(self._suppose, cut.above))

    def _factors(self, step: Factors) -> None:
        prover, (p, minus_p, q, minus_q) = self._prover, step.facts
        first, second = self._cases.facts[p].p, self._cases.facts[q].p
        if self._cases.system.constraints[step.constraint].is_equation:
            prover.do("either", self._factor(step.constraint), form_text(first), form_text(second))
            self._vanishes(p, minus_p)
            self._waiting.append(partial(self._vanishes, q, minus_q))
        else:
            prover.do("split", form_text(forms.combination([(1, first), (1, second)])))
            self._waiting.append(partial(self._same_signs, step.constraint, minus_p, minus_q))
            self._same_signs(step.constraint, p, q)

    def _vanishes(self, factor: int, negative: int) -> None:
        self._suppose(factor)
        self._numbers[negative] = self._prover.scaled(self._prover.last(), -1)

    def _same_signs(self, product: int, first: int, second: int) -> None:
        """If a + b >= 0 and a b >= 0, then a >= 0: with a < 0, the terms (a + b)(-a) + a b + (-a)(-a) add up to zero.

        The kernel takes the case a >= 0 first, so the other one is closed when that one is.
        """
        prover, total = self._prover, self._prover.last()
        for k in (first, second):
            prover.do("split", form_text(self._cases.facts[k].p))
            self._suppose(k)
            self._waiting.append(partial(self._wrong_sign, product, total))

    def _wrong_sign(self, product: int, total: int) -> None:
        negative = self._prover.last()
        self._prover.do("refute", [["1", total, negative], ["1", self._factor(product)], ["1", negative, negative]])
        if self._waiting:
            self._waiting.pop()()
