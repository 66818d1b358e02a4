import random

import pytest
from support import R2, R3, T, claim, minimal_polynomial

from sage_rcsdp import (
    InputError,
    LimitError,
    NoAnswerError,
    NotFiniteError,
    RankConstrainedSDP,
    all_sums_of_squares,
    gallery,
    gram_spectrahedron,
    shortest_sum_of_squares,
    sos_bound,
    sum_of_squares,
)

from sage.misc.latex import latex
from sage.misc.persist import dumps, loads
from sage.modules.free_module_element import vector
from sage.rings.infinity import Infinity
from sage.rings.number_field.number_field import NumberField
from sage.rings.polynomial.polynomial_ring_constructor import PolynomialRing
from sage.rings.qqbar import AA
from sage.rings.rational_field import QQ
from sage.symbolic.ring import SR

t, (x, y), (a, b, c) = T.gen(), R2.gens(), R3.gens()


def decomposition(f, length=None):
    result = sum_of_squares(f, length)
    terms = result.terms()
    assert sum(weight * g**2 for weight, g in terms) == f and all(AA(weight) > 0 for weight, _ in terms)
    assert (
        len(terms) == result.length() and (length is None or len(terms) <= length) and claim(result) == "sum of squares"
    )
    return result


@pytest.mark.full_sage
@pytest.mark.parametrize(
    "f, length",
    [
        (R2(0), 0),
        (R2(3), 1),
        (t**4 + t + 1, None),
        ((x**2 - 2) ** 2 * (y**2 + 1), None),
        ((t**3 - 2) ** 2 * (t**2 + 1), None),
        ((x - y) ** 4 + (x * y - 1) ** 2, None),
        (x**4 + 5 * x**2 * y**2 + 4 * y**4, 2),
        (2 * (x**2 + y - 1) ** 2, 1),
        (gallery.motzkin() * (a**2 + b**2 + c**2), None),
        (gallery.random_sum_of_squares(3, 6, 2), 2),
        (gallery.random_sum_of_squares(3, 6, 3), 3),
        (gallery.random_sum_of_squares(3, 6, 2), 5),
        (gallery.random_sum_of_squares(3, 4, 7), 5),
    ],
)
def test_rational_decompositions(f, length):
    assert decomposition(f, length).field() is QQ


@pytest.mark.parametrize("length", [None, 2])
def test_scheiderers_quartic(length):
    result = decomposition(gallery.scheiderer(), length)
    assert result.field() is not QQ
    if length:
        assert result.field().is_isomorphic(NumberField(8 * t**3 - 8 * t - 1, "b"))
        assert (
            "where a = -" in repr(result)
            and "is a root of a^3 - 4*a" in repr(result)
            and r"\text{where }" in latex(result)
        )
        assert loads(dumps(result)).terms() == result.terms()


def test_a_positive_ternary_quartic_is_three_squares():
    result = decomposition(gallery.random_sum_of_squares(3, 4, 7), 3)
    assert result.field().degree() == 63 and len(repr(result)) < 200


def test_the_binary_sextic_in_the_papers_coordinates():
    A = [[1, -1, a, -2 - b], [-1, 5 - 2 * a, b, c], [a, b, 5 - 2 * c, -1], [-2 - b, c, -1, 1]]
    points = RankConstrainedSDP(A).isolated_points(2)
    assert [tuple(point.coordinates()) for point in points[:2]] == [(0, -2, 2), (2, -2, 0)]
    assert [point.degree() for point in points] == [1, 1, 4, 4]
    digits = [-26762050160213870985, -27861513777574232861, -26762050160213870985]
    assert [(interval.center() * 10**19).round() for interval in points[2].intervals(25)] == digits
    found = all_sums_of_squares(gallery.binary_sextic(), 2)
    assert all(any(result.gram_matrix() == point.matrix() for result in found) for point in points) and len(found) == 4


def test_all_decompositions():
    assert len(all_sums_of_squares(x**2 + y**2, 5)) == 1
    assert all_sums_of_squares(x**2 + y**2, 1) == []
    with pytest.raises(NotFiniteError):
        all_sums_of_squares(gallery.binary_sextic(), 3)


@pytest.mark.parametrize(
    "f, expected",
    [
        (R2(-1), "negative"),
        (x * y**2 + x * y + x, "negative"),
        (-(t**4) + 10**9, "negative"),
        ((t**2 - 2) ** 2 - QQ(1) / 10**6, "negative"),
        (gallery.motzkin(), "separated"),
        (gallery.motzkin()(x, y, 1) + 100, "separated"),
        (gallery.robinson(), "separated"),
        (gallery.choi_lam(), "separated"),
    ],
)
def test_not_a_sum_of_squares(f, expected):
    result = sum_of_squares(f)
    assert not result.exists() and result.is_proved() and claim(result) == expected
    with pytest.raises(NoAnswerError, match="not a sum of squares"):
        result.terms()


def test_too_few_squares():
    result = sum_of_squares(a**4 + b**4 + c**4, 2)
    assert not result.exists() and claim(result) == "too few squares"
    conic = x**2 + y**2 + 1
    assert [sum_of_squares(f, 2).exists() for f in (conic * (conic + y**2), conic**2 * (x**2 + 1))] == [False, True]
    assert claim(sum_of_squares(gallery.motzkin(), 3)) == "separated"
    forms = [
        R2(0),
        5 * x**2,
        (x**2 + y**2) ** 2,
        t**6 + t + 1,
        gallery.scheiderer(),
        gallery.random_sum_of_squares(3, 6, 3),
    ]
    assert [shortest_sum_of_squares(f).length() for f in forms] == [0, 1, 1, 2, 2, 3]


def test_symbolic_input_and_bad_input():
    s = SR.var("a")
    assert repr(sum_of_squares(s**2 + 0.5 * s + 1)) == "a^2 + 1/2*a + 1 = (a + 1/4)^2 + 15/16*(1)^2"
    assert sum_of_squares(2).terms() == [(2, 1)]
    for f, length in [(s.sin(), None), (1 / s, None), ("x^2", None), (x**2, -1), (SR.pi() * s**2, None)]:
        with pytest.raises(InputError):
            sum_of_squares(f, length)
    with pytest.raises(LimitError):
        sum_of_squares(a**100 + b**100 + c**100 + 1)


@pytest.mark.parametrize("seed", range(6))
def test_the_gram_spectrahedron_represents_f(seed):
    rng = random.Random(seed)
    f = sum(
        sum(rng.randint(-2, 2) * x ** rng.randint(0, 3) * y ** rng.randint(0, 2) for _ in range(3)) ** 2
        for _ in range(3)
    )
    for symmetric in (False, True):
        problem, monomials = gram_spectrahedron(f, sign_symmetries=symmetric)
        forms = [vector(monomials) * M * vector(monomials) for M in problem.matrices()]
        assert forms == [f] + [0] * len(problem.variables())
    assert all(2 * vector(m.exponents()[0]) in f.newton_polytope() for m in monomials)
    assert decomposition(f).field() is QQ


def test_sign_symmetries_do_not_shorten_a_length():
    f = (x**2 - y**2) ** 2 + 1 + x**2 * y**2
    plain, blocked = (gram_spectrahedron(f, sign_symmetries=flag)[0] for flag in (False, True))
    assert len(blocked.variables()) < len(plain.variables())
    assert decomposition(t**6 + 2 * t**4 + 5 * t**2 + 1, 2).length() == 2


def test_best_bounds():
    assert sos_bound(x**4 + y**4 - 4 * x * y + 3).value() == 1
    assert sos_bound(gallery.motzkin()(x, y, 1)).value() == -Infinity == sos_bound(t**3).value()
    assert sos_bound(R2(7)).value() == 7
    bound = sos_bound(t**6 - 3 * t**3 + t)
    assert bound.value() == min((t**6 - 3 * t**3 + t)(root) for root, _ in (6 * t**5 - 9 * t**2 + 1).roots(AA))
    assert minimal_polynomial(bound.value()).degree() == 5 and claim(bound) == "optimal"


def test_a_ring_of_many_variables():
    v = PolynomialRing(QQ, 1500, "v").gens()
    f = v[0] ** 2 + v[0] * v[-1] + v[-1] ** 2
    assert sum(weight * g**2 for weight, g in sum_of_squares(f).terms()) == f
    assert sum_of_squares(sum(w**2 for w in v)).length() == 1500
