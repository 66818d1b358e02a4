"""Run a computation in a forked process that can always be stopped.

Singular cannot be interrupted safely in the middle of a Gröbner basis. A process can: the supervisor kills
the worker with everything that it started, and removes their temporary files.
"""

from __future__ import annotations

import contextlib
import functools
import math
import numbers
import os
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import Executor
from multiprocessing.connection import wait
from typing import Any, TypeVar

from sage.misc.randstate import current_randstate

from ..errors import EngineError, InputError, TimeLimitError
from . import folders, job
from .checkpoints import Checkpoint
from .cluster.dispatcher import Dispatcher
from .parcels import open_outcome
from .processes import has_ended
from .progress import ProgressBar
from .signals import Shield
from .threads import require_sage_thread
from .workers import spare
from .workers.worker import Order, Worker

T = TypeVar("T")


def supervise(
    call: Callable[[], T],
    time_limit: Any = None,
    verbose: bool | None = None,
    executor: Executor | None = None,
    listener: Callable[[Any], Any] = id,
    checkpoint: Checkpoint | None = None,
) -> T:
    """Return ``call()``, computed in a worker. Inside a worker this is a plain call.

    The ``listener`` gets what the worker publishes on the way. A call that pickles, such as a ``partial``, may find a
    warm worker.
    """
    seconds = _seconds(time_limit)
    if executor is not None and not callable(getattr(executor, "submit", None)):
        raise InputError(f"executor must be a concurrent.futures.Executor, not a {type(executor).__name__}")
    if job.current is not None:
        return call()
    require_sage_thread()
    seed, began = current_randstate().python_random().getrandbits(64), time.monotonic()
    with Shield() as shield, contextlib.ExitStack() as stack:
        scratch = tempfile.mkdtemp(prefix="rcsdp-")
        stack.callback(folders.remove, scratch)
        if checkpoint is not None:
            stack.callback(checkpoint.remove_drafts)
        bar = stack.enter_context(contextlib.closing(ProgressBar(verbose)))
        packed, has_children = None, False
        worker = spare.worker_for(call, Order(scratch, seed, executor is not None, checkpoint))
        try:
            dispatcher = Dispatcher(executor, worker.lines.tasks, scratch, began + seconds)
            stack.callback(dispatcher.close)
            with shield.lowered():
                has_children, packed = _watch(worker, dispatcher, bar, listener, began + seconds)
        except TimeoutError:
            raise TimeLimitError(f"no answer within the time limit of {seconds:g} s") from None
        finally:
            status = spare.finish(worker, began, is_clean=packed is not None and not has_children)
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
    result, learnt = supervise(functools.partial(_with_attributes, call, owner), time_limit)
    getattr(owner, "__dict__", {}).update(learnt)
    return result


def _with_attributes(call: Callable[[], T], owner: Any) -> tuple[T, dict[str, Any]]:
    return call(), getattr(owner, "__dict__", {})


def remaining(time_limit: Any, began: float) -> float | None:
    """The time limit for the main step of a call that ``began`` then. It keeps at least half."""
    return None if time_limit is None else max(float(time_limit) - (time.monotonic() - began), float(time_limit) / 2)


def _seconds(time_limit: Any) -> float:
    if time_limit is None:
        return math.inf
    if isinstance(time_limit, numbers.Real) and not isinstance(time_limit, bool) and float(time_limit) > 0:
        return float(time_limit)
    raise InputError(f"time_limit must be a positive number of seconds or None, not {time_limit!r}")


def _watch(
    worker: Worker, dispatcher: Dispatcher, bar: ProgressBar, listener: Callable[[Any], Any], deadline: float
) -> tuple[bool, bytes | None]:
    """Serve the worker until it answers. No outcome means that it died."""
    while (left := deadline - time.monotonic()) > 0:
        ready = wait(worker.lines, min(left, 0.005 if dispatcher.busy else 0.1))
        try:
            while ready and worker.lines.progress.poll():
                message = worker.lines.progress.recv()
                receive: Any = listener if isinstance(message, list) else bar.update
                receive(*message)
            if worker.lines.calls in ready:
                return worker.lines.calls.recv()  # type: ignore[no-any-return]
            dispatcher.serve()
        except (EOFError, ConnectionError):
            return False, None
        bar.draw()
        # The worker's children hold the pipes open, so its death need not close them.
        if not ready and has_ended(worker.pid):
            return False, None
    raise TimeoutError
