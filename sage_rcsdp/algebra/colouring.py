"""Symmetry with no group: colours for the entries of a matrix and for its variables, refined until nothing changes.

Two entries keep one colour as long as they have the same coefficients for variables of each colour, and the same value
in a product of two matrices that are constant on each colour. Random weights stand for all such products, so the
result is a guess. :func:`structure_constants` proves that the span of the colours is closed under products.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy

from .rings import Array

OUTSIDE = 0  # the colour of the entries that lie in no block
_WEIGHT_BITS = 20  # so that a product of matrices with up to 2^13 rows is exact in doubles
_EXACT_BITS = 52


class Data(NamedTuple):
    """The coefficients of some affine functions: each has its function, its variable, and a label for its value."""

    functions: Array
    variables: Array
    values: Array


def _renumbered(*keys: Array) -> Array:
    """Equal numbers from 0 on for equal keys, barring a collision of their hash."""
    mixed = numpy.zeros(keys[0].shape, numpy.uint64)
    for key in keys:
        mixed = (mixed ^ (mixed >> numpy.uint64(29))) * numpy.uint64(0x9E3779B97F4A7C15) + key.astype(numpy.uint64)
    return numpy.unique(mixed, return_inverse=True)[1].reshape(mixed.shape)


def refined(blocks: Array, data: Data, functions: Array, n: int, most: int) -> tuple[Array, Array] | None:
    """The colours of the entries and of the variables 0, ..., n; or ``None`` once the entries have over ``most``.

    ``blocks`` has the block of each row. The entry (i, j) is function ``i * size + j``. The other ``functions`` follow,
    and are given by their first colours.
    """
    size, random = len(blocks), numpy.random.default_rng(0)
    is_inside = blocks[:, None] == blocks
    entries, variables = 1 + numpy.eye(size, dtype=int), numpy.minimum(numpy.arange(n + 1), 1)

    def weights(colours: Array, bits: int = 63) -> Array:
        return random.integers(1, 2**bits, colours.max(initial=0) + 1, numpy.uint64)[colours]

    def sums(owners: Array, count: int, colours: Array) -> Array:
        total = numpy.zeros(count, numpy.uint64)
        numpy.add.at(total, owners, weights(data.values) * weights(colours))
        return total

    counts = None
    while counts != (counts := (entries.max(), variables.max(), functions.max(initial=0))):
        seen = sums(data.functions, size**2 + len(functions), variables[data.variables])
        entries, functions = (
            _renumbered(entries, seen[: size**2].reshape(size, size)),
            _renumbered(functions, seen[size**2 :]),
        )
        if entries.max() > most:
            return None
        left, right = (weights(entries, _WEIGHT_BITS) * is_inside * 1.0 for _ in range(2))
        entries = _renumbered(is_inside, is_inside * entries, is_inside * entries.T, left @ right)
        if entries.max() > most:
            return None
        colours = numpy.concatenate([entries.ravel(), functions + entries.max() + 1])
        variables = _renumbered(variables, sums(data.variables, n + 1, colours[data.functions]))
    inside = numpy.unique(entries[is_inside], return_inverse=True)[1]
    entries[is_inside], entries[~is_inside] = inside + 1, OUTSIDE
    return entries, variables


def structure_constants(entries: Array) -> Array | None:
    """The p[a, b, c] with ``B_a B_b = sum p[a, b, c] B_c`` for the 0-1 matrices of the colours, if there are such.

    Also the identity and each transpose must be in their span. Several B_b go into one product, as the digits of
    integers that doubles hold exactly.
    """
    count, digit_bits = int(entries.max()) + 1, len(entries).bit_length()
    first = numpy.zeros(count, int)  # a place of each colour
    first[entries.ravel()] = numpy.arange(entries.size)

    def is_constant(M: Array) -> bool:
        return bool((numpy.where(entries == OUTSIDE, 0, M.ravel()[first][entries]) == M).all())

    if not (is_constant(numpy.eye(len(entries))) and is_constant(entries.T)):
        return None
    constants, step = numpy.zeros((count,) * 3, int), _EXACT_BITS // digit_bits
    for start in range(1, count, step):
        digits = numpy.arange(min(step, count - start)) * digit_bits
        values = numpy.zeros(count)
        values[start : start + step] = 2.0**digits
        for a in range(1, count):
            product = (entries == a).astype(float) @ values[entries]
            if not is_constant(product):
                return None
            packed = product.ravel()[first[1:]].astype(numpy.int64)
            constants[a, start : start + step, 1:] = (packed >> digits[:, None]) % 2**digit_bits
    return constants
