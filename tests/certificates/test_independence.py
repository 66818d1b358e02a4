import shutil
import subprocess
import sys

from support import ROOT

CHECK = """
import pathlib, sys
from sage_rcsdp.runtime.startup import start_sage
start_sage()
from sage_rcsdp.certificates.checker import verify_certificate

for path in sys.argv[1:]:
    text = pathlib.Path(path).read_text()
    print(verify_certificate(text), verify_certificate(text.replace('"proves": "', '"proves": "Not: ')))
print(sys.modules["sage_rcsdp"].__file__)
"""


def test_the_checker_runs_without_the_solver_and_the_engines(tmp_path):
    """It runs from a copy of the package that holds only the floors below it."""
    package = tmp_path / "sage_rcsdp"
    for folder in ("runtime", "algebra", "programs", "certificates"):
        shutil.copytree(ROOT / "sage_rcsdp" / folder, package / folder)
    shutil.copy(ROOT / "sage_rcsdp" / "errors.py", package)
    (package / "__init__.py").touch()
    stored = sorted(ROOT.glob("tests/stored/*.json"))
    result = subprocess.run([sys.executable, "-c", CHECK, *stored], cwd=tmp_path, capture_output=True, text=True)
    assert result.stdout.splitlines() == ["True False"] * len(stored) + [f"{package / '__init__.py'}"], result.stderr
