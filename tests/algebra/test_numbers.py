import itertools
import random

import graded
import pytest
from support import T

from sage_rcsdp import RationalParametrization
from sage_rcsdp.algebra import linear, modular
from sage_rcsdp.algebra.inertia import exact_rank, negative_direction
from sage_rcsdp.algebra.pencil import Pencil
from sage_rcsdp.algebra.real import fields
from sage_rcsdp.algebra.real.orbits import Orbit
from sage_rcsdp.algebra.real.reals import Root

from sage.matrix.constructor import matrix
from sage.modules.free_module_element import vector
from sage.rings.rational_field import QQ
from sage.rings.real_arb import RealBallField

pytestmark = pytest.mark.full_sage
t = T.gen()


def test_semidefiniteness_agrees_with_the_characteristic_polynomial():
    rng = random.Random(1)
    for _ in range(200):
        V = matrix(QQ, 4, 3, [rng.randint(-1, 1) for _ in range(12)])
        M = V * matrix.diagonal([1, rng.choice([1, 0]), rng.choice([1, 0, -(QQ(10) ** -40)])]) * V.T
        rows = [list(row) for row in M]
        assert exact_rank(rows) == (M.rank() if min((-M).charpoly().list()) >= 0 else None)
        if exact_rank(rows) is None:
            v = vector(negative_direction(rows, lambda a: a.sign()))
            assert v * M * v < 0


def test_semidefiniteness_of_large_ill_conditioned_matrices():
    """The inertia of V D V^T is that of D."""
    rng = random.Random(2)
    for _ in range(40):
        V = matrix(QQ, 12, 12, lambda i, j: rng.randint(-9, 9) if j < i else int(i == j))[::-1]
        D = [QQ(10) ** -rng.choice([0, 0, 30, 200]) * rng.choice([1] * 20 + [0, 0, 0, -1]) for _ in range(12)]
        rows = [list(row) for row in V * matrix.diagonal(D) * V.T]
        assert exact_rank(rows) == (None if min(D) < 0 else sum(map(bool, D)))


def test_rank_survives_an_unlucky_prime(monkeypatch):
    primes = itertools.chain([101], itertools.repeat(103))
    monkeypatch.setattr(modular, "random_prime", lambda bits: next(primes))
    assert linear.rank(matrix(QQ, [[101, 0], [0, 1]])) == 2
    assert (
        linear.rank(matrix(QQ, [[2**61 - 1, 0], [0, 1]]))
        == linear.rank(matrix(QQ, [[QQ(1) / (2**61 - 1), 0], [0, 1]]))
        == 2
    )


def test_the_rank_of_a_large_sparse_matrix():
    entries = {(i, (7 * i + k * k) % 6000): k + 1 for i in range(2000) for k in range(3)}
    assert linear.rank(matrix(QQ, 2000, 6000, entries, sparse=False)) == 2000


def test_real_roots_of_very_different_sizes():
    rng = random.Random(0)
    drawn = (
        T([rng.choice([-1, 1]) * 10 ** rng.randrange(160) + rng.randint(-9, 9) for _ in range(7)]) for _ in range(60)
    )
    for f in [t**3 + t**2 + 10**77 * t + 3, *drawn]:
        for orbit in Orbit.split(f, [1, t]):
            chain = graded.sturm_chain([int(a) for a in orbit.q.list()])
            assert len(orbit.intervals) == graded.roots_below(chain, None)
            for k, (low, high) in enumerate(orbit.intervals if orbit.degree() > 1 else ()):
                assert [graded.roots_below(chain, graded.fraction(end)) for end in (low, high)] == [k, k + 1]


def test_ties_and_near_ties_across_fields():
    root2 = Root.all_of(Orbit.of(t**2 - 2, [1, t]))[1]
    in_quartic = Root.all_of(Orbit.of(t**4 - 10 * t**2 + 1, [2, t**3 - 9 * t]))[-1]
    nudged = Root.all_of(Orbit.of(t**2 - 2, [1, t + QQ(10) ** -500]))[1]
    assert [fields.compare(root2, other) for other in (in_quartic, nudged, Root.rational([1]))] == [0, -1, 1]


def test_close_roots_are_refined_apart():
    points = RationalParametrization([t**9 - 2 * (10**6 * t - 1) ** 2, 1, t]).real_points()
    near = [point.intervals(60)[0] for point in points[:2]]
    assert near[0] < near[1] < near[0] + QQ(10) ** -30


@pytest.mark.parametrize("exponent", [1, 40, 400])
def test_close_roots_are_refined_to_the_right_digits(exponent):
    """The roots are 3 + s sqrt(2) + e sqrt(3) for s = -1, 1 and e = -gap, gap."""
    gap, u = QQ(10) ** -exponent, t - 3
    q = (u**2 - 2 - 3 * gap**2) ** 2 - 24 * gap**2
    R = RealBallField(40 * exponent + 400)
    expected = [3 + s * R(2).sqrt() + e * R(3).sqrt() for s in (-1, 1) for e in (-gap, gap)]
    roots = sorted(Root.all_of(Orbit.of(q, [1, t])), key=lambda root: root.low + root.high)
    assert len(roots) == 4
    for root, value in zip(roots, expected):
        ball = root.parameter(20 * exponent + 200)
        assert ball.overlaps(value) and ball.accuracy() > 20 * exponent + 190


@pytest.mark.parametrize("q", [[-2, 0, 1], [-1, 0, 5], [1, -3, 0, 2]])
@pytest.mark.parametrize("rank", [1, 7, 20])
def test_the_rank_of_a_large_block_in_a_small_field(q, rank):
    """The block is V V^T for a V that is affine in t, as a pencil in t and t^2."""
    rng, t = random.Random(rank), QQ["t"].gen()
    V = matrix(20, rank, lambda i, j: rng.randint(-5, 5) + rng.randint(-5, 5) * t)
    M = V * V.T
    block = Pencil(20, 2, {(k, i, j): M[i, j][k] for k in range(3) for j in range(20) for i in range(j + 1)})
    orbit = Orbit.of(t.parent()(q), [1, t, t**2])
    assert orbit.rank(block) == orbit._rank_by_minors(block) == rank
