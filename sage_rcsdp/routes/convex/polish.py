"""From a floating-point solution in a chart to many digits, and from there to an exact point or a certified box."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy
import scipy.linalg

from ...algebra.affine import fixing
from ...algebra.pencil import flatten
from ...algebra.real import number_fields, recognition
from ...algebra.rings import Array, Rational
from ...engines.floating import grid_points
from ...engines.scaling import Scaled
from ...errors import PrecisionError
from ...programs.charts.chart import Chart, array
from ...programs.charts.krawczyk import Box, box_around, enclose
from ...programs.charts.refinement import QUALITIES, from_floats, newton
from ...programs.duality import Dual, places_of
from ...programs.options import Options
from ..critical.enclosure import Enclosure

_SINGULAR = 1e-11  # singular values of the scaled Jacobian below this count as zero
_BOX_BITS = 96  # enough for the 15 digits that are printed, so that those need no second box


@dataclass
class Polished:
    """A solution in a chart. If it is not isolated, the unknowns ``fixed`` have been given rational values.

    The equations ``rows`` are regular in the other unknowns, the ``columns``.
    """

    chart: Chart
    z: Array
    fixed: dict[int, Rational]
    rows: list[int]
    columns: list[int]

    def digits(self, bits: int) -> list[Any] | None:
        """The unknowns to about ``bits`` bits."""
        refined = newton(self.chart, self.z, bits, self.rows, self.columns)
        if refined is None:
            return None
        self.z = refined
        return [value.real().mid() for value in refined]

    def recognised(self, effort: tuple[int, int]) -> Dual | None:
        """An exact point with its dual matrix, which is zero unless the chart is dual. Not yet verified."""
        digits = self.digits(effort[0] + 16)
        root = None if digits is None else recognition.recognise(digits, *effort)
        if root is None:
            return None
        program, field = self.chart.program, number_fields.number_field(root)
        z = array(number_fields.in_field(root, field))
        values = list(map(field, program.lift(z[: program.n])))
        for _, Y, S in self.chart.factors(z) if self.chart.dual else ():
            values += flatten(Y.dot(S).dot(Y.T))
        places = places_of([program.blocks[b] for b in self.chart.active]) if self.chart.dual else ()
        return Dual(places, number_fields.from_field(root, values))

    def enclosed(self, options: Options) -> Enclosure | None:
        """A certified feasible point, on the slice where the fixed variables have their values."""
        chart, n = self.chart, self.chart.program.n
        program = chart.program.restrict(fixing({i: a for i, a in self.fixed.items() if i < n}, n))
        if program is None or program.n == 0 or max(self.fixed, default=0) >= n:
            return None
        pivots = {chart.program.blocks[b].rows: chart.pivots[b] for b in chart.active}
        if not pivots.keys() <= {block.rows for block in program.blocks}:
            return None
        sliced = Chart(program, [pivots.get(b.rows, range(len(b.rows))) for b in program.blocks], chart.dual)
        box = self._box(sliced) if sliced.unknowns == sliced.equations else None
        if box is None or not box.is_real():
            return None
        point = Enclosure(box, options, _BOX_BITS)
        try:
            return point if point.is_definite() and (not chart.dual or point.is_definite(dual=True)) else None
        except PrecisionError:
            return None

    def _box(self, chart: Chart) -> Box | None:
        """The :meth:`digits` are most often known by now, and then Newton's method has nothing to add."""
        z = self.z[self.columns]
        if z[0].parent().precision() > _BOX_BITS:
            box = box_around(chart, z, _BOX_BITS)
            if box.holds_one_solution(QUALITIES[:1]):
                return box
        return enclose(chart, z, _BOX_BITS)


def polish(scaled: Scaled, chart: Chart, z: Array) -> Polished | None:
    """Converge by Gauss–Newton to a solution that looks semidefinite, and cut its family down to one point.

    Sizes are judged in the units of the ``scaled`` data. Scaling by the Jacobian itself would inflate its noise.
    """
    if not chart.active:
        return None
    with numpy.errstate(all="ignore"):
        row_scales, scales = units = scaled.units(chart)
        converged = _gauss_newton(chart, units, z, list(range(chart.unknowns)))
        if converged is None or not _looks_definite(chart, converged):
            return None
        J = chart.jacobian(converged) * row_scales[:, None] * scales
        free = _free_unknowns(chart, scipy.linalg.null_space(J, _SINGULAR))
        columns = [i for i in range(chart.unknowns) if i not in free]
        rows = sorted(scipy.linalg.qr(J[:, columns].T, mode="r", pivoting=True)[1][: len(columns)].tolist())
        for values in grid_points(converged[free], scales[free]):
            start = converged.copy()
            start[free] = [float(value) for value in values]
            moved = _gauss_newton(chart, units, start, columns) if free else start
            if moved is not None and len(rows) == len(columns) and _looks_definite(chart, moved):
                return Polished(chart, from_floats(moved), dict(zip(free, values)), rows, columns)
    return None


def _gauss_newton(chart: Chart, units: tuple[Array, Array], z: Array, columns: list[int]) -> Array | None:
    z, (rows, scales) = z.copy(), units
    for _ in range(12):
        J, residual = chart.jacobian(z), chart.residual(z)
        if not (numpy.isfinite(J).all() and numpy.isfinite(residual).all()):
            return None
        error = abs(residual * rows).max() / max(1.0, abs(z / scales).max())
        if error < 1e-14 or not columns:
            break
        # Away from a family of solutions, its directions show as singular values of the size of the residual.
        cutoff = min(max(10 * error, _SINGULAR), 1e-4)
        scaled = (J * rows[:, None] * scales)[:, columns]
        z[columns] -= scipy.linalg.lstsq(scaled, residual * rows, cutoff)[0] * scales[columns]
    return z if error < 1e-10 else None


def _looks_definite(chart: Chart, z: Array) -> bool:
    parts = [chart.matrix(b, z)[numpy.ix_(rows, rows)] for b, rows in enumerate(chart.pivots) if rows]
    parts += [S for _, _, S in chart.factors(z)] if chart.dual else []
    for part in parts:
        diagonal = numpy.diag(part)
        if diagonal.min() <= 0 or numpy.linalg.eigvalsh(part / numpy.sqrt(numpy.outer(diagonal, diagonal)))[0] < 1e-11:
            return False
    return True


def _free_unknowns(chart: Chart, directions: Array) -> list[int]:
    """Unknowns that parametrize the family of solutions with these tangent directions: of x, and then of S.

    An optimal face is affine in those, so rational values for them do not enlarge the field.
    """
    free: list[int] = []
    for group in (range(chart.program.n), range(chart.primal_unknowns, chart.unknowns)):
        if len(group) and directions.shape[1]:
            Q, R, order = scipy.linalg.qr(directions[group].T, pivoting=True)
            count = int((abs(numpy.diag(R)) > 1e-6).sum())
            free += [group[i] for i in order[:count]]
            directions = directions @ Q[:, count:]
    return sorted(free)
