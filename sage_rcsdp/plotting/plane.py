"""A scene in two variables, as Sage graphics."""

from __future__ import annotations

import functools
from typing import Any

import numpy

from ..algebra.rings import Array
from ..display import latex_names
from . import low_rank
from .marks import ALLOWED, BEST, BODY, EDGE, allowed_points, arrow, bound_in_words, critical_points, tuples, visible
from .scene import Scene

_CURVE = {"color": "#8c8c8c", "linewidth": 1, "plot_points": 120}  # on which a block is singular
_LEGEND = {"ncol": 2, "shadow": False, "handlelength": 1.2, "back_color": "white", "font_size": "small"}
_MOST_LABELS = 4  # of the fixed variables, which is what a title has room for


def _allowed_in_the_plane(scene: Scene, window: Array, body: Array) -> Any:
    from sage.plot.graphics import Graphics
    from sage.plot.line import line2d
    from sage.plot.point import point2d
    from sage.plot.polygon import polygon2d

    picture, label = Graphics(), bound_in_words(scene.statement)
    arcs = low_rank.arcs(body, low_rank.meets_bounds(scene.statement, body))
    if len(body) > 2 and low_rank.meets_bounds(scene.statement, numpy.array([body.mean(0), body[0]]))[0]:
        picture += polygon2d(tuples(body), color=ALLOWED, alpha=0.35, zorder=1)
    for k, arc in enumerate(arcs):
        picture += line2d(tuples(arc), color=ALLOWED, thickness=4, legend_label=None if k else label, zorder=3)
    if not arcs and (points := allowed_points(scene, window)):
        picture += point2d(points, color=ALLOWED, size=200, legend_label=label, zorder=3)
    return picture


def in_the_plane(scene: Scene, window: Array) -> Any:
    """The picture, with its legend."""
    from sage.plot.arrow import arrow2d
    from sage.plot.contour_plot import implicit_plot
    from sage.plot.graphics import Graphics
    from sage.plot.line import line2d
    from sage.plot.point import point2d
    from sage.plot.polygon import polygon2d

    picture, body, ranges = Graphics(), scene.body(window), tuples(window)
    name = "spectrahedron"
    if len(body) > 2:
        picture += polygon2d(tuples(body), color=BODY, legend_label=name, legend_color="black", zorder=0)
    elif len(body):
        draw, size = (line2d, {"thickness": 4}) if len(body) == 2 else (point2d, {"size": 260})
        picture += draw(tuples(body), color=BODY if len(body) == 1 else EDGE, legend_label=name, zorder=2, **size)
    # Each eigenvalue has its own level curve, as the determinant keeps its sign across a repeated factor.
    for b, block in enumerate(scene.blocks):
        spectrum = functools.cache(lambda x, y, b=b: scene.eigenvalues(b, (x, y)))
        for k in range(block.shape[1]):
            curve = implicit_plot(lambda x, y, k=k, at=spectrum: at(x, y)[k], *ranges, **_CURVE)
            values = numpy.array(curve[0].xy_data_array)
            if values.min() < 0 < values.max():
                picture += curve
    if scene.statement.rank_bounds:
        picture += _allowed_in_the_plane(scene, window, body)
    for points, colour, label in critical_points(scene, window):
        picture += point2d(points, color=colour, size=45, legend_label=label, zorder=5)
    if ends := arrow(scene, window, body):
        picture += arrow2d(*ends, color=EDGE, width=1.5, arrowsize=3, zorder=4)
        picture += line2d(ends, color=EDGE, thickness=1.5, legend_label="objective improves", zorder=3)
    if points := visible(scene.minimizers, window):
        picture += point2d(points, color=BEST, size=220, marker="*", legend_label="optimal", zorder=6)
    widths = window[:, 1] - window[:, 0]
    picture.set_aspect_ratio(float(widths[0] / widths[1]))
    names = [*scene.names, *scene.labels]
    typeset = dict(zip(names, latex_names(names)))
    picture.axes_labels([f"${typeset[name]}$" for name in scene.names])
    # Outside the frame, a notebook would cut the legend off.
    picture.set_legend_options(loc="upper center", framealpha=0.9, **_LEGEND)
    picture._extra_kwds.update(frame=True, axes=False, **dict(zip(("xmin", "xmax", "ymin", "ymax"), window.ravel())))
    if scene.labels:
        labels = [f"${typeset[name]} = {value:.4g}$" for name, value in scene.labels.items()]
        rest = ", ..." if len(labels) > _MOST_LABELS else ""
        picture._extra_kwds["title"] = "slice at " + ", ".join(labels[:_MOST_LABELS]) + rest
    return picture
