"""Claims with quotients and roots: our checked proofs, beside the answers of ``triples`` and z3."""

from __future__ import annotations

import argparse
import itertools
import json
import math
import multiprocessing
import operator
import os
import signal
import statistics
import time
from collections.abc import Callable, Iterator
from typing import Any

import sympy
import triples
import z3
from measure import header, row

from sage_rcsdp import RCSDPError, prove
from sage_rcsdp.inequalities.expansion import read_formula
from sage_rcsdp.kernel.problems import Problem, hypothesis_fact

Claim = tuple[str, list[str]]  # with its hypotheses

_RELATIONS = {"=": operator.eq, ">=": operator.ge, ">": operator.gt}
_SIGNS = ["a >= 0", "b >= 0", "c >= 0"]
_SIDES = ["a + b >= c", "b + c >= a", "c + a >= b"]


def _cyclic(term: str) -> str:
    turns = (str.maketrans("abc", letters) for letters in ("abc", "bca", "cab"))
    return "(" + " + ".join(term.translate(turn) for turn in turns) + ")"


def written() -> Iterator[tuple[str, Claim]]:
    """Classical families, by their parameter. Each is sharp, or is false from some value on."""
    for k in (1, 2, 3, 5):
        yield f"schur-{k}", (f"{_cyclic(f'a^{k}*(a-b)*(a-c)')} >= 0", _SIGNS)
        yield f"nesbitt-{k}", (f"{_cyclic(f'a/(b+{k}*c)')} >= 3/{k + 1}", _SIGNS)
        yield f"chebyshev-{k}", (f"{_cyclic(f'a^{k + 1}/(b+c)')} >= {_cyclic(f'a^{k}')}/2", _SIGNS)
        yield f"product-{k}", (f"{_cyclic(f'1/(a+{k})')} <= 3/{k + 1}", [*_SIGNS, "a*b*c == 1"])
        yield f"sphere-{k}", (f"{_cyclic(f'1/({k + 1}-a)')} >= 3/{k}", [*_SIGNS, "a^2 + b^2 + c^2 == 3"])
        yield f"roots-{k}", (f"{_cyclic(f'sqrt(a^2+{k}*b^2)')} >= sqrt({k + 1})*(a+b+c)", _SIGNS)
        yield f"radical-{k}", (f"{_cyclic(f'sqrt(a+{k}*b*c)')} <= 3*sqrt({k + 1})", [*_SIGNS, "a + b + c == 3"])
        yield f"triangle-{k}", (f"{_cyclic(f'a^{k + 1}*b*(a-b)')} >= 0", _SIDES)
    for n in (4, 5):
        x = [f"x{i}" for i in range(n)]
        terms = (f"{x[i]}/({x[(i + 1) % n]}+{x[(i + 2) % n]})" for i in range(n))
        yield f"shapiro-{n}", (f"{'+'.join(terms)} >= {n}/2", [f"{v} >= 0" for v in x])
        yield f"means-{n}", (f"({'+'.join(x)})/{n} >= ({'*'.join(x)})^(1/{n})", [f"{v} >= 0" for v in x])


def from_file(path: str) -> Iterator[tuple[str, Claim]]:
    """A list of objects with an id, a claim, and what is given."""
    with open(path, encoding="utf-8") as file:
        yield from ((case["id"], (case["claim"], case["given"])) for case in json.load(file))


def _problem(claim: Claim) -> Problem:
    """The peers get it from our parser, so that no text is evaluated."""
    return read_formula(*claim, (), is_claim=True).problem()


def _value(p: Any, x: list[Any], number: Callable[[int, int], Any]) -> Any:
    return sum((math.prod((x[i] for i in b), start=number(a, p.denominator)) for b, a in p.terms.items()), number(0, 1))


def ours(claim: Claim, cap: float) -> str | None:
    try:
        return "true" if prove(*claim, time_limit=cap, verbose=False).holds() else "false"
    except RCSDPError:
        return None


def by_triples(claim: Claim, cap: float) -> str | None:
    """It only proves, and gives no counterexamples."""
    problem = _problem(claim)
    x = list(map(sympy.Symbol, problem.names))
    terms = {"quotient": operator.truediv, "root": sympy.root, "abs": sympy.Abs, "min": sympy.Min, "max": sympy.Max}
    for kind, parts in problem.definitions:
        x.append(terms[kind](*(p if isinstance(p, int) else _value(p, x, sympy.Rational) for p in parts)))
    facts = [hypothesis_fact(*parsed) for parsed in problem.conclusions[:1] + problem.hypotheses]
    f, *given = ((_value(fact.p, x, sympy.Rational), fact.relation == "=") for fact in facts)
    inequalities, equations = ([g for g, is_zero in given if is_zero == wanted] for wanted in (False, True))
    return triples.sum_of_squares(f[0], inequalities, equations, time_limit=cap) and "true"


def by_z3(claim: Claim, cap: float) -> str | None:
    problem = _problem(claim)
    problem.aim_at(0)
    context, solver = problem.context(), z3.SolverFor("QF_NRA")
    x = [z3.Real(f"x{i}") for i in range(context.variables)]
    solver.add(*(_RELATIONS[fact.relation](_value(fact.p, x, z3.Q), 0) for fact in context.facts))
    solver.add(_value(context.objective, x, z3.Q) < 0)
    return {"unsat": "true", "sat": "false"}.get(str(solver.check()))


def _timed(method: Any, claim: Claim, cap: float, pipe: Any) -> None:
    os.setpgrp()
    began = time.perf_counter()
    answer = method(claim, cap)
    pipe.send((answer, time.perf_counter() - began))


def run(method: Any, claim: Claim, cap: float) -> tuple[str | None, float]:
    """In a process of its own. No answer, also by an error, counts as the cap."""
    reader, writer = multiprocessing.Pipe(duplex=False)
    child = multiprocessing.get_context("fork").Process(target=_timed, args=(method, claim, cap, writer))
    child.start()
    writer.close()
    try:
        answer, seconds = reader.recv() if reader.poll(cap + 0.2) else (None, cap)
    except EOFError:
        answer = None
    if child.is_alive():
        os.killpg(child.pid, signal.SIGKILL)
    child.join()
    return answer, seconds if answer else cap


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", nargs="?", help="a case file; by default, claims that are written here")
    parser.add_argument("--only", default="", help="a part of the names")
    parser.add_argument("--seconds", type=float, default=15)
    options = parser.parse_args()
    methods, results = {"ours": ours, "triples": by_triples, "z3": by_z3}, []
    by_triples(("x^2 + 1 >= 2*x", []), options.seconds)  # so that its libraries are loaded
    header("claim", *methods)
    for name, claim in from_file(options.file) if options.file else written():
        if options.only in name:
            results.append([run(method, claim, options.seconds) for method in methods.values()])
            row(name, *(f"{answer}, {seconds:.2f} s" if answer else "none" for answer, seconds in results[-1]))
    for name, column in zip(methods, zip(*results)):
        decided, median = [seconds for answer, seconds in column if answer], statistics.median(s for _, s in column)
        own = f"{statistics.median(decided):.2f}" if decided else "no"
        print(f"{name}: {len(decided)} of {len(results)}; median {median:.2f} s, and {own} s on those that it decides")
    print(f"triples or z3: {sum(any(answer for answer, _ in line[1:]) for line in results)}")
    pairs = (pair for line in results for pair in itertools.combinations(line, 2))
    print(f"disagreements: {sum(bool(a and b and a != b) for (a, _), (b, _) in pairs)}")


if __name__ == "__main__":
    main()
