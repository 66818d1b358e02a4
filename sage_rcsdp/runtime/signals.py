"""The signals that end a program. They must leave nothing behind, and the right exit status."""

from __future__ import annotations

import contextlib
import os
import signal
import threading
from collections.abc import Iterator
from typing import Any, NoReturn

from . import folders


def _leave(number: int, frame: Any) -> NoReturn:
    """Exit with the shell's status for that signal, and clean up on the way."""
    raise SystemExit(128 + number)


def handle_hangups(before: Any) -> None:
    """Give SIGHUP back what it did ``before`` Sage took it: nothing, the program's own handler, or a failing exit.

    Sage's own handler ends the program with status 0, and does so even under ``nohup``.
    """
    signal.signal(signal.SIGHUP, before if before is signal.SIG_IGN or callable(before) else _leave)


class Shield:
    """Inside this block SIGTERM and SIGHUP wait, so that making and removing files is never cut short.

    They take effect at its end, or at once in a part that is :meth:`lowered`. A program's own handler runs then.
    A SIGTERM with no handler first unwinds the block, and then kills the program.
    """

    def __init__(self) -> None:
        self._handlers: dict[int, Any] = {}  # those outside the block
        self._waiting: list[int] = []
        self._is_lowered = False

    def __enter__(self) -> Shield:
        if threading.current_thread() is threading.main_thread():  # no other may set a handler
            _shields.append(self)
            for number in (signal.SIGTERM, signal.SIGHUP):
                handler = signal.getsignal(number)
                # Python does not see Sage's handler of SIGHUP, and could not put it back.
                if callable(handler) or (number == signal.SIGTERM and handler is signal.SIG_DFL):
                    self._handlers[number] = handler
                    signal.signal(number, self._receive)
        return self

    def __exit__(self, *error: Any) -> None:
        if self not in _shields:
            return
        _shields.remove(self)
        self._restore()
        for number in self._waiting:
            if self._handlers[number] is signal.SIG_DFL:
                folders.remove_that_of_sage()
            signal.raise_signal(number)

    @contextlib.contextmanager
    def lowered(self) -> Iterator[None]:
        """A part that may take long, and that the block cleans up after."""
        try:
            self._deliver(None)
            yield
        finally:
            self._is_lowered = False

    def _receive(self, number: int, frame: Any) -> None:
        self._waiting.append(number)
        if self._is_lowered:
            self._deliver(frame)

    def _deliver(self, frame: Any) -> None:
        """Act on the signals that wait. If one of them raises, the shield is up again for the cleaning."""
        self._is_lowered = True
        while self._waiting:
            self._is_lowered = False
            number = self._waiting[0]
            if self._handlers[number] is signal.SIG_DFL:
                _leave(number, frame)  # it still waits, for the end of the block
            self._handlers[self._waiting.pop(0)](number, frame)
            self._is_lowered = True

    def _restore(self) -> None:
        for number, handler in self._handlers.items():
            if signal.getsignal(number) == self._receive:  # otherwise the program has set a new one
                signal.signal(number, handler)


_shields: list[Shield] = []


def _forget() -> None:
    """After a fork, such as that of an executor's process: the blocks are the parent's, and never end here."""
    while _shields:
        _shields.pop()._restore()


os.register_at_fork(after_in_child=_forget)
