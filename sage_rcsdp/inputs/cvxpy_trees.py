"""CVXPY's affine expressions as exact arrays. They are read as the user wrote them, before any canonical form."""

from __future__ import annotations

import re
from collections.abc import Callable, Container
from typing import Any

import numpy

from ..algebra.pencil import triangle
from ..algebra.rings import Array
from ..errors import InputError
from . import arrays
from .arrays import each
from .libraries import is_of_package
from .scalars import shown
from .unknowns import IMAGINARY_UNIT, UNKNOWNS, Expression

#: These atoms only add, multiply and move entries, and their own ``numeric`` does so on arrays of objects too.
_BY_CVXPY = {
    "AddExpression", "DivExpression", "MulExpression", "NegExpression", "Sum", "Wrap", "broadcast_to", "diag_vec",
    "index", "multiply", "special_index",
}  # fmt: skip
#: That of these would turn the entries into floats.
_BY_NUMPY: dict[str, Callable[..., Any]] = {
    "conj": lambda atom, A: each(Expression.conjugate, A),
    "conv": lambda atom, a, b: numpy.convolve(a.ravel(), b.ravel()),
    "convolve": lambda atom, a, b: numpy.convolve(a, b),
    "cumsum": lambda atom, A: numpy.cumsum(A, atom.axis),
    "diag_mat": lambda atom, A: numpy.diag(A, getattr(atom, "k", 0)),
    "imag": lambda atom, A: each(Expression.imag, A),
    "kron": lambda atom, A, B: numpy.kron(A, B),
    "promote": lambda atom, a: numpy.broadcast_to(a.reshape(()), atom.shape),
    "real": lambda atom, A: each(Expression.real, A),
    "reshape": lambda atom, A: A.reshape(atom.shape, order=atom.order),
    "trace": lambda atom, A: numpy.trace(A, axis1=-2, axis2=-1),
    "transpose": lambda atom, A: numpy.transpose(A, atom.axes),
    "upper_tri": lambda atom, A: A[(..., *numpy.triu_indices(A.shape[-1], 1))],
}
_BY_NUMPY |= {  # those of any number of arguments
    "concatenate": lambda atom, *parts: numpy.concatenate(parts, axis=atom.axis),
    "hstack": lambda atom, *parts: numpy.hstack(parts),
    "vstack": lambda atom, *parts: numpy.vstack(parts),
}


def is_cvxpy(value: Any) -> bool:
    """Whether it is an object of CVXPY, which need not be installed."""
    return is_of_package(value, "cvxpy")


def kinds_of(node: Any) -> list[str]:
    """The names of its class and of the bases."""
    return [kind.__name__ for kind in type(node).__mro__]


def plain_name(variable: Any) -> str:
    """Its name, as far as that can name one of ours."""
    name = re.sub(r"\W", "_", variable.name())
    return name if re.match(r"[^\W\d_]", name) else f"var{name}"


def _is_self_adjoint(variable: Any) -> bool:
    has = variable.attributes.get
    return bool(has("hermitian") or has("PSD") or has("NSD"))


def _pattern(variable: Any) -> Any:
    """The rows and columns of the entries that may be nonzero, if the variable is sparse."""
    return getattr(variable, "sparse_idx", None) if variable.attributes.get("sparsity") else None


def count_unknowns(variable: Any) -> int:
    """The number of real variables in :func:`entries_of`, from the shape alone."""
    has, parts = variable.attributes.get, 2 if variable.attributes.get("complex") else 1
    if _is_self_adjoint(variable):
        return int(variable.size if variable.is_complex() else triangle(variable.shape[0]))
    if has("symmetric"):
        return parts * triangle(variable.shape[0])
    if _pattern(variable) is not None:
        return parts * len(_pattern(variable)[0])
    return parts * int(variable.size // variable.shape[-1] if has("diag") else variable.size)


def entries_of(variable: Any, name: str) -> Array:
    """The entries of a variable, as real variables whose names start with ``name``."""
    has = variable.attributes.get
    if (_is_self_adjoint(variable) or has("symmetric") or has("diag")) and variable.ndim != 2:
        raise InputError(f"the variable {variable.name()} is a stack of matrices; use one variable for each")
    if has("imag") and (has("complex") or _is_self_adjoint(variable)):
        raise InputError(f"{variable.name()} is declared imaginary and more; state its real part as a constraint")
    if _is_self_adjoint(variable):
        return arrays.self_adjoint(name, variable.shape[0], variable.is_complex())
    array, pattern = numpy.empty(variable.shape, object), _pattern(variable)
    allowed = None if pattern is None else set(zip(*pattern))
    for place in numpy.ndindex(*variable.shape):
        if (has("diag") and place[0] != place[1]) or (allowed is not None and place not in allowed):
            array[place] = UNKNOWNS.zero()
        else:
            indices = sorted(place) if has("symmetric") else place  # a complex one too is its own transpose
            entry = arrays.variable("_".join([name, *map(str, indices)]), bool(has("complex")))
            array[place] = IMAGINARY_UNIT * entry if has("imag") else entry
    return array


def numbered_entries(variable: Any) -> Array:
    """The entries of a variable whose name another has too: CVXPY's number tells them apart."""
    return entries_of(variable, f"{plain_name(variable)}_id{variable.id}")


def is_affine_atom(node: Any) -> bool:
    """Whether it is an atom that only adds, multiplies and moves entries."""
    kinds = kinds_of(node)
    return kinds[0].lower() in _BY_NUMPY or not _BY_CVXPY.isdisjoint(kinds)


def _without_ones(shape: tuple[int, ...]) -> list[int]:
    return [length for length in shape if length != 1]


class Reader:
    """Gives the array of an expression.

    It asks ``of_variable``; ``of_atom``, with the arrays of the arguments; and ``of_data``, with a leaf's value.
    """

    def __init__(
        self,
        of_variable: Callable[[Any], Array],
        of_atom: Callable[[Any, list[Array]], Any],
        of_data: Callable[[Any], Any] = lambda value: value,
    ) -> None:
        self._of_variable, self._of_atom, self._of_data = of_variable, of_atom, of_data
        self._seen: dict[int, tuple[Any, Array]] = {}  # holding each node keeps its id from being used again

    def __call__(self, node: Any) -> Array:
        if id(node) not in self._seen:
            array = arrays.as_array(self._value(node, list(map(self, node.args))), "a constant")
            if _without_ones(array.shape) != _without_ones(node.shape):
                raise InputError(
                    f"{shown(str(node))} is ambiguous: CVXPY gives it the shape {node.shape}, but its value has the "
                    f"shape {array.shape}; reshape its arguments"
                )
            self._seen[id(node)] = node, array.reshape(node.shape)
        return self._seen[id(node)][1]

    def _value(self, node: Any, arguments: list[Array]) -> Any:
        kinds = kinds_of(node)
        if "Variable" in kinds:
            return self._of_variable(node)
        if "Leaf" in kinds:
            if node.value is None:
                raise InputError(f"the parameter {node.name()} has no value")
            return self._of_data(node.value)
        if not is_affine_atom(node):
            return self._of_atom(node, arguments)
        if kinds[0].lower() in _BY_NUMPY:
            return _BY_NUMPY[kinds[0].lower()](node, *arguments)
        if "DivExpression" in kinds:
            if any(f.variables() for f in arguments[1].flat):
                raise InputError(f"{shown(str(node))} divides by what is no finite constant, against the rules of DCP")
            if not all(arguments[1].flat):
                raise InputError(f"{shown(str(node))} divides by zero")
        return node.numeric(arguments)


def affine_array(node: Any, names: Container[str]) -> Array:
    """An affine expression, in the variables that ``from_cvxpy`` has given these ``names``."""

    def of_variable(variable: Any) -> Array:
        numbered = numbered_entries(variable)
        is_numbered = any(name in names for name in arrays.names_in(numbered.flat)[:1])
        return numbered if is_numbered else entries_of(variable, plain_name(variable))

    def of_atom(atom: Any, arguments: list[Array]) -> Any:
        raise InputError(f"{shown(str(atom))} is not affine; ask for the values of its variables")

    return Reader(of_variable, of_atom)(node)
