import math
import pickle
import time

from sage_rcsdp.runtime import job, tasks
from sage_rcsdp.runtime.parcels import Constant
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


class Table(Constant):
    def __init__(self, rows):
        self.rows = rows


def test_constant_data_are_unpickled_once():
    first, second = Table([1]), Table([2])
    copies = [pickle.loads(pickle.dumps(table)) for table in (first, first, second, first)]
    assert copies[0] is copies[1] and [copy.rows for copy in copies] == [[1], [1], [2], [1]]
