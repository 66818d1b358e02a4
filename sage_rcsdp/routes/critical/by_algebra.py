"""The critical points of one stratum, from its polynomial system."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import Any

from ...algebra import modular
from ...algebra.pencil import Pencil
from ...algebra.real.fields import distinct
from ...algebra.real.orbits import Orbit, common_denominator
from ...algebra.rings import QQ, RATIONAL_TYPES, ZZ, Matrix, Number, Rational, Ring, exact, matrix
from ...engines import finite
from ...programs.options import Options
from ...programs.outcome import Grounds
from .system import CriticalSystem

CHEAP_PROOF_BITS = 600_000  # a parametrization up to this size is verified exactly without being asked

Listed = tuple[list[Orbit], Grounds]


class Solved:
    """What an engine has found for a system, and how sure it is that nothing is missing."""

    def __init__(self, system: CriticalSystem, found: finite.Solutions, options: Options) -> None:
        self.orbits, self.engine = found.orbits, found.engine
        self._system, self._found, self._options = system, found, options
        short = sum(orbit.bits() for orbit in found.orbits) <= CHEAP_PROOF_BITS
        self._is_verified = not found.proved and (options.proof or short)  # exactly, and not only modulo a prime

    @functools.cached_property
    def is_full(self) -> bool:
        """Whether the solutions are as many as for generic data."""
        counted = is_full_count(self._system, self.orbits)
        return counted and (not self._is_verified or all(map(self._system.holds, self.orbits)))

    @property
    def grounds(self) -> Grounds:
        """Singular's lists are proved. msolve's are proved by a full count of verified solutions."""
        return Grounds.of(self.engine, self._found.proved or (self._is_verified and self.is_full))

    @property
    def is_acceptable(self) -> bool:
        """Whether the list is as sure as the user has asked for."""
        return not self._options.proof or self.grounds.proved


def solve_locus(system: CriticalSystem, options: Options) -> Solved | None:
    """All points of at most these ranks, or ``None`` if they are infinitely many."""
    found = finite.if_finite(lambda: system.solve_locus(options.engine))
    return None if found is None else Solved(system, found, options)


def solve_critical(system: CriticalSystem, options: Options, open_part: bool = False) -> Solved | None:
    """The critical points with their Z, or ``None`` if they are infinitely many."""
    found = finite.if_finite(lambda: system.solve(options.engine, open_part))
    return None if found is None else Solved(system, found, options)


def stratum_candidates(system: CriticalSystem, options: Options) -> Listed | None:
    """Finitely many points that hold the minimizers on a stratum, or ``None`` if that takes the descent.

    They are the whole locus if it is finite, and otherwise the critical and the irregular points.
    """
    if system.is_surely_empty():
        return [], Grounds.of("singular")
    locus = solve_locus(system, options) if system.n <= system.codimension else None
    if locus is not None:
        return (locus.orbits, locus.grounds) if locus.is_acceptable else None
    if system.program.c.is_zero():
        return None
    may_be_random = not options.proof and options.engine != "singular"
    can_be_irregular = system.dual_directions.nrows() > 0
    critical = solve_critical(system, options)
    if critical is not None and (critical.is_full or not can_be_irregular):
        return (critical.orbits, critical.grounds) if critical.is_acceptable else None
    if not may_be_random:
        return None
    # Infinitely many solutions may lie in lower ranks. A random minor that must not vanish removes those.
    critical = critical or solve_critical(system, options, open_part=True)
    if critical is None:
        return None
    grounds = Grounds.of(critical.engine, proved=False)
    if not can_be_irregular:
        return critical.orbits, grounds
    irregular = finite.if_finite(lambda: finite.solve(*system.irregular_equations(), options.engine))
    return None if irregular is None else (critical.orbits + irregular.orbits, grounds)


def is_full_count(system: CriticalSystem, orbits: Sequence[Orbit]) -> bool:
    """Whether these solutions are distinct, isolated and as many as the algebraic degree.

    Then there is no other, and no irregular point. That they are solutions is for the caller to check.
    """
    count = system.degree * system.field.ring.degree()  # each conjugate of the data has as many
    if count == 0 or sum(orbit.degree() for orbit in orbits) != count:
        return False
    if sum(x.degree() for x in distinct(system.part(orbit, 0, system.n) for orbit in orbits)) != count:
        return False
    return all(_is_isolated(system, orbit) for orbit in orbits)


def _is_isolated(system: CriticalSystem, orbit: Orbit) -> bool:
    """Whether the ranks are exact and the Jacobian is injective modulo a prime, and so in characteristic zero."""
    point = orbit.modular_point()
    field, x = point[0].parent(), point[: system.n + 1]
    duals: Sequence[Pencil | None] = system.dual_pencils() if system.has_dual(orbit) else [None] * len(system.pencils)
    count = orbit.n if system.field.is_rational else orbit.n - 1  # of the unknowns, without the generator
    jacobian: list[list[object]] = [[] for _ in range(count)]
    for given, given_dual, p in zip(system.pencils, duals, system.ranks):
        pencil, dual = _residues(given, point[-1]), given_dual and _residues(given_dual, point[-1])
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
    return modular.rank(matrix(field, jacobian)) == count


def _residues(pencil: Pencil, generator: Any) -> Pencil:
    """A multiple with integer entries, which modulo a prime is the pencil where its generator has that residue."""
    scale = common_denominator(pencil.entries.values())

    def residue(a: Number) -> Rational:
        value = exact(a * scale)
        return value if isinstance(value, RATIONAL_TYPES) else QQ(ZZ(value.polynomial().change_ring(ZZ)(generator)))

    return pencil.with_entries(residue)


def _slopes(pencil: Pencil, field: Ring) -> list[Matrix]:
    """The derivatives of :meth:`Orbit.modular_matrix`."""
    return [M.change_ring(field) for M in pencil.matrices()[1:]]
