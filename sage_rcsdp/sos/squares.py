"""From a semidefinite Gram matrix to weighted squares."""

from __future__ import annotations

from ..algebra import polynomials
from ..algebra.pencil import Pencil
from ..algebra.real import fields
from ..algebra.real.reals import RealVector, Root
from ..algebra.rings import Polynomial, QQt

_MONIC_DEGREE = 12  # in a larger field, dividing a row by its pivot makes its coefficients far longer


def weighted_squares(point: RealVector, pencil: Pencil) -> tuple[Root, list[list[Polynomial]]]:
    """The point over its least field, and G = sum of w l l^T as lists [w, l1, l2, ...] of polynomials in t.

    This is the LDL^T decomposition in Bareiss's form. Its entries are minors of G times q0, and those have short
    coefficients. The row of a zero pivot is zero, since G is semidefinite.
    """
    root = fields.tidy(point.exact())
    orbit, q, rank = root.orbit, QQt(root.orbit.q), root.rank(pencil)
    M = [[QQt(entry) for entry in row] for row in orbit.matrix(pencil)]
    previous = polynomials.inverse(orbit.homogeneous[0] * pencil.table.denominator(), orbit.q)  # of the last pivot
    squares: list[list[Polynomial]] = []
    for k in range(pencil.size):
        if len(squares) == rank or not M[k][k]:
            continue
        pivot, row = M[k][k], [QQt.zero()] * k + M[k][k:]
        inverse = polynomials.inverse(pivot, orbit.q)
        if orbit.degree() <= _MONIC_DEGREE:
            squares.append([pivot * previous % q, *(entry * inverse % q for entry in row)])
        else:
            squares.append([inverse * previous % q, *row])
        for i in range(k + 1, pencil.size if len(squares) < rank else 0):
            for j in range(i, pencil.size):
                M[i][j] = (pivot * M[i][j] - row[i] * row[j]) * previous % q
        previous = inverse
    return root, squares
