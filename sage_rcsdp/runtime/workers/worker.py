"""A forked process that computes one call, and then waits for another or to be killed."""

from __future__ import annotations

import contextlib
import functools
import gc
import multiprocessing
import os
import pickle
import signal
import sys
import warnings
from collections.abc import Callable
from multiprocessing.connection import Connection, Pipe
from typing import Any, NamedTuple, NoReturn

from sage.misc.randstate import set_random_seed

from .. import job
from ..parcels import outcome_of
from ..processes import die_with_parent, has_children, kill_group

try:
    from threadpoolctl import ThreadpoolController
except ImportError:  # only speed depends on it
    ThreadpoolController = None


class Order(NamedTuple):
    """What comes with each call."""

    scratch: str
    seed: int
    has_executor: bool
    checkpoint: Any


class Lines(NamedTuple):
    """One end of each pipe between a worker and its supervisor."""

    calls: Connection  # and answers
    progress: Connection
    tasks: Connection

    def close(self) -> None:
        """All three."""
        for line in self:
            line.close()


class Worker:
    """It starts on ``call``, which need not pickle. Each answer is a pair: whether it has children, and the outcome."""

    def __init__(self, call: Callable[[], Any], order: Order) -> None:
        _thread_pools()
        self.lines, theirs = (Lines(*ends) for ends in zip(Pipe(), Pipe(), Pipe()))
        self.calls, self._surroundings = 1, _surroundings()
        with contextlib.closing(theirs):
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", DeprecationWarning)  # about threads, which the worker never touches
                self.pid = os.fork()
            if self.pid == 0:
                _serve(call, order, theirs, self.lines)
        with contextlib.suppress(OSError):
            os.setpgid(self.pid, self.pid)

    def is_current(self) -> bool:
        """Whether a new fork would be no different."""
        return bool(self._surroundings == _surroundings())

    def resume(self, packed_call: bytes, order: Order, patience: float) -> bool:
        """Give it another call, if it answers a greeting within ``patience`` seconds.

        Only an answer shows that it lives: the system reports a killed process as running until its memory is freed.
        """
        try:
            self.lines.calls.send_bytes(b"")
            if not self.lines.calls.poll(patience):
                return False
            self.lines.calls.recv_bytes()
            self.lines.calls.send((packed_call, order))
        except (EOFError, OSError):
            return False
        self.calls += 1
        return True

    def kill(self) -> int | None:
        """End it with all that it has started. Return its wait status, if that is known."""
        status = kill_group(self.pid)
        self.lines.close()
        return status


def _surroundings() -> Any:
    """What a worker has from the moment of its fork, and the user may have changed since."""
    return dict(os.environb), os.stat(".").st_ino, job.cores(), list(warnings.filters), sys.stdout, sys.stderr


@functools.cache
def _thread_pools() -> Any:
    """The BLAS libraries. On our small matrices their threads only get in the way of parallel tasks."""
    return None if ThreadpoolController is None else ThreadpoolController()


def _use_one_thread() -> None:
    if _thread_pools() is not None:
        _thread_pools().limit(limits=1)
        for library in _thread_pools().lib_controllers:
            # OpenBLAS has just started its threads again, and they would spin for a tenth of a second.
            with contextlib.suppress(AttributeError):
                library.dynlib.blas_thread_shutdown_()


def _serve(call: Callable[[], Any], order: Order, lines: Lines, other_ends: Lines) -> NoReturn:
    try:
        gc.freeze()  # collecting the caller's objects would copy all their pages
        other_ends.close()
        os.setpgid(0, 0)
        die_with_parent()
        signal.signal(signal.SIGTTOU, signal.SIG_IGN)
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        multiprocessing.current_process().daemon = False  # the supervisor answers for our children
        _use_one_thread()
        inherited = _open_descriptors() - {0, 1, 2, *(line.fileno() for line in lines)}
        while True:
            dispatcher = lines.tasks if order.has_executor else None
            job.current = job.Job(order.scratch, lines.progress, dispatcher, checkpoint=order.checkpoint)
            job.rng.seed(order.seed)
            set_random_seed(order.seed)  # so that nothing depends on earlier calls
            outcome = outcome_of(call)
            _release(inherited)
            lines.calls.send((has_children(), outcome))
            greeting = lines.calls.recv_bytes()  # it stays, so that its children can be reaped along with it
            lines.calls.send_bytes(greeting)
            packed_call, order = lines.calls.recv()
            call = functools.partial(_unpacked_call, packed_call)
    finally:
        os._exit(1)


def _unpacked_call(packed: bytes) -> Any:
    return pickle.loads(packed)()


def _open_descriptors() -> set[int]:
    """Those on which another process could be waiting: for the end of a pipe, or for a lock."""
    found = set()
    with contextlib.suppress(OSError):
        for name in os.listdir("/dev/fd"):
            with contextlib.suppress(OSError):  # the listing itself had one
                os.fstat(int(name))
                found.add(int(name))
    return found


def _release(descriptors: set[int]) -> None:
    """Let go of the caller's files. Their numbers stay taken, as objects here still hold them."""
    if descriptors:
        with open(os.devnull, "r+b") as nothing:
            while descriptors:
                os.dup2(nothing.fileno(), descriptors.pop(), inheritable=False)
