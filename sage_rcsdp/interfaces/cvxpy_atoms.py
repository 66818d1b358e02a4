"""CVXPY's convex and concave atoms, as semidefinite constraints with rational data.

A convex atom becomes a new variable that is at least its value, and a concave one a variable that is at most that.
Under CVXPY's rules of convexity this changes neither the feasible set nor the infimum.
"""

from __future__ import annotations

import functools
from collections import Counter
from collections.abc import Callable, Sequence
from fractions import Fraction
from math import lcm
from typing import Any

import numpy

from ..algebra.inertia import rational_rank
from ..algebra.rings import QQ, Array
from ..errors import InputError
from ..inputs.arrays import as_array, conjugate, each
from ..inputs.cvxpy_trees import kinds_of
from ..inputs.scalars import rational, shown
from ..inputs.unknowns import UNKNOWNS, Expression
from ..modelling.hermitian import doubled
from ..modelling.model import Model

_ONE, _ZERO = UNKNOWNS.one(), UNKNOWNS.zero()
_MOST_DENOMINATOR = 1024  # of an exponent, as in CVXPY
_ROUNDING = 1e-14  # by which a float exponent such as 1/3 may differ from its fraction


def hermitian_part(A: Array) -> Array:
    """What CVXPY means by a semidefinite matrix that is not symmetric."""
    return each(lambda a, b: a if a == b else (a + b) / 2, A, conjugate(A).T)


def _diagonal(t: Expression, size: int) -> Array:
    array = numpy.full((size, size), _ZERO, object)
    numpy.fill_diagonal(array, t)
    return array


def _real_vector(x: Array) -> Array:
    """A real vector of the same length."""
    return numpy.array([part for f in x.flat for part in (f.real(), f.imag()) if part], object)


def _exponent(value: Any) -> Fraction:
    p = Fraction(float(getattr(value, "value", value))).limit_denominator(_MOST_DENOMINATOR)
    if abs(p - float(getattr(value, "value", value))) > _ROUNDING * abs(p):
        raise InputError(f"the exponent {value} is no fraction with a denominator up to {_MOST_DENOMINATOR}; give one")
    return p


def _along_axis(atom: Any, x: Array, function: Callable[[Array], Expression]) -> list[Expression]:
    axis = getattr(atom, "axis", None)
    axes = range(x.ndim) if axis is None else numpy.atleast_1d(axis)
    return list(map(function, numpy.moveaxis(x, axes, range(-len(axes), 0)).reshape(atom.size, -1)))


class Epigraphs:
    """The method ``_of_name`` is for the atom of that name. It takes the atom and the arrays of its arguments."""

    def __init__(self, model: Model, has_rank_bound: bool) -> None:
        self._model, self._has_rank_bound = model, has_rank_bound

    def value(self, atom: Any, arguments: list[Array]) -> Any:
        """What stands for an atom."""
        name = kinds_of(atom)[0].removesuffix("Approx")
        method = getattr(self, f"_of_{name.lower()}", None)
        if method is None:
            raise InputError(
                f"CVXPY's {name}, in {shown(str(atom))}, is not supported: only atoms of the semidefinite, "
                "second-order and linear cones are, and the manual lists them"
            )
        if atom.is_constant():  # the rules of convexity let it occur with either sign
            return self._constant(name, atom, *arguments)
        return method(atom, *arguments)

    @staticmethod
    def _constant(name: str, atom: Any, x: Array, *others: Array) -> Any:
        if name.lower() == "power" and _exponent(atom.p).denominator == 1:
            return each(lambda a: a ** int(_exponent(atom.p)), x)
        if name == "quad_over_lin":
            return _along_axis(atom, x, lambda part: conjugate(part).dot(part) / others[0].flat[0])
        raise InputError(f"the constant {shown(str(atom))} may be irrational; give it as a number")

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
        is_complex = any(f.imag() for array in like for f in array.flat)
        return as_array((self._model.hermitian_matrix if is_complex else self._model.symmetric_matrix)(size), "")

    def _self_adjoint(self, A: Array) -> Array:
        self._model.add_zero(A - conjugate(A).T)
        return hermitian_part(A)

    def add_cone(self, t: Expression, x: Array, y: Expression | None = None) -> Expression:
        """The constraint |x|^2 <= t y with t, y >= 0, where y is t unless it is given. It returns t."""
        y = t if y is None else y
        counts: Counter[Expression] = Counter(_real_vector(x))  # a symmetric matrix has most entries twice
        if self._has_rank_bound and y.variables() and len(counts) > 1:
            # The factor of one large matrix with no constant pivot would have too many unknowns.
            shares = [self._model.variable() for _ in counts]
            self._model.add_zero(UNKNOWNS.sum(shares) - t)
            for share, (f, k) in zip(shares, counts.items()):
                self._model.add_psd([[y / k, f], [f, share]])
        else:
            weights = _diagonal(y, len(counts)) / numpy.array(list(counts.values()), object)
            self._add_blocks(_diagonal(t, 1), numpy.array([list(counts)], object), weights)
        if not counts:
            self._model.add_nonnegative(y)
        return t

    def _add_mean(self, top: Expression, values: Sequence[Expression], weights: Sequence[Fraction]) -> Expression:
        """The constraint that ``top`` is at most a weighted geometric mean. It returns ``top``.

        With copies of ``top`` the factors number a power of 2, and means of two are matrices of size 2. Those imply
        top >= 0 if there are copies, and otherwise bound its absolute value.
        """
        scale = lcm(*(w.denominator for w in weights))
        factors = [x for x, w in zip(values, weights) for _ in range(int(w * scale))]
        factors += [top] * (2 ** (len(factors) - 1).bit_length() - len(factors))

        def bounded(mean: Expression, part: tuple[Expression, ...]) -> Expression:
            half = (len(part) + 1) // 2
            self._model.add_psd([[mean_of(part[:half]), mean], [mean, mean_of(part[-half:])]])
            return mean

        @functools.cache
        def mean_of(part: tuple[Expression, ...]) -> Expression:
            return part[0] if len(set(part)) == 1 else bounded(self._model.variable(), part)

        return bounded(top, tuple(factors))

    def _absolute(self, x: Expression) -> Expression:
        return self.add_cone(self._model.variable(), numpy.array([x], object)) if x.imag() else self._above([x, -x])

    def _of_abs(self, atom: Any, x: Array) -> Any:
        return each(self._absolute, x)

    def _of_maximum(self, atom: Any, *arguments: Array) -> Any:
        return each(lambda *values: self._above(values), *arguments)

    def _of_minimum(self, atom: Any, *arguments: Array) -> Any:
        return each(lambda *values: self._above(values, -1), *arguments)

    def _of_max(self, atom: Any, x: Array) -> Any:
        return _along_axis(atom, x, self._above)

    def _of_min(self, atom: Any, x: Array) -> Any:
        return _along_axis(atom, x, lambda part: self._above(part, -1))

    def _of_norm1(self, atom: Any, x: Array) -> Any:
        return _along_axis(atom, each(self._absolute, x), numpy.sum)

    def _of_norm_inf(self, atom: Any, x: Array) -> Any:
        def largest(part: Array) -> Expression:
            return self._above([a for f in part for a in ([self._absolute(f)] if f.imag() else [f, -f])])

        return _along_axis(atom, x, largest)

    def _of_pnorm(self, atom: Any, x: Array) -> Any:
        p = _exponent(getattr(atom, "original_p", atom.p))
        if p < 1:
            raise InputError(f"the p-norm with p = {p} is not supported; p must be at least 1")

        def norm(part: Array) -> Expression:
            if p == 2:
                return self.add_cone(self._model.variable(), part)
            shares = [self._model.variable() for _ in part]  # |xi|^p / t^(p - 1), where t is their sum
            for f, share in zip(part, shares):
                self._add_mean(self._absolute(f), [share, sum(shares, _ZERO)], [1 / p, 1 - 1 / p])
            return sum(shares, _ZERO)

        return _along_axis(atom, x, norm)

    def _of_power(self, atom: Any, x: Array) -> Any:
        p = _exponent(atom.p)
        is_even = p.denominator == 1 and p > 1 and p.numerator.bit_count() == 1  # for any other p, CVXPY wants x >= 0

        def power(f: Expression) -> Expression:
            if p in (0, 1):
                return f ** int(p)
            t = self._model.variable()
            if p < 0:
                self._add_mean(_ONE, [t, f], [1 / (1 - p), -p / (1 - p)])
            elif p < 1:
                self._add_mean(t, [f, _ONE], [p, 1 - p])
            else:
                self._add_mean(f, [t, _ONE], [1 / p, 1 - 1 / p])
                self._model.add_nonnegative([] if is_even else f)
            return t

        return each(power, x)

    def _of_geomean(self, atom: Any, x: Array) -> Any:
        given = [Fraction(str(rational(w, "a weight of geo_mean"))) for w in atom.p]
        weights = [_exponent(w / sum(given)) for w in given]
        if sum(weights) != 1 or lcm(*(w.denominator for w in weights)) > _MOST_DENOMINATOR**2:
            raise InputError("the weights of geo_mean are no simple fractions; give them as small integers")
        kept = getattr(atom, "_keep", None)  # the places whose weight is not zero

        def mean(part: Array) -> Expression:
            values = part if len(part) == len(weights) else part[kept]
            return self._add_mean(self._model.variable(), values, weights)

        return _along_axis(atom, x, mean)

    def _of_quad_over_lin(self, atom: Any, x: Array, y: Array) -> Any:
        return _along_axis(atom, x, lambda part: self.add_cone(self._model.variable(), part, y.flat[0]))

    def _of_quadform(self, atom: Any, x: Array, P: Array) -> Any:
        x = x.reshape(-1, 1)
        if not any(f.variables() for f in x.flat):
            return conjugate(x).T.dot(P).dot(x)[0, 0].real()
        sign = 1 if atom.is_atom_convex() else -1
        P = sign * hermitian_part(P.reshape(len(x), len(x)))
        if rational_rank([[f.terms.get((), QQ.zero()) for f in row] for row in doubled(P)]) is None:
            raise InputError(
                "the matrix of a quad_form is semidefinite only up to rounding; give exact data, or write it as "
                "sum_squares(F @ x)"
            )
        t = self._model.variable()
        self._add_blocks(P, P.dot(x), _diagonal(t, 1))
        return sign * t

    def _of_huber(self, atom: Any, x: Array) -> Any:
        M = as_array(atom.M.value, "the threshold of huber").flat[0]

        def huber(f: Expression) -> Expression:
            inner = self._model.variable()
            square = self.add_cone(self._model.variable(), numpy.array([inner], object), _ONE)
            return square + 2 * M * self._absolute(f - inner)

        return each(huber, x)

    def _of_sum_largest(self, atom: Any, x: Array) -> Any:
        k = rational(getattr(atom.k, "value", atom.k), "the count of sum_largest")

        def total(part: Array) -> Expression:
            cut = self._model.variable()
            return UNKNOWNS.sum([cut * min(k, len(part)), *(self._above([f - cut, _ZERO]) for f in part)])

        return _along_axis(atom, x, total)

    def _of_lambda_max(self, atom: Any, A: Array) -> Any:
        t = self._model.variable()
        self._model.add_psd(_diagonal(t, len(_one_matrix(A))) - self._self_adjoint(A))
        return t

    def _of_lambda_sum_largest(self, atom: Any, A: Array) -> Any:
        cut, excess = self._model.variable(), self._matrix(len(_one_matrix(A)), [A])
        self._model.add_psd(excess)
        self._model.add_psd(excess + _diagonal(cut, len(A)) - self._self_adjoint(A))
        return min(rational(atom.k, "the count of lambda_sum_largest"), len(A)) * cut + excess.trace()

    def _of_sigma_max(self, atom: Any, A: Array) -> Any:
        t, (height, width) = self._model.variable(), _one_matrix(A).shape
        self._add_blocks(_diagonal(t, height), A, _diagonal(t, width))
        return t

    def _of_normnuc(self, atom: Any, A: Array) -> Any:
        U, V = (self._matrix(size, [A]) for size in _one_matrix(A).shape)
        self._add_blocks(U, A, V)
        return (U.trace() + V.trace()) / 2

    def _of_matrixfrac(self, atom: Any, X: Array, P: Array) -> Any:
        X = X.reshape(len(P), -1)
        T = self._matrix(X.shape[1], [X, P])
        self._add_blocks(self._self_adjoint(P), X, T)
        return T.trace()

    def _of_tr_inv(self, atom: Any, P: Array) -> Any:
        return self._of_matrixfrac(atom, _diagonal(_ONE, len(P)), P)


def _one_matrix(A: Array) -> Array:
    if A.ndim != 2:
        raise InputError("a function of a stack of matrices is not supported; apply it to each matrix")
    return A
