"""Quadrics as Sage's polynomials, and the size of their variety, measured modulo a prime."""

from __future__ import annotations

import functools
from collections.abc import Iterator, Sequence
from math import prod
from typing import Any

from ...algebra import modular
from ...algebra.pencil import triangle
from ...algebra.real import fields
from ...algebra.real.field import RATIONALS, Field
from ...algebra.real.generator import equation_of, over_rationals, ring_with_generator
from ...algebra.real.orbits import Orbit
from ...algebra.rings import Polynomial, PolynomialRing, QQt, Ring, ZZt, matrix
from ...engines import finite, msolve, singular
from ...errors import LimitError
from ...programs.charts.chart import array
from ...programs.options import ALGEBRAIC_DEGREE, Options
from ...programs.program import Program
from ...programs.quadrics.lagrange import Lagrange
from ...runtime.rivals import Rival
from ..critical.minors import ring_of

#: Singular works some hundred times longer over the rationals than modulo a prime, where this is its time in seconds.
MEASURING_SECONDS = 10.0
_MOST_COUNTED = 256  # solutions; msolve takes seconds for so many
_QUICK_UNKNOWNS = 10  # so few quadrics are measured sooner than a process starts


def is_dense(program: Program) -> bool:
    """Whether most entries depend on most variables."""
    return 2 * sum(len(A.entries) for A in program.pencils) > (program.n + 1) * sum(map(triangle, program.sizes))


def lagrange_equations(system: Lagrange) -> tuple[Ring, list[Polynomial]]:
    """The ring of the unknowns z, and the equations."""
    field = system.program.field
    unknowns = PolynomialRing(field.ring, system.unknowns, [f"z{k + 1}" for k in range(system.unknowns)]).gens()
    ring = ring_with_generator(field, ("z", system.unknowns))
    return ring, [over_rationals(f, field, ring) for f in system.residual(array(unknowns))] + equation_of(field, ring)


def pieces(equations: list[Polynomial]) -> Iterator[list[Polynomial]]:
    """Systems whose solutions together are those of the equations: one for each factor of a quadric that factors."""
    linear = [f for f in equations if f.degree() == 1]
    basis = list(singular.groebner(linear[0].parent(), linear).gens()) if linear else []
    curved = [g for f in equations if f.degree() != 1 and (g := f.reduce(basis) if basis else f)]
    if any(f.is_constant() for f in basis + curved):
        return
    if any(f.degree() == 1 for f in curved):
        yield from pieces(basis + curved)
        return
    for k, f in enumerate(curved):
        factors = f.factor() if f.degree() == 2 else None
        if factors is not None and factors[0][0].degree() == 1 and factors.value() == f:
            for g, _ in factors:
                yield from pieces([*basis, g, *curved[:k], *curved[k + 1 :]])
            return
    yield basis + curved


def _degree(exponents: Any, field: Field) -> int:
    """Of a monomial. The generator of the data is a constant, and so does not count."""
    return int(sum(exponents) - (0 if field.is_rational else tuple(exponents)[-1]))


def _total_degree(f: Polynomial, field: Field) -> int:
    return max(_degree(e, field) for e in f.exponents())


def is_projectively_empty(ring: Ring, equations: list[Polynomial], field: Field = RATIONALS) -> bool:
    """Try to prove that there is no solution, not even at infinity. One prime can show that."""
    larger, degrees = ring_of(("v", ring.ngens() + 1)), (_total_degree(f, field) for f in equations)
    forms = [larger({(*e, d - _degree(e, field)): a for e, a in f.dict().items()}) for f, d in zip(equations, degrees)]
    return len(equations) > ring.ngens() and singular.has_no_projective_point(larger, forms)


def by_bezout(
    ring: Ring, equations: list[Polynomial], options: Options, field: Field = RATIONALS
) -> finite.Solutions | None:
    """A proved list that holds all solutions, if the first equations have as many as the product of their degrees.

    By Bézout's theorem, n equations in n unknowns with so many isolated solutions have no others. That holds for each
    conjugate of the data.
    """
    count, own = ring.ngens() - (not field.is_rational), equation_of(field, ring)

    degree = functools.partial(_total_degree, field=field)
    chosen = sorted(filter(degree, equations), key=degree)[:count]
    square, number = chosen + own, prod(map(degree, chosen)) * int(field.ring.degree())
    if msolve.executable() is None or len(square) < ring.ngens() or number > min(options.limit(), _MOST_COUNTED):
        return None
    if singular.measure(ring, square) != (0, number):
        return None
    orbits = fields.distinct(finite.solve(ring, square).orbits)
    is_full = sum(orbit.degree() for orbit in orbits) == number
    return finite.Solutions(orbits, "msolve", True) if is_full and all(_is_simple(x, square) for x in orbits) else None


def _is_simple(orbit: Orbit, square: list[Polynomial]) -> bool:
    """Whether points solve the equations exactly, and the Jacobian is regular there, which a prime can show."""
    integral = [f * f.denominator() for f in square]
    if not all(orbit.vanishes(ZZt(homogenized(f, orbit.homogeneous, f.degree()))) for f in integral):
        return False
    point, variables = orbit.modular_point(), square[0].parent().gens()
    slopes = [finite.modular_values([f.derivative(x) for x in variables], point) for f in integral]
    return modular.rank(matrix(point[0].parent(), slopes)) == len(square)


def homogenized(f: Polynomial, w: Sequence[Polynomial], degree: int) -> Polynomial:
    """f at (w1/w0, w2/w0, ...), times w0 to a ``degree`` that is at least that of f."""
    terms = f.dict().items()
    values = (a * w[0] ** (degree - sum(e)) * prod(w[i + 1] ** k for i, k in e.sparse_iter()) for e, a in terms)
    return sum(values, QQt.zero())


def insist(ring: Ring, equations: Sequence[Polynomial], options: Options, task: str, remedy: str = "") -> int:
    """The dimension of a variety, as a guess. :class:`LimitError` if it has too many points, or that takes long."""
    if options.limit() > ALGEBRAIC_DEGREE or ring.ngens() <= _QUICK_UNKNOWNS:
        dimension, degree = singular.measure(ring, equations)
    else:
        with Rival(lambda: singular.measure(ring, equations)) as measuring:
            if not measuring.wait(MEASURING_SECONDS):
                raise LimitError(
                    f"the only route left is {task}, whose degree could not be measured in {MEASURING_SECONDS:g} s; "
                    f"pass max_degree=Infinity to try anyway{remedy}"
                )
            dimension, degree = measuring.result()
    if dimension == 0:
        options.insist(degree, task, remedy=remedy, is_measured=True)
    return dimension
