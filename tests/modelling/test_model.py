"""Models, Hermitian matrices, and several rank bounds."""

import io
import itertools
import json
import pickle
import random
import warnings

import numpy
import pytest
from support import agree, altered, claim, verifies

from sage_rcsdp import (
    InputError,
    LimitError,
    Model,
    NoAnswerError,
    RankConstrainedSDP,
    RoundedInputWarning,
    read_sdpa,
    write_sdpa,
)
from sage_rcsdp.routes.factor.layout import plain_form

from sage.matrix.constructor import matrix
from sage.matrix.special import block_matrix
from sage.misc.latex import latex
from sage.rings.qqbar import AA, QQbar
from sage.rings.rational_field import QQ
from sage.rings.real_double import RDF

i = QQbar.gen()


def unit_diagonal(model, X, rank):
    model.add_psd(X, rank)
    model.add_zero([X[k, k] - 1 for k in range(X.nrows())])
    return X


def two_cuts(seed, sizes=(3, 3), ranks=(1, 1)):
    """Two matrices of signs, which one inequality couples."""
    rng, model = random.Random(seed), Model()
    X, Y = (unit_diagonal(model, model.symmetric_matrix(m), r) for m, r in zip(sizes, ranks))
    entries = [M[place] for M in (X, Y) for place in itertools.combinations(range(M.nrows()), 2)]
    c, a = ([rng.randint(-5, 9) for _ in entries] for _ in range(2))
    model.minimize(sum(p * x for p, x in zip(c, entries)))
    model.add_nonnegative(sum(p * x for p, x in zip(a, entries)) - 3)
    return model, c, a


@pytest.mark.parametrize("algorithm", [None, "branch", "factor", "singular"])
@pytest.mark.parametrize("seed", range(3))
def test_two_bounds_against_all_signs(seed, algorithm):
    model, c, a = two_cuts(seed)
    cuts = [(p, q, p * q) for p in (1, -1) for q in (1, -1)]
    expected = min(numpy.dot(c, x + y) for x in cuts for y in cuts if numpy.dot(a, x + y) >= 3)
    solution = model.solve(algorithm)
    assert solution.value() == int(expected) and claim(solution) == "optimal"
    assert solution.certificate().problem() == model.problem() == solution.problem()


@pytest.mark.parametrize("seed", range(4))
def test_a_bound_on_a_constraint_is_the_same_as_on_the_matrix(seed):
    problem = two_cuts(seed, (3, 2), (2, None))[0].problem()
    B, scalar = problem.constraints()
    swapped = RankConstrainedSDP(
        B, problem.objective(), constraints=[problem.matrix(), scalar], equations=problem.equations()
    )
    solution = swapped.with_rank(2, constraint=0).solve()
    assert agree(solution, problem.solve()) and claim(solution) in ("optimal", "infeasible")


def test_every_status_under_a_second_bound():
    def status(build):
        model = Model()
        X, Y = model.symmetric_matrix(2), model.symmetric_matrix(2)
        model.add_psd(X, 1)
        model.add_psd(Y, 1)
        model.add_zero(X - matrix([[1, 1], [1, 1]]))
        build(model, Y)
        return model.solve()

    empty = status(lambda M, Y: M.add_zero([Y[0, 0] - 1, Y[1, 1] - 1, Y[0, 1]]))
    assert empty.status() == claim(empty) == "infeasible"
    assert status(lambda M, Y: (M.add_zero(Y[0, 1] - 1), M.minimize(Y[0, 0]))).status() == "unattained"
    ray = status(lambda M, Y: (M.add_zero(Y[0, 1]), M.maximize(Y[0, 0])))
    assert ray.status() == claim(ray) == "unbounded"
    # Without the bound this one has a ray.
    bounded = status(lambda M, Y: (M.add_zero([Y[0, 1], Y[1, 1] - 1]), M.maximize(Y[0, 0])))
    assert bounded.value() == 0 and bounded.problem().with_rank(None, 0).solve().status() == "unbounded"


def test_a_certificate_is_tied_to_every_bound():
    model = two_cuts(1, (3, 3), (1, None))[0]
    solution = model.solve()
    data = json.loads(solution.certificate().to_json())
    assert solution.minimizer()._location.rank(model.problem()._statement.constraints[0]) == 2
    first_rank, second_rank = (("problem", "hypotheses", k, 2) for k in (0, 1))
    assert not verifies(altered(data, second_rank, 1))
    # The value is -11, and below -19 with no bound.
    active = json.loads(two_cuts(3, (3, 3), (1, None))[0].solve().certificate().to_json())
    assert verifies(active) and not verifies(altered(active, first_rank, None))
    for wrong in (-1, "1", [1], True):
        with pytest.raises(InputError, match="malformed"):
            verifies(altered(data, second_rank, wrong))


@pytest.mark.parametrize("ranks", [(1, 1), (2, 1), (None, 1), (2, 0)])
def test_several_bounds_through_a_file(ranks):
    problem, file = two_cuts(2, ranks=ranks)[0].problem(), io.StringIO()
    with pytest.raises(InputError, match="convert=True"):
        write_sdpa(problem, file)
    with pytest.warns(UserWarning, match="rank bound"):
        write_sdpa(problem, file, convert=True)
    assert ("*RANK1" in file.getvalue()) == (1 in ranks)
    read = read_sdpa(io.StringIO(file.getvalue()))
    assert read._statement.rank_bounds == problem._statement.rank_bounds
    assert read.solve().value() == problem.solve().value()


def phases(size, rank, seed):
    rng, model = random.Random(seed), Model()
    H = unit_diagonal(model, model.hermitian_matrix(size, "H"), rank)
    C = numpy.array([[complex(rng.randint(-5, 5), rng.randint(-5, 5)) for _ in range(size)] for _ in range(size)])
    model.minimize((matrix(C + C.conj().T) * H).trace())
    return model, H, C + C.conj().T


@pytest.mark.parametrize("size, seed", [(3, 0), (4, 1), (5, 4), (6, 3)])
def test_hermitian_rank_is_complex_rank(size, seed):
    import scipy.optimize

    model, H, C = phases(size, 1, seed)
    solution, starts = model.solve(), numpy.random.default_rng(0).uniform(0, 7, (20, size))
    least = min(
        scipy.optimize.minimize(lambda a: (numpy.exp(-1j * a) @ C @ numpy.exp(1j * a)).real, a).fun for a in starts
    )
    assert float(solution.value_interval().center()) == pytest.approx(least, abs=1e-7)
    assert solution.minimizer().rank() == 1 and "rank 1" in repr(solution) and claim(solution) == "optimal"
    values = numpy.array([[complex(z) for z in row] for row in solution[H]])
    assert numpy.linalg.eigvalsh(values) == pytest.approx([0] * (size - 1) + [size], abs=1e-9)
    assert plain_form(model.problem()._program()).count == 2 * (size - 1)


@pytest.mark.parametrize("size, rank", [(2, 1), (3, 1), (3, 2)])
def test_complex_factors_with_no_constant_pivot(size, rank):
    """The first entry of the best vector is zero. The bound on eigenvalues is a Hermitian side matrix."""
    model = Model()
    H = model.hermitian_matrix(size)
    model.add_psd(H, rank)
    model.add_psd(1 - H)
    model.add_zero(H.trace() - rank)
    C = matrix(QQbar, [[9, 0, 0], [0, 1, 1 + i], [0, 1 - i, 2]])[:size, :size]
    model.minimize((C * H).trace())
    solution = model.solve("branch" if size == 2 else None, guess=size > 2)
    assert solution.value() == sum(sorted(map(AA, C.eigenvalues()))[:rank])
    assert solution.minimizer().matrix() == solution[H] and solution[H].rank() == rank


def test_duals_follow_the_constraints():
    model, C = Model(), matrix(QQbar, [[1, i], [-i, 3]])
    t = model.variable()
    model.add_psd(t + 7)
    model.add_psd(C - t, 2)
    model.add_nonnegative(9 - t)
    model.maximize(t)
    solution = model.solve()
    first, Z, last = solution.dual()
    assert first == last == 0 and Z.trace() == 1 and Z.is_hermitian() and (Z * solution[C - t]).is_zero()
    assert solution.dual(20)[1][0, 1].imag().overlaps(Z[0, 1].imag().interval(solution.value_interval().parent()))


@pytest.mark.full_sage
def test_data_of_every_kind_stay_exact():
    model = Model()
    X, t = model.symmetric_matrix(2, "X"), model.variable("α")
    model.add_zero(matrix(RDF, [[0.1, 0.2], [0.2, 0.7]]) - X / 3)
    model.add_psd(block_matrix([[t, X], [X, t]]))
    model.add_nonnegative(numpy.array([[1, 0.5]]) @ numpy.array(X))
    model.minimize(0.1 * t + QQ(1) / 3)
    solution = model.solve()
    assert solution[X] == matrix(QQ, [[3, 6], [6, 21]]) / 10 and solution[t] == max(solution[X].eigenvalues())
    assert solution.value() == solution["α"] / 10 + QQ(1) / 3 and r"\alpha" in latex(model)


def test_models_with_no_matrix_and_with_nothing():
    model = Model()
    assert model.solve().value() == 0 and repr(model) == "Model (empty)"
    x, y = model.variable(), model.variable()
    model.add_zero(x + y - 1)
    model.minimize(x)
    assert model.solve().status() == "unbounded"
    model.add_nonnegative([x, y])
    assert list(model.solve().minimizer()) == [0, 1] and model.bounds().lower() <= 0
    model.add_zero(1)
    assert claim(model.solve()) == "infeasible"


def test_models_and_their_results_pickle():
    model, H, _ = phases(4, 1, 1)
    solution = model.solve()
    data = pickle.dumps((model, H, solution, solution.minimizer(), solution[H[0, 1]]))
    model2, H2, solution2, point, value = pickle.loads(data)
    assert model2.problem() == model.problem() and H2 == H and repr(solution2) == repr(solution) and point.rank() == 1
    assert complex(solution2[H][0, 1]) == complex(point[H[0, 1]]) == complex(value)
    assert b"sage_rcsdp." not in data.replace(b"sage_rcsdp.saving", b"")


def test_a_large_variable():
    model, C = Model(), matrix(QQ, 60, 60, lambda j, k: j - 2 * k)
    X = unit_diagonal(model, model.symmetric_matrix(60), 1)
    model.minimize((C * X).trace())
    problem = model.problem()
    assert len(problem.objective_vector()) == 1830 and problem.objective_vector()[1] == C[0, 1] + C[1, 0]


@pytest.mark.parametrize(
    "call, message",
    [
        (lambda M, X, t: X > 0, "strict inequality.*margin"),
        (lambda M, X, t: X >= 0, "add_psd"),
        (lambda M, X, t: t <= 1, "add_nonnegative"),
        (lambda M, X, t: M.add_zero(t == 1), "Write a - b"),
        (lambda M, X, t: M.minimize(t * t), "not affine.*minimize_polynomial"),
        (lambda M, X, t: M.minimize(X), "scalar"),
        (lambda M, X, t: M.minimize(i * t), "not real"),
        (lambda M, X, t: M.minimize("t^2"), "never evaluated"),
        (lambda M, X, t: M.add_psd([X, X]), "each matrix"),
        (lambda M, X, t: M.add_psd([[X, 1], [1, X]]), "block_matrix"),
        (lambda M, X, t: M.add_psd(matrix([[1, 2], [0, 1]]) * X), "Hermitian part"),
        (lambda M, X, t: M.add_psd(X, 3), "from 0 to 2"),
        (lambda M, X, t: M.add_psd(X, rnk=1), "Did you mean rank"),
        (lambda M, X, t: M.solve(timelimit=1), "Did you mean time_limit"),
        (lambda M, X, t: M.solve().dual(digit=9), r"^dual\(\) has no keyword.*Did you mean digits"),
        (lambda M, X, t: abs(t), "semidefinite"),
        (lambda M, X, t: M.variable("X_0_1"), "already"),
        (lambda M, X, t: M.variable("X"), "already"),
        (lambda M, X, t: M.variable("a b"), "letter"),
        (lambda M, X, t: M.add_zero(Model().variable("s")), "not of this model"),
        (lambda M, X, t: M.solve()["X"], "matrix itself"),
    ],
)
def test_errors_name_the_remedy(call, message):
    model = Model()
    X, t = model.symmetric_matrix(2, "X"), model.variable("t")
    before = model.problem()
    with pytest.raises(InputError, match=message):
        call(model, X, t)
    assert model.problem() == before


@pytest.mark.parametrize("size, seed, unit", [(4, 1, 1), (5, 2, 10**20), (7, 1, 1)])
def test_a_hermitian_minimizer_of_high_degree_is_enclosed(size, seed, unit):
    model, H, C = phases(size, None, seed)
    model.minimize((matrix(C) * H).trace() * unit)
    solution = model.solve()
    assert not solution.minimizer()._location.is_exact() and claim(solution) == "optimal"
    X, Z = (numpy.array([[complex(z) for z in row] for row in M]) for M in (solution[H], solution.dual(20)[0]))
    Z /= float(unit)
    assert abs(X @ Z).max() < 1e-12 and abs(numpy.triu(Z - C, 1)).max() < 1e-12
    assert min(numpy.linalg.eigvalsh(X)[0], numpy.linalg.eigvalsh(Z)[0]) > -1e-12


def test_a_minimizer_below_the_bound_gets_its_rank_without_algebra():
    solution = phases(7, 2, 1)[0].solve("branch", guess=False)
    point = solution.minimizer()
    assert solution.methods() == ("branch",) and point.rank() == 1 and not point._location.is_exact()


def test_too_many_variables_are_refused_before_they_are_made(monkeypatch):
    monkeypatch.setattr("sage_rcsdp.modelling.model.MAX_VARIABLES", 100)
    model = Model()
    model.hermitian_matrix(9)
    monkeypatch.setattr("sage_rcsdp.inputs.arrays.self_adjoint", lambda *_: pytest.fail("entries were made"))
    with pytest.raises(LimitError, match="102 real variables"):
        model.symmetric_matrix(6)
    with pytest.raises(InputError, match="size of a matrix"):
        model.symmetric_matrix(700)
    assert repr(model) == "Model (81 real variables)"


def test_a_model_warns_once_of_rounded_numbers():
    model, rounded = Model(), numpy.random.default_rng(0).random(20)
    t = model.variable()
    with pytest.warns(RoundedInputWarning, match="20 numbers") as caught:
        model.add_nonnegative(rounded)
        model.add_psd(numpy.diag(rounded))
    assert [warning.filename for warning in caught] == [__file__]
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("default")
        model.add_nonnegative(rounded * t)
    assert [warning.category for warning in caught] == [RoundedInputWarning]


def test_a_model_keeps_its_last_bounds():
    model, other = Model(), Model()
    for stopped, cost in ((model, 1), (other, 2)):
        x, y, z = (stopped.variable() for _ in range(3))
        A = [[1 + z, x + y, y, y + z], [x + y, 1 - x, y - z, y], [y, y - z, 1 + y, x + z], [y + z, y, x + z, 1 - z]]
        stopped.add_psd(A, rank=2)
        stopped.maximize(cost * x + y + z)
        with pytest.raises(LimitError):
            stopped.solve("singular", max_degree=1)
    assert model.last_bounds().lower() <= model.solve().value() <= model.last_bounds().upper()
    model.variable()
    with pytest.raises(NoAnswerError):
        model.last_bounds()
