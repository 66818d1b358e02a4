"""Algebraic points, as users see them: one real point, or a finite set. Each leads to the other."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from math import prod
from typing import Any

from . import display, lookup
from .algebra.pencil import Pencil
from .algebra.real import fields, number_fields
from .algebra.real.fields import distinct
from .algebra.real.orbits import Orbit
from .algebra.real.printable import printable
from .algebra.real.reals import RealVector, Root
from .algebra.rings import AA, QQ, Ball, Matrix, Polynomial, QQt, Vector, ZZt, vector
from .algebra.sparse import Sparse
from .errors import InputError, NoAnswerError
from .programs.options import Options
from .programs.program import Program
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

    _names: Sequence[str] = ()  # which a point saved by release 0.1 lacks
    _enclosed: tuple[int, list[Ball]] = (0, [])

    def __init__(
        self, location: RealVector, pencil: Pencil | None = None, rank: int | None = None, names: Sequence[str] = ()
    ) -> None:
        self._names = names
        self._location = location
        self._pencil = pencil
        self._rank = rank
        self._tidy: Root | None = None
        self._coordinates: Vector | None = None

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
        return within(time_limit, lambda: pencil.at(list(self.coordinates()), AA), self)

    def rank(self, *, time_limit: float | None = None) -> int:
        """The exact rank of A(x)."""
        if self._rank is None:
            self._rank = within(time_limit, lambda: self._location.rank(self._require_pencil()))
        return self._rank_from(self._rank)

    def _rank_from(self, real_rank: int) -> int:
        return real_rank

    def is_positive_semidefinite(self, *, time_limit: float | None = None) -> bool:
        """Whether A(x) is positive semidefinite, decided exactly."""
        return within(time_limit, lambda: self._location.is_semidefinite(self._require_pencil()))

    def degree(self, *, time_limit: float | None = None) -> int:
        """The algebraic degree: the degree over ``QQ`` of the field that the coordinates generate."""
        return self._root(time_limit).orbit.degree()

    def minimal_polynomial(self, *, time_limit: float | None = None) -> Polynomial:
        """The irreducible polynomial q of :meth:`parametrization`."""
        return QQt(self._root(time_limit).orbit.q)

    def parametrization(self, *, time_limit: float | None = None) -> RationalParametrization:
        """The :class:`~sage_rcsdp.RationalParametrization` of the point and its conjugates."""
        orbit = self._root(time_limit).orbit
        return RationalParametrization.from_orbits([orbit], orbit.n, self._pencil)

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

    INPUT: the sequence ``(q, q0, q1, ..., qn)`` of univariate rational polynomials, with ``q`` and ``q0`` coprime.

    EXAMPLES::

        sage: from sage_rcsdp import RationalParametrization
        sage: R.<t> = QQ[]
        sage: Q = RationalParametrization([t^3 - 2, 1, t, t^2])
        sage: Q.degree(), Q.real_points()
        (3, [Point (1.25992104989487..., 1.58740105196820...)])
    """

    _names: Sequence[str] = ()  # of the coordinates, if it comes from a problem or an ideal

    def __init__(self, polynomials: Sequence[Polynomial]) -> None:
        if any(isinstance(f, str) for f in polynomials):
            raise InputError("a parametrization consists of polynomials, not of text")
        try:
            q, *homogeneous = (QQt(f.list() if hasattr(f, "degree") else f) for f in polynomials)
        except (TypeError, ValueError, AttributeError):
            raise InputError("a parametrization is a sequence (q, q0, ..., qn) of univariate polynomials") from None
        if not homogeneous or q.is_zero() or q.gcd(homogeneous[0]).degree() > 0:
            raise InputError("a parametrization (q, q0, ..., qn) needs q to be nonzero and coprime to q0")
        self._set(Orbit.split(q, homogeneous), len(homogeneous) - 1, None, True)

    def _set(self, orbits: Iterable[Orbit], n: int, pencil: Pencil | None, proved: bool) -> None:
        self._orbits = distinct(orbits)
        self._n = n
        self._pencil = pencil
        self._proved = proved

    @staticmethod
    def from_orbits(
        orbits: Iterable[Orbit], n: int, pencil: Pencil | None = None, proved: bool = True, names: Sequence[str] = ()
    ) -> RationalParametrization:
        """The union of sets of conjugate points in ``n`` variables. For use inside the package."""
        result = RationalParametrization.__new__(RationalParametrization)
        result._set(orbits, n, pencil, proved)
        result._names = names
        return result

    from_branches = from_orbits  # its name in release 0.1

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update({"_orbits" if key == "_branches" else key: value for key, value in state.items()})

    def _components(self) -> list[Orbit]:
        return self._orbits

    def degree(self) -> int:
        """The number of complex points, which is the degree of q."""
        return sum(orbit.degree() for orbit in self._components())

    def is_proved(self) -> bool:
        """``False`` if it rests on random primes that these are exactly the points that were asked for."""
        return self._proved

    def polynomials(self, *, time_limit: float | None = None) -> tuple[Polynomial, ...]:
        """The tuple ``(q, q0, q1, ..., qn)``, with q squarefree and coprime to q0. The empty set has q = 1."""
        return within(time_limit, self._polynomials, self)

    def _polynomials(self) -> tuple[Polynomial, ...]:
        t, taken = ZZt.gen(), []
        parts = []
        for orbit in self._components():  # moving t keeps the roots of different components apart
            shift = next(k for k in itertools.count() if (orbit.q(t - k) if k else orbit.q) not in taken)
            parts.append([f(t - shift) if shift else f for f in (orbit.q, *orbit.homogeneous)])
            taken.append(parts[-1][0])
        q = prod(taken, start=ZZt.one())
        others = [q // factor for factor in taken]
        sums = [sum((g * part[i + 1] for g, part in zip(others, parts)), ZZt.zero()) for i in range(self._n + 1)]
        return tuple(QQt(f) for f in (q, sums[0] if parts else 1, *sums[1:]))

    def real_points(self, *, time_limit: float | None = None) -> list[Point]:
        """The real points."""
        roots = within(time_limit, lambda: [root for orbit in self._components() for root in Root.all_of(orbit)])
        return [Point(root, self._pencil, None, self._names) for root in roots]

    def union(self, other: RationalParametrization, *, time_limit: float | None = None) -> RationalParametrization:
        """The union of two sets in the same space. Shared points appear once."""
        if self._n != other._n and self.degree() and other.degree():
            raise InputError(f"cannot unite sets of points with {self._n} and with {other._n} coordinates")
        parts = [Q for Q in (self, other) if Q.degree()] or [self]
        pencil = parts[0]._pencil if parts[0]._pencil == parts[-1]._pencil else None
        names = parts[0]._names if parts[0]._names == parts[-1]._names else ()

        def unite() -> RationalParametrization:
            orbits = self._components() + other._components()
            return RationalParametrization.from_orbits(
                orbits, parts[0]._n, pencil, self._proved and other._proved, names
            )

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
        self._set([], program.statement.n, program.statement.matrix, True)
        self._request = (program, rank, options)
        self._degree = degree
        self._points = [Point(x, program.statement.matrix, rank, program.statement.names) for x in points]

    def _components(self) -> list[Orbit]:
        if not self._orbits and self._degree:
            orbits, self._proved = supervise(lambda: critical_orbits(*self._request))
            self._orbits = distinct(orbits)
        return self._orbits

    def degree(self) -> int:
        return self._degree

    def real_points(self, *, time_limit: float | None = None) -> list[Point]:
        return list(self._points)
