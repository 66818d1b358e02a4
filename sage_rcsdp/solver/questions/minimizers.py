"""Complete an optimal outcome that a guess found, with all the other isolated minimizers."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from ...algebra import modular
from ...algebra.real.reals import RealVector
from ...algebra.rings import ZZ, matrix
from ...programs import derived
from ...programs.duality import Dual
from ...programs.ledger import Ledger
from ...programs.options import Options
from ...programs.outcome import OPTIMAL, Outcome
from ...programs.program import Program
from ...programs.statement import Statement
from ...reductions.presolve import Presolve, presolved
from ...reductions.reduction import Origin
from ...routes.convex.bracket import Bracket
from ...routes.critical.comparison import best, simplest_first
from ...routes.critical.search import gather
from ...runtime.invariants import present
from .. import nonconvex, plan
from ..attempt import Attempt
from ..cases import LinearTree


def all_minimizers(program: Program, outcome: Outcome, options: Options) -> Outcome:
    """The same outcome, with every isolated minimizer among its points."""
    if isinstance(outcome.value, Bracket) and not outcome.points:
        found = outcome.value.minimizer()
        return replace(found, value=outcome.value, points=found.points[:1], complete=True).resting_on(outcome.grounds)
    if isinstance(outcome.witness, Dual) and program.field.is_rational and _pins_down(program, outcome.witness):
        return replace(outcome, complete=True)
    presolve, solver = Presolve(), replace(plan.solver(options), wants_all=True)
    attempt = Attempt(present(presolve.forward(program), "a feasible program"), solver)
    if presolve.has_lines:  # through each minimizer, so that none is isolated
        return replace(outcome, complete=True)
    listed, is_race = None, nonconvex.is_open_race(attempt)
    if is_race or options.algorithm == "branch":
        listed = (nonconvex.head_start if is_race else nonconvex.chosen_route)(attempt)
    if listed is None:
        face = presolved(_optimal_face(program, outcome))
        routes = [partial(_on_face, route, face) for route in (_critical_points, nonconvex.factor_if_small)]
        listed = routes[1](attempt) if options.algorithm == "factor" else None
        listed = listed or (nonconvex.race(attempt, routes) if is_race else routes[0](attempt))
    listed = present(listed, "the search through all ranks to answer")
    # A tree lists every minimizer, so the first one need not be compared with them.
    points = listed.points if listed.evidence else best(program.statement, [*outcome.points, *listed.points])
    return replace(outcome, points=points, complete=True, evidence=outcome.evidence or listed.evidence).resting_on(
        listed.grounds
    )


def all_with_integers(statement: Statement, origin: Origin, outcome: Outcome, options: Options) -> Outcome:
    """The same by a linear tree that closes no region which could hold a minimizer."""
    tree = present(LinearTree.of(statement, origin, options, Ledger(statement), wants_all=True), "a linear tree")
    outcome = outcome.resting_on(present(tree.finish(), "an outcome").grounds)
    points: list[RealVector] = []
    for found in tree.search.best.subproblems:
        if found.outcome.status == OPTIMAL:
            listed, program = found.outcome, present(Program.of(found.statement), "a feasible subproblem")
            listed = listed if listed.complete and listed.points else all_minimizers(program, listed, options)
            outcome, points = outcome.resting_on(listed.grounds), points + listed.points
    return replace(outcome, points=simplest_first(points), complete=True)


def _on_face(route: nonconvex.Route, face: Program, attempt: Attempt) -> Outcome | None:
    on_face = Attempt(face, attempt.solver)
    on_face.is_compact = True  # which only has to say that the minimum is attained
    return route(on_face)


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
    """A program with the same minimizers, as small as equations over the field of the data make it."""
    lmi, dual = program.statement.lmi, outcome.witness
    numbers = program.field.coordinates(dual.numbers, program.statement.own) if isinstance(dual, Dual) else None
    face = program
    if numbers is not None:
        face = program.restrict(program.lmi.annihilating(dual.pencil(lmi.size).constant_at(numbers).image())) or program
    value = outcome.value_in(program.field)
    if value is None:
        return face
    level = derived.where(face, program.statement.objective, value)
    return None if level is None else level.without_objective()
