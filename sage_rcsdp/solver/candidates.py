"""A finite set of points that holds the minimizers, if there are any, and the best of them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

from ..core import fields, linear
from ..core.branch import Branch
from ..core.duality import is_feasible
from ..core.pencil import flatten
from ..core.program import Program, side_by_side
from ..core.reals import RealVector, Root
from ..core.rings import QQ, Vector, identity_matrix, matrix, vector
from ..core.statement import Statement
from ..engines import finite
from ..errors import NotFiniteError
from ..runtime import job, tasks
from . import continuation
from .critical import CriticalSystem
from .critical_points import wants_proof
from .descent import Descent
from .options import CONTINUATION_DEGREE, Options
from .outcome import Basis
from .strata import strata

Found = tuple[list[RealVector], Basis]


def candidates(program: Program, options: Options) -> Iterator[Found]:
    """Groups of real points that include the minimizer of (objective, trace, coordinates).

    They also include every isolated minimizer. For a constant objective they include a feasible point, if there is
    one. The program must be presolved. An enclosure among them is feasible; an exact point need not be.
    """
    systems = [system for system in strata(program, options) if not _has_free_direction(system)]
    tracked_systems, others = [], []
    for system in systems:
        if continuation.is_preferred(system, options):
            options.insist(system.degree, f"continuation for {system.name()}", CONTINUATION_DEGREE)
            tracked_systems.append(system)
        else:
            options.insist(system.difficulty(), f"the algebraic one for {system.name()}")
            others.append(system)
    heavy = sum(not _is_tiny(system) for system in others) > 1 or len(others) > 200
    start = 0
    while start < len(others):  # small groups first, since the caller may need no more than the first point
        group = others[start : start + (min(start + 1, 64 * tasks.width()) if len(others) > 8 else 8)]
        job.report("all ranks", start, len(others))
        yield from tasks.run_all(_algebraic, [(system, options) for system in group], heavy)
        start += len(group)
    for system in tracked_systems:
        found = continuation.feasible_critical_points(_generic(system), options)
        if found is None:
            options.insist(system.difficulty(), f"the algebraic one for {system.name()} (continuation fell short)")
        yield _algebraic(system, options) if found is None else (found, Basis.of("continuation"))


def _has_free_direction(system: CriticalSystem) -> bool:
    """Whether the stratum contains a short segment around each of its points, so that none is extreme."""
    if len({k for pencil in system.pencils for k, _, _ in pencil.entries} - {0}) < system.n:
        return True
    return linear.rank(side_by_side([pencil.table[1:] for pencil in system.pencils], system.n)) < system.n


def _is_tiny(system: CriticalSystem) -> bool:
    return system.n <= 1 or (system.n <= 3 and max(system.sizes) <= 3 and system.degree <= 8)


def _generic(system: CriticalSystem) -> CriticalSystem:
    """Where the objective is constant everywhere, <W, A(x)> for a random W > 0 serves as well, and is generic."""
    statement = system.program.statement
    if not system.program.c.is_zero() or any(statement.objective):
        return system
    return CriticalSystem(system.program.restated(objective=random_proper_function(statement)), system.all_ranks)


def random_proper_function(statement: Statement) -> Vector:
    """<W, A(x)> for a random positive definite W."""
    total = vector(QQ, statement.n + 1)
    for _, pencil in statement.lmi.blocks:
        m = pencil.size
        factor = matrix(QQ, m, m, [job.rng.randint(-9, 9) for _ in range(m * m)])
        W = factor * factor.transpose() + identity_matrix(QQ, m)
        total += pencil.pairing * vector(flatten(W))
    return total


def _algebraic(system: CriticalSystem, options: Options) -> Found:
    job.report(system.label())
    program = system.program
    if system.n == 0:
        branches, basis = [Branch.rational([])], Basis()
    else:
        found = None
        if options.engine == "msolve" or not _is_tiny(system):
            found = _fast_route(_generic(system), options)
        if found is None:
            job.report(system.label() + ": descent")
            descent, equations, _, _ = Descent.of_stratum(system)
            found = list(descent.points(equations, options)), descent.basis
        branches, basis = found
    roots = [root for branch in branches for root in Root.all_of(branch.part(0, system.n).mapped(program.origin))]
    return [root for root in roots if root.may_be_semidefinite(program.statement.lmi)], basis


def _fast_route(system: CriticalSystem, options: Options) -> tuple[list[Branch], Basis] | None:
    """The critical and the irregular points, or the whole locus, if they are finitely many."""
    if system.is_surely_empty():
        return [], Basis.of("singular")
    if system.n <= system.codimension:
        try:
            found = system.solve_locus(options.engine)
        except NotFiniteError:
            pass
        else:
            basis = _basis_of(system, found, options)
            return (found.branches, basis) if basis.proved or not options.proof else None
    if system.program.c.is_zero():
        return None
    rigorous = options.proof or options.engine == "singular"  # the searches below that are randomised are then left out
    for open_part in (False,) if rigorous else (False, True):
        try:
            found = system.solve(options.engine, open_part)
            if not open_part and system.is_full_count(found.branches, exactly=False):
                basis = _basis_of(system, found, options)
                return (found.branches, basis) if basis.proved or not options.proof else None
            if system.dual_directions.nrows() == 0 and (found.proved or not options.proof):
                return found.branches, Basis.of(found.engine, found.proved and not open_part)
            if rigorous:
                return None
        except NotFiniteError:
            continue
        try:
            irregular = finite.solve(*system.irregular_equations(), options.engine)
        except NotFiniteError:
            return None
        return found.branches + irregular.branches, Basis.of(found.engine, False)
    return None


def _basis_of(system: CriticalSystem, found: finite.Solutions, options: Options) -> Basis:
    proved = found.proved or (wants_proof(found.branches, options) and system.is_full_count(found.branches, True))
    return Basis.of(found.engine, proved)


def feasible(statement: Statement, point: RealVector) -> bool:
    """Whether a candidate is feasible."""
    return is_feasible(statement, point) if isinstance(point, Root) else True


def best(statement: Statement, points: Sequence[RealVector]) -> list[RealVector]:
    """The feasible candidates of least value, each once, the simplest first."""
    values = [(point.value(statement.objective), point) for point in points]
    least: RealVector | None = None
    winners: list[RealVector] = []
    for value, point in sorted(values, key=lambda pair: pair[0].balls(128)[0].mid()):
        if least is not None and value.balls(128)[0] > least.balls(128)[0]:
            continue
        if any(fields.equal(point, winner) for winner in winners) or not feasible(statement, point):
            continue
        order = -1 if least is None else fields.compare(value, least)
        if order < 0:
            least, winners = value, []
        if order <= 0:
            winners.append(point)
    return simplest_first(winners)


def simplest_first(points: Iterable[RealVector]) -> list[RealVector]:
    """The points by the degree of their parametrization and then by their coordinates, with enclosures last."""

    def key(point: RealVector) -> tuple[float, list[float]]:
        degree = point.exact().branch.degree() if point.is_exact() else float("inf")
        return degree, [float(f"{float(ball.mid()):.9g}") for ball in point.balls(128)]

    return sorted(points, key=key)


def gather(program: Program, options: Options) -> Found:
    """All :func:`candidates` together."""
    points: list[RealVector] = []
    basis = Basis()
    for group, support in candidates(program, options):
        points += group
        basis |= support
    return points, basis
