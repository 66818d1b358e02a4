"""The time to read an SDPA file, as the file grows."""

from __future__ import annotations

import io
import itertools
import random
import time

from measure import header, row

from sage_rcsdp import read_sdpa


def sparse_file(lines: int, digits: int = 13) -> str:
    """A file with one block of size 20 and as many matrices as the lines need. Its numbers have so many digits."""
    rng = random.Random(0)
    places = ((k, i, j) for k in itertools.count() for i in range(1, 21) for j in range(i, 21))
    entries = [f"{k} 1 {i} {j} {rng.uniform(-1, 1):.{digits - 1}e}" for k, i, j in itertools.islice(places, lines)]
    n = lines // 210 + 1
    return "\n".join([str(n), "1", "20", " ".join(["1"] * n), *entries])


def seconds_for(text: str) -> str:
    start = time.perf_counter()
    read_sdpa(io.StringIO(text))
    return f"{time.perf_counter() - start:.2f}"


def main() -> None:
    header("entries", "13 digits, s", "3 digits, s")
    for lines in (10**4, 10**5, 10**6):
        row(lines, seconds_for(sparse_file(lines)), seconds_for(sparse_file(lines, 3)))


if __name__ == "__main__":
    main()
