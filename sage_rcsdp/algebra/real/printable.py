"""Sage's exact numbers and intervals, but with format specifications such as ``f"{v:.3f}"``."""

from __future__ import annotations

import operator
import re
from collections.abc import Callable
from decimal import Decimal, localcontext
from typing import Any

from sage.rings.qqbar import AlgebraicNumber, AlgebraicReal
from sage.rings.rational import Rational as SageRational
from sage.rings.real_mpfi import RealIntervalFieldElement
from sage.structure.richcmp import rich_to_bool

from ..rings import QQ, Rational, RealIntervalField, size_in_bits

_SPECIFICATION = re.compile(r"(?P<layout>.*?)(?:\.(?P<digits>[0-9]+))?(?P<kind>[eEfFgGn%]?)", re.DOTALL)
_FLOAT_DIGITS, _FLOAT_BITS = 15, 1000  # within these a float prints the same digits
_SPARE_BITS = 64
_BINARY = ("add", "sub", "mul", "truediv", "floordiv", "mod", "pow")
_PLAIN = (SageRational, AlgebraicReal, RealIntervalFieldElement)


def _formatted(number: Any, specification: str, near: Callable[[int], Rational]) -> str:
    """As a float is formatted, but every digit is right. ``near`` gives the number to some bits."""
    parts = _SPECIFICATION.fullmatch(specification)
    if parts is None or not (parts["digits"] or parts["kind"]):
        is_whole = specification.endswith("d") and near(_SPARE_BITS).is_integer()
        return format(int(near(_SPARE_BITS)) if is_whole else str(number), specification)
    digits, rough = int(parts["digits"] or 6), near(_SPARE_BITS)
    size = size_in_bits(rough)
    if parts["kind"] not in ("f", "F", "%") and digits <= _FLOAT_DIGITS and abs(size) < _FLOAT_BITS:
        return format(float(rough), specification)
    bits = 4 * digits + max(size, 0) + _SPARE_BITS
    value = near(bits)
    with localcontext() as context:
        context.prec, context.Emax, context.Emin = bits, 10**9, -(10**9)
        decimal = Decimal(str(value.numerator())) / Decimal(str(value.denominator()))
        return format(decimal, f"{parts['layout']}.{digits}{parts['kind']}")


def _middle(interval: Any) -> Rational:
    return QQ.zero() if interval.contains_zero() else interval.center().exact_rational()


def _stays_printable(cls: Any) -> Any:
    """Make the results of arithmetic printable too, so that ``f"{-2 * v:.3f}"`` works.

    Sage's compiled arithmetic loops on a subclass, so the classes that have it hand over ``plain()`` numbers.
    """

    def wrapped(name: str, is_reflected: bool) -> Callable[..., Any]:
        def method(self: Any, *others: Any) -> Any:
            if hasattr(cls, "plain"):
                operands = [a.plain() if isinstance(a, cls) else a for a in (self, *others)]
                result = getattr(operator, name)(*(operands[::-1] if is_reflected else operands))
            else:
                result = getattr(cls.__base__, f"__r{name}__" if is_reflected else f"__{name}__")(self, *others)
            return printable(result) if type(result) in _PLAIN else result

        return method

    for name in ("neg", "abs", *_BINARY):
        setattr(cls, f"__{name}__", wrapped(name, False))
    for name in _BINARY:
        setattr(cls, f"__r{name}__", wrapped(name, True))
    return cls


@_stays_printable
class Fraction(SageRational):
    """An element of ``QQ``."""

    def plain(self) -> Rational:
        """The same, of Sage's own class."""
        return SageRational(self)

    def __format__(self, specification: str) -> str:
        return _formatted(self, specification, lambda bits: self.plain())


@_stays_printable
class Real(AlgebraicReal):
    """An element of ``AA``."""

    def _richcmp_(self, other: Any, op: int) -> bool:
        """Sage would compute a minimal polynomial to compare a number with its own copy."""
        return rich_to_bool(op, 0) if self._descr is other._descr else super()._richcmp_(other, op)

    def __format__(self, specification: str) -> str:
        return _formatted(self, specification, lambda bits: _middle(self.interval(RealIntervalField(bits))))


class Complex(AlgebraicNumber):
    """An element of ``QQbar``."""

    def __format__(self, specification: str) -> str:
        parts = _SPECIFICATION.fullmatch(specification)
        if parts is None or not (parts["digits"] or parts["kind"]):
            return format(str(self), specification)
        return format(complex(self), specification)


@_stays_printable
class Interval(RealIntervalFieldElement):
    """An element of a ``RealIntervalField``. It is formatted by its middle."""

    def plain(self) -> Any:
        """The same, of Sage's own class."""
        return RealIntervalFieldElement(self.parent(), self)

    def __format__(self, specification: str) -> str:
        return _formatted(self, specification, lambda bits: _middle(self))


PRINTABLE = (Fraction, Real, Complex, Interval)


def of_sage(number: Any) -> Any:
    """The same number, of Sage's own class."""
    return number.plain() if isinstance(number, (Fraction, Interval)) else type(number).__mro__[1](number._descr)


def printable(number: Any) -> Any:
    """The same number, in the same parent."""
    if isinstance(number, SageRational):
        return Fraction(number)
    if isinstance(number, RealIntervalFieldElement):
        return Interval(number.parent(), number)
    result = (Real if isinstance(number, AlgebraicReal) else Complex)(number._descr)
    result.__dict__.update(vars(number))
    return result
