"""Complex algebraic numbers by their real and imaginary parts, and the roots and cosines that make them.

A root is singled out by balls: of all real roots of a rational polynomial that it satisfies, it is the only one that
stays within them.
"""

from __future__ import annotations

import functools
import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from ...errors import LimitError
from ...runtime.invariants import present
from ..polynomials import from_pari, irreducible_factors
from ..rings import (
    QQ,
    Ball,
    ComplexBallField,
    Number,
    Polynomial,
    PolynomialRing,
    QQt,
    Rational,
    RealBallField,
    common_ring,
    exact,
    pari,
)
from .orbits import Orbit
from .ordered import check_degree, number_at
from .reals import Root, precisions

Enclosure = Callable[[int], Ball]  # complex balls around one number, which shrink to it as the bits grow

#: Of a polynomial that is factored in order to find a root in it. Up to here that takes about a second.
_MOST_FACTORED = 1200
_MOST_POWER_BITS = 10**7  # of the coefficients of a power


@dataclass(frozen=True)
class Complex:
    """Each part is rational, or lies in an ordered field.

    EXAMPLES::

        sage: from sage_rcsdp.algebra.real.complex_numbers import turn
        sage: turn(1/3), turn(1/3).power(3)
        (Complex(real=-1/2, imaginary=1/2*sqrt3), Complex(real=1, imaginary=0))
    """

    real: Number
    imaginary: Number = QQ.zero()

    def _parts_with(self, other: Complex) -> tuple[Number, ...]:
        parts = (self.real, self.imaginary, other.real, other.imaginary)
        common_ring(parts)  # it names the cause if no field holds them
        return parts

    def __add__(self, other: Complex) -> Complex:
        a, b, c, d = self._parts_with(other)
        return Complex(exact(a + c), exact(b + d))

    def __neg__(self) -> Complex:
        return Complex(-self.real, -self.imaginary)

    def __sub__(self, other: Complex) -> Complex:
        return self + -other

    def __mul__(self, other: Complex) -> Complex:
        a, b, c, d = self._parts_with(other)
        return Complex(exact(a * c - b * d), exact(a * d + b * c)) if b or d else Complex(exact(a * c))

    def __truediv__(self, other: Complex) -> Complex:
        return self * other.conjugate() * Complex(1 / other.norm().real)

    def conjugate(self) -> Complex:
        """The complex conjugate."""
        return Complex(self.real, -self.imaginary)

    def norm(self) -> Complex:
        """The square of the absolute value."""
        return self * self.conjugate()

    def ball(self, bits: int) -> Ball:
        """A complex ball around it."""
        reals = RealBallField(bits)
        return ComplexBallField(bits)(reals(self.real), reals(self.imaginary))

    @functools.lru_cache(maxsize=256)  # noqa: B019 (the same roots come in many entries)
    def power(self, exponent: Rational) -> Complex:
        """The principal value, as in Sage's symbolic ring and in SymPy."""
        p, q = QQ(exponent).numerator(), QQ(exponent).denominator()
        base = self if p >= 0 else ONE / self
        if q > 1 and self != ZERO:
            _check_factored(q)
            polynomial = [-self, *[ZERO] * (q - 1), ONE]
            root = root_of(
                polynomial, lambda bits: self.ball(bits) ** (1 / q), is_real=not self.imaginary and self.real > 0
            )
            return root.power(p)
        result = ONE
        for bit in abs(p).bits()[::-1]:
            result = result * result * base if bit else result * result
            if result._bits() > _MOST_POWER_BITS:
                raise LimitError(f"a power in the data has more than {_MOST_POWER_BITS} bits")
        return result

    def _bits(self) -> int:
        return int(max(c.height().nbits() for part in (self.real, self.imaginary) for c in exact(part).list()))


ZERO, ONE, IMAGINARY_UNIT = Complex(QQ.zero()), Complex(QQ.one()), Complex(QQ.zero(), QQ.one())


def at(coefficients: Sequence[Rational], z: Complex) -> Complex:
    """A rational polynomial at a number."""
    if not z.imaginary:
        return Complex(exact(sum(a * z.real**k for k, a in enumerate(coefficients) if a and k) + coefficients[0]))
    return functools.reduce(lambda value, a: value * z + Complex(QQ(a)), reversed(coefficients), ZERO)


@functools.lru_cache(maxsize=256)
def radical(a: Number, order: int) -> Number:
    """The real root of that order, with the sign of a. For an even order, a must not be negative."""
    return a.sign() * Complex(abs(a)).power(QQ(1) / order).real if a else QQ.zero()


def cosine(turns: Rational) -> Complex:
    """The cosine of 2 pi times a rational number. Chebyshev's polynomial of its order is 1 there."""
    order = turns.denominator()
    _check_factored(order)
    check_degree(len(order.coprime_integers(order)) // 2)
    before, chebyshev = QQt.gen(), QQt.one()
    for _ in range(order):
        before, chebyshev = chebyshev, 2 * QQt.gen() * chebyshev - before
    return Complex(real_root(chebyshev - 1, lambda bits: (2 * turns * RealBallField(bits).pi()).cos()))


def turn(turns: Rational) -> Complex:
    """The root of unity exp(2 pi i turns)."""
    return Complex(cosine(turns).real, cosine(turns - QQ(1) / 4).real)


def root_of(coefficients: Sequence[Complex], enclosure: Enclosure, is_real: bool) -> Complex:
    """A root of a polynomial, which starts with its constant term."""
    q = _rational_multiple(coefficients)
    if is_real:
        return Complex(real_root(q, lambda bits: enclosure(bits).real()))
    q = _vanishing_factor(q, enclosure)
    check_degree(-(-q.degree() // 2))
    sums, differences = _sums_and_differences(q)
    real = real_root(sums, lambda bits: 2 * enclosure(bits).real())
    imaginary = real_root(differences, lambda bits: 2 * enclosure(bits).imag())
    return Complex(real / 2, imaginary / 2)


@functools.lru_cache(maxsize=64)
def _sums_and_differences(q: Polynomial) -> tuple[Polynomial, Polynomial]:
    """Polynomials whose roots include z + w and (z - w) / i, for all roots z and w of q."""
    sums, differences = (QQt(q).composed_op(QQt(q), operation) for operation in (operator.add, operator.sub))
    return sums, QQt([a * (-1) ** (k // 2) for k, a in enumerate(differences.list())])  # that one is even or odd


def _rational_multiple(coefficients: Sequence[Complex]) -> Polynomial:
    """The product of a polynomial with all its conjugates."""
    field = common_ring(part for a in coefficients for part in (a.real, a.imaginary))
    _check_factored((len(coefficients) - 1) * field.degree())
    ring = PolynomialRing(field, "t")
    real, imaginary = ring([a.real for a in coefficients]), ring([a.imaginary for a in coefficients])
    f = real**2 + imaginary**2 if imaginary else real
    if field is QQ:
        return QQt(f)
    return from_pari(pari(list(field.coefficients)).Polrev("y").polresultant(field.in_pari(f), "y"))


@functools.lru_cache(maxsize=256)
def _factors(q: Polynomial) -> list[Polynomial]:
    return irreducible_factors(q // q.gcd(q.derivative()))


def _vanishing_factor(q: Polynomial, enclosure: Enclosure) -> Polynomial:
    left = _factors(QQt(q))
    for bits in precisions():
        left = [f for f in left if f(enclosure(bits)).contains_zero()]
        if len(left) <= 1:
            break
    return present(next(iter(left), None), "an algebraic number to be a root of its polynomial")


def real_root(q: Polynomial, enclosure: Callable[[int], Ball]) -> Number:
    """The real root of a rational polynomial that lies in some real balls."""
    factor = _vanishing_factor(q, enclosure)
    check_degree(factor.degree())
    left = list(enumerate(_real_roots(factor)))
    for bits in precisions():
        left = [(k, root) for k, root in left if root.parameter(bits).overlaps(RealBallField(bits)(enclosure(bits)))]
        if len(left) <= 1:
            break
    return _number(factor, present(next(iter(left), None), "a real number to be a real root of its polynomial")[0])


def root_between(q: Polynomial, low: Rational, high: Rational) -> Number:
    """The only root of a rational polynomial between two numbers, at which it has opposite signs."""
    _check_factored(q.degree())
    factor = next(f for f in _factors(q) if f(low) * f(high) < 0)
    check_degree(factor.degree())
    return (
        -factor[0] / factor[1] if factor.degree() == 1 else number_at(Root(Orbit.of(factor, [1, QQt.gen()]), low, high))
    )


@functools.lru_cache(maxsize=256)
def _real_roots(q: Polynomial) -> list[Root]:
    return Root.all_of(Orbit.of(q, [1, QQt.gen()]))


@functools.lru_cache(maxsize=256)
def _number(q: Polynomial, root_number: int) -> Number:
    return number_at(_real_roots(q)[root_number])


def _check_factored(degree: int) -> None:
    """A root of a longer polynomial is taken to be too large, unseen."""
    if degree > _MOST_FACTORED:
        check_degree(degree)
