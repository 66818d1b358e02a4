"""The multipliers of the user's constraints, as linear expressions in those of the model.

The model's have symbols: "Z k i j" is an entry of the dual matrix of the k-th ``add_psd``, in real form; "s k" belongs
to the k-th scalar constraint; and "e k" to the k-th equation. The Lagrangian subtracts the first two kinds of
constraint and adds the equations, as CVXPY's does.
"""

from __future__ import annotations

import functools
import sys
from collections.abc import Sequence
from typing import Any

import numpy

from ... import lookup
from ...algebra import linear
from ...algebra.real.reals import RealVector
from ...algebra.rings import QQ, Array, identity_matrix, matrix
from ...algebra.sparse import Row, Sparse
from ...inputs import arrays
from ...inputs.cvxpy_trees import kinds_of
from ...inputs.unknowns import IMAGINARY_UNIT, UNKNOWNS, Expression
from ...points import Point
from ...programs.statement import Statement
from .epigraphs import real_parts

Places = Sequence[tuple[int, int]]


def key_of(constraint: Any) -> str:
    """What a constraint is found by. CVXPY's number alone may be another's in the program that loads a solution."""
    names = sorted(variable.name() for variable in constraint.variables())
    return f"{kinds_of(constraint)[0]} {constraint.id} {[node.shape for node in constraint.args]} {names}"


def of_scalar(number: int) -> Expression:
    """The multiplier of a scalar constraint."""
    return UNKNOWNS.variable(f"s {number}")


def of_equation(number: int) -> Expression:
    """The multiplier of an equation."""
    return UNKNOWNS.variable(f"e {number}")


def _entry(number: int, i: int, j: int) -> Expression:
    return UNKNOWNS.variable(f"Z {number} {min(i, j)} {max(i, j)}")


def of_matrix(number: int, size: int, is_doubled: bool) -> Array:
    """The dual matrix, which is Hermitian if the constraint is."""

    def folded(i: int, j: int) -> Expression:
        real = _entry(number, 2 * i, 2 * j) + _entry(number, 2 * i + 1, 2 * j + 1)
        imaginary = _entry(number, 2 * i + 1, 2 * j) - _entry(number, 2 * i, 2 * j + 1)
        return real + IMAGINARY_UNIT * imaginary

    return arrays.each(folded if is_doubled else lambda i, j: _entry(number, i, j), *numpy.indices((size, size)))


def of_cone(numbers: range, x: Array) -> tuple[Expression, Array]:
    """The coefficients of t and x in the Lagrangian, if ``add_cone`` has made the matrices with these ``numbers``."""
    counts = real_parts(x)
    if len(numbers) == 1:  # [[t, x], [x, t]], with a row for each part
        of_t = [_entry(numbers[0], 0, 0)]
        rows = [(_entry(numbers[0], i, i), _entry(numbers[0], 0, i)) for i in range(1, len(counts) + 1)]
    else:  # [[t, part], [part, share]] for each part; the shares add up to t, so their multipliers are equal
        of_t = [_entry(numbers[0], 1, 1)]
        rows = [(_entry(number, 0, 0), _entry(number, 0, 1)) for number in numbers]
    of_part = {UNKNOWNS.zero(): UNKNOWNS.zero()}
    for (part, count), (diagonal, beside) in zip(counts.items(), rows):
        of_t.append(diagonal / QQ(count))
        of_part[part] = 2 * beside / count
    return UNKNOWNS.sum(of_t), arrays.each(lambda f: of_part[f.real()] + IMAGINARY_UNIT * of_part[f.imag()], x)


def shaped_for(cone: Any, rows: Array) -> Array:
    """The multipliers of X in CVXPY's ``SOC(t, X)``, from a row for each entry of t, in its shape."""
    X, release = cone.args[1], tuple(map(int, sys.modules["cvxpy"].__version__.split(".")[:2]))
    if X.ndim == 0 or (X.ndim == 1 and release >= (1, 10)):  # earlier ones give a vector's as a matrix
        return rows.reshape(X.shape)
    return rows.T if cone.axis == 0 else rows


class ModelDual:
    """An optimal dual matrix of the statement, by its ``places`` and ``entries``.

    Part k of the statement is the model's matrix ``order[k]``, and its scalar constraints follow.
    """

    def __init__(self, statement: Statement, order: list[int], places: Places, entries: RealVector) -> None:
        self._statement, self._entries = statement, entries
        self._parts = {number: part for part, number in enumerate(order)}
        self._columns = {place: column for column, place in enumerate(places, 1)}

    def value(self, array: Array, time_limit: float | None) -> Any:
        """The exact value of an array in the symbols, in the form in which a point gives its values."""
        names = arrays.names_in(array.flat)
        change = Sparse([{0: QQ.one()}, *map(self._function, names), {}], len(self._columns) + 1)
        point = Point(self._entries.mapped(change), names=[*names, "zero"])  # it needs at least one coordinate
        return lookup.value_of(point, array, time_limit)

    def _function(self, name: str) -> Row:
        """A symbol, as an affine function of the entries."""
        kind, (number, *place) = name[0], map(int, name.split()[1:])
        if kind == "e":
            return self._of_equations.get(number, {})
        start = self._statement.starts[self._parts[number] if kind == "Z" else len(self._parts) + number]
        i, j = place or (0, 0)
        column = self._columns.get((start + i, start + j))
        return {} if column is None else {column: QQ.one()}

    def _left_over(self) -> list[Row]:
        """For each variable, its coefficient in <A(x), Z> minus the objective, as an affine function of the entries."""
        terms = [(-self._statement.objective).dict()]
        for i, j in self._columns:
            entry = self._statement.lmi.functions.get((i, j), {})
            terms.append({k: a if i == j else 2 * a for k, a in entry.items()})
        return Sparse(terms, self._statement.n + 1).transpose().rows

    @functools.cached_property
    def _of_equations(self) -> dict[int, Row]:
        """The equations make up for what is left over. One that follows from others gets the multiplier zero."""
        equations = self._statement.equations
        variables = sorted({k for equation in equations for k in equation.nonzero_positions() if k})
        E = matrix(QQ, len(equations), len(variables), [equation[k] for equation in equations for k in variables])
        rows = linear.independent_rows(E) if variables else []
        if not rows:
            return {}
        columns = linear.independent_rows(E.matrix_from_rows(rows).transpose())
        regular = E.matrix_from_rows_and_columns(rows, columns)
        inverse, left = linear.solve(regular.transpose(), identity_matrix(QQ, len(rows))), self._left_over()
        targets = Sparse((left[variables[c]] for c in columns), len(self._columns) + 1)
        return dict(zip(rows, map(targets.combination, Sparse.of(inverse).rows)))
