"""The theorem of the alternative, for a space of symmetric matrices.

Either the space holds a definite matrix, or a nonzero semidefinite matrix is orthogonal to it. The same holds for the
orthogonal complement. Both kinds of facial reduction are this one question.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator

from ...algebra.pencil import Pencil
from ...algebra.real.field import Field
from ...algebra.rings import QQ
from ...engines.interior.central_path import Problem
from .effort import Checkpoints, Effort
from .rounding import Rounded, Roundings


class Alternative:
    """The search in the span of the matrices of some ``pencils`` with no constant term, and in its complement."""

    def __init__(self, pencils: list[Pencil], field: Field) -> None:
        self._problem = Problem(pencils, [QQ.zero()] * pencils[0].n, field)
        self._checkpoints = Checkpoints(self._problem)
        self._is_new = True

    def found(self, effort: Effort, first: str) -> Iterator[tuple[str, Rounded]]:
        """Nonzero semidefinite matrices: "primal" ones in the span, and "dual" ones in the complement.

        At each precision the side ``first`` comes first, and the present field comes before larger ones.
        """
        balance = self._checkpoints.path.balance
        if self._is_new:
            self._is_new = False
            if (interior := self._checkpoints.first_interior()) is not None:
                side, roundings = interior[0], Roundings(self._problem, balance, interior[1])
                inner = roundings.point() if side == "primal" else roundings.dual()
                if inner is not None and any(inner.ranks):
                    yield side, inner
        sides = ("primal", "dual") if first == "primal" else ("dual", "primal")
        for iterate in self._checkpoints.within(effort):
            roundings = Roundings(self._problem, balance, iterate)
            for algebraic, side in itertools.product((False, True), sides):
                found = roundings.points(algebraic) if side == "primal" else roundings.duals(algebraic)
                yield from itertools.islice(((side, rounded) for rounded in found if any(rounded.ranks)), 1)

    def is_definite(self, rounded: Rounded) -> bool:
        """Whether a matrix that was found has full rank."""
        return rounded.ranks == self._problem.sizes
