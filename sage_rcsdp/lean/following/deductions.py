"""The kernel's rules that add facts with no cases. Each gives the facts that it appends."""

from __future__ import annotations

import functools
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

from ...kernel.matrices import Column, Matrix
from ...kernel.polynomials import ONE, ZERO, Polynomial, rational
from ...kernel.problems import read_definition
from ..logic.reasons import EQUAL, NONNEGATIVE, NOTHING, POSITIVE, Reason, form, matrix_of, rewriting, square, sum_of
from ..logic.squares import factored, kernel_entry, pairing
from .contexts import SIGNS, Change, Fact, Lazy, known, whole


def derive(change: Change, text: Any, terms: Any) -> list[Fact]:
    [fact], context = change.new, change.context
    if text is None:
        reason = sum_of(map(context.term, terms))
        is_multiple = reason.kind == "times" and reason.parts[1].kind == "fact"  # which needs no step of its own
        return [known(reason if is_multiple else change.steps.derive(reason, sign=SIGNS[fact.relation]))]
    p, sign = change.symbols.of(fact.p), SIGNS[fact.relation]
    return [known(change.steps.derive(context.shown(sign, p, terms), p, sign))]


def tight(change: Change, terms: Any) -> list[Fact]:
    """The terms add up to 0. So the sum of all others is the negative of each one."""
    context, numbers, found = change.context, change.numbers, list[Fact]()
    parts = list(map(context.term, terms))
    pins = context.unpinning(sum_of(parts).p)

    def negative(k: int, weight: Polynomial) -> Reason:
        return sum_of([*parts[:k], *parts[k + 1 :], pins]) * numbers.positive(numbers.inverse(weight))

    for k, (text, *factors) in enumerate(terms):
        weight = change.symbols.read(text)
        if len(factors) == 1 and not weight.variables() and numbers.sign(weight) > 0:
            found += _vanishing(change, factors[0], functools.partial(negative, k, weight))
    return found


def _vanishing(change: Change, factor: Any, negative: Lazy) -> Iterator[Fact]:
    """The equations that follow if a factor is at most 0."""
    steps, numbers = change.steps, change.numbers
    if not isinstance(factor, list):
        fact = change.context.reason(factor)
        if (p := steps.reduced(fact.p)) and fact.sign == EQUAL:
            yield known(fact)
        elif p:
            yield functools.cache(
                lambda: steps.by_contradiction(EQUAL, p, lambda no: no + fact * steps.derive(negative()))
            )
    elif factor[0] in ("pair", "columns"):
        fact = change.context.reason(factor[1])

        def opposite(inverse_share: Polynomial, rest: Reason) -> Reason:
            return steps.derive((negative() + rest) * numbers.positive(inverse_share), sign=NONNEGATIVE)

        def entry(u: Column, is_not_positive: Lazy, row: int) -> Reason:
            return kernel_entry(numbers, fact, u, is_not_positive(), row)

        for u, inverse_share, rest in _columns_of(change, fact, factor[0], factor[2]):
            is_not_positive = functools.cache(functools.partial(opposite, inverse_share, rest))
            rows = (row for row, p in matrix_of(fact).times(u).items() if steps.reduced(p))
            yield from [functools.cache(functools.partial(entry, u, is_not_positive, row)) for row in rows]


def _columns_of(change: Change, fact: Reason, kind: str, data: Any) -> Iterator[tuple[Column, Polynomial, Reason]]:
    """Each column u of a factor, with some s > 0 and a reason for the factor minus ``u^T M u / s``."""
    size = matrix_of(fact).size
    if kind == "columns":
        U = change.symbols.columns(data, size)
        yield from ((u, ONE, sum_of(form(fact, v) for v in U if v is not u)) for u in U)
        return
    Z = change.symbols.matrix(data, size)
    for j in (min(u) for _, u in factored(change.numbers, Z, is_ordered=True).terms):
        u, share = Z.columns[j], change.numbers.inverse(Z[j, j])
        places = {*Z.entries, *((a, b) for a in u for b in u if a <= b)}
        rest = Matrix(size, (((a, b), Z[a, b] - share * u.get(a, ZERO) * u.get(b, ZERO)) for a, b in places))
        yield u, Z[j, j], pairing(change.numbers, fact, rest)


def binary(change: Change, number: int, text: Any) -> list[Fact]:
    p = change.symbols.read(text)
    product = change.context.multiple(number, p * (p - ONE))
    return [whole(change.steps, p, lambda u, link: change.steps.binary(u, product + link * (u + p - ONE)))]


def define(change: Change, definition: Any, reasons: Any) -> list[Fact]:
    """But for a quotient, the new variable is a polynomial in a root and in a sign, which is 1 or -1."""
    steps, [symbol], (kind, (p, *others)) = (
        change.steps,
        change.variables,
        read_definition(definition, change.symbols.read),
    )
    if kind == "quotient":
        is_nonzero = change.context.shown(POSITIVE, others[0] * others[0], reasons[0])
        return [known(steps.quotient(symbol, p, others[0], is_nonzero))]
    if kind != "root":
        difference = p + p if kind == "abs" else p - others[0]
        (sign, unit, size), side = steps.signum(difference), -ONE if kind == "min" else ONE
        value = p + (side * sign - ONE) * difference * rational(Fraction(1, 2))
        facts = [NOTHING, *(size * square(ONE + s * sign) * Fraction(1, 4) for s in (-side, side))]
    else:
        if others[0] % 2:
            sign, unit, radicand = steps.signum(p)
        else:
            sign, unit, radicand = (
                ONE,
                NOTHING,
                steps.derive(change.context.shown(NONNEGATIVE, p, reasons[0]), p, NONNEGATIVE),
            )
        root, power, positive = steps.root(others[0], radicand)
        value, facts = sign * root, [power * sign ** others[0], positive]
    equations, found = [(symbol, steps.name(symbol, value)), *((s, unit) for s in sign.symbols())], list[Fact]()
    for fact, reason in zip(change.new, facts):
        stated = change.symbols.of(fact.p)
        found.append(
            known(steps.derive(reason - rewriting(stated - reason.p, equations), stated, SIGNS[fact.relation]))
        )
    return found
