"""Programs that are made from a program: its directions at infinity, and its level sets."""

from __future__ import annotations

from dataclasses import replace

from ..algebra.pencil import Pencil
from ..algebra.rings import QQ, Rational, Vector, matrix, vector
from .program import Program


def directions(program: Program) -> Program:
    """The program of the directions d with L(d) = d1 A1 + ... + dn An >= 0 within the rank bound, minimising c.d."""
    statement, origin = program.statement, matrix(QQ, program.origin)
    origin.set_column(0, [1] + [0] * statement.n)
    cone = replace(
        statement,
        matrix=statement.matrix.linear_part(),
        objective=vector(QQ, [0, *statement.objective[1:]]),
        rank=program.budget,
        constraints=tuple(pencil.linear_part() for pencil in statement.constraints),
        equations=(),
    )
    return Program(cone, origin)


def where(program: Program, function: Vector, value: Rational) -> Program | None:
    """The program where an affine function of the statement's variables has a rational value."""
    equation = function * program.origin
    equation[0] -= value
    return program.restrict(equation.row())


def unit_directions(program: Program) -> Program | None:
    """The :func:`directions` of trace 1. For a presolved program every nonzero direction is a multiple of one."""
    cone = directions(program)
    return where(cone, cone.statement.lmi.trace(), 1)


def at_most(program: Program, value: Rational) -> Program:
    """The program with the further constraint that its objective is at most ``value``."""
    statement = program.statement
    slack = -statement.objective + vector(QQ, [value] + [0] * statement.n)
    return Program(replace(statement, constraints=(*statement.constraints, Pencil.scalar(slack))), program.origin)
