"""The rings and constructors of Sage that the package uses, and names for the types of their elements.

Sage has no type annotations, so the type names only serve the reader.
"""

import functools
from collections.abc import Iterable
from fractions import Fraction
from typing import Any, TypeAlias

from sage.libs.pari import pari as _pari
from sage.matrix.constructor import matrix
from sage.matrix.special import identity_matrix
from sage.modules.free_module import FreeModule
from sage.modules.free_module_element import vector as _vector
from sage.rings.complex_arb import ComplexBallField as _ComplexBallField
from sage.rings.finite_rings.finite_field_constructor import GF
from sage.rings.infinity import Infinity
from sage.rings.integer_ring import ZZ
from sage.rings.polynomial.polynomial_ring_constructor import PolynomialRing
from sage.rings.qqbar import AA
from sage.rings.rational_field import QQ
from sage.rings.real_arb import RealBallField as _RealBallField
from sage.rings.real_mpfi import RealIntervalField as _RealIntervalField
from sage.rings.real_mpfr import RealField as _RealField

from ..runtime.threads import require_sage_thread

__all__ = [
    "AA", "GF", "QQ", "ZZ", "ComplexBallField", "Infinity", "PolynomialRing", "RealBallField", "RealField",
    "RealIntervalField", "identity_matrix", "matrix", "pari", "vector",
]  # fmt: skip

Array: TypeAlias = Any  # a NumPy array, of floats or of objects
Ball: TypeAlias = Any
Ideal: TypeAlias = Any
Matrix: TypeAlias = Any
Polynomial: TypeAlias = Any
Rational: TypeAlias = Any
Number: TypeAlias = Any  # a rational number, or an element of the ordered field of the data
Ring: TypeAlias = Any
Vector: TypeAlias = Any

# Sage forgets a ring that has no element left, and takes a millisecond to make it again.
_kept = functools.lru_cache(maxsize=64)
ComplexBallField, RealBallField = _kept(_ComplexBallField), _kept(_RealBallField)
RealIntervalField, RealField, _space = _kept(_RealIntervalField), _kept(_RealField), _kept(FreeModule)

ZZt = PolynomialRing(ZZ, "t")
QQt = PolynomialRing(QQ, "t")


def pari(value: Any) -> Any:
    """A number, a list or a matrix as an object of PARI."""
    require_sage_thread()
    return _pari(value)


def vector(*arguments: Any, **options: Any) -> Vector:
    """Sage's ``vector``, which is ten times slower on a list of rational numbers than their space is."""
    if len(arguments) == 2 and arguments[0] is QQ and type(arguments[1]) is list and not options:
        return _space(QQ, len(arguments[1]))(arguments[1])
    return _vector(*arguments, **options)


RATIONAL_TYPES = (type(QQ.one()), type(ZZ.one()), int)


def is_ordered(ring: Ring) -> bool:
    """Whether it is a real number field of ``real/ordered.py``, whose elements behave much as rational numbers do."""
    return hasattr(ring, "root_number")


def common_ring(values: Iterable[Number]) -> Ring:
    """The ring in which some exact numbers lie together: ``QQ``, or a number field."""
    rings = {a.parent() for a in values if not isinstance(a, RATIONAL_TYPES)}
    return functools.reduce(_joined, sorted(rings, key=str)) if len(rings) > 1 else next(iter(rings), QQ)


def _joined(first: Ring, second: Ring) -> Ring:
    """Sage's coercion would do the same, but hide the error for a field that is too large."""
    if first.has_coerce_map_from(second):
        return first
    return second if second.has_coerce_map_from(first) else first._pushout_(second)


def exact(a: Number) -> Number:
    """An element of ``QQ`` if the number is rational, and otherwise itself."""
    return QQ(a) if isinstance(a, RATIONAL_TYPES) or a.is_rational() else a


def function_of(row: dict[int, Number], length: int, sparse: bool = False) -> Vector:
    """The vector with these entries, over their ring."""
    return vector(common_ring(row.values()), length, row, sparse=sparse)


def rational_ends(a: Number, bits: int) -> tuple[Rational, Rational]:
    """Rational numbers around a number, of that relative accuracy. Both are the number if it is rational."""
    if isinstance(a := exact(a), RATIONAL_TYPES):
        return a, a
    ball = RealBallField(bits + 8)(a)
    return ball.lower().exact_rational(), ball.upper().exact_rational()


def exactly(value: float) -> Rational:
    """The rational number that a float is."""
    numerator, denominator = float(value).as_integer_ratio()
    return QQ(numerator) / denominator


def nearest_fraction(value: float, denominator: int) -> Rational:
    """The rational number nearest to a float, among those with at most that denominator."""
    near = Fraction(value).limit_denominator(denominator)
    return QQ(near.numerator) / near.denominator


def size_in_bits(a: Rational) -> int:
    """The binary logarithm of the size of a nonzero rational number, to within one."""
    return int(a.numerator().nbits() - a.denominator().nbits())


def _warm_up() -> None:
    """Sage builds categories and imports modules on first use. Do that once, and not in every forked worker."""
    polynomials = PolynomialRing(QQ, 2, "x")
    for ring in (ZZ, QQ, polynomials, GF(2**61 - 1, proof=False), ComplexBallField(64)):
        M = matrix(ring, [[2, 1], [1, 1]])
        (M * M * 2 - M).transpose() * vector(ring, [1, 1])
        if ring is QQ or ring.characteristic():
            M.right_kernel_matrix()
    polynomials.change_ring(GF(101)).ideal(0)
    ZZt(QQt([1, 1])).factor()
    ZZ(pari(ZZt.gen()(RealBallField(64)(1)).upper().ceil()))


_warm_up()
