"""An identity by linear programming: its squares have two terms each, as in the inequality of the means.

HiGHS only chooses the terms. Their weights are solved for exactly, and what is left must have no negative term.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy
import scipy.optimize
import scipy.sparse

from ...algebra.rings import QQ, Array, Polynomial, Rational, nearest_fraction, size_in_bits
from ...algebra.sparse import Row, Sparse
from ...programs.gram import Exponents
from ...programs.lemmas.facts import EQUAL, Fact, Reason, Square, Term, product, terms_of, times
from ...programs.lemmas.goal import Goal
from .reasoning import Reasoner

#: It writes a form as a sum of terms, given the products of constraints that they may have as factors.
Method = Callable[[Reasoner, Goal, Polynomial, Sequence[Reason]], Reason | None]

_FEW_MONOMIALS = 70  # of a degree: then any three of them in a row make a square
_MOST_ENTRIES = 40_000  # of a linear program, beyond which subdividing is the cheaper way
_MOST_BITS = 200  # of a coefficient, so that floats hold all products
_RATIO_DENOMINATOR = 4  # of the ratio of the two terms of a square, unless it is exact
_ZERO = 1e-9  # a scaled weight or slack that is smaller


class _Column(NamedTuple):
    """A polynomial that may be a term, by the codes of its monomials."""

    entries: Row
    reason: Callable[[], Reason]
    is_free: bool = False  # whether its weight may be negative


def monomials(goal: Goal, degree: int) -> list[Exponents]:
    """All of a degree, in the variables of a goal."""
    choices = itertools.combinations_with_replacement(goal.variables, degree)
    return [tuple(map(choice.count, range(goal.ring.ngens()))) for choice in choices]


def count_monomials(goal: Goal, degree: int) -> int:
    """Their number."""
    return math.comb(len(goal.variables) + degree - 1, degree)


def has_equation(reason: Reason) -> bool:
    """For a single product."""
    return any(isinstance(f, Fact) and f.relation == EQUAL for f in reason[0].factors)


def identity(search: Reasoner, goal: Goal, form: Polynomial, generators: Sequence[Reason]) -> Reason | None:
    """Terms that add up to a form, if the linear program finds some."""
    program = _Program(goal, form, generators)
    if not program.is_hopeful():
        return None
    columns = list(itertools.islice(program.columns(), _MOST_ENTRIES // 3))
    search.spend(sum(len(column.entries) for column in columns) // 10)
    weights = program.weights(columns) if columns else {}
    if weights is None:
        return None
    reason = [term for k, weight in weights.items() for term in times(weight, columns[k].reason())]
    rest = goal.termwise(form - goal.ring.sum(term.value() for term in reason))
    return None if rest is None else reason + rest


class _Program:
    """A monomial has one integer as its code, so that a product has the sum of the codes."""

    def __init__(self, goal: Goal, form: Polynomial, generators: Sequence[Reason]) -> None:
        self._goal, self._degree, self._generators = goal, int(form.degree()), generators
        self._places = [(2 * self._degree + 2) ** i for i in range(goal.ring.ngens())]
        self._terms, self._forms = terms_of(form), [terms_of(reason[0].value()) for reason in generators]
        self._wanted = self._coded(self._terms)
        self._is_small = goal.depth == 0 and count_monomials(goal, self._degree) <= _FEW_MONOMIALS

    def _code(self, e: Exponents) -> int:
        return sum(map(math.prod, zip(e, self._places)))

    def _exponents(self, code: int) -> Exponents:
        return tuple(code // place % (2 * self._degree + 2) for place in self._places)

    def _coded(self, terms: dict[Exponents, Rational]) -> Row:
        return {self._code(e): a for e, a in terms.items()}

    def _is_signed(self, e: Exponents) -> bool:
        return not any(e[i] % 2 for i in self._goal.free)

    def is_hopeful(self) -> bool:
        """It must be small enough, and where the form is negative at a corner, so must be a constraint."""
        counts = (len(g) * count_monomials(self._goal, self._degree - sum(next(iter(g)))) for g in self._forms)
        sizes = (abs(size_in_bits(a)) for terms in (self._terms, *self._forms) for a in terms.values())
        if sum(counts) > _MOST_ENTRIES or max(sizes) > _MOST_BITS:
            return False
        corners = [e.index(self._degree) for e, a in self._terms.items() if a < 0 and max(e) == self._degree]
        cut_off = {
            e.index(max(e))
            for g, reason in zip(self._forms, self._generators)
            for e, a in g.items()
            if max(e) == sum(e) and (a < 0 or has_equation(reason) or self._goal.free)
        }
        return cut_off.issuperset(corners)

    def columns(self) -> Iterator[_Column]:
        """Multiples of the constraints, and then squares."""
        for g, reason in zip(self._forms, self._generators):
            coded, is_free = self._coded(g), has_equation(reason)
            for e in monomials(self._goal, self._degree - sum(next(iter(g)))):
                if is_free or self._is_signed(e):
                    code = self._code(e)
                    yield _Column({code + k: a for k, a in coded.items()}, partial(self._multiple, e, reason), is_free)
        every = monomials(self._goal, self._degree) if self._is_small else self._terms
        ends = {self._code(e) for e in every if self._is_signed(e) and (self._is_small or self._terms[e] > 0)}
        for e in every:
            if self._is_small or self._terms[e] < 0 or not self._is_signed(e):
                middle = self._code(e)
                for first in sorted(k for k in ends if k < middle and 2 * middle - k in ends):
                    yield from self._squares(first, middle, self._is_signed(e))

    def _multiple(self, e: Exponents, reason: Reason) -> Reason:
        if has_equation(reason):
            return times(self._goal.ring.monomial(*e), reason)
        return product([self._goal.monomial(e, QQ.one())], reason)

    def _squares(self, first: int, middle: int, is_signed: bool) -> Iterator[_Column]:
        """Those with the terms u - 2 r m + r^2 v, where u v = m^2. The ratio r is 1, or suits the form."""
        last, ratios = 2 * middle - first, [QQ.one()]
        if self._wanted.get(first, 0) > 0 and self._wanted.get(last, 0) > 0:
            ratios.append(_simple_root(self._wanted[last] / self._wanted[first]))
        for r in dict.fromkeys(ratios if is_signed else [*ratios, *(-r for r in ratios)]):
            yield _Column({first: QQ.one(), middle: -2 * r, last: r * r}, partial(self._square, first, last, r))

    def _square(self, first: int, last: int, r: Rational) -> Reason:
        u, v, ring = self._exponents(first), self._exponents(last), self._goal.ring
        common = tuple(map(min, u, v))
        a, b = (ring.monomial(*((k - j) // 2 for k, j in zip(e, common))) for e in (u, v))
        binomial = Term(1 / QQ(r.denominator()) ** 2, (Square(r.denominator() * a - r.numerator() * b),))
        return product([self._goal.monomial(common, QQ.one())], [binomial])

    def weights(self, columns: list[_Column]) -> Row | None:
        """Exact ones, at the vertex that HiGHS finds."""
        codes = list(dict.fromkeys(itertools.chain(self._wanted, *(column.entries for column in columns))))
        A, b = self._scaled(columns, codes)
        has_slack = numpy.array([self._is_signed(self._exponents(code)) for code in codes])
        is_free = numpy.array([column.is_free for column in columns])
        found = scipy.optimize.milp(
            numpy.where(is_free, 0.0, 1.0),
            constraints=scipy.optimize.LinearConstraint(A, numpy.where(has_slack, -numpy.inf, b), b),
            bounds=scipy.optimize.Bounds(numpy.where(is_free, -numpy.inf, 0), numpy.inf),
        )
        if found.status != 0:
            return None
        used = (abs(found.x) > _ZERO).nonzero()[0].tolist()
        tight = {codes[k]: place for place, k in enumerate((b - A @ found.x < _ZERO).nonzero()[0].tolist())}
        *rows, wanted = (
            {tight[code]: a for code, a in row.items() if code in tight}
            for row in (*(columns[k].entries for k in used), self._wanted)
        )
        solved = Sparse(rows, len(tight)).weights_for(wanted)
        if solved is None or any(a < 0 and not columns[used[k]].is_free for k, a in solved.items()):
            return None
        return {used[k]: a for k, a in solved.items()}

    def _scaled(self, columns: list[_Column], codes: list[int]) -> tuple[Array, Array]:
        """Each row in the unit of its coefficient in the form, and each column with 1 as its largest entry."""
        number = {code: k for k, code in enumerate(codes)}
        b = numpy.array([float(self._wanted.get(code, 0)) for code in codes])
        units = numpy.where(b == 0, abs(b[b != 0]).min(), abs(b))
        entries = [(number[k], j, float(a)) for j, column in enumerate(columns) for k, a in column.entries.items()]
        rows, places, values = map(numpy.array, zip(*entries))
        values, largest = values / units[rows], numpy.zeros(len(columns))
        numpy.maximum.at(largest, places, abs(values))
        shape = len(codes), len(columns)
        return scipy.sparse.csc_matrix((values / largest[places], (rows, places)), shape), b / units


def _simple_root(a: Rational) -> Rational:
    """The square root, or a short fraction near it."""
    if a.is_square():
        return a.sqrt()
    if a < 1:
        return 1 / _simple_root(1 / a)
    return nearest_fraction(math.sqrt(a), _RATIO_DENOMINATOR)
