"""A convex problem with symmetry, as a small one in the algebra that its matrices span.

Give the variables of each colour one value. Then A(x) is constant on each colour of its entries, so it lies in an
algebra with the basis B_1, ..., B_d of 0-1 matrices, which has the identity. There X is semidefinite exactly when the
matrix of the ``trace(B_a^T X B_b)`` is. A dual matrix Y of that comes back as the sum of the ``Y[a, b] B_b B_a^T``.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy

from ..algebra import colouring
from ..algebra.pencil import Pencil, positions
from ..algebra.real.reals import RealVector
from ..algebra.rings import QQ, Array, function_of
from ..algebra.sparse import Sparse
from ..programs.statement import Statement
from ..programs.thresholds import MOST_COLOURS, MOST_SYMMETRIC_ROWS
from ..proving.prover import Prover
from .reduction import Reduction


def _colours(statement: Statement) -> tuple[Array, Array] | None:
    lmi, blocks = statement.lmi, numpy.arange(statement.lmi.size)
    for rows, _ in lmi.blocks:
        blocks[list(rows)] = rows[0]
    k, i, j, values = lmi.terms(float)
    others = [statement.objective.dict(), *(equation.dict() for equation in statement.equations)]
    listed = [
        (lmi.size**2 + number, variable, float(a)) for number, f in enumerate(others) for variable, a in f.items()
    ]
    more = numpy.array(listed).reshape(-1, 3).T
    data = colouring.Data(
        numpy.concatenate([i * lmi.size + j, (j * lmi.size + i)[i != j], more[0].astype(int)]),
        numpy.concatenate([k, k[i != j], more[1].astype(int)]),
        numpy.unique(numpy.concatenate([values, values[i != j], more[2]]), return_inverse=True)[1],
    )
    kinds = numpy.minimum(numpy.arange(len(others)), 1)  # the objective, and the equations
    return colouring.refined(blocks, data, kinds, statement.n, min(MOST_COLOURS, lmi.size // 2))


@dataclass
class Symmetry(Reduction):
    """The colours of the ``entries``, the ``map`` from one variable for each colour, and the ``traces[a, c, b]``.

    EXAMPLES:

    On a cube, the entries have a colour for each distance::

        sage: from sage_rcsdp import gallery
        sage: from sage_rcsdp.reductions.symmetry import Symmetry
        sage: statement = gallery.lovasz_theta(graphs.CubeGraph(5))._statement
        sage: reduced = Symmetry.of(statement).forward(statement)
        sage: (statement.n, statement.matrix.size), (reduced.n, reduced.matrix.size)
        ((81, 32), (2, 6))
    """

    entries: Array
    map: Sparse
    traces: Array

    @staticmethod
    def of(statement: Statement) -> Symmetry | None:
        """For rational data, if the algebra is small."""
        is_possible = statement.ring is QQ and 0 < statement.lmi.size <= MOST_SYMMETRIC_ROWS
        found = _colours(statement) if is_possible else None
        constants = None if found is None else colouring.structure_constants(found[0])
        if found is None or constants is None:
            return None
        entries, variables = found
        numbers = {colour: k for k, colour in enumerate(dict.fromkeys(variables.tolist()))}
        change = Sparse(({numbers[colour]: QQ.one()} for colour in variables.tolist()), len(numbers))
        sizes = numpy.bincount(entries.ravel(), minlength=len(constants))
        return Symmetry(entries, change, (constants * sizes).transpose(2, 0, 1)[1:, 1:, 1:])

    def forward(self, statement: Statement) -> Statement | None:
        """``None`` if the matrix turns out not to be constant on the colours."""
        functions, n = statement.lmi.substitute(self.map).functions, self.map.width - 1
        colours, values = self.entries.tolist(), {colouring.OUTSIDE: dict[int, Any]()}
        for i, j in zip(*(part.tolist() for part in numpy.triu_indices(len(colours)))):
            f = functions.get((i, j), {})
            if not values.setdefault(colours[i][j], f) == values.setdefault(colours[j][i], f) == f:
                return None
        size = len(self.traces)
        by_colour = Sparse((values[colour] for colour in range(1, size + 1)), n + 1)
        rows = (by_colour.combination(dict(enumerate(self.traces[a, :, b].tolist()))) for a, b in positions(size))
        objective, *equations = (self.map.combination(f.dict()) for f in (statement.objective, *statement.equations))
        distinct = {frozenset(f.items()): function_of(f, n + 1) for f in equations if f}
        matrix = Pencil.from_functions(size, n, zip(positions(size), rows))
        return Statement(matrix, function_of(objective, n + 1), equations=tuple(distinct.values()))

    def point_back(self, point: RealVector, statement: Statement) -> RealVector:
        return point.mapped(self.map)

    def dual_back(self, Y: Pencil) -> Pencil:
        """It is semidefinite, or definite, if Y is. That it is a dual matrix needs a check of its equations."""
        values, sizes = [QQ.zero()] * (len(self.traces) + 1), numpy.bincount(self.entries.ravel()).tolist()
        for (_, a, b), y in Y.entries.items():
            traces = self.traces[a, :, b] + (self.traces[b, :, a] if a != b else 0)
            for colour in numpy.flatnonzero(traces).tolist():
                values[colour + 1] += y * int(traces[colour]) / sizes[colour + 1]
        rows, columns = numpy.triu_indices(len(self.entries))
        entries = map(values.__getitem__, self.entries[rows, columns].tolist())
        return Pencil.constant(len(self.entries), dict(zip(zip(rows.tolist(), columns.tolist()), entries)))

    def proof_back(self, prover: Prover) -> None:
        """It takes no step: the point and the dual matrix that come back are a proof for the given problem."""
