"""``sol[constraint]`` against CVXPY's ``dual_value``, where that is unique."""

import pickle
import warnings

import numpy
import pytest

from sage_rcsdp import NoAnswerError, VariableError, from_cvxpy

from sage.rings.qqbar import AA
from sage.rings.rational_field import QQ

cp = pytest.importorskip("cvxpy")

x, y, t = cp.Variable(2), cp.Variable(), cp.Variable(3)
X, S, H = cp.Variable((2, 3)), cp.Variable((2, 2), symmetric=True), cp.Variable((2, 2), hermitian=True)
z, Y = cp.Variable(2, complex=True), cp.Variable((2, 2))
W, P = numpy.array([[1, 2, 3], [4, -5, 6]]), numpy.array([[2, 1], [1, 3]])
C = numpy.array([[1, 2 - 1j], [2 + 1j, -1]])

PROBLEMS = {
    "linear": (x @ [1, 2] - y, [x >= [1, -1], y <= 3, x[0] + y <= 10]),
    "equations": (cp.sum_squares(x) + y, [x[0] + 2 * x[1] == 1, -y == 3]),
    "matrices": (cp.sum(cp.multiply(W, X)), [X >= -1, X <= 2]),
    "matrix equation": (cp.sum_squares(X), [X == W]),
    "norm": (x[0] + 2 * x[1], [cp.norm(x) <= 2]),
    "roots": (cp.sum(x), [cp.sqrt(x) >= [1, 2]]),
    "classes": (x[0] - x[1] + y, [cp.NonNeg(x[0]), cp.Zero(x[1] - 1), cp.NonNeg(2 * y - 1)]),
    "semidefinite": (cp.trace(P @ S), [S >> 0, cp.trace(S) == 1, y == 0]),
    "two matrices": (cp.trace(P @ S) + y, [S << 5 * P, y >= 1, S >> P]),
    "symmetric entries": (cp.trace(P @ S), [S >= 1]),
    "not symmetric": (cp.trace(Y), [Y >> 0, Y[0, 1] == 3, Y[1, 0] == 1]),
    "Hermitian": (cp.real(cp.trace(C @ H)), [H >> 0, cp.real(cp.trace(H)) == 1]),
    "complex equation": (cp.sum_squares(z), [z == [1 + 2j, -3j]]),
    "cone": (y + x[0] / 2, [cp.SOC(y, x), x[1] == 3]),
    "cone of a scalar": (y, [cp.SOC(y, x[0]), x[0] == 3]),
    "cone with repeats": (y, [cp.SOC(y, cp.hstack([x[0], x[0], 0, 1])), x[0] == 2]),
    "cones by column": (t @ [1, 2, 3], [cp.SOC(t, X), X == W]),
    "cones by row": (x @ [1, 2], [cp.SOC(x, X, axis=1), X == W]),
}


def as_array(value):
    if hasattr(value, "__len__"):
        return numpy.array([as_array(entry) for entry in value])
    return numpy.array(complex(value))


def assert_duals_agree(problem, solution):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        problem.solve("CLARABEL")
    for constraint in problem.constraints:
        ours, theirs = solution[constraint], constraint.dual_value
        for found, expected in zip(ours, theirs, strict=True) if isinstance(theirs, list) else [(ours, theirs)]:
            assert as_array(found).shape == numpy.shape(expected)
            assert as_array(found) == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("name", PROBLEMS)
@pytest.mark.parametrize("maximize", [False, True])
def test_multipliers_are_those_of_cvxpy(name, maximize):
    objective, constraints = PROBLEMS[name]
    if name in ("Hermitian", "cone of a scalar") and cp.__version__.startswith("1.7."):
        pytest.skip("CVXPY 1.7 halves the one, and cannot solve the other")
    problem = cp.Problem(cp.Maximize(-objective) if maximize else cp.Minimize(objective), constraints)
    assert_duals_agree(problem, from_cvxpy(problem).solve())


def test_an_infinite_side_has_the_multiplier_zero():
    below = x <= [1, numpy.inf]
    assert list(from_cvxpy(cp.Problem(cp.Minimize(cp.sum_squares(x - 2)), [below])).solve()[below]) == [2, 0]


def test_multipliers_under_a_rank_bound_that_is_not_active():
    constraints = [cp.SOC(y, x), x == [3, 4], 3 * P >> S, S >> 0, cp.trace(S) == 1]
    problem = cp.Problem(cp.Minimize(y + S[0, 0] - S[1, 1]), constraints)
    assert_duals_agree(problem, from_cvxpy(problem, {S: 1}).solve())


def test_multipliers_are_exact_and_survive_a_pickle():
    disc, line, again = cp.norm(x) <= 1, x[0] == x[1], 2 * x[0] == 2 * x[1]
    solution = from_cvxpy(cp.Problem(cp.Maximize(x[0]), [disc, line, disc, again])).solve()
    for found in (solution, pickle.loads(pickle.dumps(solution))):
        assert found[disc] == 1 / AA(2).sqrt() and found[line] + 2 * found[again] == QQ(1) / 2
        assert found[[disc, x[0]]] == [1 / AA(2).sqrt()] * 2


def test_a_multiplier_of_high_degree_comes_from_its_box():
    rng, G = numpy.random.default_rng(1), cp.Variable((6, 6), symmetric=True)
    objective = cp.Minimize(cp.trace(rng.integers(-9, 10, (6, 6)) @ G))
    problem = cp.Problem(objective, [G >> 0, cp.diag(G) == 1])
    solution = from_cvxpy(problem).solve()
    assert not solution.minimizer()._location.is_exact()
    assert_duals_agree(problem, solution)
    multipliers = pickle.loads(pickle.dumps(solution[problem.constraints[1]]))
    assert abs(sum(a.n(200) for a in multipliers) + solution.value_interval(50).center()) < 1e-45


def test_no_multiplier():
    G = cp.Variable((3, 3), PSD=True)
    unit, low = cp.diag(G) == 1, y >= 1
    with pytest.raises(NoAnswerError, match="rank bound is active"):
        from_cvxpy(cp.Problem(cp.Minimize(cp.sum(G)), [unit]), {G: 1}).solve()[unit]
    with pytest.raises(NoAnswerError, match="unbounded"):
        from_cvxpy(cp.Problem(cp.Maximize(y), [low])).solve()[low]
    with pytest.raises(VariableError, match="not one of the problem's constraints"):
        from_cvxpy(cp.Problem(cp.Minimize(y), [low])).solve()[y >= 1]
