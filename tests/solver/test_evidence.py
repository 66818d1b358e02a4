"""An answer comes with its evidence, so its certificate is only written out."""

import json
import logging
import pickle
import random

import nonconvex
import pytest
from support import R2, R3, blocks, claim, quartic

from sage_rcsdp import Model, RankConstrainedSDP, gallery, minimize_polynomial, sum_of_squares, verify_certificate
from sage_rcsdp.engines.interior.central_path import CentralPath
from sage_rcsdp.programs.options import Options
from sage_rcsdp.routes.factor.branch.course import BranchAndBound
from sage_rcsdp.solver import plan
from sage_rcsdp.solver.attempt import Solver

from sage.graphs.generators.basic import CycleGraph
from sage.matrix.constructor import matrix

x, y = R2.gens()
a, b, c = R3.gens()
DISC = [[1 + x, y], [y, 1 - x]]
SPENT = [[1, 0, 0], [0, a - 1, b], [0, b, a - 1]]  # under the bound 1 the constant leaves no rank for the rest


def hermitian():
    model = Model()
    H = model.hermitian_matrix(2, "H")
    model.add_psd(H)
    model.add_zero(H.trace() - 1)
    model.maximize(H[0, 1].real() + 2 * H[0, 1].imag())
    return model.solve()


def under_a_spent_bound(*constraints):
    return RankConstrainedSDP(matrix(R3, SPENT), c, 1, constraints=list(constraints))


def constant_on_the_factor():
    """Rank 1 makes b = 1, while the relaxation is unbounded. The other unknown is a root of a long polynomial."""
    A = matrix(R3, [[1, 1, a], [1, b, a], [a, a, c]])
    return RankConstrainedSDP(A, -b, 1, equations=[c + 12345678901234567891 * a - 98765432109876543211])


ANSWERS = {
    "a rational pair": (lambda: RankConstrainedSDP(DISC, x).solve(), "optimal"),
    "an irrational pair": (lambda: RankConstrainedSDP(DISC, x + y).solve(), "optimal"),
    "a box": (lambda: gallery.random_problem(5, 5, bounded=True).solve(), "optimal"),
    "a face": (lambda: RankConstrainedSDP(blocks([[x, 1], [1, 1]], [[1 - x]], [[1, y], [y, x]]), y).solve(), "optimal"),
    "a constant on a face": (lambda: RankConstrainedSDP(blocks([[x]], [[-x]], [[y]]), x).solve(), "optimal"),
    "a Hermitian matrix": (hermitian, "optimal"),
    "a constant under the rank bound": (lambda: minimize_polynomial(x**5 + x, equations=[x - 2]), "optimal"),
    "the same at a box": (lambda: constant_on_the_factor().solve("branch"), "optimal"),
    "no point": (lambda: RankConstrainedSDP(DISC, x, constraints=[x + y - 2]).solve(), "infeasible"),
    "no point, by presolve": (lambda: RankConstrainedSDP([[0, 1], [1, x]], x).solve(), "infeasible"),
    "a direction": (lambda: RankConstrainedSDP([[1, x], [x, y]], x).solve(), "unbounded"),
    "a line": (lambda: RankConstrainedSDP(matrix(R3, [[1, a], [a, 2]]), a + c, 1).solve(), "unbounded"),
    "an infimum": (lambda: RankConstrainedSDP([[x, 1], [1, y]], x).solve(), "unattained"),
    "a tight relaxation": (lambda: quartic(3).solve(), "optimal"),
    "a rank that is spent": (lambda: under_a_spent_bound([[1, c], [c, 2 * a]]).solve(), "optimal"),
    "a rank that is overspent": (lambda: under_a_spent_bound(a - 2).solve(), "infeasible"),
    "a tree": (lambda: nonconvex.three_minimizers().solve("branch"), "optimal"),
    "a tree of signs": (lambda: gallery.max_cut(CycleGraph(5)).solve("branch"), "optimal"),
    "a tree with a box": (lambda: quartic(2).solve("branch"), "optimal"),
    "a tree on a face": (lambda: under_a_spent_bound([[a, c], [c, 2]]).with_rank(1, 0).solve("branch"), "optimal"),
    "an empty tree": (
        lambda: RankConstrainedSDP(DISC, x, 1, constraints=[[[1, 4 * x], [4 * x, 1]], [[1, 4 * y], [4 * y, 1]]]).solve(
            "branch"
        ),
        "infeasible",
    ),
    "a lifting": (lambda: minimize_polynomial(x * y, [2 - x**2 - y**2]), "optimal"),
    "no identity": (lambda: sum_of_squares(x - 2, inequalities=[1 - x**2]), "no identity"),
}


def forbid_searches(monkeypatch):
    for owner, name in ((Solver, "prove"), (Solver, "decide"), (CentralPath, "advance"), (BranchAndBound, "advance")):
        monkeypatch.setattr(owner, name, lambda *arguments, name=name, **options: pytest.fail(f"{name} was called"))


@pytest.mark.parametrize("name", ANSWERS)
def test_a_convex_or_branch_answer_starts_no_search(name, monkeypatch):
    solve, expected = ANSWERS[name]
    answer = solve()
    with monkeypatch.context() as patch:
        forbid_searches(patch)
        assert claim(answer) == expected
    assert claim(pickle.loads(pickle.dumps(answer))) == expected  # the evidence is not saved, and is found again


def test_an_answer_of_algebra_does_search(monkeypatch):
    solution = quartic(2).solve("singular")
    assert claim(solution) == "optimal"
    forbid_searches(monkeypatch)
    with pytest.raises(BaseException, match="prove was called"):
        solution.certificate()


def test_a_face_by_rank_is_no_proof_without_the_rank():
    data = json.loads(under_a_spent_bound(a - 2).solve().certificate().to_json())
    assert data["proves"] == "No point is feasible under the rank bound."
    assert not verify_certificate(json.dumps({**data, "proves": "No point is feasible, even without the rank bound."}))


@pytest.mark.parametrize("seed", range(25))
def test_constant_blocks_under_a_rank_bound(seed):
    """They take some, all or more than all of the rank. Algebra alone finds the same, and evidence is accepted."""
    rng = random.Random(seed)

    def entry():
        return rng.randint(-1, 2) + sum(rng.choice([0, 0, 1, -1]) * v for v in R3.gens())

    beside, inside = entry(), [[1, a, b], [a, 2, c], [b, c, 3]]
    A = blocks([[2, 1], [1, rng.choice([1, 1, 2])]], [[entry(), beside], [beside, entry()]], [[entry()]])
    problem = RankConstrainedSDP(matrix(R3, A), entry() + a, rng.choice([1, 2, 2, 3]), constraints=[inside])
    solution, by_algebra = problem.solve(), problem.solve(guess=False)
    assert solution.status() == by_algebra.status()
    assert solution.value_interval(20).overlaps(by_algebra.value_interval(20))
    assert "singular" in solution.methods() or claim(solution) == solution.status()


def test_each_step_is_logged_with_its_time(caplog):
    with caplog.at_level(logging.INFO, "sage_rcsdp.solver"):
        plan.solver(Options()).decide(gallery.elliptope([1, 1, 1], rank=1)._program())
    steps = [record.args for record in caplog.records if record.name == "sage_rcsdp.solver.attempt"]
    on_the_optimal_face = ("examine_set", "infeasible")  # the first step calls on the plan for a point
    expected = [on_the_optimal_face, ("relaxed_minimizer", "no answer"), ("compare_all_ranks", "optimal")]
    assert [step[:2] for step in steps] == expected
    assert all(seconds > 0 for _, _, seconds in steps)


def test_the_points_of_a_relaxation_do_not_chase_a_gap():
    """The bound does not change the value, but only points of rank 1 count for the upper bound."""
    bounds = RankConstrainedSDP(DISC, x, 1).bounds()
    assert (bounds.lower(), bounds.upper()) == (-1, -1)
