"""The critical points of the objective on the matrices of one exact rank."""

from __future__ import annotations

import itertools

from ...algebra.real.generator import eliminate_over
from ...algebra.real.orbits import Orbit
from ...algebra.real.reals import RealVector
from ...engines import singular
from ...errors import NotFiniteError
from ...programs.options import CONTINUATION_DEGREE, Options
from ...programs.program import Program
from ...programs.thresholds import TINY_DEGREE
from ...runtime import job, tasks
from . import by_algebra
from .by_continuation import all_boxes
from .enclosure import enclosure
from .system import CriticalSystem


def systems_of_rank(program: Program, rank: int) -> list[CriticalSystem]:
    """One system for each way to share ``rank`` among the blocks."""
    vectors = itertools.product(*(range(size + 1) for size in program.sizes))
    return [CriticalSystem(program, ranks) for ranks in vectors if program.rank_of(ranks) == rank]


def critical_orbits(program: Program, rank: int, options: Options) -> tuple[list[Orbit], bool]:
    """The critical points of exactly that rank, in the statement's variables, and whether the list is proved."""
    systems = systems_of_rank(program, rank)
    for system in systems:
        options.insist(system.difficulty(), f"the critical points of rank {rank}")
    heavy = any(system.degree > TINY_DEGREE for system in systems)
    results = tasks.run_all(_of_system, [(system, options) for system in systems], heavy)
    return [program.image(b) for orbits, _ in results for b in orbits], all(p for _, p in results)


def _of_system(system: CriticalSystem, options: Options) -> tuple[list[Orbit], bool]:
    job.report(system.label())
    if system.n == 0:
        return [orbit for orbit in [system.empty_point()] if system.has_exact_ranks(orbit)], True
    if system.dual_map is None or system.is_surely_empty():
        return [], True
    solved = by_algebra.solve_locus(system, options) if system.n == system.codimension else None
    if solved is None or not solved.is_full:
        solved = by_algebra.solve_critical(system, options)
    if solved is None or not solved.is_acceptable:
        return _by_elimination(system), True
    points = (system.part(orbit, 0, system.n) for orbit in solved.orbits)
    return [x for x in points if system.has_exact_ranks(x, trusting=solved.is_full)], solved.grounds.proved


def _by_elimination(system: CriticalSystem) -> list[Orbit]:
    """For a system with infinitely many solutions, which may differ only in Z or lie in lower ranks."""
    whole, equations = system.equations()
    projection = eliminate_over(system.field, singular.eliminate, whole, equations + system.locus(whole), system.n)
    orbits: list[Orbit] = []
    for prime in filter(system.keeps_ranks(projection.ring()), singular.minimal_primes(projection)):
        if singular.dimension(prime) > 0:
            raise NotFiniteError(
                f"there are infinitely many critical points of rank {system.program.rank_of(system.all_ranks)}, "
                "so they have no rational parametrization; solve() handles such problems"
            )
        orbits += filter(system.has_exact_ranks, singular.solve(prime, radical=True))
    return orbits


def critical_boxes(program: Program, rank: int, options: Options) -> tuple[int, list[RealVector]] | None:
    """The number of critical points of exactly that rank and the real ones, if continuation proves the list."""
    degree = 0
    points: list[RealVector] = []
    for system in systems_of_rank(program, rank):
        options.insist(system.degree, f"continuation for {system.name()}", CONTINUATION_DEGREE)
        if system.degree == 0:
            options.insist(system.difficulty(), f"the algebraic one for {system.name()}")
            if system.n and (system.dual_map is None or system.is_surely_empty()):
                continue
        # A block of full rank plays no part in the equations, so nothing proves that it keeps its rank.
        boxes = all_boxes(system) if system.n and len(system.active) == len(program.blocks) else None
        if boxes is None:
            return None
        degree += system.degree
        points += [enclosure(box, options) for box in boxes if box.is_real()]
    return degree, points
