"""Exact reductions that keep the feasible set, up to lines along which no matrix changes."""

from __future__ import annotations

from dataclasses import dataclass

from ..algebra import linear
from ..algebra.affine import fixing
from ..algebra.rings import QQ, Matrix, Vector, identity_matrix
from ..runtime.invariants import present
from .program import Program


@dataclass
class Presolved:
    """A program with independent matrices A1, ..., An, on whose feasible set the trace is therefore proper."""

    program: Program
    has_lines: bool  # then no feasible point of the original program is isolated
    descends: bool  # the objective is not constant along those lines


def presolve(program: Program) -> Presolved | None:
    """Reduce a program. ``None`` means that it is infeasible."""
    reduced = propagate(program)
    return None if reduced is None else without_lines(reduced)


def without_lines(program: Program) -> Presolved:
    """Set to zero each variable whose matrix depends on the earlier ones."""
    slopes = program.table()[1:]
    independent = linear.independent_rows(slopes)
    if len(independent) == program.n:
        return Presolved(program, False, False)
    smaller = program.restrict(fixing({i: 0 for i in range(program.n) if i not in independent}, program.n))
    descends = linear.rank(slopes.augment(program.c.column())) > len(independent)
    return Presolved(present(smaller, "variables to be able to vanish"), True, descends)


def propagate(program: Program) -> Program | None:
    """Set to zero the rows whose diagonal entry must be zero, until there are none. ``None`` means infeasible."""
    while program.budget is None or program.budget >= 0:
        equations = _forced_zeros(program)
        if equations is None:
            break
        smaller = program.restrict(equations)
        if smaller is None or smaller is program:
            return smaller
        program = smaller
    return None


def _forced_zeros(program: Program) -> Matrix | None:
    diagonals: dict[tuple[int, int], Vector] = {}
    for b, pencil in enumerate(program.pencils):
        if pencil.is_constant():  # it would have been dropped if it were semidefinite
            return None
        diagonals.update({(b, i): pencil.table.column(i * (i + 3) // 2) for i in range(pencil.size)})
    if any(f[0] < 0 and f[1:].is_zero() for f in diagonals.values()):
        return None
    rays = {place: tuple(f / abs(f[f.support()[0]])) for place, f in diagonals.items() if f}
    present = set(rays.values())
    units = []
    for b, block in enumerate(program.blocks):
        size = block.pencil.size
        zero = [i for i in range(size) if (b, i) not in rays or tuple(-a for a in rays[b, i]) in present]
        if block.counted and program.budget == 0:
            zero = list(range(size))
        units.append(identity_matrix(QQ, size).matrix_from_columns(zero))
    return program.annihilating(units)
