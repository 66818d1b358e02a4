"""Finite sets of algebraic points, as in the paper: (q, q0, q1, ..., qn)."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Sequence
from math import prod
from typing import Any

from ..errors import InputError
from ..runtime.supervisor import within
from . import display, fields
from .branch import Branch
from .pencil import Pencil
from .point import Point
from .reals import Root
from .rings import Polynomial, QQt, ZZt


class RationalParametrization(display.Typeset):
    r"""The set of points `(q_1(t)/q_0(t), \dots, q_n(t)/q_0(t))` with `q(t) = 0`.

    INPUT: the sequence ``(q, q0, q1, ..., qn)`` of univariate rational polynomials, with ``q`` and ``q0`` coprime.

    EXAMPLES::

        sage: from sage_rcsdp import RationalParametrization
        sage: R.<t> = QQ[]
        sage: Q = RationalParametrization([t^3 - 2, 1, t, t^2])
        sage: Q.degree(), Q.real_points()
        (3, [Point (1.25992104989487..., 1.58740105196820...)])
    """

    def __init__(self, polynomials: Sequence[Polynomial]) -> None:
        if any(isinstance(f, str) for f in polynomials):
            raise InputError("a parametrization consists of polynomials, not of text")
        try:
            q, *homogeneous = (QQt(f.list() if hasattr(f, "degree") else f) for f in polynomials)
        except (TypeError, ValueError, AttributeError):
            raise InputError("a parametrization is a sequence (q, q0, ..., qn) of univariate polynomials") from None
        if not homogeneous or q.is_zero() or q.gcd(homogeneous[0]).degree() > 0:
            raise InputError("a parametrization (q, q0, ..., qn) needs q to be nonzero and coprime to q0")
        self._set(Branch.split(q, homogeneous), len(homogeneous) - 1, None, True)

    def _set(self, branches: Iterable[Branch], n: int, pencil: Pencil | None, proved: bool) -> None:
        self._branches = distinct(branches)
        self._n = n
        self._pencil = pencil
        self._proved = proved

    @staticmethod
    def from_branches(
        branches: Iterable[Branch], n: int, pencil: Pencil | None = None, proved: bool = True
    ) -> RationalParametrization:
        """The union of sets of conjugate points in ``n`` variables. For use inside the package."""
        result = RationalParametrization.__new__(RationalParametrization)
        result._set(branches, n, pencil, proved)
        return result

    def _components(self) -> list[Branch]:
        return self._branches

    def degree(self) -> int:
        """The number of complex points, which is the degree of q."""
        return sum(branch.degree() for branch in self._components())

    def is_proved(self) -> bool:
        """``False`` if it rests on random primes that these are exactly the points that were asked for."""
        return self._proved

    def polynomials(self, *, time_limit: float | None = None) -> tuple[Polynomial, ...]:
        """The tuple ``(q, q0, q1, ..., qn)``, with q squarefree and coprime to q0. The empty set has q = 1."""
        return within(time_limit, self._polynomials, self)

    def _polynomials(self) -> tuple[Polynomial, ...]:
        t, taken = ZZt.gen(), []
        parts = []
        for branch in self._components():  # moving t keeps the roots of different components apart
            shift = next(k for k in itertools.count() if (branch.q(t - k) if k else branch.q) not in taken)
            parts.append([f(t - shift) if shift else f for f in (branch.q, *branch.homogeneous)])
            taken.append(parts[-1][0])
        q = prod(taken, start=ZZt.one())
        others = [q // factor for factor in taken]
        sums = [sum((g * part[i + 1] for g, part in zip(others, parts)), ZZt.zero()) for i in range(self._n + 1)]
        return tuple(QQt(f) for f in (q, sums[0] if parts else 1, *sums[1:]))

    def real_points(self, *, time_limit: float | None = None) -> list[Point]:
        """The real points."""
        roots = within(time_limit, lambda: [root for branch in self._components() for root in Root.all_of(branch)])
        return [Point(root, self._pencil) for root in roots]

    def union(self, other: RationalParametrization, *, time_limit: float | None = None) -> RationalParametrization:
        """The union of two sets in the same space. Shared points appear once."""
        if self._n != other._n and self.degree() and other.degree():
            raise InputError(f"cannot unite sets of points with {self._n} and with {other._n} coordinates")
        parts = [Q for Q in (self, other) if Q.degree()] or [self]
        pencil = parts[0]._pencil if parts[0]._pencil == parts[-1]._pencil else None

        def unite() -> RationalParametrization:
            branches = self._components() + other._components()
            return RationalParametrization.from_branches(branches, parts[0]._n, pencil, self._proved and other._proved)

        return within(time_limit, unite)

    def __eq__(self, other: Any) -> bool:
        """Whether two parametrizations describe the same set."""
        if not isinstance(other, RationalParametrization) or (self._n, self.degree()) != (other._n, other.degree()):
            return False
        return self.union(other).degree() == self.degree()

    def __hash__(self) -> int:
        return hash((self._n, self.degree()))

    def _repr_(self) -> str:
        head = f"Rational parametrization of {display.count(self.degree(), 'point')} in dimension {self._n}"
        return f"{head}\n  q = {display.polynomial(self.polynomials()[0])}" if self._branches else head

    def _latex_(self) -> str:
        if not self._branches:
            return rf"\text{{{display.count(self.degree(), 'point')}}}" if self.degree() else r"\emptyset"
        q = display.polynomial(self.polynomials()[0], typeset=True)
        return rf"\left\{{ \left( q_i(t) / q_0(t) \right)_{{i \le {self._n}}} : q(t) = 0 \right\}},\quad q = {q}"


def distinct(branches: Iterable[Branch]) -> list[Branch]:
    """The branches with every point once. Two sets of conjugates are equal or disjoint."""
    by_degree: dict[int, list[Branch]] = {}
    for branch in map(fields.faithful, branches):
        by_degree.setdefault(branch.degree(), []).append(branch)
    result: list[Branch] = []
    for _, group in sorted(by_degree.items()):
        if len(group) > 1:
            keys = [(form.q, tuple(fields.power_basis(form))) for form in map(fields.canonical, group)]
            group = list(dict(zip(keys, group)).values())
        result += group
    return result
