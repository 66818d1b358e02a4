"""Published convex problems beside CVXOPT and Clarabel with their default settings, and SCS with a tolerance of 1e-8.

A floating-point answer counts as right if it has the status and six digits of the value. For an infimum that is not
attained, "optimal" with the right value is accepted from them, as they have no such status.
"""

from __future__ import annotations

import argparse
import statistics
import time
from collections.abc import Callable
from typing import Any

import clarabel
import cvxopt.solvers
import numpy
import scipy.sparse
import scs
from convex_cases import CASES
from measure import header, row

from sage_rcsdp import RankConstrainedSDP, read_sdpa

Answer = tuple[str, Any]


def _conic(problem: RankConstrainedSDP, places: Callable[[int], Any]) -> tuple[Any, Any, Any, int]:
    """c, G and h with h - G x the scaled triangle of A(x), and the size."""
    A = numpy.array([M.numpy(dtype=float) for M in problem.matrices()])
    i, j = places(A.shape[1])
    flat = A[:, i, j] * numpy.where(i == j, 1, 2**0.5)
    return problem.objective_vector().numpy(dtype=float), scipy.sparse.csc_matrix(-flat[1:].T), flat[0], A.shape[1]


def by_us(problem: RankConstrainedSDP) -> Answer:
    solution = problem.solve(verbose=False)
    return solution.status() if solution.is_proved() else "not proved", float(solution.value_interval(17).upper())


def by_cvxopt(problem: RankConstrainedSDP) -> Answer:
    A0, *others = (M.numpy(dtype=float) for M in problem.matrices())
    c, G = (
        cvxopt.matrix(problem.objective_vector().numpy(dtype=float)),
        cvxopt.matrix([list(-M.ravel()) for M in others]),
    )
    try:
        result = cvxopt.solvers.sdp(c, Gs=[G], hs=[cvxopt.matrix(A0)], options={"show_progress": False})
    except (ArithmeticError, ValueError):
        return "error", None
    names = {"primal infeasible": "infeasible", "dual infeasible": "unbounded"}
    return names.get(result["status"], result["status"]), result["primal objective"]


def by_clarabel(problem: RankConstrainedSDP) -> Answer:
    c, G, h, size = _conic(problem, numpy.tril_indices)
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    zero = scipy.sparse.csc_matrix((len(c), len(c)))
    result = clarabel.DefaultSolver(zero, c, G, h, [clarabel.PSDTriangleConeT(size)], settings).solve()
    names = {"Solved": "optimal", "PrimalInfeasible": "infeasible", "DualInfeasible": "unbounded"}
    return names.get(str(result.status).removeprefix("Almost"), "unknown"), result.obj_val


def by_scs(problem: RankConstrainedSDP) -> Answer:
    c, G, h, size = _conic(problem, numpy.triu_indices)
    info = scs.solve({"A": G, "b": h, "c": c}, {"s": [size]}, verbose=False, eps_abs=1e-8, eps_rel=1e-8)["info"]
    return info["status"].split()[0].replace("solved", "optimal"), info["pobj"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "files", nargs="*", metavar="FILE=VALUE", help="more cases: SDPA files with their optimal values"
    )
    extra = (argument.rpartition("=") for argument in parser.parse_args().files)
    cases = {**CASES, **{path.split("/")[-1]: (read_sdpa(path), "optimal", float(value)) for path, _, value in extra}}
    solvers = {"sage_rcsdp": by_us, "CVXOPT": by_cvxopt, "Clarabel": by_clarabel, "SCS": by_scs}
    results: dict[str, list[tuple[bool, float]]] = {name: [] for name in solvers}
    header("case", "answer", *(f"{name}, ms" for name in solvers))
    for case, (problem, status, value) in cases.items():
        cells = []
        for name, solver in solvers.items():
            start = time.perf_counter()
            found, number = solver(problem)
            elapsed = 1000 * (time.perf_counter() - start)
            right = found == status or (solver is not by_us and (found, status) == ("optimal", "unattained"))
            right = right and (value is None or abs(number - value) <= 1e-6 * max(1, abs(value)))
            results[name].append((right, elapsed))
            wrong = f"{number:.9g}" if found == "optimal" else found
            cells.append(f"{elapsed:.1f}" if right else f"wrong: {wrong}")
        row(case, status + ("" if value is None else f" {value:.6g}"), *cells)
    row("right", f"of {len(cases)}", *(sum(right for right, _ in runs) for runs in results.values()))
    row("median, ms", "", *(f"{statistics.median(ms for _, ms in runs):.1f}" for runs in results.values()))
    raise SystemExit(0 if all(right for right, _ in results["sage_rcsdp"]) else 1)


if __name__ == "__main__":
    main()
