"""The user's problem as exact data, which no longer depend on CVXPY or on later values of its parameters.

Each entry of an atom that is not affine is written as a symbol. So all expressions are affine, in the user's variables
and in those symbols.
"""

from __future__ import annotations

from dataclasses import dataclass

from ...algebra.rings import Array, Rational
from ...inputs.unknowns import Expression

ZERO, NONNEGATIVE, SEMIDEFINITE, SECOND_ORDER = "zero", "nonnegative", "semidefinite", "second-order"


def symbol(number: int) -> str:
    """The name of an atom's value. No variable has such a name."""
    return f"#{number}"


@dataclass(frozen=True, eq=False)
class Atom:
    """A real function of arrays, which hold only symbols of earlier atoms. ``numbers`` are exponents or weights."""

    name: str
    arguments: tuple[Array, ...]
    numbers: tuple[Rational, ...] = ()


@dataclass(frozen=True, eq=False)
class Constraint:
    """The ``arrays`` lie in a ``cone``. The ``label`` names it in messages.

    The second-order cone has two arrays, t and X, and bounds the length of row i of X by t[i]. The others have one.
    """

    cone: str
    arrays: tuple[Array, ...]
    label: str


@dataclass(frozen=True, eq=False)
class Source:
    """The ``objective`` is ``None`` once the user has given the model another."""

    atoms: list[Atom]
    constraints: list[Constraint]
    objective: Expression | None
