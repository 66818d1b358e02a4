"""Degenerate convex problems get an answer and a certificate, with no search through ranks."""

import pytest
from support import R1, R2, R3, T, answer, claim, hidden, minimal_polynomial, sparse_problem

from sage_rcsdp import LimitError, RankConstrainedSDP, gallery, gram_spectrahedron, sos_bound
from sage_rcsdp.routes.convex.subspaces import Approximation
from sage_rcsdp.routes.critical import search
from sage_rcsdp.solver import infinity, plan

from sage.matrix.constructor import matrix
from sage.misc.persist import dumps, loads
from sage.rings.polynomial.polynomial_ring_constructor import PolynomialRing
from sage.rings.qqbar import AA, QQbar
from sage.rings.rational_field import QQ

(u,), (x, y), (a, b, c), t = R1.gens(), R2.gens(), R3.gens(), T.gen()


@pytest.fixture
def no_enumeration(monkeypatch):
    monkeypatch.setattr(search, "strata", None)
    monkeypatch.setattr(infinity, "strata", None)


def staircase(depth, corner):
    """Row k must vanish before the diagonal entry of row k + 1 does. At the end, ``corner`` must be zero."""
    v = PolynomialRing(QQ, depth - 1, "v").gens()
    A = matrix(v[0].parent(), depth + 1, depth + 1)
    for k in range(depth - 1):
        A[k + 1, k + 1] = A[k, depth] = A[depth, k] = v[k]
    A[depth - 1, depth] = A[depth, depth - 1] = corner
    A[depth, depth] = 1
    return A


@pytest.mark.parametrize("depth", [2, 3, 5, 7])
def test_weak_infeasibility_of_any_depth(depth, no_enumeration):
    solution = RankConstrainedSDP(hidden(staircase(depth, 1), depth)).solve()
    assert solution.status() == claim(solution) == "infeasible"


@pytest.mark.parametrize("depth", [3, 6])
def test_a_single_point_at_any_depth(depth, no_enumeration):
    solution = RankConstrainedSDP(hidden(staircase(depth, 0), depth), [-1] * (depth - 1)).solve()
    assert solution.value() == 0 and not any(solution.minimizer().coordinates()) and claim(solution) == "optimal"


def test_a_face_in_a_cubic_field(no_enumeration):
    f = gallery.scheiderer()
    problem, _ = gram_spectrahedron(f)
    solution = RankConstrainedSDP(problem.matrix(), problem.variables()[0]).solve()
    assert solution.minimizer().degree() == 3 and claim(solution) == "optimal"
    assert problem.strictly_feasible_point() is None


def test_an_irrational_minimum_with_a_free_moment(no_enumeration):
    solution = sos_bound(x**4 + y**4 - x)
    assert minimal_polynomial(solution.value()) == t**3 + QQ(27) / 256 and claim(solution) == "optimal"


def chsh():
    """The moment matrix of 1, Ai, Bj and Ai Bj, for observables with square 1."""

    def reduced(word):
        return word if "00" not in word and "11" not in word else reduced(word.replace("00", "").replace("11", ""))

    words = [(p, q) for p in ("", "0", "1") for q in ("", "0", "1")]
    keys = [[(reduced(p[::-1] + r), reduced(q[::-1] + s)) for r, s in words] for p, q in words]
    keys = [[min(key, (key[0][::-1], key[1][::-1])) for key in row] for row in keys]
    names = sorted({key for row in keys for key in row} - {("", "")})
    moment = {("", ""): 1, **dict(zip(names, PolynomialRing(QQ, len(names), "m").gens()))}
    objective = moment["0", "0"] + moment["0", "1"] + moment["1", "0"] - moment["1", "1"]
    return RankConstrainedSDP([[moment[key] for key in row] for row in keys], objective, maximize=True)


def test_tsirelsons_bound(no_enumeration):
    solution = chsh().solve()
    assert solution.value() ** 2 == 8 and solution.minimizer().degree() == 2 and claim(solution) == "optimal"


def test_theta_of_a_long_odd_cycle(no_enumeration):
    value = gallery.lovasz_theta([(i, (i + 1) % 13) for i in range(13)]).solve().value()
    cosine = AA(QQbar.zeta(26).real())
    assert value.minpoly().degree() == 6 and abs(value.n(200) - (13 * cosine / (1 + cosine)).n(200)) < 1e-50


@pytest.mark.parametrize("seed", range(24))
def test_every_convex_status_is_certified_and_agrees_with_the_search(seed):
    A, costs, _ = sparse_problem(seed + 100)
    expected = answer(RankConstrainedSDP(A, costs).solve(guess=False))
    for problem in (RankConstrainedSDP(A, costs), RankConstrainedSDP(hidden(A, seed), costs)):
        for solution in (problem.solve(), loads(dumps(problem.solve()))):
            assert answer(solution) == expected and claim(solution) == expected[0]


def test_a_large_problem_that_is_not_recognised_is_refused_with_its_bounds(monkeypatch):
    monkeypatch.setattr(Approximation, "subspaces", lambda *arguments: ())
    monkeypatch.setattr(plan, "is_searchable", lambda *arguments: False)
    with pytest.raises(LimitError, match="max_degree=Infinity.*bounds") as caught:
        RankConstrainedSDP(hidden([[x, 1], [1, y]]), x).solve()
    assert 0 < caught.value.bounds.upper() < 1e-6 and caught.value.bounds.certificate().verify()
