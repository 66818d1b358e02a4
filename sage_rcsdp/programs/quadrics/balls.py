"""A ball in which a stationary point is the only feasible one of its value or less.

Write h = v - v* and sj = Jj h + h^T Bj h. Then f - f* = h^T Z h + sum yj sj. For |h| <= R let 0 <= rj, and for an
inequality rj sj <= yj. At a feasible point yj sj >= rj sj^2, and sj^2 >= (Jj h)^2 / 2 - R^2 |Bj h|^2. So
f - f* >= h^T M h with M = Z + sum rj (Jj^T Jj / 2 - R^2 Bj^2), and it is enough that M is definite.
"""

from __future__ import annotations

import functools
from dataclasses import dataclass
from typing import Any

import numpy

from ...algebra.inertia import positive_pivots
from ...algebra.rings import Array, Rational
from . import quadric
from .lagrange import Stationary
from .quadric import Quadric


@dataclass
class Isolation:
    """The v at a distance below ``radius`` from ``centre``, in the moving unknowns, each measured in its ``unit``.

    ``penalties`` are the rj. The ball may be off the ``point``: R is larger than the radius by their distance.
    """

    point: Stationary
    units: list[Rational]
    centre: list[Rational]
    radius: Rational
    penalties: list[Rational]

    @functools.cached_property
    def outside(self) -> Quadric:
        """A quadric with integer coefficients that is negative exactly in the ball."""
        offsets = [{0: -c / u, i: 1 / u} for i, c, u in zip(self.point.system.moving, self.centre, self.units)]
        squares = [(1, quadric.product(h, h)) for h in offsets]
        return quadric.integral(quadric.combination([*squares, (-(self.radius**2), quadric.ONE)]))[0]

    def holds(self) -> bool:
        """Whether M is definite, in ball arithmetic. The point must have been checked."""
        system, z = self.point.system, self.point.balls()
        if min([*self.units, self.radius]) <= 0 or min(self.penalties, default=0) < 0:
            return False
        w, size = system.w(z), len(system.moving)
        reach = _norm([(a - c) / u for a, c, u in zip(z, self.centre, self.units)], w[0]) + self.radius
        M = numpy.full((size, size), w[0] * 0, object)
        for i, row in self._curvature(system.lagrangian(z)).items():
            M[i, list(row)] += numpy.array(list(row.values()), object)
        for j, terms, y, penalty in zip(system.active, system.quadrics, z[size:], self.penalties):
            slopes = {self._number[i]: a * self.units[self._number[i]] for i, a in quadric.gradient(terms, w).items()}
            B = self._curvature(terms)
            if not system.form.constraints[j].is_equation:
                largest = _norm(list(slopes.values()), w[0]) * reach + _largest_eigenvalue(B) * reach**2
                if not y >= penalty * largest:
                    return False
            _add_square(M, slopes, penalty / 2)
            for row in B.values():
                _add_square(M, row, -penalty * reach**2)
        return len(positive_pivots(M.tolist()) or ()) == size

    @functools.cached_property
    def _number(self) -> dict[int, int]:
        return {i: k for k, i in enumerate(self.point.system.moving)}

    def _curvature(self, terms: Quadric) -> dict[int, dict[int, Any]]:
        """The rows of the symmetric matrix of the quadratic part, in the units."""
        rows: dict[int, dict[int, Any]] = {}
        for (i, j), c in terms.items():
            if i:
                a, b = self._number[i], self._number[j]
                entry = c * (self.units[a] * self.units[b] / (1 if i == j else 2))
                rows.setdefault(a, {})[b] = rows.setdefault(b, {})[a] = entry
        return rows


def _norm(values: list[Any], one: Any) -> Rational:
    """An upper bound on the length of a vector of balls."""
    return sum((a.above_abs() ** 2 for a in values), one * 0).above_abs().sqrtpos().upper().exact_rational()


def _largest_eigenvalue(rows: dict[int, dict[int, Rational]]) -> Rational:
    """An upper bound that is at least 0, by Gershgorin's discs."""
    return max([0, *(sum(a if j == i else abs(a) for j, a in row.items()) for i, row in rows.items())])


def _add_square(M: Array, row: dict[int, Any], weight: Any) -> None:
    """Add weight * row^T row."""
    entries, weighted = numpy.array(list(row.values()), object), numpy.array([weight * a for a in row.values()], object)
    if row:
        M[numpy.ix_(list(row), list(row))] += numpy.outer(weighted, entries)
