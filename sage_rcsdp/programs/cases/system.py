"""A statement as polynomials in the user's own variables."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ...algebra.rings import QQ, PolynomialRing, Rational, exact
from ...algebra.sparse import Row, Sparse
from ..statement import Statement
from . import forms
from .forms import Form, Monomial

_MOST_FACTORED = 12  # variables of a quadric that is tested for factors with no common variable


class Constraint(NamedTuple):
    """A polynomial is zero, or at least zero. It is hypothesis number ``position``, or its diagonal entry ``row``."""

    p: Form
    is_equation: bool
    position: int
    row: int = 0


class Block(NamedTuple):
    """A matrix is semidefinite. It has these ``rows`` of hypothesis number ``position``."""

    entries: dict[tuple[int, int], Form]
    position: int
    rows: tuple[int, ...]


@dataclass(frozen=True)
class System:
    """Minimise a polynomial in ``n`` variables. Rank bounds are left out."""

    n: int
    objective: Form
    constraints: Sequence[Constraint]
    blocks: Sequence[Block] = ()
    integers: frozenset[int] = frozenset()

    @staticmethod
    def of(statement: Statement, monomials: Sequence[Monomial], first_part: int) -> System:
        """For a statement whose constant and variables stand for these monomials. Earlier parts only say that."""
        native, constraints, blocks = statement.native, [], []

        def form(row: Row) -> Form:
            return {monomials[k]: exact(a) for k, a in row.items()}

        parts = native.parts[first_part:]
        for position, part in enumerate(parts):
            for rows, block in part.blocks:
                entries = {place: form(f) for place, f in block.functions.items()}
                if block.size == 1:
                    constraints.append(Constraint(entries[0, 0], False, position, rows[0]))
                else:
                    blocks.append(Block(entries, position, rows))
        constraints += [Constraint(form(h.dict()), True, k) for k, h in enumerate(native.equations, len(parts))]
        n = sum(len(monomial) == 1 for monomial in monomials)
        return System(n, form(native.objective.dict()), constraints, blocks, frozenset(statement.integers))

    @functools.cached_property
    def polynomials(self) -> list[Form]:
        """The objective, the constraints, and the entries of the blocks."""
        entries = (p for block in self.blocks for p in block.entries.values())
        return [self.objective, *(c.p for c in self.constraints), *entries]

    @functools.cached_property
    def curved(self) -> list[Monomial]:
        """The monomials of degree 2 and more."""
        return sorted({monomial for p in self.polynomials for monomial in p if len(monomial) > 1})

    @functools.cached_property
    def products(self) -> list[tuple[int, Form, Form]]:
        """The constraints that are products of two affine functions with rational coefficients, and those."""
        found = ((j, _factors(c.p)) for j, c in enumerate(self.constraints) if forms.degree(c.p) == 2)
        return [(j, *factors) for j, factors in found if factors is not None]

    @functools.cached_property
    def step(self) -> Rational:
        """If only integers occur in the objective: a number of which its values differ by multiples. Otherwise 0."""
        coefficients = [a for monomial, a in self.objective.items() if monomial]
        is_rational = all(a.parent() is QQ for a in self.objective.values())
        is_discrete = coefficients and is_rational and forms.variables(self.objective) <= self.integers
        return functools.reduce(lambda a, b: a.gcd(b), coefficients, QQ.zero()) if is_discrete else QQ.zero()

    def step_below(self, bound: Rational) -> Rational:
        """The greatest value below a bound that the objective could take, if it has a :attr:`step`."""
        start = self.objective.get((), 0)
        return start + self.step * (((bound - start) / self.step).ceil() - 1)


def _factors(p: Form) -> tuple[Form, Form] | None:
    if any(a.parent() is not QQ for a in p.values()):
        return None
    for i in set.intersection(*map(set, p)):
        return {(i,): QQ.one()}, {(b[1:] if b[0] == i else b[:1]): a for b, a in p.items()}
    occurring = sorted(forms.variables(p))
    if len(occurring) > _MOST_FACTORED or not _has_rank_two(p, occurring):
        return None
    ring = PolynomialRing(QQ, len(occurring), "x")
    factors = [g for g, k in forms.value(p, dict(zip(occurring, ring.gens()))).factor() for _ in range(k)]
    if len(factors) != 2:
        return None
    first, second = (
        {tuple(occurring[k] for k in e.nonzero_positions()): a for e, a in g.dict().items()} for g in factors
    )
    found = forms.product([first, second])
    second = forms.combination([(p[max(p)] / found.get(max(p), 1), second)])
    return (first, second) if forms.product([first, second]) == p else None


def _has_rank_two(p: Form, occurring: list[int]) -> bool:
    """Whether the matrix of a quadric has at most that rank, as that of a product has."""
    number = {i: k for k, i in enumerate(occurring, 1)}
    rows: list[Row] = [{} for _ in range(len(occurring) + 1)]
    for monomial, a in p.items():
        i, j = (*(number[v] for v in monomial), 0, 0)[:2]
        rows[i][j] = rows[j][i] = 2 * a if i == j else a
    return Sparse(rows, len(rows)).rank() <= 2
