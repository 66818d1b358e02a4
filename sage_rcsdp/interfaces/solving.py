"""The part of the ``rcsdp`` command that needs Sage: solving, proving, and comparing a file with a certificate."""

from __future__ import annotations

import argparse
import json
import os
import sys
from typing import Any

from .. import display
from ..algebra.rings import QQ, Infinity
from ..bounds import Bounds
from ..certificate import Certificate
from ..errors import InputError, LimitError, NoAnswerError, TimeLimitError
from ..inequalities import questions
from ..problem import RankConstrainedSDP
from ..programs.statement import Statement
from ..reductions.lifting import Lifting
from ..runtime.supervisor import supervise, within
from ..solution import Solution
from .files import write_text
from .reading import read_problem
from .sdpa_writer import as_written

_OF_SOLVE = ("algorithm", "proof", "time_limit", "max_degree", "checkpoint")  # flags that go to solve() as they are


def solve(options: argparse.Namespace) -> int:
    """Run ``rcsdp solve``, and return its exit code."""
    _check_digits(options.digits)
    problem = problem_in(options.file, options.rank)
    if options.certificate is not None:
        _check_target(options.certificate, options.file, options.checkpoint)
    try:
        solution = problem.solve(**{name: getattr(options, name) for name in _OF_SOLVE})
    except (LimitError, TimeLimitError, KeyboardInterrupt) as error:
        if (bounds := getattr(error, "bounds", None)) is not None:
            _print_bounds(bounds, options)
        raise
    solution._seek_minimizer(options.time_limit)
    report = within(options.time_limit, lambda: _report(solution, options.digits), solution)
    print(json.dumps(report, indent=2) if options.json else _text(report), flush=True)
    if options.certificate is not None:
        try:
            certificate = solution.certificate(time_limit=options.time_limit)
        except NoAnswerError as error:
            print(f"rcsdp: {error}", file=sys.stderr)
            return 4
        _write_certificate(certificate, options)
    return 0


def prove(options: argparse.Namespace) -> int:
    """Run ``rcsdp prove``, and return its exit code."""
    _check_digits(options.digits)
    if options.certificate is not None:
        _check_target(options.certificate, "-", None)
    try:
        result = questions.prove(options.claim, options.given, integers=options.integers, time_limit=options.time_limit)
    except (LimitError, TimeLimitError, KeyboardInterrupt) as error:
        if (bounds := getattr(error, "bounds", None)) is not None:
            _print_bounds(bounds, argparse.Namespace(**vars(options) | {"certificate": None}))
        raise
    named = {"variables": list(result.certificate()._data["problem"]["variables"])}
    point = None if result.holds() else _described(result.counterexample()._location, options.digits)
    if options.json:
        report = {"holds": result.holds(), "vacuous": result.is_vacuous(), "counterexample": point, **named}
        print(json.dumps(report, indent=2))
    else:
        print(*([str(result)] if point is None else ["False, at:", *_assignments(point, named)]), sep="\n")
    if options.certificate is not None:
        _write_certificate(result.certificate(), options)
    return 0 if result.holds() else 1


def _check_digits(digits: int) -> None:
    if not 1 <= digits <= 10**6:
        raise InputError("--digits must be from 1 to 1000000")


def _print_bounds(bounds: Bounds, options: argparse.Namespace) -> None:
    """What was reached before a limit. With ``--certificate``, that is written too."""
    ends = zip((bounds.lower(), bounds.upper()), ("ROUND_FLOOR", "ROUND_CEILING"), ("-inf", "inf"))
    low, high = (display.decimal(end, options.digits, way) if end in QQ else infinite for end, way, infinite in ends)
    point, named = bounds.point(), _named(bounds)
    coordinates = None if point is None else _described(point._location, options.digits)
    if options.json:
        print(json.dumps({"status": "unknown", "bounds": [low, high], "point": coordinates, **named}, indent=2))
    else:
        print("status: unknown", f"lower bound: {low}", f"upper bound: {high}", sep="\n")
        if coordinates is not None:
            print("best feasible point:", *_assignments(coordinates, named), sep="\n")
    if options.certificate is not None:
        _write_certificate(bounds.certificate(), options)


def _write_certificate(certificate: Certificate, options: argparse.Namespace) -> None:
    write_text(options.certificate, certificate.to_json())
    print(f"certificate: {certificate.proves()}", file=sys.stderr if options.json else sys.stdout)


def _check_target(path: str, source: str, checkpoint: str | None) -> None:
    """Fail before the computation, not after it."""
    if os.path.isdir(path) or not os.access(os.path.dirname(path) or ".", os.W_OK) or not path:
        raise InputError(
            f"cannot write the certificate to {path!r}: it is a folder, or its folder is missing or read-only"
        )
    if source != "-" and os.path.exists(path) and os.path.samefile(path, source):
        raise InputError("the certificate would overwrite the problem")
    if checkpoint is not None and os.path.realpath(checkpoint) == os.path.realpath(path):
        raise InputError("the certificate would overwrite the checkpoint")


def _described(location: Any, digits: int) -> list[dict[str, Any]]:
    root = location.exact() if location.is_exact() else None
    result = []
    for i, interval in enumerate(location.intervals(digits + 2)):
        exact = None if root is None else root.rational_coordinate(i)
        low, high = (end.exact_rational() for end in interval.endpoints())
        middle = exact if exact is not None else QQ(0) if low <= 0 <= high else (low + high) / 2
        ends = [display.decimal(low, digits + 2, "ROUND_FLOOR"), display.decimal(high, digits + 2, "ROUND_CEILING")]
        rational = None if exact is None else str(exact)
        result.append({"decimal": display.decimal(middle, digits), "interval": ends, "rational": rational})
    return result


def _report(solution: Solution, digits: int) -> dict[str, Any]:
    number = solution._number()
    if number is None:
        value = {"decimal": "inf" if solution.value() == Infinity else "-inf", "interval": None, "rational": None}
    else:
        value = _described(number, digits)[0]
    named = _named(solution)
    points = [
        {"rank": None if named else point.rank(), "coordinates": _described(point._location, digits)}
        for point in solution._points
    ]
    return {"status": solution.status(), "proved": solution.is_proved(), "value": value, "minimizers": points, **named}


def _named(answer: Solution | Bounds) -> dict[str, Any]:
    """The names of the variables of an LP or PIP file. Those of an SDPA file have only numbers."""
    origin = answer._origin
    return {"variables": list(answer._statement.names[: origin.shown])} if isinstance(origin, Lifting) else {}


def _assignments(coordinates: list[dict[str, Any]], report: dict[str, Any]) -> list[str]:
    names = report.get("variables") or [f"x{k + 1}" for k in range(len(coordinates))]
    plain = (name if name.isascii() and name.isprintable() else ascii(name) for name in names)
    return [f"  {name} = {_shown(number)}" for name, number in zip(plain, coordinates)]


def _shown(number: dict[str, Any]) -> str:
    exact = number["rational"]
    short = exact is not None and exact != number["decimal"] and len(exact) <= 80
    return number["decimal"] + (f" (exactly {exact})" if short else "")


def _text(report: dict[str, Any]) -> str:
    lines = [f"status: {report['status']}", f"value: {_shown(report['value'])}"]
    lines.append("proved: " + ("yes" if report["proved"] else "no, it rests on random primes (use --proof)"))
    for point in report["minimizers"]:
        lines.append("minimizer:" if point["rank"] is None else f"minimizer of rank {point['rank']}:")
        lines += _assignments(point["coordinates"], report)
    return "\n".join(lines)


def problem_in(path: str, rank: int | None) -> RankConstrainedSDP:
    """From a file, or from standard input."""
    return read_problem(sys.stdin.buffer if path == "-" else path, rank)


def difference(data: dict[str, Any], expected: RankConstrainedSDP) -> str | None:
    """In what the problem of a certificate differs from that of a file, if it does."""
    if isinstance(expected._origin, Lifting):
        stated = expected._origin.problem(expected._statement)
        keys = (key for key in (*stated, *data["problem"]) if stated.get(key) != data["problem"].get(key))
        return next((f"they differ in the entry {key!r}" for key in keys), None)
    problem = Certificate._of(data).problem()
    if not isinstance(problem, RankConstrainedSDP):
        return "it is about a polynomial"
    ours, theirs = problem._statement, expected._statement

    def rank_bounds(statement: Statement) -> set[tuple[int, ...]]:
        return {(*statement.starts[part : part + 2], rank) for part, rank in statement.rank_bounds.items()}

    if (ours.equations or ours.lmi != theirs.lmi) and as_written(ours) != theirs.lmi:
        return "the matrices differ"
    if (ours.objective, ours.maximize) != (theirs.objective, theirs.maximize):
        return "the objectives differ"
    if rank_bounds(ours) != rank_bounds(theirs):
        return "the rank bounds differ (see --rank)"
    if set(ours.integers) != set(theirs.integers):
        return "the integer variables differ"
    return None


def translated(data: dict[str, Any], time_limit: float | None) -> tuple[dict[str, Any] | None, str]:
    """An old certificate in the present format, or ``None`` if it does not hold; and its sentence."""
    certificate = Certificate._of(data)
    return supervise(certificate._checked, time_limit), certificate.proves()
