"""Problems with an active rank bound, for the tests of the factor's routes."""

import itertools
import random

from sage_rcsdp import RankConstrainedSDP

from sage.matrix.constructor import matrix
from sage.rings.polynomial.polynomial_ring_constructor import PolynomialRing
from sage.rings.rational_field import QQ


def symmetric(size, known=None):
    """A symmetric matrix with some known entries, and a variable for each of the others."""
    known = known or {}
    places = [place for place in itertools.combinations_with_replacement(range(size), 2) if place not in known]
    ring = PolynomialRing(QQ, len(places), [f"x{i}_{j}" for i, j in places])
    entries = {**known, **dict(zip(places, ring.gens()))}
    return matrix(ring, size, size, lambda i, j: entries[min(i, j), max(i, j)])


def lifted(f, inequalities=(), equations=()):
    """A quadratic program as one of rank 1."""
    X = symmetric(f.parent().ngens() + 1, {(0, 0): 1})

    def linear(g):
        places = ([i + 1 for i, k in enumerate(e) for _ in range(k)] + [0, 0] for e in g.exponents())
        return sum(a * X[place[0], place[1]] for a, place in zip(g.coefficients(), places))

    return RankConstrainedSDP(
        X, linear(f), 1, constraints=list(map(linear, inequalities)), equations=list(map(linear, equations))
    )


def correlation(size, rank, seed):
    rng, X = random.Random(seed), symmetric(size, {(i, i): 1 for i in range(size)})
    return RankConstrainedSDP(X, [rng.randint(-9, 9) for _ in X.base_ring().gens()], rank)


def quadratic(variables, rng, size=9):
    terms = itertools.combinations_with_replacement((1, *variables), 2)
    return sum(rng.randint(-size, size) * a * b for a, b in terms)


def two_ellipsoids(seed, count=3):
    rng, v = random.Random(seed), PolynomialRing(QQ, count, "v").gens()
    second = 3 - sum(rng.randint(1, 6) * (a - QQ(rng.randint(-2, 2)) / 8) ** 2 for a in v)
    return lifted(quadratic(v, rng), [1 - sum(a * a for a in v), second])


def odd_cycle(size=5):
    """Unit vectors in the plane that are orthogonal along an odd cycle: there are none."""
    known = {(i, i): 1 for i in range(size)} | {(i, i + 1): 0 for i in range(size - 1)} | {(0, size - 1): 0}
    return RankConstrainedSDP(symmetric(size, known), rank=2)


def three_minimizers():
    """Lasserre's concave example, whose minimum -2 is at (1, 2), (2, 2) and (2, 3)."""
    a, b = PolynomialRing(QQ, 2, "v").gens()
    squares = [(a - 1) ** 2, (a - b) ** 2, (b - 3) ** 2]
    return lifted(-sum(squares), [1 - square for square in squares])


def hidden_box():
    """Problem 3.5 of Floudas and Pardalos, of value -4. Only products of its constraints bound the relaxation."""
    a, b, c = PolynomialRing(QQ, 3, "v").gens()
    reverse = a * (4 * a - 4 * b + 4 * c - 20) + b * (2 * b - 2 * c + 9) + c * (2 * c - 13) + 24
    return lifted(-2 * a + b - c, [reverse, 4 - a - b - c, 6 - 3 * b - c, a, 2 - a, b, c, 3 - c])


def nearest_correlation():
    """The squared distance from Higham's tridiagonal matrix to those of rank 2, by an epigraph."""
    X = symmetric(4, {(i, i): 1 for i in range(4)})
    ring = PolynomialRing(QQ, [*X.base_ring().variable_names(), "t"])
    differences = [ring(X[i, j]) + (j == i + 1) for i, j in itertools.combinations(range(4), 2)]
    G = matrix.identity(ring, 7)
    G[0, :], G[:, 0] = matrix([[ring.gen(6), *differences]]), matrix([[ring.gen(6), *differences]]).T
    return RankConstrainedSDP(X.change_ring(ring), ring.gen(6), 2, constraints=[G])
