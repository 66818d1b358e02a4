"""Find all critical points of one rank vector by monodromy, in floating point.

The user's data and random data are two nodes, joined by complex arcs. One solution of the random node is free, and
carrying the known solutions back and forth along different arcs finds the others. Both nodes are real, so each
solution brings its conjugate with it. All the data move: with A1, ..., An held fixed, solutions that are nearly at
infinity stay out of reach.
"""

from __future__ import annotations

import contextlib
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy
import scipy.linalg

from ...algebra.rings import Array
from ...runtime import checkpoints, job, tasks
from ..scaling import Scaled
from . import start_sets
from .fiber import Fiber, read_points
from .tracker import Homotopy, Layout

_PATHS_PER_TASK = 60  # fewer are not worth another process
_GROWTH = 12  # paths for each known solution, while there are few
_WIDEST = 2.2  # of the angles at which arcs leave the real line
_LARGEST_TASK = 400  # more no longer fit into the cache
_LARGEST_ROUND = 800  # paths for each core, which take some seconds; a checkpoint is written only between rounds
_SWEEPS = 12  # that even out the bases of the blocks
_NEARLY_THERE = 0.999  # a path that got so far may end at a solution that is only badly conditioned
_MOST_STRAGGLERS = 8  # such ends in one batch
#: The search ends when its stalls add up to the first number. A stall says more if the random node has all solutions.
_MOST_STALLS, _FULL_STALL, _EARLY_STALL = 3, 2, 0.5


@dataclass
class _Edge:
    """An arc between the nodes. ``done`` holds the solutions at each end that need no tracking along it."""

    gamma: complex
    done: tuple[set[int], set[int]] = field(default_factory=lambda: (set(), set()))


_Path = tuple[_Edge, int, int]  # with the side at which it starts, and the number of its solution there


def _gamma(k: int) -> complex:
    """Of arc number k. Steps of the golden ratio keep the arcs far from each other and from their conjugates."""
    turn = (0.35 + 0.618034 * k) % 1
    return complex(numpy.exp(1j * (0.15 + _WIDEST * turn) * (-1) ** k))


class Monodromy:
    """The search for the ``degree`` solutions of the scaled program with the given ranks.

    When the data move around a loop, the solutions come back permuted. That is *monodromy*, and it leads from one
    solution to the others. What :meth:`batches` yields are guesses, and some solutions may be missing.

    EXAMPLES::

        sage: from sage_rcsdp import gallery
        sage: from sage_rcsdp.engines.continuation.monodromy import Monodromy
        sage: from sage_rcsdp.engines.scaling import Scaled
        sage: from sage_rcsdp.programs.program import Program
        sage: from sage_rcsdp.runtime.job import rng
        sage: rng.seed(int(0))
        sage: program = Program.of(gallery.random_problem(3, 3, seed=0, small=True)._statement)
        sage: search = Monodromy(Scaled(program), [2], 4, "rank 2")
        sage: found = [z for batch in search.batches() for z in batch]
        sage: sum(2 if z.imag.any() else 1 for z in found)  # with the conjugates
        4
    """

    def __init__(self, scaled: Scaled, ranks: Sequence[int], degree: int, label: str) -> None:
        self._degree, self._label = degree, label
        self._scaled, self._sizes = scaled, scaled.program.sizes
        self._active = [b for b, (m, p) in enumerate(zip(self._sizes, ranks)) if p < m]
        shape = [[part[b] for b in self._active] for part in (self._sizes, ranks)]
        self._layout = Layout(scaled.program.n, *shape)
        self._shape = "-".join([str(scaled.program.n), *(f"{m}r{p}" for m, p in zip(*shape))])
        self._stragglers: list[Array] = []
        self._paths = 0
        self._stored = 0  # solutions in the start set on file
        self._part = checkpoints.Part("continuation", lambda: [scaled.program.content(), list(map(int, ranks))])
        if not self._part.load(self._resume):
            self._begin(job.rng.getrandbits(64))
            self._renew(job.rng.getrandbits(64))
            self._take_start_set()

    def _begin(self, seed: int) -> None:
        """Choose the coordinates of the user's node."""
        self._seed, self._generator = seed, numpy.random.default_rng(seed)
        self._data = self._normalize(self._scaled)
        self._probe = self._generator.uniform(-1, 1, self._layout.size)
        self._ours = Fiber(self._layout, self._probe)

    def _normalize(self, scaled: Scaled) -> tuple[Array, Array]:
        """Orthonormal A0, ..., An and a unit c, in random bases in which no direction is favoured."""
        blocks = [scaled.blocks[b] for b in self._active]
        self._bases = [numpy.linalg.qr(self._generator.normal(size=A.shape[1:]))[0] for A in blocks]
        for sweep in range(_SWEEPS):
            parts = [T.T @ A @ T for A, T in zip(blocks, self._bases)]
            data = numpy.array([scipy.linalg.block_diag(*matrices) for matrices in zip(*parts)])
            flat, triangle = numpy.linalg.qr(numpy.roll(data.reshape(len(data), -1), -1, 0).T)
            unit = flat.T.reshape(data.shape)  # the last is A0, less its part in the span of the others
            if sweep < _SWEEPS - 1:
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

    def _renew(self, seed: int) -> None:
        """Start with another random node."""
        data, z = self._layout.random_instance(numpy.random.default_rng(seed))
        self._start_seed, self._homotopy = seed, Homotopy(self._layout, self._data, data)
        self._nodes = (self._ours, Fiber(self._layout, self._probe))
        self._nodes[1].add(z.astype(complex))
        self._edges: list[_Edge] = []

    def _add_checked(self, side: int, text: str) -> bool:
        """Take the stored points that solve the equations of a node. Whether all do."""
        points = read_points(text, self._layout)
        parts = [points[k : k + _LARGEST_TASK] for k in range(0, len(points), _LARGEST_TASK)]
        kept = [z for part in parts for z in part[self._homotopy.are_solutions(part, side)]]
        for z in kept:
            self._nodes[side].add(z)
        return len(kept) == len(points)

    def _start_set(self) -> dict[str, Any]:
        return {"seed": self._start_seed, "points": self._nodes[1].text()}

    def _take_start_set(self) -> None:
        with contextlib.suppress(ValueError, TypeError, LookupError):  # a missing or damaged one is made anew
            start = start_sets.load(self._shape)
            self._renew(int(start["seed"]))
            self._add_checked(1, start["points"])
            self._stored = len(self._nodes[1].points)

    def _state(self) -> dict[str, Any]:
        edges = [[sorted(done) for done in edge.done] for edge in self._edges]
        return {"seed": self._seed, "points": self._ours.text(), "start": self._start_set(), "done": edges}

    def _resume(self, state: Any) -> bool:
        self._begin(int(state["seed"]))
        self._renew(int(state["start"]["seed"]))
        if all([self._add_checked(0, state["points"]), self._add_checked(1, state["start"]["points"])]):
            for there, back in state["done"]:  # they number the solutions, so they hold only if none was dropped
                self._edges.append(_Edge(_gamma(len(self._edges)), (set(map(int, there)), set(map(int, back)))))
        return True

    def _better_way(self, edge: _Edge) -> tuple[float, list[_Path]] | None:
        """The promise and the paths of one direction of an edge. Both ways at once would repeat paths."""
        ways = []
        for side in (0, 1):
            waiting = [(edge, side, i) for i in range(len(self._nodes[side].points)) if i not in edge.done[side]]
            missing = self._degree - len(self._nodes[1 - side].points)
            promise = (1 + side) * (missing + 0.01) / max(1, self._degree - len(edge.done[1 - side]))
            if waiting and (missing > 0 or side):
                ways.append((promise, waiting))
        return max(ways, key=lambda way: way[0], default=None)

    def _next_paths(self) -> list[_Path]:
        """The paths to track next, those most likely to reach a new solution first."""
        known = max(len(node.points) for node in self._nodes)
        wanted = min(_GROWTH * known, max(2 * _PATHS_PER_TASK, min(known, self._degree // 3)), 2 * self._degree)
        wanted = max(wanted, _PATHS_PER_TASK)  # a smaller batch takes as long
        while True:
            options = [option for edge in self._edges if (option := self._better_way(edge))]
            paths = [path for _, group in sorted(options, key=lambda option: -option[0]) for path in group]
            if 2 * len(paths) >= wanted:
                return paths[:wanted]
            self._edges.append(_Edge(_gamma(len(self._edges))))

    def _advance(self) -> None:
        paths = self._next_paths()[: _LARGEST_ROUND * tasks.width()]
        points = numpy.array([self._nodes[side].points[i] for _, side, i in paths])
        start = numpy.array([side for _, side, _ in paths])
        gamma = numpy.array([1 / edge.gamma if side else edge.gamma for edge, side, _ in paths])
        pieces = max(1, min(tasks.width(), len(paths) // _PATHS_PER_TASK))
        pieces *= math.ceil(len(paths) / (pieces * _LARGEST_TASK))
        calls = [(self._homotopy, *(part[k::pieces] for part in (points, start, gamma))) for k in range(pieces)]
        for k, (ends, times) in enumerate(tasks.run_all(Homotopy.track, calls)):
            for (edge, side, i), z, t in zip(paths[k::pieces], ends, times):
                edge.done[side].add(i)
                if t == 1:
                    edge.done[1 - side].add(self._nodes[1 - side].add(z))
                elif side and t > _NEARLY_THERE and numpy.isfinite(z).all():
                    self._stragglers.append(z)
        self._paths += len(paths)

    def batches(self) -> Iterator[list[Array]]:
        """New solutions for the user's data, one of each conjugate pair, whenever all may have been found.

        When the search stalls, the ends of paths that nearly arrived come too: more precision may rescue them.
        It ends when several full sets of paths have brought nothing new.
        """
        ours, given, stalls = self._ours, 0, 0.0
        best, since = 0, 0
        while stalls < _MOST_STALLS:
            if len(ours.points) < self._degree or given:
                self._advance()
            self._part.save(self._state, is_last=len(ours.points) >= self._degree)
            job.report(f"{self._label}: continuation", len(ours.points), self._degree)
            total = sum(min(len(node.points), self._degree) for node in self._nodes)
            if total > best:
                best, since = total, self._paths
            full = len(self._nodes[1].points) >= self._degree
            known = min(self._degree, max(len(node.points) for node in self._nodes))
            stalled = self._paths - since >= 2 * known + (1 if full else _PATHS_PER_TASK // 2)
            missing = self._degree - len(ours.points)
            if stalled or (missing <= 0 and len(ours.representatives) > given):
                if len(self._nodes[1].points) > self._stored:
                    start_sets.store(self._shape, self._start_set())
                    self._stored = len(self._nodes[1].points)
                batch = [ours.points[i] for i in ours.representatives[given:]][: 2 * self._degree]
                given = len(ours.representatives)
                if stalled and full and stalls < _FULL_STALL and missing > 0:
                    batch += self._stragglers[: min(_MOST_STRAGGLERS, 2 * missing)]
                yield batch
            if stalled:
                self._stragglers, since = [], self._paths
                stalls += _FULL_STALL if full else _EARLY_STALL
                if not full:  # a small orbit has closed
                    self._renew(job.rng.getrandbits(64))
                    best = 0
