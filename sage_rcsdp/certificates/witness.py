"""The point of a certificate: exact numbers, or a box."""

from __future__ import annotations

from typing import Any

from ..algebra.fields import compare
from ..algebra.reals import RealVector, Root, apply_to_balls
from ..algebra.rings import QQ, matrix
from ..programs.duality import is_feasible
from ..programs.krawczyk import Box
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
    within_bound = statement.rank is None or box.chart.program.rank_of(box.chart.ranks) <= statement.rank
    if not (within_bound and box.holds_one_solution() and box.definiteness()):
        raise FalseClaim
    return box


def has_value(statement: Statement, point: RealVector | Box, data: Any) -> bool:
    """Whether the user's objective at the point lies in the stated closed interval."""
    low, high = encoding.rationals(data, "value", 2)
    objective = statement.sign * statement.objective
    if isinstance(point, Box):
        program, bits = point.chart.program, point.bits() + 64
        function = matrix(QQ, [program.origin[0], objective * program.origin])
        (value,) = apply_to_balls(function, point.balls(bits)[: program.n], bits)
        return bool(low <= value.lower().exact_rational() and value.upper().exact_rational() <= high)
    value = point.value(objective)
    return compare(Root.rational([low]), value) <= 0 <= compare(Root.rational([high]), value)
