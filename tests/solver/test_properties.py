"""Seeded properties of the answer, on small problems of all four statuses."""

import random
from dataclasses import replace

import pytest
from support import answer, claim, quartic, sparse_problem

from sage_rcsdp import NoAnswerError, RankConstrainedSDP
from sage_rcsdp.algebra.pencil import Pencil
from sage_rcsdp.algebra.real import recognition
from sage_rcsdp.algebra.real.field import RATIONALS
from sage_rcsdp.engines.interior.central_path import CentralPath, Problem
from sage_rcsdp.engines.interior.newton_steps import Embedding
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
    """An interior-point method that lies."""
    honest, rng = CentralPath.iterate, random.Random(0)
    lies = {
        "gives zeros": lambda values: [0 * a for a in values],
        "is noisy": lambda values: [a + QQ(rng.randint(-30, 30)) / 100 for a in values],
        "is reversed": lambda values: values[::-1],
    }

    def iterate(path, **options):
        found = honest(path, **options)
        return replace(found, x=lies[how](found.x), X=lies[how](found.X), Z=lies[how](found.Z))

    return iterate


def fails(frame, centring=False):
    raise FloatingPointError


@pytest.mark.parametrize("how", ["fails", "gives zeros", "is noisy", "is reversed"])
def test_a_wrong_or_failed_guess_changes_no_answer(how, monkeypatch):
    problems = [RankConstrainedSDP(*sparse_problem(seed)) for seed in SEEDS[:10]] + [quartic()]
    expected = [answer(problem.solve()) for problem in problems]
    monkeypatch.setattr(*(Embedding, "step", fails) if how == "fails" else (CentralPath, "iterate", spoiled(how)))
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


@pytest.mark.parametrize("exponent", [10, 30, 80, 200])
def test_matrices_that_are_nearly_dependent(exponent):
    """On the square |x + y| <= 1, |x + (1 + tiny) y| <= 1, the least value of their sum is -2."""
    tiny = QQ(10) ** -exponent
    sides = [
        Pencil(1, 2, {(0, 0, 0): QQ(1), (1, 0, 0): sign * QQ(1), (2, 0, 0): sign * QQ(slope)})
        for sign in (1, -1)
        for slope in (1, 1 + tiny)
    ]
    path = CentralPath(Problem(sides, [QQ(2), 2 + tiny], RATIONALS))
    path.advance(60)
    x = path.iterate().x
    u, v = (a * unit for a, unit in zip(x, (QQ(2) ** e for e in path.balance.primal_units())))
    assert not path.is_stuck and abs(2 * u + (2 + tiny) * v + 2) < 1e-9
