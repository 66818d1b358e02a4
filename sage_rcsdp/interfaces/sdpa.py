"""Read SDPA files, sparse and dense: minimise c.x subject to x1 F1 + ... + xn Fn - F0 >= 0."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

from ..algebra.pencil import Pencil
from ..algebra.rings import QQ, vector
from ..inputs.building import counted
from ..inputs.scalars import integer
from ..problem import RankConstrainedSDP
from ..programs.limits import MAX_BLOCK, MAX_SIZE, MAX_VARIABLES
from ..programs.statement import Statement
from .sdpa_comments import PADDING_BLOCK, PADDING_VARIABLE, Comments, Token, error_at
from .sdpa_entries import NUMERIC, Body, Entries, Line, number, plain_entries, whole_number
from .sources import opened

_SEPARATORS = str.maketrans(",;(){}\N{MINUS SIGN}", "      -")
_LABELLED = re.compile(r"([+-]?[0-9.]+)[A-Za-z][A-Za-z_:.]+")  # such as 2mDIM


def read_sdpa(source: Any, rank: int | None = None) -> RankConstrainedSDP:
    """The problem in an SDPA file, given by its path or as an open file. Decimals are read exactly.

    All blocks together are the matrix A(x), which ``rank`` bounds. By default the bound is the one that
    :func:`write_sdpa` noted in the file, if any. If a ``*RANK1`` section names blocks, each has that bound; the first
    is A(x), and all others are constraints. An ``*INTEGER`` section names integer variables. The file may be
    compressed by gzip.

    A broken file raises :class:`InputError` with the line and the cause.

    EXAMPLES::

        sage: import io
        sage: from sage_rcsdp import read_sdpa
        sage: P = read_sdpa(io.StringIO("1\\n1\\n2\\n1.0\\n0 1 1 2 -0.1\\n1 1 1 1 1\\n1 1 2 2 1\\n"))
        sage: P.matrix()
        [  x1 1/10]
        [1/10   x1]
    """
    with opened(source, "read_sdpa", "the SDPA file") as (_, text):
        return RankConstrainedSDP._from_statement(sdpa_statement(text, rank))


def sdpa_statement(text: str, rank: int | None) -> Statement:
    """The same, for the text of a file."""
    return _Reader(text).statement(rank)


class _Reader:
    def __init__(self, text: str) -> None:
        self._comments = Comments()
        self._last = 1
        self._nested = False  # braces around braces, which only the dense format has
        # Not splitlines(): it also breaks at characters that a Latin-1 comment may hold.
        self._texts = text.rstrip("\x1a\r\n").replace("\r\n", "\n").replace("\r", "\n").split("\n")
        self._lines = self._data_lines(self._texts, 1)

    def _data_lines(self, lines: Iterable[str], first: int) -> Iterator[Line]:
        for self._last, line in enumerate(lines, first):
            line = line.strip()
            is_comment = line.startswith(('"', "*"))
            if is_comment or "rank" in line.lower():
                self._comments.read(self._last, line)
            tokens = [] if is_comment else line.translate(_SEPARATORS).replace("=", " = ").split()
            self._nested |= line.startswith("{") and (not tokens or line.count("{") > 1)
            if tokens:
                yield self._last, tokens

    def _header(self, count: int, what: str) -> list[Token]:
        """``count`` tokens. They may run over several lines, and text may follow them, but no further number."""
        found: list[Token] = []
        while len(found) < count:
            line, tokens = next(self._lines, (self._last, []))
            if not tokens:
                raise error_at(line, f"the file ends before {what}")
            wanted = count - len(found)
            if len(tokens) >= wanted and (labelled := _LABELLED.fullmatch(tokens[wanted - 1])):
                tokens = [*tokens[: wanted - 1], labelled[1]]
            numeric = len(list(itertools.takewhile(NUMERIC.match, tokens)))
            if numeric > wanted:
                start = f" from line {found[0][0]} on" if found else ""
                raise error_at(line, f"expected {count} for {what}{start}, found {len(found) + numeric} numbers")
            found += [(line, token) for token in tokens[:wanted]]
        return found

    def _count(self, what: str, low: int, high: int) -> int:
        return whole_number(*self._header(1, what)[0], what, low, high)

    def _sizes(self) -> list[int]:
        sizes, total = [], 0
        for line, token in self._header(self._count("the number of blocks", 1, MAX_SIZE), "the block sizes"):
            sizes.append(whole_number(line, token, "a block size", -MAX_SIZE, MAX_BLOCK))
            total += abs(sizes[-1])
            if not sizes[-1] or total > MAX_SIZE:
                raise error_at(line, f"the blocks must be nonempty, and their sizes add up to at most {MAX_SIZE}")
        return sizes

    def _entries(self, n: int, sizes: list[int]) -> Entries:
        """Those of the lines after the header. Comments may end the file."""
        start, end = self._last, len(self._texts)
        while end > start and self._texts[end - 1].strip()[:1] in '"*':
            end -= 1
        entries = None if self._nested else plain_entries(self._texts[start:end], n, sizes)
        start = start if entries is None else end
        lines = list(self._data_lines(counted(self._texts[start:], "reading the lines"), start + 1))
        return Body(lines, n, sizes, self._last).entries(self._nested) if entries is None else entries

    def statement(self, rank: Any) -> Statement:
        """The problem. ``rank``, unless it is ``None``, replaces the bound of our own comment."""
        n, sizes = self._count("the number of variables", 0, MAX_VARIABLES), self._sizes()
        c = [number(line, token, "a coefficient of the objective") for line, token in self._header(n, "the objective")]
        entries = self._entries(n, sizes)
        entries.update({place: -entries[place] for place in entries if not place[0]})
        pencil = Pencil(sum(map(abs, sizes)), n, entries)
        if PADDING_BLOCK in self._comments.padding:
            pencil = self._without_padding(pencil, sizes.pop())
        if PADDING_VARIABLE in self._comments.padding:
            if c != [0] or not pencil.is_constant():
                raise error_at(self._comments.padding[PADDING_VARIABLE], "the variable is in use, so it is no padding")
            pencil, c = Pencil(pencil.size, 0, pencil.entries), []
        bounds = [whole_number(*bound, "the rank bound", 0, pencil.size) for bound in self._comments.bounds]
        if len(set(bounds)) > 1:
            raise error_at(self._comments.bounds[-1][0], "the file has two different rank bounds")
        bound = min(bounds, default=None) if rank is None else integer(rank, "rank", pencil.size)
        whole = {whole_number(*i, "a variable of the *INTEGER section", 1, len(c)) - 1 for i in self._comments.integers}
        names = tuple(f"x{k + 1}" for k in range(len(c)))
        statement = Statement(pencil, vector(QQ, [0, *c]), bound, names=names, integers=tuple(sorted(whole)))
        if set(bounds) == {1} and len(sizes) == 1 and self._block_bounds(sizes) == {0: 1}:
            return statement  # the section only repeats our comment for SCIP-SDP, so ``rank`` replaces it too
        return self._with_block_bounds(statement, sizes)

    def _without_padding(self, pencil: Pencil, size: int) -> Pencil:
        """The pencil without the block in which :func:`write_sdpa` names the variables that occur nowhere else."""
        kept = pencil.principal(range(pencil.size - abs(size)))
        padded = {k for k, i, _ in pencil.entries if k and i >= kept.size}
        if size > 0 or not kept.size or any(k in padded for k, _, _ in kept.entries):
            raise error_at(self._comments.padding[PADDING_BLOCK], "the last block is in use, so it is no padding")
        return kept

    def _block_bounds(self, sizes: list[int]) -> dict[int, int]:
        """The least rank bound of each block that has one below its size."""
        bounds: dict[int, int] = {}
        for line, block, rank in self._comments.block_bounds:
            what = "a block of the *RANK1 section" if rank == "1" else "a block"
            b = whole_number(line, block, what, 1, len(sizes)) - 1
            if sizes[b] < -1:
                raise error_at(line, f"block {b + 1} is diagonal, so it cannot have a rank bound or be in *RANK1")
            bounds[b] = min(bounds.get(b, MAX_SIZE), whole_number(line, rank, "the rank bound", 0, abs(sizes[b])))
        return {b: r for b, r in sorted(bounds.items()) if r < abs(sizes[b])}

    def _with_block_bounds(self, statement: Statement, sizes: list[int]) -> Statement:
        """Each block with a bound becomes a part of its own, and so does each run of blocks between those."""
        bounds, whole = self._block_bounds(sizes), statement.matrix
        if not bounds:
            return statement
        starts = list(itertools.accumulate(map(abs, sizes), initial=0))
        ranks = {range(starts[b], starts[b + 1]): r for b, r in bounds.items()}
        if statement.rank is not None:  # the bound on all blocks together needs them in one part too
            ranks = {range(whole.size): statement.rank} | {rows: min(r, statement.rank) for rows, r in ranks.items()}
            parts = list(ranks)
        else:
            ends = sorted({0, whole.size, *(end for rows in ranks for end in (rows.start, rows.stop))})
            parts = list(dict.fromkeys([next(iter(ranks)), *itertools.starmap(range, itertools.pairwise(ends))]))
        first, *others = (whole.principal(rows) for rows in parts)
        statement = replace(statement, matrix=first, constraints=tuple(others))
        return statement.with_rank_bounds({part: ranks[rows] for part, rows in enumerate(parts) if rows in ranks})
