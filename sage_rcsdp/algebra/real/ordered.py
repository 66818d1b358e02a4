"""Real number fields whose elements know their signs and their digits: the fields of algebraic data.

Sage does the arithmetic, which is the same for all embeddings. What depends on the embedding comes from our own balls.
Elements of two such fields can be mixed, and the result lies in their compositum.
"""

from __future__ import annotations

import functools
import operator
from collections.abc import Callable, Iterable, Sequence
from math import prod
from typing import Any

from sage.rings.number_field.number_field_element import NumberFieldElement_absolute
from sage.structure.richcmp import op_EQ, op_NE, rich_to_bool

from ...errors import EngineError, LimitError
from ...runtime.invariants import present
from ..polynomials import from_pari
from ..rings import (
    QQ,
    RATIONAL_TYPES,
    ZZ,
    Ball,
    Number,
    Polynomial,
    PolynomialRing,
    QQt,
    Rational,
    Ring,
    ZZt,
    common_ring,
    is_ordered,
    matrix,
    pari,
    size_in_bits,
)
from . import fields, joined
from .number_fields import PlainField, field_generator, from_field, in_field
from .orbits import Orbit
from .reals import RealVector, Root, precisions

#: Of the field of the data. Arithmetic in it costs the square of the degree, and algebra far more.
MOST_DEGREE = 24
_SQUARE_FACTORS = 10**4  # the squares of primes up to here are taken out of a square root


class OrderedNumber(NumberFieldElement_absolute):
    """An element of an :class:`OrderedField`. It compares, rounds and turns into balls as a rational number does."""

    _enclosed: tuple[int, Ball] = (0, None)  # an entry of the data is asked again and again

    def ball(self, bits: int) -> Ball:
        """A ball around it, with at least that relative accuracy."""
        if bits > self._enclosed[0]:
            coefficients = self.list()
            for working in precisions(64 * (bits // 64 + 3)):
                ball: Ball = sum(map(operator.mul, self.parent().power_balls(working), coefficients))
                if ball.accuracy() >= bits:
                    break
            self._enclosed = ball.accuracy(), ball
        return self._enclosed[1]

    def _arb_(self, field: Ring) -> Ball:
        return field(self.ball(field.precision()))

    def _acb_(self, field: Ring) -> Ball:
        return field(self._arb_(field.base_ring()))

    def __float__(self) -> float:
        return float(self.ball(53).mid())

    def sign(self) -> int:
        """1, 0 or -1."""
        return int(self.ball(4).mid().sign()) if self else 0

    def _richcmp_(self, other: OrderedNumber, op: int) -> bool:
        if op in (op_EQ, op_NE):
            return bool(self - other) == (op == op_NE)
        return bool(rich_to_bool(op, (self - other).sign()))

    def __abs__(self) -> OrderedNumber:
        return self if self.sign() >= 0 else -self

    def bit_length(self) -> int:
        """The least e with a size below about 2^e, as for an integer."""
        return size_in_bits(self.ball(4).mid().exact_rational()) + 1 if self else 0

    def __lshift__(self, shift: int) -> OrderedNumber:
        return self * QQ(2) ** shift

    def __rshift__(self, shift: int) -> OrderedNumber:
        return self << -shift


class OrderedField(PlainField):
    """The field of the real root number ``root_number``, from the left, of a monic irreducible integer polynomial.

    EXAMPLES::

        sage: from sage_rcsdp.algebra.real.ordered import ordered_field
        sage: a, b = ordered_field((-2, 0, 1), 1).gen(), ordered_field((-3, 0, 1), 1).gen()
        sage: a, a < 3/2, (a + b).parent().degree(), (a + b)^2 - 2*a*b
        (sqrt2, True, 4, 5)
    """

    def __init__(self, coefficients: tuple[int, ...], root_number: int) -> None:
        self.coefficients, self.root_number = coefficients, root_number
        self.root = Root.all_of(Orbit.of(ZZt(list(coefficients)), [1, QQt.gen()]))[root_number]
        is_square_root = coefficients[1:] == (0, 1) and root_number == 1
        name = f"sqrt{-coefficients[0]}" if is_square_root and -coefficients[0] < 10**6 else "alpha"
        super().__init__(self.root.orbit.q, self.root.low, self.root.high, name)
        self._latex_names = (rf"\sqrt{{{-coefficients[0]}}}" if name != "alpha" else r"\alpha",)
        self.images: dict[OrderedField, OrderedNumber] = {}  # of the generators of subfields, if known without a search
        self._element_class = OrderedNumber
        self._zero_element, self._one_element = self(0), self(1)
        self.power_balls = functools.lru_cache(maxsize=32)(self._power_balls)

    def __reduce__(self) -> tuple[Any, ...]:
        return ordered_field, (self.coefficients, self.root_number)

    def _power_balls(self, bits: int) -> list[Ball]:
        generator = self.root.parameter(bits)
        return [generator**k for k in range(self.degree())]

    def _element_constructor_(self, value: Any, *arguments: Any, **options: Any) -> Any:
        if isinstance(value, RATIONAL_TYPES):  # Sage's own way is ten times slower
            return self._element_class(self, QQ(value))
        if isinstance(value, OrderedNumber) and value.parent().has_coerce_map_from(self):  # from a larger field
            return self._element_class(self, QQt(self._coordinates_in(value.parent())(value)))
        return super()._element_constructor_(value, *arguments, **options)

    @functools.cache  # noqa: B019 (these fields are kept for good anyway)
    def _coordinates_in(self, larger: OrderedField) -> Callable[[OrderedNumber], list[Rational]]:
        return larger(self.gen()).coordinates_in_terms_of_powers()  # type: ignore[no-any-return]

    def _coerce_map_from_(self, other: Any) -> Any:
        if not is_ordered(other):
            return super()._coerce_map_from_(other)
        image = self.images.get(other) or self.element(other.root)
        return None if image is None else other.hom([image], self, check=False)

    def _pushout_(self, other: Any) -> OrderedField | None:
        return compositum(self, other) if is_ordered(other) else None

    def is_generator(self, number: RealVector) -> bool:
        """For a root of the field's polynomial: whether it is the generator, and not one of its conjugates."""
        return fields.matching(Root.all_of(self.root.orbit), number) == self.root_number

    def element(self, number: Root) -> OrderedNumber | None:
        """A number as an element, if it lies in this field. What PARI finds is checked, and a miss only costs time."""
        q = fields.minimal_polynomial(number.orbit)
        if self.degree() % q.degree():
            return None
        for f in self.factors(q):
            if f.degree() == 1 and not q(a := -f[0]) and fields.equal(numbers_of(self, [a]), number):
                return a
        return None

    def factor_at(self, root: Root) -> Polynomial:
        """The minimal polynomial over this field of the parameter of an irrational point."""
        left = self.factors(root.orbit.q)
        for bits in precisions():
            t = root.parameter(bits)
            left = [f for f in left if f.change_ring(t.parent())(t).contains_zero()]
            if len(left) <= 1:
                break
        return present(next(iter(left), None), "a root to belong to a factor of its polynomial")

    def factors(self, q: Polynomial) -> list[Polynomial]:
        """The distinct monic factors of a polynomial over this field. That they multiply out is checked."""
        ring = PolynomialRing(self, "t")
        found, exponents = pari(list(self.coefficients)).Polrev("y").nffactor(self.in_pari(ring(q.list())))
        factors = [ring([self(from_pari(a.lift().Pol("y"))) for a in f.Vecrev()]).monic() for f in found]
        if prod(f ** int(e) for f, e in zip(factors, exponents)) != ring(q.list()).monic():
            raise EngineError("PARI's factors of a polynomial over a number field failed their check")
        return factors

    def absolute(self, q: Polynomial) -> tuple[Polynomial, Polynomial, Rational]:
        """For a root t of an irreducible polynomial and the generator a: an integer k such that s = t + k a has both.

        Before k come the rational polynomial of s, and a as a polynomial in s. None of this is checked.
        """
        equation, generator, shift = pari(list(self.coefficients)).Polrev("y").rnfequation(self.in_pari(q), 1)
        return from_pari(equation), from_pari(generator.lift().Pol("x")), ZZ(shift)

    @staticmethod
    def in_pari(f: Polynomial) -> Any:
        """A polynomial over such a field as one in x, with y for the generator."""
        return pari([pari(a.list()).Polrev("y") for a in f.list()]).Polrev("x")


@functools.cache
def ordered_field(coefficients: tuple[int, ...], root_number: int) -> OrderedField:
    """The one :class:`OrderedField` of that root."""
    return OrderedField(coefficients, root_number)


def field_of(point: Root) -> OrderedField:
    """The field of the parameter of an irrational point, with the generator of ``number_fields.field_generator``."""
    generator = field_generator(point)
    root_number = fields.matching(Root.all_of(generator.orbit), generator)
    return ordered_field(tuple(map(int, generator.orbit.q.list())), root_number)


def numbers_of(field: OrderedField, values: Sequence[Number]) -> Root:
    """The point with these coordinates."""
    return from_field(field.root, [field(a) for a in values])


def number_at(number: Root) -> Number:
    """A real algebraic number, in its own field."""
    return _in_own_field(number)[1][0]


def _in_own_field(point: Root) -> tuple[Ring, list[Number]]:
    """The least field of a point, and its coordinates there. A quadratic field is given by a square root."""
    if (values := point.rationals()) is not None:
        return QQ, values
    tidy = fields.tidy(point)
    check_degree(tidy.orbit.degree())
    field = own = field_of(tidy)
    if field.degree() == 2:
        radicand = field.root.orbit.q.discriminant().squarefree_part(bound=_SQUARE_FACTORS)
        field = ordered_field((-int(radicand), 0, 1), 1)
    return field, list(map(field, in_field(tidy, own)))


@functools.cache
def compositum(first: OrderedField, second: OrderedField) -> OrderedField:
    """The least field that holds both. :class:`LimitError` if it is too large."""
    if first.degree() * second.degree() > joined.MOST_DEGREE:  # too many to try whether the two overlap
        check_degree(first.degree() * second.degree())
    field, generators = _in_own_field(joined.side_by_side(first.root, second.root))
    field.images.update(zip((first, second), generators))
    return field  # type: ignore[no-any-return]


def least_field(values: Iterable[Number]) -> Ring:
    """The field that some numbers generate: ``QQ``, or an ordered field into which each of them converts."""
    irrational = [a for a in values if isinstance(a, OrderedNumber) and not a.is_rational()]
    field = common_ring(irrational)
    if field is QQ or field.degree().is_prime():
        return field
    listed = list(dict.fromkeys(map(field, irrational)))
    spanning = matrix(QQ, [a.list() for a in listed]).pivot_rows()
    least = _in_own_field(numbers_of(field, [listed[k] for k in spanning]))[0]
    return field if least.degree() == field.degree() else least


def check_degree(degree: int) -> None:
    """Refuse data that need a field of such a degree."""
    if degree > MOST_DEGREE:
        raise LimitError(
            f"the data need a number field of degree {degree} or more, over the limit of {MOST_DEGREE}. Use fewer "
            "different irrational numbers, or give fractions near them and accept the answer for those"
        )
