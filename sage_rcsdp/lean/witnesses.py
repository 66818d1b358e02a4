"""That conditions hold at a point. Its coordinates are quotients of polynomials in the roots and in one parameter."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction

from ..kernel.matrices import Column, Matrix
from ..kernel.polynomials import LARGE, ONE, ZERO, Polynomial, product_of, rational, total
from .conditions import Condition, MatrixCondition
from .logic.numbers import Numbers
from .logic.reasons import (
    EQUAL,
    INTEGER,
    NONNEGATIVE,
    NOTHING,
    SEMIDEFINITE,
    Reason,
    integer,
    quadratic_form,
    square,
    substitution,
    sum_of,
)
from .logic.squares import diagonal_blocks, factored, sum_of_squares
from .logic.steps import Unsupported


class Witness:
    """New variables for the coordinates: each is its numerator times the inverse of the denominator."""

    def __init__(self, numbers: Numbers, numerators: dict[int, Polynomial], denominator: Polynomial) -> None:
        self.numbers, self.steps, self.denominator = numbers, numbers.steps, denominator
        self._inverse, self._unit, scale = self.steps.variable(), NOTHING, ONE
        if denominator != ONE:
            positive, scale = numbers.positive(denominator), product_of(self._inverse)
            self._unit = self.steps.quotient(self._inverse, ONE, denominator, positive * positive)
        self._names = {symbol: self.steps.name(symbol, p * scale) for symbol, p in numerators.items()}

    def cleared(self, p: Polynomial, degree: int) -> tuple[Polynomial, Reason]:
        """The value of p times that power of the denominator, and the equation: p times that power, minus the value."""
        naming, D = substitution(p, self._names), self.denominator
        if D == ONE:
            return self.steps.reduced(p + naming.p), naming * -1
        powers, one = (p + naming.p).powers_of(self._inverse).items(), D * product_of(self._inverse)
        multiplier = total([a, D ** (degree - k), one**j] for k, a in powers for j in range(k))
        value = total([a, D ** (degree - k)] for k, a in powers)
        return self.steps.reduced(value), self._unit * multiplier - naming * D**degree

    def _degree(self, polynomials: Sequence[Polynomial]) -> int:
        return max((p.degree_in_variables() for p in polynomials), default=0)

    def sign(self, sign: str, p: Polynomial) -> Reason:
        value, equation = self.cleared(p, degree := self._degree([p]))
        if sign == INTEGER:
            if value.degree or self.denominator != ONE:
                raise Unsupported("it needs integers without end, which an ordered field may lack")
            return self.steps.derive(integer(int(value.coefficient())) + equation, p, INTEGER)
        product = equation if sign == EQUAL else self.numbers.positive(value) + equation
        return self.steps.cancel(sign, p, self.numbers.positive(self.denominator**degree), product)

    def _matrix(self, M: Matrix) -> tuple[Matrix, dict[tuple[int, int], Reason], Polynomial]:
        """The cleared value, the equations of its entries, and the power of the denominator."""
        degree = self._degree(list(M.entries.values()))
        entries = {place: self.cleared(p, degree) for place, p in M.entries.items()}
        value = Matrix(M.size, ((place, p) for place, (p, _) in entries.items()))
        return value, {place: equation for place, (_, equation) in entries.items()}, self.denominator**degree

    def semidefinite(self, M: Matrix) -> Reason:
        blocks = [(rows, M.principal(rows)) for rows in diagonal_blocks(M)]
        return self.steps.semidefinite(M, lambda v: sum_of(self._form(B, [v[i] for i in rows]) for rows, B in blocks))

    def _form(self, M: Matrix, v: Sequence[Polynomial]) -> Reason:
        """That ``v^T M v >= 0``."""
        numbers, (value, equations, power) = self.numbers, self._matrix(M)
        difference = sum_of(r * (v[i] * v[j]) * (1 if i == j else 2) for (i, j), r in equations.items())
        if power == ONE and not any(LARGE in p.symbols() for p in value.entries.values()):
            return sum_of_squares(numbers, v, value) + difference
        found = factored(numbers, value)
        squares = sum_of(numbers.positive(w) * square(total([a, v[i]] for i, a in u.items())) for w, u in found.terms)
        form = quadratic_form(M, dict(enumerate(v)))
        return self.steps.cancel(
            NONNEGATIVE, form, numbers.positive(found.scale * power), squares + difference * found.scale
        )

    def _root_of(self, weight: Polynomial, scale: Reason) -> tuple[Polynomial, Reason]:
        """Some r, with ``scale r^2 - weight = 0``. A rational one needs no hypothesis on the field."""
        steps, radicand, quotient = self.steps, self.numbers.positive(weight), NOTHING
        if scale.p != ONE:
            y = product_of(symbol := steps.variable())
            quotient = steps.quotient(symbol, weight, scale.p, scale * scale)
            radicand = steps.cancel(NONNEGATIVE, y, scale, radicand + quotient)
        elif not weight.degree:
            root = Fraction(*map(math.isqrt, weight.coefficient().as_integer_ratio()))
            if root**2 == weight.coefficient():
                return rational(root), NOTHING
        r, power, _ = steps.root(2, radicand)
        return r, power * scale.p + quotient

    def product(self, condition: MatrixCondition) -> list[Reason]:
        """The atoms of a bound on the rank. Each column of V is one of the elimination, times a square root."""
        steps, step, (value, equations, power) = self.steps, len(condition.parts), self._matrix(condition.matrix)
        found = factored(self.numbers, value, is_ordered=step == 2)
        scale, names = self.numbers.positive(found.scale * power), dict[int, Reason]()
        columns = [(u, *self._root_of(weight, scale)) for weight, u in found.terms[::step]]
        for part, factor in enumerate(condition.factors):
            for i, row in enumerate(factor):
                values = [u.get(step * i + part, ZERO) * r for u, r, _ in columns] + [ZERO] * len(row)
                names.update((symbol, steps.name(symbol, p)) for symbol, p in zip(row, values))

        def outer(u: Column, i: int, j: int) -> Polynomial:
            """An entry of ``u u^T``; for a complex u, with that of i times u."""
            turned = u.get(i ^ 1, ZERO) * u.get(j ^ 1, ZERO) * rational((step - 1) * (-1) ** (i + j))
            return u.get(i, ZERO) * u.get(j, ZERO) + turned

        facts: dict[int, Reason] = {}
        for (i, j), atom in zip(condition.places(), condition.atoms):
            if id(atom) not in facts:
                entry = equations.get((min(i, j), max(i, j)), NOTHING) * found.scale
                roots = sum_of(equation * outer(u, i, j) for u, _, equation in columns)
                facts[id(atom)] = steps.cancel(
                    EQUAL, atom[1], scale, entry - roots - substitution(atom[1], names) * scale.p
                )
        return [facts[id(atom)] for atom in condition.atoms]

    def prove(self, condition: Condition) -> Condition:
        if isinstance(condition, MatrixCondition) and condition.factors:
            condition.facts = self.product(condition)
        else:
            condition.facts = [
                self.semidefinite(p) if sign == SEMIDEFINITE else self.sign(sign, p) for sign, p in condition.atoms
            ]
        return condition
