"""Sums of squares, beside the package triples, which finds rational ones but takes no length."""

from __future__ import annotations

import argparse
import statistics
from collections.abc import Callable
from typing import Any

import sympy
import triples
from measure import Run, header, measure, row

from sage_rcsdp import gallery, sum_of_squares, verify_certificate

#: name -> (the polynomial for a seed, the length)
CASES: dict[str, tuple[Callable[[int], Any], int | None]] = {
    "ternary sextic of 2 squares": (lambda seed: gallery.random_sum_of_squares(3, 6, 2, seed=seed), 2),
    "ternary sextic of 3 squares": (lambda seed: gallery.random_sum_of_squares(3, 6, 3, seed=seed), 3),
    "positive ternary quartic": (lambda seed: gallery.random_sum_of_squares(3, 4, 8, seed=seed), 3),
    "dense, 4 variables, degree 8 (Gram size 35)": (
        lambda seed: gallery.random_sum_of_squares(4, 8, 50, seed=seed),
        None,
    ),
    "Scheiderer's quartic": (lambda seed: gallery.scheiderer(), 2),
}


def ours(f: Any, length: int | None) -> tuple[int, int]:
    """The number of squares and the degree of their field, after finding the terms and checking a certificate."""
    result = sum_of_squares(f, length)
    if not (result.terms() and verify_certificate(result.certificate().to_json())):
        raise AssertionError("the certificate is not valid")
    return len(result.terms()), int(result.field().degree())


def theirs(f: Any) -> bool:
    """Whether triples finds a proof of nonnegativity, of any length and possibly with a denominator."""
    terms = {tuple(exponents): int(a) for exponents, a in f.dict().items()}
    return triples.sum_of_squares(sympy.Poly(terms, *sympy.symbols(f.parent().variable_names())).as_expr()) is not None


def spread(runs: list[Run]) -> str:
    """The median and the longest time of the runs that succeeded."""
    times = [run.seconds for run in runs if run.result]
    failures = f"{len(runs) - len(times)} of {len(runs)} failed" if len(times) < len(runs) else ""
    return "; ".join(filter(None, [f"{statistics.median(times):.1f} / {max(times):.1f}" if times else "", failures]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--cap", type=float, default=30)
    options = parser.parse_args()
    header("polynomial", "length asked", "squares", "degree of the field", "median / longest, s", "triples, s")
    right = True
    for name, (make, length) in CASES.items():
        forms = list(dict.fromkeys(map(make, range(options.seeds))))
        runs = [measure(lambda f=f, length=length: ours(f, length), options.cap) for f in forms]
        others = [measure(lambda f=f: theirs(f), options.cap) for f in forms[:3]]
        found = [", ".join(map(str, sorted({run.result[k] for run in runs if run.result}))) for k in (0, 1)]
        row(name, length or "any", *found, spread(runs), spread(others))
        right &= all(run.result for run in runs)
    raise SystemExit(0 if right else 1)


if __name__ == "__main__":
    main()
