"""Complete an optimal outcome that a guess found, with all the other isolated minimizers."""

from __future__ import annotations

from dataclasses import replace

from ...algebra import modular
from ...algebra.rings import ZZ, matrix
from ...programs import derived
from ...programs.duality import Dual
from ...programs.options import Options
from ...programs.outcome import Outcome
from ...programs.presolve import presolve
from ...programs.program import Program
from ...routes.convex.bracket import Bracket
from ...routes.critical.comparison import best
from ...routes.critical.search import gather
from ...runtime.invariants import present


def all_minimizers(program: Program, outcome: Outcome, options: Options) -> Outcome:
    """The same outcome, with every isolated minimizer among its points."""
    if isinstance(outcome.value, Bracket) and not outcome.points:
        found = outcome.value.minimizer()
        return replace(found, value=outcome.value, points=found.points[:1], complete=True).resting_on(outcome.grounds)
    if isinstance(outcome.witness, Dual) and _pins_down(program, outcome.witness):
        return replace(outcome, complete=True)
    face = _optimal_face(program, outcome)
    presolved = present(None if face is None else presolve(face), "the optimal face to hold the minimizer")
    points, grounds = gather(presolved.program, options)
    return replace(outcome, points=best(program.statement, [*outcome.points, *points]), complete=True).resting_on(
        grounds
    )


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
