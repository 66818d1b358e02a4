"""Long runs: limits, interrupts, progress and threads."""

import os
import pty
import signal
import subprocess
import sys
import tempfile
import threading
import time

import psutil
import pytest
from support import PATIENCE, R2, ROOT, needs_msolve, quartic

from sage_rcsdp import EngineError, TimeLimitError, display, gallery, sum_of_squares
from sage_rcsdp.algebra.real import fields
from sage_rcsdp.algebra.real.orbits import Orbit
from sage_rcsdp.algebra.real.reals import Root
from sage_rcsdp.kernel.claims import Document
from sage_rcsdp.programs.charts.point import CertifiedPoint
from sage_rcsdp.runtime import job, tasks
from sage_rcsdp.runtime.supervisor import supervise

x, y = R2.gens()
ENGINES = [
    pytest.param("msolve", marks=needs_msolve),
    pytest.param("singular", marks=pytest.mark.full_sage),
    "continuation",
]


@pytest.fixture
def nothing_is_left(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    before = set(psutil.Process().children(recursive=True))
    yield
    assert set(psutil.Process().children(recursive=True)) <= before
    assert not [p for p in psutil.process_iter(["cmdline"]) if str(tmp_path) in " ".join(p.info["cmdline"] or [])]
    assert not list(tmp_path.iterdir())


def endless(algorithm, **options):
    return gallery.random_problem(6, 9, seed=1).critical_points(3, algorithm, max_degree=10**4, **options)


@pytest.mark.parametrize("algorithm", ENGINES)
def test_time_limit(algorithm, nothing_is_left):
    with pytest.raises(TimeLimitError, match="1.5 s"):
        endless(algorithm, time_limit=1.5)


@pytest.mark.parametrize("algorithm", ENGINES)
def test_interrupt(algorithm, nothing_is_left):
    threading.Timer(1.5, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        endless(algorithm, time_limit=PATIENCE)
    assert quartic().critical_points(2).degree() == 10


def test_a_worker_that_dies_is_reported(nothing_is_left):
    with pytest.raises(EngineError, match="signal 9"):
        supervise(lambda: os.kill(os.getpid(), signal.SIGKILL))


def test_a_worker_that_dies_is_noticed_without_waitid(nothing_is_left, monkeypatch):
    def leave_an_orphan():
        if os.fork() == 0:  # it keeps the pipe open
            time.sleep(1000)
        os._exit(1)

    monkeypatch.delattr(os, "waitid")
    with pytest.raises(EngineError, match="was ended"):
        supervise(leave_an_orphan, 60)


def test_a_failed_assertion_is_an_error_of_ours():
    def library():
        raise AssertionError

    with pytest.raises(EngineError, match="AssertionError.*report"):
        supervise(library)


def test_every_long_call_takes_a_time_limit(monkeypatch):
    solution, squares = quartic(2).solve("continuation", guess=False), sum_of_squares(gallery.scheiderer(), 2)
    point, points = solution.minimizer(), quartic().critical_points(2, "continuation")
    certificate = quartic(2).solve("singular").certificate()
    # Each call must meet one of these, or a quick machine would finish it within the limit.
    slow = [
        (CertifiedPoint, "exact"),
        (CertifiedPoint, "balls"),
        (Root, "exact"),
        (Orbit, "split"),
        (Document, "check"),
    ]
    for owner, name in slow:
        monkeypatch.setattr(owner, name, lambda *arguments: time.sleep(1000))
    calls = [point.coordinates, point.intervals, point.matrix, point.degree, point.minimal_polynomial]
    calls += [point.parametrization, point.is_positive_semidefinite, solution.value, solution.value_interval]
    calls += [points.polynomials, squares.terms, squares.field, squares.gram_matrix, certificate.verify]
    for call in calls:
        with pytest.raises(TimeLimitError):
            call(time_limit=0.1)


def test_printing_does_not_wait_for_a_long_computation(monkeypatch):
    squares = sum_of_squares(gallery.scheiderer(), 2)
    monkeypatch.setattr(fields, "tidy", lambda root: time.sleep(1000))
    monkeypatch.setattr(display, "PRINT_SECONDS", 0.1)
    assert repr(squares) == "The polynomial is a sum of 2 squares over a number field; see terms()"


IN_A_THREAD = """
from concurrent.futures import ThreadPoolExecutor
from sage_rcsdp import *

P = gallery.pillow([1, 2, 4])
solution, Q, squares = P.solve("singular"), P.critical_points(2), sum_of_squares(gallery.scheiderer(), 2)
point, certificate = solution.minimizer(), solution.certificate()
calls = [P.solve, solution.value, point.coordinates, point.degree, point.matrix, Q.real_points, certificate.verify]
calls += [squares.terms, squares.gram_matrix, lambda: repr(squares), lambda: algebraic_degree(5, 5, 3), P.plot]
calls += [lambda: RationalParametrization(Q.polynomials())]
calls += [lambda: repr(solution), lambda: gallery.elliptope([1, 1, 1])]
with ThreadPoolExecutor(1) as pool:
    for call in calls:
        print(type(pool.submit(call).exception()).__name__)
"""


@pytest.mark.full_sage
def test_a_call_from_a_thread_works_or_says_why_not():
    command = [sys.executable, "-c", IN_A_THREAD]
    result = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=PATIENCE)
    names = result.stdout.split()
    assert result.returncode == 0 and set(names) == {"ThreadError", "NoneType"}, result.stderr
    assert (names[0], names[-2:]) == ("ThreadError", ["NoneType", "NoneType"])


def square_or_die(number):
    if number == 3 and not job.current.may_spread:
        os._exit(1)
    return number * number


def test_a_lost_task_is_run_again(nothing_is_left):
    assert supervise(lambda: tasks.run_all(square_or_die, [(k,) for k in range(5)])) == [0, 1, 4, 9, 16]


def test_progress_names_the_rank_and_its_degree(capsys):
    quartic().critical_points(3)
    assert capsys.readouterr() == ("", "")
    quartic().critical_points(3, verbose=True)
    assert "rank 3, predicted degree 16" in capsys.readouterr().err


def test_a_terminal_gets_a_bar():
    ours, theirs = pty.openpty()
    code = "from sage_rcsdp import gallery; gallery.random_problem(6, 7).critical_points(3, 'singular', time_limit=2)"
    subprocess.run([sys.executable, "-c", code], cwd=ROOT, stderr=theirs, timeout=PATIENCE)
    os.set_blocking(ours, False)
    shown = os.read(ours, 10**5).decode()
    os.close(ours), os.close(theirs)
    assert "\r[" in shown and "rank 3, predicted degree 672" in shown
