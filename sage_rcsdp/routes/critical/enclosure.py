"""A certified point in a chart: its definiteness, and its minimal polynomial from the system of its ranks."""

from __future__ import annotations

import numpy

from ...algebra.inertia import positive_pivots
from ...algebra.real import recognition
from ...algebra.real.generator import own_roots
from ...algebra.real.reals import RealVector, Root
from ...algebra.rings import ComplexBallField, matrix
from ...errors import NotFiniteError, PrecisionError
from ...programs.charts.chart import Chart, array
from ...programs.charts.krawczyk import Box
from ...programs.charts.point import CertifiedPoint
from ...programs.charts.refinement import working_bits
from ...programs.options import Options
from ...programs.program import Program
from ...runtime import job
from .system import CriticalSystem

_REMEDY = "; intervals need no minimal polynomial, and bounds().point() of the problem is a rational point"


def enclosure(box: Box[Chart], options: Options, bits: int = 64) -> CertifiedPoint:
    """The point of a real box that has passed Krawczyk's test."""
    return CertifiedPoint(box, box.system.ranks, options, _by_algebra, bits)


def is_definite(point: CertifiedPoint, dual: bool = False) -> bool:
    """Whether A(x), or with ``dual`` Z, is positive semidefinite of the chart's rank.

    Raises :class:`PrecisionError` if it seems to be of lower rank.
    """
    for bits in (64, 256, 1024):
        box = point.refined(bits)
        parts = box.system.regular_parts(array(box.balls(working_bits(box.bits()))), dual)
        found = [positive_pivots(part.tolist()) for part in parts]
        if None in found:
            return False
        if all(len(pivots or ()) == len(part) for pivots, part in zip(found, parts)):
            return True
    raise PrecisionError("a block is too near to a lower rank")


def holds_dual(point: RealVector, program: Program) -> bool:
    """Whether a point has a box with a complementary dual matrix, which is one on all of a program."""
    if not (isinstance(point, CertifiedPoint) and isinstance(point.system, Chart) and point.system.dual):
        return False
    chart, inner = point.system, point.system.program
    is_whole = inner.loses_nothing([inner.blocks[b] for b in chart.active], program.map)
    return is_whole and inner.statement.objective == program.statement.objective and is_definite(point, dual=True)


def _by_algebra(point: CertifiedPoint) -> Root | None:
    system, options = CriticalSystem(point.system.program, point.system.ranks), point.options
    job.report(f"the minimal polynomial: {system.label()}")
    if system.difficulty() > options.limit() and point.recognised(recognition.THOROUGH):  # the true degree is lower
        return point.exact()
    options.insist(system.difficulty(), "the algebraic one for the minimal polynomial (in solve)", remedy=_REMEDY)
    return _solution_in(point.box, system, options.engine) or point.recognised(recognition.THOROUGH)


def _solution_in(box: Box[Chart], system: CriticalSystem, engine: str | None) -> Root | None:
    """An exact solution of the same equations inside the box, which can only be its own."""
    for open_part in (False, True):
        try:
            # With n equal to the codimension, A(x) Y = 0 is a square system of its own.
            found = system.solve_locus(engine) if system.n == system.codimension else system.solve(engine, open_part)
        except NotFiniteError:
            continue
        for root in (root for orbit in found.orbits for root in own_roots(orbit, system.field)):
            is_inside = any(_contains(box, system, root, bits + box.bits()) for bits in (128, 2048))
            if is_inside and system.holds(root.orbit):
                return Root(system.program.image(root.orbit), root.low, root.high)
    return None


def _contains(box: Box[Chart], system: CriticalSystem, root: Root, bits: int) -> bool:
    """Whether the chart coordinates of a solution (x, z) lie in the box."""
    chart, n, field = box.system, system.n, ComplexBallField(bits)
    x = root.part(0, n)
    unknowns = x.balls(bits)
    if not box.contains(unknowns):
        return False
    for b, pencil in zip(system.active, system.pencils):
        A, pivots, others = matrix(field, x.ball_matrix(pencil, bits)), chart.pivots[b], chart.others[b]
        try:
            unknowns += [-y.real() for y in (A[pivots, pivots].inverse() * A[pivots, others]).list()] if pivots else []
        except ZeroDivisionError:
            return False
    if n != system.codimension:
        z = root.part(n, n + system.dual_pencils()[0].n)
        for b, dual in zip(system.active, system.dual_pencils()):
            Z, others = z.ball_matrix(dual, bits), chart.others[b]
            unknowns += [Z[others[i]][others[j]] for i, j in zip(*numpy.triu_indices(len(others)))]
    return box.contains(unknowns)
