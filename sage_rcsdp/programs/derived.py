"""Programs that are made from a program: its directions at infinity, and its level sets."""

from __future__ import annotations

from dataclasses import replace

from ..algebra.affine import linear_parts
from ..algebra.pencil import Pencil
from ..algebra.rings import QQ, Number, Rational, Vector, vector
from ..algebra.sparse import Sparse
from .program import Program


def directions(program: Program) -> Program:
    """The program of the directions d with L(d) = d1 A1 + ... + dn An >= 0 within the rank bounds, minimising c.d."""
    statement = program.statement
    cone = statement.native.mapped(Pencil.linear_part, lambda f: vector(f.base_ring(), [0, *f[1:]]))
    own = linear_parts(program.map.rows[1 : statement.own + 1], program.n)
    cone, slopes = (
        cone.in_products(statement.ring),
        statement.products * Sparse([{0: QQ.one()}, *own.rows], program.n + 1),
    )
    return Program(cone.with_rank_bounds(program.budgets), slopes, None, program.field)


def where(program: Program, function: Vector, value: Number) -> Program | None:
    """The program where an affine function of the statement's variables has a value in the program's field."""
    equation = Sparse([program.function(function), {0: value}], program.n + 1).combination({0: 1, 1: -1})
    return program.restrict(Sparse([equation], program.n + 1))


def unit_directions(program: Program) -> Program | None:
    """The :func:`directions` of trace 1. For a presolved program every nonzero direction is a multiple of one."""
    cone = directions(program)
    return where(cone, cone.statement.lmi.trace(), 1)


def at_most(program: Program, value: Rational) -> Program:
    """The program with the further constraint that its objective is at most ``value``."""
    statement = program.statement
    slack = -statement.objective + vector(QQ, [value] + [0] * statement.n)
    constraints = (*statement.constraints, Pencil.scalar(slack))
    return Program(replace(statement, constraints=constraints), program.map, None, program.field)
