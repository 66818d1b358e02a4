"""The box of a node with the facts behind its sides, and how linear constraints narrow it."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from ...algebra.rings import QQ, Number, Rational, rational_ends, size_in_bits
from ...programs.cases import forms
from ...programs.cases.forms import Form
from ...programs.cases.steps import DERIVED, GIVEN, LEVEL, PINNED, ROUNDED, Fact, Term
from ...programs.cases.system import System

_LONG_BITS = 96  # an end with longer numbers is rounded outwards,
_ROUNDED_BITS = 40  # to so many
_WORTH = QQ(1) / 20  # of an interval must go, or two constraints could narrow each other without end
_VISITS = 4  # of each constraint, on average, in one propagation


@dataclass
class Cell:
    """Side 2i is the lower one of variable i, and 2i + 1 the upper. Each has an end and a fact, or ``None``.

    ``supposed`` has a fact for each factor of a product whose sign is known here: see ``Rows``.
    """

    ends: list[Any]
    sides: list[Any]
    supposed: dict[int, int] = field(default_factory=dict)
    pins: dict[int, Form] = field(default_factory=dict)  # the values of the variables whose sides meet

    def copy(self) -> Cell:
        """One that can be changed."""
        return Cell(self.ends.copy(), self.sides.copy(), self.supposed.copy(), self.pins.copy())

    def interval(self, i: int) -> tuple[Any, Any]:
        """Of a variable."""
        return self.ends[2 * i], self.ends[2 * i + 1]

    def has(self, x: Sequence[Number]) -> bool:
        """Whether a point lies in the box."""
        pairs = zip(x, self.ends[::2], self.ends[1::2])
        return all((low is None or low <= a) and (high is None or a <= high) for a, low, high in pairs)


class Empty(Exception):
    """Its argument has terms that add up to a negative number."""


class Facts:
    """All facts of a search, and the rules that deduce sides. Each rule lists what it deduces in a ``log``."""

    def __init__(self, system: System) -> None:
        self.system = system
        self.listed = [Fact(GIVEN, c.p, (c.position, {c.row: 1})) for c in system.constraints]
        self.level: int | None = None  # the fact that the objective is at most the present cutoff
        self._linear = [
            (j, sign)
            for j, c in enumerate(system.constraints)
            if forms.degree(c.p) <= 1
            for sign in (1, -1)[: 1 + c.is_equation]
        ]
        self._with: list[list[tuple[int, int]]] = [[] for _ in range(system.n)]  # those that have each variable
        for j, sign in self._linear:
            for i in forms.variables(self.listed[j].p) if len(self.listed[j].p.keys() - {()}) > 1 else ():
                self._with[i].append((j, sign))

    def add(self, kind: str, p: Form, reason: Any = ()) -> int:
        """The number of a new fact."""
        self.listed.append(Fact(kind, p, reason))
        return len(self.listed) - 1

    def has_equation(self, factors: Iterable[int]) -> bool:
        """Whether one of some facts is an equation among the constraints, so that their product takes any weight."""
        constraints = self.system.constraints
        return any(k < len(constraints) and constraints[k].is_equation for k in factors)

    def set_level(self, cutoff: Number) -> None:
        """From now on, points above this value are of no interest."""
        self.level = self.add(LEVEL, forms.combination([(cutoff, forms.ONE), (-1, self.system.objective)]))

    def whole(self) -> Cell:
        """The region with no sides."""
        return Cell([None] * (2 * self.system.n), [None] * (2 * self.system.n))

    def set_side(self, region: Cell, s: int, end: Rational, fact: int, log: list[int]) -> None:
        """Take a new side, round it if its variable is an integer, and compare it with the opposite one."""
        i, is_upper = divmod(s, 2)
        if i in self.system.integers and end.denominator() > 1:
            end = QQ(end.floor() if is_upper else end.ceil())
            log.append(fact := self.add(ROUNDED, forms.side(i, bool(is_upper), end), (fact,)))
        region.ends[s], region.sides[s] = end, fact
        (low, high), both = region.interval(i), (region.sides[2 * i], region.sides[2 * i + 1])
        if low is not None and high is not None and low > high:
            raise Empty([(QQ.one(), (k,)) for k in both])
        if low is not None and low == high:
            region.pins[i] = forms.constant(low)
            log.append(self.add(PINNED, forms.side(i, False, low), both))

    def narrow(self, region: Cell, s: int, end: Number, terms: Callable[[], list[Term]], log: list[int]) -> bool:
        """Take a side that some terms prove, if it is worth a step."""
        i, is_upper = divmod(s, 2)
        end, old, opposite = _short(end, bool(is_upper)), region.ends[s], region.ends[s ^ 1]
        if old is not None:
            gain, room = (
                old - end if is_upper else end - old,
                max(1, abs(old)) if opposite is None else abs(old - opposite),
            )
            if gain <= 0 or (gain < _WORTH * room and i not in self.system.integers):
                return False
        log.append(fact := self.add(DERIVED, forms.side(i, bool(is_upper), end), terms()))
        self.set_side(region, s, end, fact, log)
        return True

    def propagate(self, region: Cell, changed: Iterable[int] | None, log: list[int]) -> None:
        """Narrow the sides by the linear facts with some variables, or by all. It may raise :class:`Empty`."""
        others = [(k, 1) for k in region.supposed.values()]
        if self.level is not None and forms.degree(self.system.objective) <= 1:
            others.append((self.level, 1))
        first = self._linear if changed is None else [row for i in changed for row in self._with[i]]
        waiting = dict.fromkeys([*first, *others])  # a queue with each row once
        for _ in range(_VISITS * (len(self._linear) + len(others))):
            if not waiting:
                break
            del waiting[row := next(iter(waiting))]
            for i in self._narrow_by(*row, region, log):
                waiting.update(dict.fromkeys(other for other in (*self._with[i], *others) if other != row))

    def _narrow_by(self, fact: int, sign: int, region: Cell, log: list[int]) -> list[int]:
        """Each term is at least minus the greatest value of the others. Return the variables that have changed."""
        p = self.listed[fact].p
        slopes = {
            2 * b[0] + (sign * a > 0): sign * a for b, a in p.items() if b
        }  # by the side where a term is greatest
        unbounded = [s for s in slopes if region.ends[s] is None]
        if len(unbounded) > 1:
            return []
        known = {s: region.sides[s] for s in slopes if s not in unbounded}
        greatest = sign * p.get((), 0) + sum(slopes[s] * region.ends[s] for s in known)

        def terms(skipped: int, unit: Number) -> list[Term]:
            return [(sign * unit, (fact,)), *((abs(slopes[s]) * unit, (k,)) for s, k in known.items() if s != skipped)]

        if not unbounded and greatest < 0:
            raise Empty(terms(-1, QQ.one()))
        changed = []
        for s in unbounded or [s for s in slopes if s // 2 not in region.pins]:
            end = (0 if unbounded else region.ends[s]) - greatest / slopes[s]
            if self.narrow(region, s ^ 1, end, partial(terms, s, 1 / abs(slopes[s])), log):
                changed.append(s // 2)
        return changed


def _short(end: Number, upwards: bool) -> Rational:
    """The number if it is a short fraction, and otherwise one a little beyond it."""
    near = rational_ends(end, 2 * _ROUNDED_BITS)[upwards]
    if near.height().nbits() <= _LONG_BITS and near == end:
        return near
    unit = QQ(2) ** (size_in_bits(near) - _ROUNDED_BITS)
    return unit * ((near / unit).ceil() if upwards else (near / unit).floor())
