"""Numbers, polynomials and lists as a certificate writes them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from ..algebra.rings import QQ, ZZ, Rational
from ..algebra.sparse import Row
from ..kernel import polynomials

Term = tuple[Any, Sequence[str]]  # a rational coefficient, and symbols with repeats


def text_of(terms: Iterable[Term]) -> str:
    """A sum of terms."""
    text = []
    for coefficient, symbols in terms:
        a = QQ(coefficient)
        powers = [symbol if k == 1 else f"{symbol}^{k}" for symbol, k in Counter(symbols).items()]
        if a:
            text.append(
                ("-" if a < 0 else "+") + "*".join(powers if powers and abs(a) == 1 else [str(abs(a)), *powers])
            )
    return "".join(text).removeprefix("+") or "0"


def number_text(a: Any) -> str:
    """A rational number of any kind and length."""
    return str(QQ(a))


def affine_text(row: Row, symbols: Sequence[str] | None = None) -> str:
    """An affine function with rational coefficients. Its entry k is that of symbol k - 1, by default a variable."""
    return text_of(
        (a, [f"x{k - 1}" if symbols is None else symbols[k - 1]] if k else []) for k, a in sorted(row.items())
    )


def terms_text(terms: Mapping[tuple[int, ...], Rational], letter: str) -> str:
    """A polynomial that is given by its exponents."""
    ordered = sorted(terms.items(), key=lambda term: (sum(term[0]), term[0]), reverse=True)
    return text_of((a, [f"{letter}{i}" for i, k in enumerate(e) for _ in range(k)]) for e, a in ordered)


def fraction(p: polynomials.Polynomial, monomial: polynomials.Monomial = ()) -> Rational:
    """A coefficient of one of the kernel's polynomials."""
    return ZZ(p.terms.get(monomial, 0)) / ZZ(p.denominator)


def kernel_text(p: polynomials.Polynomial) -> str:
    """One of the kernel's polynomials, in variables and constants."""

    def name(symbol: int) -> str:
        return f"x{symbol}" if symbol >= 0 else f"c{polynomials.FIRST_CONSTANT - symbol}"

    return text_of((fraction(p, monomial), list(map(name, monomial))) for monomial in sorted(p.terms))


def selection(numbers: Iterable[int]) -> list[Any]:
    """A list of numbers, with [a, b] in place of each run a, a + 1, ..., b."""
    runs: list[list[int]] = []
    for k in map(int, numbers):
        if runs and runs[-1][1] + 1 == k:
            runs[-1][1] = k
        else:
            runs.append([k, k])
    return [first if first == last else [first, last] for first, last in runs]
