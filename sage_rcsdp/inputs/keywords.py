"""A clear error for a keyword that a function does not take."""

from __future__ import annotations

import difflib
import functools
import inspect
from collections.abc import Callable
from typing import Any, TypeVar, cast

from ..errors import KeywordError

F = TypeVar("F", bound=Callable[..., Any])

#: What ``**options`` may hold.
ROUTE_OPTIONS = ("algorithm", "proof", "guess", "max_degree")
SOLVE_OPTIONS = (*ROUTE_OPTIONS, "time_limit", "verbose", "executor", "checkpoint")


def keywords(*options: str) -> Callable[[F], F]:
    """Decorate a public function, which takes its own parameters and these ``options``."""

    def decorate(function: F) -> F:
        parameters = inspect.signature(function).parameters.values()
        named = (p.name for p in parameters if p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL))
        known = [name for name in named if name != "self"] + list(options)
        called = function.__qualname__.removesuffix(".__init__").rpartition(".")[2]

        @functools.wraps(function)
        def checked(*arguments: Any, **given: Any) -> Any:
            for name in (name for name in given if name not in known):
                guess = "".join(f" Did you mean {near}?" for near in difflib.get_close_matches(name, known, 1))
                raise KeywordError(f"{called}() has no keyword {name!r}.{guess} It takes: {', '.join(known)}")
            return function(*arguments, **given)

        return cast(F, checked)

    return decorate


def check_keywords_of(cls: type) -> None:
    """Decorate each public method of a class that takes no ``**options``. Python's own error would name the class."""
    for name, method in list(vars(cls).items()):
        if inspect.isfunction(method) and not name.startswith("_") and not inspect.getfullargspec(method).varkw:
            setattr(cls, name, keywords()(method))
