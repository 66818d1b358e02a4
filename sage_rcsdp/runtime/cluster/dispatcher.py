"""Hand a worker's tasks to the user's executor, which cannot be used from a forked process."""

from __future__ import annotations

import contextlib
import time
import warnings
from concurrent.futures import Executor, Future
from multiprocessing.connection import Connection

from ..invariants import present
from . import remote

GRACE_SECONDS = 10.0  # for which a cluster may have no worker: Dask restarts a killed one sooner
_POLL_SECONDS = 0.5  # between two questions to its scheduler


class Dispatcher:
    """Receives a list of tasks on ``line`` and answers with a list of outcomes, ``None`` for each lost task."""

    def __init__(self, executor: Executor | None, line: Connection, scratch: str, deadline: float) -> None:
        self.line = line
        self._executor = executor
        self._scratch = scratch
        self._deadline = deadline
        self._futures: list[Future[bytes]] = []
        self._asked = self._last_manned = time.monotonic()

    @property
    def busy(self) -> bool:
        """Whether tasks are out."""
        return bool(self._futures)

    def serve(self) -> None:
        """Do what can be done without waiting."""
        if self.line.poll():
            self._futures = [self._submit(task) for task in self.line.recv()]
        if self._futures and (all(future.done() for future in self._futures) or self._is_deserted()):
            self.line.send([self._collect(future) for future in self._futures])
            self._futures = []

    def close(self) -> None:
        """Withdraw the tasks that have not started, and stop those that run in this process."""
        for future in self._futures:
            future.cancel()
        remote.dismiss(self._scratch)

    def _is_deserted(self) -> bool:
        """Whether a Dask cluster has had no worker for a while. Its futures would stay pending for ever."""
        client, now = getattr(self._executor, "_client", None), time.monotonic()
        if not hasattr(client, "nthreads") or now - self._asked < _POLL_SECONDS:
            return False
        self._asked = now
        with contextlib.suppress(Exception):  # a scheduler that does not answer has no workers for us either
            if client.nthreads():  # type: ignore[union-attr]
                self._last_manned = now
        return now - self._last_manned > GRACE_SECONDS

    def _submit(self, task: bytes) -> Future[bytes]:
        executor = present(self._executor, "tasks to come only when there is an executor")
        try:
            return executor.submit(remote.run, task, self._scratch, self._deadline - time.monotonic())
        except Exception as error:
            failed: Future[bytes] = Future()
            failed.set_exception(error)
            return failed

    @staticmethod
    def _collect(future: Future[bytes]) -> bytes | None:
        if future.cancel() or not future.done():
            cause = "it was cancelled, or no worker is left"
        elif future.exception() is not None:
            cause = repr(future.exception())
        else:
            return future.result()
        warnings.warn(f"the executor lost a task ({cause}); it runs here instead", RuntimeWarning, stacklevel=1)
        return None
