"""Exact reductions that keep the feasible set, up to lines along which no matrix changes."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from ..algebra.affine import fixing, linear_parts
from ..algebra.inertia import negative_direction
from ..algebra.pencil import Pencil
from ..algebra.rings import QQ
from ..algebra.sparse import Sparse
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
    """Set to zero the variables whose matrices depend on those of the others."""
    functions = [f for pencil in program.pencils for f in pencil.functions.values()]
    independent = set(linear_parts(functions, program.n).transpose().independent_rows())
    if len(independent) == program.n:
        return Presolved(program, False, False)
    idle = fixing({k - 1: 0 for k in range(1, program.n + 1) if k not in independent}, program.n)
    smaller = present(program.restrict(idle, program.faces), "variables to be able to vanish")
    with_objective = linear_parts([*functions, program.objective.dict()], program.n)
    return Presolved(smaller, True, with_objective.transpose().rank() > len(independent))


def propagate(program: Program) -> Program | None:
    """Set to zero the rows whose diagonal entry must be zero, until there are none. ``None`` means infeasible."""
    while min(program.budgets.values(), default=0) >= 0:
        spent = [block.pencil for block in program.blocks if program.budgets.get(block.part) == 0]
        if spent:
            smaller = program.restrict(Sparse((f for A in spent for f in A.functions.values()), program.n + 1))
        elif (Z := plain_face(program)) is not None:
            smaller = program.on_face(Z)
        else:
            return program
        if smaller is None:
            break
        program = smaller
    return None


def plain_face(program: Program) -> Pencil | None:
    """A matrix for :meth:`Program.on_face` that can be read off the data, if there is one.

    It comes from a constant block, from diagonal entries that are constant and not positive, or from opposite ones.
    """
    sign, size = program.field.sign, program.lmi.size
    weights: dict[int, Any] = {}
    rays: dict[frozenset[tuple[int, Any]], list[tuple[int, Any]]] = {}  # rows with the same diagonal, up to a factor
    for block in program.blocks:
        if block.pencil.is_constant():  # it would have been dropped if it were semidefinite
            v = dict(zip(block.rows, negative_direction(block.pencil.rows_at([]), sign)))
            return Pencil.constant(size, {(i, j): v[i] * v[j] for i in v for j in v if i <= j})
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
    return Pencil.constant(size, {(i, i): weight for i, weight in weights.items()}) if weights else None
