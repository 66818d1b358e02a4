"""Weak duality in exact arithmetic: a matrix Z >= 0 bounds the objective wherever c.x - <A(x), Z> is constant."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ..algebra.pencil import Pencil, positions
from ..algebra.real.field import Field
from ..algebra.real.reals import Root
from ..algebra.rings import QQ, matrix
from ..algebra.sparse import Sparse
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

    @property
    def entries(self) -> Root:
        """Those of Z at its places."""
        return self.numbers.part(self._offset, self.numbers.orbit.n)

    def pencil(self, size: int) -> Pencil:
        """Z as a pencil in the coordinates of ``numbers``."""
        entries = {(self._offset + e + 1, i, j): QQ.one() for e, (i, j) in enumerate(self.places)}
        return Pencil(size, self.numbers.orbit.n, entries)

    def _differences(self, statement: Statement, whole: Sparse) -> Root | None:
        """The constant objective - <A(x), Z> and then its excess over the objective at x, if it is one and Z >= 0."""
        terms = [statement.objective.dict()]  # the part of it that each of the numbers multiplies
        terms += [{}] * self._offset
        for i, j in self.places:
            terms.append({k: -a if i == j else -2 * a for k, a in statement.lmi.functions.get((i, j), {}).items()})
        constant, *slopes = (Sparse(terms, statement.n + 1) * whole).transpose().rows
        value = statement.objective.dict() if self._offset == statement.n else {}
        excess = Sparse([constant, value], len(terms)).combination({0: 1, 1: -1})
        functions = Sparse([{0: QQ.one()}, constant, excess, *slopes], len(terms))
        image = statement.field.mapped(self.numbers.orbit, functions, statement.own)
        if any(image.homogeneous[3:]) or not self.numbers.is_semidefinite(self.pencil(statement.lmi.size)):
            return None
        return Root(image.part(0, 2), self.numbers.low, self.numbers.high)

    def lower_bound(self, statement: Statement, whole: Sparse) -> Root | None:
        """The lower bound that Z proves for the objective on the feasible points in the image of the map ``whole``.

        Algebraic data need a point x for this too, because that has their generator.
        """
        found = self._differences(statement, whole)
        return None if found is None else found.part(0, 1)

    def proves_optimal(self, statement: Statement, whole: Sparse) -> bool:
        """Whether x is feasible and its value is the lower bound."""
        found = self._differences(statement, whole) if self._offset == statement.n else None
        return found is not None and not found.orbit.homogeneous[2] and is_feasible(statement, self.point)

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
    ring, statement = statement.ring, statement.native
    n = statement.n

    def part(pencil: Pencil, of_x: bool, of_d: bool) -> Pencil:
        entries = dict(pencil.entries) if of_x else {}
        entries.update({(n + k, i, j): a for (k, i, j), a in pencil.entries.items() if k and of_d})
        return Pencil(pencil.size, 2 * n, entries)

    zeros = [0] * n
    equations = [[*e, *zeros] for e in statement.equations] + [[0, *zeros, *e[1:]] for e in statement.equations]
    equations.append([1, *zeros, *statement.objective[1:]])
    constraints = (part(statement.lmi, True, False), part(statement.lmi, False, True))
    rows = matrix(ring, equations).rows()
    sums = [(part(statement.constraints[k], True, True), r) for k, r in statement.constraint_ranks]
    return Statement(
        part(statement.matrix, True, True),
        0 * rows[0],
        statement.rank,
        (*constraints, *(pencil for pencil, _ in sums)),
        tuple(rows),
        constraint_ranks=tuple((k, r) for k, (_, r) in enumerate(sums, len(constraints))),
    ).in_products(ring)
