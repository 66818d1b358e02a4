"""Check what Singular says about rational ideals, by other routines modulo a random prime.

These checks guard against faults of the library. The proof is the computation over the rationals.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence
from typing import Any

from ..algebra import modular
from ..algebra.polynomials import modular_ring
from ..algebra.rings import GF, Polynomial, PolynomialRing, Ring
from .singular_calls import call, eliminated_basis, ideal_of, reduced_basis

Basis = Sequence[Polynomial]

PRIME_BITS = 28  # Sage's rings of Singular take primes below 2^29
_PRIMES = 3  # a right result fails modulo a few primes, and a wrong one modulo nearly all


@functools.cache
def _field(attempt: int) -> Ring:
    """The same few primes serve all checks of a process, because new rings are slow to make."""
    return GF(modular.random_prime(PRIME_BITS))


def _modulo_some_prime(check: Callable[..., bool]) -> Callable[..., bool]:
    """Run a check that takes a ring over a prime field, given the rational ring."""

    @functools.wraps(check)
    def repeated(ring: Ring, *arguments: Any) -> bool:
        for attempt in range(_PRIMES):
            try:
                if check(ring.change_ring(_field(attempt)), *arguments):
                    return True
            except ZeroDivisionError:  # the prime divides a denominator
                continue
        return False

    return repeated


def _images(ring: Ring, polynomials: Basis) -> list[Polynomial]:
    return [ring(f.dict()) for f in polynomials if f]


def _combination(ring: Ring, polynomials: Basis) -> Polynomial:
    """A random combination, which very probably vanishes on a component only if all of them do."""
    return ring.sum(modular.spot_checks.getrandbits(PRIME_BITS) * f for f in polynomials)


def _vanishes_on(ring: Ring, basis: Basis, f: Polynomial) -> bool:
    """Whether f lies in the radical of a Gröbner basis. Rabinowitsch's trick decides what one squaring does not."""
    f = f.reduce(basis)
    if not f or not (f * f).reduce(basis):
        return True
    larger = PolynomialRing(ring.base_ring(), ring.ngens() + 1, "w")
    *x, inverse = larger.gens()
    return reduced_basis("std", larger, [g(*x) for g in basis] + [1 - inverse * f(*x)]) == [1]


@_modulo_some_prime
def is_basis(ring: Ring, generators: Basis, basis: Basis, algorithm: str) -> bool:
    """Whether another algorithm finds the same reduced Gröbner basis."""
    return set(reduced_basis(algorithm, ring, _images(ring, generators))) == set(_images(ring, basis))


@_modulo_some_prime
def is_elimination(ring: Ring, generators: Basis, kept: int, basis: Basis, algorithm: str) -> bool:
    """Whether another algorithm finds the same reduced basis of the ideal's part in the first ``kept`` variables."""
    small = PolynomialRing(ring.base_ring(), kept, ring.variable_names()[:kept])
    return set(eliminated_basis(algorithm, ring, _images(ring, generators), kept)) == set(_images(small, basis))


@_modulo_some_prime
def is_decomposition(ring: Ring, basis: Basis, components: Sequence[Basis]) -> bool:
    """Whether each component lies in the variety of a Gröbner basis, and the variety lies in their union."""
    whole, product = _images(ring, basis), ring.one()
    for component in (_images(ring, part) for part in components):
        if any(f.reduce(component) for f in whole):
            return False
        product = (product * _combination(ring, component)).reduce(whole)
    return _vanishes_on(ring, whole, product)


@_modulo_some_prime
def is_unmixed(ring: Ring, basis: Basis, codimension: int) -> bool:
    """Whether a reduced Gröbner basis hides no smaller component, which the descent would overlook.

    A complete intersection J has none. For one inside the ideal I, the ideal J : (J : I) is I without them.
    """
    curved = [f for f in _images(ring, basis) if f.degree() > 1]
    codimension -= sum(f.degree() == 1 for f in basis)
    if len(curved) == codimension:
        return True
    intersection = ideal_of(ring, reduced_basis("std", ring, [_combination(ring, curved) for _ in range(codimension)]))
    linked = ideal_of(ring, call("quotient", intersection, ideal_of(ring, curved), standard=True))
    return not any(f.reduce(curved) for f in call("quotient", intersection, linked, standard=True))


@_modulo_some_prime
def is_parametrization(ring: Ring, basis: Basis, form: Polynomial, q: Polynomial, coordinates: Basis) -> bool:
    """Whether the zeros of a Gröbner basis are exactly the ``coordinates`` at the roots t of q, with t = ``form``."""
    line = modular_ring(ring.characteristic())
    whole, form, q, x = _images(ring, basis), ring(form.dict()), line(q.list()), [line(g.list()) for g in coordinates]

    @functools.cache
    def monomial(exponents: tuple[int, ...]) -> Polynomial:
        i = next((i for i, e in enumerate(exponents) if e), None)
        return line.one() if i is None else monomial((*exponents[:i], exponents[i] - 1, *exponents[i + 1 :])) * x[i] % q

    def at_the_points(f: Polynomial) -> Polynomial:
        return line.sum(a * monomial(tuple(e)) for e, a in f.dict().items())

    def at_the_form(g: Polynomial) -> Polynomial:
        return functools.reduce(lambda value, a: (value * form + a).reduce(whole), reversed(g.list()), ring.zero())

    if any(map(at_the_points, whole)) or (at_the_points(form) - line.gen()) % q:
        return False
    probe = _combination(ring, ring.gens())
    return all(_vanishes_on(ring, whole, f) for f in (at_the_form(q), probe - at_the_form(at_the_points(probe))))
