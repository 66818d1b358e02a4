"""An interior-point method in double precision, which changes coordinates after each step to stay well conditioned.

It solves the homogeneous self-dual embedding of min c.y subject to C + y1 B1 + ... + yn Bn >= 0:

    S = tau C + sum yi Bi >= 0,    <Bi, Z> = tau ci with Z >= 0,    kappa = -c.y - <C, Z> >= 0.

That always has a solution, and the iterates tend to one of the largest rank, however degenerate the problem. In the
coordinates of an :class:`Embedding` the iterate is y = 0, tau = 1, and S = Z is diagonal and near the identity
(Nesterov and Todd's scaling), and the Bi are orthonormal. Newton's step is then an orthogonal projection.
"""

from __future__ import annotations

import math

import numpy
import scipy.linalg

from ...algebra.rings import Array
from .layout import BlockLayout

#: Rounding errors may grow by this many bits before the data are computed anew. That leaves 17 of a float's 53.
ROUND_BITS = 36
_SHORTEST = 2.0**-ROUND_BITS  # a shorter matrix may be only rounding error, so it is stretched in several rounds
_WHITE = 1e-3  # below this pivot, Cholesky's factor of a Gram matrix with unit diagonal is too inexact to stop at
_INTERIOR = 0.1  # a projected iterate that keeps this share of its eigenvalues is safely inside the cone


class Embedding:
    """The data of the self-dual embedding after a change of coordinates, and that change.

    Row 0 of ``table`` is C, and the others are the Bi. In terms of the first data, each row is G^T M G for a
    combination M of their rows, with coefficients in ``H``. The objective is ``ratio`` times that combination.
    """

    def __init__(self, layout: BlockLayout, table: Array, c: Array, S: Array, Z: Array, kappa: float) -> None:
        self.layout, self.table, self.c = layout, table, c
        self.S, self.Z, self.kappa = S, Z, kappa
        self.G, self.H, self.ratio = layout.identity, numpy.eye(len(table)), 1.0
        self.gain = 0.0  # the bits by which <S, Z> has fallen
        self.error = 1.0  # the factor by which the errors of the equations have fallen, after division by tau
        self._is_white = False
        self._reach = 0.9  # the share of the way to the boundary that a step takes

    def lost_bits(self) -> float:
        """By how much the change of coordinates magnifies errors in the first data."""
        return math.log2(abs(self.G).max() ** 2 * abs(self.H).max() + 1)

    def is_spent(self) -> bool:
        """Whether the data must be computed anew in more precision."""
        return not self._is_white or self.lost_bits() > ROUND_BITS

    def _combine(self, T: Array) -> None:
        """Replace the Bi by their combinations T B."""
        self.table[1:], self.H[1:], self.c = T @ self.table[1:], T @ self.H[1:], T @ self.c

    def _move(self, tau: float, y: Array) -> None:
        """Take tau C + y.B as the new C."""
        weights = numpy.concatenate([[tau], y])
        self.table[0], self.H[0] = weights @ self.table, weights @ self.H

    def whiten(self) -> None:
        """Make the Bi orthonormal, as far as the precision allows."""
        self._is_white = len(self.table) == 1
        while not self._is_white and self.lost_bits() <= ROUND_BITS + 8:
            gram = self.table[1:] @ self.table[1:].T
            lengths = numpy.maximum(numpy.sqrt(gram.diagonal()), _SHORTEST)
            unit = gram / lengths / lengths[:, None]
            unit.flat[:: len(unit) + 1] = 1 + 1e-14 * len(unit)
            factor = numpy.linalg.cholesky(unit)
            self._combine(scipy.linalg.lapack.dtrtri(factor, lower=True)[0] / lengths)
            self._is_white = bool(factor.diagonal().min() > _WHITE and lengths.min() > _SHORTEST)

    def start(self) -> None:
        """Bring C and c to the size of the first iterate, which is the identity."""
        self.whiten()
        size = math.sqrt(self.layout.order)
        self._move(1.0, -self.table[1:] @ self.table[0])
        self._move(size / max(float(numpy.linalg.norm(self.table[0])), 1e-3), numpy.zeros(len(self.c)))
        factor = size / (float(numpy.linalg.norm(self.c)) or size)
        self.c, self.ratio = factor * self.c, factor * self.ratio

    def recentre(self) -> None:
        """Change coordinates so that S = Z is diagonal, with a mean square of 1."""
        layout, congruences, spectra = self.layout, [], []
        for S, Z in zip(layout.stacks(self.S), layout.stacks(self.Z)):
            if S.shape[-1] == 1:
                squares, basis = (S * Z)[..., 0], numpy.sqrt(Z)
            else:
                factor = numpy.linalg.cholesky(Z)
                squares, U = numpy.linalg.eigh(factor.swapaxes(-1, -2) @ S @ factor)
                basis = factor @ U
            congruences.append(basis * squares[:, None, :] ** -0.25)
            spectra.append(squares.ravel())
        squares = numpy.concatenate(spectra)
        mu = (squares.sum() + self.kappa) / (layout.order + 1)
        if not (squares.min() > 0 and 0 < mu < math.inf):
            raise FloatingPointError("the iterate has left the cone")
        G = layout.joined(congruences) * mu**-0.25
        self.table, self.G = layout.turned(layout.turned(self.table, G), G), layout.product(self.G, G)
        self.c, self.ratio, self.kappa = self.c / mu, self.ratio / mu, self.kappa / mu
        self._spectrum = numpy.sqrt(squares / mu)
        self.S = self.Z = self._spectrum[layout.rows] * layout.identity
        self.gain -= math.log2(mu)
        self.whiten()

    def _least(self, *matrices: Array) -> Array:
        """The least eigenvalue of each, relative to the iterate."""
        root = self._spectrum**-0.5
        scales = root[self.layout.rows] * root[self.layout.columns]
        return self.layout.least_eigenvalues(numpy.array(matrices) * scales)

    def interior(self) -> str | None:
        """ "slack" or "multiplier" if S or Z is still well inside the cone once it satisfies its equations exactly.

        The iterate then moves there.
        """
        C, B = self.table[0], self.table[1:]
        y, Z = B @ (self.S - C), self.Z + (self.c - B @ self.Z) @ B
        slack, multiplier = self._least(C + y @ B, Z) > _INTERIOR
        if slack:
            self._move(1.0, y)
            return "slack"
        if multiplier:
            self.Z, self.error = Z, 0.0
            return "multiplier"
        return None

    def step(self, centring: bool = False) -> None:
        """One step of Mehrotra's predictor and corrector, or one towards the central path alone."""
        layout, spectrum = self.layout, self._spectrum
        target, dS, dZ, dtau, dkappa = 1.0, 0 * self.S, 0 * self.S, 0.0, 0.0
        if not centring:
            _, dS, dZ, dtau, dkappa = self._direction(-self.S, -self.kappa, 1.0)
            target = (1 - min(1.0, self._longest(dS, dZ, dtau, dkappa))) ** 3
        second_order = layout.product(dS, dZ)
        wanted = 2 * (target * layout.identity - self.S**2) - second_order - layout.transposed(second_order)
        wanted /= spectrum[layout.rows] + spectrum[layout.columns]
        dy, dS, dZ, dtau, dkappa = self._direction(wanted, target - self.kappa - dtau * dkappa, 1 - target)
        length = min(1.0, self._reach * self._longest(dS, dZ, dtau, dkappa))
        self._reach = 0.9 + 0.09 * length
        tau = 1 + length * dtau
        self._move(tau, length * dy)
        self.S, self.Z, self.kappa = self.S + length * dS, self.Z + length * dZ, tau * (self.kappa + length * dkappa)
        self.c, self.ratio = tau * self.c, tau * self.ratio
        self.error *= (1 - length * (1 - target)) / tau
        self.recentre()

    def _direction(self, sum_: Array, scalar_sum: float, share: float) -> tuple[Array, Array, Array, float, float]:
        """Newton's step (dy, dS, dZ, dtau, dkappa), with dS + dZ = ``sum_`` and dkappa + kappa dtau = ``scalar_sum``.

        It removes that ``share`` of the error of each equation.
        """
        C, B, c = self.table[0], self.table[1:], self.c
        slack_error = share * (C - self.S)
        gap_error = share * (-C @ self.S - self.kappa)
        # dy = dy0 + dtau dy1 and dS = dS0 + dtau dS1. The equation for kappa then gives dtau.
        dy0, dy1 = numpy.array([sum_ - slack_error + share * self.Z, -C]) @ B.T - numpy.array([share * c, c])
        dS0, dS1 = numpy.array([dy0, dy1]) @ B + numpy.array([slack_error, C])
        dtau = (scalar_sum + C @ (sum_ - dS0) + c @ dy0 - gap_error) / (self.kappa + C @ dS1 - c @ dy1)
        dS = dS0 + dtau * dS1
        return dy0 + dtau * dy1, dS, sum_ - dS, dtau, scalar_sum - self.kappa * dtau

    def _longest(self, dS: Array, dZ: Array, dtau: float, dkappa: float) -> float:
        """The length of the step to the boundary of the cone."""
        return 1 / max(-min(*self._least(dS, dZ), dtau, dkappa / self.kappa), 1e-9)
