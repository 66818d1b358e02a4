"""A scene in three variables, as layers of Sage graphics. Importing it loads those, which is slow."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy
import scipy.spatial

from sage.plot.plot3d.implicit_plot3d import implicit_plot3d
from sage.plot.plot3d.index_face_set import IndexFaceSet
from sage.plot.plot3d.shapes2 import line3d, point3d, polygon3d

from ..algebra.rings import Array
from . import low_rank
from .marks import ALLOWED, BEST, BODY, EDGE, allowed_points, arrow, bound_in_words, critical_points, tuples, visible
from .scene import Scene

_FLAT = 1e-6  # a body that is thinner than this share of the window has no extent in that direction
_NEAR = 0.01  # marks that are closer than this share of the window cover each other
_SKIN = 1.015  # the body is drawn just outside the surface of the determinant, which would show through


class Layer(NamedTuple):
    """Graphics, with their line in the legend if they have a ``label``."""

    graphics: Any
    label: str = ""
    colour: str = ""
    symbol: str = "\N{BLACK CIRCLE}"


def layers(scene: Scene, window: Array) -> list[Layer]:
    """All that the picture shows."""
    body = scene.body(window)
    found = [Layer(point3d(tuples(window.T), size=0, opacity=0))]  # holds the frame open
    found += _body(scene, window, body)
    found += _determinants(scene, window)
    if scene.statement.rank_bounds and not any(layer.colour == ALLOWED for layer in found):
        found += _allowed_corners(scene, window)
    for points, colour, label in critical_points(scene, window):
        found.append(Layer(point3d(points, color=colour, size=7), label, colour))
    return [*found, *_objective(scene, window, body)]


def _body(scene: Scene, window: Array, body: Array) -> Iterator[Layer]:
    """The convex set: a solid, a polygon, a segment or a point."""
    if not len(body):
        return
    centred = (body - body.mean(0)) / (window[:, 1] - window[:, 0])
    dimension = numpy.linalg.matrix_rank(centred, _FLAT)
    if dimension == 3:
        yield from _solid(scene, body, _outward_triangles(centred))
    elif dimension == 2:
        yield _area(polygon3d(tuples(body[::8]), color=EDGE, opacity=0.75), "spectrahedron", EDGE)
    elif dimension == 1:
        yield _area(line3d(tuples(body), color=EDGE, thickness=6), "spectrahedron", EDGE)
    else:
        yield Layer(point3d(tuples(body), color=EDGE), "spectrahedron", EDGE)


def _area(graphics: Any, label: str, colour: str) -> Layer:
    return Layer(graphics, label, colour, "\N{BLACK SQUARE}")


def _outward_triangles(points: Array) -> Array:
    """Those of the convex hull of points around 0, all turned the same way so that the light falls evenly."""
    triangles = scipy.spatial.ConvexHull(points, qhull_options="QJ").simplices
    return numpy.where(numpy.linalg.det(points[triangles])[:, None] > 0, triangles, triangles[:, ::-1])


def _solid(scene: Scene, body: Array, triangles: Array) -> Iterator[Layer]:
    """Its surface, in another colour where the rank bounds hold."""
    statement, skin = scene.statement, tuples(body.mean(0) + _SKIN * (body - body.mean(0)))
    is_allowed = low_rank.meets_bounds(statement, body)[triangles].all(1) & bool(statement.rank_bounds)
    parts = (triangles[~is_allowed], "spectrahedron", EDGE), (triangles[is_allowed], bound_in_words(statement), ALLOWED)
    for faces, label, colour in parts:
        if len(faces):
            yield _area(IndexFaceSet(faces.tolist(), skin, color=colour, opacity=0.6), label, colour)


def _determinants(scene: Scene, window: Array) -> Iterator[Layer]:
    """The surfaces on which a block is singular."""

    def surface(b: int) -> Any:
        def determinant(x: float, y: float, z: float) -> float:
            return float(scene.eigenvalues(b, (x, y, z)).prod())

        return implicit_plot3d(determinant, *tuples(window), color=BODY, opacity=0.2, plot_points=36)

    return (Layer(surface(b)) for b in range(len(scene.blocks)))


def _allowed_corners(scene: Scene, window: Array) -> Iterator[Layer]:
    widths = window[:, 1] - window[:, 0]

    def hides_an_optimum(x: Sequence[float]) -> bool:
        return any((abs(best - x) < _NEAR * widths).all() for best in scene.minimizers)

    if points := [x for x in allowed_points(scene, window) if not hides_an_optimum(x)]:
        yield Layer(point3d(points, color=ALLOWED, size=13, opacity=0.8), bound_in_words(scene.statement), ALLOWED)


def _objective(scene: Scene, window: Array, body: Array) -> Iterator[Layer]:
    """Its direction, and its optimum."""
    if ends := arrow(scene, window, body):
        line = line3d(ends, color=BEST, thickness=3, arrow_head=True)
        yield Layer(line, "objective improves", BEST, "\N{RIGHTWARDS ARROW}")
    if points := visible(scene.minimizers, window):
        yield Layer(point3d(points, color=BEST, size=16), "optimal", BEST)
