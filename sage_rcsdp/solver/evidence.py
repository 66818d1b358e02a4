"""The steps that seek evidence for an answer which came with none.

The algebraic routes prove their answers by computations that are far too long to check. A short proof is then a second
search, which may fail. It has the advantage of knowing the answer.
"""

from __future__ import annotations

import contextlib
import time
from dataclasses import replace
from typing import Any

from ..algebra.affine import fixing
from ..algebra.real.field import RATIONALS, Field
from ..algebra.real.reals import RealVector, Root
from ..errors import LimitError, NoAnswerError
from ..programs import derived
from ..programs.charts.chart import Chart
from ..programs.charts.point import CertifiedPoint
from ..programs.duality import Dual, ray_statement
from ..programs.evidence import Proof, Ray
from ..programs.ledger import ends_of
from ..programs.options import Options
from ..programs.outcome import UNBOUNDED, Outcome, evidence_on
from ..programs.program import Program
from ..programs.thresholds import (
    DUAL_FIELD_BITS,
    DUAL_FIELD_DEGREE,
    HEAD_NODES,
    HOPELESS_SHARE,
    TINY_VARIABLES,
)
from ..routes.convex.effort import FIRST_BITS, QUICK, THOROUGH
from ..routes.convex.optimum import complementary_pair
from ..routes.convex.primal_reduction import Feasible, PrimalReduction
from ..routes.critical.enclosure import holds_dual
from ..routes.critical.system import CriticalSystem
from ..routes.factor.branch.course import BranchAndBound
from ..runtime import tasks
from ..runtime.invariants import broken
from .attempt import Attempt, Solver, follow
from .relaxation import with_point


def _with(attempt: Attempt, **parts: Any) -> Outcome:
    """The answer, with evidence on the face of the attempt."""
    return replace(attempt.answer, evidence=evidence_on(attempt.program.faces, attempt.answer.status, **parts))


def dual_at_hand(attempt: Attempt) -> Outcome | None:
    """The answer may have an exact dual matrix, or the box of its minimizer may hold one."""
    program, witness, point = attempt.program, attempt.answer.witness, attempt.answer.points[0]
    if witness is not None and witness.proves_optimal(program.statement, program.map):
        return _with(attempt, dual=witness)
    if isinstance(point, CertifiedPoint) and holds_dual(point, program):
        return _with(attempt, proof=Proof(RATIONALS, program.faces or (), box=point.box))
    return None


def may_be_tight(attempt: Attempt) -> bool:
    """Whether the relaxation may have the same answer. It has not if its first iterate is below the minimum."""
    analysis, value = attempt.analysis, attempt.answer.value
    if attempt.program.is_convex or value is None:
        return True
    outcome = analysis.reduce(QUICK)
    if outcome is not None:
        return outcome.status != UNBOUNDED
    analysis.narrow(FIRST_BITS)
    narrowing = analysis.narrowing()
    return narrowing is None or narrowing.bounds()[1] >= ends_of(value)[0]


def dual_for_the_point(attempt: Attempt) -> Outcome | None:
    """Solve for a dual matrix in the field of the minimizer, if that is small."""
    point, dual = attempt.answer.points[0], None
    chart = point.system if isinstance(point, CertifiedPoint) else None
    if isinstance(chart, Chart) and CriticalSystem(chart.program, chart.ranks).difficulty() > DUAL_FIELD_DEGREE:
        return None
    with contextlib.suppress(LimitError):
        if point.exact().orbit.bits() <= DUAL_FIELD_BITS:
            dual = complementary_dual(attempt.program, point.exact(), attempt.solver)
    return None if dual is None else _with(attempt, dual=dual)


def complementary_dual(program: Program, point: Root, solver: Solver) -> Dual | None:
    """A dual matrix that proves a point optimal, or ``None`` if there is none."""

    def find(duals: Program) -> Feasible | None:
        if duals.field.is_rational:  # then the whole plan applies, and it always decides
            points = solver.having(guess=True).find_point(duals).points
            return Feasible(*Field.of(points[0].exact())) if points else None
        reduction = PrimalReduction(duals)
        reduction.run(THOROUGH, until_point=True)
        if reduction.point is None and not reduction.is_empty:
            raise LimitError("no dual matrix was found: if there is one, it lies in a field of too high a degree")
        return reduction.point

    field, x = program.statement.field_of(point)
    pair = complementary_pair(program.over(field), x, find)
    return None if pair is None else Dual.of(pair.field, pair.Z, pair.x)


def solve_relaxation(attempt: Attempt) -> Outcome | None:
    """The convex route, at any precision. Its evidence serves if it comes to the same answer."""
    program, answer = attempt.program, attempt.answer
    solver = Solver(attempt.solver.plans, Options(), only_guesses=True)
    relaxed = next(follow(solver.plans.convex, Attempt(program.relaxed(), solver)), None)
    if relaxed is None or relaxed.status != answer.status:
        return None
    if not relaxed.points or program.meets_bound(relaxed.points[0]):
        return relaxed
    value = relaxed.value_in(program.field)
    is_same = value is not None and value == answer.value_in(program.field)
    return with_point(relaxed, answer.points[0]) if is_same else None


def find_ray(attempt: Attempt) -> Outcome:
    """A ray of feasible points. This is the last chance for a program that is unbounded under a rank bound."""
    ray, is_complete = _ray(attempt.program, attempt.solver)
    if ray is None:
        cause = "along a curve, but along no ray" if is_complete else "but no ray was found"
        raise NoAnswerError(f"there is no certificate: the problem is unbounded {cause}")
    return _with(attempt, point=Ray(ray))


def _ray(program: Program, solver: Solver) -> tuple[RealVector | None, bool]:
    """A point (x, d) of the :func:`ray_statement` if one is found, and whether the search was complete."""
    cone = derived.directions(program)
    downhill = solver.find_point(derived.where(cone, cone.statement.objective, -1))
    if not downhill.points:
        return None, downhill.grounds.proved
    joint, n = Program.of(ray_statement(program.statement)), program.statement.own
    d = program.field.coordinates(downhill.points[0], n)
    if joint is not None and d is not None:
        along = fixing({n + i: a for i, a in enumerate(d[:n])}, joint.statement.n)
        found = solver.find_point(joint.restrict(along * joint.map))
        if found.points:
            return found.points[0], True
    outcome = solver.guess_point(joint)
    if outcome is None and (n <= TINY_VARIABLES or program.is_convex):
        outcome = solver.having(guess=False).find_point(joint)
    if outcome is None:
        return None, False
    return (outcome.points[0], True) if outcome.points else (None, outcome.grounds.proved)


def close_tree(attempt: Attempt) -> Outcome | None:
    """Branch and bound, for as long as the attempt allows."""
    search, began, anew = BranchAndBound(attempt.program, Options()), time.monotonic(), None
    while anew is None and search.failure is None:
        is_hopeful = search.is_promising or not search.has_point
        if time.monotonic() - began > attempt.seconds * (1 if is_hopeful else HOPELESS_SHARE):
            return None
        anew = search.advance(tasks.width() if search.nodes > HEAD_NODES else 1)
    if anew is None:
        return None
    values = [found.value.balls(128)[0] for found in (anew, attempt.answer) if found.value is not None]
    if anew.status != attempt.answer.status or not all(value.overlaps(values[0]) for value in values):
        raise broken("two routes to agree")
    return anew
