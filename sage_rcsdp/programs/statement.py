"""A problem as the user stated it, with its data made exact."""

from __future__ import annotations

import dataclasses
import functools
import itertools
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from ..algebra.pencil import Pencil
from ..algebra.real.field import Field
from ..algebra.real.ordered import least_field
from ..algebra.real.reals import RealVector, Root
from ..algebra.rings import QQ, Number, Ring, Vector, function_of, is_ordered, vector
from ..algebra.sparse import Row, Sparse
from ..runtime.invariants import present


@dataclass(frozen=True)
class Statement:
    """Minimise ``objective`` subject to ``matrix`` >= 0 of rank <= ``rank``, ``constraints`` >= 0, ``equations`` = 0.

    The objective and the equations are affine functions. With ``maximize``, the user's objective is minus ours.
    ``constraint_ranks`` has a pair (k, r) for each constraint k whose rank is at most r.

    The coefficients are rational even where the data lie in a ``field`` Q(a). For that each product a^j xk of a power
    and a variable is a variable too, with x0 = 1. These follow the user's :attr:`own` ones, and a program lies on the
    subspace where they have those values. So ranks, values and comparisons of points never meet the field.
    """

    matrix: Pencil
    objective: Vector
    rank: int | None = None
    constraints: tuple[Pencil, ...] = ()
    equations: tuple[Vector, ...] = ()
    maximize: bool = False
    names: tuple[str, ...] = dataclasses.field(default=(), compare=False)
    constraint_ranks: tuple[tuple[int, int], ...] = ()
    ring: Ring = QQ  # that of the field
    integers: tuple[int, ...] = ()  # the variables that must be whole, counted from 0

    def __reduce__(self) -> tuple[Any, ...]:
        data = (self.matrix, self.objective, self.rank, self.constraints, self.equations, self.maximize, self.names)
        return Statement, (*data, self.constraint_ranks, self.ring, self.integers)

    def content(self) -> list[Any]:
        """All that makes it the problem that it is, as lists whose text is the same in every run."""
        pencils = [
            [part.size, [f"{k} {i} {j} {a}" for (k, i, j), a in sorted(part.entries.items())]] for part in self.parts
        ]
        functions = [list(map(str, f)) for f in (self.objective, *self.equations)]
        if self.ring is not QQ:
            functions.append(list(map(str, [*self.ring.coefficients, self.ring.root_number])))
        if self.integers:
            functions.append(["integers", *map(str, self.integers)])
        return [pencils, functions, [f"{part} {r}" for part, r in sorted(self.rank_bounds.items())], self.maximize]

    @property
    def n(self) -> int:
        """The number of variables."""
        return self.matrix.n

    @property
    def own(self) -> int:
        """The number of the user's variables. The generator of the field is the next, so this is its position too."""
        return (self.n + 1) // int(self.ring.degree()) - 1

    @functools.cached_property
    def field(self) -> Field:
        """That of the data."""
        return Field.of_ring(self.ring)

    @functools.cached_property
    def products(self) -> Sparse:
        """The map from the user's variables to all."""
        return products(self.ring, self.own)

    @functools.cached_property
    def native(self) -> Statement:
        """The problem in the user's variables alone, with its coefficients in the field. It is only for reading."""
        if self.ring is QQ:
            return self

        def function(f: Vector) -> Vector:
            return function_of(self.products.combination(f.dict()), self.own + 1)

        return replace(self.mapped(lambda A: A.substitute(self.products), function), ring=QQ)

    def in_products(self, ring: Ring = None) -> Statement:
        """The inverse, for coefficients in a ``ring``, by default their own. It also takes them back to rationals."""
        functions = (f.dict().values() for f in (self.objective, *self.equations) if f.base_ring() is not QQ)
        ring = ring or least_field(itertools.chain(*(A.entries.values() for A in self.parts), *functions))
        if ring is QQ:
            return self
        width = (self.own + 1) * ring.degree()

        def pencil(A: Pencil) -> Pencil:
            functions = ((place, spread(f, self.own, ring)) for place, f in A.functions.items())
            return Pencil(A.size, width - 1, {(k, *place): a for place, f in functions for k, a in f.items()})

        def function(f: Vector) -> Vector:
            return vector(QQ, width, spread(f.dict(), self.own, ring), sparse=f.is_sparse())

        return replace(self.mapped(pencil, function), ring=ring)

    def constant(self, a: Number) -> Row:
        """A number of the field, as a rational affine function of the variables."""
        if self.ring is not QQ:
            return spread({0: a}, self.own, self.ring)
        return {0: a} if a else {}

    def products_of(self, functions: Sequence[Row]) -> Sparse:
        """The map to the variables of another statement over this field, whose own are these affine functions."""
        rows = (products(self.ring, len(functions)) * Sparse([{0: QQ.one()}, *functions], self.n + 1)).rows
        return Sparse(rows if self.ring is QQ else (spread(row, self.own, self.ring) for row in rows), self.n + 1)

    def field_of(self, point: Root) -> tuple[Field, list[Any]]:
        """The least field that holds the data and a point, and its coordinates there."""
        return present(self.field.holding(point, self.own), "a point to have the generator of the data")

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
        listed = bounds if parts is None else parts
        return all(point.has_rank_at_most(self.parts[part], bounds[part]) for part in listed)

    @property
    def sign(self) -> int:
        """The factor between the user's objective and the one that is minimised."""
        return -1 if self.maximize else 1

    def mapped(self, of_pencil: Callable[[Pencil], Pencil], of_function: Callable[[Vector], Vector]) -> Statement:
        """The statement with one change to all its matrices, and another to its objective and its equations."""
        matrix, *constraints = map(of_pencil, self.parts)
        objective, *equations = map(of_function, (self.objective, *self.equations))
        conditions: dict[str, Any] = {"constraints": tuple(constraints), "equations": tuple(f for f in equations if f)}
        return replace(self, matrix=matrix, objective=objective, **conditions)

    def over(self, field: Field) -> Statement:
        """The statement with its coefficients in a larger field. A rational one stays as it is."""
        if self.objective.base_ring() is QQ or is_ordered(field.ring):
            return self
        return self.mapped(lambda A: A.with_entries(field.embed), lambda f: f.apply_map(field.embed, field.ring))

    def equation_matrix(self) -> Sparse:
        """The equations, as rows."""
        return Sparse((equation.dict() for equation in self.equations), self.n + 1)


def products(ring: Ring, own: int) -> Sparse:
    """The map from so many variables to their products with the powers of the generator of a field."""
    powers = [QQ.one()] if ring is QQ else [QQ.one(), *ring.power_basis()[1:]]
    return Sparse(({k: power} for power in powers for k in range(own + 1)), own + 1)


def spread(function: Row, own: int, ring: Ring) -> Row:
    """An affine function over an ordered field as a rational one, in the products of ``own`` variables with powers."""
    by_variable: Row = {}
    for index, a in function.items():
        j, k = divmod(index, own + 1)
        by_variable[k] = by_variable.get(k, 0) + (ring(a) * ring.gen() ** j if j else ring(a))
    return {j * (own + 1) + k: c for k, a in by_variable.items() for j, c in enumerate(a.list()) if c}
