"""The way backwards through a certificate: from the point of its witness to values of the user's variables."""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from ...kernel import facts as kernel
from ...kernel.matrices import Matrix
from ...kernel.polynomials import LARGE, ONE, ZERO, Polynomial, product_of, total
from ...kernel.reading import read_indices
from ...kernel.reformulations import affine_needs, solved
from ..logic.numbers import Indefinite
from ..logic.squares import diagonal_blocks, factored
from ..logic.steps import Unsupported
from .reformulations import along
from .symbols import Symbols, unchanged

_T = product_of(LARGE)
_MOST_POWER = 200  # of T, in the length of a step along a direction


@dataclass
class Point:
    """Numerators by the kernel's variables, and a positive denominator: polynomials in T and in the roots."""

    numerators: dict[int, Polynomial]
    denominator: Polynomial

    def cleared(self, symbols: Symbols, p: Polynomial, degree: int) -> Polynomial:
        """The value of one of the kernel's polynomials, times the denominator to that power."""
        if symbols.is_rounded(p):
            raise Unsupported("its point is known only by a box")
        terms = p.collected().items()
        value = total(
            [symbols.of(a), *(self.numerators.get(v, ZERO) for v in b), *[self.denominator] * (degree - len(b))]
            for b, a in terms
        )
        return symbols.numbers.steps.reduced(value)

    def times(self, factor: Polynomial) -> Point:
        """The same point, with a larger denominator."""
        return Point({v: p * factor for v, p in self.numerators.items()}, self.denominator * factor)

    def moved(self, step: dict[int, Polynomial]) -> Point:
        """With a step added to the numerators."""
        return Point(self.numerators | {v: self.numerators.get(v, ZERO) + p for v, p in step.items()}, self.denominator)


class Backwards:
    """It notes how each step carries a point back. The ``point`` is ``None`` if there is none, or only a box."""

    def __init__(self, symbols: Symbols) -> None:
        self.symbols, self.numbers = symbols, symbols.numbers
        self._maps: list[Callable[[Point], Point]] = []
        self._outside = 0  # how many of those stand before the open witness
        self._witness: tuple[list[Callable[[Point], Point]], dict[int, Polynomial], Polynomial] | None = None
        self.gram: tuple[kernel.Context, int, Matrix] | None = None  # the context before it, the fact, its matrix

    def follow(self, name: str, arguments: Sequence[Any], before: kernel.Context, after: kernel.Context) -> None:
        if name == "witness":
            self._outside = len(self._maps)
        elif name == "eliminate":
            equations = [before.facts[k].p for k in read_indices(arguments[0], len(before.facts))]
            self._substitute(solved(before, equations, read_indices(arguments[1], before.variables)))
        elif name == "choose":
            self._substitute(after.values(arguments[1], arguments[2], unchanged))
        elif name == "lift":
            self._maps.append(lambda point: self._lifted(point, before, *arguments))
        elif name == "gram":
            self.gram = before, arguments[0], after.facts[len(before.facts)].matrix
        elif name == "point":
            self._witness = (
                list(self._maps),
                before.values(arguments[0], arguments[1], unchanged),
                unchanged(arguments[2]),
            )
            del self._maps[self._outside :]

    def point(self) -> Point | None:
        if self._witness is None or self.symbols.is_rounded(*self._witness[1].values(), self._witness[2]):
            return None
        maps, numerators, denominator = self._witness
        point = Point({v: self.symbols.of(p) for v, p in numerators.items()}, self.symbols.of(denominator))
        if LARGE not in denominator.symbols():
            inverse = self.numbers.inverse(point.denominator)
            point = Point({v: self.numbers.steps.reduced(p * inverse) for v, p in point.numerators.items()}, ONE)
        for back in reversed(maps):
            point = back(point)
        return point

    def _substitute(self, values: dict[int, Polynomial]) -> None:
        def back(point: Point) -> Point:
            degree = max([1, *(p.degree_in_variables() for p in values.values())])
            wider = point.times(point.denominator ** (degree - 1))
            return Point(
                wider.numerators | {v: point.cleared(self.symbols, p, degree) for v, p in values.items()},
                wider.denominator,
            )

        self._maps.append(back)

    def _lifted(self, point: Point, context: kernel.Context, variables: Any, values: Any, inner: Any) -> Point:
        """A short step that makes room, and then a long one along the direction."""
        matrices, direction = affine_needs(context)[1], context.values(variables, values, unchanged)
        if inner is None:
            point = self._without_entries_across(point, context, direction)
        else:  # a T-th of the way to the inner point
            target = {
                v: self.symbols.of(p) * point.denominator
                for v, p in context.values(inner[0], inner[1], unchanged).items()
            }
            point = point.times(_T).moved({v: -p for v, p in point.numerators.items()}).moved(target)
        blocks = [M.principal(rows) for M in matrices.values() for rows in diagonal_blocks(M)]
        for power in range(1, _MOST_POWER):
            length = _T**power * point.denominator
            far = point.moved({v: self.symbols.of(p) * length for v, p in direction.items()})
            try:
                for block in blocks:
                    factored(self.numbers, block.mapped(functools.partial(far.cleared, self.symbols, degree=1)))
            except Indefinite:
                continue
            return far
        raise Unsupported(f"its witness needs a power of T above {_MOST_POWER}")

    def _without_entries_across(self, point: Point, context: kernel.Context, direction: dict[int, Polynomial]) -> Point:
        (equations, matrices), of = affine_needs(context), self.symbols.of
        kept, across = [context.objective, *equations], list[Polynomial]()
        for M in matrices.values():
            moving = M.mapped(lambda p: context.constants.reduced(along(p, direction))).columns
            for (i, j), p in M.entries.items():
                if i not in moving or j not in moving:
                    (across if i in moving or j in moving else kept).append(p)
        variables = sorted(set().union(*(p.variables() for p in across + kept)))
        slopes = [[of(along(p, {v: ONE})) for v in variables] for p in across + kept]
        values = [point.cleared(self.symbols, -p, 1).powers_of(LARGE) for p in across]
        for power in sorted({k for value in values for k in value}):
            step = self.numbers.solve(slopes, [value.get(power, ZERO) for value in values] + [ZERO] * len(kept))
            if step is None:
                raise ArithmeticError("the entries across a direction are not free")
            point = point.moved({v: p * _T**power for v, p in zip(variables, step)})
        return point
