"""Ranks of rational matrices. Full rank shows modulo a prime, which spares an elimination with long numbers."""

from __future__ import annotations

from .rings import Matrix, pari

_PRIME = 2**61 - 1


def independent_rows(M: Matrix) -> list[int]:
    """The indices of rows that form a basis of the row space."""
    if not M.nrows() or not M.ncols():
        return []
    if M.denominator() % _PRIME:
        rows = [int(i) - 1 for i in (pari(M) * pari(1).Mod(_PRIME)).mattranspose().matindexrank()[1]]
        if len(rows) == min(M.dimensions()):
            return rows
    return [int(i) for i in M.transpose().echelon_form(algorithm="flint").pivots()]


def rank(M: Matrix) -> int:
    """The rank."""
    return len(independent_rows(M))
