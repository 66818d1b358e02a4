"""Drawn nonconvex problems, each for us and as the same quadrics for SCIP."""

from __future__ import annotations

import itertools
import random
from dataclasses import dataclass, field

from sage_rcsdp import RankConstrainedSDP

from sage.matrix.constructor import matrix
from sage.rings.polynomial.polynomial_ring_constructor import PolynomialRing
from sage.rings.rational_field import QQ

Form = dict[tuple[int, int], int]  # the coefficient of each entry (i, j) with i <= j of the matrix X


@dataclass
class Drawn:
    """Minimise a form in X = V V^T of ``rank`` columns, where some diagonal entries are 1 and some forms are >= 0."""

    size: int
    rank: int
    ones: list[int]
    objective: Form
    inequalities: list[Form] = field(default_factory=list)
    interval: tuple[float, float] = (-1, 1)  # that holds each entry of V; SCIP needs it

    def problem(self) -> RankConstrainedSDP:
        """For us."""
        places = [(i, j) for i, j in _places(self.size) if i != j or i not in self.ones]
        ring = PolynomialRing(QQ, len(places), [f"x{i}_{j}" for i, j in places])
        entries = dict(zip(places, ring.gens()))
        X = matrix(ring, self.size, self.size, lambda i, j: entries.get((min(i, j), max(i, j)), 1))
        objective, *constraints = (
            ring.sum(a * X[p] for p, a in f.items()) for f in (self.objective, *self.inequalities)
        )
        return RankConstrainedSDP(X, objective, self.rank, constraints=constraints)

    def by_scip(self, seconds: float) -> tuple[float | None, float]:
        """The value of SCIP's best point if it has closed a relative gap of 10^-6, and its time."""
        import pyscipopt

        model = pyscipopt.Model()
        model.hideOutput()
        model.setParams({"limits/gap": 1e-6, "limits/time": seconds})
        is_sign = self.rank == 1 and len(self.ones) == self.size  # SCIP is far quicker if it is told so

        def unknown(i: int, k: int) -> object:
            if i == 0 or k > i:
                return int(i == k)
            low, high = self.interval
            return 2 * model.addVar(vtype="B") - 1 if is_sign else model.addVar(lb=0 if i == k else low, ub=high)

        V = [[unknown(i, k) for k in range(self.rank)] for i in range(self.size)]

        def value(form: Form) -> object:
            return pyscipopt.quicksum(a * x * y for (i, j), a in form.items() for x, y in zip(V[i], V[j]))

        for i in [] if is_sign else self.ones[1:]:
            model.addCons(value({(i, i): 1}) == 1)
        for form in self.inequalities:
            model.addCons(value(form) >= 0)
        bound = model.addVar(lb=None)
        model.addCons(value(self.objective) <= bound)
        model.setObjective(bound)
        model.optimize()
        return model.getObjVal() if model.getStatus() in ("optimal", "gaplimit") else None, model.getSolvingTime()


def _places(size: int) -> list[tuple[int, int]]:
    return list(itertools.combinations_with_replacement(range(size), 2))


def quadratic(n: int, seed: int) -> Drawn:
    """An indefinite quadratic on a ball of radius sqrt(n), under 3n/2 indefinite constraints that hold at 0."""
    rng = random.Random(seed)

    def form(constant: int) -> Form:
        return {place: rng.randint(-9, 9) for place in _places(n + 1)} | {(0, 0): constant}

    ball = {(0, 0): n} | {(i, i): -1 for i in range(1, n + 1)}
    sides = [form(rng.randint(1, 9)) for _ in range(3 * n // 2)]
    return Drawn(n + 1, 1, [0], form(0), [ball, *sides], (-(n**0.5), n**0.5))


def box(n: int, seed: int) -> Drawn:
    """An indefinite quadratic on the unit cube, with all its terms."""
    rng = random.Random(seed)
    objective = {place: rng.randint(-50, 50) for place in _places(n + 1)[1:]}
    return Drawn(n + 1, 1, [0], objective, [{(0, i): 1, (i, i): -1} for i in range(1, n + 1)], (0, 1))


def correlation(m: int, seed: int, rank: int) -> Drawn:
    """A linear function of the correlation matrices of size m and a given rank."""
    rng = random.Random(seed)
    return Drawn(m, rank, list(range(m)), {place: rng.randint(-9, 9) for place in itertools.combinations(range(m), 2)})


#: For each kind: how to draw one, the sizes at which we race SCIP, and the sizes that are tried in a minute.
FAMILIES = {
    "quadratic": (quadratic, (6, 8, 10), (12, 16, 20, 24, 28)),
    "box": (box, (20, 30, 40), (50, 60, 70, 80)),
    "correlation, rank 1": (lambda m, seed: correlation(m, seed, 1), (20, 30, 40), (60, 70, 80, 90, 100)),
    "correlation, rank 2": (lambda m, seed: correlation(m, seed, 2), (6, 10, 14), (16, 20, 24, 28)),
}
