"""A search as plain data for a checkpoint, and back. Nothing is taken on trust: a node that fails is open again."""

from __future__ import annotations

import heapq
from collections.abc import Iterator
from typing import Any

import numpy

from ....algebra.rings import Rational
from ....certificates import trees
from ....certificates.encoding import FalseClaim, fields, items, rational, rationals, texts
from ....programs.options import Options
from ....programs.program import Program
from ....programs.quadrics.regions import BALL, EMPTY, PARITY, PRODUCT, Multipliers, Name, Region
from ....programs.quadrics.trees import Lemma, Split, verdicts
from .exploring import Record
from .search import Search
from .shaving.schedule import ShavingPlan


def state_of(search: Search) -> dict[str, Any]:
    """The first box, the points that have been of use in the order in which they came, and the nodes."""
    points = [texts(w) if isinstance(w, list) else w.tolist() for w in search.incumbents.sources]
    lemmas, nodes = list(map(trees.write_lemma, search.lemmas)), list(_written_nodes(search))
    return {"bases": trees.write_bases(search.form), "lemmas": lemmas, "points": points, "nodes": nodes}


def _written_nodes(search: Search) -> Iterator[list[Any]]:
    """In preorder: the split, the bound and the multipliers, each of which may be missing."""
    pending = [1]
    while pending:
        record = search.records.get(number := pending.pop(), Record(None))
        split, multipliers = (None if x is None else trees.write_step(x) for x in (record.split, record.multipliers))
        yield [split, None if record.bound is None else str(record.bound), multipliers]
        if split is not None:
            pending += [2 * number + 1, 2 * number]


def restored(state: Any, program: Program, options: Options, wants_all: bool) -> Search | None:
    """The search with all of the state that can be proved again, or ``None`` if its first box cannot."""
    bases, lemmas, points, nodes = fields(state, "a tree", "bases", "lemmas", "points", "nodes")
    try:
        search = Search(trees.read_form(program, bases), options, wants_all)
        region = _first_box(search, [trees.read_lemma(data, search.form) for data in items(lemmas, "lemmas")])
        listed = _read_nodes(search, region, items(nodes, "nodes"))
    except FalseClaim:
        return None
    for data in items(points, "points"):
        _try_point(search, items(data, "a point", search.form.count + 1))
    if not search.is_within_ceilings():
        return None
    search.has_box = True
    _take_nodes(search, listed)
    return search


def _first_box(search: Search, lemmas: list[Lemma]) -> Region:
    region = Region.whole(search.form)
    for lemma in lemmas:
        smaller = lemma.applied(search.form, region)
        if smaller is None:
            raise FalseClaim
        region = smaller
    if None in region.low + region.high or search.form.descends:
        raise FalseClaim
    search.enter(region, lemmas)
    return region


def _try_point(search: Search, data: list[Any]) -> None:
    if isinstance(data[0], str) and rational(data[0], "a point") == 1:
        search.incumbents.try_rationals(rationals(data, "a point"))
    elif (w := numpy.array(data, float)).ndim == 1 and w[0] == 1 and numpy.isfinite(w).all():
        search.incumbents.try_floats(w)


def _read_nodes(search: Search, first: Region, nodes: list[Any]) -> list[tuple[int, Region, Record]]:
    """In preorder, so that their regions cover the first."""
    form, pending, listed = search.form, [(1, first)], []
    for data in nodes:
        split, bound, multipliers = items(data, "a node", 3)
        split, multipliers = (None if x is None else trees.read_step(x, form) for x in (split, multipliers))
        if not pending or isinstance(split, dict) or isinstance(multipliers, Split):
            raise ValueError("the nodes are not a tree")
        number, region = pending.pop()
        bound = None if bound is None else rational(bound, "a bound")
        listed.append((number, region, Record(multipliers, bound, split)))
        if split is not None:
            if not region.low[split.i] <= split.at <= region.high[split.i] or region.is_fixed(split.i):
                raise FalseClaim
            below, above = region.split(form, split.i, split.at)
            pending += [(2 * number + 1, above), (2 * number, below)]
    if pending:
        raise ValueError("nodes are missing")
    return listed


def _take_nodes(search: Search, listed: list[tuple[int, Region, Record]]) -> None:
    """Keep the splits, and the bounds and leaves that hold. A leaf that may hide ties is open again."""
    known = search.incumbents.known
    claims = {
        number: (region, known.level if record.split is None else record.bound, record.multipliers)
        for number, region, record in listed
        if record.multipliers is not None and (record.split is None or record.bound is not None)
    }
    results = dict(zip(claims, verdicts(search.form, known.balls, list(claims.values()))))
    inherited: dict[int, tuple[Rational | None, list[Name]]] = {0: (None, [])}  # the bound and the cuts
    search.open = []
    for number, region, record in listed:
        holds, (bound, cuts) = results.get(number) == EMPTY, inherited[number // 2]
        if record.split is not None:
            search.records[number] = record if holds else Record(None, split=record.split)
            inherited[number] = (record.bound, _cuts(record.multipliers or {})) if holds else (bound, cuts)
        elif holds:
            search.records[number] = Record(record.multipliers)
        else:
            heapq.heappush(search.open, known.node(number, region, bound, cuts, ShavingPlan()))


def _cuts(multipliers: Multipliers) -> list[Name]:
    """The conditions among them that no relaxation has by itself."""

    def is_cut(kind: str, *numbers: int) -> bool:
        is_anchor = kind == PRODUCT and numbers[0] > 0 and numbers[0] % 2 == 1 and numbers[1] == numbers[0] + 1
        return kind in (BALL, PARITY) or (kind == PRODUCT and 0 not in numbers and not is_anchor)

    return [name for name, y in multipliers.items() if y and is_cut(*name)]
