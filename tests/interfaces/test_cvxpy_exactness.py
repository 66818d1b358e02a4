"""Where CVXPY's tolerances, rules or orders of entries would give another problem; and the guard behind them."""

import pickle
import warnings

import numpy
import pytest

from sage_rcsdp import EngineError, InputError, LimitError, RoundedInputWarning, from_cvxpy
from sage_rcsdp.inputs import cvxpy_trees
from sage_rcsdp.inputs.unknowns import UNKNOWNS
from sage_rcsdp.interfaces.cvxpy_problems.epigraphs import Epigraphs
from sage_rcsdp.interfaces.cvxpy_problems.translation import Translation
from sage_rcsdp.solution import Solution

from sage.rings.infinity import Infinity
from sage.rings.rational_field import QQ

cp = pytest.importorskip("cvxpy")

needs_1_9 = pytest.mark.skipif(tuple(map(int, cp.__version__.split(".")[:2])) < (1, 9), reason="new in CVXPY 1.9")
x, y, X = cp.Variable(2), cp.Variable(), cp.Variable((2, 2))
S, wide = cp.Variable((2, 2), symmetric=True), cp.Variable((2, 3))
P, inf = numpy.array([[2.0, 1], [1, 2]]), numpy.inf


def least(objective, *constraints):
    return from_cvxpy(cp.Problem(cp.Minimize(objective), list(constraints))).solve().value()


def greatest(objective, *constraints):
    return from_cvxpy(cp.Problem(cp.Maximize(objective), list(constraints))).solve().value()


def tiny(value=-1e-11, shape=(), **attributes):
    return cp.Parameter(shape, value=value, **attributes)


def test_a_zero_form_is_zero():
    form = cp.quad_form(x, numpy.zeros((2, 2)))
    assert greatest(cp.sum(x) + form, x <= 1) == 2 == least(cp.sum(x) - form, x >= 1)
    assert least(y, form == y) == 0


def test_a_tiny_form_has_its_own_sign():
    assert greatest(cp.quad_form(x, -1e-11 * P), x[0] == 2) == -QQ(6) / 10**11
    assert least(cp.quad_form(x, 1e-11 * P), x[0] == 2) == QQ(6) / 10**11


@pytest.mark.parametrize("weights", [[1, 0], [0, 3]])
def test_a_mean_of_one_entry_is_that_entry(weights):
    assert least(cp.geo_mean(x, weights), x >= 1, x <= 2) == 1
    assert greatest(cp.geo_mean(x, weights), x >= 1, x <= 2) == 2


@needs_1_9
def test_the_weights_of_a_mean_run_down_the_columns():
    assert greatest(cp.geo_mean(X, [1, 1, 0, 0]), numpy.array([[1, 4], [9, 1]]) == X) == 3
    fixed = wide == numpy.array([[1, 4, 16], [9, 25, 49]])
    assert greatest(cp.geo_mean(wide, [0, 1, 1, 0, 0, 0]), fixed) == 6
    assert greatest(cp.geo_mean(wide, [1, 0, 1], axis=1) @ [1, 100], fixed) == 4 + 2100


@needs_1_9
def test_a_complex_symmetric_matrix_is_not_hermitian():
    Z = cp.Variable((2, 2), complex=True, symmetric=True)
    assert greatest(cp.imag(Z[0, 0]), cp.abs(Z) <= 1) == 1
    assert greatest(cp.imag(Z[0, 1] + Z[1, 0]), cp.abs(Z) <= 1) == 2
    assert greatest(cp.real(Z[0, 1] - Z[1, 0]), cp.abs(Z) <= 1) == 0
    W = cp.Variable((2, 2), imag=True, symmetric=True)
    assert greatest(cp.imag(cp.sum(W)), cp.abs(W) <= 1) == 4


@needs_1_9
def test_powers_without_approximation():
    for p in (2, 3, 4, 6):
        with pytest.raises(InputError, match="DCP"):
            least(cp.power(cp.abs(y) - 1, p, approx=False), y == 0)
    assert least(cp.power(y, 6, approx=False), y <= -2) == 64
    assert least(cp.power(y, 6), y <= -2) == Infinity


@pytest.mark.parametrize(
    "objective, message",
    [
        (tiny(nonneg=True) * cp.abs(y), "DCP"),
        (-tiny(1e-11, nonpos=True) * cp.abs(y), "DCP"),
        (tiny(numpy.array([1, -1e-11]), 2, nonneg=True) @ cp.square(x), "DCP"),
        (cp.square(cp.abs(y) + tiny(nonneg=True)), "DCP"),
        (cp.power(cp.abs(y) - 1, 3), "DCP"),
        (cp.quad_form(x, -1e-11 * P), "DCP"),
        (cp.quad_form(x, tiny(numpy.diag([1, -1e-11]), (2, 2), PSD=True)), "up to rounding"),
        (cp.quad_form(x, cp.psd_wrap(numpy.diag([1.0, -1]))), "indefinite"),
        (cp.dotsort(cp.abs(x), tiny(nonneg=True)), "DCP"),
        (cp.huber(y, tiny(nonneg=True)), "not negative"),
        (cp.quad_over_lin(y, tiny(nonneg=True)), "positive denominator"),
        (cp.lambda_max(S + numpy.array([[0, 1], [1 + 1e-12, 0]])), "exactly symmetric"),
        (cp.lambda_max(y * numpy.array([[0, 1], [1 + 1e-12, 0]])), "exactly symmetric"),
        (cp.power(y, 2 + 4e-16), "exponent"),
        (-cp.geo_mean(x, [1, 1e-11]), "weights"),
        (x[0] * x[1], "DCP"),
        (1 / y, "DCP"),
        (y / cp.Parameter(value=0), "by zero"),
        (y + cp.sqrt(-4.0), "outside its domain"),
        (y + cp.inv_pos(0), "outside its domain"),
        (y + cp.norm(numpy.ones(2)), "irrational"),
        (y + cp.lambda_max(numpy.array([[1, 1], [1, 0]])), "irrational"),
        (y + cp.exp(1), "give this constant as a number"),
        (y + inf, "not finite"),
        (cp.maximum(y, -inf), "not finite"),
    ],
)
def test_what_is_not_exactly_convex_is_refused(objective, message):
    with pytest.raises(InputError, match=message):
        least(objective, cp.abs(y) <= 1)


def test_a_tiny_weight_on_the_right_side_counts():
    assert greatest(tiny(nonneg=True) * cp.abs(y), y >= 2) == -QQ(2) / 10**11
    with pytest.raises(InputError, match="DCP"):
        least(y, tiny(nonneg=True) * cp.abs(y) <= -1)


def test_signs_are_known_through_compositions():
    Y, n = cp.Variable((2, 2), PSD=True), cp.Variable(nonpos=True)
    assert least(cp.square(cp.abs(y) + cp.trace(Y) - n + 1), y >= 1) == 4
    assert least(cp.square(cp.minimum(y, n) - 1), y <= -1) == 4
    assert least(cp.quad_form(cp.abs(x), P), x <= -1) == 6
    assert least(y, cp.power(cp.max(x), 3) <= y, x >= [2, -5]) == 8


def test_an_atom_with_the_weight_zero_keeps_its_domain():
    assert least(y + 0 * cp.sqrt(y - 3)) == 3


@pytest.mark.parametrize(
    "constant, value",
    [
        (cp.abs(cp.Parameter(value=-0.1)), "1/10"),
        (cp.norm1(numpy.array([1, -2])), 3),
        (cp.sqrt(100.0), 10),
        (cp.abs(cp.Constant(3 + 4j)), 5),
        (cp.norm(numpy.array([0.3, 0.4])), "1/2"),
        (cp.norm_inf(numpy.array([1, -2])), 2),
        (cp.pnorm(numpy.array([3, 4, -5]), 3), 6),
        (cp.power(cp.Parameter(value=8), -2 / 3), "1/4"),
        (cp.power(cp.Constant(-2), 3), -8),
        (cp.geo_mean(numpy.array([2, 8])), 4),
        (cp.harmonic_mean(numpy.array([1, 2])), "4/3"),
        (cp.min(P) + cp.max(P) + cp.pos(-1) + cp.sum(cp.cummax(P, axis=1)), 10),
        (cp.sum_largest(P, 2.5), "9/2"),
        (cp.dotsort(numpy.array([3, 1, 2]), numpy.array([-1, 2])), 5),
        (cp.huber(3, 1) + cp.huber(0.5, 1), "21/4"),
        (cp.quad_over_lin(P, 4), "5/2"),
        (cp.lambda_max(P) + 10 * cp.lambda_min(P), 13),
        (cp.lambda_max(numpy.array([[2, 1j], [-1j, 2]])), 3),
        (cp.sigma_max(numpy.array([[3, 0, 4], [0, 1, 0]])), 5),
        (cp.normNuc(numpy.array([[3, 0, 4], [0, 1, 0]])), 6),
        (cp.tr_inv(P), "4/3"),
        (cp.matrix_frac(numpy.array([1, 1]), cp.Constant(P)), "2/3"),
        (cp.prod(P), 4),
    ],
)
def test_atoms_of_constants_are_numbers(constant, value):
    assert least(constant * y, y == 1) == QQ(value) == greatest(y, y == constant)


def test_a_parameter_is_read_once():
    weight = cp.Parameter(value=2)
    model = from_cvxpy(cp.Problem(cp.Minimize(cp.abs(weight) * cp.abs(y)), [y >= 1]))
    weight.value = 5
    assert model.solve().value() == 2


def test_infinite_sides():
    upper = numpy.array([1, inf])
    assert greatest(x[0], x <= upper, x >= -inf) == 1 and greatest(x[1], x <= upper) == Infinity
    assert least(cp.sum(x), -x <= 2 * cp.Constant(upper), cp.abs(x) <= inf, x[1] >= 0) == -2
    assert least(y, y <= -inf) == Infinity == least(y, y >= inf)
    for constraint in (y == inf, inf * y <= 1, y + inf <= inf):
        with pytest.raises(InputError, match="not finite"):
            least(y, constraint)


def test_a_model_warns_once():
    rounded = numpy.random.default_rng(0).random((3, 20, 2))
    with pytest.warns(RoundedInputWarning, match="120 numbers") as caught:
        from_cvxpy(cp.Problem(cp.Minimize(cp.sum(x)), [A @ x >= 1 for A in rounded]))
    assert [(warning.filename, "matrix_frac" in str(warning.message)) for warning in caught] == [(__file__, False)]


def test_the_matrix_fraction_of_an_array_is_rounded():
    with pytest.warns(RoundedInputWarning, match=r"CVXPY has rounded.*Constant\(P\)"):
        assert least(cp.matrix_frac(x, P), x == 1) != QQ(2) / 3
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert least(cp.matrix_frac(x, cp.Constant(P)), x == 1) == QQ(2) / 3


@pytest.mark.parametrize(
    "objective",
    [
        lambda: cp.sum(cp.Variable((700, 700))),
        lambda: cp.trace(cp.Variable((700, 700), PSD=True)),
        lambda: cp.real(cp.trace(cp.Variable((500, 500), hermitian=True))),
        lambda: cp.sum(cp.Variable(150_000)) + cp.sum(cp.Variable(150_000)),
        lambda: cp.sum(cp.abs(cp.Variable(150_000))),
        lambda: cp.trace(cp.diag(cp.Variable(10_000))),
    ],
)
def test_a_large_problem_is_refused_before_any_entry_is_made(objective, monkeypatch):
    monkeypatch.setattr(cvxpy_trees, "entries_of", lambda *_: pytest.fail("entries were made"))
    with pytest.raises(LimitError, match="over the limit"):
        from_cvxpy(cp.Problem(cp.Minimize(objective())))


@pytest.mark.parametrize("attribute", ["complex", "imag", "symmetric", "hermitian", "PSD", "diag", "nonneg"])
def test_unknowns_are_counted_from_the_shape(attribute):
    variable = cp.Variable((3, 3), **{attribute: True})
    names = set().union(*(f.variables() for f in cvxpy_trees.entries_of(variable, "v").flat))
    assert cvxpy_trees.count_unknowns(variable) == len(names)


ATOMS = [
    cp.abs(y), cp.max(x), -cp.min(x), cp.norm_inf(x), cp.norm(x), -cp.harmonic_mean(x), cp.power(y, 3), cp.square(y),
    -cp.geo_mean(x), cp.quad_over_lin(x, y), cp.quad_form(x, P), cp.huber(y), cp.sum_largest(x, 1),
    cp.dotsort(x, [1, 2]), cp.lambda_max(S), cp.lambda_sum_largest(S, 1), cp.sigma_max(wide), cp.normNuc(wide),
    cp.matrix_frac(x, S),
]  # fmt: skip
FIXED = [x == [1, 4], y == 2, numpy.array([[2, 1], [1, 1]]) == S, wide == numpy.array([[1, 0, 2], [0, 1, 0]])]


def shift_epigraphs(monkeypatch, error):
    right = Epigraphs.of
    monkeypatch.setattr(Epigraphs, "of", lambda self, atom: right(self, atom) + error)


@pytest.mark.parametrize("atom", ATOMS, ids=lambda atom: str(atom)[:14])
@pytest.mark.parametrize("sign", [1, -1])
def test_the_guard_sees_an_epigraph_that_is_slightly_wrong(atom, sign, monkeypatch):
    shift_epigraphs(monkeypatch, sign * QQ(10) ** -11)
    with pytest.raises(EngineError, match="the objective is"):
        least(atom, *FIXED)


def test_the_guard_sees_a_violated_inequality_and_survives_a_pickle(monkeypatch):
    shift_epigraphs(monkeypatch, -QQ(1) / 10)
    model = from_cvxpy(cp.Problem(cp.Maximize(y), [y >= 0, cp.square(y) <= 1]))
    for call in (model.solve, model.bounds, pickle.loads(pickle.dumps(model)).solve):
        with pytest.raises(EngineError, match=r"violates constraints\[1\]"):
            call()


@pytest.mark.parametrize("constraint", [y == 1, S >> 2 * numpy.eye(2), cp.SOC(y, x)], ids=["zero", "PSD", "SOC"])
def test_the_guard_sees_a_constraint_that_is_lost(constraint, monkeypatch):
    problem = cp.Problem(cp.Minimize(y + cp.trace(S)), [y >= 0, S >= 0, x == 1, constraint])
    run = Translation.run

    def losing_it(self):
        constraints = self._reading.source.constraints
        lost = constraints.pop()
        del self._reading.originals[lost]
        found = run(self)
        constraints.append(lost)
        return found

    monkeypatch.setattr(Translation, "run", losing_it)
    with pytest.raises(EngineError, match=r"violates constraints\[3\]"):
        from_cvxpy(problem).solve()


def test_the_guard_sees_a_domain_that_is_lost(monkeypatch):
    monkeypatch.setattr(Epigraphs, "_of_power", lambda self, *_: UNKNOWNS.zero())
    with pytest.raises(EngineError, match="domain of the atom power"):
        least(y - cp.sqrt(y), y >= -1)


def test_the_guard_sees_a_minimizer_that_is_found_later(monkeypatch):
    shift_epigraphs(monkeypatch, 1)
    model = from_cvxpy(cp.Problem(cp.Minimize(cp.square(y))))
    with monkeypatch.context() as patch:
        patch.setattr(Solution, "_take", lambda self, outcome: vars(self).update(_outcome=outcome, _points=[]))
        solution = model.solve()
    with pytest.raises(EngineError, match="the objective is"):
        solution[y]


def test_the_guard_lets_a_pole_pass():
    assert least(cp.matrix_frac(x, S) + cp.trace(S), x == [3, 4]) == 10
    assert least(cp.matrix_frac(x, S) + cp.trace(S), x == 1) ** 2 == 8
    assert least(cp.quad_over_lin(x, y) + y) == 0 == least(cp.harmonic_mean(x) * -1, x[0] == 0, x[1] == 1)


def test_a_model_may_be_given_another_objective():
    named = cp.Variable(name="u")
    model = from_cvxpy(cp.Problem(cp.Minimize(cp.square(named)), [cp.abs(named) <= 2]))
    model.maximize(UNKNOWNS.variable("u"))
    assert model.solve().value() == 2
