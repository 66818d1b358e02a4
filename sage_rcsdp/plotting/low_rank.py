"""The part of a picture's convex body that meets the rank bounds."""

from __future__ import annotations

import numpy

from ..algebra.rings import Array
from ..engines.factorization import low_rank_points
from ..engines.guessing import may_fail
from ..engines.scaling import Scaled
from ..programs.program import Program
from ..programs.statement import Statement

_ZERO = 1e-6  # an eigenvalue below this share of the size of the matrices counts as zero
_SAMPLES = 150  # enough to show a curve in space as a dotted line


def meets_bounds(statement: Statement, points: Array) -> Array:
    """For each point, whether no rank seems too high there."""
    verdicts = numpy.ones(len(points), bool)
    if not len(points):
        return verdicts
    for part, bound in statement.rank_bounds.items():
        A = statement.parts[part].dense(float)
        spectra = numpy.linalg.eigvalsh(A[0] + numpy.tensordot(points, A[1:], 1))
        sizes = numpy.maximum(spectra[:, -1], abs(A[1:]).max() * numpy.ptp(points, axis=0).max())
        verdicts &= (spectra > _ZERO * sizes[:, None]).sum(1) <= bound
    return verdicts


@may_fail
def samples(statement: Statement) -> list[Array]:
    """Feasible points, from random starts. They find the corners and edges that rays from the centre miss."""
    program = Program.of(statement.in_products())
    if program is None or program.budgets.get(0, 0) <= 0 or program.n == 0:
        return []
    scaled, origin = Scaled(program), numpy.array(program.origin.rows()[1 : statement.n + 1], float)
    found = [origin @ [1, *(x * scaled.variables)] for x in low_rank_points(scaled, program.budgets[0], _SAMPLES)]
    return [x for x, is_kept in zip(found, meets_bounds(statement, numpy.array(found))) if is_kept]


def arcs(outline: Array, is_kept: Array) -> list[Array]:
    """The runs of at least two kept points along a closed outline."""
    closed, flags = numpy.concatenate([outline, outline[:1]]), numpy.concatenate([is_kept, is_kept[:1]])
    cuts = numpy.flatnonzero(numpy.diff(flags)) + 1
    runs = zip(numpy.split(closed, cuts), numpy.split(flags, cuts))
    return [run for run, run_flags in runs if len(run) > 1 and run_flags[0]]
