"""From a local minimizer in floating point to a proved feasible point, with a ball around it if there is one."""

from __future__ import annotations

import itertools
from dataclasses import dataclass
from fractions import Fraction

import numpy
import scipy.linalg
import scipy.optimize

from ...algebra import rings
from ...algebra.real import recognition
from ...algebra.real.reals import RealVector
from ...algebra.rings import QQ, Array, Rational, exactly
from ...algebra.sparse import Sparse
from ...engines.guessing import may_fail
from ...engines.polishing import ScaledSystem
from ...engines.quadratic.floats import Floats
from ...engines.quadratic.local import FEASIBLE, LocalSearch, independent
from ...programs.charts.chart import array
from ...programs.charts.krawczyk import enclose
from ...programs.charts.refinement import from_floats
from ...programs.charts.system import point_at
from ...programs.duality import is_feasible
from ...programs.options import Options
from ...programs.quadrics import quadric
from ...programs.quadrics.balls import Isolation
from ...programs.quadrics.lagrange import Lagrange, Stationary
from .isolating import isolation
from .stationary_point import stationary_point

_ACTIVE = 1e-6  # a scaled inequality with less slack counts as tight
_SINGULAR = 1e-8  # a singular value of the scaled Lagrange system, relative to the largest
_MOST_MEMBERS = 6  # of a family of minimizers that are tried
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
    """Lagrange's equations in scaled floats, for independent constraints that are tight at w. ``start`` is near w."""

    def __init__(self, floats: Floats, w: Array) -> None:
        self.floats, self.form, self._w = floats, floats.form, w
        idle = _idle_matrices(floats, w)
        tight = [j for j in self.form.inequalities if w @ floats.Q[j] @ w < _ACTIVE]
        equations, inequalities = (
            [j for j in part if self.form.constraints[j].owner not in idle]
            for part in (self.form.essential_equations, tight)
        )
        self.system = Lagrange(self.form, self._basis(equations, inequalities))
        self.moving, self._Q = self.system.moving, floats.Q[self.system.active]
        y = numpy.linalg.lstsq((self._Q @ w)[:, self.moving].T, (floats.C @ w)[self.moving], rcond=None)[0]
        self.start = numpy.concatenate([w[self.moving], y])
        cost = float(floats.value_of(1.0) - floats.value_of(0.0))
        self.scaled = ScaledSystem(self.system, self.units(cost), self._residual, self._jacobian, _SINGULAR)

    def _basis(self, equations: list[int], inequalities: list[int]) -> list[int]:
        """Independent equations, and inequalities that give the gradient with nonnegative multipliers."""
        slopes = (self.floats.Q @ self._w)[:, 1:]
        basis = [equations[k] for k in independent(slopes[equations])]
        tangents = scipy.linalg.null_space(slopes[basis]) if basis else numpy.eye(self.form.count)
        if not inequalities or not tangents.size:
            return basis
        y = scipy.optimize.nnls((slopes[inequalities] @ tangents).T, (self.floats.C @ self._w)[1:] @ tangents)[0]
        for k in numpy.argsort(-y):
            if len(independent(slopes[[*basis, inequalities[k]]])) > len(basis):
                basis.append(inequalities[k])
        return basis

    def units(self, cost: float) -> Array:
        """Of the exact system's unknowns, for a target whose unit is ``cost``."""
        multipliers = cost * 2.0 ** (self.system.shifts - self.floats.scales[self.system.active])
        return numpy.concatenate([self.floats.unscaled(numpy.ones(len(self._w)))[self.moving], multipliers])

    def split(self, z: Array) -> tuple[Array, Array]:
        """The w and the multipliers y."""
        w = self._w.copy()
        w[self.moving] = z[: len(self.moving)]
        return w, z[len(self.moving) :]

    def _residual(self, z: Array) -> Array:
        w, y = self.split(z)
        Z = self.floats.C - numpy.tensordot(y, self._Q, 1)
        return numpy.concatenate([2 * (Z @ w)[self.moving], self._Q @ w @ w])

    def _jacobian(self, z: Array) -> Array:
        w, y = self.split(z)
        Z, J = self.floats.C - numpy.tensordot(y, self._Q, 1), 2 * (self._Q @ w)[:, self.moving]
        return numpy.block([[2 * Z[numpy.ix_(self.moving, self.moving)], -J.T], [J, numpy.zeros((len(J), len(J)))]])

    def is_feasible(self, z: Array) -> bool:
        """Whether Newton's method has kept to the inequalities in the moving unknowns."""
        form, moving, w = self.form, set(self.moving), self.split(z)[0]
        listed = [j for j in form.inequalities if form.constraints[j].owner is not None]
        listed = [j for j in listed if quadric.unknowns([form.constraints[j].terms]) <= moving]
        return bool((self.floats.Q[listed] @ w @ w > -FEASIBLE).all())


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
    z, found = guess.scaled.converged(guess.start), None
    if z is not None and guess.is_feasible(z):
        free = guess.scaled.free_unknowns(z, [range(len(guess.moving))])
        found = _in_family(guess, z, free) if free else _isolated(guess, z, options, wants_ball)
    return found or _rational(floats, w) or _rational_x(floats, w) or _nearest(guess, w, options)


def _isolated(guess: _Guess, z: Array, options: Options, wants_ball: bool) -> Minimum | None:
    """The point of a solution of Lagrange's equations that has no other nearby."""
    w, y = guess.split(z)
    found = _rational(guess.floats, w)
    solution = _exact_multipliers(guess.system, found.w) if found and found.w and wants_ball else None
    if found is None or (wants_ball and solution is None):  # in large units every float is a whole number
        found = _regular(guess, z, options) or found
    if found is not None and wants_ball:
        solution = solution or found.solution
        found.ball = None if solution is None else isolation(guess.floats, solution, w, y)
    return found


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
        if None not in exact and is_feasible(program.statement, point := program.point(exact)):
            return Minimum(point, w)
    return None


def at_rationals(floats: Floats, w: list[Rational]) -> Minimum | None:
    """The point with these unknowns, if it is feasible."""
    form = floats.form
    values = ((c, quadric.value(c.terms, w)) for c in form.constraints if c.owner is not None)
    if any(value < 0 or (value and c.is_equation) for c, value in values):
        return None
    scaled = numpy.array([float(a / unit) for a, unit in zip(w, floats.units)])
    return Minimum(form.program.point(form.x_at(w)), scaled, list(w))


def _fraction(scaled: float, exponent: int, most: int, error: float) -> Rational | None:
    unit = Fraction(2) ** exponent
    simple = (Fraction(scaled if abs(scaled) > error else 0) * unit).limit_denominator(most)
    is_near = abs(simple / unit - scaled) < error * (1 + abs(scaled))
    return QQ(simple.numerator) / simple.denominator if is_near else None


def _exact_multipliers(system: Lagrange, w: list[Rational]) -> Stationary | None:
    """The solution of Lagrange's equations at a rational point."""
    gradients = Sparse((quadric.gradient(terms, w) for terms in system.quadrics), len(w)).with_entries(rings.exact)
    y = gradients.weights_for({i: rings.exact(a) for i, a in quadric.gradient(system.target, w).items() if a}) or {}
    z = [*(w[i] for i in system.moving), *(y.get(k, QQ.zero()) for k in range(len(system.active)))]
    return None if any(system.residual(array(z))) else Stationary(system, system.program.field.with_generator(z))


def _regular(guess: _Guess, z: Array, options: Options) -> Minimum | None:
    """By Krawczyk's test. If more constraints are tight than are independent, only exact numbers show feasibility."""
    box = enclose(guess.system, from_floats(z * guess.scaled.units), units=guess.scaled.units)
    if box is None or not box.is_real():
        return None
    ranks = Stationary(guess.system, box).ranks()
    point = stationary_point(box, ranks or (), options)
    efforts = (recognition.QUICK, recognition.MODERATE, recognition.THOROUGH) if ranks is None else (recognition.QUICK,)
    exact = next(filter(None, map(point.recognised, efforts)), None)
    if ranks is None and (exact is None or not is_feasible(guess.form.program.statement, exact)):
        return None
    return Minimum(exact or point, guess.split(z)[0], solution=Stationary(guess.system, point.solution or box))


def _in_family(guess: _Guess, z: Array, free: list[int]) -> Minimum | None:
    """An exact point of a family, where the ``free`` unknowns have short values."""
    floats, search = guess.floats, LocalSearch(guess.floats)
    highest_cost = search.cost(guess.split(z)[0]) + FEASIBLE
    for member in itertools.islice(guess.scaled.members(z, free), _MOST_MEMBERS):
        w = guess.split(member)[0]
        if guess.is_feasible(member) and search.cost(w) < highest_cost:
            return _rational(floats, w) or _rational_x(floats, w) or _recognised(guess, member, free)
    return None


def _recognised(guess: _Guess, z: Array, free: list[int]) -> Minimum | None:
    polished = guess.scaled.polished(z, free, guess.scaled.units)
    for effort in (recognition.QUICK, recognition.MODERATE):
        found = None if polished is None else polished.recognised(effort, len(guess.moving))
        x = None if found is None else point_at(guess.system, *found)
        if x is not None and is_feasible(guess.form.program.statement, x):
            return Minimum(x, guess.floats.with_signs(guess.split(z)[0]))
    return None


def _nearest(guess: _Guess, w: Array, options: Options) -> Minimum | None:
    """The point nearest to a rational one where the same constraints are tight. Its value is a little off."""
    offsets = [{0: -exactly(w[i]), i: 1 / guess.floats.units[i]} for i in guess.moving]
    distance = quadric.combination((1, quadric.product(h, h)) for h in offsets)
    system, units = Lagrange(guess.form, guess.system.active, distance), guess.units(1.0)
    start = numpy.concatenate([w[guess.moving], numpy.zeros(len(system.active))])
    box = enclose(system, from_floats(start * units), units=units)
    ranks = Stationary(system, box).ranks() if box is not None and box.is_real() else None
    return None if box is None or ranks is None else Minimum(stationary_point(box, ranks, options), w)
