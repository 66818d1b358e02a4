"""Follow many critical points at once while the data move. All of it is a guess, in floating point."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy
import scipy.linalg

from ..core.rings import Array

Data = tuple[Array, Array]  # A0, ..., An, and c

_STEP_ERROR = 0.02  # what the predictor aims at, relative to the point; a path that jumps only wastes time
_MAX_STEPS = 250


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
        return (numpy.maximum.reduceat(abs(step), starts, -1) / (1 + numpy.maximum.reduceat(abs(z), starts, -1))).max(
            -1
        )


class Homotopy:
    """The systems A(x) Y = 0, <Ai, Y S Y^T> = ci for the data (1 - s) first + s second.

    With u = (1, y), the equations are linear in each of (1, s), (1, x), u, u and S, so that matrix products evaluate
    them for a whole batch of points.
    """

    def __init__(self, layout: Layout, first: Data, second: Data) -> None:
        self._layout = layout
        matrices, self._costs = (numpy.array([a, b - a], complex) for a, b in zip(first, second))
        Y, f = layout.y_basis, len(layout.y_basis)
        primal = numpy.einsum("skab,fbj->skfaj", matrices, Y)[(..., *layout.needed)]
        dual = numpy.einsum("siab,fak,gbl,ekl->sefgi", matrices[:, 1:], Y, Y, layout.s_basis, optimize=True)
        self._by_u = primal.transpose(0, 2, 1, 3).reshape(2 * f, -1)
        self._by_x = primal[:, :, 1:].reshape(2 * (layout.n + 1), -1)
        self._speed = primal[1].reshape((layout.n + 1) * f, -1)
        self._by_s_and_u = dual.transpose(1, 2, 0, 3, 4).reshape(len(layout.s_basis) * f, -1)
        self._by_u_and_u = dual.transpose(0, 2, 3, 1, 4).reshape(2 * f * f, -1)

    def _solve(self, z: Array, s: Array, correct: bool) -> Array:
        """dz/ds, and with ``correct`` also Newton's step."""
        count, (n, s_at), size = len(z), self._layout.cuts, self._layout.size
        primal, s = size - n, s[:, None]

        def outer(a: Array, b: Array) -> Array:
            return (a[:, :, None] * b[:, None]).reshape(count, -1)

        u, x = (numpy.concatenate([numpy.ones((count, 1)), part], 1) for part in (z[:, n:s_at], z[:, :n]))
        su, sx = (numpy.concatenate([part, s * part], 1) for part in (u, x))
        by_u = (su @ self._by_u).reshape(count, n + 1, primal)
        by_s = (outer(z[:, s_at:], u) @ self._by_s_and_u).reshape(count, 2, -1, n)
        now = by_s[:, 0] + s[:, None] * by_s[:, 1]
        J = numpy.zeros((count, size, size), complex)  # transposed, as LAPACK stores it
        J[:, :n, :primal] = by_u[:, 1:]
        J[:, n:s_at, :primal] = (sx @ self._by_x).reshape(count, s_at - n, primal)
        J[:, n:s_at, primal:] = 2 * now[:, 1:]
        J[:, s_at:, primal:] = (outer(su, u) @ self._by_u_and_u).reshape(count, -1, n)
        right = numpy.empty((count, 1 + correct, size), complex)
        right[:, 0, :primal] = -(outer(x, u) @ self._speed)
        right[:, 0, primal:] = self._costs[1] - (u[:, None] @ by_s[:, 1])[:, 0]
        if correct:
            right[:, 1:, :primal] = -(x[:, None] @ by_u)
            right[:, 1, primal:] = self._costs[0] + s * self._costs[1] - (u[:, None] @ now)[:, 0]
        J, right = J.transpose(0, 2, 1), right.transpose(0, 2, 1)
        try:
            return numpy.linalg.solve(J, right)
        except numpy.linalg.LinAlgError:  # a wild prediction must fail its own step, and not the whole batch
            singular = ~(abs(numpy.linalg.slogdet(J)[0]) > 0)
            J[singular], right[singular] = numpy.eye(size), numpy.nan
            return numpy.linalg.solve(J, right)

    @numpy.errstate(all="ignore")
    def track(self, z: Array, start: Array, gamma: Array) -> tuple[Array, Array]:
        """Carry each z from s = ``start``, which is 0 or 1, to the other end on the arc gamma t / (1 + (gamma-1) t).

        Returns the last points and how far in t each got: 1 for a solution at the other end.
        """
        z, distance = z.astype(complex), self._layout.distance

        def solve(paths: Array, points: Array, t: Array, correct: bool = False) -> Array:
            way, below = (1 - 2 * start[paths]) * gamma[paths], 1 + (gamma[paths] - 1) * t
            both = self._solve(points, start[paths] + way * t / below, correct)
            both[..., 0] *= (way / below**2)[:, None]
            return both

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
                errors.append(numpy.fmin(distance(both[..., 1], there), 1.0))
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
            t[arrived] = numpy.where(distance(correction, z[arrived]) < 1e-8, 1.0, 1 - 1e-12)
        return z, t
