"""The value at a point of a variable, an expression or a matrix: what ``sol[X]`` means."""

from __future__ import annotations

import difflib
import numbers
from collections.abc import Callable, Sequence
from math import prod
from typing import Any

from sage.rings.qqbar import AlgebraicReal, ANDescr, ANUnaryExpr, QQbar

from .algebra.real.joined import Joined
from .algebra.real.printable import printable
from .algebra.real.reals import GUARD_BITS
from .algebra.rings import (
    AA,
    QQ,
    PolynomialRing,
    Rational,
    RealBallField,
    RealIntervalField,
    common_ring,
    matrix,
    vector,
)
from .errors import InputError, VariableError
from .inputs import arrays, cvxpy_trees
from .inputs.scalars import shown
from .inputs.unknowns import Expression

Terms = Sequence[tuple[Sequence[int], Rational]]  # each with the positions of its factors

_QUICK_DEGREE = 32  # in a larger field, writing all coordinates down exactly takes seconds


class PositionError(InputError, IndexError):
    """A point has no coordinate of that number."""


def value_of(point: Any, key: Any, time_limit: float | None = None) -> Any:
    """See :meth:`sage_rcsdp.Point.__getitem__`. The limit holds for each exact computation, now or later."""
    if isinstance(key, slice):
        return tuple(value_of(point, i, time_limit) for i in range(len(point))[key])
    if isinstance(key, numbers.Integral) and not isinstance(key, bool):
        if not -len(point) <= int(key) < len(point):
            raise PositionError(f"there is no coordinate {key}: the point has {len(point)}, counted from 0")
        return printable(_number(point, [([int(key) % len(point)], 1)], time_limit))
    positions = {name: i for i, name in enumerate(point._names)}
    if isinstance(key, str):
        return value_of(point, _position(key, positions), time_limit)
    if isinstance(key, Expression) and (names := [name for name in key.indeterminates if name not in positions]):
        return _with_known_coefficients(point, key, names, time_limit)
    array = cvxpy_trees.affine_array(key, positions) if cvxpy_trees.is_cvxpy(key) else arrays.as_array(key, "the key")
    is_complex = any(entry.imag() for entry in array.flat)
    known: dict[Expression, Any] = {}  # equal entries get one number, so that their equality costs nothing

    def real_value(f: Expression) -> Any:
        if f not in known:
            terms = [([_position(name, positions) for name in names], a) for names, a in f.terms.items()]
            known[f] = _number(point, terms, time_limit)
        return known[f]

    def value(f: Expression) -> Any:
        return printable(QQbar.gen() * real_value(f.imag()) + real_value(f.real()) if is_complex else real_value(f))

    values, field = arrays.each(value, array), QQbar if is_complex else AA
    if isinstance(key, (list, tuple)) or values.ndim not in (1, 2):
        return values.tolist()
    return vector(field, values.tolist()) if values.ndim == 1 else matrix(field, *values.shape, list(values.flat))


def _with_known_coefficients(point: Any, f: Expression, names: list[str], time_limit: float | None) -> Any:
    """A polynomial over ``QQ`` if the point and the data are rational, and otherwise over ``AA`` or ``QQbar``."""
    coefficients = f.coefficients_by(names)
    values = value_of(point, list(coefficients.values()), time_limit)
    is_rational = point._location.rationals() is not None and common_ring(f.terms.values()) is QQ
    field = QQbar if f.imag() else QQ if is_rational else AA
    ring = PolynomialRing(field, names)
    variables = dict(zip(names, ring.gens()))
    return sum(
        (prod(map(variables.__getitem__, b), start=ring(field(a))) for b, a in zip(coefficients, values)), ring.zero()
    )


def _position(name: str, positions: dict[str, int]) -> int:
    if name in positions:
        return positions[name]
    if not positions:
        raise VariableError("the coordinates of this point have no names; ask for them by position")
    if f"{name}_0_0" in positions:
        raise VariableError(f"{name} is a matrix: ask with the matrix itself, as in sol[{name}], and not with its name")
    guess = "".join(f"; did you mean {near}?" for near in difflib.get_close_matches(name, positions, 1))
    raise VariableError(f"{shown(name)} is not one of the variables {shown(tuple(positions))}{guess}")


def _polynomial(terms: Terms, x: Sequence[Any], ring: Callable[[Any], Any]) -> Any:
    parts = [prod((x[i] for i in factors), start=ring(a)) for factors, a in terms] or [ring(0)]
    while len(parts) > 1:  # in pairs, because AA recurses over the depth of an expression
        parts = [sum(parts[k + 1 : k + 2], parts[k]) for k in range(0, len(parts), 2)]
    return parts[0]


def _exact_number(point: Any, terms: Terms, time_limit: float | None) -> Any:
    value = _polynomial(terms, point.coordinates(time_limit=time_limit), AA)
    value.exactify()
    return value


def _number(point: Any, terms: Terms, time_limit: float | None) -> Any:
    """An element of ``AA``, at once."""
    if isinstance(point._location, Joined):  # the coordinates that occur may lie in a far smaller field
        used = sorted({i for factors, _ in terms for i in factors})
        point, terms = point._part(used), [([used.index(i) for i in factors], a) for factors, a in terms]
    location = point._location
    if point._coordinates is not None or (location.is_exact() and location.exact().orbit.degree() <= _QUICK_DEGREE):
        return _exact_number(point, terms, time_limit)
    negated = Deferred(point, [(factors, -a) for factors, a in terms], time_limit)
    ball = negated.ball(64)
    if ball.is_exact():
        return AA(-ball.mid().exact_rational())
    return AlgebraicReal(ANUnaryExpr(AlgebraicReal(negated), "-"))  # AA does arithmetic only on kinds that it knows


class Deferred(ANDescr):
    """Describes a number to ``AA``. Its digits come from balls; only an exact question needs the minimal polynomial."""

    def __init__(self, point: Any, terms: Terms, time_limit: float | None = None) -> None:
        self.point, self.terms, self._time_limit = point, terms, time_limit

    def ball(self, bits: int) -> Any:
        """A ball around the number."""
        return _polynomial(self.terms, self.point._balls(bits + GUARD_BITS), RealBallField(bits + GUARD_BITS))

    def _interval_fast(self, prec: int) -> Any:
        return RealIntervalField(prec)(self.ball(prec))

    def is_complex(self) -> bool:
        """No."""
        return False

    def exactify(self) -> Any:
        """Sage's own description."""
        return _exact_number(self.point, self.terms, self._time_limit)._descr
