"""A guess that breaks down in floating point is a guess that failed. Any other error is a fault, and is raised."""

from __future__ import annotations

import functools
import logging
import re
from collections.abc import Callable
from typing import ParamSpec, TypeVar

import numpy

from ..errors import PrecisionError, RCSDPError

logger = logging.getLogger(__name__)

P = ParamSpec("P")
T = TypeVar("T")

# Python, SciPy and Sage have no class for a float that is not finite. They raise a ValueError with one of these words.
_NOT_FINITE = re.compile(r"\b(nans?|infs?|infinity)\b", re.IGNORECASE)


def breakdown(error: Exception) -> str | None:
    """What went wrong, if the error is a breakdown of floating point or of ball arithmetic, and otherwise ``None``.

    EXAMPLES::

        sage: from sage_rcsdp.engines.guessing import breakdown
        sage: breakdown(OverflowError("math range error")), breakdown(ValueError("too many values to unpack"))
        ('a number left the range of floating point (math range error)', None)
    """
    text = str(error)
    if isinstance(error, RCSDPError):
        return f"ball arithmetic did not decide a question ({text})" if isinstance(error, PrecisionError) else None
    if isinstance(error, numpy.linalg.LinAlgError):  # NumPy also raises it for an array of the wrong shape
        return None if "dimension" in text else f"linear algebra in floating point broke down ({text})"
    is_not_finite = isinstance(error, ValueError) and _NOT_FINITE.search(text)
    is_underflow = isinstance(error, ZeroDivisionError) and "float" in text
    if isinstance(error, OverflowError) or is_not_finite or is_underflow:
        return f"a number left the range of floating point ({text})"
    return f"floating point broke down ({text})" if isinstance(error, FloatingPointError) else None


def may_fail(guess: Callable[P, T]) -> Callable[P, T | None]:
    """Turn a :func:`breakdown` into ``None``, so that the exact routes take over."""

    @functools.wraps(guess)
    def guarded(*arguments: P.args, **options: P.kwargs) -> T | None:
        try:
            with numpy.errstate(all="ignore"):
                return guess(*arguments, **options)
        except (ArithmeticError, ValueError) as error:
            if (reason := breakdown(error)) is None:
                raise
            logger.info("%s gave up, because %s", guess.__name__, reason, exc_info=True)
            return None

    return guarded
