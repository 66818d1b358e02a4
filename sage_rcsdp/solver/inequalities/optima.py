"""Optima by the search for inequalities. It proves a value that is known, or that has been guessed."""

from __future__ import annotations

import contextlib
import functools
import json
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, cast

import numpy

from ...algebra.real.reals import Root
from ...algebra.rings import QQ, Array, Infinity, Number, QQt, Rational, common_ring, exact
from ...engines.polynomial.curves import Path, paths
from ...engines.polynomial.landscape import Landscape, Low, recognised_points
from ...errors import LimitError
from ...programs import thresholds
from ...programs.cases import forms
from ...programs.evidence import Curve, Evidence, Lemmas
from ...programs.lemmas.efforts import BESIDE_THE_TREE, Effort
from ...programs.lemmas.facts import EQUAL, NONNEGATIVE
from ...programs.outcome import INFEASIBLE, OPTIMAL, UNATTAINED, UNBOUNDED, Grounds, Outcome
from ...programs.program import Program
from ...programs.quadrics.form import FactorForm
from ...programs.quadrics.quadric import Quadric
from ...programs.statement import Statement
from ...proving.lemmas import OpenCase
from ...proving.texts import text_of
from ...proving.translation import case_for_lemmas
from ...reductions.formulas import Formula
from ...reductions.lifting import Lifting
from ...reductions.presolve import Presolve
from ...reductions.reduction import Origin, problem_data
from ...routes.factor.branch.course import count_unknowns
from ...routes.factor.layout import plain_form
from ...routes.inequalities.reasoning import Met
from ...routes.inequalities.search import Search
from ...runtime.rivals import Entry, first_answer
from ..questions.writing import first_certificate, settled

_BY_LEMMAS = Grounds.of("lemmas")
_STARTS = 8  # of the local search
_GUESSES = 4  # each of which is lower than the last, from the point that refuted it
_FEW_CURVES, _MANY_CURVES = 24, 600  # sets of conditions: for a guess, and where a curve is the only certificate
_SYMMETRIC_COPIES = 2  # so many different minimizers are no sign of a whole set of them
_TIE = 1e-13  # of two guesses whose values are so close, the first stays
_NEAR = 1e-4  # an exact guess may be this much above the best value of the floats, relatively


def is_small(statement: Statement, origin: Origin) -> bool:
    """Whether a problem is one of polynomials, in so few variables that cones may close it."""
    is_scalar = all(part.size == 1 for part in statement.constraints)
    return isinstance(origin, Lifting) and is_scalar and origin.shown <= thresholds.LEMMA_VARIABLES


class Optima:
    """For a problem of polynomials, or else for the unknowns of the factor of a matrix."""

    def __init__(self, statement: Statement, origin: Origin, form: FactorForm | None = None) -> None:
        self._statement, self._origin, self._form = statement, origin, form
        self._searches: dict[Any, Search] = {}

    @staticmethod
    def of(statement: Statement, origin: Origin) -> Optima | None:
        """``None`` if it is too large."""
        if is_small(statement, origin):
            return Optima(statement, origin)
        program = None if statement.integers else Presolve().forward(Program.of(statement))
        if program is None or program.is_convex or program.faces is None:
            return None
        form = plain_form(program) if count_unknowns(program) <= thresholds.LEMMA_UNKNOWNS else None
        return None if form is None or form.descends else Optima(statement, origin, form)

    # Curves

    @functools.cached_property
    def _formula(self) -> Formula:
        """The problem of polynomials, or that of the quadrics of the factor."""
        statement, form = self._statement, self._form
        if form is None:
            return Formula(json.dumps(self._origin.problem(statement)), statement.ring)

        def text(terms: Quadric) -> str:
            return text_of((a, [f"x{i - 1}" for i in place if i]) for place, a in terms.items())

        hypotheses = [[EQUAL if c.is_equation else NONNEGATIVE, text(c.terms), "0"] for c in form.constraints]
        data = problem_data(
            [f"v{i}" for i in range(form.count)], text(form.objective), False, hypotheses, statement.ring
        )
        return Formula(json.dumps(data), statement.ring)

    def _paths(self, count: int, limit: Rational | None = None) -> Iterator[Path]:
        """The kernel takes only rational curves, and no integers with a denominator."""
        is_possible = self._statement.ring is QQ and not self._statement.integers
        if is_possible:
            context = self._formula.problem().context()
            case = OpenCase(context, context.variables)
            yield from paths(case.goal, case.polynomial(context.objective), count, limit)

    def _curve_to(self, limit: Rational) -> Curve | None:
        found = self._paths(_MANY_CURVES, None if limit == -Infinity else limit)
        return next((self._curve(path) for path in found if path.limit == limit), None)

    def _curve(self, path: Path) -> Curve:
        x = list(map(QQt.fraction_field(), self._lifted(path.x)))
        denominator = functools.reduce(lambda p, q: p.lcm(q), (q.denominator() for q in x), QQt.one()).monic()
        return Curve([denominator, *(QQt(q * denominator) for q in x)])

    def _lifted(self, x: Sequence[Any]) -> list[Any]:
        """The statement's variables, for numbers or functions in place of those of the formula."""
        if self._form is not None:
            return list(self._form.program.lift(self._form.x_at([QQ.one(), *x])))
        lifting: Any = self._origin
        return self._statement.products.apply([QQ.one(), *lifting.lifted(self._statement, lifting.completed(x))])[1:]

    # A value that is known

    def evidence(self, answer: Outcome, efforts: Sequence[Effort]) -> Evidence | None:
        """For an answer that has none, if these efforts find some."""
        if answer.status == UNBOUNDED:
            curve = self._curve_to(-Infinity)
            return None if curve is None else Evidence(UNBOUNDED, point=curve)
        point: Any = None
        if answer.status == UNATTAINED and (value := answer.rational_value()) is not None:
            point = self._curve_to(value)
        elif answer.points and (answer.points[0].is_exact() or answer.value_in(self._statement.field) is not None):
            point = answer.points[0].exact()
        if point is None and answer.status != INFEASIBLE:
            return None
        with contextlib.suppress(Met):  # as at a point that only breaks a matrix
            proved = self._proved(replace(answer, evidence=Evidence(answer.status, point=point)), efforts)
            return None if proved is None else settled(self._statement, proved)
        return None

    def _proved(self, guess: Outcome, efforts: Sequence[Effort]) -> Outcome | None:
        """The same outcome, with the lemmas that refute any lower value. The kernel checks them at once."""
        evidence = replace(settled(self._statement, guess), lemmas=Lemmas(form=self._form))
        case = case_for_lemmas(self._statement, self._origin, evidence)
        search = self._searches.setdefault(case.ring, Search(case.integers))
        for effort in efforts:
            if (step := search.run(case.goal, effort)) is not None:
                lemmas = case.written(step)._replace(form=self._form)
                first_certificate(self._statement, self._origin, [replace(evidence, lemmas=lemmas)])
                return replace(guess, evidence=replace(guess.evidence or evidence, lemmas=lemmas))
        return None

    # A value that is guessed

    def solve(self, efforts: Sequence[Effort]) -> Outcome | None:
        """Guess a minimizer or a curve, and prove that nothing is lower."""
        landscape, starts = Landscape(self._formula), list[Any]()
        best = math.inf, Outcome(INFEASIBLE, _BY_LEMMAS, evidence=Evidence(INFEASIBLE))
        for _ in range(_GUESSES):
            minima = landscape.local_minima(_STARTS, [numpy.array(list(map(float, x))) for x in starts])
            points = [*starts, *(x for guess in _guesses(landscape, minima) for x in recognised_points(guess))]
            for value, outcome in self._candidates(points):
                best = (value, outcome) if value < best[0] and not math.isclose(value, best[0], rel_tol=_TIE) else best
            if best[1].status == UNBOUNDED:
                first_certificate(self._statement, self._origin, [settled(self._statement, best[1])])
                return best[1]
            reach = min((low.value + _NEAR * (1 + abs(low.value)) + low.error for low in minima), default=math.inf)
            is_doubtful = reach < best[0]  # floats may take a narrowly empty set for one with points
            if is_doubtful and (best[0] < math.inf or self._form is not None):
                return None
            try:
                return self._proved(best[1], efforts[:1] if is_doubtful else efforts)
            except Met as met:
                starts = [[met.values.get(i, QQ.zero()) for i in range(landscape.n)]]
        return None

    def _candidates(self, points: Sequence[Sequence[Number]]) -> Iterator[tuple[float, Outcome]]:
        """Those of the points that are feasible, and then some curves. Floats choose among these guesses."""
        field, objective = self._statement.field, self._formula.form(self._formula.problem().context().objective)
        for x in dict.fromkeys(map(tuple, points)):
            with contextlib.suppress(LimitError):  # of the degree of a field
                x = tuple(map(common_ring(x), x))
                if (values := self._formula.extended(x)) is not None:
                    point, value = field.numbers(self._lifted(values)), exact(forms.value(objective, values))
                    found = Outcome(OPTIMAL, _BY_LEMMAS, field.numbers([value]), [point], complete=False)
                    yield float(value), replace(found, evidence=Evidence(OPTIMAL, point=point))
        for path in self._paths(_FEW_CURVES if self._form is None else 0):
            if path.limit != Infinity:
                yield float(path.limit), self._along(path)

    def _along(self, path: Path) -> Outcome:
        status, value = (UNBOUNDED, None) if path.limit == -Infinity else (UNATTAINED, Root.rational([path.limit]))
        return Outcome(status, _BY_LEMMAS, value, evidence=Evidence(status, point=self._curve(path)))


def _guesses(landscape: Landscape, minima: Sequence[Low]) -> Iterator[Array]:
    """The lowest points. If some far apart have the same value, they may lie in a set with simpler ones."""
    yield from (low.x for low in minima[:_STARTS])
    tied = [low for low in minima if low.value <= minima[0].value + minima[0].error + low.error]
    if len({tuple(abs(low.x).round(2)) for low in tied}) > _SYMMETRIC_COPIES:
        yield from map(landscape.simplified, tied[:_SYMMETRIC_COPIES])


def guess_and_prove(statement: Statement, origin: Origin) -> Outcome | None:
    """As a rival of the other routes. Polynomials in many variables are better left to those."""
    optima = None if isinstance(origin, Lifting) and not is_small(statement, origin) else Optima.of(statement, origin)
    entries = [] if optima is None else [Entry(functools.partial(optima.solve, BESIDE_THE_TREE))]
    return cast(Outcome | None, first_answer(entries, thresholds.LEMMA_SECONDS))
