"""Plain ``solve()`` on dense problems, at the first seeds at which the rank bound is active."""

from __future__ import annotations

import itertools
import json
import subprocess
import sys
from pathlib import Path

from measure import header, row

from sage_rcsdp import gallery

SHAPES = [(6, 8, 3), (7, 9, 4)]
DRAWS = 3

TIMED = """
import json, sys, time
from sage_rcsdp import gallery
shape, seed = json.loads(sys.argv[1])
problem = gallery.random_problem(*shape, seed=seed, bounded=True)
start = time.perf_counter()
solution = problem.solve()
print(json.dumps([time.perf_counter() - start, solution.is_proved()]))
"""


def timed(shape: tuple[int, ...], seed: int) -> tuple[float, bool]:
    """The seconds of one call in a new Python, and whether its answer is proved."""
    command = [sys.executable, "-c", TIMED, json.dumps([shape, seed])]
    done = subprocess.run(command, cwd=Path(__file__).parents[1], stdout=subprocess.PIPE, check=True)
    seconds, is_proved = json.loads(done.stdout)
    return seconds, is_proved


def has_active_bound(shape: tuple[int, ...], seed: int) -> bool:
    relaxed = gallery.random_problem(*shape[:2], seed=seed, bounded=True).solve()
    return relaxed.minimizer().rank() > shape[2]


def main() -> None:
    header("(m,n,r)", "seeds", "seconds, by seed")
    all_proved = True
    for shape in SHAPES:
        seeds = list(itertools.islice((s for s in itertools.count() if has_active_bound(shape, s)), DRAWS))
        times, proved = zip(*(timed(shape, seed) for seed in seeds))
        all_proved &= all(proved)
        row("({},{},{})".format(*shape), ", ".join(map(str, seeds)), ", ".join(f"{t:.1f}" for t in times))
    print(f"\nAll are proved: {all_proved}")
    raise SystemExit(not all_proved)


if __name__ == "__main__":
    main()
