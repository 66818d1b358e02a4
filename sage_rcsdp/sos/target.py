"""The polynomial that a question is about."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from ..algebra.rings import QQ, Polynomial, PolynomialRing, Ring
from ..inputs import expressions
from ..inputs.polynomials import Polynomials, read_polynomials
from ..programs.gram import Exponents, Terms

_SINGULAR_DEGREE = 12  # over larger number fields, Singular's polynomials multiply very slowly


@dataclass(frozen=True)
class Target:
    """A rational polynomial, with the ring in which its squares are to be written."""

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

    def polynomial(self, terms: dict[Exponents, Any], field: Ring = QQ) -> Polynomial:
        """The polynomial with these terms, over a field."""
        ring = self.ring.change_ring(field)
        univariate = not hasattr(ring, "term_order")
        if not univariate and field.degree() > _SINGULAR_DEGREE:
            ring = PolynomialRing(field, ring.ngens(), ring.variable_names(), implementation="generic")
        return (
            ring({e[0] if univariate else e: a for e, a in terms.items()})
            if ring.ngens()
            else ring(sum(terms.values()))
        )
