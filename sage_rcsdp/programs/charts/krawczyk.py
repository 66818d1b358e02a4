"""Krawczyk's proof that a box holds exactly one solution.

Floating-point numbers only choose the centre, the radii and the matrix C. The test is in Arb's ball arithmetic.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy

from ...algebra.rings import QQ, Array, Ball, ComplexBallField, Rational, RealBallField, matrix
from ...errors import PrecisionError
from .chart import array
from .refinement import QUALITIES, approximate_inverse, ball_matrix, log_size, natural_units, newton, working_bits
from .system import System

S = TypeVar("S", bound=System)

_CENTRE_BITS = 8  # of a coordinate of the centre, after those of its radius


@dataclass
class Box(Generic[S]):
    """The product of the complex discs of these ``radii`` around ``real + i * imaginary``, for a ``system``."""

    system: S
    real: list[Rational]
    imaginary: list[Rational]
    radii: list[Rational]

    def is_real(self) -> bool:
        """Whether the box is its own conjugate, so that a unique solution in it is real."""
        return not any(self.imaginary)

    def bits(self) -> int:
        """A precision that holds the centre, and whose rounding errors are within the radii however short that is."""
        lengths = [a.numerator().odd_part().nbits() for a in self.real + self.imaginary if a]
        lengths += [(max(1, abs(a)) / r).ceil().nbits() for a, r in zip(map(QQ, self.real), self.radii)]
        return int(max([64, *lengths]))

    def centre(self, bits: int) -> Array:
        """The centre."""
        field = ComplexBallField(bits)
        return array([field(a, b) for a, b in zip(self.real, self.imaginary)])

    def balls(self, bits: int) -> list[Ball]:
        """The real parts of the discs."""
        field = RealBallField(bits)
        return [field(a).add_error(field(r)) for a, r in zip(self.real, self.radii)]

    def contains(self, values: Sequence[Ball]) -> bool:
        """Whether a real box certainly contains the real balls, which may be for its first unknowns only."""
        return all(abs(value - a) < value.parent()(r) for value, a, r in zip(values, self.real, self.radii))

    @numpy.errstate(all="ignore")
    def holds_one_solution(self, qualities: Sequence[int] = QUALITIES) -> bool:
        """Krawczyk's test: whether z - C F(z) contracts the box into itself, for some matrix C.

        It does if -C F(centre) + (I - C F'(box)) (box - centre) lies strictly inside box - centre. Then F has
        exactly one zero in the box, and F' is regular throughout.
        """
        residual = self.system.residual(self.centre(working_bits(self.bits())))
        for quality in qualities:
            field = ComplexBallField(quality + 75)
            offsets = array([field(0).add_error(field.base_ring()(r)) for r in self.radii])
            J = self.system.jacobian(self.centre(quality + 75) + offsets)
            C = approximate_inverse(J, quality)
            if C is not None:
                values, spread = (matrix(field, len(J), 1, list(map(field, v))) for v in (residual, offsets))
                image = (1 - C * ball_matrix(J, quality + 75)) * spread - C * values
                if all(abs(entry) < field.base_ring()(r) for entry, r in zip(image.list(), self.radii)):
                    return True
        return False

    def _known_bits(self) -> int:
        return int(max(64, *((abs(a) / r).ceil().nbits() for a, r in zip(map(QQ, self.real), self.radii))))

    def units(self) -> Array:
        """The radii, enlarged to the size of the solution."""
        factor = 2 ** self._known_bits()
        return numpy.array([float(r * factor) for r in self.radii])

    def refined(self, bits: int) -> Box[S]:
        """A real box of relative size 2^-bits around the same solution. It keeps the shape that has passed the test."""
        known, units = self._known_bits(), self.units()
        for accuracy in (max(bits, known + 16) * factor for factor in (1, 2, 4)):
            box = enclose(self.system, self.centre(self.bits()), accuracy, units=units)
            if box is not None and box.is_real() and self.contains(box.balls(box.bits() + self.bits())):
                return box
        raise PrecisionError(f"a certified solution could not be refined to {bits} bits")


@numpy.errstate(all="ignore")
def enclose(
    system: S, z: Sequence[Ball], bits: int = 64, patience: int = 12, units: Array | None = None
) -> Box[S] | None:
    """A certified box of relative size about 2^-bits around the solution to which Newton's method leads from z."""
    for quality in QUALITIES[:3]:
        accuracy = max(bits, quality)
        refined = newton(system, z, accuracy + 24, patience=patience, units=units)
        if refined is None:
            return None
        z = refined
        box = box_around(system, z, accuracy, units)
        if box.holds_one_solution([quality]):
            return box
    return None


@numpy.errstate(all="ignore")
def box_around(system: S, z: Array, bits: int, units: Array | None = None) -> Box[S]:
    """A box of relative size about 2^-bits, which is still to be tested."""
    scales = natural_units(system, z) if units is None else units
    exponent = math.ceil(max(0, log_size(z, scales))) - bits
    exponents = [exponent + int(math.log2(scale)) for scale in scales]

    def short(part: Ball, exponent: int) -> Rational:
        unit = QQ(2) ** (exponent - _CENTRE_BITS)  # Sage 9 cannot shift a float by a negative count
        return (part.mid() / unit).round() * unit

    real = [short(value.real(), e) for value, e in zip(z, exponents)]
    imaginary = [short(value.imag(), e) for value, e in zip(z, exponents)]
    return Box(system, real, imaginary, [QQ.one() << e for e in exponents])
