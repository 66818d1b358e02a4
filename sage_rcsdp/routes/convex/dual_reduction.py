"""Facial reduction of the dual: compress a program until it has a definite dual matrix, or is seen to be unbounded.

If no dual matrix is definite, some direction d has L(d) >= 0 and c.d <= 0. With c.d < 0 the program is unbounded. With
c.d = 0 only the kernel of L(d) matters far along d. So if the program has an interior point, its compression to that
kernel has the same infimum.
"""

from __future__ import annotations

import functools
import math
import operator
from dataclasses import replace
from typing import Any

from ...algebra.affine import linear_parts
from ...algebra.inertia import has_independent_rows
from ...algebra.pencil import Pencil
from ...algebra.real.field import RATIONALS, Field
from ...algebra.rings import QQ, ComplexBallField, Rational, is_ordered, matrix, vector
from ...algebra.sparse import Row, Sparse
from ...programs import derived
from ...programs.charts.chart import array
from ...programs.charts.krawczyk import Box
from ...programs.program import Program
from ...programs.statement import Statement
from ...reductions.presolve import Presolve, plain_face
from ...runtime import job
from .alternative import Alternative
from .effort import Effort
from .primal_reduction import PrimalReduction


class DualReduction:
    """The reduction of a program with no lines. ``directions`` lists the d so far, in the statement's variables."""

    def __init__(self, program: Program) -> None:
        self.program = program  # compressed, but still in the variables of the same statement
        self.directions: list[list[Any]] = []
        self.is_unbounded = False
        self.definite: Pencil | None = None  # a dual matrix of the compressed program that is definite on its blocks
        self.lifts_freely = True  # whether each feasible point of the compressed program is known to lift
        self._stages: list[tuple[Pencil, Sparse]] = []  # the lmi before each compression, and the kernel
        self._search: Alternative | None = None
        self._shortcut: PrimalReduction | None = None

    def run(self, effort: Effort, most_steps: float = math.inf) -> None:
        """Go on until there is a ``definite`` dual matrix, or the program is unbounded."""
        while not (self.is_unbounded or self.definite) and len(self.directions) < most_steps:
            job.report(f"facial reduction of the dual, step {len(self.directions) + 1}")
            if self.program.n == 0:
                self.definite = self.program.spread([])
            elif not self._step(effort):
                return

    def _step(self, effort: Effort) -> bool:
        """Whether something new is found."""
        program = self.program
        if self._search is None:
            slope = Pencil(1, program.n, {(k, 0, 0): -a for k, a in enumerate(program.c, 1)})
            self._search = Alternative([*(pencil.linear_part() for pencil in program.pencils), slope], program.field)
            self._shortcut = _with_plain_faces(program)
        if self._shortcut is not None:
            self._shortcut.run(effort, until_point=True)
            if self._shortcut.point is not None:
                field, d = self._shortcut.point
                self._follow(field, program.statement.products.apply([0, *d[: program.statement.own]])[1:])
                return True
        for side, found in self._search.found(effort, first="primal"):
            if side == "primal":
                self._follow(found.field, program.over(found.field).map.apply([0, *found.value])[1:])
                return True
            if self._search.is_definite(found):
                *blocks, weight = found.value
                scale = functools.partial(operator.mul, 1 / weight.entries[0, 0, 0])
                self.definite = program.spread(blocks).with_entries(scale)
                return True
        return False

    def _follow(self, field: Field, d: list[Any]) -> None:
        program = self.program.over(field)
        statement, self.program, self._search = program.statement, program, None
        self.directions.append(d)
        if sum(a * b for a, b in zip(statement.objective[1:], d) if a):
            self.is_unbounded = True
            return
        D = statement.lmi.linear_part().constant_at(d)
        self.lifts_freely = self.lifts_freely and _lifts_freely(program.lmi, program.objective.dict(), D)
        self._stages.append((statement.lmi, D.kernel()))
        compressed = Statement(statement.lmi.compress(self._stages[-1][1]), vector(field.ring, statement.objective))
        if is_ordered(field.ring):
            compressed = replace(compressed, objective=statement.objective, ring=statement.ring)
            compressed = compressed.in_products(field.ring) if program.is_over_data else compressed
        presolve = Presolve()
        self.program = presolve.without_lines(Program(compressed, program.map, None, field))
        if presolve.descent is not None:
            self._follow(field, presolve.descent)

    def kernel(self) -> Sparse:
        """The rational matrix W for which the compressed lmi is W^T A(x) W."""
        return functools.reduce(operator.mul, (kernel for _, kernel in self._stages))

    def expanded(self, Z: Pencil, field: Field) -> Pencil:
        """A dual matrix of the compressed program, as one of the given program."""
        for _, kernel in reversed(self._stages):
            Z = Z.compress(kernel.with_entries(field.embed).transpose())
        return Z

    def lifted(self, x: list[Rational], interior: list[Rational]) -> list[Rational]:
        """A feasible point with the value of an interior point x of the compressed program. All must be rational."""
        for (lmi, _), d in zip(reversed(self._stages), reversed(self.directions)):
            rank, distance = RATIONALS.rank_if_semidefinite(lmi.constant_at(interior)), QQ(2)
            while (
                RATIONALS.rank_if_semidefinite(lmi.constant_at(far := [a + distance * b for a, b in zip(x, d)])) != rank
            ):
                distance *= distance
            x = far
        return x


def _with_plain_faces(program: Program) -> PrimalReduction | None:
    """The search for a direction on a smaller cone, if zeros on the diagonal reveal one. That converges far faster."""
    cone = derived.directions(derived.at_most(program, QQ.zero()))
    if plain_face(cone) is None:
        return None
    unit = derived.where(cone, cone.statement.lmi.trace(), 1)
    return None if unit is None else PrimalReduction(unit)


def _lifts_freely(pencil: Pencil, objective: Row, D: Pencil) -> bool:
    """Whether each point has a companion with the same objective and compression to ker D, and no entry across.

    Adding enough of a direction with L(d) = D >= 0 then makes the companion feasible if its compression is.
    """
    kernel = D.kernel()
    kept = linear_parts([objective, *pencil.compress(kernel).functions.values()], pencil.n).rows
    joint = Sparse(kernel.transpose().rows + D.image().transpose().rows, pencil.size).transpose()
    across = [f for (i, j), f in pencil.compress(joint).functions.items() if i < kernel.width <= j]

    def rank(functions: list[Row]) -> int:
        return Sparse(functions, pencil.n + 1).rank()

    # No combination of the entries across may be tied to what is kept.
    return not across or rank(kept + linear_parts(across, pencil.n).rows) == rank(kept) + rank(across)


def excludes_optimum(lmi: Pencil, W: Sparse, box: Box) -> bool:
    """Try to prove that no x has A(x) W Y = 0, where Y spans the kernel in a box for the compression W^T A(x) W.

    If the box holds a dual matrix Y S Y^T with S > 0, then every minimizer of the given program would.
    """
    field, chart = ComplexBallField(box.bits() + 64), box.system
    columns = []  # of W Y
    for b, Y, _ in chart.factors(array(box.balls(field.precision()))):
        rows = chart.program.blocks[b].rows
        columns += [W.apply([dict(zip(rows, y)).get(j, 0) for j in range(W.width)]) for y in Y.T]
    # Variables on which A(x) W does not depend would hide the contradiction.
    kept = [0, *linear_parts(lmi.annihilating(W).rows, lmi.n).transpose().independent_rows()]
    labels, stack = lmi.stacked()
    products = [dict(zip(labels, stack.apply(column))) for column in columns]
    table = [[product.get((k, i), 0) for product in products for i in range(lmi.size)] for k in kept]
    return has_independent_rows(matrix(field, table))
