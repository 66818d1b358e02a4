import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import psutil
import pytest
from support import PATIENCE, ROOT, agree, wait_until

from sage_rcsdp import TimeLimitError, gallery
from sage_rcsdp.runtime import tasks
from sage_rcsdp.runtime.cluster import dispatcher, remote
from sage_rcsdp.runtime.supervisor import supervise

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

        threading.Thread(target=kill_a_busy_worker, daemon=True).start()
        try:
            solution = problem.solve(executor=client.get_executor(), time_limit=2 * PATIENCE, **TRACKED)
        finally:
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


@pytest.fixture
def scheduler(tmp_path):
    """The process of a Dask scheduler with no workers, and a client of it that would wait for an hour."""
    import distributed

    file = tmp_path / "scheduler.json"
    command = [sys.executable, "-m", "distributed.cli.dask_scheduler", "--host", "127.0.0.1", "--port", "0"]
    command += ["--no-dashboard", "--dashboard-address", "127.0.0.1:0", "--scheduler-file", str(file)]
    process = subprocess.Popen(command, stderr=subprocess.DEVNULL)
    try:
        wait_until(file.exists)
        client = distributed.Client(scheduler_file=str(file), timeout=3600, set_as_default=False)
        yield process, client
        process.kill()
        client.close(timeout=PATIENCE)
    finally:
        process.kill()
        process.wait(PATIENCE)


def some_tasks():
    return [tasks.run_all(abs, [(-1,), (-2,)]) for _ in range(3)]


@pytest.mark.parametrize("cause", [signal.SIGSTOP, signal.SIGKILL])
def test_a_silent_scheduler_holds_nothing_up(cause, scheduler, monkeypatch):
    process, client = scheduler
    executor = client.get_executor()
    process.send_signal(cause)
    monkeypatch.setattr(dispatcher, "GRACE_SECONDS", 3600)
    with pytest.raises(TimeLimitError):
        supervise(lambda: (some_tasks(), time.sleep(3600)), 1.5, executor=executor)
    monkeypatch.setattr(dispatcher, "GRACE_SECONDS", 1)
    with pytest.warns(RuntimeWarning, match="lost a task"):
        assert supervise(some_tasks, PATIENCE, executor=executor) == [[1, 2]] * 3


def test_a_task_that_starts_after_its_job_makes_no_folder(tmp_path, monkeypatch):
    monkeypatch.setattr(remote.tempfile, "tempdir", str(tmp_path))
    with pytest.raises(FileNotFoundError):
        remote.run(b"", remote.Lease.of(str(tmp_path / "removed")), PATIENCE)
    assert not list(tmp_path.iterdir())


ON_ANOTHER_MACHINE = """
import os, sys
from sage_rcsdp.runtime import parcels
from sage_rcsdp.runtime.cluster import remote
lease = remote.Lease(sys.argv[1], ("another machine", 0, 0))
print(parcels.open_outcome(remote.run(parcels.pack_task(os.getpid, (), 0), lease, 1000)), flush=True)
print(len(os.listdir(os.environ["TMPDIR"])), flush=True)
os.kill(os.getpid(), 15)
"""


def test_a_worker_of_another_machine_leaves_no_folder_when_it_is_killed(tmp_path):
    command, env = [sys.executable, "-c", ON_ANOTHER_MACHINE, str(tmp_path / "job")], {"TMPDIR": str(tmp_path)}
    result = subprocess.run(command, cwd=ROOT, env={**os.environ, **env}, stdout=subprocess.PIPE, timeout=PATIENCE)
    assistant, folders = map(int, result.stdout.split())
    assert (result.returncode, folders) == (-signal.SIGTERM, 1)
    wait_until(lambda: not list(tmp_path.iterdir()))
    wait_until(lambda: not psutil.pid_exists(assistant) or psutil.Process(assistant).status() == psutil.STATUS_ZOMBIE)
