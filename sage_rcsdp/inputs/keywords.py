"""The entrance of a public function: a clear error for a keyword that it does not take, and its true form in help."""

from __future__ import annotations

import difflib
import functools
import inspect
from collections.abc import Callable
from typing import Any, TypeVar, cast

from sage.misc import sageinspect

from ..errors import KeywordError, shorten

F = TypeVar("F", bound=Callable[..., Any])

#: What ``**options`` may hold.
ROUTE_OPTIONS = ("algorithm", "proof", "guess", "max_degree")
SOLVE_OPTIONS = (*ROUTE_OPTIONS, "time_limit", "verbose", "executor", "checkpoint")
_DEFAULTS = {"proof": False, "guess": True}  # that of any other option is None


def keywords(*options: str) -> Callable[[F], F]:
    """Decorate a public function, which takes its own parameters and these ``options``."""

    def decorate(function: F) -> F:
        signature = _with_options(inspect.signature(function), options)
        known = [name for name, p in signature.parameters.items() if name != "self" and p.kind != p.VAR_POSITIONAL]
        called = function.__qualname__.removesuffix(".__init__").rpartition(".")[2]

        def checked(arguments: tuple[Any, ...], given: dict[str, Any]) -> Any:
            for name in given:
                if name not in known:
                    guess = "".join(f" Did you mean {near}?" for near in difflib.get_close_matches(name, known, 1))
                    raise KeywordError(f"{called}() has no keyword {name!r}.{guess} It takes: {', '.join(known)}")
            try:
                return function(*arguments, **given)
            except KeyboardInterrupt as stop:
                shorten(stop)
                raise

        # Sage's help names the file of a function's code. So the entrance is one line, placed where the function is.
        entrance: Any = functools.wraps(function)(lambda *arguments, **given: checked(arguments, given))
        code = inspect.unwrap(function).__code__
        place = {"co_filename": code.co_filename, "co_firstlineno": code.co_firstlineno, "co_name": code.co_name}
        entrance.__code__, entrance.__signature__ = entrance.__code__.replace(**place), signature
        return cast(F, entrance)

    return decorate


def _with_options(signature: inspect.Signature, options: tuple[str, ...]) -> inspect.Signature:
    """The signature with the names of the options in place of ``**options``."""
    own = [p for p in signature.parameters.values() if p.kind != p.VAR_KEYWORD]
    more = [name for name in options if name not in signature.parameters]
    named = [inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=_DEFAULTS.get(name)) for name in more]
    return signature.replace(parameters=own + named)


def check_keywords_of(cls: type) -> None:
    """Decorate each public method of a class that takes no ``**options``. Python's own error would name the class."""
    for name, method in list(vars(cls).items()):
        is_public = inspect.isfunction(method) and not name.startswith("_")
        if is_public and not hasattr(method, "__signature__") and not inspect.getfullargspec(method).varkw:
            setattr(cls, name, keywords()(method))


def _with_our_signatures(sage_getargspec: Callable[[Any], Any]) -> Callable[[Any], Any]:
    """Let Python read the signatures of this package, and Sage all others.

    Sage's reader, which ``?`` uses, follows no wrapper, gives the defaults to the wrong parameters where some are
    keyword-only, and never looks at a class's ``__init__``. A class has no hook by which to correct it.
    """

    @functools.wraps(sage_getargspec)
    def getargspec(thing: Any) -> Any:
        has_code = inspect.isfunction(thing) or inspect.ismethod(thing)
        is_constructor = inspect.isclass(thing) and inspect.isfunction(thing.__init__)
        if (has_code or is_constructor) and str(thing.__module__).startswith("sage_rcsdp."):
            spec = inspect.getfullargspec(thing)
            return spec if inspect.isfunction(thing) else spec._replace(args=[a for a in spec.args if a != "self"])
        return sage_getargspec(thing)

    return getargspec


sageinspect.sage_getargspec = _with_our_signatures(sageinspect.sage_getargspec)
