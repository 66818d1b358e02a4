"""Certified continuation beside the msolve route, on the paper's kind of data made feasible and bounded."""

from __future__ import annotations

import argparse
from typing import Any

from measure import TABLE_1, Run, header, measure, row, shapes

from sage_rcsdp import RankConstrainedSDP, Solution, algebraic_degree, gallery

from sage.rings.rational_field import QQ


def summary(solution: Solution) -> dict[str, Any]:
    """What is compared between the routes."""
    intervals = [solution.value_interval(50), *(x for point in solution.minimizers() for x in point.intervals(50))]
    return {"status": solution.status(), "proved": solution.is_proved(), "by": solution.methods(), "at": intervals}


def solve(problem: RankConstrainedSDP, algorithm: str | None, cap: float) -> Run:
    """Guessing is off, so that every rank up to the bound is searched by the route that is measured."""
    return measure(lambda: problem.solve(algorithm, guess=algorithm is None, max_degree=10**6), cap, summary)


def agree(first: Run, second: Run) -> bool:
    """Whether the status is the same, and the value and the minimizers are to 50 digits."""
    a, b = first.result, second.result
    same_shape = a and b and a["status"] == b["status"] and len(a["at"]) == len(b["at"])
    return bool(same_shape and all(x.overlaps(y) for x, y in zip(a["at"], b["at"])))


def same_critical_points(problem: RankConstrainedSDP, p: int) -> bool:
    """Whether both routes find as many critical points of rank p, and the same real ones."""
    first, second = (problem.critical_points(p, algorithm) for algorithm in ("continuation", "msolve"))
    a, b = (sorted((x.intervals(50) for x in Q.real_points()), key=lambda x: x[0].center()) for Q in (first, second))
    same = all(x.overlaps(y) for left, right in zip(a, b) for x, y in zip(left, right))
    return first.degree() == second.degree() and len(a) == len(b) and same


def table(rows: list[tuple[int, ...]], cap: float) -> bool:
    """The rows of Table 1. The three largest are compared with msolve on small integers."""
    header("(m,n,p)", "degree", "status", "continuation, s", "msolve, s", "default, s", "agree")
    total, right = 0.0, True
    for shape in rows or TABLE_1:
        problem, degree = gallery.random_problem(*shape, seed=1, bounded=True), algebraic_degree(*shape)
        tracked, default = solve(problem, "continuation", 600), solve(problem, None, 600)
        # Up to rank 4, the row (5,5,4) includes the critical points of (5,5,3).
        if max(algebraic_degree(*shape[:2], p) for p in range(shape[2] + 1)) > 100:
            small = gallery.random_problem(*shape, seed=1, bounded=True, small=True)
            same = agree(solve(small, "continuation", 600), solve(small, "msolve", 600))
            algebraic = solve(problem, "msolve", cap) if shape == (5, 5, 3) and cap else "not run"
            verdict = "yes, on small integers"
            if degree <= 100:
                same, verdict = same and same_critical_points(problem, shape[2]), "yes, in the row's own rank"
        else:
            algebraic = solve(problem, "msolve", 600)
            same, verdict = agree(tracked, algebraic), "yes"
        same = same and agree(tracked, default) and tracked.result["proved"] and "continuation" in tracked.result["by"]
        total, right = total + tracked.seconds, right and same
        status = tracked.result["status"] if tracked.result else ""
        row("({},{},{})".format(*shape), degree, status, tracked, algebraic, default, verdict if same else "NO")
    print(f"\nContinuation took {total:.0f} s in all.")
    return right


def large(rows: list[tuple[int, ...]], cap: float) -> bool:
    """Shapes beyond the paper's table."""
    header("(m,n,p)", "degree", "status", "proved", "seconds", "MB")
    right = True
    for shape in rows or [(6, 7, 3), (6, 8, 3)]:
        run = solve(gallery.random_problem(*shape, seed=1, bounded=True), "continuation", cap)
        status, proved = (run.result["status"], run.result["proved"]) if run.result else ("", False)
        row("({},{},{})".format(*shape), algebraic_degree(*shape), status, proved, run, f"{run.megabytes:.0f}")
        right &= proved
    return right


def degenerate() -> bool:
    """Seeded problems whose count of critical points is short, so that continuation must fall back."""
    header("seed", "status", "methods", "agree")
    right = True
    for seed in range(8):
        A = gallery.random_problem(4, 3, seed=seed, bounded=True, small=True).matrices()
        A[1] = A[1][0].outer_product(A[1][0]) * QQ(1) / 100  # of rank 1: critical points go to infinity
        problem = RankConstrainedSDP(A, [1, seed, 2], 2 + seed % 2)
        tracked = solve(problem, "continuation", 120)
        same = agree(tracked, solve(problem, "msolve", 120)) and bool(
            {"msolve", "singular"} & set(tracked.result["by"])
        )
        row(seed, tracked.result["status"], ", ".join(tracked.result["by"]), "yes" if same else "NO")
        right &= same
    return right


def convex() -> bool:
    """One certified optimum of a dense convex problem."""
    header("m", "n", "proved", "seconds for 100 digits", "MB")
    right = True
    for m, n in [(10, 20), (20, 50), (30, 100)]:
        problem = gallery.random_problem(m, n, seed=1, bounded=True)

        def call(problem: RankConstrainedSDP = problem) -> bool:
            solution = problem.solve()
            return solution.is_proved() and bool(solution.value_interval(100).absolute_diameter() < 1e-100)

        run = measure(call, 600)
        row(m, n, run.result, run, f"{run.megabytes:.0f}")
        right &= bool(run.result)
    return right


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["table", "large", "degenerate", "convex"])
    parser.add_argument("rows", nargs="*", help="shapes such as 6,7,3")
    parser.add_argument("--cap", type=float, help="seconds for a large shape (1800), or for msolve at 5,5,3 (200)")
    options = parser.parse_args()
    rows = shapes(options.rows)
    parts = {
        "table": lambda: table(rows, 200 if options.cap is None else options.cap),
        "large": lambda: large(rows, options.cap or 1800),
        "degenerate": degenerate,
        "convex": convex,
    }
    raise SystemExit(0 if parts[options.part]() else 1)


if __name__ == "__main__":
    main()
