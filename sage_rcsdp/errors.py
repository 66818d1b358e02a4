"""The errors and warnings of the package. Each error is also the built-in error that one would expect.

A notebook or Sage's prompt shows only the user's own lines and the message, and for an ``EngineError`` what a report
needs. ``traceback.print_last()`` prints all.
"""

import functools
import linecache
import sys
import traceback
from types import TracebackType
from typing import Any

_LIBRARIES = {"sage_rcsdp", "sage", "cysignals", "IPython", "ipykernel", *sys.stdlib_module_names} - {"__main__"}


def _users_lines(trace: TracebackType | None) -> list[str]:
    """The places in a traceback that are in the user's cells and files, each with its line."""
    return [
        _place(frame.f_code.co_filename, number)
        for frame, number in traceback.walk_tb(trace)
        if frame.f_globals.get("__name__", "").partition(".")[0] not in _LIBRARIES
    ]


def _place(file: str, number: int) -> str:
    """A line of a file; or of a cell, as it was typed and not as Sage has rewritten it."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    name, lines = f"File {file}", "".join(linecache.getlines(file)).rstrip().split("\n")
    history = getattr(shell, "history_manager", None)
    cells = zip(history.input_hist_raw, history.input_hist_parsed) if history else ()
    for count, (typed, run) in reversed(list(enumerate(cells))):
        if run.strip() and run.rstrip().split("\n") == lines:
            as_typed = typed.lstrip("\n").rstrip().split("\n")
            name, lines = f"Cell In[{count}]", as_typed if len(as_typed) == len(lines) else lines
            break
    return f"{name}, line {number}: {''.join(lines[number - 1 : number]).strip()}"


def _last_line(error: BaseException) -> str:
    return f"{type(error).__name__}: {error}".removesuffix(": ")


def shorten(stop: KeyboardInterrupt) -> None:
    """Make IPython show the stop button as one line."""
    vars(stop)["_render_traceback_"] = functools.partial(list, [_last_line(stop)])


class RCSDPError(Exception):
    """Base class of the errors of this package."""

    _advice = ""  # that only serves someone at a prompt

    def _render_traceback_(self) -> list[str]:
        """What IPython shows."""
        return [*_users_lines(self.__traceback__), _last_line(self) + self._advice]


class InputError(RCSDPError, ValueError):
    """A problem, an option, a file or a certificate is malformed."""


class KeywordError(InputError, TypeError):
    """A function does not take that keyword."""


class VariableError(InputError, KeyError):
    """A value was asked for a variable that the problem does not have."""

    __str__ = InputError.__str__  # a KeyError would quote the message


class NotFiniteError(RCSDPError, ValueError):
    """A set that had to be finite is not."""


class RegularityError(RCSDPError, ValueError):
    """The regularity assumption of the paper's algorithm fails."""


class NoAnswerError(RCSDPError, ValueError):
    """What was asked for does not exist, such as a minimizer of an infeasible problem."""


class LimitError(RCSDPError, RuntimeError):
    """The only route left is too large to be worth starting. From ``solve``, it has the ``bounds`` reached so far."""

    bounds: Any = None
    _is_early = False  # then it has its bounds, and must not wait for a search for better ones


class EngineError(RCSDPError, RuntimeError):
    """An engine or a library is missing, crashed, or failed its check; or this package has a fault."""

    _in_worker: tuple[str, ...] = ()

    def _calls(self) -> tuple[str, ...]:
        """A line for each call that led here, from this process on into the workers."""
        frames = traceback.extract_tb(self.__traceback__)
        ours = (f"  {x.filename}:{x.lineno} in {x.name}" for x in frames if "sage_rcsdp" in x.filename)
        return (*ours, *self._in_worker)

    def __reduce__(self) -> tuple[Any, ...]:
        """A traceback does not pickle, so it leaves a worker as text."""
        return type(self), self.args, {**vars(self), "_in_worker": self._calls()}

    def _render_traceback_(self) -> list[str]:
        cause = [] if self.__cause__ is None else ["".join(traceback.format_exception(self.__cause__)).rstrip()]
        return ["For a report:", *self._calls(), *cause, "", *super()._render_traceback_()]


class PrecisionError(RCSDPError, ArithmeticError):
    """Ball arithmetic did not decide a question."""


class TimeLimitError(RCSDPError, TimeoutError):
    """The ``time_limit`` ran out. From ``solve``, it has the ``bounds`` reached so far."""

    bounds: Any = None


class ThreadError(RCSDPError, RuntimeError):
    """A computation was asked for outside the main thread, where Sage would crash."""


class LongCheckWarning(UserWarning):
    """Lean will take many minutes to check a file."""


class RoundedInputWarning(UserWarning):
    """A floating-point number in the input looks like the rounding of another number."""
