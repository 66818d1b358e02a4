"""Polynomials and symbolic expressions as users give them, as exact terms."""

from __future__ import annotations

import operator
import re
from collections.abc import Iterable
from math import prod
from typing import Any

from sage.rings.fraction_field_element import FractionFieldElement
from sage.rings.polynomial.multi_polynomial import MPolynomial
from sage.rings.polynomial.polynomial_element import Polynomial as UnivariatePolynomial

from ..algebra.modular import spot_checks
from ..algebra.rings import QQ, ZZ, Rational
from ..errors import EngineError, InputError
from .scalars import is_symbolic, rational, shown

Monomial = tuple[tuple[str, int], ...]  # names with positive exponents
Affine = dict[str | None, Rational]  # None is the constant term


def is_polynomial(value: Any) -> bool:
    """Whether ``value`` is in one of Sage's polynomial rings."""
    return isinstance(value, (MPolynomial, UnivariatePolynomial))


def _plain(value: Any) -> Any:
    if isinstance(value, FractionFieldElement) and value.denominator().is_constant():
        return value.numerator() * (1 / value.denominator().constant_coefficient())
    return value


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

    def natural(name: str) -> list[Any]:
        return [int(part) if k % 2 else part for k, part in enumerate(re.split("([0-9]+)", name))]

    return list({**names, **dict.fromkeys(sorted(sorted(symbols), key=natural))})


def terms(value: Any, where: str, kind: str = "a polynomial") -> dict[Monomial, Rational]:
    """The nonzero terms of a polynomial, a symbolic expression or a number."""
    value = _plain(value)
    raw: dict[Monomial, Any] = {(): value}
    if isinstance(value, MPolynomial):
        names = value.parent().variable_names()
        raw = {tuple((names[i], int(k)) for i, k in e.sparse_iter()): a for e, a in value.dict().items()}
    elif isinstance(value, UnivariatePolynomial):
        raw = {((value.variable_name(), int(k)),) if k else (): a for k, a in value.dict().items()}
    elif isinstance(value, FractionFieldElement) or (is_symbolic(value) and value.is_relational()):
        raise InputError(f"{where} is {shown(value)}, which is not {kind}")
    elif is_symbolic(value):
        raw = {(): _expanded(value)}
        for symbol in raw[()].variables():
            if not all(part.is_polynomial(symbol) for part in raw.values()):
                raise InputError(f"{where} is {shown(value)}, which is not {kind}")
            raw = {
                monomial + (((str(symbol), int(k)),) if k else ()): a
                for monomial, part in raw.items()
                for a, k in part.coefficients(symbol)
            }
    label = where if list(raw) == [()] else f"a coefficient in {where}"
    exact = {monomial: rational(a, label) for monomial, a in raw.items()}
    if is_symbolic(value):
        _check_expansion(value, exact, where)
    return {monomial: a for monomial, a in exact.items() if a}


def _expanded(expression: Any) -> Any:
    return expression.expand()


def _check_expansion(expression: Any, found: dict[Monomial, Rational], where: str) -> None:
    """Compare an expression with its terms at a random point. One with floats has no exact value to compare."""
    point = {symbol: ZZ(spot_checks.randrange(1, 2**30)) for symbol in expression.variables()}
    value, named = expression.subs(point), {str(symbol): a for symbol, a in point.items()}
    is_exact = value.is_numeric() and isinstance(value.pyobject(), (int, type(ZZ.one()), type(QQ.one())))
    if is_exact and value.pyobject() != sum(a * prod(named[x] ** k for x, k in m) for m, a in found.items()):
        raise EngineError(f"Sage's expansion of {where} failed its check; give it over a polynomial ring")


def affine(value: Any, where: str) -> Affine:
    """The coefficients of an affine expression."""
    found = terms(value, where, "affine")
    if any(sum(k for _, k in monomial) > 1 for monomial in found):
        raise InputError(f"{where} is {shown(value)}, which is not affine")
    return {monomial[0][0] if monomial else None: a for monomial, a in found.items()}


def sides(value: Any, where: str) -> tuple[Any, bool]:
    """An expression that is >= 0, or zero, exactly when a relation holds, and whether the relation is an equation."""
    if isinstance(value, bool):
        raise InputError(
            f"{where} is {value}: a comparison of polynomials is evaluated at once. Write x - 1 for x >= 1 or x == 1, "
            "and give the two halves of 0 <= x <= 1 apart"
        )
    if not (is_symbolic(value) and value.is_relational()):
        return value, False
    if value.operator() not in (operator.ge, operator.le, operator.eq):
        raise InputError(f"{where} is {shown(value)}; only >=, <= and == are allowed")
    difference = value.lhs() - value.rhs()
    return (-difference if value.operator() is operator.le else difference), value.operator() is operator.eq
