"""Which method lists the critical points of a stratum. The manual's page of benchmarks has the measurements."""

from __future__ import annotations

from dataclasses import replace

from ...engines import msolve
from ...programs.options import Options
from ...programs.program import Program
from .system import CriticalSystem

#: msolve's time grows like the cube of the degree times the bits of an equation. Above this product, continuation was
#: the faster on the shapes of the paper's Table 1.
BREAK_EVEN = 500_000
#: Without msolve the algebra falls to Singular, which did not finish in 20 s what msolve does in a fraction of one.
SINGULAR_HANDICAP = 100
#: Up to these sizes and this degree the descent takes milliseconds, less than starting msolve or a process.
TINY_SIZE, TINY_VARIABLES, TINY_DEGREE = 3, 3, 8


#: Within these limits a search through all ranks of a dense problem takes under 2 s. With 6 rows and 5 variables it
#: takes about 7 s.
MOST_VARIABLES, MOST_ROWS = 7, 8
MOST_TOGETHER = (5, 3)  # rows and variables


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
    rows = [row * row.denominator() for pencil in system.pencils for row in pencil.table.columns()]
    bits = max(a.numerator().nbits() for row in rows for a in row)
    return system.degree**3 * bits * (1 if msolve.executable() else SINGULAR_HANDICAP) > BREAK_EVEN


def is_tiny(system: CriticalSystem) -> bool:
    """Whether to go straight to the descent."""
    small = system.n <= TINY_VARIABLES and max(system.sizes, default=0) <= TINY_SIZE
    return system.n <= 1 or (small and system.degree <= TINY_DEGREE)


def without_boxes(options: Options) -> Options:
    """The options for when a certified box could not be refined."""
    return replace(options, algorithm="msolve" if msolve.executable() else "singular")
