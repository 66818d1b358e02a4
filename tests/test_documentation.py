"""The examples of the docstrings, the manual and the README, and the build of the manual."""

import doctest
import importlib
import importlib.util
import re
import subprocess
import sys

import pytest
from support import ROOT

from sage.repl.preparse import preparse

SOURCES = [path for path in sorted(ROOT.glob("sage_rcsdp/**/*.py")) if " sage: " in path.read_text()]
PAGES = [path for path in sorted(ROOT.glob("doc/*.rst")) if "sage: " in path.read_text()]


def sage_namespace():
    parts = ["sage.all__sagemath_" + part for part in ("singular", "polyhedra", "graphs", "symbolics", "plot")]
    namespace = {}
    for name in ["sage.all"] if importlib.util.find_spec("sage.all") else parts:
        namespace.update(vars(importlib.import_module(name)))
    return namespace


def run_examples(text, name):
    text = re.sub(r"(?m)^(\s*)\.\.\.\.:", r"\1...", re.sub(r"(?m)^(\s*)sage:", r"\1>>>", text))
    test = doctest.DocTestParser().get_doctest(text, sage_namespace(), name, name, 0)
    for example in test.examples:
        example.source = preparse(example.source) + "\n"
    result = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE).run(test)
    assert result.failed == 0
    return result.attempted


@pytest.mark.parametrize("path", SOURCES, ids=lambda path: path.stem)
def test_docstrings(path):
    name = ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
    tests = doctest.DocTestFinder().find(importlib.import_module(name))
    assert sum(run_examples(test.docstring, test.name) for test in tests if "sage: " in test.docstring) > 0


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.stem)
def test_manual(path, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    assert run_examples(path.read_text(), path.name) > 0


@pytest.mark.full_sage
def test_readme():
    example = "".join(re.findall(r"```pycon\n(.*?)```", (ROOT / "README.md").read_text(), re.DOTALL))
    assert "prove(" in example
    test = doctest.DocTestParser().get_doctest(example, {}, "README", "README.md", 0)
    assert doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(test) == (0, len(test.examples))


def test_demo():
    result = subprocess.run([sys.executable, "-m", "examples.demo"], cwd=ROOT, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    assert "algebraic degree: 10" in result.stdout and "Infeasible" in result.stdout


def test_manual_builds_without_warnings(tmp_path):
    command = [sys.executable, "-m", "sphinx", "-W", "-q", "-b", "html", "doc", str(tmp_path)]
    result = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    assert "critical_points" in (tmp_path / "reference.html").read_text()
    tutorial = (tmp_path / "tutorial.html").read_text()
    assert '<span class="gp">sage: </span>' in tutorial and not re.search(r'<script[^>]* src="https?:', tutorial)
    assert all(path.name in (tmp_path / "course.html").read_text() for path in ROOT.glob("examples/*.ipynb"))
