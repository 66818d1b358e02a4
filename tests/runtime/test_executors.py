import os
import signal
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import pytest
from support import agree

from sage_rcsdp import gallery
from sage_rcsdp.runtime.cluster import dispatcher

TRACKED = {"algorithm": "continuation", "guess": False}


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

        threading.Thread(target=kill_a_busy_worker).start()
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
