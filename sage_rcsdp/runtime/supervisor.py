"""Run a computation in a forked process that can always be stopped.

Singular cannot be interrupted safely in the middle of a Gröbner basis. A process can: the supervisor kills
the worker with everything that it started, and removes their temporary files.
"""

from __future__ import annotations

import contextlib
import functools
import math
import multiprocessing
import numbers
import os
import shutil
import signal
import tempfile
import time
import warnings
from collections.abc import Callable
from concurrent.futures import Executor
from multiprocessing.connection import Connection, Pipe, wait
from typing import Any, NoReturn, TypeVar

from sage.misc.randstate import current_randstate

from ..errors import EngineError, InputError, TimeLimitError
from . import job
from .dispatcher import Dispatcher
from .parcels import open_outcome, outcome_of
from .processes import die_with_parent, has_ended, kill_group
from .progress import ProgressBar
from .threads import require_sage_thread

try:
    from threadpoolctl import ThreadpoolController
except ImportError:  # only speed depends on it
    ThreadpoolController = None

T = TypeVar("T")


def supervise(
    call: Callable[[], T],
    time_limit: Any = None,
    verbose: bool | None = None,
    executor: Executor | None = None,
    listener: Callable[[Any], Any] = id,
) -> T:
    """Return ``call()``, computed in a worker. Inside a worker this is a plain call.

    The ``listener`` gets what the worker publishes on the way.
    """
    seconds = _seconds(time_limit)
    if executor is not None and not callable(getattr(executor, "submit", None)):
        raise InputError(f"executor must be a concurrent.futures.Executor, not a {type(executor).__name__}")
    if job.current is not None:
        return call()
    require_sage_thread()
    _thread_pools()
    seed = current_randstate().python_random().getrandbits(64)
    with contextlib.ExitStack() as stack:
        scratch = tempfile.mkdtemp(prefix="rcsdp-")
        stack.callback(shutil.rmtree, scratch, ignore_errors=True)
        ours, theirs = zip(*(Pipe() for _ in range(3)))
        for end in ours + theirs:
            stack.callback(end.close)
        bar = stack.enter_context(contextlib.closing(ProgressBar(verbose)))
        deadline = time.monotonic() + seconds
        dispatcher = stack.enter_context(contextlib.closing(Dispatcher(executor, ours[2], scratch, deadline)))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DeprecationWarning)  # about threads, which the worker never touches
            worker = os.fork()
        if worker == 0:
            _work(call, job.Job(scratch, theirs[1], None if executor is None else theirs[2]), theirs[0], seed)
        try:
            with contextlib.suppress(OSError):
                os.setpgid(worker, worker)
            theirs[0].close()
            packed = _watch(worker, ours[0], ours[1], dispatcher, bar, listener, deadline)
        except TimeoutError:
            raise TimeLimitError(f"no answer within the time limit of {seconds:g} s") from None
        finally:
            status = kill_group(worker)
    if packed is None:
        cause = f" by signal {os.WTERMSIG(status)}" if status and os.WIFSIGNALED(status) else ""
        raise EngineError(f"the worker process was ended{cause}: it crashed, or the machine ran out of memory")
    return open_outcome(packed)


def within(time_limit: Any, call: Callable[[], T], owner: Any = None) -> T:
    """Return ``call()``, which is usually quick and can be interrupted, so that only a time limit is worth a worker.

    What the call stores in the attributes of ``owner`` comes back from the worker too.
    """
    if time_limit is None or job.current is not None:
        return call()
    result, learnt = supervise(lambda: (call(), getattr(owner, "__dict__", {})), time_limit)
    getattr(owner, "__dict__", {}).update(learnt)
    return result


def remaining(time_limit: Any, began: float) -> float | None:
    """The time limit for the main step of a call that ``began`` then. It keeps at least half."""
    return None if time_limit is None else max(float(time_limit) - (time.monotonic() - began), float(time_limit) / 2)


@functools.cache
def _thread_pools() -> Any:
    """The BLAS libraries. On our small matrices their threads only get in the way of parallel tasks."""
    return None if ThreadpoolController is None else ThreadpoolController()


def _seconds(time_limit: Any) -> float:
    if time_limit is None:
        return math.inf
    if isinstance(time_limit, numbers.Real) and not isinstance(time_limit, bool) and float(time_limit) > 0:
        return float(time_limit)
    raise InputError(f"time_limit must be a positive number of seconds or None, not {time_limit!r}")


def _work(call: Callable[[], Any], this_job: job.Job, answer: Connection, seed: int) -> NoReturn:
    try:
        os.setpgid(0, 0)
        die_with_parent()
        signal.signal(signal.SIGTTOU, signal.SIG_IGN)
        multiprocessing.current_process().daemon = False  # the supervisor answers for our children
        if _thread_pools() is not None:
            _thread_pools().limit(limits=1)
        job.current = this_job
        job.rng.seed(seed)
        answer.send_bytes(outcome_of(call))
        while True:  # stay, so that the supervisor can reap our children along with us
            time.sleep(1)
            answer.send_bytes(b"")
    finally:
        os._exit(1)


def _watch(
    worker: int,
    answer: Connection,
    progress: Connection,
    dispatcher: Dispatcher,
    bar: ProgressBar,
    listener: Callable[[Any], Any],
    deadline: float,
) -> bytes | None:
    """Serve the worker until it answers. ``None`` means that it died."""
    while time.monotonic() < deadline:
        ready = wait([answer, progress, dispatcher.line], 0.005 if dispatcher.busy else 0.1)
        while progress.poll():
            message = progress.recv()
            listener(*message) if isinstance(message, list) else bar.update(*message)
        bar.draw()
        dispatcher.serve()
        if answer in ready:
            try:
                return answer.recv_bytes()
            except (EOFError, OSError):
                return None
        # The worker's children hold the pipe open, so its death need not close it.
        if not ready and has_ended(worker):
            return None
    raise TimeoutError
