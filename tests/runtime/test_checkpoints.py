"""Long searches resume from a file, and believe nothing in it."""

import base64
import errno
import json
import os
import random
import shutil
import signal
import stat

import nonconvex
import pytest
from support import ROOT, agree, altered, claim, leaves

from sage_rcsdp import EngineError, InputError, RankConstrainedSDP, gallery, write_sdpa
from sage_rcsdp.engines.continuation import monodromy
from sage_rcsdp.interfaces.command_line import main
from sage_rcsdp.routes.factor.branch import exploring, search
from sage_rcsdp.runtime import checkpoints, job

TRACKED = {"algorithm": "continuation", "guess": False}
BRANCH = {"algorithm": "branch", "guess": False}


def dense():
    return gallery.random_problem(4, 4, 2, seed=3, bounded=True, small=True)


@pytest.fixture
def path(tmp_path, monkeypatch):
    """Searches save after each round, on one core, and a round of the tree is one node."""
    monkeypatch.setattr(checkpoints, "LEAST_SECONDS", 0)
    monkeypatch.setattr(checkpoints, "_WORK_PER_SAVE", 0)
    monkeypatch.setattr(search, "_ALONE_NODES", 1)
    monkeypatch.setattr(job, "cores", lambda: 1)
    return tmp_path / "state.json"


def killed_at(monkeypatch, owner, name, count, call):
    """Run ``call`` with the worker killed when it gets to a function for the ``count``-th time: then ``None``."""
    original, calls = getattr(owner, name), []

    def fatal(*arguments):
        calls.append(None)
        if len(calls) == count:
            os.kill(os.getpid(), signal.SIGKILL)
        return original(*arguments)

    with monkeypatch.context() as patch:
        patch.setattr(owner, name, fatal)
        try:
            return call()
        except EngineError:
            return None


@pytest.mark.parametrize("make", [dense, nonconvex.three_minimizers, nonconvex.hidden_box, nonconvex.odd_cycle])
def test_a_tree_that_is_killed_again_and_again_still_ends(make, path, monkeypatch):
    problem, solution, runs = make(), None, 0
    while solution is None and runs < 200:  # no run gets past its third node, so only the file can bring progress
        solution = killed_at(
            monkeypatch, exploring._Explorer, "_split", 3, lambda: problem.solve(checkpoint=path, **BRANCH)
        )
        runs += 1
    expected = problem.solve(**BRANCH)
    assert solution.methods() == ("branch",) and claim(solution) == claim(expected)
    assert solution.status() == expected.status() == "infeasible" or agree(solution, expected)
    assert runs > 1 or make is not dense


@pytest.mark.parametrize("objective", [True, False])
def test_continuation_that_is_killed_again_and_again_still_ends(objective, path, monkeypatch):
    problem, solution, runs = dense() if objective else RankConstrainedSDP(dense().matrices(), rank=2), None, 0
    while solution is None and runs < 50:
        solution = killed_at(
            monkeypatch, monodromy.Monodromy, "_advance", 2, lambda: problem.solve(checkpoint=path, **TRACKED)
        )
        runs += 1
    assert runs > 1 and "continuation" in solution.methods() and solution.is_proved()
    assert agree(solution, problem.solve(**BRANCH)) if objective else solution.minimizer().rank() == 2


def test_a_kill_while_writing_keeps_the_old_state(path, monkeypatch):
    assert killed_at(monkeypatch, os, "fsync", 4, lambda: dense().solve(checkpoint=path, **BRANCH)) is None
    assert json.loads(path.read_text())["parts"] and list(path.parent.iterdir()) == [path]
    assert agree(dense().solve(checkpoint=path, **BRANCH), dense().solve())


@pytest.mark.parametrize("step", ["fsync", "replace"])
def test_a_failed_first_write_leaves_no_draft(step, path, monkeypatch):
    def fail(*arguments):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, step, fail)
    with pytest.raises(InputError, match="No space"):
        dense().solve(checkpoint=path)
    assert not list(path.parent.iterdir())


@pytest.mark.parametrize("mode", [0o600, 0o664, 0o400])
def test_the_file_keeps_its_mode(mode, path):
    path.touch()
    path.chmod(mode)
    dense().solve(checkpoint=path, **BRANCH)
    assert json.loads(path.read_text())["parts"] and stat.S_IMODE(path.stat().st_mode) == mode


def test_a_finished_search_is_not_repeated(path, monkeypatch):
    first = dense().solve(checkpoint=path, **BRANCH)
    again = killed_at(monkeypatch, exploring._Explorer, "visit", 1, lambda: dense().solve(checkpoint=path, **BRANCH))
    assert agree(first, again) and claim(again) == "optimal"
    bounds = dense().bounds(checkpoint=path, **BRANCH)
    assert (
        bounds.lower() <= first.value_interval(30).center().exact_rational() + 1e-25 and bounds.certificate().verify()
    )


def test_an_altered_tree_changes_no_answer(path):
    expected, rng = dense().solve(checkpoint=path, **BRANCH), random.Random(1)
    data = json.loads(path.read_text())
    ((key, tree),) = data["parts"].items()
    root_as_leaf = [[None, None, next(node[2] for node in tree["nodes"] if node[0] is None)]]
    forgeries = [{**tree, "points": []}, {**tree, "nodes": root_as_leaf}, {**tree, "lemmas": tree["lemmas"][1:]}]
    forgeries += [{**tree, "nodes": [[s, b and "1000", y] for s, b, y in tree["nodes"]]}]
    for part in tree:
        listed = [leaf for leaf in leaves(tree) if leaf[0][0] == part]
        for place, value in rng.sample(listed, 2):
            forgeries.append(
                altered(tree, place, rng.choice([0, "-7", None] if isinstance(value, str) else [1, -1e300]))
            )
    answers = 0
    for forgery in forgeries:
        path.write_text(json.dumps({**data, "parts": {key: forgery}}))
        try:
            solution = dense().solve(checkpoint=path, **BRANCH)
        except InputError as error:
            assert "its tree is damaged" in str(error)
        else:
            assert agree(solution, expected) and claim(solution) == "optimal"
            answers += 1
    assert answers >= 4


def test_altered_solutions_change_no_answer(path):
    expected = dense().critical_points(2, "continuation", checkpoint=path)
    data = json.loads(path.read_text())
    ((key, state),) = data["parts"].items()
    points = base64.b64decode(state["points"])
    for forgery in (
        {"points": base64.b64encode(points[16:] + points[:16]).decode()},
        {"points": base64.b64encode(b"\xff" * len(points)).decode()},
        {"seed": 1},
        {"points": "", "done": [[list(range(100))] * 2] * 2},
    ):
        path.write_text(json.dumps({**data, "parts": {key: {**state, **forgery}}}))
        found = dense().critical_points(2, "continuation", checkpoint=path)
        assert (found.degree(), len(found.real_points())) == (30, len(expected.real_points()))
    path.write_text(json.dumps({**data, "parts": {key: {**state, "points": "?"}}}))
    with pytest.raises(InputError, match="its continuation is damaged"):
        dense().critical_points(2, "continuation", checkpoint=path)


def test_other_files_are_refused_and_kept(path):
    dense().solve(checkpoint=path)
    text = path.read_text()
    with pytest.raises(InputError, match="another problem"):
        dense().with_rank(3).solve(checkpoint=path)
    contents = {"damaged": text[:-5], "version 7": text.replace('"version":1', '"version":7'), "kind of file": "[1]"}
    for cause, content in contents.items():
        path.write_text(content)
        with pytest.raises(InputError, match=cause):
            dense().solve(checkpoint=path)
        assert path.read_text() == content
    for bad, cause in ((path.parent, "folder"), (path.parent / "no" / "x", "No such"), (3, "path"), ("", "path")):
        with pytest.raises(InputError, match=cause):
            dense().solve(checkpoint=bad)


@pytest.mark.filterwarnings("ignore:The rank bound")
def test_the_command(path, capsys):
    write_sdpa(dense(), file := str(path.parent / "dense.dat-s"), convert=True)
    printed = []
    for _ in range(2):
        assert main(["solve", file, "--algorithm", "branch", "--checkpoint", str(path)]) == 0
        printed.append(capsys.readouterr().out)
    assert printed[0] == printed[1] and json.loads(path.read_text())["parts"]
    assert main(["solve", file, "--checkpoint", file]) == 2 and "cannot resume" in capsys.readouterr().err
    assert main(["solve", file, "--checkpoint", str(path), "--certificate", str(path)]) == 2


def test_a_stored_checkpoint_of_version_1(path, monkeypatch):
    shutil.copy(ROOT / "tests" / "stored" / "dense.checkpoint", path)
    again = killed_at(monkeypatch, search.Search, "start", 1, lambda: dense().solve(checkpoint=path, **BRANCH))
    assert agree(again, dense().solve())


def test_start_sets_save_paths(path, monkeypatch):
    monkeypatch.setenv("RCSDP_START_SETS", str(path.parent / "sets"))
    problems = [gallery.random_problem(4, 4, seed=seed) for seed in range(5)]
    for problem in problems[:3]:
        assert problem.critical_points(2, "continuation").degree() == 30
    found = killed_at(
        monkeypatch, monodromy.Monodromy, "_advance", 2, lambda: problems[3].critical_points(2, "continuation")
    )
    assert found.degree() == 30
    (file,) = (path.parent / "sets").iterdir()
    for damage in (file.read_text().replace('"seed": ', '"seed": 1'), "{"):
        file.write_text(damage)
        assert problems[4].critical_points(2, "continuation").degree() == 30
