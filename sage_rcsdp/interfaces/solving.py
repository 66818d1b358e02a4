"""The part of the ``rcsdp`` command that needs Sage: solving, proving, and comparing a file with a certificate."""

from __future__ import annotations

import argparse
import json
import os
import sys
import warnings
from collections.abc import Callable
from typing import Any

from .. import display
from ..algebra.rings import QQ, Infinity
from ..bounds import Bounds
from ..certificate import Certificate
from ..errors import InputError, LimitError, LongCheckWarning, NoAnswerError, TimeLimitError
from ..inequalities import questions
from ..lean.files import LEAN_VERSION, checked_digits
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
    check_targets(options, {"problem": options.file, "checkpoint": options.checkpoint})
    try:
        solution = problem.solve(**{name: getattr(options, name) for name in _OF_SOLVE})
        with solution._keeping_bounds():
            solution._seek_minimizer(options.time_limit)
            report = within(options.time_limit, lambda: _report(solution, options.digits), solution)
    except (LimitError, TimeLimitError, KeyboardInterrupt) as error:
        if (bounds := getattr(error, "bounds", None)) is not None:
            _print_bounds(bounds, options)
        raise
    print(json.dumps(report, indent=2) if options.json else _text(report), flush=True)
    return _write_proofs(lambda: solution.certificate(time_limit=options.time_limit), options)


def prove(options: argparse.Namespace) -> int:
    """Run ``rcsdp prove``, and return its exit code."""
    _check_digits(options.digits)
    check_targets(options, {})
    try:
        result = questions.prove(options.claim, options.given, integers=options.integers, time_limit=options.time_limit)
    except (LimitError, TimeLimitError, KeyboardInterrupt) as error:
        if (bounds := getattr(error, "bounds", None)) is not None:
            _print_bounds(bounds, argparse.Namespace(**vars(options) | {"certificate": None, "lean": None}))
        raise
    named = {"variables": list(result.certificate()._data["problem"]["variables"])}
    point = None if result.holds() else _described(result.counterexample()._location, options.digits)
    if options.json:
        report = {"holds": result.holds(), "vacuous": result.is_vacuous(), "counterexample": point, **named}
        print(json.dumps(report, indent=2))
    else:
        print(*([str(result)] if point is None else ["False, at:", *_assignments(point, named)]), sep="\n")
    return _write_proofs(result.certificate, options) or (0 if result.holds() else 1)


def _check_digits(digits: int) -> None:
    if not 1 <= digits <= 10**6:
        raise InputError("--digits must be from 1 to 1000000")


def _print_bounds(bounds: Bounds, options: argparse.Namespace) -> None:
    """What was reached before a limit. With ``--certificate`` or ``--lean``, that is written too."""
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
    _write_proofs(bounds.certificate, options)


def _write_proofs(certificate: Callable[[], Certificate], options: argparse.Namespace) -> int:
    """The files that were asked for. It returns the exit code."""
    if options.certificate is None and options.lean is None:
        return 0
    try:
        found = certificate()
    except NoAnswerError as error:
        return _lacking(error)
    if options.certificate is not None:
        write_text(options.certificate, found.to_json())
        _note(f"certificate: {found.proves()}", options)
    return 0 if options.lean is None else write_theorem(found._data, options)


def write_theorem(data: dict[str, Any], options: argparse.Namespace) -> int:
    """For ``--lean``. It returns the exit code."""
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", LongCheckWarning)
            text = Certificate._of(data).to_lean(options.digits, time_limit=options.time_limit)
    except NoAnswerError as error:
        return _lacking(error)
    write_text(options.lean, text)
    _note(f"theorem: written for Lean {LEAN_VERSION}, which has yet to check it", options)
    for warning in caught:
        print(f"rcsdp: {warning.message}", file=sys.stderr)
    return 0


def _lacking(error: NoAnswerError) -> int:
    print(f"rcsdp: {error}", file=sys.stderr)
    return 4


def _note(text: str, options: argparse.Namespace) -> None:
    print(text, file=sys.stderr if getattr(options, "json", False) else sys.stdout)


def check_targets(options: argparse.Namespace, others: dict[str, str | None]) -> None:
    """Fail before the computation, not after it. ``others`` has the files that must not be overwritten."""
    if options.lean is not None:
        checked_digits(options.digits)
    taken = {kind: path for kind, path in others.items() if path not in (None, "-")}
    for kind, path in (("certificate", getattr(options, "certificate", None)), ("theorem", options.lean)):
        if path is None:
            continue
        if os.path.isdir(path) or not os.access(os.path.dirname(path) or ".", os.W_OK) or not path:
            raise InputError(
                f"cannot write the {kind} to {path!r}: it is a folder, or its folder is missing or read-only"
            )
        for other, own in taken.items():
            if _is_same_file(path, str(own)):
                raise InputError(f"the {kind} would overwrite the {other}")
        taken[kind] = path


def _is_same_file(first: str, second: str) -> bool:
    if os.path.exists(first) and os.path.exists(second):
        return os.path.samefile(first, second)
    return os.path.realpath(first) == os.path.realpath(second)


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
