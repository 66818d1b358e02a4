"""The answer to a problem, as users see it."""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Callable
from functools import partial
from typing import Any, Protocol, TypeVar, runtime_checkable

from . import display, lookup, plotting
from .algebra.real import fields, number_fields
from .algebra.real.printable import printable
from .algebra.real.reals import RealVector, Root
from .algebra.rings import QQ, Matrix, Polynomial, RealIntervalField, matrix, vector
from .answers import Answer, infinite_value
from .bounds import kept_on_stop
from .certificate import Certificate
from .errors import LimitError, NoAnswerError, TimeLimitError
from .inputs.scalars import integer
from .points import Point, point_of
from .programs import thresholds
from .programs.options import Options
from .programs.outcome import OPTIMAL, UNATTAINED, Outcome
from .programs.program import Program
from .programs.statement import Statement
from .reductions.gram import Gram
from .reductions.hermitian import Doubling
from .reductions.lifting import Lifting
from .reductions.reduction import Origin
from .routes.convex.bracket import PRINTED_BITS, Bracket
from .routes.convex.effort import MODERATE
from .routes.large.bracket import LargeBracket
from .runtime.invariants import present
from .runtime.supervisor import supervise, within
from .solver.questions.certify import certify, patience
from .solver.questions.duals import optimal_dual
from .solver.questions.minimizers import all_minimizers, all_with_integers
from .sos.identity import Identity, Weighted

T = TypeVar("T")


@runtime_checkable
class HasConstraints(Protocol):
    """An origin whose own constraints are keys of its solutions."""

    def has_constraint(self, key: Any) -> bool:
        """Whether a key is a constraint, or a list with one."""

    def multiplier(self, solution: Solution, key: Any) -> Any:
        """The value of such a key."""


class Solution(Answer):
    """What :meth:`RankConstrainedSDP.solve` returns, and so do models, polynomial problems and :func:`sos_bound`.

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
    _origin: Origin = Doubling()  # the reduction that leads from the user's own problem to the statement
    _multipliers: Any = None  # kept for an origin that has constraints of its own

    def __init__(self, statement: Statement, outcome: Outcome, options: Options, origin: Origin = _origin) -> None:
        self._statement, self._options, self._origin = statement, options, origin
        self._value: Any = None
        self._take(outcome)

    def _take(self, outcome: Outcome) -> None:
        self._outcome = outcome
        admitted = (x for x in outcome.points if self._origin.admits(x, self._statement))
        self._points = [point_of(self._statement, self._origin, x) for x in admitted]

    def __getitem__(self, key: Any) -> Any:
        """The same as ``minimizer()[key]``: see :meth:`Point.__getitem__`.

        The ``time_limit`` of ``solve`` holds anew for each search that this needs: for the minimizer, and for the
        minimal polynomial behind an exact question. ``minimizer(time_limit=...)`` searches under another limit.
        """
        if isinstance(self._origin, HasConstraints) and self._origin.has_constraint(key):
            return self._origin.multiplier(self, key)
        return lookup.value_of(self.minimizer(time_limit=self._time_limit), key, self._time_limit)

    __iter__ = None  # Python would iterate through __getitem__

    def problem(self) -> Any:
        """The :class:`RankConstrainedSDP` that was solved."""
        return Answer._problem_of(self._statement)

    def status(self) -> str:
        """``"optimal"``, ``"infeasible"``, ``"unbounded"``, or ``"unattained"`` for a finite infimum not reached."""
        return self._outcome.status

    def _number(self) -> RealVector | None:
        value = self._outcome.value
        return None if value is None else value.value(vector(QQ, [0, self._statement.sign]))

    def _keeping_bounds(self) -> contextlib.AbstractContextManager[None]:
        """If the value is known between bounds, a refusal or a stop in this context comes with those."""
        value = self._outcome.value
        if not isinstance(value, Bracket):
            return contextlib.nullcontext()
        return kept_on_stop(self._statement, self._origin, partial(value.reached, self._statement))

    def _limited(self, call: Callable[[], T], time_limit: float | None) -> T:
        """A search for an exact answer."""
        with self._keeping_bounds():
            return supervise(call, time_limit)

    def value(self, *, time_limit: float | None = None) -> Any:
        """The infimum (with ``maximize``, the supremum) in ``AA``, or plus or minus ``Infinity``.

        This computes a minimal polynomial if none is known. For digits, :meth:`value_interval` is far quicker.
        """
        number = self._number()
        if number is None:
            return infinite_value(self.status(), self._statement.maximize)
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
            field = RealIntervalField(4 * integer(digits, "digits") + 2)
            return field(infinite_value(self.status(), self._statement.maximize))
        with self._keeping_bounds():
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
        if self._statement.integers:
            self._take(all_with_integers(self._statement, self._origin, self._outcome, self._options))
        else:
            program = present(Program.of(self._statement), "the equations to hold at the minimizer")
            self._take(all_minimizers(program, self._outcome, self._options))
        return self._outcome, self._points

    def _named_points(self) -> list[Point]:
        """Points that were saved in format 1 lack the names."""
        for point in self._points:
            point._names = point._names or self._statement.names
        return list(self._points)

    def _seek_minimizer(self, time_limit: float | None) -> None:
        """Give a value between bounds its minimizer too, if a moderate search finds one."""
        bracket = self._outcome.value
        if isinstance(bracket, LargeBracket):  # where even that may take hours
            time_limit = thresholds.MINIMIZER_SHARE * patience(time_limit)
        if isinstance(bracket, Bracket) and not self._points:
            with contextlib.suppress(TimeLimitError, LimitError):
                bracket.found = bracket.found or supervise(lambda: bracket.search(MODERATE), time_limit)
            if bracket.found is not None:
                self.minimizers()

    def dual(self, digits: int | None = None, *, time_limit: float | None = None) -> list[Matrix]:
        r"""Exact optimal dual matrices, over ``QQ`` or ``AA``: one for A, and then one for each constraint.

        For a :class:`Model` there is one for each ``add_psd``, in their order, and then one for each scalar constraint.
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
        duals = [
            matrix(ring, len(rows), len(rows), [entries.get((min(i, j), max(i, j)), 0) for i in rows for j in rows])
            for rows in itertools.starmap(range, itertools.pairwise(self._statement.starts))
        ]
        return self._origin.duals_back(duals) if isinstance(self._origin, Doubling) else duals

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
        """Of: presolve, guess, krawczyk, bounds, symmetry, branch, lemmas, factor, msolve, singular, continuation."""
        return tuple(sorted(self._outcome.all_grounds().methods)) or ("presolve",)

    def certificate(self, *, time_limit: float | None = None) -> Certificate:
        """A :class:`Certificate`, or :class:`NoAnswerError` with the reason why there is none.

        The convex route and branch and bound give their proof with their answer, and it is only written out. For an
        answer that algebra has found, or that was saved, a proof is sought for a minute, or for most of the
        ``time_limit``. Without one, only the point is certified. Where the value is known between bounds, a minimizer
        is sought for a tenth of that time. Without one, the claim is ``"attained"``.
        """
        call = partial(certify, self._statement, self._origin, self._outcome, self._options, patience(time_limit))
        return Certificate._of(supervise(call, time_limit))

    def _identity(self, time_limit: float | None) -> Identity:
        if not isinstance(self._origin, Gram):
            raise NoAnswerError("there is no identity of sums of squares: only the solutions of sos_bound have one")
        return Identity(self._origin, self._statement, self.minimizer(time_limit=time_limit)._whole, time_limit)

    def identity(self, *, time_limit: float | None = None) -> list[tuple[Polynomial, Polynomial]]:
        """For :func:`sos_bound`: as :meth:`SumOfSquares.identity`, for f minus the bound."""
        return self._identity(time_limit).pairs

    def terms(self, k: int = 0, *, time_limit: float | None = None) -> Weighted:
        """For :func:`sos_bound`: as :meth:`SumOfSquares.terms`."""
        return self._identity(time_limit).terms(k)

    def plot(self, variables: Any = None, at: Any = None, window: Any = None, **options: Any) -> Any:
        """As :meth:`RankConstrainedSDP.plot`, with the minimizers. A slice goes through the first of them."""
        if isinstance(self._origin, Lifting):
            raise NoAnswerError("a polynomial problem has no spectrahedron to draw; problem().plot() shows its lifting")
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
