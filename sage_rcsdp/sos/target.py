"""The polynomial that a question is about."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from ..algebra.rings import QQ, Polynomial, PolynomialRing, Ring
from ..errors import InputError, LimitError
from ..inputs import expressions
from ..inputs.scalars import shown
from ..programs.gram import Exponents, Terms

MAX_DEGREE = 2000
_SINGULAR_DEGREE = 12  # over larger number fields, Singular's polynomials multiply very slowly


@dataclass(frozen=True)
class Target:
    """A rational polynomial, with the ring in which its squares are to be written."""

    terms: Terms
    ring: Ring

    @staticmethod
    def of(f: Any) -> Target:
        """Read a polynomial, a symbolic expression or a number."""
        if isinstance(f, (list, tuple, dict, set)) or hasattr(f, "nrows"):
            raise InputError(f"f must be a polynomial, not {shown(f)}")
        names, found = expressions.variable_names([f]), expressions.terms(f, "f")
        terms = {tuple(dict(monomial).get(name, 0) for name in names): a for monomial, a in found.items()}
        if max(map(sum, terms), default=0) > MAX_DEGREE:
            raise LimitError(f"the degree of f is over the limit of {MAX_DEGREE}")
        if expressions.is_polynomial(f) and f.parent().variable_names() == tuple(names):
            return Target(terms, f.parent().change_ring(QQ))
        return Target(terms, PolynomialRing(QQ, len(names), names))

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
