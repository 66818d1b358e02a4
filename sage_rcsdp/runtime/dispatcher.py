"""Hand a worker's tasks to the user's executor, which cannot be used from a forked process."""

from __future__ import annotations

import time
import warnings
from concurrent.futures import Executor, Future
from multiprocessing.connection import Connection

from . import remote


class Dispatcher:
    """Receives a list of tasks on ``line`` and answers with a list of outcomes, ``None`` for each lost task."""

    def __init__(self, executor: Executor | None, line: Connection, scratch: str, deadline: float) -> None:
        self.line = line
        self._executor = executor
        self._scratch = scratch
        self._deadline = deadline
        self._futures: list[Future[bytes]] = []

    @property
    def busy(self) -> bool:
        """Whether tasks are out."""
        return bool(self._futures)

    def serve(self) -> None:
        """Do what can be done without waiting."""
        if self.line.poll():
            self._futures = [self._submit(task) for task in self.line.recv()]
        if self._futures and all(future.done() for future in self._futures):
            self.line.send([self._collect(future) for future in self._futures])
            self._futures = []

    def close(self) -> None:
        """Withdraw the tasks that have not started, and stop those that run in this process."""
        for future in self._futures:
            future.cancel()
        remote.dismiss(self._scratch)

    def _submit(self, task: bytes) -> Future[bytes]:
        assert self._executor is not None
        try:
            return self._executor.submit(remote.run, task, self._scratch, self._deadline - time.monotonic())
        except Exception as error:
            failed: Future[bytes] = Future()
            failed.set_exception(error)
            return failed

    @staticmethod
    def _collect(future: Future[bytes]) -> bytes | None:
        try:
            return future.result()
        except Exception as error:
            warnings.warn(f"the executor lost a task ({error!r}); it runs here instead", RuntimeWarning, stacklevel=1)
            return None
