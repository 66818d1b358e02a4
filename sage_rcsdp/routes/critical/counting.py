"""Completeness by counting: data with as many isolated solutions as generic data have no other."""

from __future__ import annotations

from collections.abc import Sequence

from ...algebra import modular
from ...algebra.pencil import Pencil
from ...algebra.real.fields import distinct
from ...algebra.real.orbits import Orbit
from ...algebra.rings import ZZ, Matrix, Ring, matrix
from .system import CriticalSystem


def is_full_count(system: CriticalSystem, orbits: Sequence[Orbit]) -> bool:
    """Whether these solutions are distinct, isolated and as many as the algebraic degree.

    Then there is no other, and no irregular point. That they are solutions is for the caller to check.
    """
    if system.degree == 0 or sum(orbit.degree() for orbit in orbits) != system.degree:
        return False
    if sum(x.degree() for x in distinct(orbit.part(0, system.n) for orbit in orbits)) != system.degree:
        return False
    return all(_is_isolated(system, orbit) for orbit in orbits)


def _is_isolated(system: CriticalSystem, orbit: Orbit) -> bool:
    """Whether the ranks are exact and the Jacobian is injective modulo a prime, and so in characteristic zero."""
    point = orbit.modular_point()
    field, x = point[0].parent(), point[: system.n + 1]
    duals: Sequence[Pencil | None] = system.dual_pencils() if system.has_dual(orbit) else [None] * len(system.pencils)
    jacobian: list[list[object]] = [[] for _ in range(orbit.n)]
    for pencil, dual, p in zip(system.pencils, duals, system.ranks):
        A = orbit.modular_matrix(pencil, x)
        if modular.rank(A) != p:
            return False
        slopes = _slopes(pencil, field)
        if dual is None:
            kernel = A.right_kernel_matrix()
            if kernel * A:
                return False
            columns = [kernel * slope * kernel.transpose() for slope in slopes]
        else:
            Z = orbit.modular_matrix(dual, [point[0], *point[system.n + 1 :]])
            columns = [slope * Z for slope in slopes] + [A * slope for slope in _slopes(dual, field)]
        for row, column in zip(jacobian, columns):
            row += column.list()
    return modular.rank(matrix(field, jacobian)) == orbit.n


def _slopes(pencil: Pencil, field: Ring) -> list[Matrix]:
    """The derivatives of :meth:`Orbit.modular_matrix`."""
    scale = pencil.table.denominator()
    return [matrix(field, M.nrows(), [ZZ(a * scale) for a in M.list()]) for M in pencil.matrices()[1:]]
