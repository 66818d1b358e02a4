"""The pieces of a certificate, to and from JSON values. Text is matched against patterns and never evaluated."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

from ..algebra.pencil import Pencil
from ..algebra.real.orbits import Orbit
from ..algebra.real.reals import Root
from ..algebra.rings import QQ, ZZ, Number, Polynomial, QQt, Rational, Ring, Vector, exact, matrix, vector
from ..errors import InputError
from ..kernel.limits import Rejected
from ..programs.charts.chart import Chart
from ..programs.charts.krawczyk import Box
from ..programs.duality import Dual
from ..programs.gram import Exponents, Terms
from ..programs.limits import MAX_SIZE, MAX_VARIABLES, check_size
from ..programs.program import Program
from ..programs.statement import Statement

_RATIONAL = re.compile(r"(-?[0-9]+)(?:/([0-9]*[1-9][0-9]*))?")
MAX_EXPONENT = 10_000  # of a variable


class FalseClaim(Rejected):
    """The certificate is well formed, but describes something that does not exist."""


def malformed(what: str) -> InputError:
    """The error for text that is not a certificate."""
    return InputError(f"malformed certificate: {what}")


def fields(data: Any, where: str, *keys: str) -> list[Any]:
    """The values of an object with exactly these keys."""
    if not isinstance(data, dict) or set(data) != set(keys):
        raise malformed(f"{where} must be an object with the keys {', '.join(keys)}")
    return [data[key] for key in keys]


def items(data: Any, where: str, length: int | None = None) -> list[Any]:
    """A list, of the given length."""
    if not isinstance(data, list) or length not in (None, len(data)):
        raise malformed(f"{where} must be a list" + ("" if length is None else f" of length {length}"))
    return data


def index(data: Any, where: str, most: int) -> int:
    """An integer from 0 to ``most``."""
    if type(data) is not int or not 0 <= data <= most:
        raise malformed(f"{where} must be an integer from 0 to {most}")
    return data


def rational(data: Any, where: str) -> Rational:
    """A rational number from a string such as "-3/4"."""
    match = _RATIONAL.fullmatch(data) if isinstance(data, str) else None
    if match is None:
        raise malformed(f'{where} must hold exact numbers as strings such as "-3/4"')
    return ZZ(match[1], 10) / ZZ(match[2] or "1", 10)


def rationals(data: Any, where: str, length: int | None = None) -> list[Rational]:
    """A list of rational numbers."""
    return [rational(a, where) for a in items(data, where, length)]


def write_number(a: Number) -> str | list[str]:
    """A rational number, or an element of a number field as a polynomial in the generator, by its coefficients."""
    return str(a) if (a := exact(a)).parent() is QQ else texts(a.list())


def read_number(data: Any, ring: Ring, where: str) -> Number:
    """The inverse."""
    if isinstance(data, list) and ring is not QQ:
        return exact(ring(QQt(rationals(data, "an element of the field"))))
    return rational(data, where)


def texts(values: Sequence[Rational]) -> list[str]:
    """Rational numbers as strings."""
    return [str(a) for a in values]


def names(data: Any) -> tuple[str, ...]:
    """The names of the variables."""
    if not all(isinstance(name, str) for name in items(data, "variables")) or len(data) > MAX_VARIABLES:
        raise malformed(f"variables must be at most {MAX_VARIABLES} strings")
    if len(set(data)) != len(data):
        raise malformed("two variables have the same name")
    return tuple(data)


def read_statement(data: Any) -> Statement:
    """A problem, with the user's own objective."""
    keys = ("variables", "objective", "maximize", "matrix", "rank", "constraints", "equations")
    optional = ["constraint_ranks"] if isinstance(data, dict) and "constraint_ranks" in data else []
    variables, objective, maximize, A, rank, constraints, equations, *more = fields(data, "problem", *keys, *optional)
    n = len(names(variables))

    def pencil(given: Any) -> Pencil:
        size, listed = fields(given, "a matrix", "size", "entries")
        size, entries = index(size, "a size", MAX_SIZE), {}
        for entry in items(listed, "entries"):
            k, i, j, value = items(entry, "an entry", 4)
            entries[(index(k, "a variable's number", n), *read_place([i, j], size))] = rational(value, "entries")
        if len(entries) != len(listed):
            raise malformed("an entry of a matrix is given twice")
        return Pencil(size, n, entries)

    def function(given: Any, where: str) -> Vector:
        return vector(QQ, rationals(given, where, n + 1))

    if not isinstance(maximize, bool):
        raise malformed("maximize must be true or false")
    statement = Statement(
        pencil(A),
        function(objective, "objective") * (-1 if maximize else 1),
        None if rank is None else index(rank, "rank", MAX_SIZE),
        tuple(map(pencil, items(constraints, "constraints"))),
        tuple(function(equation, "an equation") for equation in items(equations, "equations")),
        maximize,
        names(variables),
        _read_constraint_ranks(more[0], len(constraints)) if more else (),
    )
    check_size(statement)
    return statement


def _read_constraint_ranks(data: Any, count: int) -> tuple[tuple[int, int], ...]:
    pairs = [items(pair, "a rank bound", 2) for pair in items(data, "constraint_ranks")]
    bounds = {index(k, "a constraint's number", count - 1): index(r, "a rank", MAX_SIZE) for k, r in pairs}
    if len(bounds) != len(pairs):
        raise malformed("a constraint has two rank bounds")
    return tuple(sorted(bounds.items()))


def read_place(data: Any, size: int) -> tuple[int, int]:
    """A place i <= j of a symmetric matrix."""
    i, j = items(data, "a place", 2)
    return index(i, "a row", index(j, "a column", size - 1)), j


def write_numbers(root: Root) -> dict[str, Any]:
    """Real algebraic numbers: fractions, or polynomials in one root of a polynomial over a common denominator."""
    values = root.rationals()
    if values is not None:
        return {"rational": texts(values)}
    denominator, *numerators = (texts(f.list()) for f in root.orbit.homogeneous)
    low, high = root.isolating_interval()
    return {
        "polynomial": texts(root.orbit.q.list()),
        "interval": texts([low, high]),
        "denominator": denominator,
        "numerators": numerators,
    }


def read_numbers(data: Any, length: int) -> Root:
    """The inverse of :func:`write_numbers`. The interval must hold exactly one root, and none at its ends."""
    if isinstance(data, dict) and "rational" in data:
        return Root.rational(rationals(fields(data, "numbers", "rational")[0], "rational", length))
    keys = ("polynomial", "interval", "denominator", "numerators")
    q, interval, denominator, numerators = fields(data, "numbers", *keys)

    def polynomial(given: Any) -> Polynomial:
        return QQt(rationals(given, "the coefficients of a polynomial"))

    q, (low, high) = polynomial(q), rationals(interval, "interval", 2)
    homogeneous = [polynomial(f) for f in [denominator, *items(numerators, "numerators", length)]]
    if q.degree() < 1 or q.gcd(homogeneous[0]).degree() > 0 or not (low < high and q(low) and q(high)):
        raise FalseClaim
    found = []
    for root in (root for orbit in Orbit.split(q, homogeneous) for root in Root.all_of(orbit)):
        bits = 64
        while root.low <= low <= root.high or root.low <= high <= root.high:
            root.parameter(bits := 2 * bits)
        found += [root] if low < root.low and root.high < high else []
    if len(found) != 1:
        raise FalseClaim
    return found[0]


def read_dual(data: Any, statement: Statement, with_point: bool) -> Dual:
    """The places of the nonzero entries of Z, and the numbers."""
    listed, numbers = fields(data, "dual", "places", "numbers")
    places = tuple(read_place(place, statement.lmi.size) for place in items(listed, "places"))
    if len(set(places)) != len(places):
        raise malformed("a place of the dual matrix is given twice")
    return Dual(places, read_numbers(numbers, statement.n * with_point + len(places)))


def read_box(data: Any, statement: Statement) -> Box:
    """A real box, with what is needed to rebuild its equations."""
    keys = ("subspace", "critical_for", "pivots", "centre", "radii")
    subspace, objective, pivots, centre, radii = fields(data, "box", *keys)
    rows = items(subspace, "subspace", statement.n)
    width = len(items(rows[0], "subspace")) if rows else 0
    if not 2 <= width <= statement.n + 1:
        raise malformed("the subspace of a box must have a dimension from 1 to the number of variables")
    origin = matrix(QQ, [[1] + [0] * (width - 1), *(rationals(row, "subspace", width) for row in rows)])
    program = Program(statement, origin)
    if objective is not None:
        program = program.restated(objective=vector(QQ, rationals(objective, "critical_for", statement.n + 1)))
    pivots = [[index(i, "a pivot", MAX_SIZE) for i in items(part, "pivots")] for part in items(pivots, "pivots")]
    centre = rationals(centre, "centre")
    radii = rationals(radii, "radii", len(centre))
    fitting = (len(set(part) & set(range(size))) == len(part) for part, size in zip(pivots, program.sizes))
    solves_equations = (statement.equation_matrix() * program.map).is_zero()
    if len(pivots) != len(program.blocks) or not all(fitting) or not solves_equations:
        raise FalseClaim
    chart = Chart(program, pivots, objective is not None)
    if not chart.active or not chart.unknowns == chart.equations == len(centre) or min(radii) <= 0:
        raise FalseClaim
    return Box(chart, centre, [QQ.zero()] * len(centre), radii)


def read_monomials(data: Any, n: int) -> list[Exponents]:
    """A list of distinct monomials in ``n`` variables."""
    listed = (items(e, "a monomial", n) for e in items(data, "monomials"))
    found = [tuple(index(k, "an exponent", MAX_EXPONENT) for k in exponents) for exponents in listed]
    if len(set(found)) != len(found):
        raise malformed("a monomial is given twice")
    return found


def read_terms(data: Any, n: int) -> Terms:
    """A polynomial, from pairs of exponents and a coefficient."""
    pairs = [items(pair, "a term", 2) for pair in items(data, "terms")]
    terms = zip(read_monomials([e for e, _ in pairs], n), (rational(a, "terms") for _, a in pairs))
    return {exponents: a for exponents, a in terms if a}
