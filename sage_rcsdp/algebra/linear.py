"""Linear algebra over the rationals and ordered fields. What Sage and FLINT compute is checked before it is used."""

from __future__ import annotations

import itertools
from collections import Counter

from ..errors import EngineError
from . import modular
from .rings import QQ, Matrix, Vector, is_ordered, matrix, vector

_PRIMES = 3  # tried before a regular matrix counts as singular; each is unlucky about once in a billion


def _rows_modulo_a_prime(M: Matrix) -> list[int]:
    """Rows that are certainly independent, and very probably a basis."""
    prime = modular.random_prime(modular.WORD_BITS)
    return modular.independent_rows(modular.reduced(M, prime), prime)


def _over_rationals(M: Matrix) -> Matrix:
    """For a matrix over Q(a): each row times 1, a, a^2, ..., with each entry spread over its coefficients.

    These rows span the same space over the rationals, so its echelon form holds that of M.
    """
    powers = M.base_ring().power_basis()
    rows = ([c for a in row for c in (power * a).list()] for row in M.rows() for power in powers)
    return matrix(QQ, M.nrows() * len(powers), M.ncols() * len(powers), list(itertools.chain(*rows)))


def _echelon_over_a_field(M: Matrix) -> tuple[Matrix, list[int]]:
    field, d = M.base_ring(), M.base_ring().degree()
    form, pivots = echelon(_over_rationals(M))
    rows = [list(row) for row in form.rows()[::d]]
    entries = [field(row[k : k + d]) for row in rows for k in range(0, len(row), d)]
    return matrix(field, len(rows), M.ncols(), entries), [j // d for j in pivots[::d]]


def _reduce(M: Matrix, algorithm: str) -> tuple[Matrix, list[int]]:
    form = M.dense_matrix().echelon_form(algorithm=algorithm)
    pivots = [int(j) for j in form.pivots()]
    return form.matrix_from_rows(range(len(pivots))), pivots


def echelon(M: Matrix) -> tuple[Matrix, list[int]]:
    """The nonzero rows E of the reduced echelon form, and its pivot columns.

    The check is that the pivot columns B of M are independent, and that M = B E on a random vector.
    """
    if not M.nrows() or not M.ncols():
        return matrix(QQ, 0, M.ncols()), []
    if is_ordered(M.base_ring()):
        return _echelon_over_a_field(M)
    probe = vector(QQ, [modular.spot_checks.getrandbits(62) for _ in range(M.ncols())])
    for algorithm in ("flint", "classical"):
        form, pivots = _reduce(M, algorithm)
        basis = M.matrix_from_columns(pivots)
        independent = any(len(_rows_modulo_a_prime(basis)) == len(pivots) for _ in range(_PRIMES))
        if independent and basis * (form * probe) == M * probe:
            return form, pivots
    raise EngineError("Sage's echelon form of a rational matrix failed its check")


def independent_rows(M: Matrix) -> list[int]:
    """The indices of rows that form a basis of the row space.

    Full rank shows modulo a prime, which spares an elimination with long numbers.
    """
    if is_ordered(M.base_ring()):
        degree = M.base_ring().degree()
        multiples = Counter(i // degree for i in _rows_modulo_a_prime(_over_rationals(M)))
        rows = [i for i, count in multiples.items() if count == degree]
    else:
        rows = _rows_modulo_a_prime(M)
    return rows if len(rows) == min(M.dimensions()) else echelon(M.transpose())[1]


def rank(M: Matrix) -> int:
    """The rank."""
    return len(independent_rows(M))


def _solution(M: Matrix, right: Matrix | Vector) -> Matrix | Vector:
    return M.solve_right(right, check=False)


def solve(M: Matrix, right: Matrix | Vector) -> Matrix | Vector:
    """An X with M X = ``right``, which must exist."""
    X = _solution(M, right)
    if right != M * X:
        raise EngineError("Sage's solution of a linear system failed its check")
    return X
