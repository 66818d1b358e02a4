"""The signals that end a program. They must leave nothing behind, and the right exit status."""

from __future__ import annotations

import contextlib
import signal
from collections.abc import Iterator
from typing import Any, NoReturn


def _leave(number: int, frame: Any) -> NoReturn:
    """Exit with the shell's status for that signal, and clean up on the way."""
    raise SystemExit(128 + number)


def handle_hangups(before: Any) -> None:
    """Give SIGHUP back what it did ``before`` Sage took it: nothing, the program's own handler, or a failing exit.

    Sage's own handler ends the program with status 0, and does so even under ``nohup``.
    """
    signal.signal(signal.SIGHUP, before if before is signal.SIG_IGN or callable(before) else _leave)


@contextlib.contextmanager
def cleaning_up_on_sigterm() -> Iterator[None]:
    """Where SIGTERM would kill the program at once, it first unwinds this block. A program's own handler stays."""
    if signal.getsignal(signal.SIGTERM) is not signal.SIG_DFL:
        yield
        return
    received = []

    def unwind(number: int, frame: Any) -> None:
        received.append(number)
        if len(received) == 1:  # a second must not stop the cleaning
            _leave(number, frame)

    try:
        signal.signal(signal.SIGTERM, unwind)
        yield
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        if received:
            signal.raise_signal(signal.SIGTERM)
