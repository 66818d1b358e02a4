"""A file in which long searches keep their state. All that it holds is a hint, which its reader proves again."""

from __future__ import annotations

import contextlib
import fcntl
import glob
import hashlib
import json
import os
import random
import stat
import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ..errors import InputError
from . import job
from .signals import Shield

FORMAT, VERSION = "sage_rcsdp checkpoint", 1
#: Between two saves of a search, and before its first.
LEAST_SECONDS = 2.0
_WORK_PER_SAVE = 20  # so that saving takes a twentieth of the time at most


def digest(data: Any) -> str:
    """A name for data whose ``repr`` is always the same."""
    return hashlib.sha256(repr(data).encode()).hexdigest()


@dataclass(frozen=True)
class Checkpoint:
    """The file at ``path``, for the problem with that digest. Each search has a part of its own in it."""

    path: str
    problem: str

    def read(self) -> dict[str, Any]:
        """The parts. A file that is missing or empty has none."""
        try:
            with open(self.path, "rb") as file:
                text = file.read()
            data = json.loads(text) if text else self._document({})
        except FileNotFoundError:
            return {}
        except (ValueError, RecursionError) as error:
            raise self.refusal(f"it is damaged, or another kind of file ({error})") from None
        if not isinstance(data, dict) or data.get("format") != FORMAT:
            raise self.refusal("it is another kind of file")
        if data.get("version") != VERSION:
            raise self.refusal(f"it has version {data.get('version')!r:.20}, and this release reads {VERSION}")
        if data.get("problem") != self.problem:
            raise self.refusal("it belongs to another problem")
        if not isinstance(data.get("parts"), dict):
            raise self.refusal("it is damaged (it has no parts)")
        return dict(data["parts"])

    def write(self, parts: dict[str, Any]) -> None:
        """Replace the file in one step."""
        replace_file(self.path, json.dumps(self._document(parts), separators=(",", ":")).encode())

    def remove_drafts(self) -> None:
        """Those of processes that were killed while they wrote."""
        for draft in glob.glob(f"{glob.escape(self.path)}.[0-9]*.draft"):
            with contextlib.suppress(OSError):
                os.remove(draft)

    def _document(self, parts: dict[str, Any]) -> dict[str, Any]:
        return {"format": FORMAT, "version": VERSION, "problem": self.problem, "parts": parts}

    def refusal(self, cause: str) -> InputError:
        """The error for a file that cannot be used."""
        return InputError(
            f"cannot resume from {self.path}: {cause}. It was left as it is; name another file or delete it"
        )


def replace_file(path: str, data: bytes) -> None:
    """Whenever this process is killed, the file has its old content or the new. Only SIGKILL leaves a draft."""
    draft = f"{path}.{os.getpid()}.draft"
    with Shield():
        try:
            with open(draft, "wb") as file:
                _copy_permissions(path, draft)  # first, since the content may be private
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            os.replace(draft, path)
        finally:
            with contextlib.suppress(OSError):
                os.remove(draft)


def _copy_permissions(path: str, draft: str) -> None:
    """The mode, group and owner of the old file, if there is one, as far as this user and the file system can."""
    try:
        old = os.stat(path)
    except FileNotFoundError:
        return
    for owner, group in ((-1, old.st_gid), (old.st_uid, -1)):
        with contextlib.suppress(OSError):
            os.chown(draft, owner, group)
    with contextlib.suppress(OSError):
        os.chmod(draft, stat.S_IMODE(old.st_mode))


def opened(path: Any, problem: Callable[[], Any]) -> Checkpoint | None:
    """The checkpoint for the user's argument. Whatever is wrong with the file shows now, and not after an hour."""
    if path is None:
        return None
    if not isinstance(path, (str, os.PathLike)) or not os.fspath(path) or "\0" in os.fsdecode(path):
        raise InputError(f"checkpoint must be the path of a file, not {path!r:.60}")
    checkpoint = Checkpoint(os.path.realpath(os.fsdecode(path)), digest(problem()))
    if os.path.exists(checkpoint.path) and not os.path.isfile(checkpoint.path):
        raise InputError(f"checkpoint must be the path of a file, but {checkpoint.path} is a folder or a device")
    try:
        checkpoint.write(checkpoint.read())
    except OSError as error:
        raise InputError(f"cannot use {checkpoint.path} as a checkpoint: {error.strerror}") from None
    return checkpoint


def steady_rng(purpose: Callable[[], Any]) -> random.Random:
    """The source of a choice that a saved search depends on, so that the resumed run makes it again."""
    checkpoint = job.current and job.current.checkpoint
    return random.Random(digest((checkpoint.problem, purpose()))) if checkpoint else job.rng


class Part:
    """The place of one search, which ``describe()`` tells from all others. With no checkpoint it does nothing."""

    def __init__(self, kind: str, describe: Callable[[], Any]) -> None:
        self._checkpoint = job.current.checkpoint if job.current is not None and job.current.may_spread else None
        self._key = "" if self._checkpoint is None else f"{kind} {digest(describe())[:32]}"
        self._due = time.monotonic() + LEAST_SECONDS
        self._is_saved = False

    def load(self, restore: Callable[[Any], Any]) -> Any:
        """What ``restore`` makes of the saved state, or ``None`` if there is none."""
        state = None if self._checkpoint is None else self._checkpoint.read().get(self._key)
        if self._checkpoint is None or state is None:
            return None
        self._is_saved = True
        try:
            return restore(state)
        except (ValueError, TypeError, LookupError, OverflowError) as error:
            cause = str(error).removeprefix("malformed certificate: ")  # a tree is written as in a certificate
            raise self._checkpoint.refusal(f"its {self._key.split()[0]} is damaged ({cause})") from None

    def save(self, state: Callable[[], Any], is_last: bool = False) -> None:
        """Write ``state()`` if it is time, or if it ``is_last`` and an earlier state is in the file."""
        began = time.monotonic()
        if self._checkpoint is None or not (began > self._due or (is_last and self._is_saved)):
            return
        try:
            with open(os.path.join(job.scratch() or "", "checkpoint.lock"), "w") as lock:
                fcntl.flock(lock, fcntl.LOCK_EX)  # routes that race share the file
                self._checkpoint.write({**self._checkpoint.read(), self._key: state()})
        except OSError as error:
            warnings.warn(f"the checkpoint was not saved ({error}); the search goes on", RuntimeWarning, stacklevel=1)
        self._is_saved = True
        self._due = time.monotonic() + max(LEAST_SECONDS, _WORK_PER_SAVE * (time.monotonic() - began))
