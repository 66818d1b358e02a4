"""A certified point of Lagrange's equations, and the algebra that finds its minimal polynomial."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ...algebra.real import recognition
from ...algebra.real.reals import Root
from ...engines import finite
from ...errors import LimitError, NotFiniteError
from ...programs.charts.krawczyk import Box
from ...programs.charts.point import CertifiedPoint
from ...programs.options import Options
from ...programs.quadrics.lagrange import Lagrange
from ..critical.choice import without_boxes
from ..critical.search import gather
from . import systems

_REMEDY = "; intervals need no minimal polynomial"
_MATCHING_BITS = 512


def stationary_point(box: Box[Lagrange], ranks: Sequence[int | None], options: Options) -> CertifiedPoint:
    """The point of a real box that has passed Krawczyk's test. The matrices of the form have ``ranks`` there."""
    return CertifiedPoint(box, ranks, options, _by_algebra)


def _by_algebra(point: CertifiedPoint) -> Root | None:
    return _among_critical_points(point) or point.recognised(recognition.THOROUGH) or _among_solutions(point)


def _among_critical_points(point: CertifiedPoint) -> Root | None:
    """For dense data the critical route has fewer unknowns. Its list holds every isolated minimizer."""
    program = point.system.program
    if not point.is_isolated_minimizer or not systems.is_dense(program):
        return None
    try:
        points, _ = gather(program, replace(without_boxes(point.options), proof=True))
    except LimitError:
        return None
    ours = point.balls(_MATCHING_BITS)
    near = [x for x in points if all(a.overlaps(b) for a, b in zip(ours, x.balls(_MATCHING_BITS)))]
    return near[0].exact() if len(near) == 1 else None


def _among_solutions(point: CertifiedPoint) -> Root | None:
    ring, equations = systems.lagrange_equations(point.system)
    systems.insist(ring, equations, point.options, "the algebraic one for the minimal polynomial", _REMEDY)
    try:
        orbits = finite.solve(ring, equations).orbits
    except NotFiniteError:
        return None
    field = point.system.program.field
    solutions = (field.without_generator(z) for orbit in orbits for z in Root.all_of(orbit))
    matches = (point.at_solution(*found) for found in solutions if found is not None)
    return next(filter(None, matches), None)
