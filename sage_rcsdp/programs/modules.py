"""Identities f = s0 + s1 g1 + ... + q1 h1 + ... of a bounded degree, with sums of squares si."""

from __future__ import annotations

import functools
import itertools
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from math import comb

from ..algebra.pencil import Pencil, positions
from ..algebra.rings import QQ, common_ring, function_of, vector
from ..algebra.sparse import Row
from ..errors import LimitError
from .gram import MAX_MONOMIALS, Exponents, Terms, add
from .limits import MAX_VARIABLES
from .statement import Statement


@dataclass(frozen=True)
class Module:
    """The right sides in ``n`` variables whose summands have at most a ``degree``: a truncated quadratic module."""

    n: int
    inequalities: Sequence[Terms]
    equations: Sequence[Terms]
    degree: int

    @property
    def weights(self) -> list[Terms]:
        """The polynomials 1, g1, g2, ... that the sums of squares are multiplied by."""
        return [{(0,) * self.n: QQ.one()}, *self.inequalities]

    @functools.cached_property
    def bases(self) -> list[list[Exponents]]:
        """The monomials of the squares in each si."""
        return [self._monomials((self.degree - degree_of(g)) // 2 if g else -1) for g in self.weights]

    @functools.cached_property
    def cofactor_bases(self) -> list[list[Exponents]]:
        """The monomials of each qj."""
        return [self._monomials(self.degree - degree_of(h) if h else -1) for h in self.equations]

    def _monomials(self, degree: int) -> list[Exponents]:
        """Those of at most a degree, the highest first."""
        if degree >= 0 and comb(self.n + degree, degree) > MAX_MONOMIALS:
            raise LimitError(f"the degree {self.degree} allows more than {MAX_MONOMIALS} monomials in a multiplier")
        choices = (itertools.combinations_with_replacement(range(self.n), k) for k in range(degree, -1, -1))
        return [tuple(map(choice.count, range(self.n))) for choice in itertools.chain.from_iterable(choices)]

    def count_variables(self) -> int:
        """Those of the :meth:`statement`, with no shift."""
        return sum(map(len, self.cofactor_bases)) + sum(comb(len(basis) + 1, 2) for basis in self.bases)

    def statement(self, f: Terms, rank: int | None = None, shift: bool = False) -> Statement:
        """The Gram matrices of the si along one diagonal, with an equation for the coefficient of each monomial.

        The variables are the coefficients of the qj and then the entries. With ``shift``, maximise a first one t
        for f - t.
        """
        if sum(len(basis) ** 2 // 2 for basis in self.bases) > MAX_VARIABLES:
            raise LimitError(f"the degree {self.degree} needs more than {MAX_VARIABLES} variables")
        coefficients: dict[Exponents, Row] = defaultdict(dict, {e: {0: -a} for e, a in f.items()})
        names: list[str] = []

        def add_variable(name: str, monomial: Exponents, factor: Terms, weight: int = 1) -> None:
            names.append(name)
            for e, a in factor.items():
                coefficients[add(monomial, e)][len(names)] = weight * a

        if shift:
            add_variable("t", (0,) * self.n, self.weights[0])
        for j, (h, basis) in enumerate(zip(self.equations, self.cofactor_bases), 1):
            for k, monomial in enumerate(basis):
                add_variable(f"q{j}_{k}", monomial, h)
        entries, start = {}, 0
        for k, (g, basis) in enumerate(zip(self.weights, self.bases)):
            for i, j in positions(len(basis)):
                add_variable(f"s{k}_{i}_{j}", add(basis[i], basis[j]), g, 1 if i == j else 2)
                entries[len(names), start + i, start + j] = QQ.one()
            start += len(basis)
        n = len(names)
        return Statement(
            Pencil(start, n, entries),
            vector(QQ, n + 1, {1: -1} if shift else {}, sparse=False),
            None if rank is None else min(rank, start),
            (),
            tuple(function_of(row, n + 1, sparse=True) for row in coefficients.values()),
            shift,
            tuple(names),
        ).in_products(common_ring(a for g in (f, *self.inequalities, *self.equations) for a in g.values()))


def degree_of(f: Terms) -> int:
    """The total degree, or 0 for zero."""
    return max(map(sum, f), default=0)
