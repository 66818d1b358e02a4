"""Isolate the real roots of an integer polynomial. PARI proposes where to cut the line, and Descartes's rule counts.

Sage's ``real_roots`` is not used: it loses roots of very different sizes.
"""

from __future__ import annotations

import itertools

from ...errors import EngineError
from ..polynomials import to_pari
from ..rings import QQ, Polynomial, Rational, ZZt, size_in_bits

Interval = tuple[Rational, Rational]

_CUT_BITS = 20  # of the cuts on both sides of a proposed root; longer ones make the counting slower


def isolate(q: Polynomial) -> list[Interval]:
    """Intervals that hold one real root each and together all, in increasing order.

    ``q`` must be irreducible of degree at least 2, so that its roots are simple and no cut hits one.

    EXAMPLES::

        sage: from sage_rcsdp.algebra.real.roots import isolate
        sage: R.<t> = ZZ[]
        sage: [(low, high)] = isolate(t^3 + t^2 + 10^77*t + 3)
        sage: low < -3 / 10^77 < high
        True
    """
    least, most = 1 / _root_bound(q.reverse()), _root_bound(q)
    proposed = _proposed_cuts(q)
    pending: list[Interval] = []
    found = []
    for start, stop in ((-most, -least), (least, most)):
        pending += itertools.pairwise(sorted({start, stop, *(cut for cut in proposed if start < cut < stop)}))
    while pending:
        low, high = pending.pop()
        count = _sign_variations(q, low, high)
        if count == 1:
            found.append((low, high))
        elif count > 1:
            middle = _middle(low, high)
            pending += [(low, middle), (middle, high)]
    if (q.degree() - len(found)) % 2 or any(q(low).sign() * q(high).sign() >= 0 for low, high in found):
        raise EngineError("the real roots of a polynomial failed their check")
    return sorted(found)


def _root_bound(q: Polynomial) -> Rational:
    """A power of two above the size of every complex root, by Fujiwara's bound."""
    degree, lead = q.degree(), q.leading_coefficient().nbits() - 1
    return QQ(2) ** (1 + max(-((lead - a.nbits()) // (degree - k)) for k, a in enumerate(q.list()[:-1]) if a))


def _proposed_cuts(q: Polynomial) -> list[Rational]:
    """Short numbers just below and just above each root that PARI finds. Wrong ones only cost time."""
    polynomial = to_pari(q)
    try:
        roots = [root for root in polynomial.polrootsreal() if root]
    except RuntimeError:  # PARI's errors
        return []
    cuts = []
    for root in roots:
        exponent = int(root.exponent()) - _CUT_BITS
        steps = QQ(root.shift(-exponent).floor())
        cuts += [(steps + side) * QQ(2) ** exponent for side in (-1, 2)]
    return cuts


def _sign_variations(q: Polynomial, low: Rational, high: Rational) -> int:
    """Descartes's bound on the number of roots between two numbers. It is exact when it is 0 or 1.

    The substitution t = (high + low s) / (1 + s) turns those roots into the positive ones.
    """
    s, degree, unit = ZZt.gen(), q.degree(), low.denominator().lcm(high.denominator())
    integral = ZZt([a * unit ** (degree - k) for k, a in enumerate(q.list())])
    on_unit_interval = integral(ZZt([low * unit, (high - low) * unit]))
    if not on_unit_interval[0]:
        raise EngineError("a polynomial that was taken to be irreducible has a rational root")
    signs = [a > 0 for a in on_unit_interval.reverse()(s + 1).list() if a]
    return sum(a != b for a, b in itertools.pairwise(signs))


def _middle(low: Rational, high: Rational) -> Rational:
    """The midpoint of two numbers of one sign; on a logarithmic scale if their sizes are far apart."""
    small, large = sorted(size_in_bits(end) for end in (low, high))
    return low.sign() * QQ(2) ** ((small + large) // 2) if large - small >= 4 else (low + high) / 2
