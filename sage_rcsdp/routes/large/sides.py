"""A feasible point and a dual matrix from doubles, each proved by one exact test of definiteness.

If no dual matrix is definite, none can be rounded. Then the dual matrices lie in a face Z = W Y W^T, which a second
problem shows, and a third gives a definite Y. A wrong W only makes the equations for Y inconsistent.
"""

from __future__ import annotations

import contextlib
import functools
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy
import scipy.linalg

from ...algebra.affine import linear_parts
from ...algebra.pencil import Pencil, block_slices, positions, triangle
from ...algebra.rings import QQ, Array, Rational, exactly, nearest_fraction
from ...algebra.sparse import Sparse
from ...engines.interior.central_path import Problem, dual_form, point_with_entries
from ...engines.interior.doubles import Doubles, Step
from ...runtime.invariants import broken
from ..convex.rounding import Projection
from .floats import Equations, Floats, is_definite, seemingly_independent

IsNear = Callable[[float, float], bool]  # whether a lower and an upper bound are as near as is wanted

FEASIBLE = 1e-9  # an iterate with a larger share of its first error is not worth rounding
_LOST, _EXPECTED = 1e-8, 1e-11  # an error of the equations, and the share that the steps should have left of the first
_TRIES = (1, 2, 3, 5, 8)  # the iterates of one side that are rounded, counted from the end
_FINEST = 1e-10  # of a relative gap. Beyond it the iterates are too near the boundary to be rounded
_FACE_GAP = 1e-11  # <S, Z> over its first value, at which the face is read off
_FACE_ERROR, _FACE_DENOMINATOR = 1e-4, 60  # of an entry of W
_DIRECTION_BITS, _DISTANCES = 20, (32, 64)  # that are kept of a direction, and of the steps along it


@dataclass
class Sides:
    """Either may be missing. If it ``is_dual_interior``, Z is definite."""

    x: list[Rational] | None = None
    Z: list[Pencil] | None = None
    is_dual_interior: bool = True


Search = Callable[[Problem, IsNear], Sides]


def _is_lost(floats: Floats, step: Step) -> bool:
    """Whether rounding errors keep Z from meeting its equations, as they do if no dual matrix is definite."""
    return step.dual_error < _EXPECTED and floats.error_of(step.Z) > _LOST


def iterates(floats: Floats, is_near: IsNear, until_lost: bool = False) -> list[Step]:
    steps = []
    for step in floats.method.steps():
        steps.append(step)
        is_close = (
            is_near(floats.unit * step.lower, floats.unit * step.upper) or _FINEST * abs(step.upper) > step.S @ step.Z
        )
        if (is_close and max(step.primal_error, step.dual_error) < FEASIBLE) or (until_lost and _is_lost(floats, step)):
            break
    return steps


def _spaced(steps: list[Step]) -> list[Step]:
    """The last ones, and then ever fewer. An earlier one is further from the boundary."""
    return [steps[-k] for k in _TRIES if k <= len(steps)]


def _point(floats: Floats, steps: list[Step]) -> list[Rational] | None:
    return next(
        filter(None, (floats.point(s.x) for s in _spaced([s for s in steps if s.primal_error < FEASIBLE]))), None
    )


def _dual(floats: Floats, steps: list[Step]) -> list[Pencil] | None:
    equations = functools.cache(lambda: Equations(floats.problem, floats.balance))
    for step in _spaced([step for step in steps if floats.error_of(step.Z) < FEASIBLE]):
        with contextlib.suppress(numpy.linalg.LinAlgError):  # of an iterate that has left the cone
            if (blocks := floats.dual(floats.polished(step.Z), equations())) is not None:
                return blocks
    return None


def _image(Z: Array, S: Array, units: list[int]) -> Sparse | None:
    """Simple rationals for the span of the eigenvectors on which Z outweighs S."""
    values, vectors = numpy.linalg.eigh(Z)
    image = vectors[:, values > numpy.einsum("ij,ij->j", vectors, S @ vectors)]
    if image.shape[1] in (0, len(Z)):
        return Sparse.identity(len(Z)) if image.size else Sparse([{}] * len(Z), 0)
    anchors = numpy.sort(scipy.linalg.qr(image.T, mode="r", pivoting=True)[1][: image.shape[1]])
    basis, W = numpy.linalg.solve(image[anchors].T, image.T).T, Sparse(({} for _ in Z), len(anchors))
    for i, j in numpy.argwhere(abs(basis) > _FACE_ERROR).tolist():
        scale = units[i] - units[anchors[j]]
        W.rows[i][j] = a = nearest_fraction(math.ldexp(basis[i, j], scale), _FACE_DENOMINATOR)
        if abs(math.ldexp(a, -scale) - basis[i, j]) > _FACE_ERROR:
            return None
    return W


def _face(floats: Floats) -> tuple[list[Sparse], list[Rational]] | None:
    """W for each block, and a direction d along which the objective stays and each block grows, except on W.

    With no constant matrix all dual matrices are optimal, so the iterates tend to one of the largest rank, and to d.
    """
    first, last, problem = None, None, floats.problem
    for last in Doubles(floats.layout, 0 * floats.C, floats.table, floats.c).steps():
        first = first or last.S @ last.Z
        if _FACE_GAP * first > last.S @ last.Z and last.dual_error < FEASIBLE:
            break
    if last is None or last.dual_error > math.sqrt(FEASIBLE):
        return None
    guesses = [_image(*parts) for parts in zip(floats.blocks(last.Z), floats.blocks(last.S), floats.balance.rows)]
    bases = [W for W in guesses if W is not None]
    if len(bases) < len(guesses) or all(W.width == len(W) for W in bases):
        return None
    equations = [f for A, W in zip(problem.pencils, bases) for f in A.linear_part().annihilating(W).rows]
    equations.append({k: a for k, a in enumerate(problem.c, 1) if a})
    equations = [equations[k] for k in seemingly_independent(equations)]
    projection = Projection(Sparse(equations, len(problem.c) + 1), floats.balance.primal_units(), problem.field)
    d = projection.near(list(map(exactly, last.x.tolist())), _DIRECTION_BITS)
    return (bases, d) if d and any(d) else None


def _independent(problem: Problem) -> tuple[Problem, list[int]]:
    """The problem in some variables whose matrices seem to span the same, and their numbers."""
    functions = [f for pencil in problem.pencils for f in pencil.functions.values()]
    kept = seemingly_independent(linear_parts(functions, len(problem.c)).transpose().rows)
    number = {k: new for new, k in enumerate([0, *kept])}
    entries = ({(number[k], i, j): a for (k, i, j), a in A.entries.items() if k in number} for A in problem.pencils)
    pencils = [Pencil(A.size, len(kept), block) for A, block in zip(problem.pencils, entries)]
    return Problem(pencils, [problem.c[k - 1] for k in kept], problem.field), kept


def _lifted(problem: Problem, bases: list[Sparse], x: list[Rational], d: list[Rational]) -> list[Rational] | None:
    """A point far along d. It is tested in a basis that starts with W, where only the scales of the rows differ."""
    completed = []
    for W in bases:
        others = sorted(set(range(len(W))).difference(W.independent_rows()))
        added = {i: {W.width + k: QQ.one()} for k, i in enumerate(others)}
        completed.append(Sparse((row | added.get(i, {}) for i, row in enumerate(W.rows)), len(W)))
    for bits in _DISTANCES:
        far = [a + (b << bits) for a, b in zip(x, d)]
        if all(is_definite(A.constant_at(far).compress(T), problem.field) for A, T in zip(problem.pencils, completed)):
            return far
    return None


def _pairings(problem: Problem, blocks: list[Pencil]) -> list[Rational]:
    """``<Ak, Z>`` for k = 0, 1, ..."""
    rows = Sparse((A.paired(Z) for A, Z in zip(problem.pencils, blocks)), len(problem.c) + 1)
    total = rows.combination(dict.fromkeys(range(len(rows)), QQ.one()))
    return [total.get(k, QQ.zero()) for k in range(rows.width)]


def _on_a_face(floats: Floats, is_near: IsNear) -> Sides:
    if (face := _face(floats)) is None:
        return Sides()
    problem, (bases, d) = floats.problem, face
    whole = Problem([A.compress(W) for A, W in zip(problem.pencils, bases) if W.width], problem.c, problem.field)
    smaller, kept = _independent(whole)
    if not kept:
        return Sides()
    steps = iterates(floats := Floats(smaller), is_near)
    sides, y, cores = Sides(is_dual_interior=False), _point(floats, steps), _dual(floats, steps)
    if y is not None:
        values = dict(zip(kept, y))
        sides.x = _lifted(problem, bases, [values.get(k, QQ.zero()) for k in range(1, len(d) + 1)], d)
    if cores is not None and _pairings(whole, cores)[1:] == list(problem.c):
        remaining = iter(cores)
        sides.Z = [next(remaining).compress(W.transpose()) if W.width else Pencil(len(W), 0, {}) for W in bases]
    return sides


def _as_given(problem: Problem, is_near: IsNear) -> Sides:
    floats = Floats(problem)
    steps = iterates(floats, is_near, until_lost=True)
    is_lost = bool(steps) and _is_lost(floats, steps[-1])
    Z = None if is_lost else _dual(floats, steps)
    sides = _on_a_face(floats, is_near) if Z is None else Sides(Z=Z)
    if is_lost and sides.Z is None:  # there is no face, so the problem is just badly conditioned
        steps = iterates(floats, is_near)
        sides = Sides(Z=_dual(floats, steps))
    sides.x = sides.x or _point(floats, steps)
    return sides


def sides_of(problem: Problem, is_near: IsNear, search: Search = _as_given) -> Sides:
    """A point at which all blocks are semidefinite, and a dual matrix, as far as they are found. Both are proved.

    The ``search`` runs in the variables, or in the free entries of the dual matrix if those are fewer.

    EXAMPLES::

        sage: from sage_rcsdp import gallery
        sage: from sage_rcsdp.programs.program import Program
        sage: from sage_rcsdp.routes.large.sides import Problem, sides_of
        sage: program = Program.of(gallery.elliptope([1, 1, 1])._statement)
        sage: sides = sides_of(Problem.of(program), lambda lower, upper: upper - lower < 1e-7)
        sage: -3/2 - 1e-6 < program.dual_value(program.spread(sides.Z)) < -3/2 < sum(sides.x) < -3/2 + 1e-6
        True
    """
    entries = sum(map(triangle, problem.sizes))
    try:
        if 2 * len(problem.c) <= entries or len(problem.c) == entries:
            return search(problem, is_near)
        return _by_the_dual_form(problem, is_near, search)
    except OverflowError:
        return Sides()


def _by_the_dual_form(problem: Problem, is_near: IsNear, search: Search) -> Sides:
    """The free entries of Z are fewer than the variables. In them, the two sides change places."""
    form, to_entries = dual_form(problem)

    def dual_at(y: list[Rational]) -> list[Pencil]:
        flat = to_entries.apply([1, *y])[1:]
        return [
            Pencil.constant(m, dict(zip(positions(m), flat[part])))
            for m, part in zip(problem.sizes, block_slices(problem.sizes))
        ]

    offset = float(_pairings(problem, dual_at([0] * len(form.c)))[0])
    other = search(form, lambda lower, upper: is_near(-offset - upper, -offset - lower))
    sides = Sides(Z=None if other.x is None else dual_at(other.x))
    if other.Z is not None:
        sides.x = point_with_entries(
            problem, [X.entries.get((0, *at), QQ.zero()) for X in other.Z for at in positions(X.size)]
        )
        if [A.constant_at(sides.x) for A in problem.pencils] != other.Z:
            raise broken("a dual matrix of the dual form to be a value of the pencil")
    return sides
