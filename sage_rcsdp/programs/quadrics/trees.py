"""The record of a search: bounds that make the first box, and splits that end in leaves."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from ...algebra.rings import Number, Rational
from ...runtime import job, tasks
from ...runtime.supervisor import supervise
from .balls import Isolation
from .form import FactorForm
from .quadric import Quadric
from .regions import Conditions, Multipliers, Region, side_number

#: A leaf takes about a millisecond, so fewer are checked sooner than a process is started.
_LEAST_LEAVES = 300
_MOST_LEAVES = 1500  # in one task, so that the progress bar moves


@dataclass(frozen=True)
class Lemma:
    """Unknown ``i`` is at most, or at least, ``end`` at all feasible points with a value of at most ``level``.

    The ``multipliers`` prove that for ``weight`` times the affine function which says so.
    """

    i: int
    is_upper: bool
    end: Rational
    level: Rational | None
    weight: Number
    multipliers: Multipliers

    def applied(self, form: FactorForm, region: Region) -> Region | None:
        """The region with this bound, or ``None`` if it does not follow there."""
        smaller = region.with_bound(self.i, self.is_upper, self.end)
        bound = smaller.factor(form, None, side_number(self.i, self.is_upper))
        claim = {i: self.weight * a for i, a in bound.items()}
        follows = self.weight > 0 and Conditions(form, region, self.level).implies(self.multipliers, claim)
        return smaller if follows else None


@dataclass(frozen=True)
class Split:
    """See :meth:`Region.split`."""

    i: int
    at: Rational


Steps = Sequence[Split | Multipliers]  # a tree in preorder: a split, then its lower part, then its upper part


Leaf = tuple[Region, Any, Multipliers]  # with the level at which it is to be closed


def verdicts(form: FactorForm, balls: Sequence[Quadric], listed: Sequence[Leaf]) -> list[str | None]:
    """The :meth:`Conditions.verdict` on each leaf. Many are shared among the cores."""
    if len(listed) < _LEAST_LEAVES:
        return _verdicts(form, balls, listed)
    return supervise(partial(_shared_verdicts, form, balls, listed))


def _verdicts(form: FactorForm, balls: Sequence[Quadric], listed: Sequence[Leaf]) -> list[str | None]:
    return [Conditions(form, region, level, balls).verdict(multipliers) for region, level, multipliers in listed]


def _shared_verdicts(form: FactorForm, balls: Sequence[Quadric], listed: Sequence[Leaf]) -> list[str | None]:
    found: list[str | None] = []
    while len(found) < len(listed):
        job.report("checking the leaves", len(found), len(listed))
        group = listed[len(found) : len(found) + tasks.width() * _MOST_LEAVES]
        size = math.ceil(len(group) / tasks.width())
        calls = [(form, balls, group[start : start + size]) for start in range(0, len(group), size)]
        found += itertools.chain(*tasks.run_all(_verdicts, calls))
    return found


@dataclass
class Tree:
    """No feasible point has a value below ``level``, except in the ``balls``. With no level, there is none at all."""

    form: FactorForm
    level: Rational | None
    lemmas: Sequence[Lemma]
    balls: Sequence[Isolation]
    steps: Steps
