"""The answer to a problem, as users see it."""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

from . import display, lookup, plotting
from .algebra.real import fields, number_fields
from .algebra.real.printable import printable
from .algebra.real.reals import RealVector, Root
from .algebra.rings import QQ, Infinity, Matrix, RealIntervalField, matrix, vector
from .bounds import kept_on_stop
from .certificate import Certificate
from .errors import LimitError, NoAnswerError, TimeLimitError
from .inputs.scalars import integer
from .points import Point
from .programs.options import Options
from .programs.outcome import INFEASIBLE, OPTIMAL, UNATTAINED, Outcome
from .programs.program import Program
from .programs.statement import Statement
from .proving.origins import Matrices, Origin
from .routes.convex.bracket import PRINTED_BITS, Bracket
from .routes.convex.effort import MODERATE
from .runtime.invariants import present
from .runtime.supervisor import supervise, within
from .solver.questions.by_tree import patience
from .solver.questions.certify import certify
from .solver.questions.duals import optimal_dual
from .solver.questions.minimizers import all_minimizers

T = TypeVar("T")


class Solution(display.Typeset):
    """What :meth:`RankConstrainedSDP.solve` returns.

    EXAMPLES::

        sage: from sage_rcsdp import gallery
        sage: sol = gallery.pillow([-1, -1, -1]).solve(); sol
        Optimal: value -1.58113883008419... at (0.316227766016838..., 0.632455532033676..., ...) of rank 3
        sage: sol.value().minpoly()
        x^2 - 5/2
        sage: sol.value_interval(30)
        -1.5811388300841896659994467722163...?
    """

    _time_limit: float | None = None  # that of the call which made it. It is not saved

    def __init__(self, statement: Statement, outcome: Outcome, options: Options) -> None:
        self._statement = statement
        self._options = options
        self._value: Any = None
        self._take(outcome)

    def _take(self, outcome: Outcome) -> None:
        self._outcome = outcome
        self._points = [self._point(x, x.rank(self._statement.matrix)) for x in outcome.points]

    def _point(self, location: RealVector, rank: int | None) -> Point:
        return Point(location, self._statement.matrix, rank, self._statement.names)

    def __getitem__(self, key: Any) -> Any:
        """The same as ``minimizer()[key]``: see :meth:`Point.__getitem__`.

        The ``time_limit`` of ``solve`` holds anew for each search that this needs: for the minimizer, and for the
        minimal polynomial behind an exact question. ``minimizer(time_limit=...)`` searches under another limit.
        """
        return lookup.value_of(self.minimizer(time_limit=self._time_limit), key, self._time_limit)

    __iter__ = None  # Python would iterate through __getitem__

    def problem(self) -> Any:
        """The :class:`RankConstrainedSDP` that was solved."""
        from .problem import RankConstrainedSDP  # which makes solutions

        return RankConstrainedSDP._from_statement(self._statement)

    def status(self) -> str:
        """``"optimal"``, ``"infeasible"``, ``"unbounded"``, or ``"unattained"`` for a finite infimum not reached."""
        return self._outcome.status

    def _number(self) -> RealVector | None:
        value = self._outcome.value
        return None if value is None else value.value(vector(QQ, [0, self._statement.sign]))

    def _infinity(self) -> Any:
        return Infinity if (self.status() == INFEASIBLE) != self._statement.maximize else -Infinity

    def _limited(self, call: Callable[[], T], time_limit: float | None) -> T:
        """A search for an exact answer. If the value is known between bounds, a refusal or a stop comes with those."""
        value = self._outcome.value
        if not isinstance(value, Bracket):
            return supervise(call, time_limit)
        with kept_on_stop(self._statement, self._origin(), partial(value.reached, self._statement)):
            return supervise(call, time_limit)

    def value(self, *, time_limit: float | None = None) -> Any:
        """The infimum (with ``maximize``, the supremum) in ``AA``, or plus or minus ``Infinity``.

        This computes a minimal polynomial if none is known. For digits, :meth:`value_interval` is far quicker.
        """
        number = self._number()
        if number is None:
            return self._infinity()
        if self._value is None:
            self._value, self._outcome, self._points = self._limited(self._exact_value, time_limit)
        return printable(number_fields.generator(self._value))

    def _exact_value(self) -> tuple[Root, Outcome, list[Point]]:
        """The number comes back with its source, so that the minimizer is exact from now on, too."""
        return fields.minimal_root(present(self._number(), "a finite value").exact()), self._outcome, self._points

    def value_interval(self, digits: int = 15, *, time_limit: float | None = None) -> Any:
        """The value as a ``RealIntervalField`` element with ``digits`` correct decimal digits."""
        number = self._number()
        if number is None:
            return RealIntervalField(4 * integer(digits, "digits") + 2)(self._infinity())
        return printable(within(time_limit, partial(number.intervals, digits), self)[0])

    def minimizer(self, *, time_limit: float | None = None) -> Point:
        """An optimal point. :class:`NoAnswerError` unless the status is optimal."""
        if self.status() != OPTIMAL:
            raise NoAnswerError(f"there is no minimizer: the status is {self.status()!r}")
        return (self._named_points() or self.minimizers(time_limit=time_limit))[0]

    def minimizers(self, *, time_limit: float | None = None) -> list[Point]:
        """Every isolated optimal point, each once, and at least one point if the status is optimal.

        Where the optimal points are infinitely many, some that are not isolated may be listed too. If a guess found
        the first point under an active rank bound, this call runs the search for the others.
        """
        if self.status() == OPTIMAL and not (self._outcome.complete and self._points):
            self._outcome, self._points = self._limited(self._all_minimizers, time_limit)
        return self._named_points()

    def _all_minimizers(self) -> tuple[Outcome, list[Point]]:
        program = present(Program.of(self._statement), "the equations to hold at the minimizer")
        self._take(all_minimizers(program, self._outcome, self._options))
        return self._outcome, self._points

    def _named_points(self) -> list[Point]:
        """Those that release 0.1 has saved lack the names."""
        for point in self._points:
            point._names = point._names or self._statement.names
        return list(self._points)

    def _seek_minimizer(self, time_limit: float | None) -> None:
        """Give a value between bounds its minimizer too, if a moderate search finds one."""
        bracket = self._outcome.value
        if isinstance(bracket, Bracket) and not self._points:
            with contextlib.suppress(TimeLimitError, LimitError):
                bracket.found = bracket.found or supervise(lambda: bracket.search(MODERATE), time_limit)
            if bracket.found is not None:
                self.minimizers()

    def dual(self, digits: int | None = None, *, time_limit: float | None = None) -> list[Matrix]:
        r"""Exact optimal dual matrices, over ``QQ`` or ``AA``: one for A, and then one for each constraint.

        They are semidefinite, and the objective minus the sum of the `\langle A(x), Z \rangle` is the optimal value
        wherever the equations hold; with ``maximize``, plus that sum. With ``digits`` the entries are intervals, which
        needs no minimal polynomial. If there are no such matrices, :class:`NoAnswerError` says why.

        EXAMPLES::

            sage: from sage_rcsdp import RankConstrainedSDP
            sage: R.<x, y> = QQ[]
            sage: sol = RankConstrainedSDP([[x, 1], [1, y]], x + y, constraints=[x - 2]).solve()
            sage: [Z.list() for Z in sol.dual()]
            [[1/4, -1/2, -1/2, 1], [3/4]]
        """
        if self.status() not in (OPTIMAL, UNATTAINED):
            raise NoAnswerError(f"there is no optimal dual matrix: the status is {self.status()!r}")
        if self.status() == OPTIMAL:
            self.minimizer(time_limit=time_limit)
        entries = supervise(partial(self._dual_entries, digits), time_limit)
        ring = next(iter(entries.values()), QQ.zero()).parent()
        return [
            matrix(ring, len(rows), len(rows), [entries.get((min(i, j), max(i, j)), 0) for i in rows for j in rows])
            for rows in itertools.starmap(range, itertools.pairwise(self._statement.starts))
        ]

    def _dual_entries(self, digits: int | None) -> dict[tuple[int, int], Any]:
        places, values = optimal_dual(self._statement, self._outcome, self._options)
        if digits is not None:
            return dict(zip(places, values.intervals(digits)))
        root = values.exact()
        return dict(zip(places, root.rationals() or number_fields.to_algebraic(fields.tidy(root)))) if places else {}

    def is_proved(self) -> bool:
        """``False`` exactly when it rests on random choices, such as msolve's primes, that no point was missed.

        That covers all that has been asked so far, so :meth:`value` and :meth:`minimizers` can change it.

        Feasibility, ranks and values of the points are always exact. ``solve(proof=True)`` gives ``True``.
        """
        return self._outcome.all_grounds().proved

    def methods(self) -> tuple[str, ...]:
        """Some of: presolve, guess, krawczyk, bounds, branch, factor, msolve, singular and continuation."""
        return tuple(sorted(self._outcome.all_grounds().methods)) or ("presolve",)

    def certificate(self, *, time_limit: float | None = None) -> Certificate:
        """A :class:`Certificate`, or :class:`NoAnswerError` with the reason why there is none.

        Under an active rank bound it is a tree of branch and bound. If another route found the answer, a tree is sought
        for a minute, or for most of the ``time_limit``. Without one, or sums of squares, only the point is certified.
        Where the value is known between bounds, a minimizer is sought for a tenth of that time. Without one, the claim
        is ``"attained"``.
        """
        call = partial(certify, self._statement, self._origin(), self._outcome, self._options, patience(time_limit))
        return Certificate._of(supervise(call, time_limit))

    def _origin(self) -> Origin:
        """The user's own problem, which the certificate states."""
        return Matrices()

    def plot(self, variables: Any = None, at: Any = None, window: Any = None, **options: Any) -> Any:
        """As :meth:`RankConstrainedSDP.plot`, with the minimizers. A slice goes through the first of them."""
        points = self.minimizers(time_limit=options.get("time_limit"))
        return plotting.plot(self._statement, points, variables, at, window, **options)

    def _value_text(self, typeset: bool) -> str:
        number = present(self._number(), "a finite value")
        bracket = self._outcome.value
        if not isinstance(bracket, Bracket) or bracket.is_exact():
            return display.numbers(number, typeset)[0]
        low, high = sorted(self._statement.sign * end for end in (bracket.low, bracket.high))
        if high - low > abs(high) >> (PRINTED_BITS - 1):
            return display.span(low, high)
        return display.rounded((low + high) / 2, typeset)

    def _repr_(self) -> str:
        text = self.status().capitalize()
        if self.status() == UNATTAINED:
            text += f": {'supremum' if self._statement.maximize else 'infimum'} {self._value_text(False)}"
        elif self.status() == OPTIMAL:
            text += f": value {self._value_text(False)}"
            text += f" at {repr(self._points[0]).removeprefix('Point ')}" if self._points else ""
            text += f", and at {display.count(len(self._points) - 1, 'more point')}" if len(self._points) > 1 else ""
        return text + ("" if self.is_proved() else " (rests on random primes)")

    def _latex_(self) -> str:
        text = rf"\text{{{self.status().capitalize()}}}"
        if self.status() in (OPTIMAL, UNATTAINED):
            names = (r"\min", r"\max") if self.status() == OPTIMAL else (r"\inf", r"\sup")
            text += rf":\quad {names[self._statement.maximize]} = {self._value_text(True)}"
        pieces = [text]
        for point in self._points[:1]:
            first, *others = point._latex_pieces()
            pieces += [rf" \text{{ at }} {first}", *others]
            pieces += [] if point._pencil is None else [rf" \text{{ of rank }} {point.rank()}"]
        if len(self._points) > 1:
            pieces[-1] += ","
            pieces.append(rf" \text{{ and at {display.count(len(self._points) - 1, 'more point')}}}")
        return display.lines(pieces + ([] if self.is_proved() else [r" \text{ (rests on random primes)}"]))
