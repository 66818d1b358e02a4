"""A sweep over small convex problems: built and solved to 15 proved digits, beside CVXOPT alone in floating point."""

from __future__ import annotations

import random
import time
from collections.abc import Callable

import cvxopt.solvers
import numpy
from measure import header, row

from sage_rcsdp import RankConstrainedSDP

SIZE, VARIABLES, PROBLEMS, ROUNDS = 4, 4, 60, 5
PAUSE = 1.5  # seconds before each round, after which no worker is warm

Data = tuple[list[list[list[int]]], list[int]]


def drawn(seed: int) -> Data:
    """Small integers. A0 is definite and the other matrices are traceless, so there is a minimum."""
    rng, matrices = random.Random(seed), [10 * numpy.eye(SIZE, dtype=int)]
    for _ in range(VARIABLES):
        M = numpy.array([[rng.randint(-5, 5) for _ in range(SIZE)] for _ in range(SIZE)])
        M += M.T
        M[-1, -1] -= M.trace()
        matrices.append(M)
    return [M.tolist() for M in matrices], [rng.randint(1, 9) * rng.choice([-1, 1]) for _ in range(VARIABLES)]


def by_us(data: Data) -> float | None:
    solution = RankConstrainedSDP(*data).solve()
    return float(solution.value_interval(15).center()) if solution.is_proved() else None


def by_cvxopt(data: Data) -> float | None:
    A, c = (numpy.array(part, float) for part in data)
    c, G, h = map(cvxopt.matrix, (c, -A[1:].reshape(VARIABLES, -1).T, A[0]))
    return cvxopt.solvers.sdp(c, Gs=[G], hs=[h], options={"show_progress": False})["primal objective"]


def timed(solver: Callable[[Data], float | None], problems: list[Data]) -> tuple[float, list[float | None]]:
    """Milliseconds for each problem, and the values."""
    time.sleep(PAUSE)
    start = time.perf_counter()
    values = list(map(solver, problems))
    return 1000 * (time.perf_counter() - start) / len(problems), values


def main() -> None:
    header("round", "sage_rcsdp, ms", "CVXOPT, ms", "ratio")
    times, agree = [], True
    for k in range(ROUNDS):
        problems = [drawn(PROBLEMS * k + seed) for seed in range(PROBLEMS)]
        (we, ours), (they, theirs) = timed(by_us, problems), timed(by_cvxopt, problems)
        agree &= all(a is not None and b is not None and abs(a - b) < 1e-5 * abs(a) for a, b in zip(ours, theirs))
        times.append((we, they))
        row(k + 1, f"{we:.1f}", f"{they:.2f}", f"{we / they:.1f}")
    we, they = numpy.mean(times, 0)
    row("all", f"{we:.1f}", f"{they:.2f}", f"{we / they:.1f}")
    print(f"\nThe values agree: {agree}")
    raise SystemExit(not agree)


if __name__ == "__main__":
    main()
