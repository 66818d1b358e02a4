"""What code inside a supervised computation can see of it."""

from __future__ import annotations

import contextlib
import os
import random
from dataclasses import dataclass
from multiprocessing.connection import Connection
from typing import Any


@dataclass
class Job:
    """A running computation, as seen from its worker process."""

    scratch: str  # a folder that the supervisor removes, however the job ends
    progress: Connection | None = None
    dispatcher: Connection | None = None  # leads to the user's executor, if there is one
    may_spread: bool = True  # False inside a task, whose siblings already occupy the cores
    checkpoint: Any = None  # the user's Checkpoint, if there is one


current: Job | None = None

#: The source of every random choice. Each job seeds it from Sage, so ``set_random_seed`` repeats a run.
rng = random.Random()


def report(label: str, done: int = 0, total: int = 0) -> None:
    """Tell the progress bar what is in hand."""
    if current is not None and current.progress is not None:
        with contextlib.suppress(OSError):
            current.progress.send((label[:200], int(done), int(total)))


def publish(news: Any) -> None:
    """Send a partial result to the caller, who keeps it if this computation is stopped."""
    if current is not None and current.progress is not None and current.may_spread:
        current.progress.send([news])


def scratch() -> str | None:
    """The folder for temporary files, or ``None`` outside a job."""
    return None if current is None else current.scratch


def cores() -> int:
    """The number of cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
