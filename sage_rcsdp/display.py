"""Numbers, polynomials and names as short text."""

from __future__ import annotations

import collections
import re
import unicodedata
from collections.abc import Sequence
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal
from typing import Any

from sage.misc.latex import common_varnames, latex
from sage.structure.sage_object import SageObject

from .algebra.pencil import Pencil, unflatten
from .algebra.real.reals import RealVector
from .algebra.rings import QQ, RATIONAL_TYPES, Number, Polynomial, Rational, Ring
from .inputs.keywords import check_keywords_of

PRINT_SECONDS = 2  # that printing may spend on a computation before it settles for a shorter text
#: In characters: the typeset line that fits a notebook on a small screen, and the most for what cannot be broken.
LINE, WIDEST = 72, 110
_DIGITS = 15
_SHORT_BITS = 100  # of the rational numbers that are printed exactly
_SPECIAL = {"\\": r"\backslash ", "^": r"\wedge ", "~": r"\sim ", " ": r"\ ", **{c: "\\" + c for c in "{}$&#%_"}}


def decimal(value: Rational, digits: int = _DIGITS, rounding: str = "ROUND_HALF_EVEN") -> str:
    """A rational number rounded to ``digits`` significant digits."""
    context = Context(int(digits), rounding, MIN_EMIN, MAX_EMAX)
    return format(context.divide(Decimal(str(value.numerator())), Decimal(str(value.denominator()))), "g")


def span(low: Rational, high: Rational, digits: int = _DIGITS) -> str:
    """An interval, rounded outwards."""
    lower = decimal(low, digits, "ROUND_FLOOR") if low in QQ else low
    upper = decimal(high, digits, "ROUND_CEILING") if high in QQ else high
    return f"[{lower!s}, {upper!s}]"


def numbers(point: RealVector, typeset: bool = False, digits: int = _DIGITS) -> list[str]:
    """The coordinates: short rational ones exactly, the others rounded and followed by dots."""
    result = []
    root = point.exact() if point.is_exact() else None
    for i, interval in enumerate(point.intervals(digits + 2)):
        known = interval.center().exact_rational() if interval.is_exact() else None  # as when an equation fixes it
        rational = known if root is None else root.rational_coordinate(i)
        if rational is not None and rational.height().nbits() <= _SHORT_BITS:
            result.append(str(latex(rational) if typeset else rational))
        else:
            centre = QQ.zero() if interval.contains_zero() else interval.center().exact_rational()
            result.append(rounded(centre, typeset, digits))
    return result


def rounded(value: Rational, typeset: bool = False, digits: int = _DIGITS) -> str:
    """An approximation to a number, followed by dots."""
    mantissa, _, exponent = (decimal(value, digits) if value else "0." + "0" * digits).partition("e")
    if typeset:
        return mantissa + r"\ldots" + (rf" \cdot 10^{{{int(exponent)}}}" if exponent else "")
    return mantissa + "..." + (f"e{int(exponent)}" if exponent else "")


def shortened(items: Sequence[str], most: int = 8, gap: str = "...") -> Sequence[str]:
    """The items, leaving out the middle of a long list."""
    return items if len(items) <= most else [*items[: most - 2], gap, items[-1]]


def abridged(items: Sequence[str], most: int = 8, gap: str = "...") -> str:
    """The same, with commas between them."""
    return ", ".join(shortened(items, most, gap))


def separated(items: Sequence[str], separator: str) -> list[str]:
    """The items, each but the last with the separator after it."""
    return [item + separator for item in items[:-1]] + list(items[-1:])


def width(formula: str) -> int:
    """About how many digits are as wide as a formula in LaTeX. A matrix counts with its longest row."""
    text = re.sub(r"\\frac\{(\d+)\}\{(\d+)\}", lambda fraction: max(fraction.groups(), key=len), formula)
    text = re.sub(r"\\(begin|end)\{\w+\}(\{l\})?|\\(text|mathit|left|right|big[lr])\b|[{}_^]", "", text)
    return max(len(re.sub(r"\\[a-zA-Z]+", "..", row)) for row in text.split(r"\\"))


def lines(pieces: Sequence[str]) -> str:
    """Pieces of LaTeX one after another, broken into lines between them where they would run off the page."""
    rows, used = [""], 0
    for piece in pieces:
        if used and used + width(piece) > LINE:
            rows, used = [*rows, r"\quad {}"], 0
        rows[-1] += piece
        used += width(piece)
    return rows[0] if len(rows) == 1 else r"\begin{array}{l}" + r" \\ ".join(rows) + r"\end{array}"


def polynomial(f: Polynomial, typeset: bool = False) -> str:
    """A polynomial in full if it is short, and otherwise by its size."""
    digits = max((abs(a.numerator()).ndigits() + a.denominator().ndigits() - 1 for a in f.coefficients()), default=1)
    if (digits + 6) * len(f.coefficients()) <= 200:
        return str(latex(f) if typeset else f)
    text = f"a polynomial of degree {f.degree()} with coefficients of up to {digits} digits"
    return rf"\text{{{text}}}" if typeset else text


def _letter(word: str) -> str | None:
    """A Latin or Greek letter in LaTeX. A Greek one may be spelt out, as in Sage."""
    if len(word) == 1 and word.isascii():
        return word
    greek = re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(word, "")) if len(word) == 1 else None
    if greek:
        word = greek[2].lower().replace("lamda", "lambda")
        word = word if greek[1] == "SMALL" else word.capitalize()
    return f"\\{word}" if word in common_varnames else None


def latex_name(name: str) -> str:
    """A variable's name in LaTeX. Whatever it holds stays text."""
    entry = re.fullmatch(r"(\w+?)_([0-9]+)_([0-9]+)(?:_(re|im))?", name)
    if entry:
        part = {"re": r"\Re ", "im": r"\Im ", None: ""}[entry[4]]
        stem = latex_name(entry[1])
        return f"{part}{f'{{{stem}}}' if '_' in stem else stem}_{{{entry[2]},{entry[3]}}}"
    match = re.fullmatch(r"([^\W\d_]+)(?:_?([0-9]+))?", name)
    letter = match and _letter(match[1])
    if match and letter:
        return letter + (f"_{{{match[2]}}}" if match[2] else "")
    return _verbatim(name)


def _verbatim(name: str) -> str:
    return r"\mathit{" + "".join(_SPECIAL.get(character, character) for character in name) + "}"


def latex_names(names: Sequence[str]) -> list[str]:
    """The same for all variables of a problem. Those that would look alike, as x1 and x_1 do, are spelt out."""
    typeset = list(map(latex_name, names))
    uses = collections.Counter(typeset)
    return [text if uses[text] == 1 else _verbatim(name) for name, text in zip(names, typeset)]


def count(number: int, noun: str) -> str:
    """A number with a noun that agrees."""
    return f"{number} {noun}" + ("" if number == 1 else "s")


def factor(a: Number, typeset: bool = False) -> str:
    """A number as the factor of a product: in brackets if it is a sum."""
    text = str(latex(a) if typeset else a)
    if isinstance(a, RATIONAL_TYPES) or sum(map(bool, a.list())) <= 1:
        return text
    return rf"\left({text}\right)" if typeset else f"({text})"


def meaning_of_generator(field: Ring, generator: RealVector, typeset: bool = False) -> str:
    """What follows a formula over a number field."""
    name, value = latex(field.gen()) if typeset else field.gen(), numbers(generator, typeset)[0]
    q = field.polynomial().change_variable_name(field.variable_name())
    if typeset:
        return rf",\quad \text{{where }} {name} = {value} \text{{ is a root of }} {latex(q)}"
    return f"\n  where {name} = {value} is a root of {q}"


def latex_terms(function: Sequence[Number], names: Sequence[str]) -> list[str]:
    """The terms of an affine function with their signs, for variables whose names are already in LaTeX."""
    terms = [
        (" - " if a < 0 else " + ") + ("" if abs(a) == 1 and name else f"{factor(abs(a), typeset=True)} ") + name
        for a, name in [*zip(function[1:], names), (function[0], "")]
        if a
    ]
    return [terms[0].lstrip().removeprefix("+ "), *terms[1:]] if terms else ["0"]


def latex_affine(function: Sequence[Number], names: Sequence[str]) -> str:
    """Their sum."""
    return "".join(latex_terms(function, names)).strip()


def latex_pencil(pencil: Pencil, names: Sequence[str]) -> str:
    """The condition that a pencil is semidefinite."""
    rows = unflatten(pencil.size, [latex_affine(column, names) for column in pencil.table.columns()])
    if pencil.size == 1:
        return rows[0][0] + r" \ge 0"
    return r"\begin{pmatrix}" + r" \\ ".join(" & ".join(row) for row in rows) + r"\end{pmatrix} \succeq 0"


class Typeset(SageObject):
    """A Sage object that also typesets in a notebook, with any kernel. Users call its methods."""

    def __init_subclass__(cls) -> None:
        check_keywords_of(cls)

    def _repr_latex_(self) -> str:
        return f"$\\displaystyle {self._latex_()}$"

    def _rich_repr_(self, manager: Any, **options: Any) -> Any:
        """Sage's kernel asks this instead. Only a notebook takes HTML, and ``%display plain`` has the last word."""
        if manager.types.OutputHtml in manager.supported_output() and manager.preferences.text is None:
            return manager.types.OutputLatex(self._repr_latex_())
        return None
