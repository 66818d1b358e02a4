import pytest
from support import R1, R2, R3, T, answer, blocks, claim, minimal_polynomial, needs_msolve, quartic

from sage_rcsdp import LimitError, NoAnswerError, RankConstrainedSDP, gallery
from sage_rcsdp.programs import thresholds
from sage_rcsdp.routes.critical import search

from sage.matrix.constructor import matrix
from sage.misc.latex import latex
from sage.misc.persist import dumps, loads
from sage.rings.infinity import Infinity
from sage.rings.polynomial.polynomial_ring_constructor import PolynomialRing
from sage.rings.qqbar import AA
from sage.rings.rational_field import QQ

t, (u,), (x, y), (a, b, c) = T.gen(), R1.gens(), R2.gens(), R3.gens()
ROOT2 = AA(2).sqrt()


def moments(order):
    """Waki, Nakata and Muramatsu's relaxation of min x with x >= 0 and x^2 >= 1, for which solvers report 1."""
    m = [1, *PolynomialRing(QQ, 2 * order, "m").gens()]

    def hankel(size, entry):
        return [[entry(i + j) for j in range(size)] for i in range(size)]

    A = blocks(
        hankel(order + 1, lambda k: m[k]), hankel(order, lambda k: m[k + 1]), hankel(order, lambda k: m[k + 2] - m[k])
    )
    return A, m[1], None


def khachiyan(n):
    v = [2, *PolynomialRing(QQ, n, "x").gens()]
    return blocks(*([[1, v[i]], [v[i], v[i + 1]]] for i in range(n))), v[-1], None


# name: ((A, c, rank), status, value)
HARD = {
    "a single irrational point": ((blocks([[1, u], [u, 2]], [[2 * u, 2], [2, u]]), [1], None), "optimal", ROOT2),
    "duality gap": (([[1 - x, 0, -y], [0, 1 - y, 0], [-y, 0, 0]], [0, -1], None), "optimal", 0),
    "weakly infeasible": (([[0, 1], [1, u]], [1], None), "infeasible", Infinity),
    "infeasible by a hair": (
        (blocks([[1 + x, y], [y, 1 - x]], [[x - 1 - QQ(10) ** -30]]), None, None),
        "infeasible",
        Infinity,
    ),
    "feasible by a hair": (
        (blocks([[1 + x, y], [y, 1 - x]], [[x - 1 + QQ(10) ** -30]]), x, None),
        "optimal",
        1 - QQ(10) ** -30,
    ),
    "hyperbola": (([[x, 1], [1, y]], [1, 0], None), "unattained", 0),
    "hyperbola of rank 1": (([[x + 3, 1], [1, y]], [1, 0], 1), "unattained", -3),
    "irrational and unattained": ((blocks([[a - b, 1], [1, c]], [[1, b], [b, 2]]), a, None), "unattained", -ROOT2),
    "parabola": (([[1, x], [x, y]], [1, 0], None), "unbounded", -Infinity),
    "parabola of rank 1": (([[1, x], [x, y]], [0, -1], 1), "unbounded", -Infinity),
    "bounded only by its rank": ((blocks([[u]], [[1, 1], [1, u + 1]]), [-1], 2), "optimal", 0),
    "dependent matrices": (([[x + y]], [2, 2], None), "optimal", 0),
    "a free line": (([[x + y]], [1, 2], None), "unbounded", -Infinity),
    "a free line of nothing": (([[x + y, 0], [0, -1]], [1, 2], None), "infeasible", Infinity),
    "a segment of minimizers": ((gallery.elliptope().matrix(), [1, 0, 0], 2), "optimal", -1),
    "moments": (moments(2), "unattained", 0),
    "doubly exponential": (khachiyan(5), "optimal", 2**32),
}


@pytest.mark.parametrize("guess", [pytest.param(True, marks=pytest.mark.full_sage), False])
@pytest.mark.parametrize("name", HARD)
def test_degenerate_problems(name, guess):
    arguments, *expected = HARD[name]
    solution = RankConstrainedSDP(*arguments).solve(guess=guess)
    assert list(answer(solution)) == expected
    assert bool(solution.minimizers()) == (expected[0] == "optimal")
    assert answer(loads(dumps(solution))) == answer(solution) and solution.status() in latex(solution).lower()


def test_a_long_chain_of_squares():
    assert RankConstrainedSDP(*khachiyan(11)).solve().value() == 2**2048


def test_a_bound_that_no_level_set_feels():
    A = [[a, 1, 0], [1, b, c], [0, c, 1]]
    for objective in (a, a + b, a - b):
        assert answer(RankConstrainedSDP(A, objective, 2).solve()) == answer(
            RankConstrainedSDP(A, objective, 2).solve(guess=False)
        )


def test_a_hidden_face_of_high_singularity_degree():
    A, objective, _ = moments(3)
    mix = matrix(QQ, A.nrows(), A.nrows(), lambda i, j: int(j in (i, i + 1)))
    assert answer(RankConstrainedSDP(A, objective).solve()) == ("unattained", 0)
    assert answer(RankConstrainedSDP(mix.T * A * mix, objective).solve()) == ("unattained", 0)


@pytest.mark.parametrize("algorithm", [None, pytest.param("msolve", marks=needs_msolve), "singular", "continuation"])
@pytest.mark.full_sage
def test_an_active_rank_bound(algorithm):
    solution = quartic(2).solve(algorithm)
    coefficients = [71, -1702, -14310, -11881, 70278, 219675, -12284, -256638, -19476, 96544, 16144]
    assert minimal_polynomial(solution.value()) == T(coefficients).monic()
    assert abs(solution.value_interval(30) + QQ("122513070827904944946882479867") / 10**29).upper() < 1e-28
    assert solution.is_proved() and solution.minimizer().rank() == 2 and algorithm in (None, *solution.methods())


def test_all_isolated_minimizers_are_listed_once():
    pentagon = [(i, (i + 1) % 5) for i in range(5)]
    cuts = gallery.max_cut(pentagon).solve()
    assert (
        cuts.value() == 4
        and len({tuple(point.coordinates()) for point in cuts.minimizers()}) == len(cuts.minimizers()) == 5
    )
    assert len(gallery.elliptope(None, 1).solve().minimizers()) == 4
    assert len(gallery.elliptope([1, 0, 0], 1).solve().minimizers()) == 2  # the ends of the relaxation's segment
    tie = RankConstrainedSDP(blocks([[1, a], [a, 2]], [[1, b], [b, 2]], [[1, c], [c, 3]]), a + b, 3).solve()
    assert tie.value() == -2 * ROOT2 and len(tie.minimizers()) == 2


def test_a_dual_matrix_shows_that_a_minimizer_is_the_only_one(monkeypatch):
    monkeypatch.setattr(search, "strata", None)
    assert len(gallery.max_cut([(i, (i + 1) % 7) for i in range(7)], 2).solve().minimizers()) == 1


def test_convex_problems_enumerate_no_ranks(monkeypatch):
    monkeypatch.setattr(search, "strata", None)
    petersen = (
        [(i, (i + 1) % 5) for i in range(5)]
        + [(i, i + 5) for i in range(5)]
        + [(i + 5, (i + 2) % 5 + 5) for i in range(5)]
    )
    assert gallery.lovasz_theta(petersen).solve().value() == 4
    heptagon = gallery.lovasz_theta([(i, (i + 1) % 7) for i in range(7)]).solve()
    assert minimal_polynomial(heptagon.value()) == t**3 + 7 * t**2 - 49 * t + 49 and claim(heptagon) == "optimal"
    assert quartic(3).solve().minimizer().degree() == 16


def test_there_is_no_minimizer_unless_optimal():
    solution = RankConstrainedSDP([[x, 1], [1, y]], -x, maximize=True).solve()
    assert repr(solution) == "Unattained: supremum 0"
    with pytest.raises(NoAnswerError, match="unattained"):
        solution.minimizer()


@needs_msolve
def test_is_proved_says_when_random_primes_were_trusted():
    problem = gallery.random_problem(4, 4, 2, seed=1, bounded=True)
    quick, proved = (problem.solve("msolve", proof, guess=False) for proof in (False, True))
    assert (quick.is_proved(), proved.is_proved()) == (False, True)
    assert "random primes" in repr(quick) and quick.value_interval(50).overlaps(proved.value_interval(50))


def test_a_hopeless_degree_is_refused_with_the_override(monkeypatch):
    monkeypatch.setattr(thresholds, "STAGNANT_SECONDS", 0)
    with pytest.raises(LimitError, match="predicted degree 1992.*max_degree=1992"):
        gallery.random_problem(6, 8, 3, bounded=True).solve("singular", guess=False)
    with pytest.raises(LimitError, match="hardly gains.*predicted degree"):
        gallery.random_problem(10, 22, 4, bounded=True, small=True).solve()
    with pytest.raises(LimitError, match="max_degree=10"):
        quartic(2).solve(max_degree=9)
    assert quartic(2).solve(max_degree=Infinity).status() == "optimal"


@pytest.mark.full_sage
def test_least_rank():
    assert gallery.elliptope([1, 1, 1]).least_rank().minimizer().rank() == 1
    point = quartic().least_rank().minimizer()
    assert (point.rank(), point.degree()) == (2, 10)
    assert claim(RankConstrainedSDP([[u, 0], [0, -1 - u]]).least_rank()) == "infeasible"


def test_isolated_points():
    assert [point.rank() for point in gallery.elliptope().isolated_points()] == [1] * 4
    assert gallery.elliptope().isolated_points([2, 3]) == []
    assert [point.degree() for point in quartic().isolated_points(2)] == [10] * 4
    # The real points of rank 2 are the origin, a singular point of the curve, and an oval. Only the origin is isolated.
    acnode = RankConstrainedSDP([[1, 0, 0, 0], [0, x, y, 0], [0, y, -x, 0], [0, 0, 0, 1]])
    assert [tuple(point.coordinates()) for point in acnode.isolated_points()] == [(0, 0)]
    touching = RankConstrainedSDP(blocks([[1, x], [x, y]], [[1, x], [x, -y]]))
    assert [tuple(point.coordinates()) for point in touching.isolated_points()] == [(0, 0)]
    doubled = RankConstrainedSDP(blocks([[1 + x, y], [y, 1 - x]], [[1 + x, y], [y, 1 - x]]))
    assert doubled.isolated_points() == []
