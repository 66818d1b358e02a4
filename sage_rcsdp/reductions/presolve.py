"""Exact reductions that keep the feasible set, up to lines along which no matrix changes."""

from __future__ import annotations

from typing import Any

from ..algebra.affine import fixing, linear_parts, solution_map
from ..algebra.inertia import negative_direction
from ..algebra.pencil import Pencil
from ..algebra.rings import QQ
from ..algebra.sparse import Sparse
from ..programs.program import Program
from ..proving.prover import Prover
from ..runtime.invariants import present
from .face import Face
from .reduction import Reduction


class Presolve(Reduction):
    """Solve the equations, go to the faces that can be read off the data, and remove lines.

    The reduced program has independent matrices A1, ..., An, so the trace is proper on its feasible set.

    EXAMPLES:

    The zero on the diagonal forces y = 0, and then nothing depends on z::

        sage: from sage_rcsdp import RankConstrainedSDP
        sage: from sage_rcsdp.reductions.presolve import Presolve, Program
        sage: R.<x, y, z> = QQ[]
        sage: P = RankConstrainedSDP(matrix(R, [[0, y], [y, x]]), x + z)
        sage: presolve = Presolve()
        sage: presolve.forward(Program.of(P._statement)).n, presolve.has_lines, presolve.descent
        (1, True, [0, 0, -1])
    """

    def __init__(self) -> None:
        self.faces: tuple[Pencil, ...] | None = ()  # as those of a program; they may end in a contradiction
        self.has_lines = False  # along which no matrix changes. Then no feasible point is isolated
        self.descent: list[Any] | None = None  # the direction of such a line along which the objective falls

    def forward(self, program: Program | None) -> Program | None:
        """The reduced program. ``None`` stands for one with no feasible point, here and in the argument."""
        smallest = self.on_plain_faces(program)
        return None if smallest is None else self.without_lines(smallest)

    def on_plain_faces(self, program: Program | None) -> Program | None:
        """Set to zero the rows that must vanish, until there are none."""
        while program is not None:
            self.faces = program.faces
            face = _spent_rank(program) or plain_face(program)
            if face is None:
                return program
            self.faces = None if program.faces is None else (*program.faces, face.Z)
            is_over_budget = min(program.budgets.values(), default=0) < 0
            program = None if is_over_budget else face.forward(program)
        return None

    def without_lines(self, program: Program) -> Program:
        """Set to zero the variables whose matrices depend on those of the others."""
        functions = [f for pencil in program.pencils for f in pencil.functions.values()]
        slopes = linear_parts(functions, program.n)
        independent = set(slopes.transpose().independent_rows())
        self.has_lines = len(independent) < program.n
        if not self.has_lines:
            return program
        falls_by_one = {**program.objective.dict(), 0: QQ.one()}
        lines = solution_map(Sparse([*slopes.rows, falls_by_one], program.n + 1))
        if lines is not None:
            self.descent = program.map.apply([0, *(f.get(0, QQ.zero()) for f in lines.rows[1:])])[1:]
        idle = fixing({k - 1: 0 for k in range(1, program.n + 1) if k not in independent}, program.n)
        return present(program.restrict(idle, program.faces), "variables to be able to vanish")

    def proof_back(self, prover: Prover) -> None:
        """Solve the equations. The faces take their own steps, and a bound needs none for the lines."""
        prover.eliminate(prover.equations)


def presolved(program: Program | None) -> Program:
    """The reduced program, for one that is known to have a feasible point."""
    return present(Presolve().forward(program), "a program with a feasible point to pass presolve")


def _spent_rank(program: Program) -> Face | None:
    """The face of a part whose constant blocks leave no rank for the others, or take more than there is."""
    part = min(program.budgets, key=program.budgets.__getitem__, default=None)
    if part is None or program.budgets[part] > 0:
        return None
    rows = [i for block in program.blocks if block.part == part for i in block.rows]
    return Face.by_rank(program.lmi.size, rows or [program.statement.starts[part]])


def plain_face(program: Program) -> Face | None:
    """A face that can be read off the data, if there is one.

    It comes from a constant block, from diagonal entries that are constant and not positive, or from opposite ones.
    """
    sign, size = program.field.sign, program.lmi.size
    weights: dict[int, Any] = {}
    rays: dict[frozenset[tuple[int, Any]], list[tuple[int, Any]]] = {}  # rows with the same diagonal, up to a factor
    for block in program.blocks:
        if block.pencil.is_constant():  # it would have been dropped if it were semidefinite
            v = dict(zip(block.rows, negative_direction(block.pencil.rows_at([]), sign)))
            return Face(Pencil.constant(size, {(i, j): v[i] * v[j] for i in v for j in v if i <= j}))
        for i, row in enumerate(block.rows):
            f = block.pencil.functions.get((i, i), {})
            if any(f):
                lead = f[max(f)]
                rays.setdefault(frozenset((k, a / lead) for k, a in f.items()), []).append((row, lead))
            elif not f or sign(f[0]) < 0:
                weights[row] = QQ.one()
    for group in rays.values():
        sides = [[(row, lead) for row, lead in group if sign(lead) == s] for s in (1, -1)] if len(group) > 1 else [[]]
        if all(sides):
            weights.update({row: s / (lead * len(side)) for s, side in zip((1, -1), sides) for row, lead in side})
    return Face(Pencil.constant(size, {(i, i): weight for i, weight in weights.items()})) if weights else None
