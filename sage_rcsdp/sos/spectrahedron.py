"""The Gram spectrahedron of a polynomial, as a statement."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ..algebra.pencil import Pencil
from ..algebra.rings import QQ, Polynomial, PolynomialRing, Ring, vector
from ..errors import InputError, LimitError
from ..inputs import expressions
from ..inputs.scalars import shown
from ..programs import gram
from ..programs.gram import Exponents, Terms
from ..programs.limits import check_size
from ..programs.statement import Statement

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


def _parity(exponents: Exponents) -> int:
    return sum((k & 1) << i for i, k in enumerate(exponents))


def sign_classes(support: Sequence[Exponents], basis: Sequence[Exponents]) -> list[int]:
    """Equal numbers for the monomials that change sign together under all sign changes that fix f.

    Averaging a Gram matrix over those changes clears its entries between classes, but may raise its rank.
    """
    span: list[int] = []

    def reduced(parity: int) -> int:
        for generator in span:
            parity = min(parity, parity ^ generator)
        return parity

    for exponents in support:
        span += [parity for parity in [reduced(_parity(exponents))] if parity]
    return [reduced(_parity(b)) for b in basis]


def gram_statement(
    f: Terms, basis: Sequence[Exponents], symmetric: bool = False, rank: int | None = None, shift: bool = False
) -> Statement:
    """The semidefinite matrices G with b^T G b = f. With ``shift``, maximise a first variable t for f - t.

    Each variable is an entry of G, and the entry nearest to the diagonal takes what its monomial still needs. A term
    of f that no product gives becomes an inconsistent equation.
    """
    classes = sign_classes(list(f), basis) if symmetric else []
    entries, n = {}, int(shift)
    products = gram.products(basis, classes)
    free = []
    for monomial, places in products.items():
        *others, (i, j) = sorted(places, key=lambda place: (place[0] - place[1], place))
        weight = 1 if i == j else 2
        entries[0, i, j] = QQ(f.get(monomial, 0)) / weight
        if shift and not any(monomial):
            entries[1, i, j] = -QQ.one()
        free += [(place, (i, j), weight) for place in others]
    for place, (i, j), weight in sorted(free):
        n += 1
        entries[(n, *place)] = QQ.one()
        entries[n, i, j] = QQ(-2) / weight
    missing = [vector(QQ, [a] + [0] * n) for monomial, a in f.items() if monomial not in products]
    names = ("t",) * shift + tuple(f"g{k}" for k in range(1, n + 1 - shift))
    objective = vector(QQ, n + 1, {1: -1} if shift else {}, sparse=False)
    bound = None if rank is None else min(rank, len(basis))
    statement = Statement(Pencil(len(basis), n, entries), objective, bound, (), tuple(missing[:1]), shift, names)
    check_size(statement)
    return statement
