"""Sparse matrices over the rationals or a number field, whose cost follows their nonzero entries.

Where a rational matrix turns out to be dense, the work goes to FLINT.
"""

from __future__ import annotations

import contextlib
import heapq
import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from ..errors import LimitError
from . import linear, modular
from .rings import QQ, RATIONAL_TYPES, Matrix, Ring, common_ring, is_ordered, matrix

Row = dict[int, Any]  # the nonzero entries, by column

MAX_DENSE = 30_000_000  # entries of a matrix that is stored in full
_LOOP_COST = 8  # an operation on a row in Python costs as much as storing this many entries of a dense matrix
_ALWAYS_SPARSE = 3000  # operations that are over before a dense matrix is made


class _FilledIn(Exception):
    """An elimination has used more operations than a dense one would."""


class Sparse:
    """A matrix as a list of rows."""

    def __init__(self, rows: Iterable[Row], width: int) -> None:
        self.rows = list(rows)
        self.width = int(width)

    @staticmethod
    def of(M: Matrix | Sparse) -> Sparse:
        """One of Sage's matrices."""
        if isinstance(M, Sparse):
            return M
        rows: list[Row] = [{} for _ in range(M.nrows())]
        for (i, j), a in M.dict().items():
            rows[i][j] = a
        return Sparse(rows, M.ncols())

    @staticmethod
    def identity(size: int) -> Sparse:
        """The identity matrix."""
        return Sparse(({i: QQ.one()} for i in range(size)), size)

    def __len__(self) -> int:
        return len(self.rows)

    def is_identity(self) -> bool:
        """Whether it is the identity matrix."""
        return len(self) == self.width and all(row == {i: 1} for i, row in enumerate(self.rows))

    def is_zero(self) -> bool:
        """Whether it has no entry."""
        return not any(self.rows)

    def is_rational(self) -> bool:
        """Whether no entry belongs to a number field."""
        return all(isinstance(a, RATIONAL_TYPES) for row in self.rows for a in row.values())

    def ring(self) -> Ring:
        """That of its entries."""
        return common_ring(a for row in self.rows for a in row.values())

    def _suits_flint(self) -> bool:
        return self.is_rational() or is_ordered(self.ring())

    def dense(self) -> Matrix:
        """The same as one of Sage's matrices."""
        if len(self) * self.width > MAX_DENSE:
            raise LimitError(f"a table of {len(self)} by {self.width} numbers is over the limit of {MAX_DENSE}")
        result = matrix(self.ring(), len(self), self.width)
        for i, row in enumerate(self.rows):
            for j, a in row.items():
                result[i, j] = a
        return result

    def transpose(self) -> Sparse:
        """The transpose."""
        columns: list[Row] = [{} for _ in range(self.width)]
        for i, row in enumerate(self.rows):
            for j, a in row.items():
                columns[j][i] = a
        return Sparse(columns, len(self))

    def with_entries(self, convert: Callable[[Any], Any]) -> Sparse:
        """The matrix with a function applied to each nonzero entry."""
        return Sparse(({j: b for j, a in row.items() if (b := convert(a))} for row in self.rows), self.width)

    def combination(self, weights: Row) -> Row:
        """The sum of the rows, each times its weight."""
        total: Row = {}
        for i, weight in weights.items():
            for j, a in self.rows[i].items():
                total[j] = total[j] + weight * a if j in total else weight * a
        return {j: a for j, a in total.items() if a}

    def apply(self, values: Sequence[Any]) -> list[Any]:
        """The product with a column."""
        zero = QQ.zero()
        return [sum((a * values[j] for j, a in row.items()), zero) for row in self.rows]

    def __mul__(self, other: Sparse) -> Sparse:
        lengths = [len(row) for row in other.rows]
        work = sum(lengths[j] for row in self.rows for j in row)
        room = (len(self) + len(other)) * (self.width + other.width)
        if work > _ALWAYS_SPARSE + room and room <= MAX_DENSE and self.is_rational() and other.is_rational():
            return Sparse.of(self.dense() * other.dense())
        return Sparse(map(other.combination, self.rows), other.width)

    def echelon(self) -> dict[int, Row]:
        """The rows of the reduced echelon form, by their pivots in increasing order."""
        rows = Sparse(filter(None, self.rows), self.width)
        try:
            return rows._eliminated(_ALWAYS_SPARSE + len(rows) * self.width // 2)
        except _FilledIn:
            form, pivots = linear.echelon(rows.dense())
            return dict(zip(pivots, Sparse.of(form).rows))

    def _eliminated(self, budget: float) -> dict[int, Row]:
        """The same. After so many operations it gives up, if FLINT can take over."""
        if len(self) * self.width > MAX_DENSE or not self._suits_flint():
            budget = math.inf
        return _eliminate(sorted(self.rows, key=len), self.width, budget)

    def with_identity(self) -> Sparse:
        """The matrix with an identity on its right. In an echelon form that part tells how each row was combined."""
        return Sparse(({**row, self.width + i: QQ.one()} for i, row in enumerate(self.rows)), self.width + len(self))

    def weights_for(self, target: Row) -> Row | None:
        """Weights whose :meth:`combination` is the target, if there are any. Only independent rows get one."""
        form = Sparse([*self.rows, target], self.width).transpose().echelon()
        return None if len(self) in form else {i: row[len(self)] for i, row in form.items() if len(self) in row}

    def kernel(self) -> Sparse:
        """A basis, as columns, of the v with M v = 0. It is the identity in the rows that are no pivots of M."""
        form = self.echelon()
        free = {j: k for k, j in enumerate(j for j in range(self.width) if j not in form)}
        rows = (
            {free[j]: -a for j, a in form[i].items() if j != i} if i in form else {free[i]: QQ.one()}
            for i in range(self.width)
        )
        return Sparse(rows, len(free))

    def peeled(
        self, is_usable: Callable[[int, int], bool] = lambda i, j: True
    ) -> tuple[list[tuple[int, int]], list[int]]:
        """Pairs (row, column), each with a column in which no later row has an entry, and the nonzero rows left over.

        Those rows are independent of all the others, and can be solved for their columns in reverse order.
        """
        columns = self.transpose().rows
        pending = [j for j, column in enumerate(columns) if len(column) == 1][::-1]
        pairs = []
        while pending:
            j = pending.pop()
            for i in [i for i in columns[j] if is_usable(i, j)]:
                pairs.append((i, j))
                for k in self.rows[i]:
                    del columns[k][i]
                    if len(columns[k]) == 1:
                        pending.append(k)
        taken = {i for i, _ in pairs}
        return pairs, [i for i, row in enumerate(self.rows) if row and i not in taken]

    def independent_rows(self) -> list[int]:
        """The indices of rows that form a basis of the row space."""
        pairs, rest = self.peeled()
        columns = Sparse((self.rows[i] for i in rest), self.width).transpose().rows
        core = Sparse(filter(None, columns), len(rest))
        return sorted([*(i for i, _ in pairs), *(rest[k] for k in core._independent_columns())])

    def _independent_columns(self) -> Iterable[int]:
        """Full rank shows modulo a prime, which spares an elimination with long numbers."""
        room, count = len(self) * self.width, sum(map(len, self.rows))
        with contextlib.suppress(_FilledIn):
            is_dense = _LOOP_COST * count > room > _ALWAYS_SPARSE // _LOOP_COST
            return self._eliminated(0 if is_dense else _ALWAYS_SPARSE // _LOOP_COST + count + room // _LOOP_COST**3)
        if not self.is_rational():
            return linear.independent_rows(self.transpose().dense())
        prime = modular.random_prime(modular.WORD_BITS)
        entries = {(j, i): a for i, row in enumerate(self.rows) for j, a in row.items()}
        found = modular.independent_rows(modular.residues(entries, (self.width, len(self)), prime), prime)
        return found if len(found) == min(len(self), self.width) else self.echelon()

    def rank(self) -> int:
        """The rank."""
        return len(self.independent_rows())


def _eliminate(rows: list[Row], width: int, budget: float) -> dict[int, Row]:
    """Gauss's elimination: forwards, and then backwards."""
    form: dict[int, Row] = {}

    def reduce(row: Row) -> None:
        nonlocal budget
        pending = [j for j in row if j in form and form[j] is not row]
        heapq.heapify(pending)
        while pending:
            j = heapq.heappop(pending)
            if j in row:
                factor, budget = row[j], budget - len(form[j])
                for k, a in form[j].items():
                    if k in form and k not in row:
                        heapq.heappush(pending, k)
                    if value := row.pop(k, 0) - factor * a:
                        row[k] = value
            if budget < 0:
                raise _FilledIn

    for row in map(dict, rows):
        reduce(row)
        if row:
            scale = QQ.one() / row[min(row)]
            form[min(row)] = {j: a * scale for j, a in row.items()}
        if len(form) == width:
            break
    for j in sorted(form, reverse=True):
        reduce(form[j])
    return dict(sorted(form.items()))
