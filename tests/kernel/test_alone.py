"""The kernel, the script and ``rcsdp verify`` need nothing but Python. With -S it sees no installed package."""

import ast
import collections
import json
import subprocess
import sys

import pytest
from by_hand import THEOREMS
from support import ROOT, altered

from sage_rcsdp import Certificate

SOURCES = sorted(ROOT.glob("sage_rcsdp/kernel/*.py"))
MOST_LINES = 2000


def run(*arguments, text=None, cwd=ROOT):
    command = [sys.executable, "-S", *map(str, arguments)]
    return subprocess.run(command, cwd=cwd, input=text, capture_output=True, text=True, timeout=300)


def test_it_is_short_and_imports_only_the_standard_library():
    assert sum(len(path.read_text().splitlines()) for path in SOURCES) <= MOST_LINES
    for node in (node for path in SOURCES for node in ast.walk(ast.parse(path.read_text()))):
        if isinstance(node, (ast.Import, ast.ImportFrom)) and getattr(node, "level", 0) != 1:
            names = [node.module] if isinstance(node, ast.ImportFrom) else [alias.name for alias in node.names]
            assert not getattr(node, "level", 0) and {name.split(".")[0] for name in names} <= sys.stdlib_module_names


def test_no_two_modules_define_one_name():
    """The script puts them into one file."""
    names = collections.Counter()
    for node in (node for path in SOURCES for node in ast.parse(path.read_text()).body):
        if isinstance(node, (ast.FunctionDef, ast.ClassDef)):
            names[node.name] += 1
        elif isinstance(node, (ast.Assign, ast.AnnAssign)):
            targets = node.targets if isinstance(node, ast.Assign) else [node.target]
            names.update(part.id for target in targets for part in ast.walk(target) if isinstance(part, ast.Name))
    assert names["Checker"] == 1 == max(names.values())


@pytest.mark.parametrize("name", ["a", "\"\"\"'''\\\n]); import os; os._exit(7) #\u2028\ud800", "ψ"], ids=ascii)
def test_the_script_prints_the_statement_whatever_the_names(name, tmp_path):
    data = altered(THEOREMS["quotient"], ("problem", "variables"), [name])
    for value, code in ((["2", "2"], 0), (["3", "3"], 1)):
        certificate = Certificate.from_json(json.dumps(altered(data, ("evidence", "value"), value)))
        (tmp_path / "theorem.py").write_text(certificate.to_script(), encoding="ascii")
        done = run("-I", "-X", "utf8", "theorem.py", cwd=tmp_path)
        assert (done.returncode, done.stdout) == (code, "" if code else certificate.statement() + "\n")
        assert ("NOT PROVED" in done.stderr) == bool(code)


@pytest.mark.parametrize("path", sorted(ROOT.glob("tests/stored/v4_*.json")), ids=lambda path: path.stem)
def test_the_command_verifies_with_no_sage(path):
    done = run("-m", "sage_rcsdp", "verify", path)
    assert done.returncode == 0 and Certificate.from_json(path.read_text()).statement() in done.stdout


def test_with_no_sage_the_command_says_what_needs_it():
    false = json.dumps(altered(THEOREMS["integer"], ("evidence", "steps", 2, 1), "3"))
    done = run("-m", "sage_rcsdp", "verify", "-", text=false)
    assert done.returncode == 1 and "INVALID" in done.stdout and "step 5" in done.stdout
    for arguments in (["verify", ROOT / "tests/stored/rational.json"], ["solve", ROOT / "examples/pillow.dat-s"]):
        done = run("-m", "sage_rcsdp", *arguments)
        assert done.returncode == 3 and 'pip install ".[passagemath]"' in done.stderr


def test_the_time_limit_of_the_command():
    program = "from sage_rcsdp.kernel import claims; import time; claims.Document.check = lambda _: time.sleep(1000)\n"
    program += "from sage_rcsdp.interfaces.command_line import main; raise SystemExit(main())"
    done = run("-c", program, "verify", "-", "--time-limit", "0.1", text=json.dumps(THEOREMS["gap"]))
    assert done.returncode == 3 and "time limit" in done.stderr
