"""Sage belongs to the thread that started it: PARI keeps its stack there, and crashes in any other."""

import threading

from ..errors import ThreadError

# A process that is forked from another thread calls that one its main thread, so remember the real one.
_SAGE_THREAD = threading.main_thread().ident


def require_sage_thread() -> None:
    """Raise :class:`ThreadError` where going on would end in a segmentation fault."""
    if threading.get_ident() != _SAGE_THREAD:
        raise ThreadError(
            "Sage computes only in the main thread, and this call came from another. To solve several problems at "
            "once, use processes, such as a ProcessPoolExecutor"
        )
