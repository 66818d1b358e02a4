"""Read LP files with quadratic terms, and PIP files.

Both have the same sections. An LP file has its products in square brackets, and a PIP file has any polynomials.
"""

from __future__ import annotations

import functools
import itertools
import math
from typing import Any

from ..algebra.rings import QQ, Rational
from ..errors import InputError
from ..inputs.polynomials import MAX_DEGREE
from ..inputs.scalars import shown
from ..programs.cases import forms
from ..programs.cases.forms import Form, Monomial
from ..programs.gram import Exponents, Terms
from ..reductions.lifting import Polynomials
from . import lp_tokens
from .lp_tokens import MARK, NAME, NUMBER, RELATION, Section, Token
from .sdpa_comments import error_at
from .sdpa_entries import number, whole_number

#: The lifting keeps a full list of exponents for each monomial. These limits keep that under 400 MB.
MAX_NAMES, MAX_MONOMIALS = 2000, 20_000
MAX_CHARACTERS = 20_000_000
_INFINITE = 10**20  # a bound or a right side of this size stands for none, as in CPLEX, SCIP and HiGHS
_INFINITY = ("inf", "infinity")


def read_lp(text: str, is_pip: bool | None) -> tuple[Polynomials, bool]:
    """The problem, and whether it maximises. If the format is not known, it is LP as soon as it has a bracket."""
    if len(text) > MAX_CHARACTERS:
        raise InputError(f"an LP or PIP file may have {MAX_CHARACTERS} characters, and this one has more")
    listed = list(lp_tokens.sections(text))
    if is_pip is None:
        is_pip = not any(token[:2] == (MARK, "[") for section in listed for token in section.tokens)
    if listed[0].kind not in (lp_tokens.MINIMIZE, lp_tokens.MAXIMIZE, lp_tokens.UNSUPPORTED):
        raise error_at(listed[0].line, f"expected Minimize or Maximize, but found {shown(listed[0].heading)}")
    reader = _Reader(is_pip)
    for section in listed:
        reader.read(section, is_first=section is listed[0], is_last=section is listed[-1])
    return reader.polynomials(), listed[0].kind == lp_tokens.MAXIMIZE


class _Reader:
    def __init__(self, is_pip: bool) -> None:
        self._is_pip = is_pip
        self._numbers: dict[str, int] = {}  # of the variables, in the order in which they first occur
        self._monomials: set[Monomial] = set()
        self._objective: Form = {}
        self._inequalities: list[Form] = []
        self._equations: list[Form] = []
        self._ends: dict[tuple[int, bool], Any] = {}  # by the variable, and whether it is the upper one
        self._integers: set[int] = set()
        self._binaries: set[int] = set()
        self._left: list[Token] = []  # of the section, the next one last
        self._line = 0  # of the token that was taken last

    def read(self, section: Section, is_first: bool, is_last: bool) -> None:
        """Take in a section. HiGHS writes the heading of semi-continuous variables even if it has none."""
        self._left, self._line, kind = section.tokens[::-1], section.line, section.kind
        if kind == lp_tokens.UNSUPPORTED and (section.tokens or is_first):
            raise error_at(section.line, f"the section {shown(section.heading)} is not supported")
        if kind == lp_tokens.END and (section.tokens or not is_last):
            raise error_at(section.line, "the file goes on after End")
        if kind in (lp_tokens.MINIMIZE, lp_tokens.MAXIMIZE):
            if not is_first:
                raise error_at(section.line, f"the section {shown(section.heading)} is a second objective")
            self._skip_label()
            self._objective = self._sum(is_objective=True)
            if self._left:
                raise self._unexpected("+ or -, or the next section")
        while self._left:
            if kind == lp_tokens.CONSTRAINTS:
                self._constraint()
            elif kind == lp_tokens.BOUNDS:
                self._bound()
            else:
                (self._binaries if kind == lp_tokens.BINARIES else self._integers).add(self._variable())

    # Tokens

    def _peek(self, ahead: int = 0) -> Token:
        return self._left[-1 - ahead] if ahead < len(self._left) else Token("", "", self._line)

    def _take(self, kind: str, what: str) -> Token:
        if self._peek().kind != kind:
            raise self._unexpected(what)
        self._line = self._left[-1].line
        return self._left.pop()

    def _skip(self, mark: str) -> bool:
        """Take a mark if it comes next."""
        return self._peek()[:2] == (MARK, mark) and bool(self._take(MARK, mark))

    def _unexpected(self, what: str) -> InputError:
        token = self._peek()
        if token.text == "->":
            return error_at(token.line, "indicator constraints are not supported")
        found = shown(token.text) if token.text else "the end of the section"
        return error_at(token.line, f"expected {what}, but found {found}")

    def _has_label(self) -> bool:
        return self._peek().kind in (NAME, NUMBER) and self._peek(1).text == ":"

    def _skip_label(self) -> None:
        if self._has_label():
            del self._left[-2:]

    def _number(self) -> Rational:
        token = self._take(NUMBER, "a number")
        return number(token.line, token.text, "a number")

    def _sign(self) -> int | None:
        sign = None
        while (is_minus := self._skip("-")) or self._skip("+"):
            sign = (sign or 1) * (-1 if is_minus else 1)
        return sign

    def _variable(self) -> int:
        if self._peek().text.lower() in (*_INFINITY, "nan"):
            raise self._unexpected("a finite number or a variable")
        i = self._numbers.setdefault(self._take(NAME, "a variable").text, len(self._numbers))
        if i >= MAX_NAMES:
            raise error_at(self._line, f"the file has over {MAX_NAMES} variables, which is the limit")
        return i

    # Polynomials

    def _sum(self, is_objective: bool = False, is_bracketed: bool = False) -> Form:
        """Terms, as long as a sign joins them. There may be none."""
        terms: list[tuple[Rational, Form]] = []
        while (sign := self._sign()) or not (terms or self._peek().kind in (RELATION, "")):
            is_group = not is_bracketed and self._skip("[")
            terms.append((QQ(sign or 1), self._group(is_objective) if is_group else self._term(is_bracketed)))
        return forms.combination(terms)

    def _group(self, is_objective: bool) -> Form:
        """Programs disagree on what brackets mean in an objective if no division follows, so there it must."""
        p = {} if self._peek().text == "]" else self._sum(is_bracketed=True)
        if not self._skip("]"):
            raise self._unexpected("+, - or ]")
        if not self._skip("/"):
            if is_objective:
                raise self._unexpected("/ 2 after the brackets of the objective")
            return p
        if self._number() != 2:
            raise error_at(self._line, "brackets can only be divided by 2")
        return forms.combination([(QQ(1) / 2, p)])

    def _term(self, is_bracketed: bool) -> Form:
        has_number = self._peek().kind == NUMBER
        coefficient, factors = self._number() if has_number else QQ.one(), list[int]()
        while not (has_number or factors) or self._skip("*") or self._is_factor_next(bool(factors)):
            i = self._variable()
            factors += [i] * (self._exponent() if self._skip("^") else 1)
            has_number = True
            if len(factors) > MAX_DEGREE:
                raise error_at(self._line, f"a term has a degree over {MAX_DEGREE}, which is the limit")
        if not self._is_pip and (len(factors) != 2 if is_bracketed else len(factors) > 1):
            cause = "an LP file has its terms of degree 2 in square brackets, and no others there"
            raise error_at(self._line, f"{cause}; a file whose name ends in .pip may have any polynomial")
        self._monomials.add(monomial := tuple(sorted(factors)))
        if len(self._monomials) > MAX_MONOMIALS:
            raise error_at(self._line, f"the file has over {MAX_MONOMIALS} different monomials, which is the limit")
        return {monomial: coefficient}

    def _is_factor_next(self, has_factor: bool) -> bool:
        """Only in a PIP file is a product written with no star. In an LP file, a sign would be missing there."""
        return self._peek().kind == NAME and not self._has_label() and (self._is_pip or not has_factor)

    def _exponent(self) -> int:
        token = self._take(NUMBER, "an exponent that is a whole number")
        return whole_number(token.line, token.text, "an exponent", 0, MAX_DEGREE)

    # Constraints and bounds

    def _end(self) -> Any:
        """A number, or an infinite float."""
        sign = self._sign() or 1
        if self._peek().text.lower() in _INFINITY:
            self._take(NAME, "infinity")
            return sign * math.inf
        end = self._number()
        return sign * (math.inf if end >= _INFINITE else end)

    def _left_end(self) -> list[tuple[int, Any]]:
        """The first side of 1 <= x <= 2, if there is one, as :meth:`_right_end` would give it."""
        ahead = 0
        while self._peek(ahead).text in ("+", "-"):
            ahead += 1
        is_number = self._peek(ahead).kind == NUMBER or self._peek(ahead).text.lower() in _INFINITY
        if not (is_number and self._peek(ahead + 1).kind == RELATION):
            return []
        end = self._end()
        return [(-self._direction(), end)]

    def _direction(self) -> int:
        text = self._take(RELATION, "+, -, <=, >= or =").text
        return (">" in text) - ("<" in text)

    def _right_end(self) -> tuple[int, Any]:
        """1, 0 or -1 for at least, equal to or at most; and the number."""
        return self._direction(), self._end()

    def _ends_around(self, first: list[tuple[int, Any]]) -> list[tuple[int, Any]]:
        """Both sides of a constraint or a bound. The next one must not seem to be a part of it."""
        ends = [*first, self._right_end()] if not first or self._peek().kind == RELATION else first
        if len(ends) == 2 and ends[0][0] * ends[1][0] != -1:
            raise error_at(self._line, "the two relations of a range must both be <=, or both >=")
        if any(abs(end) == math.inf and direction * end != -math.inf for direction, end in ends):
            raise error_at(self._line, f"no number meets this infinite side; from {_INFINITE:.0e} on, all are infinite")
        if self._left and self._peek().line == self._line and not self._has_label():
            raise self._unexpected("a new line after the number on the right side")
        return ends

    def _is_range(self) -> bool:
        """Whether the next line has two relations, with no label between them."""
        line = itertools.takewhile(lambda t: t.line == self._peek().line and t.text != ":", reversed(self._left))
        return sum(token.kind == RELATION for token in line) > 1

    def _constraint(self) -> None:
        self._skip_label()
        first = self._left_end() if self._is_range() else []
        p = self._sum()
        for direction, end in self._ends_around(first):
            if abs(end) != math.inf:
                excess = forms.combination([(direction or 1, p), (-(direction or 1), forms.constant(end))])
                (self._inequalities if direction else self._equations).append(excess)

    def _bound(self) -> None:
        first = self._left_end()
        i = self._variable()
        if not first and self._peek().text.lower() == "free":
            self._take(NAME, "free")
            self._ends |= {(i, False): -math.inf, (i, True): math.inf}
            return
        for direction, end in self._ends_around(first):
            self._ends |= {(i, is_upper): end for is_upper in (False, True) if direction != (1 if is_upper else -1)}

    def polynomials(self) -> Polynomials:
        """A variable is at least 0 unless a bound says otherwise."""
        inequalities, equations, n = self._inequalities.copy(), self._equations.copy(), len(self._numbers)
        for i in range(n):
            low, high = self._ends.get((i, False), QQ.zero()), self._ends.get((i, True), math.inf)
            if i in self._binaries:
                low, high = QQ.zero() if low < 0 else low, QQ.one() if high > 1 else high
            if low == high:
                equations.append(forms.side(i, False, low))
            else:
                sides = ((False, low), (True, high))
                inequalities += (forms.side(i, is_upper, end) for is_upper, end in sides if abs(end) != math.inf)

        @functools.cache
        def exponents(monomial: Monomial) -> Exponents:
            powers = [0] * n
            for i in monomial:
                powers[i] += 1
            return tuple(powers)

        def terms(p: Form) -> Terms:
            return {exponents(monomial): a for monomial, a in p.items()}

        g, h, whole = list(map(terms, inequalities)), list(map(terms, equations)), self._integers | self._binaries
        return Polynomials(list(self._numbers), terms(self._objective), g, h, integers=tuple(sorted(whole)))
