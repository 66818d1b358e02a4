"""Branch and bound on one core and on two, and on a local Dask cluster that loses a worker."""

from __future__ import annotations

import os
import signal
import statistics
import threading
import time
from collections.abc import Callable
from typing import Any

import distributed
from families import correlation, quadratic
from measure import header, row

from sage_rcsdp import RankConstrainedSDP, Solution, gallery

from sage.misc.randstate import set_random_seed

CASES = {
    "quadratic, 20": lambda: quadratic(20, 0).problem(),
    "dense (7,9,4), seed 0": lambda: gallery.random_problem(7, 9, 4, seed=0, bounded=True),
    "dense (7,9,4), seed 2": lambda: gallery.random_problem(7, 9, 4, seed=2, bounded=True),
    "correlation, rank 2, 20": lambda: correlation(20, 0, 2).problem(),
}
#: The cores and the seed of each run. The size of a tree varies with the seed, and the speed of a machine drifts.
RUNS = ((1, 0), (2, 0), (2, 1), (1, 1))
KILL_SECONDS = 6  # by then the cluster is at work on the tree


def on_cores(count: int, call: Callable[[], Any], seed: int = 0) -> tuple[float, Any]:
    """The seconds and the result."""
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, sorted(cores)[:count])
    set_random_seed(seed)
    start = time.perf_counter()
    try:
        result = call()
        return time.perf_counter() - start, result
    finally:
        os.sched_setaffinity(0, cores)


def on_a_failing_cluster(problem: RankConstrainedSDP) -> tuple[Solution, bool]:
    """The solution, and whether a worker was killed while it had a task."""
    settings = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(**settings, silence_logs=50) as cluster, distributed.Client(cluster) as client:
        pids, killed, done = client.run(os.getpid), [], threading.Event()

        def kill_a_busy_worker() -> None:
            done.wait(KILL_SECONDS)
            while not killed and not done.wait(0.05):
                for address in [address for address, keys in client.processing().items() if keys][:1]:
                    os.kill(pids[address], signal.SIGKILL)
                    killed.append(address)

        threading.Thread(target=kill_a_busy_worker).start()
        try:
            return problem.solve("branch", executor=client.get_executor()), bool(killed)
        finally:
            done.set()


def agree(first: Solution, second: Solution) -> bool:
    return first.is_proved() and second.is_proved() and first.value_interval(30).overlaps(second.value_interval(30))


def main() -> None:
    header("problem", "one core, s", "two cores, s", "ratio")
    ratios, right = [], True
    for name, draw in CASES.items():
        problem = draw()
        runs = [on_cores(k, lambda P=problem: P.solve("branch"), seed) for k, seed in RUNS]
        one, two = (statistics.mean(run[0] for (k, _), run in zip(RUNS, runs) if k == count) for count in (1, 2))
        first = runs[0][1]
        right &= all(agree(first, other) for _, other in runs[1:]) and runs[1][1].certificate().verify()
        ratios.append(one / two)
        row(name, f"{one:.1f}", f"{two:.1f}", f"{one / two:.2f}")
    third, was_killed = on_a_failing_cluster(problem)
    print(f"\nTwo cores are {statistics.geometric_mean(ratios):.2f} times as fast. The answers agree: {right}")
    print(f"On Dask, a busy worker was killed: {was_killed}. The answer is the same: {agree(first, third)}")
    raise SystemExit(not (right and was_killed and agree(first, third)))


if __name__ == "__main__":
    main()
