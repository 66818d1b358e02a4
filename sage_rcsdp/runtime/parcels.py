"""Calls and their outcomes as bytes, so that only the main thread of a Sage process ever unpickles them."""

from __future__ import annotations

import functools
import io
import pickle
import threading
import traceback
from collections.abc import Callable
from typing import Any

from ..errors import EngineError, RCSDPError
from . import job

_SMALL_BYTES = 200_000  # a larger call takes longer to pickle than a process to fork
_packing = threading.local()


class WorkerTraceback(Exception):
    """The traceback of an unexpected error in a worker process."""


def outcome_of(call: Callable[[], Any]) -> bytes:
    """Run ``call`` and pack its result or its error."""
    try:
        return pickle.dumps((None, call()), pickle.HIGHEST_PROTOCOL)
    except RCSDPError as error:
        return pickle.dumps((str(error.__cause__) if isinstance(error.__cause__, WorkerTraceback) else "", error))
    except (MemoryError, OSError, Warning, KeyboardInterrupt, SystemExit) as error:
        return pickle.dumps((traceback.format_exc(), error))
    except BaseException as error:  # a fault of ours or of a library, such as a failed assertion or a signal
        fault = EngineError(f"the computation failed with {error!r:.200}. Please report this problem")
        return pickle.dumps((traceback.format_exc(), fault))


def open_outcome(packed: bytes) -> Any:
    """Return the result, or raise the error, that :func:`outcome_of` packed."""
    trace, value = pickle.loads(packed)
    if trace is None:
        return value
    raise value from (WorkerTraceback(trace) if trace else None)


class _SmallBuffer(io.BytesIO):
    def write(self, data: Any) -> int:
        if self.tell() + len(data) > _SMALL_BYTES:
            raise pickle.PicklingError("too large")
        return super().write(data)


def pack_if_small(call: Callable[[], Any]) -> bytes | None:
    """A call as bytes, unless it is large or cannot be pickled, as a closure cannot."""
    buffer, _packing.is_active = _SmallBuffer(), True
    try:
        pickle.dump(call, buffer, pickle.HIGHEST_PROTOCOL)
    except (pickle.PicklingError, AttributeError, TypeError):
        return None
    finally:
        _packing.is_active = False
    return buffer.getvalue()


def is_in_transit() -> bool:
    """Whether what is being pickled only goes to another process of this run."""
    return job.current is not None or getattr(_packing, "is_active", False)


class Constant:
    """Large data that never change, and go to many tasks. They are pickled once, and unpickled once by a worker."""

    def __reduce__(self) -> tuple[Any, ...]:
        if "_packed" not in vars(self):
            self._packed = pickle.dumps((type(self), vars(self)), pickle.HIGHEST_PROTOCOL)
        return _unpacked, (self._packed,)


@functools.lru_cache(maxsize=1)
def _unpacked(packed: bytes) -> Constant:
    kind, attributes = pickle.loads(packed)
    constant: Constant = object.__new__(kind)
    vars(constant).update(attributes, _packed=packed)
    return constant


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
