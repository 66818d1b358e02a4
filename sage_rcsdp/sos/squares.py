"""From a semidefinite Gram matrix to weighted squares."""

from __future__ import annotations

from ..core import fields
from ..core.pencil import Pencil
from ..core.reals import Root
from ..core.rings import Polynomial, QQt, ZZt


def weighted_squares(point: Root, pencil: Pencil) -> tuple[Root, list[list[Polynomial]]]:
    """The point over its least field, and G = sum of w l l^T as lists [w, l1, l2, ...] of polynomials in t.

    This is the LDL^T decomposition, in Bareiss's form: only the short pivots are inverted modulo q. The row of a zero
    pivot is zero, since G is semidefinite.
    """
    root = fields.tidy(point)
    branch, q, rank = root.branch, QQt(root.branch.q), root.rank(pencil)
    M = branch.matrix(pencil)
    unit = fields.inverse(branch.homogeneous[0] * pencil.table.denominator(), q)  # G is M times this
    squares: list[list[Polynomial]] = []
    previous, scale = ZZt.one(), unit
    for k in range(pencil.size):
        if len(squares) == rank or branch.vanishes(M[k][k]):
            continue
        inverse = fields.inverse(M[k][k], q)
        row = [QQt.zero()] * k + [QQt(entry) * inverse % q for entry in M[k][k:]]
        squares.append([QQt(M[k][k]) * scale % q, *row])
        if len(squares) < rank:
            for i in range(k + 1, pencil.size):
                for j in range(i, pencil.size):
                    M[i][j] = (M[k][k] * M[i][j] - M[k][i] * M[k][j]) // previous
            previous, scale = M[k][k], inverse * unit % q
    return root, squares
