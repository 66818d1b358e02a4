"""What a route, or an old certificate, has in support of a claim. ``proving/`` turns it into steps for the kernel."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from ..algebra.pencil import Pencil, positions
from ..algebra.real.field import RATIONALS, Field
from ..algebra.real.reals import RealVector, Root
from ..algebra.rings import QQ, Polynomial, Rational
from . import gram
from .cases.steps import Cases
from .charts.krawczyk import Box
from .duality import Dual
from .quadrics.form import FactorForm
from .quadrics.lagrange import Stationary
from .quadrics.trees import Tree


@dataclass(frozen=True)
class Proof:
    """Matrices have the size of the statement's ``lmi``, and points are in its variables. All lie in ``field``."""

    field: Field
    faces: Sequence[Pencil] = ()  # of the facial reduction; they may end in a contradiction
    dual: Pencil | None = None  # it bounds the objective on that face
    inner: Sequence[Any] | None = None  # a point in the interior of that face
    directions: Sequence[Sequence[Any]] = ()  # of the facial reduction of the dual
    point: Sequence[Any] | None = None  # it is feasible, or is so after the compression along the directions
    exclusion: Sequence[Pencil] = ()  # a facial reduction that shows that no feasible point has A(x) dual = 0
    box: Box | None = None  # in place of the dual matrix and the point: it holds both, after the compression


class Ray(NamedTuple):
    """A feasible point and then a direction in which the objective falls, as the coordinates of one point."""

    numbers: RealVector


class Curve(NamedTuple):
    """A denominator and the numerators of a point, as polynomials in a large number."""

    polynomials: Sequence[Polynomial]


class Positivity(NamedTuple):
    """A point of ``gram_matrices(form, value, power, degree)``."""

    form: FactorForm
    power: int
    degree: int
    numbers: Root


class Lemmas(NamedTuple):
    """Steps for the kernel: the ``blocks`` of some lemmas, and the steps that close a bound with them.

    They are about the user's polynomials, or about the unknowns of a ``form``.
    """

    blocks: Sequence[Any] = ()
    closing: Sequence[Any] = ()
    form: FactorForm | None = None


Witness = RealVector | Box | Stationary | Ray | Curve


@dataclass(frozen=True)
class Evidence:
    """``value`` is an interval for the user's objective, where ``None`` is an infinite end.

    A route leaves the value open, and gives its point as it is. Both are settled when the certificate is written.
    The witness is the ``point``, or else that of ``dual`` or of ``proof``. The bound comes from the first that is there
    of ``lemmas``, ``cases``, ``tree``, ``positivity``, ``dual``, the dual matrix of ``proof``, and the box of the
    witness.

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
    cases: Cases | None = None
    lemmas: Lemmas | None = None


def separation(basis: Sequence[gram.Exponents], functional: gram.Terms) -> Evidence:
    """The moment matrix of a functional is a dual matrix that excludes all Gram matrices."""
    moments = {(i, j): QQ(functional.get(gram.add(basis[i], basis[j]), 0)) for i, j in positions(len(basis))}
    return Evidence("separated", proof=Proof(RATIONALS, dual=Pencil.constant(len(basis), moments)))
