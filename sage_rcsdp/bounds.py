"""Proved bounds on the optimal value, as users see them."""

from __future__ import annotations

import collections
import contextlib
import re
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from . import display, plotting
from .algebra.rings import Infinity
from .answers import Answer, infinite_value
from .certificate import Certificate
from .errors import LimitError, NoAnswerError, TimeLimitError, shorten
from .points import Point, point_of
from .programs.ledger import Reached
from .programs.outcome import Outcome
from .programs.statement import Statement
from .reductions.hermitian import Doubling
from .reductions.lifting import Lifting
from .reductions.reduction import Origin
from .runtime import job
from .runtime.supervisor import supervise
from .solver.questions.certify import admitted, certify_bounds

#: The bounds of the latest computations that were stopped. They are few, because each may hold a large tree.
_stopped: collections.deque[Bounds] = collections.deque(maxlen=8)


class Bounds(Answer):
    """What :meth:`RankConstrainedSDP.bounds` returns, and what the errors of ``solve`` for a limit hold as ``bounds``.

    EXAMPLES::

        sage: from sage_rcsdp import gallery
        sage: B = gallery.pillow([-1, -1, -1]).bounds(gap=1e-6)
        sage: B.upper()^2 < 5/2 < B.lower()^2 < B.upper()^2 + 1e-5
        True
        sage: B.point().rank(), B.certificate().claim()
        (4, 'bounds')
    """

    def __init__(
        self, statement: Statement, reached: Reached, outcome: Outcome | None = None, origin: Origin | None = None
    ) -> None:
        self._statement, self._origin = statement, origin or Doubling()
        self._reached = admitted(statement, self._origin, reached)
        self._outcome = outcome  # if finding the bounds has decided the problem

    @staticmethod
    def last() -> Bounds:
        """Those of the latest computation that the stop button, Ctrl-C or a limit has ended with an error.

        This also serves :meth:`Model.solve` and :func:`minimize_polynomial`. For a particular problem there is
        :meth:`RankConstrainedSDP.last_bounds`.
        """
        if not _stopped:
            raise NoAnswerError("there are no last bounds: no computation has been stopped")
        return _stopped[-1]

    def _ends(self) -> tuple[Any, Any]:
        low, high = self._reached.lower, self._reached.upper
        if self._outcome is not None and self._outcome.value is None:
            return (infinite_value(self._outcome.status, self._statement.maximize),) * 2
        low, high = -Infinity if low is None else low, Infinity if high is None else high
        return (-high, -low) if self._statement.maximize else (low, high)

    def lower(self) -> Any:
        """A rational number, or an infinity, that is at most the infimum; with ``maximize``, the supremum."""
        return self._ends()[0]

    def upper(self) -> Any:
        """One that is at least that."""
        return self._ends()[1]

    def point(self) -> Point | None:
        """The best feasible point that was found, or ``None``."""
        point = self._reached.point
        if point is not None and isinstance(self._origin, Lifting) and not self._origin.shows_monomials:
            return point_of(self._statement, self._origin, point)
        return None if point is None else Point._of(self._statement, point)

    def certificate(self, *, time_limit: float | None = None) -> Certificate:
        """A :class:`Certificate` of both bounds.

        For infinite bounds that have decided the problem it is one of infeasibility or unboundedness. If algebra has
        found the value under a rank bound, and no tree is closed for it, the certificate has the bounds of the tree
        and of the point, which may be further apart.
        """
        call = partial(certify_bounds, self._statement, self._origin, self._reached, self._outcome)
        return Certificate._of(supervise(call, time_limit))

    def plot(self) -> Any:
        """Sage graphics of the two bounds against time, as the search brought them together.

        EXAMPLES::

            sage: from sage_rcsdp import gallery
            sage: gallery.pillow([-1, -1, -1]).bounds(gap=1e-6).plot()
            Graphics object consisting of 4 graphics primitives
        """
        return plotting.plot_history(self._reached.history, self._statement.maximize)

    def _repr_(self) -> str:
        return f"The {'supremum' if self._statement.maximize else 'infimum'} lies in {display.span(*self._ends())}"

    def _latex_(self) -> str:
        interval = display.span(*self._ends()).replace("Infinity", r"\infty ")
        limit = r"\sup" if self._statement.maximize else r"\inf"
        return rf"{limit} \in " + re.sub(r"e([+-]?[0-9]+)", r" \\cdot 10^{\1}", interval)


def last_of(statement: Statement) -> Reached | None:
    """What a recent computation on an equal statement had reached when it was stopped."""
    return next((bounds._reached for bounds in reversed(_stopped) if bounds._statement == statement), None)


@contextlib.contextmanager
def kept_on_stop(statement: Statement, origin: Origin, reached: Callable[[], Reached]) -> Iterator[None]:
    """If a limit or the user stops the block, keep what it has ``reached``. The error holds that, and says so."""
    try:
        yield
    except (LimitError, TimeLimitError, KeyboardInterrupt) as error:
        bounds = vars(error)["bounds"] = Bounds(statement, reached(), origin=origin)
        if job.current is None:  # in a worker, the problem is a step of another question
            _stopped.append(bounds)
            _mention(bounds, error)
        raise


def _mention(bounds: Bounds, error: LimitError | TimeLimitError | KeyboardInterrupt) -> None:
    has_any = bounds._reached.lower is not None or bounds._reached.upper is not None
    message = ". ".join(filter(None, [str(error), str(bounds) if has_any else "No bounds had been reached"]))
    advice = ". Get these bounds with Bounds.last(), or with last_bounds() of the problem" if has_any else ""
    if isinstance(error, KeyboardInterrupt):
        error.args = (message + advice,)
        shorten(error)
    else:
        error.args, error._advice = (message,), advice
