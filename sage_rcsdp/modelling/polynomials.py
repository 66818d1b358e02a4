"""The global infimum of a polynomial."""

from __future__ import annotations

import time
from functools import partial
from typing import Any

from ..algebra.real.reals import RealVector
from ..algebra.rings import QQ, Polynomial
from ..algebra.sparse import Sparse
from ..certificate import Certificate
from ..errors import InputError, NoAnswerError
from ..inputs.keywords import ROUTE_OPTIONS, SOLVE_OPTIONS, keywords
from ..inputs.polynomials import Polynomials, read_polynomials
from ..inputs.scalars import shown
from ..kernel.problems import Problem
from ..points import Point
from ..problem import RankConstrainedSDP
from ..programs.options import Options
from ..programs.outcome import GUESSED, UNBOUNDED, Outcome
from ..programs.statement import Statement
from ..proving.evidence import Curve, Evidence
from ..proving.origins import Lifted
from ..runtime.supervisor import remaining, supervise
from ..solution import Solution
from ..solver.questions.writing import first_certificate
from .curves import descending_curve, descending_curve_persistently
from .lifting import Lifting
from .restated import lifting_of


@keywords(*SOLVE_OPTIONS)
def minimize_polynomial(
    f: Any,
    inequalities: Any = (),
    equations: Any = (),
    *,
    maximize: bool = False,
    variables: Any = None,
    **options: Any,
) -> Solution:
    """The infimum of a rational polynomial where the ``inequalities`` are nonnegative and the ``equations`` vanish.

    The points of the :class:`Solution` have the ``variables`` of the polynomials, and its certificate states the
    polynomials. Its ``problem()``, which the point of an error's ``bounds`` belongs to, is the equivalent one of rank
    1: there the variable ``m_2_1`` stands for the monomial with those exponents. ``options`` are those of
    :meth:`RankConstrainedSDP.solve`.

    EXAMPLES::

        sage: from sage_rcsdp import minimize_polynomial
        sage: R.<x, y> = QQ[]
        sage: minimize_polynomial(x^4*y^2 + x^2*y^4 - 3*x^2*y^2 + 1, inequalities=[x, y])
        Optimal: value 0 at (1, 1)
        sage: minimize_polynomial((x*y - 1)^2 + x^2)
        Unattained: infimum 0
        sage: minimize_polynomial(x*y, equations=[x^2 + y^2 - 2]).minimizers()
        [Point (-1, 1), Point (1, -1)]
    """
    if maximize not in (True, False):
        raise InputError(f"maximize must be True or False, not {shown(maximize)}")
    given = read_polynomials(f, inequalities, equations, variables)
    began, limit = time.monotonic(), options.get("time_limit")
    chosen = Options(**{name: options[name] for name in ROUTE_OPTIONS if name in options})
    statement, curve = supervise(partial(_lifted, given, bool(maximize), chosen.guess), limit, False)
    if curve is None:
        solution = RankConstrainedSDP._from_statement(statement, Lifted(len(given.names))).solve(
            **{**options, "time_limit": remaining(limit, began)}
        )
    else:
        solution = Solution(statement, Outcome(UNBOUNDED, GUESSED), chosen)
    return PolynomialSolution(solution, len(given.names), curve)


def _lifted(given: Polynomials, maximize: bool, guess: bool) -> tuple[Statement, list[Polynomial] | None]:
    """The problem of rank 1, and a curve along which it is unbounded if one is found."""
    objective = {e: -a if maximize else a for e, a in given.f.items()}
    lifting = Lifting(given.names, objective, given.inequalities, given.equations, maximize)
    return lifting.statement(), descending_curve(lifting) if guess else None


def _by_curve(statement: Statement, origin: Lifted, curve: list[Polynomial] | None) -> dict[str, Any]:
    """The certificate that a lifting is unbounded. It has no rays."""
    curve = curve or descending_curve_persistently(lifting_of(Problem(origin.problem(statement))))
    if curve is None:
        raise NoAnswerError("there is no certificate: the problem is unbounded, but along no curve that was tried")
    return first_certificate(statement, origin, [Evidence("unbounded", point=Curve(curve))])


class PolynomialSolution(Solution):
    """Its points keep the first ``count`` variables of the lifting. A ``curve`` shows that it is unbounded."""

    def __init__(self, solution: Solution, count: int, curve: list[Polynomial] | None) -> None:
        self.__dict__.update(vars(solution))
        self._count, self._curve = count, curve
        self._points = [self._point(x, None) for x in self._outcome.points]

    def _point(self, location: RealVector, rank: int | None) -> Point:
        projection = Sparse(({k: QQ.one()} for k in range(self._count + 1)), self._statement.n + 1)
        return Point(location.mapped(projection), None, None, self._statement.names[: self._count])

    def certificate(self, *, time_limit: float | None = None) -> Certificate:
        if self.status() != UNBOUNDED:
            return super().certificate(time_limit=time_limit)
        return Certificate._of(supervise(partial(_by_curve, self._statement, self._origin(), self._curve), time_limit))

    def _origin(self) -> Lifted:
        return Lifted(self._count)

    def plot(self, *arguments: Any, **options: Any) -> Any:
        raise NoAnswerError("a polynomial problem has no spectrahedron to draw; problem().plot() shows its lifting")
