"""Solve consistent linear equations exactly, changing only a few unknowns that floating point finds well chosen."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy
import scipy.linalg

from ..algebra import linear
from ..algebra.real.field import RATIONALS, Field
from ..algebra.rings import QQ, vector
from ..algebra.sparse import Row, Sparse

_LARGE_ENOUGH = 2.0**-6  # times the largest entry of its row: a smaller pivot would magnify errors too much
_DENSE = 8  # a square system with more than one entry in so many goes to FLINT
_DEPENDENT = 1e-11  # a pivot of the QR decomposition that is this small counts as zero, unless the exact rank is higher


class Pivots:
    """Pivots for the linear ``equations``: ``columns`` are the unknowns that :meth:`solve` changes.

    They are as many as the exact rank. Floats only choose among the possible ones, so that the change is small.

    EXAMPLES::

        sage: from sage_rcsdp.algebra.sparse import Sparse
        sage: from sage_rcsdp.engines.pivots import Pivots
        sage: pivots = Pivots(Sparse.of(matrix(QQ, [[1, 1000]])))
        sage: pivots.columns, pivots.solve([1002], start=[1, 1])
        ([1], [1, 1001/1000])
    """

    def __init__(self, equations: Sparse, field: Field = RATIONALS) -> None:
        self._equations, self._field = equations, field
        near = equations if field.is_rational else equations.with_entries(lambda a: field.approximation(a, 60))
        self._floats = [_normalized(row) for row in near.rows]
        self._peeled, rest = equations.peeled(lambda i, j: abs(self._floats[i][j]) >= _LARGE_ENOUGH)
        self._rows = [rest[i] for i in Sparse((equations.rows[i] for i in rest), equations.width).independent_rows()]
        self._core = self._well_conditioned_columns()
        self.columns = [*self._core, *(j for _, j in self._peeled)]

    def _well_conditioned_columns(self) -> list[int]:
        used = sorted({j for i in self._rows for j in self._floats[i]})
        if len(used) == len(self._rows):
            return used
        table, place = numpy.zeros((len(self._rows), len(used))), {j: k for k, j in enumerate(used)}
        for target, i in zip(table, self._rows):
            target[[place[j] for j in self._floats[i]]] = list(self._floats[i].values())
        R, order = scipy.linalg.qr(table, mode="r", pivoting=True)
        if abs(R.diagonal()).min() > _DEPENDENT:
            return [used[k] for k in order[: len(self._rows)]]
        ranked = [used[k] for k in order]
        columns = Sparse((self._equations.rows[i] for i in self._rows), self._equations.width).transpose().rows
        return [ranked[k] for k in Sparse((columns[j] for j in ranked), len(self._rows)).transpose().echelon()]

    def solve(self, right: Sequence[Any], start: Sequence[Any]) -> list[Any]:
        """The solution that is ``start`` outside the pivots. Dependent equations are ignored, so check the result."""
        x, rows = list(start), self._equations.rows
        for j in self.columns:
            x[j] = QQ.zero()
        if self._core:
            remaining = [right[i] - sum(a * x[j] for j, a in rows[i].items()) for i in self._rows]
            for j, value in zip(self._core, self._solve_core(remaining)):
                x[j] = value
        for i, j in reversed(self._peeled):
            x[j] = (right[i] - sum(a * x[k] for k, a in rows[i].items())) / rows[i][j]
        return x

    def _solve_core(self, right: list[Any]) -> list[Any]:
        size, place = len(right), {j: k for k, j in enumerate(self._core)}
        rows = [{place[j]: a for j, a in self._equations.rows[i].items() if j in place} for i in self._rows]
        if self._field.is_rational and _DENSE * sum(map(len, rows)) > size * size:
            return list(linear.solve(Sparse(rows, size).dense(), vector(QQ, right)))
        form = Sparse(({**row, size: b} if b else row for row, b in zip(rows, right)), size + 1).echelon()
        return [form[k].get(size, QQ.zero()) for k in range(size)]


def _normalized(row: Row) -> dict[int, float]:
    top = max(map(abs, row.values()), default=1)
    return {j: float(a / top) for j, a in row.items()}
