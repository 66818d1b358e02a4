"""A proof by cases, as plain data.

A *fact* says that a polynomial is at least zero, or is zero. Facts refer to each other by their numbers, and the first
ones are the constraints of the system.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from ...algebra.rings import Number, Rational
from ..statement import Statement
from .forms import Form
from .system import System

#: The kinds of facts, each with what its ``reason`` holds.
GIVEN = "given"  # the position of a hypothesis, and a vector u by its entries: the fact is u^T M u
SUPPOSED = "supposed"  # nothing: it holds in a case
DERIVED = "derived"  # terms that add up to at most this polynomial
ROUNDED = "rounded"  # a weaker side of the same variable: there is no integer between the two
PINNED = "pinned"  # two sides that meet
LEVEL = "level"  # nothing: only points below some value are of interest
SQUARE = "square"  # the polynomial that is squared
GAP = "gap"  # an integer variable x and an integer k: the fact is (x - k)(x - k - 1)
MULTIPLIER = "multiplier"  # nothing: it is no fact, but any polynomial by which an equation is multiplied

Term = tuple[Number, tuple[int, ...]]  # a weight, and facts that are multiplied


class Fact(NamedTuple):
    """See the kinds above."""

    kind: str
    p: Form
    reason: Any = ()


class Bound(NamedTuple):
    """A polynomial is ``value`` plus the terms, wherever the variables that are pinned have their values."""

    value: Number
    terms: list[Term]


class Leaf(NamedTuple):
    """The terms add up to a negative number, or ``with_objective`` to that minus a bound."""

    terms: list[Term]
    with_objective: bool


class Cut(NamedTuple):
    """Variable i is at most ``at``, or above it. The two facts that say so follow."""

    i: int
    at: Rational
    below: int
    above: int


class Factors(NamedTuple):
    """A ``constraint`` is p q. If it is an equation, p or q vanishes. Otherwise both are >= 0, or both are <= 0.

    The ``facts`` are those for p, -p, q and -q.
    """

    constraint: int
    facts: tuple[int, int, int, int]


@dataclass(eq=False)
class Subproblem:
    """A part of a problem that the other routes have solved, and its ``outcome``.

    The last equations of its ``statement`` fix the integers, and its last constraints may be the sides of a box.
    """

    statement: Statement
    outcome: Any


class Handover(NamedTuple):
    """The case lies in a subproblem, whose sides are these ``facts``."""

    part: Subproblem
    facts: tuple[int, ...] = ()


Step = int | Leaf | Cut | Factors | Handover  # a number is that of a fact which is deduced there


@dataclass
class Cases:
    """No feasible point has a value below ``level``. With no level, there is none at all.

    The ``steps`` are in preorder. If the minimizer is that of a subproblem, that is the ``best``.
    """

    system: System
    level: Number | None
    facts: dict[int, Fact]
    steps: list[Step]
    best: Subproblem | None = None

    @property
    def subproblems(self) -> list[Subproblem]:
        """With the best one last."""
        parts = dict.fromkeys(step.part for step in self.steps if isinstance(step, Handover))
        listed = [part for part in parts if part is not self.best]
        return listed if self.best is None else [*listed, self.best]


def pruned(facts: Sequence[Fact], steps: list[Step]) -> tuple[dict[int, Fact], list[Step]]:
    """The facts on which the leaves rest, and the steps without the deductions of others."""
    waiting = [k for step in steps if isinstance(step, Leaf) for _, factors in step.terms for k in factors]
    waiting += [step for step in steps if isinstance(step, int) and facts[step].kind == PINNED]
    waiting += [k for step in steps if isinstance(step, Factors) for k in (step.constraint, *step.facts)]
    waiting += [k for step in steps if isinstance(step, Handover) for k in step.facts]
    used: dict[int, Fact] = {}
    while waiting:
        if (k := waiting.pop()) not in used:
            kind, _, reason = used[k] = facts[k]
            if kind == DERIVED:
                waiting += (factor for _, factors in reason for factor in factors)
            elif kind in (PINNED, ROUNDED):
                waiting += reason
    return used, [step for step in steps if not isinstance(step, int) or step in used]
