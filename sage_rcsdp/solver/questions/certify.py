"""The evidence for the strongest claim that an outcome allows, and its certificate."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from ...algebra.real.field import RATIONALS
from ...algebra.real.joined import Joined
from ...algebra.real.reals import RealVector
from ...algebra.rings import QQ, vector
from ...algebra.sparse import Sparse
from ...errors import LimitError, NoAnswerError, PrecisionError
from ...programs.duality import Dual
from ...programs.ledger import Reached, ends_of
from ...programs.options import Options
from ...programs.outcome import INFEASIBLE, OPTIMAL, UNATTAINED, UNBOUNDED, Outcome
from ...programs.presolve import without_lines
from ...programs.program import Program, face_program
from ...programs.proofs import Proof
from ...programs.statement import Statement
from ...proving.evidence import Evidence, Ray
from ...proving.origins import Origin
from ...routes.convex.analysis import Analysis
from ...routes.convex.bracket import Bracket
from ...routes.convex.dual_reduction import descending_line
from ...routes.convex.effort import ANY_CHART, FIRST_BITS, MODERATE, QUICK, THOROUGH
from ...routes.convex.primal_reduction import PrimalReduction, some_point
from ...routes.critical.enclosure import Enclosure
from ...routes.critical.system import CriticalSystem
from ...runtime import job
from ...runtime.invariants import present
from ...runtime.rivals import Rival
from .. import plan
from . import by_squares, by_tree, rays
from .duals import complementary_dual
from .writing import DIGITS, FIELD_BITS, first_certificate, value_of, witness_of

_FIELD_DEGREE = 30  # above it, linear algebra in the field of a point is too slow
#: Of the seconds that a tree would get, for the minimizer behind a value that is known between bounds. Most are found
#: within a second, or not within minutes.
_MINIMIZER_SHARE = 0.1


def certify(
    statement: Statement, origin: Origin, outcome: Outcome, options: Options, seconds: float = by_tree.PATIENCE
) -> dict[str, Any]:
    """A certificate that the kernel has accepted, or :class:`NoAnswerError` with the reason.

    A tree of branch and bound is sought for so many ``seconds``.
    """
    return first_certificate(statement, origin, evidence_for(statement, outcome, options, seconds))


def evidence_for(statement: Statement, outcome: Outcome, options: Options, seconds: float) -> Iterator[Evidence]:
    """The strongest first. Each is sought only when those before it have been passed over."""
    job.report("building a certificate")
    options = replace(options, guess=True, algorithm=None if options.algorithm == "msolve" else options.algorithm)
    program = Program.of(statement)
    if program is None:
        return iter([Evidence("infeasible")])
    return (_optimal if outcome.status == OPTIMAL else _without_minimizer)(program, outcome, options, seconds)


def _guesses(offers: Iterator[Evidence], is_guess: bool = True) -> Iterator[Evidence]:
    """A proof about the relaxation need not be one under the rank bound, nor one on a subspace everywhere."""
    return (replace(evidence, is_guess=is_guess) for evidence in offers)


def _of_pair(statement: Statement, proof: Proof) -> Evidence:
    point = proof.field.numbers(present(proof.point, "a point"))
    return Evidence("optimal", value_of(statement, point), proof=proof)


def _of_bracket(statement: Statement, bracket: Bracket) -> Evidence:
    bracket.narrow(math.ceil(DIGITS * math.log2(10)))
    analysis = bracket.analysis
    analysis.narrow(FIRST_BITS)  # the analysis of a bracket that was saved is new
    narrowing = present(analysis.narrowing(), "rational interior points")
    while (missing := narrowing.missing_bits(2 * (bracket.high - bracket.low))) and analysis.narrow(
        narrowing.path.bits + missing
    ):
        pass
    proof = analysis.enclosing_proof()
    if bracket.program.faces is None:
        proof = replace(proof, faces=_faces(present(Program.of(statement), "a program")).faces)
    return Evidence(
        "attained", sorted(statement.sign * present(end, "a bound") for end in narrowing.bounds()), proof=proof
    )


def _minimizer_of(bracket: Bracket, seconds: float) -> Outcome | None:
    """What ``minimizer()`` has found, or finds soon. A point of several fields has no dual matrix in one."""
    found = bracket.found
    if found is None:
        job.report("building a certificate: a minimizer")
        with Rival(bracket.minimizer) as search, contextlib.suppress(LimitError, PrecisionError):
            found = search.result() if search.wait(_MINIMIZER_SHARE * seconds) else None
    return None if found is None or isinstance(found.points[0], Joined) else found


def _faces(program: Program) -> PrimalReduction:
    reduction = PrimalReduction(program)
    reduction.run(THOROUGH)
    return reduction


def _holds_dual(point: Enclosure, face: Program) -> bool:
    """Whether its box holds a complementary dual matrix that is one on all of a face."""
    chart, n = point.box.chart, face.statement.n
    if not chart.dual or chart.program.statement.objective != face.statement.objective:
        return False
    is_inside = Sparse(face.map.transpose().rows + chart.program.map.transpose().rows, n + 1).rank() == face.map.width
    has_all_values = is_inside and chart.program.loses_nothing(
        [chart.program.blocks[b] for b in chart.active], face.map
    )
    return has_all_values and bool(point.refined(128).definiteness(dual=True))


def _of_minimizer(program: Program, outcome: Outcome) -> Iterator[Evidence]:
    """That a minimizer is optimal, from what came with it."""
    statement, point, proof = program.statement, outcome.points[0], outcome.proof
    if program.c.is_zero():
        yield Evidence("optimal", value_of(statement, point), witness_of(point))
    if proof is not None and proof.dual is not None:
        yield _of_pair(statement, proof)
    chains = [(), proof.faces] if proof is not None and proof.faces and proof.field.is_rational else [()]
    for faces in chains:
        face, on_face = face_program(statement, faces), Proof(RATIONALS, faces)
        if isinstance(outcome.witness, Dual) and outcome.witness.proves_optimal(statement, face.map):
            yield Evidence("optimal", value_of(statement, outcome.witness.point), dual=outcome.witness, proof=on_face)
        if isinstance(point, Enclosure) and _holds_dual(point, face):
            yield Evidence("optimal", value_of(statement, point), point.box, proof=on_face)


def _optimal(program: Program, outcome: Outcome, options: Options, seconds: float) -> Iterator[Evidence]:
    statement, bracket = program.statement, outcome.value
    if isinstance(bracket, Bracket) and program.is_convex:
        found = _minimizer_of(bracket, seconds)
        if found is not None:
            yield from _guesses(_of_minimizer(program, found), bracket.program.faces is None)
            yield from _found_anew(program, found.points[0], options)
        yield _of_bracket(statement, bracket)
        return
    if isinstance(bracket, Bracket) and not outcome.points:
        yield _of_bracket(statement, bracket)
        return
    point, trees = outcome.points[0], by_tree.optimal(program, outcome, seconds)
    if outcome.tree is not None and not program.c.is_zero():
        yield from trees
    yield from _guesses(_of_minimizer(program, outcome), bool(statement.rank_bounds) and not program.c.is_zero())
    if not _relaxation_looks_better(program, point):
        yield from _found_anew(program, point, options)
    if not program.is_convex:
        yield from trees
        yield from by_squares.optimal(program, point, seconds)
    yield Evidence("feasible", value_of(statement, point), witness_of(point))


def _found_anew(program: Program, point: RealVector, options: Options) -> Iterator[Evidence]:
    """For a minimizer with no dual matrix: one for that point, or the one that the convex route finds on a face."""
    statement, chart = program.statement, point.box.chart if isinstance(point, Enclosure) else None
    is_simple = chart is None or CriticalSystem(chart.program, chart.ranks).difficulty() <= _FIELD_DEGREE
    dual = None
    with contextlib.suppress(LimitError):
        if is_simple and point.exact().orbit.bits() <= FIELD_BITS:
            dual = complementary_dual(program, point.exact(), options)
    if dual is not None:
        yield Evidence("optimal", value_of(statement, dual.point), dual=dual)
    relaxed = _relaxation(program.relaxed())
    if relaxed is not None and relaxed.status == OPTIMAL and relaxed.proof is not None:
        if program.meets_bound(relaxed.points[0]):
            yield from _of_minimizer(program, relaxed)
        has_pair = relaxed.proof.dual is not None and point.rationals() is not None
        if has_pair and [relaxed.rational_value()] == point.value(statement.objective).rationals():
            yield _of_pair(statement, replace(relaxed.proof, point=point.rationals()))


def _relaxation_looks_better(program: Program, point: RealVector) -> bool:
    """Whether a search for a dual matrix would be in vain, because the relaxation has a better point."""
    if program.is_convex:
        return False
    analysis = Analysis(program)
    outcome = analysis.reduce(QUICK)
    narrowing = analysis.narrowing() if outcome is None and analysis.narrow(FIRST_BITS) else None
    if narrowing is None:
        return outcome is not None and outcome.status == UNBOUNDED
    return bool(narrowing.bounds()[1] < ends_of(point.value(program.statement.objective))[0])


def _of_proof(statement: Statement, outcome: Outcome) -> Iterator[Evidence]:
    """What the convex route has found about a problem with no minimizer. Its inner point must meet any rank bound."""
    proof = outcome.proof
    if proof is None or (proof.inner is not None and not statement.meets_bounds(proof.field.numbers(proof.inner))):
        return
    if outcome.status == UNATTAINED:
        value = value_of(statement, present(outcome.value, "an infimum"), vector(QQ, [0, 1]))
        yield Evidence("unattained", value, proof.box, proof=proof)
    else:
        yield Evidence(outcome.status, proof=proof)


def _relaxation(program: Program) -> Outcome | None:
    """The convex route's own outcome, with a proof that starts from the statement."""
    analysis = Analysis(program)
    if without_lines(program).descends:
        point = some_point(program, THOROUGH)
        line = None if point is None else Proof(point.field, inner=point.x, directions=[descending_line(program)])
        return None if line is None else Outcome(UNBOUNDED, proof=line)
    for effort in (MODERATE, THOROUGH):
        outcome = analysis.reduce(effort) or analysis.guess(Options(), False, ANY_CHART)
        outcome = outcome or analysis.miss_in_a_box(Options(), ANY_CHART) or analysis.solve_exactly(effort)
        if outcome is not None:
            return outcome
    return None


def _without_minimizer(program: Program, outcome: Outcome, options: Options, seconds: float) -> Iterator[Evidence]:
    statement, trees = program.statement, by_tree.infeasible(program, outcome, seconds)
    if outcome.tree is not None:
        yield from trees
    if isinstance(outcome.witness, Dual) and outcome.witness.proves_infeasible(statement, program.map):
        yield Evidence("infeasible", dual=outcome.witness)
    yield from _guesses(_of_proof(statement, outcome), bool(statement.rank_bounds))
    ray, complete = None, False
    if outcome.status == UNBOUNDED and not program.is_convex:
        ray, complete = rays.ray(program, plan.solver(options))
    if ray is not None:
        yield Evidence("unbounded", point=Ray(ray.exact()))
    relaxed = _relaxation(program.relaxed() if outcome.status != INFEASIBLE else program.without_objective())
    if relaxed is not None and relaxed.status == outcome.status:
        yield from _of_proof(statement, relaxed)
    if not program.is_convex and outcome.status == INFEASIBLE:
        yield from trees
    if program.is_convex:
        cause = "it needs a face of the cone in a field of too high a degree"
    elif outcome.status == UNBOUNDED:
        cause = "the problem is unbounded " + (
            "along a curve, but along no ray" if complete else "but no ray was found"
        )
    elif outcome.status == INFEASIBLE:
        cause = "only the rank bound makes the problem infeasible, and branch and bound has not closed a tree for it"
    else:
        limit = "supremum" if statement.maximize else "infimum"
        cause = f"under the rank bound the {limit} is not attained, and only the computation shows that"
    raise NoAnswerError(f"there is no certificate: {cause}")


def certify_bounds(statement: Statement, origin: Origin, reached: Reached, outcome: Outcome | None) -> dict[str, Any]:
    """The claim "bounds", or a stronger one of the ``outcome`` if the dual matrix does not reach the lower bound."""
    is_witnessed = reached.point is not None and (outcome is None or bool(outcome.points))
    if outcome is not None and (outcome.value is None or reached.certified != reached.lower or not is_witnessed):
        try:
            certificate = certify(statement, origin, outcome, Options())
            if certificate["claim"] != "feasible":
                return certificate
        except NoAnswerError:
            if outcome.value is None:
                raise
    if not is_witnessed:  # the upper bound has come from elsewhere than the point
        upper = None if reached.point is None else ends_of(reached.point.value(statement.objective))[1]
        reached = replace(reached, upper=upper)
    if reached.tree is not None and (reached.certified is None or reached.certified < reached.tree.level):
        return first_certificate(statement, origin, [by_tree.bounds(statement, reached, reached.tree)])
    value = [None if end is None else statement.sign * end for end in (reached.certified, reached.upper)]
    point = None if reached.point is None else witness_of(reached.point)
    evidence = Evidence("bounds", value[:: statement.sign], point, proof=reached.proof or Proof(RATIONALS))
    return first_certificate(statement, origin, [evidence])
