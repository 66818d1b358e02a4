"""Elimination ideals over the rationals, from their images modulo primes.

The basis of an elimination ideal is often short where the bases on the way to it have enormous coefficients. Modulo a
prime nothing grows. A candidate that is lifted from there is accepted if Singular, by another routine and modulo
another random prime, finds its image. So the result rests on random primes; ``singular.eliminate`` does not.
"""

from __future__ import annotations

import logging
from collections.abc import Iterator, Sequence
from typing import Any

from ..algebra import modular
from ..algebra.rings import GF, QQ, ZZ, Ideal, Polynomial, PolynomialRing, Ring
from ..errors import EngineError
from ..runtime import job
from . import msolve, singular
from . import singular_checks as checks
from .singular_calls import eliminated_basis, ideal_of

logger = logging.getLogger(__name__)

Basis = list[Polynomial]

_LIFTING_BITS = checks.PRIME_BITS + 1  # so that no prime of a lift is a prime of its check
_MOST_PRIMES = 20_000  # enough for coefficients of 80,000 digits; images that never agree must not loop for ever
_GROWTH = 1.2  # of the number of primes between two reconstructions, which would otherwise take most of the time


def eliminate(ring: Ring, generators: Sequence[Polynomial], kept: int) -> Ideal:
    """The reduced Gröbner basis of the intersection of an ideal with the ring of the first ``kept`` variables.

    Its zeros are the closure of the projection of the variety to those. The result rests on random primes.

    EXAMPLES::

        sage: from sage_rcsdp.engines.elimination import eliminate
        sage: R.<x, y, t> = QQ[]
        sage: eliminate(R, [x - t^2, y - t^3], 2).gens()
        [x^3 - y^2]
    """
    generators = [f * f.denominator() for f in generators if f]
    if kept in (0, ring.ngens()) or all(f.degree() <= 1 for f in generators):
        return singular.eliminate(ring, generators, kept)
    small = PolynomialRing(QQ, kept, ring.variable_names()[:kept])
    for basis, algorithm in _candidates(ring, generators, small):
        if checks.is_elimination(ring, generators, kept, basis, algorithm):
            return ideal_of(small, sorted(basis, key=lambda f: f.lm()))
        logger.info("an elimination ideal failed its check")
    raise EngineError("an elimination ideal failed its check")


def _candidates(ring: Ring, generators: Basis, small: Ring) -> Iterator[tuple[Basis, str]]:
    """msolve's basis, and then the slower lift of Singular's images, each with the algorithm that is to check it."""
    program = msolve.executable()
    if program is not None:
        try:
            yield msolve.eliminate(program, generators, small, job.cores()), "std"
        except EngineError as error:
            logger.info("elimination: %s", error)
    yield _lifted(ring, generators, small), "slimgb"


def _lifted(ring: Ring, generators: Basis, small: Ring) -> Basis:
    """Add primes until the fractions that fit the images so far also fit the next one."""
    lifts: dict[frozenset[Any], _Lift] = {}  # by leading monomials, so that an unlucky prime does not spoil the others
    used: set[int] = set()
    while len(used) < _MOST_PRIMES:
        prime = modular.random_prime(_LIFTING_BITS, job.rng)
        if prime in used:
            continue
        used.add(prime)
        finite = ring.change_ring(GF(prime))
        basis = eliminated_basis("std", finite, [finite(f.dict()) for f in generators], small.ngens())
        image = {(_leading(f), tuple(e)): ZZ(a) for f in basis for e, a in f.dict().items()}
        lift = lifts.setdefault(frozenset(map(_leading, basis)), _Lift())
        if lift.predicts(image, prime):
            return lift.basis(small)
        lift.add(image, prime)
    raise EngineError(f"the images of an elimination ideal modulo {_MOST_PRIMES} primes did not determine it")


def _leading(f: Polynomial) -> tuple[int, ...]:
    return tuple(f.lm().exponents()[0])


class _Lift:
    """The coefficients of a basis modulo a product of primes. Each is named by its leading monomial and its own."""

    def __init__(self) -> None:
        self._residues: dict[Any, Any] = {}
        self._modulus = ZZ.one()
        self._fractions: dict[Any, Any] | None = None
        self._due_bits = 0.0

    def add(self, image: dict[Any, Any], prime: int) -> None:
        """The Chinese remainder theorem, and from time to time rational reconstruction."""
        for key in {*self._residues, *image}:
            self._residues[key] = self._residues.get(key, ZZ.zero()).crt(image.get(key, 0), self._modulus, prime)
        self._modulus *= prime
        self._fractions = None
        if self._modulus.nbits() > self._due_bits:
            self._due_bits = _GROWTH * self._modulus.nbits()
            try:
                self._fractions = {key: a.rational_reconstruction(self._modulus) for key, a in self._residues.items()}
            except (ArithmeticError, ValueError):  # no short fraction fits yet
                return

    def predicts(self, image: dict[Any, Any], prime: int) -> bool:
        """Whether there are fractions, and they reduce to an image that they were not made from."""
        if self._fractions is None or not image.keys() <= self._fractions.keys():
            return False
        differences = (a.numerator() - a.denominator() * image.get(key, 0) for key, a in self._fractions.items())
        return not any(difference % prime for difference in differences)

    def basis(self, ring: Ring) -> Basis:
        """The polynomials with those fractions."""
        terms: dict[Any, dict[Any, Any]] = {}
        for (leading, exponents), a in (self._fractions or {}).items():
            terms.setdefault(leading, {})[exponents] = a
        return [ring(polynomial) for polynomial in terms.values()]
