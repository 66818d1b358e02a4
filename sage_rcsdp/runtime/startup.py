"""Start whichever Sage is installed."""

import importlib
import importlib.util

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
                importlib.import_module(name)
                return
    raise ImportError(_ADVICE)
