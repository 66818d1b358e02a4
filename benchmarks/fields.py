"""Problems with a square root in their data, each beside its neighbour with a fraction in its place."""

from __future__ import annotations

import itertools
import statistics
import time
from collections.abc import Callable, Iterator
from typing import Any

from measure import header, row

from sage_rcsdp import RankConstrainedSDP, gallery, minimize_polynomial

from sage.rings.number_field.number_field import QuadraticField
from sage.rings.polynomial.polynomial_ring_constructor import PolynomialRing
from sage.rings.rational_field import QQ

ROOT, FRACTION = QuadraticField(2).gen(), QQ(99) / 70
SEEDS = range(3)
Family = Callable[[Any, int], Callable[[], Any]]  # from the number and a seed to the call that solves


def dense(m: int, n: int, rank: int | None = None) -> Family:
    """Each matrix but A0 is B + s C, for drawn B and C with entries up to 10. The set is bounded."""

    def family(s: Any, seed: int) -> Callable[[], Any]:
        B, C = (gallery.random_problem(m, n, seed=2 * seed + k, small=True, bounded=True) for k in (0, 1))
        matrices = [b + s * c for b, c in zip(B.matrices()[1:], C.matrices()[1:])]
        problem = RankConstrainedSDP(
            [B.matrices()[0], *matrices], B.objective_vector() + s * C.objective_vector(), rank
        )
        return problem.solve if rank is None else lambda: problem.solve("branch", guess=False)

    return family


def on_a_cube(n: int) -> Family:
    """An indefinite quadratic with coefficients b + s c, on the cube with corners at -1 and s."""

    def family(s: Any, seed: int) -> Callable[[], Any]:
        x = PolynomialRing(s.parent(), n, "x").gens()
        B, C = (gallery.random_problem(n, 1, seed=2 * seed + k, small=True).matrices()[0] for k in (0, 1))
        f = sum((B[i, j] + s * C[i, j]) * x[i] * x[j] for i, j in itertools.combinations_with_replacement(range(n), 2))
        return lambda: minimize_polynomial(f, [g for v in x for g in (v + 1, s - v)], algorithm="branch")

    return family


FAMILIES = {
    **{f"convex, size {m} in {n} variables": dense(m, n) for m, n in ((3, 3), (5, 5), (10, 15), (20, 20), (20, 50))},
    **{f"tree, size {m} in {n} variables, rank {r}": dense(m, n, r) for m, n, r in ((4, 5, 2), (5, 7, 2), (6, 8, 3))},
    **{f"tree, a quadratic on a cube of dimension {n}": on_a_cube(n) for n in (10, 20)},
}


def times(family: Family, s: Any) -> Iterator[tuple[float, float]]:
    """For each seed, the seconds to solve, and to solve and write the certificate."""
    for seed in SEEDS:
        solve = family(s, seed)
        began = time.perf_counter()
        solution = solve()
        solved = time.perf_counter()
        solution.certificate()
        yield solved - began, time.perf_counter() - began


def main() -> None:
    list(times(dense(3, 3), ROOT))  # the first call starts the worker
    header(
        "problem",
        "solve: with 99/70",
        "with the root",
        "ratio",
        "and certificate: with 99/70",
        "with the root",
        "ratio",
    )
    for name, family in FAMILIES.items():
        near, exact = (list(map(statistics.geometric_mean, zip(*times(family, s)))) for s in (FRACTION, ROOT))
        row(name, *(cell for a, b in zip(near, exact) for cell in (f"{a:.2f}", f"{b:.2f}", f"{b / a:.1f}")))


if __name__ == "__main__":
    main()
