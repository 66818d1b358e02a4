"""Start whichever Sage is installed."""

import importlib
import importlib.util
import signal
import sys

from . import folders
from .signals import Shield, handle_hangups

ADVICE = (
    "sage_rcsdp needs SageMath, and this Python has none. In the folder of sage_rcsdp, run\n"
    '    pip install ".[passagemath]"\n'
    "to get Sage, Singular and msolve as wheels. If you have a full Sage, run `sage -pip install .` "
    "instead, and use `sage` or `sage -python`."
)


def _top_module() -> str | None:
    names = ("sage.all", "sage.all__sagemath_singular") if importlib.util.find_spec("sage") is not None else ()
    return next((name for name in names if importlib.util.find_spec(name) is not None), None)


def has_sage() -> bool:
    """Whether one is installed."""
    return _top_module() is not None


def start_sage() -> None:
    """Import Sage's top-level module: its other modules cannot be imported before it."""
    name = _top_module()
    if name is None:
        raise ImportError(ADVICE)
    if "cysignals" in sys.modules:  # the user has started Sage, so its signals and its folder are not ours to change
        importlib.import_module(name)
        return
    before = signal.getsignal(signal.SIGHUP)
    importlib.import_module("cysignals.signals")
    handle_hangups(before)
    with Shield():
        importlib.import_module(name)
        folders.postpone_that_of_sage()
