"""A set of conjugate algebraic points."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Sequence
from typing import Any

from ...errors import EngineError
from ...runtime.job import rng
from .. import linear, modular
from ..pencil import Pencil, unflatten
from ..polynomials import divides, inverse, irreducible_factors, primitive
from ..rings import GF, QQ, ZZ, Matrix, Polynomial, QQt, Rational, ZZt, matrix, pari
from ..sparse import Sparse
from . import roots

_POWER_BASIS_DEGREE = 4  # above it, dividing by the denominator makes the coefficients much longer
_LARGE_BLOCK = 20  # from here on, in a field of such a low degree, a rank is quicker over the rationals
_PRIME_BITS = 62
_PRIMES_PER_DEGREE = 100  # q has a root modulo one prime in deg q, or more often


class Orbit:
    """The points (q1(t)/q0(t), ..., qn(t)/q0(t)) at the roots of an irreducible polynomial q.

    ``q`` and ``homogeneous`` = (q0, ..., qn) have integer coefficients, q is primitive, the others have lower
    degree, and q0 is not zero.
    An identity with rational coefficients holds at all of these points or at none.
    """

    def __init__(self, q: Polynomial, homogeneous: Sequence[Polynomial]) -> None:
        self.q = q
        self.homogeneous = tuple(homogeneous)
        self.n = len(self.homogeneous) - 1
        self._ranks: list[tuple[Pencil, int]] = []

    def __reduce__(self) -> tuple[Any, ...]:
        return Orbit, (self.q, self.homogeneous)

    @staticmethod
    def of(q: Polynomial, homogeneous: Sequence[Polynomial]) -> Orbit:
        """The orbit of any rational polynomials with ``q`` irreducible and not dividing the first of the others."""
        q, parts = QQt(q), [QQt(f) for f in homogeneous]
        parts = [f % q if f.degree() >= q.degree() else f for f in parts]
        if q.degree() <= _POWER_BASIS_DEGREE and parts[0].degree() > 0:
            factor = inverse(parts[0], primitive(q))
            parts = [f * factor % q for f in parts]
        scale = common_denominator(parts)
        return Orbit(primitive(q), [(f * scale).numerator() for f in parts])

    @staticmethod
    def rational(x: Sequence[Rational]) -> Orbit:
        """The orbit of one rational point."""
        x = [QQ(a) for a in x]
        scale = common_denominator(x)
        return Orbit(ZZt.gen(), [ZZt(scale), *(ZZt((a * scale).numerator()) for a in x)])

    @staticmethod
    def split(q: Polynomial, homogeneous: Sequence[Polynomial]) -> list[Orbit]:
        """The orbits of a parametrization whose ``q`` may factor."""
        return [Orbit.of(f, homogeneous) for f in irreducible_factors(q)]

    def degree(self) -> int:
        """The number of roots of q."""
        return int(self.q.degree())

    def bits(self) -> int:
        """About how much room the parametrization takes."""
        return sum(a.nbits() for f in (self.q, *self.homogeneous) for a in f.list())

    def combine(self, functions: Sparse | Matrix) -> list[Polynomial]:
        """The affine functions in the rows of ``functions`` at the point, times q0 and their common denominator."""
        rows, zero = Sparse.of(functions).rows, ZZt.zero()
        scale = common_denominator(a for row in rows for a in row.values())
        if self.degree() == 1:  # integers are quicker than constant polynomials
            values = [f[0] for f in self.homogeneous]
            return [ZZt(sum(ZZ(a * scale) * values[j] for j, a in row.items())) if row else zero for row in rows]
        return [sum((ZZ(a * scale) * self.homogeneous[j] for j, a in row.items()), zero) for row in rows]

    def mapped(self, change: Sparse | Matrix) -> Orbit:
        """The image under an affine map, with the same parameter t."""
        change = Sparse.of(change)
        return self if change.is_identity() else Orbit(self.q, self.combine(change))

    @functools.cached_property
    def rational_point(self) -> list[Rational] | None:
        """The coordinates, if q has degree 1."""
        return [f[0] / self.homogeneous[0][0] for f in self.homogeneous[1:]] if self.degree() == 1 else None

    def part(self, start: int, stop: int) -> Orbit:
        """The coordinates from ``start`` to before ``stop``, counted from 0."""
        return Orbit(self.q, (self.homogeneous[0], *self.homogeneous[start + 1 : stop + 1]))

    def vanishes(self, f: Polynomial) -> bool:
        """Whether an integer polynomial is zero at the roots of q."""
        return divides(self.q, f)

    @functools.cached_property
    def intervals(self) -> list[tuple[Rational, Rational]]:
        """Isolating intervals for the real roots of q, in increasing order."""
        if self.degree() == 1:
            return [(-QQ(self.q[0]) / self.q[1],) * 2]
        return roots.isolate(self.q)

    def modular_point(self) -> list[Any]:
        """The homogeneous coordinates (1, x1, ..., xn) of a reduction of the point modulo a random prime of 62 bits.

        Reduction is a ring homomorphism. So what is not zero there is not zero, and what is zero there is zero
        with overwhelming probability.
        """
        for _ in range(_PRIMES_PER_DEGREE * self.degree()):
            prime = modular.random_prime(_PRIME_BITS, rng)
            if self.q.leading_coefficient() % prime and (found := _roots_modulo(self.q, prime)):
                t = GF(prime, proof=False)(found[0])
                values = [_horner(f, t) for f in self.homogeneous]
                if values[0] and not _horner(self.q, t):
                    return [value / values[0] for value in values]
        raise EngineError("PARI's roots modulo primes failed their check")

    def modular_matrix(self, pencil: Pencil, point: Sequence[Any]) -> Matrix:
        """A multiple of A(x) at a :meth:`modular_point`."""
        field, scale = point[0].parent(), common_denominator(pencil.entries.values())
        result = matrix(field, pencil.size, pencil.size)
        for (k, i, j), value in pencil.entries.items():
            result[j, i] = result[i, j] = result[i, j] + point[k] * ZZ(value * scale)
        return result

    def matrix(self, pencil: Pencil) -> list[list[Polynomial]]:
        """A(x) times q0 and a positive number, as rows of integer polynomials."""
        return unflatten(pencil.size, self.combine(pencil.flattened()))

    def rank(self, pencil: Pencil) -> int:
        """The exact rank of A(x)."""
        if self.rational_point is not None:
            return pencil.constant_at(self.rational_point).stacked()[1].rank()
        return sum(self._block_rank(block) for _, block in pencil.blocks)

    def _block_rank(self, block: Pencil) -> int:
        if block.size == 1:
            return int(any(self.combine(block.flattened())))
        for known, rank in self._ranks:
            if known == block:
                return rank
        is_large = block.size >= _LARGE_BLOCK and self.q.degree() <= _POWER_BASIS_DEGREE
        rank = self._rank_by_coefficients(block) if is_large else self._rank_by_minors(block)
        self._ranks.append((block, rank))
        return rank

    def _rank_by_coefficients(self, block: Pencil) -> int:
        """Over the rationals, the rows times 1, t, t^2, ... span a space whose dimension is deg q times as large."""
        q, degree = QQt(self.q), int(self.q.degree())
        spread = functools.cache(lambda f, k: (QQt(f).shift(k) % q).padded_list(degree))
        rows = [[a for f in row for a in spread(f, k)] for row in self.matrix(block) for k in range(degree)]
        return linear.rank(matrix(QQ, rows)) // degree

    def _rank_by_minors(self, block: Pencil) -> int:
        """A prime proposes a regular submatrix, and then its Schur complement must vanish exactly."""
        while True:
            pivots = modular.row_basis(self.modular_matrix(block, self.modular_point()))
            if len(pivots) == block.size or all(map(self.vanishes, _bordered_minors(self.matrix(block), pivots))):
                return len(pivots)


def common_denominator(values: Iterable[Rational | Polynomial]) -> Any:
    """The least positive integer that makes them all integral."""
    return functools.reduce(lambda a, b: a.lcm(b), {a.denominator() for a in values}, ZZ.one())


def _roots_modulo(q: Polynomial, prime: int) -> list[int]:
    return [int(root.lift()) for root in pari([a % prime for a in q.list()]).Polrev().polrootsmod(prime)]


def _horner(f: Polynomial, t: Any) -> Any:
    field = t.parent()
    return functools.reduce(lambda value, a: value * t + field(a), reversed(f.list()), field.zero())


def _bordered_minors(rows: list[list[Polynomial]], pivots: list[int]) -> list[Polynomial]:
    """The minors that extend the regular principal submatrix on ``pivots``, by Bareiss's elimination."""
    order = pivots + [i for i in range(len(rows)) if i not in pivots]
    M = [[rows[i][j] for j in order] for i in order]
    rank, size, previous = len(pivots), len(rows), ZZt.one()
    for k in range(rank):
        swap = next(i for i in range(k, rank) if M[i][k])
        M[k], M[swap] = M[swap], M[k]
        for i in range(k + 1, size):
            for j in range(k + 1, size):
                if j < rank or j >= i:  # the Schur complement is symmetric
                    M[i][j] = (M[k][k] * M[i][j] - M[i][k] * M[k][j]) // previous
        previous = M[k][k]
    return [M[i][j] for i in range(rank, size) for j in range(i, size)]
