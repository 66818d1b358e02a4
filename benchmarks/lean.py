"""Lean's time and memory for whole files. It is ``lean`` on the path, or the one that ``LEAN`` names."""

from __future__ import annotations

import argparse
import itertools
import os
import statistics
import subprocess
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from inequalities import written
from measure import header, row

from sage_rcsdp import RankConstrainedSDP, gallery, prove
from sage_rcsdp.lean.files import lean_file

from sage.rings.rational_field import QQ

PETERSEN = [(i, (i + 1) % 5) for i in range(5)] + [(i, i + 5) for i in range(5)]
PETERSEN += [(i + 5, (i + 2) % 5 + 5) for i in range(5)]


def problems() -> Iterator[tuple[str, RankConstrainedSDP]]:
    x, y, z = QQ["x, y, z"].gens()
    A = [[1 + z, x + y, y, y + z], [x + y, 1 - x, y - z, y], [y, y - z, 1 + y, x + z], [y + z, y, x + z, 1 - z]]
    yield "the README's problem", RankConstrainedSDP(A, x + y + z, rank=2, maximize=True)
    yield "the largest cut of Petersen's graph", gallery.max_cut(PETERSEN)
    yield "dense and convex, size 8 in 10 variables", gallery.random_problem(8, 10, None, seed=0, bounded=True)
    yield "dense, size 5 in 7 variables, rank 2", gallery.random_problem(5, 7, 2, seed=0, bounded=True)


def figures(answer: Any) -> tuple[float, ...]:
    """The seconds to write the file, its megabytes, Lean's expected and real seconds, and its gigabytes."""
    data, start = answer.certificate()._data, time.perf_counter()
    file = lean_file(data, 20)
    writing = time.perf_counter() - start
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "Theorem.lean").write_text(file.text, encoding="utf-8")
        start = time.perf_counter()
        _, status, usage = os.wait4(subprocess.Popen([os.environ.get("LEAN", "lean"), path]).pid, 0)
    if status:
        raise SystemExit("Lean has rejected a file")
    return writing, len(file.text) / 1e6, file.seconds, time.perf_counter() - start, usage.ru_maxrss / 2**20


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--every", type=int, default=3, help="take every so many-th inequality (default 3)")
    claims = itertools.islice(written(), 0, None, parser.parse_args().every)
    found = [figures(prove(claim, given)) for _, (claim, given) in claims]
    header("theorem", "writing, s", "MB", "expected, s", "Lean, s", "GB")
    for name, summary in (("median", statistics.median), ("most", max)):
        row(f"{len(found)} inequalities, {name}", *(f"{summary(column):.1f}" for column in zip(*found)))
    for name, problem in problems():
        row(name, *(f"{figure:.1f}" for figure in figures(problem.solve())))


if __name__ == "__main__":
    main()
