"""Text, symbolic expressions of Sage and SymPy, polynomials and their quotients, as trees."""

from __future__ import annotations

import operator
from collections.abc import Sequence
from typing import Any

import numpy

from sage.rings.fraction_field_element import FractionFieldElement

from ..algebra.rings import QQ
from ..errors import InputError, LimitError
from ..inputs import expressions
from ..inputs.algebraic import head
from ..inputs.libraries import is_symbolic, is_sympy
from ..inputs.scalars import real, shown
from .parser import parse
from .syntax import FUNCTIONS, MOST_NESTED, NAME, NUMBER, POWER, PRODUCT, SUM, Node, Place, Relation

_RELATIONS = {
    operator.ge: ">=",
    operator.gt: ">",
    operator.le: "<=",
    operator.lt: "<",
    operator.eq: "=",
    operator.ne: "!=",
}
_KINDS = {"add_vararg": SUM, "Add": SUM, "mul_vararg": PRODUCT, "Mul": PRODUCT, "pow": POWER, "Pow": POWER}
_KINDS |= {spelling: name for name in FUNCTIONS for spelling in (name, name.capitalize())}
_ASSUMPTIONS = {"positive": ">", "negative": "<", "nonnegative": ">=", "nonpositive": "<=", "nonzero": "!="}
_MOST_NODES = 200_000  # parts that are shared count each time, and so can be exponentially many


def relations_of(value: Any, where: str) -> list[Relation]:
    """Those that a condition asks for. A bare expression means that it is nonnegative."""
    if is_sympy(value) and type(value).__name__ == "And":
        return [relation for part in value.args for relation in relations_of(part, where)]
    found = _read(value, where)
    return [Relation(">=", found, Node(NUMBER, found.place, value=QQ.zero()))] if isinstance(found, Node) else found


def assumptions_in(values: Sequence[Any]) -> tuple[list[Relation], list[str]]:
    """The signs that SymPy's symbols are declared with, and the integers among them. SymPy has simplified by those."""
    symbols = sorted({symbol for value in values if is_sympy(value) for symbol in value.free_symbols}, key=str)
    relations, place = [], Place("an assumption")
    for symbol in symbols:
        kind = next((kind for word, kind in _ASSUMPTIONS.items() if getattr(symbol, f"is_{word}")), None)
        sides = Node(NAME, place, value=str(symbol)), Node(NUMBER, place, value=QQ.zero())
        relations += [] if kind is None else [Relation(kind, *sides)]
    return relations, [str(symbol) for symbol in symbols if symbol.is_integer]


def expression_of(value: Any, where: str) -> Node:
    """The tree of something that is no relation."""
    found = _read(value, where)
    if not isinstance(found, Node):
        raise InputError(f"{where} is {shown(value)}, which is a relation and has no value")
    return found


def _read(value: Any, where: str) -> list[Relation] | Node:
    if isinstance(value, str):
        return parse(value, where)
    if isinstance(value, (bool, numpy.bool_)) or (is_sympy(value) and type(value).__name__.startswith("Boolean")):
        raise InputError(
            f"{where} is {value}: Python has evaluated the comparison at once, as it does for polynomials and for "
            'SymPy\'s ==. Write it as a string, such as "x^2 >= x", or write x^2 - x'
        )
    walker = _Walker(where)
    if is_symbolic(value) and value.is_relational():
        return [Relation(_RELATIONS[value.operator()], walker.tree(value.lhs()), walker.tree(value.rhs()))]
    if is_sympy(value) and getattr(value, "is_Relational", False):
        return [Relation(value.rel_op.replace("==", "="), walker.tree(value.lhs), walker.tree(value.rhs))]
    return walker.tree(value)


class _Walker:
    def __init__(self, where: str) -> None:
        self._place, self._count = Place(where), 0

    def _number(self, value: Any) -> Node:
        return Node(NUMBER, self._place, value=value)

    def _power(self, base: Node, exponent: int) -> Node:
        return Node(POWER, self._place, [base, self._number(QQ(exponent))])

    def tree(self, value: Any, depth: int = 0) -> Node:
        place, self._count = self._place, self._count + 1
        if depth > MOST_NESTED or self._count > _MOST_NODES:
            raise place.error(f"it has over {_MOST_NODES} operations, or {MOST_NESTED} within each other", LimitError)
        if isinstance(value, FractionFieldElement):
            return Node(PRODUCT, place, [self.tree(value.numerator()), self._power(self.tree(value.denominator()), -1)])
        if (
            isinstance(value, (list, tuple, dict, set))
            or hasattr(value, "nrows")
            or len(getattr(value, "shape", ())) > 0
        ):
            raise place.error(f"{shown(value)} is not one expression")
        if not (is_symbolic(value) or is_sympy(value)) or type(value).__name__ == "Poly":
            return self._polynomial(value)
        name, operands = head(value)
        if name in ("Symbol", "Dummy"):
            return Node(NAME, place, value=expressions.variable_names([value])[0])
        if name in _KINDS:
            return Node(_KINDS[name], place, [self.tree(operand, depth + 1) for operand in operands])
        if expressions.variable_names([value]):
            raise place.error(f"{shown(value)} is not made of + - * /, rational powers, abs, min and max")
        return self._number(real(value, f"a number in {place.where}"))

    def _polynomial(self, value: Any) -> Node:
        place, terms = self._place, expressions.terms(value, self._place.where)
        powers = ([self._power(Node(NAME, place, value=name), k) for name, k in monomial] for monomial in terms)
        return Node(
            SUM, place, [Node(PRODUCT, place, [self._number(a), *rest]) for a, rest in zip(terms.values(), powers)]
        )
