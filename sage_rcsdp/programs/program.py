"""A problem on an affine subspace, in normal form: what the solver works on."""

from __future__ import annotations

import copy
import functools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from ..algebra.affine import linear_parts, solution_map
from ..algebra.pencil import Pencil
from ..algebra.real.field import RATIONALS, Field
from ..algebra.real.reals import RealVector
from ..algebra.rings import QQ, Matrix, Rational, Vector, matrix, vector
from ..algebra.sparse import Row, Sparse
from .statement import Statement


@dataclass(frozen=True)
class Block:
    """The principal submatrix of a statement's ``lmi`` on ``rows``. It is ``counted`` if the rank bound applies."""

    pencil: Pencil
    rows: tuple[int, ...]
    counted: bool


class Program:
    """A statement composed with an affine ``map``, whose image satisfies the equations.

    The matrix is split into diagonal blocks with no common kernel, and constant positive semidefinite blocks are
    dropped. That changes neither semidefiniteness nor, up to the constant blocks, the rank. The blocks depend
    only on the statement and the map, so the checker of certificates can rebuild them.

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
        self.constant_rank = 0  # of the dropped blocks of the matrix
        self.constant_lmi_rank = 0  # of all dropped blocks
        groups = [rows for rows, _ in statement.lmi.blocks]
        for rows, pencil in zip(groups, self.lmi.split(groups)):
            self._add(rows, pencil)

    def _add(self, rows: tuple[int, ...], pencil: Pencil) -> None:
        kept = pencil.essential_rows()
        for inner, part in (pencil if len(kept) == pencil.size else pencil.principal(kept)).blocks:
            block = Block(part, tuple(rows[kept[i]] for i in inner), rows[0] < self.statement.matrix.size)
            rank = self.field.semidefinite_rank(part.rows_at([])) if part.is_constant() else None
            if rank is None:
                self.blocks.append(block)
            else:
                self.constant_rank += rank if block.counted else 0
                self.constant_lmi_rank += rank

    @functools.cached_property
    def lmi(self) -> Pencil:
        """The statement's ``lmi``, in the program's variables."""
        return self.statement.lmi if self.map.is_identity() else self.statement.lmi.substitute(self.map)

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
        vars(other).pop("objective", None)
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
        vars(other).pop("objective", None)
        return other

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
        return vector(self.field.ring, self.n + 1, self.function(self.statement.objective), sparse=False)

    def function(self, of_statement: Vector) -> Row:
        """An affine function of the statement's variables, in those of the program."""
        return self.map.combination(of_statement.dict())

    @property
    def c(self) -> Vector:
        """The linear part of the objective."""
        return self.objective[1:]

    @property
    def budget(self) -> int | None:
        """What the rank bound leaves for the counted blocks, or ``None`` if it cannot be exceeded."""
        if self.statement.rank is None or self.statement.rank >= self.rank_of(self.sizes):
            return None
        return self.statement.rank - self.constant_rank

    def rank_of(self, ranks: Sequence[int]) -> int:
        """The rank of the statement's matrix where the blocks have the given ranks."""
        return self.constant_rank + sum(p for block, p in zip(self.blocks, ranks) if block.counted)

    def lift(self, x: Sequence[Rational]) -> list[Rational]:
        """A point of the program in the variables of its statement."""
        return self.map.apply([QQ.one(), *x])[1:]

    def dual_value(self, Z: Pencil) -> Any:
        """The constant objective - <A(x), Z>, for a dual matrix Z."""
        constants = {(0, i, j): a for (k, i, j), a in self.lmi.entries.items() if k == 0}
        return self.objective[0] - Pencil(self.lmi.size, 0, constants).paired(Z).get(0, 0)

    def meets_bound(self, point: RealVector) -> bool:
        """Whether a point of the statement has at most the rank that is allowed."""
        bound = self.statement.rank
        return bound is None or self.budget is None or point.rank(self.statement.matrix) <= bound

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
