"""The symbols of a certificate as those of the proof for Lean."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from ...kernel.checker import Checker
from ...kernel.limits import MOST_SYMBOLS
from ...kernel.matrices import Column, Matrix
from ...kernel.polynomials import FIRST_CONSTANT, LARGE, Polynomial, product_of, rational
from ...kernel.reading import read_columns, read_matrix, read_polynomial
from ..logic.numbers import Numbers
from ..logic.steps import Unsupported
from . import boxes

_ANY = dict.fromkeys("xcfT", MOST_SYMBOLS)  # the kernel has seen to it that the symbols exist


class Symbols:
    """Each variable and each root has a ``name`` of its own. A constant of a box is ``rounded`` to a rational."""

    def __init__(self, numbers: Numbers, names: dict[int, int], digits: int) -> None:
        self.numbers, self.names, self.bits = numbers, {LARGE: LARGE} | names, boxes.bits_for(digits)
        self.rounded: dict[int, Polynomial] = {}

    def new_variables(self, numbers: Sequence[int]) -> list[int]:
        self.names.update((k, self.numbers.steps.variable()) for k in numbers)
        return [self.names[k] for k in numbers]

    def is_rounded(self, *polynomials: Polynomial) -> bool:
        return any(not self.rounded.keys().isdisjoint(p.symbols()) for p in polynomials)

    def of(self, p: Polynomial) -> Polynomial:
        p, names = p.substituted(self.rounded), self.names
        return Polynomial({tuple(sorted(names[s] for s in m)): a for m, a in p.terms.items()}, p.denominator)

    def read(self, text: Any) -> Polynomial:
        return self.of(unchanged(text))

    def matrix(self, entries: Any, size: int) -> Matrix:
        return read_matrix(entries, size, self.read)

    def columns(self, data: Any, size: int) -> list[Column]:
        return read_columns(data, size, self.read)

    def follow(self, checker: Checker) -> None:
        """Take over the constants that the last step has made."""
        constants = checker.context.constants
        symbols = range(FIRST_CONSTANT, FIRST_CONSTANT - len(constants.ends), -1)
        new = [symbol for symbol in symbols if symbol not in self.names and symbol not in self.rounded]
        if new and new[0] in constants.roots:
            if self.is_rounded(equation := constants.equations[new[0]]):
                raise Unsupported("its proof takes a root of a number that is known only by a box")
            self.names[new[0]] = self.numbers.next_symbol
            self.numbers.add_root(self.of(equation), *constants.ends[new[0]])
        elif new:
            equations = [constants.equations[symbol] for symbol in new]
            centres = {symbol: sum(constants.ends[symbol], Fraction(0)) / 2 for symbol in new}
            others = set().union(*(p.symbols() for p in equations)).difference(new)
            known = {s: self.numbers.interval(self.of(product_of(s)), 2 * self.bits)[0] for s in others}
            self.rounded.update(
                (s, rational(a)) for s, a in boxes.refined(equations, centres, known, self.bits).items()
            )


def unchanged(text: Any) -> Polynomial:
    """A polynomial in the symbols of the certificate."""
    return read_polynomial(text, _ANY)
