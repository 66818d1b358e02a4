"""The progress bar: one line, redrawn in place, in a terminal or a notebook."""

from __future__ import annotations

import shutil
import sys
import time

_QUIET_SECONDS = 1.0  # quick computations show nothing unless asked
_WIDTH = 16


class ProgressBar:
    """Show the latest report of a job. ``verbose=None`` shows it only where someone is watching."""

    def __init__(self, verbose: bool | None) -> None:
        notebook = type(sys.stderr).__module__.startswith("ipykernel")
        self._stream = sys.stdout if notebook else sys.stderr  # notebooks paint stderr as an error
        self._in_place = notebook or (self._stream is not None and self._stream.isatty())
        self._shown = self._in_place if verbose is None else bool(verbose)
        self._verbose = bool(verbose)
        self._start = time.monotonic()
        self._state = ("starting", 0, 0)
        self._line = ""

    def update(self, label: str, done: int, total: int) -> None:
        """Take a report. In a file or a pipe, where a line cannot be redrawn, each new label gets a line."""
        if self._shown and not self._in_place and label != self._state[0]:
            print(f"[{time.monotonic() - self._start:6.1f} s] {label}", file=self._stream, flush=True)
        self._state = (label, done, total)

    def draw(self) -> None:
        """Redraw the line, if it has changed."""
        elapsed = time.monotonic() - self._start
        if not (self._shown and self._in_place) or (elapsed < _QUIET_SECONDS and not self._verbose):
            return
        label, done, total = self._state
        if total:
            bar = ("#" * (_WIDTH * min(done, total) // total)).ljust(_WIDTH, ".") + f"] {done}/{total}"
        else:
            bar = ("." * (int(2 * elapsed) % _WIDTH) + "#").ljust(_WIDTH, ".") + "]"
        self._write(f"[{bar} {elapsed:.0f} s  {label}"[: shutil.get_terminal_size((100, 24)).columns - 1])

    def close(self) -> None:
        """Wipe the line."""
        if self._line:
            self._write("")
            print("\r", end="", file=self._stream, flush=True)

    def _write(self, line: str) -> None:
        if line != self._line:
            print("\r" + line.ljust(len(self._line)), end="", file=self._stream, flush=True)
            self._line = line
