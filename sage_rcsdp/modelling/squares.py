"""The arguments of ``Model.polynomial`` and ``Model.add_sos``."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Collection
from typing import Any

from ..algebra.rings import QQ, Array, exact
from ..algebra.sparse import Row
from ..errors import InputError, LimitError
from ..inputs.polynomials import MAX_DEGREE
from ..inputs.scalars import integer, shown
from ..inputs.statements import items
from ..inputs.unknowns import Expression, name_of
from ..programs.limits import MAX_VARIABLES
from ..reductions.identities import Squares, Terms

Reader = Callable[[Any, str], Array]


def _scalar(value: Any, where: str, unknowns: Collection[str], read: Reader) -> Expression:
    """Each of its names is either an indeterminate or one of the ``unknowns``."""
    array = read(value, where)
    if array.ndim or array.flat[0].imag():
        raise InputError(f"{where} must be one real polynomial, not {shown(value)}")
    f = array.flat[0]
    for name in set(f.indeterminates).intersection(unknowns):
        raise InputError(f"{name} is a variable of the model, so it cannot be an indeterminate too; rename one of them")
    for name in sorted(f.variables().difference(unknowns, f.indeterminates)):
        raise InputError(f"{where} has the variable {name}, which is of another model")
    return f


def _known(value: Any, where: str, unknowns: Collection[str], read: Reader) -> Expression:
    f = _scalar(value, where, unknowns, read)
    for name in f.variables().intersection(unknowns):
        raise InputError(
            f"{where} has the unknown {name}. With its multiplier that is a product of two unknowns, which is not "
            "convex"
        )
    return f


def basis_of(
    variables: Any, degree: Any, monomials: Any, unknowns: Collection[str], read: Reader
) -> tuple[tuple[str, ...], list[Expression]]:
    """The names of the indeterminates, and the polynomials that get a coefficient: by default the lowest first."""
    names = tuple(name_of(x, "polynomial() takes a list of indeterminates") for x in items(variables, "variables"))
    if len(set(names)) < len(names):
        raise InputError(f"polynomial() is given an indeterminate twice, in {shown(names)}")
    for name in set(names).intersection(unknowns):
        raise InputError(f"{name} is a variable of the model, so it cannot be an indeterminate too; rename one of them")
    if (degree is None) == (monomials is None):
        raise InputError("polynomial() takes either a degree or a list of monomials")
    if monomials is not None:
        basis = [_scalar(b, "a monomial", unknowns, read) for b in items(monomials, "monomials")]
        for name in set().union(*(b.variables() for b in basis)).difference(names):
            raise InputError(f"a monomial has {name}, which is not one of the indeterminates {shown(names)}")
        return names, basis
    most = integer(degree, "degree", MAX_DEGREE)
    if (count := math.comb(len(names) + most, most)) > MAX_VARIABLES:
        raise LimitError(f"the polynomial has {count} coefficients, over the limit of {MAX_VARIABLES} variables")
    products = (b for k in range(most + 1) for b in itertools.combinations_with_replacement(names, k))
    return names, [Expression({tuple(sorted(b)): QQ.one()}) for b in products]


def constraint_of(
    f: Any,
    inequalities: Any,
    equations: Any,
    degree: Any,
    length: Any,
    unknowns: Collection[str],
    read: Reader,
    row: Callable[[Expression, str], Row],
) -> Squares:
    """The coefficients of f become rows in the ``unknowns``."""
    whole = _scalar(f, "the polynomial of add_sos", unknowns, read)
    coefficients = whole.coefficients_by(whole.variables().difference(unknowns))
    for product in (product for a in coefficients.values() for product in a.terms if len(product) > 1):
        raise InputError(
            f"the polynomial of add_sos has {'*'.join(product)}, a product of two unknowns, which is not convex; fix "
            "one of its factors"
        )
    p = {b: row(a, "a coefficient in add_sos") for b, a in coefficients.items()}

    def known(values: Any, where: str) -> list[Terms]:
        found = (_known(g, f"one of the {where} of add_sos", unknowns, read) for g in items(values, where))
        return [{b: exact(a) for b, a in g.terms.items()} for g in found]

    most_squares = None if length is None else integer(length, "length", MAX_DEGREE)
    squares = Squares(p, known(inequalities, "inequalities"), known(equations, "equations"), None, most_squares)
    needed = max(map(len, squares.monomials()), default=0)
    most = needed + needed % 2 if degree is None else integer(degree, "degree", MAX_DEGREE)
    if most < needed:
        raise InputError(
            f"the degree {most} of add_sos is too low for a polynomial of degree {needed}; raise it, or leave it out"
        )
    return squares._replace(degree=most) if squares.inequalities or squares.equations else squares
