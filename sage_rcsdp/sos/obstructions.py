"""Reasons why a polynomial is not a sum of squares, or not of very few."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from math import prod

import numpy
import scipy.optimize

from ..algebra import modular
from ..algebra.pencil import Pencil, positions
from ..algebra.polynomials import factor_degrees, modular_ring
from ..algebra.real.reals import RealVector
from ..algebra.rings import QQ, ZZ, Polynomial, Rational, function_of, rational_ends, vector
from ..engines.floating import grid_points
from ..errors import EngineError
from ..programs import gram
from ..programs.gram import Exponents, Terms, sign_classes
from ..programs.options import Options
from ..programs.program import Program
from ..programs.statement import Statement
from ..runtime.job import rng
from ..solver import plan
from .target import Target


def negative_point(f: Terms, n: int, search: bool) -> list[Rational] | None:
    """A rational point where f < 0, if one is found. With ``search``, local minimization helps."""
    value = gram.value_at(f)
    for point in itertools.chain(_simple_points(f, n), _local_minima(f, n) if search and n else ()):
        if value(point) < 0:
            return [QQ(x) for x in point]
    return None


def _simple_points(f: Terms, n: int) -> Iterator[Sequence[Rational]]:
    yield from itertools.islice(itertools.product((0, 1, -1), repeat=n), 81)
    # Along x = (s1 T^w1, ..., sn T^wn) a vertex of the Newton polytope takes over, and it may be odd or negative.
    for _ in range(40 if any(a < 0 or any(k % 2 for k in exponents) for exponents, a in f.items()) else 0):
        weights = [rng.randint(-3, 3) for _ in range(n)]
        vertex = max(f, key=lambda exponents: (sum(w * k for w, k in zip(weights, exponents)), exponents))
        odd = [i for i, k in enumerate(vertex) if k % 2]
        if odd or f[vertex] < 0:
            signs = [-1 if f[vertex] > 0 and i == odd[0] else 1 for i in range(n)]
            for size in (2, 3, 10, 10**3, 10**10, 10**100):
                yield [s * QQ(size) ** w for s, w in zip(signs, weights)]
    top = max(map(sum, f))
    if top % 2:  # the leading form is odd, so f is negative far out on one side of almost any line
        for k in range(1, 40):
            direction = [rng.randint(-2 * k, 2 * k) * 2 ** (k * k - 1) for _ in range(n)]
            yield from (direction, [-x for x in direction])


def _local_minima(f: Terms, n: int) -> Iterator[Sequence[Rational]]:
    top = max(map(abs, f.values()))
    exponents, coefficients = numpy.array(list(f)), numpy.array([float(a / top) for a in f.values()])
    generator = numpy.random.default_rng(rng.getrandbits(64))

    def relative_value(x: numpy.ndarray) -> float:
        terms = coefficients * numpy.prod(x**exponents, axis=1)
        return float(numpy.nan_to_num(terms.sum() / abs(terms).sum(), nan=1.0))

    for _ in range(12):
        with numpy.errstate(all="ignore"):
            found = scipy.optimize.minimize(relative_value, generator.normal(size=n), options={"gtol": 1e-10})
        if found.fun < 0:
            yield from grid_points(found.x, numpy.ones(n))


def separating_functional(f: Terms, basis: Sequence[Exponents], options: Options) -> Terms:
    """Values on monomials that make f negative and the moment matrix semidefinite, for f not a sum of squares.

    They exist because the cone of sums of squares is closed, and are rational because its dual has an interior.
    """
    products = gram.products(basis)
    for monomial in f.keys() - products.keys():
        return {monomial: -1 / f[monomial]}
    classes = sign_classes(list(f), basis)
    places = [(i, j) for i, j in positions(len(basis)) if classes[i] == classes[j]]
    monomials = list(dict.fromkeys(gram.add(basis[i], basis[j]) for i, j in places))
    number = {monomial: k + 1 for k, monomial in enumerate(monomials)}
    entries = {(number[gram.add(basis[i], basis[j])], i, j): QQ.one() for i, j in places}
    moments = Pencil(len(basis), len(number), entries)
    negative = function_of(dict(enumerate([1, *(f.get(monomial, 0) for monomial in monomials)])), len(number) + 1)
    program = Program.of(Statement(moments, vector(QQ, len(negative)), equations=(negative,)).in_products())
    found = plan.solver(options).having(guess=True).find_point(program)
    values = found.points[0].rationals() if found.points else None
    if values is None and found.points:
        values = _rounded_inwards(found.points[0], monomials, f)
    if values is None:
        raise EngineError("no separating functional was found; please report this polynomial")
    return {monomial: a for monomial, a in zip(monomials, values) if a}


def _rounded_inwards(point: RealVector, monomials: Sequence[Exponents], f: Terms) -> list[Rational]:
    """Rational moments near irrational ones: adding a little of a Gaussian's makes the moment matrix definite."""
    gaussian = [prod(0 if k % 2 else ZZ(max(k - 1, 1)).multifactorial(2) for k in monomial) for monomial in monomials]
    expected = abs(sum(f.get(monomial, 0) * g for monomial, g in zip(monomials, gaussian)))
    share = 1 / (2 + 2 * rational_ends(expected, 8)[1])
    lengths = QQ(share).height().ndigits() + max(rational_ends(a, 8)[0].height() for a in f.values()).ndigits()
    digits = 30 + 10 * max(map(sum, monomials)) + lengths
    return [x.center().exact_rational() + share * g for x, g in zip(point.intervals(digits), gaussian)]


def needs_three_squares(f: Polynomial) -> bool:
    """Try to prove that f is not (g + ih)(g - ih), in which every real prime factor has an even multiplicity."""
    odd = (g for g in _proposed_factors(f) if _multiplicity(g, f) % 2)
    return any(_is_absolutely_irreducible(Target.of(g).terms, f.parent().ngens()) for g in odd)


def _proposed_factors(f: Polynomial) -> list[Polynomial]:
    return [] if f.is_constant() else [g for g, _ in f.factor()]


def _multiplicity(g: Polynomial, f: Polynomial) -> int:
    """How often g divides f."""
    count = 0
    while not g.is_constant() and (f // g) * g == f:
        f, count = f // g, count + 1
    return count


def _is_absolutely_irreducible(f: Terms, n: int) -> bool:
    """Try to prove that f has no factors over the complex numbers.

    It has none if, modulo a prime, it is irreducible on one line and has a simple zero on another: conjugate factors
    would all pass through that zero.
    """
    degree, scale = max(map(sum, f)), vector(QQ, list(f.values())).denominator()
    prime = modular.random_prime(21, rng)
    ring = modular_ring(prime)
    irreducible = simple = False
    for _ in range(min(8 * degree, 200) if degree > 1 else 0):
        line = [ring([rng.getrandbits(30), rng.getrandbits(30)]) for _ in range(n)]
        g = sum((ZZ(a * scale) * prod(x**k for x, k in zip(line, e)) for e, a in f.items()), ring.zero())
        degrees = factor_degrees(g.change_ring(ZZ), prime) if g.degree() == degree else None
        irreducible |= degrees == [degree]
        simple |= 1 in (degrees or ())
        if irreducible and simple:
            return True
    return False
