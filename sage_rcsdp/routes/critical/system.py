"""The critical points of one rank vector, from one polynomial system with no charts.

The unknowns are x and the free entries of a symmetric Z with <Ai, Z> = ci. The equations are A(x) Z = 0,
rank A(x) <= p and rank Z <= m - p, block by block.
"""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable, Sequence
from math import prod
from typing import Any

from ...algebra import linear
from ...algebra.affine import solution_map
from ...algebra.pencil import Pencil, block_slices, triangle
from ...algebra.real import generator
from ...algebra.real.orbits import Orbit
from ...algebra.rings import QQ, Ideal, Matrix, Polynomial, Ring, ZZt, matrix
from ...algebra.sparse import Sparse
from ...engines import finite, singular
from ...programs.degrees import block_degree, locus_degree, pataki_range
from ...programs.options import ALGEBRAIC_DEGREE
from ...programs.program import Program, side_by_side
from ...runtime.invariants import present
from ...runtime.job import rng
from .minors import excludes_rank, generic_matrix, minor_count, minors, random_minor

_FEW_MINORS = 200  # sparse blocks with no more are tried whatever their generic degree, which misleads there
_FEW_ROWS = 4  # of such a block
_MOST_NAMED_BLOCKS = 11  # the ranks of more do not fit into a message
_HOPELESS_MINORS = 20_000  # with more, writing the system down is the obstacle


class CriticalSystem:
    """The equations for the critical points at which the blocks of ``program`` have the given ``ranks``.

    A local minimizer on the matrices of these ranks is the x of a solution, or it is irregular: see
    :meth:`irregular_equations`. Generic data have solutions only if the number of variables lies in *Pataki's range*,
    from ``codimension`` to ``most_variables``, and then they have :attr:`degree` many.

    EXAMPLES::

        sage: from sage_rcsdp import gallery
        sage: from sage_rcsdp.programs.program import Program
        sage: from sage_rcsdp.routes.critical.system import CriticalSystem
        sage: program = Program.of(gallery.elliptope([1, 1, 1])._statement)
        sage: system = CriticalSystem(program, [2])
        sage: system.codimension, system.most_variables, system.degree
        (1, 3, 4)
        sage: points = [orbit.part(0, 3) for orbit in system.solve("singular").orbits]
        sage: [x.rational_point for x in points if system.has_exact_ranks(x)]
        [[-1/2, -1/2, -1/2]]
    """

    def __init__(self, program: Program, ranks: Sequence[int]) -> None:
        self.program = program
        self.n, self.field = program.n, program.field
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
        if count <= _FEW_MINORS and max(self.sizes, default=0) <= _FEW_ROWS and self.is_sparse():
            return min(self.expected, ALGEBRAIC_DEGREE)
        return self.expected if count <= _HOPELESS_MINORS else max(self.expected, self.locus_degree())

    def locus_degree(self) -> int:
        """The degree of the variety of matrices with at most these ranks."""
        return prod(locus_degree(m, p) for m, p in zip(self.sizes, self.ranks))

    def name(self) -> str:
        """The ranks, in words."""
        ranks = self.all_ranks
        blocks = f" (blocks {list(ranks)})" if 1 < len(ranks) <= _MOST_NAMED_BLOCKS else ""
        return f"rank {self.program.rank_of(ranks)}{blocks}"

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
        return _kernel(self._dual_equations()[:, 1:])

    def _blocks_of(self, table: Matrix) -> list[tuple[int, Matrix]]:
        return [(m, table[:, part]) for m, part in zip(self.sizes, block_slices(self.sizes))]

    def dual_pencils(self) -> list[Pencil]:
        """The blocks of Z, as pencils in its free entries."""
        entries = present(self.dual_map, "the dual equations to have a solution")[1:].transpose()
        return [Pencil.from_table(m, table) for m, table in self._blocks_of(entries)]

    def ring(self, *more: tuple[str, int]) -> Ring:
        """That of x, of some more variables, and of the generator of the data."""
        return generator.ring_with_generator(self.field, ("x", self.n), *more)

    def part(self, orbit: Orbit, start: int, stop: int) -> Orbit:
        """Some coordinates of solutions, with the generator."""
        return generator.coordinates(orbit, self.field, start, stop)

    def empty_point(self) -> Orbit:
        """The one solution where there is no variable."""
        return self.field.with_generator([]).orbit

    def matrices(self, ring: Ring) -> list[Matrix]:
        """Multiples of the blocks of A(x), with x the first variables of ``ring``."""
        return [generic_matrix(pencil, ring.gens()[: self.n], ring, self.field) for pencil in self.pencils]

    def locus(self, ring: Ring) -> list[Polynomial]:
        """The minors that bound the ranks of A(x)."""
        equations = [f for A, p in zip(self.matrices(ring), self.ranks) for f in minors(A, p + 1)]
        return equations + generator.equation_of(self.field, ring)

    def keeps_ranks(self, ring: Ring) -> Callable[[Ideal], bool]:
        """The test whether no block has less than its rank all over the variety of a prime ideal of ``ring``."""
        blocks = [generic_matrix(pencil, ring.gens(), ring, self.field) for pencil in self.program.pencils]
        lower = functools.cache(lambda b: minors(blocks[b], self.all_ranks[b]))
        return lambda prime: all(singular.remainders(lower(b), prime) for b in range(len(blocks)))

    def _system(self, duals: list[Pencil], open_part: bool) -> tuple[Ring, list[Polynomial]]:
        free = duals[0].n if duals else 0
        ring = self.ring(("z", free), ("u", len(duals) if open_part else 0))
        z, u = ring.gens()[self.n : self.n + free], ring.gens()[self.n + free :]
        only_generator = generator.equation_of(self.field, ring)
        # At the top of Pataki's range the minors of Z alone leave finitely many Z, and then x is linear.
        equations = self.locus(ring) if open_part or self.n != self.most_variables else only_generator
        for b, (A, dual, p) in enumerate(zip(self.matrices(ring), duals, self.ranks)):
            Z = generic_matrix(dual, z, ring, self.field)
            equations += (A * Z).list() + minors(Z, dual.size - p + 1)
            if open_part:
                equations.append(u[b] * random_minor(A, p) - 1)
        return ring, equations

    def equations(self, open_part: bool = False) -> tuple[Ring, list[Polynomial]]:
        """The ring and the equations. With ``open_part``, more variables keep the ranks of A(x) from dropping."""
        if self.dual_map is None:
            ring = self.ring()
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

    def _form(self, ring: Ring) -> list[Any]:
        """The objective most often separates the solutions. With the generator added, it does so for conjugate data."""
        slopes = [generator.constant(a, self.field, ring) for a in self.program.c]
        return slopes if self.field.is_rational or not any(slopes) else [*slopes, *[0] * (ring.ngens() - self.n - 1), 1]

    def solve_locus(self, engine: str | None) -> finite.Solutions:
        """All x with at most these ranks, if they are finitely many."""
        ring, last = self.ring(), [0] * (self.n - 1) + [1]
        return finite.solve(
            ring, self.locus(ring), engine, self._form(ring) if self.program.c or not self.field.is_rational else last
        )

    def solve(self, engine: str | None, open_part: bool = False) -> finite.Solutions:
        """The solutions (x, z), if they are finitely many."""
        ring, equations = self.equations(open_part)
        return finite.solve(ring, equations, engine, self._form(ring))

    def is_surely_empty(self) -> bool:
        """Try to prove, modulo a prime, that there is no critical and no irregular point.

        That is expected outside Pataki's range. Both proofs include the points at infinity.
        """
        if self.n < self.codimension:
            space = side_by_side([pencil.table for pencil in self.pencils], self.n + 1)
            return linear.rank(space) == self.n + 1 and excludes_rank(self._blocks_of(space), self.ranks)
        if self.program.c.is_zero():
            return False
        space = _kernel(self._dual_equations())[:, 1:]
        if space.nrows() == 0:
            return True
        coranks = [m - p for m, p in zip(self.sizes, self.ranks)]
        return self.n > self.most_variables and excludes_rank(self._blocks_of(space), coranks)

    def _rank(self, pencil: Pencil, x: Orbit) -> int:
        entries, rational = generator.rational_pencil(pencil, x, self.field)
        return entries.rank(rational)

    def _matrix(self, pencil: Pencil, x: Orbit) -> list[list[Polynomial]]:
        entries, rational = generator.rational_pencil(pencil, x, self.field)
        return entries.matrix(rational)

    def has_exact_ranks(self, x: Orbit, trusting: bool = False) -> bool:
        """Whether all blocks have exactly their ranks at x. When ``trusting``, only those of full rank are tested."""
        pairs = zip(self.program.pencils, self.all_ranks)
        return all(self._rank(pencil, x) == p for pencil, p in pairs if not trusting or p == pencil.size)

    def has_dual(self, orbit: Orbit) -> bool:
        """Whether solutions have a Z. At the bottom of Pataki's range the locus is finite, and x is enough."""
        return orbit.n > self.ring().ngens() or self.n != self.codimension

    def holds(self, orbit: Orbit) -> bool:
        """Whether the ranks, and A(x) Z = 0 unless the locus is finite and x is alone, hold in exact arithmetic."""
        x = self.part(orbit, 0, self.n)
        if any(self._rank(pencil, x) != p for pencil, p in zip(self.pencils, self.ranks)):
            return False
        if not self.has_dual(orbit):
            return True
        for pencil, dual in zip(self.pencils, self.dual_pencils()):
            z = self.part(orbit, self.n, self.n + dual.n)  # the variables of an open part may follow
            A, Z = self._matrix(pencil, x), self._matrix(dual, z)
            for i, j in itertools.product(range(pencil.size), repeat=2):
                if not orbit.vanishes(sum((a * b for a, b in zip(A[i], Z[j])), ZZt.zero())):
                    return False
        return True


def _kernel(M: Matrix) -> Matrix:
    """A basis, as rows, of the vectors v with M v = 0."""
    return Sparse.of(M).kernel().transpose().dense()
