"""Read SDPA files, sparse and dense: minimise c.x subject to x1 F1 + ... + xn Fn - F0 >= 0."""

from __future__ import annotations

import codecs
import contextlib
import itertools
import os
import re
from collections.abc import Iterator
from typing import Any

from ..core.limits import MAX_BLOCK, MAX_SIZE, MAX_VARIABLES
from ..core.pencil import Pencil
from ..core.rings import QQ, Rational, vector
from ..core.statement import Statement
from ..errors import InputError
from ..inputs.scalars import from_text, integer, shown
from ..problem import RankConstrainedSDP

Line = tuple[int, list[str]]
Entries = dict[tuple[int, int, int], Rational]

RANK_COMMENT = "* sage_rcsdp: rank <= "
_SEPARATORS = str.maketrans(",(){}\N{MINUS SIGN}", "     -")
_INTEGER_SECTION = re.compile(r"\*\s*INTEGERS?\s*:?\s*(?:\*.*)?", re.IGNORECASE)
_RANK = re.compile(r"\*\s*sage_rcsdp:\s*rank\s*<=\s*(\S*)\s*", re.IGNORECASE)


def read_sdpa(source: Any, rank: int | None = None) -> RankConstrainedSDP:
    """The problem in an SDPA file, given by its path or as an open file. Decimals are read exactly.

    All blocks together are the matrix A(x), which ``rank`` bounds. By default the bound is the one that
    :func:`write_sdpa` noted in the file, if any. A broken file raises :class:`InputError` with the line and the cause.

    EXAMPLES::

        sage: import io
        sage: from sage_rcsdp import read_sdpa
        sage: P = read_sdpa(io.StringIO("1\\n1\\n2\\n1.0\\n0 1 1 2 -0.1\\n1 1 1 1 1\\n1 1 2 2 1\\n"))
        sage: P.matrix()
        [  x1 1/10]
        [1/10   x1]
    """
    if hasattr(source, "read"):
        data, name = source.read(), str(getattr(source, "name", "the SDPA file"))
    elif isinstance(source, (str, bytes, os.PathLike)):
        name = os.fsdecode(source)
        with open(source, "rb") as file:
            data = file.read()
    else:
        raise InputError(f"read_sdpa takes a path or an open file, not {shown(source)}")
    try:
        reader = _Reader(data.lstrip("\ufeff") if isinstance(data, str) else decode(data))
        statement = reader.statement()
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    problem = RankConstrainedSDP._from_statement(statement)
    return problem if rank is None else problem.with_rank(integer(rank, "rank", statement.matrix.size))


def decode(data: bytes) -> str:
    """Text from bytes. Numbers are ASCII in any 8-bit encoding, so a wrong guess among those only garbles comments."""
    if data.startswith((b"\x1f\x8b", b"PK\x03\x04", b"BZh", b"\xfd7zXZ")):
        raise InputError("line 1: the file is compressed; unpack it first")
    marks = {codecs.BOM_UTF32_LE: "utf-32", codecs.BOM_UTF32_BE: "utf-32", b"\xff\xfe": "utf-16", b"\xfe\xff": "utf-16"}
    encoding = next((name for mark, name in marks.items() if data.startswith(mark)), None)
    if encoding is None and 4 * data[:400].count(0) > len(data[:400]):
        encoding = "utf-16-le" if data[1:400:2].count(0) > data[:400:2].count(0) else "utf-16-be"
    try:
        return data.decode(encoding or "utf-8").lstrip("\ufeff")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(f"the file looks like {encoding}, but byte {error.start} is not") from None
        return data.removeprefix(codecs.BOM_UTF8).decode("latin-1")


def _error(line: int, cause: str) -> InputError:
    return InputError(f"line {line}: {cause}")


class _Reader:
    def __init__(self, text: str) -> None:
        self._rank: tuple[int, str] | None = None
        self._numbers: dict[str, Rational] = {}
        self._last = 1
        self._nested = False  # braces around braces, which only the dense format has
        self._lines = iter(list(self._data_lines(text)))

    def _data_lines(self, text: str) -> Iterator[Line]:
        # Not splitlines(): it also breaks at characters that a Latin-1 comment may hold.
        for number, line in enumerate(re.split(r"\r\n|\r|\n", text.rstrip("\x1a\r\n")), 1):
            self._last, line = number, line.strip()
            if _INTEGER_SECTION.fullmatch(line) and (line.upper() == line or not line[1].isspace()):
                raise _error(number, "an *INTEGER section asks for integer variables, which are not supported")
            if bound := _RANK.fullmatch(line):
                self._rank = (number, bound[1])
            tokens = [] if line.startswith(('"', "*")) else line.translate(_SEPARATORS).replace("=", " = ").split()
            self._nested |= line.startswith("{") and (not tokens or line.count("{") > 1)
            if tokens:
                yield number, tokens

    def _number(self, line: int, token: str, what: str) -> Rational:
        if token not in self._numbers:
            try:
                value = from_text(token)
            except InputError as error:
                raise _error(line, str(error)) from None
            if value is None:
                raise _error(line, f"expected {what}, found {shown(token)}")
            self._numbers[token] = value
        return self._numbers[token]

    def _integer(self, line: int, token: str, what: str, low: int, high: int) -> int:
        value = (
            int(token) if token.isascii() and token.isdigit() and len(token) < 12 else self._number(line, token, what)
        )
        if not low <= value <= high or value != int(value):
            raise _error(line, f"{what} must be an integer from {low} to {high}, not {shown(token)}")
        return int(value)

    def _header(self, count: int, what: str) -> list[tuple[int, str]]:
        """``count`` tokens. They may run over several lines, and text may follow them, but no further number."""
        found: list[tuple[int, str]] = []
        while len(found) < count:
            line, tokens = next(self._lines, (self._last, []))
            if not tokens:
                raise _error(line, f"the file ends before {what}")
            wanted = count - len(found)
            numeric = len(list(itertools.takewhile(lambda token: re.match(r"[+-]?\.?[0-9]", token), tokens)))
            if numeric > wanted:
                start = f" from line {found[0][0]} on" if found else ""
                raise _error(line, f"expected {count} for {what}{start}, found {len(found) + numeric} numbers")
            found += [(line, token) for token in tokens[:wanted]]
        return found

    def statement(self) -> Statement:
        n = self._integer(*self._header(1, "the number of variables")[0], "the number of variables", 0, MAX_VARIABLES)
        count = self._integer(*self._header(1, "the number of blocks")[0], "the number of blocks", 1, MAX_SIZE)
        sizes, total = [], 0
        for line, token in self._header(count, "the block sizes"):
            sizes.append(self._integer(line, token, "a block size", -MAX_SIZE, MAX_BLOCK))
            total += abs(sizes[-1])
            if not sizes[-1] or total > MAX_SIZE:
                raise _error(line, f"the blocks must be nonempty, and their sizes add up to at most {MAX_SIZE}")
        c = [
            self._number(line, token, "a coefficient of the objective")
            for line, token in self._header(n, "the objective")
        ]
        entries = self._entries(list(self._lines), n, sizes)
        rank = None if self._rank is None else self._integer(*self._rank, "the rank bound", 0, total)
        pencil = Pencil(total, n, {place: a if place[0] else -a for place, a in entries.items()})
        return Statement(pencil, vector(QQ, [0, *c]), rank, names=tuple(f"x{k + 1}" for k in range(n)))

    def _entries(self, lines: list[Line], n: int, sizes: list[int]) -> Entries:
        """Tell dense from sparse by content, and refuse a file that could be either."""
        lines = [(number, list(itertools.takewhile(lambda t: t[0] not in '"*', tokens))) for number, tokens in lines]
        needed = (n + 1) * sum(m * m if m > 0 else -m for m in sizes)
        indexed = [self._starts_with_indices(tokens, n, sizes) for _, tokens in lines]
        if self._nested or 2 * sum(indexed) < len(lines):
            with contextlib.suppress(InputError):  # braces only separate, and indices may be written as 1.0
                if sum(len(tokens) for _, tokens in lines) != needed:
                    return self._sparse(lines, n, sizes)
            return self._dense(lines, n, sizes, needed)
        try:
            dense = self._dense(lines, n, sizes, needed)
        except InputError:
            return self._sparse(lines, n, sizes)
        if any(len(tokens) != 5 for _, tokens in lines):
            return dense
        sparse = self._sparse(lines, n, sizes)  # a broken sparse file must not pass for a dense one
        if sparse != dense and any(m in (5, -5) for m in sizes):
            raise _error(lines[0][0], "the file reads both as sparse and as dense; if sparse, repeat one of its lines")
        return sparse

    @staticmethod
    def _starts_with_indices(tokens: list[str], n: int, sizes: list[int]) -> bool:
        ranges = (range(n + 1), range(1, len(sizes) + 1), range(1, MAX_SIZE), range(1, MAX_SIZE))
        digits = [token if token.isascii() and token.isdigit() and len(token) < 12 else "-1" for token in tokens[:4]]
        return 3 <= len(tokens) <= 7 and sum(int(token) in span for token, span in zip(digits, ranges)) >= 3

    def _sparse(self, lines: list[Line], n: int, sizes: list[int]) -> Entries:
        starts = [0, *itertools.accumulate(map(abs, sizes))]
        entries: Entries = {}
        origins: dict[tuple[int, int, int], int] = {}
        for line, tokens in lines:
            if len(tokens) != 5:
                raise _error(line, f"expected 5 numbers (matrix, block, row, column, value), found {len(tokens)}")
            k = self._integer(line, tokens[0], "the number of a matrix", 0, n)
            b = self._integer(line, tokens[1], "the number of a block", 1, len(sizes)) - 1
            i, j = sorted(self._integer(line, token, "a row or column", 1, abs(sizes[b])) - 1 for token in tokens[2:4])
            value, place = self._number(line, tokens[4], "a number"), (k, starts[b] + i, starts[b] + j)
            if sizes[b] < 0 and i != j and value:
                raise _error(line, f"block {b + 1} is diagonal, but this entry is off its diagonal")
            if entries.setdefault(place, value) != value:
                raise _error(line, f"this entry conflicts with the one on line {origins[place]}")
            origins[place] = line
        return entries

    def _dense(self, lines: list[Line], n: int, sizes: list[int], needed: int) -> Entries:
        values, count = ((line, token) for line, row in lines for token in row), sum(len(row) for _, row in lines)
        if count != needed:
            line = next(itertools.islice(values, needed, None))[0] if count > needed else self._last
            raise _error(line, f"a dense file with these sizes has {needed} numbers in its matrices, not {count}")
        entries: Entries = {}
        for k in range(n + 1):
            for start, m in zip([0, *itertools.accumulate(map(abs, sizes))], sizes):
                places = itertools.product(range(m), repeat=2) if m > 0 else ((i, i) for i in range(-m))
                for (i, j), (line, token) in zip(places, values):
                    value = self._number(line, token, "a number")
                    if entries.setdefault((k, start + min(i, j), start + max(i, j)), value) != value:
                        raise _error(line, f"matrix {k} is not symmetric in row {i + 1} and column {j + 1} of a block")
        return entries
