"""A feasible point that is known by a box for Lagrange's equations. It turns algebraic only when asked."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

from ...algebra.pencil import Pencil
from ...algebra.real import recognition
from ...algebra.real.reals import Root, apply_to_balls
from ...algebra.rings import QQ, Ball
from ...algebra.sparse import Sparse
from ...engines import finite
from ...errors import EngineError, LimitError, NotFiniteError
from ...programs.charts.krawczyk import Box
from ...programs.options import Options
from ...programs.quadrics.lagrange import Lagrange, Stationary
from ...runtime import job
from ...runtime.supervisor import supervise
from ..critical.choice import without_boxes
from ..critical.enclosure import Boxed
from ..critical.search import gather
from . import systems

_REMEDY = "; intervals need no minimal polynomial"
_MATCHING_BITS = 512


def recognise(digits: Sequence[Ball], units: Sequence[float], effort: tuple[int, int]) -> Root | None:
    """Guess algebraic numbers, each of about the size of its unit or less."""
    scales = [QQ(2) ** math.frexp(unit)[1] for unit in units]
    root = recognition.recognise([(a / scale).mid() for a, scale in zip(digits, scales)], *effort)
    change = Sparse([{0: QQ.one()}, *({k: scale} for k, scale in enumerate(scales, 1))], len(scales) + 1)
    return None if root is None else root.mapped(change)


class StationaryPoint(Boxed):
    """The x of the one solution in a ``box``, in the statement's variables. The matrices of the form have ``ranks``."""

    def __init__(self, box: Box, ranks: Sequence[int | None], options: Options) -> None:
        super().__init__(box)
        self.ranks, self.options = list(ranks), options
        self.is_isolated_minimizer = False  # of the form's program; set by whoever proves it
        self.exact_solution: Stationary | None = None

    @property
    def system(self) -> Lagrange:
        """The equations."""
        return self.box.chart  # type: ignore[return-value]

    def balls(self, bits: int) -> list[Ball]:
        if self._exact is not None:
            return self._exact.balls(bits)
        form = self.system.form
        return apply_to_balls(
            form.program.map, form.x_at(self.system.w(self.refined(bits).balls(bits + 32))), bits + 32
        )

    def rank(self, pencil: Pencil) -> int:
        form = self.system.form
        program = form.program
        if None not in self.ranks and pencil == program.statement.lmi:
            return program.constant_lmi_rank + sum(self.ranks)  # type: ignore[arg-type]
        if pencil in program.statement.parts:
            part = program.statement.parts.index(pencil)
            ranks = [p for p, M in zip(self.ranks, form.matrices) if M.part == part]
            if None not in ranks:
                return program.constant_ranks[part] + sum(ranks)  # type: ignore[arg-type]
        return super().rank(pencil)

    def has_rank_at_most(self, pencil: Pencil, bound: int) -> bool:
        statement = self.system.form.program.statement
        is_known = any(r <= bound and statement.parts[part] == pencil for part, r in statement.rank_bounds.items())
        return (is_known and bool(self.ranks)) or super().has_rank_at_most(pencil, bound)

    def exact(self) -> Root:
        if self._exact is None:
            self._exact = supervise(self._find_exact)
        return self._exact

    def recognised(self, effort: tuple[int, int]) -> Root | None:
        """The exact point, if lattice reduction finds numbers in the box that solve the equations."""
        if self._exact is None:
            units = [float(r * 2**64) for r in self.box.radii]
            self._accept(recognise(self.refined(effort[0]).balls(effort[0]), units, effort))
        return self._exact

    def _accept(self, z: Root | None) -> None:
        if z is not None and self.box.contains(z.balls(256 + self.box.bits())):
            solution = Stationary(self.system, z)
            if solution.holds():
                self.exact_solution, self._exact = solution, solution.exact_point()

    def _find_exact(self) -> Root:
        job.report("the minimal polynomial")
        found = self.recognised(recognition.MODERATE) or self._among_critical_points()
        found = found or self.recognised(recognition.THOROUGH) or self._by_algebra()
        if found is None:
            raise EngineError("the minimal polynomial of this point was not found; solve with algorithm='singular'")
        return found

    def _among_critical_points(self) -> Root | None:
        """For dense data the critical route has fewer unknowns. Its list holds every isolated minimizer."""
        program = self.system.form.program
        if not self.is_isolated_minimizer or not systems.is_dense(program):
            return None
        try:
            points, _ = gather(program, replace(without_boxes(self.options), proof=True))
        except LimitError:
            return None
        ours = self.balls(_MATCHING_BITS)
        near = [x for x in points if all(a.overlaps(b) for a, b in zip(ours, x.balls(_MATCHING_BITS)))]
        return near[0].exact() if len(near) == 1 else None

    def _by_algebra(self) -> Root | None:
        ring, equations = systems.lagrange_equations(self.system)
        systems.insist(ring, equations, self.options, "the algebraic one for the minimal polynomial", _REMEDY)
        try:
            orbits = finite.solve(ring, equations).orbits
        except NotFiniteError:
            return None
        for z in (z for orbit in orbits for z in Root.all_of(orbit)):
            self._accept(z)
        return self._exact
