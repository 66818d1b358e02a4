import pytest

from sage_rcsdp import ExactSDPBackend, InputError, NoAnswerError, gallery

from sage.matrix.constructor import matrix
from sage.numerical.sdp import SDPSolverException, SemidefiniteProgram
from sage.rings.infinity import Infinity
from sage.rings.qqbar import AA
from sage.rings.rational_field import QQ
from sage.rings.real_double import RDF
from sage.rings.real_mpfr import RR

pytestmark = pytest.mark.full_sage
ONE, FLIP, SWAP = matrix([[1, 0], [0, 1]]), matrix([[1, 0], [0, -1]]), matrix([[0, 1], [1, 0]])


def model(**options):
    p = SemidefiniteProgram(solver=ExactSDPBackend, **options)
    return p, p.new_variable()


@pytest.mark.parametrize("ring", [QQ, RR, RDF])
def test_values_duals_and_slacks(ring):
    p, x = model()
    p.set_objective(x[0] + x[1] + 5)
    p.add_constraint(matrix(ring, FLIP) * x[0] + matrix(ring, SWAP) * x[1] <= matrix(ring, ONE) / 10)
    root = AA(2).sqrt()
    assert p.solve() == 5 + root / 10 and p.get_values(x) == {0: root / 20, 1: root / 20}
    Z = p.dual_variable(0)
    assert (Z * FLIP).trace() == (Z * SWAP).trace() == 1 and (Z * p.slack(0)).is_zero() and p.slack(0).rank() == 1
    with pytest.raises(IndexError):
        p.dual_variable(7)


def test_floats_and_fractions_are_both_exact():
    p, x = model(maximization=False)
    p.set_objective(x[0])
    p.add_constraint(matrix(RR, [[0.123456789012]]) * x[0] >= matrix([[QQ(1) / 7]]))
    assert p.solve() == QQ(10**12) / (7 * 123456789012)


def test_equalities_scalars_and_late_variables(capsys):
    p, x = model()
    p.add_constraint(FLIP * x[0] + SWAP * x[1] <= ONE)
    p.add_constraint(ONE * x[0] == ONE * QQ(3) / 5)
    p.add_constraint(x[2] - x[1] - 1)
    p.set_objective(x[2])
    assert p.solve() == QQ(9) / 5 and p.number_of_constraints() == 4
    duals = [p.dual_variable(i) for i in range(4)]
    assert duals[0].trace() + QQ(3) / 5 * (duals[1] - duals[2]).trace() + duals[3][0, 0] == QQ(9) / 5
    assert repr(0.5 + x[0] * QQ(3) / 2 - x[1]) == "1/2 + 3/2*x_0 - x_1"
    p.show()
    assert "Maximization" in capsys.readouterr().out


def test_a_rank_bound():
    p, x = model(maximization=False)
    A = gallery.elliptope().matrices()
    p.set_objective(x[0] + x[1] + x[2])
    p.add_constraint(sum(A[k + 1] * x[k] for k in range(3)) >= -A[0])
    p.solver_parameter("rank", 1)
    assert p.solve() == -1 and p.slack(0).rank() == p.solver_parameter("rank") == 1
    with pytest.raises(NoAnswerError, match="rank bound"):
        p.dual_variable(0)
    p.solver_parameter("rank", Infinity)
    assert p.solve() == -QQ(3) / 2
    p.solver_parameter("rank", 0)
    with pytest.raises(SDPSolverException, match="Infeasible"):
        p.solve()


def test_intervals_for_a_huge_degree():
    problem, (p, x) = gallery.random_problem(8, 12, bounded=True, small=True), model(maximization=False)
    A = problem.matrices()
    p.set_objective(sum(a * x[k] for k, a in enumerate(problem.objective_vector())))
    p.add_constraint(sum(M * x[k] for k, M in enumerate(A[1:])) >= -A[0])
    p.solver_parameter("digits", 40)
    value = p.solve()
    assert value.absolute_diameter() < 1e-40 and (value + p.dual_variable(0).trace()).contains_zero()


def test_errors():
    p, x = model()
    with pytest.raises(InputError, match="not symmetric"):
        p.add_constraint(matrix([[0, 1], [0, 0]]) * x[0] <= ONE)
    with pytest.raises(InputError, match="no solver parameter"):
        p.solver_parameter("rnak", 1)
    with pytest.raises(NoAnswerError, match="call solve"):
        p.get_values(x)
    p.set_objective(x[0])
    p.add_constraint(ONE * x[0] >= ONE)
    with pytest.raises(SDPSolverException, match="Unbounded"):
        p.solve()


def test_several_rank_bounds_and_formats():
    p, x = model()
    p.set_objective(-x[0] - 2 * x[1])
    p.add_constraint(matrix([[-1]]) * x[0] <= matrix([[0]]))
    p.add_constraint(FLIP * x[0] <= ONE / 3)
    p.add_constraint(matrix([[-1]]) * x[1] <= matrix([[0]]))
    p.add_constraint(SWAP * x[1] <= matrix([[1, 0], [0, 2]]))
    assert f"{p.solve():.3f}" == "0.000"
    p.solver_parameter("rank", {1: 1, 3: 1})
    assert p.solve() == -QQ(1) / 3 - 2 * AA(2).sqrt() and f"{p.solve():.3f} {p.get_values(x[0]):.2f}" == "-3.162 0.33"
    p.solver_parameter("digits", 30)
    assert f"{p.get_values(x[1]):.20f}" == "1.41421356237309504880" and p.slack(3).det().contains_zero()
    p.solver_parameter("rank", {4: 1})
    with pytest.raises(InputError, match="from 0 to 3"):
        p.solve()
