"""The solutions of one random instance of each shape, kept in the folder that ``RCSDP_START_SETS`` names.

With them, continuation follows about as many paths as there are solutions. They are guesses like all the rest.
"""

from __future__ import annotations

import contextlib
import json
import logging
import os
from typing import Any

from ...runtime.checkpoints import replace_file

logger = logging.getLogger(__name__)

FORMAT, VERSION = "sage_rcsdp start set", 1


def _path(shape: str) -> str | None:
    folder = os.environ.get("RCSDP_START_SETS")
    return os.path.join(folder, f"start-set-{VERSION}-{shape}.json") if folder else None


def load(shape: str) -> Any:
    """What :func:`store` has kept, or ``None``."""
    path = _path(shape)
    if path is not None:
        with contextlib.suppress(OSError, ValueError, TypeError, KeyError, RecursionError), open(path, "rb") as file:
            return json.load(file)["start"]
    return None


def store(shape: str, start: Any) -> None:
    """Keep a start set, if there is a folder that can be written to."""
    path = _path(shape)
    if path is not None:
        try:
            os.makedirs(os.path.dirname(path), exist_ok=True)
            replace_file(path, json.dumps({"format": FORMAT, "version": VERSION, "start": start}).encode())
        except OSError as error:
            logger.warning("the start set was not stored: %s", error)
