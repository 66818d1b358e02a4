"""What the objective does far away: directions of recession, and the values that it can approach there."""

from __future__ import annotations

import functools
import itertools
from dataclasses import replace

from ..core import fields
from ..core.branch import Branch
from ..core.pencil import Pencil
from ..core.polynomials import irreducible_factors
from ..core.program import Program
from ..core.reals import RealVector, Root, precisions
from ..core.rings import QQ, Polynomial, QQt, Rational, Vector, matrix, vector
from ..engines import singular
from ..runtime import job, tasks
from ..runtime.invariants import broken
from .critical import CriticalSystem
from .descent import Descent
from .feasibility import find_point
from .minors import ring_of
from .options import Options
from .outcome import INFEASIBLE, OPTIMAL, UNATTAINED, UNBOUNDED, Basis, Outcome
from .strata import strata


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


def limit_values(program: Program, options: Options) -> list[Root]:
    """Finitely many numbers that include the infimum, if it is finite and not attained. In increasing order.

    On each level set of the trace the objective has a minimum, and those minimizers lie on curves. Along a curve
    F(objective, trace) = 0, so a limit of the objective is a root of the leading coefficient of F in the trace.
    """
    systems = [system for system in strata(program, options) if system.n > 0]
    for system in systems:
        options.insist(system.difficulty(), f"the descent at infinity for {system.name()}")
    found = tasks.run_all(_leading_coefficients, [(system,) for system in systems], program.n > 3)
    factors = {f for group in found for coefficient in group for f in irreducible_factors(coefficient)}
    roots = [root for f in factors for root in Root.all_of(Branch.of(f, [1, QQt.gen()]))]
    return sorted(roots, key=functools.cmp_to_key(fields.compare))


def _leading_coefficients(system: CriticalSystem) -> list[Polynomial]:
    job.report(f"{system.name()}: the values at infinity")
    descent, equations, objective, trace = Descent.of_stratum(system)
    ring = ring_of(("u", 2), ("x", system.n))
    u, w, *x = ring.gens()
    result = []
    for curve in descent.curves(equations, trace):
        graph = [ring(f(*x)) for f in curve.gens()] + [u - objective(*x), w - trace(*x)]
        F = singular.eliminate(ring, graph, 2).gen(0)
        result.append(QQt({e[0]: a for e, a in F.dict().items() if e[1] == F.degrees()[1]}))
    return result


def between(low: RealVector | None, high: RealVector | None) -> Rational:
    """A simple rational number strictly between two numbers, where ``None`` is infinite."""
    if low is None or high is None:
        known = low or high
        return QQ(0 if known is None else known.intervals(1)[0].center().round() + (2 if high is None else -2))
    for bits in precisions():
        above, below = low.balls(bits)[0].upper().exact_rational(), high.balls(bits)[0].lower().exact_rational()
        if above < below:
            break
    steps = (QQ(2) ** -k for k in itertools.count())
    return next(t for t in (((above / step).floor() + 1) * step for step in steps) if t < below)


def settle(program: Program, best: Outcome, options: Options) -> Outcome:
    """The status of a feasible presolved program. ``best`` has its best candidates, or no value if there are none."""
    values = [t for t in limit_values(program, options) if best.value is None or fields.compare(t, best.value) < 0]
    edges: list[RealVector | None] = [None, *values, best.value]
    basis = best.basis | Basis.of("singular")
    low, high = 0, len(edges) - 1  # the gaps before low hold no value of the objective; gap high does, if it is one
    while low < high:
        gap = (low + high) // 2
        test = find_point(at_most(program, between(edges[gap], edges[gap + 1])), options)
        basis |= test.basis
        low, high = (gap + 1, high) if test.status == INFEASIBLE else (low, gap)
    if low == 0:
        return Outcome(UNBOUNDED, basis)
    if low < len(edges) - 1:
        return Outcome(UNATTAINED, basis, edges[low])
    if best.status != OPTIMAL:
        raise broken("a feasible program to have a best candidate or a value at infinity")
    return best.resting_on(basis)
