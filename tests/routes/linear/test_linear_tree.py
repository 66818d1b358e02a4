"""The tree in the user's variables: integers, products that vanish, boxes, and bounds on the way."""

import itertools
import pickle
import random

import pytest

from sage_rcsdp import (
    InputError,
    LimitError,
    Model,
    NoAnswerError,
    RankConstrainedSDP,
    minimize_polynomial,
    verify_certificate,
)
from sage_rcsdp.algebra.rings import AA, QQ, PolynomialRing, matrix
from sage_rcsdp.programs import thresholds

R = PolynomialRing(QQ, "x, y, z")
x, y, z = R.gens()


def certified(solution):
    certificate = solution.certificate()
    assert verify_certificate(certificate.to_json())
    return certificate.claim()


def box(low, high, variables=(x, y, z)):
    return [side for v in variables for side in (v - low, high - v)]


def drawn(rng, degree, terms=4):
    factors = ([rng.choice([1, x, y, z]) for _ in range(degree)] for _ in range(terms))
    return R.sum(QQ(rng.randint(-9, 9)) / rng.choice([1, 1, 2]) * R.prod(listed) for listed in factors)


@pytest.mark.parametrize("seed", range(25))
def test_integer_problems_agree_with_a_list_of_all_points(seed):
    rng = random.Random(seed)
    f, g = drawn(rng, rng.randint(1, 3)), [drawn(rng, rng.randint(1, 2)) + 2 for _ in range(2)]
    h = [drawn(rng, 2, 3)] if seed % 3 == 0 else []
    points = itertools.product(range(-3, 4), repeat=3)
    points = [p for p in points if all(a(*p) >= 0 for a in g) and not any(a(*p) for a in h)]
    is_max = seed % 2 == 1
    sol = minimize_polynomial(f, g + box(-3, QQ(7) / 2), h, integers=[x, y, z], variables=[x, y, z], maximize=is_max)
    assert certified(sol) == sol.status() == ("optimal" if points else "infeasible")
    if points:
        assert sol.value() == (max if is_max else min)(f(*p) for p in points)
    if points and len(best := [p for p in points if f(*p) == sol.value()]) < 9:
        assert sorted(tuple(p.coordinates()) for p in sol.minimizers()) == best


@pytest.mark.parametrize("seed", range(8))
def test_a_mixed_problem_has_the_best_value_of_its_slices(seed):
    rng = random.Random(seed)
    f, g = drawn(rng, 2, 6) + x + y, [9 - x**2 - 2 * y**2 - z**2 + x * z, drawn(rng, 1) + 1]
    sol = minimize_polynomial(f, g + box(-1, 1, [z]), integers=[z])
    slices = [minimize_polynomial(f, g, [z - k], algorithm="factor") for k in (-1, 0, 1)]
    assert sol.value() == min(other.value() for other in slices)
    assert certified(sol) == sol.status()


@pytest.mark.parametrize("seed", range(10))
def test_the_linear_tree_agrees_with_algebra(seed):
    rng = random.Random(seed)
    f, g = drawn(rng, 2, 5) + x, [drawn(rng, 1) + 3, *box(-1, 2)]
    h = [drawn(rng, 1, 2) * drawn(rng, 1, 2)] if seed % 2 else []
    sol = minimize_polynomial(f, g, h)
    assert sol.value() == minimize_polynomial(f, g, h, algorithm="factor").value()
    assert certified(sol) == sol.status()


@pytest.mark.parametrize(
    "f, g, h, integers, value",
    [
        (x + y - z, [x, y, z, 3 - z + x], [x * y, (z - 1) * (x - 2)], [], -3),  # products that vanish, with no box
        (x * y, [x - 5, y - 5], [], [], 25),
        (-x - y, box(0, 10**15, [x, y]) + [4 - x * y, 5 - x - y], [], [], -5),
        (10**4 * x * y - x / 10**4, box(0, 1, [x, y]), [], [], QQ(-1) / 10**4),
        ((3 * x - 7) ** 2 + (x - y) ** 2, [], [], [x, y], 1),  # integers with no bounds
        (x, [x - y**2 - AA(2).sqrt(), y - QQ(1) / 2], [], [y], 1 + AA(2).sqrt()),
        (x + y, [x, y], [x**2 - 2 * y**2 - 2 * z, z - 1], [y, z], AA(2).sqrt()),
    ],
)
def test_known_minima(f, g, h, integers, value):
    ring = PolynomialRing(AA, "x, y, z")
    sol = minimize_polynomial(ring(f), g, h, integers=integers)
    assert sol.value() == value
    assert certified(sol) == "optimal"


def test_a_quotient_gets_a_box_from_a_split():
    sol = minimize_polynomial(x**2 + 3 * y**2 + 40 * z, [x, y], [x**2 + y**2 - 5, z * (x + y + 1) - 1])
    slice_ = min(t * t + 3 * (5 - t * t) + 40 / (t + (5 - t * t) ** 0.5 + 1) for t in (k / 4473 for k in range(10002)))
    assert abs(float(sol.value_interval().center()) - slice_) < 1e-4
    assert certified(sol) == "optimal"
    saved = pickle.loads(pickle.dumps(sol))
    assert saved.certificate(time_limit=3).claim() in ("optimal", "feasible")


def test_statuses_with_integers():
    assert certified(minimize_polynomial(x, [], [2 * x - 1], integers=[x])) == "infeasible"
    assert certified(minimize_polynomial(-x - y, [x - y], [2 * x - 3 * z], integers=[x, y, z])) == "unbounded"
    sol = minimize_polynomial(x + z, [x, z], [x * y - 1 - z], integers=[z], variables=[x, y, z], time_limit=20)
    assert (sol.status(), sol.value()) == ("unattained", 0)


def test_an_unbounded_integer_ends_at_a_limit_with_bounds(monkeypatch):
    monkeypatch.setattr(thresholds, "MOST_FAR_SPLITS", 30)
    with pytest.raises(LimitError, match="an integer has no bound") as caught:
        minimize_polynomial(x, [x - 1, y], [x**2 - 2 * y**2], integers=[x, y])
    assert caught.value.bounds.lower() >= 1
    assert verify_certificate(caught.value.bounds.certificate().to_json())


def test_a_matrix_of_polynomials():
    M = [[1 - 4 * x * y, x], [x, 4 - x**2 - y**2]]
    sol = minimize_polynomial(x**2 + y**2, [M], maximize=True)
    assert (sol.value(), certified(sol)) == (4, "optimal")
    assert sol.certificate().problem().solve().value() == 4
    with pytest.raises(InputError, match="not symmetric"):
        minimize_polynomial(x, [[[1, x], [y, 1]]])
    with pytest.raises(InputError, match="integers has z"):
        minimize_polynomial(x**2, variables=[x], integers=[z])


def mixed_model(rank=None):
    model = Model()
    k, t = model.variable("k", integer=True), model.variable("t")
    model.add_psd(matrix([[t, k - QQ(4) / 3], [k - QQ(4) / 3, t + k]]), rank)
    model.add_nonnegative(3 - k)
    model.minimize(t)
    return model


@pytest.mark.parametrize("rank", [None, 1])
def test_a_mixed_integer_semidefinite_program(rank):
    sol = mixed_model(rank).solve()
    assert (sol["k"], sol.value()) == (1, (AA(13).sqrt() - 3) / 6)
    assert certified(sol) == "optimal"
    assert "k is an integer" in sol.certificate().statement()


def test_integers_are_saved_and_never_dropped():
    model = pickle.loads(pickle.dumps(mixed_model()))
    sol = pickle.loads(pickle.dumps(model.solve()))
    assert (sol["k"], certified(sol)) == (1, "optimal")
    problem = sol.certificate().problem()
    assert isinstance(problem, RankConstrainedSDP)
    assert problem.with_rank(1).solve()["k"] == 1
    assert model.bounds(1e-3).lower() > QQ(1) / 10
    for question in (sol.dual, problem.strictly_feasible_point, problem.least_rank, problem.plot):
        with pytest.raises(NoAnswerError, match="integer"):
            question()


def pooling():
    ring = PolynomialRing(QQ, "a, b, p, u, v, c, d")
    a, b, p, u, v, c, d = ring.gens()
    g = [*ring.gens(), 100 - u - c, 200 - v - d, 2.5 * (u + c) - p * u - 2 * c, 1.5 * (v + d) - p * v - 2 * d]
    return 6 * a + 16 * b + 10 * (c + d) - 9 * (u + c) - 15 * (v + d), g, [a + b - u - v, p * (u + v) - 3 * a - b]


def test_a_gap_stops_in_the_variables_of_the_user():
    bounds = minimize_polynomial(*pooling(), gap=QQ(1) / 2)
    assert bounds.lower() <= -400 <= bounds.upper() <= bounds.lower() / 2
    assert pooling()[0](*bounds.point().coordinates()) == bounds.upper()
    assert verify_certificate(bounds.certificate().to_json())
