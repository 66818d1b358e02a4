"""An interior-point method for the small relaxations of branch and bound.

It minimises <C, Y> over Y >= 0 under linear conditions, with the direction of Helmberg, Kojima and Monteiro and
Mehrotra's corrector. Most conditions are products of two affine functions, which makes the Newton system cheap.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy
from scipy.linalg import lapack

from ...algebra.rings import Array

_MOST_STEPS = 60
_SHORTEST_STEP = 1e-4  # with two steps this short, the precision of floats is used up
_RIDGES = (1e-14, 1e-11, 1e-8)  # added to the Newton system, relative to its diagonal: equations may be dependent


@dataclass
class Relaxation:
    """Row k says left[k] Y right[k] = rhs[k], and each row after those says <dense[j], Y> = 0. Or they say >=."""

    C: Array
    left: Array
    right: Array  # the same object as ``left`` if all products are squares
    dense: Array
    rhs: Array
    is_inequality: Array

    def apply(self, Y: Array) -> Array:
        """The left sides, for a symmetric Y."""
        return numpy.concatenate([((self.left @ Y) * self.right).sum(1), self._flat @ Y.ravel()])

    def adjoint(self, y: Array) -> Array:
        """The sum of the matrices of the rows, each times its multiplier."""
        k = len(self.left)
        S = (self.left.T * y[:k]) @ self.right + (y[k:] @ self._flat).reshape(self.C.shape)
        return (S + S.T) / 2

    def __post_init__(self) -> None:
        self._flat = self.dense.reshape(len(self.dense), self.C.size)

    def newton_matrix(self, Y: Array, W: Array) -> Array:
        """The numbers <Ai, Y Aj W>, of which those on and below the diagonal are filled in."""
        a, b, k = self.left, self.right, len(self.left)
        M = numpy.zeros((len(self.rhs),) * 2)
        if a is b:
            M[:k, :k] = (a @ Y @ a.T) * (a @ W @ a.T)
        else:
            aY, aW, bY, bW = a @ (Y / 4), a @ W, b @ (Y / 4), b @ W
            across = (aY @ b.T) * (bW @ a.T)
            M[:k, :k] = (aY @ a.T) * (bW @ b.T) + (bY @ b.T) * (aW @ a.T) + across + across.T
        if len(self.dense):
            G = Y @ self.dense @ W
            G = (G + G.transpose(0, 2, 1)) / 2
            M[k:, :k] = numpy.einsum("jkn,kn->jk", a @ G, b)
            M[k:, k:] = G.reshape(len(G), -1) @ self._flat.T
        return M


@dataclass
class PrimalDualPair:
    """A matrix Y and multipliers y for the rows of a relaxation.

    ``bound`` is a lower bound if y is dual feasible. ``slack`` is that of the inequalities, and 0 for equations.
    """

    Y: Array
    y: Array
    slack: Array
    value: float
    bound: float
    gap: float  # the sum of the products that should vanish
    infeasibility: float  # the largest residual of a row


def iterates(problem: Relaxation, identity: Array | None) -> Iterator[PrimalDualPair]:
    """Ever better guesses at the minimum of a relaxation, until the precision of floats is used up.

    If the rows, with the multipliers ``identity``, add up to minus the identity matrix, all are dual feasible.

    EXAMPLES::

        sage: import numpy
        sage: from sage_rcsdp.engines.quadratic.relaxation import Relaxation, iterates
        sage: C, rows = numpy.array([[0, 1], [1, 0]], float), numpy.eye(2)  # minimise 2 Y01 with Y00 = Y11 = 1
        sage: problem = Relaxation(C, rows, rows, numpy.zeros((0, 2, 2)), numpy.ones(2), numpy.zeros(2, bool))
        sage: last = next(pair for pair in iterates(problem, -numpy.ones(2)) if pair.gap < 1e-8)
        sage: f"{last.bound:.6f} {last.value:.6f}"
        '-2.000000 -2.000000'
    """
    C, rhs, free = problem.C, problem.rhs, ~problem.is_inequality
    size, ones = len(C), problem.is_inequality.astype(float)
    count, eye = size + ones.sum(), numpy.eye(size)
    Y = eye / 2
    Y[0, 0] = 1
    slack, y = numpy.maximum(problem.apply(Y) - rhs, 0.5) * ones, 0.3 * ones
    Z = C - problem.adjoint(y)
    shift = max(0.0, -numpy.linalg.eigvalsh(Z)[0]) + 0.5
    Z += shift * eye
    y, residual = (y, -shift * eye) if identity is None else (y + shift * identity, None)
    for _ in range(_MOST_STEPS):
        gap = float(numpy.vdot(Y, Z) + slack @ y)
        infeasibility = float(abs(problem.apply(Y) - slack - rhs).max())
        yield PrimalDualPair(Y, y, slack, float(numpy.vdot(C, Y)), float(rhs @ y), gap, infeasibility)
        W, failed = lapack.dposv(Z, eye)[1:]
        inverse = ones / numpy.where(free, 1, y)  # 1 / y for an inequality, and 0 for an equation
        factor = None if failed else _cholesky(problem.newton_matrix(Y, W), slack * inverse)
        if factor is None:
            return
        positive = numpy.where(free, 1, slack)  # an equation has no slack that could limit a step
        state = (problem, factor, Y, W, slack, inverse, residual)
        dY, dZ, dy, ds = _direction(*state, 0 * eye, 0 * ones)
        primal, dual = min(1, _reach(Y, dY, positive, ds)), min(1, _reach(Z, dZ, 1, dy * inverse))
        predicted = numpy.vdot(Y + primal * dY, Z + dual * dZ) + (slack + primal * ds) @ (y + dual * dy)
        target = gap / count * min(1, max(predicted / gap, 0) ** 2)
        dY, dZ, dy, ds = _direction(*state, (target * eye - dY @ dZ) @ W, (target - ds * dy) * inverse)
        share = 0.9 + 0.08 * min(primal, dual)  # of the way to the boundary
        primal, dual = min(1, share * _reach(Y, dY, positive, ds)), min(1, share * _reach(Z, dZ, 1, dy * inverse))
        if not max(primal, dual) > _SHORTEST_STEP:
            return
        Y, slack, Z, y = Y + primal * dY, slack + primal * ds, Z + dual * dZ, y + dual * dy
        residual = None if residual is None or dual == 1 else (1 - dual) * residual


def _cholesky(M: Array, added: Array) -> Array | None:
    diagonal = M.diagonal() + added
    for ridge in _RIDGES:
        numpy.fill_diagonal(M, diagonal * (1 + ridge))
        factor, failed = lapack.dpotrf(M.T, lower=False, clean=False)
        if not failed:
            return factor
    return None


def _direction(
    problem: Relaxation,
    factor: Array,
    Y: Array,
    W: Array,
    slack: Array,
    inverse: Array,
    residual: Array | None,
    pull: Array,
    slack_pull: Array,
) -> tuple[Array, Array, Array, Array]:
    """The steps of Y, Z, y and the slack, where Y + dY = pull - Y dZ W, and likewise for the slack."""
    known = pull if residual is None else pull - Y @ residual @ W
    dy = lapack.dpotrs(factor, problem.rhs - problem.apply((known + known.T) / 2) + slack_pull)[0]
    dZ = -problem.adjoint(dy) if residual is None else residual - problem.adjoint(dy)
    full = pull - Y @ dZ @ W
    return (full + full.T) / 2 - Y, dZ, dy, slack_pull - slack * (1 + dy * inverse)


def _reach(M: Array, step: Array, values: Array | float, steps: Array) -> float:
    """How far a definite matrix and positive numbers can go before they reach the boundary."""
    spectrum, _, failed = lapack.dsygv(step, M, jobz="N")
    fastest = max(-spectrum[0], -(steps / values).min())
    return 0.0 if failed or math.isnan(fastest) else 1 / max(fastest, 1e-9)
