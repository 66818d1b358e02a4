"""Newton's method in high precision, and Krawczyk's proof that a box holds exactly one solution.

Floating-point numbers only choose the centre, the radii and the matrix C. The test is in Arb's ball arithmetic.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy

from ..errors import PrecisionError
from .chart import Chart, array
from .inertia import positive_pivots
from .rings import QQ, Array, Ball, ComplexBallField, Matrix, Rational, RealBallField, matrix

_QUALITIES = (53, 256, 1024, 4096)  # bits of the approximate inverse; 53 means NumPy's


def _ball_matrix(entries: Array, bits: int) -> Matrix:
    return matrix(ComplexBallField(bits), *entries.shape, entries.ravel().tolist())


def _at(z: Sequence[Ball], bits: int) -> Array:
    """The midpoints, in the field of that precision."""
    field = ComplexBallField(bits)
    return array([field(value).squash() for value in z])


def _log_size(value: Ball) -> float:
    size = value.above_abs().mid()
    return -math.inf if size.is_zero() else math.inf if not value.real().is_finite() else float(size.log2())


def equilibrate(M: Array) -> tuple[Array, Array]:
    """Factors for the rows and the columns that bring the largest entry of each near 1, by Ruiz's iteration."""
    with numpy.errstate(all="ignore"):
        size = numpy.nan_to_num(numpy.abs(M), nan=1e300, posinf=1e300)
        rows, columns = numpy.ones(M.shape[0]), numpy.ones(M.shape[1])
        for _ in range(8):
            scaled = size * rows[:, None] * columns
            for factors, largest in ((rows, scaled.max(1, initial=0)), (columns, scaled.max(0, initial=0))):
                factors /= numpy.sqrt(numpy.where(largest > 0, largest, 1))
    return rows, columns


def _inverse(J: Array, quality: int) -> tuple[Matrix, list[int]] | None:
    """An approximate inverse, and for each unknown the binary exponent of its natural scale."""
    with numpy.errstate(all="ignore"):
        M = J.astype(complex)
        rows, columns = equilibrate(M)
        scales = numpy.frexp(numpy.nan_to_num(columns))[1].tolist()
        try:
            if quality > 53:
                inverse = _ball_matrix(_at(J.ravel(), quality).reshape(J.shape), quality).inverse()
                return inverse.apply_map(lambda entry: entry.squash()), scales
            approximate = columns[:, None] * numpy.linalg.inv(M * rows[:, None] * columns) * rows
        except (ArithmeticError, numpy.linalg.LinAlgError):
            return None
    if not numpy.isfinite(approximate).all():
        return None
    field = ComplexBallField(53)
    return matrix(field, *M.shape, [field(a.real, a.imag) for a in approximate.ravel().tolist()]), scales


def newton(
    chart: Chart,
    z: Sequence[Ball],
    bits: int,
    rows: Sequence[int] | None = None,
    columns: Sequence[int] | None = None,
    patience: int = 12,
) -> Array | None:
    """Refine a solution to about ``bits`` bits, using the equations ``rows`` and moving the unknowns ``columns``.

    The Jacobian is inverted again only when the steps stop shrinking quickly, at most ``patience`` times.
    """
    rows = list(range(chart.equations) if rows is None else rows)
    columns = list(range(chart.unknowns) if columns is None else columns)
    level = 0 if len(rows) > 80 else sum(bits >= 16 * quality for quality in _QUALITIES[1:]) + (bits > 1000)
    for renewal in range(patience):
        quality = _QUALITIES[min(level + renewal // 3, 3 if bits > 1000 else 1)]
        working = bits + 64 + quality
        z = _at(z, working)
        if not rows:
            return z
        found = _inverse(chart.jacobian(_at(z, quality + 75))[numpy.ix_(rows, columns)], quality)
        if found is None:
            level += 1
            continue
        inverse, scales, previous = found[0].change_ring(ComplexBallField(working)), found[1], math.inf
        while True:
            step = (inverse * _ball_matrix(chart.residual(z)[rows, None], working)).list()
            size = max(_log_size(value.squash()) - scale for value, scale in zip(step, scales))
            if size == math.inf or math.isnan(size):
                return None
            if size < previous:
                z[columns] = _at(z[columns] - array(step), working)
            if size < max(0, *(_log_size(value) - scale for value, scale in zip(z[columns], scales))) - bits:
                return z
            if size > previous - 8:
                break
            previous = size
    return None


@dataclass
class Box:
    """The product of the complex discs of these ``radii`` around ``real + i * imaginary``, in a chart."""

    chart: Chart
    real: list[Rational]
    imaginary: list[Rational]
    radii: list[Rational]

    def is_real(self) -> bool:
        """Whether the box is its own conjugate, so that a unique solution in it is real."""
        return not any(self.imaginary)

    def bits(self) -> int:
        """A precision that holds the centre."""
        return max(64, *(a.numerator().odd_part().nbits() for a in self.real + self.imaginary if a), 0)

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

    def holds_one_solution(self, qualities: Sequence[int] = _QUALITIES) -> bool:
        """Krawczyk's test: whether z - C F(z) contracts the box into itself, for some matrix C.

        It does if -C F(centre) + (I - C F'(box)) (box - centre) lies strictly inside box - centre. Then F has
        exactly one zero in the box, and F' is regular throughout.
        """
        residual = self.chart.residual(self.centre(self.bits() + 64))
        for quality in qualities:
            field = ComplexBallField(quality + 75)
            offsets = array([field(0).add_error(field.base_ring()(r)) for r in self.radii])
            J = self.chart.jacobian(self.centre(quality + 75) + offsets)
            found = _inverse(J, quality)
            if found is not None:
                C, values, spread = (M.change_ring(field) for M in (found[0], *map(self._column, (residual, offsets))))
                image = (1 - C * _ball_matrix(J, quality + 75)) * spread - C * values
                if all(abs(entry) < field.base_ring()(r) for entry, r in zip(image.list(), self.radii)):
                    return True
        return False

    @staticmethod
    def _column(values: Array) -> Matrix:
        return _ball_matrix(values[:, None], values[0].parent().precision())

    def definiteness(self, dual: bool = False) -> bool | None:
        """For a real box with a solution: is A(x) definite on the pivots, or with ``dual`` is every S definite?

        ``False`` means certainly not semidefinite, and ``None`` that the box is too wide to tell.
        """
        z = array(self.balls(self.bits() + 64))
        if dual:
            parts = [S for _, _, S in self.chart.factors(z)]
        else:
            parts = [self.chart.matrix(b, z)[numpy.ix_(rows, rows)] for b, rows in enumerate(self.chart.pivots)]
        found = [positive_pivots(part.tolist()) for part in parts]
        if any(pivots is None for pivots in found):
            return False
        return True if all(len(pivots or ()) == len(part) for pivots, part in zip(found, parts)) else None

    def refined(self, bits: int) -> Box:
        """A real box of relative size 2^-bits around the same solution."""
        for accuracy in (bits, 2 * bits, 4 * bits):
            box = enclose(self.chart, self.centre(self.bits()), accuracy)
            if box is not None and box.is_real() and self.contains(box.balls(box.bits() + self.bits())):
                return box
        raise PrecisionError(f"a certified solution could not be refined to {bits} bits")


def enclose(chart: Chart, z: Sequence[Ball], bits: int = 64, patience: int = 12) -> Box | None:
    """A certified box of relative size about 2^-bits around the solution to which Newton's method leads from z."""
    for quality in _QUALITIES[:3]:
        accuracy = max(bits, quality)
        refined = newton(chart, z, accuracy + 24, patience=patience)
        if refined is None:
            return None
        z = refined
        with numpy.errstate(all="ignore"):
            scales = numpy.frexp(numpy.nan_to_num(equilibrate(chart.jacobian(z.astype(complex)))[1]))[1].tolist()
        exponent = math.ceil(max(0, *(_log_size(value) - scale for value, scale in zip(z, scales)))) - accuracy
        radii = [QQ(2) ** (exponent + scale) for scale in scales]
        real, imaginary = (
            [(part(value).mid().exact_rational() * 256 / r).round() * r / 256 for value, r in zip(z, radii)]
            for part in (lambda value: value.real(), lambda value: value.imag())
        )
        box = Box(chart, real, imaginary, radii)
        if box.holds_one_solution([quality]):
            return box
    return None
