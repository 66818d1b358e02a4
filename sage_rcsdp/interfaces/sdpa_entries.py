"""The matrices of an SDPA file, sparse or dense."""

from __future__ import annotations

import functools
import itertools
import re
from collections.abc import Callable, Iterable, Iterator
from decimal import Decimal
from typing import Any

import numpy

from ..algebra.rings import QQ, Rational
from ..errors import InputError
from ..inputs.building import counted
from ..inputs.scalars import from_text, shown
from ..programs.limits import MAX_SIZE
from .sdpa_comments import Token, error_at

Line = tuple[int, list[str]]
Entries = dict[tuple[int, int, int], Rational]

NUMERIC = re.compile(r"[+-]?\.?[0-9]")  # how a number starts
_PLAIN_CHARACTERS, _LONG_EXPONENT = b"0123456789 \t;.+-eE", re.compile("e[+-]?[0-9]{4}")  # that is near the limit
_BATCH = 5000  # lines, whose pieces stay in the cache
_FIELDS = 5  # of a sparse entry

_parsed = functools.lru_cache(maxsize=4096)(from_text)


def number(line: int, token: str, what: str) -> Rational:
    """The number that a token spells."""
    try:
        value = _parsed(token)
    except InputError as error:
        raise error_at(line, str(error)) from None
    if value is None:
        raise error_at(line, f"expected {what}, found {shown(token)}")
    return value


def _is_index(token: str) -> bool:
    return token.isascii() and token.isdigit() and len(token) < 12


def whole_number(line: int, token: str, what: str, low: int, high: int) -> int:
    """The integer from ``low`` to ``high`` that a token spells."""
    value = int(token) if _is_index(token) else number(line, token, what)
    if not low <= value <= high or value != int(value):
        raise error_at(line, f"{what} must be an integer from {low} to {high}, not {shown(token)}")
    return int(value)


def dense_count(n: int, sizes: list[int]) -> int:
    """How many numbers the matrices of a dense file have."""
    return (n + 1) * sum(m * m if m > 0 else -m for m in sizes)


def plain_entries(lines: list[str], n: int, sizes: list[int]) -> Entries | None:
    """Quickly, for lines that each have just one sparse entry. ``None`` leaves any doubt or fault to :class:`Body`."""
    lines, entries = list(filter(None, lines)), Entries()
    for start in counted(range(0, len(lines), _BATCH), "reading the entries"):
        try:
            entries.update(_plain_batch(lines[start : start + _BATCH], n, sizes))
        except (ValueError, ArithmeticError):
            return None
    is_sure = len(entries) == len(lines) and len(lines) * _FIELDS not in (0, dense_count(n, sizes))
    return entries if is_sure else None


def _plain_batch(lines: list[str], n: int, sizes: list[int]) -> Iterable[tuple[Any, Rational]]:
    """It raises ``ValueError``, or ``ArithmeticError`` for some numbers, unless all is as it should be."""
    text, width = " ; ".join(lines), _FIELDS + 1
    tokens = text.split()
    has_five = len(tokens) + 1 == width * len(lines) and set(tokens[_FIELDS::width]) <= {";"}
    if not has_five or text.encode("ascii").translate(None, _PLAIN_CHARACTERS) or _LONG_EXPONENT.search(text.lower()):
        raise ValueError("the lines are not plain")
    decimals = tokens[_FIELDS - 1 :: width]
    k, b, i, j = (numpy.array(tokens[field::width], numpy.int64) for field in range(_FIELDS - 1))
    if k.min() < 0 or k.max() > n or b.min() < 1 or b.max() > len(sizes):
        raise ValueError("there is no such matrix or block")
    size, start = numpy.array(sizes)[b - 1], numpy.cumsum([-1, *map(abs, sizes)])[b - 1]
    i, j = numpy.minimum(i, j), numpy.maximum(i, j)
    if i.min() < 1 or (j > abs(size)).any() or (i != j)[size < 0].any():
        raise ValueError("there is no such entry")
    values = {text: QQ(Decimal(text).as_integer_ratio()) for text in set(decimals)}
    return zip(zip(k.tolist(), (start + i).tolist(), (start + j).tolist()), map(values.__getitem__, decimals))


class Body:
    """The ``lines`` after the header of a file that ends on line ``last``."""

    def __init__(self, lines: list[Line], n: int, sizes: list[int], last: int) -> None:
        self._lines = _without_closing_words(lines)
        self._n, self._sizes, self._last = n, sizes, last
        self._starts = [0, *itertools.accumulate(map(abs, sizes))]

    def entries(self, nested: bool) -> Entries:
        """Tell dense from sparse by content, and refuse a file that could be either.

        Only the dense format has braces that are ``nested``.
        """
        fits = sum(len(tokens) for _, tokens in self._lines) == dense_count(self._n, self._sizes)
        if nested and fits:
            return self._dense()
        sparse, dense = _attempt(self._sparse), _attempt(self._dense)
        if isinstance(sparse, dict):
            if isinstance(dense, dict) and _nonzero(dense) != _nonzero(sparse):
                raise error_at(
                    self._lines[0][0],
                    "the file reads both as sparse and as dense; if sparse, put the entry '0 1 1 1 0' before this "
                    "line, and if dense, put braces around its rows and blocks",
                )
            return sparse
        looks_sparse = not nested and 2 * sum(map(self._starts_with_indices, self._lines)) >= len(self._lines)
        # A broken sparse file must not pass for a dense one.
        if isinstance(dense, dict) and not (looks_sparse and all(len(row) % _FIELDS == 0 for _, row in self._lines)):
            return dense
        raise sparse if looks_sparse or isinstance(dense, dict) else dense

    def _starts_with_indices(self, line: Line) -> bool:
        tokens = line[1]
        ranges = (range(self._n + 1), range(1, len(self._sizes) + 1), range(1, MAX_SIZE), range(1, MAX_SIZE))
        plausible = 3 <= len(tokens) <= 7 or len(tokens) % _FIELDS == 0
        return plausible and sum(_is_index(token) and int(token) in span for token, span in zip(tokens, ranges)) >= 3

    def _groups(self) -> Iterator[Line]:
        """The sparse entries. A line holds whole entries, or a piece of one."""
        start, pieces = 0, list[str]()
        for line, tokens in counted(self._lines, "reading the entries"):
            if not pieces and len(tokens) % _FIELDS == 0:
                yield from ((line, tokens[k : k + _FIELDS]) for k in range(0, len(tokens), _FIELDS))
            elif len(pieces) + len(tokens) > _FIELDS:
                start, pieces = (start, pieces) if pieces else (line, tokens)
                break
            else:
                start, pieces = start if pieces else line, pieces + tokens
                if len(pieces) == _FIELDS:
                    yield start, pieces
                    pieces = []
        if pieces:
            raise error_at(start, f"expected 5 numbers (matrix, block, row, column, value), found {len(pieces)}")

    def _sparse(self) -> Entries:
        entries: Entries = {}
        origins: dict[tuple[int, int, int], int] = {}
        sizes = self._sizes
        for line, tokens in self._groups():
            k = whole_number(line, tokens[0], "the number of a matrix", 0, self._n)
            b = whole_number(line, tokens[1], "the number of a block", 1, len(sizes)) - 1
            i, j = sorted(whole_number(line, token, "a row or column", 1, abs(sizes[b])) - 1 for token in tokens[2:4])
            value, place = number(line, tokens[4], "a number"), (k, self._starts[b] + i, self._starts[b] + j)
            if sizes[b] < 0 and i != j and value:
                raise error_at(line, f"block {b + 1} is diagonal, but this entry is off its diagonal")
            # A value may follow a zero. On a zero after a value, CSDP and SDPA disagree.
            if entries.get(place) and entries[place] != value:
                raise error_at(line, f"this entry conflicts with the one on line {origins[place]}")
            entries[place], origins[place] = value, line
        return entries

    def _dense(self) -> Entries:
        values: Iterator[Token] = ((line, token) for line, row in self._lines for token in row)
        count, needed = sum(len(row) for _, row in self._lines), dense_count(self._n, self._sizes)
        if count != needed:
            line = next(itertools.islice(values, needed, None))[0] if count > needed else self._last
            raise error_at(line, f"a dense file with these sizes has {needed} numbers in its matrices, not {count}")
        entries: Entries = {}
        for k in counted(range(self._n + 1), "reading the matrices"):
            for start, m in zip(self._starts, self._sizes):
                places = itertools.product(range(m), repeat=2) if m > 0 else ((i, i) for i in range(-m))
                for (i, j), (line, token) in zip(places, values):
                    value = number(line, token, "a number")
                    if entries.setdefault((k, start + min(i, j), start + max(i, j)), value) != value:
                        raise error_at(line, f"matrix {k} is not symmetric in row {i + 1}, column {j + 1} of a block")
        return entries


def _attempt(read: Callable[[], Entries]) -> Entries | InputError:
    try:
        return read()
    except InputError as error:
        return error


def _nonzero(entries: Entries) -> Entries:
    return {place: a for place, a in entries.items() if a}


def _without_closing_words(lines: list[Line]) -> list[Line]:
    """The lines without their comments, and without words such as END after the last number."""
    lines = [(line, list(itertools.takewhile(lambda token: token[0] not in '"*', tokens))) for line, tokens in lines]
    while lines and _is_prose(lines[-1][1]):
        lines.pop()
    if lines and lines[-1][1][-1].upper() in ("END", "EOF"):
        lines[-1][1].pop()
    return lines


def _is_prose(tokens: list[str]) -> bool:
    """Whether a line is text, and not an entry with a mistake in it."""
    numbers = sum(NUMERIC.match(token) is not None for token in tokens)
    return not tokens or (not NUMERIC.match(tokens[0]) and numbers < 3)
