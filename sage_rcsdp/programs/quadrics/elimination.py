"""Unknowns that an equation defines as a polynomial in earlier ones, and the equations that then say nothing new.

The lifting of a polynomial has many of both: with v3 = v1^2 and v4 = v1 v2, the equation v1 v4 = v2 v3 holds anyway.
The relaxation is the stronger for it, but Lagrange's equations would be singular, and algebra slow.
"""

from __future__ import annotations

import functools
from collections.abc import Sequence

from ...algebra.rings import QQ, Polynomial, PolynomialRing, Ring
from . import quadric
from .quadric import Quadric

#: A chain of definitions can square the size of a polynomial at each step. It is followed up to these.
_MOST_DEGREE, _MOST_TERMS = 256, 200


class Elimination:
    """For ``equations`` in ``count`` unknowns, by their numbers. Only the ``candidates`` among them may define one."""

    def __init__(self, count: int, equations: dict[int, Quadric], candidates: Sequence[int]) -> None:
        self._count, self._equations = count, equations
        self.definitions: dict[int, int] = {}  # for an unknown, the number of its equation
        sizes = [(0, 1)] + [(1, 1)] * count  # bounds on the degree and the terms of each unknown
        for k, _, j in sorted(
            (max(quadric.unknowns([equations[j]]), default=0), len(equations[j]), j) for j in candidates
        ):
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
        return PolynomialRing(QQ, size, [f"v{k + 1}" for k in range(size)])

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
    def _remaining(self) -> dict[int, Polynomial]:
        """The other equations, but for those that division by the ones of lower degree reduces to zero."""
        used = set(self.definitions.values())
        others = {j: quadric.value(terms, self.w) for j, terms in self._equations.items() if j not in used}
        if not used:
            return others
        kept: dict[int, Polynomial] = {}
        for j, f in sorted(others.items(), key=lambda pair: pair[1].degree()):
            if not _reduces_to_zero(f, list(kept.values())):
                kept[j] = f
        return kept

    @functools.cached_property
    def premises(self) -> list[int]:
        """The numbers of the definitions and of the remaining equations."""
        return [*self.definitions.values(), *self._remaining] if self.definitions else list(self._equations)

    @functools.cached_property
    def implied(self) -> set[int]:
        """The numbers of the equations that follow from those."""
        return set(self._equations).difference(self.premises)

    def equations(self) -> list[Polynomial]:
        """Equations in the ring, whose solutions give those of the quadrics, each once."""
        return [*self._remaining.values(), *self.ring.gens()[len(self.free) :]]


def _reduces_to_zero(f: Polynomial, divisors: list[Polynomial]) -> bool:
    """Whether division leaves no remainder. Each step subtracts a multiple, so a yes needs no Gröbner basis."""
    while f:
        g = next((g for g in divisors if f.parent().monomial_divides(g.lm(), f.lm())), None)
        if g is None:
            return False
        f -= f.parent().monomial_quotient(f.lm(), g.lm()) * (f.lc() / g.lc()) * g
    return True
