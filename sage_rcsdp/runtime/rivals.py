"""Run a computation beside this one, in a process that can be dropped at any moment."""

from __future__ import annotations

import contextlib
import math
import os
import signal
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from multiprocessing.connection import Pipe, wait
from typing import Any, Generic, NamedTuple, TypeVar

from ..errors import EngineError, LimitError
from . import job, tasks
from .parcels import open_outcome, outcome_of
from .processes import adopt_orphans, die_with_parent, has_ended

T = TypeVar("T")

_OUTSIDER_NICENESS = 8  # which leaves it a sixth of the time of another process
_POLL_SECONDS = 0.2  # between two looks at whether a silent rival has died


class Rival(Generic[T]):
    """A forked process that computes ``call()``. It stays in the job's process group, and so ends with the job.

    An outsider, and all that it starts, gives way to other processes. One rival at a time may be the one that
    ``reports``: its progress and its bounds then reach the user, while its parent only waits.
    """

    def __init__(self, call: Callable[[], T], is_outsider: bool = False, reports: bool = False) -> None:
        self._line, theirs = Pipe(duplex=False)
        self._packed: bytes | None = None
        seed = job.rng.getrandbits(64)
        if job.current is not None:
            adopt_orphans()
        self._process: int | None = os.fork()  # until it is over
        if self._process == 0:
            try:
                die_with_parent()
                os.nice(_OUTSIDER_NICENESS if is_outsider else 0)
                job.rng.seed(seed)
                if job.current is not None:
                    job.current = replace(
                        job.current, progress=job.current.progress if reports else None, dispatcher=None
                    )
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
        if self._process is not None and (self._line.poll(seconds) or has_ended(self._process)):
            with contextlib.suppress(EOFError, OSError):
                self._packed = self._line.recv_bytes() if self._line.poll() else None
            self.stop()
        return self._process is None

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
        self._process = None


def wait_for_any(rivals: Sequence[Rival[Any]], seconds: float = _POLL_SECONDS) -> None:
    """Sleep until one of some running rivals may have ended."""
    wait([rival._line for rival in rivals], min(seconds, _POLL_SECONDS))


class Entry(NamedTuple):
    """The arguments of a rival."""

    call: Callable[[], Any]
    is_outsider: bool = False
    reports: bool = False


def first_answer(entries: Sequence[Entry], seconds: float = math.inf) -> Any:
    """The first result that is not ``None``, within some time. If all give up and one has refused, that is raised."""
    deadline, refusal = time.monotonic() + seconds, None
    with contextlib.ExitStack() as stack:
        running = [stack.enter_context(Rival(*entry)) for entry in entries]
        while running and time.monotonic() < deadline:
            wait_for_any(running)
            for rival in [rival for rival in running if rival.wait()]:
                running.remove(rival)
                try:
                    if (result := rival.result()) is not None:
                        return result
                except LimitError as error:
                    refusal = error
    if refusal is not None and math.isinf(seconds):
        raise refusal
    return None
