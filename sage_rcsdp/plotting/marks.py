"""What pictures in the plane and in space share: their colours, and where their marks go."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy

from ..algebra.rings import Array
from ..programs.statement import Statement
from . import low_rank
from .scene import Scene

BODY, EDGE, BEST = "#bcdcf0", "#2a6f97", "#c1121f"
ALLOWED = "#f4a300"  # what the rank bounds leave
_RANKS = ("#000000", "#8c6d31", "#009e73", "#7b3fa0", "#0072b2", "#cc79a7", "#555555")


def tuples(points: Any) -> list[tuple[float, ...]]:
    """Points as Sage's graphics take them."""
    return [tuple(map(float, x)) for x in points]


def visible(points: Sequence[Array], window: Array) -> list[tuple[float, ...]]:
    """The points that lie in the window."""
    return tuples(x for x in points if ((window[:, 0] <= x) & (x <= window[:, 1])).all())


def critical_points(scene: Scene, window: Array) -> Iterator[tuple[list[tuple[float, ...]], str, str]]:
    """For each rank that has some in the window: those points, their colour and their label."""
    for rank, found in scene.critical.items():
        if points := visible([x for x, _ in found], window):
            yield points, _RANKS[rank % len(_RANKS)], f"critical, rank {rank}"


def arrow(scene: Scene, window: Array, body: Array) -> list[tuple[float, ...]]:
    """The ends of an arrow along which the objective improves, at right angles to its levels as they are drawn."""
    if not scene.downhill.any():
        return []
    widths = window[:, 1] - window[:, 0]
    seen = scene.downhill * widths
    ends = scene.minimizers[:1] or ([body[numpy.argmax(body @ scene.downhill)]] if len(body) else [])
    step = 0.14 * widths * seen / numpy.linalg.norm(seen)
    inner = window + numpy.outer(widths, [0.02, -0.02])
    starts = [x for x in ends if len(visible([x, x + step], inner)) == 2]
    start = starts[0] if starts else body.mean(0) if len(body) else window.mean(1)
    return tuples([start, start + step])


def bound_in_words(statement: Statement) -> str:
    """The label of what the rank bounds leave."""
    bounds = statement.rank_bounds
    return f"rank at most {bounds[0]}" if list(bounds) == [0] else "within the rank bounds"


def allowed_points(scene: Scene, window: Array) -> list[tuple[float, ...]]:
    """For where the rank bounds leave only corners or edges."""
    corners = numpy.array([x for points in scene.critical.values() for x, is_feasible in points if is_feasible])
    kept = corners[low_rank.meets_bounds(scene.statement, corners)]
    points = visible([*kept, *(low_rank.samples(scene.statement) or ())], window)
    cell = (window[:, 1] - window[:, 0]) / 500  # many samples end at the same corner
    return list({tuple(numpy.round(x / cell)): x for x in points}.values())
