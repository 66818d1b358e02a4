"""Decide whether an objective is nonnegative, or positive, at all feasible points. That is one conclusion."""

from __future__ import annotations

import contextlib
import itertools
import json
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from ...algebra.real.field import Field
from ...algebra.real.ordered import number_at
from ...algebra.real.reals import RealVector
from ...algebra.rings import QQ, Array, Number, Rational, common_ring
from ...engines.polynomial.landscape import Landscape, nearby_points
from ...errors import LimitError, NoAnswerError
from ...kernel.checker import Checker
from ...kernel.limits import Rejected, Undecided
from ...programs.ledger import GapClosed, Ledger
from ...programs.lemmas import efforts, summary
from ...programs.lemmas.efforts import Effort
from ...programs.lemmas.facts import EQUAL, Fact
from ...programs.lemmas.steps import Step
from ...programs.options import Options
from ...programs.outcome import INFEASIBLE, UNBOUNDED
from ...programs.statement import Statement
from ...programs.thresholds import CONE_VARIABLES, EVIDENCE_SECONDS
from ...proving.counterexamples import witness_at
from ...proving.lemmas import OpenCase, polynomial_text
from ...proving.prover import Prover
from ...proving.texts import kernel_text
from ...reductions.formulas import Formula, Formulas
from ...reductions.lifting import Lifting, Polynomials
from ...routes.inequalities.reasoning import Met
from ...routes.inequalities.search import Search
from ...runtime import job
from ...runtime.invariants import present
from ...runtime.rivals import Entry, first_answer
from .. import cases
from ..questions.certify import certify, certify_bounds

_LEVELS = 4  # of the digits of the constants of a counterexample
_SAMPLES = 6  # that are tried exactly
_FEW_STARTS, _MANY_STARTS = 4, 40  # of the local search
_MOST_TERMS = 40  # of an identity that is shown
_GAP = QQ(1) / 2**64  # to which the solver's bounds are narrowed before it seeks the exact minimum


class Finding(NamedTuple):
    """The ``steps`` of a proof; or those of a witness at a ``point`` where the conclusion is false.

    For a reader there are the number of ``cases``, if it is known, and the products of a short ``identity``.
    """

    steps: list[Any]
    point: RealVector | None = None
    cases: int | None = None
    identity: list[Any] | None = None


def blank_statement(ring: Any) -> Statement:
    """One with no variables, for a prover that only needs to know the field of the data."""
    return Lifting(0).forward(Polynomials([], {(): ring.gen()}, [], []), maximize=False)


class Question:
    """About the objective of a formula, which is to be positive if it ``is_strict``."""

    def __init__(self, formula: Formula, is_strict: bool) -> None:
        self._formula, self._is_strict, self._problem = formula, is_strict, formula.problem()
        self._opening, self._blank = ["bound", "0", is_strict], blank_statement(formula.ring)
        checker = Checker(self._problem)
        checker.run(self._opening)
        self._case = OpenCase(checker.context, len(self._problem.names))
        denial = checker.context.facts[-1]
        self._denial = Fact(denial.relation, self._case.polynomial(denial.p))
        self._search, self._landscape = Search(self._case.integers), Landscape(formula)

    def at_a_glance(self) -> Finding | None:
        """A counterexample among some simple points."""
        return self._near(itertools.islice(self._landscape.samples_below_zero(self._is_strict), _SAMPLES))

    def quickly(self) -> Finding | None:
        """What takes a few seconds at most."""
        first, *others = efforts.QUICK
        return self._by_search([first]) or self._by_descent(_FEW_STARTS) or self._by_search(others)

    def thoroughly(self, seconds: float = math.inf) -> Finding | None:
        """Cones, sums of squares and the solver side by side. In few variables the solver seldom wins."""
        is_small = len(self._problem.names) <= CONE_VARIABLES
        entries = [
            Entry(lambda: self._by_descent(_MANY_STARTS) or self._by_search(efforts.CONES), is_outsider=not is_small),
            Entry(partial(self._by_search, efforts.SQUARES)),
            Entry(lambda: self._by_solver() or self._by_any_point(), is_outsider=is_small, reports=math.isinf(seconds)),
        ]
        return first_answer(entries, seconds)

    # Counterexamples

    def _by_descent(self, starts: int) -> Finding | None:
        minima = self._landscape.local_minima(starts)
        return self._near(x for value, error, x in minima[:_SAMPLES] if value < (error if self._is_strict else -error))

    def _near(self, guesses: Iterable[Array]) -> Finding | None:
        for guess in guesses:
            for x in dict.fromkeys(map(tuple, nearby_points(guess))):
                for point in itertools.chain([x], self._completions(x)):
                    if (found := self._at(point)) is not None:
                        return found
        return None

    def _completions(self, x: Sequence[Rational]) -> Iterator[list[Number]]:
        """Points with all coordinates of x but one for each equation. The search solves for those."""
        goal, count = self._case.goal, self._landscape.count_equations
        choices = itertools.combinations(range(len(x)), max(0, len(x) - count)) if count else ()
        for fixed in itertools.islice(choices, len(x)):
            try:
                pinned = goal.having(*(Fact(EQUAL, goal.ring.gen(i) - x[i]) for i in fixed))
                Search(self._case.integers).run(pinned, efforts.COMPLETING)
            except Met as met:
                yield self._coordinates(met)

    def _coordinates(self, met: Met) -> list[Number]:
        return [met.values.get(i, QQ.zero()) for i in range(len(self._problem.names))]

    def _at(self, x: Sequence[Number]) -> Finding | None:
        """The kernel decides whether a point is a counterexample. To see two roots as equal, it needs one field."""
        with contextlib.suppress(Rejected, LimitError):
            try:
                steps = self._witness(x)
            except Undecided:
                values = self._formula.extended(x)
                steps = None if values is None else self._witness(values)
            return None if steps is None else Finding(steps, Field.of_ring(common_ring(x)).numbers(x))
        return None

    def _witness(self, x: Sequence[Number], level: int = 0) -> list[Any] | None:
        prover = Prover(Checker(self._problem), self._blank, level)
        try:
            witness_at(prover, x)
            sign = prover.context.constants.sign(present(prover.checker.value, "a value")[0])
        except Undecided:
            if level + 1 == _LEVELS:
                raise
            return self._witness(x, level + 1)
        return prover.steps if sign < int(self._is_strict) else None

    # Proofs

    def _by_search(self, listed: Sequence[Effort]) -> Finding | None:
        for effort in listed:
            try:
                step = self._search.run(self._case.goal, effort)
            except Met as met:
                return self._at(self._coordinates(met))
            if step is not None:
                lemmas = self._case.written(step)
                steps = [*lemmas.blocks, self._opening, *lemmas.closing]
                return Finding(steps, None, summary.count_cases(step), self._identity(step))
        return None

    def _identity(self, step: Step) -> list[Any] | None:
        products, names = summary.main_identity(step, self._denial), self._case.names
        if products is None or len(products) > _MOST_TERMS:
            return None
        return [[str(weight), *([polynomial_text(p, names), k] for p, k in powers)] for weight, powers in products]

    def _by_solver(self) -> Finding | None:
        """Minimise on the closure, until the sign of the infimum is clear. The caller is told the bounds."""
        origin, statement = Formulas.of(self._formula, is_closure=True)
        job.publish((statement, origin))
        ledger, outcome = _SignLedger(statement, origin, self._is_strict), None
        with contextlib.suppress(GapClosed):
            outcome = cases.decide(statement, origin, Options(proof=True), ledger)
            ledger.take(outcome, 128)
        if outcome is not None and outcome.status == UNBOUNDED:
            return None
        with contextlib.suppress(NoAnswerError):
            if outcome is not None and outcome.status == INFEASIBLE:
                return Finding(certify(statement, origin, outcome, Options(), EVIDENCE_SECONDS)["evidence"]["steps"])
            data = certify_bounds(statement, origin, ledger.reached, outcome)
            point = None if not ledger.is_broken() else ledger.reached.point
            low = data["evidence"].get("value", [None])[0] if data["claim"] != "feasible" else None
            if point is not None:
                return Finding(data["evidence"]["steps"], origin.point_back(point, statement))
            if low is not None and ledger.is_enough(QQ(low)):
                return Finding(data["evidence"]["steps"])
        return None

    def _by_any_point(self) -> Finding | None:
        """Where the infimum is not reached at a feasible point: ask the solver for one that breaks the conclusion."""
        data = json.loads(self._formula.text)
        denial = ["<=" if self._is_strict else "<", data["objective"], "0"]
        denied = self._formula.changed(objective="0", hypotheses=[*data["hypotheses"], denial])
        origin, statement = Formulas.of(denied, is_closure=False)
        points = cases.decide(statement, origin, Options(), _Silent(statement)).points
        if not points:
            return None
        field, x = statement.field_of(points[0].exact())
        return self._at([number_at(field.numbers([a])) for a in x[: len(self._problem.names)]])


class _Silent(Ledger):
    """Its bounds are about another problem than the user's, so they are not published."""

    def _update(self, **changes: Any) -> None:
        self.reached = replace(self.reached, **changes)


class _SignLedger(Ledger):
    """Its goal is a bound or a point that shows the sign of the infimum."""

    def __init__(self, statement: Statement, origin: Formulas, is_strict: bool) -> None:
        super().__init__(statement, is_urgent=True)
        self._origin, self._is_strict, self.goal = origin, is_strict, (_GAP, QQ.one())

    def is_enough(self, lower: Rational | None) -> bool:
        """Whether the conclusion holds for all values from there on."""
        return lower is not None and bool(lower > 0 or (lower == 0 and not self._is_strict))

    def is_broken(self) -> bool:
        """Whether the best point is a counterexample."""
        point, upper = self.reached.point, self.reached.upper
        return point is not None and not self.is_enough(upper) and self._origin.admits(point, self.statement)

    def would_be_content(self, lower: Rational | None) -> bool:
        """See :class:`Ledger`."""
        return self.is_enough(lower) or self.is_broken()


def questions(formula: Formula) -> list[Question]:
    """One for each conclusion."""
    problem, found = formula.problem(), []
    for number in range(len(problem.conclusions)):
        is_strict = problem.aim_at(number)
        found.append(Question(formula.changed(objective=kernel_text(problem.objective), conclusions=None), is_strict))
    return found
