"""Algebraic points, as users see them: one real point, or a finite set. Each leads to the other."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from math import prod
from typing import Any

from . import display, lookup
from .algebra.pencil import Pencil
from .algebra.real import fields, generator, number_fields
from .algebra.real.field import Field
from .algebra.real.fields import distinct
from .algebra.real.orbits import Orbit
from .algebra.real.ordered import least_field
from .algebra.real.printable import printable
from .algebra.real.reals import RealVector, Root, leading
from .algebra.rings import AA, QQ, Ball, Matrix, Polynomial, PolynomialRing, QQt, Ring, Vector, common_ring, vector
from .algebra.sparse import Sparse
from .engines.finite import orbits_of
from .errors import InputError, NoAnswerError
from .inputs.scalars import real
from .programs.options import Options
from .programs.program import Program
from .programs.statement import Statement, products
from .reductions.hermitian import Doubling, folded
from .reductions.lifting import Lifting
from .reductions.reduction import Origin
from .routes.critical.one_rank import critical_orbits
from .runtime.supervisor import supervise, within


class Point(display.Typeset):
    """A point of a problem. Printing it, :meth:`intervals` and :meth:`rank` never compute a minimal polynomial.

    Each method stops with :class:`TimeLimitError` after ``time_limit`` seconds.

    EXAMPLES::

        sage: from sage_rcsdp import RankConstrainedSDP
        sage: R.<x> = QQ[]
        sage: point = RankConstrainedSDP(matrix([[1, x], [x, 2]]), [1]).solve().minimizer()
        sage: point
        Point (-1.41421356237310...) of rank 1
        sage: point.degree(), point.coordinates()[0]^2 == 2
        (2, True)
    """

    _names: Sequence[str] = ()  # which a point saved in format 1 lacks
    _enclosed: tuple[int, list[Ball]] = (0, [])
    _own: int | None = None

    def __init__(
        self,
        location: RealVector,
        pencil: Pencil | None = None,
        rank: int | None = None,
        names: Sequence[str] = (),
        own: int | None = None,
    ) -> None:
        """With ``own``, only so many coordinates are the user's. The pencil has the others too: see ``Statement``."""
        self._names, self._own, self._whole = names, own, location
        self._location = location if own is None else leading(location, own)
        self._pencil = pencil
        self._rank = rank
        self._tidy: Root | None = None
        self._coordinates: Vector | None = None

    @classmethod
    def _of(cls, statement: Statement, location: RealVector, rank: int | None = None) -> Point:
        return cls(location, statement.matrix, rank, statement.names, None if statement.ring is QQ else statement.own)

    def _root(self, time_limit: float | None = None) -> Root:
        if self._tidy is None:
            self._tidy = within(time_limit, lambda: fields.tidy(self._location.exact()), self)
        return self._tidy

    def _require_pencil(self) -> Pencil:
        if self._pencil is None:
            raise NoAnswerError("this point came from polynomials or an ideal, so it has no matrix")
        return self._pencil

    def _balls(self, bits: int) -> list[Ball]:
        """They are kept, because each entry of a matrix asks for them."""
        if bits > self._enclosed[0]:
            self._enclosed = bits, self._location.balls(bits)
        return self._enclosed[1]

    def _part(self, positions: Sequence[int]) -> Point:
        """The point with only these coordinates."""
        projection = Sparse([{0: QQ.one()}, *({i + 1: QQ.one()} for i in positions)], len(self) + 1)
        return Point(self._location.mapped(projection))

    def __getitem__(self, key: Any) -> Any:
        """The exact value of a variable, given as such, by name or by position; or of a polynomial, vector or matrix.

        Values lie in ``AA``, or in ``QQbar`` if the key is complex. They format like floats, and give any number of
        digits without a minimal polynomial. Only an exact question, such as an equality or a rank, computes that.

        EXAMPLES::

            sage: from sage_rcsdp import RankConstrainedSDP
            sage: R.<x, y> = QQ[]
            sage: point = RankConstrainedSDP([[1 + x, y], [y, 1 - x]], 3*x + 4*y).solve().minimizer()
            sage: point[x], point["y"], point[x^2 + y^2], list(point), f"{point[0]:.3f}"
            (-3/5, -4/5, 1, [-3/5, -4/5], '-0.600')
        """
        return lookup.value_of(self, key)

    def __len__(self) -> int:
        return len(self._balls(64))

    def __iter__(self) -> Iterator[Any]:
        return iter(self[:])

    def __bool__(self) -> bool:
        return True

    def coordinates(self, *, time_limit: float | None = None) -> Vector:
        """The coordinates, as a vector over ``AA``."""
        if self._coordinates is None:
            numbers = within(time_limit, lambda: number_fields.to_algebraic(self._root()), self)
            self._coordinates = vector(AA, list(map(printable, numbers)), immutable=True)
        return self._coordinates

    def intervals(self, digits: int = 15, *, time_limit: float | None = None) -> tuple[Any, ...]:
        """Intervals around the coordinates, with ``digits`` correct decimal digits."""
        return tuple(map(printable, within(time_limit, partial(self._location.intervals, digits))))

    def matrix(self, *, time_limit: float | None = None) -> Matrix:
        """The matrix A(x), over ``AA``."""
        pencil = self._require_pencil()
        whole = self if self._own is None else Point(self._whole)
        return within(time_limit, lambda: pencil.at(list(whole.coordinates()), AA), self)

    def rank(self, *, time_limit: float | None = None) -> int:
        """The exact rank of A(x)."""
        if self._rank is None:
            self._rank = within(time_limit, lambda: self._whole.rank(self._require_pencil()))
        return self._rank_from(self._rank)

    def _rank_from(self, real_rank: int) -> int:
        return real_rank

    def is_positive_semidefinite(self, *, time_limit: float | None = None) -> bool:
        """Whether A(x) is positive semidefinite, decided exactly."""
        return within(time_limit, lambda: self._whole.is_semidefinite(self._require_pencil()))

    def degree(self, *, time_limit: float | None = None) -> int:
        """The algebraic degree: the degree over ``QQ`` of the field that the coordinates generate."""
        return self._root(time_limit).orbit.degree()

    def minimal_polynomial(self, *, time_limit: float | None = None) -> Polynomial:
        """The irreducible polynomial q of :meth:`parametrization`."""
        return QQt(self._root(time_limit).orbit.q)

    def parametrization(self, *, time_limit: float | None = None) -> RationalParametrization:
        """The :class:`~sage_rcsdp.RationalParametrization` of the point and its conjugates over ``QQ``."""
        orbit = self._root(time_limit).orbit
        return RationalParametrization.from_orbits([orbit], orbit.n, self._pencil if self._own is None else None)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Point) or len(self._location.balls(64)) != len(other._location.balls(64)):
            return False
        return fields.equal(self._location, other._location)

    def __hash__(self) -> int:
        return len(self._location.balls(64))  # no rounding of the coordinates is the same for all equal points

    def _repr_(self) -> str:
        rank = "" if self._rank is None else f" of rank {self.rank()}"
        return f"Point ({display.abridged(display.numbers(self._location))}){rank}"

    def _latex_pieces(self) -> list[str]:
        """Between them a line may break."""
        entries = display.shortened(display.numbers(self._location, typeset=True), gap=r"\dots")
        pieces = display.separated(entries, ", ") or [""]
        pieces[0] = r"\bigl(" + pieces[0]
        pieces[-1] += r"\bigr)"
        return pieces

    def _latex_(self) -> str:
        return display.lines(self._latex_pieces())


class RationalParametrization(display.Typeset):
    r"""The set of points `(q_1(t)/q_0(t), \dots, q_n(t)/q_0(t))` with `q(t) = 0`.

    INPUT: the sequence ``(q, q0, q1, ..., qn)`` of univariate polynomials, with ``q`` and ``q0`` coprime. Their
    coefficients are real algebraic numbers.

    EXAMPLES::

        sage: from sage_rcsdp import RationalParametrization
        sage: R.<t> = QQ[]
        sage: Q = RationalParametrization([t^3 - 2, 1, t, t^2])
        sage: Q.degree(), Q.real_points()
        (3, [Point (1.25992104989487..., 1.58740105196820...)])
    """

    _names: Sequence[str] = ()  # of the coordinates, if it comes from a problem or an ideal
    _ring: Ring = (
        QQ  # the field of the polynomials. If that is larger, the orbits have its generator as one more coordinate
    )

    def __init__(self, polynomials: Sequence[Polynomial]) -> None:
        if any(isinstance(f, str) for f in polynomials):
            raise InputError("a parametrization consists of polynomials, not of text")
        try:
            listed = [
                [
                    real(a, "a coefficient")
                    for a in (
                        f.list()
                        if hasattr(f, "degree")
                        else QQt(f).list()
                        if isinstance(f, (list, tuple, dict))
                        else [f]
                    )
                ]
                for f in polynomials
            ]
            ring = PolynomialRing(least_field(itertools.chain(*listed)), "t")
            q, *homogeneous = map(ring, listed)
        except (TypeError, ValueError, AttributeError):
            raise InputError("a parametrization is a sequence (q, q0, ..., qn) of univariate polynomials") from None
        if not homogeneous or q.is_zero() or q.gcd(homogeneous[0]).degree() > 0:
            raise InputError("a parametrization (q, q0, ..., qn) needs q to be nonzero and coprime to q0")
        self._set(orbits_of(q, homogeneous), len(homogeneous) - 1, None, True, ring.base_ring())

    def _set(self, orbits: Iterable[Orbit], n: int, pencil: Pencil | None, proved: bool, ring: Ring) -> None:
        self._orbits = distinct(orbits if ring is QQ else (orbit.part(0, n + 1) for orbit in orbits))
        self._n, self._pencil, self._proved, self._ring = n, pencil, proved, ring

    @staticmethod
    def from_orbits(
        orbits: Iterable[Orbit],
        n: int,
        pencil: Pencil | None = None,
        proved: bool = True,
        names: Sequence[str] = (),
        ring: Ring = QQ,
    ) -> RationalParametrization:
        """The union of sets of conjugate points in ``n`` variables. For use inside the package."""
        result = RationalParametrization.__new__(RationalParametrization)
        result._set(orbits, n, pencil, proved, ring)
        result._names = names
        return result

    @staticmethod
    def _of(statement: Statement, orbits: Iterable[Orbit], proved: bool = True) -> RationalParametrization:
        described = (statement.own, statement.matrix, proved, statement.names, statement.ring)
        return RationalParametrization.from_orbits(orbits, *described)

    from_branches = from_orbits  # a public name, which must keep working

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update({"_orbits" if key == "_branches" else key: value for key, value in state.items()})

    def _components(self) -> list[Orbit]:
        return self._orbits

    def degree(self) -> int:
        """The number of complex points, which is the degree of q."""
        return sum(orbit.degree() for orbit in self._components()) // int(self._ring.degree())

    def is_proved(self) -> bool:
        """``False`` if it rests on random primes that these are exactly the points that were asked for."""
        return self._proved

    def polynomials(self, *, time_limit: float | None = None) -> tuple[Polynomial, ...]:
        """The tuple ``(q, q0, q1, ..., qn)``, with q squarefree and coprime to q0. The empty set has q = 1.

        They lie over the field of the data.
        """
        return within(time_limit, self._polynomials, self)

    def _polynomials(self) -> tuple[Polynomial, ...]:
        ring = PolynomialRing(self._ring, "t")
        t, taken, parts = ring.gen(), [], []
        for orbit in self._components():  # moving t keeps the roots of different components apart
            q, *homogeneous = map(ring, generator.polynomials_of(orbit, self._ring))
            shift = next(k for k in itertools.count() if (q(t - k) if k else q) not in taken)
            parts.append([f(t - shift) if shift else f for f in (q, *homogeneous)])
            taken.append(parts[-1][0])
        q = prod(taken, start=ring.one())
        others = [q // factor for factor in taken]
        sums = [sum((g * part[i + 1] for g, part in zip(others, parts)), ring.zero()) for i in range(self._n + 1)]
        return (q, sums[0] if parts else ring.one(), *sums[1:])

    def real_points(self, *, time_limit: float | None = None) -> list[Point]:
        """The real points."""
        field, own = Field.of_ring(self._ring), None if self._ring is QQ else self._n

        def roots() -> list[Root]:
            orbits = self._components()
            if own is not None and self._pencil is not None:
                orbits = [field.mapped(orbit, Sparse(products(self._ring, own).rows, own + 2)) for orbit in orbits]
            return [root for orbit in orbits for root in generator.own_roots(orbit, field, self._n)]

        return [Point(root, self._pencil, None, self._names, own) for root in within(time_limit, roots)]

    def _components_over(self, ring: Ring) -> list[Orbit]:
        if ring is self._ring or not self.degree():
            return self._components()
        q, *homogeneous = (f.change_ring(ring) for f in self._polynomials())
        return orbits_of(q, homogeneous)

    def union(self, other: RationalParametrization, *, time_limit: float | None = None) -> RationalParametrization:
        """The union of two sets in the same space. Shared points appear once."""
        if self._n != other._n and self.degree() and other.degree():
            raise InputError(f"cannot unite sets of points with {self._n} and with {other._n} coordinates")
        parts = [Q for Q in (self, other) if Q.degree()] or [self]
        ring = common_ring(Q._ring.zero() for Q in parts)
        pencil = parts[0]._pencil if all(Q._ring is ring and Q._pencil == parts[0]._pencil for Q in parts) else None
        names = parts[0]._names if parts[0]._names == parts[-1]._names else ()

        def unite() -> RationalParametrization:
            orbits = self._components_over(ring) + other._components_over(ring)
            is_proved = self._proved and other._proved
            return RationalParametrization.from_orbits(orbits, parts[0]._n, pencil, is_proved, names, ring)

        return within(time_limit, unite)

    def __eq__(self, other: Any) -> bool:
        """Whether two parametrizations describe the same set."""
        if not isinstance(other, RationalParametrization) or (self._n, self.degree()) != (other._n, other.degree()):
            return False
        return self.union(other).degree() == self.degree()

    def __hash__(self) -> int:
        return hash((self._n, self.degree()))

    def _repr_(self) -> str:
        head = f"Rational parametrization of {display.count(self.degree(), 'point')} in dimension {self._n}"
        return f"{head}\n  q = {display.polynomial(self.polynomials()[0])}" if self._orbits else head

    def _latex_(self) -> str:
        if not self._orbits:
            return rf"\text{{{display.count(self.degree(), 'point')}}}" if self.degree() else r"\emptyset"
        q = display.polynomial(self.polynomials()[0], typeset=True)
        return rf"\left\{{ \left( q_i(t) / q_0(t) \right)_{{i \le {self._n}}} : q(t) = 0 \right\}},\quad q = {q}"


class CertifiedSet(RationalParametrization):
    """Critical points in certified boxes.

    The degree and the real points are known; the polynomials are computed when they are asked for.
    """

    def __init__(self, program: Program, rank: int, degree: int, points: list[RealVector], options: Options) -> None:
        self._set([], program.statement.own, program.statement.matrix, True, program.statement.ring)
        self._request = (program, rank, options)
        self._degree = degree
        self._points = [Point._of(program.statement, x, rank) for x in points]

    def _components(self) -> list[Orbit]:
        if not self._orbits and self._degree:
            orbits, proved = supervise(lambda: critical_orbits(*self._request))
            self._set(orbits, self._n, self._pencil, proved, self._ring)
        return self._orbits

    def degree(self) -> int:
        return self._degree

    def real_points(self, *, time_limit: float | None = None) -> list[Point]:
        return list(self._points)


class HermitianPoint(Point):
    """A point of a problem whose matrix is the real form of a Hermitian one."""

    def matrix(self, *, time_limit: float | None = None) -> Matrix:
        return folded(super().matrix(time_limit=time_limit)) / 2

    def _rank_from(self, real_rank: int) -> int:
        return real_rank // 2


def point_of(statement: Statement, origin: Origin, location: RealVector) -> Point:
    """A point of a statement, as one of the user's own problem."""
    if isinstance(origin, Lifting):
        return Point(origin.point_back(location, statement), None, None, statement.names[: origin.shown])
    kind = HermitianPoint if isinstance(origin, Doubling) and origin.is_doubled(0) else Point
    return kind._of(statement, origin.point_back(location, statement), location.rank(statement.matrix))
