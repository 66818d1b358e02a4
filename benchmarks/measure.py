"""What the benchmarks share: the paper's table, one measured run, and Markdown output."""

from __future__ import annotations

import contextlib
import multiprocessing
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from multiprocessing.connection import Connection
from typing import Any

import psutil

from sage_rcsdp.errors import RCSDPError
from sage_rcsdp.runtime.supervisor import supervise

#: Table 1 of the paper, by degree: (m, n, p) -> (degree, seconds that the paper reports)
TABLE_1 = {
    (3, 3, 2): (4, 11), (4, 4, 3): (8, 21), (4, 3, 2): (10, 2), (4, 7, 2): (10, 103), (4, 3, 3): (16, 10),
    (5, 5, 4): (16, 858), (5, 3, 3): (20, 3), (5, 2, 4): (20, 7), (4, 4, 2): (30, 9), (4, 6, 2): (30, 71),
    (5, 3, 4): (40, 42), (5, 4, 4): (40, 42), (4, 5, 2): (42, 29), (6, 3, 5): (80, 591), (5, 4, 3): (90, 1592),
    (6, 6, 3): (112, 704), (5, 7, 2): (140, 25856), (5, 5, 3): (207, 16809),
}  # fmt: skip


@dataclass
class Run:
    """``result`` is ``None`` if the run ended in ``error``, the name of an error of the package."""

    result: Any
    error: str | None
    seconds: float
    megabytes: float

    def __str__(self) -> str:
        if self.error is None:
            return f"{self.seconds:.2f}" if self.seconds < 10 else f"{self.seconds:.0f}"
        return {"TimeLimitError": f"over {self.seconds:.0f}", "NotFiniteError": "not finite"}.get(
            self.error, self.error
        )


def _child(call: Callable[[], Any], summary: Callable[[Any], Any], cap: float, pipe: Connection) -> None:
    start = time.perf_counter()
    try:
        result = supervise(call, cap, verbose=False)
        seconds = time.perf_counter() - start
        pipe.send((summary(result), None, seconds))
    except RCSDPError as error:
        pipe.send((None, type(error).__name__, time.perf_counter() - start))


def measure(call: Callable[[], Any], cap: float, summary: Callable[[Any], Any] = lambda result: result) -> Run:
    """Time ``call`` as a user would see it. The memory is the peak of the sum over all its processes."""
    ours, theirs = multiprocessing.Pipe()
    child = multiprocessing.get_context("fork").Process(target=_child, args=(call, summary, cap, theirs))
    child.start()
    theirs.close()
    root, peak = psutil.Process(child.pid), 0
    while True:
        with contextlib.suppress(psutil.Error):  # a process ended meanwhile
            peak = max(peak, sum(process.memory_info().rss for process in [root, *root.children(recursive=True)]))
        if ours.poll(0.1):
            break
    result, error, seconds = ours.recv()
    child.join()
    return Run(result, error, seconds, peak / 2**20)


def row(*cells: Any) -> None:
    """Print a row of a Markdown table."""
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def header(*cells: str) -> None:
    """Print the head of a Markdown table."""
    row(*cells)
    row(*["---"] * len(cells))


def shapes(texts: Iterable[str]) -> list[tuple[int, ...]]:
    """Read arguments such as 5,4,3."""
    return [tuple(int(k) for k in text.split(",")) for text in texts]
