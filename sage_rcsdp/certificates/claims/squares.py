"""The claim "sum of squares": a semidefinite Gram matrix of low rank."""

from __future__ import annotations

from typing import Any

from ...algebra.pencil import Pencil, positions
from ...algebra.rings import QQ
from ...programs import gram
from .. import encoding


def check(problem: Any, evidence: Any) -> bool:
    """Whether the evidence proves the claim about the problem."""
    f, n = encoding.read_polynomial(problem)
    length, monomials, entries = encoding.fields(evidence, "evidence", "squares", "monomials", "gram_matrix")
    basis, length = encoding.read_monomials(monomials, n), encoding.index(length, "squares", gram.MAX_MONOMIALS)
    if len(basis) > gram.MAX_MONOMIALS:
        raise encoding.malformed(f"there are more than {gram.MAX_MONOMIALS} monomials")
    number = {place: e + 1 for e, place in enumerate(positions(len(basis)))}
    G = encoding.read_numbers(entries, len(number))
    products, numerators = gram.products(basis), G.orbit.homogeneous
    for monomial, places in products.items():
        if (
            sum((1 if i == j else 2) * numerators[number[i, j]] for i, j in places)
            != f.get(monomial, 0) * numerators[0]
        ):
            return False
    pencil = Pencil(len(basis), len(number), {(e, i, j): QQ.one() for (i, j), e in number.items()})
    return f.keys() <= products.keys() and G.is_semidefinite(pencil) and G.rank(pencil) <= length
