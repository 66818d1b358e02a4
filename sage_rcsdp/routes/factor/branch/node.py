"""One node of the tree: a relaxation with rounds of cuts, an exact bound, and where to split."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace

import numpy

from ....algebra.rings import QQ, Array, Rational, exactly
from ....engines.quadratic.relaxation import PrimalDualPair, Relaxation, iterates
from ....programs.quadrics import quadric
from ....programs.quadrics.regions import BALL, CONSTRAINT, EMPTY, OBJECTIVE, Conditions, Multipliers, Name, Region
from ....programs.quadrics.trees import Split
from ....runtime.invariants import present
from . import cuts as separation
from .frame import Frame

#: The objective of a relaxation has norm 1. Floats resolve about this much of it.
RESOLUTION = 2e-8
_TIGHT = 50 * RESOLUTION  # a bound this near to the goal may be equal to it
#: A relaxation that cannot close its node is solved until its own gap is this share of what is missing.
_ROUGH = 0.1
_FEASIBLE = 1e-3  # an iterate whose rows fail by less shows that the relaxation has a solution
#: Another round of cuts is made while the last has closed this share of what was missing.
_WORTH_A_ROUND = 0.25
_WORTH_A_PARITY_ROUND = 0.1  # a split fixes only one of many signs, so cuts are worth more there
_MOST_ROUNDS = 25
#: With no level, a bound of so many times the size shows an empty relaxation: its margin outweighs the objective.
_BEYOND = 4.0
_KEPT = 0.02  # a cut stays if its multiplier is at least this share of its slack
_MARGINS = (1e-7, 1e-5)  # by which a bound is weakened so that it survives rounding, relative to the multipliers
_TOWARDS_MIDDLE = 0.25  # a split is this far from the mean of the relaxation to the middle of the interval
_OUTERMOST = 0.8  # position of a split in the interval [-1, 1], so that both parts shrink
_BESIDE_A_BALL = 0.02  # the weight of a variance in the factor of a side matrix
_SPLIT_BITS = 6  # of the position of a split, relative to the interval


@dataclass
class Relaxed:
    """The last relaxation of a node, with the names of its rows from 1 on."""

    frame: Frame
    problem: Relaxation
    names: list[Name]
    iterate: PrimalDualPair
    goal: float  # the height that closes the node
    cuts: list[Name] = field(default_factory=list)

    @property
    def is_tight(self) -> bool:
        """Whether floats cannot tell its value from the goal."""
        return bool(self.frame.C.any()) and abs(self.goal - self.iterate.bound) < _TIGHT

    def weights(self, margin: float) -> dict[Name, float]:
        """The multipliers, with a share of the anchors that adds ``margin`` to the eigenvalues of Z."""
        y = self.iterate.y + margin * self.frame.identity(len(self.iterate.y))
        return {(OBJECTIVE,): 1.0, **dict(zip(self.names, y[1:].tolist()))}

    def mean_and_covariance(self) -> tuple[Array, Array]:
        """Of the scaled w, if Y is read as the moments of a distribution."""
        Y = self.iterate.Y / self.iterate.Y[0, 0]
        M = self.frame.M
        return M @ Y[0], M @ (Y - numpy.outer(Y[0], Y[0])) @ M.T


def relax(frame: Frame, inherited: list[Name], floor: Rational | None) -> Relaxed:
    """Add cuts while they pay. ``floor`` is a bound that is known already."""
    level = frame.conditions.level
    beyond = _BEYOND * frame.size if frame.floats.C.any() else 0.0
    goal = beyond if level is None else frame.height(level)
    cuts = [name for name in inherited if frame.has(name)]
    previous = -math.inf if floor is None else frame.height(floor)
    worth = _WORTH_A_PARITY_ROUND if len(frame.signs()[0]) == frame.size else _WORTH_A_ROUND
    for round_ in range(_MOST_ROUNDS):
        problem, names = frame.relaxation(cuts)
        last = _solve(frame, problem, goal)
        kept = useful_cuts(cuts, names, last)
        relaxed = Relaxed(frame, problem, names, last, goal, kept)
        if last.bound > goal + RESOLUTION:
            break
        new = separation.broken(frame, last.Y, cuts)
        relaxed.cuts = kept + new
        gain, missing = last.value - previous, min(goal, last.value + 1) - previous
        has_paid = round_ == 0 or (frame.C.any() and gain > worth * missing)
        if not new or not (has_paid or new[0][0] == BALL):
            break
        cuts, previous = relaxed.cuts, last.value
    return relaxed


def useful_cuts(cuts: list[Name], names: list[Name], last: PrimalDualPair) -> list[Name]:
    """The balls, and the cuts that are tight at the last iterate of a relaxation whose rows have these ``names``."""
    useful = {name for name, y, slack in zip(names, last.y[1:], last.slack[1:]) if y > _KEPT * slack * last.gap}
    return [name for name in cuts if name in useful or name[0] == BALL]


def _solve(frame: Frame, problem: Relaxation, goal: float) -> PrimalDualPair:
    """Stop as soon as it is clear on which side of the goal the value lies."""
    for iterate in iterates(problem, frame.identity(len(problem.rhs))):
        passed, missing = iterate.bound - goal, min(goal - iterate.value, 1)
        if passed > min(iterate.gap / 10, 1e-3) + RESOLUTION:
            break
        if problem.C.any():
            is_clear = iterate.infeasibility < min(_FEASIBLE, _ROUGH * missing) and iterate.gap < _ROUGH * missing
        else:
            is_clear = iterate.infeasibility < _FEASIBLE**2
        if is_clear or iterate.gap < RESOLUTION / 100:
            break
    return iterate


def closing(relaxed: Relaxed) -> Multipliers | None:
    """Multipliers that prove the node empty, if the relaxation has passed its goal."""
    frame, passed = relaxed.frame, relaxed.iterate.bound - relaxed.goal
    if not passed > 0:
        return None
    has_level = frame.conditions.level is not None
    margin = (passed if has_level else relaxed.iterate.bound) / (2 * frame.size)
    weights = relaxed.weights(margin)
    if not has_level:
        del weights[OBJECTIVE,]
    multipliers = frame.integers(weights, margin)[0]
    return multipliers if frame.conditions.verdict(multipliers) == EMPTY else None


def lower_bound(relaxed: Relaxed) -> tuple[Rational, Multipliers] | None:
    """A value that no point of the node reaches, with its proof."""
    frame, iterate = relaxed.frame, relaxed.iterate
    if not frame.floats.C.any():
        return None
    for share in _MARGINS:
        margin = share * max(1.0, abs(iterate.y).max())
        bound = frame.value(iterate.bound - 2 * frame.size * margin)
        multipliers = frame.integers(relaxed.weights(margin), margin)[0]
        if replace(frame.conditions, level=bound).verdict(multipliers) == EMPTY:
            return bound, multipliers
    return None


def refutation(conditions: Conditions) -> Multipliers | None:
    """For a region of one point: a condition that fails there."""
    form, w = conditions.form, conditions.region.low
    names: list[Name] = [(CONSTRAINT, j) for j in range(len(form.constraints))]
    if conditions.level is not None:
        names.append((OBJECTIVE,))
    for name in names:
        value = quadric.value(conditions.terms(name), w)
        if value < 0 or (value and conditions.is_equation(name)):
            return {name: 1 if value < 0 else -1}
    return None


def choose_split(relaxed: Relaxed, region: Region) -> Split:
    """Split the unknown whose square the relaxation gets most wrong, between its mean and the middle.

    The factor of a side matrix has no rank to break. It counts only where the relaxation uses it to escape from a ball.
    The ``region`` is that of the relaxation, or what slices have left of it.
    """
    frame = relaxed.frame
    mean, covariance = relaxed.mean_and_covariance()
    spread = numpy.maximum(covariance.diagonal()[frame.free], 0) + RESOLUTION * frame.widths**2
    is_ranked = numpy.array([i in frame.form.ranked_unknowns for i in frame.free])
    rows = zip(relaxed.names, relaxed.iterate.y[1:], relaxed.iterate.slack[1:])
    has_ball = any(name[0] == BALL and y > slack for name, y, slack in rows)
    k = int((spread * numpy.where(is_ranked, 1, _BESIDE_A_BALL if has_ball else RESOLUTION)).argmax())
    i = frame.free[k]
    low, high = (present(ends[i], "a bound") for ends in (region.low, region.high))
    middle, width = (float(a / (2 * frame.floats.units[i])) for a in (low + high, high - low))
    position = numpy.clip((1 - _TOWARDS_MIDDLE) * (mean[i] - middle) / width, -_OUTERMOST, _OUTERMOST)
    grid = QQ(2) ** (math.frexp(width)[1] + frame.floats.exponents[i] - _SPLIT_BITS)
    return Split(i, ((low + high + (high - low) * exactly(position)) / (2 * grid)).round() * grid)
