"""The claim "separated": a functional that is negative on the polynomial, but on no square."""

from __future__ import annotations

from typing import Any

from ...algebra.inertia import rational_rank
from ...algebra.pencil import positions, unflatten
from ...algebra.rings import QQ
from ...programs import gram
from .. import encoding


def check(problem: Any, evidence: Any) -> bool:
    """Whether the evidence proves the claim about the problem."""
    f, n = encoding.read_polynomial(problem)
    functional = encoding.read_terms(encoding.fields(evidence, "evidence", "functional")[0], n)
    basis = gram.monomial_basis(list(f))
    moments = [functional.get(gram.add(basis[i], basis[j]), 0) for i, j in positions(len(basis))]
    semidefinite = rational_rank(unflatten(len(basis), [QQ(a) for a in moments])) is not None
    return semidefinite and bool(sum(a * functional.get(exponents, 0) for exponents, a in f.items()) < 0)
