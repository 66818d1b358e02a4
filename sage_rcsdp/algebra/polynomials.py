"""Factors and inverses of polynomials in one variable. No result rests on the word of one library."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from math import prod

from ..errors import EngineError
from ..runtime.threads import require_sage_thread
from .modular import random_prime
from .rings import GF, QQ, ZZ, Polynomial, PolynomialRing, QQt, ZZt, pari

_QUICK_DEGREE = 8  # up to here factoring is as fast as the test modulo primes
_TEST_PRIMES = 24  # if so many do not show irreducibility, the Galois group is too small for the test
_FIRST_PRIME_ABOVE = 2**20
_PRIME_BITS = 62


def primitive(f: Polynomial) -> Polynomial:
    """The multiple of a rational polynomial with coprime integer coefficients and a positive leading one."""
    g = ZZt(QQt(f).numerator())
    return g // (abs(g.content()) * g.leading_coefficient().sign())


def irreducible_factors(f: Polynomial) -> list[Polynomial]:
    """The distinct primitive irreducible factors of a nonzero rational polynomial.

    NTL factors it, and PARI factors each factor again. A factorization is believed only if it multiplies out, so
    either library may be wrong.
    """
    whole = primitive(f)
    if whole.degree() < 1:
        return []
    if whole.degree() == 1 or (whole.degree() > _QUICK_DEGREE and _is_plainly_irreducible(whole)):
        return [whole]
    require_sage_thread()
    parts, confirmed = [whole], False
    for factorize in (_factors_by_ntl, _factors_by_pari):
        found = [factorize(part) if part.degree() > 1 else [(part, 1)] for part in parts]
        if all(prod(g**e for g, e in factors) == part for part, factors in zip(parts, found)):
            parts, confirmed = [g for factors in found for g, _ in factors], True
    if not confirmed:
        raise EngineError("the factors of a polynomial failed their check, in both NTL and PARI")
    return sorted(set(parts))


def _factors_by_ntl(f: Polynomial) -> list[tuple[Polynomial, int]]:
    return [(primitive(g), int(e)) for g, e in f._factor_ntl() if ZZt(g).degree() > 0]


def _factors_by_pari(f: Polynomial) -> list[tuple[Polynomial, int]]:
    factors, exponents = to_pari(f).factor()
    return [(primitive(from_pari(g)), int(e)) for g, e in zip(factors, exponents) if g.poldegree() > 0]


def to_pari(f: Polynomial) -> Polynomial:
    """One of Sage's rational polynomials as one of PARI's, in the variable x."""
    return pari(f.list()).Polrev()


def from_pari(f: Polynomial) -> Polynomial:
    """One of PARI's rational polynomials, or a number, as one of Sage's."""
    scale = f.content().denominator()
    return QQt(ZZt([ZZ(a) for a in (f * scale).Vecrev()])) / ZZ(scale)


def modular_ring(prime: int) -> PolynomialRing:
    """FLINT's polynomials modulo a prime."""
    require_sage_thread()
    return PolynomialRing(GF(prime, proof=False), "t")


def _degrees_by_pari(f: Polynomial, prime: int) -> list[tuple[int, int]]:
    degrees, multiplicities = pari([a % prime for a in f.list()]).Polrev().factormod(prime, flag=1)
    return sorted((int(d), int(e)) for d, e in zip(degrees, multiplicities))


def _degrees_by_flint(f: Polynomial, prime: int) -> list[tuple[int, int]]:
    return sorted((int(g.degree()), int(e)) for g, e in modular_ring(prime)(f).factor())


def factor_degrees(f: Polynomial, prime: int) -> list[int] | None:
    """The degrees of the factors of an integer polynomial modulo a prime.

    ``None`` if its degree drops, if a factor is repeated, or if PARI and FLINT do not agree.
    """
    if f.leading_coefficient() % prime == 0:
        return None
    found = _degrees_by_pari(f, prime)
    if any(e > 1 for _, e in found) or found != _degrees_by_flint(f, prime):
        return None
    return [d for d, _ in found]


def _is_plainly_irreducible(q: Polynomial) -> bool:
    """Whether no degree of a factor fits the factorizations modulo a few primes. Far faster than factoring."""
    require_sage_thread()
    degree, prime = q.degree(), ZZ(_FIRST_PRIME_ABOVE)
    possible = (1 << (degree + 1)) - 1  # bit d is set while a factor of degree d is conceivable
    for _ in range(_TEST_PRIMES):
        prime = prime.next_prime()
        degrees = factor_degrees(q, prime)
        if degrees is not None:
            possible &= functools.reduce(lambda sums, d: sums | sums << d, degrees, 1)
            if possible == 1 | 1 << degree:
                return True
    return False


def divides(q: Polynomial, f: Polynomial) -> bool:
    """Whether a primitive polynomial divides an integer one. By Gauss's lemma the quotient is then integral."""
    return bool(f.is_zero() or (f.degree() >= q.degree() and (f // q) * q == f))


def _inverse_by_pari(f: Polynomial, q: Polynomial) -> Polynomial:
    return from_pari((to_pari(f).Mod(to_pari(q)) ** -1).lift())


def inverse(f: Polynomial, q: Polynomial) -> Polynomial:
    """The inverse of a rational polynomial modulo a primitive irreducible one."""
    if f.degree() == 0:
        return QQt(1 / QQ(f[0]))
    # PARI stops as soon as the result is right; FLINT's xgcd computes a far longer resultant.
    for invert in (_inverse_by_pari, lambda f, q: QQt(f).inverse_mod(QQt(q))):
        result = invert(f, q)
        if divides(q, (result * f - 1).numerator()):
            return result
    raise EngineError("an inverse in a number field failed its check, in both PARI and FLINT")


def short_quotients(numerators: Sequence[Polynomial], f: Polynomial, q: Polynomial) -> list[Polynomial]:
    """Integer polynomials divided by f modulo a primitive irreducible q, where the results are short.

    The inverse of f would be deg q times as long. So divide modulo a power of a prime, guess fractions, and check them.
    """
    if f.degree() == 0:
        return [QQt(g) % QQt(q) / f[0] for g in numerators]
    found: dict[int, Polynomial] = {}
    bits = 2 * max(a.nbits() for a in q.list())
    while len(found) < len(numerators):
        prime = random_prime(_PRIME_BITS)
        if q.leading_coefficient() % prime == 0 or modular_ring(prime)(f).gcd(modular_ring(prime)(q)).degree():
            continue
        one = pari(1).Mod(ZZ(prime) ** (2 + bits // _PRIME_BITS))
        factor = (to_pari(f) * one).Mod(to_pari(q) * one) ** -1
        for k in (k for k in range(len(numerators)) if k not in found):
            guess = (factor * to_pari(numerators[k])).lift().bestappr()
            if guess.type() == "t_VEC" or not divides(q, (from_pari(guess) * f - numerators[k]).numerator()):
                break
            found[k] = from_pari(guess)
        bits *= 2
    return [found[k] for k in range(len(numerators))]
