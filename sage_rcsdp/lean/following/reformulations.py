"""The kernel's rules that state the problem in another way, forwards. Each gives the facts that it appends."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import Any

from ...kernel import facts as kernel
from ...kernel.polynomials import ONE, ZERO, Polynomial, product_of, total
from ...kernel.reading import read_indices
from ..logic.matrices import Factor, Semidefinite, first_pivot, with_factor
from ..logic.reasons import EQUAL, NONNEGATIVE, NOTHING, Reason, form, substitution, sum_of
from ..logic.squares import factored
from ..logic.steps import Unsupported
from .contexts import Change, Fact


def eliminate(change: Change, facts: Any, variables: Any) -> list[Fact]:
    context, steps, names = change.context, change.steps, change.symbols.names
    listed, solved = [names[k] for k in read_indices(variables, change.before.variables)], dict[int, Reason]()
    for k in read_indices(facts, len(context.facts)):
        equation = context.reason(k) + substitution(context.reason(k).p, solved)
        terms = steps.reduced(equation.p).terms
        linear = {b[0] for b in terms if len(b) == 1}.difference(*(b for b in terms if b[1:]))
        if symbol := [s for s in listed if s in linear][:1]:
            new = {symbol[0]: steps.derive(equation)}
            solved = {s: steps.derive(old + substitution(old.p, new)) for s, old in solved.items()} | new
    context.rewrite(lambda p: substitution(p, solved))
    return []


def moments(change: Change, monomials: Any) -> list[Fact]:
    steps, basis, M = (
        change.steps,
        list(map(change.symbols.read, monomials)),
        change.new[0].matrix.mapped(change.symbols.of),
    )
    new, names = set(change.variables), dict[tuple[int, ...], Reason]()
    for (i, j), m in M.entries.items():
        if m.symbols() & new and (b := max((basis[i] * basis[j]).terms)) not in names:
            names[b] = steps.name(min(m.symbols()), product_of(*b))
    change.context.rewrite(lambda p: sum_of(names[b] * a for b, a in p.collected().items() if b in names))
    V = Factor([[b] for b in basis], 1, lambda i, j: names.get(max((basis[i] * basis[j]).terms), NOTHING))
    return [with_factor(steps, M, V)]


def blocks(change: Change, number: int, basis: Any, groups: Any) -> list[Fact]:
    steps, known = change.steps, change.context.semidefinite(number)
    size = known.matrix.size
    if basis is not None:
        known = known.congruent(steps, change.symbols.columns(basis, size))
    parts = [read_indices(group, size) for group in groups]
    others = sorted(known.matrix.columns.keys() - {row for part in parts for row in part})
    constant = factored(change.numbers, known.matrix.principal(others), is_ordered=True)
    pivots = [others[min(u)] for _, u in constant.terms]

    def beside_the_pivots(rows: Sequence[int], count: int) -> Semidefinite:
        """The submatrix on some rows, once so many pivots of the constant block have each used up a column."""
        rest = known.principal(steps, [*pivots[:count], *rows])
        for _ in range(count):
            rest = first_pivot(change.numbers, rest, 1, is_constant=True).rest
        return rest

    rank = change.before.semidefinite(number)[1]
    if len(pivots) > rank:
        V = (rest := beside_the_pivots([pivots[rank]], rank)).factor()
        if V is None:
            raise ArithmeticError("a matrix for Lean has lost its bound on the rank")
        contradiction = change.numbers.positive(rest.matrix[0, 0]) - V.entry(0, 0)
        return [lambda: steps.by_contradiction(NONNEGATIVE, -ONE, lambda _: contradiction)]

    def block(rows: Sequence[int]) -> Semidefinite:
        part = known.principal(steps, rows)
        if len(rows) + len(pivots) <= rank:
            return Semidefinite(part.matrix, part.fact)
        return Semidefinite(
            part.matrix, part.fact, functools.cache(lambda: beside_the_pivots(rows, len(pivots)).factor())
        )

    return list(map(block, parts))


def factor(change: Change, number: int, constant: int, is_paired: bool, has_slack: bool) -> list[Fact]:
    steps, rest, step = change.steps, change.context.semidefinite(number), 2 if is_paired else 1
    size, rank = rest.matrix.size, change.before.semidefinite(number)[1]
    width, symbols = rank - step if has_slack else rank, iter(change.variables)
    names, diagonals, equations = dict[int, Reason](), list[Reason](), list[Any]()
    for k in range(0, width, step):
        pivot = first_pivot(change.numbers, rest, step, k < constant)
        for i in [*([0] if k >= constant else []), *range(step, size - k)]:
            symbol = next(symbols)
            names[symbol] = steps.name(symbol, pivot.columns[0][i])
            diagonals += [pivot.diagonal + names[symbol]] if i == 0 else []
        equations += [functools.partial(pivot.entry, 0, j) for j in range(size - k)]
        rest = pivot.rest
    if has_slack:
        equations += [lambda: form(rest.fact(), {0: ONE}), *[lambda: NOTHING][: step - 1]]
    elif (V := rest.factor()) is not None:
        equations += [
            functools.partial(V.entry, i, j) for i in range(0, size - width, step) for j in range(i, size - width)
        ]

    def stated(reason: Any, fact: kernel.Fact) -> Fact:
        p, sign = change.symbols.of(fact.p), EQUAL if fact.relation == kernel.EQUAL else NONNEGATIVE
        return functools.cache(lambda: steps.derive((r := reason()) - substitution(p - r.p, names), p, sign))

    return list(map(stated, [*(lambda r=r: r for r in diagonals), *equations], change.new))


def lift(change: Change, variables: Any, values: Any, inner: Any) -> list[Fact]:
    """Forwards, the rows that are left form a principal submatrix."""
    direction, found = change.before.values(variables, values, change.before.number), list[Fact]()
    for number in sorted(change.before.needed):
        if change.before.facts[number].relation != kernel.EQUAL:
            M = change.before.semidefinite(number)[0]
            moving = M.mapped(lambda p: change.before.constants.reduced(along(p, direction))).columns
            if moving:
                rows = [i for i in range(M.size) if i not in moving]
                found.append(change.context.semidefinite(number).principal(change.steps, rows))
    return found


def along(p: Polynomial, direction: dict[int, Polynomial]) -> Polynomial:
    """The slope of an affine function."""
    return total([a, direction.get(b[0], ZERO)] for b, a in p.collected().items() if b)


def gram(change: Change, number: int, flips: Any) -> list[Fact]:
    raise Unsupported(
        "it says that certain sums of squares do not exist, which needs a theory of polynomials that Lean's core lacks"
    )
