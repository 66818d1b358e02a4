"""A certificate states the user's own problem, as text and in LaTeX."""

import json
import pickle

import pytest
from by_hand import THEOREMS
from support import R2, altered

from sage_rcsdp import (
    Certificate,
    LimitError,
    Model,
    NoAnswerError,
    RankConstrainedSDP,
    gallery,
    minimize_polynomial,
    sos_bound,
    sum_of_squares,
)

from sage.misc.latex import latex

pytestmark = pytest.mark.full_sage
x, y = R2.gens()


def hermitian_model():
    M = Model()
    t, H = M.variable("t"), M.hermitian_matrix(2, "H")
    M.add_nonnegative(1 - t)
    M.add_psd(H, rank=1)
    M.add_zero(H.trace() - t)
    M.maximize(H[0, 1].imag())
    return M


def lines(result):
    """Of the statement, which a saved result has too."""
    certificate = result.certificate()
    assert pickle.loads(pickle.dumps(result)).certificate().statement() == certificate.statement()
    assert not hasattr(result, "problem") or certificate.problem() == result.problem()
    return certificate.statement().splitlines()


def test_polynomials():
    assert lines(minimize_polynomial(x**3 * y, [1 - x**2], [x - y], maximize=True)) == [
        "Call real numbers (x, y) feasible if",
        "  -x^2 + 1 >= 0",
        "  x - y = 0",
        "Then x^3*y has a maximum on the feasible points, and it is 1.",
    ]
    assert lines(minimize_polynomial(x**3 + y**2))[-1] == "Then x^3 + y^2 is not bounded below on the feasible points."


def test_the_bounds_of_a_refusal_state_the_polynomials_too():
    f = (x**2 - 1) ** 2 * (y - 1) ** 2 + x**3 * y**3 + x * y
    with pytest.raises(LimitError) as refusal:
        minimize_polynomial(f, [4 - x**2, 4 - y**2], algorithm="singular", guess=False, max_degree=1)
    assert lines(refusal.value.bounds)[:2] == ["Call real numbers (x, y) feasible if", "  -x^2 + 4 >= 0"]


def test_a_bound_by_squares():
    assert lines(sos_bound(x**4 - 2 * x**2 + y**2))[1:] == [
        "  x^4 - 2*x^2 + y^2 - t is a sum of squares of real polynomials in (x, y)",
        "Then t has a maximum on the feasible points, and it is -1.",
    ]
    assert "_s0 + _s1*(x) + _s2*(-x + 2)" in lines(sos_bound(x**3 - 3 * x, inequalities=[x, 2 - x], degree=3))[1]
    assert "no summand has a degree over 0" in lines(sos_bound(R2(3), degree=0))[1]


@pytest.mark.parametrize("length, words", [(0, "0 squares"), (1, "1 square"), (2, "2 squares")])
def test_the_number_of_squares(length, words):
    expected = f"x^2 + y^2 + 1 is not a sum of at most {words} of real polynomials in (x, y)."
    assert lines(sum_of_squares(x**2 + y**2 + 1, length)) == [expected]


def test_a_model_has_its_names_and_its_hermitian_matrices():
    for result in (hermitian_model().solve(), hermitian_model().bounds()):
        assert lines(result)[:4] == [
            "Call real numbers (t, H_0_0, H_0_1_re, H_0_1_im, H_1_1) feasible if",
            "  the Hermitian (i^2 = -1) matrix [[H_0_0, H_0_1_re + H_0_1_im*i], [H_0_1_re - H_0_1_im*i, H_1_1]] is "
            "positive semidefinite of rank at most 1",
            "  -t + 1 >= 0",
            "  t - H_0_0 - H_1_1 = 0",
        ]


def test_a_large_matrix_is_given_by_its_entries():
    text = "\n".join(lines(gallery.lovasz_theta([(k, k + 1) for k in range(13)]).solve()))
    assert "matrix of size 14" in text and "[0, 1]: x2 - 1\n" in text and "[13, 13]: x1 - 1\n" in text


@pytest.mark.parametrize(
    "make, proof",
    [
        (lambda: sum_of_squares(x**2 + 2 * x * y + 3 * y**2), r"=\left(x+y\right)^2+2{y}^2"),
        (lambda: sum_of_squares(x**2 - 1, equations=[x - 1]), r"\left(x-1\right)"),
        (lambda: sum_of_squares(x - 1), r"\text{itisnegativeat}(0,0)"),
        (
            lambda: minimize_polynomial(x * y, [2 - x**2 - y**2]),
            r"xy+1=\frac{1}{2}\left(x+y\right)^2+\frac{1}{2}\left(",
        ),
        (
            lambda: RankConstrainedSDP([[x, 1], [1, y]], x + y).solve(),
            r"x+y-2=\left\langle\underbrace{\begin{pmatrix}1&-1",
        ),
        (lambda: RankConstrainedSDP([[x - 1]], constraints=[-x]).solve(), r"\left(x-1\right)"),
    ],
)
def test_latex_has_a_short_identity(make, proof):
    assert proof in str(latex(make().certificate())).replace(" ", "").partition("Proof:")[2]


def test_latex_shows_no_proof_that_is_long_or_false():
    assert "Proof" not in latex(gallery.elliptope([1, 1, 1], rank=1).solve().certificate())
    data = altered(json.loads(sum_of_squares(x**2).certificate().to_json()), ("problem", "hypotheses", 0, 1), "-z0^2")
    text = latex(Certificate.from_json(json.dumps(data)))
    assert "Proof" not in text and "does not prove" in text


@pytest.mark.parametrize("name", THEOREMS)
def test_any_theorem_is_typeset_and_its_names_stay_text(name):
    data = altered(THEOREMS[name], ("problem", "variables", 0), r"}$\input{a}%")
    text = str(latex(Certificate.from_json(json.dumps(data))))
    assert r"\mathit{\}\$\backslash input\{a\}\%}" in text and r"\input" not in text


def test_a_problem_that_the_solver_cannot_state():
    with pytest.raises(NoAnswerError, match="statement"):
        Certificate.from_json(json.dumps(THEOREMS["quotient"])).problem()
