"""Weak duality in exact arithmetic: a matrix Z >= 0 bounds the objective wherever c.x - <A(x), Z> is constant."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ..algebra.pencil import Pencil, positions
from ..algebra.real.field import Field
from ..algebra.real.fields import sign
from ..algebra.real.reals import Root
from ..algebra.rings import QQ, Vector, matrix
from ..algebra.sparse import Row, Sparse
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

    def _constant(self, statement: Statement, objective: Vector, whole: Sparse) -> Row | None:
        """The constant objective - <A(x), Z> as an affine function of ``numbers``, if Z >= 0 and it is constant."""
        terms = [objective.dict()]  # the part of it that each of the numbers multiplies
        terms += [{}] * self._offset
        for i, j in self.places:
            terms.append({k: -a if i == j else -2 * a for k, a in statement.lmi.functions.get((i, j), {}).items()})
        constant, *slopes = (Sparse(terms, statement.n + 1) * whole).transpose().rows
        if any(self.numbers.orbit.combine(Sparse(slopes, len(terms)))):
            return None
        return constant if self.numbers.is_semidefinite(self.pencil(statement.lmi.size)) else None

    def _value(self, function: Row) -> Root:
        return self.numbers.mapped(Sparse([{0: QQ.one()}, function], self.numbers.orbit.n + 1))

    def lower_bound(self, statement: Statement, whole: Sparse) -> Root | None:
        """The lower bound that Z proves for the objective on the feasible points in the image of the map ``whole``."""
        bound = self._constant(statement, statement.objective, whole)
        return None if bound is None else self._value(bound)

    def proves_infeasible(self, statement: Statement, whole: Sparse) -> bool:
        """Farkas's lemma: whether <A(x), Z> is a negative constant on the image of the map ``whole``."""
        bound = self._constant(statement, 0 * statement.objective, whole)
        return bound is not None and sign(self._value(bound)) > 0

    def proves_optimal(self, statement: Statement, whole: Sparse) -> bool:
        """Whether x is feasible and its value is the lower bound."""
        bound = self._constant(statement, statement.objective, whole)
        if bound is None or self._offset != statement.n:
            return False
        lower, upper = self.numbers.orbit.combine(Sparse([bound, statement.objective.dict()], self.numbers.orbit.n + 1))
        return lower == upper and is_feasible(statement, self.point)

    @staticmethod
    def of(field: Field, Z: Pencil, x: Sequence[Any] = ()) -> Dual:
        """A constant matrix and a point over a field."""
        return Dual(tuple(place[1:] for place in Z.entries), field.numbers([*x, *Z.entries.values()]))


def is_feasible(statement: Statement, x: Root) -> bool:
    """Whether an exact point satisfies the equations, the inequalities and the rank bound."""
    if any(x.orbit.combine(statement.equation_matrix())) or not x.is_semidefinite(statement.lmi):
        return False
    return statement.meets_bounds(x)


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
    sums = [(spread(statement.constraints[k], True, True), r) for k, r in statement.constraint_ranks]
    return Statement(
        spread(statement.matrix, True, True),
        0 * rows[0],
        statement.rank,
        (*constraints, *(pencil for pencil, _ in sums)),
        tuple(rows),
        constraint_ranks=tuple((k, r) for k, (_, r) in enumerate(sums, len(constraints))),
    )
