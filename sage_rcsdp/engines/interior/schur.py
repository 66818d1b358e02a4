"""The Schur complement M[k, l] = <Ak, Z Al Y> of an interior-point method, at the cost that sparse data allow."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy
import scipy.linalg
import scipy.sparse
import scipy.sparse.linalg

from ...algebra.rings import Array
from .layout import BlockLayout

_TINY_BLOCK = 6  # up to this size, all blocks go into one sparse Kronecker product
#: Seconds: for a pair of entries of sparse matrices; for a multiplication in, and for an entry of, a dense product.
_PAIR, _MULTIPLICATION, _ENTRY = 2e-8, 5e-11, 1.5e-9
_BATCH_FLOATS = 300_000  # in the dense products that are made at once, so that they stay in the cache
_SPARSE_FROM, _SPARSE_SHARE = 1000, 0.05  # rows of a complement, and its entries that are not 0, for a sparse factor
_SHIFTS = (0, 1e-14, 1e-12, 1e-10, 1e-8)  # of the diagonal, relatively, until it has a factor

Solve = Callable[[Array], Array]


class _Block:
    """One that is not tiny. Its emptiest matrices go entry by entry, and the others are multiplied out."""

    def __init__(self, A: Any, size: int) -> None:
        counts = numpy.diff(A.indptr)
        self.variables = numpy.flatnonzero(counts)[numpy.argsort(counts[counts > 0], kind="stable")]
        A, count = A[self.variables], len(self.variables)
        self._places, first = numpy.unique(A.indices, return_index=True)
        self._A, upper = A[:, self._places], self._places // size <= self._places % size
        rows = A.reshape((count * size, size)).tocsr()  # of all the matrices, one below the other
        is_used = (numpy.diff(rows.indptr) > 0).reshape(count, size)

        owners = numpy.searchsorted(A.indptr, first[upper], side="right")  # the matrices that it takes to meet a place
        met = numpy.cumsum(numpy.bincount(owners, minlength=count + 1))
        products = size**2 * (2 * is_used.sum(1) * _MULTIPLICATION + _ENTRY) + A.nnz * _ENTRY / 2
        self._split = int(numpy.argmin(_PAIR * met**2.0 + numpy.append(numpy.cumsum(products[::-1])[::-1], 0)))

        used = self._places[upper][owners <= self._split]
        self._rows, self._columns = used // size, used % size
        halves = scipy.sparse.diags(numpy.where(self._rows == self._columns, 0.5, 1.0))
        self._sparse = (A[: self._split][:, used] @ halves).tocsr()
        self._batches = []  # of the others: which they are, the numbers of their rows that are not 0, and those rows
        for start in range(self._split, count, step := max(1, _BATCH_FLOATS // size**2)):
            batch = slice(start, min(start + step, count))
            numbers = numpy.argsort(~is_used[batch], axis=1, kind="stable")[:, : is_used[batch].sum(1).max()]
            self._batches.append((batch, numbers, rows[(numbers + size * numpy.arange(count)[batch, None]).ravel()]))

    def complement(self, Z: Array, Y: Array) -> Array:
        """On its ``variables``."""
        count, split, i, j = len(self.variables), self._split, self._rows, self._columns
        M = numpy.empty((count, count))
        if split:
            Zi, Zj, Yi, Yj = Z[i], Z[j], Y[i], Y[j]
            across = Zi.take(j, 1) * Yj.take(i, 1)
            kernel = Zi.take(i, 1) * Yj.take(j, 1) + Zj.take(j, 1) * Yi.take(i, 1) + across + across.T
            M[:split, :split] = self._sparse @ (self._sparse @ kernel).T
        for batch, numbers, rows in self._batches:
            products = Z[numbers].swapaxes(1, 2) @ (rows @ Y).reshape(*numbers.shape, -1)
            M[:, batch] = self._A @ products.reshape(len(numbers), -1).take(self._places, 1).T
        M[split:, :split] = M[:split, split:].T
        return M


class Schur:
    """For the matrices Ak, which are the rows of a sparse ``table``."""

    def __init__(self, layout: BlockLayout, table: Any) -> None:
        self._layout, self._n, columns = layout, table.shape[0], table.tocsc()
        self._tiny = [columns[:, part].tocsr() for part, size in layout.groups if size <= _TINY_BLOCK]
        self._blocks = [
            [_Block(columns[:, at : at + size**2].tocsr(), size) for at in range(part.start, part.stop, size**2)]
            for part, size in layout.groups[len(self._tiny) :]
        ]

    def _summands(self, Z: Array, Y: Array) -> tuple[Any, list[tuple[Array, Array]]]:
        """The sparse sum for the tiny blocks, and the variables and the complement of each other one."""
        stacks, total = (
            list(zip(self._layout.stacks(Z), self._layout.stacks(Y))),
            scipy.sparse.csr_matrix((self._n,) * 2),
        )
        for A, (Zs, Ys) in zip(self._tiny, stacks):
            count, length = len(Zs), Zs.shape[-1] ** 2
            products = numpy.einsum("bik,bjl->bijkl", Zs, Ys).reshape(count, length, length)
            kronecker = scipy.sparse.bsr_matrix((products, numpy.arange(count), numpy.arange(count + 1)))
            total += A @ kronecker.tocsr() @ A.T
        large = (zip(blocks, *pair) for blocks, pair in zip(self._blocks, stacks[len(self._tiny) :]))
        return total, [(block.variables, block.complement(z, y)) for group in large for block, z, y in group]

    def factored(self, Z: Array, Y: Array, may_be_singular: bool = False) -> Solve:
        """The solution of M v = b, as a function of b. It raises ``LinAlgError`` if M is far from definite."""
        total, parts = self._summands(Z, Y)
        if self._n >= _SPARSE_FROM and total.nnz + sum(M.size for _, M in parts) < _SPARSE_SHARE * self._n**2:
            return _sparse_factor(total, parts)
        whole = total.toarray()
        for variables, M in parts:
            whole.ravel()[(variables[:, None] * self._n + variables).ravel()] += M.ravel()
        diagonal = whole.diagonal().copy()
        for shift in _SHIFTS[1:] if may_be_singular else _SHIFTS:
            numpy.fill_diagonal(whole, diagonal * (1 + shift))
            factor, failure = scipy.linalg.lapack.dpotrf(whole.T, lower=True, clean=False)
            if not failure:
                return lambda b: scipy.linalg.lapack.dpotrs(factor, b, lower=True)[0]  # noqa: B023
        raise numpy.linalg.LinAlgError("the Schur complement is not definite")


def _sparse_factor(total: Any, parts: list[tuple[Array, Array]]) -> Solve:
    if parts:
        rows = numpy.concatenate([numpy.repeat(variables, len(variables)) for variables, _ in parts])
        columns = numpy.concatenate([numpy.tile(variables, len(variables)) for variables, _ in parts])
        total = total + scipy.sparse.csr_matrix(
            (numpy.concatenate([M.ravel() for _, M in parts]), (rows, columns)), total.shape
        )
    shifted = (total + scipy.sparse.diags(_SHIFTS[1] * total.diagonal())).tocsc()
    try:  # no pivoting is needed, and this order copes with a variable that is in all blocks
        factor = scipy.sparse.linalg.splu(shifted, "COLAMD", diag_pivot_thresh=0, options={"SymmetricMode": True})
    except RuntimeError as error:  # SuperLU's word for a singular matrix
        raise numpy.linalg.LinAlgError(str(error)) from None
    return factor.solve
