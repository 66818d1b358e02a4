"""Random compositions of CVXPY's atoms. ``python tests/interfaces/test_cvxpy_draws.py 2000 [first seed]`` draws more.

The judge is CVXPY's evaluation of the expressions, and not its rules of convexity. An answer is wrong if the objective
has another value at its point, or a constraint fails there, or a rival point is feasible and better. The rivals are
random points, and Clarabel's minimizer.
"""

import inspect
import random
import sys
import warnings
from collections import Counter

import numpy
import pytest

from sage_rcsdp import EngineError, InputError, LimitError, TimeLimitError, from_cvxpy

from sage.misc.randstate import set_random_seed

cp = pytest.importorskip("cvxpy")

HAS_AXES = "axis" in inspect.signature(cp.geo_mean).parameters  # and approx=False, which CVXPY 1.7 lacks
WEIGHTS = [1, 1, 1, 1, 2, 0.5, 3, 0, 1e-11, -1e-11]
SHAPES = [(), (1,), (2,), (2,), (3,), (1, 2), (2, 1), (2, 2), (2, 3), (3, 2)]
TOLERANCE = 1e-4  # the cube root of a float's rounding error is 5e-6


class Draw:
    """A problem in a box. Most follow the rules of convexity, and most have the ``anchor`` in their interior."""

    def __init__(self, seed):
        self.rng = rng = random.Random(seed)
        self.v = v = self.variable()
        self.anchor = v.value = self.point()
        sense = rng.choice([1, -1])
        objective = self.scalar(sense) + cp.sum(self.affine(())) * rng.choice([0, 1, 1])
        box = [cp.abs(cp.real(v)) <= 2, cp.abs(cp.imag(v)) <= 2] if v.is_complex() else [v >= -2, v <= 2]
        constraints = box + [self.constraint() for _ in range(rng.choice([0, 0, 1]))]
        self.problem = cp.Problem((cp.Minimize if sense == 1 else cp.Maximize)(objective), constraints)
        self.sense = sense

    def variable(self):
        shape, attribute = self.rng.choice(
            [
                ((), None),
                ((2,), None),
                ((2,), None),
                ((2,), "nonneg"),
                ((2,), "nonpos"),
                ((1, 2), None),
                ((), "complex"),
            ]
            + [((2, 3), None), ((2, 2), "symmetric"), ((2, 2), "PSD"), ((2, 2), "hermitian")]
        )
        self.attribute = attribute
        return cp.Variable(shape, **({attribute: True} if attribute else {}))

    def numbers(self, shape, choices):
        return numpy.array([self.rng.choice(choices) for _ in range(int(numpy.prod(shape)))], float).reshape(shape)

    def point(self):
        eighths = [k / 8 for k in range(-15, 16, 2)]
        A = self.numbers(self.v.shape, eighths)
        if self.v.is_complex():
            A = A + 1j * self.numbers(self.v.shape, eighths)
        if self.attribute in ("symmetric", "hermitian"):
            return (A + A.conj().T) / 2
        if self.attribute == "PSD":
            return A @ A.T / 5 + numpy.eye(2) / 8
        return {"nonneg": abs(A), "nonpos": -abs(A)}.get(self.attribute, A)

    def constant(self, value):
        """An array, a parameter, or an atom of one."""
        kind = self.rng.random()
        if kind < 0.8:
            return value
        if kind < 0.9 and numpy.min(value) > -1e-10:
            return cp.Parameter(numpy.shape(value), nonneg=True, value=value)
        parameter = cp.Parameter(numpy.shape(value), value=value)
        return cp.pos(parameter) - cp.neg(parameter)

    def affine(self, shape, may_be_complex=False):
        rng, v = self.rng, self.v
        if v.is_complex() and not may_be_complex:
            v = cp.real(v) + cp.imag(v)
        if v.shape == shape and rng.random() < 0.5:
            return v
        size = int(numpy.prod(shape))
        flat = cp.vec(v, order=rng.choice("CF"))
        picked = cp.multiply(
            self.numbers((size,), [1, 1, -1, 2, 0]), flat[[rng.randrange(v.size) for _ in range(size)]]
        )
        moved = rng.choice([picked, picked, picked[::-1], cp.cumsum(picked)])
        return cp.reshape(moved, shape, order=rng.choice("CF")) + self.constant(self.numbers(shape, [0, 0, 1, -1, 2]))

    def positive(self, f):
        """Mostly moved so that the anchor lies in the domain of a root."""
        lowest = numpy.min(f.value)
        return f + float(numpy.floor(1 - lowest)) if -100 < lowest <= 0 and self.rng.random() < 0.9 else f

    def self_adjoint(self):
        A = self.affine((2, 2), may_be_complex=True)
        return A + A.H

    def axis(self, f):
        return {"axis": self.rng.randrange(2), "keepdims": self.rng.random() < 0.3} if f.ndim == 2 else {}

    def argument(self, curvature, depth, may_be_complex=False):
        if depth == 0 or self.rng.random() < 0.3:
            return self.affine(self.rng.choice(SHAPES), may_be_complex)
        return self.curved(curvature, depth - 1) + self.rng.choice([0, 0, 0, 1, -1])

    def curved(self, curvature, depth):
        """A weighted atom. Now and then its curvature is the wrong one."""
        rng = self.rng
        own = rng.choice([1, 1, 1, -1])
        f = self.convex(depth) if own == 1 else self.concave(depth)
        if rng.random() < 0.1:
            f = f.T
        sign = curvature * own * (-1 if rng.random() < 0.04 else 1)
        weights = self.numbers(f.shape if rng.random() < 0.2 else (), WEIGHTS)
        return sign * cp.multiply(self.constant(weights), f)

    def power(self, f, exponents):
        exact = {"approx": False} if HAS_AXES and self.rng.random() < 0.4 else {}
        return cp.power(f, self.rng.choice(exponents), **exact)

    def convex(self, depth):
        rng = self.rng
        up, down = (lambda: self.argument(1, depth)), (lambda: self.argument(-1, depth))

        def signed(may_be_complex=True):
            return self.argument(rng.choice([1, -1]), depth * (rng.random() < 0.5), may_be_complex)

        def along(atom, f, *others):
            return atom(f, *others, **(self.axis(f) if rng.random() < 0.6 else {}))

        def oblong():
            return self.affine(rng.choice([(1, 2), (2, 1), (2, 2), (2, 3), (3, 2)]), may_be_complex=True)

        def form():
            x = cp.vec(signed(False), order="F")[:2]
            F = self.numbers((x.size, x.size), [0, 0, 1, -1, 2])
            return cp.quad_form(x, F @ F.T * rng.choice([1, 1, 0, 1e-11, -1e-11]))

        def dotsort():
            x = up()
            return cp.dotsort(x, self.numbers((rng.randint(1, x.size),), [0, 1, 2, 1, -1, 1e-11]))

        def cummax():
            x = up()
            return cp.cummax(x, axis=rng.randrange(x.ndim)) if x.ndim else cp.pos(x)

        return rng.choice([
            lambda: cp.abs(signed()),
            lambda: cp.pos(up()),
            lambda: cp.neg(down()),
            lambda: cp.maximum(up(), self.affine(())),
            lambda: along(cp.max, up()),
            lambda: along(cp.norm1, signed()),
            lambda: along(cp.norm_inf, signed()),
            lambda: along(cp.pnorm, signed(), 2),
            lambda: cp.pnorm(self.affine((2,)), rng.choice([3, 1.5])),
            lambda: cp.sum_squares(signed()),
            lambda: cp.quad_over_lin(signed(), self.positive(cp.sum(down()))),
            lambda: cp.huber(signed(False), rng.choice([0, 0.5, 1])),
            lambda: self.power(signed(False), [2, 2, 4, 6, 1, 0]),
            lambda: self.power(self.positive(up()), [3, 1.5, 2]),
            lambda: self.power(self.positive(down()), [-1, -1, -2, -0.5]),
            lambda: cp.sum_largest(up(), rng.choice([1, 2, 1.5, 7])),
            lambda: cp.lambda_max(self.self_adjoint()),
            lambda: cp.lambda_sum_largest(self.self_adjoint(), rng.choice([1, 2])),
            lambda: cp.sigma_max(oblong()),
            lambda: cp.normNuc(oblong()),
            lambda: cp.norm(oblong(), rng.choice([1, "inf", "fro"])),
            lambda: cp.matrix_frac(self.affine(rng.choice([(2,), (2, 1), (2, 3)])), self.definite()),
            lambda: cp.tr_inv(self.definite()),
            form, dotsort, cummax,
        ])()  # fmt: skip

    def definite(self):
        A = self.affine((2, 2))
        return A + A.T + float(numpy.floor(1 + 2 * abs(A.value).sum())) * numpy.eye(2)

    def concave(self, depth):
        rng, f = self.rng, self.argument(-1, depth)

        def mean():
            x = self.positive(f if HAS_AXES else cp.vec(f, order="F"))
            axis = self.axis(x) if HAS_AXES and rng.random() < 0.4 else {}
            weights = [rng.choice([0, 0, 1, 1, 2]) for _ in range(x.shape[axis["axis"]] if axis else x.size)]
            weights[rng.randrange(len(weights))] = rng.choice([1, 1, 1, 1, 1, 1, 1e-11])
            return cp.geo_mean(x, weights, **axis)

        return rng.choice([
            lambda: cp.min(f, **self.axis(f)),
            lambda: cp.minimum(f, self.affine(())),
            lambda: cp.sum_smallest(f, rng.choice([1, 2])),
            lambda: self.power(self.positive(f), [0.5, 0.5, 1 / 3, 0.75]),
            lambda: cp.harmonic_mean(self.positive(f)),
            lambda: cp.pnorm(self.positive(self.affine((2,))), rng.choice([0.5, -2])),
            lambda: cp.lambda_min(self.self_adjoint()),
            mean, mean, mean,
        ])()  # fmt: skip

    def scalar(self, curvature):
        f = self.curved(curvature, self.rng.choice([0, 0, 1, 1, 2]))
        return cp.sum(cp.multiply(self.numbers(f.shape, [1, 1, 2, 0]), f)) if f.size > 1 else cp.sum(f)

    def constraint(self):
        """Its side is never a round number, at which a tiny weight would decide."""
        curvature = self.rng.choice([1, -1])
        f = self.curved(curvature, self.rng.choice([0, 0, 1]))
        at_anchor = numpy.clip(numpy.nan_to_num(numpy.array(f.value, float)), -100, 100).reshape(f.shape)
        slack = self.numbers(f.shape, [1.0625] * 8 + [2.0625, -1.0625, numpy.inf])
        side = numpy.round(at_anchor) + curvature * slack
        return f <= side if curvature == 1 else f >= side


def drawn(seed):
    """CVXPY refuses some compositions itself, or cannot evaluate them. Those are drawn again."""
    for attempt in range(100):
        try:
            draw = Draw(f"{seed} {attempt}")
            if draw.problem.objective.value is not None:
                return draw
        except (ValueError, TypeError, IndexError, ZeroDivisionError, OverflowError, numpy.linalg.LinAlgError):
            continue
    raise AssertionError("nothing could be drawn")


def excess(constraint):
    """By how much a constraint fails, or NaN."""
    if isinstance(constraint, cp.constraints.PSD):
        return -numpy.linalg.eigvalsh(constraint.expr.value)[0]
    value = constraint.expr.value
    return numpy.max(abs(value) - 1e-12 if isinstance(constraint, cp.constraints.Equality) else value)


def evaluated(draw, point, with_domain):
    """The objective, as one to be minimised, and the worst violation."""
    draw.v.save_value(numpy.asarray(point))
    constraints = list(draw.problem.constraints) + draw.v.domain
    if with_domain:
        parts = [draw.problem.objective.expr, *(constraint.expr for constraint in draw.problem.constraints)]
        constraints += [constraint for part in parts for constraint in part.domain]
    try:
        return draw.sense * float(draw.problem.objective.value), numpy.max([excess(c) for c in constraints])
    except (ValueError, numpy.linalg.LinAlgError):
        return numpy.nan, numpy.nan


def by_clarabel(problem):
    """Its value, or NaN."""
    try:
        return problem.solve("CLARABEL", ignore_dpp=True, chordal_decomposition_enable=False)
    except KeyboardInterrupt:
        raise
    except BaseException:  # CVXPY fails in many ways on these problems, and a panic of Clarabel is no Exception
        return numpy.nan


def best_rival(draw):
    """The least value at some points that are feasible with no tolerance, and Clarabel's own claim."""
    rivals = [draw.anchor, *(draw.point() for _ in range(4))]
    claimed = found = draw.sense * by_clarabel(draw.problem)
    if numpy.isnan(claimed):  # it may still decide whether there is a point
        found = by_clarabel(cp.Problem(cp.Minimize(0), draw.problem.constraints))
        claimed = found if found == numpy.inf else claimed
    if numpy.isfinite(found):
        rivals += [(1 - share) * draw.v.value + share * draw.anchor for share in (0, 1e-6, 1e-3)]
    pairs = (evaluated(draw, point, with_domain=True) for point in rivals)
    return min((value for value, worst in pairs if worst <= 0 and numpy.isfinite(value)), default=numpy.inf), claimed


def our_point(draw, solution, time_limit):
    solution.minimizer(time_limit=time_limit)
    found = solution[cp.vec(draw.v, order="C")]
    point = numpy.array([complex(entry) for entry in found]).reshape(draw.v.shape)
    return point if draw.v.is_complex() else point.real


def judged(draw, solution, time_limit):
    status, value = solution.status(), draw.sense * float(solution.value_interval(8).center())
    rival, claimed = best_rival(draw)
    tolerance = TOLERANCE * (1 + abs(value)) if numpy.isfinite(value) else 0
    if status == "unbounded" or rival < value - tolerance:  # no convex function is unbounded below in a box
        return "wrong", f"{status} with {value}, and a rival has {rival}"
    if status == "optimal":
        try:
            actual, worst = evaluated(draw, our_point(draw, solution, time_limit), with_domain=False)
        except (TimeLimitError, LimitError):
            actual = worst = numpy.nan
        if worst > TOLERANCE or (numpy.isfinite(actual) and abs(actual - value) > tolerance):
            return "wrong", f"the value is {value}, but at the point it is {actual}, with a violation of {worst}"
        if numpy.isfinite(actual) and worst <= TOLERANCE:
            return "right", ""
    if claimed == value or abs(claimed - value) <= tolerance or abs(rival - value) <= tolerance:
        return "right", ""
    return "unconfirmed", f"{status} with {value}; Clarabel claims {claimed}, and a rival has {rival}"


def verdict(seed, time_limit):
    """One of right, refused, wrong, unconfirmed and unfinished, and a remark."""
    set_random_seed(seed)
    with warnings.catch_warnings(), numpy.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        draw = drawn(seed)
        try:
            model = from_cvxpy(draw.problem)
        except InputError as error:
            return "refused", str(error) if draw.problem.is_dcp() else ""
        try:
            return judged(draw, model.solve(time_limit=time_limit, verbose=False), time_limit)
        except (TimeLimitError, LimitError) as error:
            return "unfinished", type(error).__name__
        except EngineError as error:  # the guard has caught a wrong translation
            return "wrong", str(error)


def test_drawn_problems_are_answered_rightly_or_refused():
    verdicts = {seed: verdict(seed, time_limit=600) for seed in range(40)}
    assert {seed: found for seed, found in verdicts.items() if found[0] not in ("right", "refused")} == {}
    assert sum(kind == "right" for kind, _ in verdicts.values()) >= 25


if __name__ == "__main__":
    count, first = int(sys.argv[1]), int(sys.argv[2]) if len(sys.argv) > 2 else 0
    totals = Counter()
    for number in range(first, first + count):
        kind, remark = verdict(number, time_limit=3)
        totals[kind] += 1
        if remark:
            print(number, kind, remark, flush=True)
    print(dict(totals))
    sys.exit(totals["wrong"] > 0)
