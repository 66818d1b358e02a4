"""Search in floating point for a point where A(x) = V V^T with few columns in V."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator

import numpy
import scipy.linalg

from ..algebra.rings import Array
from ..runtime.job import rng
from .scaling import Scaled


def low_rank_points(scaled: Scaled, rank: int, attempts: int) -> Iterator[Array]:
    """Scaled points where the counted blocks are semidefinite of total ``rank`` or less, and the others semidefinite.

    Each attempt is a damped Gauss–Newton descent from a random V.
    """
    counted = [block.counted for block in scaled.program.blocks]
    joined = [A for A, flag in zip(scaled.blocks, counted) if flag]
    groups = [numpy.array([scipy.linalg.block_diag(*parts) for parts in zip(*joined)])]
    groups += [A for A, flag in zip(scaled.blocks, counted) if not flag]
    shapes = [(A.shape[1], A.shape[1] if g else rank) for g, A in enumerate(groups)]
    triangles = [numpy.triu_indices(m) for m, _ in shapes]
    table = numpy.hstack([A[:, i, j] for A, (i, j) in zip(groups, triangles)])
    normals = scipy.linalg.null_space(table[1:]).T
    cuts = list(itertools.accumulate(m * r for m, r in shapes))

    def factors(v: Array) -> list[Array]:
        return [part.reshape(shape) for part, shape in zip(numpy.split(v, cuts[:-1]), shapes)]

    def entries(v: Array) -> Array:
        return numpy.concatenate([(V @ V.T)[places] for V, places in zip(factors(v), triangles)]) - table[0]

    def jacobian(v: Array) -> Array:
        J, row = numpy.zeros((table.shape[1], len(v))), 0
        for V, (i, j), stop in zip(factors(v), triangles, cuts):
            part = numpy.zeros((len(i), *V.shape))
            part[numpy.arange(len(i)), i] += V[j]
            part[numpy.arange(len(i)), j] += V[i]
            J[row : row + len(i), stop - V.size : stop] = part.reshape(len(i), -1)
            row += len(i)
        return J

    generator = numpy.random.default_rng(rng.getrandbits(64))
    for _ in range(attempts):
        start = generator.normal(size=cuts[-1]) / numpy.sqrt(rank)
        v = descend(lambda v: normals @ entries(v), lambda v: normals @ jacobian(v), start)
        if v is not None:
            yield numpy.linalg.lstsq(table[1:].T, entries(v), rcond=None)[0]


def descend(residual: Callable[..., Array], jacobian: Callable[..., Array], v: Array) -> Array | None:
    """A zero by Levenberg and Marquardt's method. SciPy's takes several times as long on systems this small."""
    r, damping, stalls = residual(v), 1.0, 0
    for _ in range(300):
        if r @ r < 1e-28 or stalls > 3 or damping > 1e8:
            break
        J = jacobian(v)
        shift = damping * min(1.0, (r @ r) ** 0.5) + 1e-14
        trial = v - numpy.linalg.solve(J.T @ J + shift * numpy.eye(len(v)), J.T @ r)
        new = residual(trial)
        if new @ new < r @ r:
            v, r, damping, stalls = trial, new, damping / 4, stalls + 1 if new @ new > 0.995 * (r @ r) else 0
        else:
            damping *= 6
    return v if r @ r < 1e-14 else None  # towards a singular solution the descent is slow, so ask for little
