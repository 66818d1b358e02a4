"""Guess a large ball in which a stationary point is the only minimizer. ``programs/quadrics/balls.py`` tests it."""

from __future__ import annotations

import math

import numpy

from ...algebra.rings import QQ, Array, Rational, exactly
from ...engines.quadratic.floats import Floats
from ...programs.quadrics.balls import Isolation
from ...programs.quadrics.lagrange import Stationary

_RADII = 2.0 ** -numpy.arange(0, 16, 0.5)  # in scaled units; around a smaller ball floats could not close the tree
_PENALTIES = 4.0 ** numpy.arange(-2, 11)  # relative to the size of Z and to the squared length of a gradient
_SAFETY = 0.9  # of the radius and of the largest penalty that floats allow
_CENTRE_BITS = 8  # after those of the radius


def isolation(floats: Floats, point: Stationary, w: Array, y: Array) -> Isolation | None:
    """A proved ball around a solution, whose scaled unknowns and multipliers are about w and y."""
    system, moving = point.system, point.system.moving
    Q, inner = floats.Q[system.active], numpy.ix_(moving, moving)
    Z = (floats.C - numpy.tensordot(y, Q, 1))[inner]
    J, B = 2 * (Q @ w)[:, moving], Q[:, moving][:, :, moving]
    lengths, squares = numpy.linalg.norm(J, axis=1), B @ B
    diagonals = B.diagonal(axis1=1, axis2=2)
    bends = (abs(B).sum(2) - abs(diagonals) + diagonals).max(1, initial=0)
    is_equation = numpy.array([floats.form.constraints[j].is_equation for j in system.active], bool)
    trials = _PENALTIES[:, None] * (numpy.linalg.norm(Z, 2) or 1.0) / lengths**2
    for R in _RADII:
        allowed = numpy.where(is_equation, numpy.inf, _SAFETY * numpy.maximum(y, 0) / (lengths * R + bends * R * R))
        penalties = numpy.minimum(trials, allowed)
        M = Z + (J.T * penalties[:, None, :]) @ J / 2 - R * R * numpy.tensordot(penalties, squares, 1)
        spectra = numpy.linalg.eigvalsh(M)
        best = (spectra[:, 0] - 1e-10 * spectra[:, -1]).argmax()
        if spectra[best, 0] > 1e-10 * spectra[best, -1]:
            ball = _rounded(floats, point, w, _SAFETY * R, penalties[best])
            return ball if ball.holds() else None
    return None


def _rounded(floats: Floats, point: Stationary, w: Array, radius: float, penalties: Array) -> Isolation:
    system, cost = point.system, floats.value_of(1.0) - floats.value_of(0.0)
    grid = QQ(2) ** (math.frexp(radius)[1] - _CENTRE_BITS)
    units = [floats.units[i] for i in system.moving]
    centre = [(exactly(w[i]) / grid).round() * grid * unit for i, unit in zip(system.moving, units)]
    scales = floats.scales[system.active] - system.shifts
    exact = [_short(r) * cost / QQ(4) ** int(scale) for r, scale in zip(penalties, scales)]
    return Isolation(point, units, centre, (exactly(radius) / grid).floor() * grid, exact)


def _short(value: float) -> Rational:
    return exactly(float(numpy.float32(value)))
