"""Pickles, and so Sage's ``save`` and ``load``.

A saved object is a call of ``sage_rcsdp.saving.restore`` on versioned plain data. That is the only name of the package
in it, and the only one that must stay where it is. ``kinds.py`` lists the data, and ``former_kinds.py`` and
``version1.py`` open older files.
"""

from __future__ import annotations

import copyreg
import numbers
from typing import Any

import numpy

from ..algebra.real.printable import PRINTABLE, of_sage, printable
from ..algebra.rings import QQ
from ..errors import InputError
from ..runtime.parcels import is_in_transit
from . import former_kinds, version1
from .kinds import KINDS, PUBLIC_KINDS

VERSION = 4  # a kind of an earlier version has its parts in the same order, and may lack the last

Record = tuple[str, list[Any]]  # the tag of a kind, and its parts

_NUMBER = "printable number"  # its one part is Sage's own number, which Sage saves
_BUILDERS = {kind.tag: kind.build for kind in KINDS} | former_kinds.BUILDERS | {_NUMBER: printable}


def flattened(value: Any) -> list[Record]:
    """A record for each object within ``value``, which comes last.

    A part is ``None``, a truth value, a number, a string, a list of parts, a pair (numerator, denominator),
    or the number of an earlier record in a tuple of its own. So what was one object stays one. A dictionary is
    the list of its items.
    """
    records: list[Record] = []
    seen: dict[int, tuple[int, Any]] = {}  # holding each object keeps its id from being used again

    def plain(part: Any) -> Any:
        if part is None or type(part) in (bool, int, float, str):
            return part
        if isinstance(part, (dict, frozenset)):
            return plain(list(part.items()) if isinstance(part, dict) else sorted(part))
        if isinstance(part, (list, tuple, numpy.flatiter)):
            return [plain(item) for item in part]
        if isinstance(part, numbers.Integral):
            return int(part)
        if isinstance(part, type(QQ.one())):
            return int(part.numerator()), int(part.denominator())
        if id(part) not in seen:
            kind = next(kind for kind in KINDS if isinstance(part, kind.type) and kind.when(part))
            records.append((kind.tag, plain(kind.parts(part))))
            seen[id(part)] = (len(records) - 1, part)
        return (seen[id(part)][0],)

    plain(value)
    return records


def restore(version: int, records: list[Record]) -> Any:
    """The object that :func:`flattened` took apart."""
    if version not in range(2, VERSION + 1):
        raise InputError(f"this object was saved in format {version}, by a later release of sage_rcsdp; upgrade it")
    objects: list[Any] = []

    def built(part: Any) -> Any:
        if isinstance(part, list):
            return [built(item) for item in part]
        if isinstance(part, tuple):
            return objects[part[0]] if len(part) == 1 else QQ(part[0]) / part[1]
        return part

    for tag, parts in records:
        objects.append(_BUILDERS[tag](*built(parts)))
    return objects[-1]


def _reduce(value: Any) -> Any:
    if is_in_transit():  # it keeps what it has computed
        return value.__reduce_ex__(2)
    return restore, (VERSION, flattened(value))


def _reduce_number(number: Any) -> Any:
    return restore, (VERSION, [(_NUMBER, [of_sage(number)])])


for _class in PRINTABLE:
    copyreg.pickle(_class, _reduce_number)
for _kind in PUBLIC_KINDS:
    copyreg.pickle(_kind.type, _reduce)
version1.install()
