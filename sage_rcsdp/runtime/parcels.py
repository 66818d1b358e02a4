"""Calls and their outcomes as bytes, so that only the main thread of a Sage process ever unpickles them."""

from __future__ import annotations

import pickle
import traceback
from collections.abc import Callable
from typing import Any

from ..errors import EngineError, RCSDPError
from . import job


class WorkerTraceback(Exception):
    """The traceback of an unexpected error in a worker process."""


def outcome_of(call: Callable[[], Any]) -> bytes:
    """Run ``call`` and pack its result or its error."""
    try:
        return pickle.dumps((None, call()), pickle.HIGHEST_PROTOCOL)
    except BaseException as error:
        trace = traceback.format_exc()
        try:
            packed = pickle.dumps((trace, error))
            pickle.loads(packed)
        except Exception:
            packed = pickle.dumps((trace, EngineError(f"{type(error).__name__}: {error}")))
        return packed


def open_outcome(packed: bytes) -> Any:
    """Return the result, or raise the error, that :func:`outcome_of` packed."""
    trace, value = pickle.loads(packed)
    if trace is None:
        return value
    raise value from (None if isinstance(value, RCSDPError) else WorkerTraceback(trace))


def pack_task(function: Callable[..., Any], arguments: tuple[Any, ...], seed: int) -> bytes:
    """A call with a seed of its own, so that its result does not depend on where it runs."""
    return pickle.dumps((function, arguments, seed), pickle.HIGHEST_PROTOCOL)


def run_task(task: bytes) -> bytes:
    """Run what :func:`pack_task` packed."""

    def call() -> Any:
        function, arguments, seed = pickle.loads(task)
        job.rng.seed(seed)
        return function(*arguments)

    return outcome_of(call)
