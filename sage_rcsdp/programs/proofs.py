"""The exact data behind a convex answer, and two conditions that the solver tests on them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ..algebra.affine import linear_parts
from ..algebra.inertia import has_independent_rows
from ..algebra.pencil import Pencil
from ..algebra.real.field import Field
from ..algebra.rings import ComplexBallField, matrix
from ..algebra.sparse import Row, Sparse
from .charts.chart import array
from .charts.krawczyk import Box


@dataclass(frozen=True)
class Proof:
    """Matrices have the size of the statement's ``lmi``, and points are in its variables. All lie in ``field``."""

    field: Field
    faces: Sequence[Pencil] = ()  # of the facial reduction; they may end in a contradiction
    dual: Pencil | None = None  # it bounds the objective on that face
    inner: Sequence[Any] | None = None  # a point in the interior of that face
    directions: Sequence[Sequence[Any]] = ()  # of the facial reduction of the dual
    point: Sequence[Any] | None = None  # it is feasible, or is so after the compression along the directions
    exclusion: Sequence[Pencil] = ()  # a facial reduction that shows that no feasible point has A(x) dual = 0
    box: Box | None = None  # in place of the last three: the optimal pair after the compression


def lifts_freely(pencil: Pencil, objective: Row, D: Pencil) -> bool:
    """Whether each point has a companion with the same objective and compression to ker D, and no entry across.

    Adding enough of a direction with L(d) = D >= 0 then makes the companion feasible if its compression is.
    """
    kernel = D.kernel()
    kept = linear_parts([objective, *pencil.compress(kernel).functions.values()], pencil.n).rows
    joint = Sparse(kernel.transpose().rows + D.image().transpose().rows, pencil.size).transpose()
    across = [f for (i, j), f in pencil.compress(joint).functions.items() if i < kernel.width <= j]

    def rank(functions: list[Row]) -> int:
        return Sparse(functions, pencil.n + 1).rank()

    # No combination of the entries across may be tied to what is kept.
    return not across or rank(kept + linear_parts(across, pencil.n).rows) == rank(kept) + rank(across)


def excludes_optimum(lmi: Pencil, W: Sparse, box: Box) -> bool:
    """Try to prove that no x has A(x) W Y = 0, where Y spans the kernel in a box for the compression W^T A(x) W.

    If the box holds a dual matrix Y S Y^T with S > 0, then every minimizer of the given program would.
    """
    field, chart = ComplexBallField(box.bits() + 64), box.chart
    columns = []  # of W Y
    for b, Y, _ in chart.factors(array(box.balls(field.precision()))):
        rows = chart.program.blocks[b].rows
        columns += [W.apply([dict(zip(rows, y)).get(j, 0) for j in range(W.width)]) for y in Y.T]
    # Variables on which A(x) W does not depend would hide the contradiction.
    kept = [0, *linear_parts(lmi.annihilating(W).rows, lmi.n).transpose().independent_rows()]
    labels, stack = lmi.stacked()
    products = [dict(zip(labels, stack.apply(column))) for column in columns]
    table = [[product.get((k, i), 0) for product in products for i in range(lmi.size)] for k in kept]
    return has_independent_rows(matrix(field, table))
