"""One Lean file: the words of the statement, the checker, the proof as data, and the theorem."""

from __future__ import annotations

import contextlib
import itertools
import numbers as abstract
import sys
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from importlib import resources
from typing import Any

from ..errors import EngineError, InputError, NoAnswerError
from ..kernel.limits import TooLarge
from ..kernel.polynomials import ONE, ZERO, product_of, rational
from .conditions import Condition, Relation
from .logic.numbers import Numbers
from .logic.steps import Unsupported
from .sections import Section, instances
from .tactics import Written
from .terms import Notation, Term, decimal_terms, identifier, symbols_of, term_of, wrapped
from .theorems import Theorem, theorem_of
from .witnesses import Witness

LEAN_VERSION = "4.33.0"
CHECKER = [
    "Notation",
    "Opening",
    "Numbers",
    "Points",
    "Polynomials",
    "Matrices",
    "Elimination",
    "Facts",
    "Reasons",
    "Rules",
    "Proofs",
    "Claims",
    "Packing",
]
MOST_DIGITS = 1000
#: Fitted to ``benchmarks/lean.py``: the proof of soundness, the arithmetic of the kernel, and reading the data.
_CHECKER_SECONDS, _OPERATIONS_A_SECOND, _CHARACTERS_A_SECOND = 8, 15_000, 150_000
_LONG_SECONDS = 180  # beyond which the user is warned
_DEPTH = 100_000  # of Python's calls: a tree, or a sum, is written by recursion

_HEAD = f"""/-! # A theorem with its proof

Written by sage_rcsdp, and tested with Lean {LEAN_VERSION}. It needs no library: check it with `lean FILE`.
The theorem is `result`, at the end of the file. -/

set_option maxRecDepth 1000000
set_option maxHeartbeats 0
set_option autoImplicit false
set_option linter.all false
set_option genSizeOf false
set_option genInjectivity false
"""


@dataclass
class LeanFile:
    text: str
    cost: int  # the operations on terms that Lean will make, roughly

    @property
    def seconds(self) -> float:
        """That Lean takes on two cores, to within a factor of about 2."""
        return _CHECKER_SECONDS + self.cost / _OPERATIONS_A_SECOND + len(self.text) / _CHARACTERS_A_SECOND

    @property
    def warning(self) -> str | None:
        if self.seconds <= _LONG_SECONDS:
            return None
        size = f"{len(self.text) / 1e6:.1f} MB"
        return (
            f"Lean will need about {self.seconds / 60:.0f} minutes for this file of {size}, and perhaps more than 4 GB"
        )


def checked_digits(digits: Any) -> int:
    if isinstance(digits, bool) or not isinstance(digits, abstract.Integral) or not 1 <= int(digits) <= MOST_DIGITS:
        raise InputError(
            f"the digits of a theorem in Lean must be an integer from 1 to {MOST_DIGITS}, not {digits!r:.40}"
        )
    return int(digits)


def checker_source() -> str:
    """It leaves the namespace ``Checker`` open, and a section in it."""
    folder = resources.files(__package__) / "checker"
    return "\n".join([_HEAD, *((folder / f"{name}.lean").read_text("utf-8") for name in CHECKER)])


@contextlib.contextmanager
def _deep_recursion() -> Iterator[None]:
    before = sys.getrecursionlimit()
    sys.setrecursionlimit(max(before, _DEPTH))
    try:
        yield
    finally:
        sys.setrecursionlimit(before)


def lean_file(data: dict[str, Any], digits: int) -> LeanFile:
    """For a certificate of version 4 that the kernel has accepted."""
    try:
        with _deep_recursion():
            return _File(theorem_of(data, digits)).whole()
    except Unsupported as error:
        raise NoAnswerError(f"the certificate has no theorem in Lean: {error}") from None
    except TooLarge as error:
        raise NoAnswerError(f"the certificate is too large for a theorem in Lean: {error}") from None
    except ArithmeticError as error:
        raise EngineError(f"the proof for Lean could not be written: {error}") from error


def _root_conditions(numbers: Numbers, symbol: int) -> list[Condition]:
    root, c = numbers.roots[symbol], product_of(symbol)
    low, high = decimal_terms(root.low, root.high)
    found = [
        Relation.of("=", root.equation.p, ZERO),
        Relation.of("<=", rational(root.low), c, left=low),
        Relation.of("<=", c, rational(root.high), right=high),
    ]
    for condition, fact in zip(found, [root.equation, root.above_low, root.below_high]):
        condition.facts = [fact]
    return list(found)


class _File:
    def __init__(self, theorem: Theorem) -> None:
        self.theorem, self.steps, self.numbers = theorem, theorem.reading.steps, theorem.reading.numbers
        self.constants = {symbol: _root_conditions(self.numbers, symbol) for symbol in self._used_roots()}
        problem = theorem.reading.problem
        self._taken = {*problem.names, *problem.indeterminates, *problem.constant_names}
        self.field, self.names = self._unused("R"), dict[Any, "str | Term"]()
        self._name_variables()
        self.notation = Notation(self.field, self.names, map(identifier, self._taken))
        self.written: list[Written] = []

    def _used_roots(self) -> list[int]:
        """The problem's constants, and those of the proof that it rests on or that a statement shows."""
        needs, symbols = 0, symbols_of(self.theorem.value or ("numeral", 0))
        for section in self.theorem.sections:
            needs |= section.needs
        for step in (step for k, step in enumerate(self.steps.all) if needs >> k & 1):
            symbols.update(*(p.symbols() for fact in step.facts for p in [fact.p, *fact.matrix.entries.values()]))
        for symbol, root in reversed(self.numbers.roots.items()):
            if root.name is not None or symbol in symbols:
                symbols |= root.equation.p.symbols()
        return [symbol for symbol in self.numbers.roots if symbol in symbols]

    def _unused(self, letter: str) -> str:
        name = next(
            n for n in itertools.chain([letter], (f"{letter}{k}" for k in itertools.count(1))) if n not in self._taken
        )
        self._taken.add(name)
        return name

    def _name_variables(self) -> None:
        theorem = self.theorem
        for symbol in self.constants:
            name = self.numbers.roots[symbol].name
            self.names[symbol] = self._unused("t") if name is None else identifier(name)
        self.names["value"], radicals = self._unused("m"), list[str]()
        for section in theorem.sections:
            self.names.update(section.definitions())
            own = [s for s in [*section.all, *section.some] if s not in theorem.names and s not in self.names]
            radicals += (self._unused("r") for _ in own[len(radicals) :])
            self.names.update(zip(own, radicals))
        for symbol, name in theorem.names.items():
            self.names[symbol] = self._unused(name) if symbol in theorem.parameters else identifier(name)

    def _write(
        self,
        name: str,
        constants: Mapping[int, Sequence[Condition]],
        sections: Sequence[Section],
        value: Term | None = None,
    ) -> str:
        """The statement and the tactics of one theorem."""
        notation, own = self.notation, {symbol: f"c{k}" for k, symbol in enumerate(constants)}
        proofs = [
            Written(f"Section{len(self.written) + k}", self.steps, section, constants)
            for k, section in enumerate(sections)
        ]
        self.written += proofs
        orders = sorted(set().union(*(proof.writer.roots for proof in proofs)))
        lines = [f"HasRoots {self.field} {order} →" for order in orders]
        for symbol, conditions in constants.items():
            lines.append(
                wrapped(
                    f"∀ {self.names[symbol]} : {self.field}, " + " ".join(f"{c.text(notation)} →" for c in conditions)
                )
            )
        lines += [] if value is None else [f"∃ {self.names['value']} : {self.field},"]
        texts = [section.text(notation) for section in sections]
        lines.append(" ∧\n".join("(" + text.replace("\n", "\n ") + ")" for text in texts) if texts[1:] else texts[0])

        introduced = [f"roots{order}" for order in orders] + [f"{c} {c}_0 {c}_1 {c}_2" for c in own.values()]
        tactics = [f"intro {' '.join(introduced)}"] if introduced else []
        holes = [*([] if value is None else [Notation(self.field, own).typed(value)]), *["?_"] * len(sections)]
        tactics += [f"refine ⟨{', '.join(holes)}⟩"] if holes[1:] else []
        tactics += ["· " + "\n".join(proof.tactics(self.field, own)).replace("\n", "\n  ") for proof in proofs]
        head = wrapped(f"theorem {name} ({self.field} : Type) {instances(self.field)} :", "    ")
        statement, proof = textwrap.indent("\n".join(lines), "    "), textwrap.indent("\n".join(tactics), "  ")
        return f"{head}\n{statement} := by\n{proof}\n"

    def _sign_change(self, symbol: int) -> str:
        """Without this, a reader could not tell that the hypotheses on a root can be met."""
        root, earlier = (
            self.numbers.roots[symbol],
            dict(itertools.takewhile(lambda item: item[0] != symbol, self.constants.items())),
        )
        sides = []
        for end, written in zip(map(rational, (root.low, root.high)), decimal_terms(root.low, root.high)):
            value = root.equation.p.substituted({symbol: end})
            term = _with(term_of(root.equation.p), symbol, written)
            sides.append(Relation.of("<" if self.numbers.sign(value) < 0 else ">", value, ZERO, left=term))
        section = Section(conclusions=list(map(Witness(self.numbers, {}, ONE).prove, sides)))
        remark = "/-- The equation of a root in `result` changes sign on its interval, so the reals have that root. -/"
        return f"{remark}\n{self._write(f'change_of_sign_{len(earlier) + 1}', earlier, [section])}"

    def whole(self) -> LeanFile:
        theorems = list(map(self._sign_change, self.constants))
        result = self._write("result", self.constants, self.theorem.sections, self.theorem.value)
        theorems.append(f"/-- {textwrap.fill(self.theorem.remark, 110)} -/\n{result}")
        data = [
            "/-! ## The proof, as data for the checker -/",
            *(proof.text for proof in self.written),
            "end\nend Checker",
        ]
        text = "\n\n".join([checker_source(), *data, "/-! # The theorem -/", *theorems])
        return LeanFile(text, sum(proof.writer.cost for proof in self.written))


def _with(term: Term, symbol: int, value: Term) -> Term:
    if term[0] == "symbol":
        return value if term[1] == symbol else term
    return tuple(_with(part, symbol, value) if isinstance(part, tuple) else part for part in term)
