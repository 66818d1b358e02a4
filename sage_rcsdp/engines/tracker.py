"""Follow many critical points at once while A0 and c move. All of it is a guess, in floating point."""

from __future__ import annotations

import contextlib
from collections.abc import Sequence
from typing import Any

import numpy
import scipy.linalg

from ..core.rings import Array

try:
    from threadpoolctl import threadpool_limits
except ImportError:  # only speed depends on it
    threadpool_limits = None

_STEP_ERROR = 0.01  # what the predictor aims at, relative to the point; a path that jumps only wastes time
_MAX_STEPS = 250


def one_thread() -> Any:
    """A context in which BLAS leaves the other cores to the other tasks."""
    return contextlib.nullcontext() if threadpool_limits is None else threadpool_limits(1)


class Family:
    """The systems A(x) Y = 0, <Ai, Y S Y^T> = ci for fixed A1, ..., An, and (A0, c) between some ``nodes``.

    The blocks are laid along one diagonal. In each, Y has the identity on top, so Y = sum of u_f Y_f with
    u = (1, y). The equations are linear in each of (A0, x), u, u and S, so matrix products evaluate them.
    """

    def __init__(self, slopes: Array, sizes: Sequence[int], ranks: Sequence[int]) -> None:
        self.slopes = slopes
        self.n, m = slopes.shape[:2]
        self.nodes: list[tuple[Array, Array]] = []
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
        self.y_basis[(0, *zip(*identity))] = 1
        for f, (i, j) in enumerate(free):
            self.y_basis[f + 1, i, j] = 1
        for e, (_, i, j) in enumerate(upper):
            self.s_basis[e, i, j] = self.s_basis[e, j, i] = 1
        self._needed = tuple(zip(*free, *((i, j) for i, _, j in upper)))
        self.cuts = (self.n, self.n + len(free))
        self.size = self.cuts[1] + len(upper)
        dual = numpy.einsum("iab,fak,gbl,ekl->efgi", slopes, self.y_basis, self.y_basis, self.s_basis, optimize=True)
        self._by_s_and_u = dual.reshape(len(upper) * (1 + len(free)), -1).astype(complex)
        self._by_u_and_u = dual.transpose(1, 2, 0, 3).reshape((1 + len(free)) ** 2, -1).astype(complex)

    def add_node(self, constant: Array, c: Array) -> int:
        """Add the data (A0, c), and return its index."""
        self.nodes.append((constant, c))
        matrices = numpy.concatenate([[A0 for A0, _ in self.nodes], self.slopes])
        primal = numpy.einsum("kab,fbj->kfaj", matrices, self.y_basis)[(..., *self._needed)].astype(complex)
        self._by_x = primal[:, 1:].reshape(len(matrices), -1)
        self._by_u = primal.transpose(1, 0, 2).reshape(len(self.y_basis), -1)
        self._costs = numpy.array([cost for _, cost in self.nodes], complex)
        return len(self.nodes) - 1

    def factors(self, z: Array) -> tuple[Array, Array, Array]:
        """x, Y and S of one solution."""
        x, y, s = numpy.split(z, self.cuts)
        return x, self.y_basis[0] + numpy.tensordot(y, self.y_basis[1:], 1), numpy.tensordot(s, self.s_basis, 1)

    def fit(self, z: Array, generator: Any) -> tuple[Array, Array]:
        """Random real data (A0, c) of which the real vector z is a solution."""
        x, Y, S = self.factors(z)
        parts = []
        for rows, columns in self.spans:
            image = scipy.linalg.null_space(Y[rows, columns].T)
            core = generator.normal(size=(image.shape[1],) * 2) / len(Y)
            parts.append(image @ (core + core.T) @ image.T)
        constant = scipy.linalg.block_diag(*parts) - numpy.tensordot(x, self.slopes, 1)
        return constant, numpy.tensordot(self.slopes, Y @ S @ Y.T, 2)

    def _solve(self, z: Array, weights: Array, speed: Array, correct: bool) -> Array:
        """dz/dt, and with ``correct`` also Newton's step, where the data are ``weights`` times the nodes."""
        count, n, nodes = len(z), self.n, len(self.nodes)
        s_at, primal = self.cuts[1], self.size - self.n
        u = numpy.concatenate([numpy.ones((count, 1)), z[:, n:s_at]], 1)
        x = numpy.concatenate([weights, z[:, :n]], 1)
        by_u = (u @ self._by_u).reshape(count, nodes + n, primal)
        by_s = ((z[:, s_at:, None] * u[:, None]).reshape(count, -1) @ self._by_s_and_u).reshape(count, -1, n)
        J = numpy.zeros((count, self.size, self.size), complex)  # transposed, as LAPACK stores it
        J[:, :n, :primal] = by_u[:, nodes:]
        J[:, n:s_at, :primal] = (x @ self._by_x).reshape(count, s_at - n, primal)
        J[:, n:s_at, primal:] = 2 * by_s[:, 1:]
        J[:, s_at:, primal:] = ((u[:, :, None] * u[:, None]).reshape(count, -1) @ self._by_u_and_u).reshape(count, -1, n)
        right = numpy.empty((count, 1 + correct, self.size), complex)
        right[:, :1, :primal] = -(speed[:, None] @ by_u[:, :nodes])
        right[:, 0, primal:] = speed @ self._costs
        if correct:
            right[:, 1:, :primal] = -(x[:, None] @ by_u)
            right[:, 1, primal:] = weights @ self._costs - (u[:, None] @ by_s)[:, 0]
        try:
            return numpy.linalg.solve(J.transpose(0, 2, 1), right.transpose(0, 2, 1))
        except numpy.linalg.LinAlgError:
            return numpy.linalg.solve(J.transpose(0, 2, 1) + 1e-14 * numpy.eye(self.size), right.transpose(0, 2, 1))

    def distance(self, step: Array, z: Array) -> Array:
        """The size of a step relative to the point, by the worst of x, y and S."""
        starts = sorted({0, *self.cuts})
        return (numpy.maximum.reduceat(abs(step), starts, -1) / (1 + numpy.maximum.reduceat(abs(z), starts, -1))).max(-1)

    def track(self, z: Array, source: Array, target: Array, gamma: Array) -> tuple[Array, Array]:
        """Carry each z from its source node to its target along the arc s = gamma t / (1 + (gamma - 1) t).

        Returns the last points and how far each got: 1 for a solution at the target.
        """
        with one_thread(), numpy.errstate(all="ignore"):
            return self._track(z.astype(complex), *numpy.eye(len(self.nodes))[[source, target]], gamma)

    def _track(self, z: Array, start: Array, end: Array, gamma: Array) -> tuple[Array, Array]:
        def solve(paths: Array, points: Array, t: Array, correct: bool = False) -> Array:
            g, way = gamma[paths], end[paths] - start[paths]
            below = 1 + (g - 1) * t
            weights = start[paths] + (g * t / below)[:, None] * way
            return self._solve(points, weights, (g / below**2)[:, None] * way, correct)

        live = numpy.arange(len(z))
        t, h = numpy.zeros(len(z)), numpy.full(len(z), 0.03)
        tangent = solve(live, z, t)[..., 0]
        for _ in range(_MAX_STEPS):
            here, now, k1 = z[live], t[live], tangent[live]
            step = numpy.minimum(h[live], 1 - now)
            d = step[:, None]
            k2 = solve(live, here + d / 2 * k1, now + step / 2)[..., 0]  # Runge and Kutta's predictor
            k3 = solve(live, here + d / 2 * k2, now + step / 2)[..., 0]
            k4 = solve(live, here + d * k3, now + step)[..., 0]
            there = here + d / 6 * (k1 + 2 * k2 + 2 * k3 + k4)
            errors = []
            for _ in range(2):
                both = solve(live, there, now + step, True)
                there = there + both[..., 1]
                errors.append(numpy.nan_to_num(self.distance(both[..., 1], there), nan=1.0))
            good = (errors[0] < 5 * _STEP_ERROR) & (errors[1] < numpy.maximum(0.1 * errors[0], 1e-7))
            moved = live[good]
            z[moved], tangent[moved], t[moved] = there[good], both[good, :, 0], (now + step)[good]
            excess = numpy.maximum(errors[0] / _STEP_ERROR, errors[1] / (0.02 * errors[0] + 1e-7))
            h[live] = step * numpy.clip((excess + 1e-9) ** -0.2, 0.2, numpy.where(good, 2.5, 0.6))
            live = live[(t[live] < 1 - 1e-15) & (h[live] > 1e-13)]
            if not len(live):
                break
        arrived = numpy.flatnonzero(t >= 1 - 1e-15)
        for _ in range(3 if len(arrived) else 0):
            correction = solve(arrived, z[arrived], numpy.ones(len(arrived)), True)[..., 1]
            z[arrived] += correction
            t[arrived] = numpy.where(self.distance(correction, z[arrived]) < 1e-8, 1.0, 1 - 1e-12)
        return z, t
