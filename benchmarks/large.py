"""Convex problems at the size of research: beside CSDP, with symmetry, with sparsity, and two real models."""

from __future__ import annotations

import argparse
import gzip
import io
import statistics
import subprocess
import tempfile
import time
from functools import partial
from pathlib import Path

import large_problems as problems
from measure import header, measure, row

from sage_rcsdp import gallery, read_sdpa
from sage_rcsdp.reductions.symmetry import Symmetry

GAP, CAP = 1e-6, 120
RUNS = 3  # of which the quickest counts, for both solvers


def _bounded(text: str):
    return read_sdpa(io.StringIO(text)).bounds(gap=GAP)


def _gap(bounds) -> float:
    return float((bounds.upper() - bounds.lower()) / abs(bounds.upper()))


def _csdp(text: str) -> float:
    with tempfile.NamedTemporaryFile("w", suffix=".dat-s") as file:
        file.write(text)
        file.flush()
        start = time.perf_counter()
        subprocess.run(["csdp", file.name], capture_output=True, check=False)
        return time.perf_counter() - start


def beside_csdp(files: list[Path]) -> None:
    """The last column is the share of our time that a search for symmetry takes, whether or not the plan makes one."""
    read = (
        (path.name.split(".")[0], (gzip.open if path.suffix == ".gz" else open)(path, "rt").read()) for path in files
    )
    header("problem", "ours, s", "gap", "MB", "CSDP, s", "ratio", "symmetry")
    ratios = []
    for name, text in read if files else problems.drawn():
        ours = min((measure(partial(_bounded, text), CAP, _gap) for _ in range(RUNS)), key=lambda run: run.seconds)
        theirs, statement = min(_csdp(text) for _ in range(RUNS)), read_sdpa(io.StringIO(text))._statement
        _ = statement.lmi.blocks  # which the solver has by then
        start = time.perf_counter()
        Symmetry.of(statement)
        share = (time.perf_counter() - start) / ours.seconds
        ratios.append(ours.seconds / theirs)
        row(
            name,
            ours,
            f"{ours.result or 0:.0e}",
            f"{ours.megabytes:.0f}",
            f"{theirs:.2f}",
            f"{ratios[-1]:.1f}",
            f"{share:.0%}",
        )
    print(f"geometric mean of the ratios: {statistics.geometric_mean(ratios):.1f}")


def symmetry(_) -> None:
    def solved(edges, is_certified: bool):
        solution = gallery.lovasz_theta(edges).solve()
        return solution.value().minpoly(), solution.is_proved(), is_certified and solution.certificate().claim()

    header("graph", "minimal polynomial, proved, certificate", "seconds", "MB")
    for name, edges in problems.symmetric_graphs():
        run = measure(partial(solved, edges, len(edges) < 10_000), 300)
        row(name, run.result, run, f"{run.megabytes:.0f}")


def sparsity(_) -> None:
    def solved(text: str):
        solution = read_sdpa(io.StringIO(text)).solve()
        return solution.status(), solution.is_proved()

    header("problem", "size", "answer", "seconds", "MB")
    for make, size in ((problems.independent, 5000), (problems.chain, 5000), (problems.tridiagonal, 400)):
        for count in (size, 10 * size):
            run = measure(partial(solved, make(count)), CAP)
            row(make.__name__, count, run.result, run, f"{run.megabytes:.0f}")


def models(_) -> None:
    def code_bound():
        solution = problems.schrijver(24, 8).solve()
        return solution.value(), solution.certificate().claim()

    header("model", "answer", "seconds", "MB")
    for name, call in (("I3322, level 3", lambda: problems.i3322(3).bounds(gap=1e-8)), ("A(24, 8)", code_bound)):
        run = measure(call, CAP, str)
        row(name, run.result, run, f"{run.megabytes:.0f}")


def main() -> None:
    tables = {"csdp": beside_csdp, "symmetry": symmetry, "sparsity": sparsity, "models": models}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=tables)
    parser.add_argument("files", nargs="*", type=Path, help="for csdp: SDPA files in place of the drawn problems")
    options = parser.parse_args()
    tables[options.table](options.files)


if __name__ == "__main__":
    main()
