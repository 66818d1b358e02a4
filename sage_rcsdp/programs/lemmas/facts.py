"""Signs of rational polynomials, and the identities that give one sign from others."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Iterable, Sequence
from math import gcd, lcm, prod
from typing import Any, NamedTuple

from ...algebra.rings import QQ, Polynomial, Rational, Ring
from ...kernel.facts import EQUAL, NONNEGATIVE, POSITIVE
from ..gram import Exponents

ALLOWED_SIGNS = {EQUAL: (0,), NONNEGATIVE: (0, 1), POSITIVE: (1,)}


class Fact:
    """That a polynomial is zero, nonnegative or positive.

    ``p`` is the given polynomial divided by ``scale``, so that facts which say the same are equal.
    """

    def __init__(self, relation: str, given: Polynomial) -> None:
        size = content(given)
        self.scale = -size if relation == EQUAL and given.lc() < 0 else size
        self.relation, self.p = relation, given if self.scale == 1 else given * (1 / self.scale)
        self._hash = hash((len(relation), relation == EQUAL, self.p))

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Fact) and (self._hash, self.relation, self.p) == (other._hash, other.relation, other.p)

    def __repr__(self) -> str:
        return f"{self.p} {self.relation} 0"

    @functools.cached_property
    def terms(self) -> dict[Exponents, Rational]:
        """The coefficients of ``p``."""
        return terms_of(self.p)

    @functools.cached_property
    def degree(self) -> int:
        """The total degree, or 0 for zero."""
        return max(0, int(self.p.degree()))

    @functools.cached_property
    def degrees(self) -> Exponents:
        """The degree in each variable."""
        return tuple(map(int, self.p.degrees()))

    @functools.cached_property
    def variables(self) -> tuple[int, ...]:
        """The numbers of those that occur."""
        return tuple(i for i, k in enumerate(self.degrees) if k > 0)

    @functools.cached_property
    def is_square(self) -> bool:
        """Whether ``p`` is one. Its first and last terms rule that out for most."""
        ends = [(e, self.terms[e]) for e in (min(self.terms, default=None), max(self.terms, default=None)) if e]
        may_be = ends and all(a > 0 and a.is_square() and not any(k % 2 for k in e) for e, a in ends)
        return bool(may_be) and not any(k % 2 for _, k in factors_of(self.p))


def factors_of(p: Polynomial) -> list[tuple[Polynomial, int]]:
    """Singular's irreducible factors, with their exponents. Whatever rests on them goes through the kernel."""
    return _factors(p.parent(), p) if p.degree() > 1 else [(p, 1)] if p.degree() == 1 else []


@functools.lru_cache(maxsize=1024)
def _factors(ring: Ring, p: Polynomial) -> list[tuple[Polynomial, int]]:
    """The ring is part of the key, since Sage takes polynomials of different rings to be equal."""
    return [(f, int(k)) for f, k in p.factor()]


def content(p: Polynomial) -> Rational:
    """The positive number by which p is a multiple of a primitive integer polynomial. Sage's takes 50 times as long."""
    coefficients = p.coefficients()
    return QQ(gcd(*(a.numerator() for a in coefficients)) or 1) / lcm(*(a.denominator() for a in coefficients))


def terms_of(p: Polynomial) -> dict[Exponents, Rational]:
    """The coefficients of a polynomial, by plain tuples."""
    return dict(zip(p.exponents(as_ETuples=False), p.coefficients()))


def opposite(relation: str) -> str:
    """Either p has this relation to zero, or -p has the opposite one."""
    return NONNEGATIVE if relation == POSITIVE else POSITIVE


class Square(NamedTuple):
    """The factor q^2."""

    q: Polynomial


class Term(NamedTuple):
    """A product. The weight is a positive number, or any polynomial if one of the factors is an equation."""

    weight: Any
    factors: tuple[Fact | Square, ...] = ()

    def value(self) -> Polynomial:
        """The product itself."""
        return prod((f.p if isinstance(f, Fact) else f.q**2 for f in self.factors), start=self.weight)

    @property
    def is_positive(self) -> bool:
        """Whether its factors show that."""
        return all(isinstance(f, Fact) and f.relation == POSITIVE for f in self.factors)


Reason = list[Term]  # their sum has a sign, because each of them has

ONE: Reason = [Term(QQ.one())]


def stated(fact: Fact) -> Reason:
    """The reason whose sum is the ``p`` of a fact."""
    return [Term(QQ.one(), (fact,))]


def known(relation: str, p: Polynomial) -> Reason:
    """The reason whose sum is p, where that has been shown or supposed to have the relation."""
    fact = Fact(relation, p)
    return [Term(fact.scale, (fact,))]


def square(q: Polynomial) -> Reason:
    """The reason whose sum is q^2."""
    return [Term(QQ.one(), (Square(q),))]


def times(weight: Any, reason: Reason) -> Reason:
    """A multiple of a reason."""
    return [Term(weight * term.weight, term.factors) for term in reason] if weight else []


def product(*reasons: Reason) -> Reason:
    """The product of some reasons, multiplied out."""
    return [
        Term(prod((term.weight for term in terms), start=QQ.one()), sum((term.factors for term in terms), ()))
        for terms in itertools.product(*reasons)
    ]


def power(reason: Reason, k: int) -> Reason:
    """The product of a reason with itself."""
    return product(*[reason] * k)


def is_strict(reason: Reason) -> bool:
    """Whether it shows its sum to be positive."""
    return any(term.is_positive for term in reason)


def facts_in(reasons: Iterable[Sequence[Term]]) -> frozenset[Fact]:
    """Those that some reasons rest on."""
    return frozenset(f for reason in reasons for term in reason for f in term.factors if isinstance(f, Fact))
