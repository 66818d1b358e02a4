"""From the options to a picture. Sage's plotting modules are imported late: they are slow to load, and optional."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy

from ..algebra.rings import Array
from ..errors import InputError, NoAnswerError
from ..inputs.scalars import shown
from ..points import Point
from ..programs.statement import Statement
from ..runtime.supervisor import within
from .plane import in_the_plane
from .scene import Scene


def plot(
    statement: Statement,
    minimizers: Sequence[Point],
    variables: Any,
    at: Any,
    window: Any,
    critical_points: bool | None = None,
    time_limit: float | None = None,
) -> Any:
    """See :meth:`sage_rcsdp.RankConstrainedSDP.plot`."""
    if statement.integers:
        raise NoAnswerError("a problem with integer variables has no picture")
    scene = within(time_limit, lambda: Scene(statement.native, minimizers, variables, at))
    box = None if window is None else _window(window, len(scene.axes))
    if critical_points is not False:
        scene.find_critical_points(bool(critical_points), time_limit)
    if len(scene.axes) == 3:
        from .offline import in_space

        return in_space(scene, scene.window() if box is None else box)
    return in_the_plane(scene, _with_room_for_the_legend(scene.window()) if box is None else box)


def _with_room_for_the_legend(window: Array) -> Array:
    """Higher at the top, and as much wider."""
    return window + numpy.diff(window) * [[-0.07, 0.07], [0, 0.14]]


def _window(window: Any, dimension: int) -> Array:
    try:
        box = numpy.array([[float(low), float(high)] for low, high in window])
    except (TypeError, ValueError):
        box = numpy.empty((0, 2))
    if len(box) != dimension or not numpy.isfinite(box).all() or (box[:, 0] >= box[:, 1]).any():
        raise InputError(f"window must be {dimension} pairs (low, high), not {shown(window)}")
    return box
