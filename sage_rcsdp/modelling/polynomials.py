"""The global infimum of a polynomial."""

from __future__ import annotations

import time
from functools import partial
from typing import Any

from ..errors import InputError
from ..inputs.keywords import SOLVE_OPTIONS, keywords
from ..inputs.polynomials import read_polynomials
from ..inputs.scalars import shown
from ..inputs.statements import items
from ..problem import RankConstrainedSDP
from ..reductions.lifting import Lifting
from ..runtime.supervisor import remaining, supervise


@keywords(*SOLVE_OPTIONS)
def minimize_polynomial(
    f: Any,
    inequalities: Any = (),
    equations: Any = (),
    *,
    maximize: bool = False,
    variables: Any = None,
    integers: Any = (),
    gap: Any = None,
    **options: Any,
) -> Any:
    """The infimum of a polynomial where the ``inequalities`` are nonnegative and the ``equations`` vanish.

    An inequality may be a symmetric matrix of polynomials, which must then be semidefinite. The variables in
    ``integers`` take whole values only. ``options`` are those of :meth:`RankConstrainedSDP.solve`.

    The points of the :class:`Solution` have the ``variables`` of the polynomials, and its certificate states the
    polynomials. Its ``problem()``, which the point of an error's ``bounds`` belongs to, is the equivalent one of rank
    1: there the variable ``m_2_1`` stands for the monomial with those exponents.

    With a ``gap`` it stops there or at a limit, as :meth:`RankConstrainedSDP.bounds` does, and returns :class:`Bounds`
    whose point has the ``variables``.

    EXAMPLES::

        sage: from sage_rcsdp import minimize_polynomial
        sage: R.<x, y> = QQ[]
        sage: minimize_polynomial(x^4*y^2 + x^2*y^4 - 3*x^2*y^2 + 1, inequalities=[x, y])
        Optimal: value 0 at (1, 1)
        sage: minimize_polynomial((x*y - 1)^2 + x^2)
        Unattained: infimum 0
        sage: minimize_polynomial(x*y, equations=[x^2 + y^2 - 2]).minimizers()
        [Point (-1, 1), Point (1, -1)]
        sage: minimize_polynomial((x - 2*y)^2 + (2*x - 7)^2, integers=[x, y])
        Optimal: value 1 at (4, 2)
        sage: minimize_polynomial(x^2 + y^2, [matrix([[1 - 4*x*y, x], [x, 4 - x^2 - y^2]])], maximize=True).value()
        4
        sage: B = minimize_polynomial(x^3 - x*y, [1 - x^2 - y^2], gap=1e-3)
        sage: B.upper() - B.lower() < 2e-3, len(B.point())
        (True, 2)
    """
    if maximize not in (True, False):
        raise InputError(f"maximize must be True or False, not {shown(maximize)}")
    given = read_polynomials(f, inequalities, equations, variables, items(integers, "integers"))
    began, limit = time.monotonic(), options.get("time_limit")
    origin = Lifting(len(given.names), shows_monomials=gap is None)
    statement = supervise(partial(origin.forward, given, bool(maximize)), limit, False)
    problem = RankConstrainedSDP._from_statement(statement, origin)
    options["time_limit"] = remaining(limit, began)
    return problem.solve(**options) if gap is None else problem.bounds(gap, **options)
