"""From a floating-point solution in a chart to many digits, and from there to an exact point or a certified box."""

from __future__ import annotations

import numpy

from ...algebra.affine import fixing
from ...algebra.rings import Array
from ...engines.polishing import Polished, ScaledSystem
from ...engines.scaling import Scaled
from ...errors import PrecisionError
from ...programs.charts.chart import Chart, array
from ...programs.charts.krawczyk import Box, box_around, enclose
from ...programs.charts.point import CertifiedPoint
from ...programs.charts.refinement import QUALITIES
from ...programs.duality import Dual, places_of
from ...programs.options import Options
from ..critical.enclosure import enclosure, is_definite

_SINGULAR = 1e-11  # singular values of the scaled Jacobian below this count as zero
_BOX_BITS = 96  # enough for the 15 digits that are printed, so that those need no second box


def polish(scaled: Scaled, chart: Chart, start: Array) -> Polished | None:
    """A solution near ``start`` that looks semidefinite, with its family cut down to one point.

    Sizes are judged in the units of the ``scaled`` data. Scaling by the Jacobian itself would inflate its noise.
    """
    if not chart.active:
        return None
    factors, units = scaled.units(chart)
    system = ScaledSystem(
        chart,
        units,
        lambda z: chart.residual(z * units) * factors,
        lambda z: chart.jacobian(z * units) * factors[:, None] * units,
        _SINGULAR,
    )
    z = system.converged(start / units)
    if z is None or not _looks_definite(chart, z * units):
        return None
    # An optimal face is affine in x and in S, so rational values for those do not enlarge the field.
    free = system.free_unknowns(z, [range(chart.program.n), range(chart.primal_unknowns, chart.unknowns)])
    members = (member for member in system.members(z, free) if _looks_definite(chart, member * units))
    return next((system.polished(member, free, None) for member in members), None)


def recognised(polished: Polished, effort: tuple[int, int]) -> Dual | None:
    """An exact point with its dual matrix, which is zero unless the chart is dual. Not yet verified."""
    chart, program, found = polished.system, polished.system.program, polished.recognised(effort)
    if found is None:
        return None
    field, z = found[0], array(found[1])
    x = program.lift(chart.x_at(z))
    if not chart.dual:
        return Dual((), field.numbers(x))
    return Dual(places_of([program.blocks[b] for b in chart.active]), field.numbers(x + chart.dual_entries(z)))


def enclosed(polished: Polished, options: Options) -> CertifiedPoint | None:
    """A certified feasible point, on the slice where the fixed variables have their values."""
    chart, n = polished.system, polished.system.program.n
    program = chart.program.restrict(fixing({i: a for i, a in polished.fixed.items() if i < n}, n))
    if program is None or program.n == 0 or max(polished.fixed, default=0) >= n:
        return None
    pivots = {chart.program.blocks[b].rows: chart.pivots[b] for b in chart.active}
    if not pivots.keys() <= {block.rows for block in program.blocks}:
        return None
    sliced = Chart(program, [pivots.get(b.rows, range(len(b.rows))) for b in program.blocks], chart.dual)
    box = _box(sliced, polished.z[polished.columns]) if sliced.unknowns == sliced.equations else None
    if box is None or not box.is_real():
        return None
    point = enclosure(box, options, _BOX_BITS)
    try:
        return point if is_definite(point) and (not chart.dual or is_definite(point, dual=True)) else None
    except PrecisionError:
        return None


def _box(chart: Chart, z: Array) -> Box[Chart] | None:
    """Many digits are most often known by now, and then Newton's method has nothing to add."""
    if z[0].parent().precision() > _BOX_BITS:
        box = box_around(chart, z, _BOX_BITS)
        if box.holds_one_solution(QUALITIES[:1]):
            return box
    return enclose(chart, z, _BOX_BITS)


def _looks_definite(chart: Chart, z: Array) -> bool:
    parts = chart.regular_parts(z) + (chart.regular_parts(z, dual=True) if chart.dual else [])
    for part in parts:
        diagonal = numpy.diag(part)
        if diagonal.min() <= 0 or numpy.linalg.eigvalsh(part / numpy.sqrt(numpy.outer(diagonal, diagonal)))[0] < 1e-11:
            return False
    return True
