"""The ``rcsdp`` command. It verifies a certificate of version 4 with no Sage."""

from __future__ import annotations

import argparse
import contextlib
import decimal
import os
import signal
import sys
import textwrap
from collections.abc import Iterator, Sequence
from typing import Any

from .. import __version__
from ..errors import EngineError, InputError, RCSDPError, TimeLimitError
from ..kernel import claims
from ..kernel.limits import MOST_CHARACTERS, Malformed, Rejected, TooLarge
from ..kernel.wording import Wording, number_text
from ..programs.options import ALGORITHMS
from ..runtime.startup import ADVICE, has_sage
from .files import decode

_LINE, _VALUE_DIGITS = 200, 32  # characters of a formula, and digits of an interval, that verify prints
_MOST_BYTES = 4 * MOST_CHARACTERS  # of a file, in the widest encoding
_LONGEST_SECONDS = 1e8  # that a timer takes
_LEAN = "write the theorem with its proof to this file, for Lean 4"

_EXIT_CODES = """exit codes:
  0    solve: the status was decided, whichever it is; prove: the claim holds; verify: the certificate is valid
  1    prove: the claim is false; verify: the claim is not proved, or is not about the problem of --problem
  2    bad arguments, or a file that is malformed or cannot be read or written
  3    no answer: an engine failed, or a limit on time, degree or size was reached and the bounds were printed
  4    the answer was printed, but there is no certificate, or no theorem in Lean, to write
  129  the terminal hung up
  130  interrupted; solve prints the bounds that it had reached"""


def _parser() -> argparse.ArgumentParser:
    style: dict[str, Any] = {"epilog": _EXIT_CODES, "formatter_class": argparse.RawDescriptionHelpFormatter}
    purpose = "Solve rank-constrained semidefinite programs exactly."
    parser = argparse.ArgumentParser("rcsdp", description=purpose, **style)
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    solve = commands.add_parser("solve", help="solve an SDPA, LP or PIP file", **style)
    solve.add_argument("file", metavar="FILE", help="an SDPA, LP or PIP file; - for standard input")
    solve.add_argument("--rank", type=int, metavar="R", help="bound the rank of all blocks together")
    solve.add_argument("--digits", type=int, default=20, metavar="D", help="significant digits to print (default 20)")
    solve.add_argument("--json", action="store_true", help="print the answer as JSON, with rigorous intervals")
    solve.add_argument("--certificate", metavar="OUT", help="write a certificate to this file")
    solve.add_argument("--lean", metavar="OUT", help=_LEAN)
    solve.add_argument("--algorithm", choices=ALGORITHMS, help="the route under a rank bound (default: all, in a race)")
    solve.add_argument("--proof", action="store_true", help="let nothing rest on random primes")
    solve.add_argument("--time-limit", type=float, metavar="SECONDS", help="give up after this long")
    solve.add_argument("--max-degree", type=float, metavar="N", help="the largest predicted degree to attempt, or inf")
    solve.add_argument("--checkpoint", metavar="FILE", help="save a long search there, and resume from it")
    solve.set_defaults(run=_solve)
    prove = commands.add_parser("prove", help="prove an inequality, or find a counterexample", **style)
    prove.add_argument("claim", metavar="CLAIM", help='such as "x + 1/x >= 2"')
    listed: dict[str, Any] = {"action": "extend", "nargs": "+", "default": []}
    prove.add_argument("--given", metavar="HYPOTHESIS", help='such as "x > 0"', **listed)
    prove.add_argument("--integers", metavar="NAME", help="the variables that are whole", **listed)
    prove.add_argument("--digits", type=int, default=20, metavar="D", help="significant digits to print (default 20)")
    prove.add_argument("--json", action="store_true", help="print the answer as JSON, with rigorous intervals")
    prove.add_argument("--certificate", metavar="OUT", help="write a certificate to this file")
    prove.add_argument("--lean", metavar="OUT", help=_LEAN)
    prove.add_argument("--time-limit", type=float, default=60, metavar="SECONDS", help="give up then (default 60)")
    prove.set_defaults(run=_prove)
    verify = commands.add_parser("verify", help="check a certificate", **style)
    verify.add_argument("file", metavar="FILE", help="a certificate in JSON; - for standard input")
    verify.add_argument("--problem", metavar="FILE", help="a file that the certificate must be about")
    verify.add_argument("--rank", type=int, metavar="R", help="the rank bound of that problem, as for solve")
    verify.add_argument("--lean", metavar="OUT", help=_LEAN)
    verify.add_argument("--digits", type=int, default=20, metavar="D", help="significant digits in it (default 20)")
    verify.add_argument("--time-limit", type=float, metavar="SECONDS", help="give up after this long")
    verify.set_defaults(run=_verify)
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command and return its exit code."""
    options = _parser().parse_args(_with_formulas(sys.argv[1:] if arguments is None else arguments))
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


def _with_formulas(arguments: Sequence[str]) -> list[str]:
    """A formula such as -x>=0 would pass for a flag, unless it has a space."""
    if list(arguments[:1]) != ["prove"]:
        return list(arguments)
    return [f"{word} " if word[:1] == "-" and word[:2] != "--" and word != "-h" else word for word in arguments]


def _fail(message: str, code: int) -> int:
    print(f"rcsdp: {message}", file=sys.stderr)
    return code


def _solve(options: argparse.Namespace) -> int:
    return int(_with_sage("rcsdp solve").solve(options))


def _prove(options: argparse.Namespace) -> int:
    return int(_with_sage("rcsdp prove").prove(options))


def _with_sage(purpose: str) -> Any:
    """The module with the rest of the command."""
    if not has_sage():
        raise EngineError(f"{purpose} needs Sage. {ADVICE}")
    from . import solving

    return solving


@contextlib.contextmanager
def _limited(seconds: float | None) -> Iterator[None]:
    """The kernel is plain Python, so a timer can stop it."""

    def stop(*frame: Any) -> None:
        raise TimeLimitError(f"no answer within the time limit of {seconds:g} s")

    if seconds is None or seconds > _LONGEST_SECONDS:
        yield
        return
    before = signal.signal(signal.SIGALRM, stop)
    signal.setitimer(signal.ITIMER_REAL, seconds)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, before)


def _checked(data: dict[str, Any], time_limit: float | None) -> tuple[claims.Document, str]:
    """A certificate that the kernel accepts, and the sentence of the one that was given."""
    if data["version"] != claims.VERSION:
        current, meaning = _with_sage(f"a certificate of version {data['version']}").translated(data, time_limit)
        if current is None:
            raise Rejected
        return claims.Document(current), meaning
    with _limited(time_limit):
        document = claims.Document(data)
        document.check()
    return document, data["proves"]


def _verify(options: argparse.Namespace) -> int:
    if options.problem is None and options.rank is not None:
        raise InputError("--rank belongs to the problem of --problem")
    if options.problem == options.file == "-":
        raise InputError("only one of the two files can be standard input")
    if options.time_limit is not None and not options.time_limit > 0:
        raise InputError(f"--time-limit must be a positive number of seconds, not {options.time_limit}")
    if options.lean is not None:
        _with_sage("--lean").check_targets(options, {"certificate": options.file, "problem": options.problem})
    try:
        with sys.stdin.buffer if options.file == "-" else open(options.file, "rb") as file:
            data = claims.load(decode(file.read(_MOST_BYTES + 1)))
        if options.problem is not None:
            expected = _with_sage("--problem").problem_in(options.problem, options.rank)
        document, meaning = _checked(data, options.time_limit)
        lines = [document.statement(), *_summary(document)]
    except Malformed as error:
        kind = "the certificate is too large to check" if isinstance(error, TooLarge) else "malformed certificate"
        raise InputError(f"{kind}: {error}") from None
    except Rejected as error:
        print("INVALID: the certificate does not prove its claim", *filter(None, [str(error)]), sep="\n")
        return 1
    difference = None if options.problem is None else _with_sage("--problem").difference(data, expected)
    if difference is None:
        print(f"valid: {meaning}")
    else:
        print(f"INVALID: the certificate is about another problem than {options.problem}: {difference}")
    encoding = sys.stdout.encoding or "utf-8"
    for line in lines:
        print(line.encode(encoding, "backslashreplace").decode(encoding))
    if difference is None and options.lean is not None:
        return int(_with_sage("--lean").write_theorem(data, options))
    return 0 if difference is None else 1


def _summary(document: claims.Document) -> list[str]:
    """What matters most, again, since a statement can be long."""
    problem = document.problem
    if document.claim in claims.OF_SQUARES or problem.conclusions:
        return []
    sizes = [f"size {parts[1].size}" for kind, parts in problem.hypotheses[:1] if kind in ("semidefinite", "hermitian")]
    counts = {"variable": len(problem.names), "condition": len(problem.hypotheses)}
    sizes += [f"{k} {noun}" + ("" if k == 1 else "s") for noun, k in counts.items()]
    sense = "maximise" if problem.maximize else "minimise"
    objective = textwrap.shorten(Wording(problem).polynomial(problem.objective), _LINE)
    return [f"problem: {', '.join(sizes)}", f"{sense}: {objective}", f"value: {_value(document)}"]


def _value(document: claims.Document) -> str:
    """A number, or an interval that is rounded outwards."""
    if document.claim not in claims.WITH_A_VALUE:
        return "+Infinity" if (document.claim == "infeasible") != document.problem.maximize else "-Infinity"
    low, high = document.ends
    if low == high and low is not None and len(number_text(low)) <= _LINE:
        return number_text(low)
    lower = "-Infinity" if low is None else _rounded(low, decimal.ROUND_FLOOR)
    upper = "+Infinity" if high is None else _rounded(high, decimal.ROUND_CEILING)
    return f"[{lower}, {upper}]"


def _rounded(value: Any, rounding: str) -> str:
    context = decimal.Context(_VALUE_DIGITS, rounding, decimal.MIN_EMIN, decimal.MAX_EMAX)
    return format(context.divide(value.numerator, value.denominator), "g")
