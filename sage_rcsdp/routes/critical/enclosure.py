"""A point known by a certified box. It turns algebraic only when asked."""

from __future__ import annotations

import itertools
from collections.abc import Iterator

import numpy

from ...algebra.pencil import Pencil
from ...algebra.real import number_fields, recognition
from ...algebra.real.reals import RealVector, Root, apply_to_balls
from ...algebra.rings import Ball, ComplexBallField, Vector, matrix
from ...errors import EngineError, NotFiniteError, PrecisionError
from ...programs.charts.chart import array
from ...programs.charts.krawczyk import Box
from ...programs.options import Options
from ...runtime import job
from ...runtime.supervisor import supervise
from .system import CriticalSystem

_REMEDY = "; intervals need no minimal polynomial, and bounds().point() of the problem is a rational point"


class Boxed(RealVector):
    """A point that comes from the one solution in a box, of relative size about 2^-``bits``."""

    def __init__(self, box: Box, bits: int = 64) -> None:
        self.box = box
        self._fine, self._bits = box, bits
        self._exact: Root | None = None

    def refined(self, bits: int) -> Box:
        """A box of relative size about 2^-bits, or smaller."""
        if bits > self._bits:
            self._fine, self._bits = self._fine.refined(max(bits, self._bits + 64)), max(bits, self._bits + 64)
        return self._fine

    def is_exact(self) -> bool:
        return self._exact is not None


class Enclosure(Boxed):
    """The one solution in a real box that has passed Krawczyk's test, in the statement's variables."""

    def __init__(self, box: Box, options: Options, bits: int = 64) -> None:
        super().__init__(box, bits)
        self.only_minimizer_of: Vector | None = None  # an objective, over the convex set; set by whoever proves it
        self._options = options

    def balls(self, bits: int) -> list[Ball]:
        if self._exact is not None:
            return self._exact.balls(bits)
        program = self.box.chart.program
        return apply_to_balls(program.map, self.refined(bits).balls(bits + 32)[: program.n], bits + 32)

    def is_definite(self, dual: bool = False) -> bool:
        """Whether A(x), or with ``dual`` Z, is positive semidefinite of the chart's rank.

        Raises :class:`PrecisionError` if it seems to be of lower rank.
        """
        for bits in (64, 256, 1024):
            verdict = self.refined(bits).definiteness(dual)
            if verdict is not None:
                return verdict
        raise PrecisionError("a block is too near to a lower rank")

    def rank(self, pencil: Pencil) -> int:
        chart = self.box.chart
        if pencil in chart.program.statement.parts:
            return chart.program.rank_of(chart.ranks, chart.program.statement.parts.index(pencil))
        if pencil == chart.program.statement.lmi:
            return chart.program.constant_lmi_rank + sum(chart.ranks)
        return super().rank(pencil)

    def exact(self) -> Root:
        if self._exact is None:
            self._exact = supervise(self._find_exact).mapped(self.box.chart.program.map)
        return self._exact

    def _find_exact(self) -> Root:
        """An exact solution of the same equations inside the box, which can only be this one."""
        chart = self.box.chart
        system = CriticalSystem(chart.program, chart.ranks)
        job.report(f"the minimal polynomial: {system.label()}")
        root = self._recognised(recognition.MODERATE)
        if root is None and system.difficulty() > self._options.limit():  # the true degree may be far lower
            root = self._recognised(recognition.THOROUGH)
        if root is None:
            self._options.insist(
                system.difficulty(), "the algebraic one for the minimal polynomial (in solve)", remedy=_REMEDY
            )
            root = next(self._solved(system), None) or self._recognised(recognition.THOROUGH)
        if root is None:
            raise EngineError("the minimal polynomial of this point was not found; solve with algorithm='singular'")
        return root

    def _recognised(self, effort: tuple[int, int]) -> Root | None:
        chart = self.box.chart
        root = recognition.recognise([ball.mid() for ball in self.refined(effort[0]).balls(effort[0])], *effort)
        if root is None or not self.box.contains(root.balls(effort[0] + self.box.bits())):
            return None
        exact = array(number_fields.in_field(root, number_fields.number_field(root)))
        return None if any(chart.residual(exact)) else root.part(0, chart.program.n)

    def _solved(self, system: CriticalSystem) -> Iterator[Root]:
        engine, n = self._options.engine, system.n
        for open_part in (False, True):
            try:
                # With n equal to the codimension, A(x) Y = 0 is a square system of its own.
                found = system.solve_locus(engine) if n == system.codimension else system.solve(engine, open_part)
            except NotFiniteError:
                continue
            for root in itertools.chain.from_iterable(map(Root.all_of, found.orbits)):
                inside = any(self._contains(system, root, bits + self.box.bits()) for bits in (128, 2048))
                if inside and system.holds(root.orbit):
                    yield root.part(0, n)

    def _contains(self, system: CriticalSystem, root: Root, bits: int) -> bool:
        """Whether the chart coordinates of a solution (x, z) lie in the box."""
        chart, n, field = self.box.chart, system.n, ComplexBallField(bits)
        x = root.part(0, n)
        unknowns = x.balls(bits)
        if not self.box.contains(unknowns):
            return False
        for b, pencil in zip(system.active, system.pencils):
            A, pivots, others = matrix(field, x.ball_matrix(pencil, bits)), chart.pivots[b], chart.others[b]
            try:
                unknowns += (
                    [-y.real() for y in (A[pivots, pivots].inverse() * A[pivots, others]).list()] if pivots else []
                )
            except ZeroDivisionError:
                return False
        if n != system.codimension:
            z = root.part(n, n + system.dual_pencils()[0].n)
            for b, dual in zip(system.active, system.dual_pencils()):
                Z, others = z.ball_matrix(dual, bits), chart.others[b]
                unknowns += [Z[others[i]][others[j]] for i, j in zip(*numpy.triu_indices(len(others)))]
        return self.box.contains(unknowns)
