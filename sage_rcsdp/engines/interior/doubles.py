"""An interior-point method in double precision that keeps the data sparse. It gives about eight digits, as guesses.

It solves min c.x subject to S = C + x1 A1 + ... + xn An >= 0, and max -<C, Z> subject to <Ak, Z> = ck and Z >= 0, from
a start that need not be feasible. The direction is that of Helmberg, Kojima and Monteiro, with Mehrotra's corrector.
"""

from __future__ import annotations

import logging
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy
import scipy.linalg

from ...algebra.rings import Array
from ...runtime import job
from .layout import BlockLayout
from .schur import Schur, Solve

logger = logging.getLogger(__name__)

_MOST_STEPS = 90
_MOST_STALLS = 6  # steps in a row that gain next to nothing
_STALL = 0.9  # a step that leaves more than this share of the gap and of the errors
_START = 10.0  # the least eigenvalues of the first iterate, for data of size 1
_LAPACK_SIZE = 24  # from here on, LAPACK's routines for one matrix beat NumPy's for a stack
_MOST_ROUNDS, _EXACT = 8, 1e-14  # of conjugate gradients, and the error of the equations at which they stop


@dataclass
class Step:
    """An iterate. The errors are the shares of the first ones that are left."""

    x: Array
    S: Array
    Z: Array
    upper: float
    lower: float
    primal_error: float
    dual_error: float


class Doubles:
    """For a flat matrix ``C``, the Ak as the rows of a sparse ``table``, and the vector ``c``.

    EXAMPLES:

    The least x for which [[x, 1], [1, x]] is semidefinite::

        sage: import numpy, scipy.sparse
        sage: from sage_rcsdp.engines.interior.doubles import BlockLayout, Doubles
        sage: C, A = numpy.array([0, 1, 1, 0], float), scipy.sparse.csr_matrix(numpy.eye(2).reshape(1, 4))
        sage: steps = Doubles(BlockLayout([2]), C, A, numpy.ones(1)).steps()
        sage: print(f"{next(step.upper for step in steps if abs(step.upper - step.lower) < 1e-8):.6f}")
        1.000000
    """

    def __init__(self, layout: BlockLayout, C: Array, table: Any, c: Array) -> None:
        self.layout, self._C, self.table, self._c = layout, C, table, c
        self._transposed, self.schur = table.T.tocsr(), Schur(layout, table)
        self._reach = 0.9  # the share of the way to the boundary that a step takes

    def steps(self) -> Iterator[Step]:
        """Until the method stalls or breaks down, as it does at the limit of the precision or without an optimum."""
        layout, lengths = self.layout, numpy.sqrt(numpy.asarray(self.table.multiply(self.table).sum(1)).ravel())
        largest = max(layout.sizes)
        S = layout.identity * max(_START, math.sqrt(largest), lengths.max(), float(numpy.linalg.norm(self._C)))
        Z = layout.identity * max(_START, largest * ((1 + abs(self._c)) / (1 + lengths)).max())
        step, stalls = Step(numpy.zeros(len(self._c)), S, Z, math.inf, -math.inf, 1.0, 1.0), 0
        for count in range(_MOST_STEPS):
            job.report(f"interior-point method in doubles, step {count + 1}")
            try:
                with numpy.errstate(over="raise", invalid="raise", divide="raise", under="ignore"):
                    before, step = step, self._next(step)
            except (FloatingPointError, numpy.linalg.LinAlgError):
                logger.info("the method in doubles broke down", exc_info=True)
                return
            yield step
            errors = (step.primal_error, before.primal_error), (step.dual_error, before.dual_error)
            gains = (now < _STALL * then for now, then in [(step.S @ step.Z, before.S @ before.Z), *errors])
            stalls = 0 if any(gains) else stalls + 1
            if stalls == _MOST_STALLS:
                return

    def _inverse_factors(self, M: Array) -> list[Array]:
        """For each stack, the inverses of Cholesky's factors."""
        factors = [numpy.linalg.cholesky(stack) for stack in self.layout.stacks(M)]
        return [
            numpy.linalg.inv(L)
            if L.shape[-1] < _LAPACK_SIZE
            else numpy.array([scipy.linalg.lapack.dtrtri(one.T)[0].T for one in L])
            for L in factors
        ]

    def _longest(self, inverses: list[Array], change: Array) -> float:
        """The length of the step to the boundary of the cone."""
        scaled = self.layout.joined(G @ D @ G.swapaxes(-1, -2) for G, D in zip(inverses, self.layout.stacks(change)))
        return 1 / max(-float(self.layout.least_eigenvalues(scaled)), 1e-9)

    def _symmetric(self, left: Array, middle: Array, right: Array) -> Array:
        product = self.layout.product(self.layout.product(left, middle), right)
        return (product + self.layout.transposed(product)) / 2

    def _direction(self, Z: Array, Y: Array, solve: Solve, error: Array, aim: Array, rounds: int) -> tuple[Array, ...]:
        """The dx, dS and dZ for which ``Z + dZ + Z dS Y`` is the aim, and which remove the errors of the equations.

        Near the end the complement is too inexact to solve with, so it preconditions rounds of conjugate gradients.
        """
        dx, dS, dZ = 0 * self._c, error, aim - Z - self._symmetric(Z, error, Y) if error.any() else aim - Z
        left, search, weight = self.table @ (Z + dZ) - self._c, 0 * self._c, 1.0
        best, least = (dx, dS, dZ), math.inf
        for _ in range(rounds):
            guess, before = solve(left), weight
            weight = left @ guess
            search = guess + weight / before * search
            slack = self._transposed @ search
            change = self._symmetric(Z, slack, Y)
            if not (curvature := slack @ change) > 0:
                break
            dx, dS, dZ = (a + weight / curvature * b for a, b in ((dx, search), (dS, slack), (dZ, -change)))
            left = self.table @ (Z + dZ) - self._c
            if abs(left).max() < least:
                best, least = (dx, dS, dZ), abs(left).max()
            if least < _EXACT * (1 + abs(Z).max()):
                break
        return best

    def _next(self, step: Step) -> Step:
        layout, (x, S, Z) = self.layout, (step.x, step.S, step.Z)
        of_S, of_Z = self._inverse_factors(S), self._inverse_factors(Z)
        Y = layout.joined(G.swapaxes(-1, -2) @ G for G in of_S)  # the inverse of S
        solve, error = self.schur.factored(Z, Y), (self._C + self._transposed @ x - S) * bool(step.primal_error)
        _, dS, dZ = self._direction(Z, Y, solve, error, 0 * Z, 1)
        primal, dual = (min(1.0, self._reach * self._longest(*pair)) for pair in ((of_S, dS), (of_Z, dZ)))
        share = min(1.0, (S + primal * dS) @ (Z + dual * dZ) / (S @ Z)) ** max(1.0, 3 * min(primal, dual) ** 2)
        aim = share * (S @ Z) / layout.order * Y - self._symmetric(dZ, dS, Y)
        dx, dS, dZ = self._direction(Z, Y, solve, error, aim, _MOST_ROUNDS)
        primal, dual = (min(1.0, self._reach * self._longest(*pair)) for pair in ((of_S, dS), (of_Z, dZ)))
        self._reach = 0.9 + 0.09 * min(primal, dual)
        x, Z, primal_error = x + primal * dx, Z + dual * dZ, step.primal_error * (1 - primal)
        S = S + primal * dS if primal_error else self._C + self._transposed @ x
        return Step(x, S, Z, float(self._c @ x), float(-self._C @ Z), primal_error, step.dual_error * (1 - dual))
