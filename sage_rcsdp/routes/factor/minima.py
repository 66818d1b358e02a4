"""From a local minimizer in floating point to a proved feasible point, with a ball around it if there is one."""

from __future__ import annotations

import itertools
from dataclasses import dataclass
from fractions import Fraction

import numpy
import scipy.linalg
import scipy.optimize

from ...algebra.real import recognition
from ...algebra.real.field import Field
from ...algebra.real.reals import RealVector, Root
from ...algebra.rings import QQ, Array, Rational, exactly
from ...algebra.sparse import Sparse
from ...engines.floating import grid_points
from ...engines.guessing import may_fail
from ...engines.quadratic.floats import Floats
from ...engines.quadratic.local import FEASIBLE, LocalSearch, independent
from ...programs.charts.krawczyk import enclose
from ...programs.charts.refinement import from_floats, newton
from ...programs.duality import is_feasible
from ...programs.options import Options
from ...programs.quadrics import quadric
from ...programs.quadrics.balls import Isolation
from ...programs.quadrics.lagrange import Lagrange, Stationary
from .isolating import isolation
from .stationary_point import StationaryPoint, recognise

_ACTIVE = 1e-6  # a scaled inequality with less slack counts as tight
_SINGULAR = 1e-8  # a singular value of the scaled Lagrange system, relative to the largest
_CONVERGED = 1e-11
_DENOMINATORS = ((10**5, 1e-12), (64, 1e-5))  # with the error at which a fraction is tried; singular points are rough


@dataclass
class Minimum:
    """A feasible ``point`` of the statement, with its unknowns as ``scaled`` floats and as rationals if they are."""

    point: RealVector
    scaled: Array
    w: list[Rational] | None = None
    solution: Stationary | None = None  # of Lagrange's equations for the objective
    ball: Isolation | None = None


class _Guess:
    """Lagrange's equations in scaled floats, for independent constraints that are tight at w."""

    def __init__(self, floats: Floats, w: Array) -> None:
        self.floats, self.form, self.w = floats, floats.form, w.copy()
        idle = _idle_matrices(floats, w)
        tight = [j for j in self.form.inequalities if w @ floats.Q[j] @ w < _ACTIVE]
        equations, inequalities = (
            [j for j in part if self.form.constraints[j].owner not in idle]
            for part in (self.form.essential_equations, tight)
        )
        self.system = Lagrange(self.form, self._basis(equations, inequalities))
        self.moving, self.Q = self.system.moving, floats.Q[self.system.active]
        self.y = numpy.linalg.lstsq((self.Q @ w)[:, self.moving].T, (floats.C @ w)[self.moving], rcond=None)[0]

    def _basis(self, equations: list[int], inequalities: list[int]) -> list[int]:
        """Independent equations, and inequalities that give the gradient with nonnegative multipliers."""
        slopes = (self.floats.Q @ self.w)[:, 1:]
        basis = [equations[k] for k in independent(slopes[equations])]
        tangents = scipy.linalg.null_space(slopes[basis]) if basis else numpy.eye(self.form.count)
        if not inequalities or not tangents.size:
            return basis
        y = scipy.optimize.nnls((slopes[inequalities] @ tangents).T, (self.floats.C @ self.w)[1:] @ tangents)[0]
        for k in numpy.argsort(-y):
            if len(independent(slopes[[*basis, inequalities[k]]])) > len(basis):
                basis.append(inequalities[k])
        return basis

    def jacobian(self) -> Array:
        """Of the gradient of the Lagrangian and of the constraints."""
        Z, J = self.floats.C - numpy.tensordot(self.y, self.Q, 1), 2 * (self.Q @ self.w)[:, self.moving]
        return numpy.block([[2 * Z[numpy.ix_(self.moving, self.moving)], -J.T], [J, numpy.zeros((len(J), len(J)))]])

    def converge(self, fixed: list[int]) -> bool:
        """Gauss and Newton's method, with some of the moving unknowns fixed."""
        columns = [k for k in range(self.system.unknowns) if k not in fixed]
        for _ in range(8):
            Z = self.floats.C - numpy.tensordot(self.y, self.Q, 1)
            residual = numpy.concatenate([2 * (Z @ self.w)[self.moving], self.Q @ self.w @ self.w])
            if abs(residual).max(initial=0) < 1e-15:
                break
            step = numpy.zeros(self.system.unknowns)
            step[columns] = numpy.linalg.lstsq(self.jacobian()[:, columns], residual, rcond=_SINGULAR)[0]
            self.w[self.moving] -= step[: len(self.moving)]
            self.y = self.y - step[len(self.moving) :]
        return bool(abs(residual).max(initial=0) < _CONVERGED)

    def free_unknowns(self) -> list[int]:
        """Among the moving ones, some that parametrize the family of solutions here."""
        directions = scipy.linalg.null_space(self.jacobian(), _SINGULAR)[: len(self.moving)]
        return independent(directions) if directions.size else []

    def units(self) -> Array:
        """Of the exact system's unknowns."""
        cost = float(self.floats.value_of(1.0) - self.floats.value_of(0.0))
        multipliers = cost * 2.0 ** (self.system.shifts - self.floats.scales[self.system.active])
        return numpy.concatenate([self.floats.unscaled(numpy.ones(len(self.w)))[self.moving], multipliers])

    def start(self) -> Array:
        """Those unknowns, as balls."""
        return from_floats(numpy.concatenate([self.w[self.moving], self.y]) * self.units())


def _idle_matrices(floats: Floats, w: Array) -> set[int | None]:
    """The side matrices that are definite at w, and on whose factors x does not depend; and the signs of pivots."""
    form, idle = floats.form, set[int | None]([None])
    needed = quadric.unknowns([form.objective, *form.point])
    for g, (M, V) in enumerate(zip(form.matrices, form.factors)):
        pivots = [V[k, k] for k in range(M.rank) if (k, k) in V and V[k, k].keys() != {0}]
        slacks = [w @ floats.Q[j] @ w for j in form.inequalities if form.constraints[j].owner == g]
        is_definite = min([1, *slacks, *(w[max(f)] ** 2 for f in pivots)]) > _ACTIVE
        own = {i for f in V.values() for i in f if i} - {i for U in form.factors[:g] for f in U.values() for i in f}
        if not M.is_bounded and is_definite and not own & needed:
            idle.add(g)
    return idle


@may_fail
def settle(floats: Floats, w: Array, options: Options, wants_ball: bool) -> Minimum | None:
    """A feasible point at or very near the scaled w."""
    if len(floats.form.two_values) == floats.form.count:
        return _rational(floats, w)
    guess = _Guess(floats, w)
    is_stationary = guess.converge([]) and _is_feasible(guess)
    free = guess.free_unknowns() if is_stationary else []
    found = None
    if is_stationary and not free:
        found = _rational(floats, guess.w)
        solution = _exact_multipliers(guess, found.w) if found and found.w and wants_ball else None
        if found is None or (wants_ball and solution is None):  # in large units every float is a whole number
            found = _regular(guess, options) or found
        if found is not None and wants_ball:
            solution = solution or found.solution
            found.ball = None if solution is None else isolation(floats, solution, guess.w, guess.y)
    elif is_stationary:
        found = _in_family(guess, free)
    return found or _rational(floats, w) or _rational_x(floats, w) or _nearest(floats, w, options)


def _is_feasible(guess: _Guess) -> bool:
    """Whether Newton's method has kept to the inequalities in the moving unknowns."""
    form, moving = guess.form, set(guess.moving)
    listed = [j for j in form.inequalities if form.constraints[j].owner is not None]
    listed = [j for j in listed if quadric.unknowns([form.constraints[j].terms]) <= moving]
    return bool((guess.floats.Q[listed] @ guess.w @ guess.w > -FEASIBLE).all())


def _rational(floats: Floats, w: Array) -> Minimum | None:
    """The point with simple fractions as unknowns, if it is feasible."""
    form = floats.form
    for most, error in _DENOMINATORS:
        exact = [_fraction(a, e, most, error) for a, e in zip(w.tolist(), floats.exponents)]
        for i, ends in form.two_values.items():
            exact[i] = min(ends, key=lambda end: abs(float(end / floats.units[i]) - w[i]))
        if None not in exact and (found := at_rationals(floats, exact)):
            return found
    return None


def _rational_x(floats: Floats, w: Array) -> Minimum | None:
    """The same for the variables, whose factor may have square roots."""
    program, v = floats.form.program, floats.unscaled(w)
    x = [sum(float(c) * v[i] * v[j] for (i, j), c in terms.items()) for terms in floats.form.point]
    for most, error in _DENOMINATORS:
        exact = [_fraction(a, 0, most, error) for a in x]
        if None not in exact and is_feasible(program.statement, point := Root.rational(program.lift(exact))):
            return Minimum(point, w)
    return None


def at_rationals(floats: Floats, w: list[Rational]) -> Minimum | None:
    """The point with these unknowns, if it is feasible."""
    form = floats.form
    values = ((c, quadric.value(c.terms, w)) for c in form.constraints if c.owner is not None)
    if any(value < 0 or (value and c.is_equation) for c, value in values):
        return None
    scaled = numpy.array([float(a / unit) for a, unit in zip(w, floats.units)])
    return Minimum(Root.rational(form.program.lift(form.x_at(w))), scaled, list(w))


def _fraction(scaled: float, exponent: int, most: int, error: float) -> Rational | None:
    unit = Fraction(2) ** exponent
    simple = (Fraction(scaled if abs(scaled) > error else 0) * unit).limit_denominator(most)
    return (
        QQ(simple.numerator) / simple.denominator if abs(simple / unit - scaled) < error * (1 + abs(scaled)) else None
    )


def _exact_multipliers(guess: _Guess, w: list[Rational]) -> Stationary | None:
    """The solution of Lagrange's equations at a rational point."""
    system = guess.system
    columns = [quadric.gradient(terms, w) for terms in (*system.quadrics, system.target)]
    echelon = Sparse(columns, len(w)).with_entries(QQ).transpose().echelon()
    y = [echelon.get(k, {}).get(len(system.active), 0) for k in range(len(system.active))]
    solution = Stationary(system, Root.rational([*(w[i] for i in system.moving), *y]))
    return solution if solution.holds() else None


def _regular(guess: _Guess, options: Options) -> Minimum | None:
    """By Krawczyk's test. If more constraints are tight than are independent, only exact numbers show feasibility."""
    box = enclose(guess.system, guess.start(), units=guess.units())  # type: ignore[arg-type]
    if box is None or not box.is_real():
        return None
    ranks = Stationary(guess.system, box).ranks()
    point = StationaryPoint(box, ranks or (), options)
    efforts = (recognition.QUICK, recognition.MODERATE, recognition.THOROUGH) if ranks is None else (recognition.QUICK,)
    exact = next(filter(None, map(point.recognised, efforts)), None)
    if ranks is None and (exact is None or not is_feasible(guess.form.program.statement, exact)):
        return None
    solution = point.exact_solution or Stationary(guess.system, box)
    return Minimum(exact or point, guess.w, solution=solution)


def _in_family(guess: _Guess, free: list[int]) -> Minimum | None:
    """An exact point of a family, where the ``free`` unknowns have short values."""
    floats, search, origin = guess.floats, LocalSearch(guess.floats), (guess.w.copy(), guess.y)
    unknowns = [guess.moving[k] for k in free]
    for values in itertools.islice(grid_points(origin[0][unknowns], numpy.ones(len(free))), 6):
        guess.w, guess.y = origin[0].copy(), origin[1]
        guess.w[unknowns] = [float(a) for a in values]
        if guess.converge(free) and _is_feasible(guess) and search.cost(guess.w) < search.cost(origin[0]) + FEASIBLE:
            return _rational(floats, guess.w) or _rational_x(floats, guess.w) or _recognised_in_family(guess, free)
    return None


def _recognised_in_family(guess: _Guess, free: list[int]) -> Minimum | None:
    system, units = guess.system, guess.units()
    columns = [k for k in range(system.unknowns) if k not in free]
    rows = independent(guess.jacobian()[:, columns])
    for effort in (recognition.QUICK, recognition.MODERATE) if len(rows) == len(columns) else ():
        z = newton(system, guess.start(), effort[0] + 16, rows, columns, units=units)  # type: ignore[arg-type]
        root = (
            None
            if z is None
            else recognise([a.real() for a in z[: len(system.moving)]], units[: len(system.moving)], effort)
        )
        if root is not None:
            field, v = Field.of(root)
            x = field.numbers(guess.form.program.lift(guess.form.x_at(system.w(v))))
            if is_feasible(guess.form.program.statement, x):
                return Minimum(x, guess.floats.with_signs(guess.w))
    return None


def _nearest(floats: Floats, w: Array, options: Options) -> Minimum | None:
    """The point nearest to a rational one where the same constraints are tight. Its value is a little off."""
    guess = _Guess(floats, w)
    form, moving = floats.form, guess.moving
    offsets = [{0: -exactly(w[i]), i: 1 / floats.units[i]} for i in moving]
    system = Lagrange(form, guess.system.active, quadric.combination((1, quadric.product(h, h)) for h in offsets))
    units = numpy.concatenate([guess.units()[: len(moving)], 2.0 ** (system.shifts - floats.scales[system.active])])
    box = enclose(system, from_floats(numpy.concatenate([w[moving], 0 * guess.y]) * units), units=units)  # type: ignore[arg-type]
    ranks = Stationary(system, box).ranks() if box is not None and box.is_real() else None
    return None if box is None or ranks is None else Minimum(StationaryPoint(box, ranks, options), w)
