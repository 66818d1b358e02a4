"""From a rough solution of a system to many digits of one: converge, fix, and refine. All of it is a guess.

The caller proves the result, by the exact numbers that are recognised in the digits or by a box around them.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy
import scipy.linalg

from ..algebra.real.field import Field
from ..algebra.rings import Array, Rational, exactly
from ..programs.charts.point import recognise
from ..programs.charts.refinement import from_floats, newton
from ..programs.charts.system import System
from .floating import grid_points

_MOST_STEPS = 12  # of Gauss and Newton's method, which doubles the digits with each once it is near
_EXACT, _CONVERGED = 1e-14, 1e-10  # relative residuals: at which floats can do no better, and which will do
_LARGEST_CUTOFF = 1e-4  # no larger singular value is ever ignored
_PARAMETER = 1e-6  # an unknown that moves less along a family of solutions does not parametrize it


@dataclass
class Polished:
    """A solution of a system, as balls. If it is not isolated, the unknowns ``fixed`` have been given rational values.

    The equations ``rows`` are regular in the other unknowns, the ``columns``. Errors are measured in ``units``.
    """

    system: Any
    z: Array
    fixed: dict[int, Rational]
    rows: list[int]
    columns: list[int]
    units: Array | None

    def recognised(self, effort: tuple[int, int], count: int | None = None) -> tuple[Field, list[Any]] | None:
        """The unknowns, or the first ``count`` of them, if lattice reduction finds them with that effort."""
        refined = newton(self.system, self.z, effort[0] + 16, self.rows, self.columns, units=self.units)
        if refined is None:
            return None
        self.z = refined
        units = numpy.ones(len(refined)) if self.units is None else self.units
        return recognise([value.real() for value in refined[:count]], units[:count], effort, self.system.program.field)


@dataclass
class ScaledSystem:
    """A system in floats of a size of about 1. Its true unknowns are these times ``units``, which are powers of two.

    A singular value of the ``jacobian`` counts as zero below the share ``singular`` of the largest.
    """

    system: System
    units: Array
    residual: Callable[[Array], Array]
    jacobian: Callable[[Array], Array]
    singular: float

    def _others(self, fixed: Sequence[int]) -> list[int]:
        return [k for k in range(self.system.unknowns) if k not in fixed]

    def converged(self, start: Array, fixed: Sequence[int] = ()) -> Array | None:
        """A solution nearby with the same ``fixed`` unknowns, by Gauss and Newton's method."""
        z, columns = start.copy(), self._others(fixed)
        for _ in range(_MOST_STEPS):
            J, residual = self.jacobian(z), self.residual(z)
            if not (numpy.isfinite(J).all() and numpy.isfinite(residual).all()):
                return None
            error = abs(residual).max(initial=0) / max(1.0, abs(z).max(initial=0))
            if error < _EXACT or not columns:
                break
            # Away from a family of solutions, its directions show as singular values of the size of the residual.
            cutoff = min(max(10 * error, self.singular), _LARGEST_CUTOFF)
            z[columns] -= scipy.linalg.lstsq(J[:, columns], residual, cutoff)[0]
        return z if error < _CONVERGED else None

    def free_unknowns(self, z: Array, groups: Sequence[range]) -> list[int]:
        """Unknowns that parametrize the family of solutions through z: of the first group, and then of the next."""
        directions = scipy.linalg.null_space(self.jacobian(z), self.singular)
        free: list[int] = []
        for group in groups:
            if len(group) and directions.shape[1]:
                Q, R, order = scipy.linalg.qr(directions[group].T, pivoting=True)
                count = int((abs(numpy.diag(R)) > _PARAMETER).sum())
                free += [group[i] for i in order[:count]]
                directions = directions @ Q[:, count:]
        return sorted(free)

    def members(self, z: Array, free: list[int]) -> Iterator[Array]:
        """Solutions of the family through z whose ``free`` unknowns have short values, the shortest first."""
        for values in grid_points(z[free], numpy.ones(len(free))):
            start = z.copy()
            start[free] = [float(value) for value in values]
            moved = self.converged(start, free) if free else start
            if moved is not None:
                yield moved

    def polished(self, z: Array, free: list[int], units: Array | None) -> Polished | None:
        """The solution z, unless the equations are too few for the unknowns that are not ``free``."""
        columns = self._others(free)
        order = scipy.linalg.qr(self.jacobian(z)[:, columns].T, mode="r", pivoting=True)[1]
        rows = sorted(order[: len(columns)].tolist())
        fixed = {k: exactly(z[k] * self.units[k]) for k in free}
        balls = from_floats(z * self.units)
        return Polished(self.system, balls, fixed, rows, columns, units) if len(rows) == len(columns) else None
