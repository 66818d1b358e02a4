"""Lagrange's equations for some constraints of a factor form, and the points that they define."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy

from ...algebra.inertia import positive_pivots
from ...algebra.pencil import unflatten
from ...algebra.real.field import Field
from ...algebra.real.reals import Root
from ...algebra.rings import QQ, Array, Ball, RealBallField
from ...runtime.invariants import broken, present
from ..charts.chart import array
from ..charts.krawczyk import Box
from ..charts.system import point_at
from . import quadric
from .form import FactorForm
from .quadric import Quadric

#: A constraint with longer coefficients is divided by a power of two, so that floats hold it and its multiplier.
_LONGEST_BITS = 256


class Lagrange:
    """The ``active`` constraints sj vanish, and the gradient of ``target`` is the sum of their gradients times yj.

    The unknowns z are the ``moving`` ones of the form, on which these quadrics or x depend, and then the yj.
    """

    def __init__(self, form: FactorForm, active: Sequence[int], target: Quadric | None = None) -> None:
        self.form, self.active = form, list(active)
        self.program, self.parts = form.program, [M.part for M in form.matrices]
        self.is_for_objective = target is None
        self.target = form.objective if target is None else target
        given = [form.constraints[j].terms for j in self.active]
        self.shifts = [max(0, max(c.bit_length() for c in q.values()) - _LONGEST_BITS) for q in given]
        self.quadrics = [quadric.combination([(QQ.one() >> k, q)]) if k else q for k, q in zip(self.shifts, given)]
        self.moving = sorted(quadric.unknowns([self.target, *self.quadrics, *form.point]))
        self.primal_unknowns = len(self.moving)
        self.unknowns = self.equations = len(self.moving) + len(self.active)

    def w(self, z: Sequence[Any]) -> list[Any]:
        """The vector (1, v), with zero for the unknowns that do not move."""
        zero = z[0] * 0
        w = [zero + 1] + [zero] * self.form.count
        for i, a in zip(self.moving, z):
            w[i] = a
        return w

    def x_at(self, z: Sequence[Any]) -> list[Any]:
        """The point of the program."""
        return self.form.x_at(self.w(z))

    def _converted(self, z: Array) -> list[Quadric]:
        """The target and the constraints, with coefficients that go with those of z."""
        return [self.target, *self.quadrics] if z.dtype == object else self._floats

    @functools.cached_property
    def _floats(self) -> list[Quadric]:
        return [{place: float(c) for place, c in q.items()} for q in (self.target, *self.quadrics)]

    def lagrangian(self, z: Array) -> Quadric:
        """The quadric target - y1 s1 - y2 s2 - ..."""
        total: Quadric = {}
        for weight, terms in zip([z[0] * 0 + 1, *-z[len(self.moving) :]], self._converted(z)):
            for place, c in terms.items():
                total[place] = total.get(place, 0) + weight * c
        return total

    def residual(self, z: Array) -> Array:
        """The values of the equations."""
        w = self.w(z)
        slopes = quadric.gradient(self.lagrangian(z), w)
        values = [slopes.get(i, w[0] * 0) for i in self.moving] + [quadric.value(q, w) for q in self._converted(z)[1:]]
        return array(values).astype(z.dtype)

    def jacobian(self, z: Array) -> Array:
        """The derivatives of the equations."""
        w, number = self.w(z), {i: k for k, i in enumerate(self.moving)}
        J = numpy.full((self.unknowns, self.unknowns), z[0] * 0, z.dtype)
        for (i, j), c in self.lagrangian(z).items():
            if i:
                J[number[i], number[j]] += c
                J[number[j], number[i]] += c
        for k, terms in enumerate(self._converted(z)[1:], len(self.moving)):
            for i, slope in quadric.gradient(terms, w).items():
                J[k, number[i]], J[number[i], k] = slope, -slope
        return J


@dataclass
class Stationary:
    """A solution of Lagrange's equations: exact numbers, which end in the generator of the data, or a real box."""

    system: Lagrange
    solution: Root | Box[Lagrange]

    @functools.cached_property
    def in_field(self) -> tuple[Field, list[Any]]:
        """The field of exact numbers, and the unknowns z there."""
        if isinstance(self.solution, Box):
            raise broken("a solution that is exact")
        return present(self.system.program.field.without_generator(self.solution), "a solution to go with the data")

    def exact_point(self) -> Root:
        """The point of the statement, for exact numbers."""
        return point_at(self.system, *self.in_field)

    def balls(self, bits: int = 128) -> Array:
        """Balls around the unknowns z."""
        if isinstance(self.solution, Box):
            return array(self.solution.balls(self.solution.bits() + 64))
        return array(list(map(RealBallField(bits), self.solution.balls(bits)[: self.system.unknowns])))

    def value(self, bits: int = 128) -> Ball:
        """A ball around the objective."""
        return quadric.value(self.system.form.objective, self.system.w(self.balls(bits)))

    def ranks(self) -> list[int | None] | None:
        """Try to prove by balls that x is feasible. Then the rank of each matrix there, or ``None`` if unclear.

        A matrix is V D V^T if all its constraints follow from the active
        constraints. A matrix with no rank bound may be definite instead.
        """
        form, w = self.system.form, self.system.w(self.balls())
        x = [w[0], *form.x_at(w)]
        ranks: list[int | None] = []
        for g, M in enumerate(form.matrices):
            rows = unflatten(M.pencil.size, [w[0] * a for a in M.pencil.flattened().apply(x)])
            pivots = positive_pivots(rows, max(M.rank, 0))
            if pivots is not None and len(pivots) == M.pencil.size <= M.rank:
                ranks.append(M.rank)
            elif pivots is not None and self.is_factored(g):
                ranks.append(len(pivots) if self._vanishes_from(g, len(pivots)) else None)
            else:
                return None
        return ranks

    def _vanishes_from(self, g: int, column: int) -> bool:
        """Try to prove that factor g is zero from a column on, by symmetry.

        If changing the signs there maps the equations and the box to themselves, it fixes the one solution.
        """
        system, box = self.system, self.solution
        flipped = {i for (_, k), f in system.form.factors[g].items() if k >= column for i in f}
        if not flipped or 0 in flipped or not isinstance(box, Box):
            return not flipped
        is_even = all((i in flipped) == (j in flipped) for q in (system.target, *system.quadrics) for i, j in q)
        return is_even and not any(a for i, a in zip(system.moving, box.real) if i in flipped)

    def is_factored(self, g: int) -> bool:
        """Whether the constraints of matrix g follow from the active ones, and so vanish."""
        form, known = self.system.form, self.system.active

        def are_combinations(listed: Sequence[int]) -> bool:
            missing = [j for j in listed if j not in known]
            return not missing or form.rows([*known, *missing]).rank() == form.rows(known).rank()

        if form.elimination.implied and are_combinations(form.elimination.premises):
            known = [*known, *form.elimination.implied]
        return are_combinations([j for j, c in enumerate(form.constraints) if c.owner == g])
