"""What all reductions have in common."""

from __future__ import annotations

import abc
from collections.abc import Sequence
from typing import Any

from ..algebra.real.reals import RealVector
from ..algebra.rings import QQ, Ring
from ..programs.cases.forms import Monomial
from ..programs.cases.system import System
from ..programs.statement import Statement
from ..proving.prover import Prover
from ..proving.texts import constant_texts


class Reduction(abc.ABC):
    """A step from a problem to a reduced one that has the same answer."""

    @abc.abstractmethod
    def forward(self, *problem: Any, **options: Any) -> Any:
        """The reduced problem. The arguments are what the reduction does not hold of the given one."""

    def point_back(self, point: RealVector, statement: Statement) -> RealVector:
        """The point of the given problem that goes with one of the reduced ``statement``. Most keep the variables."""
        return point

    @abc.abstractmethod
    def proof_back(self, prover: Prover) -> None:
        """Take the kernel from the given problem to the reduced one. A proof about that may follow."""


class Origin(Reduction):
    """The first reduction of a chain, from the user's own problem to a statement."""

    @property
    def is_closed(self) -> bool:
        """Whether the user's problem has no strict condition."""
        return True

    @abc.abstractmethod
    def problem(self, statement: Statement) -> dict[str, Any]:
        """The user's problem as the JSON of a certificate."""

    def premises(self, prover: Prover) -> Sequence[int]:
        """The first steps of a proof, if any. Return the numbers of the facts that the statement stands for."""
        return range(len(prover.context.facts))

    def admits(self, point: RealVector, statement: Statement) -> bool:
        """Whether a feasible point of the statement is one of the user's problem."""
        return True

    def system(self, statement: Statement) -> tuple[System, list[Monomial]] | None:
        """The same as polynomials, if it is worth a proof by cases, and the monomials of 1 and of the variables."""
        monomials = [(), *((i,) for i in range(statement.own))]
        return (System.of(statement, monomials, 0), monomials) if statement.integers else None


def integer_hypotheses(statement: Statement) -> list[Any]:
    """They come after all others."""
    return [["integer", f"x{i}"] for i in statement.integers]


def problem_data(
    names: Sequence[str],
    objective: str,
    maximize: bool,
    hypotheses: list[Any],
    ring: Ring,
    indeterminates: Sequence[str] | None = None,
) -> dict[str, Any]:
    """That JSON, from its parts. The generator of the field of the data is its constant c0."""
    data: dict[str, Any] = {} if indeterminates is None else {"indeterminates": list(indeterminates)}
    if ring is not QQ:
        name = unused(ring.variable_name(), [*names, *(indeterminates or ())])
        data["constants"] = [[name, *constant_texts(ring)]]
    return {
        **data,
        "variables": list(names),
        "objective": objective,
        "maximize": bool(maximize),
        "hypotheses": hypotheses,
    }


def unused(name: str, taken: Sequence[str]) -> str:
    """The name, with as many underscores after it as make it new."""
    while name in taken:
        name += "_"
    return name
