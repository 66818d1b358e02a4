import io
import json
import subprocess
import sys
from pathlib import Path

import pytest
from support import R2, answer, blocks, sparse_problem

from sage_rcsdp import InputError, RankConstrainedSDP, read_sdpa, write_sdpa
from sage_rcsdp.interfaces.command_line import main

from sage.matrix.constructor import matrix
from sage.rings.rational_field import QQ

pytestmark = pytest.mark.full_sage
x, y = R2.gens()
PROBLEM = RankConstrainedSDP(blocks([[1 + x, y / 4], [y / 4, 1 - x]], [[2 - y]], [[x + QQ(1) / 10]]), [1, -QQ(1) / 2])
SPARSE = """" a disc, cut by two lines: caf\xe9 \x85
2 = mDIM
2 = nBLOCK
(2, -2) = bLOCKsTRUCT
{+1.0, -.5}
2 1 2 1 .25
* between the data
0 1 1 1 -1e+0

0 1 2 2 -1.
1 1 1 1 1
1 1 2 2 -1
1 1 1 2 -0.0
2 1 1 2 2.5D-1
0 2 1 1 -2
0 2 2 2 -0.1
2 2 1 1 -1
1 2 2 2 1
"""
DENSE = """2
2
2 -2
1 -0.5
{ { {-1, 0}, {0, -1} } {-2, -0.1} }
{ { {1, 0}, {0, -1} } {0, 1} }
{ { {0, 0.25},
    {0.25, 0} } {-1, 0} }
"""


@pytest.mark.parametrize(
    "text", [SPARSE, DENSE, DENSE.replace("{", "").replace("}", "")], ids=["sparse", "dense", "bare"]
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "latin-1"])
@pytest.mark.parametrize("newline, space", [("\n", " "), ("\r\n", "\t"), ("\r", "  ")])
def test_every_spelling_is_the_same_problem(text, encoding, newline, space):
    assert read_sdpa(io.BytesIO(text.replace("\n", newline).replace(" ", space).encode(encoding))) == PROBLEM


def test_decimals_are_exact():
    assert (
        read_sdpa(io.StringIO("1\n1\n1\n-1.000000999999999918\n")).objective_vector()[0]
        == -QQ(1000000999999999918) / 10**18
    )


@pytest.mark.parametrize(
    "text, message",
    [
        ("", "line 1: the file ends before the number of variables"),
        (SPARSE + "*INTEGER\n*1\n", "line 19: an .INTEGER section"),
        (SPARSE + "2 1 1 2 0.5\n", "line 19: this entry conflicts with the one on line 14"),
        (SPARSE + "3 1 1 1 1\n", "line 19: the number of a matrix must be an integer from 0 to 2"),
        (SPARSE + "1 3 1 1 1\n", "line 19: the number of a block"),
        (SPARSE + "1 1 3 1 1\n", "line 19: a row or column"),
        (SPARSE + "1 1 1.5 1 1\n", "line 19: a row or column"),
        (SPARSE + "1 2 1 2 1\n", "line 19: block 2 is diagonal"),
        (SPARSE + "2 1 1 1\n", "line 19: expected 5 numbers"),
        (SPARSE + "2 1 1 1 0,5\n", "line 19: expected 5 numbers"),
        (SPARSE + "2 1 1 1 nan\n", "line 19: expected a number, found 'nan'"),
        (SPARSE + "2 1 1 1 1e999999999\n", "line 19: the exponent"),
        (SPARSE.replace("{+1.0, -.5}", "1"), "line 6: expected 2 for the objective from line 5 on"),
        (SPARSE.replace("{+1.0, -.5}", "1 2 3"), "line 5: expected 2 for the objective"),
        ("1\n1\n99999999999\n1\n", "line 3: a block size"),
        ("99999999999\n1\n1\n1\n", "line 1: the number of variables"),
        ("1\n1\n0\n1\n", "line 3: the blocks must be nonempty"),
        (DENSE.replace("{0.25, 0}", "{0.5, 0}"), "line 8: matrix 2 is not symmetric"),
        (DENSE.replace("{-1, 0} }\n", "}\n"), "line 8: a dense file with these sizes has 18 numbers"),
        ("4\n1\n-2\n1 1 1 1\n1 1 1 1 1\n1 1 1 1 2\n", "line 6: this entry conflicts"),
        ("1\n1\n-5\n1\n0 1 1 1 1\n1 1 2 2 1\n", "both as sparse and as dense"),
    ],
)
def test_a_broken_file_gets_its_line_and_cause(text, message):
    with pytest.raises(InputError, match=message):
        read_sdpa(io.StringIO(text))


def round_trip(problem, **options):
    file = io.StringIO()
    write_sdpa(problem, file, **options)
    return read_sdpa(io.StringIO(file.getvalue()))


@pytest.mark.parametrize("dense", [False, True])
def test_round_trips(dense):
    diagonal = RankConstrainedSDP([[[int(i == j) for i in range(5)] for j in range(5)]] * 2, [1])
    indices = RankConstrainedSDP([matrix.diagonal([0, -1, -1, -1, -1]), matrix.diagonal([1, 1, 2, 2, 1])], [1])
    for problem in [PROBLEM, diagonal, indices, *(RankConstrainedSDP(*sparse_problem(seed)[:2]) for seed in range(20))]:
        assert round_trip(problem, dense=dense) == problem
    thirds = RankConstrainedSDP([[1 + x / 3, y / 7], [y / 7, 1]], [1, 1], constraints=[x + 2], equations=[x - y / 3])
    assert answer(round_trip(thirds, dense=dense).solve()) == answer(thirds.solve())


@pytest.mark.parametrize(
    "problem, message",
    [
        (PROBLEM.with_rank(2), "rank bound 2"),
        (RankConstrainedSDP(PROBLEM.matrix(), x / 3), "scaled by 3"),
        (RankConstrainedSDP(PROBLEM.matrix(), x + 1), "constant 1"),
        (RankConstrainedSDP(PROBLEM.matrix(), x, maximize=True), "negated"),
    ],
)
def test_nothing_is_dropped_silently(problem, message, tmp_path):
    path = tmp_path / "old.dat-s"
    path.write_text("precious")
    with pytest.raises(InputError, match=message):
        write_sdpa(problem, path)
    assert path.read_text() == "precious"
    with pytest.warns(UserWarning, match=message):
        write_sdpa(problem, path, convert=True)
    assert read_sdpa(path).rank_bound() == problem.rank_bound() and list(tmp_path.iterdir()) == [path]


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("disc.dat-s").write_text(SPARSE)
    Path("broken.dat-s").write_text(SPARSE + "1 1\n")
    write_sdpa(RankConstrainedSDP([[x, 1], [1, y]], x), "unattained.dat-s")


def test_command_line(files, capsys):
    assert main(["solve", "disc.dat-s", "--digits", "5", "--certificate", "proof.json"]) == 0
    assert "status: optimal\nvalue: -1.1 (exactly -11/10)\nproved: yes" in capsys.readouterr().out
    assert main(["verify", "proof.json"]) == 0
    Path("forged.json").write_text(Path("proof.json").read_text().replace("-11/10", "-12/10"))
    assert main(["verify", "forged.json"]) == 1
    capsys.readouterr()
    assert main(["solve", "disc.dat-s", "--rank", "1", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["status"] == "infeasible"


@pytest.mark.parametrize(
    "arguments, code, message",
    [
        ("solve missing.dat-s", 2, "missing.dat-s: No such file"),
        ("solve broken.dat-s", 2, "broken.dat-s: line 19"),
        ("solve .", 2, "directory"),
        ("solve disc.dat-s --rank 9", 2, "rank must be"),
        ("solve disc.dat-s --digits 0", 2, "--digits"),
        ("solve disc.dat-s --certificate disc.dat-s", 2, "overwrite"),
        ("solve disc.dat-s --certificate nowhere/proof.json", 2, "cannot write"),
        ("verify disc.dat-s", 2, "malformed certificate"),
        ("solve disc.dat-s --time-limit 0.0001", 3, "time limit"),
        ("solve unattained.dat-s --certificate proof.json", 4, "not attained"),
    ],
)
def test_exit_codes(arguments, code, message, files, capsys):
    assert main(arguments.split()) == code
    assert message in capsys.readouterr().err


def test_the_module_runs():
    command = [sys.executable, "-m", "sage_rcsdp", "solve", "-", "--json"]
    result = subprocess.run(command, input=DENSE, cwd=Path(__file__).parents[1], capture_output=True, text=True)
    assert json.loads(result.stdout)["value"]["rational"] == "-11/10" and result.stderr == ""
