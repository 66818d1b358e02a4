"""Unknowns that an equation defines as a polynomial in earlier ones, and the equations that then say nothing new.

The lifting of a polynomial has many of both: with v3 = v1^2 and v4 = v1 v2, the equation v1 v4 = v2 v3 holds anyway.
The relaxation is the stronger for it, but Lagrange's equations would be singular, and algebra slow.
"""

from __future__ import annotations

import functools
from collections.abc import Sequence

from ...algebra.rings import Polynomial, PolynomialRing, Ring
from . import quadric
from .quadric import Quadric

#: A chain of definitions can square the size of a polynomial at each step. It is followed up to these.
_MOST_DEGREE, _MOST_TERMS = 256, 200


class Elimination:
    """For ``equations`` in ``count`` unknowns, by their numbers. Only the ``candidates`` among them may define one."""

    def __init__(self, count: int, equations: dict[int, Quadric], candidates: Sequence[int], base: Ring) -> None:
        self._count, self._equations, self._base = count, equations, base
        self.definitions: dict[int, int] = {}  # for an unknown, the number of its equation
        sizes = [(0, 1)] + [(1, 1)] * count  # bounds on the degree and the terms of each unknown
        last = {j: max(quadric.unknowns([equations[j]]), default=0) for j in candidates}
        for j in sorted(candidates, key=lambda j: (last[j], len(equations[j]), j)):
            k = last[j]
            others = [(a, b) for a, b in equations[j] if (a, b) != (0, k)]
            if k not in self.definitions and (0, k) in equations[j] and all(b < k for _, b in others):
                degree = max((sizes[a][0] + sizes[b][0] for a, b in others), default=0)
                terms = sum(sizes[a][1] * sizes[b][1] for a, b in others)
                if k and degree <= _MOST_DEGREE and terms <= _MOST_TERMS:
                    self.definitions[k], sizes[k] = j, (degree, terms)
        self.free = [i for i in range(1, count + 1) if i not in self.definitions]

    @functools.cached_property
    def ring(self) -> Ring:
        """The polynomials in the free unknowns. It has at least one variable."""
        size = max(len(self.free), 1)
        return PolynomialRing(self._base, size, [f"v{k + 1}" for k in range(size)])

    @functools.cached_property
    def w(self) -> list[Polynomial]:
        """The vector (1, v), in that ring."""
        w = [self.ring.one()] + [self.ring.zero()] * self._count
        for i, v in zip(self.free, self.ring.gens()):
            w[i] = v
        for k, j in sorted(self.definitions.items()):
            w[k] = -quadric.value(self._equations[j], w) / self._equations[j][0, k]
        return w

    @functools.cached_property
    def remaining(self) -> dict[int, Polynomial]:
        """The other equations, but for those that division by the ones of lower degree reduces to zero."""
        used = set(self.definitions.values())
        others = {j: quadric.value(terms, self.w) for j, terms in self._equations.items() if j not in used}
        if not used:
            return others
        kept: dict[int, Polynomial] = {}
        for j, f in sorted(others.items(), key=lambda pair: pair[1].degree()):
            if _quotients(f, list(kept.values())) is None:
                kept[j] = f
        return kept

    @functools.cached_property
    def premises(self) -> list[int]:
        """The numbers of the definitions and of the remaining equations."""
        return [*self.definitions.values(), *self.remaining] if self.definitions else list(self._equations)

    @functools.cached_property
    def implied(self) -> set[int]:
        """The numbers of the equations that follow from those."""
        return set(self._equations).difference(self.premises)

    def multiples(self, terms: Quadric, ring: Ring) -> dict[int, Polynomial]:
        """For a quadric that the premises imply, polynomials in w = (1, v) by which they add up to it.

        Variable i of the ``ring`` stands for vi.
        """
        w = [ring.one(), *ring.gens()[1:]]
        in_ring = [*(w[i] for i in self.free), ring.zero()][: self.ring.ngens()]
        rest, found = quadric.value(terms, w), {}
        quotients = _quotients(quadric.value(terms, self.w), list(self.remaining.values())) or []
        for j, quotient in zip(self.remaining, quotients):
            found[j] = ring(quotient(*in_ring))
            rest -= found[j] * quadric.value(self._equations[j], w)
        for k, j in sorted(self.definitions.items(), reverse=True):
            equation = quadric.value(self._equations[j], w)
            without = rest.subs({w[k]: w[k] - equation / self._equations[j][0, k]})
            found[j], rest = (rest - without) // equation, without
        return {j: f for j, f in found.items() if f}

    def equations(self) -> list[Polynomial]:
        """Equations in the ring, whose solutions give those of the quadrics, each once."""
        return [*self.remaining.values(), *self.ring.gens()[len(self.free) :]]


def _quotients(f: Polynomial, divisors: list[Polynomial]) -> list[Polynomial] | None:
    """Those of a division that leaves no remainder. Each step subtracts a multiple, so they need no Gröbner basis."""
    ring = f.parent()
    quotients = [ring.zero()] * len(divisors)
    while f:
        k = next((k for k, g in enumerate(divisors) if ring.monomial_divides(g.lm(), f.lm())), None)
        if k is None:
            return None
        term = ring.monomial_quotient(f.lm(), divisors[k].lm()) * (f.lc() / divisors[k].lc())
        quotients[k], f = quotients[k] + term, f - term * divisors[k]
    return quotients
