"""Block diagonal matrices as flat arrays. Blocks of one size lie together, so that NumPy treats them all at once."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Sequence

import numpy

from ...algebra.rings import Array

_SMALL_BLOCK = 4


class BlockLayout:
    """For blocks of the given ``sizes``. A matrix is the last axis of an array, with each block row by row."""

    def __init__(self, sizes: Sequence[int]) -> None:
        self.sizes = list(sizes)
        self.starts = [0] * len(sizes)  # of each block
        self.groups: list[tuple[slice, int]] = []  # where the blocks of each size lie
        rows, columns, at, row = [numpy.zeros(0, int)], [numpy.zeros(0, int)], 0, 0
        for size, members in itertools.groupby(sorted(range(len(sizes)), key=sizes.__getitem__), sizes.__getitem__):
            begin = at
            for b in members:
                self.starts[b], at = at, at + size * size
            self.groups.append((slice(begin, at), size))
            places = numpy.arange(at - begin)
            rows.append(row + places // size)
            columns.append(row + places // size**2 * size + places % size)
            row += (at - begin) // size
        self.length, self.order = at, row
        self.rows = numpy.concatenate(rows)  # of each entry, in the whole matrix
        self.columns = numpy.concatenate(columns)
        self.identity = (self.rows == self.columns).astype(float)

    def stacks(self, matrices: Array) -> list[Array]:
        """For each size, the array whose last three axes are the block, its row and its column."""
        return [matrices[..., part].reshape(*matrices.shape[:-1], -1, size, size) for part, size in self.groups]

    @staticmethod
    def joined(stacks: Iterable[Array]) -> Array:
        """The inverse of :meth:`stacks`."""
        parts = [stack.reshape(*stack.shape[:-3], -1) for stack in stacks]
        return parts[0] if len(parts) == 1 else numpy.concatenate(parts, -1)

    def transposed(self, matrix: Array) -> Array:
        """The transpose."""
        return self.joined(stack.swapaxes(-1, -2) for stack in self.stacks(matrix))

    def product(self, left: Array, right: Array) -> Array:
        """The product of two matrices."""
        return self.joined(a @ b for a, b in zip(self.stacks(left), self.stacks(right)))

    def turned(self, matrices: Array, G: Array) -> Array:
        """(M G)^T for many matrices M. Done twice, it gives G^T M G."""
        result = numpy.empty_like(matrices)
        for target, M, g in zip(self.stacks(result), self.stacks(matrices), self.stacks(G)):
            if g.shape[-1] == 1:
                numpy.multiply(M, g, out=target)
            elif g.shape[-1] <= _SMALL_BLOCK and M.ndim > 3 and len(g) > 1:
                # One tall product for each block beats many tiny ones.
                by_block = numpy.moveaxis(M, -3, 0)
                products = by_block.reshape(len(g), -1, g.shape[-1]) @ g
                target[...] = numpy.moveaxis(products.reshape(by_block.shape), 0, -3).swapaxes(-1, -2)
            else:
                numpy.matmul(g.swapaxes(-1, -2), M.swapaxes(-1, -2), out=target)
        return result

    def least_eigenvalues(self, matrices: Array) -> Array:
        """The least eigenvalue of each of some symmetric matrices."""
        spectra = (M[..., 0] if M.shape[-1] == 1 else numpy.linalg.eigvalsh(M) for M in self.stacks(matrices))
        return numpy.concatenate([spectrum[..., 0] for spectrum in spectra], -1).min(-1)
