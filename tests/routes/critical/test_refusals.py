"""A search that is too large is refused before anything slow is done, and only if nothing else would answer."""

import pytest
from support import agree

from sage_rcsdp import LimitError, RankConstrainedSDP, gallery
from sage_rcsdp.programs.options import Options
from sage_rcsdp.programs.program import Program
from sage_rcsdp.routes.critical import strata
from sage_rcsdp.solver import enumeration, plan
from sage_rcsdp.solver.attempt import Attempt


def early_step(problem, algorithm, **options):
    attempt = Attempt(Program.of(problem._statement), plan.solver(Options(algorithm, **options)))
    assert enumeration.may_be_hopeless(attempt)
    return enumeration.refuse_early(attempt)


@pytest.mark.parametrize("bounded", [False, True])
def test_a_refusal_does_not_wait_for_low_ranks_to_be_ruled_out(bounded, monkeypatch):
    monkeypatch.setattr(strata, "excludes_rank", lambda *arguments: pytest.fail("this takes minutes"))
    with pytest.raises(LimitError, match="rank 4, of predicted degree"):
        gallery.random_problem(8, 12, 4, bounded=bounded).solve("singular", guess=False)


@pytest.mark.parametrize("rank, algorithm", [(4, "msolve"), (4, "continuation"), (6, "singular"), (None, "msolve")])
def test_generic_data_are_refused_after_one_guess(rank, algorithm):
    with pytest.raises(LimitError, match="degree 138600"):
        early_step(gallery.random_problem(8, 12, rank, bounded=True), algorithm)


def test_what_can_be_answered_is_not_refused():
    assert early_step(gallery.random_problem(8, 12, 4, bounded=True), "msolve", max_degree=138600) is None
    loose = gallery.random_problem(8, 12, 6, bounded=True)
    assert early_step(loose, "continuation").status == "optimal"
    assert agree(loose.solve("continuation"), loose.solve())


def test_a_rational_minimizer_of_dense_data_is_found():
    """At x = 0 the matrix has rank 4, and the projection onto its kernel is a dual matrix."""
    _, *A = gallery.random_problem(8, 12, small=True).matrices()
    constant = A[0].parent()({(i, i): 1 for i in range(4)})
    problem = RankConstrainedSDP([constant, *A], [M[4:, 4:].trace() for M in A], 4)
    early = early_step(problem, "singular")
    assert early is None or early.rational_value() == 0
    assert problem.solve("singular").value() == 0
