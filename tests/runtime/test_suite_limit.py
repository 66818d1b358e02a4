"""The limit that ``conftest.py`` puts on each test."""

import importlib.util
import os
import shutil
import subprocess
import sys

import pytest
from support import PATIENCE, ROOT

TESTS = """
import signal, time
import conftest, pytest
from cysignals.alarm import AlarmInterrupt, alarm

def test_an_alarm():
    with pytest.raises(AlarmInterrupt):
        alarm(0.01)
        time.sleep(1000)
    conftest.TEST_SECONDS = 3  # for the tests that follow

def test_that_hangs_twice():
    try:
        time.sleep(1000)
    finally:
        time.sleep(1000)

def test_that_is_deaf():
    signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGUSR1])
    time.sleep(1000)
"""
needs_xdist = pytest.mark.skipif(importlib.util.find_spec("xdist") is None, reason="pytest-xdist is not installed")


@pytest.mark.parametrize(
    "flags", [pytest.param([], marks=pytest.mark.full_sage), pytest.param(["-n", "1"], marks=needs_xdist)]
)
def test_a_test_that_hangs_fails(flags, tmp_path):
    shutil.copy(ROOT / "tests" / "conftest.py", tmp_path)
    (tmp_path / "test_hangs.py").write_text(TESTS)
    command = [sys.executable, "-m", "pytest", "-v", "--tb=no", "-p", "no:cacheprovider", *flags]
    env = {name: value for name, value in os.environ.items() if not name.startswith("PYTEST_")}
    env.update(PYTHONPATH=str(ROOT), TMPDIR=str(tmp_path))
    result = subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True, timeout=2 * PATIENCE)
    lines = result.stdout.splitlines()
    assert any("test_an_alarm" in line and "PASSED" in line for line in lines), result.stdout
    assert any("test_that_hangs_twice" in line and "FAILED" in line for line in lines), result.stdout
    assert result.returncode == 1 and "in test_that_is_deaf" in result.stderr
