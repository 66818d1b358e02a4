"""The dual matrix of a solution."""

from __future__ import annotations

from collections.abc import Sequence

from ..algebra.affine import affine_map
from ..algebra.pencil import flatten
from ..algebra.reals import RealVector, Root
from ..algebra.rings import Ball
from ..errors import NoAnswerError
from ..programs.chart import array
from ..programs.duality import Dual, places_of
from ..programs.options import Options
from ..programs.program import Program
from ..routes.critical.enclosure import Enclosure
from ..runtime.supervisor import supervise
from . import plan
from .witnesses import complementary_dual


class _EnclosedDual(RealVector):
    """The entries of Z = Y S Y^T in the box of an optimal point."""

    def __init__(self, program: Program, point: Enclosure, options: Options) -> None:
        self._request = (program, point, options)
        chart = point.box.chart
        self.places = places_of([chart.program.blocks[b] for b in chart.active])

    def balls(self, bits: int) -> list[Ball]:
        box = self._request[1].refined(bits)
        blocks = (Y.dot(S).dot(Y.T) for _, Y, S in box.chart.factors(array(box.balls(bits + 32))))
        return [a for Z in blocks for a in flatten(Z)]

    def exact(self) -> Root:
        program, point, options = self._request
        places, values = supervise(lambda: dual_entries(program, point.exact(), None, options))
        rows = [[0, *(int(place == other) for other in places)] for place in self.places]
        return values.exact().mapped(affine_map(rows, len(places)))


def dual_entries(
    program: Program, point: RealVector, witness: Dual | None, options: Options
) -> tuple[Sequence[tuple[int, int]], RealVector]:
    """Places and entries of a dual matrix that proves the minimizer ``point`` optimal, or :class:`NoAnswerError`."""
    if isinstance(point, Enclosure) and point.box.chart.dual and not point.is_exact():
        inner, active = point.box.chart.program, point.box.chart.active
        whole = inner.loses_nothing([inner.blocks[b] for b in active], program.origin)
        if whole and inner.statement.objective == program.statement.objective and point.is_definite(dual=True):
            enclosed = _EnclosedDual(program, point, options)
            return enclosed.places, enclosed
    if witness is None or not witness.proves_optimal(program.statement, program.origin):
        witness = complementary_dual(program, point.exact(), plan.solver(options).having(guess=True))
    if witness is None:
        raise NoAnswerError("no dual matrix was found: the rank bound is active, or the dual optimum is not attained")
    return witness.places, witness.numbers.part(program.statement.n, witness.numbers.orbit.n)
