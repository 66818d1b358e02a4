"""Polynomial models from practice: proved answers, beside SCIP's in floating point."""

from __future__ import annotations

import argparse
import itertools
import json
import math
import random
import re
import statistics
import time
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple

import pyscipopt
from measure import header, measure, row

from sage_rcsdp import RCSDPError, minimize_polynomial
from sage_rcsdp.algebra.rings import QQ, PolynomialRing

from sage.misc.parser import Parser  # isort: skip

_AGREEMENT = 1e-4  # of the values; SCIP's points may break a constraint by 1e-6


class Problem(NamedTuple):
    """The arguments of ``minimize_polynomial``."""

    f: Any
    inequalities: list[Any]
    equations: list[Any]
    integers: list[Any]


def _unknowns(count: int) -> list[Any]:
    return list(PolynomialRing(QQ, count, "x").gens())


def _box(x: list[Any], high: int) -> list[Any]:
    return [side for v in x for side in (v, high - v)]


def pooling(inputs: int, rng: random.Random) -> Problem:
    """Inputs are blended in two pools, and those into three products with a limit on sulphur."""
    x = iter(_unknowns(2 * inputs + 6))
    shares, flows = (
        [[next(x) for _ in range(inputs)] for _ in range(2)],
        [[next(x) for _ in range(3)] for _ in range(2)],
    )
    sulphur = [rng.randint(1, 8) for _ in range(inputs)]
    costs = [[18 - 2 * s + rng.randint(0, 3) for s in sulphur] for _ in range(2)]
    f, g = 0, [*_box([*itertools.chain(*shares)], 1), *_box([*itertools.chain(*flows)], 100)]
    for j in range(3):
        limit, paths = rng.randint(3, 6), list(itertools.product(range(2), range(inputs)))
        price = 22 - 2 * limit + rng.randint(0, 3)
        f += sum((costs[p][i] - price) * shares[p][i] * flows[p][j] for p, i in paths)
        g.append(sum((limit - sulphur[i]) * shares[p][i] * flows[p][j] for p, i in paths))
        g.append(rng.randint(60, 140) - flows[0][j] - flows[1][j])
    return Problem(f, [*g, *(rng.randint(100, 200) - sum(out) for out in flows)], [sum(q) - 1 for q in shares], [])


def concave(n: int, rng: random.Random) -> Problem:
    """Economies of scale on a polytope."""
    x = _unknowns(n)
    f = sum(rng.randint(0, 40) * v - rng.randint(20, 50) * v**2 for v in x)
    rows = [n + rng.randint(0, n) - sum(rng.randint(-2, 9) * v for v in x) for _ in range(n // 2)]
    return Problem(f, [*rows, *_box(x, 1)], [], [])


def complementarity(n: int, rng: random.Random) -> Problem:
    """A leader chooses x, and the follower's y and its slacks s are complementary."""
    v = _unknowns(3 * n)
    x, y, s = v[:n], v[n : 2 * n], v[2 * n :]
    reactions = [
        3 * n * y[i] + sum(rng.randint(-3, 3) * u for u in (*x, *y)) + rng.randint(-9, 9) - s[i] for i in range(n)
    ]
    f = sum(rng.randint(-9, 9) * u for u in v)
    return Problem(f, [*_box(x, 5), *y, *s], [*reactions, *(a * b for a, b in zip(y, s))], [])


def packing(points: int, rng: random.Random) -> Problem:
    """Spread points in a rectangle, in the order of their first coordinates."""
    t, *v = _unknowns(2 * points + 1)
    x, y = v[:points], v[points:]
    apart = [(x[i] - x[j]) ** 2 + (y[i] - y[j]) ** 2 - t for i, j in itertools.combinations(range(points), 2)]
    order = [b - a for a, b in itertools.pairwise(x)]
    return Problem(-t, [*apart, *order, *_box(x, rng.randint(5, 9)), *_box(y, 4), t], [], [])


def integer(n: int, rng: random.Random) -> Problem:
    """An indefinite sparse quadratic on the integer points of a polytope."""
    x = _unknowns(n)
    f = sum(rng.randint(-9, 9) * rng.choice(x) * rng.choice([1, *x]) for _ in range(4 * n))
    rows = [6 * n - sum(rng.randint(0, 6) * v for v in x) for _ in range(3)]
    return Problem(f, [*rows, *_box(x, 8)], [], x)


KINDS: dict[Callable[[int, random.Random], Problem], tuple[int, ...]] = {
    pooling: (3, 4), concave: (10, 20), complementarity: (4, 8), packing: (3, 4), integer: (8, 14),
}  # fmt: skip


def drawn(seeds: int) -> Iterator[tuple[str, Problem]]:
    for kind, sizes in KINDS.items():
        for size, seed in itertools.product(sizes, range(seeds)):
            yield f"{kind.__name__}-{size}-{seed}", kind(size, random.Random(100 * size + seed))


def from_file(path: str) -> Iterator[tuple[str, Problem]]:
    """A list of objects with an id, variables, an objective, inequalities, equations and perhaps integers."""
    with open(path, encoding="utf-8") as file:
        cases = json.load(file)
    for case in cases:
        ring = PolynomialRing(QQ, len(case["variables"]), case["variables"])
        f, g, h, whole = (
            [_polynomial(ring, text) for text in texts]
            for texts in ([case["objective"]], case["inequalities"], case["equations"], case.get("integers", []))
        )
        yield case["id"], Problem(f[0], g, h, whole)


def _polynomial(ring: Any, text: str) -> Any:
    """By Sage's parser of arithmetic, which runs no code."""
    exact = re.sub(r"\b\d+(\.\d*)?(e[-+]?\d+)?", lambda found: f"({Fraction(found[0])})", text)
    return ring(Parser(make_int=QQ, make_var=ring.gens_dict()).parse_expression(exact))


def by_scip(problem: Problem, cap: float) -> tuple[float | None, float]:
    """The value if SCIP closes the problem, and its seconds on one core, without those that build its model."""
    model = pyscipopt.Model()
    model.hideOutput()
    model.setParams({"limits/gap": 1e-6, "limits/time": cap})
    x = [model.addVar(lb=None, vtype="I" if v in problem.integers else "C") for v in problem.f.parent().gens()]

    def converted(g: Any) -> Any:
        terms = ((float(a), [x[i] ** int(k) for i, k in e.sparse_iter()]) for e, a in g.dict().items())
        return pyscipopt.quicksum(a * pyscipopt.quickprod(powers) for a, powers in terms)

    for g in problem.inequalities:
        model.addCons(converted(g) >= 0)
    for h in problem.equations:
        model.addCons(converted(h) == 0)
    if problem.f.degree() > 1:
        model.addCons((top := model.addVar(lb=None)) >= converted(problem.f))
    model.setObjective(top if problem.f.degree() > 1 else converted(problem.f))
    began = time.perf_counter()
    model.optimize()
    seconds = time.perf_counter() - began
    values = {"infeasible": math.inf, "unbounded": -math.inf}
    return model.getObjVal() if model.getStatus() in ("optimal", "gaplimit") else values.get(model.getStatus()), seconds


def ours(problem: Problem, cap: float) -> tuple[float | None, float]:
    """The proved value, and the seconds of the whole call."""
    began = time.perf_counter()
    try:
        solution = minimize_polynomial(*problem[:3], integers=problem.integers, time_limit=cap)
    except RCSDPError:
        return None, cap
    seconds = time.perf_counter() - began
    return float(solution.value_interval().lower()) if solution.is_proved() else None, seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", nargs="?", help="a case file; by default, drawn problems")
    parser.add_argument("--only", default="", help="a part of the names")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--seconds", type=float, default=30, help="a run with no answer counts as so long")
    parser.add_argument("--memory", action="store_true", help="run ours once more for its peak memory")
    options = parser.parse_args()
    header("problem", "proved, s", "SCIP, s", "ratio", "MB", "values")
    ratios: dict[str, list[float]] = {}
    ours(concave(4, random.Random(0)), options.seconds)  # the first call of a process loads libraries
    for name, problem in from_file(options.file) if options.file else drawn(options.seeds):
        if options.only in name:
            (value, we), (theirs, they) = ours(problem, options.seconds), by_scip(problem, options.seconds)
            memory = measure(partial(ours, problem, options.seconds), 2 * options.seconds) if options.memory else None
            if value is None or theirs is None:
                verdict = "only SCIP's" if theirs is not None else "only ours" if value is not None else "none"
            else:
                verdict = "agree" if math.isclose(value, theirs, rel_tol=_AGREEMENT, abs_tol=_AGREEMENT) else "differ"
            ratios.setdefault(name.partition("-")[0], []).append(we / they)
            row(name, f"{we:.3f}", f"{they:.3f}", f"{we / they:.1f}", memory and round(memory.megabytes), verdict)
    ratios["all"] = [ratio for listed in ratios.values() for ratio in listed]
    for kind, listed in ratios.items():
        print(f"{kind}: {statistics.geometric_mean(listed):.1f} times SCIP's time, on {len(listed)}")


if __name__ == "__main__":
    main()
