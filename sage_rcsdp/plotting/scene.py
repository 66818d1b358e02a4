"""What a picture shows: a slice of a problem, its convex body, its critical points and a window."""

from __future__ import annotations

import contextlib
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy
import scipy.linalg

from ..algebra.real.reals import RealVector
from ..algebra.rings import QQ, Array, Number, common_ring, matrix
from ..errors import InputError, LimitError, NotFiniteError, TimeLimitError
from ..inputs.scalars import integer, real, shown
from ..points import Point
from ..programs.options import Options
from ..programs.program import Program
from ..programs.statement import Statement
from ..routes.critical.one_rank import critical_orbits
from ..runtime.supervisor import supervise
from ..solver import plan

_QUICK_SECONDS, _QUICK_DEGREE = 10, 100  # for critical points that were not asked for


def _floats(point: RealVector, count: int) -> Array:
    """Its first coordinates."""
    return numpy.array([float(interval.center()) for interval in point.intervals(12)[:count]])


def _position(statement: Statement, variable: Any) -> int:
    if str(variable) in statement.names:
        return statement.names.index(str(variable))
    if not str(variable).isdigit():
        raise InputError(f"{shown(variable)} is not one of the variables {shown(statement.names)}")
    return integer(variable, "the position of a variable", statement.n - 1)


def _inner_point(statement: Statement) -> RealVector | None:
    """A point of the convex feasible set, in its relative interior if the guess succeeds."""
    found = supervise(
        lambda: plan.solver(Options()).guess_point(Program.of(statement.in_products().with_rank_bounds({})))
    )
    return found.points[0] if found is not None and found.points else None


def _least_trace(statement: Statement) -> Array | None:
    program = Program.of(replace(statement.with_rank_bounds({}), objective=statement.lmi.trace()).in_products())
    with contextlib.suppress(LimitError, TimeLimitError):
        found = supervise(lambda: plan.solver(Options()).decide(program), _QUICK_SECONDS, verbose=False)
        return _floats(found.points[0], statement.n) if found.points else None
    return None


def _critical_points(statement: Statement, max_degree: int | None) -> dict[int, list[tuple[Array, bool]]]:
    """With a ``max_degree``, a rank that is over a limit is left out."""
    program, found = Program.of(statement.in_products()), {}
    if program is None:
        return {}
    skipped = (NotFiniteError,) if max_degree is None else (NotFiniteError, LimitError)
    highest = statement.matrix.size if statement.constraints else statement.matrix.size - 1
    for rank in range(highest + 1):
        with contextlib.suppress(*skipped):
            orbits, _ = critical_orbits(program, rank, Options(max_degree=max_degree))
            if roots := [root for orbit in orbits for root in program.real_points(orbit)]:
                found[rank] = [
                    (_floats(root, statement.n), root.may_be_semidefinite(program.statement.lmi)) for root in roots
                ]
    return found


class Scene:
    """The statement on the slice where only the variables ``axes`` move. Its coefficients are in their field."""

    def __init__(self, statement: Statement, minimizers: Sequence[Point], variables: Any, at: Any) -> None:
        chosen = range(statement.n if statement.n <= 3 else 2) if variables is None else variables
        self.axes = [_position(statement, v) for v in chosen] if hasattr(chosen, "__iter__") else []
        if len(set(self.axes)) not in (2, 3) or len(set(self.axes)) != len(self.axes):
            raise InputError("a picture needs two or three distinct variables")
        self.names = [statement.names[i] for i in self.axes]
        self.fixed = self._fixed_values(statement, minimizers, at)
        self.labels = {statement.names[i]: float(a) for i, a in self.fixed.items()}
        change = matrix(
            common_ring(self.fixed.values()), statement.n + 1, len(self.axes) + 1, {(0, 0): 1}, sparse=False
        )
        for i in range(statement.n):
            change[i + 1, self.axes.index(i) + 1 if i in self.axes else 0] = self.fixed.get(i, 1)
        self.statement = statement.mapped(lambda A: A.substitute(change), lambda f: f * change)
        pencils = Program(self.statement, matrix.identity(QQ, len(self.axes) + 1)).pencils
        self.blocks = [A / (abs(A[1:]).max() or 1) for A in (pencil.dense(float) for pencil in pencils)]
        self.downhill = -numpy.array([float(a) for a in self.statement.objective[1:]])
        points = [_floats(point._location, statement.n) for point in minimizers]
        inside = [x for x in points if all(numpy.isclose(x[i], float(a), 1e-9, 1e-12) for i, a in self.fixed.items())]
        self.minimizers = [x[self.axes] for x in inside]
        inner = _inner_point(self.statement)
        self.centre = next(iter(self.minimizers), None) if inner is None else _floats(inner, len(self.axes))
        self.critical: dict[int, list[tuple[Array, bool]]] = {}

    def _fixed_values(self, statement: Statement, minimizers: Sequence[Point], at: Any) -> dict[int, Number]:
        others = [i for i in range(statement.n) if i not in self.axes]
        if at is not None and not isinstance(at, dict) and len(at) != statement.n:
            raise InputError(f"at must be a dictionary, or a list of {statement.n} values")
        pairs = () if at is None else at.items() if isinstance(at, dict) else enumerate(at)
        given = {_position(statement, v): real(a, f"the value of {v}") for v, a in pairs}
        base = None
        if not given.keys() >= set(others):
            base = minimizers[0]._location if minimizers else _inner_point(statement)
        values = [0] * statement.n
        if base is not None:
            values = base.rationals() or [x.center().exact_rational() for x in base.intervals(15)]
        return {i: given.get(i, QQ(values[i])) for i in others}

    def find_critical_points(self, insist: bool, time_limit: float | None) -> None:
        """The real critical points of each rank that has finitely many, and whether each is feasible."""
        if insist:
            self.critical = supervise(lambda: _critical_points(self.statement, None), time_limit, verbose=False)
            return
        seconds = min(time_limit or _QUICK_SECONDS, _QUICK_SECONDS)
        with contextlib.suppress(TimeLimitError):
            self.critical = supervise(lambda: _critical_points(self.statement, _QUICK_DEGREE), seconds, verbose=False)

    def eigenvalues(self, b: int, x: Sequence[float]) -> Array:
        """The eigenvalues of a block at a point."""
        return numpy.linalg.eigvalsh(self.blocks[b][0] + numpy.tensordot(x, self.blocks[b][1:], 1))

    def _is_interior(self, x: Array) -> bool:
        return all(self.eigenvalues(b, x)[0] > 0 for b in range(len(self.blocks)))

    def rays(self, centre: Array, units: Array) -> tuple[Array, Array]:
        """Directions in the face that has ``centre`` inside it, spread evenly in ``units``, and their lengths in it."""
        normals = [[float(a) for a in equation[1:]] for equation in self.statement.equations]
        pencils = []
        for A in self.blocks:
            values, vectors = numpy.linalg.eigh(A[0] + numpy.tensordot(centre, A[1:], 1))
            regular = values > 1e-10 * max(1.0, values[-1])
            normals += list((A[1:] @ vectors[:, ~regular]).reshape(len(centre), -1).T)
            whitened = vectors[:, regular] / numpy.sqrt(values[regular])
            pencils += [whitened.T @ A[1:] @ whitened] if regular.any() else []
        normals = [row for row in normals if numpy.abs(row).max() > 1e-8]
        scaled = numpy.reshape(normals, (-1, len(centre))) * units
        span = scipy.linalg.null_space(scaled, 1e-7) if len(scaled) else numpy.eye(len(centre))
        directions = _sphere(span.shape[1]) @ span.T * units
        steepest = numpy.full(len(directions), 1e-300)
        for slopes in pencils:
            steepest = numpy.maximum(steepest, -numpy.linalg.eigvalsh(numpy.tensordot(directions, slopes, 1))[:, 0])
        return directions, 1 / steepest

    def _near_tip(self, anchors: list[Array]) -> Array:
        """A point between the centre and a feature of the set, as far from it as the rank takes to drop further."""
        tip = anchors[0] if anchors else _least_trace(self.statement)
        if tip is None or self.centre is None or numpy.allclose(tip, self.centre):
            return self.centre
        reaches = [self.eigenvalues(b, tip)[-1] / abs(A[1:]).max() for b, A in enumerate(self.blocks) if A[1:].any()]
        reach = min((reach for reach in reaches if reach > 1e-6), default=1.0)
        return tip + (self.centre - tip) * min(1, reach / numpy.linalg.norm(self.centre - tip))

    def window(self) -> Array:
        """The rows (low, high) of a box around the body, or around its features if it is unbounded or empty."""
        critical = [pair for points in self.critical.values() for pair in points]
        anchors = self.minimizers + [x for x, feasible in critical if feasible or self.centre is None]
        margin = 0.75
        if self.centre is not None:
            directions, lengths = self.rays(self.centre, numpy.ones(len(self.axes)))
            near = 2 * lengths.min(initial=1e300)
            bounded = lengths.max(initial=0) < min(1e4 * near, 1e100)
            if not bounded:  # the centre may be anywhere, so come back to where the set bends
                self.centre = self._near_tip(anchors)
                directions, lengths = self.rays(self.centre, numpy.ones(len(self.axes)))
                near = 2 * lengths.min(initial=1e300)
            seen = lengths < (1e100 if bounded else min(near, 1e100))
            anchors += [self.centre, *(self.centre + directions[seen] * lengths[seen, None])]
            margin = 0.3 if bounded else margin
        points = numpy.array(anchors or [numpy.zeros(len(self.axes))])
        low, high = points.min(0), points.max(0)
        widths = high - low
        flat = widths <= 1e-9 * max(1.0, abs(points).max())
        widths = numpy.where(flat, widths.max() if not flat.all() else 2 * max(1.0, abs(points).max()), widths)
        if widths.max() < 4 * widths.min():  # equal scales keep the objective's arrow at right angles to its levels
            widths = numpy.full(len(widths), widths.max())
        return (low + high)[:, None] / 2 + numpy.outer(widths, [-0.5 - margin, 0.5 + margin])

    def body(self, window: Array) -> Array:
        """Points around the part of the convex feasible set that lies in the window: in order, if it is flat."""
        centre, (low, high) = self.centre, window.T
        if centre is None:
            return numpy.empty((0, len(self.axes)))
        if not ((low < centre) & (centre < high)).all():  # move into the window, if the body reaches it
            grid = numpy.stack(numpy.meshgrid(*(numpy.linspace(a, b, 23)[1:-1] for a, b in window)), -1)
            centre = next(filter(self._is_interior, grid.reshape(-1, len(low))), None)
            if centre is None or self.statement.equations:
                return numpy.empty((0, len(self.axes)))
        for _ in range(3):
            directions, lengths = self.rays(centre, high - low)
            with numpy.errstate(divide="ignore"):
                walls = (numpy.where(directions > 0, high, low) - centre) / directions
            points = centre + directions * numpy.minimum(lengths, abs(walls).min(1, initial=1e300))[:, None]
            if not len(points):
                return centre[None]
            centre = points.mean(0)
        return points


def _sphere(dimension: int) -> Array:
    """Evenly spread unit vectors; on a circle, in order."""
    if dimension < 2:
        return numpy.array([[1.0], [-1.0]])[: 2 * dimension, :dimension]
    if dimension == 2:
        angles = numpy.linspace(0, 2 * numpy.pi, 1440, endpoint=False)
        return numpy.column_stack([numpy.cos(angles), numpy.sin(angles)])
    k = numpy.arange(3000) + 0.5  # a spiral that turns by the golden angle
    height, angles = 1 - k / 1500, k * numpy.pi * (3 - 5**0.5)
    radius = numpy.sqrt(1 - height**2)
    return numpy.column_stack([radius * numpy.cos(angles), radius * numpy.sin(angles), height])
