"""Factors and inverses of polynomials in one variable. No result rests on the word of one library."""

from __future__ import annotations

import functools
from math import prod

from ..errors import EngineError
from ..runtime.threads import require_sage_thread
from .rings import GF, QQ, ZZ, Polynomial, PolynomialRing, QQt, ZZt, pari

_QUICK_DEGREE = 8  # up to here factoring is as fast as the test modulo primes
_TEST_PRIMES = 24  # if so many do not show irreducibility, the Galois group is too small for the test
_FIRST_PRIME_ABOVE = 2**20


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
    if whole.degree() == 1 or _is_plainly_irreducible(whole):
        return [whole]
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
    factors, exponents = pari(f.list()).Polrev().factor()
    return [(primitive(from_pari(g)), int(e)) for g, e in zip(factors, exponents) if g.poldegree() > 0]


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
    for _ in range(_TEST_PRIMES if degree > _QUICK_DEGREE else 0):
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
    return from_pari((pari(f.list()).Polrev().Mod(pari(q.list()).Polrev()) ** -1).lift())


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
