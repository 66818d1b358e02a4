"""A quick search for a curve of feasible points along which a polynomial falls without end."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Iterator
from math import prod

from ...algebra.rings import QQ, QQt, Rational
from ...errors import NoAnswerError
from ...programs.evidence import Curve
from ...programs.gram import Exponents, Terms
from ...programs.statement import Statement
from ...reductions.lifting import Lifting, Polynomials
from ...runtime.job import rng

Powers = list[tuple[Rational, int]]  # each variable is a t^w, for a pair (a, w)

_TERMS_TRIED = 6000  # over all curves, which takes a few hundredths of a second
_FEWEST_CURVES, _MOST_CURVES = 30, 400
#: Where a curve is the only certificate. One search in ten finds the hyperbola xy = 1, and all these miss it once in
#: tens of thousands of times.
_PERSISTENT_SEARCHES = 100


def descending_curve(lifting: Lifting, statement: Statement, searches: int = 1) -> Curve | None:
    """A denominator, and the numerators of the variables of the statement, as polynomials in a large t."""
    given = lifting.polynomials(statement)
    if given.matrices:
        return None
    tries = min(_MOST_CURVES, max(_FEWEST_CURVES, _TERMS_TRIED // (1 + len(given.f))))
    for curve in itertools.chain.from_iterable(_curves(lifting.count, tries) for _ in range(searches)):
        curve = [(a, abs(w)) for a, w in curve] if given.integers else curve  # so that no variable has a denominator
        order, leading = _leading_term(given.f, curve) if _is_feasible(given, curve) else (0, 0)
        if order > 0 and statement.sign * leading < 0:
            monomials = lifting.monomials(statement)[1]
            terms = [_monomial(monomials[k], curve) for k in range(statement.own + 1)]
            shift = -min(w for _, w in terms)
            return Curve([a * QQt.gen() ** (w + shift) for a, w in terms])
    return None


def curve_for_a_certificate(lifting: Lifting, statement: Statement) -> Curve:
    """The same for a problem that is known to be unbounded. It takes up to a few seconds."""
    curve = descending_curve(lifting, statement, _PERSISTENT_SEARCHES)
    if curve is None:
        raise NoAnswerError("there is no certificate: the problem is unbounded, but along no curve that was tried")
    return curve


def _curves(n: int, count: int) -> Iterator[Powers]:
    """Lines through the origin, then lines along which some variables stay, and then any powers."""
    for k in range(count):
        powers = ((1,), (0, 1), (-2, -1, 0, 1, 2, 3))[k % 3]
        size = 1 + k // 30
        yield [(QQ(rng.randint(-size, size)), rng.choice(powers)) for _ in range(n)]


def _monomial(exponents: Exponents, curve: Powers) -> tuple[Rational, int]:
    pairs = [(a**k, w * k) for (a, w), k in zip(curve, exponents) if k]
    return prod((a for a, _ in pairs), start=QQ.one()), sum(w for _, w in pairs)


def _leading_term(f: Terms, curve: Powers) -> tuple[int, Rational]:
    """Its order in t and its coefficient, which is zero if f vanishes on the curve."""
    series: dict[int, Rational] = defaultdict(int)
    for exponents, c in f.items():
        a, w = _monomial(exponents, curve)
        series[w] += c * a
    return max(((w, a) for w, a in series.items() if a), default=(0, 0))


def _is_feasible(given: Polynomials, curve: Powers) -> bool:
    """For all large t."""
    signs_hold = all(_leading_term(g, curve)[1] >= 0 for g in given.inequalities)
    return signs_hold and not any(_leading_term(h, curve)[1] for h in given.equations)
