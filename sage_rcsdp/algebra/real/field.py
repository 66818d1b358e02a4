"""The field in which a computation takes place: the rationals, or a real number field that grows as needed."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from sage.rings.number_field.number_field import NumberField

from ...runtime.invariants import present
from ...runtime.threads import require_sage_thread
from .. import inertia
from ..pencil import Pencil
from ..polynomials import short_quotients
from ..rings import QQ, Matrix, Polynomial, QQt, Rational, Ring, common_ring, is_ordered, rational_ends, size_in_bits
from ..sparse import Sparse
from . import fields, number_fields, ordered, recognition
from .orbits import Orbit
from .reals import RealVector, Root, precisions


class Field:
    """The field of the real algebraic integer ``generator``, or the rationals.

    Its elements belong to Sage's ``ring``. For algebraic data, and for what grows from them, that is an ordered field.
    Otherwise it knows no order, and only :meth:`sign` compares. Then ``images`` holds the generators of the smaller
    fields from which it has grown, by their rings.

    Over an ordered field, an exact point must say which conjugate of the data it goes with. So it has the generator as
    one of its coordinates: the last, unless something else is said.
    """

    def __init__(self, generator: Root | None = None, images: dict[Ring, Any] | None = None, ring: Ring = None) -> None:
        self.generator = generator
        self.ring = ring or (QQ if generator is None else _ring_of(generator.orbit.q))
        self._images = images or {}

    @staticmethod
    def of_ring(ring: Ring) -> Field:
        """For ``QQ`` or an ordered field."""
        return Field(ring.root, ring=ring) if is_ordered(ring) else RATIONALS

    @staticmethod
    def of(point: Root) -> tuple[Field, list[Any]]:
        """The least field of a point, and its coordinates there."""
        if (values := point.rationals()) is not None:
            return RATIONALS, values
        point = fields.tidy(point)
        field = Field(number_fields.field_generator(point))
        return field, number_fields.in_field(point, field.ring)

    def holding(self, point: Root, position: int = -1) -> tuple[Field, list[Any]] | None:
        """The same with a field that has grown from this one, if the coordinate ``position`` is its generator."""
        if self.generator is None:
            return Field.of(point)
        position %= point.orbit.n
        if not fields.equal(point.part(position, position + 1), self.generator):
            return None
        denominator, numerator = point.orbit.homogeneous[0], point.orbit.homogeneous[position + 1]
        if point.orbit.q == self.generator.orbit.q and numerator == denominator.shift(
            1
        ):  # the parameter is the generator
            return self, number_fields.in_field(point, self.ring)
        if is_ordered(self.ring):
            tidy = fields.tidy(point)
            larger = Field.of_ring(ordered.field_of(tidy))
            values = number_fields.in_field(tidy, larger.ring)
        else:
            larger, values = Field.of(point)
        image = values[position]
        if larger.ring.degree() == self.ring.degree():  # it is the same field, with another generator
            back = image.coordinates_in_terms_of_powers()
            return self, [self.ring(back(a)) for a in values]
        if is_ordered(self.ring):
            larger.ring.images[self.ring] = image
            return larger, values
        images = {ring: a.polynomial()(image) for ring, a in self._images.items()}
        return Field(larger.generator, {**images, self.ring: image}), values

    def coordinates(self, point: RealVector, position: int) -> list[Any] | None:
        """Those of a point that has the generator at this position, if they are known to lie in this field."""
        if self.generator is None or not point.is_exact():
            return point.rationals()
        if fields.faithful(point.exact().orbit).degree() > self.ring.degree():
            return None
        return present(self.holding(point.exact(), position), "a point to have the generator of the data")[1]

    def over(self, smaller: Field) -> Callable[[Any], Polynomial]:
        """The function that writes an element as a polynomial in the generator, of least degree, over a subfield."""
        if self.generator is None or smaller.is_rational:
            return lambda a: QQt(self.ring(a).list())
        q = smaller.ring.factor_at(self.generator)
        return lambda a: q.parent()(self.ring(a).list()) % q

    def with_generator(self, values: Sequence[Any]) -> Root:
        """The point with these coordinates, and then the generator if there is one."""
        return self.numbers(values if self.generator is None else [*values, self.ring.gen()])

    def without_generator(self, point: Root) -> tuple[Field, list[Any]] | None:
        """The inverse, with the least field that holds this one and the coordinates."""
        found = self.holding(point)
        return found if found is None or self.generator is None else (found[0], found[1][:-1])

    def mapped(self, orbit: Orbit, change: Sparse | Matrix, position: int = -1) -> Orbit:
        """The image of points under an affine map over this field. Its generator is their coordinate ``position``."""
        if self.generator is None:
            return orbit.mapped(change)
        degree, rows = (
            self.ring.degree(),
            [{k: self.ring(a).list() for k, a in row.items()} for row in Sparse.of(change).rows],
        )
        by_power = ({k: a[j] for k, a in row.items() if a[j]} for row in rows for j in range(degree))
        parts = iter(orbit.combine(Sparse(by_power, orbit.n + 1)))
        denominator, numerator = orbit.homogeneous[0], orbit.homogeneous[1:][position]
        powers = [numerator**j * denominator ** (degree - 1 - j) for j in range(degree)]
        sums = [sum(power * next(parts) for power in powers) for _ in rows]
        slope = orbit.q.derivative()  # over this denominator the numerators are about as short as q
        return Orbit.of(orbit.q, short_quotients([slope * f for f in sums], powers[0] * denominator, orbit.q))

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
        if is_ordered(ring := common_ring(values)):
            return ordered.numbers_of(ring, values)
        if self.generator is None or all(a.parent() is QQ or a.is_rational() for a in values):
            return Root.rational([QQ(a) for a in values])
        return number_fields.from_field(self.generator, [self.ring(a) for a in values])

    def approximation(self, a: Any, bits: int) -> Rational:
        """A rational number with a relative error of at most 2^-bits."""
        if self.generator is None or a.parent() is QQ or a.is_rational() or is_ordered(self.ring):
            return rational_ends(a, bits + 1)[0]
        balls = (a.polynomial()(self.generator.parameter(working)) for working in precisions(bits + 32))
        return next(ball for ball in balls if ball.accuracy() > bits).mid().exact_rational()

    def sign(self, a: Any) -> int:
        """1, 0 or -1."""
        return int((a if self.generator is None else self.approximation(a, 4)).sign())

    def semidefinite_rank(self, rows: list[list[Any]]) -> int | None:
        """The rank of a symmetric matrix if it is positive semidefinite, and otherwise ``None``."""
        if self.generator is None or is_ordered(self.ring):
            return inertia.exact_rank(rows)
        return inertia.rank_by_pivots(rows, self.sign)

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
        if is_ordered(self.ring):
            point = recognition.recognise(values, bits, max_degree, self.ring)
            return None if point is None else self.without_generator(point)
        generator = self.approximation(self.ring.gen(), bits + 8)
        unit = QQ(2) ** size_in_bits(generator)
        point = recognition.recognise([generator / unit, *values], bits, max_degree)
        if point is None:
            return None
        others = ({k + 2: QQ.one()} for k in range(len(values)))
        return self.without_generator(point.mapped(Sparse([{0: QQ.one()}, *others, {1: unit}], len(values) + 2)))


def _ring_of(q: Polynomial) -> Ring:
    require_sage_thread()
    return NumberField(QQt(q), "a", check=False)


RATIONALS = Field()
