"""Run tasks on the workers of an executor.

Executors run tasks in threads, and Sage can be neither started nor used outside a main thread. So each thread
passes its tasks to a Python process of its own, which lasts as long as the job. This module needs no Sage.
"""

from __future__ import annotations

import math
import os
import secrets
import socket
import subprocess
import sys
import tempfile
import threading
import time
from multiprocessing.connection import Connection, Pipe
from pathlib import Path
from typing import NamedTuple

from .. import folders, job
from ..parcels import run_task
from ..processes import die_with_parent, kill_group

_IDLE_SECONDS = 30  # on another machine the end of the job cannot be seen
_PROGRAM = f"""
import sys, tempfile
package, descriptor, scratch = sys.argv[1:]
tempfile.tempdir = scratch  # Sage makes a folder as it starts
sys.path.append(package)
from {__name__} import serve
serve(descriptor, scratch)
"""
_assistants: dict[tuple[str, int], _Assistant] = {}


class Lease(NamedTuple):
    """The scratch folder of a job. On the job's machine, the job lasts as long as the folder."""

    folder: str
    site: tuple[str, int, int] | None  # the machine, and the device and number of the folder above

    @staticmethod
    def of(folder: str) -> Lease:
        """As this process sees it."""
        try:
            above = os.stat(os.path.dirname(folder))
        except OSError:
            return Lease(folder, None)
        return Lease(folder, (socket.gethostname(), above.st_dev, above.st_ino))

    def is_visible(self) -> bool:
        """Whether this process sees the folder, or would if the job had not ended."""
        return os.path.isdir(self.folder) or self == Lease.of(self.folder)


def _start_janitor(folder: str) -> subprocess.Popen[bytes]:
    """A shell that removes the folder when this process ends, however that happens."""
    command = ["/bin/sh", "-c", 'read -r nothing; rm -rf -- "$0"', folder]
    return subprocess.Popen(command, stdin=subprocess.PIPE, start_new_session=True)


class _Assistant:
    """A process that runs tasks until the job's scratch folder disappears or its time runs out."""

    def __init__(self, lease: Lease) -> None:
        self.key = (lease.folder, threading.get_ident())
        self.expiry = math.inf
        self._lease = lease.folder if lease.is_visible() else None
        self._scratch = os.path.join(self._lease or tempfile.gettempdir(), f"rcsdp-{secrets.token_hex(8)}")
        self._janitor = None if self._lease else _start_janitor(self._scratch)
        os.mkdir(self._scratch, 0o700)  # this fails for a task that starts after the end of its job
        self._lock = threading.Lock()
        self._stopped = False
        self.line, theirs = Pipe()
        with theirs:
            self._process = subprocess.Popen(
                [sys.executable, "-c", _PROGRAM, str(Path(__file__).parents[3]), str(theirs.fileno()), self._scratch],
                stdin=subprocess.DEVNULL,
                pass_fds=[theirs.fileno()],
                start_new_session=True,
                env={**os.environ, "OPENBLAS_NUM_THREADS": "1"},
            )
        threading.Thread(target=self._watch, daemon=True).start()

    def _watch(self) -> None:
        while not self._stopped and time.monotonic() < self.expiry and (not self._lease or os.path.isdir(self._lease)):
            time.sleep(0.2)
        self.stop()

    def stop(self) -> None:
        with self._lock:
            if not self._stopped:
                self._stopped = True
                _assistants.pop(self.key, None)
                kill_group(self._process.pid)
                self._process.poll()
                folders.remove(self._scratch)
                if self._janitor is not None:
                    self._janitor.kill()
                    self._janitor.communicate()


def run(task: bytes, lease: Lease, seconds: float) -> bytes:
    """The function that executors are given."""
    assistant = _assistants.get((lease.folder, threading.get_ident())) or _Assistant(lease)
    _assistants[assistant.key] = assistant
    assistant.expiry = time.monotonic() + seconds
    try:
        assistant.line.send_bytes(task)
        outcome = assistant.line.recv_bytes()
    except BaseException:
        assistant.stop()
        raise
    assistant.expiry = time.monotonic() + _IDLE_SECONDS
    return outcome


def dismiss(folder: str) -> None:
    """Stop the assistants that threads of this process started for the job with that scratch folder."""
    for assistant in list(_assistants.values()):
        if assistant.key[0] == folder:
            assistant.stop()


def serve(descriptor: str, scratch: str) -> None:
    """The main loop of an assistant."""
    die_with_parent()
    job.current = job.Job(scratch, may_spread=False)
    line = Connection(int(descriptor))
    try:
        while True:
            line.send_bytes(run_task(line.recv_bytes()))
    except (EOFError, OSError):
        return
