"""Polynomials with unknown coefficients, and sums of squares in a model."""

import pickle
import random

import pytest
import sympy
from support import R2

from sage_rcsdp import InputError, LimitError, Model, sos_bound, sum_of_squares, verify_certificate

from sage.misc.latex import latex
from sage.rings.qqbar import AA
from sage.rings.rational_field import QQ

x, y = R2.gens()


def lower_bound(f, **options):
    model = Model()
    t = model.variable("t")
    model.add_sos(f - t, **options)
    model.maximize(t)
    return model


def certified(solution):
    certificate = solution.certificate()
    assert verify_certificate(certificate.to_json())
    return certificate


@pytest.mark.parametrize("seed", range(10))
def test_arithmetic_agrees_with_sage(seed):
    rng, model = random.Random(seed), Model()
    f, g = (sum(rng.randint(-5, 5) * x**i * y**j for i in range(3) for j in range(3 - i)) for _ in range(2))
    V = model.polynomial([x, y], degree=2)
    model.add_zero([V(a, b) - f(a, b) for a in range(3) for b in range(3)])
    solution = model.solve()
    assert solution[V] == f and solution[V].parent() is R2
    assert solution[g * V.derivative(x) - V * x + 2] == g * f.derivative(x) - f * x + 2
    assert solution[V.derivative(x, y) + V.derivative(y, 2)] == f.derivative(x, y) + f.derivative(y, 2)
    assert solution[V(y, g)] == f(y, g) and solution[V(x=3)] == f(x=3) and solution[V(1, QQ(1) / 2)] == f(1, QQ(1) / 2)
    assert [solution[d] for d in V.gradient()] == f.gradient()


def test_identities_and_integrals():
    model, f = Model(), 3 * x**2 * y - x + 5
    V = model.polynomial([x, y], degree=3)
    model.add_zero((V - f).coefficients())
    solution = model.solve()
    assert solution[V] == f and solution[V.integral(x)] == x**3 * y - x**2 / 2 + 5 * x
    assert solution[V.coefficients()] == [5, -1, 0, 0, 0, 0, 0, 3, 0, 0]


def test_indeterminates_may_be_symbolic_or_in_a_real_part():
    model, s = Model(), sympy.Symbol("s")
    t = model.variable()
    model.add_sos((x - t).conjugate().real(), inequalities=[4 - x**2])
    model.add_sos(s + 1, inequalities=[1 - s**2])
    model.maximize(t)
    assert model.solve().value() == -2


def test_values_go_in_the_order_of_the_list():
    model = Model()
    V = model.polynomial([y, x], monomials=[y], name="a")
    assert str(V(2, 5)) == str((V + 0)(2, 5)) == "2*a_0" and str((V * x)(2, 5)) == "10*a_0"


@pytest.mark.parametrize(
    "f, options",
    [
        (x**4 + y**4 - x * y, {}),
        (x * y, {"inequalities": [2 - x**2 - y**2]}),
        (x + 2 * y, {"equations": [x**2 + y**2 - 1], "degree": 2}),
        (x**2 - AA(2).sqrt() * x + y**2, {}),
        (x, {"inequalities": [AA(3).sqrt() - x**2]}),
    ],
)
def test_bounds_agree_with_sos_bound(f, options):
    solution = lower_bound(f, **options).solve()
    assert solution.value() == sos_bound(f, **options).value()
    certificate = certified(solution)
    assert certificate.claim() == "optimal" and "Call real numbers (t) feasible" in certificate.statement()
    assert "matrix" not in certificate.statement() and "t" in latex(certificate)


def test_a_lyapunov_function():
    model, field = Model(), [-x + y - x**3, -x - y**3]
    V = model.polynomial([x, y], degree=4)
    model.add_zero(V(0, 0))
    model.add_sos(V - x**2 - y**2)
    model.add_sos(-sum(d * f for d, f in zip(V.gradient(), field)))
    solution = pickle.loads(pickle.dumps(pickle.loads(pickle.dumps(model)).solve()))
    W = solution[pickle.loads(pickle.dumps(V))]
    assert W(0, 0) == 0 and sum_of_squares(W - x**2 - y**2).exists()
    assert sum_of_squares(-sum(d * f for d, f in zip(W.gradient(), field))).exists()
    assert certified(solution).statement().count("is a sum of squares") == 2


def test_with_matrices_and_other_indeterminates():
    model, z = Model(), QQ["z"].gen()
    X = model.hermitian_matrix(2)
    model.add_psd(X)
    model.add_zero(X[0, 0] - 1)
    model.add_sos(z**2 - 2 * z + X[0, 1].imag())
    model.add_sos(X[0, 1].real() - x, inequalities=[4 - x**2])
    model.add_nonnegative(9 - X[1, 1])
    model.minimize(X[1, 1])
    solution = model.solve()
    assert solution.value() == 5 and certified(solution).claim() == "optimal" and len(solution.dual()) == 4


def test_a_length_is_a_rank_bound():
    f = x**4 + 2 * x**2 + 5
    assert [lower_bound(f, length=length).solve().value() for length in (None, 1)] == [5, 4]
    assert "at most 1 square" in certified(lower_bound(f, length=1).solve()).statement()


def test_infeasible_and_unbounded():
    assert certified(lower_bound(x**4 * y**2 + x**2 * y**4 - 3 * x**2 * y**2).solve()).claim() == "infeasible"
    assert certified(lower_bound(x**3).solve()).claim() == "infeasible"
    assert certified(lower_bound(x, inequalities=[-1 - x**2]).solve()).claim() == "unbounded"


def test_the_blocks_are_small():
    """Of 28 monomials, Newton's polytope leaves under half, and the changes of sign split those."""
    statement = lower_bound(x**6 * y**6 + x**2 + y**2).problem()._statement
    assert statement.matrix.size < 15 and max(len(rows) for rows, _ in statement.matrix.blocks) < 6


@pytest.mark.parametrize(
    "call, message",
    [
        (lambda M, t, V: M.add_sos(t * V), "product of two unknowns"),
        (lambda M, t, V: M.add_sos(V * V), "product of two unknowns"),
        (lambda M, t, V: M.add_sos(x, inequalities=[t - x]), "product of two unknowns"),
        (lambda M, t, V: M.add_sos(x * V, inequalities=[x], degree=2), "degree 2 of add_sos is too low .* degree 3"),
        (lambda M, t, V: M.add_sos([V, V]), "one real polynomial"),
        (lambda M, t, V: M.add_sos(V, length=-1), "length"),
        (lambda M, t, V: M.add_zero(V), "not of this model"),
        (lambda M, t, V: Model().add_sos(V), "of another model"),
        (lambda M, t, V: M.add_sos(V - Model().variable("s")), "of another model"),
        (lambda M, t, V: M.add_sos(V, inequalities=[Model().variable("s") - x]), "of another model"),
        (lambda M, t, V: M.add_sos(QQ["t"].gen() + 1 - t), "rename one of them"),
        (lambda M, t, V: M.polynomial([x]), "either a degree or a list of monomials"),
        (lambda M, t, V: M.polynomial([x + 1], 2), "list of indeterminates"),
        (lambda M, t, V: M.polynomial([x, x], 2), "twice"),
        (lambda M, t, V: M.polynomial([t], 2), "variable of the model"),
        (lambda M, t, V: M.polynomial([x], monomials=[y]), "not one of the indeterminates"),
        (lambda M, t, V: V(1), "given 1 values"),
        (lambda M, t, V: V(z=1), "no variable"),
        (lambda M, t, V: V.derivative(), "variables to differentiate by"),
        (lambda M, t, V: (M.add_sos(V), M.variable("x")), "is an indeterminate"),
        (lambda M, t, V: (M.add_sos(V), M.variable(integer=True), M.solve()), "integer variables and add_sos"),
    ],
)
def test_bad_input(call, message):
    model = Model()
    with pytest.raises(InputError, match=message):
        call(model, model.variable("t"), model.polynomial([x, y], 2))


def test_large_input_is_refused_at_once():
    with pytest.raises(LimitError, match="coefficients"):
        Model().polynomial([x, y], 2000)
    with pytest.raises(LimitError, match="sums of squares"):
        lower_bound(x**400 + y**400).solve()
