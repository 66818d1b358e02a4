import gzip
import io
import json
import random
import re
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from support import R2, ROOT, answer, blocks, sparse_problem

from sage_rcsdp import InputError, RankConstrainedSDP, gallery, read_sdpa, write_sdpa
from sage_rcsdp.interfaces.command_line import main
from sage_rcsdp.interfaces.sdpa_entries import plain_entries

from sage.matrix.constructor import matrix
from sage.rings.infinity import Infinity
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
        (SPARSE + "*INTEGER 1 2\n", "line 19: the variables of a .INTEGER section go on the lines after it"),
        (SPARSE + "*INTEGER\n*1 2\n", "line 20: a .INTEGER section has one variable on each line"),
        (SPARSE + "*INTEGER\n*3\n", "line 20: a variable of the .INTEGER section must be an integer from 1 to 2"),
        (SPARSE + "* integer variables\n*1\n", "line 19: .* look like a section"),
        (SPARSE + "*BINARY\n*1\n", "line 19: .* look like a section"),
        (SPARSE + "*RANK2\n*1\n", "line 19: .* look like a section"),
        (SPARSE + "*RANK12\n*1\n", "line 19: .* look like a section"),
        (SPARSE + "* rank 1 blocks\n*1\n", "line 19: .* look like a section"),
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
        ("4\n2\n-1 -1\n1 1 1 1\n1 1 1 1 5\n2 2 1 1 7\n", "both as sparse and as dense"),
        (SPARSE + "2 1 1 2 0\n", "line 19: this entry conflicts"),
        (SPARSE + "END\n2 1 1 1 1\n", "line 19: expected 5 numbers"),
        (SPARSE + "l 1 1 1 1\n", "line 19: expected the number of a matrix"),
        (SPARSE + "*RANK1\n*2\n", "line 20: block 2 is diagonal"),
        (SPARSE + "*RANK1\n*3\n", "line 20: a block of the .RANK1 section must be"),
        (SPARSE + "*RANK1 1\n", "line 19: the blocks of a .RANK1 section"),
        (SPARSE + "*RANK1\n*1 2\n", "line 20: .* one block on each line"),
        (SPARSE + "* sage_rcsdp: rank of block 1 <= 9\n", "the rank bound must be"),
        (SPARSE + "* sage_rcsdp: rank of block 1 = 1\n", "looks like a rank bound"),
        ("* sage_rcsdp: rank = 1\n" + SPARSE, "line 1: .* looks like a rank bound"),
        ("* sage_rcsdp: rank < 2\n" + SPARSE, "looks like a rank bound"),
        ("* sage_rcsdp: rank <= 1 on the first block\n" + SPARSE, "looks like a rank bound"),
        ("* sage-rcsdp rank <= 1\n" + SPARSE, "looks like a rank bound"),
        ("* rank <= 1\n" + SPARSE, "looks like a rank bound"),
        (SPARSE.replace("= mDIM", "* sage_rcsdp: rank <= 1"), "line 2: .* looks like a rank bound"),
        ("* sage_rcsdp: rank <= one\n" + SPARSE, "expected the rank bound"),
        ("* sage_rcsdp: rank <= 1\n* sage_rcsdp: rank <= 2\n" + SPARSE, "line 2: .* two different rank bounds"),
        ("* sage_rcsdp: the last block is padding\n" + SPARSE, "line 1: the last block is in use"),
    ],
)
def test_a_broken_file_gets_its_line_and_cause(text, message):
    with pytest.raises(InputError, match=message):
        read_sdpa(io.StringIO(text))


@pytest.mark.parametrize(
    "old, new",
    [
        ("2 = mDIM\n2 = nBLOCK\n(2, -2) = ", "2mDIM\n2nBLOCK\n2 -2"),
        ("2 = mDIM\n2 = nBLOCK", "2;\n2;"),
        ("1 2 2 2 1\n", "1 2 2 2 1\nEND\n"),
        ("1 2 2 2 1\n", "1 2 2 2 1 END"),
        ("1 1 1 1 1\n", "1 1 1 1 1 "),
        ("1 1 1 1 1\n", "1 1 1 1\n1\n"),
        ("1 1 1 1 1\n", "1 1 1 1 0\n1 1 1 1 1\n"),
        ("* between the data", "* rank 1 example; its rank = 2 at the optimum"),
        ("* between the data", "* Integer programs have such relaxations"),
    ],
)
def test_what_other_programs_read(old, new):
    assert old in SPARSE and read_sdpa(io.StringIO(SPARSE.replace(old, new))) == PROBLEM


@pytest.mark.parametrize(
    "comment",
    [
        "* sage_rcsdp: rank \u2264 3",
        "*SAGE_RCSDP : Rank<=3.",
        '" sage_rcsdp: rank <= 3',
        "* sage_rcsdp: rank <= 3\n" * 2,
    ],
)
def test_spellings_of_the_rank_comment(comment):
    assert read_sdpa(io.StringIO(f"{comment}\n{SPARSE}")) == PROBLEM.with_rank(3)


@pytest.mark.parametrize(
    "heading",
    ["*RANK1", "* RANK1", "*rank1:", "*RANK1 * the blocks of rank one", "*RANK1_BLOCKS", "*RANK1s", "*RANK 1 blocks"],
)
def test_a_section_of_rank_one(heading):
    """The least x on the right half of a disc is 0, and on its rim with |y| <= 3/5 it is 4/5."""
    text = "2\n2\n-3 2\n1 0\n1 1 1 1 1\n0 1 2 2 -.6\n2 1 2 2 1\n0 1 3 3 -.6\n2 1 3 3 -1\n"
    text += "0 2 1 1 -1\n0 2 2 2 -1\n1 2 1 1 1\n1 2 2 2 -1\n2 2 1 2 1\n"
    assert read_sdpa(io.StringIO(text)).solve().value() == 0
    assert read_sdpa(io.StringIO(f"{text}{heading}\n*2\n")).solve().value() == QQ(4) / 5


def test_gzip(tmp_path):
    path = tmp_path / "disc.dat-s.gz"
    for _ in range(2):  # the second time replaces the file
        write_sdpa(PROBLEM, path)
        assert gzip.decompress(path.read_bytes()).startswith(b"2 = mDIM") and read_sdpa(path) == PROBLEM
    with pytest.raises(InputError, match="cut short"):
        read_sdpa(io.BytesIO(path.read_bytes()[:-9]))


LONG = QQ(7**400 + 1) / 7**400
AWKWARD = {
    "a long scale": (RankConstrainedSDP([[LONG + x, y], [y, LONG - x]], [3, 4]), -5),
    "an unused variable": (RankConstrainedSDP([[1, x], [x, 4]], [1, 0]), -2),
    "no variable": (RankConstrainedSDP([[[2, 1], [1, 2]]]), 0),
    "as many numbers as a dense file": (
        RankConstrainedSDP([matrix.diagonal([2, 0, 0, 0, 0]), matrix.diagonal([1, 0, 0, 0, 0])], [1]),
        -2,
    ),
}


@pytest.mark.parametrize("name", AWKWARD)
@pytest.mark.parametrize("program", ["csdp", "sdpa"])
def test_other_programs_load_our_files(name, program, tmp_path):
    if shutil.which(program) is None:
        pytest.skip(f"{program} is not installed")
    problem, value = AWKWARD[name]
    write_sdpa(problem, tmp_path / "ours.dat-s")
    assert abs(read_sdpa(tmp_path / "ours.dat-s").solve().value() - value) < QQ(10) ** -100
    command = {"csdp": ["ours.dat-s"], "sdpa": ["-ds", "ours.dat-s", "-o", "out"]}[program]
    printed = subprocess.run([program, *command], cwd=tmp_path, capture_output=True, text=True, timeout=60).stdout
    assert abs(float(re.search(r"(?:Dual objective value:|objValPrimal =) (\S+)", printed)[1]) - value) < 1e-4


def written(problem):
    file = io.StringIO()
    with pytest.warns(UserWarning, match="SCIP-SDP"):
        write_sdpa(problem, file, convert=True)
    return file.getvalue()


def sizes_of_rank_one(text):
    """Of the blocks in the section, after checking SCIP-SDP's rules on the layout."""
    sizes = list(map(int, re.search(r"(.*) = bLOCKsTRUCT", text)[1].split()))
    section = re.fullmatch(r"(\*[0-9]+\n)+", text.partition("\n*RANK1\n")[2])[0]
    assert sum(m < 0 for m in sizes) <= 1
    return sorted(sizes[int(line[1:]) - 1] for line in section.split())


def meaning(problem):
    """It does not depend on how the rows without a rank bound are grouped into constraints."""
    statement = problem._statement
    bounds = [(statement.starts[part : part + 2], rank) for part, rank in statement.rank_bounds.items()]
    return statement.lmi, statement.objective, bounds


@pytest.mark.parametrize("seed", range(40))
def test_the_section_of_rank_one_survives_reading_and_writing(seed):
    rng = random.Random(seed)
    sizes = [rng.choice([-2, -1, 1, 2, 3]) for _ in range(seed % 5)] + [2]
    rng.shuffle(sizes)
    full = [b for b, m in enumerate(sizes, 1) if m > 1]
    chosen = rng.sample(full, rng.randint(1, len(full)))
    n = 2 + seed % 2  # a third variable is unused, and needs padding
    lines = [str(n), str(len(sizes)), " ".join(map(str, sizes)), " ".join(["1"] * n)]
    for b, m in enumerate(sizes, 1):
        lines += [f"{k} {b} {i} {i} {rng.randint(1, 5)}" for k in range(3) for i in range(1, abs(m) + 1)]
        lines += [f"2 {b} 1 {m} 1"] if m > 1 and rng.random() < 0.7 else []
    problem = read_sdpa(io.StringIO("\n".join([*lines, "*RANK1", *(f"*{b}" for b in chosen)])))
    text = written(problem)
    assert sizes_of_rank_one(text) == sorted(sizes[b - 1] for b in chosen)
    assert meaning(read_sdpa(io.StringIO(text))) == meaning(problem)


def test_rank_one_on_all_blocks_together():
    text = written(PROBLEM.with_rank(1))
    assert sizes_of_rank_one(text) == [4] and read_sdpa(io.StringIO(text)) == PROBLEM.with_rank(1)
    assert read_sdpa(io.StringIO(text), rank=3) == PROBLEM.with_rank(3)


@pytest.mark.parametrize(
    "problem",
    [
        RankConstrainedSDP(blocks([[1 + x / 3, y], [y, 1]], [[x / 7]]), [1, 1], 1),
        RankConstrainedSDP(
            [[1, x], [x, y]], [1, 1], 1, constraints=[x / 3 + 1, y / 7, [[2, x], [x, 2]]], equations=[x + y - 2]
        ),
    ],
)
def test_a_certificate_is_about_its_file_with_a_section(problem, files):
    Path("ours.dat-s").write_text(text := written(problem))
    Path("ours.json").write_text(problem.solve().certificate().to_json())
    assert sizes_of_rank_one(text) == [problem.matrix().nrows()]
    assert answer(read_sdpa("ours.dat-s").solve()) == answer(problem.solve())
    assert main(["verify", "ours.json", "--problem", "ours.dat-s"]) == 0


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
    a, b, c = QQ["a, b, c"].gens()  # under the rank bound c is irrational, so no rational curve is feasible
    hyperbola = [[a, 1, 0, 0], [1, b, 0, 0], [0, 0, 2, c], [0, 0, c, 1]]
    write_sdpa(RankConstrainedSDP(hyperbola, a + c), "unattained.dat-s")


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
        ("solve unattained.dat-s --rank 2 --certificate proof.json", 4, "not attained"),
    ],
)
def test_exit_codes(arguments, code, message, files, capsys):
    assert main(arguments.split()) == code
    assert message in capsys.readouterr().err


def test_a_limit_leaves_its_bounds(files, capsys):
    write_sdpa(gallery.random_problem(4, 3, seed=1, bounded=True, small=True), "dense.dat-s")
    arguments = ["solve", "dense.dat-s", "--rank", "2", "--max-degree", "3"]
    assert main([*arguments, "--json", "--certificate", "bounds.json"]) == 3
    report, value = json.loads(capsys.readouterr().out), read_sdpa("dense.dat-s", 2).solve().value()
    assert report["status"] == "unknown" and float(report["bounds"][0]) < value <= float(report["bounds"][1])
    assert main(["verify", "bounds.json", "--problem", "dense.dat-s", "--rank", "2"]) == 0
    assert main(arguments) == 3 and "status: unknown\nlower bound: -" in capsys.readouterr().out


def test_a_large_problem_is_printed_with_its_minimizer(files, capsys):
    write_sdpa(gallery.random_problem(12, 30, seed=1, bounded=True, small=True), "large.dat-s")
    assert main(["solve", "large.dat-s", "--json"]) == 0
    assert len(json.loads(capsys.readouterr().out)["minimizers"][0]["coordinates"]) == 30


def test_verify_shows_what_was_proved(files, capsys):
    thirds = RankConstrainedSDP([[1 + x / 3, y], [y, 1]], [1, 1], equations=[x - y])
    write_sdpa(thirds, "thirds.dat-s")
    Path("thirds.json").write_text(thirds.solve().certificate().to_json())
    main(["solve", "disc.dat-s", "--certificate", "proof.json.gz"])
    capsys.readouterr()
    assert main(["verify", "proof.json.gz", "--problem", "disc.dat-s"]) == 0
    printed = capsys.readouterr().out
    assert "size 4, 2 variables" in printed and "minimise: x1 - 1/2*x2" in printed and "value: -11/10" in printed
    assert main(["verify", "thirds.json", "--problem", "thirds.dat-s"]) == 0
    assert "value: [-1.6942541767660732296665614150" in capsys.readouterr().out  # (1 - sqrt(37)) / 3
    Path("steeper.dat-s").write_text(SPARSE.replace("-.5}", "-.6}"))
    for other, cause in (
        ("thirds.dat-s", "matrices"),
        ("steeper.dat-s", "objectives"),
        ("disc.dat-s --rank 2", "rank"),
    ):
        assert main(["verify", "proof.json.gz", "--problem", *other.split()]) == 1
        assert f"another problem than {other.split()[0]}: the {cause}" in capsys.readouterr().out


@pytest.mark.parametrize("disposition, code", [(signal.SIG_DFL, 129), (signal.SIG_IGN, 1)], ids=["plain", "nohup"])
def test_a_hangup_never_passes_a_false_certificate(disposition, code):
    forged = PROBLEM.solve().certificate().to_json().replace("-11/10", "-12/10")
    process = subprocess.Popen(
        [sys.executable, "-m", "sage_rcsdp", "verify", "-"],
        cwd=ROOT,
        stdin=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGHUP, disposition),
    )
    process.stdin.write(b" " * 2**20)  # more than a pipe holds, so this returns when the command is reading
    process.send_signal(signal.SIGHUP)
    time.sleep(0.2)
    process.communicate(forged.encode(), timeout=120)
    assert process.returncode == code


def test_the_module_runs():
    command = [sys.executable, "-m", "sage_rcsdp", "solve", "-", "--json"]
    result = subprocess.run(command, input=DENSE, cwd=ROOT, capture_output=True, text=True, timeout=120)
    assert json.loads(result.stdout)["value"]["rational"] == "-11/10" and result.stderr == ""


def test_rank_one_on_several_blocks():
    """Each block has a unit diagonal and one variable, which is 1 or -1 under the bound. Their sum is at least -1."""
    entries = [f"0 {b} {i} {i} -1" for b in (1, 3) for i in (1, 2)] + ["1 1 1 2 1", "2 3 1 2 1"]
    text = "\n".join(["2", "3", "2 1 2", "1 2", *entries, "0 2 1 1 -1", "1 2 1 1 1", "2 2 1 1 1", ""])
    endings = {"": -2, "*RANK1\n*1\n*3\n": -1, "*RANK1\n*1\n": QQ(-1), "*RANK1\n*3\n": -2}
    endings["*RANK1\n*3\n* sage_rcsdp: rank of block 1 <= 1\n"] = -1
    endings["*RANK1\n*3\n* sage_rcsdp: rank <= 2\n"] = Infinity
    assert {ending: read_sdpa(io.StringIO(text + ending)).solve().value() for ending in endings} == endings


@pytest.mark.parametrize(
    "heading", ["*INTEGER", "*INTEGER variables", "*INTEGER_VARS", "*integers follow", "* INTEGER"]
)
def test_an_integer_section(heading):
    text = "2\n1\n2\n1 1\n0 1 1 2 1.5\n1 1 1 1 1\n2 1 2 2 1\n" + heading + "\n*2\n"
    problem, written = read_sdpa(io.StringIO(text)), io.StringIO()
    assert problem.solve().value() == QQ(25) / 8
    with pytest.raises(InputError, match="integers are only comments"):
        write_sdpa(problem, written)
    with pytest.warns(UserWarning, match="integers"):
        write_sdpa(problem, written, convert=True)
    assert read_sdpa(io.StringIO(written.getvalue())) == problem != read_sdpa(io.StringIO(text.partition("*")[0]))


@pytest.mark.parametrize("seed", range(60))
def test_the_quick_way_to_read_agrees_with_the_careful_one(seed, monkeypatch):
    """Plain lines, of which one may have a fault or an unusual spelling."""
    rng = random.Random(seed)
    places = [(k, 1, i, j) for k in range(3) for i in (1, 2, 3) for j in range(1, i + 1)] + [(1, 2, 2, 2)]
    values = ["1", "-0.0", "+.5", "2.", "1e-30", "-1.25E+3", "0.1", "123456789012345678901234567890"]
    lines = [[*map(str, place), rng.choice(values)] for place in rng.sample(places, 12)]
    odd = ["+1", "01", "1.0", "0", "4", "-1", "1e0", "1_0", "1/3", "1d2", "1e9999", ".", "e", ";", "", "1 1", "9" * 20]
    if seed % 3:
        rng.choice(lines)[rng.randrange(5)] = rng.choice(odd)
    text = "\n".join(["2", "2", "3 -2", "1 1", *map(" ".join, lines)])

    def read():
        try:
            return read_sdpa(io.StringIO(text))
        except InputError as error:
            return str(error)

    quick = read()
    monkeypatch.setattr("sage_rcsdp.interfaces.sdpa.plain_entries", lambda *_: None)
    assert quick == read()
    assert seed % 3 or plain_entries(text.split("\n")[4:], 2, [3, -2]) is not None
