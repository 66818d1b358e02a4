"""Which library a value comes from. None of them is imported for that, and none need be installed."""

from __future__ import annotations

import functools
from typing import Any


def is_symbolic(value: Any) -> bool:
    """Whether ``value`` is in Sage's symbolic ring, which need not be installed."""
    return hasattr(value, "pyobject") and hasattr(value, "is_relational")


def is_of_model(value: Any) -> bool:
    """Whether it is an expression in the variables of a model. Their module builds on those that ask this."""
    return hasattr(value, "coefficients_by")


def is_of_package(value: Any, package: str) -> bool:
    """Whether its class, or a base of that, is defined in the package. The package is not imported."""
    return package in _packages(type(value))  # type: ignore[arg-type]


@functools.lru_cache(maxsize=256)
def _packages(kind: Any) -> set[str]:
    return {base.__module__.partition(".")[0] for base in kind.__mro__}


def is_sympy(value: Any) -> bool:
    """Whether it is an object of SymPy, which need not be installed."""
    return is_of_package(value, "sympy")
