"""The paper's Table 1: critical_points beside one chart of the paper's Lagrange system through the same msolve."""

from __future__ import annotations

import argparse
import statistics
from typing import Any

from measure import TABLE_1, Run, header, measure, row, shapes

from sage_rcsdp import Optimize, gallery
from sage_rcsdp.engines import msolve
from sage_rcsdp.runtime import job


def ours(m: int, n: int, p: int, small: bool, cap: float) -> Run:
    """The degree, and the seconds spent in msolve."""
    problem = gallery.random_problem(m, n, seed=1, small=small)
    return measure(lambda: (problem.critical_points(p), msolve.seconds_spent), cap, lambda r: (r[0].degree(), r[1]))


def baseline(m: int, n: int, p: int, cap: float) -> Run:
    """The seconds spent in msolve alone, on the square form of the first chart. Nothing is checked."""
    problem = gallery.random_problem(m, n, seed=1)
    equations = Optimize(problem.matrices(), problem.objective_vector(), p, reduced=True)[0].gens()

    def call() -> Any:
        msolve.run(msolve.executable(), equations, job.cores(), patience=1e9)
        return msolve.seconds_spent

    run = measure(call, cap)
    run.seconds = run.result or run.seconds
    return run


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", nargs="*", help="rows such as 5,4,3 (default: all)")
    parser.add_argument("--quick", action="store_true", help="the paper's kind of data up to degree 30 only")
    parser.add_argument("--cap", type=float, default=1800, help="seconds for critical_points")
    parser.add_argument("--baseline-cap", type=float, help="seconds for the baseline (default 60, or 10 if quick)")
    options = parser.parse_args()
    baseline_cap = options.baseline_cap or (10 if options.quick else 60)
    header("(m,n,p)", "degree", "small integers, s", "paper's data, s", "own code", "MB", "baseline, s", "paper, s")
    ratios, right = [], True
    for m, n, p in shapes(options.rows) or TABLE_1:
        degree, printed = TABLE_1[m, n, p]
        runs = [ours(m, n, p, True, options.cap)]
        cells = ["not run"] * 4
        if degree <= 30 or not options.quick:
            large, base = ours(m, n, p, False, options.cap), baseline(m, n, p, baseline_cap)
            runs.append(large)
            own = f"+{large.seconds / large.result[1] - 1:.0%}" if large.result else ""
            cells = [str(large), own, f"{large.megabytes:.0f}", str(base)]
            ratios += [base.seconds / large.seconds] if base.result and large.result else []
        found = {run.result[0] for run in runs if run.result}
        right &= found == {degree}
        row(f"({m},{n},{p})", degree if found == {degree} else f"WRONG: {found}", runs[0], *cells, printed)
    if ratios:
        print(f"\nGeometric mean of the speed-up over {len(ratios)} rows: {statistics.geometric_mean(ratios):.1f}")
    raise SystemExit(0 if right else 1)


if __name__ == "__main__":
    main()
