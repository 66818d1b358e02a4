"""Branch and bound, and its agreement with the other routes."""

import itertools
import os
import pickle
import random
import re
import signal
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import nonconvex
import numpy
import pytest
from support import agree, claim, sparse_problem

from sage_rcsdp import LimitError, NoAnswerError, RankConstrainedSDP, gallery, minimize_polynomial, sum_of_squares
from sage_rcsdp.engines.quadratic import local
from sage_rcsdp.programs.quadrics import trees
from sage_rcsdp.programs.quadrics.regions import Region
from sage_rcsdp.routes.factor.branch import course, first_box, incumbents, node, search
from sage_rcsdp.routes.factor.branch.shaving import schedule, slices

from sage.matrix.constructor import matrix
from sage.rings.polynomial.polynomial_ring_constructor import PolynomialRing
from sage.rings.rational_field import QQ

a, b, c = PolynomialRing(QQ, 3, "v").gens()


def heads(solution, count):
    return sorted(tuple(point.coordinates()[:count]) for point in solution.minimizers())


@pytest.mark.full_sage
@pytest.mark.parametrize("algorithm", ["branch", "factor", None])
def test_ties_are_listed(algorithm):
    solution = nonconvex.three_minimizers().solve(algorithm)
    assert solution.value() == -2 and heads(solution, 2) == [(1, 2), (2, 2), (2, 3)]
    assert (algorithm or "branch") in solution.methods() and solution.is_proved() and claim(solution) == "optimal"


def test_bounds_that_the_relaxation_hides():
    solution = nonconvex.hidden_box().solve("branch")
    assert solution.methods() == ("branch",) and solution.value() == -4 and claim(solution) == "optimal"
    assert heads(solution, 3) == [(QQ(1) / 2, 0, 3), (2, 0, 0)]


def test_a_box_that_only_the_level_gives():
    problem = nonconvex.lifted(a * a + 2 * b * b + c * c - a, [a * b - 1, (a - c) ** 2 - 4, 1 - b * c, a * c + 1])
    solution = problem.solve("branch", guess=False)
    assert solution.methods() == ("branch",) and claim(solution) == "optimal"
    assert agree(solution, problem.solve("factor"))


def test_a_side_matrix():
    solution = nonconvex.nearest_correlation().solve()
    assert solution.methods() == ("branch",) and claim(solution) == "optimal"
    assert (
        abs(float(solution.value_interval(12).center()) - 0.308204154794) < 1e-11 and solution.minimizer().rank() == 2
    )


@pytest.mark.parametrize("algorithm", ["branch", "factor"])
def test_infeasible_by_rank_alone(algorithm):
    solution = nonconvex.odd_cycle().solve(algorithm)
    assert solution.status() == "infeasible" and algorithm in solution.methods() and solution.is_proved()
    assert claim(solution) == "infeasible" and "rank bound" in solution.certificate().proves()


@pytest.mark.parametrize("size, seed", [(7, 0), (9, 1), (14, 2)])
def test_cuts_against_all_signs(size, seed):
    problem = nonconvex.correlation(size, 1, seed)
    signs = numpy.array([(1, *rest) for rest in itertools.product((1, -1), repeat=size - 1)])
    i, j = numpy.triu_indices(size, 1)
    values = (signs[:, i] * signs[:, j]) @ numpy.array(problem.objective_vector(), int)
    solution = problem.solve("branch")
    assert solution.value() == values.min() and claim(solution) == "optimal"
    assert heads(solution, size - 1) == sorted(tuple(row[1:]) for row in signs[values == values.min()].tolist())


def test_all_largest_cuts_of_an_odd_cycle(monkeypatch):
    monkeypatch.setattr(incumbents, "_LISTED_SIGNS", 3)  # so that the first tree steps over the ties
    solution = gallery.max_cut([(k, (k + 1) % 7) for k in range(7)]).solve()
    assert solution.value() == 6 and len(solution.minimizers()) == 7


def test_minimizers_that_are_not_isolated():
    """Burer and Letchford's example, of value -1, is least along segments."""
    f = QQ(9) / 4 * a * a + 6 * a * b + 6 * a * c + b * c - c * c - 3 * a - b
    solution = nonconvex.lifted(f, [v - v * v for v in (a, b, c)]).solve("branch")
    assert solution.methods() == ("branch",) and solution.value() == -1 and claim(solution) == "optimal"


def test_irrational_ties():
    problem = nonconvex.lifted(a * b - 2 * b * c + a * a, [1 - a * a - b * b - c * c, 1 - 3 * (a - b) ** 2, a * c])
    solution = problem.solve("branch")
    assert len(solution.minimizers()) == 2 and agree(solution, problem.solve("factor"))
    assert claim(solution) == "optimal"


@pytest.mark.parametrize("seed", range(12))
def test_the_routes_agree_on_dense_data(seed):
    problem = gallery.random_problem(*[(3, 3, 1), (4, 4, 2), (4, 3, 2)][seed % 3], seed=seed, small=True, bounded=True)
    solutions = [problem.solve(algorithm, guess=False) for algorithm in ("continuation", "branch")]
    solutions += [problem.solve("factor", guess=False)] if seed % 3 == 0 else []
    assert all(agree(solutions[0], other) for other in solutions[1:])
    assert "branch" in solutions[1].methods() and claim(solutions[1]) in ("optimal", "infeasible")


@pytest.mark.parametrize("seed", range(16, 40))
def test_the_routes_agree_on_degenerate_data(seed):
    A, objective, rank = sparse_problem(seed)
    trace = 5 - A.trace()
    problem = RankConstrainedSDP(A, objective, rank or A.nrows() - 1, constraints=[trace] * (seed % 2))
    expected = problem.solve("singular", guess=False)
    for algorithm in ("branch", "factor"):
        solution = problem.solve(algorithm, guess=False)
        assert (solution.status(), solution.value()) == (expected.status(), expected.value())


@pytest.mark.parametrize("seed", [17, 37])
def test_an_empty_relaxation_closes_a_node_before_any_point_is_known(seed):
    A, objective, _ = sparse_problem(seed)
    solution = RankConstrainedSDP(A, objective, 3, constraints=[5 - A.trace()]).solve("branch", guess=False)
    assert solution.status() == "infeasible" and solution.methods() == ("branch",)


@pytest.mark.parametrize("seed", range(6))
def test_the_units_do_not_matter(seed):
    problem, rng = nonconvex.two_ellipsoids(seed), random.Random(seed)
    units = [QQ(10) ** rng.randint(-30, 30) for _ in range(16)]
    x = [unit * v for unit, v in zip(units, problem.variables())]
    D = matrix.diagonal(QQ, units[9:13])
    scaled = RankConstrainedSDP(
        D * problem.matrix().apply_map(lambda entry: entry(*x), x[0].parent()) * D,
        problem.objective()(*x) * units[13],
        1,
        constraints=[G[0, 0](*x) * unit for G, unit in zip(problem.constraints(), units[14:])],
    )
    solution = scaled.solve("branch", guess=False)
    assert "branch" in solution.methods() and claim(solution) == "optimal"
    assert (solution.value_interval(90) / units[13]).overlaps(problem.solve("factor").value_interval(40))


LIES = {
    "high": lambda x, rng: replace(x, bound=x.bound + 1, value=x.value + 1),
    "a little high": lambda x, rng: replace(x, bound=x.bound + 1e-3),
    "multipliers": lambda x, rng: replace(x, bound=x.bound + 0.1, y=x.y * rng.normal(1, 0.5, len(x.y))),
    "signs": lambda x, rng: replace(x, bound=abs(x.bound) + 0.1, y=-x.y),
    "nan": lambda x, rng: replace(x, y=x.y * numpy.nan),
}


@pytest.mark.parametrize("lie", LIES)
@pytest.mark.parametrize("make", [nonconvex.three_minimizers, lambda: nonconvex.two_ellipsoids(1, 2)])
def test_a_lying_relaxation_changes_no_answer(lie, make, monkeypatch):
    """The local search is silenced too, so that a false bound would lose the minimizer."""
    expected, honest, rng = make().solve("factor"), node.iterates, numpy.random.default_rng(0)

    def lying(*arguments):
        lies = rng.random() < 0.5
        return (LIES[lie](x, rng) if lies else x for x in honest(*arguments))

    for module in (node, first_box):
        monkeypatch.setattr(module, "iterates", lying)
    monkeypatch.setattr(local.LocalSearch, "_lowered", lambda self, w: w)
    monkeypatch.setattr(search, "MOST_NODES", 150)
    assert agree(make().solve("branch"), expected)


def test_a_lying_local_search_changes_no_answer(monkeypatch):
    expected = nonconvex.three_minimizers().solve("factor")
    monkeypatch.setattr(local.LocalSearch, "from_start", lambda self, w: w * numpy.array([1, 3, -2]))
    monkeypatch.setattr(search, "MOST_NODES", 100)
    assert agree(nonconvex.three_minimizers().solve(), expected)


def test_bounds_stop_at_their_gap():
    problem = nonconvex.correlation(16, 2, 1)
    bounds, value = problem.bounds(gap=0.02), problem.solve().value_interval(60)
    assert bounds.lower() < value <= bounds.upper() and bounds.upper() - bounds.lower() <= -0.02 * bounds.lower()
    for copy in (bounds, pickle.loads(pickle.dumps(bounds))):
        certificate = copy.certificate()
        assert certificate.claim() == "bounds" and certificate.verify()
        assert certificate._ends() == (bounds.lower(), bounds.upper())


def endless(monkeypatch, then):
    """A problem whose tree does something else once it has handed on a lower bound."""
    offer = search.Search.advance

    def advance(self, width):
        then() if self.nodes >= 9 else offer(self, 1)

    monkeypatch.setattr(search.Search, "advance", advance)
    monkeypatch.setattr(course, "_FIRST_NEWS", 0)
    return nonconvex.correlation(16, 2, 1)


def test_an_interrupted_search_keeps_its_bounds(monkeypatch):
    user, calls = os.getpid(), itertools.count()

    def interrupt():
        threading.Event().wait(0.2)
        if next(calls) == 10:
            os.kill(user, signal.SIGINT)

    with pytest.raises(KeyboardInterrupt) as caught:
        endless(monkeypatch, interrupt).solve("branch")
    bounds = caught.value.bounds
    assert bounds.lower() in QQ and bounds.lower() < bounds.upper() and bounds.point().rank() == 2
    assert claim(bounds) == "bounds"


def test_a_refusal_names_both_routes_and_has_the_tree(monkeypatch):
    monkeypatch.setattr(search, "MOST_NODES", 4)
    problem = nonconvex.correlation(24, 2, 1)
    with pytest.raises(LimitError, match="branch and bound gave up.*over 4 nodes.*degree") as caught:
        problem.solve()
    assert problem.with_rank(None).bounds(gap=1e-6).upper() < caught.value.bounds.lower()
    assert claim(caught.value.bounds) == "bounds"


def test_the_progress_shows_the_gap(capfd, monkeypatch):
    monkeypatch.setattr(course, "_FIRST_NEWS", 0)
    gallery.random_problem(4, 3, 2, seed=5, small=True, bounded=True).solve("branch", guess=False, verbose=True)
    assert re.search(r"branch and bound: [0-9]+ nodes, gap [0-9]", capfd.readouterr().err)


def test_subtrees_on_an_executor():
    problem, submitted = nonconvex.odd_cycle(7), []

    class Counting(ThreadPoolExecutor):
        def submit(self, *arguments):
            submitted.append(super().submit(*arguments))
            return submitted[-1]

    with Counting(2) as executor:
        solution = problem.solve("branch", executor=executor)
    assert submitted and solution.status() == claim(solution) == "infeasible"


def test_a_point_in_a_box_is_saved_and_made_exact():
    problem = nonconvex.two_ellipsoids(5)
    solution = pickle.loads(pickle.dumps(problem.solve("branch", guess=False)))
    assert not solution.minimizer()._location.is_exact() and claim(solution) == "optimal"
    assert solution.value() == problem.solve("factor").value() and solution.minimizer().degree() > 4


def test_too_few_squares():
    f = a**4 + b**4 + c**4 + a * a * b * b
    result = sum_of_squares((a * a + b * b) * (a * a + 2 * b * b) + c**4, length=1)
    assert not result.exists() and claim(result) == "too few squares"
    result = sum_of_squares(f, length=2)
    assert not result.exists() and claim(result) == "too few squares" and result.certificate().problem() == f


def test_no_dual_matrix_under_an_active_bound():
    with pytest.raises(NoAnswerError, match="rank bound is active"):
        nonconvex.nearest_correlation().solve().dual(20)


@pytest.mark.parametrize("seed", [3, 4])
def test_slices_and_halving_agree(seed, monkeypatch):
    problem = gallery.random_problem(4, 4, 2, seed=seed, bounded=True, small=True)
    shaved = problem.solve("branch", guess=False)
    monkeypatch.setattr(schedule, "_MOST_UNKNOWNS", 0)
    assert agree(shaved, problem.solve("branch", guess=False)) and claim(shaved) == "optimal"
    assert agree(shaved, problem.solve("continuation", guess=False))


def test_no_slices_are_cut_off_a_cube(monkeypatch):
    monkeypatch.setattr(schedule, "find_slice", lambda *_: pytest.fail("it has shaved"))
    x = QQ["a, b, c, d, e"].gens()
    f = sum(x[i] * x[j] for i in range(5) for j in range(i)) + sum((-(v**2) + 2**i * v) / 100 for i, v in enumerate(x))
    sol = minimize_polynomial(f, [1 - v**2 for v in x], algorithm="branch")
    assert sol.value() == min(f(*signs) for signs in itertools.product([-1, 1], repeat=5))


def test_a_slice_that_is_too_thick_is_not_cut_off(monkeypatch):
    problem, honest = gallery.random_problem(4, 4, 2, seed=3, bounded=True, small=True), slices._inner_end
    expected = problem.solve("continuation", guess=False)
    monkeypatch.setattr(slices, "_inner_end", lambda frame, i, up, share: honest(frame, i, up, min(0.95, share + 0.3)))
    solution = problem.solve("branch", guess=False)
    assert agree(solution, expected) and claim(solution) == "optimal"


def test_a_dense_problem_with_many_critical_points():
    solution = gallery.random_problem(6, 8, 3, seed=0, bounded=True).solve("branch")  # continuation gives the same
    assert solution.methods() == ("branch",) and claim(solution) == "optimal"
    assert abs(float(solution.value_interval().center()) + 1.113561304315303) < 1e-14


def test_coefficients_beyond_the_range_of_floats():
    rng, A = random.Random(0), gallery.random_problem(4, 4, seed=3, bounded=True, small=True).matrices()
    for M in A[1:]:
        M[0, 1] = M[1, 0] = M[0, 1] + QQ(1) / rng.getrandbits(400)
    problem = RankConstrainedSDP(A, [1, 2, 3, 4], 2)
    solution = problem.solve("branch", guess=False)
    assert solution.methods() == ("branch",) and claim(solution) == "optimal"
    assert agree(solution, problem.solve("continuation", guess=False))


def test_many_leaves_are_checked_in_several_tasks(monkeypatch):
    """As they are when a search is resumed."""
    tree = nonconvex.hidden_box().solve("branch")._outcome.evidence.tree
    monkeypatch.setattr(trees, "_LEAST_LEAVES", 1)
    monkeypatch.setattr(trees, "_MOST_LEAVES", 2)
    region = Region.whole(tree.form)
    for lemma in tree.lemmas:
        region = lemma.applied(tree.form, region)
    pending, leaves = [region], []
    for step in tree.steps:
        if isinstance(step, trees.Split):
            pending += reversed(pending.pop().split(tree.form, step.i, step.at))
        else:
            leaves.append((pending.pop(), tree.level, step))
    leaves[3] = (*leaves[3][:2], {})
    verdicts = trees.verdicts(tree.form, [ball.outside for ball in tree.balls], leaves)
    assert len(leaves) > 4 and [k for k, verdict in enumerate(verdicts) if verdict is None] == [3]
