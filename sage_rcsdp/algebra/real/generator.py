"""Polynomials over the field of the data, for engines that only know the rationals.

The generator becomes the last variable, with its polynomial as one more equation. The solutions are then those of all
conjugates of the data, and the value of that variable tells which is which.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from ..pencil import Pencil
from ..rings import QQ, Ideal, Number, Polynomial, PolynomialRing, Ring
from ..sparse import Sparse
from .field import Field
from .orbits import Orbit
from .reals import Root


def ring_with_generator(field: Field, *groups: tuple[str, int]) -> Ring:
    """The rational polynomial ring with the given number of variables of each name, and then the generator."""
    names = [f"{name}{i + 1}" for name, count in groups for i in range(count)]
    if not field.is_rational:
        names.append("w")
    return PolynomialRing(QQ, len(names), names)


def equation_of(field: Field, ring: Ring) -> list[Polynomial]:
    """The equation of the generator, or none for the rationals."""
    return [] if field.generator is None else [ring(field.generator.orbit.q(ring.gens()[-1]))]


def constant(a: Number, field: Field, ring: Ring) -> Any:
    """A number, as a polynomial in the generator."""
    return a if field.is_rational else field.ring(a).polynomial()(ring.gens()[-1])


def over_rationals(f: Polynomial, field: Field, ring: Ring) -> Polynomial:
    """A polynomial over the field, whose variables become the first of the ``ring``."""
    if field.is_rational:
        return f
    padding, terms = (0,) * (ring.ngens() - f.parent().ngens() - 1), {}
    for exponents, a in f.dict().items():
        terms.update({(*exponents, *padding, j): c for j, c in enumerate(field.ring(a).list())})
    return ring(terms)


def over_field(f: Polynomial, field: Field, ring: Ring) -> Polynomial:
    """The inverse, for a ``ring`` over the field with the other variables."""
    return f if field.is_rational else ring(f(*ring.gens(), ring(field.ring.gen())))


def own_roots(orbit: Orbit, field: Field, position: int = -1) -> list[Root]:
    """The real points at which the coordinate ``position`` is the generator itself."""
    roots = Root.all_of(orbit)
    if field.is_rational:
        return roots
    k = position % orbit.n
    return [root for root in roots if field.ring.is_generator(root.part(k, k + 1))]


def coordinates(orbit: Orbit, field: Field, start: int, stop: int) -> Orbit:
    """As :meth:`Orbit.part`, but the generator stays."""
    generator = () if field.is_rational else orbit.homogeneous[-1:]
    return Orbit(orbit.q, (*orbit.part(start, stop).homogeneous, *generator))


def rational_pencil(pencil: Pencil, orbit: Orbit, field: Field) -> tuple[Orbit, Pencil]:
    """Points and a rational pencil that have the matrices which a pencil over the field has on an orbit."""
    if field.is_rational:
        return orbit, pencil
    entries = field.mapped(orbit, Sparse([{0: QQ.one()}, *pencil.flattened().rows], orbit.n + 1))
    return entries, Pencil.general(pencil.size)


def eliminate_over(
    field: Field, eliminate: Callable[..., Ideal], ring: Ring, equations: list[Polynomial], kept: int
) -> Ideal:
    """The result of an engine that eliminates all but the first ``kept`` variables, but the generator is kept too."""
    if field.is_rational:
        return eliminate(ring, equations, kept)
    *names, last = ring.variable_names()
    moved = PolynomialRing(QQ, ring.ngens(), [*names[:kept], last, *names[kept:]])
    return eliminate(moved, [moved(f) for f in equations], kept + 1)


def polynomials_of(orbit: Orbit, ring: Ring) -> list[Polynomial]:
    """A parametrization (q, q0, ..., qn) over a field, of the points of an orbit that go with its generator."""
    if ring is QQ:
        return [orbit.q, *orbit.homogeneous]
    q, *homogeneous, last = (f.change_ring(ring) for f in (orbit.q, *orbit.homogeneous))
    q = q.gcd(last - ring.gen() * homogeneous[0])
    return [q, *(f % q for f in homogeneous)]
