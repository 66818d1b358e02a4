"""The conditions of a statement: how each reads, its mirror in Lean's checker, and the facts that it amounts to."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from ..kernel.matrices import Matrix
from ..kernel.polynomials import ZERO, Polynomial, product_of, total
from ..kernel.problems import defining_facts, hypothesis_fact
from .following.contexts import SIGNS
from .logic.reasons import EQUAL, INTEGER, SEMIDEFINITE, Reason
from .logic.steps import Steps, Unsupported
from .terms import Notation, Term, mirror, symbols_of, term_of

Atom = tuple[str, Any]  # a sign with a polynomial, or a semidefinite matrix
Variable = Callable[[int], str]  # a symbol as a term of the mirror
_RELATIONS = {
    "=": ("=", "eq"),
    "!=": ("≠", "ne"),
    "<=": ("≤", "le"),
    "<": ("<", "lt"),
    ">=": ("≥", "le"),
    ">": (">", "lt"),
}
OPPOSITES = {"=": "!=", "!=": "=", "<=": ">", "<": ">=", ">=": "<", ">": "<="}
_FUNCTIONS = {"abs": "absolute", "max": "maximum", "min": "minimum"}
_LINE = 100  # characters, beyond which a matrix gets a line for each row


@dataclass
class Condition:
    """Its ``facts``, one for each atom, are assumed or proved later."""

    atoms: list[Atom]
    facts: list[Reason] = field(default_factory=list, init=False)

    def text(self, notation: Notation) -> str | None:
        raise NotImplementedError

    def claim(self, variable: Variable) -> str:
        raise NotImplementedError

    def assume(self, steps: Steps) -> list[Reason]:
        """An atom that stands twice is assumed once."""
        made = {id(atom): steps.assume(*atom) for atom in {id(atom): atom for atom in self.atoms}.values()}
        self.facts = [made[id(atom)] for atom in self.atoms]
        return self.facts


@dataclass
class Relation(Condition):
    relation: str
    left: Term
    right: Term

    @staticmethod
    def of(
        relation: str, p: Polynomial, q: Polynomial, left: Term | None = None, right: Term | None = None
    ) -> Relation:
        fact = hypothesis_fact(relation, [p, q])
        return Relation([(SIGNS[fact.relation], fact.p)], relation, left or term_of(p), right or term_of(q))

    def text(self, notation: Notation) -> str:
        return (
            f"{notation.typed(self.left, beside=self.right)} {_RELATIONS[self.relation][0]} {notation.text(self.right)}"
        )

    def claim(self, variable: Variable) -> str:
        sides = [self.right, self.left] if ">" in self.relation else [self.left, self.right]
        return " ".join([f".{_RELATIONS[self.relation][1]}", *(mirror(side, variable) for side in sides)])


@dataclass
class Integer(Condition):
    term: Term

    def text(self, notation: Notation) -> str:
        return f"{notation.word('IsInteger')} {notation.argument(self.term)}"

    def claim(self, variable: Variable) -> str:
        return f".integer {mirror(self.term, variable)}"


@dataclass
class Definition(Condition):
    """Of a quotient, an absolute value, a maximum or a minimum. A statement has the ``value`` for the symbol."""

    symbol: int
    kind: str
    parts: Sequence[Term]

    @staticmethod
    def of(symbol: int, kind: str, parts: Sequence[Polynomial]) -> Definition:
        facts = [fact for group in defining_facts(product_of(symbol), kind, *parts) for fact in group]
        return Definition([(SIGNS[fact.relation], fact.p) for fact in facts], symbol, kind, [*map(term_of, parts)])

    @property
    def value(self) -> Term:
        return ("quotient", *self.parts) if self.kind == "quotient" else ("call", _FUNCTIONS[self.kind], *self.parts)

    def text(self, notation: Notation) -> str | None:
        return f"{notation.typed(self.parts[1])} ≠ 0" if self.kind == "quotient" else None

    def claim(self, variable: Variable) -> str:
        kind, parts = (
            ("max", [self.parts[0], ("neg", self.parts[0])]) if self.kind == "abs" else (self.kind, self.parts)
        )
        return " ".join([f".{kind}", *(mirror(term, variable) for term in [("symbol", self.symbol), *parts])])


def _listed(rows: Sequence[Sequence[str]], separator: str = ", ") -> str:
    return "[" + separator.join("[" + ", ".join(row) + "]" for row in rows) + "]"


@dataclass
class MatrixCondition(Condition):
    """``parts`` has the rows of a real matrix, or of the two parts of a Hermitian one; ``matrix`` is the kernel's.

    With a bound on the rank there are ``factors``: the symbols of V, or of its two parts.
    """

    parts: list[list[list[Term]]]
    matrix: Matrix
    rank: int | None
    factors: list[list[list[int]]]

    @staticmethod
    def of(steps: Steps, rank: int | None, *given: Matrix) -> MatrixCondition:
        size, real = given[0].size, given[0]
        M = hypothesis_fact("hermitian", [None, *given]).matrix if given[1:] else real
        parts = [
            [[term_of(-A[i, j] if A is not real and i > j else A[i, j]) for j in range(size)] for i in range(size)]
            for A in given
        ]
        if rank is None or rank >= size:
            return MatrixCondition([(SEMIDEFINITE, M)], parts, M, None, [])
        factors = [[[steps.variable() for _ in range(rank)] for _ in range(size)] for _ in given]
        found = MatrixCondition([], parts, M, rank, factors)
        rows, atoms = found.rows(), dict[tuple[int, int], Atom]()
        for i, j in found.places():
            place = min(i, j), max(i, j)
            if place not in atoms:
                atoms[place] = EQUAL, M[i, j] - total(zip(rows[i], rows[j]))
            found.atoms.append(atoms[place])
        return found

    def places(self) -> list[tuple[int, int]]:
        """Of the atoms in the kernel's matrix."""
        step, rows = len(self.parts), range(len(self.parts[0]))
        return [(step * i + k, step * j) for k in range(step) for i in rows for j in rows]

    def rows(self) -> list[list[Polynomial]]:
        """Of a real factor of the kernel's matrix."""
        U, *imaginary = ([list(map(product_of, row)) for row in part] for part in self.factors)
        if not imaginary:
            return U
        pairs = [list(zip(u, v)) for u, v in zip(U, imaginary[0])]
        return [
            half
            for row in pairs
            for half in ([p for a, b in row for p in (a, -b)], [p for a, b in row for p in (b, a)])
        ]

    def entry(self, i: int, j: int) -> Reason:
        """The equation for any place of the kernel's matrix."""
        step, size = len(self.parts), len(self.parts[0])
        is_imaginary = (i - j) % step
        fact = self.facts[(is_imaginary * size + i // step) * size + j // step]
        return fact * -1 if is_imaginary and j % 2 else fact

    def text(self, notation: Notation) -> str:
        word = ("Hermitian" if self.parts[1:] else "") + (
            "Semidefinite" if self.rank is None or not self.parts[1:] else ""
        )
        head = notation.word(word) if self.rank is None else f"{notation.word(word + 'OfRank')} {self.rank}"
        texts = [[list(map(notation.text, row)) for row in A] for A in self.parts]
        if not any(symbols_of(term) for row in self.parts[0] for term in row):
            texts[0][0][0] = notation.typed(self.parts[0][0][0])
        if len(line := " ".join([head, *map(_listed, texts)])) <= _LINE:
            return line
        return "\n  ".join([head, *(_listed(rows, ",\n   ") for rows in texts)])

    def mirrored_factors(self, variable: Variable) -> list[str]:
        return [_listed([list(map(variable, row)) for row in part]) for part in self.factors]

    def claim(self, variable: Variable) -> str:
        parts = [_listed([[mirror(t, variable) for t in row] for row in A]) for A in self.parts]
        if self.rank is None:
            return " ".join([".hermitian" if parts[1:] else ".semidefinite", *parts])
        word = ".hermitianProduct" if parts[1:] else ".product"
        return " ".join([word, str(self.rank), *parts, *self.mirrored_factors(variable)])


def hypothesis(steps: Steps, kind: str, parts: Sequence[Any], of: Callable[[Polynomial], Polynomial]) -> Condition:
    """One of the problem's, whose polynomials the function brings into our symbols."""
    if kind in _RELATIONS:
        return Relation.of(kind, of(parts[0]), of(parts[1]))
    if kind == "integer":
        if parts[0].denominator > 1:
            raise Unsupported("a polynomial with fractions is required to be an integer")
        return Integer([(INTEGER, of(parts[0]))], term_of(of(parts[0])))
    if kind == "squares":
        raise Unsupported("a hypothesis says that a polynomial is a sum of squares, and Lean's core has no polynomials")
    if parts[1].size == 1 and kind == "semidefinite" and parts[0] != 0:
        return Relation.of(">=", of(parts[1][0, 0]), ZERO)
    return MatrixCondition.of(steps, parts[0], *(A.mapped(of) for A in parts[1:]))


def definition(symbol: int, kind: str, parts: Sequence[Any]) -> list[Condition]:
    """A root stays a variable, with its equation."""
    if kind != "root":
        return [Definition.of(symbol, kind, parts)]
    u, (p, order) = product_of(symbol), parts
    return [Relation.of("=", u**order, p), *([] if order % 2 else [Relation.of(">=", u, ZERO)])]
