"""What can be asked about a polynomial as a sum of squares."""

from __future__ import annotations

import time
from dataclasses import replace
from functools import partial
from typing import Any

from ..algebra.rings import QQ, Polynomial
from ..errors import InputError, NotFiniteError
from ..inputs.keywords import ROUTE_OPTIONS, SOLVE_OPTIONS, keywords
from ..inputs.polynomials import MAX_DEGREE, read_polynomials
from ..inputs.scalars import integer
from ..problem import RankConstrainedSDP
from ..programs import gram
from ..programs.gram import gram_statement
from ..programs.modules import Module, degree_of
from ..programs.options import Options
from ..programs.outcome import INFEASIBLE, OPTIMAL, Outcome
from ..programs.program import Program
from ..reductions.gram import Gram
from ..runtime.supervisor import remaining, supervise, within
from ..solution import Solution
from ..solver import plan
from ..solver.questions.isolation import feasible_candidates, is_isolated, is_plainly_isolated
from . import obstructions
from .result import SumOfSquares
from .target import Target


@keywords(*ROUTE_OPTIONS)
def sum_of_squares(
    f: Any,
    length: int | None = None,
    *,
    inequalities: Any = (),
    equations: Any = (),
    degree: int | None = None,
    time_limit: float | None = None,
    verbose: bool | None = None,
    **options: Any,
) -> SumOfSquares:
    """Decide whether a polynomial is a sum of at most ``length`` squares of real polynomials.

    ``f`` is a polynomial or a symbolic expression. ``options`` are ``algorithm``, ``proof``, ``guess`` and
    ``max_degree``, as for :meth:`RankConstrainedSDP.solve`.

    With ``inequalities`` gi and ``equations`` hj, it decides whether f = s0 + s1 g1 + ... + q1 h1 + ... for sums of
    squares si and polynomials qj. That proves f >= 0 where the gi are nonnegative and the hj vanish. No summand may
    exceed the ``degree``, which by default is the least even one that holds all the data. A higher one may succeed
    where that fails. ``length`` bounds the squares of all the si together.

    EXAMPLES::

        sage: from sage_rcsdp import gallery, sum_of_squares
        sage: R.<x, y> = QQ[]
        sage: sum_of_squares(x^2 + 2*x*y + 3*y^2)
        x^2 + 2*x*y + 3*y^2 = (x + y)^2 + 2*(y)^2
        sage: sum_of_squares(x^2 + y^2 + 1, length=2)
        The polynomial is not a sum of 2 squares
        sage: sum_of_squares(gallery.motzkin()).certificate().claim()
        'separated'
        sage: res = sum_of_squares(1 - x, inequalities=[1 - x^2 - y^2])
        sage: sum(s * g for s, g in res.identity())
        -x + 1
    """
    origin, chosen = _read(f, inequalities, equations, degree), Options(**options)
    most = None if length is None else integer(length, "length")
    return supervise(partial(_decide, replace(origin, length=most), chosen), time_limit, verbose)


def _read(f: Any, inequalities: Any = (), equations: Any = (), degree: Any = None) -> Gram:
    """The polynomial, and what it is to be a member of unless that is all sums of squares."""
    given, module = read_polynomials(f, inequalities, equations), None
    if degree is not None or given.inequalities or given.equations:
        highest = max(map(degree_of, [given.f, *given.inequalities, *given.equations]))
        bound = highest + highest % 2 if degree is None else integer(degree, "degree", MAX_DEGREE)
        if bound < degree_of(given.f):
            raise InputError(f"degree is {bound}, but it must be at least that of f, which is {degree_of(given.f)}")
        module = Module(len(given.names), given.inequalities, given.equations, bound)
    ring = Target.like(f, given).ring
    return Gram(ring.variable_names(), given.f, module, ring=ring)


def _decide(origin: Gram, options: Options) -> SumOfSquares:
    """Without constraints, a negative value or a prime factor may say no at once."""
    f, length = origin.f, origin.length
    if origin.module is not None:
        statement = origin.forward()
    elif f and (negative := obstructions.negative_point(f, len(origin.names), search=False)) is not None:
        return SumOfSquares(origin, gram_statement(f, []), Outcome(INFEASIBLE), options, negative)
    else:
        statement = gram_statement(f, origin.bases[0], length is None, length)
        is_short = length is not None and length <= 2 and statement.ring is QQ
        if is_short and obstructions.needs_three_squares(Target(f, origin.ring).polynomial(f)):
            return SumOfSquares(origin, statement, Outcome(INFEASIBLE), options)
    return SumOfSquares(origin, statement, plan.solver(options).find_point(Program.of(statement)), options)


@keywords(*ROUTE_OPTIONS)
def shortest_sum_of_squares(
    f: Any, *, time_limit: float | None = None, verbose: bool | None = None, **options: Any
) -> SumOfSquares:
    """A decomposition into the least number of squares, which is its ``length()``, if there is any.

    EXAMPLES::

        sage: from sage_rcsdp import shortest_sum_of_squares
        sage: R.<x, y, z> = QQ[]
        sage: shortest_sum_of_squares(x^4 + y^4 + z^4).length()
        3
    """
    origin, chosen = _read(f), Options(**options)

    def compute() -> SumOfSquares:
        result, proved = _decide(origin, chosen), True
        for length in range(result.length() if result.exists() else 0):
            shorter = _decide(replace(origin, length=length), chosen)
            if shorter.exists():
                result = shorter
                break
            proved &= shorter.is_proved()
        result._proved &= proved
        return result

    return supervise(compute, time_limit, verbose)


@keywords(*ROUTE_OPTIONS)
def all_sums_of_squares(
    f: Any, length: int, *, time_limit: float | None = None, verbose: bool | None = None, **options: Any
) -> list[SumOfSquares]:
    """All decompositions into at most ``length`` squares, up to orthogonal equivalence: one for each Gram matrix.

    Infinitely many raise :class:`NotFiniteError`.

    EXAMPLES::

        sage: from sage_rcsdp import all_sums_of_squares, gallery
        sage: [res.point().degree() for res in all_sums_of_squares(gallery.binary_sextic(), 2)]
        [1, 1, 4, 4]
    """
    given, chosen, most = _read(f), Options(**options), integer(length, "length")
    origin = replace(given, length=most)

    def compute() -> list[SumOfSquares]:
        first = _decide(origin, chosen)
        program = Program.of(first._statement)
        if program is None or not first.exists():
            return []
        if is_plainly_isolated(program, first._location()) is not False:
            points, grounds = feasible_candidates(program, chosen)
            unclear = sorted(points, key=lambda point: is_plainly_isolated(program, point) is None)
            if all(is_isolated(program, point, chosen) for point in unclear):
                outcomes = (Outcome(OPTIMAL, grounds, None, [point]) for point in points)
                return [SumOfSquares(origin, first._statement, outcome, chosen) for outcome in outcomes]
        raise NotFiniteError(f"there are infinitely many inequivalent decompositions of length {most}")

    return supervise(compute, time_limit, verbose)


@keywords()
def gram_spectrahedron(
    f: Any, length: int | None = None, *, sign_symmetries: bool = False, time_limit: float | None = None
) -> tuple[RankConstrainedSDP, list[Polynomial]]:
    """The problem whose feasible matrices are the Gram matrices of f of rank at most ``length``, and their monomials.

    The monomials lie in half the Newton polytope of f. ``sign_symmetries`` keeps only the matrices that are invariant
    under the sign changes that fix f. That splits the problem into blocks, but does not preserve length.

    EXAMPLES::

        sage: from sage_rcsdp import gallery, gram_spectrahedron
        sage: P, monomials = gram_spectrahedron(gallery.binary_sextic())
        sage: monomials
        [x^3, x^2*y, x*y^2, y^3]
        sage: P.matrix()
        [        1        -1        g1        g2]
        [       -1 -2*g1 + 5   -g2 - 2        g3]
        [       g1   -g2 - 2 -2*g3 + 5        -1]
        [       g2        g3        -1         1]
    """
    target = Target.of(f)
    rank = None if length is None else integer(length, "length")

    def build() -> tuple[RankConstrainedSDP, list[Polynomial]]:
        basis = gram.monomial_basis(list(target.terms))
        statement = gram_statement(target.terms, basis, sign_symmetries, rank)
        return RankConstrainedSDP._from_statement(statement), [target.polynomial({b: 1}) for b in basis]

    return within(time_limit, build)


@keywords(*SOLVE_OPTIONS)
def sos_bound(
    f: Any, *, inequalities: Any = (), equations: Any = (), degree: int | None = None, **options: Any
) -> Solution:
    """The problem max{t : f - t is a sum of squares}, solved. The first coordinate of its minimizer is t.

    The value is ``-Infinity`` if there is no such t. Constraints and ``degree`` are as for :func:`sum_of_squares`, and
    the solution has ``identity()`` and ``terms()`` too. ``options`` are those of :meth:`RankConstrainedSDP.solve`.

    EXAMPLES::

        sage: from sage_rcsdp import sos_bound
        sage: R.<x> = QQ[]
        sage: sos_bound(x^4 - x).value().minpoly()
        x^3 + 27/256
        sage: sos_bound(x^3 - 3*x, inequalities=[x, 2 - x], degree=3).value()
        -2
    """
    origin = replace(_read(f, inequalities, equations, degree), shift=True)
    began, limit = time.monotonic(), options.get("time_limit")
    problem = RankConstrainedSDP._from_statement(within(limit, origin.forward), origin)
    return problem.solve(**{**options, "time_limit": remaining(limit, began)})
