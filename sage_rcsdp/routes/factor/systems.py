"""Quadrics as Sage's polynomials, and the size of their variety, measured modulo a prime."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ...algebra.pencil import triangle
from ...algebra.rings import Polynomial, Ring
from ...engines import singular
from ...errors import LimitError
from ...programs.charts.chart import array
from ...programs.options import Options
from ...programs.program import Program
from ...programs.quadrics.lagrange import Lagrange
from ...runtime.rivals import Rival
from ..critical.minors import ring_of

#: Singular works some hundred times longer over the rationals than modulo a prime, where this is its time in seconds.
MEASURING_SECONDS = 10.0
_QUICK_UNKNOWNS = 10  # so few quadrics are measured sooner than a process starts


def is_dense(program: Program) -> bool:
    """Whether most entries depend on most variables."""
    return 2 * sum(len(A.entries) for A in program.pencils) > (program.n + 1) * sum(map(triangle, program.sizes))


def lagrange_equations(system: Lagrange) -> tuple[Ring, list[Polynomial]]:
    """The ring of the unknowns z, and the equations."""
    ring = ring_of(("z", system.unknowns))
    return ring, list(system.residual(array(ring.gens())))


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


def insist(ring: Ring, equations: Sequence[Polynomial], options: Options, task: str, remedy: str = "") -> int:
    """The dimension of a variety, as a guess. :class:`LimitError` if it has too many points, or that takes long."""
    if options.max_degree is not None or ring.ngens() <= _QUICK_UNKNOWNS:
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
