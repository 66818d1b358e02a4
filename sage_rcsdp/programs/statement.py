"""A problem as the user stated it, with its data made exact."""

from __future__ import annotations

import dataclasses
import functools
import itertools
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

from ..algebra.affine import solution_map
from ..algebra.pencil import Pencil
from ..algebra.real.field import Field
from ..algebra.real.reals import RealVector
from ..algebra.rings import QQ, Vector, vector
from ..algebra.sparse import Sparse


@dataclass(frozen=True)
class Statement:
    """Minimise ``objective`` subject to ``matrix`` >= 0 of rank <= ``rank``, ``constraints`` >= 0, ``equations`` = 0.

    The objective and the equations are affine functions. With ``maximize``, the user's objective is minus ours.
    ``constraint_ranks`` has a pair (k, r) for each constraint k whose rank is at most r.
    """

    matrix: Pencil
    objective: Vector
    rank: int | None = None
    constraints: tuple[Pencil, ...] = ()
    equations: tuple[Vector, ...] = ()
    maximize: bool = False
    names: tuple[str, ...] = dataclasses.field(default=(), compare=False)
    constraint_ranks: tuple[tuple[int, int], ...] = ()

    def __reduce__(self) -> tuple[Any, ...]:
        data = (self.matrix, self.objective, self.rank, self.constraints, self.equations, self.maximize, self.names)
        return Statement, (*data, self.constraint_ranks)

    def content(self) -> list[Any]:
        """All that makes it the problem that it is, as lists whose text is the same in every run."""
        pencils = [
            [part.size, [f"{k} {i} {j} {a}" for (k, i, j), a in sorted(part.entries.items())]] for part in self.parts
        ]
        functions = [list(map(str, f)) for f in (self.objective, *self.equations)]
        return [pencils, functions, [f"{part} {r}" for part, r in sorted(self.rank_bounds.items())], self.maximize]

    @property
    def n(self) -> int:
        """The number of variables."""
        return self.matrix.n

    @functools.cached_property
    def lmi(self) -> Pencil:
        """All that must be positive semidefinite, as one block diagonal pencil that starts with the matrix."""
        return Pencil.direct_sum([self.matrix, *self.constraints], self.n) if self.constraints else self.matrix

    @functools.cached_property
    def parts(self) -> tuple[Pencil, ...]:
        """The matrix, which is part 0, and the constraints."""
        return (self.matrix, *self.constraints)

    @functools.cached_property
    def starts(self) -> list[int]:
        """The row of ``lmi`` at which each part starts, and then its size."""
        return list(itertools.accumulate((part.size for part in self.parts), initial=0))

    @functools.cached_property
    def rank_bounds(self) -> dict[int, int]:
        """For each part whose rank is bounded below its size, the bound."""
        stated = [(0, self.rank), *((k + 1, r) for k, r in self.constraint_ranks)]
        return {part: r for part, r in stated if r is not None and r < self.parts[part].size}

    def with_rank_bounds(self, bounds: dict[int, int]) -> Statement:
        """The statement with these bounds on its parts, and no others."""
        others = tuple((part - 1, r) for part, r in sorted(bounds.items()) if part)
        return replace(self, rank=bounds.get(0), constraint_ranks=others)

    def meets_bounds(self, point: RealVector, parts: Iterable[int] | None = None) -> bool:
        """Whether no rank is too high at a point, in some ``parts`` or in all."""
        bounds = self.rank_bounds
        return all(
            point.has_rank_at_most(self.parts[part], bounds[part]) for part in (bounds if parts is None else parts)
        )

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
