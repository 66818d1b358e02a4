"""Bounds, dual matrices and strictly feasible points."""

import time

import pytest
from support import R2, claim, hidden, quartic

from sage_rcsdp import InputError, LimitError, NoAnswerError, RankConstrainedSDP, TimeLimitError, gallery
from sage_rcsdp.routes.critical import search

from sage.matrix.constructor import matrix
from sage.misc.latex import latex
from sage.misc.persist import dumps, loads
from sage.rings.infinity import Infinity
from sage.rings.rational_field import QQ

x, y = R2.gens()
DISC = [[1 + x, y], [y, 1 - x]]
PROBLEMS = {
    "convex": quartic(),
    "maximised": RankConstrainedSDP(DISC, x + 2 * y + 5, maximize=True, constraints=[y]),
    "zero": RankConstrainedSDP([[1, x], [x, y]], y),
    "tiny units": RankConstrainedSDP(DISC, (x + y) / 10**40),
    "on a face": RankConstrainedSDP(hidden([[1, x, 0], [x, 2, y], [0, y, 0]]), x + y),
    "unattained": RankConstrainedSDP([[x, 1], [1, y]], x + 1),
    "rank bound": quartic(2),
    "feasibility": RankConstrainedSDP(DISC),
}


@pytest.mark.parametrize("name", PROBLEMS)
@pytest.mark.parametrize("gap", [1e-3, 1e-9, "1e-60"])
def test_bounds_close_to_the_gap(name, gap):
    problem = PROBLEMS[name]
    bounds, value = loads(dumps(problem.bounds(gap))), problem.solve().value()
    low, high = bounds.lower(), bounds.upper()
    assert low.parent() is high.parent() is QQ and low <= value <= high
    assert high - low <= float(gap) * (max(abs(low), abs(high)) if value else 1)
    certified = bounds.certificate().value()
    assert certified.lower() <= low + abs(low) / 10**25 and high - abs(high) / 10**25 <= certified.upper()
    point = bounds.point()
    assert point.is_positive_semidefinite() and point.rank() <= (problem.rank_bound() or 4)
    assert (
        low <= problem.objective()(*point.coordinates()) <= high
        and "lies in [" in repr(bounds)
        and r"\in" in latex(bounds)
    )


@pytest.mark.parametrize("maximize", [False, True])
def test_bounds_of_problems_with_no_finite_value(maximize):
    for problem in (
        RankConstrainedSDP([[0, 1], [1, x]], x, maximize=maximize),
        RankConstrainedSDP([[1, x], [x, y]], x, maximize=maximize),
    ):
        bounds, solution = problem.bounds(), problem.solve()
        assert bounds.lower() == bounds.upper() == solution.value() and claim(bounds) == solution.status()


@pytest.mark.parametrize("gap", [0, -1, "wide", None])
def test_a_bad_gap(gap):
    with pytest.raises(InputError, match="gap"):
        quartic().bounds(gap)


def test_limits_come_with_bounds(monkeypatch):
    problem = gallery.random_problem(6, 7, 3, seed=1, bounded=True)
    with pytest.raises(LimitError) as refusal:
        problem.solve(max_degree=100)
    monkeypatch.setattr(search, "strata", lambda *arguments, **options: time.sleep(1000))
    with pytest.raises(TimeLimitError) as timeout:
        problem.solve("continuation", time_limit=8)
    relaxed = problem.with_rank(None).solve().value_interval(10)
    for bounds in (
        refusal.value.bounds,
        loads(dumps(timeout.value)).bounds,
        problem.bounds(max_degree=100, time_limit=8),
    ):
        assert bounds.lower() > float(relaxed.center()) - 1e-6 and bounds.lower() < bounds.upper() < Infinity
        assert bounds.point().rank() == 3 and claim(bounds) == "bounds"


def test_a_limit_before_anything_is_known(monkeypatch):
    monkeypatch.setattr("sage_rcsdp.solver.cases.decide", lambda *arguments: time.sleep(1000))
    bounds = quartic().bounds(time_limit=0.1)
    assert (bounds.lower(), bounds.upper(), bounds.point(), claim(bounds)) == (-Infinity, Infinity, None, "bounds")


@pytest.mark.full_sage
@pytest.mark.parametrize("name", ["convex", "maximised", "zero", "unattained", "feasibility"])
@pytest.mark.parametrize("guess", [True, False])
def test_dual_matrices_prove_the_value(name, guess):
    problem = PROBLEMS[name]
    solution = problem.solve(guess=guess)
    duals, sign = solution.dual(), -1 if name == "maximised" else 1
    assert len(duals) == 1 + len(problem.constraints()) and all(min((-Z).charpoly().list()) >= 0 for Z in duals)
    for point in [[0] * len(problem.variables()), *matrix.identity(len(problem.variables()))]:
        paired = sum((A(*point) * Z).trace() for A, Z in zip([problem.matrix(), *problem.constraints()], duals))
        assert abs((problem.objective()(*point) - sign * paired - solution.value()).n(200)) < 1e-50


def test_dual_matrices_as_intervals():
    problem = gallery.random_problem(10, 20, seed=1, bounded=True, small=True)
    solution = problem.solve()
    (Z,) = solution.dual(40)
    assert (-Z.trace()).overlaps(solution.value_interval(40)) and Z.trace().absolute_diameter() < 1e-38


@pytest.mark.parametrize(
    "problem", [quartic(2), RankConstrainedSDP([[1, x], [x, 0]], x), RankConstrainedSDP([[x]], -x)]
)
def test_where_there_is_no_dual_matrix(problem):
    with pytest.raises(NoAnswerError, match="no .*dual matrix"):
        problem.solve().dual()


@pytest.mark.full_sage
def test_strictly_feasible_points():
    sliver = RankConstrainedSDP(DISC, constraints=[x - 1 + QQ(10) ** -50], equations=[y - (1 - x) / 3])
    p, q = sliver.strictly_feasible_point().coordinates()
    assert p in QQ and p * p + q * q < 1 and p > 1 - QQ(10) ** -50 and q == (1 - p) / 3
    flat = [
        ([[1, 0], [0, 0 * x]], []),
        (DISC, [x - 1]),
        (DISC, [x - 2]),
        (hidden([[1, x], [x, 0]]), []),
        (DISC, [0 * x]),
    ]
    assert all(RankConstrainedSDP(A, constraints=more).strictly_feasible_point() is None for A, more in flat)
