"""Affine maps and subspaces in homogeneous coordinates.

An affine function of n variables is a vector of length n + 1, with the constant first. An affine map from k to n
variables is a matrix with n + 1 rows and k + 1 columns, whose first row is (1, 0, ..., 0).
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

from .rings import QQ, Matrix, exact, matrix
from .sparse import Row, Sparse


def solution_map(equations: Sparse | Matrix) -> Sparse | None:
    """A map onto the common zeros of the rows of ``equations``, or ``None`` if there are none.

    The new variables are some of the old ones, and the map depends on the subspace alone.
    """
    equations = Sparse.of(equations)
    n = equations.width - 1
    # With the constant last, it is a pivot exactly when the equations contradict each other.
    kernel = Sparse(({(k - 1) % (n + 1): a for k, a in row.items()} for row in equations.rows), n + 1).kernel()
    if not kernel.rows[n]:
        return None
    rows = [kernel.rows[n], *kernel.rows[:n]]
    return Sparse(({(j + 1) % kernel.width: a for j, a in row.items()} for row in rows), kernel.width)


def linear_parts(functions: Iterable[Row], n: int) -> Sparse:
    """Affine functions of ``n`` variables, without their constants."""
    return Sparse(({k: a for k, a in f.items() if k} for f in functions), n + 1)


def affine_map(functions: Sequence[Sequence[Any]], n: int) -> Matrix:
    """The map whose coordinates are the given affine functions of ``n`` variables."""
    return matrix(QQ, len(functions) + 1, n + 1, [[1] + [0] * n, *(list(f) for f in functions)])


def fixing(values: dict[int, Any], n: int) -> Sparse:
    """The equations that set each variable ``i``, counted from 0, to ``values[i]``."""
    return Sparse(({i + 1: QQ.one(), **({0: -exact(a)} if a else {})} for i, a in values.items()), n + 1)
