import io
import warnings
from decimal import Decimal
from fractions import Fraction

import numpy
import pytest
import scipy.sparse
from support import R1, R2, answer

from sage_rcsdp import InputError, LimitError, RankConstrainedSDP, RoundedInputWarning, gallery, read_sdpa

from sage.matrix.constructor import matrix
from sage.misc.latex import latex
from sage.rings.finite_rings.finite_field_constructor import GF
from sage.rings.infinity import Infinity
from sage.rings.qqbar import AA
from sage.rings.rational_field import QQ
from sage.rings.real_double import RDF
from sage.rings.real_mpfi import RIF
from sage.rings.real_mpfr import RR
from sage.symbolic.ring import SR

pytestmark = pytest.mark.full_sage
x, y = R2.gens()
DISC = [[[1, 0], [0, 1]], [[1, 0], [0, -1]], [[0, 1], [1, 0]]]


def test_every_way_to_write_a_matrix_gives_the_same_problem():
    a, b = SR.var("a"), SR.var("b")
    forms = [
        matrix([[1 + x, y], [y, 1 - x]]),
        [[1 + x, y], [y, 1 - x]],
        matrix(R2.fraction_field(), [[1 + x, y], [y, 1 - x]]),
        matrix([[1 + a, b], [b, (2 - 2 * a) / 2]]),
        DISC,
        numpy.array(DISC),
        numpy.array(DISC, dtype=numpy.float32),
        [matrix(RDF, M) for M in DISC],
        [scipy.sparse.csr_matrix(M) for M in DISC],
        tuple([[str(entry) for entry in row] for row in M] for M in DISC),
    ]
    assert all(RankConstrainedSDP(form, [3, 4]) == RankConstrainedSDP(DISC, 3 * x + 4 * y) for form in forms)


@pytest.mark.parametrize(
    "tenth",
    [
        0.1,
        "0.1",
        "1/10",
        " 1e-1 ",
        Fraction(1, 10),
        Decimal("0.1"),
        numpy.float32(0.1),
        RR(0.1),
        RDF(0.1),
        SR(0.1),
        AA(1) / 10,
    ],
)
def test_a_float_is_the_decimal_that_it_prints_as(tenth):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert RankConstrainedSDP([[[tenth]], [[1]]], [tenth]).matrices()[0][0, 0] == QQ(1) / 10


def test_floats_in_expressions():
    assert RankConstrainedSDP([[0.1 * SR.var("a") + 0.7]]).matrices() == [
        matrix([[QQ(7) / 10]]),
        matrix([[QQ(1) / 10]]),
    ]
    assert RankConstrainedSDP([[RR["a"]([0.7, 0.1])]]) == RankConstrainedSDP([[["7/10"]], [["1/10"]]])


@pytest.mark.parametrize("third", [1 / 3, RR(1) / 3, numpy.float32(1 / 3)])
def test_a_rounded_float_warns(third):
    with pytest.warns(RoundedInputWarning, match=r"A\[0\]\[0, 0\]"):
        problem = RankConstrainedSDP([[[third]]])
    assert problem.matrices()[0][0, 0] == QQ(Fraction(str(third)))


def test_symbols_are_in_natural_order():
    a2, a10 = SR.var("a2"), SR.var("a10")
    assert list(map(str, RankConstrainedSDP([[a10 + a2]]).variables())) == ["a2", "a10"]
    assert RankConstrainedSDP([[a10 + 2 * a2]], variables=[a10, a2]).matrices()[1] == 1


@pytest.mark.parametrize(
    "arguments, message",
    [
        (([[1, x], [y, 1]],), r"not symmetric: A\[0, 1\] is x but A\[1, 0\] is y"),
        (([[1, x * y], [x * y, 1]],), r"A\[0, 1\] is x\*y, which is not affine"),
        (([[SR.var("a").sin()]],), r"A\[0, 0\].*not affine"),
        (([[1 / x]],), r"A\[0, 0\].*not affine"),
        (([[SR(2).log() * SR.var("a")]],), r"A\[0, 0\] is log\(2\)"),
        (([[[1]], [[SR.pi()]]],), r"A\[1\]\[0, 0\].*not known to be an algebraic"),
        (([[float("nan")]],), r"A\[0, 0\].*not a finite"),
        (([[Infinity]],), r"A\[0, 0\].*not a finite"),
        (([[1j]],), r"A\[0, 0\]"),
        (([[GF(5)(2)]],), r"A\[0, 0\]"),
        (([[RIF(1, 2)]],), r"A\[0, 0\]"),
        (([["__import__('os').getpid()"]],), r"A\[0, 0\].*not a finite number"),
        (([["1/0"]],), r"A\[0, 0\]"),
        (([["1e999999999"]],), r"A\[0, 0\].*exponent"),
        (([[1, 2]],), "must be square"),
        (([[[1]], [[1, 0], [0, 1]]],), r"A\[1\] has size 2, but A\[0\] has size 1"),
        (([],), "A must be a square matrix"),
        (("A",), "A must be a square matrix"),
        ((DISC, [1]), "c has 1 entries"),
        ((DISC, [1, x]), r"c\[1\] is x, which is not a number"),
        ((DISC, x * y), "c is x.y, which is not affine"),
        ((DISC, [1, 1], 3), "rank must be an integer from 0 to 2"),
        ((DISC, [1, 1], -1), "rank"),
        ((DISC, [1, 1], 1.5), "rank"),
        ((DISC, [1, 1], True), "rank"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(InputError, match=message):
        RankConstrainedSDP(*arguments)


def test_constraints_equations_and_maximize():
    a, b = SR.var("a"), SR.var("b")
    A = [[1 + a, b], [b, 1 - a]]
    related = RankConstrainedSDP(A, b + 7, constraints=[a >= QQ(3) / 5], maximize=True)
    assert answer(related.solve()) == ("optimal", 7 + QQ(4) / 5)
    assert answer(RankConstrainedSDP(A, b, equations=[5 * a == 3]).solve()) == ("optimal", -QQ(4) / 5)
    assert answer(RankConstrainedSDP(DISC, [0, 1], constraints=[[[["-3/5"]], [[1]], [[0]]]]).solve())[1] == -QQ(4) / 5
    assert answer(RankConstrainedSDP(A, b, equations=[a, a - 1], maximize=True).solve()) == ("infeasible", -Infinity)
    with pytest.raises(InputError, match="evaluated at once"):
        RankConstrainedSDP(DISC, constraints=[x >= 1])
    with pytest.raises(InputError, match="only >="):
        RankConstrainedSDP(A, constraints=[a > 1])


def test_the_rank_bound_applies_to_the_matrix_alone():
    solution = RankConstrainedSDP([[x]], [0, 1], 0, constraints=[[[1, y], [y, 4]], y + 1]).solve()
    assert tuple(solution.minimizer().coordinates()) == (0, -1)


def test_smallest_sizes():
    assert answer(RankConstrainedSDP([[R1.gen() - 2]], [3]).solve()) == ("optimal", 6)
    assert answer(RankConstrainedSDP([[R1.gen() - 2]], [-3], 0).solve()) == ("optimal", -6)
    assert answer(RankConstrainedSDP([[R1.gen() - 2]], [-3], 1).solve()) == ("unbounded", -Infinity)
    constant = RankConstrainedSDP([[[1, 1], [1, 1]]], [], 1)
    assert len(constant.solve().minimizer().coordinates()) == 0 and constant.solve().certificate().verify()
    assert [constant.critical_points(p).degree() for p in range(3)] == [0, 1, 0]
    assert constant.with_rank(0).solve().status() == "infeasible"


@pytest.mark.parametrize(
    "options",
    [
        {"algorithm": "fast"},
        {"time_limit": -1},
        {"time_limit": "1"},
        {"proof": "yes"},
        {"executor": 2},
        {"max_degree": 0},
    ],
)
def test_bad_options_are_named(options):
    with pytest.raises(InputError, match=next(iter(options))):
        RankConstrainedSDP(DISC).solve(**options)


def test_a_problem_too_large_to_work_on_is_refused():
    with pytest.raises(LimitError, match="over the limit"):
        read_sdpa(io.StringIO("1\n1\n9000\n1\n" + "".join(f"1 1 {i} {i + 1} 1\n" for i in range(1, 9000)))).solve()


def test_names_stay_text_in_latex():
    problem = RankConstrainedSDP(DISC, [1, "-1/2"], 1, variables=["input_file", "x2"])
    assert r"\min\; \mathit{input\_file} - \frac{1}{2} x_{2}" in latex(problem)


def test_weights_of_a_cut_are_used_or_warned_about(recwarn):
    triangle = [(0, 1, 5), (1, 2, "1/2"), (2, 0, 3), (0, 2)]
    assert gallery.max_cut(triangle, weighted=True).solve().value() == 9
    unweighted = gallery.max_cut(triangle, weighted=False)
    assert gallery.max_cut([(0, 1, "a"), (1, 2, 1), (2, 0, None)]) == unweighted and not recwarn.list
    with pytest.warns(UserWarning, match="weighted=True"):
        assert gallery.max_cut(triangle) == unweighted
    with pytest.raises(InputError, match="weight of an edge"):
        gallery.max_cut([(0, 1, "heavy")], weighted=True)


def test_sympy_and_complex_arrays():
    import sympy

    p, q = sympy.symbols("p q")
    A = sympy.Matrix([[1 + p, q / 3], [q / 3, 1 - 0.5 * p]])
    problem = RankConstrainedSDP(A, p, constraints=[q >= 1, sympy.Eq(p, q)], variables=[p, q])
    u, v = problem.variables()
    rows = [[1 + u, v / 3], [v / 3, 1 - u / 2]]
    assert problem == RankConstrainedSDP(rows, u, constraints=[v - 1], equations=[u - v]) and problem.solve()[q] == 1
    arrays = [numpy.array(M, complex) for M in ([[1, 0.1], [0.1, 1]], [[1, 0], [0, -1]])]
    assert RankConstrainedSDP(arrays, numpy.array([1 + 0j])) == RankConstrainedSDP([M.real for M in arrays], [1])
    with pytest.raises(InputError, match="Model takes complex"):
        RankConstrainedSDP([arrays[0] * 1j, arrays[1]])


def test_errors_name_the_remedy_and_no_class_of_ours():
    from sage_rcsdp import sos_bound, sum_of_squares

    from sage.symbolic.ring import SR

    u, v = R2.gens()
    A, s = matrix([[1, u], [u, v]]), SR.var("s")
    calls = {
        "strictly_feasible_point": lambda: RankConstrainedSDP([[s]], constraints=[s > 1]),
        "A - B": lambda: RankConstrainedSDP(A, constraints=[A.parent().one() <= A]),
        "minimize_polynomial": lambda: RankConstrainedSDP(A, u * u),
        r"constraints=\[": lambda: RankConstrainedSDP([A, A, A], u),
        "block_diagonal_matrix": lambda: RankConstrainedSDP([A, matrix([[v]])], u),
        r"gens\(\)": lambda: sum_of_squares("u^2 + 1"),
        "give a fraction near it": lambda: RankConstrainedSDP([[1, s], [s, SR.pi()]]),
        "Did you mean constraints": lambda: RankConstrainedSDP(A, constraint=[u]),
        "Did you mean algorithm": lambda: RankConstrainedSDP(A).least_rank(algoritm="branch"),
        "It takes: f, inequalities": lambda: sos_bound(u * u, solver="x"),
    }
    for message, call in calls.items():
        with pytest.raises(InputError, match=message) as caught:
            call()
        assert "Options" not in str(caught.value) and "__init__" not in str(caught.value)
    with pytest.raises(TypeError):
        RankConstrainedSDP(A).solve(timeout=1)


def test_greek_names():
    problem = RankConstrainedSDP([[[1]], [[1]], [[1]], [[1]]], [1, 1, 1], variables=["λ", "alpha_2", "Ω1"])
    assert r"\lambda + \alpha_{2} + \Omega_{1}" in problem._latex_() and str(problem.objective()) == "λ + alpha_2 + Ω1"
    assert problem.solve().certificate().problem().variables() == problem.variables()


@pytest.mark.parametrize("kind", [matrix, lambda rows: matrix(rows, sparse=True), numpy.array, scipy.sparse.csr_matrix])
def test_an_entry_opposite_a_zero_is_not_symmetric(kind):
    for rows in ([[1, 0], [2, 1]], [[1, 2], [0, 1]]):
        with pytest.raises(InputError, match=r"A\[1\] is not symmetric: A\[1\]\[0, 1\] is"):
            RankConstrainedSDP([kind(DISC[0]), kind(rows)])
    assert RankConstrainedSDP(list(map(kind, DISC))) == RankConstrainedSDP(DISC)
