"""Guess a feasible point of low rank, then prove it."""

from __future__ import annotations

import itertools
from collections.abc import Iterator

import numpy

from ...algebra.pencil import flatten, triangle
from ...algebra.real import recognition
from ...algebra.real.reals import RealVector
from ...algebra.rings import QQ, Array, exactly, matrix
from ...algebra.sparse import Sparse
from ...engines import floating
from ...engines.factorization import low_rank_points
from ...engines.guessing import may_fail
from ...engines.interior.central_path import Iterate, Problem
from ...engines.polishing import Polished
from ...engines.scaling import Scaled
from ...programs.charts.chart import array
from ...programs.duality import is_feasible
from ...programs.options import Options
from ...programs.program import Program
from ...runtime import job
from ..convex.polish import enclosed, polish, recognised
from ..convex.rounding import Rounded, Roundings
from ..critical.system import CriticalSystem

_MOST_ENTRIES = 1500  # of the upper triangle
_ATTEMPTS, _ATTEMPTS_BELOW = 60, 6  # at the rank bound, and at each lower rank
_ENOUGH = 24  # solutions among which to look for a rational one
_DESCENT_BITS = 36  # to which a descent usually brings the eigenvalues that vanish
_UNASKED_RANK = 8  # the highest that is tried without a rank bound
# A planted solution can draw as few as one start in two hundred. With many variables nothing else will find it.
_MANY_VARIABLES, _LAST_ATTEMPTS, _USUAL_UNKNOWNS = 12, 2000, 30


@may_fail
def guess_low_rank(program: Program, options: Options, persist: bool = True) -> RealVector | None:
    """A feasible point of a presolved program: rational if one is found, and otherwise of a low predicted degree.

    This also serves without a rank bound: a flat spectrahedron is often simplest at its points of low rank.
    To ``persist`` is to end with thousands of starts, which take up to a minute where there is no point.
    """
    if triangle(sum(program.sizes)) > _MOST_ENTRIES:
        return None
    scaled = Scaled(program)
    irrational: list[Polished] = []
    for rank, attempts, enough in _searches(program, irrational, persist):
        job.report(f"looking for a point of rank {program.constant_rank + rank} in floating point")
        for x in itertools.islice(low_rank_points(scaled, rank, attempts), enough):
            found = _settle(scaled, x, rank)
            if isinstance(found, RealVector):
                return found
            irrational += [] if found is None else [found]
            if found is not None and found.fixed:  # in a family, another random point is no more likely rational
                break
    irrational.sort(key=lambda p: CriticalSystem(program, p.system.ranks).locus_degree())
    for polished in irrational[:3]:
        point = _recognised(polished, recognition.QUICK) or (enclosed(polished, options) if options.numeric else None)
        point = point or _recognised(polished, recognition.MODERATE) or _recognised(polished, recognition.THOROUGH)
        if point is not None:
            return point
    return None


def _searches(program: Program, found: list[Polished], persist: bool) -> Iterator[tuple[int, int, int]]:
    """The rank, the number of starts and the number of solutions wanted, for each round. ``found`` grows meanwhile."""
    budget, size = program.budgets.get(0), program.rank_of(program.sizes) - program.constant_rank
    for rank in range(1, (min(size, _UNASKED_RANK) if budget is None else budget) + 1):
        yield rank, min(_ATTEMPTS if rank == budget else _ATTEMPTS_BELOW, 4 * program.n), _ENOUGH
    if persist and budget is not None and program.n > _MANY_VARIABLES and not found:
        yield budget, int(_LAST_ATTEMPTS * min(1, _USUAL_UNKNOWNS / (size * budget)) ** 2), 3


def _settle(scaled: Scaled, x: Array, rank: int) -> RealVector | Polished | None:
    """A rational feasible point near x, or else a solution that Newton's method can refine."""
    program, matrices = scaled.program, scaled.matrices(x)
    for simple in floating.simple_points(x * scaled.variables):
        if is_feasible(program.statement, point := program.point(simple)):
            return point
    most = program.constant_rank + rank
    rank_vectors = [ranks for ranks in floating.rank_vectors(matrices) if program.rank_of(ranks) <= most]
    for found in _rounded(scaled, x, rank_vectors) if rank_vectors else ():
        if program.rank_of(found.ranks) <= most:
            return program.point(found.value)
    for ranks in rank_vectors:
        polished = polish(scaled, *scaled.locate(x, floating.eigenspaces(matrices, ranks)[0], None))
        if polished is not None:
            return _recognised(polished, recognition.RATIONAL) or polished
    return None


def _rounded(scaled: Scaled, x: Array, rank_vectors: list[tuple[int, ...]]) -> Iterator[Rounded]:
    """Rational points near x: on a rational face, or with a rounded kernel where any kernel nearby has a point."""
    program, matrices, problem = scaled.program, scaled.matrices(x), Problem.of(scaled.program)
    entries = [exactly(a) for M in matrices for a in flatten(M)]
    iterate = Iterate([exactly(a) for a in x], entries, [], (0, 0), _DESCENT_BITS)
    roundings = Roundings(problem, scaled.balance, iterate)
    yield from roundings.points()
    for ranks in rank_vectors:
        if sum(triangle(m) - triangle(p) for m, p in zip(program.sizes, ranks)) <= program.n:
            chart, z = scaled.locate(x, floating.eigenspaces(matrices, ranks)[0], None)
            for y in floating.grid_points(z[program.n :], numpy.ones(len(z) - program.n)):
                unknowns = array([QQ.zero()] * program.n + y)
                kernels = {b: Sparse.of(matrix(QQ, Y.tolist())) for b, Y, _ in chart.factors(unknowns)}
                bases = [kernels.get(b, Sparse([], 0)) for b in range(len(ranks))]
                yield from filter(None, [roundings.point(bases)])


def _recognised(polished: Polished, effort: tuple[int, int]) -> RealVector | None:
    found = recognised(polished, effort)
    return found.point if found is not None and is_feasible(polished.system.program.statement, found.point) else None
