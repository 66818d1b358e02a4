"""The ``rcsdp`` command."""

from __future__ import annotations

import argparse
import json
import os
import signal
import sys
import textwrap
from collections.abc import Sequence
from typing import Any

from .. import __version__, display
from ..algebra.rings import QQ, Infinity
from ..bounds import Bounds
from ..certificate import Certificate
from ..errors import InputError, LimitError, NoAnswerError, RCSDPError, TimeLimitError
from ..problem import RankConstrainedSDP
from ..programs.options import ALGORITHMS
from ..programs.statement import Statement
from ..runtime.supervisor import supervise, within
from ..solution import Solution
from .files import decode, write_text
from .sdpa import read_sdpa
from .sdpa_writer import as_written

_LINE, _VALUE_DIGITS = 200, 32  # characters of a formula and digits of an interval that verify prints
_SHOWN_VARIABLES, _SHOWN_ROWS = 200, 8  # it gives a larger problem by its sizes alone

_EXIT_CODES = """exit codes:
  0    solve: the status was decided, whichever it is; verify: the certificate is valid
  1    verify: the claim is not proved, or is not about the problem of --problem
  2    bad arguments, or a file that is malformed or cannot be read or written
  3    no answer: an engine failed, or a limit on time, degree or size was reached and the bounds were printed
  4    solve: the answer was printed, but there is no certificate to write
  129  the terminal hung up
  130  interrupted; solve prints the bounds that it had reached"""


def _parser() -> argparse.ArgumentParser:
    style: dict[str, Any] = {"epilog": _EXIT_CODES, "formatter_class": argparse.RawDescriptionHelpFormatter}
    parser = argparse.ArgumentParser(
        "rcsdp", description="Solve rank-constrained semidefinite programs exactly.", **style
    )
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    solve = commands.add_parser("solve", help="solve an SDPA file", **style)
    solve.add_argument("file", metavar="FILE", help="an SDPA file, sparse or dense; - for standard input")
    solve.add_argument("--rank", type=int, metavar="R", help="bound the rank of all blocks together")
    solve.add_argument("--digits", type=int, default=20, metavar="D", help="significant digits to print (default 20)")
    solve.add_argument("--json", action="store_true", help="print the answer as JSON, with rigorous intervals")
    solve.add_argument("--certificate", metavar="OUT", help="write a certificate to this file")
    solve.add_argument("--algorithm", choices=ALGORITHMS, help="the route under a rank bound (default: all, in a race)")
    solve.add_argument("--proof", action="store_true", help="let nothing rest on random primes")
    solve.add_argument("--time-limit", type=float, metavar="SECONDS", help="give up after this long")
    solve.add_argument("--max-degree", type=float, metavar="N", help="the largest predicted degree to attempt, or inf")
    solve.add_argument("--checkpoint", metavar="FILE", help="save a long search there, and resume from it")
    solve.set_defaults(run=_solve)
    verify = commands.add_parser("verify", help="check a certificate", **style)
    verify.add_argument("file", metavar="FILE", help="a certificate in JSON; - for standard input")
    verify.add_argument("--problem", metavar="FILE", help="an SDPA file that the certificate must be about")
    verify.add_argument("--rank", type=int, metavar="R", help="the rank bound of that problem, as for solve")
    verify.add_argument("--time-limit", type=float, metavar="SECONDS", help="give up after this long")
    verify.set_defaults(run=_verify)
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command and return its exit code."""
    options = _parser().parse_args(arguments)
    try:
        return int(options.run(options))
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 128 + signal.SIGPIPE
    except RCSDPError as error:
        return _fail(str(error).replace("max_degree=", "--max-degree "), 2 if isinstance(error, InputError) else 3)
    except OSError as error:
        return _fail(f"{error.filename}: {error.strerror}" if error.filename else str(error), 2)
    except KeyboardInterrupt:
        return _fail("interrupted", 130)


def _fail(message: str, code: int) -> int:
    print(f"rcsdp: {message}", file=sys.stderr)
    return code


def _solve(options: argparse.Namespace) -> int:
    if not 1 <= options.digits <= 10**6:
        raise InputError("--digits must be from 1 to 1000000")
    problem = _read_problem(options.file, options.rank)
    if options.certificate is not None:
        _check_target(options.certificate, options.file)
        if options.checkpoint is not None and os.path.realpath(options.checkpoint) == os.path.realpath(
            options.certificate
        ):
            raise InputError("the certificate would overwrite the checkpoint")
    try:
        solution = problem.solve(
            options.algorithm,
            options.proof,
            options.time_limit,
            max_degree=options.max_degree,
            checkpoint=options.checkpoint,
        )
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
            return _fail(str(error), 4)
        _write_certificate(certificate, options)
    return 0


def _print_bounds(bounds: Bounds, options: argparse.Namespace) -> None:
    """What was reached before a limit. With ``--certificate``, that is written too."""
    ends = zip((bounds.lower(), bounds.upper()), ("ROUND_FLOOR", "ROUND_CEILING"), ("-inf", "inf"))
    low, high = (display.decimal(end, options.digits, way) if end in QQ else infinite for end, way, infinite in ends)
    point = bounds.point()
    coordinates = None if point is None else _described(point._location, options.digits)
    if options.json:
        print(json.dumps({"status": "unknown", "bounds": [low, high], "point": coordinates}, indent=2))
    else:
        print("status: unknown", f"lower bound: {low}", f"upper bound: {high}", sep="\n")
        if coordinates is not None:
            print("best feasible point:", *(f"  x{k + 1} = {_shown(x)}" for k, x in enumerate(coordinates)), sep="\n")
    if options.certificate is not None:
        _write_certificate(bounds.certificate(), options)


def _write_certificate(certificate: Certificate, options: argparse.Namespace) -> None:
    write_text(options.certificate, certificate.to_json())
    print(f"certificate: {certificate.proves()}", file=sys.stderr if options.json else sys.stdout)


def _check_target(path: str, source: str) -> None:
    """Fail before the computation, not after it."""
    if os.path.isdir(path) or not os.access(os.path.dirname(path) or ".", os.W_OK) or not path:
        raise InputError(
            f"cannot write the certificate to {path!r}: it is a folder, or its folder is missing or read-only"
        )
    if source != "-" and os.path.exists(path) and os.path.samefile(path, source):
        raise InputError("the certificate would overwrite the problem")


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
    infinite = {"decimal": "inf" if number is None and solution.value() == Infinity else "-inf"}
    return {
        "status": solution.status(),
        "proved": solution.is_proved(),
        "value": {**infinite, "interval": None, "rational": None} if number is None else _described(number, digits)[0],
        "minimizers": [
            {"rank": point.rank(), "coordinates": _described(point._location, digits)} for point in solution._points
        ],
    }


def _shown(number: dict[str, Any]) -> str:
    exact = number["rational"]
    short = exact is not None and exact != number["decimal"] and len(exact) <= 80
    return number["decimal"] + (f" (exactly {exact})" if short else "")


def _text(report: dict[str, Any]) -> str:
    lines = [f"status: {report['status']}", f"value: {_shown(report['value'])}"]
    lines.append("proved: " + ("yes" if report["proved"] else "no, it rests on random primes (use --proof)"))
    for point in report["minimizers"]:
        lines.append(f"minimizer of rank {point['rank']}:")
        lines += [f"  x{k + 1} = {_shown(number)}" for k, number in enumerate(point["coordinates"])]
    return "\n".join(lines)


def _verify(options: argparse.Namespace) -> int:
    if options.problem is None and options.rank is not None:
        raise InputError("--rank belongs to the problem of --problem")
    if options.problem == options.file == "-":
        raise InputError("only one of the two files can be standard input")
    with sys.stdin.buffer if options.file == "-" else open(options.file, "rb") as file:
        certificate = Certificate.from_json(decode(file.read()))
    expected = None if options.problem is None else _read_problem(options.problem, options.rank)
    if not supervise(certificate.verify, options.time_limit):
        print("INVALID: the certificate does not prove its claim")
        return 1
    problem = certificate.problem()
    difference = None if expected is None else _difference(problem, expected)
    if difference is None:
        print(f"valid: {certificate.proves()}")
    else:
        print(f"INVALID: the certificate is about another problem than {options.problem}: {difference}")
    if isinstance(problem, RankConstrainedSDP):
        print(*_description(problem), f"value: {_interval(*certificate._ends())}", sep="\n")
    else:
        print(f"polynomial: {_shortened(problem)}")
    return 0 if difference is None else 1


def _read_problem(path: str, rank: int | None) -> RankConstrainedSDP:
    return read_sdpa(sys.stdin.buffer if path == "-" else path, rank)


def _difference(problem: Any, expected: RankConstrainedSDP) -> str | None:
    """In what the problem of a certificate differs from that of a file, if it does."""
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
    return None


def _shortened(value: Any) -> str:
    return textwrap.shorten(str(value), _LINE, placeholder=" ...")


def _description(problem: RankConstrainedSDP) -> list[str]:
    statement = problem._statement
    lines = [f"problem: {problem}"]
    if statement.n <= _SHOWN_VARIABLES:
        lines.append(f"{'maximise' if statement.maximize else 'minimise'}: {_shortened(problem.objective())}")
        if statement.lmi.size + len(statement.equations) <= _SHOWN_ROWS:
            matrices = [problem.matrix(), *problem.constraints()]
            for M, rank in zip(matrices, [None, *problem.constraint_rank_bounds()]):
                bound = "" if rank is None else f" of rank at most {rank}"
                lines.append(f"semidefinite{bound}: {_shortened([list(row) for row in M.rows()])}")
            lines += [f"zero: {_shortened(equation)}" for equation in problem.equations()]
    return lines


def _interval(low: Any, high: Any) -> str:
    if low == high and len(str(low)) <= _LINE:
        return str(low)
    return display.span(low, high, _VALUE_DIGITS)
