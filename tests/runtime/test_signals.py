"""A signal that ends the program leaves no process and no file, whenever it comes."""

import contextlib
import os
import select
import signal
import subprocess
import sys

import psutil
import pytest
from support import PATIENCE, ROOT, wait_until

from sage_rcsdp.runtime.signals import Shield

pytestmark = pytest.mark.full_sage

PRELUDE = """
import os, signal, sys, time
from sage_rcsdp import gallery
from sage_rcsdp.runtime import tasks
from sage_rcsdp.runtime.supervisor import supervise
from sage_rcsdp.runtime.workers import spare
spare.IDLE_SECONDS = 1000
def work(seconds):
    print(os.getpid(), flush=True)
    time.sleep(seconds)
"""


@contextlib.contextmanager
def running(code, folder, hangup=signal.SIG_DFL):
    """A program with that temporary folder. It does not inherit an ignored SIGHUP, as it would under ``nohup``."""
    program = subprocess.Popen(
        [sys.executable, "-c", code],
        cwd=ROOT,
        env={**os.environ, "TMPDIR": str(folder)},
        stdout=subprocess.PIPE,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGHUP, hangup),
    )
    try:
        yield program
    finally:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(program.pid, signal.SIGKILL)
        program.wait(PATIENCE)
        program.stdout.close()


def first_number(program):
    assert select.select([program.stdout], [], [], PATIENCE)[0], "the program has printed nothing"
    return int(program.stdout.readline())


@pytest.mark.parametrize("ending", [None, signal.SIGTERM, signal.SIGHUP])
def test_the_end_of_the_program_leaves_nothing(ending, tmp_path):
    code = PRELUDE + f"supervise(os.getpid)\nsupervise(lambda: work({1000 if ending else 0}))"
    with running(code, tmp_path) as program:
        worker = first_number(program)
        if ending:
            assert list(tmp_path.glob("rcsdp-*"))
            program.send_signal(ending)
        assert program.wait(PATIENCE) == {None: 0, signal.SIGTERM: -signal.SIGTERM, signal.SIGHUP: 129}[ending]
    assert not psutil.pid_exists(worker) and not list(tmp_path.iterdir())


def test_under_nohup_a_hangup_is_ignored(tmp_path):
    with running(PRELUDE + "supervise(lambda: os.kill(os.getppid(), 1))", tmp_path, signal.SIG_IGN) as program:
        assert program.wait(PATIENCE) == 0


AT_A_STEP = """
import {0}
original = {0}.{1}
def step(*arguments, **keywords):
    {0}.{1} = original
    result = original(*arguments, **keywords)
    signal.raise_signal(signal.SIGTERM)
    return result
{0}.{1} = step
gallery.pillow([1, 2, 3]).solve(checkpoint=os.path.join(os.environ["TMPDIR"], "kept"))
"""


@pytest.mark.parametrize("step", ["os.fsync", "tempfile.mkdtemp", "os.killpg"])
def test_sigterm_while_files_are_made_or_removed(step, tmp_path):
    with running(PRELUDE + AT_A_STEP.format(*step.split(".")), tmp_path) as program:
        assert program.wait(PATIENCE) == -signal.SIGTERM
    assert os.listdir(tmp_path) == ["kept"]


USES_SAGES_FOLDER = "from sage.misc.temporary_file import tmp_filename\nopen(tmp_filename(), 'w').close()\n"
KILLED_IN_A_CALL = "supervise(lambda: (os.kill(os.getppid(), 15), time.sleep(1000)))"
STARTS_SAGE = (
    "import importlib.util as u\n__import__('sage.all' + '__sagemath_singular' * (not u.find_spec('sage.all')))"
)
PROGRAMS = {
    "between calls": (PRELUDE + "supervise(os.getpid)\nsignal.raise_signal(15)", -signal.SIGTERM),
    "Sage has a file": (PRELUDE + USES_SAGES_FOLDER + KILLED_IN_A_CALL, -signal.SIGTERM),
    "Sage has a file, and no signal comes": (PRELUDE + USES_SAGES_FOLDER, 0),
    "the user has started Sage": (STARTS_SAGE + PRELUDE + KILLED_IN_A_CALL, -signal.SIGTERM),
    "the user has a handler": (PRELUDE + "signal.signal(15, lambda *_: sys.exit(7))\n" + KILLED_IN_A_CALL, 7),
}


@pytest.mark.parametrize("case", PROGRAMS)
def test_the_folder_of_sage_goes_too(case, tmp_path):
    code, status = PROGRAMS[case]
    with running(code, tmp_path) as program:
        assert program.wait(PATIENCE) == status
    assert not list(tmp_path.iterdir())


WITH_AN_EXECUTOR = """
import concurrent.futures
task = "import os, time; print(os.getpid(), flush=True); time.sleep(1000)"
supervise(lambda: tasks.run_all(exec, [(task, {{}})] * 3), executor=concurrent.futures.{}(1))
"""


@pytest.mark.parametrize("pool", ["ThreadPoolExecutor", "ProcessPoolExecutor"])
def test_sigterm_with_an_executor(pool, tmp_path):
    with running(PRELUDE + WITH_AN_EXECUTOR.format(pool), tmp_path) as program:
        assistant = first_number(program)
        program.terminate()
        assert program.wait(PATIENCE) == -signal.SIGTERM
        wait_until(lambda: not psutil.pid_exists(assistant))
        assert not list(tmp_path.iterdir())


def test_a_handler_of_the_program_runs_once_and_stays():
    heard = []

    def handler(number, frame):
        heard.append(number)

    before = signal.signal(signal.SIGTERM, handler)
    try:
        with Shield() as shield:
            signal.raise_signal(signal.SIGTERM)
            assert not heard
            with shield.lowered():
                assert len(heard) == 1
                signal.raise_signal(signal.SIGTERM)
                assert len(heard) == 2
            signal.raise_signal(signal.SIGTERM)
            assert len(heard) == 2
        assert len(heard) == 3 and signal.getsignal(signal.SIGTERM) is handler
    finally:
        signal.signal(signal.SIGTERM, before)
