"""Keep a worker warm while quick calls follow each other, as in a sweep over a parameter.

A new fork pays for every page that it writes to, and for all that Sage sets up on first use: several times the cost of
a small problem. A lone call, a long one and one that is stopped leave no process behind.
"""

from __future__ import annotations

import atexit
import contextlib
import math
import os
import threading
import time
from collections.abc import Callable
from typing import Any

from ..parcels import pack_if_small
from .worker import Order, Worker

#: A worker waits so long for the next call. Beside a longer pause, or a longer call, a fork hardly counts.
IDLE_SECONDS = 1.0
_MOST_CALLS = 1000  # for one worker, since Sage's caches only grow

_spares: list[tuple[Worker, threading.Timer]] = []  # at most one. Whichever thread pops it owns it
_last_success = -math.inf


def _pop() -> Worker | None:
    with contextlib.suppress(IndexError):
        worker, timer = _spares.pop()
        timer.cancel()
        return worker
    return None


def worker_for(call: Callable[[], Any], order: Order) -> Worker:
    """A worker that has started on the call: the spare one if the call can be sent to it."""
    spare = _pop()
    if spare is not None:
        try:
            packed = pack_if_small(call) if spare.is_current() else None
            if packed is not None and spare.resume(packed, order, IDLE_SECONDS):
                kept, spare = spare, None
                return kept
        finally:
            if spare is not None:
                spare.kill()
    return Worker(call, order)


def finish(worker: Worker, began: float, is_clean: bool) -> int | None:
    """Keep the worker of a call that ``began`` then, or kill it and return its wait status.

    It ``is_clean`` if it has answered and has no children.
    """
    global _last_success
    now = time.monotonic()
    is_sweep = began - _last_success < IDLE_SECONDS and now - began < IDLE_SECONDS
    _last_success = now if is_clean else -math.inf
    if not (is_clean and is_sweep and worker.calls < _MOST_CALLS):
        return worker.kill()
    timer = threading.Timer(IDLE_SECONDS, dismiss)
    timer.daemon = True
    _spares.append((worker, timer))
    timer.start()
    return None


@atexit.register
def dismiss() -> None:
    """Kill the spare worker, if there is one."""
    spare = _pop()
    if spare is not None:
        spare.kill()


def _forget() -> None:
    """After a fork, such as that of a user's pool: the spare worker is the parent's."""
    while _spares:
        worker, _ = _spares.pop()
        worker.lines.close()


os.register_at_fork(after_in_child=_forget)
