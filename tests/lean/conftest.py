import pytest
from in_lean import Compiled


@pytest.fixture(scope="session")
def lean(tmp_path_factory):
    return Compiled(tmp_path_factory.mktemp("lean"))
