"""Gram matrices of a polynomial: f = b^T G b for a vector b of monomials."""

from __future__ import annotations

import itertools
import operator
from collections.abc import Callable, Iterator, Sequence
from math import prod

from ..algebra.pencil import Pencil
from ..algebra.rings import QQ, Rational, common_ring, exact, function_of, vector
from ..errors import LimitError
from .limits import check_size
from .statement import Statement

Exponents = tuple[int, ...]
Terms = dict[Exponents, Rational]

MAX_MONOMIALS = 2000  # before the reduction


def add(a: Exponents, b: Exponents) -> Exponents:
    """The exponents of a product."""
    return tuple(map(operator.add, a, b))


def products(basis: Sequence[Exponents], classes: Sequence[int] = ()) -> dict[Exponents, list[tuple[int, int]]]:
    """For each monomial, the places i <= j of a Gram matrix that contribute to it, within ``classes`` if given."""
    result: dict[Exponents, list[tuple[int, int]]] = {}
    for j in range(len(basis)):
        for i in range(j + 1):
            if not classes or classes[i] == classes[j]:
                result.setdefault(add(basis[i], basis[j]), []).append((i, j))
    return result


def value_at(f: Terms) -> Callable[[Sequence[Rational]], Rational]:
    """The polynomial as a function."""
    sparse = [(a, [(i, k) for i, k in enumerate(exponents) if k]) for exponents, a in f.items()]
    return lambda x: sum(a * prod(x[i] ** k for i, k in powers) for a, powers in sparse)


def monomial_basis(support: Sequence[Exponents]) -> list[Exponents]:
    """All monomials that can occur in a square of a sum of squares with this support, the highest first.

    The squares cannot exceed half the degrees of f, from above or below. If b^2 is not in f and is no product of two
    other monomials, its diagonal entry is zero, and b goes. What is left lies in half the Newton polytope, since the
    double of each of its vertices is in f.
    """
    if not support:
        return []
    spans = [range((min(column) + 1) // 2, max(column) // 2 + 1) for column in zip(*support)]
    degrees = [sum(exponents) for exponents in support]
    box = list(itertools.islice(_box(spans, (min(degrees) + 1) // 2, max(degrees) // 2), MAX_MONOMIALS + 1))
    if len(box) > MAX_MONOMIALS:
        raise LimitError(f"the degrees of the polynomial allow more than {MAX_MONOMIALS} monomials in its squares")
    basis, present = set(box), set(support)

    def is_needed(b: Exponents) -> bool:
        square = add(b, b)
        return square in present or any(a != b and tuple(map(operator.sub, square, a)) in basis for a in basis)

    while idle := [b for b in basis if not is_needed(b)]:
        basis.difference_update(idle)
    return sorted(basis, key=lambda b: (sum(b), b), reverse=True)


def _box(spans: Sequence[range], least: int, most: int) -> Iterator[Exponents]:
    """The exponents within the spans whose sum is from ``least`` to ``most``. A loop, as the variables may be many."""
    if not all(spans):
        return
    lowest = [span[0] for span in spans]
    free = [i for i, span in enumerate(spans) if len(span) > 1]
    room = [*itertools.accumulate((len(spans[i]) - 1 for i in reversed(free)), initial=0)][::-1]  # from there on
    pending: list[tuple[int, int, dict[int, int]]] = [(0, sum(lowest), {})]  # the next variable, the degree, the raises
    while pending:
        position, degree, raised = pending.pop()
        if degree > most or degree + room[position] < least or least > most:
            continue
        if position == len(free) or degree == most:
            exponents = lowest.copy()
            for i, step in raised.items():
                exponents[i] += step
            yield tuple(exponents)
            continue
        i = free[position]
        for step in range(min(len(spans[i]) - 1, most - degree) + 1):
            pending.append((position + 1, degree + step, {**raised, i: step} if step else raised))


def _parity(exponents: Exponents) -> int:
    return sum((k & 1) << i for i, k in enumerate(exponents))


def sign_classes(support: Sequence[Exponents], basis: Sequence[Exponents]) -> list[int]:
    """Equal numbers for the monomials that change sign together under all sign changes that fix f.

    Averaging a Gram matrix over those changes clears its entries between classes, but may raise its rank.
    """
    span: list[int] = []

    def reduced(parity: int) -> int:
        for generator in span:
            parity = min(parity, parity ^ generator)
        return parity

    for exponents in support:
        span += [parity for parity in [reduced(_parity(exponents))] if parity]
    return [reduced(_parity(b)) for b in basis]


def gram_statement(
    f: Terms, basis: Sequence[Exponents], symmetric: bool = False, rank: int | None = None, shift: bool = False
) -> Statement:
    """The semidefinite matrices G with b^T G b = f. With ``shift``, maximise a first variable t for f - t.

    Each variable is an entry of G, and the entry nearest to the diagonal takes what its monomial still needs. A term
    of f that no product gives becomes an inconsistent equation.
    """
    classes = sign_classes(list(f), basis) if symmetric else []
    entries, n = {}, int(shift)
    contributions = products(basis, classes)
    free = []
    for monomial, places in contributions.items():
        *others, (i, j) = sorted(places, key=lambda place: (place[0] - place[1], place))
        weight = 1 if i == j else 2
        entries[0, i, j] = exact(f.get(monomial, 0)) / weight
        if shift and not any(monomial):
            entries[1, i, j] = -QQ.one()
        free += [(place, (i, j), weight) for place in others]
    for place, (i, j), weight in sorted(free):
        n += 1
        entries[(n, *place)] = QQ.one()
        entries[n, i, j] = QQ(-2) / weight
    missing = [function_of({0: a}, n + 1) for monomial, a in f.items() if monomial not in contributions]
    names = ("t",) * shift + tuple(f"g{k}" for k in range(1, n + 1 - shift))
    objective = vector(QQ, n + 1, {1: -1} if shift else {}, sparse=False)
    bound = None if rank is None else min(rank, len(basis))
    statement = Statement(Pencil(len(basis), n, entries), objective, bound, (), tuple(missing[:1]), shift, names)
    check_size(statement)
    return statement.in_products(common_ring(f.values()))


def places_of_variables(statement: Statement) -> list[tuple[int, int]]:
    """For a :func:`gram_statement`: the entry that each variable but t is."""
    places = {
        k: place for place, f in statement.matrix.functions.items() for k in f if 0 < k <= statement.own and f == {k: 1}
    }
    return [places[k] for k in sorted(places)]
