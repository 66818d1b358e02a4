"""The limits on size. They are checked before anything is allocated."""

from __future__ import annotations

from ..algebra.pencil import triangle
from ..errors import LimitError
from .statement import Statement

MAX_VARIABLES = 200_000
MAX_SIZE = 200_000  # of all blocks together
MAX_BLOCK = 10_000  # of a block that is not diagonal, in a file
MAX_ENTRIES = 30_000_000  # in the upper triangles of all blocks, when solving or checking


def check_size(statement: Statement) -> None:
    """Refuse a statement that can be stored, but not be worked on."""
    entries = sum(triangle(block.size) for _, block in statement.lmi.blocks)
    if entries > MAX_ENTRIES:
        raise LimitError(f"the blocks of the problem have {entries} entries, over the limit of {MAX_ENTRIES}")
