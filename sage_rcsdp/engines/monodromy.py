"""Find all critical points of one rank vector by monodromy, in floating point.

The user's data and random data are two nodes, joined by complex arcs. One solution of the random node is free, and
carrying the known solutions back and forth along different arcs finds the others. Both nodes are real, so each
solution brings its conjugate with it. All the data move: with A1, ..., An held fixed, solutions that are nearly at
infinity stay out of reach.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy
import scipy.linalg

from ..algebra.rings import Array
from ..runtime import job, tasks
from .scaling import Scaled
from .tracker import Homotopy, Layout

_SAME = 1e-6  # relative distance below which two solutions count as one
_PATHS_PER_TASK = 60  # fewer are not worth another process
_GROWTH = 12  # paths for each known solution, while there are few
_WIDEST = 2.2  # of the angles at which arcs leave the real line
_LARGEST_TASK = 400  # more no longer fit into the cache


class _Node:
    """The known solutions for one choice of data."""

    def __init__(self, layout: Layout, probe: Array) -> None:
        self.points: list[Array] = []
        self.representatives: list[int] = []  # one of each conjugate pair
        self._layout, self._probe = layout, probe
        self._keys = numpy.empty(0, complex)

    def add(self, z: Array) -> int:
        """The index of a solution, which is added with its conjugate if it is new."""
        key = z @ self._probe
        for index in numpy.flatnonzero(abs(self._keys - key) < _SAME * (1 + abs(z).max()) * len(z)).tolist():
            if self._layout.distance(self.points[index] - z, z) < _SAME:
                return int(index)
        index = len(self.points)
        new = [z.real + 0j] if self._layout.distance(2 * z.imag, z) < _SAME else [z, z.conj()]
        self.points += new
        self.representatives.append(index)
        self._keys = numpy.append(self._keys, [point @ self._probe for point in new])
        return index


@dataclass
class _Edge:
    """An arc between the nodes. ``done`` holds the solutions at each end that need no tracking along it."""

    gamma: complex
    done: tuple[set[int], set[int]] = field(default_factory=lambda: (set(), set()))


class Monodromy:
    """The search for the ``degree`` solutions of the scaled program with the given ranks."""

    def __init__(self, scaled: Scaled, ranks: Sequence[int], degree: int, label: str) -> None:
        self._degree, self._label = degree, label
        self._generator = numpy.random.default_rng(job.rng.getrandbits(64))
        self._sizes = scaled.program.sizes
        self._active = [b for b, (m, p) in enumerate(zip(self._sizes, ranks)) if p < m]
        self._data = self._normalize(scaled)
        self._layout = Layout(scaled.program.n, *([part[b] for b in self._active] for part in (self._sizes, ranks)))
        self._probe = self._generator.uniform(-1, 1, self._layout.size)
        self._ours = _Node(self._layout, self._probe)
        self._stragglers: list[Array] = []
        self._paths = 0
        self._renew()

    def _normalize(self, scaled: Scaled) -> tuple[Array, Array]:
        """Orthonormal A0, ..., An and a unit c, in random bases in which no direction is favoured."""
        blocks = [scaled.blocks[b] for b in self._active]
        self._bases = [numpy.linalg.qr(self._generator.normal(size=A.shape[1:]))[0] for A in blocks]
        for sweep in range(12):
            parts = [T.T @ A @ T for A, T in zip(blocks, self._bases)]
            data = numpy.array([scipy.linalg.block_diag(*matrices) for matrices in zip(*parts)])
            flat, triangle = numpy.linalg.qr(numpy.roll(data.reshape(len(data), -1), -1, 0).T)
            unit = flat.T.reshape(data.shape)  # the last is A0, less its part in the span of the others
            if sweep < 11:
                square, start = numpy.einsum("kab,kbc->ac", unit, unit), 0
                for b, T in enumerate(self._bases):
                    values, vectors = numpy.linalg.eigh(square[start : start + len(T), start : start + len(T)])
                    self._bases[b] = T @ (vectors * numpy.maximum(values, 1e-16) ** -0.25) @ vectors.T
                    start += len(T)
        self._triangle = triangle
        c = scipy.linalg.solve_triangular(triangle[:-1, :-1], scaled.c, trans="T")
        self._cost = float(numpy.linalg.norm(c))
        return numpy.roll(unit, 1, 0), c / self._cost

    def restore(self, z: Array) -> tuple[Array, list[Array], list[Array]]:
        """The scaled point, and the kernel and the dual matrix of every block."""
        x, Y, S = self._layout.factors(z)
        R = self._triangle
        kernels = [numpy.zeros((m, 0)) for m in self._sizes]
        duals = [numpy.zeros((m, m)) for m in self._sizes]
        for b, T, (rows, columns) in zip(self._active, self._bases, self._layout.spans):
            kernels[b] = T @ Y[rows, columns]
            duals[b] = kernels[b] @ S[columns, columns] @ kernels[b].T * self._cost
        return scipy.linalg.solve_triangular(R[:-1, :-1], x * R[-1, -1] - R[:-1, -1]), kernels, duals

    def _renew(self) -> None:
        """Start with another random node."""
        data, z = self._layout.random_instance(self._generator)
        self._homotopy = Homotopy(self._layout, self._data, data)
        self._nodes = (self._ours, _Node(self._layout, self._probe))
        self._nodes[1].add(z.astype(complex))
        self._edges: list[_Edge] = []

    def _next_paths(self) -> list[tuple[_Edge, int, int]]:
        """The (edge, side, solution) to track next, those most likely to reach a new solution first."""
        known = max(len(node.points) for node in self._nodes)
        wanted = min(_GROWTH * known, max(2 * _PATHS_PER_TASK, min(known, self._degree // 3)), 2 * self._degree)
        wanted = max(wanted, _PATHS_PER_TASK)  # a smaller batch takes as long
        while True:
            options = []
            for edge in self._edges:
                sides = []
                for side in (0, 1):
                    waiting = [
                        (edge, side, i) for i in range(len(self._nodes[side].points)) if i not in edge.done[side]
                    ]
                    missing = self._degree - len(self._nodes[1 - side].points)
                    promise = (1 + side) * (missing + 0.01) / max(1, self._degree - len(edge.done[1 - side]))
                    sides += [(promise, waiting)] if waiting and (missing > 0 or side) else []
                options += sorted(sides, key=lambda option: -option[0])[:1]  # both ways at once would repeat paths
            paths = [path for _, group in sorted(options, key=lambda option: -option[0]) for path in group]
            if 2 * len(paths) >= wanted:
                return paths[:wanted]
            # Steps of the golden ratio keep the arcs far from each other and from their conjugates.
            turn = (0.35 + 0.618034 * len(self._edges)) % 1
            self._edges.append(_Edge(numpy.exp(1j * (0.15 + _WIDEST * turn) * (-1) ** len(self._edges))))

    def _advance(self) -> None:
        paths = self._next_paths()
        points = numpy.array([self._nodes[side].points[i] for _, side, i in paths])
        start = numpy.array([side for _, side, _ in paths])
        gamma = numpy.array([1 / edge.gamma if side else edge.gamma for edge, side, _ in paths])
        pieces = max(1, min(tasks.width(), len(paths) // _PATHS_PER_TASK))
        pieces *= -(-len(paths) // (pieces * _LARGEST_TASK))
        calls = [(self._homotopy, *(part[k::pieces] for part in (points, start, gamma))) for k in range(pieces)]
        for k, (ends, times) in enumerate(tasks.run_all(Homotopy.track, calls)):
            for (edge, side, i), z, t in zip(paths[k::pieces], ends, times):
                edge.done[side].add(i)
                if t == 1:
                    edge.done[1 - side].add(self._nodes[1 - side].add(z))
                elif side and t > 0.999 and numpy.isfinite(z).all():
                    self._stragglers.append(z)
        self._paths += len(paths)

    def batches(self) -> Iterator[list[Array]]:
        """New solutions for the user's data, one of each conjugate pair, whenever all may have been found.

        When the search stalls, the ends of paths that nearly arrived come too: more precision may rescue them.
        It ends when several full sets of paths have brought nothing new.
        """
        ours, given, stalls = self._ours, 0, 0.0
        best, since = 0, 0
        while stalls < 3:
            self._advance()
            job.report(f"{self._label}: continuation", len(ours.points), self._degree)
            total = sum(min(len(node.points), self._degree) for node in self._nodes)
            if total > best:
                best, since = total, self._paths
            full = len(self._nodes[1].points) >= self._degree
            known = min(self._degree, max(len(node.points) for node in self._nodes))
            stalled = self._paths - since >= 2 * known + (1 if full else _PATHS_PER_TASK // 2)
            missing = self._degree - len(ours.points)
            if stalled or (missing <= 0 and len(ours.representatives) > given):
                batch = [ours.points[i] for i in ours.representatives[given:]][: 2 * self._degree]
                given = len(ours.representatives)
                yield batch + self._stragglers[: min(8, 2 * max(missing, 0)) if stalled and full and stalls < 2 else 0]
            if stalled:
                self._stragglers, since = [], self._paths
                stalls += 2 if full else 0.5
                if not full:  # a small orbit has closed
                    self._renew()
                    best = 0
