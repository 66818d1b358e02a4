"""The steps that come first for a convex program that is not small."""

from __future__ import annotations

import math

from ..algebra.rings import QQ, Rational
from ..engines.interior.central_path import Problem
from ..programs import thresholds
from ..programs.duality import Dual
from ..programs.evidence import Evidence, Proof
from ..programs.ledger import Ledger, Reached
from ..programs.outcome import OPTIMAL, Grounds, Outcome
from ..programs.program import Program
from ..programs.statement import Statement
from ..reductions.presolve import Presolve
from ..reductions.symmetry import Symmetry
from ..routes.convex.analysis import Analysis
from ..routes.convex.effort import MODERATE
from ..routes.convex.optimum import OptimalPair
from ..routes.large.bracket import LargeBracket, work_of
from ..routes.large.digits import sharp_sides
from ..routes.large.sides import Sides, sides_of
from ..runtime.invariants import present
from .attempt import Attempt

_BY_SYMMETRY, _BOUNDED = Grounds.of("symmetry"), Grounds.of("bounds")
_MOST_DUAL_ENTRIES = 100_000  # that an answer keeps for ``dual()``, and for a certificate once it is saved
_SHARE = 0.7  # of the gap that is asked for, at which the floats stop: rounding needs the rest


def _is_the_users(attempt: Attempt) -> bool:
    """Whether the program is the whole problem that was asked, and bounds will do as its answer."""
    ledger, options = attempt.solver.ledger, attempt.options
    return options.guess and options.numeric and ledger is not None and ledger.is_about(attempt.program)


def may_gain_by_symmetry(attempt: Attempt) -> bool:
    return _is_the_users(attempt) and work_of(attempt.program) >= thresholds.SYMMETRY_WORK


def use_symmetry(attempt: Attempt) -> Outcome | None:
    """Solve the problem in its algebra. An exact optimal pair comes back, or else a pair of close bounds."""
    program, statement = attempt.program, attempt.program.statement
    symmetry = Symmetry.of(statement)
    reduced = None if symmetry is None else symmetry.forward(statement)
    pair = None if reduced is None else _pair_of(reduced)
    if symmetry is None or pair is None:
        return None
    (field, y, Y), is_optimal = pair
    x, Z = symmetry.map.apply([QQ.one(), *y])[1:], symmetry.dual_back(Y)
    paired = program.lmi.paired(Z)
    if any(paired.get(k, 0) != a for k, a in enumerate(program.c, 1)):
        return None  # the colours were too coarse
    proof = Proof(field, program.faces or (), Z, point=x)
    if not is_optimal:
        return Outcome(OPTIMAL, _BY_SYMMETRY | _BOUNDED, LargeBracket.around(program, attempt.options, proof))
    point = symmetry.point_back(field.numbers(y), statement)
    witness = Dual.of(field, Z, x) if len(Z.entries) <= _MOST_DUAL_ENTRIES else None
    evidence = Evidence(OPTIMAL, proof=proof)
    return Outcome(OPTIMAL, _BY_SYMMETRY, point.value(statement.objective), [point], False, witness, evidence)


def _pair_of(statement: Statement) -> tuple[OptimalPair, bool] | None:
    """A feasible point and a dual matrix, and whether they are optimal. Otherwise the matrix is definite."""
    presolve = Presolve()
    program = presolve.forward(Program.of(statement))
    if program is None or presolve.descent is not None:
        return None
    analysis = Analysis(program)
    outcome = analysis.reduce(MODERATE) or analysis.solve_exactly(MODERATE)
    if outcome is not None:
        proof = present(outcome.evidence, "evidence from the convex route").proof
        if outcome.status != OPTIMAL or proof.point is None or proof.dual is None:
            return None
        return OptimalPair(proof.field, list(proof.point), proof.dual), True
    if not analysis.is_enclosable or not analysis.narrow(thresholds.SYMMETRIC_BITS):
        return None
    proof = analysis.enclosing_proof()
    is_definite = sum(program.sizes) == statement.lmi.size and not (proof.faces or proof.directions)
    if not is_definite or proof.point is None or proof.dual is None:
        return None
    return OptimalPair(proof.field, list(proof.point), proof.dual), False


def is_for_doubles(attempt: Attempt) -> bool:
    """Whether bounds from doubles may be all that is wanted, or all that is within reach at once."""
    ledger = attempt.solver.ledger
    is_wanted = ledger is not None and (ledger.goal is not None or ledger.is_urgent)
    least = thresholds.DOUBLES_WORK if is_wanted else thresholds.LARGE_WORK
    return _is_the_users(attempt) and attempt.program.is_over_data and work_of(attempt.program) >= least


def bound_in_doubles(attempt: Attempt) -> Outcome | None:
    """Give the ledger both bounds. For a large program they are the answer, if the dual matrix is definite."""
    program, ledger = attempt.program, attempt.solver.ledger or Ledger(attempt.program.statement)
    gap, unit = (float(a) for a in ledger.goal or (thresholds.DOUBLES_GAP, 0))
    constant = float(program.objective[0])

    def is_near(lower: float, upper: float) -> bool:
        size = max(abs(lower + constant), abs(upper + constant))
        return math.isfinite(size) and (abs(upper - lower) <= _SHARE * gap * size or size <= _SHARE * gap**2 * unit)

    sides = sides_of(Problem.of(program), is_near)
    proof = _offer(sides, program, ledger)
    if proof is None or not sides.is_dual_interior:
        return None
    if ledger.goal is not None and not ledger.reached.is_within(*ledger.goal):
        _offer(sharp_sides(Problem.of(program), _width_for(ledger.reached, *ledger.goal)), program, ledger)
    if ledger.goal is not None or attempt.solver.only_guesses or work_of(program) < thresholds.LARGE_WORK:
        return None
    return Outcome(OPTIMAL, _BOUNDED, LargeBracket.around(program, attempt.options, proof))


def _offer(sides: Sides, program: Program, ledger: Ledger) -> Proof | None:
    """Tell the ledger of either side. If there are both, they are returned."""
    x, Z = None if sides.x is None else program.lift(sides.x), None if sides.Z is None else program.spread(sides.Z)
    if x is not None:
        ledger.offer_point(program.field.numbers(x))
    if Z is not None:
        ledger.offer_dual(program, Z)
    return None if x is None or Z is None else Proof(program.field, program.faces or (), Z, point=x)


def _width_for(reached: Reached, gap: Rational, unit: Rational) -> Rational:
    """A distance of the bounds at which they are within the gap."""
    lower, upper = present(reached.lower, "a lower bound"), present(reached.upper, "an upper bound")
    return gap**2 * unit if lower <= 0 <= upper else gap * min(abs(lower), abs(upper))
