"""What the readers of files share."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Iterator
from typing import Any

from ..errors import InputError
from ..inputs.building import building
from ..inputs.scalars import shown
from .files import decode


@contextlib.contextmanager
def opened(source: Any, reader: str, unnamed: str) -> Iterator[tuple[str, str]]:
    """The name and the text of a path or an open file. An error within the block gets that name."""
    if hasattr(source, "read"):
        data, name = source.read(), str(getattr(source, "name", unnamed))
    elif isinstance(source, (str, bytes, os.PathLike)):
        name = os.fsdecode(source)
        with open(source, "rb") as file:
            data = file.read()
    else:
        raise InputError(f"{reader} takes a path or an open file, not {shown(source)}")
    try:
        with building():
            yield name, data.lstrip("\ufeff") if isinstance(data, str) else decode(data)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
