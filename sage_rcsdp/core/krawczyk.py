"""Newton's method in high precision, and Krawczyk's proof that a box holds exactly one solution.

Floating-point numbers only choose the centre, the radii and the matrix C. The test is in Arb's ball arithmetic.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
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


def from_floats(values: Array, bits: int = 53) -> Array:
    """Real or complex floats as exact balls. Going through integers is several times faster than Sage's conversion."""
    field = ComplexBallField(bits)

    def real(part: Array) -> Array:
        mantissas, exponents = numpy.frexp(part.ravel())
        pairs = zip((mantissas * 2.0**53).astype(numpy.int64).tolist(), (exponents - 53).tolist())
        return array([field(mantissa) << exponent for mantissa, exponent in pairs])

    result = real(values.real)
    if values.imag.any():
        result += real(values.imag) * array([field.gen(0)])
    return result.reshape(values.shape)


def _normalized(values: Array) -> tuple[Array, int]:
    """Floats of moderate size and an exponent e, such that the balls are near the floats times 2^e."""
    size = array([value.squash().above_abs() for value in values]).sum().mid()
    exponent = 0 if size.is_zero() or size.is_NaN() or size.is_infinity() else int(size.log2().floor())
    return numpy.array([complex(value >> exponent) for value in values]), exponent


def _log_size(values: Array, scales: Array) -> float:
    """The binary logarithm of the largest ball, each measured in its scale."""
    floats, exponent = _normalized(values)
    return float(numpy.log2(abs(floats / scales).max())) + exponent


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


def _float_inverse(J: Array) -> Array | None:
    rows, columns = equilibrate(J)
    try:
        inverse = columns[:, None] * numpy.linalg.inv(J * rows[:, None] * columns) * rows
    except numpy.linalg.LinAlgError:
        return None
    return inverse if numpy.isfinite(inverse).all() else None


def _inverse(J: Array, quality: int) -> Matrix | None:
    """An approximate inverse of a matrix of balls, with exact entries."""
    if quality == 53:
        inverse = _float_inverse(J.astype(complex))
        return None if inverse is None else _ball_matrix(from_floats(inverse, quality + 75), quality + 75)
    try:
        inverse = _ball_matrix(_at(J.ravel(), quality).reshape(J.shape), quality).inverse()
    except ArithmeticError:
        return None
    return _ball_matrix(_at(inverse.list(), quality + 75).reshape(J.shape), quality + 75)


def _solver(chart: Chart, z: Array, part: tuple[Array, ...], quality: int) -> Callable[[Array], Array] | None:
    """Multiplication by an approximate inverse of that part of the Jacobian."""
    bits = z[0].parent().precision()
    if quality > 53:
        inverse = _inverse(chart.jacobian(_at(z, quality + 75))[part], quality)
        if inverse is None:
            return None
        precise = inverse.change_ring(z[0].parent())
        return lambda values: array((precise * _ball_matrix(values[:, None], bits)).list())
    floats = _float_inverse(chart.jacobian(z.astype(complex))[part])

    def solve(values: Array) -> Array:
        right, exponent = _normalized(values)
        return array([step << exponent for step in from_floats(numpy.nan_to_num(floats @ right), bits)])

    return None if floats is None else solve


def _scales(chart: Chart, z: Array) -> Array:
    """The natural unit of each unknown, as a power of two. That of S follows the unit of the objective."""
    floats, dual = z.astype(complex), slice(chart.primal_unknowns, None)
    cost = abs(floats[dual]).max(initial=0) or 1.0
    floats[dual] /= cost
    scales = equilibrate(chart.jacobian(floats))[1]
    scales[dual] *= cost
    return 2.0 ** numpy.frexp(numpy.nan_to_num(scales))[1]


@numpy.errstate(all="ignore")
def newton(
    chart: Chart,
    z: Sequence[Ball],
    bits: int,
    rows: Sequence[int] | None = None,
    columns: Sequence[int] | None = None,
    patience: int = 12,
    units: Array | None = None,
) -> Array | None:
    """Refine a solution to about ``bits`` bits, using the equations ``rows`` and moving the unknowns ``columns``.

    The Jacobian is inverted again only when the steps stop shrinking quickly, at most ``patience`` times. Errors are
    measured in ``units``, by default the natural ones.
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
        solve = _solver(chart, z, numpy.ix_(rows, columns), quality)
        scales = (_scales(chart, z) if units is None else units)[columns]
        level += solve is None
        goal, previous = max(0, _log_size(z[columns], scales)) - bits, math.inf
        while solve is not None:
            residual = chart.residual(z)[rows]
            step = solve(residual)
            size = _log_size(step, scales)
            if not size < math.inf or not all(value.real().is_finite() for value in residual):
                return None
            if size < previous:
                z[columns] = _at(z[columns] - step, working)
            if size < goal:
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
            C = _inverse(J, quality)
            if C is not None:
                values, spread = (matrix(field, len(J), 1, list(map(field, v))) for v in (residual, offsets))
                image = (1 - C * _ball_matrix(J, quality + 75)) * spread - C * values
                if all(abs(entry) < field.base_ring()(r) for entry, r in zip(image.list(), self.radii)):
                    return True
        return False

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
        """A real box of relative size 2^-bits around the same solution. It keeps the shape that has passed the test."""
        known = max(64, *((abs(a) / r).ceil().nbits() for a, r in zip(map(QQ, self.real), self.radii)))
        units = numpy.array([float(r * 2**known) for r in self.radii])
        for accuracy in (max(bits, known + 16) * factor for factor in (1, 2, 4)):
            box = enclose(self.chart, self.centre(self.bits()), accuracy, units=units)
            if box is not None and box.is_real() and self.contains(box.balls(box.bits() + self.bits())):
                return box
        raise PrecisionError(f"a certified solution could not be refined to {bits} bits")


@numpy.errstate(all="ignore")
def enclose(
    chart: Chart, z: Sequence[Ball], bits: int = 64, patience: int = 12, units: Array | None = None
) -> Box | None:
    """A certified box of relative size about 2^-bits around the solution to which Newton's method leads from z."""
    for quality in _QUALITIES[:3]:
        accuracy = max(bits, quality)
        refined = newton(chart, z, accuracy + 24, patience=patience, units=units)
        if refined is None:
            return None
        z = refined
        scales = _scales(chart, z) if units is None else units
        exponent = math.ceil(max(0, _log_size(z, scales))) - accuracy
        radii = [QQ(2) ** (exponent + int(math.log2(scale))) for scale in scales]
        real, imaginary = (
            [(part(value).mid().exact_rational() * 256 / r).round() * r / 256 for value, r in zip(z, radii)]
            for part in (lambda value: value.real(), lambda value: value.imag())
        )
        box = Box(chart, real, imaginary, radii)
        if box.holds_one_solution([quality]):
            return box
    return None
