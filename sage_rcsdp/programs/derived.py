"""Programs that are made from a program: its directions at infinity, and its level sets."""

from __future__ import annotations

from dataclasses import replace

from ..algebra.affine import linear_parts
from ..algebra.pencil import Pencil
from ..algebra.rings import QQ, Rational, Vector, vector
from ..algebra.sparse import Sparse
from .program import Program


def directions(program: Program) -> Program:
    """The program of the directions d with L(d) = d1 A1 + ... + dn An >= 0 within the rank bounds, minimising c.d."""
    statement = program.statement
    cone = replace(
        statement,
        matrix=statement.matrix.linear_part(),
        objective=vector(statement.objective.base_ring(), [0, *statement.objective[1:]]),
        constraints=tuple(pencil.linear_part() for pencil in statement.constraints),
        equations=(),
    ).with_rank_bounds(program.budgets)
    return Program(
        cone,
        Sparse([{0: QQ.one()}, *linear_parts(program.map.rows[1:], program.n).rows], program.n + 1),
        None,
        program.field,
    )


def where(program: Program, function: Vector, value: Rational) -> Program | None:
    """The program where an affine function of the statement's variables has a rational value."""
    equation = vector(function.base_ring(), [function[0] - value, *function[1:]])
    return program.restrict(Sparse([program.function(equation)], program.n + 1))


def unit_directions(program: Program) -> Program | None:
    """The :func:`directions` of trace 1. For a presolved program every nonzero direction is a multiple of one."""
    cone = directions(program)
    return where(cone, cone.statement.lmi.trace(), 1)


def at_most(program: Program, value: Rational) -> Program:
    """The program with the further constraint that its objective is at most ``value``."""
    statement = program.statement
    slack = -statement.objective + vector(QQ, [value] + [0] * statement.n)
    return Program(
        replace(statement, constraints=(*statement.constraints, Pencil.scalar(slack))), program.map, None, program.field
    )
