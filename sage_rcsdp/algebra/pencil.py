"""Symmetric matrices whose entries are affine functions with rational coefficients."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Iterable, Sequence
from typing import Any

import numpy

from . import linear
from .rings import QQ, Array, Matrix, Rational, Ring, Vector, matrix, vector


def triangle(k: int) -> int:
    """The dimension of the symmetric matrices of size ``k``."""
    return k * (k + 1) // 2


@functools.lru_cache(maxsize=64)
def positions(size: int) -> tuple[tuple[int, int], ...]:
    """The places (i, j) with i <= j, in the order in which symmetric matrices are flattened."""
    return tuple((i, j) for j in range(size) for i in range(j + 1))


def unflatten(size: int, values: Sequence[Any]) -> list[list[Any]]:
    """The rows of the symmetric matrix that has ``values`` at :func:`positions`."""
    return [[values[triangle(max(i, j)) + min(i, j)] for j in range(size)] for i in range(size)]


def flatten(M: Any) -> list[Any]:
    """The entries at :func:`positions` of a symmetric Sage matrix or NumPy array."""
    return [M[place] for place in positions(M.nrows() if hasattr(M, "nrows") else len(M))]


def block_slices(sizes: Sequence[int]) -> list[slice]:
    """Where each block lies among the entries of blocks that are flattened one after another."""
    return [slice(*ends) for ends in itertools.pairwise([0, *itertools.accumulate(map(triangle, sizes))])]


def unflatten_blocks(sizes: Sequence[int], values: Sequence[Any], ring: Ring = QQ) -> list[Matrix]:
    """The symmetric matrices that are flattened one after another in ``values``."""
    return [matrix(ring, m, m, unflatten(m, values[part])) for m, part in zip(sizes, block_slices(sizes))]


class Pencil:
    """A(x) = A0 + x1 A1 + ... + xn An. ``entries[k, i, j]`` is the entry of Ak in a place with i <= j."""

    def __init__(self, size: int, n: int, entries: dict[tuple[int, int, int], Rational]) -> None:
        self.size = int(size)
        self.n = int(n)
        self.entries = {place: value for place, value in entries.items() if value}
        self._arrays: dict[tuple[str, Any], Any] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return Pencil, (self.size, self.n, self.entries)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Pencil) and (self.size, self.n, self.entries) == (other.size, other.n, other.entries)

    @staticmethod
    def from_table(size: int, table: Matrix) -> Pencil:
        """The pencil whose :attr:`table` is given."""
        places = positions(size)
        return Pencil(size, table.nrows() - 1, {(k, *places[e]): value for (k, e), value in table.dict().items()})

    @staticmethod
    def from_matrices(matrices: Sequence[Matrix]) -> Pencil:
        """The pencil of the symmetric rational matrices A0, ..., An."""
        entries = {(k, i, j): QQ(a) for k, M in enumerate(matrices) for (i, j), a in M.dict().items() if i <= j}
        return Pencil(matrices[0].nrows(), len(matrices) - 1, entries)

    @staticmethod
    def scalar(function: Sequence[Rational]) -> Pencil:
        """An affine function as a pencil of size 1."""
        return Pencil(1, len(function) - 1, {(k, 0, 0): QQ(value) for k, value in enumerate(function)})

    @staticmethod
    def direct_sum(pencils: Iterable[Pencil], n: int) -> Pencil:
        """The block diagonal pencil in ``n`` variables."""
        entries, size = {}, 0
        for pencil in pencils:
            entries.update({(k, i + size, j + size): value for (k, i, j), value in pencil.entries.items()})
            size += pencil.size
        return Pencil(size, n, entries)

    @functools.cached_property
    def table(self) -> Matrix:
        """The matrix whose row k is Ak flattened. Each column is an entry of A(x), as an affine function."""
        table = matrix(QQ, self.n + 1, triangle(self.size))
        for (k, i, j), value in self.entries.items():
            table[k, triangle(j) + i] = value
        return table

    @functools.cached_property
    def pairing(self) -> Matrix:
        """The matrix that sends a flattened Z to the inner products <A0, Z>, ..., <An, Z>."""
        pairing = 2 * self.table
        for i in range(self.size):
            pairing.rescale_col(triangle(i) + i, QQ(1) / 2)
        return pairing

    def terms(self, ring: Any) -> tuple[Array, Array, Array, Array]:
        """The arrays of the indices k, i and j of the entries, and of their values in a Sage ring or as ``float``."""
        if ("terms", ring) not in self._arrays:
            values = numpy.empty(len(self.entries), float if ring is float else object)
            values[:] = [ring(value) for value in self.entries.values()]
            self._arrays["terms", ring] = (*numpy.array(list(self.entries), int).reshape(-1, 3).T, values)
        return self._arrays["terms", ring]

    def dense(self, ring: Any) -> Array:
        """The array of A0, ..., An, in a Sage ring or as ``float``."""
        if ("dense", ring) not in self._arrays:
            k, i, j, values = self.terms(ring)
            dense = numpy.full((self.n + 1, self.size, self.size), ring(0), values.dtype)
            dense[k, i, j] = dense[k, j, i] = values
            self._arrays["dense", ring] = dense
        return self._arrays["dense", ring]

    def matrices(self) -> list[Matrix]:
        """The matrices A0, ..., An."""
        result = [matrix(QQ, self.size, self.size) for _ in range(self.n + 1)]
        for (k, i, j), value in self.entries.items():
            result[k][i, j] = result[k][j, i] = value
        return result

    def at(self, x: Sequence[Any], ring: Ring = QQ) -> Matrix:
        """The matrix A(x), for coordinates in ``ring``."""
        coordinates = [ring.one(), *x]
        values = [ring.zero()] * triangle(self.size)
        for (k, i, j), value in self.entries.items():
            values[triangle(j) + i] += value * coordinates[k]
        return matrix(ring, self.size, self.size, unflatten(self.size, values))

    def is_constant(self) -> bool:
        """Whether no variable appears."""
        return all(k == 0 for k, _, _ in self.entries)

    def linear_part(self) -> Pencil:
        """The pencil A(x) - A0."""
        return Pencil(self.size, self.n, {place: value for place, value in self.entries.items() if place[0]})

    def trace(self, weights: Sequence[Rational] | None = None) -> Vector:
        """The sum of the diagonal entries, each times its weight, as an affine function."""
        function = vector(QQ, self.n + 1)
        for (k, i, j), value in self.entries.items():
            if i == j:
                function[k] += value if weights is None else weights[i] * value
        return function

    def substitute(self, change: Matrix) -> Pencil:
        """The composition with an affine map."""
        return Pencil.from_table(self.size, change.transpose() * self.table)

    def compress(self, basis: Matrix) -> Pencil:
        """The pencil Y^T A(x) Y, for the matrix Y given as ``basis``."""
        return Pencil.from_matrices([basis.transpose() * M * basis for M in self.matrices()])

    def annihilating(self, basis: Matrix) -> Matrix:
        """The equations A(x) Y = 0, as rows, for the rational matrix Y given as ``basis``."""
        return matrix(QQ, self.n + 1, self.size * basis.ncols(), [(M * basis).list() for M in self.matrices()]).T

    def principal(self, rows: Sequence[int]) -> Pencil:
        """The principal submatrix on the increasing sequence ``rows``."""
        new = {row: index for index, row in enumerate(rows)}
        entries = {(k, new[i], new[j]): a for (k, i, j), a in self.entries.items() if i in new and j in new}
        return Pencil(len(rows), self.n, entries)

    @functools.cached_property
    def blocks(self) -> list[tuple[tuple[int, ...], Pencil]]:
        """The diagonal blocks, up to the order of the rows, each with its rows. Zero rows are left out."""
        neighbours: dict[int, set[int]] = {}
        for _, i, j in self.entries:
            neighbours.setdefault(i, set()).add(j)
            neighbours.setdefault(j, set()).add(i)
        groups: list[tuple[int, ...]] = []
        home: dict[int, tuple[int, int]] = {}
        for start in sorted(neighbours):
            if start not in home:
                reached, frontier = {start}, {start}
                while frontier:
                    frontier = set().union(*(neighbours[i] for i in frontier)) - reached
                    reached |= frontier
                home.update({row: (len(groups), index) for index, row in enumerate(sorted(reached))})
                groups.append(tuple(sorted(reached)))
        if len(groups) == 1 and len(groups[0]) == self.size:
            return [(groups[0], self)]
        entries: list[dict[tuple[int, int, int], Rational]] = [{} for _ in groups]
        for (k, i, j), value in self.entries.items():
            entries[home[i][0]][k, home[i][1], home[j][1]] = value
        return [(rows, Pencil(len(rows), self.n, part)) for rows, part in zip(groups, entries)]

    def essential_rows(self) -> tuple[int, ...]:
        """Rows complementary to the kernel common to all Ak: A(x) is congruent to their submatrix plus zeros."""
        if linear.rank(self.at([k * k + 1 for k in range(self.n)])) == self.size:
            return tuple(range(self.size))
        return tuple(linear.echelon(sum((M * M for M in self.matrices()), matrix(QQ, self.size)))[1])
