"""A warm worker must be like a new one, and must not stay."""

import functools
import multiprocessing
import os
import signal
import subprocess
import sys
import threading
import time

import psutil
import pytest
from support import ROOT

from sage_rcsdp import TimeLimitError, gallery
from sage_rcsdp.runtime import job
from sage_rcsdp.runtime.supervisor import supervise
from sage_rcsdp.runtime.workers import spare

from sage.misc.randstate import current_randstate, set_random_seed

pytestmark = pytest.mark.full_sage


@pytest.fixture(autouse=True)
def patient(monkeypatch):
    """A worker waits however slow the machine is."""
    monkeypatch.setattr(spare, "IDLE_SECONDS", 1000)
    yield
    spare.dismiss()


def warm_worker():
    numbers = [supervise(os.getpid) for _ in range(3)]
    assert numbers[1] == numbers[2]
    return numbers[2]


def random_numbers():
    return job.rng.random(), current_randstate().python_random().random()


def test_a_sweep_has_one_worker_and_the_same_answers():
    warm = warm_worker()
    problems = [gallery.random_problem(3, 3, seed=seed, bounded=True, small=True) for seed in range(4)]
    solutions = [problem.solve(time_limit=1000) for problem in problems]
    found = [(solution.value(), solution.certificate().claim()) for solution in solutions]
    assert supervise(os.getpid) == warm
    assert found == [(supervise(lambda P=P: P.solve().value()), "optimal") for P in problems]
    assert not psutil.pid_exists(warm)  # a closure needs a new fork


def test_seeds_do_not_depend_on_earlier_calls():
    warm_worker()
    drawn = []
    for call in (random_numbers, random_numbers, lambda: random_numbers()):
        set_random_seed(5)
        drawn.append(supervise(call))
    assert drawn[0] == drawn[1] == drawn[2] != supervise(random_numbers)


def test_a_time_limit_kills_it():
    warm = warm_worker()
    with pytest.raises(TimeLimitError):
        supervise(functools.partial(time.sleep, 1000), 0.1)
    assert not psutil.pid_exists(warm)
    assert not psutil.pid_exists(supervise(os.getpid))  # a lone call keeps no worker


def test_an_interrupt_kills_it():
    warm = warm_worker()
    with pytest.raises(KeyboardInterrupt):
        threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
        supervise(functools.partial(time.sleep, 1000))
    assert not psutil.pid_exists(warm) and gallery.elliptope([1, 1, 1]).solve().value() == -1.5


def test_one_that_has_died_is_replaced():
    warm = warm_worker()
    os.kill(warm, signal.SIGKILL)
    while psutil.Process(warm).status() != psutil.STATUS_ZOMBIE:
        time.sleep(0.01)
    assert supervise(os.getpid) != warm and not psutil.pid_exists(warm)


def test_a_change_of_the_environment_is_seen(monkeypatch):
    warm_worker()
    monkeypatch.setenv("RCSDP_MSOLVE", "")
    assert supervise(functools.partial(os.getenv, "RCSDP_MSOLVE")) == ""


def test_it_goes_when_it_is_idle(monkeypatch):
    warm_worker()
    monkeypatch.setattr(spare, "IDLE_SECONDS", 0.5)
    last = [supervise(os.getpid) for _ in range(3)][-1]
    while psutil.pid_exists(last) and any(isinstance(t, threading.Timer) for t in threading.enumerate()):
        time.sleep(0.05)
    assert not psutil.pid_exists(last)


def start_a_child():
    return subprocess.Popen(["sleep", "1000"]).pid


def test_one_with_children_is_not_kept():
    warm = warm_worker()
    assert not psutil.pid_exists(supervise(start_a_child)) and not psutil.pid_exists(warm)


def parent_of_the_worker(_):
    return [supervise(os.getppid) for _ in range(3)] == [os.getpid()] * 3


def test_the_processes_of_a_pool_have_their_own():
    warm = warm_worker()
    with multiprocessing.get_context("fork").Pool(2) as pool:
        assert all(pool.map(parent_of_the_worker, range(4)))
    assert supervise(os.getpid) == warm


def test_it_does_not_hold_the_pipes_of_the_caller():
    warm_worker()
    reader, writer = os.pipe()
    assert psutil.pid_exists(supervise(lambda: os.getpid()))
    os.close(writer)
    os.set_blocking(reader, False)
    assert os.read(reader, 1) == b""
    os.close(reader)


ENDING = """
import os, sys, time
from sage_rcsdp.runtime.workers import spare
from sage_rcsdp.runtime.supervisor import supervise
spare.IDLE_SECONDS = 1000
def work():
    print(os.getpid(), flush=True)
    time.sleep(float(sys.argv[1]))
supervise(os.getpid)
supervise(work)
"""


@pytest.mark.parametrize("ending", [None, signal.SIGTERM, signal.SIGHUP])
def test_the_end_of_the_program_leaves_nothing(ending, tmp_path):
    command, env = [sys.executable, "-c", ENDING, "1000" if ending else "0"], {**os.environ, "TMPDIR": str(tmp_path)}
    with subprocess.Popen(command, cwd=ROOT, env=env, stdout=subprocess.PIPE) as program:
        worker = int(program.stdout.readline())
        if ending:
            assert list(tmp_path.glob("rcsdp-*"))
            program.send_signal(ending)
        assert program.wait() == {None: 0, signal.SIGTERM: -signal.SIGTERM, signal.SIGHUP: 129}[ending]
    assert not psutil.pid_exists(worker) and not list(tmp_path.glob("rcsdp-*"))
