"""JSON values as numbers, polynomials and matrices. Text is matched against patterns, and never evaluated."""

import re
from collections.abc import Callable, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any

from .limits import MOST_BITS, MOST_DEGREE, MOST_SYMBOLS, Malformed, at_most, expect, require
from .matrices import Column, Matrix
from .polynomials import FIRST_CONSTANT, FIRST_INDETERMINATE, LARGE, Polynomial, total

_NUMBER = re.compile(r"(-?[0-9]+)(?:/([1-9][0-9]*))?")
_TERM = re.compile(r"(?=.)([+-]?)([^+-]*)", re.DOTALL)
_POWER = re.compile(r"(?:([xczf])([0-9]{1,9})|T)(?:\^([0-9]{1,99}))?")


def read_list(data: Any, what: str, length: int | None = None) -> list[Any]:
    if not isinstance(data, list) or length not in (None, len(data)):
        raise Malformed(f"{what} must be a list" + ("" if length is None else f" of length {length}"))
    return data


def read_object(data: Any, what: str, *keys: str) -> list[Any]:
    expect(isinstance(data, dict) and set(data) == set(keys), f"{what} must be an object with keys {', '.join(keys)}")
    return [data[key] for key in keys]


def read_tagged(data: Any, what: str, lengths: Mapping[str, int]) -> tuple[str, list[Any]]:
    """A list that starts with a known word, and has as many more items as that word takes."""
    if not (isinstance(data, list) and data and isinstance(data[0], str) and data[0] in lengths):
        raise Malformed(f"{what} must be a list that starts with one of: {', '.join(lengths)}")
    return data[0], read_list(data[1:], f'what follows "{data[0]}"', lengths[data[0]])


def read_count(data: Any, what: str, limit: int = MOST_SYMBOLS) -> int:
    expect(type(data) is int and data >= 0, f"{what} must be an integer that is not negative")
    at_most(data, limit, what)
    return int(data)


def read_index(data: Any, count: int) -> int:
    """The number of one of ``count`` facts, variables, rows or such."""
    expect(type(data) is int and data >= 0, "a fact, a variable or a row must be given by its number")
    require(data < count, "only facts, variables and rows that exist")
    return int(data)


def read_indices(data: Any, count: int) -> list[int]:
    """Distinct such numbers. A pair [a, b] in the list stands for a, a + 1, ..., b."""
    found: list[int] = []
    for item in read_list(data, "a selection"):
        first, last = read_list(item, "a range", 2) if isinstance(item, list) else (item, item)
        found += range(read_index(first, count), read_index(last, count) + 1)
        require(len(found) <= count, "each number once in a selection")
    require(len(set(found)) == len(found), "each number once in a selection")
    return found


def read_number(data: Any) -> Fraction:
    """From a string such as "-3/4". It goes through ``Decimal``, since ``int`` refuses long text."""
    match = _NUMBER.fullmatch(data) if isinstance(data, str) else None
    if match is None:
        raise Malformed('a number must be a string such as "-3/4"')
    at_most(3 * len(data), MOST_BITS, "the number of bits of a number")
    return Fraction(int(Decimal(match[1])), int(Decimal(match[2] or 1)))


def read_polynomial(data: Any, counts: Mapping[str, int]) -> Polynomial:
    """A sum of terms, such as "3/2*x0^2*c1-x1+4". ``counts`` says how many symbols each letter has."""

    def term(sign: str, body: str) -> Polynomial:
        powers, symbols = body.split("*"), list[int]()
        a = read_number(powers.pop(0)) if body[:1].isdigit() else Fraction(1)
        for text, match in zip(powers, map(_POWER.fullmatch, powers)):
            if match is None or text[0] not in counts:
                raise Malformed(f"{text!r:.40} is no power of a symbol that may stand there")
            k, exponent = read_index(int(match[2] or 0), counts[text[0]]), int(match[3] or 1)
            at_most(len(symbols) + exponent, MOST_DEGREE, "the degree of a polynomial")
            symbols += [{"c": FIRST_CONSTANT - k, "T": LARGE, "z": FIRST_INDETERMINATE + k}.get(text[0], k)] * exponent
        return Polynomial({tuple(sorted(symbols)): -a.numerator if sign == "-" else a.numerator}, a.denominator)

    expect(isinstance(data, str) and data, 'a polynomial must be a string such as "3/2*x0^2-x1"')
    return total([term(*match.groups())] for match in _TERM.finditer(data))


def read_matrix(data: Any, size: int, read: Callable[[Any], Polynomial]) -> Matrix:
    """A symmetric matrix, from its entries [i, j, polynomial] with i <= j."""
    entries = [read_list(entry, "an entry", 3) for entry in read_list(data, "a matrix")]
    places = [(read_index(i, size), read_index(j, size)) for i, j, _ in entries]
    expect(len(set(places)) == len(places) and all(i <= j for i, j in places), "each entry needs its own i <= j")
    return Matrix(size, ((place, read(entry[2])) for place, entry in zip(places, entries)))


def read_columns(data: Any, size: int, read: Callable[[Any], Polynomial]) -> list[Column]:
    """A list of columns, each a list of entries [i, polynomial]."""
    listed = [[read_list(e, "an entry", 2) for e in read_list(u, "a column")] for u in read_list(data, "columns")]
    columns = [{read_index(i, size): read(text) for i, text in u} for u in listed]
    expect(list(map(len, columns)) == list(map(len, listed)), "each entry of a column needs its own row")
    return [{i: p for i, p in u.items() if p} for u in columns]
