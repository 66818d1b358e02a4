"""The limits on size. They are checked before anything is allocated."""

from __future__ import annotations

from ..algebra.pencil import triangle
from ..errors import LimitError
from .statement import Statement

MAX_VARIABLES = 200_000
MAX_SIZE = 200_000  # of all blocks together
MAX_BLOCK = 10_000  # of a block that is not diagonal, in a file
MAX_DENSE = 30_000_000  # rational numbers in the dense tables that solving and checking use


def check_dense_size(statement: Statement) -> None:
    """Refuse a statement that can be stored, but not be worked on."""
    entries = sum(triangle(block.size) for _, block in statement.lmi.blocks)
    needed = (statement.n + 1) * max(entries, statement.n + 1, len(statement.equations))
    if needed > MAX_DENSE:
        raise LimitError(
            f"with {statement.n} variables and {entries} entries in its blocks, the problem needs a table of {needed} "
            f"rational numbers, over the limit of {MAX_DENSE}"
        )
