"""CVXPY's atoms that are not affine, entry by entry: each becomes a number or the symbol of an :class:`Atom`."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partialmethod
from math import lcm, prod
from typing import Any

import numpy

from ...algebra.rings import QQ, Array, Rational
from ...errors import InputError
from ...inputs.arrays import as_array, conjugate, diagonal, each, hermitian_part, is_complex
from ...inputs.cvxpy_trees import is_cvxpy, kinds_of
from ...inputs.scalars import OneWarning, looks_rounded, rational, shown
from ...inputs.unknowns import UNKNOWNS, Expression
from .convexity import Convexity
from .source import Atom, symbol
from .values import Irrational, OutsideDomain, Rationals

NOT_DCP = (
    "does not follow the rules of convexity (DCP), applied to its exact numbers; state what is not convex as a rank "
    "bound, or use minimize_polynomial"
)
_INVERTED = (
    ". In matrix_frac(x, P) with an array P, CVXPY has rounded the inverse of P; matrix_frac(x, Constant(P)) "
    "avoids that"
)
_MOST_DENOMINATOR = 1024  # of an exponent, as in CVXPY
_MOST_FACTORS = _MOST_DENOMINATOR**2  # in the mean that states a power
_ROUNDING = 1e-14  # by which a float exponent such as 1 - 1/3 may differ from its fraction
_NEARLY_SYMMETRIC = QQ(1) / 10**5  # within this relative distance CVXPY takes a matrix for symmetric
_OF_REAL_ARGUMENTS = (
    "max", "min", "concave_pnorm", "power", "even_power", "geo_mean", "huber", "sum_largest", "dotsort",
)  # fmt: skip


def _name(node: Any) -> str:
    """That of its class, as it is in all versions of CVXPY."""
    return kinds_of(node)[0].removesuffix("Approx").removesuffix("Atom").replace("_", "").lower()


def check_supported(node: Any) -> None:
    """Refuse an atom that :class:`Atoms` does not know."""
    if hasattr(Atoms, f"_of_{_name(node)}") and (_name(node) != "prod" or not node.variables()):
        return
    remedy = "only atoms of the semidefinite, second-order and linear cones are, and the manual lists them"
    raise InputError(
        f"CVXPY's {kinds_of(node)[0]}, in {shown(str(node))}, is not supported: "
        + (remedy if node.variables() else "it may be irrational, so give this constant as a number")
    )


def _exponent(value: Any) -> Rational:
    """The fraction that a float stands for. An integer must be exact, as the domain and the curvature turn on it."""
    given = float(getattr(value, "value", value))
    p = Fraction(given).limit_denominator(_MOST_DENOMINATOR) if abs(given) <= _MOST_FACTORS else Fraction(0)
    tolerance = 0 if p.denominator == 1 else _ROUNDING * abs(p)
    if not abs(p - given) <= tolerance or abs(p.numerator) > _MOST_FACTORS:
        raise InputError(
            f"the exponent {given} is no fraction with a denominator up to {_MOST_DENOMINATOR} and a numerator up to "
            f"{_MOST_FACTORS}; give one"
        )
    return QQ(p.numerator) / p.denominator


def _vector(*entries: Expression) -> Array:
    return numpy.array(entries, object)


def _is_constant(*arrays: Array) -> bool:
    return not any(f.variables() for array in arrays for f in array.flat)


class Atoms:
    """Lists the atoms that are ``found``. ``_of_name`` takes the arguments of CVXPY's atom of that name."""

    def __init__(self, convexity: Convexity, read: Callable[[Any], Array]) -> None:
        self.found: list[Atom] = []
        self._convexity, self._read = convexity, read
        self._node: Any = None  # which is being read

    def value(self, node: Any, arguments: list[Array]) -> Any:
        """What stands for an atom of CVXPY."""
        check_supported(node)
        if not all(argument.size for argument in arguments):
            raise InputError(f"{shown(str(node))} has an argument with no entries")
        self._node = node
        return getattr(self, f"_of_{_name(node)}")(*arguments)

    def _refusal(self, reason: str) -> InputError:
        return InputError(f"{shown(str(self._node))} {reason}")

    def _atom(self, name: str, *arguments: Array, numbers: Sequence[Rational] = ()) -> Expression:
        """The value of an atom of constants, and otherwise its symbol."""
        atom = Atom(name, arguments, tuple(numbers))
        if name in _OF_REAL_ARGUMENTS and is_complex(*arguments):
            raise self._refusal("has an argument that is not real; take its real()")
        if _is_constant(*arguments):
            try:
                return UNKNOWNS(Rationals().of(atom))
            except Irrational:
                reason = "is a constant that may be irrational; give it as a number"
            except OutsideDomain:
                reason = "is not defined: its constant argument is outside its domain"
            if not self._node.variables():  # an entry of a larger array may stay an atom
                raise self._refusal(reason)
        if not self._convexity.allows(atom):
            is_high_power = name in ("power", "even_power") and numbers[0] > 1
            raise self._refusal(NOT_DCP + (". For the power of a positive part, write pos()" if is_high_power else ""))
        self._convexity.add(symbol(len(self.found)), atom)
        self.found.append(atom)
        return UNKNOWNS.variable(symbol(len(self.found) - 1))

    def _number(self, value: Any, where: str) -> Rational:
        """A number that the atom holds beside its arguments."""
        node = self._node
        f = (self._read(value) if is_cvxpy(value) else as_array(value, where)).flat[0]
        self._node = node  # reading may have met other atoms
        if f.variables() or f.imag() or f.terms.get((), 0) < 0:
            raise self._refusal(f"needs a finite number that is not negative as {where}")
        return f.terms.get((), QQ.zero())

    def _along_axis(self, x: Array, function: Callable[[Array], Expression]) -> Array:
        """A function of each vector that is reduced. As in CVXPY, the first index runs fastest in that vector."""
        axis = getattr(self._node, "axis", None)
        axes = list(range(x.ndim) if axis is None or not x.ndim else numpy.atleast_1d(axis))
        moved = numpy.moveaxis(x, axes[::-1], range(-len(axes), 0))
        shape = moved.shape[: x.ndim - len(axes)]
        return _vector(*map(function, moved.reshape(prod(shape), -1))).reshape(shape)

    def _reduced(self, name: str, x: Array, *numbers: Rational) -> Array:
        return self._along_axis(x, lambda part: self._atom(name, part, numbers=numbers))

    def _entrywise(self, name: str, *arguments: Array, numbers: Sequence[Rational] = ()) -> Array:
        return each(lambda *entries: self._atom(name, _vector(*entries), numbers=numbers), *arguments)

    def _matrix(self, A: Array) -> Array:
        if A.ndim != 2:
            raise self._refusal("is a function of a stack of matrices; apply it to each matrix")
        return A

    def _self_adjoint(self, A: Array) -> Array:
        """The domain makes this matrix Hermitian. Where only its rounded data keep it from that, this is not meant."""
        sizes: dict[Any, Rational] = {}
        for f in self._matrix(A).flat:
            for product, a in [*f.real().terms.items(), *f.imag().terms.items()]:
                sizes[product] = max(sizes.get(product, 0), abs(a))
        for f in (A - conjugate(A).T).flat:
            for part in filter(None, (f.real(), f.imag())):
                is_slight = all(abs(a) <= _NEARLY_SYMMETRIC * sizes[product] for product, a in part.terms.items())
                if is_slight or not part.variables():
                    raise self._refusal("needs a matrix that is exactly symmetric or Hermitian; give (A + A.H) / 2")
        return A

    _of_abs = partialmethod(_entrywise, "abs")
    _of_maximum = partialmethod(_entrywise, "max")
    _of_minimum = partialmethod(_entrywise, "min")
    _of_max = partialmethod(_reduced, "max")
    _of_min = partialmethod(_reduced, "min")
    _of_norminf = partialmethod(_reduced, "norm_inf")

    def _of_cummax(self, x: Array) -> Any:
        def running(part: Array) -> Array:
            return _vector(*itertools.accumulate(part, lambda a, b: self._atom("max", _vector(a, b))))

        if self._node.axis is None and sum(length > 1 for length in x.shape) > 1:
            raise self._refusal("is ambiguous; give it an axis")
        if self._node.axis is None or not x.ndim:
            return running(x.ravel())
        return numpy.apply_along_axis(running, self._node.axis, x)

    def _of_prod(self, x: Array) -> Any:
        return self._along_axis(x, UNKNOWNS.prod)

    def _of_norm1(self, x: Array) -> Any:
        return self._along_axis(self._entrywise("abs", x), UNKNOWNS.sum)

    def _of_pnorm(self, x: Array) -> Any:
        p = _exponent(getattr(self._node, "original_p", self._node.p))
        return self._reduced("pnorm" if p > 1 else "concave_pnorm", x, p)

    def _of_power(self, x: Array) -> Any:
        """CVXPY wants x >= 0, except for a power of 2 as exponent, and with ``approx=False`` for any even one."""
        if self._node.p.value is None:
            raise InputError(f"the parameter {self._node.p.name()} has no value")
        p = _exponent(self._node.p)
        if p in (0, 1) or (p.is_integer() and not self._node.variables() and (p > 0 or all(x.flat))):
            return each(lambda f: f ** int(p), x)
        is_even = p > 0 and (p / 2).is_integer()
        is_everywhere = is_even and (int(p).bit_count() == 1 or kinds_of(self._node)[0] == "Power")
        return self._entrywise("even_power" if is_everywhere else "power", x, numbers=[p])

    def _of_geomean(self, x: Array) -> Any:
        given = [rational(w, "a weight of geo_mean") for w in self._node.p]
        weights = [w / sum(given) for w in given]
        if any(isinstance(w, float) and looks_rounded(w) for w in self._node.p):  # such as thirds
            weights = list(map(_exponent, weights))
        denominators = [int(w.denominator()) for w in weights]
        if sum(weights) != 1 or max(denominators) > _MOST_DENOMINATOR or lcm(*denominators) > _MOST_FACTORS:
            raise InputError("the weights of geo_mean are no simple fractions; give them as small integers")
        kept = getattr(self._node, "_keep", slice(None))  # the places whose weight is not zero

        def mean(part: Array) -> Expression:
            if len(part[kept]) != len(weights):
                raise self._refusal("is ambiguous: its weights do not match its entries")
            return part[kept][0] if len(weights) == 1 else self._atom("geo_mean", part[kept], numbers=weights)

        return self._along_axis(x, mean)

    def _of_quadoverlin(self, x: Array, y: Array) -> Any:
        if is_complex(y) or (_is_constant(y) and y.flat[0].terms.get((), 0) <= 0):
            raise self._refusal("needs a positive denominator")
        return self._along_axis(x, lambda part: self._atom("quad_over_lin", part, y.ravel()))

    def _of_quadform(self, x: Array, P: Array) -> Any:
        x, P = x.ravel(), hermitian_part(P.reshape(x.size, x.size))
        self._remark_on_inverse(self._node.args[1])
        if _is_constant(x) or not any(P.flat):
            return conjugate(x).dot(P).dot(x).real()
        if not _is_constant(P):
            raise self._refusal(NOT_DCP)
        for sign in (1, -1):
            if Rationals().may_be_semidefinite(sign * P):
                return sign * self._atom("quad_form", x, sign * P)
        raise self._refusal(
            "does not follow the rules of convexity (DCP): its matrix is indefinite, or semidefinite only up to "
            f"rounding; give exact data, or write it as sum_squares(F @ x){_INVERTED}"
        )

    @staticmethod
    def _remark_on_inverse(P: Any) -> None:
        """CVXPY turns matrix_frac of an array into a quad_form, so the two cannot be told apart here."""
        if kinds_of(P)[0] == "Constant" and isinstance(P.value, numpy.ndarray):
            with OneWarning() as warning:
                if any(map(looks_rounded, [*P.value.real.flat, *P.value.imag.flat])):
                    warning.remark = _INVERTED

    def _of_huber(self, x: Array) -> Any:
        return self._entrywise("huber", x, numbers=[self._number(self._node.M, "its threshold")])

    def _of_sumlargest(self, x: Array) -> Any:
        return self._reduced("sum_largest", x, self._number(self._node.k, "its count"))

    def _of_dotsort(self, x: Array, W: Array) -> Any:
        if is_complex(W) or not _is_constant(W):
            raise self._refusal("needs real constants as weights")
        weights = [w.terms.get((), QQ.zero()) for w in W.flat] + [QQ.zero()] * (x.size - W.size)
        return self._atom("dotsort", x.ravel(), numbers=weights)

    def _of_lambdamax(self, A: Array) -> Any:
        return self._atom("lambda_max", self._self_adjoint(A))

    def _of_lambdasumlargest(self, A: Array) -> Any:
        count = self._number(self._node.k, "its count")
        return self._atom("lambda_sum_largest", self._self_adjoint(A), numbers=[count])

    def _of_sigmamax(self, A: Array) -> Any:
        return self._atom("sigma_max", self._matrix(A))

    def _of_normnuc(self, A: Array) -> Any:
        return self._atom("nuclear_norm", self._matrix(A))

    def _of_matrixfrac(self, X: Array, P: Array) -> Any:
        return self._atom("matrix_frac", X.reshape(len(P), -1), self._self_adjoint(P))

    def _of_trinv(self, P: Array) -> Any:
        return self._of_matrixfrac(diagonal(UNKNOWNS.one(), len(P)), P)
