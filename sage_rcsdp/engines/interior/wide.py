"""Arrays of long numbers, held as digits in floating point so that BLAS multiplies them, with no rounding error.

The interior-point method multiplies tables of millions of entries by short factors. Turning such a table into Arb's or
FLINT's numbers and back takes far longer than these products do.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy

from ...algebra.rings import Array, Rational

DIGIT_BITS = 20  # sums of 2^15 products of two digits are still exact in floating point
_BASE = 2.0**DIGIT_BITS
_PIECE = 100_000  # floats, which fit into the cache together with their product
_SHORT_DIGIT = 500  # entries; with fewer, a loop over the digits costs more than its arithmetic


def length_for(bits: float) -> int:
    """How many digits hold that many bits."""
    return math.ceil(bits / DIGIT_BITS) + 1


@dataclass
class Wide:
    """The array that is the sum over k of ``digits[k] * 2^(exponent - 20 k)``. The digits are integers up to 2^19."""

    digits: Array
    exponent: int

    @staticmethod
    def of_floats(values: Array, length: int) -> Wide:
        """Floats, rounded to ``length`` digits of the largest."""
        exponent = math.frexp(abs(values).max(initial=0))[1] - DIGIT_BITS + 1
        rest, digits = numpy.ldexp(values, -exponent), numpy.empty((length, *values.shape))
        for digit in digits:
            numpy.rint(rest, out=digit)
            rest = (rest - digit) * _BASE
        return Wide(digits, exponent)

    @staticmethod
    def of_integers(integers: Array, exponent: int) -> Wide:
        """Python's integers, times 2^``exponent``."""
        length = length_for(max((abs(a).bit_length() for a in integers.flat), default=0))
        digits = numpy.empty((length, *integers.shape))
        for digit in digits[::-1]:
            following = (integers + 2 ** (DIGIT_BITS - 1)) >> DIGIT_BITS
            digit[...], integers = integers - (following << DIGIT_BITS), following
        used = numpy.flatnonzero(digits.reshape(length, -1).any(1))  # short data end in many zeros
        first, last = (int(used[0]), int(used[-1])) if len(used) else (0, 0)
        return Wide(digits[first : last + 1], exponent + DIGIT_BITS * (length - 1 - first))

    def scattered(self, shape: tuple[int, ...], places: Any) -> Wide:
        """The array that has these numbers at the indices ``places``, and zeros elsewhere."""
        digits = numpy.zeros((len(self.digits), *shape))
        digits[(slice(None), *places)] = self.digits
        return Wide(digits, self.exponent)

    def times(
        self, factor: Wide, product: Callable[[Array, Array], Array], length: int | None = None, along: int = 0
    ) -> Wide:
        """A bilinear ``product`` with a factor, cut to ``length`` digits if that is given.

        ``product`` takes all digits of this array at once, and one digit of the factor. If it keeps the shape and
        treats each index of the axis ``along`` apart, the work is done in pieces that fit into the cache.
        """
        if not along or self.digits.size <= _PIECE:
            digits = _convolved(self.digits, factor.digits, product)
        else:
            digits = numpy.empty((len(self.digits) + len(factor.digits) + 1, *self.digits.shape[1:]))
            count = self.digits.shape[along]
            step = max(1, count * _PIECE // self.digits.size)
            for start in range(0, count, step):
                piece = (*[slice(None)] * along, slice(start, start + step))
                digits[piece] = _convolved(self.digits[piece], factor.digits, product)
        first = next((k for k, digit in enumerate(digits) if digit.any()), 0)
        return Wide(digits[first:][:length], self.exponent + factor.exponent + DIGIT_BITS * (2 - first))

    def floats(self, shift: int = 0) -> Array:
        """The array times 2^shift, in floating point."""
        leading = self.digits[:5]
        return numpy.ldexp(numpy.tensordot(_BASE ** -numpy.arange(len(leading)), leading, 1), self.exponent + shift)

    def integers(self, exponent: int) -> Array:
        """The array over 2^``exponent``, cut to Python's integers."""
        length = max(1, length_for(self.exponent - exponent))
        parts = list(self.digits[:length].astype(numpy.int64).astype(object))
        total = functools.reduce(lambda high, low: (high << DIGIT_BITS) + low, parts)
        shift = self.exponent - DIGIT_BITS * (len(parts) - 1) - exponent
        return total << shift if shift >= 0 else total >> -shift


def _convolved(left: Array, right: Array, product: Callable[[Array, Array], Array]) -> Array:
    """Long multiplication. The result has two more digits in front, for the carries."""
    part = product(left, right[0])
    total = numpy.zeros((len(left) + len(right) + 1, *part.shape[1:]))
    for k, digit in enumerate(right):
        total[k + 2 : k + 2 + len(left)] += product(left, digit) if k else part
    if total[0].size < _SHORT_DIGIT:  # all digits carry at once, three times, which leaves at most one unit too much
        for _ in range(3):
            carries = numpy.rint(total[1:] * (1 / _BASE))
            total[1:] -= carries * _BASE
            total[:-1] += carries
        return total
    for k in range(len(total) - 1, 0, -1):
        carry = numpy.rint(total[k] * (1 / _BASE))
        total[k - 1] += carry
        carry *= _BASE
        total[k] -= carry
    return total


def fixed_point(values: Sequence[Rational], bits: int) -> Array:
    """Rational numbers times 2^``bits``, cut to Python's integers."""
    return numpy.array([int((a << bits).floor()) for a in values], object)
