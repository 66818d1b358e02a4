"""The time and the memory of the checker: on certificates in files, or with none on trees of a growing size.

Each check runs in a new Python that sees no package. A certificate of an old version is translated first.
"""

from __future__ import annotations

import argparse
import json
import statistics
import subprocess
import sys
from pathlib import Path

from measure import header, row

from sage_rcsdp import Certificate, gallery

CHECK = """
import sys, time
from sage_rcsdp.kernel.claims import Document, load
text, start = sys.stdin.read(), time.perf_counter()
Document(load(text)).check()
peak = next(line.split()[1] for line in open("/proc/self/status") if line.startswith("VmHWM"))
print(time.perf_counter() - start, int(peak) / 1024)
"""
SEARCH_SECONDS = (2, 4, 8, 16, 32)  # after which the tree of one hard problem is taken


def checked(text: str) -> tuple[float, float]:
    """The seconds and the megabytes."""
    root = Path(__file__).parents[1]
    done = subprocess.run(
        [sys.executable, "-S", "-c", CHECK], cwd=root, input=text, stdout=subprocess.PIPE, text=True, check=True
    )
    seconds, megabytes = map(float, done.stdout.split())
    return seconds, megabytes


def on_files(paths: list[Path]) -> None:
    texts = (Certificate.from_json(path.read_bytes())._current().to_json() for path in paths)
    times, memories = zip(*map(checked, texts))
    header("certificates", "median, s", "longest, s", "most MB")
    row(len(paths), *(f"{figure:.3g}" for figure in (statistics.median(times), max(times), max(memories))))


def on_trees() -> None:
    problem = gallery.random_problem(7, 9, 4, seed=0, bounded=True)
    header("leaves", "seconds", "ms for a leaf", "MB")
    for limit in SEARCH_SECONDS:
        text = problem.bounds(time_limit=limit, algorithm="branch").certificate().to_json()
        leaves = sum(step[0] == "refute" for step in json.loads(text)["evidence"]["steps"])
        seconds, megabytes = checked(text)
        row(leaves, f"{seconds:.2f}", f"{1000 * seconds / leaves:.1f}", f"{megabytes:.0f}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", type=Path)
    files = parser.parse_args().files
    on_files(files) if files else on_trees()
