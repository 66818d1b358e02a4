"""A problem as the user stated it, with its data made exact."""

from __future__ import annotations

import dataclasses
import functools
from dataclasses import dataclass, replace
from typing import Any

from ..algebra.affine import solution_map
from ..algebra.pencil import Pencil
from ..algebra.real.field import Field
from ..algebra.rings import QQ, Vector, vector
from ..algebra.sparse import Sparse


@dataclass(frozen=True)
class Statement:
    """Minimise ``objective`` subject to ``matrix`` >= 0 of rank <= ``rank``, ``constraints`` >= 0, ``equations`` = 0.

    The objective and the equations are affine functions. With ``maximize``, the user's objective is minus ours.
    """

    matrix: Pencil
    objective: Vector
    rank: int | None = None
    constraints: tuple[Pencil, ...] = ()
    equations: tuple[Vector, ...] = ()
    maximize: bool = False
    names: tuple[str, ...] = dataclasses.field(default=(), compare=False)

    def __reduce__(self) -> tuple[Any, ...]:
        data = (self.matrix, self.objective, self.rank, self.constraints, self.equations, self.maximize, self.names)
        return Statement, data

    @property
    def n(self) -> int:
        """The number of variables."""
        return self.matrix.n

    @functools.cached_property
    def lmi(self) -> Pencil:
        """All that must be positive semidefinite, as one block diagonal pencil that starts with the matrix."""
        return Pencil.direct_sum([self.matrix, *self.constraints], self.n) if self.constraints else self.matrix

    @property
    def sign(self) -> int:
        """The factor between the user's objective and the one that is minimised."""
        return -1 if self.maximize else 1

    def over(self, field: Field) -> Statement:
        """The statement with its coefficients in a larger field. A rational one stays as it is."""
        if self.objective.base_ring() is QQ:
            return self

        def function(f: Vector) -> Vector:
            return vector(field.ring, [field.embed(a) for a in f])

        return replace(
            self,
            matrix=self.matrix.with_entries(field.embed),
            objective=function(self.objective),
            constraints=tuple(pencil.with_entries(field.embed) for pencil in self.constraints),
            equations=tuple(map(function, self.equations)),
        )

    def solution_map(self) -> Sparse | None:
        """An affine map onto the solutions of the equations, or ``None`` if there are none."""
        return solution_map(self.equation_matrix())

    def equation_matrix(self) -> Sparse:
        """The equations, as rows."""
        return Sparse((equation.dict() for equation in self.equations), self.n + 1)
