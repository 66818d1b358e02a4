"""What the solver has established about a program."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from ..algebra.pencil import Pencil
from ..algebra.real.field import RATIONALS, Field
from ..algebra.real.reals import RealVector
from ..algebra.rings import Number, Rational, exact
from .evidence import Evidence, Proof

OPTIMAL, INFEASIBLE, UNBOUNDED, UNATTAINED = "optimal", "infeasible", "unbounded", "unattained"


@dataclass(frozen=True)
class Grounds:
    """What a result rests on: the methods that were used, and whether none of them trusted random primes."""

    methods: frozenset[str] = frozenset()
    proved: bool = True

    @staticmethod
    def of(method: str, proved: bool = True) -> Grounds:
        """The grounds of a result of one method."""
        return Grounds(frozenset([method]), proved)

    def __or__(self, other: Grounds) -> Grounds:
        return Grounds(self.methods | other.methods, self.proved and other.proved)


GUESSED = Grounds.of("guess")


@dataclass
class Outcome:
    """Points are in the statement's variables, and the value is that of the objective that is minimised.

    ``complete`` says that ``points`` has every isolated minimizer. ``witness`` is a dual matrix, if one is at hand.
    ``evidence`` supports the status for the whole statement. The algebraic routes have none, as their proof is the
    computation itself.
    """

    status: str
    grounds: Grounds = Grounds()
    value: RealVector | None = None
    points: list[RealVector] = field(default_factory=list)
    complete: bool = True
    witness: Any = None
    evidence: Evidence | None = None

    @staticmethod
    def feasible(point: RealVector, grounds: Grounds) -> Outcome:
        """The outcome of a successful search for a feasible point."""
        return Outcome(OPTIMAL, grounds, None, [point], complete=False)

    def rational_value(self) -> Rational | None:
        """The value, if it is known to be rational."""
        known = None if self.value is None else self.value.rationals()
        return None if known is None else known[0]

    def value_in(self, field: Field) -> Number | None:
        """The value, if it is known to lie in the field of the data."""
        if field.is_rational or self.value is None or not self.value.is_exact():
            return self.rational_value()
        found = field.ring.element(self.value.exact())
        return None if found is None else exact(found)

    def all_grounds(self) -> Grounds:
        """The grounds, with whatever the exact form of the value has come to rest on since."""
        return self.grounds | getattr(self.value, "grounds", Grounds())

    def resting_on(self, grounds: Grounds) -> Outcome:
        """The same outcome, with more among its grounds."""
        return replace(self, grounds=self.grounds | grounds)


def evidence_on(faces: Sequence[Pencil] | None, claim: str, **parts: Any) -> Evidence | None:
    """Evidence that was found on a program with these ``faces``. It is worthless if feasible points were lost."""
    return None if faces is None else Evidence(claim, **{"proof": Proof(RATIONALS, faces), **parts})
