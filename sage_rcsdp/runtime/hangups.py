"""SIGHUP. Sage's own handler ends the program with status 0, and does so even under ``nohup``."""

from __future__ import annotations

import signal
from typing import Any, NoReturn


def _leave(number: int, frame: Any) -> NoReturn:
    """Exit with the shell's status for that signal, and clean up on the way."""
    raise SystemExit(128 + number)


def handle_hangups(before: Any) -> None:
    """Give SIGHUP back what it did ``before`` Sage took it: nothing, the program's own handler, or a failing exit."""
    signal.signal(signal.SIGHUP, before if before is signal.SIG_IGN or callable(before) else _leave)
