"""Our proved 30 digits beside SDPA-GMP's unproved ones, on the SDPA files that are given.

python benchmarks/multiprecision.py FILE ...

Our time covers reading the file, solving, and the interval. SDPA-GMP's covers only its own solve, which gets the data
rounded to doubles. Each side has the least time of three runs, or one run if that takes over five seconds.
"""

from __future__ import annotations

import math
import statistics
import sys
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import sdpap
from measure import header, row

from sage_rcsdp import read_sdpa

DIGITS, RUNS, LONG_SECONDS = 30, 3, 5
OPTIONS = {"epsilonStar": 10.0**-DIGITS, "epsilonDash": 10.0**-DIGITS, "maxIteration": 300, "print": "no"}
BOUNDLESS = {"lowerBound": -1e25, "upperBound": 1e25, "lambdaStar": 1e4}


def least_time(call: Callable[[], Any]) -> tuple[float, Any]:
    times = []
    while len(times) < RUNS and sum(times[:1]) < LONG_SECONDS:
        start = time.perf_counter()
        result = call()
        times.append(time.perf_counter() - start)
    return min(times), result


def ours(path: str) -> str:
    solution = read_sdpa(path).solve(verbose=False)
    interval = solution.value_interval(DIGITS)
    return f"{float(interval.center()):.12g}" if solution.status() == "optimal" else solution.status()


def theirs(path: str) -> tuple[float, str]:
    data = sdpap.importsdpa(path)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about the eigenvalues by which its wrapper measures the errors
        runs = []
        least_time(lambda: runs.append(sdpap.solve(*data, {**OPTIONS, **BOUNDLESS})))
    info = runs[0][2]
    return min(run[3]["sdpa"] for run in runs), f"{-info['primalObj']:.12g} ({info['phasevalue']})"


def main(paths: list[str]) -> None:
    header("file", "our answer", "ours, s", "SDPA-GMP's answer", "SDPA-GMP, s", "ratio")
    ratios = []
    for path in paths:
        (seconds, answer), (their_seconds, their_answer) = least_time(lambda path=path: ours(path)), theirs(path)
        ratios.append(seconds / their_seconds)
        row(
            Path(path).name.split(".")[0],
            answer,
            f"{seconds:.2f}",
            their_answer,
            f"{their_seconds:.2f}",
            f"{ratios[-1]:.2f}",
        )
    print(f"\ngeometric mean of the ratios: {math.exp(statistics.mean(map(math.log, ratios))):.2f}")


if __name__ == "__main__":
    main(sys.argv[1:])
