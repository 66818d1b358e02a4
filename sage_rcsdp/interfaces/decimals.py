"""The real algebraic numbers, as a ring into which floats coerce as the decimals that they print as.

``SemidefiniteProgram`` multiplies variables only by matrices that coerce into the backend's ring. ``QQ`` would refuse
the floating-point matrices of existing models, and ``RDF`` would round their fractions.
"""

from __future__ import annotations

from typing import Any

from sage.categories.fields import Fields
from sage.structure.coerce import parent_is_real_numerical
from sage.structure.element import FieldElement
from sage.structure.element import Matrix as SageMatrix
from sage.structure.element import Vector as SageVector
from sage.structure.parent import Parent
from sage.structure.richcmp import richcmp
from sage.structure.unique_representation import UniqueRepresentation

from ..algebra.rings import QQ, ZZ, Number, Rational, Ring
from ..inputs.scalars import real


class ExactNumber(FieldElement):
    """A number in :class:`DecimalRationals`."""

    def __init__(self, parent: Parent, value: Number) -> None:
        super().__init__(parent)
        self.value = value

    def _rational_(self) -> Rational:
        return QQ(self.value)

    def _algebraic_(self, field: Ring) -> Any:
        return field(self.value)

    def __float__(self) -> float:
        return float(self.value)

    def __bool__(self) -> bool:
        return bool(self.value)

    def __hash__(self) -> int:
        return hash(self.value)

    def _repr_(self) -> str:
        return repr(self.value)

    def _richcmp_(self, other: ExactNumber, operator: int) -> bool:
        return bool(richcmp(self.value, other.value, operator))

    def _add_(self, other: ExactNumber) -> ExactNumber:
        return ExactNumber(self.parent(), self.value + other.value)

    def _neg_(self) -> ExactNumber:
        return ExactNumber(self.parent(), -self.value)

    def _mul_(self, other: ExactNumber) -> ExactNumber:
        return ExactNumber(self.parent(), self.value * other.value)

    def _div_(self, other: ExactNumber) -> ExactNumber:
        return ExactNumber(self.parent(), self.value / other.value)

    def sign(self) -> int:
        """1, 0 or -1."""
        return int(self.value.sign())

    def __abs__(self) -> ExactNumber:
        return ExactNumber(self.parent(), abs(self.value))


class DecimalRationals(UniqueRepresentation, Parent):
    """The field of :class:`ExactNumber`."""

    def __init__(self) -> None:
        Parent.__init__(self, base=self, category=Fields())

    def _repr_(self) -> str:
        return "Real algebraic numbers, with floats read as decimals"

    def characteristic(self) -> Any:
        return ZZ.zero()

    def _pseudo_fraction_field(self) -> DecimalRationals:  # Sage 9.5 asks for it in order to divide
        return self

    def _coerce_map_from_(self, other: Any) -> bool:
        is_field = other in Fields() and other.characteristic() == 0  # such as AA, or the symbolic ring
        return bool(QQ.has_coerce_map_from(other) or parent_is_real_numerical(other) or is_field)

    def _element_constructor_(self, value: Any) -> ExactNumber:
        if isinstance(value, (SageMatrix, SageVector)) or hasattr(value, "dict"):
            raise TypeError("not a number")  # how Sage tells a matrix or a linear function from a scalar
        return ExactNumber(self, real(value, "a coefficient"))
