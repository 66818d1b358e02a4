"""Cut the feasible set into strata on which every block has a constant rank."""

from __future__ import annotations

import functools
import itertools
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from math import comb, prod
from typing import Any

from ...algebra import linear
from ...algebra.affine import solution_map
from ...algebra.pencil import Pencil, triangle
from ...programs.options import Options
from ...programs.program import Program
from ...reductions.presolve import Presolve
from .minors import excludes_rank, minor_count
from .system import CriticalSystem

_MOST_STRATA = 50_000
_CHEAP_MINORS = 3000


def strata(program: Program, options: Options, admit: Callable[[CriticalSystem], Any] = id) -> list[CriticalSystem]:
    """The strata that may hold a feasible point, by increasing rank. Together they hold all.

    A *stratum* is the set of the x at which each block has a given rank. A block that vanishes gives linear equations.
    These are substituted, so all ranks in a stratum are positive.

    ``admit`` sees each of them, and may raise. It first sees the :func:`certain_strata`, since ruling out the low ranks
    can take minutes, and a refusal should not wait for that.

    EXAMPLES::

        sage: from sage_rcsdp import gallery
        sage: from sage_rcsdp.programs.options import Options
        sage: from sage_rcsdp.programs.program import Program
        sage: from sage_rcsdp.routes.critical.strata import strata
        sage: program = Program.of(gallery.elliptope([1, 1, 1])._statement)
        sage: [system.name() for system in strata(program, Options())]
        ['rank 1', 'rank 2', 'rank 3']
    """
    parts = _parts(program, options)
    make = functools.cache(lambda index, ranks: CriticalSystem(parts[index], ranks))
    admit_once = functools.cache(admit)
    for least_rank in (_least_certain_rank, _least_rank):
        listed = (make(i, ranks) for i, part in enumerate(parts) for ranks in _rank_vectors(part, least_rank))
        systems = sorted(listed, key=_position)
        for system in systems:
            admit_once(system)
    return systems


def certain_strata(program: Program, options: Options) -> list[CriticalSystem]:
    """Those of the :func:`strata` that no computation tries to rule out."""
    pairs = ((part, ranks) for part in _parts(program, options) for ranks in _rank_vectors(part, _least_certain_rank))
    return sorted(itertools.starmap(CriticalSystem, pairs), key=_position)


def _parts(program: Program, options: Options) -> list[Program]:
    """The :func:`_subspaces`, unless they or their strata are too many."""
    vanishing = sum(solution_map(pencil.flattened()) is not None for pencil in program.pencils)
    subspaces = sum(comb(vanishing, k) for k in range(min(vanishing, program.n) + 1))
    options.insist(max(subspaces, _count_vectors(program)), "a search through all ranks of the blocks", _MOST_STRATA)
    return list(_subspaces(program))


def _position(system: CriticalSystem) -> tuple[int, int]:
    return system.program.rank_of(system.all_ranks), system.n - system.codimension


def _count_vectors(program: Program) -> int:
    blocks = zip(program.sizes, program.blocks)
    return prod(min(size, program.budgets.get(block.part) or size) for size, block in blocks)


def _subspaces(program: Program) -> Iterator[Program]:
    """The program on each affine subspace where some of its blocks vanish."""
    seen, stack = set(), [program]
    while stack:
        part = stack.pop()
        yield part
        for pencil in part.pencils:
            change = solution_map(pencil.flattened())
            if change is None:
                continue
            key = tuple(linear.echelon((part.map * change).dense().transpose())[0].list())
            if key not in seen:
                seen.add(key)
                smaller = Presolve().on_plain_faces(Program(part.statement, part.map * change))
                if smaller is not None:
                    stack.append(smaller)


def _rank_vectors(program: Program, least_rank: Callable[[Pencil, int], int]) -> Iterator[Sequence[int]]:
    counts = Counter(block.part for block in program.blocks)
    spare = {part: budget - counts[part] for part, budget in program.budgets.items()}  # when each block has rank 1
    if min(spare.values(), default=0) < 0:
        return
    spans = []
    for block in program.blocks:
        most = min(block.pencil.size, spare.get(block.part, block.pencil.size) + 1)
        spans.append(range(least_rank(block.pencil, most), most + 1))
    yield from filter(program.allows, itertools.product(*spans))


def _doubtful_ranks(pencil: Pencil, most: int) -> list[int]:
    """The ranks, from the top, that a generic space of this dimension avoids, as far as their minors are few."""
    dimension = linear.rank(pencil.table)
    avoided = (p for p in range(min(most, pencil.size - 1), 0, -1) if triangle(pencil.size - p) >= dimension)
    return list(itertools.takewhile(lambda p: minor_count(pencil.size, p + 1) <= _CHEAP_MINORS, avoided))


def _least_certain_rank(pencil: Pencil, most: int) -> int:
    """The largest value that :func:`_least_rank` can have."""
    return max(_doubtful_ranks(pencil, most), default=0) + 1


def _least_rank(pencil: Pencil, most: int) -> int:
    """A proved lower bound on the rank of the block wherever it is not zero."""
    space = pencil.table.matrix_from_rows(linear.independent_rows(pencil.table))
    return next((p + 1 for p in _doubtful_ranks(pencil, most) if excludes_rank([(pencil.size, space)], [p])), 1)
