"""Large convex problems: drawn like those of SDPLIB, sparse, symmetric, and two models from their definitions."""

from __future__ import annotations

import itertools
import random
from collections.abc import Iterator
from math import comb

from sage_rcsdp import Model

Entries = dict[tuple[int, int, int, int], float]  # by matrix, block, row and column, as in an SDPA file
Edges = list[tuple[int, int]]


def sdpa_text(sizes: list[int], c: list[float], entries: Entries) -> str:
    lines = (f"{k} {b} {i} {j} {a}" for (k, b, i, j), a in entries.items() if a)
    return "\n".join([str(len(c)), str(len(sizes)), " ".join(map(str, sizes)), " ".join(map(str, c)), *lines, ""])


def _edges(size: int, count: int) -> Edges:
    return random.Random(size).sample(list(itertools.combinations(range(1, size + 1), 2)), count)


def theta(size: int, edges: int) -> str:
    entries: Entries = {(0, 1, i, j): 1 for i, j in itertools.combinations_with_replacement(range(1, size + 1), 2)}
    entries |= {(1, 1, i, i): 1 for i in range(1, size + 1)}
    entries |= {(k, 1, i, j): 1 for k, (i, j) in enumerate(_edges(size, edges), 2)}
    return sdpa_text([size], [1] + [0] * edges, entries)


def _laplacian(size: int, edges: int, weight: float) -> Entries:
    entries: Entries = {(k, 1, k, k): 1 for k in range(1, size + 1)}
    for i, j in _edges(size, edges):
        entries[0, 1, i, j] = -weight
        for k in (i, j):
            entries[0, 1, k, k] = entries.get((0, 1, k, k), 0) + weight
    return entries


def cut(size: int, edges: int) -> str:
    return sdpa_text([size], [1] * size, _laplacian(size, edges, 0.25))


def partition(size: int, edges: int) -> str:
    """No dual matrix is definite, since the sum of its entries must be 0."""
    ones = {(size + 1, 1, i, j): 1 for i, j in itertools.combinations_with_replacement(range(1, size + 1), 2)}
    return sdpa_text([size], [1] * size + [0], _laplacian(size, edges, -0.25) | ones)


def scattered(blocks: int, size: int, n: int) -> str:
    """Each variable has three entries, in units that differ by up to a million. Both sides hold the identity."""
    rng, entries, c = random.Random(n), {(0, b + 1, i + 1, i + 1): -1 for b in range(blocks) for i in range(size)}, []
    for k in range(1, n + 1):
        unit, places = (
            10 ** rng.randint(0, 6),
            {(rng.randint(1, blocks), *sorted(rng.choices(range(1, size + 1), k=2))) for _ in range(3)},
        )
        own = {(k, *place): unit * rng.choice([-3, -2, -1, 1, 2, 3]) for place in places}
        entries |= own
        c.append(sum(a for (_, _, i, j), a in own.items() if i == j))
    return sdpa_text([size] * blocks, c, entries)


def drawn() -> Iterator[tuple[str, str]]:
    yield "theta, 150 vertices, 1099 edges", theta(150, 1099)
    yield "cut, 500 vertices", cut(500, 1500)
    yield "partition, 250 vertices", partition(250, 600)
    yield "20 blocks of 30, 1100 variables", scattered(20, 30, 1100)


def independent(count: int) -> str:
    """Blocks [[x, a], [a, y]]."""
    rng, entries = random.Random(0), Entries()
    for b in range(1, count + 1):
        entries |= {(0, b, 1, 2): rng.randint(1, 99), (2 * b - 1, b, 1, 1): 1, (2 * b, b, 2, 2): 1}
    return sdpa_text([2] * count, [rng.randint(1, 9) for _ in range(2 * count)], entries)


def chain(count: int) -> str:
    """Blocks [[x, a], [a, y]], of which each shares a variable with the next."""
    rng, entries = random.Random(0), Entries()
    for b in range(1, count + 1):
        entries |= {(0, b, 1, 2): rng.randint(1, 99), (b, b, 1, 1): 1, (b + 1, b, 2, 2): 1}
    return sdpa_text([2] * count, [rng.randint(1, 9) for _ in range(count + 1)], entries)


def tridiagonal(size: int) -> str:
    rng = random.Random(0)
    entries: Entries = {(k, 1, k, k): 1 for k in range(1, size + 1)}
    entries |= {(0, 1, k, k + 1): rng.randint(1, 99) for k in range(1, size)}
    return sdpa_text([size], [rng.randint(1, 9) for _ in range(size)], entries)


def symmetric_graphs() -> Iterator[tuple[str, Edges]]:
    """With their vertices in a random order."""

    def graph(vertices: list, is_edge) -> Edges:
        random.Random(0).shuffle(vertices)
        return [(i, j) for (i, a), (j, b) in itertools.combinations(enumerate(vertices), 2) if is_edge(a, b)]

    yield "Paley(101)", graph(list(range(101)), lambda a, b: pow(a - b, 50, 101) == 1)
    yield "Kneser(10, 4)", graph(list(map(set, itertools.combinations(range(10), 4))), set.isdisjoint)
    yield "7 bits, distance 5 or 6", graph(list(range(2**7)), lambda a, b: (a ^ b).bit_count() in (5, 6))
    yield "10 bits, distance 2", graph(list(range(2**10)), lambda a, b: (a ^ b).bit_count() == 2)


def i3322(level: int) -> Model:
    """The relaxation of Navascués, Pironio and Acín for the Bell inequality I3322, in Collins and Gisin's form.

    Each party has three projectors. A word has one part for each party, with no letter twice in a row.
    """
    parts = [
        w for k in range(level + 1) for w in itertools.product(range(3), repeat=k) if all(map(int.__ne__, w, w[1:]))
    ]
    words = [(a, b) for a in parts for b in parts if len(a) + len(b) <= level]
    model, moments = Model(), {((), ()): 1}

    def moment(a: tuple, b: tuple):
        a, b = (tuple(letter for letter, _ in itertools.groupby(part)) for part in (a, b))
        key = min((a, b), (a[::-1], b[::-1]))  # a real matrix will do
        if key not in moments:
            moments[key] = model.variable()
        return moments[key]

    model.add_psd([[moment(a[::-1] + c, b[::-1] + d) for c, d in words] for a, b in words])
    table = [[1, 1, 1], [1, 1, -1], [1, -1, 0]]
    joint = sum(table[i][j] * moment((i,), (j,)) for i in range(3) for j in range(3))
    model.maximize(joint - moment((0,), ()) - 2 * moment((), (0,)) - moment((), (1,)))
    return model


def schrijver(n: int, d: int) -> Model:
    """Schrijver's bound on binary codes of length n and an even distance d, which may be taken to have even weights.

    ``x(i, j, t)`` is the share of the triples of words in the code whose distances are i, j and i + j - 2t.
    """
    model, shares = Model(), {(0, 0, 0): 1}

    def x(i: int, j: int, t: int):
        key = tuple(sorted((i, j, i + j - 2 * t)))
        if any(k % 2 or 0 < k < d for k in key):
            return 0
        if key not in shares:
            shares[key] = model.variable()
        return shares[key]

    def overlaps(i: int, j: int) -> range:
        return range(max(0, i + j - n), min(i, j) + 1)

    def beta(i: int, j: int, k: int, t: int) -> int:
        terms = range(max(k, t), min(i, j) + 1)
        return sum(
            (-1) ** (u - t) * comb(u, t) * comb(n - 2 * k, u - k) * comb(n - k - u, i - u) * comb(n - k - u, j - u)
            for u in terms
        )

    for k in range(n // 2 + 1):
        rows = range(k, n - k + 1)
        for entry in (x, lambda i, j, t: x(i + j - 2 * t, 0, 0) - x(i, j, t)):
            model.add_psd(
                [[sum(beta(i, j, k, t) * entry(i, j, t) for t in overlaps(i, j)) for j in rows] for i in rows]
            )
    triples = [(i, j, t) for i in range(n + 1) for j in range(n + 1) for t in overlaps(i, j)]
    sides = [(x(i, j, t), x(i, 0, 0) - x(i, j, t), 1 + x(i, j, t) - x(i, 0, 0) - x(j, 0, 0)) for i, j, t in triples]
    model.add_nonnegative([side for three in sides for side in three])
    model.maximize(sum(comb(n, i) * x(i, 0, 0) for i in range(n + 1)))
    return model
