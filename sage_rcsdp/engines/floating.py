"""Guesses in double precision: ranks, eigenspaces and nearby simple numbers."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy

from ..algebra.pencil import block_slices, unflatten
from ..algebra.rings import QQ, Array, Rational, exactly
from ..programs.program import Program
from .interior.central_path import CentralPath, Iterate
from .scaling import Scaled

_GRIDS = (0, 2, 4, 7, 10, 14, 20, 28, 40)  # bits that are kept, the simplest numbers first


def grid_points(values: Array, scales: Array) -> Iterator[list[Rational]]:
    """Ever closer dyadic approximations. ``scales`` are the powers of two in which the values are measured."""
    top = 2.0 ** math.frexp(max(abs(values / scales), default=0))[1]
    seen = []
    for bits in _GRIDS:
        steps = scales * top * 2.0**-bits
        rounded = (numpy.round(values / steps) * steps).tolist()
        if rounded not in seen:
            seen.append(rounded)
            yield [exactly(value) for value in rounded]


def simple_points(values: Array) -> Iterator[list[Rational]]:
    """Approximations with small denominators, for a rational point that is known only roughly."""
    for most in (1, 4, 12, 100):
        fractions = [Fraction(value).limit_denominator(most) for value in values]
        if all(abs(fraction - value) < 0.2 / most**2 for fraction, value in zip(fractions, values)):
            yield [QQ(fraction.numerator) / fraction.denominator for fraction in fractions]


@dataclass
class Estimate:
    """The last iterate of an interior-point method, in the scaled coordinates."""

    scaled: Scaled
    x: Array
    duals: list[Array]

    @staticmethod
    def of(program: Program, path: CentralPath, iterate: Iterate) -> Estimate:
        """An iterate for a rational program, cut to floats."""
        blocks = zip(program.sizes, block_slices(program.sizes))
        duals = [numpy.array(unflatten(size, [float(a) for a in iterate.Z[part]])) for size, part in blocks]
        return Estimate(Scaled(program, path.balance), numpy.array([float(a) for a in iterate.x]), duals)

    def rank_vectors(self) -> Iterator[tuple[int, ...]]:
        """Likely ranks of the blocks of A(x), the likeliest first."""
        matrices = self.scaled.matrices(self.x)
        spectra = [numpy.linalg.eigh(X) for X in matrices]
        weights = [numpy.einsum("ij,ik,kj->j", basis, Z, basis) for (_, basis), Z in zip(spectra, self.duals)]
        complementary = tuple(int((values > w).sum()) for (values, _), w in zip(spectra, weights))
        yield from dict.fromkeys([complementary, *rank_vectors(matrices)])


def rank_vectors(matrices: Sequence[Array]) -> list[tuple[int, ...]]:
    """The numerical ranks of some blocks, for several thresholds."""
    spectra = [numpy.linalg.eigvalsh(M) for M in matrices]
    top = max([1.0, *(values[-1] for values in spectra)])
    vectors = (tuple(int((values > top * small).sum()) for values in spectra) for small in (1e-5, 1e-3, 1e-7))
    return list(dict.fromkeys(vectors))


def eigenspaces(matrices: Sequence[Array], ranks: Sequence[int]) -> tuple[list[Array], list[Array]]:
    """Bases, as columns, of the kernels and of the images of blocks of about these ranks."""
    bases = [numpy.linalg.eigh(M)[1] for M in matrices]
    return [U[:, : len(U) - p] for U, p in zip(bases, ranks)], [U[:, len(U) - p :] for U, p in zip(bases, ranks)]
