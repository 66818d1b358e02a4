"""Search in floating point for a point where A(x) = V V^T with few columns in V."""

from __future__ import annotations

import itertools
from collections.abc import Iterator

import numpy
import scipy.linalg
import scipy.optimize

from ..core.rings import Array
from ..runtime.job import rng
from .scaling import Scaled


def low_rank_points(scaled: Scaled, rank: int, attempts: int) -> Iterator[Array]:
    """Scaled points where the counted blocks are semidefinite of total ``rank`` or less, and the others semidefinite.

    Each attempt is a trust-region Gauss–Newton descent from a random V.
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
        parts = []
        for V, (i, j) in zip(factors(v), triangles):
            part = numpy.zeros((len(i), *V.shape))
            part[range(len(i)), i] += V[j]
            part[range(len(i)), j] += V[i]
            parts.append(part.reshape(len(i), -1))
        return normals @ scipy.linalg.block_diag(*parts)

    generator = numpy.random.default_rng(rng.getrandbits(64))
    for _ in range(attempts):
        v = generator.normal(size=cuts[-1]) / numpy.sqrt(rank)
        if len(normals):
            tolerances = {"ftol": 1e-5, "xtol": 1e-15, "gtol": 1e-15, "max_nfev": 200}
            fit = scipy.optimize.least_squares(lambda v: normals @ entries(v), v, jacobian, **tolerances)
            if fit.cost > 1e-14:  # towards a singular solution the descent is slow, so ask for little
                continue
            v = fit.x
        yield numpy.linalg.lstsq(table[1:].T, entries(v), rcond=None)[0]
