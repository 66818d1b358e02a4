"""The values of the atoms, from their definitions. Nothing here knows how an atom is stated in a model.

:class:`Rationals` computes atoms of constants exactly, and :class:`Enclosures` computes atoms at an answer.
"""

from __future__ import annotations

import abc
import functools
from math import lcm, prod
from typing import Any

import numpy

from ...algebra.inertia import exact_rank
from ...algebra.rings import AA, QQ, Array, ComplexBallField, Infinity, Rational, RealIntervalField, matrix
from ...inputs.arrays import conjugate, each, is_complex
from ...inputs.unknowns import UNKNOWNS, Expression
from .source import Atom

Value = Any  # a rational number or an interval
Rows = list[list[Value]]


class OutsideDomain(ArithmeticError):
    """The arguments are certainly outside the domain of an atom."""


class Irrational(ArithmeticError):
    """A step of an exact computation leaves the rational numbers."""


def _real_form(A: Array, copies: int) -> Array:
    """With two copies, a real matrix that has each eigenvalue and singular value of a complex one twice."""
    real, imaginary = each(Expression.real, A), each(Expression.imag, A)
    return real if copies == 1 else numpy.block([[real, -imaginary], [imaginary, real]])


def _leading_weights(count: Rational, length: int) -> list[Rational]:
    """Ones, and at last a fraction, that add up to ``count``; but at most ``length`` of them."""
    return [min(count - k, QQ.one()) for k in range(min(count.ceil(), length))]


class Values(abc.ABC):
    """Evaluates where the variables and symbols have the ``known`` values. ``_of_name`` is for the atom of that name.

    A comparison of intervals is true only if it holds for all their points.
    """

    def __init__(self, field: Any, known: dict[str, Value]) -> None:
        self.field, self.known = field, known

    @abc.abstractmethod
    def _root(self, a: Value, degree: int) -> Value:
        """Of a nonnegative number."""

    @abc.abstractmethod
    def _descending(self, numbers: list[Value]) -> list[Value]:
        """The largest, the second largest, and so on."""

    @abc.abstractmethod
    def _eigenvalues(self, rows: Rows, count: int) -> list[Value]:
        """The ``count`` largest of a symmetric matrix, in descending order."""

    @abc.abstractmethod
    def _may_be_semidefinite(self, rows: Rows) -> bool:
        """It is sure when it says no."""

    @abc.abstractmethod
    def _inverse_form(self, X: Rows, P: Rows) -> Value:
        """The trace of X^T P^-1 X, for a semidefinite P."""

    def at(self, f: Expression) -> Value:
        """The value of a real expression."""
        terms = (prod((self.known[name] for name in product), start=self.field(a)) for product, a in f.terms.items())
        return sum(terms, self.field.zero())

    def of(self, atom: Atom) -> Value:
        """The value of an atom, or :class:`OutsideDomain`."""
        return getattr(self, f"_of_{atom.name}")(*atom.arguments, *atom.numbers)

    def may_vanish(self, array: Array) -> bool:
        """Whether all entries may be zero."""
        return not any(self.at(part) != 0 for f in array.flat for part in (f.real(), f.imag()))

    def may_be_semidefinite(self, A: Array) -> bool:
        """For a Hermitian matrix."""
        return self._may_be_semidefinite(self._rows(A, 1 + is_complex(A)))

    def squared_length(self, x: Array) -> Value:
        """Of a complex vector."""
        return sum((self._squared_modulus(f) for f in x.flat), self.field.zero())

    def _squared_modulus(self, f: Expression) -> Value:
        return abs(self.at(f.real())) ** 2 + abs(self.at(f.imag())) ** 2

    def _rows(self, A: Array, copies: int) -> Rows:
        at = functools.cache(self.at)  # most entries occur twice
        return [list(map(at, row)) for row in _real_form(A, copies)]

    def _nonnegative(self, x: Array) -> list[Value]:
        numbers = list(map(self.at, x.flat))
        if any(a < 0 for a in numbers):
            raise OutsideDomain
        return list(map(abs, numbers))

    def _power(self, a: Value, p: Rational) -> Value:
        if a == 0 and p < 0:
            raise OutsideDomain
        return abs(self._root(a, int(p.denominator())) ** int(p.numerator()))

    def _weighted(self, weights: Any, numbers: list[Value]) -> Value:
        return sum((self.field(w) * a for w, a in zip(weights, numbers)), self.field.zero())

    def _of_abs(self, x: Array) -> Value:
        return self._root(self.squared_length(x), 2)

    def _of_max(self, x: Array) -> Value:
        return self._descending(list(map(self.at, x)))[0]

    def _of_min(self, x: Array) -> Value:
        return self._descending(list(map(self.at, x)))[-1]

    def _of_norm_inf(self, x: Array) -> Value:
        return self._root(self._descending(list(map(self._squared_modulus, x)))[0], 2)

    def _of_pnorm(self, x: Array, p: Rational) -> Value:
        return self._power(sum(self._power(self._squared_modulus(f), p / 2) for f in x), 1 / p)

    def _of_concave_pnorm(self, x: Array, p: Rational) -> Value:
        numbers = self._nonnegative(x)
        if p < 0 and any(a == 0 for a in numbers):
            return self.field.zero()
        return self._power(sum(self._power(a, p) for a in numbers), 1 / p)

    def _of_power(self, x: Array, p: Rational) -> Value:
        return self._power(self._nonnegative(x)[0], p)

    def _of_even_power(self, x: Array, p: Rational) -> Value:
        return self._power(abs(self.at(x[0])), p)

    def _of_geo_mean(self, x: Array, *weights: Rational) -> Value:
        degree = lcm(*(int(w.denominator()) for w in weights))
        return self._root(prod(a ** int(w * degree) for a, w in zip(self._nonnegative(x), weights)), degree)

    def _of_quad_over_lin(self, x: Array, y: Array) -> Value:
        numerator, (denominator,) = self.squared_length(x), self._nonnegative(y)
        if denominator == 0 and not numerator > 0:  # as in CVXPY, whose cone is closed
            return self.field.zero()
        return numerator * self._power(denominator, -QQ.one())

    def _of_quad_form(self, x: Array, P: Array) -> Value:
        copies = 1 + is_complex(x, P)
        v = [row[0] for row in self._rows(x.reshape(-1, 1), copies)]
        return sum(a * self._weighted(row, v) for a, row in zip(v, self._rows(P, copies)))

    def _of_huber(self, x: Array, threshold: Rational) -> Value:
        size = abs(self.at(x[0]))
        inner = self._descending([size, self.field(threshold)])[-1]
        return inner * (2 * size - inner)

    def _of_sum_largest(self, x: Array, count: Rational) -> Value:
        return self._weighted(_leading_weights(count, len(x)), self._descending(list(map(self.at, x))))

    def _of_dotsort(self, x: Array, *weights: Rational) -> Value:
        return self._weighted(sorted(weights, reverse=True), self._descending(list(map(self.at, x))))

    def _largest_eigenvalues(self, A: Array, count: int) -> list[Value]:
        if not self.may_vanish(A - conjugate(A).T):
            raise OutsideDomain
        copies = 1 + is_complex(A)
        return self._eigenvalues(self._rows(A, copies), copies * count)[::copies]

    def _singular_values(self, A: Array, count: int) -> list[Value]:
        """They are the largest eigenvalues of [[0, A], [A^H, 0]]."""
        upper, lower = (numpy.full((size, size), UNKNOWNS.zero(), object) for size in A.shape)
        return self._largest_eigenvalues(numpy.block([[upper, A], [conjugate(A).T, lower]]), count)

    def _of_lambda_max(self, A: Array) -> Value:
        return self._largest_eigenvalues(A, 1)[0]

    def _of_lambda_sum_largest(self, A: Array, count: Rational) -> Value:
        weights = _leading_weights(count, len(A))
        return self._weighted(weights, self._largest_eigenvalues(A, len(weights)))

    def _of_sigma_max(self, A: Array) -> Value:
        return self._singular_values(A, 1)[0]

    def _of_nuclear_norm(self, A: Array) -> Value:
        return sum(self._singular_values(A, min(A.shape)))

    def _of_matrix_frac(self, X: Array, P: Array) -> Value:
        if not (self.may_vanish(P - conjugate(P).T) and self.may_be_semidefinite(P)):
            raise OutsideDomain
        copies = 1 + is_complex(X, P)
        return self._inverse_form(self._rows(X, copies), self._rows(P, copies)) / copies


class Rationals(Values):
    """Exact values of constants, or :class:`Irrational`."""

    def __init__(self) -> None:
        super().__init__(QQ, {})

    def _root(self, a: Rational, degree: int) -> Rational:
        if not a.is_nth_power(degree):
            raise Irrational
        return a.nth_root(degree)

    def _descending(self, numbers: list[Rational]) -> list[Rational]:
        return sorted(numbers, reverse=True)

    def _eigenvalues(self, rows: Rows, count: int) -> list[Rational]:
        found = []
        for factor, multiplicity in matrix(QQ, rows).charpoly().factor():
            roots = [-factor[0] / factor[1]] if factor.degree() == 1 else factor.roots(AA, multiplicities=False)
            found += roots * multiplicity
        largest = sorted(found, reverse=True)[:count]
        if any(a.parent() is AA for a in largest):
            raise Irrational
        return largest

    def _may_be_semidefinite(self, rows: Rows) -> bool:
        return exact_rank(rows) is not None

    def _inverse_form(self, X: Rows, P: Rows) -> Rational:
        if exact_rank(P) != len(P):
            raise OutsideDomain
        return (matrix(QQ, X).transpose() * matrix(QQ, P).solve_right(matrix(QQ, X))).trace()


class Enclosures(Values):
    """Intervals that contain the values. At a pole, such as that of a singular matrix, they are unbounded."""

    def __init__(self, bits: int, known: dict[str, Any]) -> None:
        field = RealIntervalField(bits)
        super().__init__(field, {name: field(ball) for name, ball in known.items()})
        self._balls = ComplexBallField(bits)  # whose matrices are Arb's

    def _root(self, a: Value, degree: int) -> Value:
        ends = (self.field(end) for end in abs(a).endpoints())
        low, high = (end if end == 0 else (end.log() / degree).exp() for end in ends)
        return low.union(high)

    def _descending(self, numbers: list[Value]) -> list[Value]:
        """The k-th largest grows with each of the numbers, so it lies between that of the lower and the upper ends."""
        lower, upper = (sorted(ends, reverse=True) for ends in zip(*(a.endpoints() for a in numbers)))
        return [self.field(low, high) for low, high in zip(lower, upper)]

    def _frobenius_norm(self, M: Any) -> Value:
        return sum((abs(self.field(a.real())) ** 2 for a in M.list()), self.field.zero()).sqrt()

    def _eigenvalues(self, rows: Rows, count: int) -> list[Value]:
        """Floating point proposes Q and a diagonal D, and A is Q D Q^T + E.

        By Ostrowski's theorem the eigenvalues of Q D Q^T are those of D, each times a number within |Q^T Q - 1| of 1.
        By Weyl's, those of A differ from them by at most |E|.
        """
        scale = self.field(max(a.magnitude() for row in rows for a in row) or 1)  # so that no float overflows
        scaled = [[a / scale for a in row] for row in rows]
        diagonal, vectors = numpy.linalg.eigh([[float(a.center()) for a in row] for row in scaled])
        A, Q, D = (matrix(self._balls, M) for M in (scaled, vectors.tolist(), numpy.diag(diagonal).tolist()))
        stretch = self._frobenius_norm(Q.transpose() * Q - 1)
        shift = self._frobenius_norm(A - Q * D * Q.transpose())
        either_way = self.field(-1, 1)
        largest = diagonal.tolist()[::-1][:count]
        return [scale * (self.field(d) * (1 + either_way * stretch) + either_way * shift) for d in largest]

    def _may_be_semidefinite(self, rows: Rows) -> bool:
        return not any(a < 0 for a in self._eigenvalues(rows, len(rows)))

    def _inverse_form(self, X: Rows, P: Rows) -> Value:
        columns, square = matrix(self._balls, X), matrix(self._balls, P)
        try:
            inverse = ~square
        except ZeroDivisionError:
            return self.field(0, Infinity)
        return self.field((columns.transpose() * inverse * columns).trace().real())
