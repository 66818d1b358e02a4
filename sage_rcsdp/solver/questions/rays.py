"""Look for a ray of feasible points under a rank bound."""

from __future__ import annotations

from ...algebra.affine import fixing
from ...algebra.real.reals import RealVector
from ...programs import derived
from ...programs.duality import ray_statement
from ...programs.program import Program
from ...routes.critical.choice import TINY_VARIABLES
from ..attempt import Solver


def ray(program: Program, solver: Solver) -> tuple[RealVector | None, bool]:
    """A point (x, d) of the :func:`ray_statement` if one is found, and whether the search was complete."""
    cone = derived.directions(program)
    downhill = solver.find_point(derived.where(cone, cone.statement.objective, -1))
    if not downhill.points:
        return None, downhill.grounds.proved
    joint, n = Program.of(ray_statement(program.statement)), program.statement.n
    d = downhill.points[0].rationals()
    if joint is not None and d is not None:
        found = solver.find_point(joint.restrict(fixing({n + i: a for i, a in enumerate(d)}, 2 * n) * joint.map))
        if found.points:
            return found.points[0], True
    outcome = solver.guess_point(joint)
    if outcome is None and (n <= TINY_VARIABLES or program.is_convex):
        outcome = solver.having(guess=False).find_point(joint)
    if outcome is None:
        return None, False
    return (outcome.points[0], True) if outcome.points else (None, outcome.grounds.proved)
