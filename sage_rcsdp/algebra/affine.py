"""Affine maps and subspaces in homogeneous coordinates.

An affine function of n variables is a vector of length n + 1, with the constant first. An affine map from k to n
variables is a matrix with n + 1 rows and k + 1 columns, whose first row is (1, 0, ..., 0).
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from . import linear
from .rings import QQ, Matrix, matrix


def solution_map(equations: Matrix) -> Matrix | None:
    """A map onto the common zeros of the rows of ``equations``, or ``None`` if there are none.

    The new variables are some of the old ones, and the map depends on the subspace alone.
    """
    n = equations.ncols() - 1
    if equations.nrows() > n and linear.rank(equations) > n:
        return None
    order = [*range(1, n + 1), 0]
    echelon, pivots = linear.echelon(equations.matrix_from_columns(order))
    bound = [order[column] for column in pivots]
    if 0 in bound:
        return None
    free = sorted(set(range(n + 1)) - set(bound))
    result = matrix(QQ, n + 1, len(free))
    for column, k in enumerate(free):
        result[k, column] = 1
        for row, pivot in enumerate(bound):
            result[pivot, column] = -echelon[row, (k - 1) % (n + 1)]
    return result


def affine_map(functions: Sequence[Sequence[Any]], n: int) -> Matrix:
    """The map whose coordinates are the given affine functions of ``n`` variables."""
    return matrix(QQ, len(functions) + 1, n + 1, [[1] + [0] * n, *(list(f) for f in functions)])


def fixing(values: dict[int, Any], n: int) -> Matrix:
    """The equations that set each variable ``i``, counted from 0, to ``values[i]``."""
    equations = matrix(QQ, len(values), n + 1)
    for row, (i, value) in enumerate(values.items()):
        equations[row, 0], equations[row, i + 1] = -value, 1
    return equations
