"""The critical points of one rank as certified boxes, behind the interface of a rational parametrization."""

from __future__ import annotations

from ..core.branch import Branch
from ..core.parametrization import RationalParametrization, distinct
from ..core.point import Point
from ..core.program import Program
from ..runtime.supervisor import supervise
from .continuation import all_boxes
from .critical_points import critical_branches, systems_of_rank
from .enclosure import Enclosure
from .options import CONTINUATION_DEGREE, Options


class CertifiedSet(RationalParametrization):
    """The degree and the real points are known; the polynomials are computed when they are asked for."""

    def __init__(self, program: Program, rank: int, degree: int, points: list[Point], options: Options) -> None:
        self._set([], program.statement.n, program.statement.matrix, True)
        self._request = (program, rank, options)
        self._degree = degree
        self._points = points

    def _components(self) -> list[Branch]:
        if not self._branches and self._degree:
            branches, self._proved = supervise(lambda: critical_branches(*self._request))
            self._branches = distinct(branches)
        return self._branches

    def degree(self) -> int:
        return self._degree

    def real_points(self, *, time_limit: float | None = None) -> list[Point]:
        return list(self._points)


def by_continuation(program: Program, rank: int, options: Options) -> CertifiedSet | None:
    """The critical points of exactly that rank, or ``None`` if continuation cannot prove the list."""
    degree, points = 0, []
    for system in systems_of_rank(program, rank):
        options.insist(system.degree, f"continuation for {system.name()}", CONTINUATION_DEGREE)
        if system.degree == 0:
            options.insist(system.difficulty(), f"the algebraic one for {system.name()}")
            if system.n and (system.dual_map is None or system.is_surely_empty()):
                continue
        # A block of full rank plays no part in the equations, so nothing proves that it keeps its rank.
        boxes = all_boxes(system) if system.n and len(system.active) == len(program.blocks) else None
        if boxes is None:
            return None
        degree += system.degree
        points += [Point(Enclosure(box, options), program.statement.matrix, rank) for box in boxes if box.is_real()]
    return CertifiedSet(program, rank, degree, points, options)
