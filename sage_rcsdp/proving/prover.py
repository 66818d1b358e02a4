"""A proof while it is being written."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple, TypeVar

from ..algebra.pencil import Pencil
from ..algebra.real import fields
from ..algebra.real.field import RATIONALS, Field
from ..algebra.real.reals import Root
from ..algebra.rings import QQ, QQt, Rational, size_in_bits
from ..algebra.sparse import Row
from ..kernel.checker import Checker
from ..kernel.facts import EQUAL, NONNEGATIVE, POSITIVE, Context
from ..kernel.limits import Rejected
from ..kernel.polynomials import Polynomial
from ..programs.statement import Statement
from .texts import Term, fraction, number_text, selection, text_of

T = TypeVar("T")

_ROOT_BITS = 160  # of the interval of a root at the first level: enough for a value of 30 digits


def known(part: T | None, what: str) -> T:
    """A part of the evidence without which there is no proof."""
    if part is None:
        raise Rejected(f"it needs {what}")
    return part


class Numbers(NamedTuple):
    """Numerators, and their positive denominator."""

    numerators: list[str]
    denominator: str = "1"


class Prover:
    """It runs each step in the kernel. With each ``level`` the intervals of the constants get twice as many digits.

    Once the problem is a ``statement``, ``parts`` and ``equations`` have the numbers of its facts, and ``variables``
    has the kernel's number of each of its variables.
    """

    def __init__(self, checker: Checker, statement: Statement, level: int) -> None:
        self.checker, self.statement, self.level = checker, statement, level
        self.steps: list[list[Any]] = []
        self.parts: list[int] = []
        self.equations: list[int] = []
        self.variables = list(range(statement.n))
        self._roots: list[tuple[Root, str]] = []

    @property
    def context(self) -> Context:
        """What the kernel knows now."""
        return self.checker.context

    def do(self, *step: Any) -> range:
        """Take a step. Return the numbers of the facts that it adds."""
        count = len(self.context.facts)
        self.checker.run(list(step))
        self.steps.append(list(step))
        return range(count, len(self.context.facts))

    def last(self) -> int:
        """The number of the newest fact, such as the assumption of a case."""
        return len(self.context.facts) - 1

    def scaled(self, fact: int, factor: Rational) -> int:
        """A fact for a multiple of another."""
        return fact if factor == 1 else self.do("derive", None, [[number_text(factor), fact]])[0]

    def next_constants(self, count: int) -> list[str]:
        """The symbols that so many new constants will have."""
        first = len(self.context.constants.ends)
        return [f"c{k}" for k in range(first, first + count)]

    # Algebraic numbers

    def _adjoined(self, root: Root) -> str:
        """The constant for the root of q."""
        for other, symbol in self._roots:
            if other.orbit.q == root.orbit.q and fields.equal(fields.parameter(other), fields.parameter(root)):
                return symbol
        (symbol,), (low, high) = self.next_constants(1), _short_interval(root, _ROOT_BITS << self.level)
        self.do("root", text_of(_powers(root.orbit.q, symbol)), str(low), str(high))
        self._roots.append((root, symbol))
        return symbol

    def terms(self, field: Field, a: Any, *symbols: str) -> list[Term]:
        """An element of a field times some symbols."""
        a = field.embed(a) if hasattr(a, "parent") else QQ(a)
        if field.generator is None or a.parent() is not field.ring or a.is_rational():
            return [(a, symbols)]
        return [(b, [*powers, *symbols]) for b, powers in _powers(a, self._adjoined(field.generator))]

    def element(self, field: Field, a: Any) -> str:
        """An element of a field."""
        return text_of(self.terms(field, a))

    def numbers(self, point: Root) -> Numbers:
        """The coordinates of an exact point."""
        if (values := point.rationals()) is not None:
            return Numbers(list(map(str, values)))
        symbol, homogeneous = self._adjoined(point), point.orbit.homogeneous
        sign = self.context.constants.sign(self.context.number(text_of(_powers(homogeneous[0], symbol))))
        denominator, *numerators = (text_of(_powers(sign * f, symbol)) for f in homogeneous)
        return Numbers(numerators, denominator)

    # The kernel's facts, for Sage

    def row(self, p: Polynomial, field: Field = RATIONALS) -> Row:
        """An affine polynomial over a field. Its entry k + 1 is that of the kernel's variable k."""

        def element(a: Polynomial) -> Any:
            return field.ring(QQt({len(b): fraction(a, b) for b in a.terms})) if a.degree else fraction(a)

        return {b[0] + 1 if b else 0: element(a) for b, a in p.collected().items()}

    def pencil(self, fact: int, field: Field = RATIONALS) -> Pencil:
        """A semidefinite matrix of affine entries."""
        M = self.context.semidefinite(fact)[0]
        entries = {(k, i, j): a for (i, j), p in M.entries.items() for k, a in self.row(p, field).items()}
        return Pencil(M.size, self.context.variables, entries)

    # Steps that every kind of proof takes

    def eliminate(self, equations: Iterable[int], variables: Sequence[int] | None = None) -> None:
        """Solve those of some equations that say anything, by default for the variables of the statement."""
        listed = list(equations)
        if any(self.context.facts[number].p for number in listed):
            self.do("eliminate", selection(listed), selection(self.variables if variables is None else variables))

    def eliminate_over(self, field: Field, equations: Sequence[int]) -> None:
        """The same for affine equations over a field. The kernel divides by rational numbers only."""
        self.eliminate(equations)
        for number in equations if not field.is_rational else ():
            row = self.row(self.context.facts[number].p, field)
            if any(row):
                inverse = self.element(field, 1 / row[min(k for k in row if k)])
                self.eliminate(self.do("derive", None, [[inverse, number]]))

    def close_if_absurd(self) -> bool:
        """Close the case if a fact with no variable is false."""
        for number, fact in enumerate(self.context.facts):
            if fact.relation in (EQUAL, NONNEGATIVE, POSITIVE) and not fact.p.variables():
                sign = self.context.constants.sign(fact.p)
                if sign not in {EQUAL: (0,), NONNEGATIVE: (0, 1), POSITIVE: (1,)}[fact.relation]:
                    self.do("refute", [["-1" if sign > 0 else "1", number]])
                    return True
        return False

    def exact_point(self, point: Numbers, kernels: Sequence[Any] = ()) -> None:
        """End a witness at a point of the statement."""
        occurring = set().union(*(p.variables() for p in self.context.needed_polynomials()))
        values = {v: text for v, text in zip(self.variables, point.numerators) if v in occurring}
        self.do("point", selection(values), list(values.values()), point.denominator, list(kernels))


def constant_number(symbol: str) -> int:
    """The k of the symbol ck."""
    return int(symbol[1:])


def _powers(f: Any, symbol: str) -> Iterator[Term]:
    return ((a, [symbol] * k) for k, a in enumerate(f.list()))


def _short_interval(root: Root, bits: int) -> tuple[Rational, Rational]:
    """An interval of about so many bits, however far the root has been refined, that holds no other root."""
    outer = root.isolating_interval()
    while True:
        root.parameter(bits)
        unit = QQ(2) ** (size_in_bits(root.high) - bits)
        low, high = (root.low / unit).floor() * unit, (root.high / unit).ceil() * unit
        if outer[0] <= low and high <= outer[1]:
            return low, high
        bits *= 2


def centre_of(balls: Iterable[tuple[Rational, Rational]]) -> list[list[Any]]:
    """Pairs of a middle and a radius as the centre of the step "critical"."""
    exponents = ((middle, size_in_bits(radius)) for middle, radius in balls)
    return [[str((middle / QQ(2) ** e).round()), int(e)] for middle, e in exponents]


def box_bits(level: int) -> tuple[int, int]:
    """The bits of the centre of a box, and the margin by which they are more than those of its radii.

    The margin must outweigh the condition number of the equations, and the radii must be smaller than that again.
    """
    margin = 56 << level
    return (_ROOT_BITS << level) + margin, margin
