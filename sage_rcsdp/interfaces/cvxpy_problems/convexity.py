"""The rules of disciplined convex programming (DCP), entry by entry and in exact arithmetic.

CVXPY's own verdict is not used: it takes -1e-11 for nonnegative, and some of its rules are wrong.

The model replaces a convex atom f by a variable t >= f, and a concave one by t <= f. That is the same problem if moving
t away from f never helps. For an atom within a convex atom g, it follows from g(u) >= g(x) + g'(x) (u - x) once each
entry of g'(x) has the sign of the way in which that entry of u may move away from x.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy

from ...inputs.unknowns import UNKNOWNS, Expression
from .source import Atom

CONVEX, CONCAVE = 1, -1

_ONE = UNKNOWNS.one()
_ALWAYS_CONCAVE = ("min", "geo_mean", "concave_pnorm")
_INCREASING = ("max", "min", "sum_largest", "geo_mean", "concave_pnorm")
_GROWING_WITH_MODULUS = ("abs", "norm_inf", "pnorm", "even_power", "huber")


def _curvature(atom: Atom) -> int:
    is_root = atom.name == "power" and 0 < atom.numbers[0] < 1
    return CONCAVE if is_root or atom.name in _ALWAYS_CONCAVE else CONVEX


def _slopes(atom: Atom) -> list[Any]:
    """For each argument, what has the signs of the partial derivatives; or ``None`` if those are unknown."""
    x = atom.arguments[0]
    if atom.name in _INCREASING:
        return [_ONE]
    if atom.name in _GROWING_WITH_MODULUS:
        return [x]
    if atom.name == "power":  # above 1, a convex argument must be known to lie in the domain x >= 0
        return [x if atom.numbers[0] > 1 else _ONE * atom.numbers[0]]
    if atom.name == "quad_over_lin":
        return [x, -_ONE]
    if atom.name == "quad_form":
        return [atom.arguments[1].dot(x), None]
    if atom.name == "dotsort":
        return [_ONE if min(atom.numbers) >= 0 else -_ONE if max(atom.numbers) <= 0 else None]
    return [None] * len(atom.arguments)


class Convexity:
    """What is known of the variables, and of the atoms so far."""

    def __init__(self) -> None:
        self._curvatures: dict[str, int] = {}  # of the symbols
        self._signs: set[tuple[str, int]] = set()  # a name and 1 if it is nonnegative, and -1 if it is nonpositive

    def assume_nonnegative(self, f: Expression) -> None:
        """Learn the sign of a variable from a bound f >= 0 on it."""
        products = [product for product in f.terms if product]
        if len(products) == 1 and f.terms.get((), 0) <= 0:
            self._signs.add((products[0][0], f.terms[products[0]].sign()))

    def _has_sign(self, f: Expression, sign: int) -> bool:
        """Whether each term of ``sign`` times the real part of f is nonnegative."""
        return all(
            (len(product) == 1 and (product[0], sign * a.sign()) in self._signs) if product else sign * a > 0
            for product, a in f.real().terms.items()
        )

    def has_curvature(self, f: Expression, curvature: int) -> bool:
        """Whether the real part is convex, or concave, and the imaginary part affine."""
        return self.is_affine(f.imag()) and all(
            len(product) == 1 and self._curvatures.get(product[0], 0) * curvature * a.sign() >= 0
            for product, a in f.real().terms.items()
            if product
        )

    def is_affine(self, f: Expression) -> bool:
        """Whether it has neither an atom nor a product of variables."""
        products = (product for part in (f.real(), f.imag()) for product in part.terms if product)
        return all(len(product) == 1 and product[0] not in self._curvatures for product in products)

    def allows(self, atom: Atom) -> bool:
        """Whether the atom of its arguments is as convex, or as concave, as the atom is."""
        if all(self.is_affine(f) for argument in atom.arguments for f in argument.flat):
            return True
        return all(
            self._fits(f, slope, _curvature(atom))
            for argument, slopes in zip(atom.arguments, _slopes(atom))
            for f, slope in numpy.broadcast(argument, slopes)
        )

    def _fits(self, f: Expression, slope: Expression | None, curvature: int) -> bool:
        if self.is_affine(f):
            return True
        signs = [] if slope is None else [sign for sign in (1, -1) if self._has_sign(slope, sign)]
        return any(self.has_curvature(f, sign * curvature) for sign in signs)

    def add(self, name: str, atom: Atom) -> None:
        """Learn the curvature and the sign of an atom that is allowed."""
        self._curvatures[name] = _curvature(atom)
        self._signs.update((name, sign) for sign in (1, -1) if self._atom_has_sign(atom, sign))

    def _atom_has_sign(self, atom: Atom, sign: int) -> bool:
        def with_sign(wanted: int) -> Iterable[bool]:
            return (self._has_sign(f, wanted) for f in atom.arguments[0].flat)

        if atom.name in ("max", "min"):  # one nonnegative entry makes a maximum nonnegative
            return any(with_sign(sign)) if sign == _curvature(atom) else all(with_sign(sign))
        if atom.name == "sum_largest":
            return all(with_sign(sign))
        if atom.name == "dotsort":
            return any(all(s * w >= 0 for w in atom.numbers) and all(with_sign(s * sign)) for s in (1, -1))
        return sign == 1 and atom.name not in ("lambda_max", "lambda_sum_largest")
