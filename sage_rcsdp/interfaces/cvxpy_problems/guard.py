"""The last guard: the user's own objective and constraints, evaluated at an answer in interval arithmetic.

It shares nothing with the epigraphs. It can only refute, so a right answer always passes.
"""

from __future__ import annotations

from ...algebra.real.reals import RealVector, precisions
from ...algebra.rings import QQ, Ball
from ...errors import EngineError
from ...programs.statement import Statement
from .source import NONNEGATIVE, SEMIDEFINITE, ZERO, Constraint, Source, symbol
from .values import Enclosures, OutsideDomain

_BITS = 128  # of the arithmetic
_RADIUS = QQ(2) ** -56  # of the point: finer than a float, and about what printing it needs anyway


def check_point(source: Source, statement: Statement, point: RealVector, is_optimal: bool) -> None:
    """Raise if a feasible point of the model violates a constraint of the source, or has another value there.

    Unless it ``is_optimal``, its value in the source may be better, as the epigraphs need not be tight.
    """
    x = _sharp_balls(point)
    values = Enclosures(_BITS, dict(zip(statement.names, x)))
    for number, atom in enumerate(source.atoms):
        try:
            values.known[symbol(number)] = values.of(atom)
        except OutsideDomain:
            raise _mismatch(f"it is outside the domain of the atom {atom.name}") from None
    for constraint in source.constraints:
        if not _may_hold(constraint, values):
            raise _mismatch(f"it violates {constraint.label}")
    if source.objective is not None:
        coordinates = [1, *(values.known[name] for name in statement.names)]
        terms = (values.field(c) * a for c, a in zip(statement.objective, coordinates))
        claimed = statement.sign * sum(terms, values.field.zero())
        actual = values.at(source.objective)
        excess = statement.sign * (actual - claimed)
        if excess > 0 or (is_optimal and excess < 0):
            raise _mismatch(f"the objective is {float(actual.center())} there, and not {float(claimed.center())}")


def _sharp_balls(point: RealVector) -> list[Ball]:
    refinements = map(point.balls, precisions())
    return next(x for x in refinements if all(ball.is_finite() and ball.rad() <= _RADIUS for ball in x))


def _may_hold(constraint: Constraint, values: Enclosures) -> bool:
    first = constraint.arrays[0]
    if constraint.cone == ZERO:
        return values.may_vanish(first)
    if constraint.cone == NONNEGATIVE:
        return not any(values.at(f) < 0 for f in first.flat)
    if constraint.cone == SEMIDEFINITE:
        return not first.size or all(map(values.may_be_semidefinite, first.reshape(-1, *first.shape[-2:])))
    return not any(values.at(t) < values.squared_length(x).sqrt() for t, x in zip(*constraint.arrays))


def _mismatch(reason: str) -> EngineError:
    return EngineError(
        f"the point that was found fails its check against the CVXPY problem: {reason}. So from_cvxpy has translated "
        "the problem wrongly; please report it"
    )
