"""What is known at a step of a proof.

Two things hold of a context. *Forwards*: each point under consideration extends to values of the variables at which all
facts hold, and the objective has its value there. *Backwards*: for any values at which the needed facts hold, there is
a feasible point with that value of the objective.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

from .constants import Constants
from .limits import MOST_SYMBOLS, MOST_WORDS, at_most, require
from .matrices import Matrix
from .polynomials import ZERO, Polynomial, rational
from .reading import read_index, read_indices, read_list, read_polynomial

EQUAL, NONNEGATIVE, POSITIVE, INTEGER, SEMIDEFINITE, SQUARES = "=", ">=", ">", "integer", "semidefinite", "squares"
SIGNS = (EQUAL, NONNEGATIVE, POSITIVE)


class Fact(NamedTuple):
    """That p is zero, nonnegative, positive or an integer; or that the matrix is semidefinite of at most that rank.

    Or that in the indeterminates, p = s0 + s1 g1 + ... + q1 h1 + ... for the ``inequalities`` g and the ``equations``
    h, with at most ``rank`` squares in all the si and no summand over the ``degree``. With no degree, p = s0.
    """

    relation: str
    p: Polynomial = ZERO
    matrix: Matrix = Matrix(0, [])
    rank: int | None = None
    inequalities: Sequence[Polynomial] = ()
    equations: Sequence[Polynomial] = ()
    degree: int | None = None

    def mapped(self, change: Callable[[Polynomial], Polynomial]) -> Fact:
        return self._replace(p=change(self.p), matrix=self.matrix.mapped(change))


class Context:
    """A shallow copy stays valid while the original goes on, except that the list of ``facts`` grows at its end."""

    def __init__(self, constants: Constants, variables: int, objective: Polynomial, given: Iterable[Fact]) -> None:
        self.constants, self.variables, self.objective = constants, variables, objective
        self.facts: list[Fact] = []
        self.pins: dict[int, Polynomial] = {}  # the variables that an equation of their own makes rational
        self.factored: dict[int, range] = {}  # for a matrix, facts that together imply it
        self.is_exact = True  # otherwise, backwards there are only feasible points with values arbitrarily near
        self.needed = frozenset(map(self.add, given))

    def add(self, fact: Fact) -> int:
        """The number of a new fact."""
        self.facts.append(fact := fact.mapped(self.constants.reduced) if self.constants.roots else fact)
        at_most(32 * len(self.facts), MOST_WORDS, "the size of the facts")
        if fact.relation == EQUAL and fact.p.degree == 1 == len(fact.p.symbols()):
            self.pins = self.pins | {
                v: rational(-fact.p.coefficient() / fact.p.coefficient((v,))) for v in fact.p.variables()
            }
        return len(self.facts) - 1

    def add_in_place_of(self, number: int, facts: Iterable[Fact]) -> None:
        """New facts, which together imply an old one. If that was needed, they are needed instead."""
        new = list(map(self.add, facts))
        if number in self.needed:
            self.needed = self.needed.difference([number]).union(new)

    def new_variables(self, count: int) -> range:
        self.variables += count
        at_most(self.variables, MOST_SYMBOLS, "the number of variables")
        return range(self.variables - count, self.variables)

    def rewrite(self, change: Callable[[Polynomial], Polynomial]) -> None:
        self.facts = [fact.mapped(lambda p: self.constants.reduced(change(p))) for fact in self.facts]
        self.objective = self.constants.reduced(change(self.objective))

    def needed_polynomials(self) -> list[Polynomial]:
        """The objective, and those of the needed facts."""
        facts = (self.facts[number] for number in self.needed)
        return [self.objective, *(p for fact in facts for p in (fact.p, *fact.matrix.entries.values()))]

    # The arguments of steps

    def polynomial(self, data: Any) -> Polynomial:
        return read_polynomial(data, {"x": self.variables, "c": len(self.constants.ends)})

    def number(self, data: Any) -> Polynomial:
        return read_polynomial(data, {"c": len(self.constants.ends)})

    def fact(self, data: Any, *relations: str) -> Fact:
        fact = self.facts[read_index(data, len(self.facts))]
        require(fact.relation in relations, f"fact {data} to be of another kind")
        return fact

    def semidefinite(self, data: Any) -> tuple[Matrix, int]:
        """A semidefinite matrix, which may be a polynomial that is nonnegative, and the most that its rank can be."""
        fact = self.fact(data, SEMIDEFINITE, NONNEGATIVE)
        M = fact.matrix if fact.relation == SEMIDEFINITE else Matrix(1, [((0, 0), fact.p)])
        return M, M.size if fact.rank is None else min(M.size, fact.rank)

    def values(self, variables: Any, data: Any, read: Callable[[Any], Polynomial]) -> dict[int, Polynomial]:
        """A value for each of the listed variables."""
        symbols = read_indices(variables, self.variables)
        return dict(zip(symbols, map(read, read_list(data, "the values", len(symbols)))))
