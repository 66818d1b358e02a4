"""Which method lists the critical points of a stratum. The manual's page of benchmarks has the measurements."""

from __future__ import annotations

from dataclasses import replace

from ...engines import msolve
from ...programs.options import Options
from ...programs.program import Program
from ...programs.quadrics import quadric
from ...programs.thresholds import (
    BREAK_EVEN,
    MOST_ROWS,
    MOST_TOGETHER,
    MOST_VARIABLES,
    SINGULAR_HANDICAP,
    TINY_DEGREE,
    TINY_SIZE,
    TINY_VARIABLES,
)
from .system import CriticalSystem


def is_small(program: Program) -> bool:
    """Whether a search through all ranks is quick."""
    rows, n = max(program.sizes, default=0), program.n
    return n <= MOST_VARIABLES and rows <= MOST_ROWS and (rows <= MOST_TOGETHER[0] or n <= MOST_TOGETHER[1])


def is_searchable(program: Program, options: Options) -> bool:
    """Whether a convex program may go to that search: it is small, or the user has asked for it."""
    return is_small(program) or not options.guess or options.algorithm is not None or options.max_degree is not None


def prefers_continuation(system: CriticalSystem, options: Options) -> bool:
    """Whether to try continuation first. It needs as many solutions as generic data have."""
    if not options.numeric or system.n == 0 or system.degree == 0 or system.expected < system.degree:
        return False
    if options.algorithm == "continuation":
        return True
    if system.is_sparse():
        return system.difficulty() > options.limit()  # sparse data are rarely generic, so this is their last resort
    rows = (quadric.integral(f)[0] for pencil in system.pencils for f in pencil.functions.values())
    bits = max(a.bit_length() for row in rows for a in row.values())
    return (system.degree * system.field.ring.degree()) ** 3 * bits * (
        1 if msolve.executable() else SINGULAR_HANDICAP
    ) > BREAK_EVEN


def is_tiny(system: CriticalSystem) -> bool:
    """Whether to go straight to the descent."""
    small = system.n <= TINY_VARIABLES and max(system.sizes, default=0) <= TINY_SIZE
    return system.n <= 1 or (small and system.degree <= TINY_DEGREE)


def without_boxes(options: Options) -> Options:
    """The options for when a certified box could not be refined."""
    return replace(options, algorithm="msolve" if msolve.executable() else "singular")
