"""The theorem of a certificate in words. They are made from what the checker has read, and from nothing else."""

import json
import re
from collections import Counter
from decimal import Decimal
from fractions import Fraction
from typing import Any

from .facts import INTEGER, SEMIDEFINITE, SQUARES
from .limits import MOST_CHARACTERS, at_most
from .matrices import Matrix
from .polynomials import FIRST_CONSTANT, FIRST_INDETERMINATE, Polynomial, product_of
from .problems import Problem

_FULL_SIZE = 12  # a larger matrix is given by its entries that are not zero
_LETTERS = "A-Za-z\u03b1-\u03b8\u03bb\u03bc\u03be\u03c0\u03c3-\u03c4\u03c6-\u03c9"  # no Greek one that looks Latin
_PLAIN_WORD = re.compile(f"[{_LETTERS}][{_LETTERS}0-9_]*")
_UNIT = 2 * FIRST_INDETERMINATE  # the imaginary one, as a symbol for printing


def number_text(value: Fraction) -> str:
    return f"{Decimal(value.numerator)}/{Decimal(value.denominator)}".removesuffix("/1")


def end_text(value: Fraction) -> str:
    """The same, or the exact decimal if there is one and it is shorter."""
    places = value.denominator.bit_length()
    scaled, remainder = divmod(abs(value.numerator) * 10**places, value.denominator)
    digits = str(Decimal(scaled)).zfill(places + 1)
    decimal = f"{'-' if value < 0 else ''}{digits[:-places]}.{digits[-places:].rstrip('0')}"
    return number_text(value) if remainder or len(number_text(value)) <= len(decimal) else decimal


def name_text(name: str) -> str:
    """A name that is no plain word stands in quotes, so that it cannot pass for a part of the theorem."""
    return name if _PLAIN_WORD.fullmatch(name) else json.dumps(name)


class Wording:
    """The parts of a problem as text. Names that it adds start with an underscore, which no plain word does."""

    def __init__(self, problem: Problem) -> None:
        self.problem, defined = problem, (f"_{k + 1}" for k in range(len(problem.definitions)))
        self.names = dict(enumerate([*map(name_text, problem.names), *defined]))
        self.names.update(enumerate(map(name_text, problem.indeterminates), FIRST_INDETERMINATE))
        self.names.update((FIRST_CONSTANT - k, name_text(name)) for k, name in enumerate(problem.constant_names))
        self.names[_UNIT] = "_i" if "i" in self.names.values() else "i"
        self._written = 0  # characters

    def polynomial(self, p: Polynomial) -> str:
        text = ""
        for b, a in ((b, p.coefficient(b)) for b in sorted(p.terms, key=lambda b: (_UNIT in b, -len(b), b))):
            powers = [self.names[symbol] + (f"^{k}" if k > 1 else "") for symbol, k in Counter(b).items()]
            text += (" - " if a < 0 else " + ") + "*".join(
                powers if b and abs(a) == 1 else [number_text(abs(a)), *powers]
            )
            at_most(self._written + len(text), MOST_CHARACTERS, "the length of the statement")
        self._written += len(text)
        return ("-" if text.startswith(" -") else "") + text[3:] or "0"

    def _matrix(self, rank: int | None, real: Matrix, imaginary: Matrix | None = None) -> str:
        def entry(i: int, j: int) -> str:
            part = (imaginary or Matrix(0, []))[i, j] * product_of(_UNIT)
            return self.polynomial(real[i, j] + part if i <= j else real[i, j] - part)

        claim = "is positive semidefinite" + ("" if rank is None else f" of rank at most {rank}")
        kind = "symmetric" if imaginary is None else f"Hermitian ({self.names[_UNIT]}^2 = -1)"
        if real.size <= _FULL_SIZE:
            rows = ", ".join("[" + ", ".join(entry(i, j) for j in range(real.size)) + "]" for i in range(real.size))
            return f"{entry(0, 0)} >= 0" if (real.size, rank) == (1, None) else f"the {kind} matrix [{rows}] {claim}"
        entries = "".join(
            f"\n    [{i}, {j}]: {entry(i, j)}" for i, j in sorted(real.entries | (imaginary or real).entries)
        )
        return f"a {kind} matrix of size {real.size} {claim}; it is 0 on and above the diagonal, except:{entries}"

    def squares(self, verb: str, p: Polynomial, g: Any, h: Any, degree: int | None, length: int | None) -> str:
        ring = f"real polynomials in ({', '.join(map(name_text, self.problem.indeterminates))})"
        squares = "squares" if length is None else f"at most {length} square" + ("" if length == 1 else "s")
        if degree is None:
            return f"{self.polynomial(p)} {verb} a sum of {squares} of {ring}"
        parts = [
            f" + _{s}{k}*({self.polynomial(a)})" for s, part in (("s", g), ("q", h)) for k, a in enumerate(part, 1)
        ]
        squares += "" if length is None else " in all"
        condition = f"the _s are sums of {squares}, and no summand has a degree over {degree}"
        return f"{self.polynomial(p)} {verb} of the form _s0{''.join(parts)} with {ring}, where {condition}"

    def _condition(self, kind: str, parts: list[Any], name: str = "") -> str:
        """A hypothesis, or with a name a definition."""
        if kind in (SEMIDEFINITE, "hermitian", SQUARES):
            return self.squares("is", *parts) if kind == SQUARES else self._matrix(*parts)
        p, q, *_ = (*(str(a) if isinstance(a, int) else self.polynomial(a) for a in parts), "")
        return {
            INTEGER: f"{p} is an integer",
            "quotient": f"{name} = ({p}) / ({q}), whose denominator is not 0",
            "root": f"{name} = ({p})^(1/{q}), the real root; an even one and its base are >= 0",
            "abs": f"{name} = abs({p})",
        }.get(kind, f"{name} = {kind}({p}, {q})" if name else f"{p} {kind} {q}")

    def constants(self) -> list[str]:
        return [
            f"Let {name_text(name)} be the root of {self.polynomial(p)} in [{end_text(low)}, {end_text(high)}]."
            for name, (p, low, high) in zip(self.problem.constant_names, self.problem.roots)
        ]

    def feasible_set(self) -> list[str]:
        defined = enumerate(self.problem.definitions, len(self.problem.names))
        lines = [self._condition(*parsed, self.names[symbol]) for symbol, parsed in defined]
        lines += [self._condition(*parsed) for parsed in self.problem.hypotheses]
        head = f"Call real numbers ({', '.join(map(name_text, self.problem.names))}) feasible"
        return [head + (" if" if lines else " in any case."), *(f"  {line}" for line in lines)]

    def conclusions(self) -> str:
        return " and ".join(self._condition(*parsed) for parsed in self.problem.conclusions)
