"""The arguments of ``RankConstrainedSDP``, as a checked and exact statement."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from typing import Any

import numpy

from sage.structure.element import Matrix as SageMatrix
from sage.structure.element import Vector as SageVector

from ..algebra.pencil import Pencil
from ..algebra.rings import QQ, ZZ, Rational, Vector, vector
from ..errors import InputError
from ..programs.statement import Statement
from .building import building, counted
from .expressions import affine, is_name, sides, terms, variable_names
from .scalars import integer, is_sympy, rational, shown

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

    def _coefficients(self, value: Any, where: str) -> dict[int, Rational]:
        found = affine(value, where)
        for name in (name for name in found if name not in self._index):
            raise InputError(f"{where} has the variable {name}, which is not one of {shown(self.names)}")
        return {self._index[name]: a for name, a in found.items()}

    def function(self, value: Any, where: str, constant: bool) -> Vector:
        """An affine expression, or its coefficients: those of the variables, after the ``constant`` if there is one."""
        if isinstance(value, (SageMatrix, numpy.ndarray)) and _depth(value) == 2:
            flat = value.list() if isinstance(value, SageMatrix) else list(numpy.asarray(value).ravel())
            value = flat if 1 in (value.dimensions() if isinstance(value, SageMatrix) else value.shape) else value
        value = list(value) if _is_sympy_matrix(value) and 1 in value.shape else value
        if _depth(value) == 0:
            return vector(QQ, self.n + 1, self._coefficients(value, where), sparse=False)
        if _depth(value) != 1:
            raise InputError(f"{where} must be a list of numbers or an affine expression, not {shown(value)}")
        if len(value) != self.n + constant:
            layout = " (the constant term first)" if constant else ""
            raise InputError(
                f"{where} has {len(value)} entries, but the variables {shown(self.names)} "
                f"need {self.n + constant}{layout}"
            )
        entries = [self._coefficients(a, f"{where}[{k}]") for k, a in enumerate(counted(value, f"reading {where}"))]
        for k in (k for k, entry in enumerate(entries) if any(entry)):
            raise InputError(f"{where}[{k}] is {shown(value[k])}, which is not a number")
        return vector(QQ, [0] * (not constant) + [entry.get(0, 0) for entry in entries])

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

    def _entries(self, grid: _Grid, name: str, k: int | None) -> dict[tuple[int, int, int], Rational]:
        def read(i: int, j: int) -> dict[int, Rational]:
            value, where = grid.entry(i, j), f"{name}[{i}, {j}]"
            return self._coefficients(value, where) if k is None else {k: rational(value, where)}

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

    def conditions(self, constraints: list[Any], equations: list[Any]) -> tuple[list[Pencil], list[Vector]]:
        """What must be semidefinite, and what must be zero."""
        inequalities, zeros = [], []
        for name, listed in (("constraints", constraints), ("equations", equations)):
            for k, item in enumerate(counted(listed, f"reading the {name}")):
                where = f"{name}[{k}]"
                value, is_equation = sides(item, where)
                if name == "equations" and value is not item and not is_equation:
                    raise InputError(f"{where} is the inequality {shown(item)}, which belongs in constraints")
                if is_equation or name == "equations":
                    zeros.append(self.function(value, where, constant=True))
                elif _depth(value) < 2:
                    inequalities.append(Pencil.scalar(self.function(value, where, constant=True)))
                else:
                    inequalities.append(self.pencil(value, where))
        return inequalities, zeros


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
        inequalities, zeros = reader.conditions(constraints, equations)
    return Statement(
        pencil,
        -objective if maximize else objective,
        None if rank is None else integer(rank, "rank", pencil.size),
        tuple(inequalities),
        tuple(zeros),
        bool(maximize),
        reader.names,
    )
