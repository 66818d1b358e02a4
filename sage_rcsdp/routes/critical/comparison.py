"""The best of finitely many candidates, by exact comparison."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from ...algebra.real import fields
from ...algebra.real.reals import RealVector, Root, leading
from ...programs.duality import is_feasible
from ...programs.statement import Statement


def is_feasible_candidate(statement: Statement, point: RealVector) -> bool:
    """Whether a candidate is feasible."""
    return is_feasible(statement, point) if isinstance(point, Root) else True


def best(statement: Statement, points: Sequence[RealVector]) -> list[RealVector]:
    """The feasible candidates of least value, each once, the simplest first."""
    values = [(point.value(statement.objective), point) for point in points]
    least: RealVector | None = None
    winners: list[RealVector] = []
    for value, point in sorted(values, key=lambda pair: pair[0].balls(128)[0].mid()):
        if least is not None and value.balls(128)[0] > least.balls(128)[0]:
            continue
        if any(_is_same(statement, point, winner) for winner in winners) or not is_feasible_candidate(statement, point):
            continue
        order = -1 if least is None else fields.compare(value, least)
        if order < 0:
            least, winners = value, []
        if order <= 0:
            winners.append(point)
    return simplest_first(winners)


def _is_same(statement: Statement, a: RealVector, b: RealVector) -> bool:
    """The user's own coordinates determine the others."""
    return a is b or fields.equal(leading(a, statement.own), leading(b, statement.own))


def simplest_first(points: Iterable[RealVector]) -> list[RealVector]:
    """The points by the degree of their parametrization and then by their coordinates, with enclosures last."""

    def key(point: RealVector) -> tuple[float, list[float]]:
        degree = point.exact().orbit.degree() if point.is_exact() else float("inf")
        return degree, [float(f"{float(ball.mid()):.9g}") for ball in point.balls(128)]

    return sorted(points, key=key)
