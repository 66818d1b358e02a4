"""The gallery writes its problems down entry by entry. Here they are stated as a user would."""

import itertools
import random

import pytest

from sage_rcsdp import InputError, RankConstrainedSDP, gallery

from sage.matrix.constructor import matrix
from sage.rings.polynomial.polynomial_ring_constructor import PolynomialRing
from sage.rings.rational_field import QQ

pytestmark = pytest.mark.full_sage


def same(P, Q):
    return P == Q and P.variables() == Q.variables()


@pytest.mark.parametrize("seed", range(6))
def test_the_problems_of_a_graph(seed):
    rng, size = random.Random(seed), 3 + seed
    pairs = list(itertools.combinations(range(size), 2))
    path = [(i, i + 1) for i in range(size - 1)]  # first, so that the vertices are met in order
    weights = {pair: QQ(rng.randint(-9, 9)) / 4 for pair in path + rng.sample(pairs, size)}
    edges = [(*pair, weight) for pair, weight in weights.items()]
    ring = PolynomialRing(QQ, [f"x{i}_{j}" for i, j in pairs])
    X = matrix(ring, size, size, dict(zip(pairs, ring.gens())), sparse=False)
    cut = sum(weight * (1 - X[pair]) / 2 for pair, weight in weights.items())
    for rank in (None, 1, 2):
        expected = RankConstrainedSDP(1 + X + X.T, cut, rank, maximize=True)
        assert same(gallery.max_cut(edges, rank, weighted=True), expected)
    units = [matrix(QQ, size, size, {pair: 1, pair[::-1]: 1}) for pair in sorted(weights)]
    A = [-matrix.ones(size), matrix.identity(size), *units]
    assert same(gallery.lovasz_theta(edges), RankConstrainedSDP(A, [1] + [0] * len(units)))


@pytest.mark.parametrize("bounded", [False, True])
def test_the_order_in_which_a_random_problem_is_drawn(bounded):
    rng = random.Random(5)
    A = []
    for _ in range(3):
        a, b, c, d, e, f = (rng.randint(-10, 10) for _ in range(6))
        A.append([[a, b, d], [b, c, e], [d, e, -a - c if bounded else f]])
    if bounded:
        A[0] = matrix.identity(3)
    expected = RankConstrainedSDP(A, [rng.randint(-10, 10) for _ in range(2)], 2)
    assert same(gallery.random_problem(3, 2, 2, seed=5, small=True, bounded=bounded), expected)


def test_bad_sizes():
    with pytest.raises(InputError, match="rank must be an integer from 0 to 2"):
        gallery.max_cut([(0, 1)], 3)
    with pytest.raises(InputError, match="needs a row"):
        gallery.random_problem(0, 2)


def test_all_of_it_is_listed():
    own = [name for name, f in vars(gallery).items() if getattr(f, "__module__", None) == gallery.__name__]
    assert dir(gallery) == sorted(name for name in own if not name.startswith("_"))
