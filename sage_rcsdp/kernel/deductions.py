"""The rules that add facts: by an identity, by a new variable, or by cases. They all hold forwards."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any

from .constants import Constants
from .facts import EQUAL, INTEGER, NONNEGATIVE, POSITIVE, SIGNS, Context, Fact
from .limits import MOST_ROWS, at_most, expect, require
from .matrices import Column, Matrix, is_plainly_definite, semidefinite_pivots
from .polynomials import FIRST_CONSTANT, ONE, ZERO, Monomial, Polynomial, product_of, rational, total
from .problems import defining_facts, read_definition
from .reading import read_columns, read_index, read_list, read_matrix, read_number, read_polynomial, read_tagged

Cases = tuple[Fact, Fact]  # one of the two holds
_FACTORS = {"square": 1, "gram": 2, "pair": 2, "columns": 2, "gap": 1, "equation": 1}


def _integral(context: Context, data: Any) -> Polynomial:
    """A polynomial with integer coefficients in facts that say that something is an integer. So it is one."""
    shape = read_polynomial(data, {"f": len(context.facts)})
    require(shape.denominator == 1, "integer coefficients")
    return shape.substituted({number: context.fact(number, INTEGER).p for number in shape.symbols()})


def _paired(context: Context, kind: str, first: Any, second: Any) -> tuple[Polynomial, Matrix, list[Column]]:
    """The trace of M Z for a semidefinite fact M, and for Z >= 0 or Z = U U^T. Then M, and columns that span Z."""
    M = context.semidefinite(first)[0]
    if kind == "columns":
        U = read_columns(second, M.size, context.polynomial)
        return total([u[i], p] for u in U for i, p in M.times(u).items() if i in u), M, U
    Z = read_matrix(second, M.size, context.number)
    return M.paired(Z), M, [Z.columns[j] for j in semidefinite_pivots(Z, context.constants)]


def _factor(context: Context, data: Any) -> tuple[str, list[Polynomial]]:
    """The relation to zero of one factor of a term, and polynomials whose product it is."""
    if not isinstance(data, list):
        fact = context.fact(data, *SIGNS)
        return fact.relation, [fact.p]
    kind, items = read_tagged(data, "a factor that is no fact", _FACTORS)
    if kind == "equation":
        symbol = FIRST_CONSTANT - read_index(items[0], len(context.constants.equations))
        return EQUAL, [context.constants.equations[symbol]]
    if kind == "square":
        return NONNEGATIVE, [context.polynomial(items[0])] * 2
    if kind == "gap":  # no integer lies between 0 and 1
        return NONNEGATIVE, [p := _integral(context, items[0]), p - ONE]
    if kind == "gram":
        basis = dict(enumerate(map(context.polynomial, read_list(items[0], "a basis"))))
        semidefinite_pivots(Z := read_matrix(items[1], len(basis), context.number), context.constants)
        return NONNEGATIVE, [Z.congruent([basis])[0, 0]]
    return NONNEGATIVE, [_paired(context, kind, *items)[0]]


def combination(context: Context, terms: Any, is_signed: bool = True) -> Fact:
    """The sum of terms [weight, factor, ...], with its relation to zero. That means nothing unless it ``is_signed``."""
    relations = set()

    def product(term: Any) -> Sequence[Polynomial]:
        expect(read_list(term, "a term"), "a term must have a weight")
        weight, factors = context.polynomial(term[0]), [_factor(context, factor) for factor in term[1:]]
        kinds = {kind for kind, _ in factors}
        if is_signed and EQUAL not in kinds:
            require((sign := context.constants.sign(weight)) >= 0, "weights that are not negative")
            relations.add(POSITIVE if sign and NONNEGATIVE not in kinds else NONNEGATIVE)
        return [weight, *(p for _, polynomials in factors for p in polynomials)]

    p = total(map(product, read_list(terms, "the terms")))
    return Fact(POSITIVE if POSITIVE in relations else NONNEGATIVE if relations else EQUAL, p)


def _is_positive(context: Context, p: Polynomial) -> bool:
    """Whether a quadratic is positive everywhere. It is rejected if it can be negative.

    It is half of (x, 1)^T G (x, 1) for one symmetric G, and its minimum is half of the pivot of the last row.
    """
    require(p.degree_in_variables() <= 2, "an identity up to a remainder of degree at most 2")
    row = {symbol: k for k, symbol in enumerate(sorted(p.variables()))}
    at_most(last := len(row), MOST_ROWS, "the number of variables of a remainder")

    def place(b: Monomial) -> tuple[int, int]:
        return row[b[0]] if b else last, row[b[1]] if b[1:] else last

    if p.symbols() == row.keys():  # a short cut for rational coefficients, as in the leaves of a tree
        G = [[0] * (j + 1) for j in range(last + 1)]
        for (i, j), a in zip(map(place, p.terms), p.terms.values()):
            G[j][i] = 2 * a if i == j else a
        if is_plainly_definite(G, []):
            return True
    entries = ((place(b), a) for b, a in p.collected().items())
    matrix = Matrix(last + 1, (((i, j), a + a if i == j else a) for (i, j), a in entries))
    return last in semidefinite_pivots(matrix, context.constants)


def relation_of(context: Context, p: Polynomial, terms: Any) -> str:
    """The relation of p to zero, where p minus the sum of the terms is a quadratic that is nowhere negative."""
    known = combination(context, terms)
    remainder = context.constants.reduced((p - known.p).substituted(context.pins))
    if _is_positive(context, remainder) or known.relation == POSITIVE:
        return POSITIVE
    return NONNEGATIVE if remainder else known.relation


def derive(context: Context, data: Any, terms: Any) -> None:
    """A new fact about a polynomial; with none, about the sum of the terms."""
    p = ZERO if data is None else context.polynomial(data)
    context.add(combination(context, terms) if data is None else Fact(relation_of(context, p, terms), p))


def tight(context: Context, terms: Any) -> None:
    """Nonnegative terms that add up to zero all vanish. If u^T M u does, for a semidefinite M, then so does M u."""

    def vanishing(factor: Any) -> Iterator[Polynomial]:
        if not isinstance(factor, list):
            yield context.facts[factor].p
        elif factor[0] in ("pair", "columns"):
            _, M, U = _paired(context, *factor)
            yield from (p for u in U for p in M.times(u).values())

    constants = context.constants
    require(not constants.reduced(combination(context, terms).p.substituted(context.pins)), "terms that add up to 0")
    for weight, factor in [(context.polynomial(term[0]), term[1]) for term in terms if len(term) == 2]:
        if not weight.variables() and constants.sign(weight) > 0:
            for p in filter(constants.reduced, vanishing(factor)):
                context.add(Fact(EQUAL, p))


def define(context: Context, definition: Any, reasons: Any) -> None:
    """A new variable for a quotient, a root, an absolute value, a maximum or a minimum, where that is defined."""
    kind, parts = read_definition(definition, context.polynomial)
    conditions, facts = defining_facts(product_of(context.variables), kind, *parts)
    require_facts(context, conditions, reasons)
    context.new_variables(1)
    for fact in facts:
        context.add(fact)


def require_facts(context: Context, facts: list[Fact], reasons: Any) -> None:
    """Each fact follows from its own list of terms."""
    for fact, terms in zip(facts, read_list(reasons, "the reasons", len(facts))):
        shown = relation_of(context, fact.p, terms)  # whatever that is, it implies >= 0
        require(shown == fact.relation or fact.relation == NONNEGATIVE, "reasons that give each relation")


def _require_product(context: Context, number: Any, p: Polynomial, q: Polynomial) -> None:
    known = context.fact(number, EQUAL).p
    require(known.up_to_a_factor() == context.constants.reduced(p * q).up_to_a_factor(), "a multiple of the product")


def binary(context: Context, number: Any, data: Any) -> None:
    """If p (p - 1) = 0, then p is an integer."""
    _require_product(context, number, p := context.polynomial(data), p - ONE)
    context.add(Fact(INTEGER, p))


def either(context: Context, number: Any, first: Any, second: Any) -> Cases:
    """If p q = 0, then p = 0 or q = 0."""
    _require_product(context, number, p := context.polynomial(first), q := context.polynomial(second))
    return Fact(EQUAL, p), Fact(EQUAL, q)


def split(context: Context, data: Any) -> Cases:
    """Either p >= 0 or p < 0."""
    return Fact(NONNEGATIVE, p := context.polynomial(data)), Fact(POSITIVE, -p)


def branch(context: Context, data: Any) -> Cases:
    """An integer p has p <= 0 or p >= 1."""
    return Fact(NONNEGATIVE, -(p := _integral(context, data))), Fact(NONNEGATIVE, p - ONE)


def _require_small(J: Column, B: Matrix, y: Polynomial, r: Fraction, reach: Fraction, constants: Constants) -> None:
    """That y >= r (|J| R + l R^2), where Gershgorin's discs give l. Both sides are squared, to avoid a root."""

    def size(a: Polynomial) -> Fraction:
        return max(map(abs, constants.interval(a)))

    discs = (constants.interval(B[j, j])[1] + sum(size(u[i]) for i in u if i != j) for j, u in B.columns.items())
    room = constants.interval(y)[0] - r * reach**2 * max([Fraction(0), *discs])
    require(room >= 0 and room**2 >= (r * reach) ** 2 * sum(size(a) ** 2 for a in J.values()), "a lower penalty")


def ball(context: Context, variables: Any, values: Any, shape: Any, active: Any) -> Cases:
    """Either the objective is at least its value at the point, or the variables are outside the ball.

    Write x = x* + h in some units, and each active constraint as s = J h + h^T B h. Then f - f* = h^T Z h + sum y s.
    For |h| <= R let r >= 0, and for an inequality r s <= y. So y s >= r s^2 at a point that meets the constraint, and
    s^2 >= (J h)^2 / 2 - R^2 |B h|^2. Hence f >= f* if Z + sum r (J^T J / 2 - R^2 B^2) is semidefinite.
    """
    point, constants, shorts = context.values(variables, values, context.number), context.constants, Constants()
    at_most(len(point), MOST_ROWS, "the number of variables of a ball")
    *lists, radius, reach = read_list(shape, "the shape of a ball", 4)
    centre, units = (list(map(read_number, read_list(part, "a centre or units", len(point)))) for part in lists)
    radius, reach = read_number(radius), read_number(reach)
    require(0 <= radius <= reach and all(unit > 0 for unit in units), "positive units, and 0 <= radius <= reach")
    distance = total([rational(1 / u) * (product_of(v) - rational(c))] * 2 for v, c, u in zip(point, centre, units))
    require(constants.sign(rational((reach - radius) ** 2) - distance.substituted(point)) >= 0, "a longer reach")
    shift = {v: a + rational(unit) * product_of(v) for (v, a), unit in zip(point.items(), units)}

    def short(a: Polynomial) -> Polynomial:
        """A number as one symbol with an interval of its own, so that its products stay short."""
        return product_of(shorts.add(*constants.interval(a))) if (a := constants.reduced(a)).degree else a

    def expanded(p: Polynomial) -> tuple[Polynomial, Column, Matrix]:
        """The value, the gradient and the matrix of the quadratic part. Their rows are numbered as the variables."""
        require(p.degree_in_variables() <= 2 and p.variables() <= point.keys(), "quadratics in the listed variables")
        terms, half = p.substituted(shift).collected(), rational(Fraction(1, 2))
        entries = (((b[0], b[1]), short(a if b[0] == b[1] else half * a)) for b, a in terms.items() if len(b) == 2)
        return terms.get((), ZERO), {b[0]: a for b, a in terms.items() if len(b) == 1}, Matrix(len(point), entries)

    lagrangian, added = context.objective, defaultdict[tuple[int, int], Polynomial](lambda: ZERO)
    for number, multiplier, penalty in (read_list(item, "a constraint", 3) for item in read_list(active, "active")):
        fact, y, r = context.fact(number, *SIGNS), context.number(multiplier), read_number(penalty)
        value, slopes, B = expanded(fact.p)
        require(constants.sign(value) == 0 and r >= 0, "constraints that vanish at the point, and no negative penalty")
        J, lagrangian = {i: short(a) for i, a in slopes.items()}, lagrangian - y * fact.p
        if fact.relation != EQUAL:
            _require_small(J, B, short(y), r, reach, shorts)
        for weight, u in [(rational(r / 2), J), *((rational(-r * reach**2), u) for u in B.columns.values())]:
            for i, j in ((i, j) for i in u for j in u if i <= j):
                added[i, j] = total([[added[i, j]], [weight, u[i], u[j]]])
    _, slopes, Z = expanded(lagrangian)
    require(not any(map(constants.sign, slopes.values())), "a stationary point")
    entries = ((place, Z[place] + added[place]) for place in {*added, *Z.entries})
    semidefinite_pivots(Matrix(len(point), entries), shorts)
    excess = context.objective - expanded(context.objective)[0]
    return Fact(NONNEGATIVE, excess), Fact(NONNEGATIVE, distance - rational(radius**2))
