"""Small convex problems with the faults that large ones have."""

import random

from sage_rcsdp import Model, RankConstrainedSDP, gallery

from sage.matrix.constructor import matrix
from sage.rings.qqbar import AA
from sage.rings.rational_field import QQ


def partition(size):
    """No dual matrix is definite."""
    rng, model = random.Random(size), Model()
    d, t = [model.variable() for _ in range(size)], model.variable()
    W = matrix(QQ, size, size, lambda i, j: rng.randint(0, 1))
    model.add_psd([[W[i, j] + W[j, i] + t + (d[i] if i == j else 0) for j in range(size)] for i in range(size)])
    model.minimize(sum(d))
    return model.problem()


def with_equations(is_flat):
    """The free entries of the dual matrix are fewer than the variables. If it ``is_flat``, no point is interior."""
    rng, model = random.Random(1), Model()
    X = model.symmetric_matrix(6)
    model.add_psd(X)
    model.add_zero([X[i, i] - 1 for i in range(6)] + [sum(X.list())] * is_flat)
    model.maximize(7 + sum(rng.randint(-9, 9) * a for a in X.list()))
    return model.problem()


def badly_scaled():
    P, units = (
        gallery.random_problem(6, 5, None, seed=1, bounded=True),
        matrix.diagonal([QQ(1000) ** k for k in range(6)]),
    )
    scales = [1, *(QQ(10) ** (7 * k - 20) for k in range(5))]
    return RankConstrainedSDP(
        [s * units * A * units for s, A in zip(scales, P.matrices())],
        [s * a for s, a in zip(scales[1:], P.objective_vector())],
    )


def with_a_root():
    P = gallery.random_problem(5, 4, None, seed=2, bounded=True)
    return RankConstrainedSDP([AA(2).sqrt() * P.matrices()[0], *P.matrices()[1:]], P.objective_vector())


PROBLEMS = {
    "dense": lambda: gallery.random_problem(10, 12, None, seed=0, bounded=True),
    "degenerate": lambda: gallery.lovasz_theta([(0, k) for k in range(1, 10)] + [(1, 2)]),
    "no dual interior": lambda: partition(10),
    "dual form": lambda: with_equations(False),
    "no interior": lambda: with_equations(True),
    "badly scaled": badly_scaled,
    "algebraic": with_a_root,
}
