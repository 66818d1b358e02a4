"""Independent tasks, on the local cores or on the user's executor."""

from __future__ import annotations

import functools
import mmap
import multiprocessing
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from typing import Any, TypeVar

from . import job
from .invariants import present
from .parcels import open_outcome, pack_task, run_task
from .processes import die_with_parent

T = TypeVar("T")

_REMOTE_WIDTH = 16  # an Executor does not tell its size
_finished: mmap.mmap | None = None  # in a process of the pool: a shared byte, which a task sets as it ends


def run_all(function: Callable[..., T], calls: Sequence[tuple[Any, ...]], heavy: bool = True) -> list[T]:
    """Return ``[function(*arguments) for arguments in calls]``.

    Tasks that are not ``heavy`` are not worth a local process. A task that a worker loses is run again here.
    """
    seeds = [job.rng.getrandbits(64) for _ in calls]
    outcomes: Sequence[bytes | None] = [None] * len(calls)
    if calls and job.current is not None and job.current.may_spread:
        tasks = (pack_task(function, arguments, seed) for arguments, seed in zip(calls, seeds))
        if job.current.dispatcher is not None:
            job.current.dispatcher.send(list(tasks))
            outcomes = job.current.dispatcher.recv()
        elif heavy and len(calls) > 1 and job.cores() > 1:
            try:
                pool, finished = _pool()
                finished[0] = False
                outcomes = list(pool.map(_run_in_pool, tasks))
            except BrokenProcessPool:
                _pool.cache_clear()
    state = job.rng.getstate()
    results = []
    for arguments, seed, outcome in zip(calls, seeds, outcomes):
        job.rng.seed(seed)
        results.append(function(*arguments) if outcome is None else open_outcome(outcome))
    job.rng.setstate(state)
    return results


def is_time_up(deadline: float) -> bool:
    """For a task that can stop at any point: whether it should, as it is late or another local core waits for it."""
    return time.monotonic() > deadline or (_finished is not None and bool(_finished[0]))


def width() -> int:
    """Into how many tasks a divisible piece of work should be cut, at most."""
    if job.current is None or not job.current.may_spread:
        return 1
    return job.cores() if job.current.dispatcher is None else _REMOTE_WIDTH


def has_executor() -> bool:
    """Whether tasks go to the user's executor."""
    return job.current is not None and job.current.dispatcher is not None


def forget_pool() -> None:
    """After a fork: the pool is the parent's."""
    _pool.cache_clear()


@functools.cache
def _pool() -> tuple[ProcessPoolExecutor, mmap.mmap]:
    """The job's pool, which ends with the job's process group, and the byte that its processes share."""
    finished = mmap.mmap(-1, 1)
    return ProcessPoolExecutor(job.cores(), multiprocessing.get_context("fork"), _enter_pool, (finished,)), finished


def _run_in_pool(task: bytes) -> bytes:
    outcome = run_task(task)
    present(_finished, "a task to run in the pool")[0] = True
    return outcome


def _enter_pool(finished: mmap.mmap) -> None:
    global _finished
    _finished = finished
    die_with_parent()
    present(job.current, "a pool to belong to a job").may_spread = False
