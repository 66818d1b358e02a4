"""Trees as the problem of a certificate: polynomials, with a further variable for each quotient, root and choice."""

from __future__ import annotations

import functools
import json
from collections.abc import Sequence
from typing import Any

from ..algebra.real.complex_numbers import radical
from ..algebra.real.ordered import least_field
from ..algebra.rings import QQ, RATIONAL_TYPES, Number, Rational, exact
from ..errors import InputError, LimitError
from ..inputs.expressions import in_natural_order, is_polynomial, variable_names
from ..inputs.scalars import OneWarning, shown
from ..inputs.statements import items
from ..programs.cases import forms
from ..programs.cases.forms import Form
from ..proving.texts import text_of
from ..reductions.formulas import Formula
from ..reductions.reduction import problem_data
from .reading import assumptions_in, expression_of, relations_of
from .syntax import NAME, NUMBER, POWER, PRODUCT, SUM, Node, Place, Relation

MOST_VARIABLES = 200  # with the defined ones
MOST_DEGREE = 200  # also the order of a root
MOST_PRODUCTS = 300_000  # of two terms, in all expansions together. They take about a second
MOST_BITS = 50_000  # of a coefficient


def read_formula(main: Any, given: Any, integers: Any, is_claim: bool, maximize: bool = False) -> Formula:
    """The ``main`` argument is a claim, or else an objective."""
    with OneWarning():
        listed = [given] if isinstance(given, str) else items(given, "given")
        hypotheses = [r for k, value in enumerate(listed) for r in relations_of(value, f"given[{k}]")]
        conclusions = relations_of(main, "the claim") if is_claim else []
        objective = [] if is_claim else [expression_of(main, "the objective")]
    assumed, declared = assumptions_in([main, *listed])
    hypotheses += assumed
    trees = [*objective, *(side for relation in conclusions + hypotheses for side in relation[1:])]
    of_rings = variable_names(value for value in (main, *listed) if is_polynomial(value))
    occurring = {name for tree in trees for name in tree.names()}
    names = list(dict.fromkeys([*filter(occurring.__contains__, of_rings), *in_natural_order(occurring)]))
    if len(names) > MOST_VARIABLES:
        raise LimitError(f"there are {len(names)} variables, over the limit of {MOST_VARIABLES}")
    expansion = _Expansion(names, keeps_radicals=is_claim)
    f = expansion.form(objective[0]) if objective else {}
    parts = [list(map(expansion.relation, relations)) for relations in (conclusions, hypotheses)]
    whole = [["integer", {(i,): QQ.one()}] for i in _integers(integers, declared, names)]
    return expansion.formula(f, maximize, parts[1] + whole, parts[0])


def _integers(integers: Any, declared: list[str], names: list[str]) -> list[int]:
    listed = integers.replace(",", " ").split() if isinstance(integers, str) else items(integers, "integers")
    for variable in listed:
        if str(variable) not in names:
            raise InputError(f"integers has {shown(variable)}, which is not one of the variables {shown(tuple(names))}")
    return sorted({names.index(str(variable)) for variable in [*listed, *declared]})


class _Expansion:
    """With ``keeps_radicals`` the root of a number is a definition like any other, and not a number of the field."""

    def __init__(self, names: Sequence[str], keeps_radicals: bool) -> None:
        self._names, self._keeps_radicals = names, keeps_radicals
        self._definitions: list[list[Any]] = []
        self._products = 0

    def formula(self, f: Form, maximize: bool, hypotheses: list[Any], conclusions: list[Any]) -> Formula:
        """The whole problem, once all its trees are expanded."""
        rows = [[f], *self._definitions, *hypotheses, *conclusions]
        field = least_field(a for row in rows for p in row if isinstance(p, dict) for a in p.values())

        def text(p: Any) -> Any:
            if not isinstance(p, dict):
                return p
            return text_of((exact(field(p[b])), [f"x{i}" for i in b]) for b in sorted(p, key=lambda b: (-len(b), b)))

        data = problem_data(self._names, text(f), maximize, [list(map(text, row)) for row in hypotheses], field)
        more = {"definitions": self._definitions, "conclusions": conclusions}
        data |= {key: [list(map(text, row)) for row in part] for key, part in more.items() if part}
        return Formula(json.dumps(data), field)

    def relation(self, relation: Relation) -> list[Any]:
        """Its word, and its two sides."""
        return [relation.kind, self.form(relation.left), self.form(relation.right)]

    def form(self, node: Node) -> Form:
        """The polynomial of a tree."""
        if node.kind == NUMBER:
            return forms.constant(node.value)
        if node.kind == NAME:
            return {(self._names.index(node.value),): QQ.one()}
        if node.kind == SUM:
            return forms.combination((1, self.form(operand)) for operand in node.operands)
        if node.kind in (PRODUCT, POWER):
            return self._quotient(node.operands if node.kind == PRODUCT else [node])
        operands = list(map(self.form, node.operands))
        if node.kind == "sqrt":
            return self._root(operands[0], 2, node.place)
        if node.kind == "abs":
            a = _number(operands[0])
            return self._defined(node.place, "abs", operands[0]) if a is None else forms.constant(abs(a))
        return functools.reduce(functools.partial(self._choice, node), operands)

    def _defined(self, place: Place, *definition: Any) -> Form:
        if list(definition) not in self._definitions:
            self._definitions.append(list(definition))
        if len(self._names) + len(self._definitions) > MOST_VARIABLES:
            raise place.error(f"there are over {MOST_VARIABLES} variables, quotients, roots and choices", LimitError)
        return {(len(self._names) + self._definitions.index(list(definition)),): QQ.one()}

    def _choice(self, node: Node, p: Form, q: Form) -> Form:
        a, b = _number(p), _number(q)
        if a is None or b is None:
            return self._defined(node.place, node.kind, p, q)
        return forms.constant(min(a, b) if node.kind == "min" else max(a, b))

    def _quotient(self, factors: Sequence[Node]) -> Form:
        """Of a product, in which the factors with a negative exponent make one denominator."""
        above, below = forms.ONE, forms.ONE
        for factor in factors:
            base, exponent = self._base_and_exponent(factor)
            if exponent < 0 and not base:
                raise factor.place.error("this divides by zero")
            p = self._power(base, abs(exponent), factor.place)
            if exponent >= 0:
                above = self._times(above, p, factor.place)
            elif (a := _number(p)) is not None:
                above = self._times(above, forms.constant(1 / a), factor.place)
            else:
                below = self._times(below, p, factor.place)
        return above if below is forms.ONE else self._defined(factors[0].place, "quotient", above, below)

    def _base_and_exponent(self, node: Node) -> tuple[Form, Rational]:
        if node.kind != POWER:
            return self.form(node), QQ.one()
        base, exponent = self.form(node.operands[0]), _number(self.form(node.operands[1]))
        if exponent is None or not isinstance(exact(exponent), RATIONAL_TYPES):
            raise node.place.error("an exponent must be a rational number")
        return base, exact(exponent)

    def _power(self, p: Form, exponent: Rational, place: Place) -> Form:
        """By repeated squaring, each step of which is tested against the limits."""
        if exponent.denominator() > MOST_DEGREE or exponent > MOST_BITS:
            raise place.error(f"the exponent is too large, or its denominator is over {MOST_DEGREE}", LimitError)
        base = p if exponent.denominator() == 1 else self._root(p, int(exponent.denominator()), place)
        result = base if exponent else forms.ONE
        for bit in exponent.numerator().binary()[1:]:
            result = self._times(result, result, place)
            result = self._times(result, base, place) if bit == "1" else result
        return result

    def _times(self, p: Form, q: Form, place: Place) -> Form:
        self._products += len(p) * len(q)
        if self._products > MOST_PRODUCTS:
            raise place.error(f"multiplying out takes more than {MOST_PRODUCTS} products of terms", LimitError)
        if forms.degree(p) + forms.degree(q) > MOST_DEGREE:
            raise place.error(f"the degree is over the limit of {MOST_DEGREE}", LimitError)
        if (bits := _bits(p) + _bits(q)) > MOST_BITS or bits * len(p) * len(q) > MOST_BITS * MOST_PRODUCTS // 100:
            raise place.error(f"the numbers get too long; the limit for one is {MOST_BITS} bits", LimitError)
        return forms.product([p, q])

    def _root(self, p: Form, order: int, place: Place) -> Form:
        a = _number(p)
        if a is not None and a < 0 and order % 2 == 0:
            raise place.error("this is an even root of a negative number")
        if a is not None and isinstance(a := exact(a), RATIONAL_TYPES) and QQ(a).is_nth_power(order):
            return forms.constant(QQ(a).nth_root(order))
        if a is None or self._keeps_radicals:
            return self._defined(place, "root", p, order)
        return forms.constant(radical(a, order))


def _number(p: Form) -> Number | None:
    return None if forms.degree(p) else p.get((), QQ.zero())


def _bits(p: Form) -> int:
    return max((int(b.height().nbits()) for a in p.values() for b in a.list()), default=0)
