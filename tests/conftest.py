import pytest

import sage_rcsdp  # noqa: F401  (it starts Sage)

from sage.misc.randstate import set_random_seed


@pytest.fixture(autouse=True)
def seeded():
    set_random_seed(0)
