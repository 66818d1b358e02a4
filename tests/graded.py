"""Badly scaled problems, and problems with unlucky primes, each with an oracle in Python's own fractions.

The tests draw a few. ``python tests/graded.py 5000`` draws many, and counts the verdicts.
"""

import collections
import itertools
import random
import sys
from fractions import Fraction

import sage_rcsdp

#: Singular's, LinBox's and Sage's favourites, the first of msolve and of FLINT, and those of our own tests of factors.
PRIMES = (32003, 32749, 46337, 65521, 1048583, 8388593, 536870909, 1073741827, 2**31 - 1, 2**61 - 1, 2**63 + 29)


def fraction(number):
    return Fraction(int(number.numerator()), int(number.denominator()))


def size(rng):
    return rng.randint(1, 9) * Fraction(10) ** rng.choice([0, 0, rng.randint(-20, 20), rng.randint(-80, 80)])


def graded(rng):
    return rng.choice([-1, 1]) * size(rng)


def unlucky(rng, prime):
    return Fraction(rng.choice([0, 0, 1, -1, 2, prime]) * prime + rng.randint(-2, 2), rng.choice([1, 1, 1, 1, prime]))


def times(f, g):
    return [sum(a * g[k - i] for i, a in enumerate(f) if 0 <= k - i < len(g)) for k in range(len(f) + len(g) - 1)]


def plus(*polynomials):
    total = [sum(terms) for terms in itertools.zip_longest(*polynomials, fillvalue=0)]
    while total and not total[-1]:
        total.pop()
    return total


def at(f, t):
    return sum(a * t**k for k, a in enumerate(f))


def sturm_chain(f):
    chain = [[Fraction(a) for a in f], [Fraction(k * a) for k, a in enumerate(f)][1:]]
    while chain[-1]:
        rest, divisor = chain[-2:]
        while len(rest) >= len(divisor):
            rest = plus(rest, times([0] * (len(rest) - len(divisor)) + [-rest[-1] / divisor[-1]], divisor))
        chain.append([-a for a in rest])
    return chain[:-1]


def roots_below(chain, t):
    """The number of distinct real roots below a number that is none; ``None`` is infinity."""

    def changes(values):
        return sum(a != b for a, b in itertools.pairwise(value > 0 for value in values if value))

    start = changes(f[-1] * (-1) ** (len(f) - 1) for f in chain)
    return start - changes(f[-1] if t is None else at(f, t) for f in chain)


def least_root(f):
    chain = sturm_chain(f)
    if not roots_below(chain, None):
        return "infeasible", None
    return "optimal", lambda low, high: roots_below(chain, low) == 0 < roots_below(chain, high)


def is_definite(M):
    while M and M[0][0] > 0:
        M = [[a - row[0] * b / M[0][0] for a, b in zip(row[1:], M[0][1:])] for row in M[1:]]
    return not M


def symmetric(m, entry):
    upper = {(i, j): entry(i, j) for i in range(m) for j in range(i, m)}
    return [[upper[min(i, j), max(i, j)] for j in range(m)] for i in range(m)]


def pencil(rows):
    """The matrices A0, ..., An of a matrix of affine functions."""
    return [[[entry[k] for entry in row] for row in rows] for k in range(len(rows[0][0]))]


def eigenvalue(rng):
    """The least t with A + t B semidefinite."""
    m = rng.randint(2, 6)
    A = symmetric(m, lambda i, j: graded(rng) + 3 if i == j else Fraction(rng.choice([0, 1, 1, graded(rng)])))
    B = symmetric(m, lambda i, j: size(rng) * (i == j))

    def is_inside(t):
        return is_definite([[a + t * b for a, b in zip(*rows)] for rows in zip(A, B)])

    return ([A, B], [1], None), ("optimal", lambda low, high: is_inside(high) and not is_inside(low))


def moment_curve(rng):
    """The least real root of a quartic, by a Hankel matrix of rank one."""
    one, x, y, z = ([int(i == k) for i in range(4)] for k in range(4))
    corner = [graded(rng) for _ in range(4)]
    return (pencil([[one, x, y], [x, y, z], [y, z, corner]]), [1, 0, 0], 1), least_root([*corner, -1])


def conics(rng):
    """The least x with x^2 = f(1, x, y, xy) and y^2 = g(1, x, y, xy). The first equation gives y."""
    one, x, y, z = ([int(i == k) for i in range(4)] for k in range(4))
    prime = rng.choice([32003, *PRIMES])
    while True:
        f, g = ([unlucky(rng, prime) for _ in range(4)] for _ in range(2))
        top, bottom = [-f[0], -f[1], 1], f[2:]
        if any(bottom) and (not f[3] or at(top, -f[2] / f[3])):
            break
    right = plus(times(g[:2], times(bottom, bottom)), times(g[2:], times(top, bottom)))
    eliminant = plus(times(top, top), [-a for a in right])
    if len(eliminant) < 2:
        return conics(rng)
    return (pencil([[one, x, y], [x, f, z], [y, z, g]]), [1, 0, 0], 1), least_root(eliminant)


def polygon(rng):
    """A linear program in the positive quadrant, by its vertices and the directions of its edges."""
    prime = rng.choice(PRIMES)
    draw = rng.choice([graded, lambda rng: unlucky(rng, prime)])
    rows = [[0, 1, 0], [0, 0, 1], *([draw(rng) for _ in range(3)] for _ in range(rng.randint(1, 3)))]
    c, values = [draw(rng), draw(rng)], []
    for p, q in itertools.combinations(rows, 2):
        if determinant := Fraction(p[1] * q[2] - p[2] * q[1]):
            x, y = (p[2] * q[0] - p[0] * q[2]) / determinant, (p[0] * q[1] - p[1] * q[0]) / determinant
            values += [c[0] * x + c[1] * y] if all(r[0] + r[1] * x + r[2] * y >= 0 for r in rows) else []
    edges = [(sign * row[2], -sign * row[1]) for row in rows for sign in (1, -1)]
    falls = any(c[0] * x + c[1] * y < 0 and all(r[1] * x + r[2] * y >= 0 for r in rows) for x, y in edges)
    status = "infeasible" if not values else "unbounded" if falls else "optimal"
    A = pencil(symmetric(len(rows), lambda i, j: rows[i] if i == j else [0, 0, 0]))
    return (A, c, None), (status, lambda low, high: low < min(values) < high)


def planted(rng):
    """A minimizer that a complementary dual matrix proves, with the rows, variables and objective in odd units."""
    m, n = rng.choice([(2, 2), (3, 2), (3, 3), (4, 3)])
    rank, rows, cost = rng.randint(1, m - 1), [size(rng) for _ in range(m)], size(rng)
    X = symmetric(m, lambda i, j: (4 + rng.randint(0, 5) if i == j else rng.randint(-1, 1)) * (j < rank))
    slopes = [symmetric(m, lambda i, j: rng.randint(-4, 4)) for _ in range(n)]
    x, units = [rng.randint(-3, 3) for _ in range(n)], [size(rng) for _ in range(n)]
    c = [cost * sum(M[i][i] for i in range(rank, m)) for M in slopes]
    constant = symmetric(m, lambda i, j: X[i][j] - sum(a * M[i][j] for a, M in zip(x, slopes)))
    A = [
        [[unit * rows[i] * a * rows[j] for j, a in enumerate(row)] for i, row in enumerate(M)]
        for unit, M in zip([1, *units], [constant, *slopes])
    ]
    value = sum(a * b for a, b in zip(c, x))
    arguments = (A, [a * unit for a, unit in zip(c, units)], rng.choice([None, rank]))
    return arguments, ("optimal", lambda low, high: low < value < high)


FAMILIES = (eigenvalue, moment_curve, conics, polygon, planted)
ROUTES = ({}, {}, {"guess": False}, {"algorithm": "singular"}, {"algorithm": "continuation"}, {"proof": True})


def is_right(seed, time_limit=None):
    """Whether the status is the oracle's, and the value is, to 30 digits, both as an interval and exactly."""
    rng = random.Random(seed)
    arguments, (status, holds) = FAMILIES[seed % len(FAMILIES)](rng)
    solution = sage_rcsdp.RankConstrainedSDP(*arguments).solve(time_limit=time_limit, **rng.choice(ROUTES))
    if solution.status() != status or status != "optimal":
        return solution.status() == status
    interval = solution.value_interval(30, time_limit=time_limit)
    low, high = (fraction(end.exact_rational()) for end in interval.endpoints())
    margin = (abs(high) or Fraction(1, 10**1000)) / 10**30
    exact = solution.value(time_limit=time_limit).interval(interval.parent())
    return holds(low - margin, high + margin) and exact.overlaps(interval)


def main(count):
    verdicts = collections.Counter()
    for seed in range(count):
        try:
            verdict = "right" if is_right(seed, time_limit=10) else "WRONG"
        except sage_rcsdp.RCSDPError as error:
            verdict = type(error).__name__
        verdicts[verdict] += 1
        if verdict != "right":
            print(f"seed {seed}, {FAMILIES[seed % len(FAMILIES)].__name__}: {verdict}", flush=True)
    print(dict(verdicts))


if __name__ == "__main__":
    main(int(sys.argv[1]))
