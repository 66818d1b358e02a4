"""The value of a convex program between strictly feasible rational primal and dual points.

A feasible point and a definite dual matrix prove that the minimum is attained. This serves when the minimizer is too
degenerate for Krawczyk's test and its degree too high for an exact one.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy

from ..core import fields, linear
from ..core.chart import array
from ..core.duality import Dual
from ..core.inertia import rational_rank
from ..core.pencil import flatten, positions, unflatten_blocks
from ..core.program import Program
from ..core.reals import RealVector, Root
from ..core.rings import QQ, Ball, Matrix, Rational, RealBallField, Vector, vector
from ..engines import floating
from ..errors import PrecisionError
from ..runtime.invariants import broken
from ..runtime.supervisor import supervise
from . import recognition, rounding
from .candidates import best, gather
from .guessing import may_fail
from .optimum import polished_optima, recognised_optimum
from .options import Options
from .outcome import Basis
from .polish import Polished

_GIVE_UP_BITS = 4096


@may_fail
def definite_dual(program: Program) -> list[Matrix] | None:
    """Guess rational blocks Z > 0 with <Ai, Z> = ci. They prove that the sublevel sets are compact."""
    estimate = floating.solve(program, gap=math.inf)
    if estimate is not None:
        sums = rounding.dual_equations(program.c)
        for blocks in rounding.dual_matrices(estimate.scaled, estimate.duals, program.sizes, sums):
            if all(linear.rank(Z) == Z.nrows() for Z in blocks):
                return blocks
    return None


@may_fail
def _polished(estimate: floating.Estimate) -> Polished | None:
    return next(polished_optima(estimate), None)


class Bracket(RealVector):
    """The minimum of a presolved convex program, given an ``interior`` point and a :func:`definite_dual`."""

    def __init__(self, program: Program, interior: Root, blocks: list[Matrix], options: Options) -> None:
        self._program, self._options = program, options
        self._x0 = linear.solve(program.origin, vector(QQ, [1, *(interior.rationals() or [])]))[1:]
        self._z0 = vector(QQ, [a for Z in blocks for a in flatten(Z)])
        self._x, self._z = self._x0, self._z0
        self._minimizer: tuple[RealVector, Basis] | None = None
        self._bits = 0
        self._projection = rounding.Projection(
            (-program.c.column()).augment(program.pairing()[1:]), numpy.ones(len(self._z0))
        )
        estimate = floating.solve(program)
        self._polished = None if estimate is None else _polished(estimate)
        if estimate is not None:
            duals = [estimate.scaled.dual(b, Z) for b, Z in enumerate(estimate.duals)]
            z = [rounding.exactly(a) for Z in duals for a in flatten(Z)]
            self._approach([rounding.exactly(a) for a in estimate.x * estimate.scaled.variables], z, 40)

    def _blocks(self, z: Vector) -> list[Matrix]:
        return unflatten_blocks(self._program.sizes, list(z))

    def _approach(self, x: list[Rational], z: list[Rational], bits: int) -> None:
        """Step from approximate optima towards the interior points, just far enough to be strictly feasible."""
        program = self._program

        def inside(start: Vector, centre: Vector, blocks: Callable[[Vector], list[Matrix]]) -> Vector:
            for exponent in range(bits, 0, -max(4, bits // 16)):
                point = start + (centre - start) / 2**exponent
                if all(rational_rank(M) == M.nrows() for M in blocks(point)):
                    return point
            return centre

        projected = self._projection.complete([z[i] for i in self._projection.free])
        primal = inside(vector(QQ, x), self._x0, lambda x: [pencil.at(x) for pencil in program.pencils])
        dual = inside(projected, self._z0, self._blocks)
        self._x = min(self._x, primal, key=lambda x: program.c * x)
        self._z = min(self._z, dual, key=lambda z: program.pairing()[0] * z)

    def bounds(self) -> tuple[Rational, Rational]:
        """The best lower and upper bounds so far."""
        objective = self._program.objective
        return objective[0] - self._program.pairing()[0] * self._z, objective[0] + objective[1:] * self._x

    def pair(self) -> Dual:
        """The points that give the :meth:`bounds`."""
        return rounding.as_dual(self._program, self._blocks(self._z), self._x)

    def balls(self, bits: int) -> list[Ball]:
        if self.is_exact():
            return self.exact().balls(bits)
        before = self.bounds()
        digits = None if self._polished is None or bits <= self._bits else self._polished.digits(bits + 64)
        if self._polished is not None and digits is not None:
            chart, z = self._polished.chart, array([a.exact_rational() for a in digits])
            duals = {b: Y.dot(S).dot(Y.T) for b, Y, S in chart.factors(z)}
            entries = [
                duals[b][p] if b in duals else 0 for b, m in enumerate(chart.program.sizes) for p in positions(m)
            ]
            self._approach(list(z[: chart.program.n]), entries, bits + 16)
        low, high = self.bounds()
        if bits > max(self._bits, _GIVE_UP_BITS) and (low, high) == before:
            raise PrecisionError(
                f"the minimum is proved to lie between {float(low)!r} and {float(high)!r}, but the optimum is too "
                "degenerate to refine; ask for fewer digits"
            )
        self._bits = max(bits, self._bits)
        field = RealBallField(bits + 32)
        return [field(low).union(field(high))]

    def minimizer(self) -> tuple[RealVector, Basis]:
        """An exact minimizer, by long lattice reduction or else by the algebraic route."""
        if self._minimizer is None:
            self._minimizer = supervise(self._find_minimizer)
        return self._minimizer

    def _find_minimizer(self) -> tuple[RealVector, Basis]:
        if self._polished is not None and self._polished.chart.unknowns <= 150:
            outcome = recognised_optimum(self._polished, recognition.EXTREME)
            if outcome is not None:
                return outcome.points[0], outcome.basis
        points, basis = gather(self._program, self._options)
        low, high = self.bounds()
        for point in best(self._program.statement, points)[:1]:
            value = point.value(self._program.statement.objective)
            if fields.compare(Root.rational([low]), value) <= 0 <= fields.compare(Root.rational([high]), value):
                return point, basis
        raise broken("the best critical point to lie between the proved bounds")

    @property
    def basis(self) -> Basis:
        """What :meth:`exact` rests on, once it has been asked for. The bounds alone are always proved."""
        return Basis() if self._minimizer is None else self._minimizer[1]

    def is_exact(self) -> bool:
        return self._minimizer is not None and self._minimizer[0].is_exact()

    def exact(self) -> Root:
        return self.minimizer()[0].value(self._program.statement.objective).exact()
