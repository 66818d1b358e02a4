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
from ..algebra.real.field import RATIONALS, Field
from ..algebra.real.reals import RealVector
from ..algebra.rings import QQ, Matrix, Rational, Vector, matrix, vector
from ..algebra.sparse import Row, Sparse
from ..kernel.limits import Rejected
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

    ``faces`` lists the matrices by which :meth:`on_face` has led here, if that proves that no feasible point of the
    statement was lost. The coefficients lie in ``field``; only the convex route leaves the rationals.
    """

    def __init__(
        self,
        statement: Statement,
        map: Sparse | Matrix,
        faces: tuple[Pencil, ...] | None = None,
        field: Field = RATIONALS,
    ) -> None:
        self.statement, self.map, self.faces, self.field = statement, Sparse.of(map), faces, field
        self.n = self.map.width - 1
        self.blocks: list[Block] = []
        self.essential_rows: list[int] = []  # those of the blocks, and of the constant ones that are dropped
        self.constant_ranks: Counter[int] = Counter()  # of the dropped blocks of each part
        groups = [rows for rows, _ in statement.lmi.blocks]
        for rows, pencil in zip(groups, self.lmi.split(groups)):
            self._add(rows, pencil)

    def _add(self, rows: tuple[int, ...], pencil: Pencil) -> None:
        kept, owner = pencil.essential_rows(), bisect.bisect(self.statement.starts, rows[0]) - 1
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
        """The map as a dense rational matrix."""
        return self.map.dense()

    @staticmethod
    def of(statement: Statement, field: Field = RATIONALS) -> Program | None:
        """The program on the solutions of the statement's equations, or ``None`` if there are none."""
        whole = statement.solution_map()
        return None if whole is None else Program(statement, whole, (), field)

    def restrict(self, equations: Sparse | Matrix, faces: tuple[Pencil, ...] | None = None) -> Program | None:
        """The program where the rows of ``equations`` vanish, or ``None`` if they are inconsistent."""
        if equations.is_zero():
            return self
        change = solution_map(equations)
        return None if change is None else Program(self.statement, self.map * change, faces, self.field)

    def on_face(self, Z: Pencil) -> Program | None:
        """The program where A(x) Z = 0, for a constant Z >= 0 of the size of ``lmi`` with <A(x), Z> = 0 or < 0.

        If two semidefinite matrices are orthogonal, their product is zero. So no feasible point is lost.
        """
        return self.restrict(self.lmi.annihilating(Z.image()), None if self.faces is None else (*self.faces, Z))

    def over(self, field: Field) -> Program:
        """The same program over a field that has grown from its own."""
        if field is self.field:
            return self
        other = (
            copy.copy(self)
            if self.field.is_rational
            else Program(self.statement.over(field), self.map.with_entries(field.embed), self.faces, field)
        )
        other.field = field
        for name in ("objective", "c"):
            vars(other).pop(name, None)
        return other

    def spread(self, blocks: Sequence[Pencil]) -> Pencil:
        """The constant matrix of the size of ``lmi`` that has these constant blocks on the rows of the program's."""
        pairs = zip((block.rows for block in self.blocks), blocks)
        return Pencil(
            self.lmi.size, 0, {(0, rows[i], rows[j]): a for rows, Z in pairs for (_, i, j), a in Z.entries.items()}
        )

    def restated(self, **changes: Any) -> Program:
        """The same blocks with another ``objective``, in the statement's variables, or another ``rank``."""
        other = copy.copy(self)
        other.statement = replace(self.statement, **changes)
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
        ours, theirs = (Sparse(functions, self.statement.n + 1) * change for change in (self.map, whole))
        return (
            linear_parts(ours.rows, self.n).transpose().rank()
            == linear_parts(theirs.rows, whole.width - 1).transpose().rank()
        )


def face_program(statement: Statement, faces: Sequence[Pencil]) -> Program:
    """The program on the last of some rational faces. That they are faces is for the kernel to check."""
    program = Program.of(statement)
    for Z in faces:
        program = program and program.on_face(Z)
    if program is None:
        raise Rejected("it needs faces that leave something")
    return program


def side_by_side(matrices: Sequence[Matrix], height: int, ring: Any = QQ) -> Matrix:
    """The matrices joined from left to right. There may be none."""
    if len(matrices) == 1:
        return matrices[0]
    result = matrix(ring, height, sum(M.ncols() for M in matrices))
    column = 0
    for M in matrices:
        result.set_block(0, column, M)
        column += M.ncols()
    return result
