"""The rules that show that numbers exist, and that a point is feasible."""

import contextlib
import math
from collections import defaultdict
from fractions import Fraction
from typing import Any

from .constants import Constants
from .deductions import combination
from .facts import EQUAL, INTEGER, NONNEGATIVE, POSITIVE, SEMIDEFINITE, SIGNS, Context
from .limits import MOST_BITS, MOST_WORDS, Rejected, Undecided, at_most, expect, require
from .matrices import Column, Matrix, is_plainly_definite, semidefinite_pivots
from .polynomials import LARGE, ONE, ZERO, Polynomial, product_of, rational, total
from .reading import read_columns, read_count, read_index, read_indices, read_list, read_number, read_polynomial

Value = tuple[Polynomial, Polynomial]  # of the objective: a numerator, and a positive denominator
_SPARE_BITS = 32  # of the rounded Jacobian, beyond those by which the centre is finer than the radii


def root(context: Context, p: Any, low: Any, high: Any) -> None:
    """A new constant, between two ends at which its polynomial has opposite signs."""
    polynomial = read_polynomial(p, {"c": len(context.constants.ends) + 1})
    context.constants.add_root(polynomial, read_number(low), read_number(high))


def zero(context: Context, multiples: Any) -> None:
    """Note that a sum of multiples [polynomial, k] of the equations of constants vanishes."""
    pairs = [read_list(pair, "a multiple", 2) for pair in read_list(multiples, "the multiples")]
    p = combination(context, [[weight, ["equation", k]] for weight, k in pairs]).p
    context.constants.note_zero(p)


def critical(context: Context, variables: Any, target: Any, terms: Any, centre: Any, margin: Any) -> None:
    """New constants, near m 2^e for each [m, e] of the centre, where the gradient of the target minus the terms is 0.

    The first ones stand for the listed variables, and the other variables are 0. The terms may use the later ones.
    """
    constants, listed, radii = context.constants, read_indices(variables, context.variables), {}
    bits = read_count(margin, "the margin", MOST_BITS) + _SPARE_BITS
    at_most(len(read_list(centre, "a centre")) ** 2 * (4 + bits // 60), MOST_WORDS, "the size of a Jacobian")
    require(len(listed) <= len(centre), "a constant for each variable")
    for mantissa, exponent in (read_list(coordinate, "a coordinate", 2) for coordinate in centre):
        expect(type(exponent) is int, "an exponent must be an integer")
        at_most(abs(exponent), MOST_BITS // 16, "the exponent of a coordinate")
        middle = read_number(mantissa) * Fraction(2) ** exponent
        radii[constants.add(middle, middle)] = Fraction(2) ** (exponent + margin)
    f = context.objective if target is None else context.polynomial(target)
    f = f - combination(context, terms, is_signed=False).p
    gradient = f.substituted(dict.fromkeys(f.variables(), ZERO) | dict(zip(listed, map(product_of, radii)))).gradient()
    equations = {symbol: gradient.get(symbol, ZERO) for symbol in radii}
    _require_solution(constants, list(equations.values()), radii, bits)
    constants.equations.update(equations)
    for equation in equations.values():
        constants.note_zero(equation)


def _require_solution(constants: Constants, F: list[Polynomial], radii: dict[int, Fraction], bits: int) -> None:
    """Widen some constants from their centres by their radii, and show that the square system F has a zero there.

    Measure the unknowns u in their radii. Let the least singular value of a matrix J be over |F(0)| + |F'(u) - J| for
    all |u| <= 1. Then u - J^-1 F(u) maps that ball into itself, and contracts it. Its fixed point is a zero.
    Here J is the rounded Jacobian, and the sum of all ``errors`` bounds both norms.
    """
    residuals = [rational(max(map(abs, constants.interval(p)))) for p in F]
    for symbol, radius in radii.items():
        constants.add(constants.ends[symbol][0] - radius, constants.ends[symbol][0] + radius, symbol)
    least, columns, errors = min(radii.values(), default=Fraction(1)), defaultdict(list), 0
    stretches = {symbol: int(radius / least) for symbol, radius in radii.items()}  # they are powers of two
    for i, (p, residual) in enumerate(zip(F, residuals)):
        slopes = {symbol: slope for symbol, slope in p.gradient().items() if symbol in radii}
        balls, scale = constants.enclosed(list(slopes.values()))
        row = [(symbol, a * stretches[symbol], r * stretches[symbol]) for symbol, (a, r) in zip(slopes, balls)]
        length = max((a.bit_length() for _, a, _ in row), default=0)
        # The equation is multiplied by scale * 2^(bits - length) / least, so that its row of J has that many bits.
        errors += math.ceil(residual.coefficient() * scale * 2**bits / (least * 2**length))
        for symbol, a, r in row:
            columns[symbol].append((i, a << bits >> length))
            errors += (r << bits >> length) + 2  # for the two roundings
    square = [[0] * i + [-(errors**2)] for i in range(len(F))]  # it becomes J J^T - errors^2 I
    for column in columns.values():
        for k, (i, a) in enumerate(column):
            for j, b in column[: k + 1]:
                square[i][j] += a * b
    if not is_plainly_definite(square, []):
        raise Undecided("the box is not shown to hold a solution")


def _require_kernel(M: Matrix, rows: list[int], U: list[Column], constants: Constants) -> None:
    """That M U = 0, for columns U that are lower triangular on these rows.

    Only the entries on and below that diagonal need be known to vanish: U^T M U is then triangular and symmetric, so
    zero. A complex vector gives a pair of real columns. Their block of U^T M U is skew, and so zero too.
    """
    require(len(U) == len(rows), "a row for each column of the kernel")
    position, products = {row: k for k, row in enumerate(rows)}, list(map(M.times, U))

    def starts_pair(j: int) -> bool:
        if j + 1 == len(U) or rows[j + 1] in U[j] or U[j + 1].get(rows[j + 1]) != U[j][rows[j]]:
            return False
        return products[j].get(rows[j + 1], ZERO) == -products[j + 1].get(rows[j], ZERO)

    excused = None  # the row of an entry that is not tested, if this column starts a pair
    for j, u in enumerate(U):
        require(constants.sign(u.get(rows[j], ZERO)) and all(position.get(i, j) >= j for i in u), "a triangular kernel")
        excused = rows[j + 1] if excused is None and starts_pair(j) else None
        tested = (p for i, p in products[j].items() if position.get(i, j) >= j and i != excused)
        require(not any(map(constants.sign, tested)), "columns of the kernel")


def _rank(M: Matrix, constants: Constants) -> int:
    """The rank of a matrix for large T. It must be semidefinite."""
    if max((monomial.count(LARGE) for p in M.entries.values() for monomial in p.terms), default=0) == 1:
        with contextlib.suppress(Rejected):  # a short cut: if A and B are semidefinite, A + T B is like A + B
            semidefinite_pivots(M.mapped(lambda p: p.powers_of(LARGE).get(0, ZERO)), constants)
            semidefinite_pivots(M.mapped(lambda p: p.powers_of(LARGE).get(1, ZERO)), constants)
            M = M.mapped(lambda p: p.substituted({LARGE: ONE}))
    return len(semidefinite_pivots(M, constants))


def point(context: Context, variables: Any, numerators: Any, denominator: Any, kernels: Any) -> Value:
    """The objective at a point where all needed facts hold, for all large T. Variables that are not listed are 0.

    A factored matrix holds through the facts of its factor, unless a kernel is given for it.
    """

    def read(data: Any) -> Polynomial:
        return read_polynomial(data, {"c": len(constants.ends), "T": 1})

    def cleared(p: Polynomial, degree: int) -> Polynomial:
        """The value times the denominator to that power."""
        terms = p.collected().items()
        return total([a, *(values.get(v, ZERO) for v in b), *[divisor] * (degree - len(b))] for b, a in terms)

    constants = context.constants
    values, divisor = context.values(variables, numerators, read), read(denominator)
    require(constants.sign(divisor) > 0, "a positive denominator")
    listed = [read_list(item, "a kernel", 3) for item in read_list(kernels, "the kernels")]
    given = {read_index(number, len(context.facts)): kernel for number, *kernel in listed}
    goals = [k for need in context.needed for k in ([need] if need in given else context.factored.get(need, [need]))]
    for number in goals:
        if number in given or context.facts[number].relation == SEMIDEFINITE:
            (M, rank), (rows, U) = context.semidefinite(number), given.get(number, ([], []))
            degree = max((p.degree_in_variables() for p in M.entries.values()), default=0)
            M = Matrix(M.size, ((place, cleared(p, degree)) for place, p in M.entries.items()))
            _require_kernel(M, rows := read_indices(rows, M.size), read_columns(U, M.size, read), constants)
            rest = M.principal(sorted(M.columns.keys() - set(rows)))
            require(_rank(rest, constants) <= rank, f"the rank bound of fact {number} to hold at the point")
        elif (fact := context.fact(number, INTEGER, *SIGNS)).relation == INTEGER:  # T may be taken to be an integer
            value = constants.reduced(cleared(fact.p, fact.p.degree_in_variables()))
            require(divisor == ONE and value.denominator == 1 and value.symbols() <= {LARGE}, "an integer")
        else:
            allowed = {EQUAL: [0], NONNEGATIVE: [0, 1], POSITIVE: [1]}[fact.relation]
            require(constants.sign(cleared(fact.p, fact.p.degree_in_variables())) in allowed, f"fact {number} to hold")
    degree = context.objective.degree_in_variables()
    return cleared(context.objective, degree), divisor**degree
