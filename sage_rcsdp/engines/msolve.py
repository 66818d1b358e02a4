"""Run msolve and read its answer. What it says is a candidate, which ``finite`` or ``elimination`` checks."""

from __future__ import annotations

import contextlib
import functools
import json
import os
import re
import shutil
import subprocess
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ..algebra.real.orbits import Orbit
from ..algebra.rings import ZZ, Polynomial, Ring, ZZt
from ..errors import EngineError, NotFiniteError
from ..runtime import job
from ..runtime.processes import die_with_parent

try:
    from sage.features.msolve import msolve as _feature
except ImportError:  # Sage before 9.7
    _feature = None

PATIENCE = 10.0  # seconds of silence that are always allowed
_SILENCE_FACTOR = 20  # msolve reports at doubling intervals, so far longer silence than it has worked is a hang
_LOG_BYTES = 10**8  # more than this is an endless loop
_FRACTION = re.compile(r"(?<![0-9])-?[0-9]+ */ *[0-9]+(?:\^[0-9]+)?")
_TERM = re.compile(r"([+-]?)([0-9]*)((?:\*?v[0-9]+(?:\^[0-9]+)?)*)")
_POWER = re.compile(r"v([0-9]+)(?:\^([0-9]+))?")

#: The seconds that this process has spent waiting for msolve. Benchmarks read it.
seconds_spent = 0.0
_last_unseeded: tuple[int, Any] = (0, None)  # the second in which an old msolve last ran, and its system


class HangError(EngineError):
    """msolve stopped making progress."""


class CrashError(EngineError):
    """msolve crashed, or was killed."""


def executable() -> str | None:
    """The path in ``RCSDP_MSOLVE`` (empty for none), else Sage's msolve, else the one on ``PATH``."""
    if "RCSDP_MSOLVE" in os.environ:
        return shutil.which(os.environ["RCSDP_MSOLVE"])
    if _feature is not None:
        with contextlib.suppress(RuntimeError):
            return str(_feature().absolute_filename())
    return shutil.which("msolve")


def solve(program: str, equations: Sequence[Polynomial], threads: int, patience: float) -> list[Orbit]:
    """What the executable ``program`` takes for the solutions of rational equations. It is not checked here.

    The last variable should separate the solutions: it should have a different value at each. msolve's verdict that
    they are infinitely many raises :class:`NotFiniteError`. A crash, a hang and unreadable output raise
    :class:`EngineError`.

    EXAMPLES::

        sage: from sage_rcsdp.engines import msolve
        sage: R.<x, t> = QQ[]
        sage: program = msolve.executable()  # None if it is not installed
        sage: if program is not None:
        ....:     [orbit] = msolve.solve(program, [x*t - 1, t^2 - 2], threads=1, patience=1)
        ....:     assert orbit.q.list() == [-2, 0, 1]
    """
    data = run(program, equations, threads, patience)
    try:
        return [] if data is None else Orbit.split(*_parametrization(data, _names(equations)))
    except (ValueError, TypeError, LookupError, ArithmeticError):
        raise EngineError("msolve's parametrization is unreadable") from None


def _names(equations: Sequence[Polynomial]) -> list[str]:
    return [f"v{i}" for i in range(equations[0].parent().ngens())]


def run(program: str, equations: Sequence[Polynomial], threads: int, patience: float) -> Any:
    """msolve's description of a finite set, or ``None`` for the empty set.

    ``patience`` multiplies the silence that is allowed before msolve counts as hung.
    """
    text = _output(program, equations, _names(equations), ["-P", "2"], threads, patience)
    try:
        # Up to 0.9.3, a form that msolve adds has fractions. They are not needed, so they stay text.
        quoted = _FRACTION.sub(r'"\g<0>"', text) if "/" in text else text
        data = json.loads(quoted.strip().removesuffix(":").replace("'", '"'), parse_int=ZZ)
        if data == [-1]:
            return None
        if data[0] == 0:
            return data[1]
        if data[0] == 1 and data[2] == -1:
            raise NotFiniteError("the ideal has positive dimension, so its solutions are not a finite set")
    except (json.JSONDecodeError, TypeError, LookupError):
        pass
    raise EngineError("msolve's output is " + ("unreadable" if text.strip() else "empty"))


def eliminate(program: str, equations: Sequence[Polynomial], small: Ring, threads: int) -> list[Polynomial]:
    """The monic basis of the polynomials of an ideal in its first variables, which are those of the ring ``small``."""
    names, kept = _names(equations), small.ngens()
    task = ["-g", "2", "-e", str(len(names) - kept)]
    text = _output(program, equations, names[kept:] + names[:kept], task, threads, 1.0)
    listed = re.fullmatch(r"\[(.*)\]:?", re.sub(r"#.*|\s", "", text))
    if listed is None:
        raise EngineError("msolve's basis is " + ("unreadable" if text.strip() else "missing"))
    basis = [_polynomial(entry, small) for entry in listed[1].split(",") if entry]
    return [f / f.lc() for f in basis if f]


def _polynomial(text: str, ring: Ring) -> Polynomial:
    """Read integer terms in v0, v1, ..., without evaluating anything."""
    terms = {}
    for term in re.findall(r"[+-]?[^+-]+", text):
        match = _TERM.fullmatch(term)
        powers = {int(i): int(e or 1) for i, e in _POWER.findall(term)}
        if match is None or max(powers, default=0) >= ring.ngens():
            raise EngineError("msolve's basis is unreadable")
        sign, digits, _ = match.groups()
        terms[tuple(powers.get(i, 0) for i in range(ring.ngens()))] = ZZ(sign + (digits or "1"), 10)
    return ring(terms)


def _output(
    program: str, equations: Sequence[Polynomial], order: list[str], task: list[str], threads: int, patience: float
) -> str:
    """What msolve writes for the flags of a ``task``, with the variables in that ``order``."""
    global seconds_spent
    names = _names(equations)
    with tempfile.TemporaryDirectory(prefix="msolve-", dir=job.scratch()) as folder:
        problem, answer, log = (Path(folder, name) for name in ("problem", "answer", "log"))
        problem.write_text(",".join(order) + "\n0\n" + ",\n".join(_expanded(f, names) for f in equations) + "\n")
        command = [program, "-f", str(problem), "-o", str(answer), *task, "-v", "2", "-t", str(threads)]
        command += ["-s", "12"]  # the hash tables grow as needed; clearing large ones for each prime is slow
        # Its default seed is the time in seconds, so a quick retry would repeat a failure.
        seed = ["--random-seed", str(job.rng.getrandbits(30))]
        start = time.monotonic()
        status = _wait_for(command + seed, log, patience)
        if status and b"random-seed" not in _usage(program):  # before 0.9.5
            _wait_for_a_new_seed(equations[:-1])
            status = _wait_for(command, log, patience)
        seconds_spent += time.monotonic() - start
        if status:
            raise CrashError(f"msolve crashed with exit status {status}")
        return answer.read_text(errors="replace") if answer.exists() else ""


def _wait_for_a_new_seed(system: Sequence[Polynomial]) -> None:
    """Keep an old msolve from giving a second opinion on a system with the primes of the first."""
    global _last_unseeded
    if _last_unseeded[1] == system:
        time.sleep(max(0.0, _last_unseeded[0] + 2 - time.time()))  # it may have started in the following second
    _last_unseeded = (int(time.time()), system)


def _expanded(f: Polynomial, names: Sequence[str]) -> str:
    """Integer terms with no zero and no leading plus: msolve silently misreads anything else."""
    terms: list[str] = []
    for exponents, a in (f * f.denominator()).dict().items():
        powers = "".join(f"*{names[i]}^{e}" for i, e in exponents.sparse_iter())
        terms.append(f"{'+' if a > 0 and terms else ''}{a}{powers}")
    return "".join(terms)


@functools.cache
def _usage(program: str) -> bytes:
    try:
        return subprocess.run([program, "-h"], stdin=subprocess.DEVNULL, capture_output=True, timeout=3).stdout
    except subprocess.TimeoutExpired:
        return b""


def _wait_for(command: list[str], log: Path, patience: float) -> int:
    with log.open("wb") as stream:
        try:
            process = subprocess.Popen(
                command,
                stdin=subprocess.DEVNULL,
                stdout=stream,
                stderr=stream,
                env={**os.environ, "OMP_WAIT_POLICY": "passive"},  # other tasks may share the cores
                preexec_fn=die_with_parent,
            )
        except OSError as error:
            raise EngineError(f"msolve could not be started: {error}") from None
    start = heard = time.monotonic()
    size = 0
    try:
        while process.poll() is None:
            now = time.monotonic()
            if log.stat().st_size != size:
                size, heard = log.stat().st_size, now
            if size > _LOG_BYTES or now - heard > patience * max(PATIENCE, _SILENCE_FACTOR * (heard - start)):
                raise HangError(f"msolve hung after {heard - start:.0f} s")
            time.sleep(min(0.05, 0.001 + (now - start) / 50))
    finally:
        process.kill()
        process.wait()
    return process.returncode


def _parametrization(data: Any, names: Sequence[str]) -> tuple[Polynomial, list[Polynomial]]:
    """q and (q0, ..., qn) in the order of ``names``. msolve may permute the variables, or append one of its own."""
    _, _, degree, order, _, (_, (eliminant, denominator, coordinates)) = data
    q, q0 = (ZZt([ZZ(a) for a in f[1]]) for f in (eliminant, denominator))
    if q.degree() != degree or degree < 1:
        raise EngineError("msolve may have lost points: the ideal is not radical, or the form does not separate")
    if q.gcd(q0).degree() > 0 or not q.gcd(q.derivative()).is_constant():
        raise EngineError("msolve's parametrization has a multiple root or a vanishing denominator")
    scale = functools.reduce(lambda a, entry: a.lcm(entry[1]), coordinates, ZZ.one())
    values = {name: ZZt([ZZ(a) for a in f[1]]) * -(scale // c) for name, (f, c) in zip(order, coordinates)}
    values[order[-1]] = ZZt.gen() * q0 * scale
    return q, [q0 * scale, *(values[name] for name in names)]
