"""The solver: the status, the value and the minimizers of any program."""

from __future__ import annotations

from dataclasses import replace

from ..core import fields, linear
from ..core.degrees import triangle
from ..core.pencil import Pencil
from ..core.program import Program
from ..core.reals import RealVector, Root
from ..core.rings import QQ, vector
from ..core.statement import Statement
from ..errors import PrecisionError
from ..runtime.invariants import present
from . import infinity
from .bracket import Bracket, definite_dual
from .candidates import best, candidates
from .enclosure import Enclosure
from .faces import examine
from .feasibility import find_point, guess_point, meets_bound
from .optimum import guess_optimum
from .options import Options
from .outcome import INFEASIBLE, OPTIMAL, UNATTAINED, UNBOUNDED, Basis, Outcome
from .presolve import presolve
from .tangents import Tangents
from .witnesses import complementary_dual

_GUESSED = Basis.of("guess")


def decide(given: Program | None, options: Options) -> Outcome:
    """Solve a program. ``None`` stands for one with inconsistent equations."""
    presolved = None if given is None else presolve(given)
    if presolved is None:
        return Outcome(INFEASIBLE, Basis.of("presolve"))
    program = presolved.program
    if presolved.descends or program.c.is_zero():
        outcome = find_point(program, options)
        if outcome.status == OPTIMAL and presolved.descends:
            return Outcome(UNBOUNDED, outcome.basis)
        outcome.value = Root.rational([program.objective[0]]) if outcome.points else None
    else:
        outcome = (_by_guessing(program, options) if options.guess else None) or _by_enumeration(program, options)
    if presolved.has_lines or program.budget is None or program.n == 0:
        # Of a convex set of minimizers, or of a union of lines, one point says all there is to say.
        return replace(outcome, points=outcome.points[:1], complete=True)
    return outcome


def _by_guessing(program: Program, options: Options) -> Outcome | None:
    """What the convex relaxation settles."""
    convex = program.budget is None
    if not convex and _bound_is_idle(program):
        return _by_relaxation(program, options)
    optimum = guess_optimum(program.restated(rank=None), options, thorough=convex or _is_large(program))
    if optimum is not None:
        return optimum if meets_bound(program, optimum.points[0]) else _on_optimal_face(program, optimum, options)
    finding = examine(program, options)
    if finding.is_empty:
        return Outcome(INFEASIBLE, _GUESSED, witness=finding.farkas)
    if finding.face is not None:
        return decide(program.restrict(finding.face), options).resting_on(_GUESSED)
    if not convex or finding.point is None:
        return None
    cone = infinity.directions(program)
    ray = guess_point(infinity.where(cone, cone.statement.objective, -1), options)
    if ray is not None and ray.points:
        return Outcome(UNBOUNDED, _GUESSED)
    if not finding.is_interior:
        return None
    blocks = definite_dual(program)
    if blocks is None:
        return _by_dual_reduction(program, options)
    if options.numeric and _is_large(program):
        return Outcome(OPTIMAL, Basis.of("bounds"), Bracket(program, finding.point.exact(), blocks, options))
    return None


def _bound_is_idle(program: Program) -> bool:
    """Whether the objective takes the same values without the rank bound, by Pataki's argument.

    Each level set has an extreme point, where the blocks cut out n - 1 dimensions. Blocks of too high a rank cannot.
    """
    steps = sorted(p for block in program.blocks if block.counted for p in range(1, block.pencil.size + 1))
    return sum(map(triangle, program.sizes)) - sum(steps[: (program.budget or 0) + 1]) < program.n - 1


def _by_relaxation(program: Program, options: Options) -> Outcome:
    """For a rank bound that changes neither the status nor the value."""
    relaxed = decide(program.restated(rank=None), options)
    if relaxed.status != OPTIMAL:
        return relaxed
    point = relaxed.points[0] if relaxed.points else None
    if point is not None and meets_bound(program, point):
        only = isinstance(point, Enclosure) and point.only_minimizer_of == program.statement.objective
        return replace(relaxed, complete=bool(only))
    found = _on_optimal_face(program, replace(relaxed, complete=False), options)
    return found or _best_candidates(program, options).resting_on(relaxed.basis)


def _is_large(program: Program) -> bool:
    """Whether a search through all ranks would take more than a few seconds."""
    return program.n > 7 or (program.n > 3 and max(program.sizes) > 5) or max(program.sizes) > 8


def _on_optimal_face(program: Program, optimum: Outcome, options: Options) -> Outcome | None:
    """Another minimizer of the relaxation may meet the rank bound."""
    value = optimum.rational_value()
    if optimum.complete or value is None:
        return None
    found = guess_point(infinity.where(program, program.statement.objective, value), options)
    if found is None or not found.points:
        return None
    return replace(found, value=optimum.value).resting_on(optimum.basis)


def _by_dual_reduction(program: Program, options: Options) -> Outcome | None:
    """For a convex program with an interior point and a direction d with L(d) >= 0 and c.d = 0.

    Far along d only the kernel of L(d) matters, so the program compressed to that kernel has the same infimum.
    """
    cone = infinity.unit_directions(program)
    found = guess_point(None if cone is None else infinity.where(cone, cone.statement.objective, 0), options)
    direction = found.points[0].rationals() if found is not None and found.points else None
    if direction is None:
        return None
    d = linear.solve(program.origin[:, 1:], vector(QQ, [0, *direction]))
    kernels = [linear.kernel(pencil.linear_part().at(d)).transpose() for pencil in program.pencils]
    compressed = Pencil.direct_sum([pencil.compress(Y) for pencil, Y in zip(program.pencils, kernels)], program.n)
    smaller = decide(Program.of(Statement(compressed, program.objective)), options).resting_on(_GUESSED)
    if smaller.status == UNBOUNDED:
        return smaller
    infimum = present(smaller.value, "a relaxation of a feasible program to be feasible")
    value = smaller.rational_value()
    if value is None:
        attempt = _best_candidates(program, options)
        attained = attempt.value is not None and fields.compare(attempt.value, infimum) == 0
    else:
        attempt = find_point(infinity.where(program, program.statement.objective, value), options)
        attained = bool(attempt.points)
    if attained:
        return replace(attempt, value=smaller.value).resting_on(smaller.basis)
    return Outcome(UNATTAINED, smaller.basis | attempt.basis, smaller.value)


def _best_candidates(program: Program, options: Options) -> Outcome:
    """The answer if the infimum is attained, or the program is infeasible."""
    try:
        return _compare_candidates(program, options)
    except PrecisionError:
        if not options.numeric:
            raise
        return _compare_candidates(program, options.without_boxes())


def _compare_candidates(program: Program, options: Options) -> Outcome:
    points: list[RealVector] = []
    basis = Basis()
    for group, support in candidates(program, options):
        points, basis = points + group, basis | support
        # With many blocks there are many ranks, and one dual matrix spares a convex program the rest of them.
        if options.guess and program.budget is None and len(program.blocks) > 3:
            for point in best(program.statement, [x for x in group if x.rationals() is not None])[:1]:
                dual = complementary_dual(program, point.exact(), options, insist=False)
                if dual is not None:
                    value = point.value(program.statement.objective)
                    return Outcome(OPTIMAL, Basis(basis.methods), value, [point], witness=dual)
    winners = best(program.statement, points)
    if not winners:
        return Outcome(INFEASIBLE, basis)
    return Outcome(OPTIMAL, basis, winners[0].value(program.statement.objective), winners)


def _by_enumeration(program: Program, options: Options) -> Outcome:
    """Search all ranks, and prove that the best candidate is optimal or find out why it is not."""
    if options.guess and definite_dual(program.restated(rank=None)) is not None:
        return _best_candidates(program, options)
    cone = infinity.unit_directions(program)
    steepest = decide(cone, options)
    slope = 1 if steepest.value is None else fields.sign(steepest.value)
    if slope > 0:  # an unbounded sequence in a sublevel set would have a limit direction with c.d <= 0
        return _best_candidates(program, options).resting_on(steepest.basis)
    if slope < 0 and steepest.points and _leads_down(program, steepest.points[0]):
        return Outcome(UNBOUNDED, Basis(steepest.basis.methods))
    some = find_point(program, options)
    if some.status == INFEASIBLE:
        return some
    if slope < 0 and program.budget is None:
        return Outcome(UNBOUNDED, Basis(steepest.basis.methods | some.basis.methods))
    return infinity.settle(program, _best_candidates(program, options), options)


def _leads_down(program: Program, direction: RealVector) -> bool:
    """Whether a direction with c.d < 0 is a smooth point at infinity, so that feasible points come towards it."""
    lmi = program.statement.lmi
    slopes = [lmi.principal(block.rows).linear_part() for block in program.blocks]
    return Tangents(direction, slopes, direction.rank(lmi.linear_part()), program.origin).is_onto()
