"""The time to read an SDPA file, as the file grows."""

from __future__ import annotations

import io
import itertools
import random
import time

from measure import header, row

from sage_rcsdp import read_sdpa


def sparse_file(lines: int) -> str:
    """A file with one block of size 20 and as many matrices as the lines need."""
    rng = random.Random(0)
    places = ((k, i, j) for k in itertools.count() for i in range(1, 21) for j in range(i, 21))
    entries = [f"{k} 1 {i} {j} {rng.uniform(-1, 1):.12e}" for k, i, j in itertools.islice(places, lines)]
    n = lines // 210 + 1
    return "\n".join([str(n), "1", "20", " ".join(["1"] * n), *entries])


def main() -> None:
    header("entries", "seconds")
    for lines in (10**4, 10**5, 10**6):
        file = io.StringIO(sparse_file(lines))
        start = time.perf_counter()
        read_sdpa(file)
        row(lines, f"{time.perf_counter() - start:.2f}")


if __name__ == "__main__":
    main()
