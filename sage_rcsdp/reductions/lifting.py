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
from typing import Any, NamedTuple

import numpy

from ..algebra.pencil import Pencil, positions, triangle, unflatten
from ..algebra.real.ordered import least_field
from ..algebra.real.reals import RealVector
from ..algebra.rings import QQ, Vector, exact, function_of
from ..algebra.sparse import Row, Sparse
from ..errors import LimitError
from ..programs import gram
from ..programs.cases.forms import Monomial
from ..programs.cases.system import System
from ..programs.gram import Exponents, Terms
from ..programs.limits import MAX_VARIABLES
from ..programs.statement import Statement
from ..proving.prover import Prover
from ..proving.texts import terms_text
from .reduction import Origin, integer_hypotheses, problem_data

#: Up to so many, all monomials of half the Newton polytope are taken, for a relaxation as strong as sums of squares.
_FEW_MONOMIALS = 36
_MOST_LIFTED = 100  # of more variables, those that occur only in linear terms stay out of the matrix
_WEIGHT_BITS = 48  # few monomials get the same value, and that of one of degree 2^15 still fits into a word


Symmetric = list[list[Terms]]  # the rows of a matrix of polynomials


class Polynomials(NamedTuple):
    """A polynomial ``f``, where the ``inequalities`` are nonnegative and the ``equations`` vanish.

    The ``matrices`` must be semidefinite there, and the variables with the numbers ``integers`` whole.
    """

    names: Sequence[str]
    f: Terms
    inequalities: list[Terms]
    equations: list[Terms]
    matrices: Sequence[Symmetric] = ()
    integers: tuple[int, ...] = ()

    def listed(self) -> list[Terms]:
        """All its polynomials."""
        return [self.f, *self.inequalities, *self.equations, *(g for M in self.matrices for row in M for g in row)]

    def in_one_field(self) -> Polynomials:
        """The same, with all irrational coefficients in the field that they generate."""
        field = least_field(a for g in self.listed() for a in g.values())

        def moved(polynomials: Iterable[Terms]) -> list[Terms]:
            return [{e: exact(field(a)) for e, a in g.items()} for g in polynomials]

        matrices = [list(map(moved, M)) for M in self.matrices]
        (f,), inequalities, equations = moved([self.f]), moved(self.inequalities), moved(self.equations)
        return Polynomials(self.names, f, inequalities, equations, matrices, self.integers)


@dataclass(frozen=True)
class Lifting(Origin):
    """The origin of a problem of polynomials in ``count`` variables. The statement's others stand for monomials.

    EXAMPLES::

        sage: from sage_rcsdp.reductions.lifting import Lifting, Polynomials
        sage: statement = Lifting(1).forward(Polynomials(["x"], {(4,): 1, (1,): -1}, [], []), maximize=False)
        sage: statement.names, statement.matrix.size, statement.rank
        (('x', 'm_2', 'm_3', 'm_4'), 3, 1)
    """

    count: int
    shows_monomials: bool = True  # whether the point of its bounds has them too

    @property
    def shown(self) -> int:
        """How many of the variables are the user's."""
        return self.count

    def completed(self, x: Sequence[Any]) -> list[Any]:
        """All ``count`` variables, for numbers or functions in place of those of the certificate's problem."""
        return list(x)

    def lifted(self, statement: Statement, x: Sequence[Any]) -> list[Any]:
        """The statement's own variables, for those."""
        known = self.monomials(statement)[1]
        return [prod((a**k for a, k in zip(x, known[j]) if k), start=QQ.one()) for j in range(1, statement.own + 1)]

    def forward(self, given: Polynomials, maximize: bool) -> Statement:
        """The problem of rank 1."""
        one = (0,) * self.count
        support = {e for g in given.listed() for e in g}
        occurring = sorted({i for e in support for i in _variables_of(e)})
        if len(occurring) > _MOST_LIFTED:
            support = {e for e in support if sum(e) > 1}
            occurring = sorted({i for e in support for i in _variables_of(e)})
        _check_moments(triangle(len(occurring) + 1) - 1)  # those of degree 1 and 2
        units = self._units()
        basis = _basis(one, [units[k] for k in occurring], support)
        if triangle(len(basis)) > MAX_VARIABLES:
            _check_moments(_count_products(basis) - 1)
        places = gram.products(basis)
        monomials = list(dict.fromkeys([one, *units, *_by_degree(places)]))  # the user's variables come first
        number = {monomial: k for k, monomial in enumerate(monomials)}
        entries = {(number[monomial], i, j): QQ.one() for monomial, found in places.items() for i, j in found}

        def linear(g: Terms, sparse: bool = False) -> Vector:
            return function_of({number[e]: a for e, a in g.items()}, len(number), sparse)

        def pencil(M: Symmetric) -> Pencil:
            terms = ((e, i, j, a) for i, j in positions(len(M)) for e, a in M[i][j].items())
            return Pencil(len(M), len(number) - 1, {(number[e], i, j): a for e, i, j, a in terms})

        stem = "m"
        while any(name.startswith(f"{stem}_") for name in given.names):
            stem += "m"
        moments = ("_".join([stem, *map(str, e)]) for e in monomials[self.count + 1 :])
        return Statement(
            Pencil(len(basis), len(monomials) - 1, entries),
            -linear(given.f) if maximize else linear(given.f),
            1,
            tuple(map(pencil, [*([[g]] for g in given.inequalities), *given.matrices])),
            tuple(linear(h, sparse=True) for h in given.equations if h),
            maximize,
            (*given.names, *moments),
            integers=given.integers,
        ).in_products()

    def _units(self) -> list[Exponents]:
        zeros = (0,) * self.count
        return [(*zeros[:k], 1, *zeros[k + 1 :]) for k in range(self.count)]

    def monomials(self, statement: Statement) -> tuple[list[Exponents], dict[int, Exponents]]:
        """The vector b of the matrix b b^T, and the monomial of each variable, counted from 1."""
        known = dict(enumerate([(0,) * self.count, *self._units()]))
        variable = {(i, j): k for k, i, j in statement.matrix.entries}
        basis: list[Exponents] = []
        for j in range(statement.matrix.size):
            basis.append(known[variable[0, j]])
            known.update((variable[i, j], gram.add(basis[i], basis[j])) for i in range(j + 1))
        return basis, known

    def polynomials(self, statement: Statement) -> Polynomials:
        """The inverse of :meth:`forward`."""
        known, statement = self.monomials(statement)[1], statement.native

        def terms(row: Row) -> Terms:
            return {known[k]: exact(a) for k, a in row.items()}

        f = terms((statement.sign * statement.objective).dict())
        matrices = [unflatten(A.size, list(map(terms, A.flattened().rows))) for A in statement.constraints]
        inequalities, equations = (
            [M[0][0] for M in matrices if len(M) == 1],
            [terms(h.dict()) for h in statement.equations],
        )
        larger = [M for M in matrices if len(M) > 1]
        return Polynomials(statement.names[: self.count], f, inequalities, equations, larger, statement.integers)

    def problem(self, statement: Statement) -> dict[str, Any]:
        given = self.polynomials(statement)
        hypotheses: list[Any] = [[">=", terms_text(g, "x"), "0"] for g in given.inequalities]
        for M in given.matrices:
            entries = [[i, j, terms_text(M[i][j], "x")] for i, j in sorted(positions(len(M))) if M[i][j]]
            hypotheses.append(["semidefinite", len(M), None, entries])
        hypotheses += [["=", terms_text(h, "x"), "0"] for h in given.equations] + integer_hypotheses(statement)
        return problem_data(given.names, terms_text(given.f, "x"), statement.maximize, hypotheses, statement.ring)

    def system(self, statement: Statement) -> tuple[System, list[Monomial]]:
        known = self.monomials(statement)[1]
        monomials = [tuple(i for i in _variables_of(known[k]) for _ in range(known[k][i])) for k in range(len(known))]
        return System.of(statement, monomials, 1), monomials

    def point_back(self, point: RealVector, statement: Statement) -> RealVector:
        """Forget the monomials."""
        return point.mapped(Sparse(({k: QQ.one()} for k in range(self.shown + 1)), statement.n + 1))

    def proof_back(self, prover: Prover) -> None:
        """The step "moments" gives the matrix, and turns the hypotheses into those of the statement."""
        count, basis = len(prover.statement.constraints), self.monomials(prover.statement)[0]
        (moments,) = prover.do("moments", [terms_text({b: QQ.one()}, "x") for b in basis])
        prover.parts = [moments, *prover.given[:count]]
        prover.equations = list(prover.given[count : count + len(prover.statement.equations)])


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
