"""The ``rcsdp`` command."""

from __future__ import annotations

import argparse
import json
import os
import signal
import sys
from collections.abc import Sequence
from typing import Any

from .. import __version__
from ..core import display
from ..core.certificate import Certificate
from ..core.rings import QQ, Infinity
from ..errors import InputError, NoAnswerError, RCSDPError
from ..solution import Solution
from ..solver.options import ALGORITHMS
from .sdpa import decode, read_sdpa
from .sdpa_writer import write_text

_EXIT_CODES = """exit codes:
  0    solve: the status was decided, whichever it is; verify: the certificate is valid
  1    verify: the claim is not proved
  2    bad arguments, or a file that is malformed or cannot be read or written
  3    no answer: a limit on time, degree or size was reached, or an engine failed
  4    solve: the answer was printed, but there is no certificate to write
  130  interrupted"""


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
    solve.add_argument("--algorithm", choices=ALGORITHMS, help="how to find critical points (default: choose)")
    solve.add_argument("--proof", action="store_true", help="let nothing rest on random primes")
    solve.add_argument("--time-limit", type=float, metavar="SECONDS", help="give up after this long")
    solve.add_argument("--max-degree", type=float, metavar="N", help="the largest predicted degree to attempt, or inf")
    solve.set_defaults(run=_solve)
    verify = commands.add_parser("verify", help="check a certificate", **style)
    verify.add_argument("file", metavar="FILE", help="a certificate in JSON; - for standard input")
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
    problem = read_sdpa(sys.stdin.buffer if options.file == "-" else options.file, options.rank)
    if options.certificate is not None:
        _check_target(options.certificate, options.file)
    solution = problem.solve(options.algorithm, options.proof, options.time_limit, max_degree=options.max_degree)
    report = _report(solution, options.digits)
    print(json.dumps(report, indent=2) if options.json else _text(report), flush=True)
    if options.certificate is not None:
        try:
            certificate = solution.certificate(time_limit=options.time_limit)
        except NoAnswerError as error:
            return _fail(str(error), 4)
        write_text(options.certificate, certificate.to_json())
        print(f"certificate: {certificate.proves()}", file=sys.stderr if options.json else sys.stdout)
    return 0


def _check_target(path: str, source: str) -> None:
    """Fail before the computation, not after it."""
    if os.path.isdir(path) or not os.access(os.path.dirname(path) or ".", os.W_OK) or not path:
        raise InputError(
            f"cannot write the certificate to {path!r}: it is a folder, or its folder is missing or read-only"
        )
    if source != "-" and os.path.exists(path) and os.path.samefile(path, source):
        raise InputError("the certificate would overwrite the problem")


def _report(solution: Solution, digits: int) -> dict[str, Any]:
    def described(location: Any) -> list[dict[str, Any]]:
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

    number = solution._number()
    infinite = {"decimal": "inf" if number is None and solution.value() == Infinity else "-inf"}
    return {
        "status": solution.status(),
        "proved": solution.is_proved(),
        "value": {**infinite, "interval": None, "rational": None} if number is None else described(number)[0],
        "minimizers": [{"rank": point.rank(), "coordinates": described(point._location)} for point in solution._points],
    }


def _text(report: dict[str, Any]) -> str:
    def shown(number: dict[str, Any]) -> str:
        exact = number["rational"]
        short = exact is not None and exact != number["decimal"] and len(exact) <= 80
        return number["decimal"] + (f" (exactly {exact})" if short else "")

    lines = [f"status: {report['status']}", f"value: {shown(report['value'])}"]
    lines.append("proved: " + ("yes" if report["proved"] else "no, it rests on random primes (use --proof)"))
    for point in report["minimizers"]:
        lines.append(f"minimizer of rank {point['rank']}:")
        lines += [f"  x{k + 1} = {shown(number)}" for k, number in enumerate(point["coordinates"])]
    return "\n".join(lines)


def _verify(options: argparse.Namespace) -> int:
    with sys.stdin.buffer if options.file == "-" else open(options.file, "rb") as file:
        certificate = Certificate.from_json(decode(file.read()))
    valid = certificate.verify()
    print(f"valid: {certificate.proves()}" if valid else "INVALID: the certificate does not prove its claim")
    return 0 if valid else 1
