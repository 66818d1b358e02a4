"""The ring in which the variables of a model live: polynomials over the algebraic numbers, in real variables.

Sage's own polynomial rings would do, but each has a fixed list of variables, every term is as long as that list, and
their elements have no complex conjugate. This one has every name as a variable.
"""

from __future__ import annotations

import numbers
from typing import Any

import numpy

from sage.categories.commutative_rings import CommutativeRings
from sage.structure.element import CommutativeRingElement
from sage.structure.parent import Parent
from sage.structure.richcmp import op_EQ, op_GT, op_LT, op_NE
from sage.structure.unique_representation import UniqueRepresentation

from .. import display
from ..algebra.rings import QQ, ZZ, Number, common_ring
from ..errors import InputError
from .scalars import OneWarning, gaussian, shown

Product = tuple[str, ...]  # sorted names, with repeats
Terms = dict[Product, Number]

UNIT = ""  # the name of the imaginary unit, which sorts first
# Sage converts the entries of a matrix one by one. As this text names none, Python shows it once for a line.
_ROUNDED = "a coefficient looks rounded; it is read as exactly the decimal that it prints as. Give a fraction instead"


class Expression(CommutativeRingElement):
    """A polynomial in the variables of a model. No coefficient in ``terms`` is zero."""

    def __init__(self, terms: Terms) -> None:
        CommutativeRingElement.__init__(self, UNKNOWNS)
        self.terms = terms

    def __reduce__(self) -> tuple[Any, ...]:
        return Expression, (self.terms,)

    def _add_(self, other: Expression) -> Expression:
        long, short = (self, other) if len(self.terms) >= len(other.terms) else (other, self)
        if not short.terms:
            return long
        terms = long.terms.copy()
        for product, a in short.terms.items():
            _add_term(terms, product, a)
        return Expression(terms)

    def _neg_(self) -> Expression:
        return Expression({product: -a for product, a in self.terms.items()})

    def _mul_(self, other: Expression) -> Expression:
        if not (self.terms and other.terms):
            return other if self.terms else self
        common_ring([*self.terms.values(), *other.terms.values()])  # it names the cause if no field holds them
        terms: Terms = {}
        for left, a in self.terms.items():
            for right, b in other.terms.items():
                if left and right and left[0] == right[0] == UNIT:
                    _add_term(terms, tuple(sorted(left[1:] + right[1:])), -a * b)
                else:
                    _add_term(terms, tuple(sorted(left + right)) if left and right else left or right, a * b)
        return Expression(terms)

    def __invert__(self) -> Expression:
        if self.variables():
            raise InputError(f"cannot divide by {shown(self)}: write t >= 1/x as the semidefinite [[t, 1], [1, x]]")
        conjugate = self.conjugate()
        return conjugate._mul_(UNKNOWNS(1 / self._mul_(conjugate).terms.get((), QQ.zero())))

    def _div_(self, other: Expression) -> Expression:
        return self._mul_(~other)

    def __abs__(self) -> Expression:
        raise InputError(f"abs({shown(self)}) is not affine: write t >= |x| as the semidefinite [[t, x], [x, t]]")

    def _richcmp_(self, other: Expression, op: int) -> bool:
        if op in (op_EQ, op_NE):
            return (self.terms == other.terms) == (op == op_EQ)
        remedy = "write a >= b as add_nonnegative(a - b), entry by entry, or for matrices as add_psd(A - B)"
        if op in (op_LT, op_GT):
            raise InputError(f"a strict inequality is not allowed: {remedy}, with a margin such as A - B - 1/100")
        raise InputError(f"variables and their matrices cannot be compared: {remedy}")

    def __bool__(self) -> bool:
        return bool(self.terms)

    def __hash__(self) -> int:
        return hash(self.terms.get((), 0) if self.terms.keys() <= {()} else frozenset(self.terms.items()))

    def real(self) -> Expression:
        """The real part."""
        return Expression({product: a for product, a in self.terms.items() if UNIT not in product})

    def imag(self) -> Expression:
        """The imaginary part."""
        return Expression({product[1:]: a for product, a in self.terms.items() if UNIT in product})

    real_part, imag_part = real, imag

    def conjugate(self) -> Expression:
        """The complex conjugate."""
        return Expression({product: -a if UNIT in product else a for product, a in self.terms.items()})

    def variables(self) -> set[str]:
        """The names that occur."""
        return {name for product in self.terms for name in product} - {UNIT}

    def _repr_(self) -> str:
        text = ""
        for product, a in self._ordered_terms():
            powers = (f"{name or 'I'}^{product.count(name)}".removesuffix("^1") for name in dict.fromkeys(product))
            factors = [*([display.factor(abs(a))] if abs(a) != 1 or not product else []), *powers]
            text += (" - " if a < 0 else " + ") + "*".join(factors)
        return ("-" if text.startswith(" -") else "") + text[3:] or "0"

    def _latex_(self) -> str:
        terms = self._ordered_terms()
        names = [" ".join(display.latex_name(name or "i") for name in product) for product, _ in terms]
        return display.latex_affine([0, *(a for _, a in terms)], names)

    def _ordered_terms(self) -> list[tuple[Product, Number]]:
        """Higher degrees come first, and within a degree the real terms."""
        products = sorted(self.terms, key=lambda p: (p.count(UNIT) - len(p), UNIT in p, p))
        return [(product, self.terms[product]) for product in products]


def _add_term(terms: Terms, product: Product, a: Number) -> None:
    if product not in terms:
        terms[product] = a
    elif total := (a if type(a) is _RATIONAL else common_ring([terms[product], a])(a)) + terms[product]:
        terms[product] = total
    else:
        del terms[product]


class Unknowns(UniqueRepresentation, Parent):
    """Numbers of every kind coerce into it, and are made exact on the way, as all input is."""

    Element = Expression

    def __init__(self) -> None:
        Parent.__init__(self, base=QQ, category=CommutativeRings())

    def _repr_(self) -> str:
        return "Ring of the variables of a model"

    def _element_constructor_(self, value: Any) -> Expression:
        if type(value) is _RATIONAL:
            return Expression({(): value} if value else {})
        with OneWarning(_ROUNDED):
            real, imaginary = gaussian(value, "a coefficient")
        return Expression({product: a for product, a in (((), real), ((UNIT,), imaginary)) if a})

    def _coerce_map_from_(self, source: Any) -> bool:
        if isinstance(source, type):
            return issubclass(source, (numbers.Complex, numpy.number)) or source.__module__.startswith("sympy.")
        return source is ZZ or (source in CommutativeRings() and source.is_field() and source.characteristic() == 0)

    def _an_element_(self) -> Expression:
        return self.variable("x")

    def variable(self, name: str) -> Expression:
        """The real variable of that name."""
        return Expression({(name,): QQ.one()})

    def characteristic(self) -> int:
        """Zero."""
        return ZZ.zero()

    def is_field(self, proof: bool = True) -> bool:
        """No."""
        return False

    def is_integral_domain(self, proof: bool = True) -> bool:
        """Yes. Sage 9 asks before it makes a vector."""
        return True

    def fraction_field(self) -> Unknowns:
        """Sage divides a matrix by a number there. Only numbers have inverses."""
        return self

    _pseudo_fraction_field = fraction_field  # its name in Sage 9


_RATIONAL = type(QQ.one())
UNKNOWNS = Unknowns()
IMAGINARY_UNIT = Expression({(UNIT,): QQ.one()})
