"""The ring in which the variables of a model live: polynomials over the algebraic numbers, in real variables.

Sage's own polynomial rings would do, but each has a fixed list of variables, every term is as long as that list, and
their elements have no complex conjugate. This one has every name as a variable.
"""

from __future__ import annotations

import math
import numbers
from collections.abc import Collection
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
from . import expressions
from .scalars import OneWarning, gaussian, shown

Product = tuple[str, ...]  # sorted names, with repeats
Terms = dict[Product, Number]

UNIT = ""  # the name of the imaginary unit, which sorts first
# Sage converts the entries of a matrix one by one. As this text names none, Python shows it once for a line.
_ROUNDED = "a coefficient looks rounded; it is read as exactly the decimal that it prints as. Give a fraction instead"


class Expression(CommutativeRingElement):
    """A polynomial in the variables of a model. No coefficient in ``terms`` is zero.

    Names that have come from a ring of Sage's are its ``indeterminates``, in their order there.
    """

    def __init__(self, terms: Terms, indeterminates: tuple[str, ...] = ()) -> None:
        CommutativeRingElement.__init__(self, UNKNOWNS)
        self.terms, self.indeterminates = terms, indeterminates

    def __reduce__(self) -> tuple[Any, ...]:
        return Expression, (self.terms, self.indeterminates)

    def _beside(self, other: Expression, terms: Terms) -> Expression:
        """One with the indeterminates of both."""
        names = self.indeterminates
        return Expression(
            terms, names if names == other.indeterminates else tuple(dict.fromkeys(names + other.indeterminates))
        )

    def _add_(self, other: Expression) -> Expression:
        long, short = (self, other) if len(self.terms) >= len(other.terms) else (other, self)
        if not (short.terms or short.indeterminates):
            return long
        terms = long.terms.copy()
        for product, a in short.terms.items():
            _add_term(terms, product, a)
        return self._beside(other, terms)

    def _neg_(self) -> Expression:
        return Expression({product: -a for product, a in self.terms.items()}, self.indeterminates)

    def _mul_(self, other: Expression) -> Expression:
        if not (self.terms and other.terms):
            return self._beside(other, {})
        common_ring([*self.terms.values(), *other.terms.values()])  # it names the cause if no field holds them
        terms: Terms = {}
        for left, a in self.terms.items():
            for right, b in other.terms.items():
                if left and right and left[0] == right[0] == UNIT:
                    _add_term(terms, tuple(sorted(left[1:] + right[1:])), -a * b)
                else:
                    _add_term(terms, tuple(sorted(left + right)) if left and right else left or right, a * b)
        return self._beside(other, terms)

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
        return Expression({product: a for product, a in self.terms.items() if UNIT not in product}, self.indeterminates)

    def imag(self) -> Expression:
        """The imaginary part."""
        return Expression({product[1:]: a for product, a in self.terms.items() if UNIT in product}, self.indeterminates)

    real_part, imag_part = real, imag

    def conjugate(self) -> Expression:
        """The complex conjugate."""
        return Expression(
            {product: -a if UNIT in product else a for product, a in self.terms.items()}, self.indeterminates
        )

    def variables(self) -> set[str]:
        """The names that occur."""
        return {name for product in self.terms for name in product} - {UNIT}

    def coefficients_by(self, names: Collection[str]) -> dict[Product, Expression]:
        """The coefficient of each monomial in these names."""
        found: dict[Product, Terms] = {}
        for product, a in self.terms.items():
            monomial, rest = (tuple(name for name in product if (name in names) == is_own) for is_own in (True, False))
            found.setdefault(monomial, {})[rest] = a
        return {monomial: Expression(terms) for monomial, terms in found.items()}

    def coefficients(self) -> list[Expression]:
        """Those of the monomials in the indeterminates that are not zero, from the lowest degree on."""
        found = self.coefficients_by(self.indeterminates)
        return [found[monomial] for monomial in sorted(found, key=lambda monomial: (len(monomial), monomial))]

    def integral(self, variable: Any) -> Expression:
        """The antiderivative that vanishes where the variable does."""
        name = name_of(variable, "integral() takes the variable to integrate by")
        terms = {tuple(sorted((*product, name))): a / (product.count(name) + 1) for product, a in self.terms.items()}
        return self._beside(UNKNOWNS(variable), terms)

    def derivative(self, *variables: Any) -> Expression:
        """As for Sage's polynomials: ``derivative(x)``, ``derivative(x, y)`` or ``derivative(x, 2)``."""
        names: list[str] = []
        for item in variables or self.indeterminates[: len(self.indeterminates) == 1] or [None]:
            if names and isinstance(item, numbers.Integral) and int(item) >= 0:
                names[-1:] *= min(int(item), 1 + max(map(len, self.terms), default=0))
            else:
                names.append(name_of(item, "derivative() takes the variables to differentiate by"))
        terms = self.terms
        for name in names:
            places = ((product, product.index(name), a) for product, a in terms.items() if name in product)
            terms = {product[:k] + product[k + 1 :]: a * product.count(name) for product, k, a in places}
        return Expression(terms, self.indeterminates)

    diff = derivative

    def gradient(self) -> list[Expression]:
        """The derivatives by the indeterminates."""
        return [self.derivative(UNKNOWNS.variable(name)) for name in self.indeterminates]

    def subs(self, *arguments: Any, **named: Any) -> Expression:
        """With numbers or polynomials in place of some indeterminates: ``subs(x=1)`` or ``subs({x: y^2})``."""
        given = {
            name_of(key, "subs() takes variables"): a for part in arguments for key, a in dict(part).items()
        } | named
        for name in given.keys() - {*self.indeterminates, *self.variables()}:
            raise InputError(f"{shown(name)} is no variable of {shown(self)}")
        values, total = {name: UNKNOWNS(a) for name, a in given.items()}, UNKNOWNS.zero()
        for monomial, a in self.coefficients_by(values).items():
            total += math.prod((values[name] for name in monomial), start=a)
        return Expression({}, tuple(name for name in self.indeterminates if name not in values)) + total

    def __call__(self, *values: Any, **named: Any) -> Expression:
        """The value at a point, which is affine in the unknown coefficients."""
        listed = list(values[0]) if len(values) == 1 and isinstance(values[0], (list, tuple)) else values
        if (listed or not named) and len(listed) != len(self.indeterminates):
            raise InputError(
                f"the polynomial is one in {shown(self.indeterminates)}, but it is given {len(listed)} values"
            )
        return self.subs(**dict(zip(self.indeterminates, listed)) | named)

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


def name_of(variable: Any, rule: str) -> str:
    """That of a generator of a ring, or of a variable of a model."""
    is_polynomial = isinstance(variable, Expression) or expressions.is_polynomial(variable)
    terms = UNKNOWNS(variable).terms if is_polynomial else {}
    if list(terms.values()) != [1] or len(product := next(iter(terms))) != 1 or product == (UNIT,):
        raise InputError(f"{rule}, such as the generators of QQ['x, y'], and not {shown(variable)}")
    return product[0]


def from_terms(found: dict[Any, Any], value: Any, where: str) -> Expression:
    """For the ``raw_terms`` of a value of another library, which may be complex."""
    exact = {monomial: gaussian(a, f"a coefficient in {where}" if monomial else where) for monomial, a in found.items()}
    expressions.check_expansion(value, exact, where)
    terms = {}
    for monomial, parts in exact.items():
        product = tuple(sorted(name for name, k in monomial for _ in range(k)))
        terms[product], terms[(UNIT, *product)] = parts
    occurring = sorted({name for monomial in exact for name, _ in monomial})
    names = value.parent().variable_names() if expressions.is_polynomial(value) else occurring
    return Expression({product: a for product, a in terms.items() if a}, tuple(names))


def _add_term(terms: Terms, product: Product, a: Number) -> None:
    if product not in terms:
        terms[product] = a
    elif total := (a if type(a) is _RATIONAL else common_ring([terms[product], a])(a)) + terms[product]:
        terms[product] = total
    else:
        del terms[product]


class Unknowns(UniqueRepresentation, Parent):
    """Numbers of every kind and Sage's polynomials coerce into it, and are made exact on the way."""

    Element = Expression

    def __init__(self) -> None:
        Parent.__init__(self, base=QQ, category=CommutativeRings())

    def _repr_(self) -> str:
        return "Ring of the variables of a model"

    def _element_constructor_(self, value: Any) -> Expression:
        if type(value) is _RATIONAL:
            return Expression({(): value} if value else {})
        with OneWarning(_ROUNDED):
            if expressions.is_polynomial(value):
                return from_terms(expressions.raw_terms(value, "a polynomial", "a polynomial"), value, "a polynomial")
            real, imaginary = gaussian(value, "a coefficient")
        return Expression({product: a for product, a in (((), real), ((UNIT,), imaginary)) if a})

    def _coerce_map_from_(self, source: Any) -> bool:
        if isinstance(source, type):
            return issubclass(source, (numbers.Complex, numpy.number)) or source.__module__.startswith("sympy.")
        if (
            source in CommutativeRings()
            and source is not source.base_ring()
            and expressions.is_polynomial(source.one())
        ):
            return bool(self.has_coerce_map_from(source.base_ring()))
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
