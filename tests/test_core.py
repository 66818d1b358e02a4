import itertools
import random

import graded
import pytest
from support import R2, T, quartic

from sage_rcsdp import InputError, RationalParametrization, algebraic_degree, degree_bound, gallery, pataki_range
from sage_rcsdp.core import fields, linear, modular
from sage_rcsdp.core.branch import Branch
from sage_rcsdp.core.degrees import block_degree, locus_degree
from sage_rcsdp.core.inertia import rational_rank
from sage_rcsdp.core.reals import Root
from sage_rcsdp.problem import RankConstrainedSDP

from sage.matrix.constructor import matrix
from sage.misc.latex import latex
from sage.misc.persist import dumps, loads
from sage.rings.qqbar import AA
from sage.rings.rational_field import QQ

pytestmark = pytest.mark.full_sage
t = T.gen()


def test_algebraic_degrees():
    """The values are from Table 2 of Nie, Ranestad and Sturmfels."""
    known = {(3, 3, 2): 4, (4, 5, 2): 42, (5, 5, 3): 207, (5, 7, 2): 140, (6, 6, 4): 1400, (6, 9, 3): 3812}
    assert {shape: algebraic_degree(*shape) for shape in known} == known
    for m in range(1, 7):
        for p in range(m + 1):
            top = m * (m + 1) // 2
            assert all((algebraic_degree(m, n, p) > 0) == (n in pataki_range(m, p)) for n in range(top + 1))
            assert all(algebraic_degree(m, n, p) == algebraic_degree(m, top - n, m - p) for n in range(top + 1))
            assert algebraic_degree(m, pataki_range(m, p)[0], p) == locus_degree(m, p)
    with pytest.raises(InputError):
        algebraic_degree(3, 3, 4)


def test_the_bound_is_the_coefficient_that_the_paper_says():
    a, b, c = QQ["a, b, c"].gens()
    for m, n, p in [(3, 3, 2), (4, 4, 2), (5, 4, 3), (4, 6, 1)]:
        count, free = (m - p) * (m + p + 1) // 2, p * (m - p)
        product = (a + b) ** count * (b + c) ** (n - 1) * (a + c) ** free
        assert degree_bound(m, n, p) == product[n, free, count - 1] >= algebraic_degree(m, n, p)


def test_the_degree_of_blocks():
    pairs = zip(*(gallery.random_problem(m, 3, seed=m, small=True).matrices() for m in (2, 3)))
    problem = RankConstrainedSDP([A.block_sum(B) for A, B in pairs], [1, 2, 5])
    assert block_degree([2, 3], 3, [1, 2]) == 18
    assert problem.critical_points(3).degree() == 18 + block_degree([2, 3], 3, [2, 1]) + block_degree([2, 3], 3, [0, 3])


def test_semidefiniteness_agrees_with_the_characteristic_polynomial():
    rng = random.Random(1)
    for _ in range(200):
        V = matrix(QQ, 4, 3, [rng.randint(-1, 1) for _ in range(12)])
        M = V * matrix.diagonal([1, rng.choice([1, 0]), rng.choice([1, 0, -(QQ(10) ** -40)])]) * V.T
        assert rational_rank(M) == (M.rank() if min((-M).charpoly().list()) >= 0 else None)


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
        for branch in Branch.split(f, [1, t]):
            chain = graded.sturm_chain([int(a) for a in branch.q.list()])
            assert len(branch.intervals) == graded.roots_below(chain, None)
            for k, (low, high) in enumerate(branch.intervals if branch.degree() > 1 else ()):
                assert [graded.roots_below(chain, graded.fraction(end)) for end in (low, high)] == [k, k + 1]


def test_ties_and_near_ties_across_fields():
    root2 = Root.all_of(Branch.of(t**2 - 2, [1, t]))[1]
    in_quartic = Root.all_of(Branch.of(t**4 - 10 * t**2 + 1, [2, t**3 - 9 * t]))[-1]
    nudged = Root.all_of(Branch.of(t**2 - 2, [1, t + QQ(10) ** -500]))[1]
    assert [fields.compare(root2, other) for other in (in_quartic, nudged, Root.rational([1]))] == [0, -1, 1]


def test_close_roots_are_refined_apart():
    points = RationalParametrization([t**9 - 2 * (10**6 * t - 1) ** 2, 1, t]).real_points()
    near = [point.intervals(60)[0] for point in points[:2]]
    assert near[0] < near[1] < near[0] + QQ(10) ** -30


def test_intervals_have_their_digits():
    (point,) = RationalParametrization([t**3 - 2, 1, t * 10**30, t / 10**30, 0]).real_points()
    large, small, zero = point.intervals(50)
    assert large.absolute_diameter() < 1e-50 and small.relative_diameter() < 1e-50 and zero.is_zero()
    assert 2 * 10**90 in large**3
    with pytest.raises(InputError, match="digits"):
        point.intervals(0)


def test_a_parameter_that_does_not_separate_counts_points_once():
    Q = RationalParametrization([t**4 - 2, 1, t**2, 5])
    assert Q.degree() == 2 and [point.degree() for point in Q.real_points()] == [2, 2]


def test_points_are_exact():
    point = quartic(2).solve(algorithm="singular").minimizer()
    assert (point.rank(), point.degree(), point.matrix().rank(), point.is_positive_semidefinite()) == (2, 10, 2, True)
    assert point.coordinates().base_ring() is AA and point.parametrization().degree() == 10
    assert loads(dumps(point)) == point


def test_polynomials_satisfy_the_system():
    Q = gallery.elliptope([1, 2, 3]).critical_points(1).union(RationalParametrization([t**2 - 2, t, 1, t, 0]))
    q, q0, q1, q2, q3 = Q.polynomials()
    assert q.degree() == 6 and q.is_squarefree() and q.gcd(q0) == 1 and (q2**2 - q0**2) % q == 0
    assert RationalParametrization(Q.polynomials()) == Q == loads(dumps(Q))


def test_a_long_answer_prints_in_a_few_lines():
    Q = RationalParametrization([t**200 - 10**300 * t - 7, 1, t, t**2])
    assert max(len(repr(Q)), len(latex(Q)), len(repr(Q.real_points()))) < 250
    assert "degree 200" in repr(Q)
    with pytest.raises(InputError):
        RationalParametrization([t, t, R2.gen()])
