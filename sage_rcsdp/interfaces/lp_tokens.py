"""The words of an LP or PIP file, and its sections."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

from ..inputs.building import counted
from ..inputs.scalars import shown
from .sdpa_comments import error_at

NUMBER, NAME, RELATION, MARK = "number", "name", "relation", "mark"
MINIMIZE, MAXIMIZE, CONSTRAINTS, BOUNDS = "Minimize", "Maximize", "Subject To", "Bounds"
INTEGERS, BINARIES, END, UNSUPPORTED = "Generals", "Binaries", "End", "unsupported"

_INDEX = r"\[[^\s\[\]+*^<>=]*\]|\([^\s()+*^<>=]*\)"  # as in x[1] or x(a,-2)
_NO_LETTERS = r"\s+\-*/^<>=:\[\]()\x00-\x1f\x7f-\x9f"
_TOKEN = re.compile(
    rf"(?P<{NUMBER}>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)"
    rf"|(?P<{RELATION}><=|=<|>=|=>|==|[<>=])"
    rf"|(?P<{NAME}>[^{_NO_LETTERS}\d.,;](?:[^{_NO_LETTERS}]|{_INDEX})*)"
    rf"|(?P<{MARK}>->|\S)"
)
_LOOK_ALIKES = str.maketrans(
    {"\N{MINUS SIGN}": "-", "\N{LESS-THAN OR EQUAL TO}": "<", "\N{GREATER-THAN OR EQUAL TO}": ">"}
)
_HEADINGS = {
    UNSUPPORTED: r"(?:min|max)\w*\s+multi-objectives|semi-continuous|semi-integers?|semis?|sos[12]?|lazy\s+constraints"
    r"|user\s+cuts|general\s+constraints?|gencons|pwlobj|pwl|scenario",
    MINIMIZE: "minimi[sz]e|minimum|min",
    MAXIMIZE: "maximi[sz]e|maximum|max",
    CONSTRAINTS: r"subject\s+to:?|such\s+that:?|s\.t\.|st\.?",
    BOUNDS: "bounds?",
    INTEGERS: "generals?|gen|integers?",
    BINARIES: "binary|binaries|bin",
    END: "end",
}
# A label, or the variable of a bound, is no heading.
_HEADING = re.compile(
    rf"\s*(?:{'|'.join(f'({words})' for words in _HEADINGS.values())})(?=\s|$)(?!\s*[:<>=]|\s+free\b)", re.IGNORECASE
)


class Token(NamedTuple):
    """One of the four kinds above."""

    kind: str
    text: str
    line: int


class Section(NamedTuple):
    """The ``heading`` is as the file has it."""

    kind: str
    heading: str
    line: int
    tokens: list[Token]


def _lines(text: str) -> list[str]:
    # Not splitlines(): it also breaks at characters that a Latin-1 comment may hold.
    return re.split(r"\r\n|\r|\n", text.rstrip("\x1a\r\n"))


def looks_like_lp(text: str) -> bool:
    """Whether it starts with such a comment or heading, which no SDPA file does."""
    return re.match(r"\s*(?:\\|min|max)", text, re.IGNORECASE) is not None


def sections(text: str) -> Iterator[Section]:
    """In their order. A heading starts a line. The last is ``End``."""
    current, names, number = None, set[str](), 1
    for number, whole in enumerate(counted(_lines(text), "reading the lines"), 1):
        line = whole.partition("\\")[0].translate(_LOOK_ALIKES)
        heading = _HEADING.match(line)
        word = "" if heading is None else heading[0].strip()
        if word in names and not line[0].isspace():
            raise error_at(number, f"{shown(word)} is a variable, but here it could start a section; rename it")
        if heading is not None and word not in names and not _is_continued(current):
            yield from [] if current is None else [current]
            kind = next(kind for kind, found in zip(_HEADINGS, heading.groups()) if found)
            current, line = Section(kind, word, number, []), line[heading.end() :]
        tokens = [Token(str(found.lastgroup), found[0], number) for found in _TOKEN.finditer(line)]
        if tokens and current is None:
            raise error_at(number, f"expected Minimize or Maximize, with no colon, but found {shown(line.strip())}")
        if current is not None:
            current.tokens.extend(tokens)
        is_label = [token.text == ":" for token in tokens[1:]] + [False]
        names.update(token.text for token, label in zip(tokens, is_label) if token.kind == NAME and not label)
    if current is None or current.kind != END:
        raise error_at(number, "the file has no last line End, so it may have been cut short")
    yield current


def _is_continued(section: Section | None) -> bool:
    """Whether its last line has ended within a term."""
    return section is not None and bool(section.tokens) and section.tokens[-1].text in ("+", "-", "*", "[")
