"""Guess a feasible point that meets an active rank bound, then prove it."""

from __future__ import annotations

from ..core.duality import is_feasible
from ..core.program import Program
from ..core.reals import RealVector, Root
from ..engines import floating
from ..engines.factorization import low_rank_points
from ..engines.scaling import Scaled
from ..runtime import job
from . import recognition, rounding
from .critical import CriticalSystem
from .options import Options
from .polish import Polished, polish

_MOST_ENTRIES = 1500  # of the upper triangle
_ATTEMPTS, _ATTEMPTS_BELOW = 60, 6  # at the rank bound, and at each lower rank
_ENOUGH = 24  # solutions among which to look for a rational one


def guess_low_rank(program: Program, options: Options) -> RealVector | None:
    """A feasible point of a presolved program: rational if one is found, and otherwise of a low predicted degree."""
    budget = program.budget
    assert budget is not None
    if sum(program.sizes) * (sum(program.sizes) + 1) // 2 > _MOST_ENTRIES:
        return None
    try:
        scaled = Scaled(program)
    except OverflowError:
        return None
    irrational: list[Polished] = []
    for rank in range(1, budget + 1):
        job.report(f"looking for a point of rank {program.constant_rank + rank} in floating point")
        attempts = min(_ATTEMPTS if rank == budget else _ATTEMPTS_BELOW, 4 * program.n)
        for _, x in zip(range(_ENOUGH), low_rank_points(scaled, rank, attempts)):
            matrices = scaled.matrices(x)
            vectors = [r for r in floating.rank_vectors(matrices) if program.rank_of(r) <= program.constant_rank + budget]
            for ranks in vectors:
                for found in rounding.feasible_points(scaled, x, ranks):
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
