"""The comments of an SDPA file that change the problem. One that looks like them is honoured or refused."""

from __future__ import annotations

import re

from ..errors import InputError
from ..inputs.scalars import shown

Token = tuple[int, str]  # with the number of its line

RANK_COMMENT = "* sage_rcsdp: rank <= "
BLOCK_RANK_COMMENT = "* sage_rcsdp: rank of block {} <= {}"
RANK_ONE_HEADING, INTEGER_HEADING = "*RANK1", "*INTEGER"
PADDING_BLOCK = "* sage_rcsdp: the last block is padding"
PADDING_VARIABLE = "* sage_rcsdp: the only variable is padding"

_ITEMS = {RANK_ONE_HEADING: "block", INTEGER_HEADING: "variable"}
_AT_MOST = "(?:<=|=<|\N{LESS-THAN OR EQUAL TO})"
_START = r"[*\"]+\s*sage_rcsdp\s*:\s*rank"
_BOUND = rf"\s*{_AT_MOST}\s*(\S*?)[\s.\"]*"
_RANK = re.compile(_START + _BOUND, re.IGNORECASE)
_BLOCK_RANK = re.compile(rf"{_START}\s+of\s+block\s+(\S+?){_BOUND}", re.IGNORECASE)
_NEARLY_RANK = re.compile(
    rf"rcsdp\W*rank|rcsdp\s*:.*rank|^\W*rank(?:\s*\w*\(\w*\))?\s*(?:{_AT_MOST}|[<=]=?)\s*[0-9]+\W*$", re.IGNORECASE
)
# SCIP-SDP knows a heading by its first letters. After a space we ask for capitals, to let a sentence be a comment.
_INTEGER_SECTION = re.compile(r"\*(?:(?i:INTEGER)|\s+INTEGER)(?i:[a-z_]*\s*[a-z_]*)")
_RANK_ONE_SECTION = re.compile(r"\*(\s*)(RANK[ _-]?(?:1(?![0-9])|ONE))\s*:?(.*)", re.IGNORECASE)
_NEARLY_SECTION = re.compile(r"[*\"][*\s]*(?:int|bin|rank)", re.IGNORECASE)
_BARE_ITEM = re.compile(r"\*\s*[0-9]+\s*(?:\*.*)?")
_SECTION_ITEM = re.compile(r"\*\s*([+-]?[0-9][^\s*]*)(.*)")


def error_at(line: int, cause: str) -> InputError:
    """The error for a line of a file."""
    return InputError(f"line {line}: {cause}")


class Comments:
    """What the lines given to :meth:`read` have asked for."""

    def __init__(self) -> None:
        self.bounds: list[Token] = []  # on the rank of all blocks together
        self.block_bounds: list[tuple[int, str, str]] = []  # the line, a block and its bound
        self.padding: dict[str, int] = {}  # the line of each comment on padding
        self.integers: list[Token] = []  # the numbers of such variables
        self._section: Token | None = None  # the heading of SCIP-SDP's last section
        self._previous: Token = (0, "")  # the last comment

    def read(self, number: int, line: str) -> None:
        """Take note of a line, without its outer spaces."""
        section = _RANK_ONE_SECTION.fullmatch(line)
        previous, self._previous = self._previous, (number, line)
        is_in_section = self._section is not None and previous[0] == self._section[0]
        if _BARE_ITEM.fullmatch(line) and _NEARLY_SECTION.match(previous[1]) and not is_in_section:
            raise error_at(
                previous[0],
                f"{shown(previous[1])} and the number after it look like a section, but only *RANK1 and *INTEGER are "
                "supported; write one of those, or reword the comment",
            )
        if integers := _INTEGER_SECTION.match(line):
            self._open(number, INTEGER_HEADING, line[integers.end() :])
        elif section and _is_heading(*section.groups()):
            self._open(number, RANK_ONE_HEADING, section[3])
        elif self._section is not None and (item := _SECTION_ITEM.fullmatch(line)):
            heading = self._section[1]
            if re.match(r"[\s*]*[0-9]", item[2]):
                raise error_at(number, f"a {heading} section has one {_ITEMS[heading]} on each line, as in *1")
            if heading == INTEGER_HEADING:
                self.integers.append((number, item[1]))
            else:
                self.block_bounds.append((number, item[1], "1"))
        elif bound := _BLOCK_RANK.fullmatch(line):
            self.block_bounds.append((number, bound[1], bound[2]))
        elif bound := _RANK.fullmatch(line):
            self.bounds.append((number, bound[1]))
        elif line in (PADDING_BLOCK, PADDING_VARIABLE):
            self.padding[line] = number
        elif _NEARLY_RANK.search(line):
            raise error_at(
                number,
                f"{shown(line)} looks like a rank bound, but is not understood; write '{RANK_COMMENT}2' on a line of "
                "its own, or reword it",
            )

    def _open(self, number: int, heading: str, rest: str) -> None:
        self._section = number, heading
        if re.match(r"[\s*:]*[0-9]", rest):
            raise error_at(number, f"the {_ITEMS[heading]}s of a {heading} section go on the lines after it, as in *1")


def _is_heading(space: str, word: str, rest: str) -> bool:
    """Whether a comment opens a section, unlike the sentence "* rank 1 example"."""
    alone = re.fullmatch(r"[\s*0-9]*(?:\*.*)?", rest) is not None
    is_for_scip = not space and word.startswith("RANK")
    return alone or is_for_scip or (word.upper() == "RANK1" and (not space or word.isupper()))
