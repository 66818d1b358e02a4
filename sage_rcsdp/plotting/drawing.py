"""A scene as Sage graphics. Sage's plotting modules are imported late: they are slow to load, and optional."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import Any

import numpy
import scipy.spatial

from ..algebra.rings import Array
from ..display import latex_name
from ..errors import InputError
from ..inputs.scalars import shown
from ..points import Point
from ..programs.statement import Statement
from ..runtime.supervisor import within
from .scene import Scene

_BODY, _EDGE, _CURVE, _BEST = "#bcdcf0", "#2a6f97", "#8c8c8c", "#c1121f"
_RANKS = ("#000000", "#e69f00", "#009e73", "#7b3fa0", "#0072b2", "#cc79a7", "#8c6d31")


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
    scene = within(time_limit, lambda: Scene(statement, minimizers, variables, at))
    box = None if window is None else _window(window, len(scene.axes))
    if critical_points is not False:
        scene.find_critical_points(bool(critical_points), time_limit)
    return (_in_the_plane if len(scene.axes) == 2 else _in_space)(scene, scene.window() if box is None else box)


def _window(window: Any, dimension: int) -> Array:
    try:
        box = numpy.array([[float(low), float(high)] for low, high in window])
    except (TypeError, ValueError):
        box = numpy.empty((0, 2))
    if len(box) != dimension or not numpy.isfinite(box).all() or (box[:, 0] >= box[:, 1]).any():
        raise InputError(f"window must be {dimension} pairs (low, high), not {shown(window)}")
    return box


def _tuples(points: Any) -> list[tuple[float, ...]]:
    return [tuple(map(float, x)) for x in points]


def _visible(points: Sequence[Array], window: Array) -> list[tuple[float, ...]]:
    return _tuples(x for x in points if ((window[:, 0] <= x) & (x <= window[:, 1])).all())


def _arrow(scene: Scene, window: Array, body: Array) -> list[tuple[float, ...]]:
    """The ends of an arrow along which the objective improves, at right angles to its levels as they are drawn."""
    if not scene.downhill.any():
        return []
    widths = window[:, 1] - window[:, 0]
    seen = scene.downhill * widths
    ends = scene.minimizers[:1] or ([body[numpy.argmax(body @ scene.downhill)]] if len(body) else [])
    step = 0.14 * widths * seen / numpy.linalg.norm(seen)
    inner = window + numpy.outer(widths, [0.02, -0.02])
    starts = [x for x in ends if len(_visible([x, x + step], inner)) == 2]
    start = starts[0] if starts else body.mean(0) if len(body) else window.mean(1)
    return _tuples([start, start + step])


def _in_the_plane(scene: Scene, window: Array) -> Any:
    from sage.plot.arrow import arrow2d
    from sage.plot.contour_plot import implicit_plot
    from sage.plot.graphics import Graphics
    from sage.plot.line import line2d
    from sage.plot.point import point2d
    from sage.plot.polygon import polygon2d

    picture, body, ranges = Graphics(), scene.body(window), _tuples(window)
    name = "spectrahedron"
    if len(body) > 2:
        picture += polygon2d(_tuples(body), color=_BODY, legend_label=name, legend_color="black", zorder=0)
    elif len(body):
        draw, size = (line2d, {"thickness": 4}) if len(body) == 2 else (point2d, {"size": 260})
        picture += draw(_tuples(body), color=_BODY if len(body) == 1 else _EDGE, legend_label=name, zorder=2, **size)
    # Each eigenvalue has its own level curve, as the determinant keeps its sign across a repeated factor.
    for b, block in enumerate(scene.blocks):
        spectrum = functools.cache(lambda x, y, b=b: scene.eigenvalues(b, (x, y)))
        for k in range(block.shape[1]):
            curve = implicit_plot(
                lambda x, y, k=k, at=spectrum: at(x, y)[k], *ranges, color=_CURVE, linewidth=1, plot_points=120
            )
            values = numpy.array(curve[0].xy_data_array)
            if values.min() < 0 < values.max():
                picture += curve
    for rank, found in scene.critical.items():
        if points := _visible([x for x, _ in found], window):
            colour = _RANKS[rank % len(_RANKS)]
            picture += point2d(points, color=colour, size=45, legend_label=f"critical, rank {rank}", zorder=5)
    if ends := _arrow(scene, window, body):
        picture += arrow2d(*ends, color=_EDGE, width=1.5, arrowsize=3, zorder=4)
        picture += line2d(ends, color=_EDGE, thickness=1.5, legend_label="objective improves", zorder=3)
    if points := _visible(scene.minimizers, window):
        picture += point2d(points, color=_BEST, size=220, marker="*", legend_label="optimal", zorder=6)
    widths = window[:, 1] - window[:, 0]
    picture.set_aspect_ratio(float(widths[0] / widths[1]))
    picture.axes_labels([f"${latex_name(name)}$" for name in scene.names])
    picture.set_legend_options(
        loc="upper left", bbox_to_anchor=(1.02, 1), shadow=False, handlelength=1.2, back_color="white"
    )
    picture._extra_kwds.update(frame=True, axes=False, **dict(zip(("xmin", "xmax", "ymin", "ymax"), window.ravel())))
    if scene.labels:
        labels = [f"${latex_name(name)} = {value:.4g}$" for name, value in scene.labels.items()]
        picture._extra_kwds["title"] = "slice at " + ", ".join(labels[:4] + ["..."] * (len(labels) > 4))
    return picture


def _in_space(scene: Scene, window: Array) -> Any:
    from sage.plot.plot3d.implicit_plot3d import implicit_plot3d
    from sage.plot.plot3d.index_face_set import IndexFaceSet
    from sage.plot.plot3d.shapes2 import line3d, point3d, polygon3d, text3d

    body, ranges = scene.body(window), _tuples(window)
    widths = window[:, 1] - window[:, 0]
    picture = point3d(_tuples(window.T), size=0, opacity=0)  # holds the frame open
    extent = numpy.linalg.matrix_rank((body - body.mean(0)) / widths, 1e-6) if len(body) else -1
    if extent == 3:
        triangles = scipy.spatial.ConvexHull((body - body.mean(0)) / widths, qhull_options="QJ").simplices
        skin = body.mean(0) + 1.015 * (body - body.mean(0))  # just outside the surface, which would show through
        picture += IndexFaceSet(triangles.tolist(), _tuples(skin), color=_EDGE, opacity=0.75)
    elif extent == 2:
        picture += polygon3d(_tuples(body[::8]), color=_EDGE, opacity=0.75)
    elif extent >= 0:
        picture += line3d(_tuples(body), color=_EDGE, thickness=6) if extent else point3d(_tuples(body), color=_EDGE)
    for b in range(len(scene.blocks)):
        determinant = functools.partial(lambda b, *x: float(scene.eigenvalues(b, x).prod()), b)
        picture += implicit_plot3d(
            lambda x, y, z, f=determinant: f(x, y, z), *ranges, color=_BODY, opacity=0.2, plot_points=36
        )
    for line, (rank, found) in enumerate(scene.critical.items()):
        colour = _RANKS[rank % len(_RANKS)]
        if points := _visible([x for x, _ in found], window):
            picture += point3d(points, color=colour, size=14)
            picture += text3d(
                f"rank {rank}", _tuples([window[:, 1] - [0, 0, 0.07 * line * widths[2]]])[0], color=colour
            )
    if ends := _arrow(scene, window, body):
        picture += line3d(ends, color=_BEST, thickness=3, arrow_head=True)
    if points := _visible(scene.minimizers, window):
        picture += point3d(points, color=_BEST, size=24)
    picture.aspect_ratio([float(widths.max() / width) for width in widths])
    picture._extra_kwds = {**(picture._extra_kwds or {}), "axes_labels": list(scene.names)}
    return picture
