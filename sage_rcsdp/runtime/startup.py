"""Start whichever Sage is installed."""

import importlib
import importlib.util
import signal
import sys

from .signals import handle_hangups

_ADVICE = (
    "sage_rcsdp needs SageMath, and this Python has none. In the folder of sage_rcsdp, run\n"
    '    pip install ".[passagemath]"\n'
    "to get Sage, Singular and msolve as wheels. If you have a full Sage, run `sage -pip install .` "
    "instead, and use `sage` or `sage -python`."
)


def start_sage() -> None:
    """Import Sage's top-level module: its other modules cannot be imported before it."""
    if importlib.util.find_spec("sage") is not None:
        for name in ("sage.all", "sage.all__sagemath_singular"):
            if importlib.util.find_spec(name) is not None:
                _import(name)
                return
    raise ImportError(_ADVICE)


def _import(name: str) -> None:
    if "cysignals" not in sys.modules:  # otherwise the user has started Sage, and its signals are not ours to change
        before = signal.getsignal(signal.SIGHUP)
        importlib.import_module("cysignals.signals")
        handle_hangups(before)
    importlib.import_module(name)
