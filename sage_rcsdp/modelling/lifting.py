"""A polynomial problem as one of rank 1.

Let b be a vector of monomials that starts with 1 and the variables, and in which each other one is a product of two
earlier ones. Give each monomial of b b^T a variable. The matrix of those is semidefinite of rank 1 exactly when it is
b b^T at a real point. So the problem is the same, whether or not its relaxation is tight.
"""

from __future__ import annotations

import contextlib
import itertools
import operator
import random
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from math import prod

import numpy

from ..algebra.pencil import Pencil, triangle
from ..algebra.rings import QQ, Vector, vector
from ..errors import LimitError
from ..programs import gram
from ..programs.gram import Exponents, Terms
from ..programs.limits import MAX_VARIABLES
from ..programs.statement import Statement

#: Up to so many, all monomials of half the Newton polytope are taken, for a relaxation as strong as sums of squares.
_FEW_MONOMIALS = 36
_WEIGHT_BITS = 48  # few monomials get the same value, and that of one of degree 2^15 still fits into a word


@dataclass
class Lifting:
    """Minimise ``f`` where the ``inequalities`` are nonnegative and the ``equations`` vanish."""

    names: Sequence[str]
    f: Terms
    inequalities: Sequence[Terms]
    equations: Sequence[Terms]
    maximize: bool  # whether the user's objective is minus f

    def __post_init__(self) -> None:
        n = len(self.names)
        self._one = (0,) * n
        support = {e for g in (self.f, *self.inequalities, *self.equations) for e in g}
        occurring = sorted({i for e in support for i in _variables_of(e)})
        _check_moments(triangle(len(occurring) + 1) - 1)  # those of degree 1 and 2
        units = [(*self._one[:k], 1, *self._one[k + 1 :]) for k in range(n)]
        self.basis = _basis(self._one, [units[k] for k in occurring], support)
        if triangle(len(self.basis)) > MAX_VARIABLES:
            _check_moments(_count_products(self.basis) - 1)
        #: What each variable of the statement stands for. The user's come first.
        self.monomials = list(dict.fromkeys([self._one, *units, *_by_degree(gram.products(self.basis))]))[1:]

    def statement(self) -> Statement:
        """The problem of rank 1."""
        number = {monomial: k for k, monomial in enumerate([self._one, *self.monomials])}
        places = gram.products(self.basis).items()
        entries = {(number[monomial], i, j): QQ.one() for monomial, found in places for i, j in found}

        def linear(g: Terms) -> Vector:
            return vector(QQ, len(number), {number[e]: a for e, a in g.items()}, sparse=False)

        stem = "m"
        while any(name.startswith(f"{stem}_") for name in self.names):
            stem += "m"
        moments = ("_".join([stem, *map(str, e)]) for e in self.monomials[len(self.names) :])
        return Statement(
            Pencil(len(self.basis), len(self.monomials), entries),
            linear(self.f),
            1,
            tuple(Pencil.scalar(linear(g)) for g in self.inequalities),
            tuple(map(linear, self.equations)),
            self.maximize,
            (*self.names, *moments),
        )


def _variables_of(monomial: Exponents) -> list[int]:
    return list(itertools.compress(range(len(monomial)), monomial))


def _check_moments(count: int) -> None:
    if count > MAX_VARIABLES:
        raise LimitError(
            f"the lifting of the polynomials needs at least {count} variables, over the limit of {MAX_VARIABLES}"
        )


def _count_products(basis: Sequence[Exponents]) -> int:
    """At most the number of monomials in b b^T, without writing them out: that of their values under a linear form."""
    generator = random.Random(0)
    weights = [generator.getrandbits(_WEIGHT_BITS) for _ in basis[0]]
    values = numpy.array([sum(map(operator.mul, weights, b)) for b in basis], numpy.int64)
    return len(numpy.unique(numpy.add.outer(values, values)))


def _by_degree(monomials: Iterable[Exponents]) -> list[Exponents]:
    return sorted(monomials, key=lambda e: (sum(e), [-k for k in e]))


def _basis(one: Exponents, variables: list[Exponents], support: set[Exponents]) -> list[Exponents]:
    """A vector b such that each monomial of the support is in b b^T."""
    basis = {one, *variables}
    with contextlib.suppress(LimitError):
        newton = gram.monomial_basis([one, *support, *(gram.add(x, x) for x in variables)])
        basis.update(newton if len(newton) <= _FEW_MONOMIALS else ())

    def provide(monomial: Exponents) -> None:
        """Make it a product of two others of the basis, if need be by adding its halves."""
        divisors = (a for a in _possible_divisors(monomial, basis) if a in basis and a not in (one, monomial))
        if not any(tuple(map(operator.sub, monomial, a)) in basis for a in divisors):
            for half in set(_halves(monomial)) - basis:
                basis.add(half)
                provide(half)
        if len(basis) > gram.MAX_MONOMIALS:
            raise LimitError(f"the lifting of the polynomials needs more than {gram.MAX_MONOMIALS} monomials")

    for monomial in _by_degree(basis - {one, *variables}):
        provide(monomial)
    for monomial in _by_degree(support)[::-1]:
        if monomial not in basis:
            provide(monomial)
    return _by_degree(basis)


def _possible_divisors(monomial: Exponents, basis: set[Exponents]) -> Iterable[Exponents]:
    """All divisors of the monomial, or the basis if that is shorter."""
    if prod(monomial[i] + 1 for i in _variables_of(monomial)) > len(basis):
        return basis
    return itertools.product(*(range(k + 1) if k else (0,) for k in monomial))


def _halves(monomial: Exponents) -> tuple[Exponents, Exponents]:
    """Two factors whose degrees differ by at most 1."""
    first, odd = [k // 2 for k in monomial], [i for i, k in enumerate(monomial) if k % 2]
    for i in odd[: (len(odd) + 1) // 2]:
        first[i] += 1
    return tuple(first), tuple(map(operator.sub, monomial, first))
