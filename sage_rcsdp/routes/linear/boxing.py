"""A box around all points of interest, for the semidefinite tree, which cannot start without one."""

from __future__ import annotations

from collections.abc import Iterator

from ...algebra.rings import QQ, Rational, size_in_bits
from ...programs.cases import forms
from ...programs.cases.forms import Form
from ...programs.cases.steps import DERIVED, Handover
from ...programs.cases.system import System
from . import splits
from .best import Host
from .relaxation import LinearProgram, Solved
from .search import Case, LinearSearch

_MARGIN = QQ(1) / 8  # of its width, by which the box is larger: a side that touched a minimizer would make it singular
_MARGIN_BITS = 8


class Boxing(LinearSearch):
    """A search that splits only unbounded intervals. When it has stopped running, call :meth:`hand_over`.

    The two signs of u in u (x + 1) = 1 are such a split, after which linear programs bound u if x >= 0.
    """

    def __init__(self, system: System, host: Host) -> None:
        super().__init__(system, host)
        self._boxed: list[Case] = []

    def _split(self, node: Case, relaxation: LinearProgram, solved: Solved | None) -> None:
        self._bound_variables(node)
        place = splits.of_an_open_interval(self._relaxation(node, self._rows))
        if place is None:
            self._boxed.append(node)
        else:
            self._split_variable(node, *place)

    def adds_nothing(self) -> bool:
        """Whether the box is that of the constraints, so that its subproblem would be the problem itself."""
        return bool(self._boxed) and not any(self._new_ends())

    def hand_over(self) -> None:
        """Close all regions that are left by one subproblem, in a box that holds them."""
        if not self._boxed:
            return
        ends = dict(self._new_ends())
        sides = [forms.side(s // 2, s % 2 == 1, end) for s, end in ends.items()]
        part = self.best.solve({}, sides)
        for node in self._boxed:
            reasons = ([(QQ.one(), (node.region.sides[s],))] for s in ends)
            facts = [self.facts.add(DERIVED, p, terms) for p, terms in zip(sides, reasons)]
            node.log += facts
            node.step = Handover(part, tuple(facts))

    def _new_ends(self) -> Iterator[tuple[int, Rational]]:
        """The sides of that box which are not among the constraints, by their numbers."""
        given = {2 * b[0] + (a < 0) for c in self.system.constraints if _is_side(c.p) for b, a in c.p.items() if b}
        for i in sorted(set().union(*self.system.curved)):
            low, high = (best(node.region.interval(i)[k] for node in self._boxed) for k, best in enumerate((min, max)))
            margin = _MARGIN * (high - low or max(1, abs(low)))
            grid = QQ(2) ** (size_in_bits(margin) - _MARGIN_BITS)
            ends = grid * ((low - margin) / grid).floor(), grid * ((high + margin) / grid).ceil()
            yield from ((s, end) for s, end in enumerate(ends, 2 * i) if s not in given)


def _is_side(p: Form) -> bool:
    return forms.degree(p) == 1 == len(forms.variables(p))
