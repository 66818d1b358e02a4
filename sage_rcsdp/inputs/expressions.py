"""Polynomials and symbolic expressions as users give them, as exact terms."""

from __future__ import annotations

import operator
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from math import prod
from typing import Any

import numpy

from sage.rings.fraction_field_element import FractionFieldElement
from sage.rings.polynomial.multi_polynomial import MPolynomial
from sage.rings.polynomial.polynomial_element import Polynomial as UnivariatePolynomial

from ..algebra.modular import spot_checks
from ..algebra.rings import RATIONAL_TYPES, ZZ, Number, common_ring
from ..errors import EngineError, InputError
from .libraries import is_of_model, is_symbolic, is_sympy
from .scalars import gaussian, real, shown

Monomial = tuple[tuple[str, int], ...]  # names with positive exponents
Affine = dict[str | None, Number]  # None is the constant term

_RELATIONS = {operator.ge: ">=", operator.le: "<=", operator.eq: "==", operator.ne: "!="}  # the others are strict
_STRICT = ". For a strict inequality, add a margin, or ask the problem for its strictly_feasible_point()"
NOT_LISTED = "; list it among the variables, or substitute a number for it"
NOT_AFFINE = (
    ". Write t >= x^2 as the semidefinite [[t, x], [x, 1]], which is t = x^2 under the bound rank=1; "
    "or use minimize_polynomial"
)


def is_name(name: Any) -> bool:
    """Whether it can name a variable. Letters of any alphabet count."""
    return isinstance(name, str) and name.isidentifier() and name[0].isalpha() and name.replace("_", "").isalnum()


def ring_names(names: Sequence[str]) -> tuple[str, ...]:
    """The names, if they can be those of the variables of a ring, and otherwise x1, x2, and so on."""
    return tuple(
        names if all(re.fullmatch(r"[^\W\d_]\w*", name) for name in names) else (f"x{k + 1}" for k in range(len(names)))
    )


def is_polynomial(value: Any) -> bool:
    """Whether ``value`` is in one of Sage's polynomial rings."""
    return isinstance(value, (MPolynomial, UnivariatePolynomial))


def _plain(value: Any) -> Any:
    if isinstance(value, FractionFieldElement) and value.denominator().is_constant():
        return value.numerator() * (1 / value.denominator().constant_coefficient())
    return value


def _sympy_name(symbol: Any) -> str:
    if not is_name(str(symbol)):
        raise InputError(f"{shown(symbol)} cannot name a variable: use a letter, then letters, digits and underscores")
    return str(symbol)


def variable_names(values: Iterable[Any]) -> list[str]:
    """All variables of the values' polynomial rings, in order, then their symbols in natural order (x2 before x10)."""
    names: dict[str, None] = {}
    symbols: set[str] = set()
    rings = set()
    for value in map(_plain, values):
        if is_polynomial(value) and value.parent() not in rings:
            rings.add(value.parent())
            names.update(dict.fromkeys(value.parent().variable_names()))
        elif is_symbolic(value):
            symbols.update(str(symbol) for symbol in value.variables())
        elif is_sympy(value):
            symbols.update(map(_sympy_name, value.free_symbols))
        elif is_of_model(value):
            symbols.update(value.variables())
    return list({**names, **dict.fromkeys(in_natural_order(symbols))})


def in_natural_order(names: Iterable[str]) -> list[str]:
    """Sorted, with x2 before x10."""

    def natural(name: str) -> list[Any]:
        return [int(part) if k % 2 else part for k, part in enumerate(re.split("([0-9]+)", name))]

    return sorted(sorted(names), key=natural)


def occurring_names(value: Any) -> list[str]:
    """The variables that a value is written with, and not all of its ring. Nothing is expanded."""
    value = _plain(value)
    if isinstance(value, MPolynomial):
        names = value.parent().variable_names()
        return [name for name, degree in zip(names, value.degrees()) if degree > 0]
    return variable_names([value])


def terms(value: Any, where: str, kind: str = "a polynomial") -> dict[Monomial, Number]:
    """The nonzero terms of a real polynomial, a symbolic expression or a number."""
    raw = raw_terms(value, where, kind)
    label = where if list(raw) == [()] else f"a coefficient in {where}"
    exact = {monomial: real(a, label) for monomial, a in raw.items()}
    check_expansion(value, {monomial: (a, 0) for monomial, a in exact.items()}, where)
    return {monomial: a for monomial, a in exact.items() if a}


def raw_terms(value: Any, where: str, kind: str) -> dict[Monomial, Any]:
    """The same, with the coefficients as they are."""
    value = _plain(value)
    if isinstance(value, str) and re.search(r"[^\W\deEdD]|^\s*[eEdD]", value):
        raise InputError(
            f"{where} is the text {shown(value)}, which is not a finite number, and text is never evaluated. "
            "Write a polynomial in variables, such as those of x, y = QQ['x, y'].gens()"
        )
    if isinstance(value, MPolynomial):
        names = value.parent().variable_names()
        return {tuple((names[i], int(k)) for i, k in e.sparse_iter()): a for e, a in value.dict().items()}
    if isinstance(value, UnivariatePolynomial):
        return {((value.variable_name(), int(k)),) if k else (): a for k, a in value.dict().items()}
    if is_of_model(value):
        if value.imag():
            raise InputError(f"{where} is {shown(value)}, which is not real; a Model takes complex data")
        return {tuple(Counter(product).items()): a for product, a in value.terms.items()}
    if is_sympy(value):
        return _sympy_terms(value, where, kind)
    if isinstance(value, FractionFieldElement) or (is_symbolic(value) and value.is_relational()):
        raise _wrong_kind(value, where, kind)
    return _symbolic_terms(value, where, kind) if is_symbolic(value) else {(): value}


def _wrong_kind(value: Any, where: str, kind: str) -> InputError:
    return InputError(f"{where} is {shown(value)}, which is not {kind}")


def _symbolic_terms(value: Any, where: str, kind: str) -> dict[Monomial, Any]:
    """Term by term, because collecting one variable after another goes through all terms for each."""
    raw: dict[Monomial, Any] = {}
    for term in _operands(_expanded(value), "add_vararg"):
        powers: Counter[str] = Counter()
        numbers = []
        for factor in _operands(term, "mul_vararg"):
            base, exponent = factor.operands() if factor.operator() is operator.pow else (factor, None)
            if base.is_symbol() and (exponent is None or _is_natural(exponent)):
                powers[str(base)] += 1 if exponent is None else int(exponent)
            elif factor.variables():
                raise _wrong_kind(value, where, kind)
            else:
                numbers.append(factor)
        monomial = tuple(sorted((name, k) for name, k in powers.items() if k))
        a = prod(numbers, start=value.parent().one())
        raw[monomial] = raw[monomial] + a if monomial in raw else a
    return raw


def _operands(expression: Any, operation: str) -> list[Any]:
    """The terms of a symbolic sum or the factors of a product, by the name of Sage's operator; or the whole."""
    return list(expression.operands()) if getattr(expression.operator(), "__name__", "") == operation else [expression]


def _is_natural(exponent: Any) -> bool:
    value = exponent.pyobject() if exponent.is_numeric() else None
    return isinstance(value, RATIONAL_TYPES) and value in ZZ and bool(value >= 0)


def _sympy_terms(value: Any, where: str, kind: str) -> dict[Monomial, Any]:
    """Term by term, because SymPy's own polynomials turn every fraction into a float once there is one."""
    if not hasattr(value, "as_expr") or getattr(value, "is_Relational", False) or hasattr(value, "shape"):
        raise _wrong_kind(value, where, kind)
    raw: dict[Monomial, Any] = {}
    expanded = value.as_expr().expand()
    for term in expanded.args if expanded.is_Add else [expanded]:
        a, rest = term.as_independent(*term.free_symbols, as_Add=False) if term.free_symbols else (term, None)
        powers = {} if rest is None else rest.as_powers_dict()
        if not all(x.is_Symbol and getattr(k, "is_Integer", False) and k > 0 for x, k in powers.items()):
            raise _wrong_kind(value, where, kind)
        monomial = tuple(sorted((str(x), int(k)) for x, k in powers.items()))
        raw[monomial] = raw[monomial] + a if monomial in raw else a
    return raw


def _expanded(expression: Any) -> Any:
    return expression.expand()


def check_expansion(expression: Any, found: dict[Monomial, tuple[Number, Number]], where: str) -> None:
    """Compare a symbolic expression with its terms, as real and imaginary parts, at a random point.

    One with floats has no exact value to compare.
    """
    if not (is_symbolic(expression) or is_sympy(expression)):
        return
    symbols = expression.variables() if is_symbolic(expression) else expression.free_symbols
    point = {symbol: spot_checks.randrange(1, 2**30) for symbol in symbols}
    named = {str(symbol): ZZ(a) for symbol, a in point.items()}
    if is_symbolic(expression):
        value = expression.subs(point)
    else:  # SymPy's subs goes through the expression once for each symbol; 0 * symbol makes the number one of SymPy's
        value = expression.as_expr().xreplace({symbol: 0 * symbol + a for symbol, a in point.items()})
    if _has_floats(value):
        return
    common_ring(part for a in found.values() for part in a)  # it refuses a field that is too large
    totals = tuple(sum(a[k] * prod(named[x] ** e for x, e in m) for m, a in found.items()) for k in (0, 1))
    if gaussian(value, where) != totals:
        raise EngineError(f"the expansion of {where} failed its check; give it over a polynomial ring")


def _has_floats(number: Any) -> bool:
    if is_sympy(number):
        return any(atom.is_Float for atom in number.atoms())
    if number.is_numeric():
        value = number.pyobject()
        return not (isinstance(value, int) or (hasattr(value, "parent") and value.parent().is_exact()))
    return any(map(_has_floats, number.operands()))


def affine(value: Any, where: str) -> Affine:
    """The coefficients of an affine expression."""
    found = terms(value, where, "affine")
    if any(sum(k for _, k in monomial) > 1 for monomial in found):
        raise InputError(f"{where} is {shown(value)}, which is not affine{NOT_AFFINE}")
    return {monomial[0][0] if monomial else None: a for monomial, a in found.items()}


def sides(value: Any, where: str) -> tuple[Any, bool]:
    """An expression that is >= 0, or zero, exactly when a relation holds, and whether the relation is an equation."""
    if isinstance(value, (bool, numpy.bool_)) or (is_sympy(value) and type(value).__name__.startswith("Boolean")):
        raise InputError(
            f"{where} is {value}: a comparison of polynomials or matrices is evaluated at once. Write x - 1 for x >= 1 "
            "or x == 1, A - B for a semidefinite difference, and give the two halves of 0 <= x <= 1 apart"
        )
    if is_symbolic(value) and value.is_relational():
        relation, difference = _RELATIONS.get(value.operator()), value.lhs() - value.rhs()
    elif is_sympy(value) and getattr(value, "is_Relational", False):
        relation, difference = value.rel_op, value.lhs - value.rhs
    else:
        return value, False
    if relation not in (">=", "<=", "=="):
        remedy = "" if relation == "!=" else _STRICT
        raise InputError(f"{where} is {shown(value)}; only >=, <= and == are allowed{remedy}")
    return (-difference if relation == "<=" else difference), relation == "=="
