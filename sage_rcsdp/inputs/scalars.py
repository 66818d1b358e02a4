"""Numbers as users give them, made exact."""

from __future__ import annotations

import math
import numbers
import re
import sys
import warnings
from contextvars import ContextVar
from decimal import Decimal
from functools import partial
from typing import Any

import numpy

from sage.rings.complex_double import ComplexDoubleElement
from sage.rings.complex_mpfr import ComplexNumber
from sage.rings.real_double import RealDoubleElement
from sage.rings.real_mpfr import RealNumber

from ..algebra.real.complex_numbers import Complex
from ..algebra.rings import QQ, RATIONAL_TYPES, ZZ, Number, Rational
from ..errors import InputError, LimitError, RoundedInputWarning
from .algebraic import Unreadable, algebraic
from .libraries import is_sympy

MAX_EXPONENT = 5000
_TEN = QQ(10)
_EXACT_TYPES = (int, type(ZZ.one()), type(_TEN))  # most data, which need none of the slower tests
_FLOAT_TYPES = (float, numpy.floating, RealNumber, RealDoubleElement)
_DECIMAL = re.compile(r"([+-]?)(?=\.?[0-9])([0-9]*)\.?([0-9]*)(?:[eEdD]([+-]?[0-9]+))?")
_FRACTION = re.compile(r"([+-]?[0-9]+)\s*/\s*([0-9]+)")


def shown(value: Any) -> str:
    """A value as it appears in an error message."""
    text = " ".join(repr(value).split())
    return text if len(text) <= 60 else text[:57] + "..."


def from_text(text: str) -> Rational | None:
    """The integer, decimal or fraction that ``text`` spells, or ``None``. The text is never evaluated."""
    decimal = _DECIMAL.fullmatch(text)
    if decimal:
        sign, whole, part, exponent = decimal.groups()
        power = int(exponent or 0) if len(exponent or "") < 100 else MAX_EXPONENT + 1
        if abs(power) > MAX_EXPONENT:
            raise InputError(f"the exponent of {shown(text)} is beyond the limit of {MAX_EXPONENT}")
        return ZZ(sign + whole + part, 10) * _TEN ** (power - len(part))
    fraction = _FRACTION.fullmatch(text)
    if fraction and ZZ(fraction[2], 10):
        return ZZ(fraction[1], 10) / ZZ(fraction[2], 10)
    return None


def gaussian(value: Any, where: str) -> tuple[Number, Number]:
    """The real and the imaginary part of an algebraic number. ``where`` names it in errors."""
    try:
        z = _plain(value, where) or algebraic(value, partial(_plain, where=where))
    except Unreadable as error:
        part, reason = error.args
        subject = "which" if part is value or shown(part) == shown(value) else f"in which {shown(part)}"
        raise InputError(f"{where} is {shown(value)}, {subject} {reason}") from None
    except LimitError as error:
        raise LimitError(f"{where} is {shown(value)}: {error}") from None
    return z.real, z.imaginary


def real(value: Any, where: str) -> Number:
    """``value`` as a rational number, or in an ordered field. A float means the decimal that it prints as."""
    if type(value) in _EXACT_TYPES:
        return QQ(value)
    real_part, imaginary = gaussian(value, where)
    if imaginary:
        raise InputError(f"{where} is {shown(value)}, which is not a real number; a Model takes complex data")
    return real_part


def rational(value: Any, where: str) -> Rational:
    """The same for a number that must be rational."""
    if not isinstance(number := real(value, where), RATIONAL_TYPES):
        raise InputError(f"{where} is {shown(value)}, which is not a rational number; give a fraction near it")
    return number


def _plain(value: Any, where: str) -> Complex | None:
    """An integer, a fraction, a float, two floats or a text. For anything else, ``None``."""
    if isinstance(value, (numbers.Integral, numpy.bool_)):
        return Complex(QQ(int(value)))
    if type(value) is type(_TEN):
        return Complex(value)
    if isinstance(value, _FLOAT_TYPES) or (is_sympy(value) and getattr(value, "is_Float", False)):
        return Complex(_from_float(value, where))
    if isinstance(value, (complex, numpy.complexfloating)):
        return Complex(_from_float(value.real, where), _from_float(value.imag, where))
    if isinstance(value, (ComplexNumber, ComplexDoubleElement)):
        return Complex(_from_float(value.real(), where), _from_float(value.imag(), where))
    if isinstance(value, (str, Decimal)):
        return Complex(_from_string(value, where))
    if isinstance(value, numbers.Rational):
        return Complex(QQ(int(value.numerator)) / int(value.denominator))
    return None


def _from_string(value: str | Decimal, where: str) -> Rational:
    try:
        result = from_text(str(value).strip().replace("\N{MINUS SIGN}", "-"))
    except InputError as error:
        raise InputError(f"{where}: {error}") from None
    if result is None:
        raise InputError(f'{where} is {shown(value)}, which is not a finite number such as "3", "0.25" or "1/3"')
    return result


def _from_float(value: Any, where: str) -> Rational:
    text = str(value)
    if _DECIMAL.fullmatch(text) is None:
        raise InputError(f"{where} is {text}, which is not a finite number")
    if looks_rounded(value):
        with OneWarning() as warning:
            warning.rounded.append(f"{where} is {text}")
    return rational(text, where)


def looks_rounded(value: Any) -> bool:
    """Whether a floating-point number prints with nearly all the digits that its type holds."""
    if isinstance(value, numpy.floating):
        bits = numpy.finfo(value.dtype).nmant + 1
    else:
        bits = value.prec() if isinstance(value, RealNumber) else getattr(value, "_prec", 53)  # SymPy's
    digits = str(value).lower().partition("e")[0].replace(".", "").strip("+-0")
    return len(digits) >= int(bits * math.log10(2)) - 1


class OneWarning:
    """A context that ends with one warning for all the rounded numbers read in it, and never warns again.

    Within another such context, it leaves them to that one. A ``message`` replaces the usual one.
    """

    def __init__(self, message: str = "") -> None:
        self.rounded: list[str] = []
        self.remark = ""  # which follows the message
        self._message, self._has_warned = message, False

    def __enter__(self) -> OneWarning:
        outermost = _OUTERMOST.get() or self
        _OUTERMOST.set(outermost)
        return outermost

    def __exit__(self, kind: Any, *details: Any) -> None:
        if _OUTERMOST.get() is not self:
            return
        _OUTERMOST.set(None)
        rounded, self.rounded = self.rounded, []
        if rounded and kind is None and not self._has_warned:
            self._has_warned = True
            message = (self._message or _rounding_message(rounded)) + self.remark
            warnings.warn(message, RoundedInputWarning, stacklevel=_depth_of_caller())


_OUTERMOST: ContextVar[OneWarning | None] = ContextVar("outermost", default=None)


def _rounding_message(rounded: list[str]) -> str:
    if len(rounded) == 1:
        return f"{rounded[0]}, which looks rounded; it is read as exactly that decimal. Give a fraction instead"
    return (
        f"{rounded[0]}, which looks rounded, as {len(rounded)} numbers do in all; each is read as exactly the decimal "
        "that it prints as. Give fractions instead"
    )


def _depth_of_caller() -> int:
    frame, depth = sys._getframe(1), 1
    while frame.f_back is not None and frame.f_globals.get("__name__", "").startswith("sage_rcsdp."):
        frame, depth = frame.f_back, depth + 1
    return depth


def integer(value: Any, name: str, most: int | None = None) -> int:
    """``value`` as an integer from 0 to ``most``."""
    whole = isinstance(value, numbers.Integral) or (getattr(value, "parent", lambda: None)() is QQ and value in ZZ)
    if not whole or isinstance(value, bool) or value < 0 or (most is not None and value > most):
        allowed = "a nonnegative integer" if most is None else f"an integer from 0 to {most}"
        raise InputError(f"{name} must be {allowed}, not {shown(value)}")
    return int(value)
