"""Scalars, vectors and matrices of a model, as NumPy arrays of expressions."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable
from typing import Any

import numpy

from sage.structure.element import Matrix as SageMatrix
from sage.structure.element import Vector as SageVector

from ..algebra.rings import Array
from ..errors import InputError
from . import expressions
from .libraries import is_symbolic, is_sympy
from .scalars import OneWarning, shown
from .unknowns import IMAGINARY_UNIT, UNIT, UNKNOWNS, Expression, from_terms


def each(function: Callable[..., Any], *arrays: Any) -> Array:
    """A function applied entry by entry, with NumPy's broadcasting."""
    return numpy.asarray(numpy.frompyfunc(function, len(arrays), 1)(*arrays), object)


def _expression(value: Any, where: str) -> Expression:
    """A number or a polynomial of another library, which may be complex."""
    if isinstance(value, str) or is_symbolic(value) or is_sympy(value) or expressions.is_polynomial(value):
        found = expressions.raw_terms(value, where, "a polynomial")
    else:
        found = {(): value}
    return from_terms(found, value, where)


def names_in(entries: Iterable[Expression]) -> list[str]:
    """The real variables of the entries, in order."""
    found = (name for entry in entries for name in sorted(entry.variables(), reverse=True))  # re before im
    return list(dict.fromkeys(found))


def as_array(value: Any, where: str) -> Array:
    """A scalar, or a Sage, SymPy, SciPy, NumPy or nested-list array."""
    shape, entries = _flattened(value, where)
    array = numpy.empty(len(entries), object)
    with OneWarning():
        for k, entry in enumerate(entries):
            if isinstance(entry, bool):
                raise InputError(
                    f"{where} is {entry}: a comparison is evaluated at once. Write a - b for a == b or a >= b"
                )
            array[k] = entry if isinstance(entry, Expression) else _expression(entry, where + _place(k, shape))
    return array.reshape(shape)


def _place(k: int, shape: tuple[int, ...]) -> str:
    return str(list(map(int, numpy.unravel_index(k, shape)))) if shape else ""


def _flattened(value: Any, where: str) -> tuple[tuple[int, ...], list[Any]]:
    value = value.toarray() if hasattr(value, "toarray") else value
    if isinstance(value, SageMatrix):
        return value.dimensions(), value.list()
    if isinstance(value, numpy.ndarray):
        return value.shape, list(value.flat)
    if is_sympy(value) and hasattr(value, "shape"):
        return tuple(value.shape), list(value)
    if not isinstance(value, (list, tuple, SageVector)):
        return (), [value]
    parts = [_flattened(item, where) for item in value]
    if len({shape for shape, _ in parts}) > 1:
        raise InputError(f"{where} is {shown(value)}, whose parts differ in shape; join blocks with block_matrix")
    return (len(parts), *(parts[0][0] if parts else ())), [entry for _, entries in parts for entry in entries]


def conjugate(array: Array) -> Array:
    """Of each entry."""
    return each(Expression.conjugate, array)


def is_complex(*arrays: Array) -> bool:
    """Whether an entry has an imaginary part."""
    return any(UNIT in product for array in arrays for f in array.flat for product in f.terms)


def hermitian_part(A: Array) -> Array:
    """Of a matrix, or of each matrix in a stack."""
    return each(lambda a, b: a if a == b else (a + b) / 2, A, conjugate(A).swapaxes(-1, -2))


def diagonal(t: Expression, size: int) -> Array:
    """A multiple of the identity matrix."""
    array = numpy.full((size, size), UNKNOWNS.zero(), object)
    numpy.fill_diagonal(array, t)
    return array


def self_adjoint(name: str, size: int, is_complex: bool) -> Array:
    """A symmetric or Hermitian matrix of variables, such as X_0_1, or H_0_1_re and H_0_1_im."""
    array = numpy.empty((size, size), object)
    for i, j in itertools.combinations_with_replacement(range(size), 2):
        array[i, j] = variable(f"{name}_{i}_{j}", is_complex and i != j)
        array[j, i] = array[i, j].conjugate()
    return array


def variable(name: str, is_complex: bool) -> Expression:
    """A real variable, or a complex one made of two."""
    if not is_complex:
        return UNKNOWNS.variable(name)
    return UNKNOWNS.variable(f"{name}_re") + IMAGINARY_UNIT * UNKNOWNS.variable(f"{name}_im")
