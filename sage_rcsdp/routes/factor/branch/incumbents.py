"""The best points so far, and the level and the balls that follow from them."""

from __future__ import annotations

import numpy

from ....algebra.real import fields
from ....algebra.real.reals import RealVector
from ....algebra.rings import Array, Rational
from ....engines.quadratic.floats import Floats
from ....programs.ledger import ends_of
from ....programs.options import Options
from ....programs.quadrics import quadric
from ....programs.quadrics.balls import Isolation
from ..minima import Minimum, at_rationals, settle
from .exploring import Knowledge

_LISTED_SIGNS = 12  # with no more unknowns, listing the ties costs little more than stepping over them
_MOST_BARE_TIES = 12  # minimizers with no ball, after which no more are sought
_LEVEL_BITS = 64


class Incumbents:
    """``best`` holds proved feasible points of one value. With ``wants_all`` the search must list every tie."""

    def __init__(self, floats: Floats, options: Options, wants_all: bool) -> None:
        form = self.form = floats.form
        self.options = options
        self.best: list[Minimum] = []
        self.balls: list[Isolation] = []
        self.sources: list[Array | list[Rational]] = []  # trying these again gives the same points and balls
        self.is_feasibility = not form.cost[0] and not wants_all  # then the first point ends the search
        steps_over = form.spacing and form.count > _LISTED_SIGNS and not wants_all
        self.known = Knowledge(floats, wants_ties=not steps_over, wants_all=wants_all)

    def value(self, minimum: Minimum) -> RealVector:
        """The objective at a point."""
        return minimum.point.value(self.form.program.statement.objective)

    def try_floats(self, w: Array) -> None:
        """Take a scaled local minimizer, if a point there can be proved feasible."""
        known = self.known
        known.tried.append(w)
        if self.take(settle(known.floats, w, self.options, known.wants_ties and not self.is_feasibility)):
            self.sources.append(w)

    def try_rationals(self, w: list[Rational]) -> None:
        """Take rational unknowns, if they are feasible."""
        if self.take(at_rationals(self.known.floats, w)):
            self.sources.append(w)

    def take(self, found: Minimum | None) -> bool:
        """Keep a proved point if it is no worse than the best, and its ball in any case. Whether either was kept."""
        if found is None or any(self._is_same(found, other) for other in self.best):
            return False
        known = self.known
        order = fields.compare(self.value(found), self.value(self.best[0])) if self.best else -1
        if order < 0:
            self.best, known.minimizers = [], []
            known.level = ends_of(self.value(found), _LEVEL_BITS)[1] - (0 if known.wants_ties else self.form.spacing)
        if order <= 0:
            self.best.append(found)
            if found.w and known.wants_ties:
                known.minimizers.append(found.w)
        if found.ball is not None:  # a worse point may be below the level, which is rounded up
            self.balls.append(found.ball)
            known.balls.append(found.ball.outside)
            known.centres.append(self._centre(found.ball))
        without_ball = sum(x.ball is None for x in self.best)
        known.has_family_of_ties = not self.form.is_discrete and without_ball >= _MOST_BARE_TIES
        return order <= 0 or found.ball is not None

    def _is_same(self, found: Minimum, other: Minimum) -> bool:
        """Whether the unknowns are the same: in a ball, only its point is as good as that."""
        if found.w and other.w:
            return found.w == other.w
        if found.solution is None or other.ball is None or other.solution is None:
            return False
        ours, theirs = found.solution.system, other.solution.system
        inside = quadric.value(other.ball.outside, ours.w(found.solution.balls())) < 0
        return bool(inside) and set(theirs.moving) <= set(ours.moving)

    def _centre(self, ball: Isolation) -> tuple[Array, float]:
        centre = numpy.full(self.form.count + 1, numpy.nan)
        centre[ball.point.system.moving] = [float(c / unit) for c, unit in zip(ball.centre, ball.units)]
        return centre, float(ball.radius)
