"""The kernel's rule ``ball`` in small steps. The manual's page on proofs has its notation."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from ...kernel.matrices import Matrix
from ...kernel.polynomials import ZERO, Polynomial, product_of, rational, total
from ..logic.numbers import PRECISIONS, Numbers
from ..logic.reasons import EQUAL, NONNEGATIVE, Reason, quadratic_form, square, sum_of
from ..logic.squares import completed

_BITS = PRECISIONS[1]  # of the intervals that size a multiplier


@dataclass
class Ball:
    point: dict[int, Polynomial]  # x*
    centre: Sequence[Fraction]
    units: Sequence[Fraction]
    radius: Fraction
    reach: Fraction

    def outside(self) -> Polynomial:
        """It is nonnegative outside the ball."""
        offsets = zip(self.point, self.centre, self.units)
        return total([(product_of(v) - rational(c)) * rational(1 / unit)] * 2 for v, c, unit in offsets) - rational(
            self.radius**2
        )


class _Inside:
    """What follows for a point inside a ball."""

    def __init__(self, numbers: Numbers, ball: Ball, inside: Reason) -> None:
        self.numbers, self.steps, self.reach = numbers, numbers.steps, ball.reach
        self.units = dict(zip(ball.point, map(rational, ball.units)))
        self.h = {v: (product_of(v) - a) * rational(1 / unit) for (v, a), unit in zip(ball.point.items(), ball.units)}
        room = rational(ball.reach**2) - total([h, h] for h in self.h.values())
        self.near = self.show(room, inside * (ball.reach / ball.radius))  # R^2 - |h|^2 >= 0

    def show(self, p: Polynomial, reason: Reason) -> Reason:
        p = self.steps.reduced(p)
        return self.steps.derive(completed(self.numbers, p, reason, NONNEGATIVE), p, NONNEGATIVE)

    def curvature(self, s: Polynomial) -> Matrix:
        """B, with the variables as its rows."""
        half, terms = rational(Fraction(1, 2)), ((b, a) for b, a in s.collected().items() if len(b) == 2)
        return Matrix(
            0, (((i, j), total([[a, self.units[i], self.units[j], *[half][: i != j]]])) for (i, j), a in terms)
        )

    def slope_of_multiplier(self, B: Matrix, y: Polynomial, r: Fraction) -> Fraction:
        """A multiple m for which ``y - r s - m (R^2 - |h|^2)`` is nowhere negative. Gershgorin's discs give it."""

        def upper(a: Polynomial) -> Fraction:
            return sum(self.numbers.interval(self.steps.reduced(a), _BITS), Fraction(0))

        discs = (
            upper(B[j, j]) + sum(max(upper(a), upper(-a)) for i, a in u.items() if i != j) for j, u in B.columns.items()
        )
        return (r * max([Fraction(0), *discs]) - upper(-y) / self.reach**2) / 2

    def penalty(self, s: Reason, y: Polynomial, r: Fraction) -> Reason:
        """That ``y s - r (a^2 / 2 - R^2 |B h|^2) >= 0``, where ``s = a + b`` with ``b = h^T B h``."""
        steps, R2 = self.steps, self.reach**2
        if not r:
            return s * (y if s.sign == EQUAL else self.numbers.positive(y))
        B = self.curvature(s.p)
        g = {v: steps.reduced(p) for v, p in B.times(self.h).items()}
        b = steps.reduced(quadratic_form(B, self.h))
        beta = product_of(symbol := steps.variable())  # a name for b, which keeps the products short
        naming, a = steps.name(symbol, b), s.p - b
        short = steps.derive(s + naming)
        if s.sign == EQUAL:
            product = short * (y - rational(r) * short.p)
        else:
            small = self.show(y - rational(r) * s.p, self.near * self.slope_of_multiplier(B, y, r))
            product = short * steps.derive(small - naming * r)
        # Cauchy and Schwarz, for b^2 <= R^2 |g|^2
        squares = sum_of(square(rational(R2) * g.get(v, ZERO) - beta * h) for v, h in self.h.items())
        schwarz = (squares + self.near * square(beta)) * (1 / R2) - naming * (beta + beta)
        return steps.derive(product - naming * y + (square(a + beta + beta) * Fraction(1, 2) + schwarz) * r)


def excess(
    numbers: Numbers, ball: Ball, inside: Reason, p: Polynomial, active: Sequence[tuple[Reason, Polynomial, Fraction]]
) -> Reason:
    """That p >= 0 inside the ball. It is the objective minus its value at the point, or minus a little less."""
    if not ball.radius:
        return numbers.steps.by_contradiction(NONNEGATIVE, p, lambda _: completed(numbers, ZERO, inside, inside.sign))
    known = _Inside(numbers, ball, inside)
    return known.show(p, sum_of(known.penalty(*constraint) for constraint in active))
