"""The rules that state the problem in another way. They hold forwards and backwards."""

import itertools
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any

from .facts import EQUAL, NONNEGATIVE, SEMIDEFINITE, SQUARES, Context, Fact
from .limits import MOST_ROWS, MOST_WORDS, at_most, expect, require
from .matrices import Column, Matrix, exact_pivots, require_definite, semidefinite_pivots
from .polynomials import (
    FIRST_CONSTANT,
    FIRST_INDETERMINATE,
    ONE,
    ZERO,
    Monomial,
    Polynomial,
    common_denominator,
    product_of,
    rational,
    total,
)
from .reading import read_columns, read_count, read_indices, read_list


def solved(context: Context, equations: Iterable[Polynomial], symbols: Sequence[int]) -> dict[int, Polynomial]:
    """Gauss's elimination. Each equation gives the first of the symbols that it has only in a rational multiple."""
    position, values = {symbol: k for k, symbol in enumerate(symbols)}, dict[int, Polynomial]()
    users = defaultdict[int, set[int]](set)  # the symbols in whose values a symbol may occur
    for p in (context.constants.reduced(equation.substituted(values)) for equation in equations):
        linear = {b[0] for b in p.terms if len(b) == 1 and b[0] in position}.difference(*(b for b in p.terms if b[1:]))
        if linear:
            symbol = min(linear, key=position.__getitem__)
            values[symbol] = solution = product_of(symbol) - p * rational(1 / p.coefficient((symbol,)))
            changed = users.pop(symbol, set())
            for user in changed:
                values[user] = values[user].substituted({symbol: solution})
            for other in solution.symbols() & position.keys():
                users[other].update([symbol, *changed])
    return values


def eliminate(context: Context, facts: Any, variables: Any) -> None:
    """Solve equations for variables, and substitute the solutions everywhere."""
    equations = [context.fact(number, EQUAL).p for number in read_indices(facts, len(context.facts))]
    values = solved(context, equations, read_indices(variables, context.variables))
    context.rewrite(lambda p: p.substituted(values))


def blocks(context: Context, number: Any, basis: Any, groups: Any) -> None:
    """In another basis a matrix has diagonal blocks on these groups of rows, and a constant one on the others."""
    M, rank = context.semidefinite(number)
    if basis is not None:
        U = read_columns(read_list(basis, "a basis", M.size), M.size, context.number)
        require_definite(Matrix(M.size, (((i, i), ONE) for i in range(M.size))).congruent(U), context.constants)
        M = M.congruent(U).mapped(context.constants.reduced)
    parts, home = list[list[int]](), dict[int, int]()
    for k, group in enumerate(read_list(groups, "the groups of rows")):
        parts.append(read_indices(group, M.size))
        require(all(home.setdefault(row, k) == k for row in parts[-1]), "each row in at most one group")
    require(all(home.get(i) == home.get(j) for i, j in M.entries), "no entry between two groups")
    room = rank - len(semidefinite_pivots(M.principal([i for i in M.columns if i not in home]), context.constants))
    require(len(parts) <= 1 or len(home) <= room, "one group, or a rank bound that cannot be exceeded")
    new = [Fact(SEMIDEFINITE, matrix=M.principal(rows), rank=room) for rows in parts]
    context.add_in_place_of(number, new if room >= 0 else [Fact(NONNEGATIVE, -ONE)])


def factor(context: Context, number: Any, constant: Any, paired: Any, slack: Any) -> None:
    """A semidefinite matrix of rank at most r is V D V^T, for a lower trapezoidal V with r columns.

    D has the ``constant`` first pivots, at which V has 1, and otherwise 1. The diagonal of V is nonnegative. If the
    matrix is ``paired``, so is V. With ``slack``, the square of the last pivot is not written, but left as an excess.
    """
    expect(isinstance(paired, bool) and isinstance(slack, bool), "paired and slack must be true or false")
    (M, rank), step = context.semidefinite(number), 2 if paired else 1
    at_most(M.size, MOST_ROWS, "the size of a factored matrix")
    width = rank - step if slack else rank
    require(read_count(constant, "the number of pivots") <= width and (rank == M.size or not slack), "more columns")
    is_doubled = all(M[i ^ 1, j ^ 1] == (-p if (i + j) % 2 else p) for (i, j), p in M.entries.items())
    require(not paired or (is_doubled and M.size % 2 == rank % 2 == constant % 2 == 0), "a doubled matrix, in pairs")
    corner = [[M[i, j] for j in range(i + 1)] for i in range(constant)]
    require(not any(p.degree for row in corner for p in row), "a rational leading block")
    scale = common_denominator([p for row in corner for p in row])
    minors = [1, *exact_pivots([[int(p.coefficient() * scale) for p in row] for row in corner]).values()]
    require(len(minors) > constant, "a definite leading block")
    D = [rational(Fraction(b, a * scale)) for a, b in itertools.pairwise(minors)] + [ONE] * (width - constant)
    V: list[Column] = []
    for k in range(0, width, step):
        rows = [*([k] if k >= constant else []), *range(k + step, M.size)]
        V.append({k: ONE} | dict(zip(rows, map(product_of, context.new_variables(len(rows))))))
        if k >= constant:
            context.add(Fact(NONNEGATIVE, V[k][k]))
        if paired:  # the next column is this one times the imaginary unit
            V.append({i ^ 1: -p if i % 2 else p for i, p in V[k].items()})
    first = len(context.facts)
    for i, j in ((a, b) for a in range(0, M.size, step) for b in range(a, M.size)):
        entry = total([d, u[i], u[j]] for d, u in zip(D, V) if i in u and j in u)
        context.add(Fact(NONNEGATIVE if slack and i == j == width else EQUAL, M[i, j] - entry))
    context.factored = context.factored | {number: range(first, len(context.facts))}


def moments(context: Context, monomials: Any) -> None:
    """A variable for each product of two monomials b. Their matrix is semidefinite of rank 1 just if it is b b^T."""
    polynomials = list(map(context.polynomial, read_list(monomials, "the monomials")))
    basis, places = [max(p.terms, default=()) for p in polynomials], defaultdict[Monomial, list[tuple[int, int]]](list)
    at_most(len(basis) ** 2 * (20 + max(map(len, basis), default=0)), MOST_WORDS, "the size of the moments")
    require(polynomials == [product_of(*b) for b in basis] and basis[:1] == [()], "monomials, of which the first is 1")
    for j, b in enumerate(basis):
        require(b in places if b[1:] else min(b, default=0) >= 0, "variables, or products of earlier monomials")
        for i in range(j + 1):
            places[tuple(sorted(basis[i] + b))].append((i, j))
    new = sorted((b for b in places if b[1:]), key=lambda b: (len(b), b))
    names = {b: (v,) for b, v in zip(new, context.new_variables(len(new)))}
    context.rewrite(lambda p: total([a, product_of(*names.get(b, b))] for b, a in p.collected().items()))
    M = Matrix(len(basis), ((place, product_of(*names.get(b, b))) for b in places for place in places[b]))
    context.needed, context.factored = context.needed | {context.add(Fact(SEMIDEFINITE, matrix=M, rank=1))}, {}


def _monomials(spans: Mapping[int, range], least: int, most: int) -> list[Monomial]:
    """Those with each exponent in its span and a degree from ``least`` to ``most``, the highest first."""
    lowest, highest = sum(span.start for span in spans.values()), sum(span.stop - 1 for span in spans.values())
    found: list[Monomial] = [()] if all(spans.values()) else []
    for symbol, span in sorted(spans.items()):
        lowest, highest = lowest - span.start, highest - (span.stop - 1)  # of what the later symbols add
        longer = (b + (symbol,) * k for b in found for k in span if least - highest <= len(b) + k <= most - lowest)
        found = list(itertools.islice(longer, MOST_ROWS + 1))
        at_most(len(found) ** 2 * (10 + max(map(len, found), default=0)), MOST_WORDS, "the size of a Gram matrix")
    return sorted((b for b in found if least <= len(b) <= most), key=lambda b: (-len(b), b))


def _possible_monomials(support: Collection[Monomial]) -> list[Monomial]:
    """All that can occur in the squares of a sum of squares that has no other monomials than these.

    Their degrees, in each symbol and in all, lie within half of those of the sum. And if b^2 is neither in the sum nor
    a product of two other monomials, then the squares of the coefficients of b add up to zero.
    """
    exponents, degrees = defaultdict[int, list[int]](list), list(map(len, support)) or [1]
    for symbol, k in (pair for b in support for pair in Counter(b).items()):
        exponents[symbol].append(k)
    lowest = {symbol: min(found) if len(found) == len(support) else 0 for symbol, found in exponents.items()}
    spans = {symbol: range((lowest[symbol] + 1) // 2, max(found) // 2 + 1) for symbol, found in exponents.items()}
    basis, count = _monomials(spans, (min(degrees) + 1) // 2, max(degrees) // 2), -1
    while len(basis) != count:
        products = {tuple(sorted(a + b)) for a, b in itertools.combinations(basis, 2)}.union(support)
        basis, count = [b for b in basis if tuple(sorted(b + b)) in products], len(basis)
    return basis


def gram_bases(context: Context, fact: Fact, count: int) -> tuple[list[list[Monomial]], list[list[Monomial]]]:
    """The monomials of the squares in each si, and those of each qj, in ``count`` indeterminates."""
    symbols, degree = range(FIRST_INDETERMINATE, FIRST_INDETERMINATE + count), fact.degree
    if degree is None:
        return [_possible_monomials(fact.p.collected(symbols.__contains__))], []

    def beside(g: Polynomial, divisor: int) -> list[Monomial]:
        degrees = [len(b) for b, a in g.collected().items() if context.constants.sign(a)]
        most = (degree - max(degrees)) // divisor if degrees else -1
        basis = _monomials(dict.fromkeys(symbols, range(most + 1)), 0, most)
        bases = 1 + len(fact.inequalities) + len(fact.equations)
        at_most(bases * len(basis) * (60 + most), MOST_WORDS, "the size of the bases")
        return basis

    return [beside(g, 2) for g in (ONE, *fact.inequalities)], [beside(h, 1) for h in fact.equations]


def gram(context: Context, number: Any, flips: Any, count: int) -> None:
    """New variables for the coefficients of the qj and for the Gram matrices of the si, which must add up to p.

    Each flip changes the signs of some indeterminates, and must fix the data. The average over all flips is a solution
    too, with more squares, and has no entry between two monomials that a flip tells apart.
    """
    fact, symbols = context.fact(number, SQUARES), range(FIRST_INDETERMINATE, FIRST_INDETERMINATE + count)
    at_most(len(read_list(flips, "the flips")) * count, MOST_WORDS // 8, "the size of the flips")
    flipped = [{symbols[k] for k in read_indices(flip, count)} for flip in flips]

    def parities(b: Monomial) -> list[int]:
        return [sum(symbol in flip for symbol in b) % 2 for flip in flipped]

    is_fixed = not any(any(parities(b)) for g in (fact.p, *fact.inequalities, *fact.equations) for b in g.terms)
    require(is_fixed and (fact.rank is None or not flips), "flips that fix the data, and no bound on the squares")
    bases, cofactor_bases = gram_bases(context, fact, count)
    cofactors = ((h, b) for h, basis in zip(fact.equations, cofactor_bases) for b in basis)
    products, entries, size = [[product_of(*context.new_variables(1), *b), h] for h, b in cofactors], [], 0
    for g, basis in zip((ONE, *fact.inequalities), bases):
        classes = list(map(parities, basis))
        for i, j in ((a, b) for b in range(len(basis)) for a in range(b + 1) if classes[a] == classes[b]):
            entries.append(((size + i, size + j), entry := product_of(*context.new_variables(1))))
            products.append([entry * product_of(*basis[i], *basis[j]), rational(1 if i == j else 2), g])
        size += len(basis)
    coefficients = (total(products) - fact.p).collected(symbols.__contains__)
    equations = [Fact(EQUAL, coefficients[b]) for b in sorted(coefficients)]
    context.add_in_place_of(number, [Fact(SEMIDEFINITE, matrix=Matrix(size, entries), rank=fact.rank), *equations])


def affine_needs(context: Context) -> tuple[list[Polynomial], dict[int, Matrix]]:
    """The needed equations and matrices. They and the objective must be affine, and nothing else may be needed."""
    require(all(p.degree_in_variables() <= 1 for p in context.needed_polynomials()), "an affine problem")
    facts = {number: context.facts[number] for number in sorted(context.needed)}
    matrices = {number: context.semidefinite(number)[0] for number, fact in facts.items() if fact.relation != EQUAL}
    return [fact.p for fact in facts.values() if fact.relation == EQUAL], matrices


def lift(context: Context, variables: Any, values: Any, inner: Any) -> None:
    """Drop the rows on which a direction makes the matrices grow. It must change nothing else.

    Far along it, a matrix is semidefinite if the rest is definite, as it is after a small step towards a definite
    ``inner`` point. With no such point, the entries across must be free to vanish while the rest stays as it is.
    """
    direction, (equations, matrices) = context.values(variables, values, context.number), affine_needs(context)
    constants, kept, across = context.constants, [context.objective, *equations], []

    def along(p: Polynomial, step: dict[int, Polynomial] = direction) -> Polynomial:
        return constants.reduced(total([a, step.get(b[0], ZERO)] for b, a in p.collected().items() if b))

    require(not any(map(along, kept)), "the objective and the equations to stay")
    for number, M in matrices.items():
        require(context.semidefinite(number)[1] == M.size, "a problem with no rank bound")
        require_definite((D := M.mapped(along)).principal(list(D.columns)), constants)
        rest = M.principal([i for i in range(M.size) if i not in D.columns])
        kept += rest.entries.values()
        across += [p for (i, j), p in M.entries.items() if (i in D.columns) != (j in D.columns)]
        if D.entries:
            context.add_in_place_of(number, [Fact(SEMIDEFINITE, matrix=rest)])
    if inner is None:
        powers = [(FIRST_CONSTANT,) * k for k in range(max(constants.roots.get(FIRST_CONSTANT, [1])))]
        at_most(len(powers) ** 2 * context.variables, MOST_WORDS // 32, "the size of a step")
        shifts = range(context.variables, (1 + len(powers)) * context.variables)
        terms = iter(map(product_of, shifts))  # a step has an unknown for each power of c0, if that is a root
        step = {v: total([next(terms), product_of(*b)] for b in powers) for v in range(context.variables)}
        wanted = [*(along(p, step) for p in kept), *(p + along(p, step) for p in across)] if across else []
        solution = solved(context, (a for p in wanted for a in p.powers_of(FIRST_CONSTANT).values()), shifts)
        require(not any(constants.reduced(p.substituted(solution)) for p in wanted), "free entries across")
    else:
        listed, coordinates = read_list(inner, "an inner point", 2)
        given = context.values(listed, coordinates, context.number)
        point, context.is_exact = dict.fromkeys(range(context.variables), ZERO) | given, False
        require(not any(constants.sign(p.substituted(point)) for p in equations), "equations that hold inside")
        for M in matrices.values():
            require_definite(M.mapped(lambda p: p.substituted(point)), constants)
