"""The measurements behind the thresholds of the plan: what a search through all ranks costs.

python benchmarks/thresholds.py
"""

from __future__ import annotations

from measure import header, measure, row

from sage_rcsdp import RankConstrainedSDP, gallery

CAP = 20
SHAPES = [(3, 3), (4, 4), (5, 3), (5, 4), (6, 3), (4, 7), (6, 5), (9, 2)]


def main() -> None:
    header("(m,n)", "guess, s", "all ranks, s", "a feasible point from all ranks, s")
    for m, n in SHAPES:
        problem = gallery.random_problem(m, n, seed=1, small=True, bounded=True)
        feasibility = RankConstrainedSDP(problem.matrices())
        calls = (problem.solve, lambda P=problem: P.solve(guess=False), lambda P=feasibility: P.solve(guess=False))
        row(f"({m},{n})", *(measure(call, CAP, lambda solution: None) for call in calls))


if __name__ == "__main__":
    main()
