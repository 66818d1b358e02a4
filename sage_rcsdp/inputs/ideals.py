"""The ideals of the paper's routines, between the field of the data and the rational rings of the engines."""

from __future__ import annotations

from typing import Any

from sage.categories.number_fields import NumberFields
from sage.rings.qqbar import QQbar

from ..algebra.real import generator
from ..algebra.real.field import Field
from ..algebra.rings import AA, QQ, Ideal, Polynomial, PolynomialRing, Ring, common_ring, is_ordered
from ..engines import singular
from ..errors import EngineError, InputError
from ..reductions.reduction import unused
from .expressions import is_polynomial
from .polynomials import read_polynomials
from .scalars import shown


def read_ideal(ideal: Any) -> tuple[Field, Ring, list[Polynomial]]:
    """The field of an ideal, and its equations in a multivariate rational ring with the default order."""
    given = list(ideal.gens()) if hasattr(ideal, "ring") and hasattr(ideal, "gens") else []
    base = ideal.ring().base_ring() if given and is_polynomial(given[0]) else None
    if base is None or not (QQ.has_coerce_map_from(base) or base in (AA, QQbar) or base in NumberFields()):
        raise InputError(f"expected an ideal of a polynomial ring over QQ or algebraic numbers, not {shown(ideal)}")
    names = ideal.ring().variable_names()
    if QQ.has_coerce_map_from(base):
        base = QQ
    elif not is_ordered(base):
        given = read_polynomials(0, equations=given, variables=names).equations
        base = common_ring(a for f in given for a in f.values())
    field, ring = Field.of_ring(base), PolynomialRing(base, len(names), names)
    engines_ring = rational_ring(field, ring)
    return field, engines_ring, rational_system(field, list(map(ring, given)), engines_ring)


def rational_ring(field: Field, ring: Ring) -> Ring:
    """That of the engines, in which the generator of the field is the last variable."""
    names = [*ring.variable_names(), *([] if field.is_rational else [unused("w", ring.variable_names())])]
    return PolynomialRing(QQ, len(names), names)


def count_own(field: Field, ring: Ring) -> int:
    """The number of its other variables."""
    return int(ring.ngens()) - (not field.is_rational)


def rational_system(field: Field, equations: list[Polynomial], ring: Ring) -> list[Polynomial]:
    """Equations over the field in that ring, and then the equation of the generator."""
    return [generator.over_rationals(f, field, ring) for f in equations] + generator.equation_of(field, ring)


def _reduced_basis(ring: Ring, generators: list[Polynomial]) -> list[Polynomial]:
    return list(ring.ideal(generators).groebner_basis()) or [ring.zero()]


def basis_over(field: Field, ideal: Ideal) -> list[Polynomial]:
    """The reduced basis over the field, from that in a ring of the engines. Each is checked to reduce the other."""
    if field.is_rational:
        return list(ideal.gens())
    names = ideal.ring().variable_names()[:-1]
    ring = PolynomialRing(field.ring, len(names), names)
    given = [generator.over_field(f, field, ring) for f in ideal.gens()]
    basis = _reduced_basis(ring, given)
    is_within = not singular.remainders([generator.over_rationals(f, field, ideal.ring()) for f in basis], ideal)
    if not is_within or any(f.reduce(basis) for f in given):
        raise EngineError("Singular's basis over a number field failed its check")
    return basis
