"""All critical points of some ranks as certified boxes, complete as they are as many as the algebraic degree."""

from __future__ import annotations

from collections.abc import Sequence

import numpy

from ...algebra.real.reals import RealVector
from ...algebra.rings import Array, ComplexBallField, matrix
from ...engines.continuation.monodromy import Monodromy
from ...engines.guessing import may_fail
from ...engines.scaling import Balance, Scaled
from ...programs.charts.chart import Chart
from ...programs.charts.krawczyk import Box, enclose
from ...programs.charts.refinement import from_floats
from ...programs.options import Options
from ...runtime import job, tasks
from .enclosure import enclosure, is_definite
from .system import CriticalSystem

_STARTS_PER_TASK = 8  # fewer are certified sooner than a process receives them


@may_fail
def all_boxes(system: CriticalSystem) -> list[Box] | None:
    """A box for each real solution and for each pair of conjugate ones, or ``None`` if some were not found.

    Each box has passed Krawczyk's test, so it holds exactly one solution. They are disjoint, and with their conjugates
    as many as the algebraic degree, so there is no other solution.

    EXAMPLES::

        sage: from sage_rcsdp import gallery
        sage: from sage_rcsdp.programs.program import Program
        sage: from sage_rcsdp.routes.critical.by_continuation import CriticalSystem, all_boxes
        sage: from sage_rcsdp.runtime.job import rng
        sage: rng.seed(int(0))
        sage: program = Program.of(gallery.random_problem(3, 3, seed=0, small=True)._statement)
        sage: system = CriticalSystem(program, [2])
        sage: sum(1 if box.is_real() else 2 for box in all_boxes(system)), system.degree
        (4, 4)
    """
    if system.degree == 0 or system.program.c.is_zero() or system.dual_map is None:
        return None
    if any(pencil.is_doubled for pencil in system.pencils):  # its solutions are not isolated, so they do not count
        return None
    boxes: list[Box] = []
    scaled = Scaled(system.program, Balance(system.program.pencils, system.program.c, geometric=True))
    search = Monodromy(scaled, system.all_ranks, system.degree, system.label())
    for batch in search.batches():
        job.report(f"{system.label()}: certifying", _count(boxes), system.degree)
        starts = [scaled.locate(*search.restore(z)) for z in batch]
        pieces = max(1, min(tasks.width(), len(starts) // _STARTS_PER_TASK))
        for found in tasks.run_all(_certify, [(starts[k::pieces],) for k in range(pieces)]):
            boxes += found
        boxes = _disjoint(boxes, system.n)
        if _count(boxes) == system.degree:
            return boxes
    return None


def _count(boxes: Sequence[Box]) -> int:
    return sum(1 if box.is_real() else 2 for box in boxes)


def _certify(starts: list[tuple[Chart, Array]]) -> list[Box]:
    boxes = (enclose(chart, from_floats(z), patience=40) for chart, z in starts if numpy.isfinite(z).all())
    return [box for box in boxes if box is not None and _has_exact_rank(box)]


def _has_exact_rank(box: Box) -> bool:
    """Whether A(x) is regular on the pivots. Then x determines the solution, whatever the chart."""
    field = ComplexBallField(box.bits() + 64)
    centre = box.centre(field.precision())
    z = numpy.array([a.add_error(field.base_ring()(r)) for a, r in zip(centre, box.radii)], object)
    return not any(matrix(field, part.tolist()).det().contains_zero() for part in box.system.regular_parts(z))


def _disjoint(boxes: list[Box], n: int) -> list[Box]:
    """Boxes that are apart in x from each other and from the conjugates, so that each holds a solution of its own."""

    def apart(a: Box, b: Box, conjugate: bool) -> bool:
        sign = -1 if conjugate else 1
        return any(
            max(abs(a.real[i] - b.real[i]), abs(a.imaginary[i] - sign * b.imaginary[i])) > a.radii[i] + b.radii[i]
            for i in range(n)
        )

    kept: list[Box] = []
    near: list[Box] = []  # the kept boxes that reach as far as the sweep along the first coordinate has come
    for box in sorted(boxes, key=lambda box: box.real[0] - box.radii[0]):
        near = [other for other in near if other.real[0] + other.radii[0] >= box.real[0] - box.radii[0]]
        if (box.is_real() or apart(box, box, True)) and all(apart(box, b, False) and apart(box, b, True) for b in near):
            kept.append(box)
            near.append(box)
    return kept


@may_fail
def feasible_critical_points(system: CriticalSystem, options: Options) -> list[RealVector] | None:
    """All the critical points of the stratum that are feasible, or ``None`` if continuation cannot prove the list."""
    boxes = all_boxes(system)
    if boxes is None:
        return None
    points = [enclosure(box, options) for box in boxes if box.is_real()]
    return [point for point in points if is_definite(point)]
