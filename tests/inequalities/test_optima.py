"""Infima of formulas; and certificates for polynomials and rank bounds that are singular, unbounded or unattained."""

import itertools
import pickle

import pytest

from sage_rcsdp import (
    EngineError,
    Model,
    RankConstrainedSDP,
    infimum,
    minimize_polynomial,
    supremum,
    verify_certificate,
)
from sage_rcsdp.algebra.rings import AA, QQ, Infinity
from sage_rcsdp.programs.lemmas.facts import stated
from sage_rcsdp.programs.lemmas.steps import Refute
from sage_rcsdp.routes.inequalities.search import Search
from sage_rcsdp.solver.inequalities.optima import Optima

x, y, z = QQ["x, y, z"].gens()
POSITIVE = ["a > 0", "b > 0", "c > 0"]


def claim(solution):
    certificate = solution.certificate()
    assert verify_certificate(certificate.to_json())
    return certificate.claim()


@pytest.mark.full_sage
@pytest.mark.parametrize(
    "question, f, given, status, value",
    [
        (infimum, "a/(b+c) + b/(c+a) + c/(a+b)", POSITIVE, "optimal", QQ(3) / 2),
        (supremum, "sqrt(x) + sqrt(1 - x)", [], "optimal", AA(2).sqrt()),
        (infimum, "x^2 + 1/x", ["x > 0"], "optimal", 3 / AA(4).nth_root(3)),
        (infimum, "sqrt(2)*x + 1/x", ["x > 0"], "optimal", AA(32).nth_root(4)),
        (infimum, "abs(x - 1) + max(x, y, -y)", [], "optimal", 1),
        (supremum, "x*y/(x^2 + y^2)", [], "optimal", QQ(1) / 2),
        (infimum, "(a^2 + b^2 + c^2)/(a*(b + c))", POSITIVE, "optimal", AA(2).sqrt()),
        (infimum, "x", ["x > 0"], "unattained", 0),
        (infimum, "x^2", ["x != 0"], "unattained", 0),
        (infimum, "sqrt(x^2 + 1) - x", [], "unattained", 0),
        (infimum, "1/x", [], "unbounded", -Infinity),
        (supremum, "x", ["x > 1", "1/x > 1"], "infeasible", -Infinity),
        (infimum, "3", [], "optimal", 3),
    ],
)
def test_known_optima(question, f, given, status, value):
    solution = question(f, given)
    assert (solution.status(), solution.value(), claim(solution)) == (status, value, status)
    copy = pickle.loads(pickle.dumps(solution))
    assert (repr(copy), claim(copy)) == (repr(solution), status)
    assert copy.certificate().statement() == solution.certificate().statement()


def test_integers_and_names():
    solution = infimum("x*y + 96/(x + y + 1)", ["x^2 + y^2 == 5", "x > 0", "y > 0"], integers=["y"])
    assert (solution.value(), solution["x"], solution["y"], claim(solution)) == (26, 1, 2, "optimal")
    assert len(solution.minimizer()) == 2


def test_the_closure_adds_no_minimizer_and_no_value(monkeypatch):
    monkeypatch.setattr(Optima, "solve", lambda self, efforts: None)
    solution = infimum("(x^2 - 1)^2", ["x > -1"])
    assert [point["x"] for point in solution.minimizers()] == [1] and claim(solution) == "optimal"
    assert infimum("x", ["x > 0"]).status() == "unattained"
    assert infimum("x", ["x > 0", "x < 0"]).status() == "infeasible"


@pytest.mark.parametrize(
    "f, inequalities, equations, status, value",
    [
        (x * y, [x - 5, y - 5], [], "optimal", 25),
        (x + y, [], [(x + y) ** 5 - (y - 1) ** 2], "optimal", 0),
        (x, [-((x**2 - 2) ** 2)], [], "optimal", -AA(2).sqrt()),
        (x, [], [(x * y - 1) ** 2 + x**2], "infeasible", Infinity),
        (x + 2 * y, [x + y, y], [(x + y) * y * z - 1], "unattained", 0),
        ((x * y - 1) ** 2 + x**2, [], [], "unattained", 0),
        (((x - y) * y - 1) ** 2 - y, [], [], "unbounded", -Infinity),
        (x, [], [y - 2 * x - (x + y) ** 2], "unbounded", -Infinity),
    ],
)
def test_awkward_polynomials_have_certificates(f, inequalities, equations, status, value):
    solution = minimize_polynomial(f, inequalities, equations)
    assert (solution.status(), solution.value(), claim(solution)) == (status, value, status)


def test_curves_under_a_rank_bound():
    parabola = RankConstrainedSDP([[1, x], [x, y]], x, rank=1, variables=[x, y]).solve()
    hyperbola = RankConstrainedSDP([[x, 1], [1, y]], x, rank=1, variables=[x, y]).solve()
    assert (claim(parabola), claim(hyperbola)) == ("unbounded", "unattained")


def test_of_five_unit_vectors_in_space_two_are_not_obtuse():
    M = Model()
    X, t = M.symmetric_matrix(5), M.variable()
    M.add_psd(X, rank=3)
    for i in range(5):
        M.add_zero(X[i, i] - 1)
    for i, j in itertools.combinations(range(5), 2):
        M.add_nonnegative(t - X[i, j])
    M.minimize(t)
    solution = M.solve()
    assert (solution.value(), claim(solution)) == (0, "optimal")


def test_a_fault_of_the_search_is_no_optimum(monkeypatch):
    monkeypatch.setattr(Search, "run", lambda self, goal, effort: Refute(stated(goal.facts[-1])))
    with pytest.raises(EngineError):
        infimum("x^4 - 2*x^2")
