"""Guess a feasible point of low rank, then prove it."""

from __future__ import annotations

from ..core.degrees import triangle
from ..core.duality import is_feasible
from ..core.program import Program
from ..core.reals import RealVector, Root
from ..engines import floating
from ..engines.factorization import low_rank_points
from ..engines.scaling import Scaled
from ..runtime import job
from . import recognition, rounding
from .critical import CriticalSystem
from .guessing import may_fail
from .options import Options
from .polish import Polished, polish

_MOST_ENTRIES = 1500  # of the upper triangle
_ATTEMPTS, _ATTEMPTS_BELOW = 60, 6  # at the rank bound, and at each lower rank
_UNASKED_RANK = 8
_ENOUGH = 24  # solutions among which to look for a rational one


@may_fail
def guess_low_rank(program: Program, options: Options) -> RealVector | None:
    """A feasible point of a presolved program: rational if one is found, and otherwise of a low predicted degree.

    This also serves without a rank bound: a flat spectrahedron is often simplest at its points of low rank.
    """
    if triangle(sum(program.sizes)) > _MOST_ENTRIES:
        return None
    scaled, budget = Scaled(program), program.budget
    if budget is None:
        budget = min(program.rank_of(program.sizes) - program.constant_rank, _UNASKED_RANK)
    irrational: list[Polished] = []
    for rank in range(1, budget + 1):
        job.report(f"looking for a point of rank {program.constant_rank + rank} in floating point")
        attempts = min(_ATTEMPTS if rank == program.budget else _ATTEMPTS_BELOW, 4 * program.n)
        for _, x in zip(range(_ENOUGH), low_rank_points(scaled, rank, attempts)):
            for found in rounding.simple_points(x * scaled.variables):
                if is_feasible(program.statement, simple := Root.rational(rounding.lift(program, found))):
                    return simple
            matrices = scaled.matrices(x)
            vectors = [
                r for r in floating.rank_vectors(matrices) if program.rank_of(r) <= program.constant_rank + budget
            ]
            for ranks in vectors:
                roundings = (rounding.feasible_points, rounding.points_with_nearby_kernel)
                for found in (point for rounded in roundings for point in rounded(scaled, x, ranks)):
                    return Root.rational(rounding.lift(program, found))
                polished = polish(*scaled.locate(x, floating.eigenspaces(matrices, ranks)[0], None))
                if polished is not None:
                    point = _recognised(polished, recognition.RATIONAL)
                    if point is not None:
                        return point
                    irrational.append(polished)
                    break
            if irrational and irrational[-1].fixed:  # in a family, another random point is no more likely rational
                break
    irrational.sort(key=lambda p: CriticalSystem(program, p.chart.ranks).locus_degree())
    for polished in irrational[:3]:
        point = _recognised(polished, recognition.QUICK) or (polished.enclosed(options) if options.numeric else None)
        point = point or _recognised(polished, recognition.MODERATE) or _recognised(polished, recognition.THOROUGH)
        if point is not None:
            return point
    return None


def _recognised(polished: Polished, effort: tuple[int, int]) -> RealVector | None:
    found = polished.recognised(effort)
    return found.point if found is not None and is_feasible(polished.chart.program.statement, found.point) else None
