"""What is left of a computation that was stopped."""

import pickle

import pytest

from sage_rcsdp import Bounds, LimitError, NoAnswerError, RankConstrainedSDP, TimeLimitError, bounds, gallery
from sage_rcsdp.programs import ledger, thresholds
from sage_rcsdp.programs.ledger import Reached
from sage_rcsdp.programs.options import Options
from sage_rcsdp.routes.convex.analysis import Analysis
from sage_rcsdp.routes.factor.branch.course import BranchAndBound
from sage_rcsdp.routes.factor.branch.search import Search
from sage_rcsdp.runtime import job
from sage_rcsdp.solver import convex, enumeration, nonconvex, relaxation

from sage.graphs.generators.basic import CycleGraph


@pytest.fixture(autouse=True)
def nothing_was_stopped():
    bounds._stopped.clear()


def stop(*arguments, **options):
    raise KeyboardInterrupt


def stopped(problem, **options):
    with pytest.raises(KeyboardInterrupt) as caught:
        problem.solve(**options)
    return caught.value.bounds


@pytest.mark.parametrize("algorithm", [None, "branch", "singular"])
@pytest.mark.parametrize("shape", [(6, 9, 2), (7, 12, 2)])
def test_a_stop_keeps_as_much_as_a_time_limit(monkeypatch, shape, algorithm):
    """The tree gets nowhere, and the user stops the next long search."""
    monkeypatch.setattr(BranchAndBound, "advance", lambda tree, width=1: tree.give_up("of this test"))
    monkeypatch.setattr(nonconvex._Race, "run", stop)
    monkeypatch.setattr(enumeration, "gather", stop)
    limited = stopped(gallery.random_problem(*shape, seed=0, bounded=True), algorithm=algorithm, time_limit=600)
    bounds._stopped.clear()
    plain = stopped(gallery.random_problem(*shape, seed=0, bounded=True), algorithm=algorithm)
    assert -100 < limited.lower() == plain.lower() and (limited.point() is None) == (plain.point() is None)


def test_the_bar_counts_and_names_the_missing_bound(monkeypatch):
    labels = []
    monkeypatch.setattr(job, "report", labels.append)
    monkeypatch.setattr(Search, "nodes", 1)
    monkeypatch.setattr(Search, "lower_bound", lambda search: None)
    for maximize in (False, True):
        problem = RankConstrainedSDP(gallery.elliptope().matrix(), [1, 2, 3], 1, maximize=maximize)
        BranchAndBound(problem._program(), Options()).advance()
    assert labels[1::2] == [f"branch and bound: 1 node, no {side} bound yet" for side in ("lower", "upper")]


def test_an_easy_problem_pays_nothing_for_that(monkeypatch):
    monkeypatch.setattr(relaxation, "guess_low_rank", None)
    monkeypatch.setattr(thresholds, "HEAD_SECONDS", 600)
    assert gallery.max_cut(CycleGraph(5)).solve().value() == 4


def test_a_long_convex_solve_has_the_bounds_of_its_first_iterate(monkeypatch):
    monkeypatch.setattr(ledger, "_PATIENCE_SECONDS", 0)
    monkeypatch.setattr(Analysis, "guess", lambda *arguments: None)
    monkeypatch.setattr(convex.Bracket, "of", stop)
    reached = stopped(gallery.random_problem(8, 12, seed=0, bounded=True))
    assert 0 < reached.upper() - reached.lower() < 1e-4


@pytest.mark.full_sage
def test_the_last_bounds_outlive_other_errors_but_are_not_saved():
    problem = gallery.random_problem(4, 4, 2, bounded=True)
    with pytest.raises(NoAnswerError, match="has been stopped"):
        problem.last_bounds()
    with pytest.raises(LimitError) as caught:
        problem.solve("singular", max_degree=1)
    first = caught.value.bounds
    assert str(first) in str(caught.value) and Bounds.last() is first and first.lower() > -100
    assert gallery.random_problem(4, 4, 2, bounded=True).last_bounds().lower() == first.lower()
    for other in [problem] + [gallery.random_problem(10, 25, 3, seed=seed) for seed in range(10)]:
        with pytest.raises(TimeLimitError):
            other.solve(time_limit=1e-9)
    assert (problem.last_bounds().lower(), problem.last_bounds().upper()) == (first.lower(), first.upper())
    assert problem.last_bounds().certificate().claim() == "bounds"
    assert "_reached" not in problem.__getstate__() and pickle.loads(pickle.dumps(problem)) == problem


def test_each_side_keeps_the_better_bound_with_its_proof():
    low, high = Reached(lower=1, tree="tree", upper=9, point="far"), Reached(lower=0, upper=5, point="near")
    assert low.or_better(high) == high.or_better(low) == Reached(lower=1, tree="tree", upper=5, point="near")
    assert Reached().or_better(low) == low.or_better(Reached()) == low.or_better(None) == low


@pytest.mark.parametrize("time_limit", [None, 60])
def test_only_a_time_limit_waits_for_the_longest_search_for_a_point(monkeypatch, time_limit):
    def refuse(program, options, persist):
        raise NoAnswerError(f"persist is {persist}")

    monkeypatch.setattr(relaxation, "guess_low_rank", refuse)
    with pytest.raises(NoAnswerError, match=f"persist is {time_limit is not None}"):
        gallery.random_problem(10, 25, rank=3, seed=0, bounded=True).solve(time_limit=time_limit)
