"""Run tasks on the workers of an executor.

Executors run tasks in threads, and Sage can be neither started nor used outside a main thread. So each thread
passes its tasks to a Python process of its own, which lasts as long as the job. This module needs no Sage.
"""

from __future__ import annotations

import math
import os
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from multiprocessing.connection import Connection, Pipe
from pathlib import Path

from .. import job
from ..parcels import run_task
from ..processes import die_with_parent, kill_group

_IDLE_SECONDS = 30  # on another machine the end of the job cannot be seen
_PROGRAM = f"import sys; sys.path.append(sys.argv[1]); from {__name__} import serve; serve(*sys.argv[2:])"
_assistants: dict[tuple[str, int], _Assistant] = {}


class _Assistant:
    """A process that runs tasks until the job's scratch folder disappears or its time runs out."""

    def __init__(self, lease: str) -> None:
        self.key = (lease, threading.get_ident())
        self.expiry = math.inf
        self._lease = lease if os.path.isdir(lease) else None
        self._scratch = tempfile.mkdtemp(prefix="rcsdp-", dir=self._lease)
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
                shutil.rmtree(self._scratch, ignore_errors=True)


def run(task: bytes, lease: str, seconds: float) -> bytes:
    """The function that executors are given. ``lease`` is the scratch folder of the job."""
    assistant = _assistants.get((lease, threading.get_ident())) or _Assistant(lease)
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


def dismiss(lease: str) -> None:
    """Stop the assistants that threads of this process started for a job."""
    for assistant in list(_assistants.values()):
        if assistant.key[0] == lease:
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
