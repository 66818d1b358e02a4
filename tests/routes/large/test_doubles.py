"""Bounds from doubles: each part against a plain computation, and the whole against the method in any precision."""

import io
import pickle
import random

import numpy
import pytest
import scipy.sparse
from convex_problems import PROBLEMS

from sage_rcsdp import RankConstrainedSDP, read_sdpa, verify_certificate
from sage_rcsdp.algebra.definite import is_sharply_definite
from sage_rcsdp.algebra.inertia import rank_by_pivots
from sage_rcsdp.engines.interior import schur
from sage_rcsdp.engines.interior.central_path import Problem
from sage_rcsdp.engines.interior.layout import BlockLayout
from sage_rcsdp.programs import thresholds
from sage_rcsdp.programs.duality import is_feasible
from sage_rcsdp.programs.program import Program
from sage_rcsdp.reductions.presolve import presolved
from sage_rcsdp.routes.large.sides import sides_of

from sage.matrix.constructor import matrix
from sage.rings.rational_field import QQ


@pytest.mark.parametrize("seed", range(40))
def test_a_matrix_is_only_called_definite_if_it_is(seed):
    rng, size = random.Random(seed), 3 + seed % 9
    V = matrix(QQ, size, size - 1, lambda i, j: QQ(rng.randint(-9, 9)) / rng.randint(1, 7))
    units = matrix.diagonal([QQ(10) ** rng.randint(-40, 40) for _ in range(size)])
    for shift in (QQ(10) ** -7, QQ(10) ** -20, 0, -(QQ(10) ** -20), -(QQ(10) ** -14)):
        M = units * (V * V.T + shift) * units
        entries = {(i, j): a for (i, j), a in M.dict().items() if i <= j}
        said = is_sharply_definite(size, *numpy.array(list(entries)).T, list(entries.values()))
        assert said <= (rank_by_pivots([list(row) for row in M], lambda a: a.sign()) == size)
        assert said or shift < QQ(10) ** -7


@pytest.mark.parametrize("pair_seconds", [0, 2e-8, 1])
@pytest.mark.parametrize("sparse_from", [0, 1000])
def test_the_schur_complement_by_each_way(monkeypatch, pair_seconds, sparse_from):
    for name, value in (
        ("_PAIR", pair_seconds),
        ("_SPARSE_FROM", sparse_from),
        ("_SPARSE_SHARE", 9),
        ("_BATCH_FLOATS", 300),
    ):
        monkeypatch.setattr(schur, name, value)
    rng, layout = numpy.random.default_rng(0), BlockLayout([9, 1, 2, 12, 2, 9])
    table = rng.normal(size=(14, layout.length)) * (
        rng.random((14, layout.length)) < numpy.geomspace(0.01, 1, 14)[:, None]
    )
    table += layout.transposed(table)
    Z, Y = (layout.product(M, layout.transposed(M)) + layout.identity for M in rng.normal(size=(2, layout.length)))
    M = table @ numpy.array([layout.product(layout.product(Z, A), Y) for A in table]).T
    right = rng.normal(size=14)
    assert numpy.allclose(M @ schur.Schur(layout, scipy.sparse.csr_matrix(table)).factored(Z, Y)(right), right)


@pytest.mark.parametrize("name", PROBLEMS)
def test_both_sides_are_feasible_and_enclose_the_minimum(name):
    P = PROBLEMS[name]()
    program = presolved(Program.of(P._statement))
    sides = sides_of(Problem.of(program), lambda lower, upper: abs(upper - lower) < 1e-7 * abs(upper))
    Z, x = program.spread(sides.Z), program.point(sides.x)
    assert is_feasible(P._statement, x) and program.field.rank_if_semidefinite(Z) is not None
    assert [program.lmi.paired(Z).get(k, 0) for k in range(1, program.n + 1)] == list(program.c)
    minimum = float(P._statement.sign * P.solve().value_interval().center())
    lower, upper = float(program.dual_value(Z)), float(x.value(P._statement.objective).intervals(15)[0].center())
    assert minimum - 2e-7 * abs(minimum) < lower < minimum < upper < minimum + 2e-7 * abs(minimum)
    assert sides.is_dual_interior == (name != "no dual interior")


@pytest.mark.parametrize("name", PROBLEMS)
def test_bounds_from_doubles_have_a_certificate(monkeypatch, name):
    monkeypatch.setattr(thresholds, "DOUBLES_WORK", 0)
    bounds = PROBLEMS[name]().bounds(gap=1e-6)
    assert 1e-12 < (bounds.upper() - bounds.lower()) / abs(bounds.upper()) <= 1e-6
    interval = bounds.certificate().value()
    assert bounds.lower() in interval and bounds.upper() in interval and interval.relative_diameter() < 2e-6


@pytest.mark.parametrize("c, status", [([1, -1], "unbounded"), ([1, 0], "unattained")])
def test_other_statuses_are_left_to_the_other_steps(monkeypatch, c, status):
    monkeypatch.setattr(thresholds, "LARGE_WORK", 0)
    x, y = QQ["x, y"].gens()
    assert RankConstrainedSDP([[x, 1], [1, y]], c).solve().status() == status
    assert RankConstrainedSDP([[x, 1], [1, y]], c, constraints=[1 - x - y]).solve().status() == "infeasible"


def test_a_large_problem_is_answered_by_its_bounds_and_gives_more_digits_later(monkeypatch):
    expected = PROBLEMS["dense"]().solve().value_interval(40)
    monkeypatch.setattr(thresholds, "LARGE_WORK", 0)
    monkeypatch.setattr("sage_rcsdp.solver.questions.certify.MINIMIZER_SHARE", 0)
    solution = PROBLEMS["dense"]().solve()
    assert solution.methods() == ("bounds",) and solution.is_proved() and str(solution).startswith("Optimal: value [")
    certificate = solution.certificate()
    assert certificate.claim() == "attained" and verify_certificate(certificate.to_json())
    assert expected in certificate.value() and certificate.value().relative_diameter() < 1e-7
    assert all(
        found.value_interval(40).overlaps(expected) for found in (pickle.loads(pickle.dumps(solution)), solution)
    )


def test_thousands_of_blocks():
    """Each is [[x, a], [a, y]], with the minimum 2a of x + y."""
    lines = [f"0 {b} 1 2 {b}\n{2 * b - 1} {b} 1 1 1\n{2 * b} {b} 2 2 1" for b in range(1, 2001)]
    bounds = read_sdpa(io.StringIO("\n".join(["4000", "2000", "2 " * 2000, "1 " * 4000, *lines]))).bounds(gap=1e-7)
    assert bounds.lower() < 2000 * 2001 < bounds.upper() < bounds.lower() + 1
