"""The errors and warnings of the package. Each error is also the built-in error that one would expect."""

from typing import Any


class RCSDPError(Exception):
    """Base class of the errors of this package."""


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


class EngineError(RCSDPError, RuntimeError):
    """An engine or a library is missing, crashed, or gave an answer that failed its check."""


class PrecisionError(RCSDPError, ArithmeticError):
    """Ball arithmetic did not decide a question."""


class TimeLimitError(RCSDPError, TimeoutError):
    """The ``time_limit`` ran out. From ``solve``, it has the ``bounds`` reached so far."""

    bounds: Any = None


class ThreadError(RCSDPError, RuntimeError):
    """A computation was asked for outside the main thread, where Sage would crash."""


class RoundedInputWarning(UserWarning):
    """A floating-point number in the input looks like the rounding of another number."""
