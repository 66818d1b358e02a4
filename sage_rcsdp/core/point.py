"""A real point with algebraic coordinates, as users see it."""

from __future__ import annotations

from typing import Any

from ..errors import NoAnswerError
from ..runtime.supervisor import within
from . import display, fields, number_fields
from .pencil import Pencil
from .reals import RealVector, Root
from .rings import AA, Matrix, Polynomial, QQt, Vector, vector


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

    def __init__(self, location: RealVector, pencil: Pencil | None = None, rank: int | None = None) -> None:
        self._location = location
        self._pencil = pencil
        self._rank = rank
        self._tidy: Root | None = None
        self._coordinates: Vector | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return Point, (self._location, self._pencil, self._rank)

    def _root(self, time_limit: float | None = None) -> Root:
        if self._tidy is None:
            self._tidy = within(time_limit, lambda: fields.tidy(self._location.exact()), self)
        return self._tidy

    def _require_pencil(self) -> Pencil:
        if self._pencil is None:
            raise NoAnswerError("this point came from an ideal, so it has no matrix")
        return self._pencil

    def coordinates(self, *, time_limit: float | None = None) -> Vector:
        """The coordinates, as a vector over ``AA``."""
        if self._coordinates is None:
            numbers = within(time_limit, lambda: number_fields.to_algebraic(self._root()), self)
            self._coordinates = vector(AA, numbers, immutable=True)
        return self._coordinates

    def intervals(self, digits: int = 15, *, time_limit: float | None = None) -> tuple[Any, ...]:
        """Intervals around the coordinates, with ``digits`` correct decimal digits."""
        return tuple(within(time_limit, lambda: self._location.intervals(digits)))

    def matrix(self, *, time_limit: float | None = None) -> Matrix:
        """The matrix A(x), over ``AA``."""
        pencil = self._require_pencil()
        return within(time_limit, lambda: pencil.at(list(self.coordinates()), AA), self)

    def rank(self, *, time_limit: float | None = None) -> int:
        """The exact rank of A(x)."""
        if self._rank is None:
            self._rank = within(time_limit, lambda: self._location.rank(self._require_pencil()))
        return self._rank

    def is_positive_semidefinite(self, *, time_limit: float | None = None) -> bool:
        """Whether A(x) is positive semidefinite, decided exactly."""
        return within(time_limit, lambda: self._location.is_semidefinite(self._require_pencil()))

    def degree(self, *, time_limit: float | None = None) -> int:
        """The algebraic degree: the degree over ``QQ`` of the field that the coordinates generate."""
        return self._root(time_limit).branch.degree()

    def minimal_polynomial(self, *, time_limit: float | None = None) -> Polynomial:
        """The irreducible polynomial q of :meth:`parametrization`."""
        return QQt(self._root(time_limit).branch.q)

    def parametrization(self, *, time_limit: float | None = None) -> Any:
        """The :class:`~sage_rcsdp.RationalParametrization` of the point and its conjugates."""
        from .parametrization import RationalParametrization  # which lists its real points as Points

        branch = self._root(time_limit).branch
        return RationalParametrization.from_branches([branch], branch.n, self._pencil)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Point) or len(self._location.balls(64)) != len(other._location.balls(64)):
            return False
        return fields.equal(self._location, other._location)

    def __hash__(self) -> int:
        return len(self._location.balls(64))  # no rounding of the coordinates is the same for all equal points

    def _repr_(self) -> str:
        rank = "" if self._rank is None else f" of rank {self._rank}"
        return f"Point ({display.abridged(display.numbers(self._location))}){rank}"

    def _latex_(self) -> str:
        entries = display.abridged(display.numbers(self._location, typeset=True), gap=r"\dots")
        return rf"\left({entries}\right)"
