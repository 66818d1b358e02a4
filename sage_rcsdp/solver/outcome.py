"""What the solver has established about a program."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

from ..core.reals import RealVector
from ..core.rings import Rational

OPTIMAL, INFEASIBLE, UNBOUNDED, UNATTAINED = "optimal", "infeasible", "unbounded", "unattained"


@dataclass(frozen=True)
class Basis:
    """What a result rests on: the methods that were used, and whether none of them trusted random primes."""

    methods: frozenset[str] = frozenset()
    proved: bool = True

    @staticmethod
    def of(method: str, proved: bool = True) -> Basis:
        """The basis of a result of one method."""
        return Basis(frozenset([method]), proved)

    def __or__(self, other: Basis) -> Basis:
        return Basis(self.methods | other.methods, self.proved and other.proved)


@dataclass
class Outcome:
    """Points are in the statement's variables, and the value is that of the objective that is minimised.

    ``complete`` says that ``points`` has every isolated minimizer. ``witness`` is a dual matrix, if one is at hand.
    """

    status: str
    basis: Basis = Basis()
    value: RealVector | None = None
    points: list[RealVector] = field(default_factory=list)
    complete: bool = True
    witness: Any = None

    def rational_value(self) -> Rational | None:
        """The value, if it is known to be rational."""
        known = None if self.value is None else self.value.rationals()
        return None if known is None else known[0]

    def whole_basis(self) -> Basis:
        """The basis, with whatever the exact form of the value has come to rest on since."""
        return self.basis | getattr(self.value, "basis", Basis())

    def resting_on(self, basis: Basis) -> Outcome:
        """The same outcome, with more in its basis."""
        return replace(self, basis=self.basis | basis)
