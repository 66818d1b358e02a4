"""The dual matrix of a solution."""

from __future__ import annotations

from collections.abc import Sequence

from ...algebra.affine import affine_map
from ...algebra.real import fields
from ...algebra.real.reals import RealVector, Root
from ...algebra.rings import Ball
from ...errors import NoAnswerError
from ...programs.charts.chart import array
from ...programs.charts.point import CertifiedPoint
from ...programs.duality import Dual, places_of
from ...programs.options import Options
from ...programs.outcome import Outcome
from ...programs.program import Program
from ...programs.quadrics.lagrange import Lagrange
from ...programs.statement import Statement
from ...routes.critical.enclosure import holds_dual
from ...runtime.invariants import present
from ...runtime.supervisor import supervise
from .. import plan
from ..evidence import complementary_dual


class _EnclosedDual(RealVector):
    """The entries of Z = Y S Y^T in the box of an optimal point."""

    def __init__(self, program: Program, point: CertifiedPoint, options: Options) -> None:
        self._request = (program, point, options)
        chart = point.system
        self.places = places_of([chart.program.blocks[b] for b in chart.active])

    def balls(self, bits: int) -> list[Ball]:
        box = self._request[1].refined(bits)
        return list(box.system.dual_entries(array(box.balls(bits + 32))))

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
    point = outcome.points[0] if outcome.points else None
    if isinstance(point, CertifiedPoint) and isinstance(point.system, Lagrange) and not point.is_exact():
        relaxed = plan.solver(Options()).decide(program.relaxed())
        point = relaxed.points[0] if relaxed.points else None
        if point is not None and program.meets_bound(point):  # then the two problems have the same dual matrices
            return dual_entries(program, point, relaxed.witness, options)
        if relaxed.value is None or fields.compare(relaxed.value, present(outcome.value, "a minimum")):
            raise NoAnswerError("there is no dual matrix: the rank bound is active")
    if outcome.points:
        return dual_entries(program, outcome.points[0], outcome.witness, options)
    evidence = outcome.evidence or plan.solver(Options()).decide(program.relaxed()).evidence
    proof = None if evidence is None else evidence.proof
    dual = None if proof is None or proof.dual is None else Dual.of(proof.field, proof.dual, proof.inner or ())
    bound = None if dual is None else dual.lower_bound(statement, program.map)
    if dual is None or bound is None or fields.compare(bound, present(outcome.value, "an infimum")):
        raise NoAnswerError("no dual matrix was found: neither side seems to attain its optimum")
    return dual.places, dual.entries


def dual_entries(
    program: Program, point: RealVector, witness: Dual | None, options: Options
) -> tuple[Sequence[tuple[int, int]], RealVector]:
    """Places and entries of a dual matrix that proves the minimizer ``point`` optimal, or :class:`NoAnswerError`."""
    if isinstance(point, CertifiedPoint) and (witness is None or not point.is_exact()) and holds_dual(point, program):
        enclosed = _EnclosedDual(program, point, options)
        return enclosed.places, enclosed
    if witness is None or not witness.proves_optimal(program.statement, program.map):
        witness = complementary_dual(program, point.exact(), plan.solver(options))
    if witness is None:
        raise NoAnswerError("there is no dual matrix: the rank bound is active, or the dual optimum is not attained")
    return witness.places, witness.entries
