"""Hand a worker's tasks to the user's executor, which cannot be used from a forked process.

Asking Dask's scheduler a question, and cancelling one of its futures, block for as long as it is silent. Both are left
to threads, so that the supervisor keeps to its time limit.
"""

from __future__ import annotations

import contextlib
import threading
import time
import warnings
from concurrent.futures import Executor, Future
from multiprocessing.connection import Connection
from typing import Any

from ..invariants import present
from . import remote

GRACE_SECONDS = 10.0  # for which a cluster may have no worker: Dask restarts a killed one sooner
_POLL_SECONDS = 0.5  # between two questions to its scheduler
_CANCEL_SECONDS = 0.2  # an executor that is alive has withdrawn its tasks by then


class _Lookout:
    """Watches whether a Dask cluster has workers. Without any, or without its scheduler, futures stay pending.

    An executor of another kind is never deserted.
    """

    def __init__(self, executor: Executor | None) -> None:
        self._client: Any = getattr(executor, "_client", None)
        self._last_manned = time.monotonic()
        self._is_closed = threading.Event()
        self.has_given_up = False  # until it sees a worker again
        self._is_dask = hasattr(self._client, "nthreads")
        if self._is_dask:
            threading.Thread(target=self._ask, daemon=True).start()

    def _ask(self) -> None:
        while not self._is_closed.wait(_POLL_SECONDS):
            with contextlib.suppress(Exception):  # a scheduler that does not answer has no workers for us either
                if self._client.nthreads():
                    self._last_manned, self.has_given_up = time.monotonic(), False

    def restart(self) -> None:
        """The grace begins with the tasks, since an adaptive cluster starts no worker before."""
        self._last_manned = time.monotonic()

    def is_deserted(self) -> bool:
        if self._is_dask and time.monotonic() - self._last_manned > GRACE_SECONDS:
            self.has_given_up = True
        return self.has_given_up

    def close(self) -> None:
        self._is_closed.set()


class Dispatcher:
    """Receives a list of tasks on ``line`` and answers with a list of outcomes, ``None`` for each lost task."""

    def __init__(self, executor: Executor | None, line: Connection, scratch: str, deadline: float) -> None:
        self.line = line
        self._executor = executor
        self._scratch = scratch
        self._deadline = deadline
        self._futures: list[Future[bytes]] = []
        self._lookout = _Lookout(executor)

    @property
    def busy(self) -> bool:
        """Whether tasks are out."""
        return bool(self._futures)

    def serve(self) -> None:
        """Do what can be done without waiting."""
        if self.line.poll():
            self._lookout.restart()
            self._futures = [self._submit(task) for task in self.line.recv()]
        if self._futures and (all(future.done() for future in self._futures) or self._lookout.is_deserted()):
            self.line.send([self._collect(future) for future in self._futures])
            self._withdraw()

    def close(self) -> None:
        """Withdraw the tasks that have not started, and stop those that run in this process."""
        self._lookout.close()
        self._withdraw()
        remote.dismiss(self._scratch)

    def _submit(self, task: bytes) -> Future[bytes]:
        executor = present(self._executor, "tasks to come only when there is an executor")
        lost: Future[bytes] = Future()
        if self._lookout.is_deserted():
            return lost
        try:
            return executor.submit(remote.run, task, remote.Lease.of(self._scratch), self._deadline - time.monotonic())
        except Exception as error:
            lost.set_exception(error)
            return lost

    def _withdraw(self) -> None:
        pending, self._futures = [future for future in self._futures if not future.done()], []
        if pending:
            thread = threading.Thread(target=lambda: [future.cancel() for future in pending], daemon=True)
            thread.start()
            thread.join(_CANCEL_SECONDS)

    @staticmethod
    def _collect(future: Future[bytes]) -> bytes | None:
        if not future.done():
            cause = "no worker is left, or the scheduler does not answer"
        elif future.cancelled():
            cause = "it was cancelled, or no worker is left"
        elif future.exception() is not None:
            cause = repr(future.exception())
        else:
            return future.result()
        warnings.warn(f"the executor lost a task ({cause}); it runs here instead", RuntimeWarning, stacklevel=1)
        return None
