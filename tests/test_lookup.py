"""Results by name, and their formats."""

import itertools
import operator
import pickle
import time

import nonconvex
import pytest
from support import R2, R3, quartic

from sage_rcsdp import Model, NoAnswerError, RankConstrainedSDP, TimeLimitError, VariableError
from sage_rcsdp.algebra.real.printable import printable
from sage_rcsdp.programs.charts.point import CertifiedPoint
from sage_rcsdp.routes.convex import separation
from sage_rcsdp.routes.convex.bracket import Bracket

from sage.matrix.constructor import matrix
from sage.modules.free_module_element import vector
from sage.rings.integer_ring import ZZ
from sage.rings.qqbar import AA
from sage.rings.rational_field import QQ
from sage.rings.real_mpfi import RealIntervalField

x, y = R2.gens()
DISC = matrix([[1 + x, y], [y, 1 - x]])


@pytest.mark.full_sage
def test_every_kind_of_key():
    solution, s = RankConstrainedSDP(DISC, x + 2 * y).solve(), -1 / AA(5).sqrt()
    point = solution.minimizer()
    assert solution[x] == solution["x"] == point[0] == point[-2] == s and solution[x].parent() is AA
    assert solution[2 * x + y] == 4 * s and solution[x * y] == QQ(2) / 5 and solution[DISC] == point.matrix()
    assert list(point) == solution[[x, y]] == list(point[:]) == list(solution[vector([x, y])]) == [s, 2 * s]
    assert len(point) == 2 and f"{solution[x]:.3f} {solution.value():+8.2e}" == "-0.447 -2.24e+00"


def test_all_points_have_names():
    problem = RankConstrainedSDP(DISC, x, 1)
    points = [problem.strictly_feasible_point(), problem.bounds().point(), *problem.critical_points(1).real_points()]
    assert sorted(pickle.loads(pickle.dumps(point))[x] for point in points) == [-1, -1, 0, 1]


def test_missing_values():
    solution = RankConstrainedSDP(DISC, x).solve()
    for key in ("w", R3.gen(2)):
        with pytest.raises(VariableError, match="not one of the variables"):
            solution[key]
    with pytest.raises(IndexError):
        solution[2]
    with pytest.raises(NoAnswerError, match="infeasible"):
        RankConstrainedSDP(DISC, constraints=[x - 2]).solve()[x]


@pytest.mark.full_sage
def test_digits_need_no_minimal_polynomial(monkeypatch):
    problem = quartic()
    solution = problem.solve()
    with monkeypatch.context() as patch:
        patch.setattr(CertifiedPoint, "exact", None)
        value, A = solution[problem.objective()], solution[problem.matrix()]
        assert A.is_symmetric() and -2 < value < 2 * value + 2 and f"{value:.20f}" == "-1.23567217692098673942"
        value = pickle.loads(pickle.dumps(value))
        assert value.interval(RealIntervalField(900)).overlaps(solution.value_interval(300))
    assert value == solution.value() and A.rank() == 3


def test_a_coordinate_that_an_equation_fixes():
    solution = nonconvex.two_ellipsoids(5).solve("branch", guess=False)
    first = solution.problem().variables()[0]
    assert solution[first - first + 1] == 1 and not solution.minimizer()._location.is_exact()


@pytest.mark.full_sage
@pytest.mark.parametrize(
    "specification", [".3f", "10.2f", "<+9.1f", "e", ".2E", "g", ".4", ".1%", ",.2f", "08.3f", "f"]
)
def test_formats_are_those_of_floats(specification):
    for number in (QQ(-12345) / 7, QQ(0), QQ(1) / 3000, AA(2).sqrt(), RealIntervalField(80)(5) / 3):
        near = float(number.center() if hasattr(number, "center") else number)
        assert format(printable(number), specification) == format(near, specification)


@pytest.mark.full_sage
def test_results_of_arithmetic_format_too():
    for number in map(printable, (QQ(3) / 2, AA(3) / 2, RealIntervalField(80)(3) / 2)):
        results = [-number, abs(number), 2 * number, ZZ(1) - number, number / QQ(3), number**2, number + number]
        assert [f"{a:.2f}" for a in results] == ["-1.50", "1.50", "3.00", "-0.50", "0.50", "2.25", "3.00"]


def test_long_formats_have_every_digit():
    assert f"{printable(AA(2).sqrt()):.30f}" == "1.414213562373095048801688724210"
    assert f"{printable(10**30 + QQ(1) / 3):.2f}" == f"{10**30}.33" and f"{printable(QQ(10) ** 400):.1e}" == "1.0e+400"
    assert f"{printable(QQ(1) / 3)} {printable(QQ(1) / 3):>5} {printable(QQ(7)):3d}" == "1/3   1/3   7"
    for number in (QQ(1) / 3, AA(2).sqrt(), RealIntervalField(80)(1, 2)):
        loaded = pickle.loads(pickle.dumps(printable(number)))
        assert f"{loaded:.25f}" == f"{printable(number):.25f}"
        assert loaded.parent() is printable(number).parent() is number.parent()


@pytest.mark.full_sage
@pytest.mark.parametrize("name", ["add", "sub", "mul", "truediv", "pow", "lt", "eq", "ge"])
def test_printable_numbers_compute_like_plain_ones(name):
    operation, interval = getattr(operator, name), RealIntervalField(80)(5) / 3
    for a, b in itertools.product([QQ(2) / 3, interval, AA(2).sqrt()], [2, ZZ(2), QQ(3), interval, AA(3), 0.5, x]):
        for f in (operation, lambda p, q: operation(q, p)):
            try:
                expected = f(a, b)
            except (TypeError, ValueError, ArithmeticError, AttributeError):
                continue
            others = [b, printable(b)] if b is interval or type(b) is type(QQ(3)) else [b]
            assert all(repr(f(printable(a), other)) == repr(expected) for other in others)


def sixth_powers(weights, slopes, cap=None):
    """Minimise the sum of w v^6 + s v on the unit cube, by v^2 <= a, a^2 <= b v and b^2 <= t."""
    model = Model()
    v, a, b, t = ([model.variable(f"{name}{i}") for i in range(len(weights))] for name in "vabt")
    for i in range(len(weights)):
        for rows in ([[a[i], v[i]], [v[i], 1]], [[b[i], a[i]], [a[i], v[i]]], [[t[i], b[i]], [b[i], 1]]):
            model.add_psd(rows)
        model.add_nonnegative([v[i], 1 - v[i]])
    if cap is not None:
        model.add_nonnegative(cap - sum(v))
    model.minimize(sum(w * t[i] + s * v[i] for i, (w, s) in enumerate(zip(weights, slopes))))
    return model, v


@pytest.mark.parametrize(
    ("weights", "slopes", "cap"),
    [([3, 2, 2], [-3, -1, 1], None), ([3, 2, 2], [-3, -1, 1], 2), ([1, 2, 3, 5, 7, 1], [-1, -1, -1, -2, 3, -9], 5)],
)
def test_a_minimizer_whose_coordinates_lie_in_different_fields(weights, slopes, cap):
    model, v = sixth_powers(weights, slopes, cap)
    solution = model.solve()
    for value, w, s in zip(solution[v], weights, slopes):
        assert value**5 == min(1, max(0, QQ(-s) / (6 * w)))
    assert solution.is_proved() and solution.minimizer().rank() == 1


@pytest.mark.parametrize("is_misled", [False, True])
def test_a_degenerate_minimizer_under_a_constraint_that_joins_its_coordinates(monkeypatch, is_misled):
    """If floating point takes that constraint for slack, the point that results must be rejected."""
    monkeypatch.setattr(Bracket, "search", lambda *arguments: None)
    model, v = sixth_powers([3, 2, 2], [-3, -1, 1], cap=1)
    solution = model.solve()
    if is_misled:
        monkeypatch.setattr(separation, "_looks_slack", lambda pencil, y: pencil.size == 1)
        assert solution._outcome.value._by_parts() is None
    else:
        a, b, c = (value.interval(RealIntervalField(200)) for value in solution[v])
        assert c == 0 and (a + b).overlaps(c + 1) and (18 * a**5 - 3).overlaps(12 * b**5 - 1)


def test_such_a_minimizer_can_be_saved():
    model, v = sixth_powers([3, 2, 2], [-3, -1, 1])
    solution = model.solve()
    assert solution[v] == pickle.loads(pickle.dumps(solution))[v]


def test_a_lookup_obeys_the_time_limit_of_solve(monkeypatch):
    model, v = sixth_powers([3, 2, 2], [-3, -1, 1])
    solution = model.solve(time_limit=600)
    assert solution._time_limit == 600
    solution._time_limit = 0.2
    monkeypatch.setattr(Bracket, "search", lambda *arguments: time.sleep(60))
    with pytest.raises(TimeLimitError, match=r"0\.2 s\. The infimum lies in \[-2\.254"):
        solution[v]


def test_so_does_an_exact_question_about_its_result(monkeypatch):
    problem = quartic()
    solution = problem.solve()
    solution._time_limit = 0.2
    value = solution[problem.variables()[0]]
    monkeypatch.setattr(CertifiedPoint, "exact", lambda point: time.sleep(60))
    with pytest.raises(TimeLimitError):
        value.minpoly()
