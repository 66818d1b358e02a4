"""Algebraic data in models, sums of squares, the backend, plots and the paper's routines."""

import itertools
import pickle

import pytest
import sympy
from algebraic import ROOT2, ROOT3, ROOT5, conjugate_fields, t
from support import R2, claim

from sage_rcsdp import (
    CheckReg,
    ExactSDPBackend,
    Model,
    Optimize,
    Project,
    RankConstrainedSDP,
    RationalParametrization,
    RatPar,
    SolveSDP,
    Union,
    all_sums_of_squares,
    gallery,
    gram_spectrahedron,
    shortest_sum_of_squares,
    sos_bound,
    sum_of_squares,
)

from sage.matrix.constructor import matrix
from sage.misc.functional import sqrt
from sage.modules.free_module_element import vector
from sage.numerical.sdp import SemidefiniteProgram
from sage.rings.integer_ring import ZZ
from sage.rings.number_field.number_field import CyclotomicField, QuadraticField
from sage.rings.qqbar import AA, QQbar
from sage.rings.rational_field import QQ

pytestmark = pytest.mark.full_sage
K = QuadraticField(2)
s = K.gen()
x, y = R2.change_ring(K).gens()
CIRCLE = matrix([[s + x, y], [y, s - x]])


@pytest.mark.parametrize("root", [sqrt(2), sympy.sqrt(2), ROOT2, s], ids=type)
def test_a_model_takes_each_kind_on_either_side(root):
    model = Model()
    X, u = model.symmetric_matrix(2, "X"), model.variable("u")
    model.add_psd(X)
    model.add_zero([X[0, 0] - root, root * X[1, 1] - 1, u * root - X[0, 1] / root])
    model.maximize(root + u)
    for found in (model, pickle.loads(pickle.dumps(model))):
        sol = found.solve()
        assert sol.value() == sol[root + u] == ROOT2 + QQ(1) / 2 and claim(sol) == "optimal"
    assert repr((1 + root) * u) == "(sqrt2 + 1)*u"


@pytest.mark.parametrize("omega", [QQbar.zeta(3), CyclotomicField(3).gen()])
def test_three_states_with_roots_of_unity_are_told_apart_two_times_in_three(omega):
    states = [matrix([[1, omega**-k], [omega**k, 1]]) / 2 for k in range(3)]
    model = Model()
    effects = [model.hermitian_matrix(2) for _ in states]
    for E in effects:
        model.add_psd(E)
    model.add_zero(sum(effects) - 1)
    model.maximize(sum((rho * E).trace() for rho, E in zip(states, effects)) / 3)
    sol = model.solve()
    assert sol.value() == QQ(2) / 3 and claim(sol) == "optimal"
    assert sol[effects[1]] == states[1].change_ring(QQbar) * 2 / 3


def test_weights_of_a_cut():
    assert gallery.max_cut([(0, 1, sqrt(2)), (1, 2, 1), (2, 0, ROOT3)], weighted=True).solve().value() == ROOT2 + ROOT3


@pytest.mark.parametrize("field", [K, AA, *conjugate_fields(t**2 - 2)])
def test_squares_stay_in_the_field_of_the_data(field):
    (u, v), root = R2.change_ring(field).gens(), ROOT2 if field is AA else field.gen()
    f = (u**2 - root * v) ** 2 + (3 + root) * (u * v - 1) ** 2
    for result in (sum_of_squares(f), pickle.loads(pickle.dumps(sum_of_squares(f)))):
        assert result.field().degree() == 2 and claim(result) == "sum of squares"
        assert sum(weight * g**2 for weight, g in result.terms()) == f
        assert result.certificate().problem() == f and "where sqrt2 = 1.41" in repr(result)


def test_squares_in_a_larger_field_and_of_a_given_length():
    f = x**4 + s * y**4
    results = all_sums_of_squares(f, 2)
    assert sorted(result.field().degree() for result in results) == [2, 4]
    assert all(sum(w * g**2 for w, g in result.terms()) == f and claim(result) for result in results)
    assert shortest_sum_of_squares(s * (x + s * y) ** 2).length() == 1
    assert claim(sum_of_squares(x**2 + s * y**2 + 1, 2)) == "too few squares"
    P, monomials = gram_spectrahedron(f)
    assert vector(monomials) * P.matrices()[0] * vector(monomials) == f


def test_no_sum_of_squares():
    near = QQ(ROOT2.n(100).simplest_rational()) + QQ(10) ** -25
    assert claim(sum_of_squares(x**2 + s - near)) == "negative"
    assert claim(sum_of_squares(x**4 * y**2 + x**2 * y**4 - s * x**2 * y**2 + 1)) == "separated"


def test_squares_under_constraints():
    disc = s - x**2 - y**2
    result = sum_of_squares(s - 2 * x * y, inequalities=[disc])
    assert sum(p * g for p, g in result.identity()) == s - 2 * x * y and claim(result) == "identity"
    assert claim(sum_of_squares(1 - 2 * x * y, inequalities=[disc])) == "no identity"
    bound = sos_bound(x + y, equations=[disc])
    assert bound.value() == -(2 * ROOT2).sqrt() and claim(bound) == "optimal" and len(bound.identity()) == 2
    assert sos_bound(x**4 - s * x**2 + s).value() == ROOT2 - QQ(1) / 2


@pytest.mark.parametrize("root", [sqrt(2), ROOT2, s], ids=type)
def test_the_backend(root):
    p = SemidefiniteProgram(solver=ExactSDPBackend)
    v = p.new_variable()
    p.set_objective(v[0] * root)
    p.add_constraint(matrix([[0, 1], [1, 0]]) * v[0] <= matrix([[root, 0], [0, root / 2]]))
    assert p.solve() == ROOT2 and p.get_values(v[0]) == 1
    assert p.slack(0)[0, 0] == ROOT2 and (p.slack(0) * p.dual_variable(0)).is_zero()


def test_a_picture():
    from sage_rcsdp.plotting.scene import Scene

    P = RankConstrainedSDP(CIRCLE, x, 1)
    assert len(P.solve().plot()) > 2
    scene = Scene(P._statement.native, [], None, None)
    scene.find_critical_points(True, None)
    assert sorted(point[0] for point, _ in scene.critical[1]) == pytest.approx([-(2**0.5), 2**0.5])
    assert len(gallery.elliptope([1, 2, 3]).plot(["x", "y"], at={"z": 1 / sqrt(2)})) > 2


def test_the_steps_of_the_paper_stay_over_the_field():
    assert CheckReg(CIRCLE, 1) and not CheckReg(matrix([[x - s, 0], [0, y]]), 1)
    projected = Project(Optimize(CIRCLE, [1, s], 1))
    ring = projected[0].ring()
    assert ring.base_ring().degree() == 2 and projected[0].gens() == [ring(y**2 - QQ(4) / 3), ring(x - y / s)]
    Q = RatPar(projected[0])
    assert (
        Q == SolveSDP(CIRCLE, [1, s], 1) == SolveSDP(CIRCLE, [1, s], 1, literal=True) == pickle.loads(pickle.dumps(Q))
    )
    assert Q.degree() == Q.polynomials()[0].degree() == 2 and RationalParametrization(Q.polynomials()) == Q
    points = SolveSDP(CIRCLE, [1, s], 1).real_points()
    assert sorted(point[1] for point in points) == [-2 / ROOT3, 2 / ROOT3] and {point.rank() for point in points} == {1}


def test_sets_over_different_fields_unite():
    u, v = R2.change_ring(AA).gens()
    one, other = RatPar(x.parent().ideal(x - s, y)), RatPar(u.parent().ideal(u - ROOT5, v))
    both = RatPar(R2.ideal(R2("x^2 - 2"), R2("y")))
    assert [point[0] for point in one.real_points()] == [ROOT2]
    assert Union(one, both) == both and Union(Union(both, other), one).degree() == 3
    assert sorted(point[0] for point in Union(one, other).real_points()) == [ROOT2, ROOT5]


def test_the_600_cell_meets_the_bound_of_delsarte():
    """As in the recipe for the icosahedron, with Gegenbauer's polynomials of dimension 4 and degrees up to 18."""
    gegenbauer, cosine = [t**0, t], (1 + sqrt(5)) / 4
    for k in range(2, 19):
        gegenbauer.append((2 * k * t * gegenbauer[-1] - (k - 1) * gegenbauer[-2]) / (k + 1))
    model = Model()
    a, X, Y = [model.variable() for _ in range(18)], model.symmetric_matrix(10), model.symmetric_matrix(9)

    def coefficient(G, m):
        return sum(G[i, m - i] for i in range(G.nrows()) if 0 <= m - i < G.nrows())

    for m in range(19):
        f = sum(weight * g[m] for weight, g in zip([1, *a], gegenbauer))
        on_the_interval = cosine * coefficient(Y, m) + (cosine - 1) * coefficient(Y, m - 1) - coefficient(Y, m - 2)
        model.add_zero(f + coefficient(X, m) + on_the_interval)
    model.add_nonnegative(a)
    model.add_psd(X)
    model.add_psd(Y)
    model.minimize(1 + sum(a))
    sol = model.solve()
    assert sol.value() == 120 and claim(sol) == "optimal"


def test_the_worst_case_of_seven_silver_steps():
    """Gradient descent on a smooth convex function. G is the Gram matrix of the start and the gradients."""
    rho, model = 1 + sqrt(2), Model()
    G, f = model.symmetric_matrix(9), [*(model.variable() for _ in range(8)), 0]
    start, *gradients = matrix.identity(G.base_ring(), 9).rows()
    points = [start]
    for i, g in enumerate(gradients[:7], 1):
        points.append(points[-1] - (1 + rho ** (ZZ(i).valuation(2) - 1)) * g)
    triples = zip([*points, 0 * start], [*gradients, 0 * start], f)
    for (p, g, u), (q, h, v) in itertools.permutations(triples, 2):
        model.add_nonnegative(u - v - h * G * (p - q) - (g - h) * G * (g - h) / 2)
    model.add_nonnegative(1 - G[0, 0])
    model.add_psd(G)
    model.maximize(f[7])
    sol = model.solve()
    assert sol.value() == 1 / (4 * (1 + ROOT2) ** 3 - 2) and claim(sol) == "optimal"
