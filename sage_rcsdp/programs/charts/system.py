"""What Newton's method and Krawczyk's test need to know about equations."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Protocol

from ...algebra.real.field import Field
from ...algebra.real.reals import Root
from ...algebra.rings import Array
from ..program import Program


class System(Protocol):
    """Polynomial equations whose solutions give points of a ``program``: those of a chart, or Lagrange's.

    The unknowns z come as an array of floats, of balls or of elements of a number field. The first of them, the
    ``primal_unknowns``, determine the point, and the others are multipliers.
    """

    program: Program
    parts: list[int]  # for each matrix whose rank a solution has, the part of the statement that it lies in
    equations: int
    unknowns: int
    primal_unknowns: int

    def residual(self, z: Array) -> Array:
        """The values of the equations."""

    def jacobian(self, z: Array) -> Array:
        """Their derivatives."""

    def x_at(self, z: Sequence[Any]) -> list[Any]:
        """The point of the program."""


def point_at(system: System, field: Field, z: Sequence[Any]) -> Root:
    """The point of the statement, for unknowns in a field."""
    return field.numbers(system.program.lift(system.x_at(z)))
