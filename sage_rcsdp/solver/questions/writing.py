"""Points and values as the evidence of a claim, and the check that each claim gets before it is handed over."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from ...algebra.real.reals import RealVector
from ...algebra.rings import QQ, Vector
from ...certificates import checker, encoding
from ...errors import EngineError
from ...programs.statement import Statement
from ...routes.critical.enclosure import Enclosure
from ...routes.factor.stationary_point import StationaryPoint

Claim = tuple[str, dict[str, Any]]  # with its evidence

DIGITS = 30  # of the value of an irrational point
FINE_BITS = 256  # of a box, which must be far narrower than those digits
FIELD_BITS = 200_000  # above this size, linear algebra in the field of a point is too slow


def first_verified(statement: Statement, claims: Iterable[Claim]) -> Claim:
    """The first of some claims that the checker accepts."""
    problem = encoding.write_statement(statement)
    for claim, evidence in claims:
        if checker.verified(claim, problem, evidence):
            return claim, evidence
    raise EngineError("no certificate passed its own check; please report this problem")


def written_point(point: RealVector) -> dict[str, Any]:
    """A point as exact numbers, or as a box if those are unknown or long."""
    if isinstance(point, Enclosure) and (not point.is_exact() or point.exact().orbit.bits() > FIELD_BITS):
        return encoding.write_box(point.refined(128))
    return encoding.write_numbers(point.exact())


def written_value(statement: Statement, point: RealVector, function: Vector | None = None) -> list[str]:
    """The value if it is rational, and otherwise decimals around it that leave room for the width of a box."""
    value = point.value(statement.sign * (statement.objective if function is None else function))
    exact = value.rationals()
    if exact is not None and not isinstance(point, (Enclosure, StationaryPoint)):
        return encoding.texts(exact * 2)
    interval = value.intervals(DIGITS + 2)[0]
    centre = interval.center().exact_rational()
    zeros = 0 if interval.contains_zero() else max(0, (1 / centre).abs().floor().ndigits() - 1)  # after the point
    if isinstance(point, (Enclosure, StationaryPoint)):
        point.refined(FINE_BITS + 4 * zeros)
    unit = QQ(10) ** -(DIGITS + zeros)
    return encoding.texts([((centre / unit).round() + step) * unit for step in (-1, 1)])
