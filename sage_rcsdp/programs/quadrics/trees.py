"""The record of a search: bounds that make the first box, and splits that end in leaves."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from ...algebra.rings import Rational
from .balls import Isolation
from .form import FactorForm
from .regions import Conditions, Multipliers, Region


@dataclass(frozen=True)
class Lemma:
    """Unknown ``i`` is at most, or at least, ``end`` at all feasible points with a value of at most ``level``.

    The ``multipliers`` prove that for ``weight`` times the affine function which says so.
    """

    i: int
    is_upper: bool
    end: Rational
    level: Rational | None
    weight: int
    multipliers: Multipliers

    def applied(self, form: FactorForm, region: Region) -> Region | None:
        """The region with this bound, or ``None`` if it does not follow there."""
        smaller = region.with_bound(self.i, self.is_upper, self.end)
        bound = smaller.factor(form, None, 2 * self.i - (not self.is_upper))
        claim = {i: self.weight * a for i, a in bound.items()}
        return (
            smaller
            if self.weight > 0 and Conditions(form, region, self.level).implies(self.multipliers, claim)
            else None
        )


@dataclass(frozen=True)
class Split:
    """See :meth:`Region.split`."""

    i: int
    at: Rational


Steps = Sequence[Split | Multipliers]  # a tree in preorder: a split, then its lower part, then its upper part


def leaves(
    form: FactorForm, region: Region, steps: Iterable[Split | Multipliers]
) -> list[tuple[Region, Multipliers]] | None:
    """The leaves of a tree with their regions, which cover the first one. ``None`` if it has too few or too many."""
    pending, found = [region], []
    for step in steps:
        if not pending:
            return None
        if isinstance(step, Split):
            pending += reversed(pending.pop().split(form, step.i, step.at))
        else:
            found.append((pending.pop(), step))
    return None if pending else found


@dataclass
class Tree:
    """No feasible point has a value below ``level``, except in the ``balls``. With no level, there is none at all."""

    form: FactorForm
    level: Rational | None
    lemmas: Sequence[Lemma]
    balls: Sequence[Isolation]
    steps: Steps
