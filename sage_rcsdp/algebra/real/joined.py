"""A point whose coordinates come from several fields. Their compositum is only formed if it is asked for."""

from __future__ import annotations

import functools
from collections.abc import Sequence

from ...errors import LimitError
from ...runtime.invariants import broken
from ..pencil import Pencil
from ..polynomials import from_pari, irreducible_factors, to_pari
from ..rings import QQ, Ball, Matrix, Polynomial, QQt
from ..sparse import Sparse
from . import fields
from .orbits import Orbit
from .reals import RealVector, Root, apply_to_balls

#: Of a compositum. Three fifth roots take a second, and four take many minutes.
MOST_DEGREE = 250


class Joined(RealVector):
    """The image under an affine map of the ``parts``, one after another. ``ranks`` are known ranks of some pencils."""

    def __init__(self, parts: Sequence[RealVector], change: Sparse, ranks: Sequence[tuple[Pencil, int]] = ()) -> None:
        self.parts, self.change, self._ranks = list(parts), change, ranks
        self._exact: Root | None = None

    def balls(self, bits: int) -> list[Ball]:
        return apply_to_balls(self.change, [ball for part in self.parts for ball in part.balls(bits)], bits)

    def rank(self, pencil: Pencil) -> int:
        known = [rank for other, rank in self._ranks if other == pencil]
        return known[0] if known else super().rank(pencil)

    def is_exact(self) -> bool:
        return self._exact is not None

    def exact(self) -> Root:
        if self._exact is None:
            self._exact = functools.reduce(side_by_side, (part.exact() for part in self.parts)).mapped(self.change)
        return self._exact

    def mapped(self, change: Sparse | Matrix) -> RealVector:
        """The image keeps only the parts on which it depends, and so may lie in a far smaller field."""
        rows = (Sparse.of(change) * self.change).rows
        used = {column for row in rows for column in row}
        parts, columns, start = [], [0], 1
        for part in self.parts:
            own = range(start, start + len(part.balls(64)))
            start = own.stop
            if used.intersection(own):
                parts.append(part)
                columns += own
        numbers = {column: k for k, column in enumerate(columns)}
        smaller = Sparse(({numbers[column]: a for column, a in row.items()} for row in rows), len(columns))
        if len(parts) > 1:
            return Joined(parts, smaller)
        return (parts[0] if parts else Root.rational([])).mapped(smaller)


def side_by_side(first: Root, second: Root) -> Root:
    """The point with the coordinates of both, over the compositum of their fields.

    EXAMPLES::

        sage: from sage_rcsdp.algebra.real.joined import Orbit, Root, side_by_side
        sage: R.<t> = QQ[]
        sage: a, b = (Root.all_of(Orbit.of(q, [1, t]))[0] for q in (t^2 - 2, t^3 - 5))
        sage: point = side_by_side(a, b)
        sage: point.orbit.degree(), point.intervals(3)
        (6, [-1.414...?, 1.7...?])
    """
    roots = [fields.tidy(first), fields.tidy(second)]
    degrees = [root.orbit.degree() for root in roots]
    if min(degrees) > 1 and (degree := degrees[0] * degrees[1]) > MOST_DEGREE:
        raise LimitError(
            f"these numbers together may need a field of degree {degree} or more. Their digits need none, and the "
            "coordinates one by one need smaller ones"
        )
    candidates = []
    for q, generators in _composita(*(root.orbit.q for root in roots)):
        x = [_composed(f, t, q) for root, t in zip(roots, generators) for f in fields.power_basis(root.orbit)]
        candidates += Root.all_of(Orbit.of(q, [1, *x]))
    both = Joined(roots, Sparse.identity(1 + first.orbit.n + second.orbit.n))
    return candidates[fields.matching(candidates, both)]


def _composita(p: Polynomial, q: Polynomial) -> list[tuple[Polynomial, list[Polynomial]]]:
    """Each field that a root of p and a root of q generate: its polynomial, and the two roots there."""
    if p.degree() == 1 or q.degree() == 1:
        generators = [QQt(-QQ(f[0]) / f[1]) if f.degree() == 1 else QQt.gen() for f in (p, q)]
        return [(QQt(q if p.degree() == 1 else p), generators)]
    found = to_pari(p).polcompositum(to_pari(q), 1)
    result = [(from_pari(field[0]), [from_pari(field[k].lift().Pol()) for k in (1, 2)]) for field in found]
    # Distinct fields that the roots generate, of the right total degree, hold each pair of roots exactly once.
    are_roots = all(not _composed(f, t, modulus) for modulus, roots in result for f, t in zip((p, q), roots))
    are_fields = all(len(irreducible_factors(modulus)) == 1 for modulus, _ in result)
    are_generated = all((b + int(field[3]) * a - QQt.gen()) % m == 0 for (m, (a, b)), field in zip(result, found))
    are_all = sum(modulus.degree() for modulus in {m.monic() for m, _ in result}) == p.degree() * q.degree()
    if not (are_roots and are_fields and are_generated and are_all):
        raise broken("PARI's compositum of two fields to hold a root of each")
    return result


def _composed(f: Polynomial, t: Polynomial, modulus: Polynomial) -> Polynomial:
    """f(t), reduced at each step of Horner's rule."""
    return functools.reduce(lambda value, a: (value * t + a) % modulus, reversed(f.list()), QQt.zero())
