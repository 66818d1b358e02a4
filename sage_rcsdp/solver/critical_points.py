"""The critical points of the objective on the matrices of one exact rank."""

from __future__ import annotations

import itertools

from ..core.branch import Branch
from ..core.program import Program
from ..engines import singular
from ..errors import NotFiniteError
from ..runtime import job, tasks
from .critical import CriticalSystem
from .minors import minors
from .options import Options

CHEAP_PROOF_BITS = 600_000  # a parametrization up to this size is verified exactly without being asked


def systems_of_rank(program: Program, rank: int) -> list[CriticalSystem]:
    """One system for each way to share ``rank`` among the blocks."""
    vectors = itertools.product(*(range(size + 1) for size in program.sizes))
    return [CriticalSystem(program, ranks) for ranks in vectors if program.rank_of(ranks) == rank]


def critical_branches(program: Program, rank: int, options: Options) -> tuple[list[Branch], bool]:
    """The critical points of exactly that rank, in the statement's variables, and whether the list is proved."""
    systems = systems_of_rank(program, rank)
    for system in systems:
        options.insist(system.difficulty(), f"the critical points of rank {rank}")
    results = tasks.run_all(_of_system, [(system, options) for system in systems], any(s.degree > 8 for s in systems))
    return [b.mapped(program.origin) for branches, _ in results for b in branches], all(p for _, p in results)


def wants_proof(branches: list[Branch], options: Options) -> bool:
    """Whether to verify a parametrization in exact arithmetic, and not only modulo a prime."""
    return options.proof or sum(branch.bits() for branch in branches) <= CHEAP_PROOF_BITS


def _of_system(system: CriticalSystem, options: Options) -> tuple[list[Branch], bool]:
    job.report(system.label())
    if system.n == 0:
        return [branch for branch in [Branch.rational([])] if system.has_exact_ranks(branch)], True
    if system.dual_map is None or system.is_surely_empty():
        return [], True
    solvers = [system.solve_locus] if system.n == system.codimension else []
    for solve in [*solvers, system.solve]:
        try:
            found = solve(options.engine)
        except NotFiniteError:
            continue
        exactly = found.proved or wants_proof(found.branches, options)
        full = system.is_full_count(found.branches, exactly and not found.proved)
        if full or (solve not in solvers and (found.proved or not options.proof)):
            branches = [branch.part(0, system.n) for branch in found.branches]
            return [x for x in branches if system.has_exact_ranks(x, trusting=full)], found.proved or (full and exactly)
    return _by_elimination(system), True


def _by_elimination(system: CriticalSystem) -> list[Branch]:
    """For a system with infinitely many solutions, which may differ only in Z or lie in lower ranks."""
    whole, equations = system.equations()
    projection = singular.eliminate(whole, equations + system.locus(whole), system.n)
    ring = projection.ring()
    blocks = [pencil.at(ring.gens(), ring) for pencil in system.program.pencils]
    branches: list[Branch] = []
    for prime in singular.minimal_primes(projection):
        if all(singular.remainders(minors(A, p), prime) for A, p in zip(blocks, system.all_ranks)):
            if singular.dimension(prime) > 0:
                raise NotFiniteError(
                    f"there are infinitely many critical points of rank {system.program.rank_of(system.all_ranks)}, "
                    "so they have no rational parametrization; solve() handles such problems"
                )
            branches += filter(system.has_exact_ranks, singular.solve(prime, radical=True))
    return branches
