"""Seeded properties of the answer, on small problems of all four statuses."""

import random

import pytest
from support import answer, claim, quartic, sparse_problem

from sage_rcsdp import NoAnswerError, RankConstrainedSDP
from sage_rcsdp.algebra import recognition
from sage_rcsdp.engines import floating
from sage_rcsdp.routes.factor import low_rank

from sage.matrix.constructor import matrix
from sage.modules.free_module_element import vector
from sage.rings.rational_field import QQ

SEEDS = range(16)


def invertible(size, rng):
    while True:
        M = matrix(QQ, size, size, [rng.randint(-1, 1) for _ in range(size * size)])
        if M.is_invertible():
            return M


def test_the_seeds_reach_every_status():
    statuses = {RankConstrainedSDP(*sparse_problem(seed)).solve().status() for seed in SEEDS}
    assert statuses == {"optimal", "infeasible", "unbounded", "unattained"}


@pytest.mark.parametrize("seed", SEEDS)
def test_invariance(seed):
    (A, c, rank), rng = sparse_problem(seed), random.Random(seed)
    ring, expected = A.base_ring(), answer(RankConstrainedSDP(A, c, rank).solve(guess=False))
    congruence = invertible(A.nrows(), rng)
    assert answer(RankConstrainedSDP(congruence.T * A * congruence, c, rank).solve()) == expected
    x = invertible(len(c), rng) * vector(ring.gens()) + vector([rng.randint(-2, 2) for _ in c])
    moved = RankConstrainedSDP(A.apply_map(lambda entry: entry(*x), ring), vector(c) * x, rank)
    assert answer(moved.solve()) == expected
    extra = matrix([[3 - ring.gen(0)]])
    first, second = (RankConstrainedSDP(M, c, rank).solve() for M in (A.block_sum(extra), extra.block_sum(A)))
    assert answer(first) == answer(second)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_value_falls_with_the_rank_and_certificates_verify(seed):
    A, c, _ = sparse_problem(seed)
    solutions = [RankConstrainedSDP(A, c, rank).solve() for rank in range(A.nrows() + 1)]
    values = [solution.value() for solution in solutions]
    assert values == sorted(values, reverse=True)
    for rank, solution in enumerate(solutions):
        for point in solution.minimizers():
            assert point.matrix().rank() == point.rank() <= rank and min((-point.matrix()).charpoly().list()) >= 0
            assert vector(c) * point.coordinates() == solution.value()
        try:
            assert claim(solution) in (solution.status(), "feasible")
        except NoAnswerError:
            assert solution.status() != "optimal"


def spoiled(how):
    """A floating-point solver that lies."""
    honest, rng = floating.solve, random.Random(0)

    def solve(program, **options):
        if how == "fails":
            return None
        if how == "answers another question":
            estimate = honest(program.restated(objective=-program.statement.objective), **options)
            if estimate is not None:
                estimate.scaled.program = program
            return estimate
        estimate = honest(program, **options)
        if estimate is not None:
            estimate.x = (
                estimate.x * 0 if how == "gives zeros" else estimate.x + [rng.gauss(0, 0.3) for _ in estimate.x]
            )
            estimate.duals = [Z * 0 if how == "gives zeros" else Z[::-1, ::-1] for Z in estimate.duals]
        return estimate

    return solve


@pytest.mark.parametrize("how", ["fails", "answers another question", "gives zeros", "is noisy"])
def test_a_wrong_or_failed_guess_changes_no_answer(how, monkeypatch):
    problems = [RankConstrainedSDP(*sparse_problem(seed)) for seed in SEEDS[:10]] + [quartic()]
    expected = [answer(problem.solve()) for problem in problems]
    monkeypatch.setattr(floating, "solve", spoiled(how))
    monkeypatch.setattr(low_rank, "low_rank_points", lambda scaled, rank, attempts: [scaled.c * 0 + 0.5])
    assert [answer(problem.solve()) for problem in problems] == expected


def test_a_wrongly_recognised_number_is_not_believed(monkeypatch):
    expected = answer(quartic().solve())
    monkeypatch.setattr(
        recognition,
        "recognise",
        lambda values, *effort: recognition.Root.rational([a.exact_rational() for a in values]),
    )
    assert answer(quartic().solve()) == expected
