"""What the solver, or an old certificate, has in support of a claim."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ..algebra.pencil import Pencil, positions
from ..algebra.real.field import RATIONALS
from ..algebra.real.reals import Root
from ..algebra.rings import QQ, Polynomial, Rational
from ..programs import gram
from ..programs.charts.krawczyk import Box
from ..programs.duality import Dual
from ..programs.proofs import Proof
from ..programs.quadrics.form import FactorForm
from ..programs.quadrics.lagrange import Stationary
from ..programs.quadrics.trees import Tree


class Ray(NamedTuple):
    """A feasible point and then a direction in which the objective falls, as the coordinates of one point."""

    numbers: Root


class Curve(NamedTuple):
    """A denominator and the numerators of a point, as polynomials in a large number."""

    polynomials: Sequence[Polynomial]


class Positivity(NamedTuple):
    """A point of ``gram_matrices(form, value, power, degree)``."""

    form: FactorForm
    power: int
    degree: int
    numbers: Root


Witness = Root | Box | Stationary | Ray | Curve


@dataclass(frozen=True)
class Evidence:
    """``value`` is an interval for the user's objective, where ``None`` is an infinite end.

    The witness is the ``point``, or else that of ``dual`` or of ``proof``. The bound comes from the first that is there
    of ``tree``, ``positivity``, ``dual``, the dual matrix of ``proof``, and the box of the witness.

    Evidence that ``is_guess`` may turn out not to prove its claim. For any other that is a fault of ours.
    """

    claim: str
    value: Sequence[Rational | None] | None = None
    point: Witness | None = None
    dual: Dual | None = None
    proof: Proof = Proof(RATIONALS)
    tree: Tree | None = None
    positivity: Positivity | None = None
    is_guess: bool = False


def separation(basis: Sequence[gram.Exponents], functional: gram.Terms) -> Evidence:
    """The moment matrix of a functional is a dual matrix that excludes all Gram matrices."""
    moments = {(i, j): QQ(functional.get(gram.add(basis[i], basis[j]), 0)) for i, j in positions(len(basis))}
    return Evidence("separated", proof=Proof(RATIONALS, dual=Pencil.constant(len(basis), moments)))
