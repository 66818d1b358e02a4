"""Run a computation beside this one, in a process that can be dropped at any moment."""

from __future__ import annotations

import contextlib
import os
import signal
from collections.abc import Callable, Sequence
from dataclasses import replace
from multiprocessing.connection import Pipe, wait
from typing import Any, Generic, TypeVar

from ..errors import EngineError
from . import job, tasks
from .parcels import open_outcome, outcome_of
from .processes import adopt_orphans, die_with_parent, has_ended

T = TypeVar("T")

_OUTSIDER_NICENESS = 8  # which leaves it a sixth of the time of another process
_POLL_SECONDS = 0.2  # between two looks at whether a silent rival has died


class Rival(Generic[T]):
    """A forked process that computes ``call()``. It stays in the job's process group, and so ends with the job.

    An outsider, and all that it starts, gives way to other processes.
    """

    def __init__(self, call: Callable[[], T], is_outsider: bool = False) -> None:
        self._line, theirs = Pipe(duplex=False)
        self._packed: bytes | None = None
        self._is_over = False
        seed = job.rng.getrandbits(64)
        if job.current is not None:
            adopt_orphans()
        self._process: int | None = os.fork()
        if self._process == 0:
            try:
                die_with_parent()
                os.nice(_OUTSIDER_NICENESS * is_outsider)
                job.rng.seed(seed)
                job.current = job.current and replace(job.current, progress=None, dispatcher=None)
                tasks.forget_pool()
                theirs.send_bytes(outcome_of(call))
            finally:
                os._exit(0)
        theirs.close()

    def __enter__(self) -> Rival[T]:
        return self

    def __exit__(self, *error: Any) -> None:
        self.stop()

    def wait(self, seconds: float = 0) -> bool:
        """Whether it has ended within so many seconds."""
        if not self._is_over and (self._line.poll(seconds) or self._process is None or has_ended(self._process)):
            with contextlib.suppress(EOFError, OSError):
                self._packed = self._line.recv_bytes() if self._line.poll() else None
            self.stop()
        return self._is_over

    def result(self) -> T:
        """What it has returned or raised."""
        if self._packed is None:
            raise EngineError("a worker process was ended: it crashed, or the machine ran out of memory")
        return open_outcome(self._packed)

    def stop(self) -> None:
        """Kill it."""
        if self._process is not None:
            with contextlib.suppress(ProcessLookupError, ChildProcessError):
                os.kill(self._process, signal.SIGKILL)
                os.waitpid(self._process, 0)
            self._line.close()
        self._process, self._is_over = None, True


def wait_for_any(rivals: Sequence[Rival[Any]], seconds: float = _POLL_SECONDS) -> None:
    """Sleep until one of some running rivals may have ended."""
    wait([rival._line for rival in rivals], min(seconds, _POLL_SECONDS))
