"""Exact points as elements of Sage's number fields and of ``AA``. Each conversion is checked against our balls."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Sequence
from typing import Any

from sage.rings.number_field.number_field import NumberField, NumberField_absolute
from sage.rings.qqbar import AlgebraicGenerator, AlgebraicReal, ANExtensionElement, ANRoot

from ...errors import EngineError
from ...runtime.threads import require_sage_thread
from ..rings import AA, QQ, ZZ, Polynomial, QQt, Rational, RealIntervalField, Ring
from .fields import parameter, power_basis
from .orbits import Orbit
from .reals import Root

_EXACT_BITS = 100_000  # up to this size, coordinates in AA are written in their field at once
# Sage's class for quadratic fields factors the discriminant, and tells the two roots apart in double precision.
_SAFE_QUADRATIC_BITS = 24


def _isolating(root: Root) -> Any:
    require_sage_thread()
    root.parameter(64)
    bits = 64 + max(abs(end.numerator()).nbits() for end in (root.low, root.high))
    return RealIntervalField(bits)(root.low, root.high)


def _confirmed(numbers: list[Any], root: Root) -> list[Any]:
    """Elements of ``AA``, once they are seen to agree with the coordinates. ``AA`` then prints those digits, too."""
    field = RealIntervalField(64)
    if not all(number.interval(field).overlaps(field(x)) for number, x in zip(numbers, root.intervals(20))):
        raise EngineError("a number in Sage's AA failed its check; intervals do not need AA")
    return numbers


def generator(root: Root) -> Any:
    """The root of q, in ``AA``."""
    if root.orbit.degree() == 1:
        return AA(root.low)
    result = AA.polynomial_root(QQt(root.orbit.q), _isolating(root))
    result._minimal_polynomial = QQ["x"](root.orbit.q.list()).monic()  # AA would factor and reduce q again
    return _confirmed([result], parameter(root))[0]


class _Generator(AlgebraicReal):
    """An exact generator at which polynomials are evaluated in one step. Horner's rule in ``AA`` is far slower."""

    def _evaluate_polynomial(self, f: Polynomial) -> Any:
        if f.base_ring() not in (ZZ, QQ):
            raise NotImplementedError  # Sage then evaluates as usual
        exact = self._descr.generator()
        value = exact.field()(f.change_ring(QQ))
        return AA(QQ(value)) if value.is_rational() else AlgebraicReal(ANExtensionElement(exact, value))


def _exact_generator(root: Root) -> Any:
    """The root of a monic q, in ``AA`` and already exact. Left to itself, ``AA`` spends minutes on a nicer q."""
    q, interval = QQ["y"](root.orbit.q.list()), _isolating(root)
    field = NumberField(q, "a", check=False)
    result = _Generator(ANExtensionElement(AlgebraicGenerator(field, ANRoot(q, interval)), field.gen()))
    return _confirmed([result], root)[0]


def to_algebraic(root: Root) -> list[Any]:
    """The coordinates in ``AA``, as expressions in one generator, so that they share a field."""
    if root.orbit.bits() <= _EXACT_BITS:
        return _confirmed([AA(value) for value in in_field(root, number_field(root))], root)
    t = generator(root)

    def at_generator(f: Polynomial) -> Any:
        terms, power = [AA(a) for a in f.list()], t
        while len(terms) > 1:  # Estrin's scheme: AA recurses over the depth of an expression
            terms = [a + b * power for a, b in itertools.zip_longest(terms[::2], terms[1::2], fillvalue=0)]
            power = power * power
        return terms[0]

    denominator = at_generator(root.orbit.homogeneous[0])
    result = []
    for i, f in enumerate(root.orbit.homogeneous[1:]):
        rational = root.rational_coordinate(i)
        result.append(at_generator(f) / denominator if rational is None else AA(rational))
    return _confirmed(result, root)


def number_field(root: Root, name: str = "a") -> Ring:
    """The field of the parameter t, embedded in ``AA``. It is ``QQ`` for a rational parameter.

    Its generator is t times the leading coefficient of q: Sage's arithmetic is far faster for an algebraic integer.
    """
    if root.orbit.degree() == 1:
        return QQ
    integral = field_generator(root)
    q = integral.orbit.q
    if q.degree() == 2 and max(a.nbits() for a in q.list()) > _SAFE_QUADRATIC_BITS:
        return plain_field(q, *integral.isolating_interval(), name)
    return NumberField(QQt(q), name, embedding=_exact_generator(integral), check=False)


class PlainField(NumberField_absolute):
    """A quadratic field with the arithmetic of those of higher degree."""

    def __init__(self, q: Polynomial, low: Rational, high: Rational, name: str) -> None:
        self.arguments = (q, low, high, name)
        embedding = _exact_generator(Root(Orbit.of(q, [1, QQt.gen()]), low, high))
        super().__init__(QQ["x"](q.list()), name, check=False, embedding=embedding)

    def __reduce__(self) -> tuple[Any, ...]:
        return plain_field, self.arguments


@functools.cache
def plain_field(q: Polynomial, low: Rational, high: Rational, name: str) -> Ring:
    """The one :class:`PlainField` of the root of q between two numbers."""
    return PlainField(q, low, high, name)


def field_generator(root: Root) -> Root:
    """The generator of the :func:`number_field`, as a number."""
    scale = root.orbit.q.leading_coefficient()
    q = root.orbit.q(QQt.gen() / scale)
    return Root(Orbit.of(q, [1, QQt.gen()]), root.low * scale, root.high * scale)


def to_field(root: Root, field: Ring, f: Polynomial) -> Any:
    """A polynomial in t, reduced modulo q, as an element of the :func:`number_field`."""
    return field(f[0]) if field is QQ else field(f(QQt.gen() / root.orbit.q.leading_coefficient()))


def in_field(root: Root, field: Ring) -> list[Any]:
    """The coordinates in the :func:`number_field` of the point."""
    return [to_field(root, field, f) for f in power_basis(root.orbit)]


def from_field(root: Root, values: Sequence[Any]) -> Root:
    """The point whose coordinates are ``values``, which lie in the :func:`number_field` of ``root``."""
    a = QQt.gen() * root.orbit.q.leading_coefficient()
    parts = [QQt(value) if value.parent() is QQ else QQt(value.list())(a) for value in values]
    return Root(Orbit.of(root.orbit.q, [1, *parts]), root.low, root.high)
