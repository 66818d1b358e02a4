import pytest
from support import R2, T, quartic

from sage_rcsdp import InputError, RationalParametrization, gallery

from sage.misc.latex import latex
from sage.misc.persist import dumps, loads
from sage.rings.qqbar import AA

pytestmark = pytest.mark.full_sage
t = T.gen()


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
