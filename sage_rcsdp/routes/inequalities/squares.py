"""An identity by semidefinite programming: a sum of squares beside each product of variables and constraints."""

from __future__ import annotations

import contextlib
import functools
import itertools
from collections.abc import Iterator, Sequence
from math import comb

from ...algebra.inertia import completed_squares
from ...algebra.pencil import positions, unflatten
from ...algebra.rings import QQ, Polynomial, Rational
from ...errors import LimitError
from ...programs.gram import Exponents, Terms
from ...programs.lemmas.facts import ONE, Reason, content, product, square, stated, terms_of, times
from ...programs.lemmas.goal import Goal
from ...programs.modules import Module, degree_of
from ...programs.program import Program
from ..convex.effort import Effort
from ..convex.primal_reduction import PrimalReduction
from .binomials import count_monomials, has_equation
from .reasoning import Reasoner

_EFFORT = Effort(256, 1e9)  # the faces of identities with small numbers are recognised long before
_MOST_SIGNED = 12  # variables, each of whose subsets gives a block


class _Forms(Module):
    """The summands have exactly the degree."""

    def _monomials(self, degree: int) -> list[Exponents]:
        return [e for e in super()._monomials(degree) if sum(e) == degree]

    @functools.cached_property
    def bases(self) -> list[list[Exponents]]:
        """The monomials of the squares. There are none beside a factor that leaves an odd degree."""
        lacking = (self.degree - degree_of(g) for g in self.weights)
        return [[] if degree % 2 else self._monomials(degree // 2) for degree in lacking]


def _factors(goal: Goal, generators: Sequence[Reason], degree: int) -> Iterator[tuple[Reason, int]]:
    """Each constraint, or 1, times distinct nonnegative variables; and the degree of the squares beside that."""
    signs = list(map(stated, goal.signs.values()))
    for generator in (ONE, *generators):
        room = degree - int(goal.ring(generator[0].value()).degree())
        for count in range(room % 2, min(room, len(signs) if len(signs) <= _MOST_SIGNED else 2) + 1, 2):
            for chosen in itertools.combinations(signs, count):
                yield product(generator, *chosen), (room - count) // 2


def identity(search: Reasoner, goal: Goal, form: Polynomial, generators: Sequence[Reason]) -> Reason | None:
    """Terms that add up to a form, if the convex route finds rational Gram matrices."""
    if not search.effort.unknowns:
        return None
    degree, equations = int(form.degree()), list(filter(has_equation, generators))
    blocks = list(_factors(goal, [reason for reason in generators if not has_equation(reason)], degree))
    unknowns = sum(comb(count_monomials(goal, half) + 1, 2) for _, half in blocks)
    if unknowns > search.effort.unknowns or not blocks:
        return None
    search.spend(unknowns * 10)
    factors = [ONE, *(reason for reason, _ in blocks if reason[0].factors)]

    def terms(reason: Reason) -> Terms:
        return _in_variables(goal, goal.ring(reason[0].value()))

    module = _Forms(len(goal.variables), list(map(terms, factors[1:])), list(map(terms, equations)), degree)
    point = _rational_point(Program.of(module.statement(_in_variables(goal, form))))
    if point is None:
        return None
    numbers, reason = iter(point), []
    for equation, basis in zip(equations, module.cofactor_bases):
        reason += times(_polynomial(goal, basis, [next(numbers) for _ in basis]), equation)
    for factor, basis in zip(factors, module.bases):
        for weight, row in completed_squares(unflatten(len(basis), [QQ(next(numbers)) for _ in positions(len(basis))])):
            q = _polynomial(goal, basis, row)
            size = content(q)
            reason += times(weight * size**2, factor if q.is_constant() else product(factor, square(q / size)))
    return reason


def _rational_point(program: Program | None) -> list[Rational] | None:
    """If the form has irrational zeros, a rational identity vanishes at their conjugates too."""
    with contextlib.suppress(LimitError):
        while program is not None:
            reduction = PrimalReduction(program)
            reduction.run(_EFFORT, until_point=True)
            if reduction.point is None or reduction.point.field.is_rational:
                return None if reduction.point is None else reduction.point.x
            smaller = reduction.conjugate_face()
            program = smaller if smaller is not None and smaller.n < program.n else None
    return None


def _in_variables(goal: Goal, p: Polynomial) -> Terms:
    return {tuple(e[i] for i in goal.variables): a for e, a in terms_of(p).items()}


def _polynomial(goal: Goal, basis: Sequence[Exponents], coefficients: Sequence[Rational]) -> Polynomial:
    def spread(e: Exponents) -> Exponents:
        powers = dict(zip(goal.variables, e))
        return tuple(powers.get(i, 0) for i in range(goal.ring.ngens()))

    return goal.ring({spread(e): a for e, a in zip(basis, coefficients) if a})
