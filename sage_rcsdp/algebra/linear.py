"""Linear algebra over the rationals. Sage and FLINT compute, and each result is checked before it is used."""

from __future__ import annotations

from ..errors import EngineError
from . import modular
from .rings import QQ, Matrix, Vector, matrix, vector

_PRIMES = 3  # tried before a regular matrix counts as singular; each is unlucky about once in a billion


def _rows_modulo_a_prime(M: Matrix) -> list[int]:
    """Rows that are certainly independent, and very probably a basis."""
    prime = modular.random_prime(modular.WORD_BITS)
    return modular.independent_rows(modular.reduced(M, prime), prime)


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
    rows = _rows_modulo_a_prime(M)
    return rows if len(rows) == min(M.dimensions()) else echelon(M.transpose())[1]


def rank(M: Matrix) -> int:
    """The rank."""
    return len(independent_rows(M))


def kernel(M: Matrix) -> Matrix:
    """A basis, as rows, of the vectors v with M v = 0. It is the identity in the columns that are no pivots of M."""
    form, pivots = echelon(M)
    free = sorted(set(range(M.ncols())) - set(pivots))
    basis = matrix(QQ, len(free), M.ncols())
    for row, column in enumerate(free):
        basis[row, column] = 1
    for (i, row), a in form.matrix_from_columns(free).dict().items():
        basis[row, pivots[i]] = -a
    return basis


def _solution(M: Matrix, right: Matrix | Vector) -> Matrix | Vector:
    return M.solve_right(right, check=False)


def solve(M: Matrix, right: Matrix | Vector) -> Matrix | Vector:
    """An X with M X = ``right``, which must exist."""
    X = _solution(M, right)
    if right != M * X:
        raise EngineError("Sage's solution of a linear system failed its check")
    return X
