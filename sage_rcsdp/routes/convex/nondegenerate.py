"""Prove a minimizer at which Newton's method converges: by Krawczyk's test, or as an exact point."""

from __future__ import annotations

import itertools
from collections.abc import Iterator

from ...algebra.affine import affine_map
from ...algebra.real import recognition
from ...algebra.real.orbits import Orbit
from ...algebra.real.reals import Root
from ...algebra.rings import Polynomial, Ring
from ...engines import finite, floating
from ...engines.floating import Estimate
from ...engines.guessing import may_fail
from ...engines.interior.central_path import CentralPath, Iterate
from ...engines.polishing import Polished
from ...errors import NotFiniteError
from ...programs.duality import Dual, places_of
from ...programs.options import Options
from ...programs.outcome import OPTIMAL, Grounds, Outcome
from ...programs.program import Program
from ...programs.thresholds import ANY_CHART
from ...runtime import job
from ...runtime.invariants import present
from ..critical.system import CriticalSystem
from .polish import enclosed, polish, recognised

# The polynomial system of a guessed rank vector is solved up to these unknowns and this degree. In the paper's Table 1,
# degree 140 takes 11 s on small integers.
_SMALL_SYSTEM, _SMALL_DEGREE = 24, 150
_LONG_RECOGNITION = 200  # unknowns, each of which takes a lattice reduction of 4096 bits
_ROUGH_BITS = 14  # of an iterate, from which Newton's method converges on generic data


@may_fail
def prove(
    program: Program, path: CentralPath, iterate: Iterate, options: Options, thorough: bool, most_unknowns: int
) -> Outcome | None:
    """Turn an iterate into a proved minimizer, by the cheapest means that works."""
    estimate = Estimate.of(program, path, iterate)
    outcomes = (_certified(polished, options, thorough) for polished in _polished_optima(estimate, most_unknowns))
    return next(filter(None, outcomes), None)


@may_fail
def prove_generic(program: Program, path: CentralPath, options: Options) -> Outcome | None:
    """The same from a rough iterate, for an isolated minimizer whose degree is probably too high to recognise."""
    path.advance(_ROUGH_BITS, centred=False)
    polished = next(_polished_optima(Estimate.of(program, path, path.iterate()), ANY_CHART), None)
    if (
        polished is None
        or polished.fixed
        or CriticalSystem(program, polished.system.ranks).degree <= recognition.QUICK[1]
    ):
        return None
    return _recognised(polished, recognition.GLANCE) or _enclosed(polished, options)


def _polished_optima(estimate: Estimate, most_unknowns: int) -> Iterator[Polished]:
    """Solutions of the optimality conditions for the likely ranks."""
    scaled = estimate.scaled
    for ranks in estimate.rank_vectors():
        kernels = floating.eigenspaces(scaled.matrices(estimate.x), ranks)[0]
        chart, z = scaled.locate(estimate.x, kernels, estimate.duals)
        polished = polish(scaled, chart, z) if chart.unknowns <= most_unknowns else None
        if polished is not None:
            yield polished


def _outcome(program: Program, dual: Dual, method: str) -> Outcome:
    point = dual.point
    return Outcome(OPTIMAL, Grounds.of(method), point.value(program.statement.objective), [point], False, dual)


def _recognised(polished: Polished, effort: tuple[int, int]) -> Outcome | None:
    """The minimizer as an exact point, if its field is found with that effort."""
    program = polished.system.program
    dual = recognised(polished, effort)
    if dual is None or not dual.proves_optimal(program.statement, program.map):
        return None
    return _outcome(program, dual, "guess")


def _certified(polished: Polished, options: Options, thorough: bool) -> Outcome | None:
    chart = polished.system
    job.report(f"proving a guess of rank {chart.program.rank_of(chart.ranks)}")
    outcome = _recognised(polished, recognition.QUICK)
    if outcome is None and options.numeric:
        outcome = _enclosed(polished, options)
    if outcome is None and thorough:
        outcome = _recognised(polished, recognition.MODERATE) or _by_elimination(polished, options)
        if outcome is None and chart.unknowns <= _LONG_RECOGNITION:
            outcome = _recognised(polished, recognition.THOROUGH)
    return outcome


def _enclosed(polished: Polished, options: Options) -> Outcome | None:
    program, point = polished.system.program, enclosed(polished, options)
    if point is None:
        return None
    chart = point.system
    if polished.fixed and not chart.program.loses_nothing([chart.program.blocks[b] for b in chart.active], program.map):
        return None
    # A regular solution with strict complementarity is the only minimizer.
    point.is_isolated_minimizer = not polished.fixed
    value = point.value(program.statement.objective)
    return Outcome(OPTIMAL, Grounds.of("krawczyk"), value, [point], not polished.fixed)


def _by_elimination(polished: Polished, options: Options) -> Outcome | None:
    """Solve the polynomial system of the guessed ranks alone, with the fixed unknowns at their values."""
    program = polished.system.program
    system = CriticalSystem(program, polished.system.ranks)
    if not program.field.is_rational or system.dual_map is None or system.difficulty() > options.limit():
        return None
    unknowns = program.n + system.dual_map.ncols() - 1
    if (options.numeric or polished.fixed) and (unknowns > _SMALL_SYSTEM or system.degree > _SMALL_DEGREE):
        return None
    job.report(system.label())
    for open_part in (False, True):
        ring, equations = system.equations(open_part)
        try:
            found = finite.solve(ring, equations + _fixing(polished, system, ring), options.engine, list(program.c))
        except NotFiniteError:
            continue
        for dual in _real_pairs(system, found.orbits):
            likely = dual.point.may_be_semidefinite(program.statement.lmi)
            if likely and dual.proves_optimal(program.statement, program.map):
                return _outcome(program, dual, found.engine)
        break
    return None


def _fixing(polished: Polished, system: CriticalSystem, ring: Ring) -> list[Polynomial]:
    """The equations in (x, z) that give the fixed unknowns of the chart their values."""
    chart, x, z = polished.system, ring.gens()[: system.n], ring.gens()[system.n :]
    entries_of_s = []  # S is the part of Z outside the pivots
    for b, pencil in zip(system.active, system.dual_pencils()):
        Z = pencil.at(z, ring)
        entries_of_s += [Z[place] for place in itertools.combinations_with_replacement(chart.others[b], 2)]
    unknowns = {**dict(enumerate(x)), **dict(enumerate(entries_of_s, chart.primal_unknowns))}
    return [unknowns[i] - value for i, value in polished.fixed.items()]


def _real_pairs(system: CriticalSystem, orbits: list[Orbit]) -> Iterator[Dual]:
    """The real solutions (x, z), each as a point of the statement with a matrix Z."""
    program, dual_map = system.program, present(system.dual_map, "the dual equations to have a solution")
    n, free = program.n, dual_map.ncols() - 1
    point = [[*row, *[0] * free] for row in program.origin.rows()[1:]]
    entries = [[row[0], *[0] * n, *row[1:]] for row in dual_map.rows()[1:]]
    places = places_of([program.blocks[b] for b in system.active])
    for orbit in orbits:
        for root in Root.all_of(orbit.part(0, n + free).mapped(affine_map(point + entries, n + free))):
            yield Dual(places, root)
