"""Minimal polynomials, exact comparisons, and the least field of a point."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Sequence

import numpy

from ...runtime.invariants import broken
from .. import linear, modular
from ..polynomials import divides, from_pari, inverse, irreducible_factors, modular_ring, primitive, to_pari
from ..rings import QQ, Polynomial, QQt, ZZt, matrix, pari
from .orbits import Orbit
from .reals import RealVector, Root, precisions

_TIDY_DEGREE, _TIDY_BITS = 12, 4000  # up to here it is quick to look for a nicer generator
#: Two numbers whose balls overlap at these bits are tested for equality: later if one must first be made exact.
_EXACT_TIE_BITS, _ENCLOSED_TIE_BITS = 256, 2048
_SHARP = 2.0**-32  # wider balls overlap by chance, so that they test nothing


def minimal_polynomial(orbit: Orbit) -> Polynomial:
    """The primitive minimal polynomial of an orbit with one coordinate."""
    q, (denominator, numerator), t = orbit.q, orbit.homogeneous, ZZt.gen()
    length = q.degree() + 1
    # Most often the coordinate is an affine function of t, and no resultant is needed.
    rows = matrix(QQ, [f.padded_list(length) for f in (denominator, t * denominator, q, numerator)])
    echelon, pivots = linear.echelon(rows.transpose())
    if pivots in ([0, 1, 2], [0, 1]):
        shift, slope = echelon[0, 3], echelon[1, 3]
        return primitive(QQt.gen() - shift if slope == 0 or length == 2 else QQt(q)((QQt.gen() - shift) / slope))
    # The resultant is a power of the minimal polynomial. The check: it has one factor, which vanishes modulo a prime.
    power, value = _resultant(q, denominator, numerator), orbit.modular_point()[1]
    factors = irreducible_factors(power // power.gcd(power.derivative())) if power else []
    if len(factors) == 1 and not factors[0].change_ring(value.parent())(value):
        return factors[0]
    return canonical(orbit).q


def _resultant(q: Polynomial, denominator: Polynomial, numerator: Polynomial) -> Polynomial:
    """The polynomial in y that results from eliminating t from q(t) and denominator(t) y - numerator(t)."""
    q, denominator, numerator = map(to_pari, (q, denominator, numerator))
    return from_pari(q.polresultant(denominator * pari("y") - numerator, "x")).numerator()


def matching(candidates: Sequence[Root], point: RealVector) -> int:
    """The index of the candidate that is ``point``. Exactly one must be, and the last one left is tested too."""
    left = list(range(len(candidates)))
    for bits in precisions():
        balls = point.balls(bits)
        left = [k for k in left if all(a.overlaps(b) for a, b in zip(candidates[k].balls(bits), balls))]
        if not left:
            raise broken("an algebraic point to be among its own conjugates")
        if len(left) == 1 and all(ball.rad() < _SHARP for ball in balls + candidates[left[0]].balls(bits)):
            break
    return left[0]


def _conjugates(number: Root) -> list[Root]:
    return Root.all_of(Orbit.of(minimal_polynomial(number.orbit), [1, QQt.gen()]))


def _equal_numbers(a: Root, b: Root) -> bool:
    rationals = a.rationals(), b.rationals()
    if rationals != (None, None):
        return rationals[0] == rationals[1]
    conjugates, are_conjugate = _conjugates(a), (a.orbit.q, a.orbit.homogeneous) == (b.orbit.q, b.orbit.homogeneous)
    same_field = are_conjugate or conjugates[0].orbit.q == minimal_polynomial(b.orbit)
    return same_field and matching(conjugates, a) == matching(conjugates, b)


def compare(a: RealVector, b: RealVector) -> int:
    """The sign of a - b, for two numbers. Balls decide unless the numbers are equal or extremely close."""
    for bits in precisions():
        (x,), (y,) = a.balls(bits), b.balls(bits)
        if not x.overlaps(y):
            return -1 if x < y else 1
        tie_bits = _EXACT_TIE_BITS if a.is_exact() and b.is_exact() else _ENCLOSED_TIE_BITS
        if bits == tie_bits and _equal_numbers(a.exact(), b.exact()):
            break
    return 0


def sign(a: RealVector) -> int:
    """The sign of a number."""
    return compare(a, Root.rational([0]))


def equal(a: RealVector, b: RealVector) -> bool:
    """Whether two points are the same."""
    if a is b:
        return True
    if not all(x.overlaps(y) for bits in (64, 512) for x, y in zip(a.balls(bits), b.balls(bits))):
        return False
    x, y = a.exact(), b.exact()
    if x.orbit.q == y.orbit.q and x.orbit.homogeneous == y.orbit.homogeneous and x.low <= y.low <= y.high <= x.high:
        return True
    return all(_equal_numbers(x.part(i, i + 1), y.part(i, i + 1)) for i in range(x.orbit.n))


def power_basis(orbit: Orbit) -> list[Polynomial]:
    """The coordinates as rational polynomials in t."""
    q, scale = QQt(orbit.q), inverse(orbit.homogeneous[0], orbit.q)
    return [QQt(f) * scale % q for f in orbit.homogeneous[1:]]


def canonical(orbit: Orbit) -> Orbit:
    """The same set of points with t the first of the forms x1 + k x2 + k^2 x3 + ... that separates them.

    The result depends only on the set.
    """
    q, x, degree = QQt(orbit.q), power_basis(orbit), orbit.degree()
    for k in itertools.count():
        form = sum((k**i * f for i, f in enumerate(x)), QQt.zero())
        powers = [QQt.one()]
        for _ in range(degree):
            powers.append(powers[-1] * form % q)
        echelon, pivots = linear.echelon(matrix(QQ, [f.padded_list(degree) for f in powers + x]).transpose())
        size = len(pivots)
        if pivots[-1] <= degree:  # every coordinate is a polynomial in the form
            break
    columns = [QQt(list(column)) for column in echelon.columns()]
    return Orbit.of(QQt.gen() ** size - columns[size], [1, *columns[degree + 1 :]])


def faithful(orbit: Orbit) -> Orbit:
    """The same set of points, with one root of q for each."""
    return orbit if orbit.degree() == 1 or _separates(orbit) else canonical(orbit)


def _separates(orbit: Orbit) -> bool:
    """Try to prove that the roots of q give distinct points: the powers of a form are independent modulo a prime."""
    prime, degree = modular.random_prime(modular.WORD_BITS), orbit.degree()
    ring = modular_ring(prime)
    q, denominator, *x = (ring(f) for f in (orbit.q, *orbit.homogeneous))
    if q.degree() < degree or denominator.gcd(q).degree() > 0:
        return False
    form = ring.sum(modular.spot_checks.randrange(prime) * f for f in x) * denominator.inverse_mod(q) % q
    powers = itertools.accumulate([form] * (degree - 1), lambda power, f: power * f % q, initial=ring.one())
    table = numpy.array([[int(a) for a in power.padded_list(degree)] for power in powers], numpy.int64)
    return len(modular.independent_rows(table, prime)) == degree


def on_orbit(root: Root, orbit: Orbit) -> Root:
    """The point ``root`` on another faithful parametrization of its set."""
    if orbit is root.orbit:
        return root
    candidates = Root.all_of(orbit)
    return candidates[matching(candidates, root)]


def tidy(root: Root) -> Root:
    """The point over the least field that holds it, with a small generator if one is quickly found."""
    orbit = faithful(root.orbit)
    if 1 < orbit.degree() <= _TIDY_DEGREE and max(a.nbits() for a in orbit.q.list()) <= _TIDY_BITS:
        q, t = _smaller_generator(orbit.q)
        # If the old generator is t(s) at the roots s of a polynomial of the same degree, the fields are the same.
        if q.degree() == orbit.degree() and divides(primitive(q), orbit.q(t).numerator()):
            orbit = Orbit.of(q, [1, *(f(t) % q for f in power_basis(orbit))])
    return on_orbit(root, orbit)


def _smaller_generator(q: Polynomial) -> tuple[Polynomial, Polynomial]:
    reduced, old = to_pari(q).polredbest(1)
    return from_pari(reduced), from_pari(old.lift())


def parameter(root: Root) -> Root:
    """The root of q, as a number."""
    return Root(Orbit.of(root.orbit.q, [1, QQt.gen()]), root.low, root.high)


def minimal_root(number: Root) -> Root:
    """A number as the parameter t of its minimal polynomial."""
    conjugates = _conjugates(number)
    return conjugates[matching(conjugates, number)]


def distinct(orbits: Iterable[Orbit]) -> list[Orbit]:
    """The orbits with every point once. Two sets of conjugates are equal or disjoint."""
    by_degree: dict[int, list[Orbit]] = {}
    for orbit in map(faithful, orbits):
        by_degree.setdefault(orbit.degree(), []).append(orbit)
    result: list[Orbit] = []
    for _, group in sorted(by_degree.items()):
        if len(group) > 1:
            keys = [(form.q, tuple(power_basis(form))) for form in map(canonical, group)]
            group = list(dict(zip(keys, group)).values())
        result += group
    return result
