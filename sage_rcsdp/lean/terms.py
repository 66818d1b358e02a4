"""Terms of a statement. Each is written twice: in ordinary notation, and as the mirror that ``Claims.lean`` reads."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any

from ..kernel.polynomials import Polynomial, rational

Term = tuple[Any, ...]  # a word, and its arguments
_SUM, _PRODUCT, _POWER, _ATOM = 65, 70, 75, 1024  # Lean's precedences
_OPERATORS = {"add": (" + ", _SUM), "sub": (" - ", _SUM), "mul": ("*", _PRODUCT), "quotient": ("/", _PRODUCT)}
_LINE = 110  # characters
_GREEK = "α-κμ-ω"  # but for lambda, which is a keyword
_SPELT = "alpha|beta|gamma|delta|epsilon|zeta|eta|theta|kappa|mu|nu|xi|rho|sigma|tau|phi|chi|psi|omega"
#: Names that are no keyword of Lean: single letters, perhaps with a subscript, and words with a digit.
_PLAIN = re.compile(f"({_SPELT}|[A-Za-z{_GREEK}])(_[A-Za-z0-9_]+)?|[A-Za-z{_GREEK}][A-Za-z_]*[0-9][A-Za-z0-9_]*")


def identifier(name: str) -> str:
    """A user's name. Any other than a plain one stands in Lean's quotes, and what could mislead there is escaped."""
    if _PLAIN.fullmatch(name):
        return name
    if name == "_":  # even in quotes that is no name
        return "«\\u{5f}»"
    return "«" + re.sub(rf"[^ -\[\]-~{_GREEK}λ]", lambda found: f"\\u{{{ord(found[0]):x}}}", name) + "»"


def wrapped(text: str, indent: str = "  ") -> str:
    """A long line is broken at spaces, but not inside a quoted name."""
    lines = []
    for line in text.split("\n"):
        margin, words = line.removesuffix(line.lstrip(" ")), re.findall(r"(?:«[^»]*»|\S)+", line)
        lines.append(margin + words[0])
        for word in words[1:]:
            if len(lines[-1]) + len(word) < _LINE:
                lines[-1] += f" {word}"
            else:
                lines.append(margin + indent + word)
    return "\n".join(lines)


def digits_of(n: int) -> str:
    """``str`` refuses long integers."""
    return str(Decimal(n))


def chain(word: str, terms: Iterable[Term], empty: int) -> Term:
    """A sum or a product, from the left."""
    found = None
    for term in terms:
        found = term if found is None else (word, found, term)
    return found or ("numeral", empty)


def term_of(p: Polynomial) -> Term:
    """By decreasing degree in the variables, and then in their order."""
    found: Term | None = None
    for monomial in sorted(
        p.terms, key=lambda b: (-sum(s >= 0 for s in b), [s for s in b if s >= 0], -len(b), b[::-1])
    ):
        a = p.coefficient(monomial)
        factors: list[Term] = [
            ("symbol", s) if k == 1 else ("pow", ("symbol", s), k) for s, k in Counter(monomial).items()
        ]
        if abs(a) != 1 or not monomial:
            factors.insert(0, ("numeral", abs(a.numerator)))
        if found is None and a < 0:
            factors[0] = ("neg", factors[0])
        if a.denominator > 1:
            factors[0] = ("div", factors[0], a.denominator)
        product = chain("mul", factors, 1)
        found = product if found is None else ("add" if a > 0 else "sub", found, product)
    return found or ("numeral", 0)


def decimal_terms(*values: Fraction) -> list[Term]:
    """Rationals over one power of ten, so that their digits can be read; or as they are, if they are no decimals."""
    common = math.lcm(*(a.denominator for a in values))
    power = next((10**k for k in range(common.bit_length()) if 10**k % common == 0), 1)
    if power == 1:
        return [term_of(rational(a)) for a in values]
    return [("div", term_of(rational(a * power)), power) for a in values]


def symbols_of(term: Term) -> set[int]:
    if term[0] == "symbol":
        return {term[1]}
    return set().union(*(symbols_of(part) for part in term[1:] if isinstance(part, tuple)))


class Notation:
    """A symbol has a name, or stands for a term. So does a value that is ``named``, if its name is listed."""

    def __init__(self, field: str, names: Mapping[Any, str | Term], hidden: Iterable[str] = ()) -> None:
        self.field, self.names, self._hidden = field, names, {name.strip("«»") for name in hidden}

    def word(self, name: str) -> str:
        """One of the definitions of the file, even if a variable has the same name."""
        return f"_root_.{name}" if name in self._hidden else name

    def text(self, term: Term, level: int = 0) -> str:
        text, own = self._written(term)
        return f"({text})" if own < level else text

    def typed(self, term: Term, level: int = 0, beside: Term = ("numeral", 0)) -> str:
        """Numerals alone would be taken for natural numbers."""
        return self.text(term, level) if symbols_of(("add", term, beside)) else f"({self.text(term)} : {self.field})"

    def argument(self, term: Term) -> str:
        return self.typed(term, _ATOM)

    def _written(self, term: Term) -> tuple[str, int]:
        word, first, *others = term
        if word in ("symbol", "named"):
            meaning = self.names.get(first, others[0]) if others else self.names[first]
            return (meaning, _ATOM) if isinstance(meaning, str) else self._written(meaning)
        if word == "numeral":
            return digits_of(first), _ATOM
        if word == "neg":
            return f"-{self.text(first, _POWER)}", _PRODUCT
        if word == "pow":
            return f"{self.text(first, _ATOM)}^{others[0]}", _POWER
        if word == "div":
            return f"{self.text(first, _PRODUCT)}/{digits_of(others[0])}", _PRODUCT
        if word == "call":
            return " ".join([self.word(first), *map(self.argument, others)]), _ATOM - 1
        sign, level = _OPERATORS[word]
        return f"{self.text(first, level)}{sign}{self.text(others[0], level + 1)}", level


def mirror(term: Term, variable: Callable[[int], str]) -> str:
    word, first, *others = term
    if word == "symbol":
        return variable(first)
    if word == "named":
        return mirror(others[0], variable)
    parts = [
        mirror(a, variable) if isinstance(a, tuple) else str(a) if word == "pow" else f"(nat_lit {a:#x})"
        for a in term[1:]
    ]
    return f"(Term.{word} {' '.join(parts)})"
