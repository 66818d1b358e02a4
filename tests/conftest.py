import faulthandler
import os
import signal
import threading

import pytest

from sage_rcsdp.runtime.workers import spare  # it starts Sage

from sage.misc.randstate import set_random_seed

#: The limit of each test, with its fixtures. It only ends a hang, so it is far above what the slowest test takes.
TEST_SECONDS = float(os.environ.get("RCSDP_TEST_SECONDS", 600))
_REPEATS = 6  # of the failure, within the same time again, since the cleaning after a hang can hang too
_STDERR = pytest.StashKey()


def pytest_configure(config):
    config.stash[_STDERR] = os.dup(2)  # the real one, which is captured during the tests


def _fail(number, frame):
    pytest.fail(f"no end within {TEST_SECONDS:g} s; RCSDP_TEST_SECONDS sets that limit")


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_protocol(item):
    """Fail a test that hangs. If it is stuck outside Python, print where, and end the process; xdist starts another.

    SIGALRM is Sage's, so a thread sends another signal.
    """
    has_ended, main = threading.Event(), threading.get_ident()

    def watch():
        seconds = TEST_SECONDS
        while not has_ended.wait(seconds):
            signal.pthread_kill(main, signal.SIGUSR1)
            seconds = TEST_SECONDS / _REPEATS

    signal.signal(signal.SIGUSR1, lambda number, frame: None)
    watchdog = threading.Thread(target=watch, daemon=True)
    watchdog.start()
    faulthandler.dump_traceback_later(2 * TEST_SECONDS, exit=True, file=item.config.stash[_STDERR])
    yield
    faulthandler.cancel_dump_traceback_later()
    has_ended.set()
    watchdog.join()


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_call():
    """Only the three phases of a test may fail: in pytest's own code a failure would end the run."""
    signal.signal(signal.SIGUSR1, _fail)
    yield
    signal.signal(signal.SIGUSR1, lambda number, frame: None)


pytest_runtest_setup = pytest_runtest_teardown = pytest_runtest_call


@pytest.fixture(autouse=True)
def seeded():
    set_random_seed(0)


@pytest.fixture
def monkeypatch(monkeypatch):
    """A warm worker was forked before the patch, so a test that patches gets a new one for each call."""
    spare.dismiss()
    monkeypatch.setattr(spare, "IDLE_SECONDS", 0)
    return monkeypatch
