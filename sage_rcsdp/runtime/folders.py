"""Temporary folders, ours and Sage's. Sage removes its own at exit, but a program that is killed has no exit."""

from __future__ import annotations

import contextlib
import multiprocessing
import os
import shutil
import sys
import tempfile
from typing import Any

_SWEEPS = 10  # a task in another process can add a file during one, but none once the folder is gone

# A forked process shares Sage's folder with its parent, and must leave it alone.
_owner = os.getpid() if multiprocessing.parent_process() is None else None


def remove(folder: str) -> None:
    """Remove a folder with all that it holds."""
    for _ in range(_SWEEPS):
        if os.path.lexists(folder):
            shutil.rmtree(folder, ignore_errors=True)


def _that_of_sage() -> Any:
    """Its ``TemporaryDirectory``. An old Sage has none."""
    return getattr(sys.modules.get("sage.misc.temporary_file"), "TMP_DIR_FILENAME_BASE", None)


def remove_that_of_sage() -> None:
    """For a program that is about to be killed."""
    if _that_of_sage() is not None and os.getpid() == _owner:
        with contextlib.suppress(OSError):
            _that_of_sage().cleanup()


class _OnDemand(tempfile.TemporaryDirectory):  # type: ignore[type-arg]
    """A temporary folder that is made when its name is asked for."""

    @property
    def name(self) -> str:  # type: ignore[override]
        path: str = vars(self)["name"]
        with contextlib.suppress(FileExistsError):
            os.mkdir(path, 0o700)
        if os.lstat(path).st_uid != os.getuid():
            raise PermissionError(f"another user has taken Sage's temporary folder {path}")
        return path


def postpone_that_of_sage() -> None:
    """Just after starting Sage: its folder is still empty and most programs never use it, so it need not exist yet."""
    global _owner
    _owner, folder = os.getpid(), _that_of_sage()
    if type(folder) is tempfile.TemporaryDirectory:
        with contextlib.suppress(OSError):
            os.rmdir(folder.name)
            folder.__class__ = _OnDemand
