"""Follow many critical points at once while the data move. All of it is a guess, in floating point."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy
import scipy.linalg

from ...algebra.rings import Array

Data = tuple[Array, Array]  # A0, ..., An, and c

_STEP_ERROR = 0.02  # what the predictor aims at, relative to the point; a path that jumps only wastes time
_MAX_STEPS = 250  # a path that needs more is left to another arc
_FIRST_STEP, _LEAST_STEP = 0.03, 1e-13
_ARRIVED = 1 - 1e-15  # t = 1, up to rounding
_LAST_CORRECTIONS = 3  # steps of Newton's method at the end of a path
_NOISE, _CONVERGED = 1e-7, 1e-8  # sizes of Newton's steps that count as zero, on the way and at the end


class Layout:
    """The unknowns z = (x, y, S) for blocks laid along one diagonal. In each block Y has the identity on top."""

    def __init__(self, n: int, sizes: Sequence[int], ranks: Sequence[int]) -> None:
        self.n, m = n, sum(sizes)
        self.spans = []  # the rows and the columns of Y that belong to each block
        identity, free, upper = [], [], []
        row = column = 0
        for size, p in zip(sizes, ranks):
            k = size - p
            self.spans.append((slice(row, row + size), slice(column, column + k)))
            identity += [(row + j, column + j) for j in range(k)]
            free += [(row + k + i, column + j) for i in range(p) for j in range(k)]
            upper += [(row + i, column + i, column + j) for i in range(k) for j in range(i, k)]
            row, column = row + size, column + k
        self.y_basis, self.s_basis = numpy.zeros((1 + len(free), m, column)), numpy.zeros((len(upper), column, column))
        for i, j in identity:
            self.y_basis[0, i, j] = 1
        for f, (i, j) in enumerate(free):
            self.y_basis[f + 1, i, j] = 1
        for e, (_, i, j) in enumerate(upper):
            self.s_basis[e, i, j] = self.s_basis[e, j, i] = 1
        self.needed = tuple(zip(*free, *((i, j) for i, _, j in upper)))
        self.cuts = (self.n, self.n + len(free))
        self.size = self.cuts[1] + len(upper)

    def factors(self, z: Array) -> tuple[Array, Array, Array]:
        """x, Y and S of one solution."""
        x, y, s = numpy.split(z, self.cuts)
        return x, self.y_basis[0] + numpy.tensordot(y, self.y_basis[1:], 1), numpy.tensordot(s, self.s_basis, 1)

    def random_instance(self, generator: Any) -> tuple[Data, Array]:
        """Random real data of unit size with one of their solutions: choose the solution, then fit A0 and c."""
        z = generator.normal(size=self.size)
        _, Y, S = self.factors(z)
        matrices = numpy.zeros((self.n + 1, len(Y), len(Y)))
        for rows, columns in self.spans:
            block = generator.normal(size=matrices[:, rows, rows].shape)
            image = scipy.linalg.orth(Y[rows, columns])
            away = numpy.eye(len(image)) - image @ image.T
            block[0] = away @ block[0] @ away  # A(x) itself
            matrices[:, rows, rows] = block + block.transpose(0, 2, 1)
        slopes = numpy.linalg.qr(matrices[1:].reshape(self.n, -1).T)[0].T.reshape(matrices[1:].shape)
        x = numpy.tensordot(slopes, matrices[0], 2)
        constant, c = matrices[0] - numpy.tensordot(x, slopes, 1), numpy.tensordot(slopes, Y @ S @ Y.T, 2)
        size, cost = max(numpy.linalg.norm(constant), 1e-9), numpy.linalg.norm(c)
        z[: self.n], z[self.cuts[1] :] = x / size, z[self.cuts[1] :] / cost
        return (numpy.concatenate([[constant / size], slopes]), c / cost), z

    def distance(self, step: Array, z: Array) -> Array:
        """The size of a step relative to the point, by the worst of x, y and S."""
        starts = sorted({0, *self.cuts})
        steps, sizes = numpy.maximum.reduceat(abs(step), starts, -1), numpy.maximum.reduceat(abs(z), starts, -1)
        return (steps / (1 + sizes)).max(-1)


class Homotopy:
    """The systems A(x) Y = 0, <Ai, Y S Y^T> = ci for the data (1 - s) first + s second.

    With u = (1, y), the equations are linear in each of (1, s), (1, x), u, u and S, so that matrix products evaluate
    them for a whole batch of points.
    """

    def __init__(self, layout: Layout, first: Data, second: Data) -> None:
        self._layout = layout
        # The first index of each table is the power of s: the data are first + s (second - first).
        matrices, self._costs = (numpy.array([a, b - a], complex) for a, b in zip(first, second))
        Y, f = layout.y_basis, len(layout.y_basis)
        # primal[s, k, f] holds the needed entries of Ak Yf, and dual[s, e, f, g, i] is <Ai, Yf Se Yg^T>.
        primal = numpy.einsum("skab,fbj->skfaj", matrices, Y)[(..., *layout.needed)]
        dual = numpy.einsum("siab,fak,gbl,ekl->sefgi", matrices[:, 1:], Y, Y, layout.s_basis, optimize=True)
        # Each is stored with the indices in front that a product will sum over.
        self._primal_by_u = primal.transpose(0, 2, 1, 3).reshape(2 * f, -1)
        self._primal_by_x = primal[:, :, 1:].reshape(2 * (layout.n + 1), -1)
        self._primal_speed = primal[1].reshape((layout.n + 1) * f, -1)
        self._dual_by_s_and_u = dual.transpose(1, 2, 0, 3, 4).reshape(len(layout.s_basis) * f, -1)
        self._dual_by_u_and_u = dual.transpose(0, 2, 3, 1, 4).reshape(2 * f * f, -1)

    def _linearized(self, z: Array, s: Array, with_values: bool) -> tuple[Array, Array]:
        """For the equations F(z, s) = 0: the Jacobians, and the columns dF/ds and, if it is wanted, F."""
        count, (n, s_at), size = len(z), self._layout.cuts, self._layout.size
        primal, dual, s = slice(0, size - n), slice(size - n, size), s[:, None]
        x, u, S = _with_one(z[:, :n]), _with_one(z[:, n:s_at]), z[:, s_at:]
        x_by_power, u_by_power = (numpy.concatenate([part, s * part], 1) for part in (x, u))

        AY = (u_by_power @ self._primal_by_u).reshape(count, n + 1, size - n)  # Ak Y, for each k
        by_power = (_outer(S, u) @ self._dual_by_s_and_u).reshape(count, 2, -1, n)
        AYS = by_power[:, 0] + s[:, None] * by_power[:, 1]  # <Ai, Y S Yg^T>, for each g and i

        J = numpy.zeros((count, size, size), complex)  # unknown by equation, as LAPACK stores it
        J[:, :n, primal] = AY[:, 1:]
        J[:, n:s_at, primal] = (x_by_power @ self._primal_by_x).reshape(count, s_at - n, size - n)
        J[:, n:s_at, dual] = 2 * AYS[:, 1:]
        J[:, s_at:, dual] = (_outer(u_by_power, u) @ self._dual_by_u_and_u).reshape(count, -1, n)

        right = numpy.empty((count, 2 if with_values else 1, size), complex)
        right[:, 0, primal] = _outer(x, u) @ self._primal_speed
        right[:, 0, dual] = (u[:, None] @ by_power[:, 1])[:, 0] - self._costs[1]
        if with_values:
            right[:, 1, primal] = (x[:, None] @ AY)[:, 0]
            right[:, 1, dual] = (u[:, None] @ AYS)[:, 0] - self._costs[0] - s * self._costs[1]
        return J.transpose(0, 2, 1), right.transpose(0, 2, 1)

    def _directions(self, z: Array, t: Array, arcs: _Arcs, correct: bool = False) -> tuple[Array, Array]:
        """The tangents dz/dt. With ``correct``, Newton's steps come second."""
        s, speed = arcs.at(t)
        steps = -_solve_each(*self._linearized(z, s, correct))
        return steps[..., 0] * speed[:, None], steps[..., -1]

    def _predict(self, z: Array, t: Array, step: Array, k1: Array, arcs: _Arcs) -> Array:
        """One step of Runge and Kutta's method of order four, from the tangents k1."""
        h = step[:, None]
        k2 = self._directions(z + h / 2 * k1, t + step / 2, arcs)[0]
        k3 = self._directions(z + h / 2 * k2, t + step / 2, arcs)[0]
        k4 = self._directions(z + h * k3, t + step, arcs)[0]
        return z + h / 6 * (k1 + 2 * k2 + 2 * k3 + k4)

    def _correct(self, z: Array, t: Array, arcs: _Arcs) -> tuple[Array, Array, Array]:
        """One step of Newton's method: the new points, the tangents, and the relative sizes of the steps."""
        tangents, steps = self._directions(z, t, arcs, correct=True)
        return z + steps, tangents, numpy.fmin(self._layout.distance(steps, z + steps), 1.0)

    @numpy.errstate(all="ignore")
    def are_solutions(self, z: Array, s: int) -> Array:
        """For each point, whether Newton's method would leave it where it is, at the end s."""
        arcs = _Arcs(numpy.full(len(z), s), numpy.ones(len(z)))
        return self._correct(z, numpy.zeros(len(z)), arcs)[2] < _NOISE

    @numpy.errstate(all="ignore")
    def track(self, z: Array, start: Array, gamma: Array) -> tuple[Array, Array]:
        """Carry each z from s = ``start``, which is 0 or 1, to the other end, on the arc for its ``gamma``.

        Returns the last points and how far in t each got: 1 for a solution at the other end.
        """
        z, live = z.astype(complex), numpy.arange(len(z))
        t, h = numpy.zeros(len(z)), numpy.full(len(z), _FIRST_STEP)
        tangents = self._directions(z, t, _Arcs(start, gamma))[0]
        for _ in range(_MAX_STEPS):
            arcs, step = _Arcs(start[live], gamma[live]), numpy.minimum(h[live], 1 - t[live])
            later = t[live] + step
            there = self._predict(z[live], t[live], step, tangents[live], arcs)
            there, _, first_error = self._correct(there, later, arcs)
            there, new_tangents, second_error = self._correct(there, later, arcs)
            good, factor = _judged(first_error, second_error)
            moved = live[good]
            z[moved], tangents[moved], t[moved] = there[good], new_tangents[good], later[good]
            h[live] = step * factor
            live = live[(t[live] < _ARRIVED) & (h[live] > _LEAST_STEP)]
            if not len(live):
                break
        ends = numpy.flatnonzero(t >= _ARRIVED)
        if not len(ends):
            return z, t
        for _ in range(_LAST_CORRECTIONS):
            z[ends], _, error = self._correct(z[ends], numpy.ones(len(ends)), _Arcs(start[ends], gamma[ends]))
            t[ends] = numpy.where(error < _CONVERGED, 1.0, 1 - 1e-12)
        return z, t


class _Arcs(NamedTuple):
    """For each path, s runs from ``start`` to the other end as gamma t / (1 + (gamma - 1) t) runs from 0 to 1."""

    start: Array
    gamma: Array

    def at(self, t: Array) -> tuple[Array, Array]:
        """s and ds/dt."""
        way, below = (1 - 2 * self.start) * self.gamma, 1 + (self.gamma - 1) * t
        return self.start + way * t / below, way / below**2


def _judged(first_error: Array, second_error: Array) -> tuple[Array, Array]:
    """Whether each step is good, with a near prediction and Newton's method contracting, and a factor for the next."""
    good = (first_error < 5 * _STEP_ERROR) & (second_error < numpy.maximum(0.1 * first_error, _NOISE))
    excess = numpy.maximum(first_error / _STEP_ERROR, second_error / (0.02 * first_error + _NOISE))
    # The error of the predictor grows like the fifth power of the step.
    return good, numpy.clip((excess + 1e-9) ** -0.2, 0.2, numpy.where(good, 2.5, 0.6))


def _with_one(rows: Array) -> Array:
    return numpy.concatenate([numpy.ones((len(rows), 1)), rows], 1)


def _outer(a: Array, b: Array) -> Array:
    """The products of all pairs of entries, row by row."""
    return (a[:, :, None] * b[:, None]).reshape(len(a), -1)


def _solve_each(J: Array, right: Array) -> Array:
    try:
        return numpy.linalg.solve(J, right)
    except numpy.linalg.LinAlgError:  # a wild prediction must fail its own step, and not the whole batch
        singular = ~(abs(numpy.linalg.slogdet(J)[0]) > 0)
        J[singular], right[singular] = numpy.eye(J.shape[1]), numpy.nan
        return numpy.linalg.solve(J, right)
