"""Complete an optimal outcome that a guess found, with all the other isolated minimizers."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from ...algebra import modular
from ...algebra.rings import ZZ, matrix
from ...programs import derived
from ...programs.duality import Dual
from ...programs.options import Options
from ...programs.outcome import OPTIMAL, Outcome
from ...programs.presolve import presolve
from ...programs.program import Program
from ...routes.convex.bracket import Bracket
from ...routes.critical.comparison import best
from ...routes.critical.search import gather
from ...runtime.invariants import present
from .. import nonconvex, plan
from ..attempt import Attempt


def all_minimizers(program: Program, outcome: Outcome, options: Options) -> Outcome:
    """The same outcome, with every isolated minimizer among its points."""
    if isinstance(outcome.value, Bracket) and not outcome.points:
        found = outcome.value.minimizer()
        return replace(found, value=outcome.value, points=found.points[:1], complete=True).resting_on(outcome.grounds)
    if isinstance(outcome.witness, Dual) and _pins_down(program, outcome.witness):
        return replace(outcome, complete=True)
    solver = replace(plan.solver(options), wants_all=True)
    attempt = Attempt(_presolved(program), solver)
    listed, is_race = None, plan.is_open_race(attempt)
    if is_race or options.algorithm == "branch":
        listed = (nonconvex.head_start if is_race else nonconvex.branch)(attempt)
    if listed is None:
        face = _presolved(_optimal_face(program, outcome))
        routes = [partial(_on_face, route, face) for route in (_critical_points, nonconvex.factor_if_small)]
        listed = routes[1](attempt) if options.algorithm == "factor" else None
        listed = listed or (nonconvex.race(attempt, routes) if is_race else routes[0](attempt))
    listed = present(listed, "the search through all ranks to answer")
    # A tree lists every minimizer, so the first one need not be compared with them.
    points = listed.points if listed.tree else best(program.statement, [*outcome.points, *listed.points])
    return replace(outcome, points=points, complete=True).resting_on(listed.grounds)


def _presolved(program: Program | None) -> Program:
    return present(None if program is None else presolve(program), "the optimal face to hold the minimizer").program


def _on_face(route: nonconvex.Route, face: Program, attempt: Attempt) -> Outcome | None:
    return route(Attempt(face, attempt.solver, is_compact=True))  # which only has to say that the minimum is attained


def _critical_points(attempt: Attempt) -> Outcome:
    points, grounds = gather(attempt.program, attempt.options)
    return Outcome(OPTIMAL, grounds, None, points)


def _pins_down(program: Program, dual: Dual) -> bool:
    """Whether the linear equations A(x) Z = 0, which hold at every minimizer, have one solution modulo a prime."""
    lmi, orbit = program.lmi, dual.numbers.orbit
    Z = orbit.modular_matrix(dual.pencil(lmi.size), orbit.modular_point())
    rows = [((M * M.denominator()).change_ring(ZZ) * Z).list() for M in lmi.matrices()[1:]]
    return modular.rank(matrix(Z.base_ring(), rows)) == program.n


def _optimal_face(program: Program, outcome: Outcome) -> Program | None:
    """A program with the same minimizers, as small as rational equations make it."""
    lmi, dual = program.statement.lmi, outcome.witness
    numbers = dual.numbers.rationals() if isinstance(dual, Dual) else None
    face = program
    if numbers is not None:
        face = program.restrict(program.lmi.annihilating(dual.pencil(lmi.size).constant_at(numbers).image())) or program
    value = outcome.rational_value()
    if value is None:
        return face
    level = derived.where(face, program.statement.objective, value)
    return None if level is None else level.without_objective()
