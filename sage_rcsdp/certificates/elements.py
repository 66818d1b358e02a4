"""Points and matrices over one real number field, to and from JSON values: the evidence of version 2."""

from __future__ import annotations

from typing import Any

from ..algebra.pencil import Pencil
from ..algebra.real.field import Field
from ..algebra.real.ordered import field_of
from ..algebra.rings import QQ
from ..programs.evidence import Proof
from ..programs.statement import Statement
from . import encoding
from .encoding import (
    FalseClaim,
    items,
    malformed,
    read_number,
    read_numbers,
    read_place,
    texts,
    write_number,
)


def write_proof(proof: Proof, *parts: str) -> dict[str, Any]:
    """The field of a proof, and some of its parts."""
    field = proof.field

    def number(a: Any) -> str | list[str]:
        return write_number(field.ring(field.embed(a)))

    def written(part: Any) -> Any:
        if isinstance(part, Pencil):
            return [[int(i), int(j), number(a)] for (_, i, j), a in sorted(part.entries.items())]
        return None if part is None else list(map(written, part)) if isinstance(part, (list, tuple)) else number(part)

    root = field.generator
    described = root and {"polynomial": texts(root.orbit.q.list()), "interval": texts(root.isolating_interval())}
    return {"field": described, **{name: written(getattr(proof, name)) for name in parts}}


class Reader:
    """Reads the numbers, points and matrices of a statement over the field that ``described`` gives."""

    def __init__(self, statement: Statement, described: Any) -> None:
        self.statement, self.field = statement, statement.field
        if described is not None:
            q, interval = encoding.fields(described, "field", "polynomial", "interval")
            numbers = {"polynomial": q, "interval": interval, "denominator": ["1"], "numerators": [["0", "1"]]}
            root = read_numbers(numbers, 1)
            if root.orbit.degree() < 2 or not root.orbit.q.is_monic():
                raise FalseClaim
            self.field = Field(root) if statement.ring is QQ else Field.of_ring(field_of(root))

    def number(self, data: Any) -> Any:
        """A rational number, or a polynomial in the generator by its coefficients."""
        return read_number(data, self.field.ring, "a point or a matrix")

    def point(self, data: Any) -> list[Any]:
        """A point or a direction."""
        return [self.number(a) for a in items(data, "a point", self.statement.n)]

    def points(self, data: Any) -> list[list[Any]]:
        """A list of them."""
        return [self.point(part) for part in items(data, "directions")]

    def matrix(self, data: Any) -> Pencil:
        """A symmetric matrix of the size of the statement's ``lmi``, by its entries [i, j, value] with i <= j."""
        size, listed = self.statement.lmi.size, [items(entry, "an entry", 3) for entry in items(data, "a matrix")]
        entries = {read_place(entry[:2], size): self.number(entry[2]) for entry in listed}
        if len(entries) != len(listed):
            raise malformed("an entry of a matrix is given twice")
        return Pencil.constant(size, entries)

    def matrices(self, data: Any) -> list[Pencil]:
        """A list of them."""
        return [self.matrix(part) for part in items(data, "faces")]
