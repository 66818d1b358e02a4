"""A quick search for a curve of feasible points along which a polynomial falls without end."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from math import prod

from ..algebra.rings import QQ, Polynomial, QQt, Rational
from ..programs.gram import Exponents, Terms
from ..runtime.job import rng
from .lifting import Lifting

Curve = list[tuple[Rational, int]]  # each variable is a t^w, for a pair (a, w)

_TERMS_TRIED = 6000  # over all curves, which takes a few hundredths of a second
_FEWEST_CURVES, _MOST_CURVES = 30, 400
#: Where a curve is the only certificate. One search in ten finds the hyperbola xy = 1, and all these miss it once in
#: tens of thousands of times.
_PERSISTENT_SEARCHES = 100


def descending_curve(lifting: Lifting) -> list[Polynomial] | None:
    """A denominator, and the numerators of the variables of the statement, as polynomials in a large t."""
    tries = min(_MOST_CURVES, max(_FEWEST_CURVES, _TERMS_TRIED // (1 + len(lifting.f))))
    for curve in _curves(len(lifting.names), tries):
        order, leading = _leading_term(lifting.f, curve)
        if order > 0 and leading < 0 and _is_feasible(lifting, curve):
            terms = [_monomial(e, curve) for e in lifting.monomials]
            shift = -min(0, *(w for _, w in terms))
            return [QQt.gen() ** shift, *(a * QQt.gen() ** (w + shift) for a, w in terms)]
    return None


def descending_curve_persistently(lifting: Lifting) -> list[Polynomial] | None:
    """The same for a problem that is known to be unbounded. It takes up to a few seconds."""
    return next(filter(None, (descending_curve(lifting) for _ in range(_PERSISTENT_SEARCHES))), None)


def _curves(n: int, count: int) -> Iterator[Curve]:
    """Lines through the origin, then lines along which some variables stay, and then any powers."""
    for k in range(count):
        powers = ((1,), (0, 1), (-2, -1, 0, 1, 2, 3))[k % 3]
        size = 1 + k // 30
        yield [(QQ(rng.randint(-size, size)), rng.choice(powers)) for _ in range(n)]


def _monomial(exponents: Exponents, curve: Curve) -> tuple[Rational, int]:
    pairs = [(a**k, w * k) for (a, w), k in zip(curve, exponents) if k]
    return prod((a for a, _ in pairs), start=QQ.one()), sum(w for _, w in pairs)


def _leading_term(f: Terms, curve: Curve) -> tuple[int, Rational]:
    """Its order in t and its coefficient, which is zero if f vanishes on the curve."""
    series: dict[int, Rational] = defaultdict(int)
    for exponents, c in f.items():
        a, w = _monomial(exponents, curve)
        series[w] += c * a
    return max(((w, a) for w, a in series.items() if a), default=(0, 0))


def _is_feasible(lifting: Lifting, curve: Curve) -> bool:
    """For all large t."""
    signs_hold = all(_leading_term(g, curve)[1] >= 0 for g in lifting.inequalities)
    return signs_hold and not any(_leading_term(h, curve)[1] for h in lifting.equations)
