"""The point of a certificate: exact numbers, or a box."""

from __future__ import annotations

from typing import Any

from ..algebra.real.fields import compare
from ..algebra.real.reals import RealVector, Root, apply_to_balls
from ..algebra.rings import QQ, Rational, Vector
from ..algebra.sparse import Sparse
from ..programs.charts.krawczyk import Box
from ..programs.duality import is_feasible
from ..programs.statement import Statement
from . import encoding
from .encoding import FalseClaim


def feasible_point(statement: Statement, data: Any) -> Root | Box:
    """An exact point or a box, which is proved to be feasible or to hold a feasible point."""
    if not (isinstance(data, dict) and "centre" in data):
        point = encoding.read_numbers(data, statement.n)
        if not is_feasible(statement, point):
            raise FalseClaim
        return point
    box = encoding.read_box(data, statement)
    within_bound = box.chart.program.allows(box.chart.ranks)
    if not (within_bound and box.holds_one_solution() and box.definiteness()):
        raise FalseClaim
    return box


def has_value(statement: Statement, point: RealVector | Box, data: Any) -> bool:
    """Whether the user's objective at the point lies in the stated closed interval."""
    low, high = encoding.rationals(data, "value", 2)
    objective = statement.sign * statement.objective
    return _is_at_most(objective, point, high) and _is_at_most(-objective, point, -low)


def is_at_most(statement: Statement, point: RealVector | Box, bound: Rational) -> bool:
    """Whether the objective that is minimised is at most ``bound`` at the point."""
    return _is_at_most(statement.objective, point, bound)


def _is_at_most(function: Vector, point: RealVector | Box, bound: Rational) -> bool:
    if not isinstance(point, Box):
        return compare(point.value(function), Root.rational([bound])) <= 0
    program, bits = point.chart.program, point.bits() + 64
    change = Sparse([{0: QQ.one()}, program.function(function)], program.n + 1)
    return bool(apply_to_balls(change, point.balls(bits)[: program.n], bits)[0].upper().exact_rational() <= bound)


def holds_dual(statement: Statement, point: Root | Box, whole: Sparse) -> bool:
    """Whether a box holds a complementary dual matrix that is one on all the image of the map ``whole``."""
    if not isinstance(point, Box) or not point.chart.dual or not point.definiteness(dual=True):
        return False
    program = point.chart.program
    active = [program.blocks[b] for b in point.chart.active]
    # The box must lie in that image. Otherwise equal ranks would not mean equal values.
    both = Sparse(whole.transpose().rows + program.map.transpose().rows, statement.n + 1)
    is_inside = both.rank() == whole.width
    return is_inside and program.statement.objective == statement.objective and program.loses_nothing(active, whole)
