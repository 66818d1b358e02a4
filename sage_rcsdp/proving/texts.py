"""Numbers, polynomials and lists as a certificate writes them."""

from __future__ import annotations

import contextlib
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from math import prod
from typing import Any

from ..algebra.real.ordered import OrderedNumber
from ..algebra.real.reals import precisions
from ..algebra.rings import QQ, ZZ, Number, Rational, Ring, exact
from ..algebra.sparse import Row
from ..kernel import polynomials
from ..kernel.limits import Rejected
from ..kernel.problems import Problem

Term = tuple[Any, Sequence[str]]  # a coefficient in the field of the data, and symbols with repeats

GENERATOR = "c0"  # of that field, unless it is the rationals
_STATED_DIGITS = 6  # of the ends of its interval in the statement of a theorem, if those single it out


def text_of(terms: Iterable[Term]) -> str:
    """A sum of terms."""
    text = []
    for a, symbols in _rational_terms(terms):
        powers = [symbol if k == 1 else f"{symbol}^{k}" for symbol, k in Counter(symbols).items()]
        if a:
            factors = powers if powers and abs(a) == 1 else [str(abs(a)), *powers]
            text.append(("-" if a < 0 else "+") + "*".join(factors))
    return "".join(text).removeprefix("+") or "0"


def _rational_terms(terms: Iterable[Term]) -> Iterator[Term]:
    for coefficient, symbols in terms:
        if isinstance(coefficient, OrderedNumber):
            yield from ((a, [GENERATOR] * k + list(symbols)) for k, a in enumerate(coefficient.list()))
        else:
            yield QQ(coefficient), symbols


def element_text(a: Number) -> str:
    """An element of the field of the data."""
    return text_of([(a, [])])


def constant_texts(field: Ring, least_digits: int = _STATED_DIGITS) -> list[str]:
    """The polynomial of a generator, and decimals around it on which the kernel sees that polynomial to be monotone."""
    q = text_of((a, [GENERATOR] * k) for k, a in reversed(list(enumerate(field.coefficients))))
    for digits in precisions(least_digits):
        middle = (field.root.intervals(digits + 1)[0].center().exact_rational() * 10**digits).round()
        texts = [q, *(str((middle + step) / 10**digits) for step in (-1, 1))]
        alone = {"constants": [["a", *texts]], "variables": [], "objective": "0", "maximize": False, "hypotheses": []}
        with contextlib.suppress(Rejected):
            Problem(alone).context()
            break
    return texts


def affine_text(row: Row, symbols: Sequence[str] | None = None) -> str:
    """An affine function. Its entry k is that of symbol k - 1, by default a variable."""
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


def coefficients_of(p: polynomials.Polynomial, values: Callable[[int], Any]) -> dict[polynomials.Monomial, Number]:
    """Those of one of the kernel's polynomials, with ``values(k)`` for each constant ck."""
    if min(p.symbols(), default=0) >= 0:
        return {b: fraction(p, b) for b in p.terms}

    def number(a: polynomials.Polynomial) -> Number:
        return exact(
            sum(prod((values(polynomials.FIRST_CONSTANT - c) for c in b), start=fraction(a, b)) for b in a.terms)
        )

    return {b: number(a) for b, a in p.collected().items()}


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
