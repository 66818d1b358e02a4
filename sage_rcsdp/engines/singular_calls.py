"""Call the Singular library inside Sage, with no check.

Several of Sage's methods on ideals start an interactive Singular process, which could outlive an interrupted
computation, so Singular's functions are called directly.
"""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import Any

from sage.libs.singular.function import lib, singular_function
from sage.libs.singular.option import opt_ctx, opt_verb_ctx

from ..algebra.rings import QQ, Ideal, Polynomial, PolynomialRing, Ring

for _library in ("standard.lib", "primdec.lib"):
    lib(_library)

_function = functools.cache(singular_function)

# From version 4.4.1 on, ``std`` trusts a Hilbert series modulo 32003 unless the option ``pure_gb`` is set.
_HAS_SHORTCUT = _function("system")("version", ring=PolynomialRing(QQ, 2, "x")) >= 4410


def call(name: str, ideal: Ideal, *arguments: Any, standard: bool = False) -> Any:
    """One of Singular's functions. ``standard`` says that the ideal is given by a Gröbner basis."""
    ring, attributes = ideal.ring(), {ideal: {"isSB": 1}} if standard else None
    with opt_ctx(red_sb=True, red_tail=True, prot=False, deg_bound=0, mult_bound=0), opt_verb_ctx:
        if _HAS_SHORTCUT:
            _function("option")("pure_gb", ring=ring)
        return _function(name)(ideal, *arguments, ring=ring, attributes=attributes)


def ideal_of(ring: Ring, generators: Sequence[Polynomial]) -> Ideal:
    """The ideal with these generators, which may be none."""
    return ring.ideal([f for f in generators if f] or [ring.zero()])


def reduced_basis(algorithm: str, ring: Ring, generators: Sequence[Polynomial]) -> list[Polynomial]:
    """The monic reduced Gröbner basis, by ``std``, ``slimgb`` or ``stdfglm``."""
    return [f / f.lc() for f in call(algorithm, ideal_of(ring, generators)) if f]


def eliminated_basis(algorithm: str, ring: Ring, generators: Sequence[Polynomial], kept: int) -> list[Polynomial]:
    """The reduced basis of the polynomials of an ideal in the first ``kept`` variables, in the ring of those."""
    ordered = elimination_ring(ring, kept)
    return free_part(reduced_basis(algorithm, ordered, [ordered(f) for f in generators]), ordered, kept)


def elimination_ring(ring: Ring, kept: int) -> Ring:
    """The same variables, with the first ``kept`` moved to the end, and below all others in the order."""
    names = ring.variable_names()[kept:] + ring.variable_names()[:kept]
    order = f"degrevlex({len(names) - kept}),degrevlex({kept})"
    return PolynomialRing(ring.base_ring(), len(names), names, order=order)


def free_part(basis: Sequence[Polynomial], ordered: Ring, kept: int) -> list[Polynomial]:
    """The polynomials of an :func:`elimination_ring` that have only the kept variables, in the ring of those."""
    extra = ordered.ngens() - kept
    small = PolynomialRing(ordered.base_ring(), kept, ordered.variable_names()[extra:])
    free = [f for f in basis if not any(f.degrees()[:extra])]
    return [small({tuple(e)[extra:]: a for e, a in f.dict().items()}) for f in free]
