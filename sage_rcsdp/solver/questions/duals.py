"""The dual matrix of a solution."""

from __future__ import annotations

from collections.abc import Sequence

from ...algebra.affine import affine_map
from ...algebra.pencil import flatten
from ...algebra.real import fields
from ...algebra.real.field import Field
from ...algebra.real.reals import RealVector, Root
from ...algebra.rings import Ball
from ...errors import LimitError, NoAnswerError
from ...programs.charts.chart import array
from ...programs.duality import Dual, places_of
from ...programs.options import Options
from ...programs.outcome import Outcome
from ...programs.program import Program
from ...programs.statement import Statement
from ...routes.convex.effort import THOROUGH
from ...routes.convex.optimum import dual_program
from ...routes.convex.primal_reduction import Feasible, PrimalReduction
from ...routes.critical.enclosure import Enclosure
from ...routes.factor.stationary_point import StationaryPoint
from ...runtime.invariants import present
from ...runtime.supervisor import supervise
from .. import plan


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


def optimal_dual(
    statement: Statement, outcome: Outcome, options: Options
) -> tuple[Sequence[tuple[int, int]], RealVector]:
    """As :func:`dual_entries`, for an outcome with a minimizer or with an infimum that is not attained."""
    program = present(Program.of(statement), "the equations to have a solution")
    if outcome.points and isinstance(outcome.points[0], StationaryPoint) and not outcome.points[0].is_exact():
        relaxed = plan.solver(Options()).decide(program.relaxed())
        point = relaxed.points[0] if relaxed.points else None
        if point is not None and program.meets_bound(point):  # then the two problems have the same dual matrices
            return dual_entries(program, point, relaxed.witness, options)
        if relaxed.value is None or fields.compare(relaxed.value, present(outcome.value, "a minimum")):
            raise NoAnswerError("there is no dual matrix: the rank bound is active")
    if outcome.points:
        return dual_entries(program, outcome.points[0], outcome.witness, options)
    proof = outcome.proof or plan.solver(Options()).decide(program.relaxed()).proof
    dual = None if proof is None or proof.dual is None else Dual.of(proof.field, proof.dual)
    bound = None if dual is None else dual.lower_bound(statement, program.map)
    if dual is None or bound is None or fields.compare(bound, present(outcome.value, "an infimum")):
        raise NoAnswerError("no dual matrix was found: neither side seems to attain its optimum")
    return dual.places, dual.numbers


def dual_entries(
    program: Program, point: RealVector, witness: Dual | None, options: Options
) -> tuple[Sequence[tuple[int, int]], RealVector]:
    """Places and entries of a dual matrix that proves the minimizer ``point`` optimal, or :class:`NoAnswerError`."""
    if isinstance(point, Enclosure) and point.box.chart.dual and not point.is_exact():
        inner, active = point.box.chart.program, point.box.chart.active
        whole = inner.loses_nothing([inner.blocks[b] for b in active], program.map)
        if whole and inner.statement.objective == program.statement.objective and point.is_definite(dual=True):
            enclosed = _EnclosedDual(program, point, options)
            return enclosed.places, enclosed
    if witness is None or not witness.proves_optimal(program.statement, program.map):
        witness = complementary_dual(program, point.exact(), options)
    if witness is None:
        raise NoAnswerError("there is no dual matrix: the rank bound is active, or the dual optimum is not attained")
    return witness.places, witness.numbers.part(program.statement.n, witness.numbers.orbit.n)


def complementary_dual(program: Program, point: Root, options: Options) -> Dual | None:
    """A dual matrix that proves a point optimal, or ``None`` if there is none."""
    field, x = Field.of(point)
    duals, Y = dual_program(program.over(field), x)
    if duals is None:
        return None
    if field.is_rational:  # then the whole plan applies, and it always decides
        points = plan.solver(options).having(guess=True).find_point(duals).points
        found = Feasible(*Field.of(points[0].exact())) if points else None
    else:
        reduction = PrimalReduction(duals)
        reduction.run(THOROUGH, until_point=True)
        found = reduction.point
        if found is None and not reduction.is_empty:
            raise LimitError("no dual matrix was found: if there is one, it lies in a field of too high a degree")
    if found is None:
        return None
    return Dual.of(
        found.field, duals.statement.lmi.constant_at(found.x).compress(Y.with_entries(found.field.embed).transpose()), x
    )
