"""The steps that settle a program by its convex relaxation."""

from __future__ import annotations

from dataclasses import replace

from ..algebra import fields, linear
from ..algebra.pencil import Pencil, triangle
from ..algebra.rings import QQ, vector
from ..programs import derived
from ..programs.outcome import GUESSED, INFEASIBLE, OPTIMAL, UNATTAINED, UNBOUNDED, Grounds, Outcome
from ..programs.program import Program
from ..programs.statement import Statement
from ..routes.convex.bracket import Bracket, definite_dual
from ..routes.convex.faces import examine
from ..routes.convex.optimum import guess_optimum
from ..routes.critical.enclosure import Enclosure
from ..runtime.invariants import present
from . import enumeration
from .attempt import Attempt


def is_bound_idle(program: Program) -> bool:
    """Whether there is a rank bound, but the objective takes the same values without it, by Pataki's argument.

    Each level set has an extreme point, where the blocks cut out n - 1 dimensions. Blocks of too high a rank cannot.
    """
    if program.budget is None:
        return False
    steps = sorted(p for block in program.blocks if block.counted for p in range(1, block.pencil.size + 1))
    return sum(map(triangle, program.sizes)) - sum(steps[: program.budget + 1]) < program.n - 1


def drop_rank_bound(attempt: Attempt) -> Outcome:
    """For a rank bound that changes neither the status nor the value."""
    program = attempt.program
    relaxed = attempt.solver.decide(program.restated(rank=None))
    if relaxed.status != OPTIMAL:
        return relaxed
    point = relaxed.points[0] if relaxed.points else None
    if point is not None and program.meets_bound(point):
        only = isinstance(point, Enclosure) and point.only_minimizer_of == program.statement.objective
        return replace(relaxed, complete=bool(only))
    found = _on_optimal_face(attempt, replace(relaxed, complete=False))
    return found or enumeration.best_candidates(attempt).resting_on(relaxed.grounds)


def guess_minimizer(attempt: Attempt, thorough: bool) -> Outcome | None:
    """A minimizer of the relaxation that meets the rank bound is a minimizer."""
    optimum = attempt.optimum = guess_optimum(attempt.program.restated(rank=None), attempt.options, thorough)
    if optimum is None or attempt.program.meets_bound(optimum.points[0]):
        return optimum
    return _on_optimal_face(attempt, optimum)


def _on_optimal_face(attempt: Attempt, optimum: Outcome) -> Outcome | None:
    """Another minimizer of the relaxation may meet the rank bound."""
    program, value = attempt.program, optimum.rational_value()
    if optimum.complete or value is None:
        return None
    found = attempt.solver.guess_point(derived.where(program, program.statement.objective, value))
    if found is None or not found.points:
        return None
    return replace(found, value=optimum.value).resting_on(optimum.grounds)


def reduce_to_face(attempt: Attempt) -> Outcome | None:
    """Facial reduction: the feasible set is empty, or lies in a face on which the plan starts anew."""
    report = attempt.report = examine(attempt.program, attempt.options)
    if report.is_empty:
        return Outcome(INFEASIBLE, GUESSED, witness=report.farkas)
    if report.face is not None:
        return attempt.solver.decide(attempt.program.restrict(report.face)).resting_on(GUESSED)
    return None


def descending_ray(attempt: Attempt) -> Outcome | None:
    """A feasible convex program is unbounded if some d has L(d) >= 0 and c.d = -1."""
    cone = derived.directions(attempt.program)
    ray = attempt.solver.guess_point(derived.where(cone, cone.statement.objective, -1))
    return Outcome(UNBOUNDED, GUESSED) if ray is not None and ray.points else None


def bound_sublevel_sets(attempt: Attempt) -> None:
    """Look for a definite dual matrix. With one, the minimum is attained unless the program is infeasible."""
    attempt.definite_dual = definite_dual(attempt.program.restated(rank=None))


def enclose_value(attempt: Attempt) -> Outcome | None:
    """The minimum lies between the values of an interior point and of a definite dual matrix."""
    point, blocks = attempt.report.point, attempt.definite_dual
    if point is None or blocks is None:
        return None
    return Outcome(
        OPTIMAL, Grounds.of("bounds"), Bracket.around(attempt.program, point.exact(), blocks, attempt.options)
    )


def reduce_dual(attempt: Attempt) -> Outcome | None:
    """For a convex program with an interior point and a direction d with L(d) >= 0 and c.d = 0.

    Far along d only the kernel of L(d) matters, so the program compressed to that kernel has the same infimum.
    """
    program, solver = attempt.program, attempt.solver
    cone = derived.unit_directions(program)
    found = solver.guess_point(None if cone is None else derived.where(cone, cone.statement.objective, 0))
    direction = found.points[0].rationals() if found is not None and found.points else None
    if direction is None:
        return None
    d = linear.solve(program.origin[:, 1:], vector(QQ, [0, *direction]))
    kernels = [linear.kernel(pencil.linear_part().at(d)).transpose() for pencil in program.pencils]
    compressed = Pencil.direct_sum([pencil.compress(Y) for pencil, Y in zip(program.pencils, kernels)], program.n)
    smaller = solver.decide(Program.of(Statement(compressed, program.objective))).resting_on(GUESSED)
    if smaller.status == UNBOUNDED:
        return smaller
    infimum, value = (
        present(smaller.value, "a relaxation of a feasible program to be feasible"),
        smaller.rational_value(),
    )
    if value is None:
        least = enumeration.best_candidates(attempt)
        attained = least.value is not None and fields.compare(least.value, infimum) == 0
    else:
        least = solver.find_point(derived.where(program, program.statement.objective, value))
        attained = bool(least.points)
    if attained:
        return replace(least, value=infimum).resting_on(smaller.grounds)
    return Outcome(UNATTAINED, smaller.grounds | least.grounds, infimum)
