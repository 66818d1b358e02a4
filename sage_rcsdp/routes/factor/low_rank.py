"""Guess a feasible point of low rank, then prove it."""

from __future__ import annotations

import itertools
from collections.abc import Iterator

from ...algebra import recognition
from ...algebra.pencil import triangle
from ...algebra.reals import RealVector, Root
from ...algebra.rings import Array
from ...engines import floating
from ...engines.factorization import low_rank_points
from ...engines.guessing import may_fail
from ...engines.scaling import Scaled
from ...programs.duality import is_feasible
from ...programs.options import Options
from ...programs.program import Program
from ...runtime import job
from ..convex import rounding
from ..convex.polish import Polished, polish
from ..critical.system import CriticalSystem

_MOST_ENTRIES = 1500  # of the upper triangle
_ATTEMPTS, _ATTEMPTS_BELOW = 60, 6  # at the rank bound, and at each lower rank
_ENOUGH = 24  # solutions among which to look for a rational one
_UNASKED_RANK = 8  # the highest that is tried without a rank bound
# A planted solution can draw as few as one start in two hundred. With many variables nothing else will find it.
_MANY_VARIABLES, _LAST_ATTEMPTS, _USUAL_UNKNOWNS = 12, 2000, 30


@may_fail
def guess_low_rank(program: Program, options: Options) -> RealVector | None:
    """A feasible point of a presolved program: rational if one is found, and otherwise of a low predicted degree.

    This also serves without a rank bound: a flat spectrahedron is often simplest at its points of low rank.
    """
    if triangle(sum(program.sizes)) > _MOST_ENTRIES:
        return None
    scaled = Scaled(program)
    irrational: list[Polished] = []
    for rank, attempts, enough in _searches(program, irrational):
        job.report(f"looking for a point of rank {program.constant_rank + rank} in floating point")
        for x in itertools.islice(low_rank_points(scaled, rank, attempts), enough):
            found = _settle(scaled, x, rank)
            if isinstance(found, RealVector):
                return found
            irrational += [] if found is None else [found]
            if found is not None and found.fixed:  # in a family, another random point is no more likely rational
                break
    irrational.sort(key=lambda p: CriticalSystem(program, p.chart.ranks).locus_degree())
    for polished in irrational[:3]:
        point = _recognised(polished, recognition.QUICK) or (polished.enclosed(options) if options.numeric else None)
        point = point or _recognised(polished, recognition.MODERATE) or _recognised(polished, recognition.THOROUGH)
        if point is not None:
            return point
    return None


def _searches(program: Program, found: list[Polished]) -> Iterator[tuple[int, int, int]]:
    """The rank, the number of starts and the number of solutions wanted, for each round. ``found`` grows meanwhile."""
    budget, size = program.budget, program.rank_of(program.sizes) - program.constant_rank
    for rank in range(1, (min(size, _UNASKED_RANK) if budget is None else budget) + 1):
        yield rank, min(_ATTEMPTS if rank == budget else _ATTEMPTS_BELOW, 4 * program.n), _ENOUGH
    if budget is not None and program.n > _MANY_VARIABLES and not found:
        yield budget, int(_LAST_ATTEMPTS * min(1, _USUAL_UNKNOWNS / (size * budget)) ** 2), 3


def _settle(scaled: Scaled, x: Array, rank: int) -> RealVector | Polished | None:
    """A rational feasible point near x, or else a solution that Newton's method can refine."""
    program, matrices = scaled.program, scaled.matrices(x)
    for simple in rounding.simple_points(x * scaled.variables):
        if is_feasible(program.statement, point := Root.rational(program.lift(simple))):
            return point
    for ranks in floating.rank_vectors(matrices):
        if program.rank_of(ranks) <= program.constant_rank + rank:
            for rounded in (rounding.feasible_points, rounding.points_with_nearby_kernel):
                for found in rounded(scaled, x, ranks):
                    return Root.rational(program.lift(found))
            polished = polish(scaled, *scaled.locate(x, floating.eigenspaces(matrices, ranks)[0], None))
            if polished is not None:
                return _recognised(polished, recognition.RATIONAL) or polished
    return None


def _recognised(polished: Polished, effort: tuple[int, int]) -> RealVector | None:
    found = polished.recognised(effort)
    return found.point if found is not None and is_feasible(polished.chart.program.statement, found.point) else None
