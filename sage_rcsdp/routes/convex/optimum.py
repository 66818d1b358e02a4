"""Find an exact optimal pair of a convex program. A bad guess only costs time."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from ...algebra.affine import solution_map
from ...algebra.pencil import Pencil, positions
from ...algebra.real.field import Field
from ...algebra.rings import QQ, vector
from ...algebra.sparse import Sparse
from ...engines.interior.central_path import Problem
from ...programs.ledger import Ledger
from ...programs.options import Options
from ...programs.outcome import Outcome
from ...programs.program import Program
from ...programs.statement import Statement
from ...reductions.face import Face
from ...runtime import job
from . import nondegenerate
from .effort import FIRST_BITS, Checkpoints, Effort
from .primal_reduction import Feasible, some_point
from .rounding import Rounded, Roundings


class OptimalPair(NamedTuple):
    """A feasible point of a statement, and a dual matrix with A(x) Z = 0."""

    field: Field
    x: list[Any]
    Z: Pencil


class Optimizer:
    """Follows the central path of a program with no lines and no rank bound."""

    def __init__(self, program: Program, ledger: Ledger | None = None) -> None:
        self.program, self._ledger = program, ledger
        self._problem = Problem.of(program)
        self._checkpoints = Checkpoints(self._problem)
        self.path = self._checkpoints.path
        self._polished: set[tuple[int, bool, int]] = set()

    def exact_pair(self, effort: Effort) -> OptimalPair | None:
        """Round one side at each precision. If it is optimal, the other side is a feasibility problem."""
        for iterate in self._checkpoints.within(effort):
            job.report(f"rounding an iterate of {iterate.bits} bits")
            roundings = Roundings(self._problem, self.path.balance, iterate)
            inner = Effort(min(effort.bits, 4 * iterate.bits), effort.work)  # a wrong guess must not use it all up
            for algebraic in (False, True):
                from_duals = (self._from_dual(found, inner) for found in roundings.duals(algebraic))
                from_points = (self._from_point(found, inner) for found in roundings.points(algebraic))
                if pair := next(filter(None, itertools.chain(from_duals, from_points)), None):
                    return pair
        return None

    def _from_dual(self, found: Rounded, effort: Effort) -> OptimalPair | None:
        program, Z = self.program.over(found.field), self.program.spread(found.value)
        if self._ledger is not None:
            self._ledger.offer_dual(program, Z)
        point = some_point(Face(Z, found.field).forward(program), effort)
        return None if point is None else OptimalPair(point.field, point.x, Z.with_entries(point.field.embed))

    def _from_point(self, found: Rounded, effort: Effort) -> OptimalPair | None:
        program = self.program.over(found.field)
        return complementary_pair(program, program.lift(found.value), lambda duals: some_point(duals, effort))

    def nondegenerate(self, options: Options, thorough: bool, most_unknowns: int) -> Outcome | None:
        """Try Newton's method from the present iterate, in a chart with at most so many unknowns."""
        self.path.advance(FIRST_BITS)
        attempt = (int(self.path.bits), thorough, most_unknowns)
        if not self.program.is_over_data or attempt in self._polished:
            return None
        self._polished.add(attempt)
        return nondegenerate.prove(self.program, self.path, self.path.iterate(), options, thorough, most_unknowns)


def _dual_program(program: Program, x: Sequence[Any]) -> tuple[Program | None, Sparse]:
    """The program of the S >= 0 for which Z = Y S Y^T is a dual matrix, and Y, which spans the kernel at a point."""
    A = program.statement.lmi.constant_at(x)
    rows = [block.rows for block in program.blocks]
    kernels = [block.kernel() for block in A.split(rows)]
    pencils = [pencil.compress(Y) for pencil, Y in zip(program.pencils, kernels)]
    equations = Problem(pencils, list(program.c), program.field).dual_equations()
    count, number = equations.width - 1, itertools.count(1)
    blocks = [Pencil(Y.width, count, {(next(number), i, j): QQ.one() for i, j in positions(Y.width)}) for Y in kernels]
    columns = ({part[i]: a for i, a in y.items()} for part, Y in zip(rows, kernels) for y in Y.transpose().rows)
    solutions = solution_map(Sparse(equations.rows[1:], count + 1))
    statement = Statement(Pencil.direct_sum(blocks, count), vector(QQ, count + 1))
    duals = None if solutions is None else Program(statement, solutions, None, program.field)
    return duals, Sparse(columns, A.size).transpose()


def complementary_pair(
    program: Program, x: Sequence[Any], find: Callable[[Program], Feasible | None]
) -> OptimalPair | None:
    """A dual matrix that proves a feasible point of the statement optimal on a program, if ``find`` finds its S."""
    duals, Y = _dual_program(program, x)
    found = None if duals is None else find(duals)
    if duals is None or found is None:
        return None
    embed = found.field.embed
    Z = duals.statement.lmi.constant_at(found.x).compress(Y.with_entries(embed).transpose())
    return OptimalPair(found.field, list(map(embed, x)), Z)
