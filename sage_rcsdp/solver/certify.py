"""The strongest certificate that an outcome allows. Each is checked before it is handed over."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from ..algebra.reals import RealVector, Root
from ..algebra.rings import QQ
from ..certificates import checker, encoding
from ..engines import floating
from ..errors import EngineError, LimitError, NoAnswerError
from ..programs.duality import Dual
from ..programs.options import Options
from ..programs.outcome import INFEASIBLE, OPTIMAL, UNBOUNDED, Outcome
from ..programs.presolve import without_lines
from ..programs.program import Program
from ..programs.statement import Statement
from ..routes.convex.bracket import Bracket
from ..routes.convex.optimum import guess_optimum
from ..routes.critical.enclosure import Enclosure
from ..routes.critical.system import CriticalSystem
from ..runtime import job
from . import plan, witnesses
from .attempt import Solver

Proof = tuple[str, dict[str, Any]]

_DIGITS = 30  # of the value of an irrational point
_FIELD_BITS, _FIELD_DEGREE = 200_000, 30  # above this size, linear algebra in the field of a point is too slow


def certify(statement: Statement, outcome: Outcome, options: Options) -> Proof:
    """The claim and the evidence of a certificate that verifies, or :class:`NoAnswerError` with the reason."""
    job.report("building a certificate")
    solver = plan.solver(options).having(
        guess=True, algorithm=None if options.algorithm == "msolve" else options.algorithm
    )
    program = Program.of(statement)
    if program is None:
        attempts = iter([("infeasible", {"dual": encoding.write_dual(Dual((), Root.rational([])))})])
    elif outcome.status in (OPTIMAL, INFEASIBLE, UNBOUNDED):
        attempts = {OPTIMAL: _optimal, INFEASIBLE: _infeasible, UNBOUNDED: _unbounded}[outcome.status](
            program, outcome, solver
        )
    else:
        raise NoAnswerError(
            "there is no certificate: the infimum is not attained, so there is no point to hand over, and only the "
            "computation shows that"
        )
    for claim, evidence in attempts:
        if checker.verified(claim, encoding.write_statement(statement), evidence):
            return claim, evidence
    raise EngineError("no certificate passed its own check; please report this problem")


def _written(point: RealVector) -> dict[str, Any]:
    if isinstance(point, Enclosure) and (not point.is_exact() or point.exact().orbit.bits() > _FIELD_BITS):
        return encoding.write_box(point.refined(128))
    return encoding.write_numbers(point.exact())


def _value(statement: Statement, point: RealVector) -> list[str]:
    """The value if it is rational, and otherwise decimals around it that leave room for the width of a box."""
    value = point.value(statement.sign * statement.objective)
    exact = value.rationals()
    if exact is not None and not isinstance(point, Enclosure):
        return encoding.texts(exact * 2)
    if isinstance(point, Enclosure):
        point.refined(256)
    middle = (value.intervals(_DIGITS + 2)[0].center().exact_rational() * 10**_DIGITS).round()
    return encoding.texts([QQ(middle + step) / 10**_DIGITS for step in (-1, 1)])


def _optimal(program: Program, outcome: Outcome, solver: Solver) -> Iterator[Proof]:
    statement = program.statement

    def with_point(claim: str, point: RealVector) -> Proof:
        value = _value(statement, point)
        return claim, {"value": value, "point": _written(point)}

    def with_dual(dual: Dual) -> Proof:
        return "optimal", {"value": _value(statement, dual.point), "dual": encoding.write_dual(dual)}

    if isinstance(outcome.value, Bracket) and not outcome.points:
        outcome.value.balls(128)
        pair, ends = outcome.value.pair(), sorted(statement.sign * end for end in outcome.value.bounds())
        yield "attained", {"value": encoding.texts(ends), "dual": encoding.write_dual(pair)}
        yield with_point("feasible", pair.point)
        return
    point = outcome.points[0]
    if isinstance(outcome.witness, Dual):
        yield with_dual(outcome.witness)
    if program.c.is_zero():
        yield with_point("optimal", point)
    elif isinstance(point, Enclosure):
        yield "optimal", {"value": _value(statement, point), "point": encoding.write_box(point.refined(128))}
    # After a facial reduction, the dual matrix of a box is one for the face alone.
    promising = not isinstance(point, Enclosure) or (
        point.box.chart.dual
        and point.box.definiteness(dual=True)
        and CriticalSystem(point.box.chart.program, point.box.chart.ranks).difficulty() <= _FIELD_DEGREE
    )
    if promising and not _relaxation_looks_better(program, point):
        try:
            if point.exact().orbit.bits() <= _FIELD_BITS:
                dual = witnesses.complementary_dual(program, point.exact(), solver)
                yield from [] if dual is None else [with_dual(dual)]
            else:
                found = guess_optimum(without_lines(program.restated(rank=None)).program, Options(), thorough=False)
                yield from [] if found is None or not found.complete else [with_point("optimal", found.points[0])]
        except LimitError:
            pass
    yield with_point("feasible", point)


def _relaxation_looks_better(program: Program, point: RealVector) -> bool:
    """Whether a search for a dual matrix would be in vain, as floating point sees it."""
    if program.budget is None:
        return False
    reduced = without_lines(program).program
    estimate = floating.solve(reduced)
    if estimate is None:
        return False
    value = float(point.value(program.statement.objective).balls(64)[0].mid()) - float(reduced.objective[0])
    relaxed = sum(float(a) * x for a, x in zip(reduced.c, estimate.x * estimate.scaled.variables))
    return bool(relaxed < value - 1e-2 * (abs(value) + abs(relaxed) + 1))


def _infeasible(program: Program, outcome: Outcome, solver: Solver) -> Iterator[Proof]:
    if isinstance(outcome.witness, Dual):
        yield "infeasible", {"dual": encoding.write_dual(outcome.witness)}
    dual = witnesses.farkas_matrix(program, solver)
    if dual is None:
        relaxed = program.budget is not None and solver.find_point(program.restated(rank=None)).points
        cause = "only the rank bound makes the problem infeasible" if relaxed else "the problem is weakly infeasible"
        raise NoAnswerError(f"there is no certificate: {cause}, so no Farkas matrix exists")
    yield "infeasible", {"dual": encoding.write_dual(dual)}


def _unbounded(program: Program, outcome: Outcome, solver: Solver) -> Iterator[Proof]:
    point, complete = witnesses.ray(program, solver)
    if point is None:
        cause = "along a curve, but along no ray" if complete else "but no ray of feasible points was found"
        raise NoAnswerError(f"there is no certificate: the problem is unbounded {cause}")
    yield "unbounded", {"point_and_direction": _written(point)}
