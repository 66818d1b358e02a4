"""Independent tasks, on the local cores or on the user's executor."""

from __future__ import annotations

import functools
import multiprocessing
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
                outcomes = list(_pool().map(run_task, tasks))
            except BrokenProcessPool:
                _pool.cache_clear()
    state = job.rng.getstate()
    results = []
    for arguments, seed, outcome in zip(calls, seeds, outcomes):
        job.rng.seed(seed)
        results.append(function(*arguments) if outcome is None else open_outcome(outcome))
    job.rng.setstate(state)
    return results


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
def _pool() -> ProcessPoolExecutor:
    """The job's pool. It ends with the job's process group."""
    return ProcessPoolExecutor(job.cores(), multiprocessing.get_context("fork"), _enter_pool)


def _enter_pool() -> None:
    die_with_parent()
    present(job.current, "a pool to belong to a job").may_spread = False
