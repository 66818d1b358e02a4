"""Equations for the rank of a symmetric matrix of polynomials."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable, Sequence
from math import comb

from ...algebra.pencil import Pencil, triangle
from ...algebra.real import generator
from ...algebra.real.field import RATIONALS, Field
from ...algebra.real.orbits import common_denominator
from ...algebra.rings import QQ, Matrix, Polynomial, PolynomialRing, Ring, common_ring, matrix
from ...engines import singular
from ...runtime.job import rng

Indices = tuple[int, ...]


def ring_of(*groups: tuple[str, int]) -> Ring:
    """The rational polynomial ring with the given number of variables of each name."""
    names = [f"{name}{i + 1}" for name, count in groups for i in range(count)]
    return PolynomialRing(QQ, len(names), names)


def generic_matrix(pencil: Pencil, x: Sequence[Polynomial], ring: Ring, field: Field = RATIONALS) -> Matrix:
    """A positive multiple of A(x) with integer coefficients. The generator of a field is the last variable."""
    scale = common_denominator(pencil.entries.values())
    return pencil.with_entries(lambda a: generator.constant(a * scale, field, ring)).at(x, ring)


def minor_count(size: int, order: int) -> int:
    """How many minors :func:`minors` computes."""
    return triangle(comb(size, order))


def laplace(entries: Sequence[Sequence[Polynomial]], ring: Ring) -> Callable[[Indices, Indices], Polynomial]:
    """The function that gives the minor on some rows and columns. It remembers the smaller minors."""

    @functools.cache
    def minor(rows: Indices, columns: Indices) -> Polynomial:
        total = ring.zero() if rows else ring.one()
        for k, j in enumerate(columns):
            if entries[rows[0]][j]:
                term = entries[rows[0]][j] * minor(rows[1:], columns[:k] + columns[k + 1 :])
                total = total - term if k % 2 else total + term
        return total

    return minor


def minors(M: Matrix, order: int) -> list[Polynomial]:
    """The distinct nonzero minors of a symmetric matrix."""
    minor = laplace([list(row) for row in M.rows()], M.base_ring())
    subsets = itertools.combinations(range(M.nrows()), order)
    values = (minor(rows, columns) for rows, columns in itertools.combinations_with_replacement(subsets, 2))
    return list(dict.fromkeys(f for f in values if f))


def random_minor(M: Matrix, order: int) -> Polynomial:
    """A random combination of the minors: very probably nonzero wherever one of them is."""
    return sum((rng.randrange(1, 2**30) * f for f in minors(M, order)), M.base_ring().zero())


def excludes_rank(spaces: Sequence[tuple[int, Matrix]], ranks: Sequence[int]) -> bool:
    """Try to prove that no nonzero complex combination of some block matrices has at most the given ranks.

    Each space is the size of a block and a matrix whose rows are that block of each matrix, flattened.
    """
    field = Field.of_ring(common_ring(rows.base_ring().zero() for _, rows in spaces))
    ring = generator.ring_with_generator(field, ("s", spaces[0][1].nrows()))
    forms = generator.equation_of(field, ring)
    for (size, rows), rank in zip(spaces, ranks):
        pencil = Pencil.from_table(size, matrix(rows.base_ring(), 1, rows.ncols()).stack(rows))
        forms += minors(generic_matrix(pencil, ring.gens(), ring, field), rank + 1)
    return singular.has_no_projective_point(ring, forms)
