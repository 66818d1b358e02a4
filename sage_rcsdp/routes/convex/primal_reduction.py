"""Facial reduction: shrink a program to a face that has an interior point, or prove that it is infeasible.

If no A(x) is definite, some nonzero Z >= 0 has <A(x), Z> = 0 or < 0 for all x. Then A(x) Z = 0 at each feasible point,
and the search starts anew with those equations.
"""

from __future__ import annotations

import math
import operator
from typing import Any, NamedTuple

from ...algebra.pencil import Pencil
from ...algebra.real.field import Field
from ...algebra.real.reals import Root
from ...algebra.rings import QQ
from ...algebra.sparse import Sparse
from ...programs.program import Program
from ...reductions.face import Face
from ...reductions.presolve import Presolve, plain_face
from ...runtime import job
from ...runtime.invariants import present
from .alternative import Alternative
from .effort import Effort


class Feasible(NamedTuple):
    """A feasible point in the variables of a statement."""

    field: Field
    x: list[Any]

    def exact(self) -> Root:
        """The same as an algebraic point."""
        return self.field.numbers(self.x)


class PrimalReduction:
    """The reduction of a program, without its rank bound. ``faces`` lists the matrices Z so far."""

    def __init__(self, program: Program) -> None:
        self.program = Presolve().without_lines(program.relaxed())  # the last face that is not empty
        self.data_program = self.program  # the last such face over the field of the data
        self.faces: list[Pencil] = []
        self.is_empty = False
        self.interior: Feasible | None = None  # all blocks of the face are definite there
        self.point: Feasible | None = None  # any point, over the least field that has had one
        self._search: Alternative | None = None

    def run(self, effort: Effort, until_point: bool = False, most_steps: float = math.inf) -> None:
        """Go on until the face is empty or has an ``interior`` point, or with ``until_point`` any point."""
        while not (self.is_empty or self.interior or (until_point and self.point)) and len(self.faces) < most_steps:
            job.report(f"facial reduction, step {len(self.faces) + 1}")
            if self._search is None and (face := plain_face(self.program)) is not None:
                self._reduce(face.Z, self.program.field)
            elif self.program.n == 0:
                self._take(self.program.field, [QQ.one()], is_interior=True)
            elif not self._step(effort, until_point):
                return

    def _step(self, effort: Effort, until_point: bool) -> bool:
        """Whether something new is found."""
        search = self._search = self._search or Alternative(_homogenized(self.program), self.program.field)
        for side, found in search.found(effort, first="primal" if until_point else "dual"):
            if side == "dual":
                self._reduce(self.program.spread(found.value[:-1]), found.field)
                return True
            if found.value[0]:
                self._take(found.field, found.value, search.is_definite(found))
                if self.interior or until_point:
                    return True
        return False

    def _take(self, field: Field, homogeneous: list[Any], is_interior: bool) -> None:
        point = Feasible(field, self.program.over(field).lift([a / homogeneous[0] for a in homogeneous[1:]]))
        self.interior = point if is_interior else None
        if self.point is None or field.ring.degree() <= self.point.field.ring.degree():
            self.point = point

    def _reduce(self, Z: Pencil, field: Field) -> None:
        self.faces.append(Z)
        self.program, self._search = self.program.over(field), None
        smaller = Face(Z, field).forward(self.program)
        self.is_empty = smaller is None
        self.program = smaller or self.program
        if self.program.is_over_data:
            self.data_program = self.program

    def conjugate_face(self) -> Program | None:
        """The face whose kernel holds that of ``point`` and of its conjugates over the field of the data."""
        field, x = present(self.point, "a point")
        program = self.data_program
        equations = program.lmi.annihilating(program.statement.lmi.constant_at(x).kernel())
        over_data = equations.with_entries(field.over(program.field))
        parts = (over_data.with_entries(operator.itemgetter(k)) for k in range(field.ring.degree()))
        return program.restrict(Sparse((f for part in parts for f in part.rows), program.n + 1))


def _homogenized(program: Program) -> list[Pencil]:
    """The blocks x0 A0 + x1 A1 + ... + xn An, and the block x0."""
    pencils = [
        Pencil(A.size, A.n + 1, {(k + 1, i, j): a for (k, i, j), a in A.entries.items()}) for A in program.pencils
    ]
    return [*pencils, Pencil(1, program.n + 1, {(1, 0, 0): QQ.one()})]


def some_point(program: Program | None, effort: Effort) -> Feasible | None:
    """A feasible point of a convex program, if one is found."""
    if program is None:
        return None
    reduction = PrimalReduction(program)
    reduction.run(effort, until_point=True)
    return reduction.point
