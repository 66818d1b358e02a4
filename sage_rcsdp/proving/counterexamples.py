"""A witness at an exact point of a problem with definitions. Each root gets a constant, so no large field is needed."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from ..algebra.real.field import Field
from ..algebra.rings import QQ, Number, Rational, RealBallField, common_ring
from ..kernel.limits import require
from ..kernel.polynomials import ONE, ZERO, Polynomial, rational, total
from .prover import Prover
from .texts import fraction, kernel_text, selection

_ROOT_BITS = 128  # at the first level; the constants of the point itself have more


class _Quotient(NamedTuple):
    """Of two polynomials in the constants. The second is positive."""

    above: Polynomial
    below: Polynomial = ONE


def witness_at(prover: Prover, x: Sequence[Number]) -> None:
    """That block, for these values of the user's variables, or of all. The kernel rejects an infeasible point."""
    field = Field.of_ring(common_ring([*x, prover.statement.ring.gen()]))
    texts = [prover.element(field, field.ring(a)) for a in x]
    tower = _Tower(prover, [_Quotient(prover.context.number(text)) for text in texts])
    problem = prover.checker.problem
    for kind, parts in problem.definitions[len(x) - len(problem.names) :]:
        tower.define(kind, parts)
    denominators = list({kernel_text(value.below): value.below for value in tower.values}.values())
    numerators = [tower.times(a, *(other for other in denominators if other != b)) for a, b in tower.values]
    prover.do("witness")
    common = kernel_text(tower.times(*denominators))
    prover.do("point", selection(range(len(numerators))), list(map(kernel_text, numerators)), common, [])


class _Tower:
    def __init__(self, prover: Prover, values: list[_Quotient]) -> None:
        self._prover, self._constants, self.values = prover, prover.context.constants, values

    def times(self, *factors: Polynomial) -> Polynomial:
        """A product, reduced after each factor."""
        result = ONE
        for factor in factors:
            result = self._constants.reduced(result * factor)
        return result

    def _quotient(self, above: Polynomial, below: Polynomial) -> _Quotient:
        require(sign := self._constants.sign(below), "a denominator that is not zero")
        if below.degree == 0:
            return _Quotient(above * rational(1 / below.coefficient()))
        return _Quotient(above * rational(sign), below * rational(sign))

    def _value(self, p: Polynomial) -> _Quotient:
        terms = p.collected()
        degrees = {v: max(b.count(v) for b in terms) for v in p.variables()}

        def cleared(b: tuple[int, ...]) -> Polynomial:
            lacking = (self.values[v].below for v, k in degrees.items() for _ in range(k - b.count(v)))
            return self.times(*(self.values[v].above for v in b), *lacking)

        return _Quotient(self.times(total([a, cleared(b)] for b, a in terms.items())), cleared(()))

    def define(self, kind: str, parts: list[Polynomial]) -> None:
        """Append the value of the next definition."""
        first = self._value(parts[0])
        if kind == "root":
            order = int(parts[1])  # type: ignore[call-overload]
            value = _Quotient(self._root(self.times(first.above, *[first.below] * (order - 1)), order), first.below)
        else:
            second = self._value(-parts[0] if kind == "abs" else parts[1])
            left, right = self.times(first.above, second.below), self.times(second.above, first.below)
            if kind == "quotient":
                value = self._quotient(left, right)
            else:
                value = first if (self._constants.sign(left - right) < 0) == (kind == "min") else second
        self.values.append(value)

    def _root(self, p: Polynomial, order: int) -> Polynomial:
        sign = self._constants.sign(p)
        require(sign >= 0 or order % 2, "no even root of a negative number")
        if sign <= 0:
            return -self._root(-p, order) if sign else ZERO
        if p.degree == 0 and fraction(p).is_nth_power(order):
            return self._prover.context.number(str(fraction(p).nth_root(order)))
        low, high = (
            self._enclosed_root(QQ(end.numerator) / end.denominator, order) for end in self._constants.interval(p)
        )
        (symbol,) = self._prover.next_constants(1)
        equation = f"{symbol}^{order}+{kernel_text(-p)}".replace("+-", "-")
        self._prover.do("root", equation, str(low[0]), str(high[1]))
        return self._prover.context.number(symbol)

    def _enclosed_root(self, a: Rational, order: int) -> tuple[Rational, Rational]:
        """Short numbers that are well below and above a root."""
        bits = _ROOT_BITS << self._prover.level
        middle = (RealBallField(bits + 8)(max(a, 0)) ** (QQ(1) / order)).mid().exact_rational() if a > 0 else QQ.zero()
        return middle - (middle >> bits), middle + (middle >> bits)
