"""Round floating-point solutions to rational ones, on a guessed rational face of the cone."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction

import numpy
import scipy.linalg

from ...algebra import linear
from ...algebra.inertia import rational_rank
from ...algebra.pencil import flatten, positions, triangle, unflatten_blocks
from ...algebra.reals import Root
from ...algebra.rings import QQ, Array, Matrix, Rational, Vector, identity_matrix, matrix, vector
from ...engines import floating
from ...engines.scaling import Scaled
from ...programs.chart import array
from ...programs.duality import Dual, places_of
from ...programs.program import Program, side_by_side

_GRIDS = (0, 2, 4, 7, 10, 14, 20, 28, 40)  # bits that are kept, the simplest numbers first


def exactly(value: float) -> Rational:
    """The rational number that a float is."""
    numerator, denominator = float(value).as_integer_ratio()
    return QQ(numerator) / denominator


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


class Projection:
    """Solve consistent affine ``equations`` for well-conditioned pivots, given the other coordinates."""

    def __init__(self, equations: Matrix, scales: Array) -> None:
        equations = equations.matrix_from_rows(linear.independent_rows(equations))
        count, self.size = equations.nrows(), equations.ncols() - 1
        self.pivots: list[int] = []
        if count and self.size:
            rows = [row[1:] / (max(map(abs, row[1:]), default=0) or 1) for row in equations.rows()]
            approximate = numpy.array([[float(a) for a in row] for row in rows]).reshape(count, self.size) * scales
            self.pivots = scipy.linalg.qr(approximate, mode="r", pivoting=True)[1][:count].tolist()
        self.free = sorted(set(range(self.size)) - set(self.pivots))
        self._square = equations.matrix_from_columns([i + 1 for i in self.pivots])
        self._rest = equations.matrix_from_columns([0] + [i + 1 for i in self.free])
        self.is_consistent = len(self.pivots) == count == linear.rank(self._square)

    def complete(self, free_values: Sequence[Rational]) -> Vector:
        """The solution with these free coordinates."""
        bound = linear.solve(self._square, -self._rest * vector(QQ, [1, *free_values])) if self.pivots else []
        values = dict(zip(self.free + self.pivots, [*free_values, *bound]))
        return vector(QQ, [values[i] for i in range(self.size)])


def _nearby_solutions(equations: Matrix, values: Array, scales: Array) -> Iterator[Vector]:
    projection = Projection(equations, scales)
    if projection.is_consistent:
        yield from map(projection.complete, grid_points(values[projection.free], scales[projection.free]))


def _rational_spans(scaled: Scaled, bases: Sequence[Array]) -> Iterator[list[Matrix]]:
    """Rational subspaces, one for each block, that are remarkably simple and close to the scaled ones."""
    seen = []
    for tolerance in (1e-7, 1e-5, 1e-3, 3e-2):
        spans = [_rational_span(U, d, tolerance) for U, d in zip(bases, scaled.rows)]
        if all(span is not None for span in spans) and spans not in seen:
            seen.append(spans)
            yield spans


def _rational_span(U: Array, scale: Array, tolerance: float) -> Matrix | None:
    m, k = U.shape
    if k in (0, m):
        return identity_matrix(QQ, m)[:, :k]
    rows = scipy.linalg.qr(U.T, mode="r", pivoting=True)[1][:k]
    units = (scale[:, None] / scale[rows]).ravel()
    entries = []
    for value, unit in zip(numpy.linalg.solve(U[rows].T, U.T).T.ravel(), units):
        fraction = Fraction(value * unit).limit_denominator(int(tolerance**-0.4))
        if abs(fraction / unit - value) > tolerance:
            return None
        entries.append(QQ(fraction.numerator) / fraction.denominator)
    return matrix(QQ, m, k, entries)


def feasible_points(scaled: Scaled, x: Array, ranks: Sequence[int], also: Matrix | None = None) -> Iterator[Vector]:
    """Rational points near the scaled x where all blocks are semidefinite with at most these ranks.

    They satisfy the equations ``also``, too.
    """
    program = scaled.program
    for spans in _rational_spans(scaled, floating.eigenspaces(scaled.matrices(x), ranks)[0]):
        equations = program.annihilating(spans) if also is None else program.annihilating(spans).stack(also)
        yield from _semidefinite(scaled, x, equations)


def points_with_nearby_kernel(scaled: Scaled, x: Array, ranks: Sequence[int]) -> Iterator[Vector]:
    """As :func:`feasible_points`, where there are so many variables that any kernel nearby has a point."""
    program = scaled.program
    if sum(triangle(m) - triangle(p) for m, p in zip(program.sizes, ranks)) > program.n:
        return
    chart, z = scaled.locate(x, floating.eigenspaces(scaled.matrices(x), ranks)[0], None)
    for y in grid_points(z[program.n :], numpy.ones(len(z) - program.n)):
        kernels = {b: matrix(QQ, Y.tolist()) for b, Y, _ in chart.factors(array([QQ.zero()] * program.n + y))}
        equations = program.annihilating([kernels.get(b, matrix(QQ, m, 0)) for b, m in enumerate(program.sizes)])
        yield from _semidefinite(scaled, x, equations)


def _semidefinite(scaled: Scaled, x: Array, equations: Matrix) -> Iterator[Vector]:
    for point in _nearby_solutions(equations, x * scaled.variables, scaled.variables):
        if all(rational_rank(pencil.at(point)) is not None for pencil in scaled.program.pencils):
            yield point


def dual_matrices(scaled: Scaled, duals: Sequence[Array], ranks: Sequence[int], sums: Matrix) -> Iterator[list[Matrix]]:
    """Rational blocks Z >= 0 near the scaled ``duals``, with at most these ranks.

    The rows of ``sums`` are affine functions of (<A0, Z>, ..., <An, Z>), which will vanish.
    """
    program = scaled.program
    for spans in _rational_spans(scaled, floating.eigenspaces(duals, ranks)[1]):
        pencils = [pencil if Y.is_square() else pencil.compress(Y) for pencil, Y in zip(program.pencils, spans)]
        pairing = side_by_side([pencil.pairing for pencil in pencils], program.n + 1)
        values, scales = [], []
        for b, Y in enumerate(spans):
            rows = [Y.rows().index(unit) for unit in identity_matrix(QQ, Y.ncols()).rows()]
            Z, d = scaled.dual(b, duals[b]), scaled.rows[b]
            values += [Z[rows[i], rows[j]] for i, j in positions(len(rows))]
            scales += [d[rows[i]] * d[rows[j]] for i, j in positions(len(rows))]
        equations = sums[:, :1].augment(sums[:, 1:] * pairing)
        for entries in _nearby_solutions(equations, numpy.array(values), numpy.array(scales)):
            cores = unflatten_blocks([Y.ncols() for Y in spans], list(entries))
            if all(rational_rank(S) is not None for S in cores):
                yield [Y * S * Y.transpose() for Y, S in zip(spans, cores)]


def dual_equations(c: Vector) -> Matrix:
    """The ``sums`` of :func:`dual_matrices` that say <Ai, Z> = ci."""
    return side_by_side([-c.column(), matrix(QQ, len(c), 1), identity_matrix(QQ, len(c))], len(c))


def as_dual(program: Program, blocks: Sequence[Matrix], x: Vector | None = None) -> Dual:
    """Rational blocks of Z, and a rational point of the program, in the terms of its statement."""
    entries = [a for Z in blocks for a in flatten(Z)]
    point = [] if x is None else program.lift(x)
    return Dual(places_of(program.blocks), Root.rational([*point, *entries]))
