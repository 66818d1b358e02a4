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
from . import low_rank
from .scene import Scene

_BODY, _EDGE, _CURVE, _BEST = "#bcdcf0", "#2a6f97", "#8c8c8c", "#c1121f"
_ALLOWED = "#f4a300"  # what the rank bounds leave
_RANKS = ("#000000", "#8c6d31", "#009e73", "#7b3fa0", "#0072b2", "#cc79a7", "#555555")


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
    if len(scene.axes) == 3:
        return _in_space(scene, scene.window() if box is None else box)
    return _in_the_plane(scene, _with_room_for_the_legend(scene.window()) if box is None else box)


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


def _bound_in_words(statement: Statement) -> str:
    bounds = statement.rank_bounds
    return f"rank at most {bounds[0]}" if list(bounds) == [0] else "within the rank bounds"


def _allowed_points(scene: Scene, window: Array) -> list[tuple[float, ...]]:
    """For where the rank bounds leave only corners or edges."""
    corners = numpy.array([x for points in scene.critical.values() for x, is_feasible in points if is_feasible])
    kept = corners[low_rank.meets_bounds(scene.statement, corners)]
    points = _visible([*kept, *(low_rank.samples(scene.statement) or ())], window)
    cell = (window[:, 1] - window[:, 0]) / 500  # many samples end at the same corner
    return list({tuple(numpy.round(x / cell)): x for x in points}.values())


def _allowed_in_the_plane(scene: Scene, window: Array, body: Array) -> Any:
    from sage.plot.graphics import Graphics
    from sage.plot.line import line2d
    from sage.plot.point import point2d
    from sage.plot.polygon import polygon2d

    picture, label = Graphics(), _bound_in_words(scene.statement)
    arcs = low_rank.arcs(body, low_rank.meets_bounds(scene.statement, body))
    if len(body) > 2 and low_rank.meets_bounds(scene.statement, numpy.array([body.mean(0), body[0]]))[0]:
        picture += polygon2d(_tuples(body), color=_ALLOWED, alpha=0.35, zorder=1)
    for k, arc in enumerate(arcs):
        picture += line2d(_tuples(arc), color=_ALLOWED, thickness=4, legend_label=None if k else label, zorder=3)
    if not arcs and (points := _allowed_points(scene, window)):
        picture += point2d(points, color=_ALLOWED, size=200, legend_label=label, zorder=3)
    return picture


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
    if scene.statement.rank_bounds:
        picture += _allowed_in_the_plane(scene, window, body)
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
    # Outside the frame, a notebook would cut the legend off.
    picture.set_legend_options(
        loc="upper center",
        ncol=2,
        shadow=False,
        handlelength=1.2,
        back_color="white",
        font_size="small",
        framealpha=0.9,
    )
    picture._extra_kwds.update(frame=True, axes=False, **dict(zip(("xmin", "xmax", "ymin", "ymax"), window.ravel())))
    if scene.labels:
        labels = [f"${latex_name(name)} = {value:.4g}$" for name, value in scene.labels.items()]
        picture._extra_kwds["title"] = "slice at " + ", ".join(labels[:4] + ["..."] * (len(labels) > 4))
    return picture


def _outward_triangles(points: Array) -> Array:
    """Those of the convex hull of points around 0, all turned the same way so that the light falls evenly."""
    triangles = scipy.spatial.ConvexHull(points, qhull_options="QJ").simplices
    return numpy.where(numpy.linalg.det(points[triangles])[:, None] > 0, triangles, triangles[:, ::-1])


def _in_space(scene: Scene, window: Array) -> Any:
    from sage.plot.plot3d.implicit_plot3d import implicit_plot3d
    from sage.plot.plot3d.index_face_set import IndexFaceSet
    from sage.plot.plot3d.shapes2 import line3d, point3d, polygon3d, text3d

    from .offline import OfflinePicture

    body, ranges = scene.body(window), _tuples(window)
    widths = window[:, 1] - window[:, 0]
    picture = point3d(_tuples(window.T), size=0, opacity=0)  # holds the frame open
    extent = numpy.linalg.matrix_rank((body - body.mean(0)) / widths, 1e-6) if len(body) else -1
    has_bound, is_shown = bool(scene.statement.rank_bounds), False
    if extent == 3:
        triangles = _outward_triangles((body - body.mean(0)) / widths)
        skin = body.mean(0) + 1.015 * (body - body.mean(0))  # just outside the surface, which would show through
        is_allowed = low_rank.meets_bounds(scene.statement, body)[triangles].all(1) & has_bound
        for faces, colour in ((triangles[~is_allowed], _EDGE), (triangles[is_allowed], _ALLOWED)):
            if len(faces):
                picture += IndexFaceSet(faces.tolist(), _tuples(skin), color=colour, opacity=0.6)
        is_shown = bool(is_allowed.any())
    elif extent == 2:
        picture += polygon3d(_tuples(body[::8]), color=_EDGE, opacity=0.75)
    elif extent >= 0:
        picture += line3d(_tuples(body), color=_EDGE, thickness=6) if extent else point3d(_tuples(body), color=_EDGE)
    for b in range(len(scene.blocks)):
        determinant = functools.partial(lambda b, *x: float(scene.eigenvalues(b, x).prod()), b)
        picture += implicit_plot3d(
            lambda x, y, z, f=determinant: f(x, y, z), *ranges, color=_BODY, opacity=0.2, plot_points=36
        )
    legend = {}
    if has_bound and not is_shown and (points := _allowed_points(scene, window)):
        picture += point3d(points, color=_ALLOWED, size=13, opacity=0.8)
        is_shown = True
    if is_shown:
        legend[_bound_in_words(scene.statement)] = _ALLOWED
    for rank, found in scene.critical.items():
        if points := _visible([x for x, _ in found], window):
            legend[f"critical, rank {rank}"] = colour = _RANKS[rank % len(_RANKS)]
            picture += point3d(points, color=colour, size=7)
    for line, (text, colour) in enumerate(legend.items()):
        place = window[0, 0], window[1, 1] - 0.25 * widths[1], window[2, 1] + 0.09 * (line + 1) * widths[2]
        picture += text3d(text, tuple(map(float, place)), color=colour)
    if ends := _arrow(scene, window, body):
        picture += line3d(ends, color=_BEST, thickness=3, arrow_head=True)
    if points := _visible(scene.minimizers, window):
        picture += point3d(points, color=_BEST, size=16)
    picture = OfflinePicture([picture])
    picture.aspect_ratio([float(widths.max() / width) for width in widths])
    # In perspective, the size of a point is a length, and the marks vanish in a large window.
    picture._extra_kwds = {
        **(picture._extra_kwds or {}),
        "axes_labels": list(scene.names),
        "projection": "orthographic",
    }
    return picture
