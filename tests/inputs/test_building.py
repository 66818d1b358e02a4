import io
import re
import sys

import pytest
from support import R2

from sage_rcsdp import InputError, RankConstrainedSDP, gallery, read_sdpa
from sage_rcsdp.inputs import building
from sage_rcsdp.runtime import progress

x, y = R2.gens()


class Terminal(io.StringIO):
    def isatty(self):
        return True


def shown_by(build, monkeypatch, stream):
    """What is written while building, if every build counts as long."""
    monkeypatch.setattr(progress, "_QUIET_SECONDS", 0)
    monkeypatch.setattr(building, "_REDRAW_SECONDS", 0)
    monkeypatch.setattr(sys, "stderr", stream)
    build()
    return stream.getvalue()


BUILDS = {
    "2/3 reading A": lambda: RankConstrainedSDP([[[1, 0], [0, 1]]] * 3),
    "1/2 reading A": lambda: RankConstrainedSDP([[1, x], [x, y]]),
    "3/4 reading the constraints": lambda: RankConstrainedSDP([[x]], constraints=[[[1, x], [x, y]]] * 4),
    "1/2 reading the entries": lambda: read_sdpa(io.StringIO("1\n1\n2\n1\n0 1 1 2 1/3\n1 1 1 1 1\n")),
    "0/1 reading the entries": lambda: read_sdpa(io.StringIO("1\n1\n2\n1\n0 1 1 2 1\n1 1 1 1 1\n")),  # in batches
    "2/3 listing the pairs of vertices": lambda: gallery.max_cut([(0, 1), (1, 2)]),
    "4/5 drawing the matrices": lambda: gallery.random_problem(2, 4),
}


@pytest.mark.parametrize("line", BUILDS)
def test_a_terminal_gets_a_bar_and_a_file_gets_none(line, monkeypatch):
    text = shown_by(BUILDS[line], monkeypatch, Terminal())
    assert line in re.sub(r"\d+ s  ", "", text) and re.search(r"\r +\r$", text)
    assert shown_by(BUILDS[line], monkeypatch, io.StringIO()) == ""


def test_an_error_wipes_the_bar(monkeypatch):
    def build():
        with pytest.raises(InputError, match="not symmetric"):
            RankConstrainedSDP([[1, x], [y, 1]])

    assert re.search(r"reading A *\r +\r$", shown_by(build, monkeypatch, Terminal()))
