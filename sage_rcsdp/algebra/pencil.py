"""Symmetric matrices whose entries are affine functions."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import numpy

from .rings import QQ, Array, Matrix, Rational, Ring, Vector, common_ring, matrix, vector
from .sparse import Row, Sparse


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


class Pencil:
    """A(x) = A0 + x1 A1 + ... + xn An. ``entries[k, i, j]`` is the entry of Ak in a place with i <= j.

    The entries are rational, or lie in the field of the data or of a face of the cone.
    """

    def __init__(self, size: int, n: int, entries: dict[tuple[int, int, int], Rational]) -> None:
        self.size = int(size)
        self.n = int(n)
        self.entries = dict(entries) if all(entries.values()) else {at: a for at, a in entries.items() if a}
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
    def from_functions(size: int, n: int, functions: Iterable[tuple[tuple[int, int], Row]]) -> Pencil:
        """The pencil that has these affine functions of ``n`` variables, each in its place (i, j) with i <= j."""
        return Pencil(size, n, {(k, *place): a for place, f in functions for k, a in f.items()})

    @staticmethod
    def constant(size: int, entries: dict[tuple[int, int], Any]) -> Pencil:
        """A symmetric matrix, given by its entries with i <= j, as a pencil with no variables."""
        return Pencil(size, 0, {(0, i, j): a for (i, j), a in entries.items()})

    @staticmethod
    def general(size: int) -> Pencil:
        """The matrix whose entries at :func:`positions` are the variables."""
        return Pencil(size, triangle(size), {(k, i, j): QQ.one() for k, (i, j) in enumerate(positions(size), 1)})

    @staticmethod
    def scalar(function: Sequence[Rational]) -> Pencil:
        """An affine function as a pencil of size 1."""
        return Pencil(1, len(function) - 1, {(k, 0, 0): QQ.one() * value for k, value in enumerate(function)})

    @staticmethod
    def direct_sum(pencils: Iterable[Pencil], n: int) -> Pencil:
        """The block diagonal pencil in ``n`` variables."""
        entries, size = {}, 0
        for pencil in pencils:
            entries.update({(k, i + size, j + size): value for (k, i, j), value in pencil.entries.items()})
            size += pencil.size
        return Pencil(size, n, entries)

    @functools.cached_property
    def functions(self) -> dict[tuple[int, int], Row]:
        """The nonzero entries of A(x) in the places with i <= j, each as an affine function."""
        functions: dict[tuple[int, int], Row] = {}
        for (k, i, j), value in self.entries.items():
            functions.setdefault((i, j), {})[k] = value
        return functions

    def flattened(self) -> Sparse:
        """The entries of A(x) at all :func:`positions`, as affine functions."""
        return Sparse((self.functions.get(place, {}) for place in positions(self.size)), self.n + 1)

    @functools.cached_property
    def table(self) -> Matrix:
        """The dense matrix whose row k is Ak flattened. Each column is an entry of A(x), as an affine function."""
        return self.flattened().transpose().dense()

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
            values = numpy.fromiter(map(ring, self.entries.values()), float if ring is float else object)
            self._arrays["terms", ring] = (*self._indices, values)
        return self._arrays["terms", ring]

    @functools.cached_property
    def _indices(self) -> Array:
        return numpy.array(list(self.entries), int).reshape(-1, 3).T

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
        ring = common_ring(self.entries.values())
        result = [matrix(ring, self.size, self.size) for _ in range(self.n + 1)]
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

    def _coordinates(self, x: Sequence[Any]) -> Any:
        """1 and then x, as far as they occur. A small block among thousands must not copy them all."""
        if len(x) <= len(self.entries):
            return [QQ.one(), *x]
        return {k: x[k - 1] if k else QQ.one() for k, _, _ in self.entries}

    def constant_at(self, x: Sequence[Any]) -> Pencil:
        """The matrix A(x), as a pencil with no variables."""
        values = Sparse(self.functions.values(), self.n + 1).apply(self._coordinates(x))
        return Pencil.constant(self.size, dict(zip(self.functions, values)))

    def rows_at(self, x: Sequence[Any]) -> list[list[Any]]:
        """The matrix A(x), as a list of rows."""
        return unflatten(self.size, self.flattened().apply(self._coordinates(x)))

    def stacked(self) -> tuple[list[tuple[int, int]], Sparse]:
        """The nonzero rows of all Ak, one above the other, and for each its k and its place in Ak."""
        rows: dict[tuple[int, int], Row] = {}
        for (k, i, j), value in self.entries.items():
            rows.setdefault((k, i), {})[j] = rows.setdefault((k, j), {})[i] = value
        return list(rows), Sparse(rows.values(), self.size)

    def paired(self, Z: Pencil) -> Row:
        """The affine function <A(x), Z>, for a constant Z."""
        weights = {(i, j): z if i == j else 2 * z for (_, i, j), z in Z.entries.items() if (i, j) in self.functions}
        functions = Sparse((self.functions[place] for place in weights), self.n + 1)
        return functions.combination(dict(enumerate(weights.values())))

    def with_entries(self, convert: Callable[[Any], Any]) -> Pencil:
        """The pencil with a function applied to each nonzero coefficient."""
        return Pencil(self.size, self.n, {place: convert(a) for place, a in self.entries.items()})

    def is_constant(self) -> bool:
        """Whether no variable appears."""
        return all(k == 0 for k, _, _ in self.entries)

    @functools.cached_property
    def is_doubled(self) -> bool:
        """Whether it is a Hermitian matrix with [[a, -b], [b, a]] in place of each entry a + ib."""
        for (k, i, j), a in self.entries.items():
            row, column = sorted((i ^ 1, j ^ 1))  # the opposite corner of the same block of size 2
            if self.entries.get((k, row, column)) != (-a if (i + j) % 2 else a):
                return False
        return self.size % 2 == 0

    def linear_part(self) -> Pencil:
        """The pencil A(x) - A0."""
        return Pencil(self.size, self.n, {place: value for place, value in self.entries.items() if place[0]})

    def trace(self) -> Vector:
        """The sum of the diagonal entries, as an affine function."""
        function = [QQ.zero()] * (self.n + 1)
        for (k, i, j), value in self.entries.items():
            if i == j:
                function[k] += value
        return vector(common_ring(function), function)

    def substitute(self, change: Sparse | Matrix) -> Pencil:
        """The composition with an affine map."""
        change = Sparse.of(change)
        functions = Sparse(self.functions.values(), self.n + 1) * change
        return Pencil.from_functions(self.size, change.width - 1, zip(self.functions, functions.rows))

    def _times(self, basis: Sparse) -> Iterator[tuple[int, int, int, Any]]:
        """The k, row, column and value of each nonzero entry of the matrices Ak Y."""
        labels, rows = self.stacked()
        return ((k, i, j, a) for (k, i), row in zip(labels, (rows * basis).rows) for j, a in row.items())

    def compress(self, basis: Sparse) -> Pencil:
        """The pencil Y^T A(x) Y, for the matrix Y given as ``basis``."""
        columns: dict[tuple[int, int], Row] = {}  # of the Ak Y
        for k, i, j, a in self._times(basis):
            columns.setdefault((k, j), {})[i] = a
        products = zip(columns, (Sparse(columns.values(), self.size) * basis).rows)
        return Pencil(basis.width, self.n, {(k, i, j): a for (k, j), row in products for i, a in row.items() if i <= j})

    def annihilating(self, basis: Sparse) -> Sparse:
        """The equations A(x) Y = 0, as rows, for the matrix Y given as ``basis``."""
        equations: dict[tuple[int, int], Row] = {}
        for k, i, j, a in self._times(basis):
            equations.setdefault((i, j), {})[k] = a
        return Sparse(equations.values(), self.n + 1)

    def kernel(self) -> Sparse:
        """A basis, as columns, of the kernel common to all Ak."""
        return self.stacked()[1].kernel()

    def image(self) -> Sparse:
        """A basis, as columns, of the span of the images of all Ak."""
        return Sparse(self.stacked()[1].echelon().values(), self.size).transpose()

    def split(self, groups: Sequence[Sequence[int]]) -> list[Pencil]:
        """The principal submatrices on disjoint groups of rows."""
        home = {row: (g, index) for g, rows in enumerate(groups) for index, row in enumerate(rows)}
        entries: list[dict[tuple[int, int, int], Rational]] = [{} for _ in groups]
        for (k, i, j), value in self.entries.items():
            if i in home and j in home and home[i][0] == home[j][0]:
                entries[home[i][0]][k, home[i][1], home[j][1]] = value
        return [Pencil(len(rows), self.n, part) for rows, part in zip(groups, entries)]

    def principal(self, rows: Sequence[int]) -> Pencil:
        """The principal submatrix on the increasing sequence ``rows``."""
        return self.split([rows])[0]

    @functools.cached_property
    def blocks(self) -> list[tuple[tuple[int, ...], Pencil]]:
        """The diagonal blocks, up to the order of the rows, each with its rows. Zero rows are left out."""
        neighbours: dict[int, set[int]] = {}
        for _, i, j in self.entries:
            neighbours.setdefault(i, set()).add(j)
            neighbours.setdefault(j, set()).add(i)
        groups: list[tuple[int, ...]] = []
        seen: set[int] = set()
        for start in sorted(neighbours):
            if start not in seen:
                reached, frontier = {start}, {start}
                while frontier:
                    frontier = set().union(*(neighbours[i] for i in frontier)) - reached
                    reached |= frontier
                seen |= reached
                groups.append(tuple(sorted(reached)))
        if len(groups) == 1 and len(groups[0]) == self.size:
            return [(groups[0], self)]
        return list(zip(groups, self.split(groups)))

    @functools.cached_property
    def essential_rows(self) -> tuple[int, ...]:
        """Rows complementary to the kernel common to all Ak: A(x) is congruent to their submatrix plus zeros."""
        if self.size == 1:
            return (0,) if self.entries else ()
        value = {
            place: sum(a * (k * k + 1) for k, a in f.items()) for place, f in self.functions.items()
        }  # at any point
        if Pencil.constant(self.size, value).stacked()[1].rank() == self.size:
            return tuple(range(self.size))
        return tuple(self.stacked()[1].echelon())
