"""Facial reduction of the dual: compress a program until it has a definite dual matrix, or is seen to be unbounded.

If no dual matrix is definite, some direction d has L(d) >= 0 and c.d <= 0. With c.d < 0 the program is unbounded. With
c.d = 0 only the kernel of L(d) matters far along d. So if the program has an interior point, its compression to that
kernel has the same infimum.
"""

from __future__ import annotations

import functools
import math
import operator
from typing import Any

from ...algebra.affine import linear_parts, solution_map
from ...algebra.pencil import Pencil
from ...algebra.real.field import RATIONALS, Field
from ...algebra.rings import QQ, Rational, vector
from ...algebra.sparse import Sparse
from ...programs import derived
from ...programs.presolve import plain_face, without_lines
from ...programs.program import Program
from ...programs.proofs import lifts_freely
from ...programs.statement import Statement
from ...runtime import job
from ...runtime.invariants import present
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
                self._follow(*self._shortcut.point)
                return True
        for side, found in self._search.found(effort, first="primal"):
            if side == "primal":
                self._follow(found.field, program.over(found.field).map.apply([0, *found.value])[1:])
                return True
            if self._search.is_definite(found):
                *blocks, weight = found.value
                self.definite = program.spread(blocks).with_entries(
                    functools.partial(operator.mul, 1 / weight.entries[0, 0, 0])
                )
                return True
        return False

    def _follow(self, field: Field, d: list[Any]) -> None:
        program = self.program.over(field)
        statement, self.program, self._search = program.statement, program, None
        self.directions.append(d)
        if sum(a * b for a, b in zip(statement.objective[1:], d)):
            self.is_unbounded = True
            return
        D = statement.lmi.linear_part().constant_at(d)
        self.lifts_freely = self.lifts_freely and lifts_freely(program.lmi, program.objective.dict(), D)
        self._stages.append((statement.lmi, D.kernel()))
        compressed = Statement(statement.lmi.compress(self._stages[-1][1]), vector(field.ring, statement.objective))
        program = Program(compressed, program.map, None, field)
        presolved = without_lines(program)
        self.program = presolved.program
        if presolved.descends:
            self._follow(field, descending_line(program))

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


def descending_line(program: Program) -> list[Any]:
    """A direction, in the statement's variables, along which no block changes but the objective falls."""
    functions = [f for pencil in program.pencils for f in pencil.functions.values()]
    equations = [*linear_parts(functions, program.n).rows, {**program.objective.dict(), 0: QQ.one()}]
    line = present(solution_map(Sparse(equations, program.n + 1)), "the objective to fall along a line")
    return program.map.apply([0, *(f.get(0, QQ.zero()) for f in line.rows[1:])])[1:]
