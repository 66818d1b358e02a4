"""Problems and checks that several test files use."""

import copy
import json
import random
import time
from pathlib import Path

import pytest

from sage_rcsdp import RankConstrainedSDP, verify_certificate
from sage_rcsdp.engines import msolve

from sage.matrix.constructor import matrix
from sage.matrix.special import block_diagonal_matrix
from sage.rings.polynomial.polynomial_ring_constructor import PolynomialRing
from sage.rings.qqbar import AA
from sage.rings.rational_field import QQ

ROOT = Path(__file__).parents[1]
needs_msolve = pytest.mark.skipif(msolve.executable() is None, reason="msolve is not installed")
PATIENCE = 120  # seconds for which a test waits for what should take a moment

R1, R2, R3 = (PolynomialRing(QQ, n, "xyz"[:n] if n == 1 else list("xyz"[:n])) for n in (1, 2, 3))
T = PolynomialRing(QQ, "t")


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline, "it has not happened"
        time.sleep(0.01)


def blocks(*parts):
    ring = next(entry.parent() for part in parts for row in part for entry in row if hasattr(entry, "monomials"))
    return block_diagonal_matrix([matrix(ring, part) for part in parts], subdivide=False)


def quartic(rank=None):
    """Example 4 of Nie, Ranestad and Sturmfels: degree 16 in rank 3, and degree 10 in rank 2."""
    x, y, z = R3.gens()
    A = [[1 + z, x + y, y, y + z], [x + y, 1 - x, y - z, y], [y, y - z, 1 + y, x + z], [y + z, y, x + z, 1 - z]]
    return RankConstrainedSDP(A, [-1, -1, -1], rank)


def sparse_problem(seed):
    """A, c and a rank bound with few, small entries: such problems are degenerate in every way."""
    rng = random.Random(seed)
    if seed % 8 == 7:  # sparse entries seldom make an infimum that is not attained
        x, y = R2.gens()
        corner = rng.randint(1, 3)
        return matrix([[x + rng.randint(-3, 3), corner], [corner, y + x]]), [1, 0], rng.choice([None, 1])
    m, n = rng.choice([(2, 2), (3, 2), (3, 2), (3, 3), (4, 2)])
    ring = PolynomialRing(QQ, n, "x")
    A = matrix(ring, m, m)
    for i in range(m):
        for j in range(i, m):
            terms = (v for v in (1, *ring.gens()) if rng.random() < (0.45 if i == j else 0.2))
            A[i, j] = A[j, i] = sum(rng.choice([-1, 1, 1, 2]) * v for v in terms)
    return A + rng.choice([0, 0, 1]), [rng.choice([-1, 0, 1, 1, 2]) for _ in range(n)], rng.choice([None, 1, m - 1])


def answer(solution):
    return solution.status(), solution.value()


def claim(result):
    """The claim of the certificate, which must verify."""
    certificate = result.certificate()
    assert verify_certificate(certificate.to_json()) is True
    return certificate.claim()


def minimal_polynomial(number):
    return T(AA(number).minpoly().list())


def agree(first, second, digits=40):
    """Whether two solutions have the same status, value and minimizers, as far as intervals show."""
    if first.status() != second.status() or not first.value_interval(digits).overlaps(second.value_interval(digits)):
        return False
    points = [[point.intervals(digits) for point in solution.minimizers()] for solution in (first, second)]
    return len(points[0]) == len(points[1]) and all(a.overlaps(b) for p, q in zip(*points) for a, b in zip(p, q))


def leaves(data, path=()):
    """The paths to the numbers and strings of JSON data, with their values."""
    if isinstance(data, (dict, list)):
        for key in data if isinstance(data, dict) else range(len(data)):
            yield from leaves(data[key], (*path, key))
    else:
        yield path, data


def altered(data, path, value):
    data = part = copy.deepcopy(data)
    for key in path[:-1]:
        part = part[key]
    part[path[-1]] = value
    return data


def stored(name):
    """A certificate that an earlier release, or this one, has written."""
    return json.loads((ROOT / "tests" / "stored" / f"{name}.json").read_text())


def verifies(data):
    return verify_certificate(json.dumps(data))


def hidden(A, seed=0):
    """A congruent matrix that shows no zeros on its diagonal."""
    rng, size = random.Random(seed), matrix(A).nrows()
    lower, upper = (matrix(QQ, size, size, lambda i, j: rng.randint(-1, 1) if i > j else int(i == j)) for _ in range(2))
    return (lower * upper.T).T * matrix(A) * (lower * upper.T)
