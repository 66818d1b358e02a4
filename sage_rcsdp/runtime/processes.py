"""Make sure that no process outlives the computation that started it."""

from __future__ import annotations

import contextlib
import ctypes
import os
import signal
import sys
from typing import Any

_SET_PARENT_DEATH_SIGNAL, _SET_SUBREAPER, _GET_SUBREAPER = 1, 36, 37
_libc = ctypes.CDLL(None) if sys.platform == "linux" else None


def _prctl(option: int, argument: Any) -> None:
    """Only Linux has these requests. Elsewhere nothing happens."""
    if _libc is not None:
        _libc.prctl(option, argument, 0, 0, 0)


def die_with_parent() -> None:
    """Ask Linux to kill this process when its parent dies, even if the parent cannot clean up."""
    _prctl(_SET_PARENT_DEATH_SIGNAL, int(signal.SIGKILL))


def adopt_orphans() -> None:
    """Ask Linux to make this process the parent of what its killed children leave, so that those are reaped with it."""
    _prctl(_SET_SUBREAPER, 1)


def has_ended(child: int) -> bool:
    """Whether a child has died. Where the system allows it, its status is left for :func:`kill_group`."""
    if hasattr(os, "waitid"):  # macOS has it from Python 3.13 on
        return os.waitid(os.P_PID, child, os.WEXITED | os.WNOHANG | os.WNOWAIT) is not None
    return os.waitpid(child, os.WNOHANG)[0] != 0


def has_children() -> bool:
    """Whether a process that this one has started still runs. Those that have ended are reaped."""
    with contextlib.suppress(ChildProcessError):
        while os.waitpid(-1, os.WNOHANG)[0]:
            pass
        return True
    return False


def kill_group(leader: int) -> int | None:
    """Kill and reap a child and its process group. Return the child's wait status, if it is known."""
    # Adopting the orphans for a moment lets us reap them; the first process of a container often does not.
    before = ctypes.c_int(0)
    _prctl(_GET_SUBREAPER, ctypes.byref(before))
    adopt_orphans()
    status = None
    try:
        with contextlib.suppress(ProcessLookupError, PermissionError):
            os.killpg(leader, signal.SIGKILL)
        with contextlib.suppress(ChildProcessError):
            status = os.waitpid(leader, 0)[1]
        with contextlib.suppress(ChildProcessError):
            while True:
                os.waitpid(-leader, 0)
    finally:
        _prctl(_SET_SUBREAPER, before.value)
    return status
