"""Long runs: limits, interrupts, progress, and engines that misbehave."""

import os
import pty
import signal
import subprocess
import sys
import tempfile
import threading
from pathlib import Path

import psutil
import pytest
from support import R2, needs_msolve, quartic

from sage_rcsdp import EngineError, RatPar, TimeLimitError, gallery
from sage_rcsdp.engines import msolve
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
        endless(algorithm)
    assert quartic().critical_points(2).degree() == 10


def test_a_worker_that_dies_is_reported(nothing_is_left):
    with pytest.raises(EngineError, match="signal 9"):
        supervise(lambda: os.kill(os.getpid(), signal.SIGKILL))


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
    subprocess.run([sys.executable, "-c", code], cwd=Path(__file__).parents[1], stderr=theirs)
    shown = os.read(ours, 10**5).decode()
    os.close(ours), os.close(theirs)
    assert "\r[" in shown and "rank 3, predicted degree 672" in shown


WRONG = "[0,[0,3,2,['v0','v1','v2'],[0,0,1],[1,[[2,[-3,0,1]],[1,[0,2]],[[[0,[1]],1],[[0,[5]],1]]]]]]:"
FAULTS = {
    "crash": "kill -SEGV $$",
    "hang": "exec sleep 1000",
    "empty output": ': > "$4"',
    "code": """echo "__import__('os').abort()" > "$4" """,
    "truncated": 'echo "[0, [0, 3" > "$4"',
    "wrong points": f'echo "{WRONG}" > "$4"',
}


def fake_msolve(tmp_path, monkeypatch, body):
    script = tmp_path / "msolve"
    script.write_text(
        f'#!/bin/sh\n[ "$1" = -h ] && echo --random-seed && exit\necho "$@" >> {tmp_path}/calls\n{body}\n'
    )
    script.chmod(0o755)
    monkeypatch.setenv("RCSDP_MSOLVE", str(script))
    monkeypatch.setattr(msolve, "PATIENCE", 0.2)
    return tmp_path / "calls"


@pytest.mark.parametrize("fault", FAULTS)
def test_a_broken_msolve_is_retried_and_then_replaced(fault, tmp_path, monkeypatch):
    calls = fake_msolve(tmp_path, monkeypatch, FAULTS[fault])
    Q = RatPar(R2.ideal(x**2 - 2, y**2 - x), "msolve")
    assert Q.degree() == 4 and Q.is_proved()
    seeds = [line.split()[-1] for line in calls.read_text().splitlines()]
    assert len(set(seeds)) == len(seeds) > 1


@needs_msolve
@pytest.mark.parametrize("lie", ["[-1]:", "[1, 3, -1, []]:"])
def test_one_unlucky_prime_does_not_decide(lie, tmp_path, monkeypatch):
    once = f'[ -e {tmp_path}/lied ] && exec {msolve.executable()} "$@"\ntouch {tmp_path}/lied\necho "{lie}" > "$4"'
    fake_msolve(tmp_path, monkeypatch, once)
    monkeypatch.setattr(msolve, "PATIENCE", 10)
    assert RatPar(R2.ideal(x**2 - 2, y**2 - x), "msolve").degree() == 4


@pytest.mark.full_sage
def test_without_msolve(monkeypatch):
    monkeypatch.setenv("RCSDP_MSOLVE", "")
    assert quartic(2).solve(guess=False).minimizer().degree() == 10
    with pytest.raises(EngineError, match="msolve is not installed"):
        quartic().critical_points(2, "msolve")


@pytest.mark.full_sage
def test_an_msolve_on_the_path_is_found(tmp_path, monkeypatch):
    fake_msolve(tmp_path, monkeypatch, "")
    monkeypatch.delenv("RCSDP_MSOLVE")
    monkeypatch.setattr(msolve, "_feature", None)
    monkeypatch.setenv("PATH", str(tmp_path))
    assert msolve.executable() == str(tmp_path / "msolve")
