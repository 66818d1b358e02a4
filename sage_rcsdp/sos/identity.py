"""The identity behind a Gram matrix: its weighted squares, and the multipliers of the constraints."""

from __future__ import annotations

import functools
import itertools
from functools import partial
from typing import Any

from ..algebra import polynomials
from ..algebra.pencil import Pencil
from ..algebra.real import fields, number_fields
from ..algebra.real.ordered import field_of
from ..algebra.real.reals import RealVector, Root
from ..algebra.rings import QQ, Polynomial, QQt
from ..errors import EngineError
from ..inputs.scalars import integer
from ..programs.gram import Exponents
from ..programs.modules import Module
from ..programs.statement import Statement
from ..reductions.gram import Gram
from ..runtime.supervisor import supervise
from .target import Target

Weighted = list[tuple[Any, Polynomial]]


class Identity:
    """The multipliers at a point of the statement of a :class:`Gram`, over one field."""

    def __init__(self, origin: Gram, statement: Statement, location: RealVector, time_limit: float | None) -> None:
        self._target, bases = Target(origin.f, origin.ring), origin.bases
        self._module, self._has_shift = origin.module or Module(len(origin.names), (), (), 0), origin.shift
        root, squares = supervise(partial(_weighted_squares, location, statement.matrix), time_limit)
        self.root, data = root, statement.ring
        if data is QQ:
            self.field = self._of_root = number_fields.number_field(root, self._target.unused_name())
        else:  # the field of the root holds the data, and if it is no larger it is written as theirs
            self._of_root = field_of(root)
            self._of_root.images[data] = number_fields.in_field(
                root.part(statement.own, statement.own + 1), self._of_root
            )[0]
            self.field = data if data.degree() == self._of_root.degree() else self._of_root
        self.squares: list[Weighted] = [[] for _ in bases]
        ends = list(itertools.pairwise(itertools.accumulate(map(len, bases), initial=0)))
        for numbers in squares:
            weight, *row = (self.field(number_fields.to_field(root, self._of_root, f)) for f in numbers)
            k, (start, stop) = next((k, span) for k, span in enumerate(ends) if any(row[slice(*span)]))
            self.squares[k].append((weight, self._polynomial(dict(zip(bases[k], row[start:stop])))))

    def _polynomial(self, terms: dict[Exponents, Any]) -> Polynomial:
        return self._target.polynomial(terms, self.field)

    @functools.cached_property
    def pairs(self) -> list[tuple[Polynomial, Polynomial]]:
        """Each multiplier with its constraint, once they are seen to add up. In a large field that takes seconds."""
        module, zero = self._module, self._polynomial({})
        multipliers = [sum((weight * g**2 for weight, g in part), zero) for part in self.squares]
        has_coordinates = self._has_shift or module.equations  # those are the first variables of the statement
        coordinates = map(self.field, number_fields.in_field(self.root, self._of_root) if has_coordinates else ())
        shift = next(coordinates) if self._has_shift else 0
        multipliers += [self._polynomial(dict(zip(basis, coordinates))) for basis in module.cofactor_bases]
        pairs = list(zip(multipliers, map(self._polynomial, (*module.weights, *module.equations))))
        if sum((s * g for s, g in pairs), zero) != self._polynomial(self._target.terms) - shift:
            raise EngineError("the identity does not add up; please report this polynomial")
        return pairs

    def terms(self, k: Any) -> Weighted:
        """The squares of one multiplier."""
        return list(self.squares[integer(k, "the number of a sum of squares", len(self.squares) - 1)])


_MONIC_DEGREE = 12  # in a larger field, dividing a row by its pivot makes its coefficients far longer


def _weighted_squares(point: RealVector, pencil: Pencil) -> tuple[Root, list[list[Polynomial]]]:
    """The point over its least field, and G = sum of w l l^T as lists [w, l1, l2, ...] of polynomials in t.

    This is the LDL^T decomposition in Bareiss's form. Its entries are minors of G times q0, and those have short
    coefficients. The row of a zero pivot is zero, since G is semidefinite.
    """
    root = fields.tidy(point.exact())
    orbit, q, rank = root.orbit, QQt(root.orbit.q), root.rank(pencil)
    M = [[QQt(entry) for entry in row] for row in orbit.matrix(pencil)]
    previous = polynomials.inverse(orbit.homogeneous[0] * pencil.table.denominator(), orbit.q)  # of the last pivot
    squares: list[list[Polynomial]] = []
    for k in range(pencil.size):
        if len(squares) == rank or not M[k][k]:
            continue
        pivot, row = M[k][k], [QQt.zero()] * k + M[k][k:]
        inverse = polynomials.inverse(pivot, orbit.q)
        if orbit.degree() <= _MONIC_DEGREE:
            squares.append([pivot * previous % q, *(entry * inverse % q for entry in row)])
        else:
            squares.append([inverse * previous % q, *row])
        for i in range(k + 1, pencil.size if len(squares) < rank else 0):
            for j in range(i, pencil.size):
                M[i][j] = (pivot * M[i][j] - row[i] * row[j]) * previous % q
        previous = inverse
    return root, squares
