"""Find a feasible point, or prove that there is none."""

from __future__ import annotations

from ..core.program import Program
from ..core.reals import RealVector, Root
from ..errors import LimitError
from ..runtime.invariants import present
from . import rounding
from .candidates import candidates, feasible, random_proper_function, simplest_first
from .faces import examine
from .low_rank import guess_low_rank
from .optimum import guess_optimum
from .options import Options
from .outcome import INFEASIBLE, OPTIMAL, Basis, Outcome
from .presolve import presolve

_FEW_VARIABLES = 4  # with so few, the exact routes are quick


def find_point(program: Program | None, options: Options) -> Outcome:
    """The status "optimal" with a feasible point and no value, or "infeasible". ``None`` is an empty program."""
    outcome, reduced = _guess(program, options)
    if outcome is not None:
        return outcome
    reduced = present(reduced, "a program where there is no outcome")
    basis = Basis()
    for points, support in candidates(reduced, options):
        for point in simplest_first(points):
            if feasible(reduced.statement, point):
                return _found(point, Basis(support.methods))
        basis |= support
    return Outcome(INFEASIBLE, basis)


def guess_point(program: Program | None, options: Options) -> Outcome | None:
    """As :func:`find_point`, but ``None`` where only a search through all ranks would tell."""
    return _guess(program, options)[0]


def meets_bound(program: Program, point: RealVector) -> bool:
    """Whether a point has at most the rank that is allowed."""
    bound = program.statement.rank
    return bound is None or program.budget is None or point.rank(program.statement.matrix) <= bound


def _found(point: RealVector, basis: Basis) -> Outcome:
    return Outcome(OPTIMAL, basis, None, [point], complete=False)


def _guess(given: Program | None, options: Options) -> tuple[Outcome | None, Program | None]:
    """An outcome, or else a presolved program with the same answer."""
    presolved = None if given is None else presolve(given.without_objective())
    if presolved is None:
        return Outcome(INFEASIBLE, Basis.of("presolve")), None
    program, guessed = presolved.program, Basis.of("guess")
    if program.n == 0:
        return _found(Root.rational(rounding.lift(program, [])), Basis.of("presolve")), None
    if not options.guess:
        return None, program
    finding = examine(program, options, thorough=False)
    point = finding.point if finding.point is not None and meets_bound(program, finding.point) else None
    if point is None and not finding.is_empty and finding.face is None:
        if program.budget is not None or program.n > _FEW_VARIABLES:
            point = guess_low_rank(program, options)
        if point is None and finding.point is None:
            finding = examine(program, options)
    if finding.is_empty:
        return Outcome(INFEASIBLE, guessed, witness=finding.farkas), None
    if finding.face is not None:
        outcome, reduced = _guess(program.restrict(finding.face), options)
        return (None if outcome is None else outcome.resting_on(guessed)), reduced
    if finding.rational_face is not None and not finding.rational_face.is_zero():
        outcome = guess_point(program.restrict(finding.rational_face), options)
        if outcome is not None and outcome.points:
            return outcome.resting_on(guessed), None
    if point is None and finding.point is not None and meets_bound(program, finding.point):
        point = finding.point
    if point is None and finding.point is None:
        optimum = guess_optimum(
            program.restated(objective=random_proper_function(program.statement), rank=None), options
        )
        point = optimum.points[0] if optimum is not None and meets_bound(program, optimum.points[0]) else None
    return (None, program) if point is None else (_found(point, guessed), None)


def least_rank_point(program: Program | None, options: Options) -> Outcome:
    """As :func:`find_point`, with a point of the least possible rank."""
    outcome = find_point(program, options)
    if program is None or outcome.status == INFEASIBLE:
        return outcome
    basis, pencil = outcome.basis, program.statement.matrix
    while outcome.points[0].rank(pencil) > 0:
        rank = outcome.points[0].rank(pencil) - 1
        try:
            lower = find_point(program.restated(rank=rank), options)
        except LimitError as error:
            raise LimitError(f"there is a point of rank {rank + 1}; to exclude rank {rank}, {error}") from None
        basis |= lower.basis
        if lower.status == INFEASIBLE:
            break
        outcome = lower
    return outcome.resting_on(basis)
