"""Kinds of objects that are no longer saved, as today's. Solutions once had a class for each origin."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from ..interfaces.cvxpy_problems.model import Translated
from ..programs.modules import Module
from ..reductions.gram import Gram
from ..reductions.hermitian import Doubling
from ..reductions.lifting import Lifting
from ..solution import Solution
from ..sos.target import Target
from . import kinds


def _bound_by_squares(parts: list[Any], target: Target, module: Module, bases: Any) -> Solution:
    has_module = "s0_0_0" in parts[0].names  # the first entry of its Gram matrices; without one an empty one was saved
    names = target.ring.variable_names()
    return kinds.solution(parts, Gram(names, target.terms, module if has_module else None, None, True, target.ring))


def _matrices(doubled_parts: list[int]) -> Doubling:
    return Doubling([(part, part in doubled_parts) for part in range(max(doubled_parts, default=-1) + 1)])


BUILDERS: dict[str, Callable[..., Any]] = {
    "solution": lambda *parts: kinds.solution(list(parts), Doubling()),
    "model's solution": lambda parts, layout: kinds.solution(parts, Doubling(layout)),
    "CVXPY's solution": lambda parts, layout, source, multipliers: kinds.solution(
        parts, Translated(layout, source, dict(multipliers))
    ),
    "polynomial's solution": lambda parts, count, curve: kinds.solution(parts, Lifting(count), curve),
    "bound by squares": _bound_by_squares,
    "constrained squares": lambda module, *parts: kinds.squares(*parts, module),
    "matrices": _matrices,
}
