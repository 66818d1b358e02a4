"""Weak duality in exact arithmetic: a matrix Z >= 0 bounds the objective wherever c.x - <A(x), Z> is constant."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from ..algebra.affine import affine_map
from ..algebra.fields import sign
from ..algebra.pencil import Pencil, positions
from ..algebra.reals import Root
from ..algebra.rings import QQ, Matrix, Vector, matrix
from .program import Block
from .statement import Statement


def places_of(blocks: Sequence[Block]) -> tuple[tuple[int, int], ...]:
    """The places in a statement's ``lmi`` of the flattened entries of some blocks."""
    return tuple((block.rows[i], block.rows[j]) for block in blocks for i, j in positions(len(block.rows)))


@dataclass
class Dual:
    """A symmetric matrix Z of the size of a statement's ``lmi``, and possibly a point x over the same field.

    The last coordinates of ``numbers`` are the entries of Z at ``places``; those before them are x.
    """

    places: tuple[tuple[int, int], ...]
    numbers: Root

    @property
    def _offset(self) -> int:
        return self.numbers.orbit.n - len(self.places)

    @property
    def point(self) -> Root:
        """The point x."""
        return self.numbers.part(0, self._offset)

    def pencil(self, size: int) -> Pencil:
        """Z as a pencil in the coordinates of ``numbers``."""
        entries = {(self._offset + e + 1, i, j): QQ.one() for e, (i, j) in enumerate(self.places)}
        return Pencil(size, self.numbers.orbit.n, entries)

    def _constant(self, statement: Statement, objective: Vector, origin: Matrix) -> Vector | None:
        """The constant objective - <A(x), Z> as an affine function of ``numbers``, if Z >= 0 and it is constant."""
        column = {place: self._offset + e + 1 for e, place in enumerate(self.places)}
        difference = matrix(QQ, statement.n + 1, self.numbers.orbit.n + 1)
        difference.set_column(0, objective)
        for (k, i, j), value in statement.lmi.entries.items():
            if (i, j) in column:
                difference[k, column[i, j]] = -value if i == j else -2 * value
        difference = origin.transpose() * difference
        if any(self.numbers.orbit.combine(difference[1:])):
            return None
        return difference[0] if self.numbers.is_semidefinite(self.pencil(statement.lmi.size)) else None

    def lower_bound(self, statement: Statement, origin: Matrix) -> Root | None:
        """The lower bound that Z proves for the objective on the feasible points in the image of ``origin``."""
        bound = self._constant(statement, statement.objective, origin)
        return None if bound is None else self.numbers.mapped(affine_map([bound], len(bound) - 1))

    def proves_infeasible(self, statement: Statement, origin: Matrix) -> bool:
        """Farkas's lemma: whether <A(x), Z> is a negative constant on the image of ``origin``."""
        bound = self._constant(statement, 0 * statement.objective, origin)
        return bound is not None and sign(self.numbers.value(bound)) > 0

    def proves_optimal(self, statement: Statement, origin: Matrix) -> bool:
        """Whether x is feasible and its value is the lower bound."""
        bound = self._constant(statement, statement.objective, origin)
        if bound is None or self._offset != statement.n:
            return False
        gap = matrix(QQ, [list(statement.objective) + [0] * len(self.places)]) - bound.row()
        return not any(self.numbers.orbit.combine(gap)) and is_feasible(statement, self.point)


def is_feasible(statement: Statement, x: Root) -> bool:
    """Whether an exact point satisfies the equations, the inequalities and the rank bound."""
    if any(x.orbit.combine(statement.equation_matrix())) or not x.is_semidefinite(statement.lmi):
        return False
    return (
        statement.rank is None or statement.rank >= statement.matrix.size or x.rank(statement.matrix) <= statement.rank
    )


def ray_statement(statement: Statement) -> Statement:
    """The feasibility problem in (x, d) whose solutions are the feasible rays x + t d with c.d = -1.

    A sum of two semidefinite matrices has the same rank as all their positive combinations, and neither has more.
    """
    n = statement.n

    def spread(pencil: Pencil, of_x: bool, of_d: bool) -> Pencil:
        entries = dict(pencil.entries) if of_x else {}
        entries.update({(n + k, i, j): a for (k, i, j), a in pencil.entries.items() if k and of_d})
        return Pencil(pencil.size, 2 * n, entries)

    zeros = [0] * n
    equations = [[*e, *zeros] for e in statement.equations] + [[0, *zeros, *e[1:]] for e in statement.equations]
    equations.append([1, *zeros, *statement.objective[1:]])
    constraints = (spread(statement.lmi, True, False), spread(statement.lmi, False, True))
    rows = matrix(QQ, equations).rows()
    return Statement(spread(statement.matrix, True, True), 0 * rows[0], statement.rank, constraints, tuple(rows))
