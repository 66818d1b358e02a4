"""A convex problem in balanced floats, and the way from its iterates to exact points and dual matrices."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Sequence
from typing import Any

import numpy
import scipy.linalg
import scipy.sparse
import scipy.sparse.linalg

from ...algebra.definite import is_sharply_definite
from ...algebra.pencil import Pencil
from ...algebra.real.field import Field
from ...algebra.rings import QQ, Array, Rational
from ...algebra.sparse import Row, Sparse
from ...engines.interior.central_path import Problem
from ...engines.interior.doubles import Doubles
from ...engines.interior.layout import BlockLayout
from ...engines.scaling import Balance
from ..convex.rounding import Projection

_SMALL_BLOCK = 8  # up to this size an exact elimination is the quicker test
_KEPT_BITS = 60  # of the largest number of an iterate
_EXACT = 1e-13  # an error of the equations that an exact correction can take away
_MOST_DENSE = 10_000_000  # entries of a table for least squares
_DEPENDENT = 1e-11  # the square of the distance of a unit row from the span of others
_DATA_BITS = 64  # of irrational data


def is_definite(block: Pencil, field: Field, is_long: bool = False) -> bool:
    """For a constant one. Unless it ``is_long``, it may be refused for an eigenvalue that doubles cannot see."""
    if is_long or block.size <= _SMALL_BLOCK or not field.is_rational:
        return field.semidefinite_rank(block.rows_at([])) == block.size
    _, rows, columns = numpy.array(list(block.entries), int).reshape(-1, 3).T
    return is_sharply_definite(block.size, rows, columns, list(block.entries.values()))


def seemingly_independent(rows: Sequence[Row]) -> list[int]:
    """Rows that seem to be a basis of the span of all, by Cholesky's method with pivoting."""
    entries = [(float(a), i, j) for i, row in enumerate(rows) for j, a in row.items()]
    if not entries:
        return []
    values, numbers, columns = zip(*entries)
    A = scipy.sparse.csr_matrix((values, (numbers, columns)), (len(rows), max(columns) + 1))
    A = scipy.sparse.diags(1 / numpy.maximum(scipy.sparse.linalg.norm(A, axis=1), 1e-300)) @ A
    _, order, rank, _ = scipy.linalg.lapack.dpstrf((A @ A.T).toarray(), tol=_DEPENDENT)
    return sorted((order[:rank] - 1).tolist())


def _dyadic(values: Array, units: Array, bits: int | None) -> list[Rational]:
    """The values times 2^units. They are integers over 2^``bits``, or doubles, of which the small ones are cut."""
    if bits is None:
        bits = _KEPT_BITS - math.frexp(abs(values).max(initial=0))[1]
        values = numpy.rint(numpy.ldexp(values, bits)).astype(numpy.int64)
    power = functools.cache(lambda exponent: QQ(2) ** exponent)
    return [power(exponent) * a for a, exponent in zip(values.tolist(), (units - bits).tolist())]


class Floats:
    """It raises ``OverflowError`` for data whose scales do not fit into floats."""

    def __init__(self, problem: Problem) -> None:
        near = problem.approximation(_DATA_BITS)
        self.problem, self.balance, self.layout = problem, Balance(near.pencils, near.c), BlockLayout(problem.sizes)
        exponents = numpy.array(self.balance.variables)
        rows, places, values = [], [], []
        for pencil, start, units in zip(near.pencils, self.layout.starts, self.balance.rows):
            k, i, j, a = pencil.terms(float)
            a = numpy.ldexp(a, exponents[k] + numpy.array(units)[i] + numpy.array(units)[j])
            rows += [k, k[i != j]]
            places += [start + i * pencil.size + j, (start + j * pencil.size + i)[i != j]]
            values += [a, a[i != j]]
        entries = numpy.concatenate(values), (numpy.concatenate(rows), numpy.concatenate(places))
        table = scipy.sparse.csr_matrix(entries, (len(exponents), self.layout.length))
        self.C, self.table = table[0].toarray().ravel(), table[1:]
        self.c = numpy.ldexp([float(a) for a in near.c], exponents[1:] - self.balance.cost)
        self.unit = math.ldexp(1, self.balance.cost - int(exponents[0]))  # of the objective
        if not (numpy.isfinite(table.data).all() and numpy.isfinite(self.c).all()):
            raise OverflowError("the data do not fit into floating point")

    @functools.cached_property
    def method(self) -> Doubles:
        return Doubles(self.layout, self.C, self.table, self.c)

    def blocks(self, flat: Array) -> list[Array]:
        starts = zip(self.layout.starts, self.problem.sizes)
        return [flat[start : start + size**2].reshape(size, size) for start, size in starts]

    def error_of(self, Z: Array) -> float:
        """In its equations, relative to the size of Z."""
        return float(abs(self.table @ Z - self.c).max() / (1 + abs(Z).max()))

    def polished(self, Z: Array) -> Array:
        """With the least change relative to Z that removes the errors, if that is needed and a dense table fits.

        Least squares lose half the digits that the Schur complement does.
        """
        layout = self.layout
        if self.error_of(Z) < _EXACT or len(self.c) * layout.length > _MOST_DENSE:
            return Z
        G = layout.joined(map(numpy.linalg.cholesky, layout.stacks(Z)))
        scaled = layout.turned(layout.turned(self.table.toarray(), G), G)
        change = scipy.linalg.lstsq(scaled, self.c - self.table @ Z, lapack_driver="gelsy", cond=1e-15)[0]
        change = layout.product(layout.product(G, change), layout.transposed(G))
        return Z + (change + layout.transposed(change)) / 2

    def point(self, x: Array, bits: int | None = None) -> list[Rational] | None:
        """An exact one near x, if all blocks are shown to be definite there. With ``bits``, x has long numbers."""
        exact = _dyadic(x, numpy.array(self.balance.primal_units()), bits)
        blocks = (A.constant_at(exact) for A in self.problem.pencils)
        return exact if all(is_definite(block, self.problem.field, bits is not None) for block in blocks) else None

    def dual(self, Z: Array, equations: Equations, bits: int | None = None) -> list[Pencil] | None:
        """The blocks of an exact dual matrix near Z, if they are shown to be definite."""
        triangles = [numpy.triu_indices(size) for size in self.problem.sizes]
        values = numpy.concatenate([block[upper] for block, upper in zip(self.blocks(Z), triangles)])
        units = numpy.concatenate(
            [numpy.array(d)[i] + numpy.array(d)[j] for d, (i, j) in zip(self.balance.rows, triangles)]
        )
        exact = iter(_dyadic(values, units + self.balance.cost, bits))
        entries = [dict(zip(zip(itertools.repeat(0), i.tolist(), j.tolist()), exact)) for i, j in triangles]
        if not equations.correct(entries):
            return None
        blocks = [Pencil(size, 0, block) for size, block in zip(self.problem.sizes, entries)]
        return blocks if all(is_definite(block, self.problem.field, bits is not None) for block in blocks) else None


class Equations:
    """``<Ak, Z> = ck`` in the entries of Z that they have."""

    def __init__(self, problem: Problem, balance: Balance) -> None:
        self._places: list[tuple[int, tuple[int, int, int]]] = []
        rows: list[Row] = [{0: -a} if a else {} for a in problem.c]
        for b, pencil in enumerate(problem.pencils):
            for (i, j), f in pencil.functions.items():
                if any(f):
                    self._places.append((b, (0, i, j)))
                    for k in filter(None, f):
                        rows[k - 1][len(self._places)] = f[k] if i == j else 2 * f[k]
        units = [balance.cost + balance.rows[b][i] + balance.rows[b][j] for b, (_, i, j) in self._places]
        self._projection = Projection(Sparse(rows, len(units) + 1), units, problem.field)

    def correct(self, blocks: list[dict[tuple[int, int, int], Any]]) -> bool:
        """Change a few entries so that the equations hold exactly, if they can."""
        solution = self._projection.exactly_near([blocks[b][place] for b, place in self._places])
        for (b, place), a in zip(self._places, solution or ()):
            blocks[b][place] = a
        return solution is not None
