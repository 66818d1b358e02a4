"""A problem on an affine subspace, in normal form: what the solver works on."""

from __future__ import annotations

import bisect
import copy
import functools
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from ..algebra.affine import linear_parts, solution_map
from ..algebra.pencil import Pencil
from ..algebra.real import generator
from ..algebra.real.field import Field
from ..algebra.real.orbits import Orbit
from ..algebra.real.reals import RealVector, Root
from ..algebra.rings import QQ, Matrix, Rational, Vector, common_ring, is_ordered, matrix, vector
from ..algebra.sparse import Row, Sparse
from ..errors import NoAnswerError
from .statement import Statement


@dataclass(frozen=True)
class Block:
    """The principal submatrix of a statement's ``lmi`` on ``rows``, which lie in one ``part`` of the statement."""

    pencil: Pencil
    rows: tuple[int, ...]
    part: int

    @property
    def counted(self) -> bool:
        """Whether it belongs to the statement's matrix."""
        return self.part == 0


class Program:
    """A statement composed with an affine ``map``, whose image satisfies the equations.

    The matrix is split into diagonal blocks with no common kernel, and constant positive semidefinite blocks are
    dropped. That changes neither semidefiniteness nor, up to the constant blocks, the rank. The blocks depend
    only on the statement and the map, so a certificate of an old version can rebuild them.

    ``faces`` lists the matrices of the reductions to faces that have led here. It is ``None`` if feasible points of the
    statement may have been lost. The coefficients lie in ``field``; only the convex route leaves that of the data.
    """

    def __init__(
        self,
        statement: Statement,
        map: Sparse | Matrix,
        faces: tuple[Pencil, ...] | None = None,
        field: Field | None = None,
    ) -> None:
        self.statement, self.map, self.faces, self.field = statement, Sparse.of(map), faces, field or statement.field
        self.n = self.map.width - 1
        self.blocks: list[Block] = []
        self.essential_rows: list[int] = []  # those of the blocks, and of the constant ones that are dropped
        self.constant_ranks: Counter[int] = Counter()  # of the dropped blocks of each part
        groups = [rows for rows, _ in statement.lmi.blocks]
        for rows, pencil in self.lmi.blocks if self.lmi is statement.lmi else zip(groups, self.lmi.split(groups)):
            self._add(rows, pencil)

    def _add(self, rows: tuple[int, ...], pencil: Pencil) -> None:
        kept, owner = pencil.essential_rows, bisect.bisect(self.statement.starts, rows[0]) - 1
        self.essential_rows += (rows[i] for i in kept)
        for inner, part in (pencil if len(kept) == pencil.size else pencil.principal(kept)).blocks:
            block = Block(part, tuple(rows[kept[i]] for i in inner), owner)
            rank = self.field.semidefinite_rank(part.rows_at([])) if part.is_constant() else None
            if rank is None:
                self.blocks.append(block)
            else:
                self.constant_ranks[owner] += rank

    @property
    def constant_rank(self) -> int:
        """The rank of the dropped blocks of the matrix."""
        return self.constant_ranks[0]

    @property
    def constant_lmi_rank(self) -> int:
        """That of all dropped blocks."""
        return sum(self.constant_ranks.values())

    @functools.cached_property
    def lmi(self) -> Pencil:
        """The statement's ``lmi``, in the program's variables."""
        return self.statement.lmi if self.map.is_identity() else self.statement.lmi.substitute(self.map)

    def content(self) -> list[Any]:
        """As :meth:`Statement.content`, with the subspace."""
        return [self.statement.content(), [[f"{j} {a}" for j, a in sorted(row.items())] for row in self.map.rows]]

    @functools.cached_property
    def origin(self) -> Matrix:
        """The map as a dense matrix."""
        return self.map.dense()

    @staticmethod
    def of(statement: Statement) -> Program | None:
        """The program on the solutions of the statement's equations, or ``None`` if there are none."""
        if statement.integers:  # a program knows of none
            raise NoAnswerError("this question has no answer for a problem with integer variables")
        if statement.field.is_rational:
            whole = solution_map(statement.equation_matrix())
        else:
            solutions = solution_map(statement.equation_matrix() * statement.products)
            whole = None if solutions is None else statement.products * solutions
        return None if whole is None else Program(statement, whole, ())

    @property
    def is_over_data(self) -> bool:
        """Whether its field is that of the statement."""
        return self.field.ring is self.statement.ring

    def restrict(self, equations: Sparse | Matrix, faces: tuple[Pencil, ...] | None = None) -> Program | None:
        """The program where the rows of ``equations`` vanish, or ``None`` if they are inconsistent."""
        if equations.is_zero():
            return self
        change = solution_map(equations)
        return None if change is None else Program(self.statement, self.map * change, faces, self.field)

    def over(self, field: Field) -> Program:
        """The same program over a field that has grown from its own."""
        if field is self.field or (is_ordered(field.ring) and field.ring is self.field.ring):
            return self
        if not (self.field.is_rational or is_ordered(field.ring)):
            return Program(self.statement.over(field), self.map.with_entries(field.embed), self.faces, field)
        other = self.restated()
        other.field = field
        return other

    def spread(self, blocks: Sequence[Pencil]) -> Pencil:
        """The constant matrix of the size of ``lmi`` that has these constant blocks on the rows of the program's."""
        pairs = zip((block.rows for block in self.blocks), blocks)
        entries = {(rows[i], rows[j]): a for rows, Z in pairs for (_, i, j), a in Z.entries.items()}
        return Pencil.constant(self.lmi.size, entries)

    def restated(self, **changes: Any) -> Program:
        """The same blocks with another ``objective``, in the statement's variables, or another ``rank``."""
        other = copy.copy(self)
        other.statement = replace(self.statement, **changes) if changes else self.statement
        for name in ("objective", "c", "budgets"):
            vars(other).pop(name, None)
        return other

    def relaxed(self) -> Program:
        """The convex problem, with no rank bound."""
        return self.restated(rank=None, constraint_ranks=())

    def with_ranks_of(self, other: Program) -> Program:
        """The same blocks under the rank bounds of another program."""
        return self.restated(rank=other.statement.rank, constraint_ranks=other.statement.constraint_ranks)

    def without_objective(self) -> Program:
        """The feasibility problem."""
        return self.restated(objective=0 * self.statement.objective)

    @property
    def pencils(self) -> list[Pencil]:
        """The blocks."""
        return [block.pencil for block in self.blocks]

    @property
    def sizes(self) -> list[int]:
        """The sizes of the blocks."""
        return [block.pencil.size for block in self.blocks]

    @functools.cached_property
    def objective(self) -> Vector:
        """The objective, as an affine function of the program's variables."""
        function = self.function(self.statement.objective)
        return vector(self.field.ring, [function.get(k, 0) for k in range(self.n + 1)])

    def function(self, of_statement: Vector) -> Row:
        """An affine function of the statement's variables, in those of the program."""
        return self.map.combination(of_statement.dict())

    @functools.cached_property
    def c(self) -> Vector:
        """The linear part of the objective."""
        return vector(self.field.ring, self.objective.list()[1:])

    @functools.cached_property
    def budgets(self) -> dict[int, int]:
        """For each part whose rank bound can be exceeded, what the bound leaves for its blocks."""
        bounds = self.statement.rank_bounds.items()
        return {part: r - self.constant_ranks[part] for part, r in bounds if r < self.rank_of(self.sizes, part)}

    @property
    def is_convex(self) -> bool:
        """Whether no rank bound can be exceeded."""
        return not self.budgets

    def rank_of(self, ranks: Sequence[int], part: int = 0) -> int:
        """The rank of the statement's matrix, or of another part, where the blocks have the given ranks."""
        return self.constant_ranks[part] + sum(p for block, p in zip(self.blocks, ranks) if block.part == part)

    def allows(self, ranks: Sequence[int]) -> bool:
        """Whether these ranks of the blocks meet every bound."""
        return all(self.rank_of(ranks, part) <= r for part, r in self.statement.rank_bounds.items())

    def lift(self, x: Sequence[Rational]) -> list[Rational]:
        """A point of the program in the variables of its statement."""
        return self.map.apply([QQ.one(), *x])[1:]

    def point(self, x: Sequence[Any]) -> Root:
        """The same as an exact point."""
        return self.field.numbers(self.lift(x))

    def image(self, orbit: Orbit) -> Orbit:
        """The same for points that algebra has found: in its variables, perhaps others, and the generator."""
        return self.field.mapped(generator.coordinates(orbit, self.field, 0, self.n), self.map)

    def real_points(self, image: Orbit) -> list[Root]:
        """The real points of such an image that go with the data, and not with their conjugates."""
        return generator.own_roots(image, self.field, self.statement.own)

    def dual_value(self, Z: Pencil) -> Any:
        """The constant objective - <A(x), Z>, for a dual matrix Z."""
        constants = {(0, i, j): a for (k, i, j), a in self.lmi.entries.items() if k == 0}
        return self.objective[0] - Pencil(self.lmi.size, 0, constants).paired(Z).get(0, 0)

    def meets_bound(self, point: RealVector) -> bool:
        """Whether a point of the statement has at most the ranks that are allowed."""
        return self.statement.meets_bounds(point, self.budgets)

    def loses_nothing(self, blocks: Sequence[Block], whole: Sparse) -> bool:
        """Whether the objective and ``blocks`` take the same values here as on the image of the map ``whole``.

        Then a dual matrix supported on those blocks bounds the objective on all of that image.
        """
        rows = sorted(i for block in blocks for i in block.rows)
        functions = [self.statement.objective.dict(), *self.statement.lmi.principal(rows).functions.values()]
        images = (Sparse(functions, self.statement.n + 1) * change for change in (self.map, whole))
        ours, theirs = (linear_parts(image.rows, image.width - 1).transpose().rank() for image in images)
        return ours == theirs


def side_by_side(matrices: Sequence[Matrix], height: int) -> Matrix:
    """The matrices joined from left to right. There may be none."""
    if len(matrices) == 1:
        return matrices[0]
    ring = common_ring(M.base_ring().zero() for M in matrices)
    result = matrix(ring, height, sum(M.ncols() for M in matrices))
    column = 0
    for M in matrices:
        result.set_block(0, column, M)
        column += M.ncols()
    return result
