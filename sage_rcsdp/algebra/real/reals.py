"""Real algebraic vectors: known exactly, or by enclosures that can be refined."""

from __future__ import annotations

import abc
import math
import numbers
from collections.abc import Iterator, Sequence
from typing import Any

from ...errors import InputError
from ...runtime.invariants import broken
from ..affine import affine_map
from ..inertia import exact_rank, positive_pivots
from ..pencil import Pencil, unflatten
from ..rings import QQ, Ball, Matrix, Polynomial, Rational, RealBallField, RealIntervalField, Vector
from ..sparse import Sparse
from .orbits import Orbit

GUARD_BITS = 32  # by which balls are asked to be sharper than is needed, as arithmetic loses some


def precisions(start: int = 64) -> Iterator[int]:
    """Numbers of bits that double without end."""
    while True:
        yield start
        start *= 2


class RealVector(metaclass=abc.ABCMeta):
    """A point with real algebraic coordinates. A number is a point with one coordinate."""

    @abc.abstractmethod
    def balls(self, bits: int) -> list[Ball]:
        """Balls around the coordinates, which shrink to them as ``bits`` grows."""

    @abc.abstractmethod
    def exact(self) -> Root:
        """The same point by its minimal polynomial. That may take long, unless :meth:`is_exact`."""

    def is_exact(self) -> bool:
        """Whether :meth:`exact` has nothing left to compute."""
        return False

    def rationals(self) -> list[Rational] | None:
        """The coordinates, if they are known to be rational."""
        return self.exact().rationals() if self.is_exact() else None

    def mapped(self, change: Sparse | Matrix) -> RealVector:
        """The image under an affine map."""
        return Image(self, change)

    def value(self, function: Vector) -> RealVector:
        """The value of an affine function."""
        return self.mapped(affine_map([function], len(function) - 1))

    def rank(self, pencil: Pencil) -> int:
        """The rank of A(x)."""
        return self.exact().rank(pencil)

    def has_rank_at_most(self, pencil: Pencil, bound: int) -> bool:
        """That may be known where the rank is not."""
        return self.rank(pencil) <= bound

    def ball_matrix(self, pencil: Pencil, bits: int) -> list[list[Ball]]:
        """The rows of A(x), as balls."""
        return self._ball_matrices([pencil], bits)[0]

    def _ball_matrices(self, pencils: Sequence[Pencil], bits: int) -> list[list[list[Ball]]]:
        field = RealBallField(bits)
        x = [field.one(), *self.balls(bits)]
        return [unflatten(pencil.size, list(map(field, pencil.flattened().apply(x)))) for pencil in pencils]

    def _pivots(self, pencil: Pencil, bits: int) -> list[list[int] | None]:
        return list(map(positive_pivots, self._ball_matrices([block for _, block in pencil.blocks], bits)))

    def may_be_semidefinite(self, pencil: Pencil) -> bool:
        """A quick test, which is only sure when it says no."""
        return None not in self._pivots(pencil, 128)

    def is_semidefinite(self, pencil: Pencil) -> bool:
        """Whether A(x) is positive semidefinite: whether it has as many positive pivots as its rank."""
        rank = None
        for bits in precisions(128):
            found = self._pivots(pencil, bits)
            if any(pivots is None for pivots in found):
                return False
            count = sum(len(pivots or ()) for pivots in found)
            if rank is None:
                rank = count if count == sum(block.size for _, block in pencil.blocks) else self.rank(pencil)
            if count == rank:
                break
        return True

    def intervals(self, digits: int) -> list[Any]:
        """Intervals with ``digits`` correct digits after the point, and as many significant ones.

        A coordinate that an enclosure cannot tell from zero at four times that precision only gets the former.
        """
        if not isinstance(digits, numbers.Integral) or isinstance(digits, bool) or not 1 <= digits <= 10**7:
            raise InputError(f"digits must be an integer from 1 to 10000000, not {digits!r}")
        wanted = math.ceil(int(digits) * math.log2(10)) + 8
        tolerance = QQ(2) ** -wanted

        def sharp(ball: Ball, bits: int) -> bool:
            hopeless = ball.contains_zero() and not self.is_exact() and bits > 4 * wanted
            return bool(ball.rad() <= tolerance and (hopeless or ball.accuracy() >= wanted))

        for bits in precisions(wanted + GUARD_BITS):
            balls = self.balls(bits)
            if all(ball.is_finite() and sharp(ball, bits) for ball in balls):
                break
        size = max((ball.above_abs().upper().ceil().nbits() for ball in balls), default=0)
        return [RealIntervalField(wanted + size)(ball) for ball in balls]


class Image(RealVector):
    """The image of a point under an affine map."""

    def __init__(self, source: RealVector, change: Sparse | Matrix) -> None:
        self._source = source
        self._change = change

    def balls(self, bits: int) -> list[Ball]:
        if self.is_exact():
            return self.exact().balls(bits)
        return apply_to_balls(self._change, self._source.balls(bits), bits)

    def exact(self) -> Root:
        return self._source.exact().mapped(self._change)

    def is_exact(self) -> bool:
        return self._source.is_exact()


def leading(point: RealVector, count: int) -> RealVector:
    """The point with only its first coordinates."""
    return point.mapped(Sparse(({k: QQ.one()} for k in range(count + 1)), len(point.balls(64)) + 1))


def apply_to_balls(change: Sparse | Matrix, balls: Sequence[Ball], bits: int) -> list[Ball]:
    """An affine map at a vector of real balls."""
    field = RealBallField(bits)
    x = [field.one(), *balls]
    return [sum((x[j] * a for j, a in row.items()), field.zero()) for row in Sparse.of(change).rows[1:]]


class Root(RealVector):
    """The point of an orbit at the one root of q in the interval from ``low`` to ``high``."""

    def __init__(self, orbit: Orbit, low: Rational, high: Rational) -> None:
        self.orbit = orbit
        self.low = low
        self.high = high

    @staticmethod
    def all_of(orbit: Orbit) -> list[Root]:
        """The real points of an orbit."""
        return [Root(orbit, low, high) for low, high in orbit.intervals]

    @staticmethod
    def rational(x: Sequence[Rational]) -> Root:
        """A rational point."""
        return Root(Orbit.rational(x), QQ.zero(), QQ.zero())

    def exact(self) -> Root:
        return self

    def is_exact(self) -> bool:
        return True

    def mapped(self, change: Sparse | Matrix) -> Root:
        return Root(self.orbit.mapped(change), self.low, self.high)

    def part(self, start: int, stop: int) -> Root:
        """The coordinates from ``start`` to before ``stop``, counted from 0."""
        return Root(self.orbit.part(start, stop), self.low, self.high)

    def rank(self, pencil: Pencil) -> int:
        return self.orbit.rank(pencil)

    def is_semidefinite(self, pencil: Pencil) -> bool:
        x = self.orbit.rational_point
        if x is None:
            return super().is_semidefinite(pencil)
        return all(exact_rank(block.rows_at([])) is not None for _, block in pencil.constant_at(x).blocks)

    def rationals(self) -> list[Rational] | None:
        if self.orbit.rational_point is not None:
            return list(self.orbit.rational_point)
        values = [self.rational_coordinate(i) for i in range(self.orbit.n)]
        return None if any(value is None for value in values) else values

    def rational_coordinate(self, i: int) -> Rational | None:
        """Coordinate ``i``, counted from 0, if it is rational. The polynomials have lower degree than q."""
        denominator, f = self.orbit.homogeneous[0], self.orbit.homogeneous[i + 1]
        top, bottom = f[denominator.degree()], denominator.leading_coefficient()
        return top / bottom if f[0] * bottom == denominator[0] * top and f * bottom == denominator * top else None

    def balls(self, bits: int) -> list[Ball]:
        for working in precisions(bits):
            t = self.parameter(working)
            denominator = t.parent()(self.orbit.homogeneous[0](t))
            if not denominator.contains_zero():
                break
        return [f(t) / denominator for f in self.orbit.homogeneous[1:]]

    def isolating_interval(self) -> tuple[Rational, Rational]:
        """An interval with short ends around an irrational root of q, however far it has been refined."""
        for bits in precisions():
            self.parameter(bits)
            meeting = [(low, high) for low, high in self.orbit.intervals if low < self.high and self.low < high]
            if len(meeting) <= 1:
                break
        if not meeting:
            raise broken("a root to lie in one of the isolating intervals")
        return meeting[0]

    def parameter(self, bits: int) -> Ball:
        """A ball around the root of q with a relative accuracy of about ``bits`` bits.

        This is Abbott's quadratic interval refinement: only signs of q move the ends, and close roots do not slow it.
        """
        gain = 1
        while (self.high - self.low) * 2**bits > min(abs(self.low), abs(self.high)):
            accuracy = (max(abs(self.low), abs(self.high)) / (self.high - self.low)).floor().nbits()
            gain = min(gain, max(1, bits - accuracy + 4))  # not far past the goal
            gain = 2 * gain if self._narrow(gain, accuracy) else max(1, gain // 2)
        field = RealBallField(bits)
        return field(self.low).union(field(self.high))

    def _narrow(self, gain: int, accuracy: int) -> bool:
        """Divide the interval into 2^gain cells. Whether the root is in one next to the zero of the secant."""
        q, working = self.orbit.q, accuracy + gain + GUARD_BITS
        left, right = (_value_at(q, end, gain + 2, working) for end in (self.low, self.high))
        cell = (self.high - self.low) / 2**gain
        guess = self.low + cell * (2**gain * left / (left - right)).round()
        for cut in (guess, guess - cell, guess + cell):
            if self.low < cut < self.high:
                if _value_at(q, cut, 1, working).sign() == left.sign():
                    self.low = cut
                else:
                    self.high = cut
        return bool(self.high - self.low <= cell)


def _value_at(q: Polynomial, t: Rational, accuracy: int, working: int) -> Rational:
    """q at a rational number that is not a root, with the right sign and ``accuracy`` right bits."""
    values = (q(RealBallField(bits)(t)) for bits in precisions(64 * (working // 64 + 1)))
    return next(v for v in values if not v.contains_zero() and v.accuracy() >= accuracy).mid().exact_rational()
