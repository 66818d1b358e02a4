"""The atoms, as semidefinite constraints with rational data.

A convex atom becomes a new variable that is at least its value, and a concave one a variable that is at most that.
Under the rules of ``convexity.py`` this changes neither the feasible set nor the infimum.
"""

from __future__ import annotations

import functools
import itertools
from collections import Counter
from collections.abc import Sequence
from math import lcm

import numpy

from ...algebra.rings import Array, Rational
from ...inputs.arrays import as_array, conjugate, diagonal, hermitian_part, is_complex
from ...inputs.unknowns import UNKNOWNS, Expression
from ...modelling.model import Model
from .source import Atom

_ONE, _ZERO = UNKNOWNS.one(), UNKNOWNS.zero()


def real_parts(x: Array) -> Counter[Expression]:
    """The nonzero entries of a real vector of the same length as x. A symmetric matrix has most of them twice."""
    return Counter(part for f in x.flat for part in (f.real(), f.imag()) if part)


class Epigraphs:
    """The method ``_of_name`` is for the atom of that name. It takes the arguments and then the numbers."""

    def __init__(self, model: Model, has_rank_bound: bool) -> None:
        self._model, self._has_rank_bound = model, has_rank_bound

    def of(self, atom: Atom) -> Expression:
        """What stands for an atom whose arguments are in the variables of the model."""
        return getattr(self, f"_of_{atom.name}")(*atom.arguments, *atom.numbers)

    def _above(self, values: Sequence[Expression] | Array, sign: int = 1) -> Expression:
        """A variable that is at least each of the values, or with a ``sign`` of -1 at most."""
        t = self._model.variable()
        self._model.add_nonnegative([sign * (t - value) for value in values])
        return t

    def _add_blocks(self, A: Array, B: Array, C: Array) -> None:
        """The constraint that [[A, B], [B^H, C]] is semidefinite."""
        self._model.add_psd(numpy.block([[A, B], [conjugate(B).T, C]]))

    def _matrix(self, size: int, like: Sequence[Array]) -> Array:
        """A new self-adjoint matrix, which is complex if one of some arrays is."""
        return as_array((self._model.hermitian_matrix if is_complex(*like) else self._model.symmetric_matrix)(size), "")

    def _self_adjoint(self, A: Array) -> Array:
        self._model.add_zero(A - conjugate(A).T)
        return hermitian_part(A)

    def add_cone(self, t: Expression, x: Array, y: Expression | None = None) -> Expression:
        """The constraint |x|^2 <= t y with t, y >= 0, where y is t unless it is given. It returns t."""
        counts = real_parts(x)
        if y is None:
            y = t
        elif not counts:
            self._model.add_nonnegative(y)
        if self._has_rank_bound and y.variables() and len(counts) > 1:
            # The factor of one large matrix with no constant pivot would have too many unknowns.
            shares = [self._model.variable() for _ in counts]
            self._model.add_zero(UNKNOWNS.sum(shares) - t)
            for share, (f, k) in zip(shares, counts.items()):
                self._model.add_psd([[y / k, f], [f, share]])
        else:
            weights = diagonal(y, len(counts)) / numpy.array(list(counts.values()), object)
            self._add_blocks(diagonal(t, 1), numpy.array([list(counts)], object), weights)
        return t

    def _add_mean(self, top: Expression, values: Sequence[Expression], weights: Sequence[Rational]) -> Expression:
        """The constraint that ``top`` is at most a weighted geometric mean. It returns ``top``.

        With copies of ``top`` the factors number a power of 2, and means of two are matrices of size 2. Those imply
        top >= 0 if there are copies, and otherwise bound its absolute value.
        """
        scale = lcm(*(int(w.denominator()) for w in weights))
        factors = [x for x, w in zip(values, weights) for _ in range(int(w * scale))]
        factors += [top] * (2 ** (len(factors) - 1).bit_length() - len(factors))

        def bounded(mean: Expression, part: tuple[Expression, ...]) -> Expression:
            half = len(part) // 2
            self._model.add_psd([[mean_of(part[:half]), mean], [mean, mean_of(part[half:])]])
            return mean

        @functools.cache
        def mean_of(part: tuple[Expression, ...]) -> Expression:
            return part[0] if len(set(part)) == 1 else bounded(self._model.variable(), part)

        return bounded(top, tuple(factors))

    def _add_power(self, bound: Expression, x: Expression, y: Expression, p: Rational) -> None:
        """The constraint that ``bound`` is at least x^p y^(1 - p) where that is convex, and otherwise at most."""
        if p < 0:
            self._add_mean(y, [bound, x], [1 / (1 - p), -p / (1 - p)])
        elif p <= 1:
            self._add_mean(bound, [x, y], [p, 1 - p])
        else:
            self._add_mean(x, [bound, y], [1 / p, 1 - 1 / p])

    def _absolute(self, x: Expression) -> Expression:
        return self.add_cone(self._model.variable(), numpy.array([x], object)) if x.imag() else self._above([x, -x])

    def _of_abs(self, x: Array) -> Expression:
        return self._absolute(x[0])

    def _of_max(self, x: Array) -> Expression:
        return self._above(x)

    def _of_min(self, x: Array) -> Expression:
        return self._above(x, -1)

    def _of_norm_inf(self, x: Array) -> Expression:
        return self._above([a for f in x for a in ([self._absolute(f)] if f.imag() else [f, -f])])

    def _of_pnorm(self, x: Array, p: Rational) -> Expression:
        if p == 2:
            return self.add_cone(self._model.variable(), x)
        shares = [self._model.variable() for _ in x]  # each bounds |xi|^p t^(1 - p), where t is their sum
        t = UNKNOWNS.sum(shares)
        for f, share in zip(x, shares):
            self._add_power(share, self._absolute(f) if p > 1 else f, t, p)
        return t

    _of_concave_pnorm = _of_pnorm

    def _of_power(self, x: Array, p: Rational) -> Expression:
        t = self._model.variable()
        self._add_power(t, x[0], _ONE, p)
        if p > 1:
            self._model.add_nonnegative(x)
        return t

    def _of_even_power(self, x: Array, p: Rational) -> Expression:
        t = self._model.variable()
        needs_copies = int(p).bit_count() > 1  # which would make x nonnegative
        self._add_power(t, self._absolute(x[0]) if needs_copies else x[0], _ONE, p)
        return t

    def _of_geo_mean(self, x: Array, *weights: Rational) -> Expression:
        return self._add_mean(self._model.variable(), x, weights)

    def _of_quad_over_lin(self, x: Array, y: Array) -> Expression:
        return self.add_cone(self._model.variable(), x, y[0])

    def _of_quad_form(self, x: Array, P: Array) -> Expression:
        t = self._model.variable()
        self._add_blocks(P, P.dot(x.reshape(-1, 1)), diagonal(t, 1))
        return t

    def _of_huber(self, x: Array, threshold: Rational) -> Expression:
        inner = self._model.variable()
        square = self.add_cone(self._model.variable(), numpy.array([inner], object), _ONE)
        return square + 2 * threshold * self._absolute(x[0] - inner)

    def _of_sum_largest(self, x: Array, count: Rational) -> Expression:
        cut = self._model.variable()
        return UNKNOWNS.sum([cut * min(count, len(x)), *(self._above([f - cut, _ZERO]) for f in x)])

    def _of_dotsort(self, x: Array, *weights: Rational) -> Expression:
        """Summation by parts: each step down in the sorted weights counts the entries above it once more."""
        descending = sorted(weights, reverse=True)
        steps = [(count, high - low) for count, (high, low) in enumerate(itertools.pairwise(descending), 1)]
        above = [step * self._of_sum_largest(x, count) for count, step in steps if step]
        return UNKNOWNS.sum([descending[-1] * UNKNOWNS.sum(x), *above])

    def _of_lambda_max(self, A: Array) -> Expression:
        t = self._model.variable()
        self._model.add_psd(diagonal(t, len(A)) - self._self_adjoint(A))
        return t

    def _of_lambda_sum_largest(self, A: Array, count: Rational) -> Expression:
        cut, excess = self._model.variable(), self._matrix(len(A), [A])
        self._model.add_psd(excess)
        self._model.add_psd(excess + diagonal(cut, len(A)) - self._self_adjoint(A))
        return min(count, len(A)) * cut + excess.trace()

    def _of_sigma_max(self, A: Array) -> Expression:
        t, (height, width) = self._model.variable(), A.shape
        self._add_blocks(diagonal(t, height), A, diagonal(t, width))
        return t

    def _of_nuclear_norm(self, A: Array) -> Expression:
        U, V = (self._matrix(size, [A]) for size in A.shape)
        self._add_blocks(U, A, V)
        return (U.trace() + V.trace()) / 2

    def _of_matrix_frac(self, X: Array, P: Array) -> Expression:
        T = self._matrix(X.shape[1], [X, P])
        self._add_blocks(self._self_adjoint(P), X, T)
        return T.trace()
