"""The strongest certificate that an outcome allows. Each is checked before it is handed over."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from ...algebra.pencil import Pencil
from ...algebra.real.field import RATIONALS, Field
from ...algebra.real.reals import RealVector, Root
from ...algebra.rings import QQ, vector
from ...certificates import encoding
from ...certificates.elements import write_proof
from ...errors import LimitError, NoAnswerError
from ...programs.duality import Dual
from ...programs.ledger import Reached, ends_of
from ...programs.options import Options
from ...programs.outcome import INFEASIBLE, OPTIMAL, UNATTAINED, UNBOUNDED, Outcome
from ...programs.presolve import without_lines
from ...programs.program import Program
from ...programs.proofs import Proof
from ...programs.statement import Statement
from ...routes.convex.analysis import Analysis
from ...routes.convex.bracket import Bracket
from ...routes.convex.dual_reduction import descending_line
from ...routes.convex.effort import ANY_CHART, FIRST_BITS, MODERATE, QUICK, THOROUGH
from ...routes.convex.primal_reduction import PrimalReduction, some_point
from ...routes.critical.enclosure import Enclosure
from ...routes.critical.system import CriticalSystem
from ...routes.factor.stationary_point import StationaryPoint
from ...runtime import job
from ...runtime.invariants import present
from .. import plan
from . import by_squares, by_tree, rays
from .duals import complementary_dual
from .writing import DIGITS, FIELD_BITS, Claim, first_verified, written_point, written_value

_FIELD_DEGREE = 30  # above it, linear algebra in the field of a point is too slow


def certify(statement: Statement, outcome: Outcome, options: Options, seconds: float = by_tree.PATIENCE) -> Claim:
    """The claim and the evidence of a certificate that verifies, or :class:`NoAnswerError` with the reason.

    A tree of branch and bound is sought for so many ``seconds``.
    """
    job.report("building a certificate")
    options = replace(options, guess=True, algorithm=None if options.algorithm == "msolve" else options.algorithm)
    program = Program.of(statement)
    if program is None:
        claims = iter([("infeasible", {"dual": encoding.write_dual(Dual((), Root.rational([])))})])
    else:
        claims = (_optimal if outcome.status == OPTIMAL else _without_minimizer)(program, outcome, options, seconds)
    return first_verified(statement, claims)


def _with_dual(statement: Statement, dual: Dual) -> Claim:
    return "optimal", {"value": written_value(statement, dual.point), "dual": encoding.write_dual(dual)}


def _of_pair(statement: Statement, proof: Proof) -> Iterator[Claim]:
    """A dual matrix on a face is often one everywhere, and then the first version of the format is enough."""
    dual = Dual.of(proof.field, present(proof.dual, "a dual matrix"), present(proof.point, "a point"))
    yield _with_dual(statement, dual)
    yield _on_face(statement, proof, dual.point)


def _on_face(statement: Statement, proof: Proof, point: RealVector) -> Claim:
    return "optimal", {"value": written_value(statement, point), **write_proof(proof, "faces", "dual", "point")}


def _of_bracket(statement: Statement, bracket: Bracket) -> Iterator[Claim]:
    bracket.narrow(math.ceil(DIGITS * math.log2(10)))
    analysis = bracket.analysis
    narrowing = present(analysis.narrowing(), "rational interior points")
    while (missing := narrowing.missing_bits(2 * (bracket.high - bracket.low))) and analysis.narrow(
        narrowing.path.bits + missing
    ):
        pass  # a bracket that was saved is ahead of its new analysis
    proof, value = (
        analysis.enclosing_proof(),
        encoding.texts(sorted(statement.sign * present(end, "a bound") for end in narrowing.bounds())),
    )
    if not proof.faces and not proof.directions:
        dual = Dual.of(proof.field, present(proof.dual, "a dual matrix"), present(proof.point, "a point"))
        yield "attained", {"value": value, "dual": encoding.write_dual(dual)}
    if bracket.program.faces is None:
        proof = replace(proof, faces=_faces(present(Program.of(statement), "a program")).faces)
    yield "attained", {"value": value, **write_proof(proof, "faces", "dual", "directions", "point")}


def _faces(program: Program) -> PrimalReduction:
    reduction = PrimalReduction(program)
    reduction.run(THOROUGH)
    return reduction


def _of_minimizer(program: Program, outcome: Outcome) -> Iterator[Claim]:
    """The claims that a minimizer is optimal, from what came with it."""
    statement, point, proof = program.statement, outcome.points[0], outcome.proof
    if proof is not None and proof.dual is not None:
        yield from _of_pair(statement, proof)
    elif isinstance(outcome.witness, Dual):
        yield _with_dual(statement, outcome.witness)
        if proof is not None and proof.faces and proof.field.is_rational:
            field, numbers = Field.of(outcome.witness.numbers)
            Z = Pencil.constant(statement.lmi.size, dict(zip(outcome.witness.places, numbers[statement.n :])))
            yield _on_face(statement, Proof(field, proof.faces, Z, point=numbers[: statement.n]), point)
    if program.c.is_zero():
        yield "optimal", _of_point(statement, point)
    if isinstance(point, Enclosure):
        in_box = {"value": written_value(statement, point), "point": encoding.write_box(point.refined(128))}
        yield "optimal", in_box
        if proof is not None and proof.faces:
            yield "optimal", {**write_proof(replace(proof, dual=None), "faces", "dual"), **in_box}


def _optimal(program: Program, outcome: Outcome, options: Options, seconds: float) -> Iterator[Claim]:
    statement = program.statement
    if isinstance(outcome.value, Bracket) and not outcome.points:
        yield from _of_bracket(statement, outcome.value)
        return
    point, trees = outcome.points[0], by_tree.optimal(program, outcome, seconds)
    if outcome.tree is not None and not program.c.is_zero():
        yield from trees
    yield from _of_minimizer(program, outcome)
    if not _relaxation_looks_better(program, point):
        yield from _found_anew(program, point, options)
    if not program.is_convex:
        yield from trees
        yield from by_squares.optimal(program, point, seconds)
    yield "feasible", _of_point(statement, point)


def _of_point(statement: Statement, point: RealVector) -> dict[str, Any]:
    if isinstance(point, StationaryPoint) and not point.is_exact():
        return by_tree.of_point(statement, point)
    return {"value": written_value(statement, point), "point": written_point(point)}


def _found_anew(program: Program, point: RealVector, options: Options) -> Iterator[Claim]:
    """For a minimizer with no dual matrix: one for that point, or the one that the convex route finds on a face."""
    statement, chart = program.statement, point.box.chart if isinstance(point, Enclosure) else None
    is_simple = chart is None or CriticalSystem(chart.program, chart.ranks).difficulty() <= _FIELD_DEGREE
    with contextlib.suppress(LimitError):
        if is_simple and point.exact().orbit.bits() <= FIELD_BITS:
            dual = complementary_dual(program, point.exact(), options)
            yield from [] if dual is None else [_with_dual(statement, dual)]
    relaxed = _relaxation(program.relaxed())
    if relaxed is not None and relaxed.status == OPTIMAL and relaxed.proof is not None:
        yield from _of_minimizer(program, relaxed)
        if relaxed.proof.dual is not None and point.rationals() is not None:  # it meets the rank bound
            yield from _of_pair(statement, replace(relaxed.proof, point=point.rationals()))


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


def _of_proof(statement: Statement, outcome: Outcome) -> Iterator[Claim]:
    """The claims for what the convex route has found about a problem with no minimizer."""
    proof = outcome.proof
    if proof is None:
        return
    if outcome.status == INFEASIBLE:
        if len(proof.faces) == 1:
            yield "infeasible", {"dual": encoding.write_dual(Dual.of(proof.field, proof.faces[0]))}
        yield "infeasible", write_proof(proof, "faces")
    elif outcome.status == UNBOUNDED:
        if len(proof.directions) == 1:
            d = [proof.field.embed(a) for a in proof.directions[0]]
            slope = sum(a * b for a, b in zip(statement.objective[1:], d))
            ray = proof.field.numbers([*present(proof.inner, "a point"), *(a / -slope for a in d)])
            yield "unbounded", {"point_and_direction": encoding.write_numbers(ray)}
        yield "unbounded", write_proof(proof, "inner", "directions")
    elif outcome.status == UNATTAINED:
        value = written_value(statement, present(outcome.value, "an infimum"), vector(QQ, [0, 1]))
        if proof.box is None:
            evidence = write_proof(proof, "faces", "dual", "exclusion", "inner", "directions", "point")
        else:
            evidence = {**write_proof(proof, "faces", "inner", "directions"), "box": encoding.write_box(proof.box)}
        yield "unattained", {"value": value, **evidence}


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


def _without_minimizer(program: Program, outcome: Outcome, options: Options, seconds: float) -> Iterator[Claim]:
    statement = program.statement
    trees = (("infeasible", {"tree": tree}) for tree in by_tree.infeasible(program, outcome, seconds))
    if outcome.tree is not None:
        yield from trees
    if isinstance(outcome.witness, Dual):
        yield "infeasible", {"dual": encoding.write_dual(outcome.witness)}
    yield from _of_proof(statement, outcome)
    ray, complete = None, False
    if outcome.status == UNBOUNDED and not program.is_convex:
        ray, complete = rays.ray(program, plan.solver(options))
    if ray is not None:
        yield "unbounded", {"point_and_direction": written_point(ray)}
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
        cause = "under the rank bound the infimum is not attained, and only the computation shows that"
    raise NoAnswerError(f"there is no certificate: {cause}")


def certify_bounds(statement: Statement, reached: Reached, outcome: Outcome | None) -> Claim:
    """The claim "bounds", or a stronger one of the ``outcome`` if the dual matrix does not reach the lower bound."""
    if outcome is not None and (outcome.value is None or reached.certified != reached.lower or reached.point is None):
        try:
            claim, evidence = certify(statement, outcome, Options())
            if claim != "feasible":
                return claim, evidence
        except NoAnswerError:
            if outcome.value is None:
                raise
    proof, point = reached.proof or Proof(RATIONALS), reached.point
    has_better_tree = reached.tree is not None and (reached.certified is None or reached.certified < reached.tree.level)
    if has_better_tree or (isinstance(point, StationaryPoint) and not point.is_exact()):
        return first_verified(statement, [by_tree.bounds(statement, reached)])
    ends = [None if end is None else str(statement.sign * end) for end in (reached.certified, reached.upper)]
    if isinstance(point, Enclosure):
        point.refined(512)  # the box must be far narrower than the rounding of the bound
    evidence = {
        "value": ends[:: statement.sign],
        **write_proof(proof, "faces", "dual"),
        "point": point and written_point(point),
    }
    return first_verified(statement, [("bounds", evidence)])
