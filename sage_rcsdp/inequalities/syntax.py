"""A formula as a tree, whatever it was given as."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from ..errors import InputError

NUMBER, NAME, SUM, PRODUCT, POWER = "number", "name", "sum", "product", "power"
FUNCTIONS = ("sqrt", "abs", "min", "max")
MOST_NESTED = 60  # operations within each other. Python's stack holds several times as many

_SHOWN = 30  # characters on each side of a place


class Place(NamedTuple):
    """``where`` names an argument. If that is a ``text``, this is its character number ``offset``."""

    where: str
    text: str = ""
    offset: int = 0

    def error(self, complaint: str, kind: type[Exception] = InputError) -> Exception:
        """One that points at this place."""
        if not self.text:
            return kind(f"{self.where}: {complaint}")
        start = max(0, self.offset - _SHOWN)
        excerpt = "".join(c if c.isprintable() else " " for c in self.text[start : self.offset + _SHOWN])
        mark = " " * (self.offset - start) + "^"
        return kind(f"{self.where}, at character {self.offset + 1}: {complaint}\n    {excerpt}\n    {mark}")


class Node(NamedTuple):
    """An operation or a function with its ``operands``; or a number or a name, as the ``value``."""

    kind: str
    place: Place
    operands: Sequence[Node] = ()
    value: Any = None

    def names(self) -> Iterator[str]:
        """Those of its variables, with repeats."""
        if self.kind == NAME:
            yield self.value
        for operand in self.operands:
            yield from operand.names()


class Relation(NamedTuple):
    """``kind`` is one of =, !=, >=, <=, > and <."""

    kind: str
    left: Node
    right: Node
