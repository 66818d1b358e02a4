"""The critical points of one stratum, from its polynomial system."""

from __future__ import annotations

import functools

from ...algebra.real.orbits import Orbit
from ...engines import finite
from ...engines.finite import Solutions
from ...errors import NotFiniteError
from ...programs.options import Options
from ...programs.outcome import Grounds
from .counting import is_full_count
from .system import CriticalSystem

CHEAP_PROOF_BITS = 600_000  # a parametrization up to this size is verified exactly without being asked

Listed = tuple[list[Orbit], Grounds]


class Solved:
    """What an engine has found for a system, and how sure it is that nothing is missing."""

    def __init__(self, system: CriticalSystem, found: Solutions, options: Options) -> None:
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
    try:
        return Solved(system, system.solve_locus(options.engine), options)
    except NotFiniteError:
        return None


def solve_critical(system: CriticalSystem, options: Options, open_part: bool = False) -> Solved | None:
    """The critical points with their Z, or ``None`` if they are infinitely many."""
    try:
        return Solved(system, system.solve(options.engine, open_part), options)
    except NotFiniteError:
        return None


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
    irregular = _irregular_points(system, options) if critical is not None and can_be_irregular else []
    if critical is None or irregular is None:
        return None
    return critical.orbits + irregular, Grounds.of(critical.engine, proved=False)


def _irregular_points(system: CriticalSystem, options: Options) -> list[Orbit] | None:
    try:
        return finite.solve(*system.irregular_equations(), options.engine).orbits
    except NotFiniteError:
        return None
