"""Against CVXPY's own answers."""

import pickle
import warnings

import numpy
import pytest
from support import claim

from sage_rcsdp import InputError, from_cvxpy

from sage.rings.qqbar import AA
from sage.rings.rational_field import QQ

cp = pytest.importorskip("cvxpy")

A, b = numpy.array([[1, 2], [0.5, -1], [3, 0.1]]), numpy.array([1, -2, 0.3])
P, C = numpy.array([[2, 1], [1, 3]]), numpy.array([[1, 2 - 1j], [2 + 1j, -1]])
x, p = cp.Variable(2, name="x"), cp.Variable(2, nonneg=True)
X, S, H = cp.Variable((2, 3)), cp.Variable((2, 2), symmetric=True), cp.Variable((2, 2), hermitian=True)
z, D, w = cp.Variable(2, complex=True), cp.Variable((2, 2), diag=True), cp.Variable(imag=True)
boxed, rho = cp.Variable(2, bounds=[numpy.array([0.5, -numpy.inf]), 2]), cp.Variable((4, 4), PSD=True)
r, line = A @ x - b, [x[0] + 2 * x[1] == 1]

PROBLEMS = {
    "norm 1": (cp.norm1(r), []),
    "norm inf": (cp.norm_inf(r), []),
    "norm 2": (cp.norm(r) + x[0] / 3, []),
    "norm 3": (cp.pnorm(x, 3), line),
    "least squares": (cp.sum_squares(r) + cp.sum_squares(b), []),
    "quadratic form": (cp.quad_form(x, P) - x[0], line),
    "singular quadratic form": (-cp.quad_form(x, -numpy.ones((2, 2))) - x[0], line),
    "quadratic over linear": (cp.quad_over_lin(x, p[0]) + p[0], line),
    "huber": (cp.sum(cp.huber(r, 0.5)), []),
    "largest": (cp.sum_largest(r, 2) + cp.sum(cp.pos(x)) - cp.min(cp.minimum(x, 1)), line),
    "powers": (cp.power(x[0], 4) + cp.square(x[1]), [x[0] + x[1] == -3]),
    "odd power": (cp.power(x[0], 3) + x[0] + cp.power(x[1], 1.5) - x[1], []),
    "roots": (cp.inv_pos(x[0]) + x[0] - cp.power(x[1], 1 / 3) + x[1], []),
    "mean": (-cp.geo_mean(p, [1, 2]), [cp.sum(p) <= 1]),
    "axes": (cp.sum(cp.norm(X, axis=0)) + cp.sum(cp.max(X, axis=1)), [X[0] == b, X[1] >= 1]),
    "cone": (x[0], [cp.SOC(x[1] + 4, r), x[1] <= 0]),
    "cones": (cp.sum(p), [cp.SOC(p, X, axis=1), X == A.T]),
    "eigenvalue": (cp.lambda_max(S) - cp.lambda_min(S), [S[0, 1] == 1, cp.trace(S) == 0]),
    "eigenvalues": (cp.lambda_sum_largest(S + P, 1), [S >> 0]),
    "spectral norm": (cp.sigma_max(X), [X[0] == b]),
    "nuclear norm": (cp.normNuc(X), [X[:, :2] == P]),
    "matrix fraction": (cp.matrix_frac(b[:2], S) + cp.trace(S), [S >> numpy.eye(2)]),
    "trace of the inverse": (cp.tr_inv(S), [S << P]),
    "not symmetric": (cp.trace(X[:, :2]), [X[:, :2] >> 0, X[0, 1] == 3, X[1, 0] == 1]),
    "Hermitian": (cp.real(cp.trace(C @ H)), [H >> 0, cp.trace(H) == 1]),
    "complex norms": (cp.norm(C @ z - 1j) + cp.abs(w - 2 - 1j), [cp.conj(z[0]) == 1 + 1j]),
    "moves": (
        cp.sum(cp.multiply(numpy.arange(12).reshape(4, 3), cp.vstack([X, cp.reshape(X.T, (2, 3), order="C")])))
        + cp.cumsum(cp.hstack([X[0], X[[1, 0], [0, 2]]]))[3]
        + cp.kron(P, D)[3, 1]
        + cp.sum(cp.convolve(b, cp.diag(D))),
        [X >= A.T, cp.diag(D) >= b[:2], D <= 5, cp.diag(cp.diag(D)) == D],
    ),
    "running maximum": (cp.sum(cp.cummax(X, axis=1)) + cp.sum(cp.cummax(r)), [X >= A.T, *line]),
    "sorted product": (cp.dotsort(r, [2, -1]) + cp.dotsort(cp.abs(x), [1, 3]) + cp.dotsort(cp.minimum(x, 0), -1), line),
    "harmonic mean": (-cp.harmonic_mean(p), [p[0] + 4 * p[1] <= 1]),
    "concave norms": (-cp.pnorm(p, 0.5) - cp.pnorm(p[:1], -2), [p[0] + 4 * p[1] <= 1]),
    "bounds": (boxed[0] - boxed[1] + cp.Parameter(value=0.25), []),
    "partial trace": (-rho[0, 3] - rho[1, 1] / 4, [cp.partial_trace(rho, [2, 2], 0) == P / 4]),
}


@pytest.mark.parametrize("name", PROBLEMS)
def test_the_value_is_that_of_cvxpy(name):
    problem = cp.Problem(cp.Minimize(PROBLEMS[name][0]), PROBLEMS[name][1])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        expected = problem.solve("CLARABEL")
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        solution = from_cvxpy(problem).solve()
    assert float(solution.value_interval().center()) == pytest.approx(expected, abs=1e-5)
    assert claim(solution) in ("optimal", "attained")


def test_values_are_exact_and_come_by_variable():
    other = cp.Variable(2, name="x")
    problem = cp.Problem(cp.Maximize(S[0, 1] + 0.1), [S >> 0, cp.diag(S) == x, x == [0.1, 0.2], other == x / 3])
    solution = pickle.loads(pickle.dumps(from_cvxpy(problem).solve()))
    assert solution.value() == (1 + AA(2).sqrt()) / 10 == solution[problem.objective.expr]
    assert list(30 * solution[other]) == list(10 * solution[x]) == [1, 2] and solution[S].det() == 0
    with pytest.raises(InputError, match="not affine"):
        solution[cp.norm(x)]
    with pytest.raises(KeyError):
        solution[p]


def test_rank_bounds():
    Y, G = cp.Variable((3, 3), PSD=True), cp.Variable((3, 3), hermitian=True)
    constraints = [cp.diag(Y) == 1, G >> 0, cp.diag(G) == 1, Y >> 0]
    problem = cp.Problem(cp.Minimize(cp.sum(Y) + cp.real(cp.sum(G))), constraints)
    solution = from_cvxpy(problem, {Y: 1, G: 1}).solve()
    assert from_cvxpy(problem).solve().value() == 0 and solution.value() == 1
    assert solution[Y].rank() == solution[G].rank() == 1 and solution[cp.real(G[0, 1])] == -QQ(1) / 2


@pytest.mark.parametrize(
    "objective, constraints, rank, message",
    [
        (cp.exp(x[0]), [], None, "exp.*not supported"),
        (-cp.log_det(S), [], None, "log_det.*not supported"),
        (x[0], [cp.ExpCone(x[0], x[1], p[0])], None, "second-order or linear cone"),
        (x[0], [cp.PowCone3D(x[0], x[1], p[0], 0.3)], None, "second-order or linear cone"),
        (-cp.norm(x), [], None, "DCP"),
        (cp.power(x[0], numpy.pi), [], None, "exponent"),
        (x[0] - cp.sqrt(2), [], None, "irrational"),
        (x[0] + cp.Parameter(), [], None, "no value"),
        (cp.quad_form(x, numpy.array([[1, 1], [1, 1 - 1e-12]])), [], None, "up to rounding"),
        (cp.trace(S), [], {S: 1}, "X >> 0"),
        (x[0], [], {S: 1}, "not in the problem"),
        (x[0], [], 1, "must map"),
    ],
)
def test_refusals(objective, constraints, rank, message):
    with pytest.raises(InputError, match=message):
        from_cvxpy(cp.Problem(cp.Minimize(objective), constraints), rank)


def test_a_norm_under_a_rank_bound():
    Y, target = cp.Variable((2, 2), PSD=True), numpy.array([[3, 1], [1, 2]])
    problems = (cp.Problem(cp.Minimize(f), []) for f in (cp.norm(Y - target, "fro"), cp.sum_squares(Y - target)))
    norm, square = (from_cvxpy(problem, {Y: 1}).solve().value_interval(30) for problem in problems)
    assert (norm**2).overlaps(square) and norm.overlaps(norm.parent()((5 - AA(5).sqrt()) / 2))


def test_integer_and_boolean_variables():
    k, b, some = cp.Variable(integer=True), cp.Variable((2, 2), boolean=True), cp.Variable((2, 2), integer=[(0,), (1,)])
    cost = cp.square(k - 2.25) - cp.sum(b) + cp.sum(cp.abs(some - 0.25))
    sol = from_cvxpy(cp.Problem(cp.Minimize(cost), [2 * cp.sum(b[0]) <= 3])).solve()
    assert (sol[k], sum(sol[b].list()), (4 * sol[some]).list()) == (2, 3, [1, 0, 1, 1])
    assert sol.certificate().claim() == "optimal"
