"""The equations of a critical point as a square system, in a chart of the Grassmannian.

In each block the kernel of A(x) is spanned by Y, which is the identity outside the pivot rows and y on them, and
Z = Y S Y^T. The unknowns are x, then every y, then the upper triangle of every S. The equations are A(x) Y = 0, less
those that follow by symmetry, and <Ai, Z> = ci. A chart that is not ``dual`` has no S and no such equations.

If a block is a doubled Hermitian matrix and its pivots come in pairs, its Schur complement is doubled too. Then more
equations follow from the others, and as many entries of S are not determined. In a dual chart each of those equations
gives its place to one that makes S doubled.
"""

from __future__ import annotations

import functools
from collections.abc import Iterator, Sequence
from typing import Any

import numpy

from ...algebra.pencil import flatten, triangle
from ...algebra.rings import Array
from ..program import Program


def array(values: Sequence[Any]) -> Array:
    """A vector of Sage elements, which NumPy must not convert."""
    return numpy.fromiter(values, object, len(values))


@functools.lru_cache(maxsize=64)
def upper_triangle(size: int) -> tuple[Array, Array]:
    """The rows and the columns of the places with i <= j, row by row."""
    return numpy.triu_indices(size)


class Chart:
    """``pivots[b]`` lists the rows of block b on which it is regular: as many as its rank.

    The methods take the unknowns as an array of floats, of balls or of elements of a number field.
    """

    def __init__(self, program: Program, pivots: Sequence[Sequence[int]], dual: bool = True) -> None:
        self.program = program
        self.pivots = [list(rows) for rows in pivots]
        self.dual = dual
        self.parts = [block.part for block in program.blocks]
        self.ranks = [len(rows) for rows in self.pivots]
        self.active = [b for b, (m, p) in enumerate(zip(program.sizes, self.ranks)) if p < m]
        self.others = [[i for i in range(m) if i not in rows] for m, rows in zip(program.sizes, self.pivots)]
        coranks = [len(self.others[b]) for b in self.active]
        self.primal_unknowns = program.n + sum(self.ranks[b] * k for b, k in zip(self.active, coranks))
        self.codimension = sum(map(triangle, coranks))
        self.unknowns = self.primal_unknowns + (self.codimension if dual else 0)
        self.equations = self.primal_unknowns + self.codimension - (0 if dual else program.n)

    def x_at(self, z: Sequence[Any]) -> list[Any]:
        """The point of the program."""
        return list(z[: self.program.n])

    def factors(self, z: Array) -> Iterator[tuple[int, Array, Array]]:
        """For each block of less than full rank: its index, Y, and S (zero if the chart is not dual)."""
        zero = z[:1] * 0
        y_at, s_at = self.program.n, self.primal_unknowns
        for b in self.active:
            p, k = self.ranks[b], len(self.others[b])
            Y, S = _filled(zero, p + k, k), _filled(zero, k, k)
            Y[self.others[b], range(k)] = zero + 1
            Y[self.pivots[b]] = z[y_at : y_at + p * k].reshape(p, k)
            if self.dual:
                S[upper_triangle(k)] = S.T[upper_triangle(k)] = z[s_at : s_at + triangle(k)]
            y_at, s_at = y_at + p * k, s_at + triangle(k)
            yield b, Y, S

    def matrix(self, b: int, z: Array) -> Array:
        """Block b of A(x)."""
        pencil, zero = self.program.pencils[b], z[:1] * 0
        k, i, j, values = pencil.terms(_ring(z))
        A = _filled(zero, pencil.size, pencil.size)
        numpy.add.at(A, (i, j), values * numpy.concatenate([zero + 1, z[: pencil.n]])[k])
        A[j, i] = A[i, j]
        return A

    def regular_parts(self, z: Array, dual: bool = False) -> list[Array]:
        """The blocks of A(x) on their pivots, or every S. At a solution, A(x) or Z has their inertia."""
        if dual:
            return [S for _, _, S in self.factors(z)]
        return [self.matrix(b, z)[numpy.ix_(rows, rows)] for b, rows in enumerate(self.pivots) if rows]

    def dual_entries(self, z: Array) -> list[Any]:
        """The flattened blocks Z = Y S Y^T, for the active blocks."""
        return [a for _, Y, S in self.factors(z) for a in flatten(Y.dot(S).dot(Y.T))]

    def needed(self, b: int) -> tuple[Array, Array]:
        """The places of the entries of A(x) Y that are equations."""
        return _needed(tuple(self.pivots[b]), tuple(self.others[b]))

    def is_paired(self, b: int) -> bool:
        """Whether block b is a doubled Hermitian matrix whose pivots come in pairs."""
        return {i ^ 1 for i in self.others[b]} == set(self.others[b]) and self.program.pencils[b].is_doubled

    @functools.cached_property
    def ties(self) -> list[tuple[int, int, int, int]]:
        """For each equation that gives its place: its number, two unknowns of S, and the factor between these."""
        found, row, s_at = [], 0, self.primal_unknowns
        for b in self.active if self.dual else ():
            k = len(self.others[b])
            row += self.ranks[b] * k
            if self.is_paired(b):
                number = {place: e for e, place in enumerate((i, j) for i in range(k) for j in range(i, k))}
                for (i, j), e in number.items():
                    if i % 2 or j == i + 1:
                        partner = number[min(i ^ 1, j ^ 1), max(i ^ 1, j ^ 1)]
                        found.append((row + e, s_at + e, s_at + partner, -1 if (i + j) % 2 else 1))
            row, s_at = row + triangle(k), s_at + triangle(k)
        return found

    def residual(self, z: Array) -> Array:
        """The values of the equations."""
        ring = _ring(z)
        primal = []
        dual = -array(list(map(ring, self.program.objective))).astype(z.dtype)  # its first entry is not used
        for b, Y, S in self.factors(z):
            primal.append(self.matrix(b, z).dot(Y)[self.needed(b)])
            if self.dual:
                k, i, j, values = self.program.pencils[b].terms(ring)
                Z = Y.dot(S).dot(Y.T)
                diagonal, Z = Z.diagonal(), Z + Z
                Z.flat[:: len(Z) + 1] = diagonal
                numpy.add.at(dual, k, values * Z[i, j])
        values = numpy.concatenate([*primal, dual[1:] if self.dual else dual[:0]])
        for row, entry, partner, sign in self.ties:
            values[row] = z[entry] - sign * z[partner]
        return values

    def jacobian(self, z: Array) -> Array:
        """The derivatives of the equations."""
        n, zero = self.program.n, z[:1] * 0
        J = _filled(zero, self.equations, self.unknowns)
        row, y_at, s_at = 0, n, self.primal_unknowns
        for b, Y, S in self.factors(z):
            pivots, others, (rows, columns) = self.pivots[b], self.others[b], self.needed(b)
            p, k = len(pivots), len(others)
            slopes = self.program.pencils[b].dense(_ring(z))[1:]
            AY = slopes[:, :, others] + (slopes[:, :, pivots].dot(Y[pivots]) if p else 0)
            J[row : row + len(rows), :n] = AY[:, rows, columns].T
            A = self.matrix(b, z)
            for a, pivot in enumerate(pivots):
                J[row + numpy.arange(len(rows)), y_at + a * k + columns] = A[rows, pivot]
            if self.dual:
                AYS = AY[:, pivots].dot(S).reshape(n, p * k)
                J[self.equations - n :, y_at : y_at + p * k] = AYS + AYS
                YAY = AY[:, others] + (AY[:, pivots].transpose(0, 2, 1).dot(Y[pivots]).transpose(0, 2, 1) if p else 0)
                for e, (i, j) in enumerate(zip(*upper_triangle(k))):
                    J[self.equations - n :, s_at + e] = YAY[:, i, j] if i == j else YAY[:, i, j] + YAY[:, j, i]
            row, y_at, s_at = row + len(rows), y_at + p * k, s_at + triangle(k)
        for row, entry, partner, sign in self.ties:
            J[row] = zero
            J[row, entry] += 1
            J[row, partner] -= sign
        return J


@functools.lru_cache(maxsize=1024)
def _needed(pivots: tuple[int, ...], others: tuple[int, ...]) -> tuple[Array, Array]:
    places = [(i, j) for i in pivots for j in range(len(others))]
    places += [(i, j) for a, i in enumerate(others) for j in range(a, len(others))]
    return tuple(numpy.array(places).T)


def _filled(value: Array, rows: int, columns: int) -> Array:
    """With the one entry of ``value``. NumPy is slow to find out that a Sage element on its own is no array."""
    return value.repeat(rows * columns).reshape(rows, columns)


def _ring(z: Array) -> Any:
    return z[0].parent() if z.dtype == object else float
