"""A finite set of points that holds the minimizers, if there are any."""

from __future__ import annotations

import functools
from collections.abc import Iterator
from random import Random

from ...algebra import linear
from ...algebra.pencil import flatten
from ...algebra.real.reals import RealVector
from ...algebra.rings import QQ, Vector, identity_matrix, matrix, vector
from ...errors import LimitError
from ...programs.options import CONTINUATION_DEGREE, Options
from ...programs.outcome import Grounds
from ...programs.program import Program, side_by_side
from ...programs.statement import Statement
from ...runtime import checkpoints, job, tasks
from . import by_algebra, by_continuation
from .choice import is_tiny, prefers_continuation
from .descent import Descent
from .strata import certain_strata, strata
from .system import CriticalSystem

Found = tuple[list[RealVector], Grounds]

_ONE_GROUP = 8  # so few strata are all solved at once
_STRATA_PER_CORE = 64  # in one group; larger groups would keep the caller from stopping early
_MANY_STRATA = 200  # even tiny ones are worth other processes then


def candidates(program: Program, options: Options) -> Iterator[Found]:
    """Groups of real points that include the minimizer of (objective, trace, coordinates), each with its grounds.

    They also include every isolated minimizer. For a constant objective they include a feasible point, if there is
    one. The program must be presolved. An enclosure among them is feasible; an exact point need not be.

    The points come from the strata: a *stratum* is the set of the x at which each block has a given rank.

    EXAMPLES::

        sage: from sage_rcsdp import gallery
        sage: from sage_rcsdp.programs.options import Options
        sage: from sage_rcsdp.programs.program import Program
        sage: from sage_rcsdp.routes.critical.search import candidates
        sage: program = Program.of(gallery.elliptope([1, 1, 1], rank=1)._statement)
        sage: sorted(x.rationals() for group, _ in candidates(program, Options()) for x in group)
        [[-1, -1, 1], [-1, 1, -1], [1, -1, -1], [1, 1, 1]]
    """
    method = functools.cache(lambda system: _method(system, options))
    systems = strata(program, options, admit=method)
    tracked_systems = [system for system in systems if method(system) == "continuation"]
    others = [system for system in systems if method(system) == "algebra"]
    heavy = sum(not is_tiny(system) for system in others) > 1 or len(others) > _MANY_STRATA
    start = 0
    while start < len(others):  # small groups first, since the caller may need no more than the first point
        size = _ONE_GROUP if len(others) <= _ONE_GROUP else min(start + 1, _STRATA_PER_CORE * tasks.width())
        group = others[start : start + size]
        job.report("all ranks", start, len(others))
        yield from tasks.run_all(_algebraic, [(system, options) for system in group], heavy)
        start += len(group)
    for system in tracked_systems:
        found = by_continuation.feasible_critical_points(_generic(system), options)
        if found is None:
            options.insist(system.difficulty(), f"the algebraic one for {system.name()} (continuation fell short)")
        yield _algebraic(system, options) if found is None else (found, Grounds.of("continuation"))


def _method(system: CriticalSystem, options: Options) -> str | None:
    """How a stratum is searched; ``None`` if it need not be. One that is too large raises :class:`LimitError`."""
    if _has_free_direction(system):
        return None
    if prefers_continuation(system, options):
        options.insist(system.degree, f"continuation for {system.name()}", CONTINUATION_DEGREE)
        return "continuation"
    options.insist(system.difficulty(), f"the algebraic one for {system.name()}")
    return "algebra"


def foreseen_refusal(program: Program, options: Options) -> LimitError | None:
    """The error that :func:`candidates` would raise, if the predicted degrees alone tell."""
    try:
        for system in certain_strata(program, options):
            _method(system, options)
    except LimitError as error:
        return error
    return None


def _has_free_direction(system: CriticalSystem) -> bool:
    """Whether the stratum contains a short segment around each of its points, so that none is extreme."""
    if len({k for pencil in system.pencils for k, _, _ in pencil.entries} - {0}) < system.n:
        return True
    return linear.rank(side_by_side([pencil.table[1:] for pencil in system.pencils], system.n)) < system.n


def _generic(system: CriticalSystem) -> CriticalSystem:
    """Where the objective is constant everywhere, <W, A(x)> for a random W > 0 serves as well, and is generic."""
    statement = system.program.statement
    if not system.program.c.is_zero() or any(statement.objective):
        return system
    rng = checkpoints.steady_rng(lambda: [system.program.content(), list(map(int, system.all_ranks))])
    return CriticalSystem(system.program.restated(objective=random_proper_function(statement, rng)), system.all_ranks)


def random_proper_function(statement: Statement, rng: Random = job.rng) -> Vector:
    """<W, A(x)> for a random positive definite W."""
    total = vector(QQ, statement.n + 1)
    for _, pencil in statement.lmi.blocks:
        m = pencil.size
        factor = matrix(QQ, m, m, [rng.randint(-9, 9) for _ in range(m * m)])
        W = factor * factor.transpose() + identity_matrix(QQ, m)
        total += pencil.pairing * vector(flatten(W))
    return total


def _algebraic(system: CriticalSystem, options: Options) -> Found:
    job.report(system.label())
    program = system.program
    if system.n == 0:
        orbits, grounds = [system.empty_point()], Grounds()
    else:
        found = None
        if options.engine == "msolve" or not is_tiny(system):
            found = by_algebra.stratum_candidates(_generic(system), options)
        if found is None:
            job.report(system.label() + ": descent")
            descent, equations, _ = Descent.of_stratum(system)
            found = list(descent.points(equations, options)), descent.grounds
        orbits, grounds = found
    roots = [root for orbit in orbits for root in program.real_points(program.image(orbit))]
    return [root for root in roots if root.may_be_semidefinite(program.statement.lmi)], grounds


def gather(program: Program, options: Options) -> Found:
    """All :func:`candidates` together."""
    points: list[RealVector] = []
    grounds = Grounds()
    for group, support in candidates(program, options):
        points += group
        grounds |= support
    return points, grounds
