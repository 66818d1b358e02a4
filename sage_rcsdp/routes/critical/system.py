"""The critical points of one rank vector, from one polynomial system with no charts.

The unknowns are x and the free entries of a symmetric Z with <Ai, Z> = ci. The equations are A(x) Z = 0,
rank A(x) <= p and rank Z <= m - p, block by block.
"""

from __future__ import annotations

import functools
import itertools
from collections.abc import Sequence
from math import prod

from ...algebra import linear
from ...algebra.affine import solution_map
from ...algebra.pencil import Pencil, block_slices, triangle
from ...algebra.real.orbits import Orbit
from ...algebra.rings import QQ, Matrix, Polynomial, Ring, ZZt, matrix
from ...engines import finite
from ...engines.finite import Solutions
from ...programs.degrees import block_degree, locus_degree, pataki_range
from ...programs.options import ALGEBRAIC_DEGREE
from ...programs.program import Program, side_by_side
from ...runtime.invariants import present
from ...runtime.job import rng
from .minors import excludes_rank, generic_matrix, minor_count, minors, random_minor, ring_of

_FEW_MINORS = 200  # sparse blocks with no more are tried whatever their generic degree, which misleads there
_HOPELESS_MINORS = 20_000  # with more, writing the system down is the obstacle


class CriticalSystem:
    """The equations for the critical points at which the blocks of ``program`` have the given ``ranks``."""

    def __init__(self, program: Program, ranks: Sequence[int]) -> None:
        self.program = program
        self.n = program.n
        self.all_ranks = tuple(ranks)
        # A block of full rank has Z = 0 and gives no equation.
        self.active = [b for b, (size, p) in enumerate(zip(program.sizes, ranks)) if p < size]
        self.pencils = [program.pencils[b] for b in self.active]
        self.ranks = [ranks[b] for b in self.active]
        self.sizes = [pencil.size for pencil in self.pencils]
        spans = [pataki_range(m, p) for m, p in zip(self.sizes, self.ranks)]
        self.codimension = sum(span[0] for span in spans)
        self.most_variables = sum(span[-1] for span in spans)

    @functools.cached_property
    def degree(self) -> int:
        """The number of solutions for generic data."""
        return block_degree(self.sizes, self.n, self.ranks)

    @functools.cached_property
    def expected(self) -> int:
        """As :attr:`degree`, but for generic blocks that each depend on as few variables as these."""
        return block_degree(self.sizes, self.n, self.ranks, [linear.rank(pencil.table[1:]) for pencil in self.pencils])

    def is_sparse(self) -> bool:
        """Whether most entries of the data are zero. Then the true degree is usually far below the generic one."""
        filled = sum(len(pencil.entries) for pencil in self.pencils)
        return 2 * filled < (self.n + 1) * sum(map(triangle, self.sizes))

    def difficulty(self) -> int:
        """The degree that is held against the limit.

        It is that of the rank locus where the minors are too many even to write down. A few sparse ones get a try.
        """
        count = sum(minor_count(m, p + 1) for m, p in zip(self.sizes, self.ranks))
        if count <= _FEW_MINORS and max(self.sizes, default=0) <= 4 and self.is_sparse():
            return min(self.expected, ALGEBRAIC_DEGREE)
        return self.expected if count <= _HOPELESS_MINORS else max(self.expected, self.locus_degree())

    def locus_degree(self) -> int:
        """The degree of the variety of matrices with at most these ranks."""
        return prod(locus_degree(m, p) for m, p in zip(self.sizes, self.ranks))

    def name(self) -> str:
        """The ranks, in words."""
        ranks = self.all_ranks
        return f"rank {self.program.rank_of(ranks)}" + (f" (blocks {list(ranks)})" if 1 < len(ranks) < 12 else "")

    def label(self) -> str:
        """What the progress bar shows."""
        return f"{self.name()}, predicted degree {self.degree}"

    def _dual_equations(self) -> Matrix:
        """<Ai, Z> - ci, as affine functions of the entries of Z."""
        return side_by_side([-self.program.c.column(), *(pencil.pairing[1:] for pencil in self.pencils)], self.n)

    @functools.cached_property
    def dual_map(self) -> Matrix | None:
        """The affine map onto the flattened blocks Z with <Ai, Z> = ci, if there are any."""
        solutions = solution_map(self._dual_equations())
        return None if solutions is None else solutions.dense()

    @functools.cached_property
    def dual_directions(self) -> Matrix:
        """A basis, as rows, of the flattened Z with <Ai, Z> = 0."""
        return linear.kernel(self._dual_equations()[:, 1:])

    def _blocks_of(self, table: Matrix) -> list[tuple[int, Matrix]]:
        return [(m, table[:, part]) for m, part in zip(self.sizes, block_slices(self.sizes))]

    def dual_pencils(self) -> list[Pencil]:
        """The blocks of Z, as pencils in its free entries."""
        entries = present(self.dual_map, "the dual equations to have a solution")[1:].transpose()
        return [Pencil.from_table(m, table) for m, table in self._blocks_of(entries)]

    def matrices(self, ring: Ring) -> list[Matrix]:
        """Multiples of the blocks of A(x), with x the first variables of ``ring``."""
        return [generic_matrix(pencil, ring.gens()[: self.n], ring) for pencil in self.pencils]

    def locus(self, ring: Ring) -> list[Polynomial]:
        """The minors that bound the ranks of A(x)."""
        return [f for A, p in zip(self.matrices(ring), self.ranks) for f in minors(A, p + 1)]

    def _system(self, duals: list[Pencil], open_part: bool) -> tuple[Ring, list[Polynomial]]:
        free = duals[0].n if duals else 0
        ring = ring_of(("x", self.n), ("z", free), ("u", len(duals) if open_part else 0))
        z, u = ring.gens()[self.n : self.n + free], ring.gens()[self.n + free :]
        # At the top of Pataki's range the minors of Z alone leave finitely many Z, and then x is linear.
        equations = self.locus(ring) if open_part or self.n != self.most_variables else []
        for b, (A, dual, p) in enumerate(zip(self.matrices(ring), duals, self.ranks)):
            Z = generic_matrix(dual, z, ring)
            equations += (A * Z).list() + minors(Z, dual.size - p + 1)
            equations += [u[b] * random_minor(A, p) - 1] if open_part else []
        return ring, equations

    def equations(self, open_part: bool = False) -> tuple[Ring, list[Polynomial]]:
        """The ring and the equations. With ``open_part``, more variables keep the ranks of A(x) from dropping."""
        if self.dual_map is None:
            ring = ring_of(("x", self.n))
            return ring, [ring.one()]
        return self._system(self.dual_pencils(), open_part)

    def irregular_equations(self) -> tuple[Ring, list[Polynomial]]:
        """Equations for the points of these exact ranks with A(x) Z = 0 and <Ai, Z> = 0 for some Z != 0.

        Z is scaled by a random linear form, so a point is missed with a tiny probability.
        """
        directions = self.dual_directions
        scaling = solution_map(matrix(QQ, [[-1] + [rng.randrange(1, 2**30) for _ in range(directions.nrows())]]))
        table = present(scaling, "a direction to scale").dense()[1:].transpose() * directions
        return self._system([Pencil.from_table(m, part) for m, part in self._blocks_of(table)], True)

    def solve_locus(self, engine: str | None) -> Solutions:
        """All x with at most these ranks, if they are finitely many."""
        ring, last = ring_of(("x", self.n)), [0] * (self.n - 1) + [1]
        return finite.solve(ring, self.locus(ring), engine, list(self.program.c) if self.program.c else last)

    def solve(self, engine: str | None, open_part: bool = False) -> Solutions:
        """The solutions (x, z), if they are finitely many."""
        return finite.solve(*self.equations(open_part), engine, list(self.program.c))

    def is_surely_empty(self) -> bool:
        """Try to prove, modulo a prime, that there is no critical and no irregular point.

        That is expected outside Pataki's range. Both proofs include the points at infinity.
        """
        if self.n < self.codimension:
            space = side_by_side([pencil.table for pencil in self.pencils], self.n + 1)
            return linear.rank(space) == self.n + 1 and excludes_rank(self._blocks_of(space), self.ranks)
        if self.program.c.is_zero():
            return False
        space = linear.kernel(self._dual_equations())[:, 1:]
        if space.nrows() == 0:
            return True
        coranks = [m - p for m, p in zip(self.sizes, self.ranks)]
        return self.n > self.most_variables and excludes_rank(self._blocks_of(space), coranks)

    def has_exact_ranks(self, x: Orbit, trusting: bool = False) -> bool:
        """Whether all blocks have exactly their ranks at x. When ``trusting``, only those of full rank are tested."""
        pairs = zip(self.program.pencils, self.all_ranks)
        return all(x.rank(pencil) == p for pencil, p in pairs if not trusting or p == pencil.size)

    def has_dual(self, orbit: Orbit) -> bool:
        """Whether solutions have a Z. At the bottom of Pataki's range the locus is finite, and x is enough."""
        return orbit.n > self.n or self.n != self.codimension

    def holds(self, orbit: Orbit) -> bool:
        """Whether the ranks, and A(x) Z = 0 unless the locus is finite and x is alone, hold in exact arithmetic."""
        x = orbit.part(0, self.n)
        if any(x.rank(pencil) != p for pencil, p in zip(self.pencils, self.ranks)):
            return False
        for pencil, dual in zip(self.pencils, self.dual_pencils() if self.has_dual(orbit) else ()):
            z = orbit.part(self.n, self.n + dual.n)  # the variables of an open part may follow
            A, Z = x.matrix(pencil), z.matrix(dual)
            for i, j in itertools.product(range(pencil.size), repeat=2):
                if not orbit.vanishes(sum((a * b for a, b in zip(A[i], Z[j])), ZZt.zero())):
                    return False
        return True
