"""The feasible points that have no other feasible point nearby."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence

from ...algebra.real import fields, number_fields
from ...algebra.real.generator import own_roots, ring_with_generator
from ...algebra.real.reals import RealVector, Root
from ...algebra.rings import QQ, Polynomial, Ring
from ...algebra.sparse import Sparse
from ...programs.duality import is_feasible
from ...programs.options import Options
from ...programs.outcome import Grounds
from ...programs.program import Program
from ...reductions.presolve import Presolve, presolved
from ...routes.critical.comparison import best
from ...routes.critical.descent import Descent
from ...routes.critical.search import gather
from ...routes.critical.system import CriticalSystem
from ...runtime.invariants import present
from ..infinity import between
from ..tangents import Tangents


def feasible_candidates(given: Program | None, options: Options) -> tuple[list[RealVector], Grounds]:
    """Feasible points that include the isolated ones, and one on each connected component of the feasible set."""
    program = Presolve().forward(given and given.without_objective())
    if program is None:
        return [], Grounds.of("presolve")
    points, grounds = gather(program, options)
    return best(program.statement, points), grounds


def is_isolated(given: Program, point: RealVector, options: Options) -> bool:
    """Whether a feasible point is isolated in the feasible set."""
    verdict = is_plainly_isolated(given, point)
    if verdict is not None:
        return verdict
    return not _has_neighbours(presolved(given), point.exact(), Options("singular", max_degree=options.max_degree))


def is_plainly_isolated(given: Program, point: RealVector) -> bool | None:
    """The same if first derivatives decide it, and otherwise ``None``."""
    presolve, statement = Presolve(), given.statement
    program = present(presolve.forward(given), "a program with a feasible point to pass presolve")
    if presolve.has_lines or program.n == 0:
        return not presolve.has_lines
    blocks = [statement.lmi.principal(block.rows) for block in program.blocks]
    tangents = Tangents(point, blocks, point.rank(statement.lmi) - program.constant_lmi_rank, program.origin)
    if tangents.codimension < program.n and tangents.is_onto():
        return False
    counted = [b for b, block in enumerate(program.blocks) if block.counted]
    return True if point.rank(statement.matrix) == statement.rank and tangents.is_injective(counted) else None


def _has_neighbours(program: Program, point: Root, options: Options) -> bool:
    """Whether a small sphere around the point meets the feasible set.

    It is small enough when it is nearer than all critical points of the distance, as each other component has one,
    and the point's own component has one where it is farthest, unless it is unbounded.
    """
    free = (program.map.rows.index({j: QQ.one()}) for j in range(program.n + 1))  # they are variables of the statement
    centre = fields.tidy(point.mapped(Sparse(({k: QQ.one()} for k in free), program.statement.n + 1)))
    ring = ring_with_generator(program.field, ("x", program.n), ("t", 1))
    *x, t = ring.gens()[: program.n + 1]
    distance = ring.sum((a - f(t)) ** 2 for a, f in zip(x, fields.power_basis(centre.orbit)))
    parameter = fields.parameter(centre)

    def feasible_points(functions: Sequence[Polynomial], equations: list[Polynomial]) -> Iterator[Root]:
        for root in _extreme_points(program, ring, functions, [ring(centre.orbit.q(t)), *equations], options):
            ours = fields.equal(root.part(program.n, program.n + 1), parameter)
            if ours and is_feasible(program.statement, Root(program.image(root.orbit), root.low, root.high)):
                yield root

    zero, radius = Root.rational([0]), QQ.one()
    for root in feasible_points([distance, *x], []):
        coordinates = number_fields.in_field(root, number_fields.number_field(root))
        value = number_fields.from_field(root, [distance(*coordinates)])
        if fields.sign(value) > 0:
            radius = min(radius, between(zero, value))
    return any(True for _ in feasible_points(x, [distance - radius]))


def _extreme_points(
    program: Program, ring: Ring, functions: Sequence[Polynomial], equations: list[Polynomial], options: Options
) -> Iterator[Root]:
    descent = Descent(ring, functions, lambda prime: True)
    for ranks in itertools.product(*(range(size + 1) for size in program.sizes)):
        if program.allows(ranks):
            system = CriticalSystem(program, ranks)
            options.insist(system.difficulty(), f"the test for an isolated point, in {system.name()}")
            for orbit in descent.points(system.locus(ring) + equations, options):
                yield from own_roots(orbit, program.field)
