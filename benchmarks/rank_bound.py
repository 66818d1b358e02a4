"""Exact answers under an active rank bound, beside SCIP's in floating point."""

from __future__ import annotations

import argparse
import statistics

from families import FAMILIES, Drawn
from measure import Run, header, measure, row


def ours(drawn: Drawn, cap: float, certify: bool) -> Run:
    """Build and solve. With ``certify``, the certificate of optimality is made too, which checks it."""

    def call() -> float | None:
        solution = drawn.problem().solve()
        is_whole = solution.is_proved() and (not certify or solution.certificate().claim() == "optimal")
        return float(solution.value_interval().center()) if is_whole else None

    return measure(call, cap)


def beside_scip(kinds: list[str], seeds: int, cap: float) -> bool:
    """SCIP's time counts as the cap where it has not ended."""
    header("kind", "size", "proved, s", "SCIP, s", "SCIP closed", "ratio")
    ratios, right = {}, True
    for kind in kinds:
        draw, sizes, _ = FAMILIES[kind]
        ratios[kind] = []
        for size in sizes:
            problems = [draw(size, seed) for seed in range(seeds)]
            runs, theirs = [ours(x, 10 * cap, False) for x in problems], [x.by_scip(cap) for x in problems]
            for run, (value, _) in zip(runs, theirs):
                right &= run.result is not None and (value is None or abs(value - run.result) < 1e-4 * abs(value))
            we, they = (statistics.geometric_mean(t) for t in ([x.seconds for x in runs], [t for _, t in theirs]))
            closed = sum(value is not None for value, _ in theirs)
            ratios[kind].append(they / we)
            row(kind, size, f"{we:.2f}", f"{they:.2f}", f"{closed} of {seeds}", f"{they / we:.1f}")
    means = {kind: statistics.geometric_mean(values) for kind, values in ratios.items()}
    print("", *(f"{kind}: {mean:.1f} times as fast" for kind, mean in means.items()), sep="\n")
    print(f"All: {statistics.geometric_mean(means.values()):.1f} times as fast. The values agree: {right}")
    return right


def largest(kinds: list[str], cap: float) -> bool:
    """One draw of each size, until one is not certified in time."""
    header("kind", "largest size certified", "seconds", "MB", "next size")
    for kind in kinds:
        draw, small, large = FAMILIES[kind]
        best, failed = (None, Run(None, None, 0, 0)), None
        for size in (small[-1], *large):
            run = ours(draw(size, 0), cap, True)
            if run.result is None:
                failed = size
                break
            best = size, run
        row(kind, best[0], best[1], f"{best[1].megabytes:.0f}", failed or "not tried")
    return True


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["scip", "largest"])
    parser.add_argument("--only", default="", help="a part of the name of a kind")
    parser.add_argument("--seeds", type=int, default=2, help="draws of each size beside SCIP")
    options = parser.parse_args()
    kinds = [kind for kind in FAMILIES if options.only in kind]
    raise SystemExit(not (beside_scip(kinds, options.seeds, 30) if options.part == "scip" else largest(kinds, 60)))


if __name__ == "__main__":
    main()
