"""A lower bound on the objective of a factor form by sums of squares, as certificates of version 3 have it.

If (1 + |v|^2)^k (f - bound) is a sum of squares, plus such sums times the inequalities, plus multiples of the
equations, then f is at least the bound wherever those hold. The factor in front is what Motzkin's polynomial needs.
"""

from __future__ import annotations

from math import comb

from ...algebra.rings import Polynomial, Rational
from ...errors import LimitError
from ..gram import MAX_MONOMIALS, Terms
from ..modules import Module
from ..statement import Statement
from . import quadric
from .form import FactorForm


def gram_matrices(form: FactorForm, bound: Rational, power: int, degree: int) -> Statement:
    """The statement whose feasible points are such identities, in the free unknowns of the form."""
    ring, f = form.elimination.ring, _polynomials(form)[0]
    if comb(ring.ngens() + power, power) > MAX_MONOMIALS:
        raise LimitError(f"the power {power} has more than {MAX_MONOMIALS} terms")
    product = (1 + ring.sum(v * v for v in ring.gens())) ** power * (f - bound)
    return module_of(form, degree).statement(_terms(product))


def module_of(form: FactorForm, degree: int) -> Module:
    """The right sides of those identities."""
    _, inequalities, equations = _polynomials(form)
    return Module(form.elimination.ring.ngens(), list(map(_terms, inequalities)), list(map(_terms, equations)), degree)


def _polynomials(form: FactorForm) -> tuple[Polynomial, list[Polynomial], list[Polynomial]]:
    w = form.elimination.w
    inequalities = [quadric.value(form.constraints[j].terms, w) for j in form.inequalities]
    return quadric.value(form.objective, w), inequalities, form.elimination.equations()


def _terms(f: Polynomial) -> Terms:
    return {tuple(map(int, e)): a for e, a in f.dict().items()}
