import os
import signal
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy
import pytest
from support import R3, agree, answer, claim, needs_msolve, quartic, sparse_problem

from sage_rcsdp import LimitError, RankConstrainedSDP, algebraic_degree, gallery
from sage_rcsdp.core import krawczyk
from sage_rcsdp.engines.monodromy import Monodromy
from sage_rcsdp.engines.tracker import Homotopy, Layout
from sage_rcsdp.runtime import dispatcher
from sage_rcsdp.solver import bracket, decision
from sage_rcsdp.solver.candidates import gather
from sage_rcsdp.solver.enclosure import Enclosure
from sage_rcsdp.solver.outcome import Basis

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


def test_a_singular_jacobian_fails_only_its_own_path():
    layout, generator = Layout(3, [4], [2]), numpy.random.default_rng(0)
    (first, z), (second, _) = (layout.random_instance(generator) for _ in range(2))
    _, times = Homotopy(layout, first, second).track(numpy.array([z, 0 * z]), numpy.zeros(2), numpy.array([1j, 1j]))
    assert list(times) == [1, 0]


def test_krawczyks_test_can_fail():
    box = quartic().solve().minimizer()._location.box
    moved = [box.real[0] + 3 * box.radii[0], *box.real[1:]]
    assert box.holds_one_solution()
    assert not krawczyk.Box(box.chart, moved, box.imaginary, box.radii).holds_one_solution()
    assert not krawczyk.Box(box.chart, box.real, box.imaginary, [QQ(10)] * len(moved)).holds_one_solution()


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
        patch.setattr(Enclosure, "exact", None)
        solution = loads(dumps(solution))
        point = solution.minimizer()
        assert "-1.22513070827905" in repr(solution) and "-1.22513070827905" in latex(solution) and point.rank() == 2
        assert point.intervals(700)[0].absolute_diameter() < QQ(10) ** -700 and claim(solution) == "feasible"
    assert point.degree() == 10 and point == quartic(2).solve("singular").minimizer()


def test_a_convex_problem_of_huge_degree():
    solution = gallery.random_problem(10, 20, seed=1, bounded=True).solve()
    assert solution.methods() == ("krawczyk",) and claim(solution) == "optimal"
    assert solution.value_interval(100).absolute_diameter() < 1e-100
    with pytest.raises(LimitError, match="minimal polynomial"):
        solution.value()


def test_free_coordinates_are_fixed_to_rationals():
    dense = gallery.random_problem(6, 7, seed=1, bounded=True)
    A = [*dense.matrices(), matrix(QQ, 6, 6)]
    room = [matrix(QQ, [[5, 0], [0, 5]]), *[matrix(QQ, [[1, 0], [0, 0]])] * 7, matrix(QQ, [[0, 1], [1, 0]])]
    solution = RankConstrainedSDP(A, [*dense.objective_vector(), 0], constraints=[room]).solve()
    assert solution.value_interval(50).overlaps(dense.solve().value_interval(50)) and claim(solution) == "optimal"
    assert solution.minimizer().intervals(50)[-1].is_exact()


def test_strictly_feasible_points_enclose_the_value():
    dense = gallery.random_problem(9, 12, seed=1, bounded=True, small=True)
    twice = RankConstrainedSDP([M.block_sum(M) for M in dense.matrices()], dense.objective_vector()).solve()
    assert (twice.status(), twice.methods(), twice.is_proved()) == ("optimal", ("bounds",), True)
    assert twice.value_interval(80).overlaps(dense.solve().value_interval(80)) and claim(twice) == "attained"


def test_an_exact_value_between_bounds_keeps_its_basis(monkeypatch):
    monkeypatch.setattr(decision, "guess_optimum", lambda *arguments, **options: None)
    monkeypatch.setattr(decision, "_is_large", lambda program: True)
    monkeypatch.setattr(bracket, "recognised_optimum", lambda *arguments: None)
    monkeypatch.setattr(bracket, "gather", lambda *arguments: (gather(*arguments)[0], Basis.of("msolve", False)))
    solution = gallery.random_problem(3, 2, seed=1, bounded=True, small=True).solve()
    assert (solution.methods(), solution.is_proved()) == (("bounds",), True)
    assert solution.value().minpoly().degree() == 6
    assert (solution.methods(), solution.is_proved()) == (("bounds", "msolve"), False)


def test_the_default_follows_degree_and_height():
    assert "continuation" in gallery.random_problem(5, 4, 3, seed=1, bounded=True).solve(guess=False).methods()
    assert "continuation" not in quartic(2).solve().methods()


@pytest.mark.parametrize("pool", [ThreadPoolExecutor, ProcessPoolExecutor])
def test_any_executor(pool):
    problem, submitted = gallery.random_problem(4, 4, 3, seed=1, bounded=True), []

    class Counting(pool):
        def submit(self, *arguments):
            submitted.append(super().submit(*arguments))
            return submitted[-1]

    with Counting(2) as executor:
        assert agree(problem.solve(executor=executor, **TRACKED), problem.solve())
    assert submitted and not any(future.exception() for future in submitted)
    with pytest.warns(RuntimeWarning, match="lost a task"):  # it has been shut down
        assert agree(problem.solve(executor=executor, **TRACKED), problem.solve())


def test_dask_with_a_worker_killed_in_mid_run():
    import distributed

    problem, killed, done = gallery.random_problem(5, 5, 3, seed=1, bounded=True), [], threading.Event()
    settings = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(**settings) as cluster, distributed.Client(cluster) as client:
        pids = client.run(os.getpid)

        def kill_a_busy_worker():
            while not killed and not done.wait(0.05):
                for address in [address for address, keys in client.processing().items() if keys][:1]:
                    os.kill(pids[address], signal.SIGKILL)
                    killed.append(address)

        threading.Timer(3, kill_a_busy_worker).start()
        solution = problem.solve(executor=client.get_executor(), **TRACKED)
        done.set()
    assert killed and solution.is_proved() and agree(solution, problem.solve(**TRACKED))


def test_dask_without_its_last_worker(monkeypatch):
    import distributed

    monkeypatch.setattr(dispatcher, "GRACE_SECONDS", 1)
    problem = gallery.random_problem(4, 4, 3, seed=1, bounded=True)
    settings = {"n_workers": 1, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(**settings) as cluster, distributed.Client(cluster) as client:
        client.submit(time.sleep, 1000, pure=False).add_done_callback(id)  # our tasks wait behind it
        threading.Timer(1, client.retire_workers, [list(client.nthreads())], {"close_workers": True}).start()
        with pytest.warns(RuntimeWarning, match="no worker is left"):
            solution = problem.solve(executor=client.get_executor(), time_limit=120, **TRACKED)
    assert agree(solution, problem.solve())
