"""Running Lean. The checker's part of a file is the same for all, so most tests import it from a compiled copy."""

import os
import re
import shutil
import subprocess

import pytest

from sage_rcsdp.lean.files import checker_source

LEAN = shutil.which(os.environ.get("LEAN", "lean"))
needs_lean = pytest.mark.skipif(LEAN is None, reason="Lean is not installed: put lean on PATH, or its path into LEAN")
STANDARD_AXIOMS = {"propext", "Classical.choice", "Quot.sound"}


def run_lean(folder, text, *flags, name="Theorem"):
    (folder / f"{name}.lean").write_text(text, encoding="utf-8")
    command, variables = [LEAN, *flags, f"{name}.lean"], os.environ | {"LEAN_PATH": str(folder)}
    return subprocess.run(command, cwd=folder, env=variables, capture_output=True, text=True)


def axioms_of(output):
    """Those of ``#print axioms``, if that is all that Lean has said."""
    found = re.fullmatch(r"'result' depends on axioms: \[([^]]*)\]\n", output)
    assert found, output[:3000]
    return set(found[1].replace(",", " ").split())


class Compiled:
    def __init__(self, folder):
        self.folder, self.source = folder, checker_source()
        done = run_lean(folder, self.source, "-o", "Compiled.olean", name="Compiled")
        assert (done.returncode, done.stdout) == (0, "")

    def run(self, text):
        """The file, with an import in place of the checker. Options and the local rule for exponents are repeated."""
        assert text.startswith(self.source)
        repeated = re.findall(r"(?m)^(?:set_option|local macro_rules) .*", self.source)
        head = ["import Compiled", *repeated, "namespace Checker", "noncomputable section"]
        return run_lean(self.folder, "\n".join([*head, text.removeprefix(self.source)]))

    def accepts(self, text):
        done = self.run(text + "\n#print axioms result\n")
        return axioms_of(done.stdout) <= STANDARD_AXIOMS and done.returncode == 0


def statement_of(text):
    """That of ``result``, after its head, on one line."""
    return " ".join(re.search(r"theorem result .*?OrderedRing \w+\] :(.*?) := by\n", text, re.DOTALL)[1].split())
