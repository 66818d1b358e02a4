import pytest

from sage_rcsdp.runtime.workers import spare  # it starts Sage

from sage.misc.randstate import set_random_seed


@pytest.fixture(autouse=True)
def seeded():
    set_random_seed(0)


@pytest.fixture
def monkeypatch(monkeypatch):
    """A warm worker was forked before the patch, so a test that patches gets a new one for each call."""
    spare.dismiss()
    monkeypatch.setattr(spare, "IDLE_SECONDS", 0)
    return monkeypatch
