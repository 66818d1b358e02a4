"""Close a node whose relaxation has exactly the best value, which is rational.

Then Z is singular, so rounded multipliers will not do. They are corrected until Z vanishes exactly on the affine space
that the solutions of the relaxation span. That also works where minimizers are not isolated.
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

import numpy
import scipy.linalg

from ....algebra import rings
from ....algebra.inertia import exact_rank
from ....algebra.rings import QQ, Array, Rational
from ....algebra.sparse import Row, Sparse
from ....programs.quadrics import quadric
from ....programs.quadrics.quadric import Quadric
from ....programs.quadrics.regions import BALL, OBJECTIVE, Conditions, Multipliers, Name
from .node import RESOLUTION, Relaxed

_FLAT = 1e-3  # a variance of the relaxation, in the coordinates of the node, that counts as none
_NEAR = 3e-3  # how far a point or a slope may be from the exact one that it is taken for
_DENOMINATOR = 16  # of a slope


def exact_bound(relaxed: Relaxed, minimizers: Sequence[Sequence[Rational]]) -> tuple[Multipliers, bool] | None:
    """Multipliers that leave no point below the level, and whether they leave only one of the ``minimizers`` at it."""
    frame, iterate = relaxed.frame, relaxed.iterate
    conditions, Y = frame.conditions, iterate.Y / iterate.Y[0, 0]
    variances, axes = numpy.linalg.eigh((Y - numpy.outer(Y[0], Y[0]))[1:, 1:])
    along, across = axes[:, variances > _FLAT], axes[:, variances <= _FLAT]
    directions = _rational_directions(relaxed, along)
    if directions is None:
        return None
    for w in minimizers:
        scaled = numpy.array([float(a / unit) for a, unit in zip(w, frame.floats.units)])
        offset = (scaled - frame.M[:, 0])[frame.free] / frame.widths - Y[0, 1:]
        fits = all(w[i] == conditions.region.low[i] for i in range(len(w)) if conditions.region.is_fixed(i))
        if fits and abs(offset @ across).max(initial=0) < _NEAR * (1 + abs(offset).max()):
            rows = zip(relaxed.names, iterate.y[1:].tolist(), iterate.slack[1:])
            weights = {name: y for name, y, slack in rows if abs(y) > slack and name[0] != BALL}
            order = sorted(weights, key=lambda name: (not conditions.is_equation(name), -abs(weights[name])))
            rounded = frame.integers({(OBJECTIVE,): 1.0, **weights}, RESOLUTION)[0]
            multipliers = _corrected(conditions, rounded, order, w, directions)
            if multipliers is not None and conditions.verdict(multipliers):
                return multipliers, _is_only_zero(conditions, multipliers)
    return None


def _rational_directions(relaxed: Relaxed, along: Array) -> list[list[Rational]] | None:
    """A basis with simple entries, in the unknowns of the form, of a space in the coordinates of the node."""
    frame = relaxed.frame
    if not along.size:
        return []
    pivots = scipy.linalg.qr(along.T, mode="r", pivoting=True)[1][: along.shape[1]]
    sizes = numpy.ldexp(frame.widths, [frame.floats.exponents[i] for i in frame.free])
    found = []
    for pivot, row in zip(pivots, numpy.linalg.solve(along[pivots].T, along.T)):
        direction = [QQ.zero()] * (frame.form.count + 1)
        for i, slope, ratio in zip(frame.free, row, sizes / sizes[pivot]):
            simple = Fraction(slope * ratio if abs(slope) > _NEAR else 0).limit_denominator(_DENOMINATOR)
            if abs(simple / ratio - slope) > _NEAR:
                return None
            direction[i] = QQ(simple.numerator) / simple.denominator
        found.append(direction)
    return found


def _corrected(
    conditions: Conditions,
    rounded: Multipliers,
    order: list[Name],
    w: Sequence[Rational],
    directions: list[list[Rational]],
) -> Multipliers | None:
    """Change the first independent multipliers, so that the combination has a double zero on w + the directions."""
    region, size = conditions.region, len(w)

    def defects(terms: Quadric) -> Row:
        found = {0: quadric.value(terms, w)}
        for k, vector in enumerate([w, *directions]):
            found |= {k * size + i: a for i, a in quadric.gradient(terms, vector).items() if not region.is_fixed(i)}
        return {place: rings.exact(a) for place, a in found.items() if a}

    total = quadric.combination((y, conditions.terms(name)) for name, y in rounded.items())
    rows = Sparse((defects(conditions.terms(name)) for name in order), size * (len(directions) + 1))
    weights = rows.weights_for(defects(total))
    if weights is None:
        return None
    changes = {order[k]: weight for k, weight in weights.items()}
    exact = {name: QQ(rounded.get(name, 0)) - changes.get(name, 0) for name in [(OBJECTIVE,), *order]}
    return quadric.integral({name: y for name, y in exact.items() if y})[0]


def _is_only_zero(conditions: Conditions, multipliers: Multipliers) -> bool:
    """Whether the combination vanishes at one point of the free unknowns."""
    M = conditions.matrix(quadric.combination((-y, conditions.terms(name)) for name, y in multipliers.items()))
    free = sum(not conditions.region.is_fixed(i) for i in range(len(conditions.region.low)))
    return exact_rank([[rings.exact(a) for a in row[1:]] for row in M[1:]]) == free
