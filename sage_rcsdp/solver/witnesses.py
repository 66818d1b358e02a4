"""Look for the dual matrices and rays that go into certificates."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from ..algebra import fields, number_fields
from ..algebra.affine import fixing
from ..algebra.pencil import Pencil, block_slices, flatten, positions, unflatten_blocks
from ..algebra.reals import RealVector, Root
from ..algebra.rings import AA, QQ, Matrix, RealIntervalField, Ring, identity_matrix, matrix, vector
from ..programs import derived
from ..programs.duality import Dual, places_of, ray_statement
from ..programs.presolve import without_lines
from ..programs.program import Program
from ..programs.statement import Statement
from ..routes.convex.faces import examine
from ..routes.critical.choice import TINY_VARIABLES
from .attempt import Solver


def _variable_blocks(sizes: Sequence[int], equations: Matrix) -> Program | None:
    """The feasibility problem whose variables are the entries of semidefinite blocks, with these equations."""
    count, pencils = equations.ncols() - 1, []
    number = iter(range(1, count + 1))
    for size in sizes:
        pencils.append(Pencil(size, count, {(next(number), i, j): QQ.one() for i, j in positions(size)}))
    statement = Statement(Pencil.direct_sum(pencils, count), vector(QQ, count + 1), equations=tuple(equations.rows()))
    return Program.of(statement)


def farkas_matrix(program: Program, solver: Solver) -> Dual | None:
    """A matrix Z >= 0 with <Ai, Z> = 0 and <A0, Z> < 0, or ``None`` if there is none."""
    program = without_lines(program.restated(rank=None)).program
    report = examine(program, solver.options) if program.n else None
    if report is not None and (report.farkas is not None or report.point is not None):
        return report.farkas
    equations = identity_matrix(QQ, program.n + 1)[:, :1].augment(program.pairing())
    found = solver.find_point(_variable_blocks(program.sizes, equations))
    return Dual(places_of(program.blocks), found.points[0].exact()) if found.points else None


def complementary_dual(program: Program, point: Root, solver: Solver, insist: bool = True) -> Dual | None:
    """A matrix Z = Y S Y^T >= 0 with <Ai, Z> = ci, where Y spans the kernel at the point, if one is found.

    With ``insist``, the search is complete at a rational point.
    """
    point = fields.tidy(point)
    field = number_fields.number_field(point)
    x = number_fields.in_field(point, field)
    local = list(program.origin.change_ring(field).solve_right(vector(field, [1, *x])))[1:]
    kernels = [pencil.at(local, field).right_kernel_matrix() for pencil in program.pencils]
    rows = [[-a] for a in program.c]
    for pencil, K in zip(program.pencils, kernels):
        for row, M in zip(rows, pencil.matrices()[1:]):
            compressed = K * M * K.transpose()
            row += [compressed[i, j] * (1 if i == j else 2) for i, j in positions(K.nrows())]
    equations, sizes = matrix(field, rows), [K.nrows() for K in kernels]
    if field is QQ:
        found = (solver.find_point if insist else solver.guess_point)(_variable_blocks(sizes, equations))
        if found is None or not found.points:
            return None
        point = found.points[0].exact()
        field = number_fields.number_field(point)
        entries = number_fields.in_field(point, field)
    else:
        entries = _interior_solution(equations, sizes, field, solver)
        if entries is None:
            return None
    values = [field(a) for a in x]
    for K, S in zip(kernels, unflatten_blocks(sizes, entries, field)):
        values += [field(a) for a in flatten(K.transpose() * S * K)]
    dual = Dual(places_of(program.blocks), number_fields.from_field(point, values))
    return dual if dual.proves_optimal(program.statement, program.origin) else None


def _interior_solution(equations: Matrix, sizes: Sequence[int], field: Ring, solver: Solver) -> Any:
    """Entries of blocks that satisfy equations over a number field, and are definite if that seems possible."""
    solutions = equations.right_kernel_matrix(basis="echelon")
    if solutions.nrows() == 0 or solutions[0, 0] == 0:
        return None
    if solutions.nrows() == 1:
        return list(solutions[0])[1:]
    near = solutions[:, 1:].apply_map(lambda a: RealIntervalField(64)(AA(a)).center().exact_rational(), QQ)
    pencils = [Pencil.from_table(size, near[:, part]) for size, part in zip(sizes, block_slices(sizes))]
    n = near.nrows() - 1
    program = Program.of(Statement(Pencil.direct_sum(pencils, n), vector(QQ, n + 1)))
    found = solver.guess_point(program)
    weights = found.points[0].rationals() if found and found.points else None
    return None if weights is None else list(vector(field, [1, *weights]) * solutions)[1:]


def ray(program: Program, solver: Solver) -> tuple[RealVector | None, bool]:
    """A point (x, d) of the :func:`ray_statement` if one is found, and whether the search was complete."""
    cone = derived.directions(program)
    downhill = solver.find_point(derived.where(cone, cone.statement.objective, -1))
    if not downhill.points:
        return None, downhill.grounds.proved
    joint, n = Program.of(ray_statement(program.statement)), program.statement.n
    d = downhill.points[0].rationals()
    if joint is not None and d is not None:
        found = solver.find_point(joint.restrict(fixing({n + i: a for i, a in enumerate(d)}, 2 * n) * joint.origin))
        if found.points:
            return found.points[0], True
    outcome = solver.guess_point(joint)
    if outcome is None and (n <= TINY_VARIABLES or program.budget is None):
        outcome = solver.having(guess=False).find_point(joint)
    if outcome is None:
        return None, False
    return (outcome.points[0], True) if outcome.points else (None, outcome.grounds.proved)
