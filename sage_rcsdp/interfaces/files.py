"""Text from files and to files, in any usual encoding and with or without gzip."""

from __future__ import annotations

import codecs
import gzip
import io
import os
import tempfile
import zlib
from typing import Any

from ..errors import InputError
from ..runtime.signals import Shield

MAX_UNPACKED = 2**30  # bytes; a small gzip file can hold far more than fits into memory


def decode(data: bytes) -> str:
    """Text from bytes. Numbers are ASCII in any 8-bit encoding, so a wrong guess among those only garbles comments."""
    if data.startswith(b"\x1f\x8b"):
        data = _unpacked(data)
    if data.startswith((b"\x1f\x8b", b"PK\x03\x04", b"BZh", b"\xfd7zXZ")) or data[257:262] == b"ustar":
        raise InputError("line 1: the file is an archive, or compressed by other means than gzip; unpack it first")
    marks = {codecs.BOM_UTF32_LE: "utf-32", codecs.BOM_UTF32_BE: "utf-32", b"\xff\xfe": "utf-16", b"\xfe\xff": "utf-16"}
    encoding = next((name for mark, name in marks.items() if data.startswith(mark)), None)
    if encoding is None and 4 * data[:400].count(0) > len(data[:400]):
        encoding = "utf-16-le" if data[1:400:2].count(0) > data[:400:2].count(0) else "utf-16-be"
    try:
        return data.decode(encoding or "utf-8").lstrip("\ufeff")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(f"the file looks like {encoding}, but byte {error.start} is not") from None
        return data.removeprefix(codecs.BOM_UTF8).decode("latin-1")


def _unpacked(data: bytes) -> bytes:
    try:
        with gzip.open(io.BytesIO(data)) as file:
            data = file.read(MAX_UNPACKED + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"the gzip file is damaged or cut short ({error})") from None
    if len(data) > MAX_UNPACKED:
        raise InputError(f"the gzip file holds more than {MAX_UNPACKED} bytes; unpack it first")
    return data


def write_text(target: Any, text: str) -> None:
    """Write to an open file or a path, with gzip if that ends in ``.gz``.

    An existing file is replaced only once the new one is complete.
    """
    if hasattr(target, "write"):
        target.write(text.encode("utf-8") if isinstance(target, (io.RawIOBase, io.BufferedIOBase)) else text)
        return
    if not isinstance(target, (str, os.PathLike)):
        raise InputError(f"expected a path or an open text file, not {target!r:.60}")
    data = text.encode("utf-8")
    if os.fsdecode(target).lower().endswith(".gz"):
        data = gzip.compress(data, mtime=0)
    if not os.path.isfile(target):
        _write_bytes(target, data)
        return
    path = os.path.realpath(target)
    with Shield(), tempfile.TemporaryDirectory(dir=os.path.dirname(path)) as folder:
        draft = os.path.join(folder, "draft")
        _write_bytes(draft, data)
        os.chmod(draft, os.stat(path).st_mode)
        os.replace(draft, path)


def _write_bytes(path: Any, data: bytes) -> None:
    with open(path, "wb") as file:
        file.write(data)
