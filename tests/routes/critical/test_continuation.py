import numpy
import pytest
from support import R3, agree, answer, claim, needs_msolve, quartic, sparse_problem

from sage_rcsdp import RankConstrainedSDP, algebraic_degree, gallery
from sage_rcsdp.engines.continuation.monodromy import Monodromy
from sage_rcsdp.programs.charts.point import CertifiedPoint

from sage.matrix.constructor import matrix
from sage.misc.latex import latex
from sage.misc.persist import dumps, loads
from sage.rings.rational_field import QQ

TRACKED = {"algorithm": "continuation", "guess": False}


@needs_msolve
@pytest.mark.parametrize("shape", [(2, 2, 1), (3, 3, 2), (4, 3, 2), (4, 4, 2), (4, 7, 2), (4, 4, 3), (5, 3, 3)])
def test_it_agrees_with_the_algebraic_route(shape):
    problem = gallery.random_problem(*shape, seed=3, bounded=True, small=True)
    tracked = problem.solve(**TRACKED)
    assert tracked.is_proved() and agree(tracked, problem.solve("msolve", guess=False))
    assert "continuation" in tracked.methods() and "msolve" not in tracked.methods()
    boxes, exact = (problem.critical_points(shape[2], algorithm) for algorithm in ("continuation", "msolve"))
    assert boxes.degree() == algebraic_degree(*shape) and len(boxes.real_points()) == len(exact.real_points())


def test_blocks_and_constraints():
    first, second = (gallery.random_problem(m, 3, seed=m, bounded=True, small=True) for m in (3, 2))
    problem = RankConstrainedSDP(first.matrices(), [1, 2, 3], 2, constraints=[second.matrices()])
    assert agree(problem.solve(**TRACKED), problem.solve("singular"))


@pytest.mark.parametrize("seed", range(8))
def test_it_falls_back_on_degenerate_problems(seed):
    problem = RankConstrainedSDP(*sparse_problem(seed))
    assert answer(problem.solve(**TRACKED)) == answer(problem.solve())


def test_a_short_count_and_a_tie_fall_back():
    short = gallery.elliptope([1, 1, 1]).solve(**TRACKED)
    assert short.value() == -QQ(3) / 2 and "singular" in short.methods()
    assert len(gallery.elliptope([1, 1, 1], 1).solve(**TRACKED).minimizers()) == 3


@pytest.mark.parametrize("fault", ["drops", "repeats", "invents"])
def test_no_answer_rests_on_the_tracker(fault, monkeypatch):
    expected, honest = quartic(2).solve(), Monodromy.batches

    def batches(self):
        batch = next(honest(self))
        yield batch[1:] + {"drops": [], "repeats": [batch[-1] * (1 + 1e-9)], "invents": [batch[0] * numpy.nan]}[fault]

    monkeypatch.setattr(Monodromy, "batches", batches)
    solution = quartic(2).solve(**TRACKED)
    assert agree(solution, expected) and "continuation" not in solution.methods()


def test_badly_scaled_data():
    problem = gallery.random_problem(4, 4, 2, seed=1, bounded=True, small=True)
    rows, units = matrix.diagonal([QQ(10) ** k for k in (-20, 0, 9, 30)]), [1, 10**25, QQ(10) ** -18, 7, 10**6]
    A = [rows * M * rows * unit for M, unit in zip(problem.matrices(), units)]
    scaled = RankConstrainedSDP(A, [a * unit for a, unit in zip(problem.objective_vector(), units[1:])], 2).solve(
        **TRACKED
    )
    assert "continuation" in scaled.methods() and scaled.value_interval(40).overlaps(problem.solve().value_interval(40))


def test_nearly_coinciding_solutions_get_more_precision():
    x, y, z = R3.gens()
    gap = QQ(10) ** -24  # the two roots of the determinant differ by about 10^-12
    solution = RankConstrainedSDP([[1, x], [x, gap]], x, 1, equations=[y, z]).solve(**TRACKED)
    assert solution.value() == -(QQ(10) ** -12) and "continuation" in solution.methods()


@pytest.mark.full_sage
def test_points_stay_enclosures_until_asked(monkeypatch):
    solution = quartic(2).solve(**TRACKED)
    with monkeypatch.context() as patch:
        patch.setattr(CertifiedPoint, "exact", None)
        solution = loads(dumps(solution))
        point = solution.minimizer()
        assert "-1.22513070827905" in repr(solution) and "-1.22513070827905" in latex(solution) and point.rank() == 2
        assert point.intervals(700)[0].absolute_diameter() < QQ(10) ** -700 and claim(solution) == "optimal"
    assert point.degree() == 10 and point == quartic(2).solve("singular").minimizer()


def test_the_default_follows_degree_and_height():
    assert "continuation" in gallery.random_problem(5, 4, 3, seed=1, bounded=True).solve(guess=False).methods()
    assert "continuation" not in quartic(2).solve().methods()
