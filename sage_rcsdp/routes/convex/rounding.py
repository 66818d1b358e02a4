"""Round an iterate to an exact feasible point or dual matrix, on a guessed face of the cone."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from ...algebra.pencil import Pencil, block_slices, positions, triangle, unflatten
from ...algebra.real.field import Field
from ...algebra.rings import QQ, Rational, size_in_bits
from ...algebra.sparse import Sparse
from ...engines.interior.central_path import Iterate, Problem
from ...engines.pivots import Pivots
from ...engines.scaling import Balance
from ...runtime.invariants import present
from .subspaces import Approximation, Subspace

_GRIDS = (0, 2, 4, 7, 10, 14, 20, 28, 40, 64, 128, 256)  # bits that are kept, the simplest numbers first
_MANY_UNKNOWNS, _FEW_GRIDS = 200, (4, 14, 40, 128)  # each try costs a linear system and a test of definiteness


class Rounded(NamedTuple):
    """A point x of a problem, or the constant blocks of a dual matrix, and the ranks of the semidefinite blocks."""

    field: Field
    value: list[Any]
    ranks: list[int]


class Projection:
    """Exact solutions of affine ``equations`` near approximate ones, whose unit for unknown k is 2^``units[k]``."""

    def __init__(self, equations: Sparse, units: Sequence[int], field: Field) -> None:
        power = functools.cache(lambda exponent: QQ(2) ** exponent)
        self._units = [power(unit) for unit in units]
        slopes = ({k - 1: a * self._units[k - 1] for k, a in f.items() if k} for f in equations.rows)
        self._slopes, self._right = Sparse(slopes, len(units)), [-f.get(0, QQ.zero()) for f in equations.rows]
        self._pivots = Pivots(self._slopes, field)
        self.is_unique = len(self._pivots.columns) == len(units)

    def near(self, values: Sequence[Rational], bits: int) -> list[Any] | None:
        """The solution whose free unknowns are ``values`` cut to ``bits`` bits of the largest, if there is one."""
        shift = bits - max((size_in_bits(a) for a in values if a), default=0)
        return self._from([QQ((a << shift).round()) >> shift for a in values])

    def exactly_near(self, values: Sequence[Rational]) -> list[Any] | None:
        """The same for values that are not cut, and that come in the units of the solution."""
        return self._from([a / unit for a, unit in zip(values, self._units)])

    def _from(self, start: Sequence[Rational]) -> list[Any] | None:
        solution = self._pivots.solve(self._right, start)
        if self._slopes.apply(solution) != self._right:
            return None
        return [a * unit for a, unit in zip(solution, self._units)]

    def simplest(
        self, values: Sequence[Rational], bits: int, judge: Callable[[list[Any]], Rounded | None]
    ) -> Rounded | None:
        """The simplest solution near ``values`` that ``judge`` finds as good as the nearest."""
        solution = self.near(values, bits + 24)
        nearest = None if solution is None else judge(solution)
        if nearest is None or self.is_unique:
            return nearest
        for grid in (grid for grid in (_GRIDS if len(values) < _MANY_UNKNOWNS else _FEW_GRIDS) if grid < bits + 24):
            simpler = judge(present(self.near(values, grid), "consistent equations to stay so"))
            if simpler is not None and simpler.ranks == nearest.ranks:
                return simpler
        return nearest


def _ranks(blocks: Iterable[list[list[Any]]], field: Field) -> list[int] | None:
    ranks = []
    for rows in blocks:
        rank = field.semidefinite_rank(rows)
        if rank is None:
            return None
        ranks.append(rank)
    return ranks


class Roundings:
    """The exact points and dual matrices that one iterate suggests. With ``algebraic`` they may extend the field."""

    def __init__(self, problem: Problem, balance: Balance, iterate: Iterate) -> None:
        self._problem, self._balance, self._iterate = problem, balance, iterate

    @functools.cached_property
    def _primal(self) -> Approximation:
        return Approximation(self._iterate.X, self._balance, self._iterate.units[0], self._iterate.bits)

    @functools.cached_property
    def _dual(self) -> Approximation:
        return Approximation(self._iterate.Z, self._balance, self._iterate.units[1], self._iterate.bits)

    def points(self, algebraic: bool = False) -> Iterator[Rounded]:
        """Feasible points."""
        for field, kernels in self._primal.subspaces(self._problem.field, True, algebraic):
            if found := self.point([kernel.basis for kernel in kernels], field):
                yield found

    def duals(self, algebraic: bool = False) -> Iterator[Rounded]:
        """Semidefinite Z with <Ai, Z> = ci."""
        for field, images in self._dual.subspaces(self._problem.field, False, algebraic):
            if found := self.dual(images, field):
                yield found

    def point(self, kernels: Sequence[Sparse] = (), field: Field | None = None) -> Rounded | None:
        """A feasible point near the iterate, at which each block annihilates the columns of its kernel, if given."""
        problem = self._problem.over(field or self._problem.field)
        equations = [f for A, Y in zip(problem.pencils, kernels) if Y.width for f in A.annihilating(Y).rows]

        def judge(x: list[Any]) -> Rounded | None:
            ranks = _ranks((pencil.rows_at(x) for pencil in problem.pencils), problem.field)
            return None if ranks is None else Rounded(problem.field, x, ranks)

        projection = Projection(Sparse(equations, len(problem.c) + 1), self._balance.primal_units(), problem.field)
        return projection.simplest(self._iterate.x, self._iterate.bits, judge)

    def dual(self, images: Sequence[Subspace] = (), field: Field | None = None) -> Rounded | None:
        """A dual matrix near the iterate, with blocks Z = Y S Y^T for the bases Y of the images, if they are given."""
        problem = self._problem.over(field or self._problem.field)
        images = images or [Subspace.whole(size) for size in problem.sizes]
        pencils = [A if len(anchors) == A.size else A.compress(Y) for A, (Y, anchors) in zip(problem.pencils, images)]
        compressed = replace(problem, pencils=pencils)
        places = []  # S is the part of Z on the anchors
        for part, (_, anchors) in zip(block_slices(problem.sizes), images):
            places += [part.start + triangle(anchors[j]) + anchors[i] for i, j in positions(len(anchors))]

        def judge(entries: list[Any]) -> Rounded | None:
            parts = [(size, entries[part]) for size, part in zip(compressed.sizes, block_slices(compressed.sizes))]
            ranks = _ranks((unflatten(*part) for part in parts), problem.field)
            cores = [Pencil.constant(size, dict(zip(positions(size), values))) for size, values in parts]
            return None if ranks is None else Rounded(problem.field, cores, ranks)

        units, equations = self._balance.dual_units(), compressed.dual_equations()
        projection = Projection(Sparse(equations.rows[1:], equations.width), [units[e] for e in places], problem.field)
        found = projection.simplest([self._iterate.Z[e] for e in places], self._iterate.bits, judge)
        if found is None:
            return None
        blocks = [S if len(Y) == Y.width else S.compress(Y.transpose()) for S, (Y, _) in zip(found.value, images)]
        return found._replace(value=blocks)
