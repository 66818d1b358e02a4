"""The rings and constructors of Sage that the package uses, and names for the types of their elements.

Sage has no type annotations, so the type names only serve the reader.
"""

import functools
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


def exactly(value: float) -> Rational:
    """The rational number that a float is."""
    numerator, denominator = float(value).as_integer_ratio()
    return QQ(numerator) / denominator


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
