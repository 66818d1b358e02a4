import math
import time

from sage_rcsdp.runtime import job, tasks
from sage_rcsdp.runtime.supervisor import supervise


def until_time_is_up(seconds):
    deadline = time.monotonic() + seconds
    while not tasks.is_time_up(deadline):
        time.sleep(0.01)
    return time.monotonic() > deadline


def test_a_task_stops_when_another_core_waits_for_it(monkeypatch):
    monkeypatch.setattr(job, "cores", lambda: 2)

    def rounds():
        return [tasks.run_all(until_time_is_up, [(0.1,), (math.inf,)]) for _ in range(2)], until_time_is_up(0.05)

    assert supervise(rounds, 60) == ([[True, False]] * 2, True)
