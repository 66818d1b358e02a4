"""The field in which a computation takes place: the rationals, or a real number field that grows as needed."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from sage.rings.number_field.number_field import NumberField

from ...runtime.threads import require_sage_thread
from .. import inertia
from ..pencil import Pencil
from ..rings import QQ, Polynomial, QQt, Rational, Ring, size_in_bits
from . import fields, number_fields, recognition
from .reals import Root, precisions


class Field:
    """The field of the real algebraic integer ``generator``, or the rationals.

    Its elements belong to Sage's ``ring``, which knows no order: only :meth:`sign` compares them. ``images`` holds the
    generators of the smaller fields from which it has grown, by their rings.
    """

    def __init__(self, generator: Root | None = None, images: dict[Ring, Any] | None = None) -> None:
        self.generator = generator
        self.ring = QQ if generator is None else _ring_of(generator.orbit.q)
        self._images = images or {}

    @staticmethod
    def of(point: Root) -> tuple[Field, list[Any]]:
        """The least field of a point, and its coordinates there."""
        if (values := point.rationals()) is not None:
            return RATIONALS, values
        point = fields.tidy(point)
        field = Field(number_fields.field_generator(point))
        return field, number_fields.in_field(point, field.ring)

    @property
    def is_rational(self) -> bool:
        """Whether it is the field of rationals."""
        return self.generator is None

    def embed(self, a: Any) -> Any:
        """An element of this field or of a smaller one, in this field."""
        image = self._images.get(a.parent()) if self._images else None
        return a if image is None else a.polynomial()(image)

    def numbers(self, values: Sequence[Any]) -> Root:
        """The point with these coordinates."""
        values = [self.embed(a) for a in values]
        if self.generator is None or all(a.parent() is QQ or a.is_rational() for a in values):
            return Root.rational([QQ(a) for a in values])
        return number_fields.from_field(self.generator, [self.ring(a) for a in values])

    def approximation(self, a: Any, bits: int) -> Rational:
        """A rational number with a relative error of at most 2^-bits."""
        if self.generator is None or a.parent() is QQ or a.is_rational():
            return QQ(a)
        balls = (a.polynomial()(self.generator.parameter(working)) for working in precisions(bits + 32))
        return next(ball for ball in balls if ball.accuracy() > bits).mid().exact_rational()

    def sign(self, a: Any) -> int:
        """1, 0 or -1."""
        return int((a if self.generator is None else self.approximation(a, 4)).sign())

    def semidefinite_rank(self, rows: list[list[Any]]) -> int | None:
        """The rank of a symmetric matrix if it is positive semidefinite, and otherwise ``None``."""
        return inertia.rational_rank(rows) if self.generator is None else inertia.rank_by_pivots(rows, self.sign)

    def rank_if_semidefinite(self, constant: Pencil) -> int | None:
        """The same for a pencil with no variables, block by block."""
        total = 0
        for _, block in constant.blocks:
            rank = self.semidefinite_rank(block.rows_at([]))
            if rank is None:
                return None
            total += rank
        return total

    def extended(self, values: Sequence[Rational], bits: int, max_degree: int) -> tuple[Field, list[Any]] | None:
        """Guess a field that holds this one and some numbers that are known to ``bits`` bits, and the numbers there."""
        if self.generator is None:
            point = recognition.recognise(values, bits, max_degree)
            return None if point is None else Field.of(point)
        generator = self.ring.gen()
        unit = QQ(2) ** -size_in_bits(self.approximation(generator, 4))
        point = recognition.recognise([self.approximation(generator * unit, bits + 8), *values], bits, max_degree)
        if point is None:
            return None
        larger, (image, *elements) = Field.of(point)
        image /= unit
        if self.generator.orbit.q(image) or not fields.equal(larger.numbers([image]), self.generator):
            return None
        if larger.ring.degree() == self.ring.degree():  # it is the same field, with another generator
            back = image.coordinates_in_terms_of_powers()
            return self, [self.ring(back(a)) for a in elements]
        images = {ring: a.polynomial()(image) for ring, a in self._images.items()}
        return Field(larger.generator, {**images, self.ring: image}), elements


def _ring_of(q: Polynomial) -> Ring:
    require_sage_thread()
    return NumberField(QQt(q), "a", check=False)


RATIONALS = Field()
