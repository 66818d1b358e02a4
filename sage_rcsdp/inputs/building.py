"""A progress bar for reading a problem, which happens in the user's own process.

Put the whole build inside ``with building():``, and pass the items of each long loop through :func:`counted`.
"""

from __future__ import annotations

import contextlib
import gc
import time
from collections.abc import Collection, Iterable, Iterator
from contextvars import ContextVar
from typing import TypeVar

from ..runtime import job
from ..runtime.progress import ProgressBar

Item = TypeVar("Item")

_REDRAW_SECONDS = 0.1  # an item can take a microsecond, and in a notebook each redraw is a message


class _Build:
    """The bar shows how far the outermost loop is. The loops inside it keep the clock going."""

    def __init__(self) -> None:
        self.bar = ProgressBar(None)
        self._due = 0.0
        self._is_counting = False

    def count(self, items: Collection[Item], label: str) -> Iterator[Item]:
        is_outermost, self._is_counting = not self._is_counting, True
        try:
            for done, item in enumerate(items):
                if is_outermost:
                    self.bar.update(label, done, len(items))
                if time.monotonic() >= self._due:
                    self.bar.draw()
                    self._due = time.monotonic() + _REDRAW_SECONDS
                yield item
        finally:
            self._is_counting = not is_outermost


_current: ContextVar[_Build | None] = ContextVar("build", default=None)


@contextlib.contextmanager
def building() -> Iterator[None]:
    """Show a bar in a terminal or a notebook once the block has taken a second, and wipe it however the block ends."""
    if _current.get() is not None or job.current is not None:  # there is a bar already
        yield
        return
    build = _Build()
    token, was_collecting = _current.set(build), gc.isenabled()
    gc.disable()  # it would look at millions of new entries again and again
    try:
        yield
    finally:
        if was_collecting:
            gc.enable()
        _current.reset(token)
        build.bar.close()


def counted(items: Collection[Item], label: str) -> Iterable[Item]:
    """The items, which move the bar as they are taken, if there is one."""
    build = _current.get()
    return items if build is None else build.count(items, label)
