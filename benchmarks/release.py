"""This checkout beside release 0.1, which is taken from the history of the repository."""

from __future__ import annotations

import argparse
import io
import itertools
import json
import statistics
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

from measure import TABLE_1, header, row

from sage_rcsdp import gallery

RELEASE, ROOT = "5a5863d", Path(__file__).parents[1]
DRAWS = 3
CAP_FACTOR, LEAST_CAP = 8, 60  # the release gets this many times our seconds, and at least so many
LARGEST_SLOW_DEGREE = 42  # of the rows of Table 1 that are run on the paper's kind of data too

#: It runs in the folder of either version, and prints the seconds and the answer.
TIMED = """
import json, sys, time
from sage_rcsdp import TimeLimitError, gallery
shape, draw, method, options = json.loads(sys.argv[1])
problem = gallery.random_problem(*shape, **draw)
start = time.perf_counter()
try:
    result = getattr(problem, method)(**options)
except TimeLimitError:
    result = None
seconds = time.perf_counter() - start
if result is not None:
    result = int(result.degree()) if "p" in options else result.is_proved() and float(result.value_interval().center())
print(json.dumps([seconds, result]))
"""


def timed(folder: Path, shape: tuple[int, ...], draw: dict, method: str, **options: object) -> tuple[float, object]:
    """One call in a new Python. The answer is a degree, a proved value, or ``None`` at the time limit."""
    command = [sys.executable, "-c", TIMED, json.dumps([shape, draw, method, options])]
    seconds, answer = json.loads(subprocess.run(command, cwd=folder, stdout=subprocess.PIPE, check=True).stdout)
    return seconds, answer


def has_active_bound(shape: tuple[int, ...], seed: int) -> bool:
    relaxed = gallery.random_problem(*shape[:2], seed=seed, bounded=True).solve()
    return relaxed.minimizer().rank() > shape[2]


def dense(release: Path) -> bool:
    """The default beside the release's continuation, on the first seeds at which the rank bound is active."""
    header("(m,n,r)", "seed", "default, s", "release, s", "ratio")
    right = True
    for shape in [(6, 8, 3), (7, 9, 4)]:
        ratios = []
        for seed in itertools.islice((s for s in itertools.count() if has_active_bound(shape, s)), DRAWS):
            draw = {"seed": seed, "bounded": True}
            we, ours = timed(ROOT, shape, draw, "solve")
            cap = max(CAP_FACTOR * we, LEAST_CAP)
            they, theirs = timed(release, shape, draw, "solve", algorithm="continuation", time_limit=cap)
            right &= bool(ours) and (theirs is None or abs(ours - theirs) < 1e-12)
            over = "over " * (theirs is None)
            ratios.append(they / we)
            row("({},{},{})".format(*shape), seed, f"{we:.1f}", f"{over}{they:.0f}", f"{over}{they / we:.1f}")
        row("geometric mean", "", "", "", f"{statistics.geometric_mean(ratios):.1f}")
    print(f"\nAll are proved, and the values agree where the release has ended: {right}")
    return right


def table1(release: Path) -> bool:
    """``critical_points`` in both."""
    header("(m,n,p)", "data", "now, s", "release, s")
    ratios, right = [], True
    for (m, n, p), (degree, _) in TABLE_1.items():
        for small in [True] + [False] * (degree <= LARGEST_SLOW_DEGREE):
            runs = [timed(at, (m, n), {"seed": 1, "small": small}, "critical_points", p=p) for at in (ROOT, release)]
            right &= runs[0][1] == runs[1][1] == degree
            ratios.append(runs[0][0] / runs[1][0])
            row(f"({m},{n},{p})", "small integers" if small else "the paper's", *(f"{s:.2f}" for s, _ in runs))
    print(f"\nIt takes {statistics.geometric_mean(ratios):.2f} times as long, and at most {max(ratios):.2f} times.")
    return right


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["dense", "table1"])
    part = {"dense": dense, "table1": table1}[parser.parse_args().part]
    archive = subprocess.run(["git", "archive", RELEASE, "sage_rcsdp"], cwd=ROOT, stdout=subprocess.PIPE, check=True)
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
        raise SystemExit(not part(Path(folder)))


if __name__ == "__main__":
    main()
