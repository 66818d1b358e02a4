"""A problem on an affine subspace, in normal form: what the solver works on."""

from __future__ import annotations

import copy
import functools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from ..algebra import linear
from ..algebra.affine import solution_map
from ..algebra.inertia import rational_rank
from ..algebra.pencil import Pencil
from ..algebra.reals import RealVector
from ..algebra.rings import QQ, Matrix, Rational, Vector, matrix, vector
from .statement import Statement


@dataclass(frozen=True)
class Block:
    """The principal submatrix of a statement's ``lmi`` on ``rows``. It is ``counted`` if the rank bound applies."""

    pencil: Pencil
    rows: tuple[int, ...]
    counted: bool


class Program:
    """A statement composed with the affine map ``origin``, whose image satisfies the equations.

    The matrix is split into diagonal blocks with no common kernel, and constant positive semidefinite blocks are
    dropped. That changes neither semidefiniteness nor, up to the constant blocks, the rank. The blocks depend
    only on the statement and the map, so the checker of certificates can rebuild them.
    """

    def __init__(self, statement: Statement, origin: Matrix) -> None:
        self.statement = statement
        self.origin = origin
        self.n = origin.ncols() - 1
        self.blocks: list[Block] = []
        self.constant_rank = 0  # of the dropped blocks of the matrix
        self.constant_lmi_rank = 0  # of all dropped blocks
        unchanged = origin.is_square() and origin.is_one()
        for rows, pencil in statement.lmi.blocks:
            self._add(rows, pencil if unchanged else pencil.substitute(origin))

    def _add(self, rows: tuple[int, ...], pencil: Pencil) -> None:
        kept = pencil.essential_rows()
        for inner, part in (pencil if len(kept) == pencil.size else pencil.principal(kept)).blocks:
            block = Block(part, tuple(rows[kept[i]] for i in inner), rows[0] < self.statement.matrix.size)
            rank = rational_rank(part.at([0] * self.n)) if part.is_constant() else None
            if rank is None:
                self.blocks.append(block)
            else:
                self.constant_rank += rank if block.counted else 0
                self.constant_lmi_rank += rank

    @staticmethod
    def of(statement: Statement) -> Program | None:
        """The program on the solutions of the statement's equations, or ``None`` if there are none."""
        origin = statement.solution_map()
        return None if origin is None else Program(statement, origin)

    def restrict(self, equations: Matrix) -> Program | None:
        """The program where the rows of ``equations`` vanish, or ``None`` if they are inconsistent."""
        if equations.is_zero():
            return self
        change = solution_map(equations)
        return None if change is None else Program(self.statement, self.origin * change)

    def restated(self, **changes: Any) -> Program:
        """The same blocks with another ``objective``, in the statement's variables, or another ``rank``."""
        other = copy.copy(self)
        other.statement = replace(self.statement, **changes)
        vars(other).pop("objective", None)
        return other

    def without_objective(self) -> Program:
        """The feasibility problem."""
        return self.restated(objective=vector(QQ, self.statement.n + 1))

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
        return self.statement.objective * self.origin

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
        """A rational point of the program in the variables of its statement."""
        return list(self.origin * vector(QQ, [1, *x]))[1:]

    def meets_bound(self, point: RealVector) -> bool:
        """Whether a point of the statement has at most the rank that is allowed."""
        bound = self.statement.rank
        return bound is None or self.budget is None or point.rank(self.statement.matrix) <= bound

    def table(self) -> Matrix:
        """The tables of the blocks, side by side."""
        return side_by_side([pencil.table for pencil in self.pencils], self.n + 1)

    def pairing(self) -> Matrix:
        """The matrix that sends the flattened blocks of Z to <A0, Z>, ..., <An, Z>."""
        return side_by_side([pencil.pairing for pencil in self.pencils], self.n + 1)

    def annihilating(self, matrices: Sequence[Matrix]) -> Matrix:
        """The equations that say that each block times its rational matrix is zero."""
        bases = (M.matrix_from_columns(linear.independent_rows(M.transpose())) for M in matrices)
        parts = [pencil.annihilating(Y).transpose() for pencil, Y in zip(self.pencils, bases) if Y.ncols()]
        return side_by_side(parts, self.n + 1).transpose()

    def loses_nothing(self, blocks: Sequence[Block], whole: Matrix) -> bool:
        """Whether the objective and ``blocks`` take the same values here as on the image of the map ``whole``.

        Then a dual matrix supported on those blocks bounds the objective on all of that image.
        """
        parts = [self.statement.lmi.principal(block.rows).table for block in blocks]
        data = side_by_side([self.statement.objective.column(), *parts], self.statement.n + 1)
        return linear.rank(whole[:, 1:].T * data) == linear.rank(self.origin[:, 1:].T * data)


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
