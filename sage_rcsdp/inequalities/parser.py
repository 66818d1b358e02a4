"""Text as a tree. It is matched against a grammar, and never evaluated::

relations = sum { (">=" | ">" | "<=" | "<" | "==" | "!=") sum }
sum       = product { ("+" | "-") product }
product   = signed { ("*" | "/") signed }
signed    = ("+" | "-") signed | atom [ "^" signed ]
atom      = number | name | function "(" sum { "," sum } ")" | "(" sum ")"
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

from ..algebra.rings import QQ
from ..errors import InputError, LimitError
from ..inputs.scalars import from_text
from .syntax import FUNCTIONS, MOST_NESTED, NAME, NUMBER, POWER, PRODUCT, SUM, Node, Place, Relation

MOST_CHARACTERS = 50_000

_SPELLINGS = {"**": "^", "==": "=", "≥": ">=", "⩾": ">=", "≤": "<=", "⩽": "<=", "≠": "!=", "−": "-", "·": "*", "×": "*"}
_RELATIONS = ("=", "!=", ">=", "<=", ">", "<")
_SIGN = re.compile(r"\*\*|[=!<>]=|[-+*/^(),=<>≥⩾≤⩽≠−·×]")
_NUMBER = re.compile(r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
_END = "the end"
#: As variables, these would silently change the meaning of a claim.
_RESERVED = ("pi", "π", "oo", "inf", "Infinity", "nan", "True", "False", "and", "or", "not")
_ADVICE = {"|": "; write abs(x)", "√": "; write sqrt(x)", **dict.fromkeys("[]{}", "; all brackets are round")}
_ADVICE |= dict.fromkeys("⁰¹²³⁴⁵⁶⁷⁸⁹", "; write a power as x^2")


class _Token(NamedTuple):
    kind: str  # NUMBER, NAME, or the sign itself
    text: str
    place: Place


def _tokens(text: str, where: str) -> Iterator[_Token]:
    index = 0
    while index < len(text):
        place, end = Place(where, text, index), index + 1
        if match := _SIGN.match(text, index):
            end = match.end()
            yield _Token(_SPELLINGS.get(match[0], match[0]), match[0], place)
        elif match := _NUMBER.match(text, index):
            end = match.end()
            yield _Token(NUMBER, match[0], place)
        elif text[index].isalpha():
            while end < len(text) and (text[end].isalpha() or text[end] in "0123456789_"):
                end += 1
            yield _Token(NAME, text[index:end], place)
        elif not text[index].isspace():
            raise place.error(f"{text[index]!r} has no meaning here{_ADVICE.get(text[index], '')}")
        index = end
    yield _Token(_END, _END, Place(where, text or " ", len(text)))


def parse(text: str, where: str) -> list[Relation] | Node:
    """The relations of a chain such as ``0 < x <= 1``, or the expression if there is none."""
    if len(text) > MOST_CHARACTERS:
        raise LimitError(f"{where} has {len(text)} characters, over the limit of {MOST_CHARACTERS}")
    return _Parser(text, where).relations()


class _Parser:
    def __init__(self, text: str, where: str) -> None:
        self._tokens, self._depth = _tokens(text, where), 0
        self._next = next(self._tokens)

    def _take(self) -> _Token:
        token, self._next = self._next, next(self._tokens, self._next)
        return token

    def _refuse_more(self, *expected: str) -> None:
        """After an expression, only these may come."""
        kind, text, place = self._next
        if kind in (NUMBER, NAME, "(") and text not in _RESERVED:
            raise place.error("an operator is missing; write products with *, as in 2*a*b")
        if kind not in expected:
            complaints = {")": "this bracket closes nothing", ",": "give several conditions as a list of strings"}
            raise place.error(complaints.get(kind, f"{text!r} cannot stand here"))

    def relations(self) -> list[Relation] | Node:
        left, found = self._sum(), []
        while self._next.kind in _RELATIONS:
            kind, right = self._take().kind, self._sum()
            found.append(Relation(kind, left, right))
            left = right
        self._refuse_more(_END)
        return found or left

    def _sum(self) -> Node:
        terms = [self._product()]
        while self._next.kind in ("+", "-"):
            sign, term = self._take(), self._product()
            terms.append(term if sign.kind == "+" else _negated(term, sign.place))
        return Node(SUM, terms[0].place, terms) if terms[1:] else terms[0]

    def _product(self) -> Node:
        factors = [self._signed()]
        while self._next.kind in ("*", "/"):
            sign, factor = self._take(), self._signed()
            factors.append(factor if sign.kind == "*" else Node(POWER, sign.place, [factor, _minus_one(sign.place)]))
        return Node(PRODUCT, factors[0].place, factors) if factors[1:] else factors[0]

    def _signed(self) -> Node:
        self._depth += 1
        if self._depth > MOST_NESTED:
            raise self._next.place.error(f"more than {MOST_NESTED} operations lie within each other", LimitError)
        if self._next.kind in ("+", "-"):
            sign, node = self._take(), self._signed()
            node = node if sign.kind == "+" else _negated(node, sign.place)
        else:
            node = self._atom()
            if self._next.kind == "^":
                node = Node(POWER, self._take().place, [node, self._signed()])
        self._depth -= 1
        return node

    def _atom(self) -> Node:
        kind, text, place = self._take()
        if kind == NUMBER:
            try:
                return Node(NUMBER, place, value=from_text(text))
            except InputError as error:
                raise place.error(str(error)) from None
        if kind == "(":
            return self._bracket(place, 1)[0]
        if kind != NAME:
            raise place.error(f"a number, a name or a bracket must come before {text if kind == _END else repr(text)}")
        if text in _RESERVED:
            raise place.error(f"{text} cannot be a variable, and only algebraic numbers can be constants")
        if (text in FUNCTIONS) != (self._next.kind == "("):
            if text in FUNCTIONS:
                raise place.error(f"{text} needs brackets, as in {text}(x)")
            raise place.error(
                f"{text} is not one of the functions {', '.join(FUNCTIONS)}; write a product as {text}*(...)"
            )
        if text not in FUNCTIONS:
            return Node(NAME, place, value=text)
        return Node(text, place, self._bracket(self._take().place, None if text in ("min", "max") else 1))

    def _bracket(self, opening: Place, most: int | None) -> list[Node]:
        """The expressions up to the closing bracket."""
        inside = [self._sum()]
        while self._next.kind == ",":
            if len(inside) == most:
                raise self._next.place.error("only min and max take several arguments")
            self._take()
            inside.append(self._sum())
        if self._next.kind == _END or self._next.kind in _RELATIONS:
            raise opening.error("this bracket is not closed")
        self._refuse_more(")")
        self._take()
        return inside


def _minus_one(place: Place) -> Node:
    return Node(NUMBER, place, value=-QQ.one())


def _negated(node: Node, place: Place) -> Node:
    return Node(PRODUCT, place, [_minus_one(place), node])
