"""What solutions, bounds and certificates have in common."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, ClassVar

from . import display
from .algebra.rings import Infinity
from .programs.outcome import INFEASIBLE
from .programs.statement import Statement


class Answer(display.Typeset):
    """Something that a problem gives.

    An answer can give its problem back, yet problems must know their answers to make them. So that the imports run one
    way only, ``problem.py`` hands its constructor down to this class.
    """

    _problem_of: ClassVar[Callable[[Statement], Any]]


def infinite_value(status: str, maximize: bool) -> Any:
    """The infimum, or the supremum, of a problem that is infeasible or unbounded."""
    return Infinity if (status == INFEASIBLE) != maximize else -Infinity
