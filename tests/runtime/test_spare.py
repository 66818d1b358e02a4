"""A warm worker must be like a new one, and must not stay."""

import functools
import multiprocessing
import os
import signal
import subprocess
import threading
import time

import psutil
import pytest
from support import PATIENCE, wait_until

from sage_rcsdp import EngineError, TimeLimitError, gallery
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
        supervise(functools.partial(time.sleep, 1000), PATIENCE)
    assert not psutil.pid_exists(warm) and gallery.elliptope([1, 1, 1]).solve().value() == -1.5


def test_one_that_has_died_is_replaced():
    warm = warm_worker()
    os.kill(warm, signal.SIGKILL)
    wait_until(lambda: psutil.Process(warm).status() == psutil.STATUS_ZOMBIE)
    assert supervise(os.getpid) != warm and not psutil.pid_exists(warm)


@pytest.mark.parametrize("cause", [signal.SIGKILL, signal.SIGTERM])
def test_one_that_is_still_dying_is_replaced(cause):
    for _ in range(5):
        warm = warm_worker()
        os.kill(warm, cause)
        assert supervise(os.getpid) != warm and not psutil.pid_exists(warm)


def test_one_that_is_frozen_is_replaced(monkeypatch):
    warm = warm_worker()
    os.kill(warm, signal.SIGSTOP)
    monkeypatch.setattr(spare, "IDLE_SECONDS", 0.1)
    assert supervise(os.getpid, PATIENCE) != warm and not psutil.pid_exists(warm)


def end_this_process():
    os.kill(os.getpid(), signal.SIGKILL)


def test_a_call_that_kills_it_is_an_error():
    warm_worker()
    with pytest.raises(EngineError, match="signal 9"):
        supervise(end_this_process)


def test_a_change_of_the_environment_is_seen(monkeypatch):
    warm_worker()
    monkeypatch.setenv("RCSDP_MSOLVE", "")
    assert supervise(functools.partial(os.getenv, "RCSDP_MSOLVE")) == ""


def test_it_goes_when_it_is_idle(monkeypatch):
    warm_worker()
    monkeypatch.setattr(spare, "IDLE_SECONDS", 0.5)
    last = [supervise(os.getpid) for _ in range(3)][-1]
    wait_until(lambda: not psutil.pid_exists(last))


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
        assert all(pool.map_async(parent_of_the_worker, range(4)).get(PATIENCE))
    assert supervise(os.getpid) == warm


def test_it_does_not_hold_the_pipes_of_the_caller():
    warm_worker()
    reader, writer = os.pipe()
    assert psutil.pid_exists(supervise(lambda: os.getpid()))
    os.close(writer)
    os.set_blocking(reader, False)
    assert os.read(reader, 1) == b""
    os.close(reader)
