"""Guess whether a spectrahedron has an interior point, lies in a face of the cone, or is empty, then prove it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy

from ...algebra import fields, linear, number_fields
from ...algebra.pencil import Pencil
from ...algebra.reals import RealVector, Root
from ...algebra.rings import QQ, Array, Matrix, Ring, matrix, vector
from ...engines import floating
from ...engines.floating import Estimate
from ...engines.guessing import may_fail
from ...engines.scaling import Scaled
from ...programs.duality import Dual, is_feasible
from ...programs.options import Options
from ...programs.program import Program
from ...programs.statement import Statement
from ...runtime import job
from ...runtime.invariants import broken
from . import rounding
from .optimum import prove

_TINY = 1e-9


@dataclass
class SetReport:
    """What is proved about the convex feasible set. Every field may be missing."""

    point: RealVector | None = None  # a feasible point, in the statement's variables
    is_interior: bool = False  # all blocks are definite at that point
    is_empty: bool = False
    farkas: Dual | None = None
    face: Matrix | None = None  # equations that every feasible point satisfies
    rational_face: Matrix | None = None  # equations that lead to a rational point, if the point is not one


def examine(program: Program, options: Options, thorough: bool = True) -> SetReport:
    """Examine a program with independent matrices and at least one variable. Its rank bound is ignored.

    Unless ``thorough``, no time is spent on a face that is irrational of high degree.
    """
    job.report("looking for a feasible point in floating point")
    return _examine(program.restated(rank=None), options, thorough) or SetReport()


@may_fail
def _examine(program: Program, options: Options, thorough: bool) -> SetReport:
    scaled = Scaled(program)
    homogeneous = _homogenized(scaled)
    estimate = floating.solve(homogeneous, gap=0.2)  # enough for the sign of t; at t = 0 the absolute gap decides
    if estimate is None:
        return SetReport()
    origin = numpy.array([[float(a) for a in row] for row in homogeneous.origin.rows()])
    _, weight, *point, depth = origin @ [1.0, *(estimate.x * estimate.scaled.variables)]
    x = numpy.array(point) / (weight * scaled.variables) if weight > _TINY**0.5 or depth > _TINY else None
    if x is not None and depth > _TINY:
        for found in rounding.feasible_points(scaled, x, program.sizes):
            if all(linear.rank(pencil.at(found)) == pencil.size for pencil in program.pencils):
                return SetReport(Root.rational(program.lift(found)), True)
    report = _rounded_dual(scaled, estimate)
    if report.is_empty or report.face is not None:
        return report
    for ranks in [] if x is None else floating.rank_vectors(scaled.matrices(x)):
        for found in rounding.feasible_points(scaled, x, ranks):
            return SetReport(Root.rational(program.lift(found)))
    return _from_exact_optimum(program, estimate, options, thorough)


def _homogenized(scaled: Scaled) -> Program:
    """Maximise t subject to x0 A0 + x1 A1 + ... + xn An >= t I and x0 >= t, with their traces adding up to 1.

    Here I and the traces are those of the scaled program. This problem and its dual have interior points. The
    optimal t is positive if the program has one, and otherwise the dual matrix exposes a face or is a Farkas matrix.
    """
    program, n = scaled.program, scaled.program.n
    whole = Pencil.direct_sum(program.pencils, n)
    weights = [rounding.exactly(d) ** 2 for rows in scaled.rows for d in rows]
    trace = whole.trace(weights)
    unit = max((abs(a) * weights[i] for (k, i, j), a in whole.entries.items() if k == 0 and i == j), default=0) or 1
    unit = QQ(2) ** (QQ(unit).numerator().nbits() - QQ(unit).denominator().nbits())
    entries = {(k + 1, i, j): a for (k, i, j), a in whole.entries.items()}
    entries.update({(n + 2, i, i): -unit / weight for i, weight in enumerate(weights)})
    entries.update({(1, whole.size, whole.size): QQ.one(), (n + 2, whole.size, whole.size): -QQ.one()})
    equation = vector(QQ, [-unit * (whole.size + 1), unit + max(trace[0], 0), *trace[1:], 0])
    objective = vector(QQ, [0] * (n + 2) + [-1])
    result = Program.of(Statement(Pencil(whole.size + 1, n + 2, entries), objective, equations=(equation,)))
    if result is None or result.sizes != [*program.sizes, 1]:
        raise broken("the homogeneous problem to have the same blocks")
    return result


def _rounded_dual(scaled: Scaled, estimate: Estimate) -> SetReport:
    program, n = scaled.program, scaled.program.n
    duals: list[Array] = [
        estimate.scaled.dual(b, Z) / numpy.outer(d, d) for b, (Z, d) in enumerate(zip(estimate.duals, scaled.rows))
    ]
    # The constraint on the traces has a multiplier, which is negative if t is. It makes the Farkas matrix definite.
    homogeneous = estimate.scaled.program.statement
    constants = [pencil.dense(float)[0] for pencil in program.pencils] + [numpy.ones((1, 1))]
    paired = sum((A0 * estimate.scaled.dual(b, Z)).sum() for b, (A0, Z) in enumerate(zip(constants, estimate.duals)))
    duals = [Z - min(paired / float(homogeneous.equations[0][1]), 0) * numpy.eye(len(Z)) for Z in duals]
    top = max(abs(Z).max() for Z in duals)
    if not top > 0:
        return SetReport()
    duals = [Z / top for Z in duals]
    orthogonal = rounding.dual_equations(vector(QQ, n))
    singular = orthogonal.stack(vector(QQ, [0, 1] + [0] * n))
    face = None
    for ranks in dict.fromkeys([*floating.rank_vectors(duals), tuple(program.sizes)]):
        for sums in (orthogonal, singular):
            for blocks in rounding.dual_matrices(scaled, duals, ranks, sums):
                report = _from_dual(program, blocks)
                if report.is_empty:
                    return report
                face = report.face if face is None else face
                if sums is singular and face is not None:
                    break
    return SetReport(face=face)


def _from_dual(program: Program, blocks: list[Matrix]) -> SetReport:
    """What rational blocks Z >= 0 with <Ai, Z> = 0 for i >= 1 prove."""
    constant = sum((pencil.at([0] * program.n) * Z).trace() for pencil, Z in zip(program.pencils, blocks))
    if constant < 0:
        return SetReport(is_empty=True, farkas=rounding.as_dual(program, blocks))
    if constant > 0 or not any(blocks):
        return SetReport()
    return SetReport(face=program.annihilating(blocks))


def _from_exact_optimum(program: Program, estimate: Estimate, options: Options, thorough: bool) -> SetReport:
    sharper = floating.solve(estimate.scaled.program)
    outcome = None if sharper is None else prove(sharper, options, thorough)
    if outcome is None or outcome.value is None or not outcome.points[0].is_exact():
        return SetReport()
    if fields.sign(outcome.value) > 0:
        return SetReport(is_empty=True)
    root = outcome.points[0].exact()
    field = number_fields.number_field(root)
    weight, *x, _ = number_fields.in_field(root, field)
    if not weight:
        return SetReport()
    local = number_fields.from_field(root, [a / weight for a in x])
    point = local.mapped(program.origin)
    if not is_feasible(program.statement, point):
        return SetReport()
    return SetReport(
        point, rational_face=None if field is QQ else _rational_hull(program, [a / weight for a in x], field)
    )


def _rational_hull(program: Program, x: list[Any], field: Ring) -> Matrix:
    """The equations of the rational points whose kernel contains that of A(x), and so its conjugates too."""
    spans = []
    for pencil in program.pencils:
        kernel = pencil.at(x, field).right_kernel_matrix()
        parts = [[a.list()[k] for a in row] for row in kernel.rows() for k in range(field.degree())]
        spans.append(matrix(QQ, len(parts), pencil.size, parts).transpose())
    return program.annihilating(spans)
