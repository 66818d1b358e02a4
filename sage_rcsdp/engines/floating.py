"""The convex program in floating point, by CVXOPT. Nothing that comes from here is believed without proof."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy

from ..algebra.rings import Array
from ..programs.program import Program
from .scaling import Scaled

try:
    import cvxopt.solvers
except ImportError:  # a minimal Debian installation: every guess fails, and the exact routes do all the work
    cvxopt = None


@dataclass
class Estimate:
    """The last iterate of an interior-point method, in the scaled coordinates."""

    scaled: Scaled
    x: Array
    duals: list[Array]

    def rank_vectors(self) -> Iterator[tuple[int, ...]]:
        """Likely ranks of the blocks of A(x), the likeliest first."""
        matrices = self.scaled.matrices(self.x)
        spectra = [numpy.linalg.eigh(X) for X in matrices]
        weights = [numpy.einsum("ij,ik,kj->j", basis, Z, basis) for (_, basis), Z in zip(spectra, self.duals)]
        complementary = tuple(int((values > w).sum()) for (values, _), w in zip(spectra, weights))
        yield from dict.fromkeys([complementary, *rank_vectors(matrices)])


def rank_vectors(matrices: Sequence[Array]) -> list[tuple[int, ...]]:
    """The numerical ranks of some blocks, for several thresholds."""
    spectra = [numpy.linalg.eigvalsh(M) for M in matrices]
    top = max([1.0, *(values[-1] for values in spectra)])
    vectors = (tuple(int((values > top * small).sum()) for values in spectra) for small in (1e-5, 1e-3, 1e-7))
    return list(dict.fromkeys(vectors))


def eigenspaces(matrices: Sequence[Array], ranks: Sequence[int]) -> tuple[list[Array], list[Array]]:
    """Bases, as columns, of the kernels and of the images of blocks of about these ranks."""
    bases = [numpy.linalg.eigh(M)[1] for M in matrices]
    return [U[:, : len(U) - p] for U, p in zip(bases, ranks)], [U[:, len(U) - p :] for U, p in zip(bases, ranks)]


def solve(program: Program, gap: float | None = None, geometric: bool = False) -> Estimate | None:
    """An estimate of a primal and dual optimum, or ``None``.

    With a relative ``gap`` it stops early, at a feasible pair well inside the cone.
    """
    if cvxopt is None:
        return None
    try:
        scaled = Scaled(program, geometric)
    except OverflowError:
        return None
    scalars = [b for b, m in enumerate(program.sizes) if m == 1]
    others = [b for b, m in enumerate(program.sizes) if m > 1]
    linear = numpy.array([scaled.blocks[b][:, 0, 0] for b in scalars]).reshape(len(scalars), program.n + 1)
    data = {
        "Gl": cvxopt.matrix(-linear[:, 1:], linear[:, 1:].shape),
        "hl": cvxopt.matrix(linear[:, 0].copy(), (len(scalars), 1)),
        "Gs": [cvxopt.matrix(-scaled.blocks[b][1:].reshape(program.n, -1).T) for b in others],
        "hs": [cvxopt.matrix(scaled.blocks[b][0]) for b in others],
    }
    for tolerance in (1e-10, 1e-8, 1e-6):  # CVXOPT may break down on the way to a tolerance that it cannot reach
        options = {"show_progress": False, "maxiters": 60, "abstol": tolerance, "feastol": tolerance}
        options.update({"reltol": gap or tolerance, **({"abstol": gap} if gap == math.inf else {})})
        try:
            result = cvxopt.solvers.sdp(cvxopt.matrix(scaled.c), options=options, **data)
        except (ArithmeticError, ValueError):
            continue
        if result["status"] in ("primal infeasible", "dual infeasible"):
            return None
        duals = dict(zip(others, map(numpy.array, result["zs"])))
        duals.update({b: numpy.array([[z]]) for b, z in zip(scalars, result["zl"])})
        estimate = Estimate(scaled, numpy.array(result["x"]).ravel(), [duals[b] for b in sorted(duals)])
        errors = (result["primal infeasibility"], result["dual infeasibility"])
        usable = all(numpy.isfinite(part).all() for part in (estimate.x, *estimate.duals))
        if usable and (result["status"] == "optimal" or max(errors) < 100 * tolerance or tolerance == 1e-6):
            return estimate
    return None
