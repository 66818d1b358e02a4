"""The claim "optimal" by sums of squares, for a rational minimum in few unknowns that no tree closes."""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Iterator
from math import comb
from typing import Any

from ...algebra.real.reals import RealVector
from ...algebra.rings import Rational
from ...certificates import trees
from ...errors import LimitError
from ...programs.options import Options
from ...programs.program import Program
from ...programs.quadrics.form import FactorForm
from ...programs.quadrics.positivity import gram_matrices, least_degree
from ...routes.factor.branch.course import MOST_UNKNOWNS, count_unknowns
from ...routes.factor.layout import plain_form
from ...runtime import job
from ...runtime.rivals import Rival
from .. import plan
from .writing import Claim, written_point, written_value

#: The Gram matrices are singular at every minimizer. With more monomials, finding their face takes minutes.
_MOST_MONOMIALS = 40
_MOST_POWER = 2
_SHARE = 0.25  # of the seconds that a tree gets


def optimal(program: Program, point: RealVector, seconds: float) -> Iterator[Claim]:
    """For a minimizer of the program that comes straight from a statement."""
    value = point.value(program.statement.objective).rationals()
    if value is None or count_unknowns(program) > MOST_UNKNOWNS:
        return
    job.report("building a certificate: sums of squares")
    positivity = None
    with Rival(lambda: _search(plain_form(program), value[0])) as search, contextlib.suppress(LimitError):
        positivity = search.result() if search.wait(_SHARE * seconds) else None
    if positivity is not None:
        exact = point.exact()
        yield (
            "optimal",
            {"value": written_value(program.statement, exact), "point": written_point(exact), "positivity": positivity},
        )


def _search(form: FactorForm, value: Rational) -> dict[str, Any] | None:
    """Try the lowest degrees first."""
    n = form.elimination.ring.ngens()
    for degree in itertools.count(least_degree(form, 0), 2):
        if comb(n + degree // 2, n) > _MOST_MONOMIALS:
            break
        power = max(k for k in range(_MOST_POWER + 1) if least_degree(form, k) <= degree)
        found = plan.solver(Options()).guess_point(Program.of(gram_matrices(form, value, power, degree)))
        if found is not None and found.points:
            squares = written_point(found.points[0])
            return {"bases": trees.write_bases(form), "power": power, "degree": degree, "squares": squares}
    return None
