"""The polynomial that a question is about."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from ..algebra.rings import QQ, Polynomial, PolynomialRing, Ring, common_ring
from ..inputs import expressions
from ..inputs.polynomials import read_polynomials
from ..programs.gram import Exponents, Terms
from ..reductions.lifting import Polynomials

_SINGULAR_DEGREE = 12  # over larger number fields, Singular's polynomials multiply very slowly


@dataclass(frozen=True)
class Target:
    """A polynomial, and the rational ring in whose variables its squares are to be written."""

    terms: Terms
    ring: Ring

    @staticmethod
    def of(f: Any) -> Target:
        """Read a polynomial, a symbolic expression or a number."""
        return Target.like(f, read_polynomials(f))

    @staticmethod
    def like(f: Any, given: Polynomials) -> Target:
        """The polynomial that was read from ``f``, in its own ring if that has all the variables."""
        if expressions.is_polynomial(f) and f.parent().variable_names() == tuple(given.names):
            return Target(given.f, f.parent().change_ring(QQ))
        return Target(given.f, PolynomialRing(QQ, len(given.names), given.names))

    def unused_name(self) -> str:
        """For the generator of a number field."""
        names = self.ring.variable_names()
        return next(name for name in ("a", "b", "alpha", *(f"a{k}" for k in range(len(names)))) if name not in names)

    def polynomial(self, terms: dict[Exponents, Any], field: Ring = None) -> Polynomial:
        """The polynomial with these terms, over a field: by default that of the target."""
        field = field or common_ring(self.terms.values())
        ring = self.ring.change_ring(field)
        univariate = not hasattr(ring, "term_order")
        if not univariate and field.degree() > _SINGULAR_DEGREE:
            ring = PolynomialRing(field, ring.ngens(), ring.variable_names(), implementation="generic")
        if not ring.ngens():
            return ring(sum(terms.values()))
        return ring({e[0] if univariate else e: a for e, a in terms.items()})
