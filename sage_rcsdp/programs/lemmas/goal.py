"""Facts that are to be refuted, and the signs that they show at a glance."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from ...algebra.rings import QQ, Polynomial, Rational, Ring
from ..gram import Exponents
from .facts import (
    EQUAL,
    NONNEGATIVE,
    POSITIVE,
    Fact,
    Reason,
    Square,
    Term,
    factors_of,
    is_strict,
    known,
    product,
    stated,
    terms_of,
    times,
)
from .steps import Refute


@dataclass(frozen=True)
class Goal:
    """The facts are in the variables of a ring, which stays the same throughout a search.

    The first ``own`` variables are the user's. Each later one is a constant or has a definition, except that the last
    is kept for making the facts homogeneous. ``depth`` counts the times that a cone has been subdivided.
    """

    ring: Ring
    own: int
    facts: tuple[Fact, ...]
    depth: int = 0

    def having(self, *facts: Fact) -> Goal:
        """The goal with more facts. Of p >= 0 and p > 0, only the latter stays."""
        listed = dict.fromkeys([*self.facts, *facts])
        strict = [fact.p for fact in listed if fact.relation == POSITIVE]
        kept = (f for f in listed if f.relation != NONNEGATIVE or not any(f.p == p for p in strict))
        return replace(self, facts=tuple(kept))

    def without(self, *facts: Fact) -> Goal:
        """The goal with fewer facts."""
        return replace(self, facts=tuple(fact for fact in self.facts if fact not in facts))

    def only(self, facts: Iterable[Fact]) -> Goal:
        """The goal with other facts."""
        return replace(self, facts=()).having(*facts)

    @functools.cached_property
    def variables(self) -> list[int]:
        """The numbers of those that occur."""
        return sorted({i for fact in self.facts for i in fact.variables})

    @functools.cached_property
    def equations(self) -> list[Fact]:
        """The facts p = 0."""
        return [fact for fact in self.facts if fact.relation == EQUAL]

    @functools.cached_property
    def is_homogeneous(self) -> bool:
        """Whether the solutions form a cone."""
        return all(fact.p.is_homogeneous() for fact in self.facts)

    @functools.cached_property
    def signs(self) -> dict[int, Fact]:
        """For each variable that has one, the fact that it or its negative is nonnegative or positive."""
        found = (f for f in self.facts if f.degree == 1 == len(f.terms) and f.relation != EQUAL)
        return {fact.variables[0]: fact for fact in sorted(found, key=lambda fact: fact.relation == POSITIVE)}

    @functools.cached_property
    def free(self) -> list[int]:
        """The variables that have no sign."""
        return [i for i in self.variables if i not in self.signs]

    @functools.cached_property
    def constraints(self) -> list[Fact]:
        """The facts that say more than the signs of the variables do, or than that something is not zero."""
        return [f for f in self.facts if f.relation == EQUAL or not (self.has_sign(f.terms, 1) or f.is_square)]

    # Signs at a glance

    def has_sign(self, terms: dict[Exponents, Rational], sign: int) -> bool:
        """Whether the signs of the variables give each of some terms that sign."""
        negative = [i for i, fact in self.signs.items() if fact.p.lc() < 0]
        free = [i for i in range(self.ring.ngens()) if i not in self.signs]
        for e, a in terms.items():
            is_flipped = bool(negative) and sum(e[i] for i in negative) % 2 == 1
            if a.sign() != (-sign if is_flipped else sign) or any(e[i] % 2 for i in free):
                return False
        return True

    def monomial(self, e: Exponents, weight: Rational) -> Term:
        """For a term that has a sign: its absolute value, as a product."""
        powers = [(i, k) for i, k in enumerate(e) if k]
        if all(i in self.signs and self.signs[i].relation == POSITIVE for i, _ in powers):
            return Term(abs(weight), tuple(self.signs[i] for i, k in powers for _ in range(k)))
        half = [Square(self.ring.monomial(*(k // 2 for k in e)))] if max(e) > 1 else []
        return Term(abs(weight), (*half, *(self.signs[i] for i, k in powers if k % 2)))

    def termwise(self, p: Polynomial) -> Reason | None:
        """The reason why p >= 0, if each of its terms is."""
        terms = terms_of(p)
        return [self.monomial(e, a) for e, a in terms.items()] if self.has_sign(terms, 1) else None

    def _reasons(self, p: Polynomial) -> Iterator[Reason]:
        if p and (fact := Fact(POSITIVE, p)) in self.facts:
            yield times(fact.scale, stated(fact))
        if (reason := self.termwise(p)) is not None:
            yield reason
            terms = terms_of(p)
            for fact in self.facts:  # a positive part of it will do
                if fact.relation == POSITIVE and fact.terms.keys() <= terms.keys() and self.has_sign(fact.terms, 1):
                    share = min(terms[e] / a for e, a in fact.terms.items())
                    yield times(share, stated(fact)) + (self.termwise(p - share * fact.p) or [])
        if Fact(NONNEGATIVE, p) in self.facts:
            yield known(NONNEGATIVE, p)

    def reason(self, relation: str, p: Polynomial) -> Reason | None:
        """One for p >= 0 or p > 0, if p is a fact or has such terms."""
        return next((found for found in self._reasons(p) if relation == NONNEGATIVE or is_strict(found)), None)

    def reason_by_factors(self, p: Polynomial) -> Reason | None:
        """One for p > 0, also if that is so for each of its factors."""
        found = self.reason(POSITIVE, p)
        if found is not None or p.degree() < 2:
            return found
        rest, reasons = p, list[Reason]()
        for f, k in factors_of(p):
            sign = 1 if self.reason(POSITIVE, f) else -1
            rest, reasons = rest // (sign * f) ** k, reasons + [self.reason(POSITIVE, sign * f) or []] * k
        return times(QQ(rest), product(*reasons)) or None if QQ(rest) > 0 else None

    def contradiction(self, facts: Iterable[Fact]) -> Refute | None:
        """A refutation, if one of some of its facts is plainly false."""
        for fact in facts:
            for sign in (1, -1) if fact.relation == EQUAL else (1,):
                against = self.reason(NONNEGATIVE if fact.relation == POSITIVE else POSITIVE, -sign * fact.p)
                if against is not None:
                    return Refute(times(QQ(sign), stated(fact)) + against)
        return None

    def norm(self) -> Polynomial:
        """A form that vanishes only where all variables do, and whose terms are nonnegative."""
        if self.free:
            return self.ring.sum(self.ring.gen(i) ** 2 for i in self.variables)
        return self.ring.sum(self.signs[i].p for i in self.variables)
