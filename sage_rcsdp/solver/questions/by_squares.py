"""The claim "optimal" by sums of squares, for a rational minimum in few unknowns that no tree closes."""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Iterator
from math import comb

from ...algebra.real.reals import RealVector, Root
from ...algebra.rings import Rational
from ...errors import LimitError
from ...programs.options import Options
from ...programs.program import Program
from ...programs.quadrics.form import FactorForm
from ...programs.quadrics.positivity import gram_matrices, least_degree
from ...proving.evidence import Evidence, Positivity
from ...routes.factor.branch.course import MOST_UNKNOWNS, count_unknowns
from ...routes.factor.layout import plain_form
from ...runtime import job
from ...runtime.rivals import Rival
from .. import plan
from .writing import value_of

#: The Gram matrices are singular at every minimizer. With more monomials, finding their face takes minutes.
_MOST_MONOMIALS = 40
_MOST_POWER = 2
_SHARE = 0.25  # of the seconds that a tree gets


def optimal(program: Program, point: RealVector, seconds: float) -> Iterator[Evidence]:
    """For a minimizer of the program that comes straight from a statement."""
    value = point.value(program.statement.objective).rationals()
    if value is None or count_unknowns(program) > MOST_UNKNOWNS:
        return
    job.report("building a certificate: sums of squares")
    form, found = plain_form(program), None
    with Rival(lambda: _search(form, value[0])) as search, contextlib.suppress(LimitError):
        found = search.result() if search.wait(_SHARE * seconds) else None
    if found is not None and not form.descends:
        exact = point.exact()
        yield Evidence("optimal", value_of(program.statement, exact), exact, positivity=Positivity(form, *found))


def _search(form: FactorForm, value: Rational) -> tuple[int, int, Root] | None:
    """The power, the degree and the numbers of an identity. The lowest degrees come first."""
    n = form.elimination.ring.ngens()
    for degree in itertools.count(least_degree(form, 0), 2):
        if comb(n + degree // 2, n) > _MOST_MONOMIALS:
            break
        power = max(k for k in range(_MOST_POWER + 1) if least_degree(form, k) <= degree)
        found = plan.solver(Options()).guess_point(Program.of(gram_matrices(form, value, power, degree)))
        if found is not None and found.points:
            return power, degree, found.points[0].exact()
    return None
