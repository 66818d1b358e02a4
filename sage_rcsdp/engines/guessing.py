"""A guess that breaks down is a guess that failed."""

from __future__ import annotations

import functools
import logging
from collections.abc import Callable
from typing import ParamSpec, TypeVar

import numpy

from ..errors import RCSDPError

logger = logging.getLogger(__name__)

P = ParamSpec("P")
T = TypeVar("T")


def may_fail(guess: Callable[P, T]) -> Callable[P, T | None]:
    """Turn overflow, singular matrices and the like into ``None``, so that the exact routes take over."""

    @functools.wraps(guess)
    def guarded(*arguments: P.args, **options: P.kwargs) -> T | None:
        try:
            with numpy.errstate(all="ignore"):
                return guess(*arguments, **options)
        except (ArithmeticError, ValueError, numpy.linalg.LinAlgError) as error:
            if isinstance(error, RCSDPError) and not isinstance(error, ArithmeticError):
                raise
            logger.info("%s broke down", guess.__name__, exc_info=True)
            return None

    return guarded
