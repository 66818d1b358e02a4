"""The arguments of ``RankConstrainedSDP``, as a checked and exact statement."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from typing import Any

import numpy

from sage.structure.element import Matrix as SageMatrix
from sage.structure.element import Vector as SageVector

from ..algebra.pencil import Pencil
from ..algebra.rings import QQ, ZZ, Number, Vector, function_of, vector
from ..errors import InputError
from ..programs.statement import Statement
from .building import building, counted
from .expressions import NOT_LISTED, affine, is_name, sides, terms, variable_names
from .libraries import is_sympy
from .scalars import integer, real, shown

_FINDING = "finding the variables"
_BLOCKS = (
    ". A list of matrices means [A0, ..., An]; for several blocks, give the others as constraints=[...], or join "
    "them with block_diagonal_matrix"
)


def _is_sequence(value: Any) -> bool:
    return isinstance(value, (list, tuple, range, SageVector)) or (isinstance(value, numpy.ndarray) and value.ndim > 0)


def _is_sympy_matrix(value: Any) -> bool:
    return is_sympy(value) and hasattr(value, "tolist")


def _depth(value: Any) -> int:
    """0 for a scalar, 1 for a vector, 2 for a matrix, 3 for a list of matrices."""
    if isinstance(value, SageMatrix) or hasattr(value, "toarray") or _is_sympy_matrix(value):
        return 2
    if isinstance(value, numpy.ndarray) and value.ndim != 1:
        return int(value.ndim)
    return 1 + (_depth(value[0]) if len(value) else 0) if _is_sequence(value) else 0


class _Grid:
    """A square matrix. ``places`` pairs rows i with their columns j >= i, and leaves out only pairs of zeros."""

    def __init__(self, value: Any, name: str) -> None:
        if _depth(value) != 2:
            raise InputError(f"{name} must be a matrix, not {shown(value)}")
        value = value.toarray() if hasattr(value, "toarray") else value.tolist() if _is_sympy_matrix(value) else value
        nonzero = _nonzero_places(value)
        if nonzero is None:
            rows = _rows(value, name)
            self.size, self.entry = len(rows), lambda i, j: rows[i][j]
            self.places: Sequence[tuple[int, Sequence[int]]] = [(i, range(i, self.size)) for i in range(self.size)]
        else:
            self.size = value.nrows() if isinstance(value, SageMatrix) else len(value)
            self.entry = lambda i, j: value[i, j]
            upper = sorted({(min(place), max(place)) for place in nonzero})
            self.places = [(i, [j for _, j in row]) for i, row in itertools.groupby(upper, lambda place: place[0])]


def _nonzero_places(value: Any) -> list[Sequence[int]] | None:
    """Those of a square matrix of plain numbers, whose library finds them far sooner than a loop over its entries."""
    if isinstance(value, SageMatrix) and value.base_ring() in (ZZ, QQ) and value.nrows() == value.ncols() > 0:
        return list(value.dict())
    if type(value) is numpy.ndarray and value.dtype.kind in "biuf" and value.shape[0] == value.shape[1] > 0:
        return list(numpy.argwhere(value).tolist())
    return None


def _rows(value: Any, name: str) -> list[list[Any]]:
    """The rows of a square matrix."""
    if isinstance(value, SageMatrix):
        rows = [[value[i, j] for j in range(value.ncols())] for i in counted(range(value.nrows()), f"reading {name}")]
    else:
        rows = list(numpy.asarray(value) if hasattr(value, "A") else value)
    if not rows:
        raise InputError(f"{name} has no rows")
    for i, row in enumerate(rows):
        if not _is_sequence(row) or len(row) != len(rows):
            length = f"{len(row)} entries" if _is_sequence(row) else "no entries"
            raise InputError(f"{name} must be square, but it has {len(rows)} rows and row {i} has {length}")
    return [list(row) for row in rows]


def is_matrix(value: Any) -> bool:
    """Whether it is one of Sage, SymPy, NumPy or SciPy, or a list of rows."""
    return _depth(value) == 2


def square_rows(value: Any, name: str) -> list[list[Any]]:
    """The entries of such a matrix, which must be square."""
    grid = _Grid(value, name)
    return [[grid.entry(i, j) for j in range(grid.size)] for i in range(grid.size)]


def _scalars(value: Any) -> Iterator[Any]:
    """The entries of nested containers that may hold variables."""
    if type(value) in (int, float):
        return
    if isinstance(value, SageMatrix):
        yield from () if value.base_ring() in (ZZ, QQ) else counted(value.list(), _FINDING)
    elif _is_sympy_matrix(value):
        yield from counted(value, _FINDING)
    elif _is_sequence(value) and not (isinstance(value, numpy.ndarray) and value.dtype != object):
        for item in counted(value, _FINDING):
            yield from _scalars(item)
    else:
        yield value


class _Reader:
    """Reads matrices and affine functions in a fixed list of variables."""

    def __init__(self, names: Sequence[str]) -> None:
        self.names = tuple(names)
        self.n = len(names)
        self._index: dict[str | None, int] = {None: 0, **{name: k + 1 for k, name in enumerate(names)}}

    def _coefficients(self, value: Any, where: str) -> dict[int, Number]:
        found = affine(value, where)
        for name in found:
            if name not in self._index:
                raise InputError(
                    f"{where} has the variable {name}, which is not one of {shown(self.names)}{NOT_LISTED}"
                )
        return {self._index[name]: a for name, a in found.items()}

    def function(self, value: Any, where: str, constant: bool) -> Vector:
        """An affine expression, or its coefficients: those of the variables, after the ``constant`` if there is one."""
        if isinstance(value, (SageMatrix, numpy.ndarray)) and _depth(value) == 2:
            flat = value.list() if isinstance(value, SageMatrix) else list(numpy.asarray(value).ravel())
            value = flat if 1 in (value.dimensions() if isinstance(value, SageMatrix) else value.shape) else value
        value = list(value) if _is_sympy_matrix(value) and 1 in value.shape else value
        if _depth(value) == 0:
            return function_of(self._coefficients(value, where), self.n + 1)
        if _depth(value) != 1:
            raise InputError(f"{where} must be a list of numbers or an affine expression, not {shown(value)}")
        needed, layout = (self.n + 1, " (the constant term first)") if constant else (self.n, "")
        if len(value) != needed:
            names = shown(self.names)
            raise InputError(f"{where} has {len(value)} entries, but the variables {names} need {needed}{layout}")
        entries = [self._coefficients(a, f"{where}[{k}]") for k, a in enumerate(counted(value, f"reading {where}"))]
        for k, entry in enumerate(entries):
            if any(entry):
                raise InputError(f"{where}[{k}] is {shown(value[k])}, which is not a number")
        return function_of({k: a[0] for k, a in enumerate(entries, 0 if constant else 1) if a}, self.n + 1)

    def pencil(self, value: Any, name: str) -> Pencil:
        """A matrix of affine entries, or a list of matrices of numbers."""
        if _depth(value) not in (2, 3):
            raise InputError(f"{name} must be a square matrix or a list [A0, ..., An] of them, not {shown(value)}")
        if _depth(value) == 2:
            grid = _Grid(value, name)
            return Pencil(grid.size, self.n, self._entries(grid, name, None))
        if len(value) != self.n + 1:
            raise InputError(f"{name} has {len(value)} matrices, but {self.n} variables need {self.n + 1}{_BLOCKS}")
        entries, size = {}, _Grid(value[0], f"{name}[0]").size
        for k, item in enumerate(counted(value, f"reading {name}")):
            grid = _Grid(item, f"{name}[{k}]")
            if grid.size != size:
                raise InputError(f"{name}[{k}] has size {grid.size}, but {name}[0] has size {size}{_BLOCKS}")
            entries.update(self._entries(grid, f"{name}[{k}]", k))
        return Pencil(size, self.n, entries)

    def _entries(self, grid: _Grid, name: str, k: int | None) -> dict[tuple[int, int, int], Number]:
        def read(i: int, j: int) -> dict[int, Number]:
            value, where = grid.entry(i, j), f"{name}[{i}, {j}]"
            return self._coefficients(value, where) if k is None else {k: real(value, where)}

        entries = {}
        for i, columns in counted(grid.places, f"reading {name}"):
            for j in columns:
                entry = read(i, j)
                if i != j and entry != read(j, i):
                    raise InputError(
                        f"{name} is not symmetric: {name}[{i}, {j}] is {shown(grid.entry(i, j))} "
                        f"but {name}[{j}, {i}] is {shown(grid.entry(j, i))}"
                    )
                entries.update({(variable, i, j): a for variable, a in entry.items() if a})
        return entries


def conditions(inequalities: list[Any], equations: list[Any], keyword: str) -> Iterator[tuple[Any, str, bool]]:
    """For each condition: what must be nonnegative or zero, its place in the arguments, and whether it must be zero.

    The ``keyword`` is that of the inequalities, among which a relation with == is allowed.
    """
    for name, listed in ((keyword, inequalities), ("equations", equations)):
        for k, item in enumerate(counted(listed, f"reading the {name}")):
            where = f"{name}[{k}]"
            value, is_equation = sides(item, where)
            if name == "equations" and value is not item and not is_equation:
                raise InputError(f"{where} is the inequality {shown(item)}, which belongs in {keyword}")
            yield value, where, is_equation or name == "equations"


def listed_names(variables: Any) -> list[str]:
    """The argument ``variables``."""
    names = [str(v) for v in (variables if _is_sequence(variables) else [variables])]
    if len(set(names)) != len(names) or not all(map(is_name, names)):
        raise InputError(f"variables must be distinct variables or names, not {shown(variables)}")
    return names


def _names(A: Any, others: list[Any], variables: Any) -> list[str]:
    if variables is not None:
        return listed_names(variables)
    found = variable_names(_scalars(others))
    if _depth(A) != 3:
        return list(dict.fromkeys(variable_names(_scalars(A)) + found))
    numbered = [f"x{k}" for k in range(1, len(A))]
    return found if len(found) == len(numbered) and not set(found) <= set(numbered) else numbered


def _occurring(value: Any) -> list[str]:
    """The variables in the entries, and not only in their rings."""
    entries = _scalars(value) if variable_names(_scalars(value)) else ()
    return [name for a in entries if variable_names([a]) for monomial in terms(a, "A") for name, _ in monomial]


def items(value: Any, name: str) -> list[Any]:
    """An argument that is a list, or one item of such."""
    if value is None or isinstance(value, (dict, set, frozenset)):
        raise InputError(f"{name} must be a list, not {shown(value)}")
    return list(value) if _is_sequence(value) or isinstance(value, Iterator) else [value]


def make_statement(
    A: Any,
    c: Any = None,
    rank: Any = None,
    constraints: Any = (),
    equations: Any = (),
    maximize: Any = False,
    variables: Any = None,
) -> Statement:
    """See :class:`sage_rcsdp.RankConstrainedSDP`."""
    if maximize not in (True, False):
        raise InputError(f"maximize must be True or False, not {shown(maximize)}")
    constraints, equations = items(constraints, "constraints"), items(equations, "equations")
    with building():
        if _depth(A) == 3 and (found := _occurring(A)):
            raise InputError(f"A is a list of matrices with the variable {found[0]}{_BLOCKS}")
        reader = _Reader(_names(A, [c, constraints, equations], variables))
        pencil = reader.pencil(A, "A")
        objective = vector(QQ, reader.n + 1) if c is None else reader.function(c, "c", constant=False)
        inequalities, zeros = [], []
        for value, where, is_equation in conditions(constraints, equations, "constraints"):
            if is_equation:
                zeros.append(reader.function(value, where, constant=True))
            elif _depth(value) < 2:
                inequalities.append(Pencil.scalar(reader.function(value, where, constant=True)))
            else:
                inequalities.append(reader.pencil(value, where))
    minimised = -objective if maximize else objective
    bound = None if rank is None else integer(rank, "rank", pencil.size)
    return Statement(
        pencil, minimised, bound, tuple(inequalities), tuple(zeros), bool(maximize), reader.names
    ).in_products()
