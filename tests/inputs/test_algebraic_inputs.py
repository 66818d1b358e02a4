"""Algebraic numbers in all the ways in which users write them."""

import io
import pickle
import random

import pytest
import sympy
from algebraic import ROOT2, ROOT3, ROOT5, conjugate_fields, t
from support import R2

from sage_rcsdp import InputError, LimitError, Model, RankConstrainedSDP, minimize_polynomial, write_sdpa
from sage_rcsdp.inputs.scalars import gaussian, real

from sage.functions.log import exp, log
from sage.functions.trig import cos, cot, sin, tan
from sage.matrix.constructor import matrix
from sage.misc.functional import sqrt
from sage.misc.latex import latex
from sage.rings.complex_mpfr import ComplexField
from sage.rings.number_field.number_field import CyclotomicField, NumberField, QuadraticField
from sage.rings.qqbar import AA, QQbar
from sage.rings.rational_field import QQ
from sage.symbolic.constants import I, golden_ratio, pi
from sage.symbolic.ring import SR

pytestmark = pytest.mark.full_sage
x, y = R2.gens()
COS7 = QQbar.zeta(14).real()
THIRD = QQ(1) / 3
SYMBOL = sympy.Symbol("s")


def value_of(number):
    a, b = gaussian(number, "it")
    return AA(a) + QQbar.gen() * AA(b)


@pytest.mark.parametrize(
    ("number", "expected"),
    [
        (sqrt(2), ROOT2),
        (1 / sqrt(5), 1 / ROOT5),
        (sqrt(2 + sqrt(3)), (2 + ROOT3).sqrt()),
        (SR(2) ** THIRD, AA(2).nth_root(3)),
        (SR(-2) ** THIRD, AA(2).nth_root(3) * QQbar.zeta(6)),
        (abs(1 - sqrt(2)), ROOT2 - 1),
        (SR(golden_ratio), (1 + ROOT5) / 2),
        (golden_ratio, (1 + ROOT5) / 2),
        (cos(pi / 7), COS7),
        (sin(-pi / 7), -(1 - COS7**2).sqrt()),
        (tan(pi / 7) * cot(pi / 7, hold=True), 1),
        (exp(2 * pi * I / 7), QQbar.zeta(7)),
        (0.5 * sqrt(2), ROOT2 / 2),
        (SR(ROOT3), ROOT3),
        (sympy.sqrt(2) + sympy.sqrt(3), ROOT2 + ROOT3),
        (sympy.cos(sympy.pi / 7), COS7),
        (sympy.GoldenRatio, (1 + ROOT5) / 2),
        (sympy.exp(2 * sympy.pi * sympy.I / 3), QQbar.zeta(3)),
        (sympy.CRootOf(SYMBOL**3 - 3 * SYMBOL + 1, 1), (t**3 - 3 * t + 1).roots(AA)[1][0]),
        ((1 + ROOT2).sqrt() / ROOT3, (1 + ROOT2).sqrt() / ROOT3),
        (QQbar(-3).sqrt(), QQbar(-3).sqrt()),
        (QQbar.zeta(5).real(), (ROOT5 - 1) / 4),
        (QQbar(2 + I).sqrt(), QQbar(2 + I).sqrt()),
        (QuadraticField(2).gen(), ROOT2),
        (QuadraticField(2, embedding=-ROOT2).gen(), -ROOT2),
        (
            NumberField(t**3 - 3 * t + 1, "a", embedding=ComplexField(53)(0.3).real()).gen() ** 2,
            (t**3 - 3 * t + 1).roots(AA)[1][0] ** 2,
        ),
        (NumberField(2 * t**3 - 1, "a").gen(), 1 / AA(2).nth_root(3)),
        (NumberField(t**2 + 1, "i").gen(), QQbar.gen()),
        (NumberField(t**2 - 2, "a")(3), 3),
        (CyclotomicField(12).gen() ** 5, QQbar.zeta(12) ** 5),
    ],
    ids=str,
)
def test_a_number_is_read_exactly(number, expected):
    assert value_of(number) == expected


def drawn_expression(rng, depth, root, cosine):
    if not depth:
        return rng.choice([root(2), root(3), cosine(5), root(-1), root(1) * rng.randint(1, 3)])
    a, b = (drawn_expression(rng, depth - 1, root, cosine) for _ in range(2))
    return rng.choice([a + b, a - b, a * b, a / (7 + b * b.conjugate())])


@pytest.mark.parametrize("seed", range(6))
def test_drawn_expressions_agree_between_the_libraries_and_with_floats(seed):
    libraries = [
        (lambda k: SR(k).sqrt(), lambda k: cos(pi / k)),
        (sympy.sqrt, lambda k: sympy.cos(sympy.pi / k)),
        (lambda k: QQbar(k).sqrt(), lambda k: QQbar(QQbar.zeta(2 * k).real())),
    ]
    symbolic, *others = (drawn_expression(random.Random(seed), 3, *library) for library in libraries)
    assert [gaussian(other, "it") for other in others] == [gaussian(symbolic, "it")] * 2
    digits = ComplexField(200)
    assert abs(digits(value_of(symbolic)) - digits(symbolic)) < 1e-40


def test_a_deep_or_shared_tree_is_no_obstacle():
    long = shared = ROOT2 + ROOT3
    for _ in range(3000):
        long += ROOT2
    for _ in range(80):
        shared = shared + shared
    assert real(long, "it") == real(3001 * sqrt(2) + sqrt(3), "it")
    assert real(shared, "it") == real(2**80 * (sqrt(2) + sqrt(3)), "it")


def test_close_roots_are_told_apart():
    q = (t - 1) ** 2 - 2 * QQ(10) ** -60
    low, high = (real(root, "it") for root in q.roots(AA, multiplicities=False))
    assert low < 1 < high and low + high == 2


def test_all_kinds_mix_in_one_problem():
    u = SR.var("u")
    A = [[sqrt(2), u, 0], [u, ROOT2, 0], [0, 0, sympy.sqrt(8) - 2]]
    P = RankConstrainedSDP(A, [QuadraticField(3).gen()], constraints=[u + golden_ratio])
    assert P.matrix().base_ring().base_ring().degree() == 8
    assert P.solve().value() == -ROOT2 * ROOT3


def test_the_field_is_the_least_one():
    assert RankConstrainedSDP([[sqrt(2) * sqrt(3), x], [x, 1]]).matrices()[0].base_ring().degree() == 2
    assert RankConstrainedSDP([[ROOT2**2, x], [x, 1]]) == RankConstrainedSDP([[2, x], [x, 1]])


def test_a_problem_gives_its_data_back():
    P = RankConstrainedSDP([[ROOT2, x], [x, y]], ROOT2 * x + 1, constraints=[1 - y], equations=[x - ROOT2 * y])
    assert AA(P.matrix()[0, 0]) == AA(P.objective_vector()[0]) == ROOT2
    again = RankConstrainedSDP(P.matrix(), P.objective(), constraints=P.constraints(), equations=P.equations())
    assert again == P == pickle.loads(pickle.dumps(P))
    assert repr(P) == "Semidefinite program (size 2, 2 variables, data of degree 2, 1 more constraint, 1 equation)"
    assert r"\sqrt{2} x" in latex(P)
    assert "is a root of" in latex(RankConstrainedSDP([[COS7, x], [x, 1]]))


def test_a_variable_may_have_the_name_of_the_generator():
    v = SR.var("sqrt2")
    sol = minimize_polynomial(v**2 - 2 * sqrt(2) * v)
    assert sol[v] == ROOT2 and sol.certificate().verify() and "sqrt2_" in sol.certificate().statement()


@pytest.mark.parametrize(
    ("number", "message"),
    [
        (NumberField(t**2 - 2, "a").gen(), "several embeddings.*embedding=1.41"),
        (NumberField(t**2 - 2, "a").extension(t**2 - 3, "b").gen(), "relative.*AA"),
        (pi, "not known to be an algebraic.*fraction near it"),
        (sqrt(2) + log(2), r"in which log\(2\) is not known"),
        (cos(1), "not known to be an algebraic"),
        (cos(sqrt(2) * pi), "not known to be an algebraic"),
        (2 ** sqrt(2), "not known to be an algebraic"),
        (sympy.E, "not known to be an algebraic"),
        (sympy.sqrt(sympy.pi), "in which pi is not known"),
        (sqrt(SR.var("s")), "s is a free symbol. Substitute"),
        (sympy.cos(SYMBOL), "free symbol. Substitute"),
        (1 / ((1 + sqrt(2)) ** 2 - 3 - 2 * sqrt(2)), "divides by zero"),
        (sqrt(-2), "not a real number; a Model"),
    ],
    ids=str,
)
def test_bad_numbers_name_the_cause_and_the_remedy(number, message):
    with pytest.raises(InputError, match=message):
        real(number, "it")


@pytest.mark.parametrize(
    "number",
    [
        lambda: sum(AA(p).sqrt() for p in (2, 3, 5, 7, 11, 13, 17, 19, 23, 29)),
        lambda: sum(sqrt(p) for p in (2, 3, 5, 7, 11, 13, 17)),
        lambda: SR(2) ** (QQ(1) / 10**9),
        lambda: sympy.cos(sympy.pi / (10**9 + 7)),
        lambda: cos(pi / 101),
        lambda: AA(2).nth_root(25),
        lambda: CyclotomicField(101).gen(),
    ],
)
def test_too_large_a_field_is_refused(number):
    with pytest.raises(LimitError, match="over the limit of 24.*fractions near them"):
        RankConstrainedSDP([[number(), x], [x, 1]])


def test_so_are_entries_that_are_too_many_together():
    roots = [AA(p).sqrt() for p in (2, 3, 5, 7, 11)]
    model = Model()
    for build in (
        lambda: RankConstrainedSDP(matrix.diagonal(roots)),
        lambda: minimize_polynomial(x, [root - x for root in roots]),
        lambda: model.add_zero(sum(root * model.variable() for root in roots)) or model.problem(),
        lambda: model.add_zero(sum(root * model.variable("z" + str(k)) ** 0 for k, root in enumerate(roots))),
    ):
        with pytest.raises(LimitError, match="over the limit of 24"):
            build()


def test_a_symbol_that_is_no_variable():
    u, s = SR.var("u, s")
    with pytest.raises(InputError, match="variable s.*substitute a number"):
        RankConstrainedSDP([[s, u], [u, 1]], variables=[u])


def test_conjugates_are_different_problems():
    first, second = (RankConstrainedSDP([[3 + K.gen(), x], [x, 1]]) for K in conjugate_fields(t**2 - 2))
    assert first != second


@pytest.mark.parametrize("convert", [False, True])
def test_an_sdpa_file_is_never_rounded(convert):
    file = io.StringIO()
    with pytest.raises(InputError, match="irrational data. Nothing is rounded"):
        write_sdpa(RankConstrainedSDP([[ROOT2, x], [x, 1]]), file, convert=convert)
    assert not file.getvalue()
