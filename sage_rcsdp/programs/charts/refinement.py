"""Newton's method for a system, to any precision. Its results are guesses."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy

from ...algebra.rings import Array, Ball, ComplexBallField, Matrix, matrix
from .chart import array
from .system import System

QUALITIES = (53, 256, 1024, 4096)  # bits of the approximate inverse; 53 means NumPy's
_MODERATE = 2.0**400  # the product of two such floats is still one
_BALANCED = 0.5  # by which the largest entry of a row or a column may differ from 1


def working_bits(bits: int) -> int:
    """A precision with 64 spare bits. It is a round number, since the data are converted once for each."""
    return -(-(bits + 64) // 128) * 128


def ball_matrix(entries: Array, bits: int) -> Matrix:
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
        integers = (mantissas * 2.0**53).astype(numpy.int64).tolist()
        return array(list(map(field, integers))) << (exponents - 53).astype(object)

    result = real(values.real)
    if values.imag.any():
        result += real(values.imag) * array([field.gen(0)])
    return result.reshape(values.shape)


def _finite(values: Array, replacement: float = 0) -> Array:
    return numpy.where(numpy.isfinite(values), values, replacement)


def _normalized(values: Array) -> tuple[Array, int]:
    """Floats of moderate size and an exponent e, such that the balls are near the floats times 2^e."""
    floats = values.astype(complex)
    if 1 / _MODERATE < abs(floats).max(initial=0) < _MODERATE:
        return floats, 0
    size = array([value.squash().above_abs() for value in values]).sum().mid()
    exponent = 0 if size.is_zero() or size.is_NaN() or size.is_infinity() else int(size.log2().floor())
    return numpy.array([complex(value >> exponent) for value in values]), exponent


def log_size(values: Array, scales: Array) -> float:
    """The binary logarithm of the largest ball, each measured in its scale."""
    floats, exponent = _normalized(values)
    return float(numpy.log2(abs(floats / scales).max())) + exponent


def equilibrate(M: Array) -> tuple[Array, Array]:
    """Factors for the rows and the columns that bring the largest entry of each near 1, by Ruiz's iteration."""
    with numpy.errstate(all="ignore"):
        size, factors = _finite(numpy.abs(M), 1e300), numpy.ones(sum(M.shape))
        rows, columns = factors[: len(M)], factors[len(M) :]
        for _ in range(8):
            scaled = size * rows[:, None] * columns
            largest = numpy.concatenate([scaled.max(1, initial=0), scaled.max(0, initial=0)])
            factors /= numpy.sqrt(numpy.where(largest > 0, largest, 1))
            if ((largest == 0) | (abs(largest - 1) < _BALANCED)).all():
                break
    return rows, columns


def _float_inverse(J: Array) -> Array | None:
    rows, columns = equilibrate(J)
    try:
        inverse = columns[:, None] * numpy.linalg.inv(J * rows[:, None] * columns) * rows
    except numpy.linalg.LinAlgError:
        return None
    return inverse if numpy.isfinite(inverse).all() else None


def approximate_inverse(J: Array, quality: int) -> Matrix | None:
    """An approximate inverse of a matrix of balls, with exact entries."""
    if quality == 53:
        inverse = _float_inverse(J.astype(complex))
        return None if inverse is None else ball_matrix(from_floats(inverse, quality + 75), quality + 75)
    try:
        inverse = ball_matrix(_at(J.ravel(), quality).reshape(J.shape), quality).inverse()
    except ArithmeticError:
        return None
    return ball_matrix(_at(inverse.list(), quality + 75).reshape(J.shape), quality + 75)


def _solver(system: System, z: Array, part: tuple[Array, ...], quality: int) -> Callable[[Array], Array] | None:
    """Multiplication by an approximate inverse of that part of the Jacobian."""
    bits = z[0].parent().precision()
    if quality > 53:
        inverse = approximate_inverse(system.jacobian(_at(z, quality + 75))[part], quality)
        if inverse is None:
            return None
        precise = inverse.change_ring(z[0].parent())
        return lambda values: array((precise * ball_matrix(values[:, None], bits)).list())
    floats = _float_inverse(system.jacobian(z.astype(complex))[part])

    def solve(values: Array) -> Array:
        right, exponent = _normalized(values)
        return array([step << exponent for step in from_floats(_finite(floats @ right), bits)])

    return None if floats is None else solve


def natural_units(system: System, z: Array) -> Array:
    """The natural unit of each unknown, as a power of two. That of S follows the unit of the objective."""
    floats, dual = z.astype(complex), slice(system.primal_unknowns, None)
    cost = abs(floats[dual]).max(initial=0) or 1.0
    floats[dual] /= cost
    scales = equilibrate(system.jacobian(floats))[1]
    scales[dual] *= cost
    return 2.0 ** numpy.frexp(numpy.nan_to_num(scales))[1]


@numpy.errstate(all="ignore")
def newton(
    system: System,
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
    rows = list(range(system.equations) if rows is None else rows)
    columns = list(range(system.unknowns) if columns is None else columns)
    level = 0 if len(rows) > 80 else sum(bits >= 16 * quality for quality in QUALITIES[1:]) + (bits > 1000)
    for renewal in range(patience):
        quality = QUALITIES[min(level + renewal // 3, 3 if bits > 1000 else 1)]
        working = working_bits(bits + quality)
        z = _at(z, working)
        if not rows:
            return z
        solve = _solver(system, z, numpy.ix_(rows, columns), quality)
        scales = (natural_units(system, z) if units is None else units)[columns]
        level += solve is None
        goal, previous = max(0, log_size(z[columns], scales)) - bits, math.inf
        while solve is not None:
            residual = system.residual(z)[rows]
            step = solve(residual)
            size = log_size(step, scales)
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
