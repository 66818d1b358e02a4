"""Guess an algebraic point from many of its digits, by lattice reduction. The caller must verify it."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import Any

from ..polynomials import irreducible_factors
from ..rings import ZZ, Polynomial, QQt, RealField, ZZt, identity_matrix, pari
from .orbits import Orbit
from .reals import Root

#: Levels of effort: the bits that are computed, and the largest degree that is tried.
RATIONAL, QUICK, MODERATE, THOROUGH, EXTREME = (192, 1), (256, 4), (1024, 10), (4096, 20), (16384, 32)
GLANCE = (112, 4)  # finds only short numbers, with half the steps of Newton's method


def recognise(values: Sequence[Any], bits: int, max_degree: int) -> Root | None:
    """A point of degree at most ``max_degree`` that agrees with real numbers known to ``bits`` bits."""
    field = RealField(bits)
    numbers = [field(value) for value in values]
    t, q = field.one(), ZZt.gen() - 1
    while True:
        # Times q'(t), the coordinates are polynomials in t with coefficients about as short as those of q.
        slope, powers = q.derivative()(t), [t**k for k in range(q.degree())]
        numerators = []
        for number in numbers:
            relation = _relation([number * slope, *powers], bits)
            if relation is None or relation[0] == 0:
                break
            numerators.append(-QQt(relation[1:]) / relation[0])
        else:
            roots = Root.all_of(Orbit.of(q, [q.derivative(), *numerators]))
            return min(roots, key=lambda root: abs(root.parameter(bits).mid() - t), default=None)
        for generator in [number] if q.degree() == 1 else [number, t + number, t - 2 * number]:
            larger = _minimal_polynomial(generator, bits, max_degree)
            if larger is not None and larger.degree() > q.degree():
                t, q = generator, larger
                break
        else:
            return None


def _minimal_polynomial(number: Any, bits: int, max_degree: int) -> Polynomial | None:
    for degree in sorted({d for d in (2, 4, 8, 12, 16, 24, max_degree) if 2 <= d <= max_degree}):
        relation = _relation([number**k for k in range(degree + 1)], bits)
        factors = [] if relation is None else irreducible_factors(ZZt(relation))
        if factors:
            return min(factors, key=lambda f: abs(f(number)) / max(map(abs, f.list())))
    return None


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
