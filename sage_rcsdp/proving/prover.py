"""A proof while it is being written."""

from __future__ import annotations

import copy
import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple, TypeVar

from ..algebra.pencil import Pencil
from ..algebra.real import fields
from ..algebra.real.field import RATIONALS, Field
from ..algebra.real.reals import Root
from ..algebra.rings import QQ, Number, Rational, exact, size_in_bits
from ..algebra.sparse import Row, Sparse
from ..kernel.checker import Checker
from ..kernel.facts import Context
from ..kernel.limits import Rejected
from ..kernel.polynomials import FIRST_CONSTANT, Monomial, Polynomial
from ..programs.lemmas.facts import ALLOWED_SIGNS
from ..programs.statement import Statement
from ..runtime.invariants import present
from .texts import Term, affine_text, coefficients_of, element_text, selection, text_of

T = TypeVar("T")
#: It takes a prover to its statement, given the facts of the constraints which that adds; in a witness there are none.
Entrance = Callable[["Prover", Sequence[int] | None], None]

_ROOT_BITS = 160  # of the interval of a root at the first level: enough for a value of 30 digits
_GENERATOR_BITS = 2 * _ROOT_BITS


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
    has the kernel's number of each of its variables. ``faces`` lists those to which it has gone.
    """

    def __init__(self, checker: Checker, statement: Statement, level: int) -> None:
        self.checker, self.statement, self.level = checker, statement, level
        self.steps: list[list[Any]] = []
        self.given: Sequence[int] = range(len(checker.context.facts))  # the facts of the user's constraints
        self.parts: list[int] = []
        self.equations: list[int] = []
        self.variables = list(range(statement.own))
        self.faces: list[Pencil] = []
        self.is_closed = False  # by a contradiction on the way to a face
        self.enter: Entrance | None = None  # the way to the statement, if each block takes it anew
        self.boxes: dict[int, list[str]] = {}  # the constants of the solutions of Lagrange's equations, by their id
        self._roots: list[tuple[Root, Callable[[Any], list[Term]]]] = []
        if not statement.field.is_rational:
            self._narrow_generator()

    def _narrow_generator(self) -> None:
        """It must be sharper than the other constants, whose equations have it in their coefficients."""
        stated = [QQ(end.numerator) / end.denominator for end in self.context.constants.ends[FIRST_CONSTANT]]
        low, high = _short_interval(self.statement.ring.root, _GENERATOR_BITS << self.level)
        self.do("narrow", 0, str(max(low, stated[0])), str(min(high, stated[1])))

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

    def open_witness(self) -> None:
        """Begin that block."""
        self.do("witness")
        if self.enter is not None:
            self.enter(self, None)

    def for_part(self, statement: Statement, enter: Entrance) -> Prover:
        """One that goes on with the same proof, for a statement with more constraints that ``enter`` leads to."""
        other = copy.copy(self)
        other.statement, other.enter, other.faces = statement, enter, []
        return other

    def require_sides(self, statement: Statement) -> list[int]:
        """In a witness: ask for the affine constraints that another statement has after those of this one."""
        sides = statement.constraints[len(self.statement.constraints) :]
        return [self.do("require", affine_text(side.functions[0, 0]))[0] for side in sides]

    def for_witness_in(self, statement: Statement) -> Prover:
        """One for a witness at a point that was found for a statement, which may have more of those."""

        def enter(other: Prover, facts: Sequence[int] | None) -> None:
            if self.enter is not None:
                self.enter(self, None)
            other.parts, other.equations = [*self.parts, *self.require_sides(statement)], self.equations

        return self.for_part(statement, enter) if len(statement.constraints) > len(self.statement.constraints) else self

    def last(self) -> int:
        """The number of the newest fact, such as the assumption of a case."""
        return len(self.context.facts) - 1

    def scaled(self, fact: int, factor: Number) -> int:
        """A fact for a multiple of another."""
        return fact if factor == 1 else self.do("derive", None, [[element_text(factor), fact]])[0]

    def next_constants(self, count: int) -> list[str]:
        """The symbols that so many new constants will have."""
        first = len(self.context.constants.ends)
        return [f"c{k}" for k in range(first, first + count)]

    # Algebraic numbers

    def _adjoined(self, root: Root) -> Callable[[Any], list[Term]]:
        """A way to write rational polynomials at the root of q.

        It gets a constant, by its minimal polynomial over the field of the data. So the kernel's remainders are zero
        whenever their values are.
        """
        for other, at_root in self._roots:
            if other is root or (other.orbit.q == root.orbit.q and fields.equal(*map(fields.parameter, (other, root)))):
                return at_root
        field, (symbol,) = self.statement.ring, self.next_constants(1)
        q = root.orbit.q if field is QQ else field.factor_at(root)
        if q.degree() > 1:
            low, high = _short_interval(root, _ROOT_BITS << self.level)
            self.do("root", text_of(_powers(q, symbol)), str(low), str(high))
        self._roots.append((root, lambda f: list(_powers(f if field is QQ else q.parent()(f.list()) % q, symbol))))
        return self._roots[-1][1]

    def terms(self, field: Field, a: Any, *symbols: str) -> list[Term]:
        """An element of a field times some symbols."""
        a = exact(field.embed(a)) if hasattr(a, "parent") else QQ(a)
        if a.parent() in (QQ, self.statement.ring):
            return [(a, symbols)]
        at_root = self._adjoined(present(field.generator, "a field for an irrational number"))
        return [(b, [*powers, *symbols]) for b, powers in at_root(field.ring(a))]

    def numbers(self, point: Root) -> Numbers:
        """The coordinates of an exact point."""
        if (values := point.rationals()) is not None:
            return Numbers(list(map(str, values)))
        at_root, homogeneous = self._adjoined(point), point.orbit.homogeneous
        sign = self.context.constants.sign(self.context.number(text_of(at_root(homogeneous[0]))))
        denominator, *numerators = (text_of(at_root(sign * f)) for f in homogeneous)
        return Numbers(numerators, denominator)

    def element(self, field: Field, a: Any) -> str:
        """An element of a field."""
        return text_of(self.terms(field, a))

    # The kernel's facts, for Sage

    def coefficients(self, p: Polynomial, field: Field = RATIONALS) -> dict[Monomial, Number]:
        """Those of a polynomial over the field of the data, or over a larger one."""
        data = self.statement.ring
        return coefficients_of(p, lambda k: (data if k == 0 and data is not QQ else field.ring).gen())

    def row(self, p: Polynomial, field: Field = RATIONALS) -> Row:
        """The same for an affine one. Its entry k + 1 is that of the kernel's variable k."""
        return {b[0] + 1 if b else 0: a for b, a in self.coefficients(p, field).items()}

    def pencil(self, fact: int, field: Field = RATIONALS) -> Pencil:
        """A semidefinite matrix of affine entries."""
        M = self.context.semidefinite(fact)[0]
        entries = {(k, i, j): a for (i, j), p in M.entries.items() for k, a in self.row(p, field).items()}
        return Pencil(M.size, self.context.variables, entries)

    # Steps that every kind of proof takes

    def eliminate(
        self, equations: Iterable[int], variables: Sequence[int] | None = None, field: Field = RATIONALS
    ) -> None:
        """Solve those of some equations that say anything, by default for the variables of the statement."""
        listed, unknowns = list(equations), self.variables if variables is None else variables
        if any(self.context.facts[number].p for number in listed):
            if not (field.is_rational and self.statement.field.is_rational):
                listed = self._with_rational_pivots(listed, unknowns, field)
            self.do("eliminate", selection(listed), selection(unknowns))

    def _with_rational_pivots(self, equations: list[int], unknowns: Sequence[int], field: Field) -> list[int]:
        """Facts that give the same solution. The kernel divides by rational numbers only, so we do the rest."""
        position = {(v,): k for k, v in enumerate(unknowns)}
        polynomials = (self.coefficients(self.context.facts[number].p, field) for number in equations)
        rows = [{position[b]: a for b, a in p.items() if b in position} for p in polynomials]
        if all(a.parent() is QQ for row in rows for a in row.values()):
            return equations
        chosen, derived = Sparse(rows, len(unknowns)).independent_rows(), list[int]()
        for row in Sparse((rows[k] for k in chosen), len(unknowns)).with_identity().echelon().values():
            weights = ((equations[chosen[j - len(unknowns)]], a) for j, a in sorted(row.items()) if j >= len(unknowns))
            derived += self.do("derive", None, [[self.element(field, a), number] for number, a in weights])
        return derived

    def choose(self, count: int, values: Iterable[str]) -> None:
        """In a witness: give the variables of the statement values in so many new ones."""
        self.do("choose", count, selection(self.variables), list(itertools.islice(values, len(self.variables))))

    def close_if_absurd(self) -> bool:
        """Close the case if a fact with no variable is false. Whether it is closed now."""
        for number, fact in enumerate(self.context.facts):
            if not self.is_closed and fact.relation in ALLOWED_SIGNS and not fact.p.variables():
                sign = self.context.constants.sign(fact.p)
                if sign not in ALLOWED_SIGNS[fact.relation]:
                    self.refute([["-1" if sign > 0 else "1", number]])
        return self.is_closed

    def refute(self, terms: list[Any]) -> None:
        """Close the one case of a proof that has no tree."""
        self.do("refute", terms)
        self.is_closed = True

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
