"""More digits for an iterate of the method in doubles, at the same sparse cost. They are guesses.

Newton's method solves S Z = 0 and <Ak, Z> = ck. Only the errors of these equations are computed with long numbers, and
each correction with doubles. That converges if S + Z is definite at the optimum, and not too badly conditioned.
"""

from __future__ import annotations

import logging
import math

import numpy

from ...algebra.rings import Array
from ...runtime import job
from .doubles import Doubles
from .precision import Table
from .wide import Wide, fixed_point

logger = logging.getLogger(__name__)

MOST_BITS = 900  # a smaller error is no double
#: What stands for an eigenvalue 0 of S, relative to the others. A step leaves about this share of the error, or else
#: what rounding makes of its inverse.
_SOFT_ZERO = 1e-7
_LEAST_GAIN, _MOST_MISSES = 0.25, 4  # the share of the least error so far that a step must beat, and how many may fail


class Sharpening:
    """For the problem of a ``method``, whose exact data are a ``table``. Long numbers are integers over 2^``bits``."""

    def __init__(self, method: Doubles, table: Table, bits: int) -> None:
        self._method, self._layout, self.bits = method, method.layout, bits
        self._matrices, self._places, values, c = table
        self._values, self._c = fixed_point(values, bits), fixed_point(c, bits)

    def long(self, values: Array) -> Array:
        return Wide.of_floats(values, length=4).integers(-self.bits)

    def _floats(self, values: Array) -> Array:
        return (values / (1 << self.bits)).astype(float)

    def _sums(self, products: Array, targets: Array, count: int) -> Array:
        sums = numpy.zeros(count, object)
        numpy.add.at(sums, targets, products)
        return sums >> self.bits

    def _slack(self, x: Array) -> Array:
        coordinates = numpy.array([1 << self.bits, *x], object)
        return self._sums(self._values * coordinates[self._matrices], self._places, self._layout.length)

    def _errors(self, S: Array, Z: Array) -> tuple[Array, Array]:
        """S Z + Z S, and the <Ak, Z> - ck."""
        product = Wide.of_integers(S, -self.bits).times(Wide.of_integers(Z, -self.bits), self._layout.product).floats()
        pairings = self._sums(self._values * Z[self._places], self._matrices, len(self._c) + 1)
        return product + self._layout.transposed(product), self._floats(pairings[1:] - self._c)

    def _correction(self, S: Array, Z: Array, product: Array, error: Array) -> tuple[Array, Array]:
        """The changes of x and Z.

        In a basis of eigenvectors of S - Z, both are nearly diagonal, with entries s and z of which one is 0 in each
        row. There Newton's equation is ``(si + sj) dZij + (zi + zj) dSij = -productij``, which gives dZ from dS.
        """
        layout, table = self._layout, self._method.table
        spectra = [numpy.linalg.eigh(stack) for stack in layout.stacks(S - Z)]
        Q, values = layout.joined(vectors for _, vectors in spectra), numpy.concatenate([d.ravel() for d, _ in spectra])
        positive = values[values > 0] if values.max() > 0 else abs(values)
        s = numpy.where(values > 0, values, _SOFT_ZERO * math.sqrt(positive.min() * positive.max()))
        z, i, j = numpy.maximum(-values, 0), layout.rows, layout.columns

        def into_basis(M: Array) -> Array:
            return layout.turned(layout.turned(M, Q), Q)

        def out_of_basis(M: Array) -> Array:
            return layout.product(layout.product(Q, M), layout.transposed(Q))

        weights, is_of_Z = z[i] / s[j] + z[j] / s[i], z[i] + z[j] > 0
        aim = -into_basis(product) * numpy.where(is_of_Z, weights, 1) / numpy.where(is_of_Z, z[i] + z[j], s[i] + s[j])
        left, right = (out_of_basis(layout.identity * diagonal[i]) for diagonal in (z, 2 / s))  # which give the weights
        solve = self._method.schur.factored(left, right, may_be_singular=True)
        dx = solve(table @ out_of_basis(aim) + error)
        dZ = out_of_basis(aim - weights * into_basis(table.T @ dx))
        return dx, (dZ + layout.transposed(dZ)) / 2

    def optimum(self, x: Array, Z: Array, tolerance: float) -> tuple[Array, Array] | None:
        """Long x and Z near the given doubles, with errors below a tolerance. ``None`` if the steps stop gaining."""
        x, Z, least, misses = self.long(x), self.long(Z), math.inf, 0
        while misses < _MOST_MISSES:
            S = self._slack(x)
            errors = self._errors(S, Z)
            size = max(abs(part).max() for part in errors)
            job.report(f"Newton's method on long numbers, at an error of {size:.0e}")
            logger.debug("error %.1e", size)
            if size <= tolerance:
                return x, Z
            least, misses = (size, 0) if size < _LEAST_GAIN * least else (least, misses + 1)
            try:
                with numpy.errstate(over="raise", invalid="raise", divide="raise", under="ignore"):
                    dx, dZ = self._correction(self._floats(S), self._floats(Z), *errors)
                    x, Z = x + self.long(dx), Z + self.long(dZ)
            except (FloatingPointError, numpy.linalg.LinAlgError):
                logger.info("Newton's method broke down", exc_info=True)
                return None
        return None
