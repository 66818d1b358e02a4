"""What must hold by the mathematics is still tested, with an error of our own. ``assert`` is not used."""

from __future__ import annotations

from typing import TypeVar

from ..errors import EngineError

T = TypeVar("T")


def broken(expectation: str) -> EngineError:
    """The error for an expectation that has failed."""
    return EngineError(f"an internal check failed: expected {expectation}. Please report this problem")


def present(value: T | None, what: str) -> T:
    """A value that cannot be ``None`` here."""
    if value is None:
        raise broken(what)
    return value
