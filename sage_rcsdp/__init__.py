"""Exact solutions of rank-constrained semidefinite programs.

Minimise ``c . x`` subject to ``A0 + x1 A1 + ... + xn An`` being positive semidefinite of rank at most ``r``.

EXAMPLES::

    sage: from sage_rcsdp import RankConstrainedSDP, verify_certificate
    sage: R.<x, y> = QQ[]
    sage: sol = RankConstrainedSDP(matrix([[1 + x, y], [y, 1 - x]]), x + y).solve()
    sage: sol.status(), sol.value().minpoly()
    ('optimal', x^2 - 2)
    sage: verify_certificate(sol.certificate().to_json())
    True
"""

import importlib
import importlib.util
import sys
import threading
from typing import Any

from .runtime.startup import ADVICE, has_sage, start_sage

__version__ = "0.2.0"

# Sage can only start in a main thread. An executor's thread imports this package to reach ``runtime.cluster.remote``.
# With no Sage at all, ``kernel`` and ``rcsdp verify`` still work.
if has_sage() and (threading.current_thread() is threading.main_thread() or "sage.rings.rational_field" in sys.modules):
    start_sage()
    from .exports import *  # noqa: F403
    from .exports import __all__ as __all__
else:

    def __getattr__(name: str) -> Any:
        is_module = not name.startswith("_") and importlib.util.find_spec(f"{__name__}.{name}") is not None
        if not has_sage() and not is_module and (name == "__all__" or not name.startswith("_")):
            raise ImportError(ADVICE)
        if not has_sage() or threading.current_thread() is not threading.main_thread() or name.startswith("_"):
            raise AttributeError(f"sage_rcsdp.{name} is not loaded: Sage must be started in the main thread")
        del globals()["__getattr__"]
        return getattr(importlib.reload(sys.modules[__name__]), name)
