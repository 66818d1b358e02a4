"""The value of a convex program between strictly feasible rational primal and dual points.

A feasible point and a definite dual matrix prove that the minimum is attained. This serves when the minimizer is too
degenerate for Krawczyk's test and its degree too high for an exact one.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy

from ...algebra import fields, linear, recognition
from ...algebra.inertia import rational_rank
from ...algebra.pencil import flatten, positions, unflatten_blocks
from ...algebra.reals import RealVector, Root
from ...algebra.rings import QQ, Ball, Matrix, Rational, RealBallField, Vector, vector
from ...engines import floating
from ...engines.guessing import may_fail
from ...errors import PrecisionError
from ...programs.chart import array
from ...programs.duality import Dual
from ...programs.options import Options
from ...programs.outcome import Grounds
from ...programs.program import Program
from ...runtime.invariants import broken
from ...runtime.supervisor import supervise
from ..critical.comparison import best
from ..critical.search import gather
from . import rounding
from .optimum import polished_optima, recognised_optimum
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


class Pair(NamedTuple):
    """A point of a program and the flattened blocks of a dual matrix, both rational and strictly feasible."""

    x: Vector
    z: Vector


class Bracket(RealVector):
    """The minimum of a presolved convex program, between two pairs: a well-centred one, and the best so far."""

    def __init__(self, program: Program, centre: Pair, closest: Pair, options: Options) -> None:
        self.program, self.options = program, options
        self.centre, self.closest = centre, closest
        self.found: tuple[RealVector, Grounds] | None = None  # a minimizer
        self._bits = 0

    @staticmethod
    def around(program: Program, interior: Root, blocks: list[Matrix], options: Options) -> Bracket:
        """The bracket of an ``interior`` point and a :func:`definite_dual`, narrowed in floating point."""
        x = linear.solve(program.origin, vector(QQ, [1, *(interior.rationals() or [])]))[1:]
        centre = Pair(x, vector(QQ, [a for Z in blocks for a in flatten(Z)]))
        bracket = Bracket(program, centre, centre, options)
        estimate = floating.solve(program)
        if estimate is not None:
            bracket._polished = _polished(estimate)
            duals = [estimate.scaled.dual(b, Z) for b, Z in enumerate(estimate.duals)]
            z = [rounding.exactly(a) for Z in duals for a in flatten(Z)]
            bracket._approach([rounding.exactly(a) for a in estimate.x * estimate.scaled.variables], z, 40)
        return bracket

    @functools.cached_property
    def _polished(self) -> Polished | None:
        estimate = floating.solve(self.program)
        return None if estimate is None else _polished(estimate)

    @functools.cached_property
    def _projection(self) -> rounding.Projection:
        equations = (-self.program.c.column()).augment(self.program.pairing()[1:])
        return rounding.Projection(equations, numpy.ones(len(self.centre.z)))

    def _blocks(self, z: Vector) -> list[Matrix]:
        return unflatten_blocks(self.program.sizes, list(z))

    def _approach(self, x: list[Rational], z: list[Rational], bits: int) -> None:
        """Step from approximate optima towards the interior points, just far enough to be strictly feasible."""
        program = self.program

        def inside(start: Vector, centre: Vector, blocks: Callable[[Vector], list[Matrix]]) -> Vector:
            for exponent in range(bits, 0, -max(4, bits // 16)):
                point = start + (centre - start) / 2**exponent
                if all(rational_rank(M) == M.nrows() for M in blocks(point)):
                    return point
            return centre

        projected = self._projection.complete([z[i] for i in self._projection.free])
        primal = inside(vector(QQ, x), self.centre.x, lambda x: [pencil.at(x) for pencil in program.pencils])
        dual = inside(projected, self.centre.z, self._blocks)
        x, z = self.closest
        self.closest = Pair(
            min(x, primal, key=lambda x: program.c * x), min(z, dual, key=lambda z: program.pairing()[0] * z)
        )

    def bounds(self) -> tuple[Rational, Rational]:
        """The best lower and upper bounds so far."""
        objective = self.program.objective
        return objective[0] - self.program.pairing()[0] * self.closest.z, objective[0] + objective[1:] * self.closest.x

    def pair(self) -> Dual:
        """The points that give the :meth:`bounds`."""
        return rounding.as_dual(self.program, self._blocks(self.closest.z), self.closest.x)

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

    def minimizer(self) -> tuple[RealVector, Grounds]:
        """An exact minimizer, by long lattice reduction or else by the algebraic route."""
        if self.found is None:
            self.found = supervise(self._find_minimizer)
        return self.found

    def _find_minimizer(self) -> tuple[RealVector, Grounds]:
        if self._polished is not None and self._polished.chart.unknowns <= 150:
            outcome = recognised_optimum(self._polished, recognition.EXTREME)
            if outcome is not None:
                return outcome.points[0], outcome.grounds
        points, grounds = gather(self.program, self.options)
        low, high = self.bounds()
        for point in best(self.program.statement, points)[:1]:
            value = point.value(self.program.statement.objective)
            if fields.compare(Root.rational([low]), value) <= 0 <= fields.compare(Root.rational([high]), value):
                return point, grounds
        raise broken("the best critical point to lie between the proved bounds")

    @property
    def grounds(self) -> Grounds:
        """What :meth:`exact` rests on, once it has been asked for. The bounds alone are always proved."""
        return Grounds() if self.found is None else self.found[1]

    def is_exact(self) -> bool:
        return self.found is not None and self.found[0].is_exact()

    def exact(self) -> Root:
        return self.minimizer()[0].value(self.program.statement.objective).exact()
