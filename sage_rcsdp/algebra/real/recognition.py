"""Guess an algebraic point from many of its digits, by lattice reduction. The caller must verify it."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import Any

from ..polynomials import irreducible_factors
from ..rings import (
    QQ,
    ZZ,
    Number,
    Polynomial,
    PolynomialRing,
    QQt,
    RealField,
    Ring,
    identity_matrix,
    pari,
    rational_ends,
)
from .orbits import Orbit, common_denominator
from .ordered import numbers_of
from .reals import Root

#: Levels of effort: the bits that are computed, and the largest degree that is tried.
RATIONAL, QUICK, MODERATE, THOROUGH = (192, 1), (256, 4), (1024, 10), (4096, 20)
GLANCE = (112, 4)  # finds only short numbers, with half the steps of Newton's method


#: Over the field of the data a lattice has a row for each power of its generator too. With fewer bits for each row
#: nothing is found, and a larger lattice takes minutes.
_BITS_PER_ROW, _MOST_ROWS = 20, 42


def recognise(values: Sequence[Any], bits: int, max_degree: int, base: Ring = QQ) -> Root | None:
    """A point that agrees with real numbers known to ``bits`` bits, of degree at most ``max_degree`` over ``base``.

    If that is an ordered field, its generator is one more coordinate.
    """
    field, ring = RealField(bits), PolynomialRing(base, "t")
    numbers, t, q = [field(value) for value in values], field.one(), ring.gen() - 1
    if base is not QQ:
        max_degree = min(max_degree, min(bits // _BITS_PER_ROW, _MOST_ROWS) // base.degree() - 1)
    while True:
        # Times q'(t), the coordinates are polynomials in t with coefficients about as short as those of q.
        slope, powers = _value(q.derivative(), t), _powers(t, q.degree(), base)
        numerators = []
        for number in numbers:
            relation = _relation([number * slope, *powers], bits)
            if relation is None or relation[0] == 0:
                break
            numerators.append(-_polynomial(relation[1:], ring) / relation[0])
        else:
            return _nearest(q, [q.derivative(), *numerators], t)
        if 2 * q.degree() > max_degree:
            return None
        for generator in [number] if q.degree() == 1 else [number, t + number, t - 2 * number]:
            larger = _minimal_polynomial(generator, bits, max_degree, ring)
            if larger is not None and larger.degree() > q.degree():
                t, q = generator, larger
                break
        else:
            return None


def _real(a: Number, field: Ring) -> Any:
    return field(rational_ends(a, field.precision())[0])


def _value(f: Polynomial, t: Any) -> Any:
    return functools.reduce(lambda value, a: value * t + _real(a, t.parent()), reversed(f.list()), 0 * t)


def _powers(t: Any, count: int, base: Ring) -> list[Any]:
    """The first powers of t, each times a basis of the field."""
    basis = [1] if base is QQ else [_real(a, t.parent()) for a in base.power_basis()]
    return [t**k * a for k in range(count) for a in basis]


def _polynomial(coefficients: list[Any], ring: Ring) -> Polynomial:
    """With these coefficients for the :func:`_powers`."""
    base = ring.base_ring()
    starts = range(0, len(coefficients), base.degree())
    return ring(coefficients if base is QQ else [base(coefficients[k : k + base.degree()]) for k in starts])


def _minimal_polynomial(number: Any, bits: int, max_degree: int, ring: Ring) -> Polynomial | None:
    for degree in sorted({d for d in (2, 4, 8, 12, 16, 24, max_degree) if 2 <= d <= max_degree}):
        relation = _relation(_powers(number, degree + 1, ring.base_ring()), bits)
        factors = [] if relation is None else _factors(_polynomial(relation, ring))
        if factors:
            return min(factors, key=lambda f: abs(_value(f, number)) / max(abs(_real(a, number.parent())) for a in f))
    return None


def _factors(f: Polynomial) -> list[Polynomial]:
    """The irreducible ones, with integer coefficients."""
    if f.base_ring() is QQ:
        return list(map(QQt, irreducible_factors(f)))
    return [g * common_denominator(g) for g in f.base_ring().factors(f)] if f.degree() > 0 else []


def _nearest(q: Polynomial, homogeneous: list[Polynomial], t: Any) -> Root | None:
    """The point of a parametrization whose parameter is nearest to t."""
    base = q.base_ring()
    if base is not QQ and q.degree() == 1:
        return numbers_of(base, [*(f[0] / homogeneous[0][0] for f in homogeneous[1:]), base.gen()])
    if base is not QQ:
        q, generator, shift = base.absolute(q)
        parameter = QQt.gen() - shift * generator

        def absolute(f: Polynomial) -> Polynomial:
            terms = (a.polynomial()(generator) for a in reversed(f.list()))
            return functools.reduce(lambda value, a: (value * parameter + a) % q, terms, QQt.zero())

        homogeneous = list(map(absolute, [*homogeneous, homogeneous[0] * base.gen()]))
        t += shift * _real(base.gen(), t.parent())
    roots = Root.all_of(Orbit.of(q, homogeneous))
    return min(roots, key=lambda root: abs(root.parameter(t.precision()).mid() - t), default=None)


@functools.cache
def _identity(size: int) -> Any:
    return pari(identity_matrix(ZZ, size))


def _relation(numbers: Sequence[Any], bits: int) -> list[Any] | None:
    """Small integers that combine the numbers to zero. The last eighth of the bits is kept back to test them."""
    top, size = max(abs(number) for number in numbers), len(numbers)
    used = bits * 3 // 4
    rounded = [((number / top) << used).round() for number in numbers]
    lattice = pari([_identity(size), pari(rounded)]).Col().matconcat()
    relation = [ZZ(a) for a in lattice.qflll()[0]]
    error = abs(sum(a * number for a, number in zip(relation, numbers)))
    return relation if error <= top * max(map(abs, relation)) >> (bits * 7 // 8) else None
