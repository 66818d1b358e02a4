"""Points and values as evidence, and the certificate that the first sufficient evidence gives."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from ...algebra.real.reals import RealVector
from ...algebra.rings import QQ, Rational, Vector
from ...errors import EngineError, LimitError
from ...kernel.limits import Malformed, Rejected, TooLarge
from ...programs.quadrics.lagrange import Stationary
from ...programs.statement import Statement
from ...proving.evidence import Evidence, Witness
from ...proving.origins import Origin
from ...proving.translation import certificate_of
from ...routes.critical.enclosure import Enclosure
from ...routes.factor.stationary_point import StationaryPoint
from ...runtime.invariants import broken

DIGITS = 30  # of the value of an irrational point
FIELD_BITS = 200_000  # above this size, linear algebra in the field of a point is too slow


def first_certificate(statement: Statement, origin: Origin, offers: Iterable[Evidence]) -> dict[str, Any]:
    """Only a guess may be passed over. If the kernel rejects other evidence, no weaker claim takes its place."""
    for evidence in offers:
        try:
            return certificate_of(statement, origin, evidence)
        except TooLarge as error:
            raise LimitError(f"the certificate is too large to check: {error}") from None
        except (Malformed, Rejected) as error:
            if isinstance(error, Malformed) or not evidence.is_guess:
                cause = f'the checker rejects our proof of the claim "{evidence.claim}": {error}'
                raise EngineError(f"{cause}. Please report this problem") from error
    raise broken("some evidence that is no guess")


def witness_of(point: RealVector) -> Witness:
    """A point as exact numbers, or as a box if those are unknown or long."""
    if isinstance(point, StationaryPoint) and not point.is_exact():
        return Stationary(point.system, point.box)
    if isinstance(point, Enclosure) and (not point.is_exact() or point.exact().orbit.bits() > FIELD_BITS):
        return point.box
    return point.exact()


def value_of(statement: Statement, point: RealVector, function: Vector | None = None) -> list[Rational]:
    """The value if it is rational, and otherwise decimals around it that leave room for the width of a box."""
    value = point.value(statement.sign * (statement.objective if function is None else function))
    exact = value.rationals()
    if exact is not None and not isinstance(point, (Enclosure, StationaryPoint)):
        return exact * 2
    interval = value.intervals(DIGITS + 2)[0]
    centre = interval.center().exact_rational()
    zeros = 0 if interval.contains_zero() else max(0, (1 / centre).abs().floor().ndigits() - 1)  # after the point
    unit = QQ(10) ** -(DIGITS + zeros)
    return [((centre / unit).round() + step) * unit for step in (-1, 1)]
