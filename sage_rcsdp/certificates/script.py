"""One Python file that holds the kernel and a certificate."""

from __future__ import annotations

import ast
import graphlib
from importlib import resources

from .. import kernel

_HEAD = '''#!/usr/bin/env python3
"""A theorem, its proof, and a checker. It needs Python 3.10 or later, and no package.

Run it. If the proof holds, it prints the theorem and exits with status 0. The checker comes first, and is all that has
to be trusted: the certificate at the end is only data.
"""

from __future__ import annotations

import sys
'''
_TAIL = """
if __name__ == "__main__":
    try:
        document = Document(load(CERTIFICATE))
        document.check()
        theorem = document.statement()
    except (Malformed, Rejected) as error:
        sys.exit(f"NOT PROVED: {error}")
    sys.stdout.reconfigure(errors="backslashreplace")
    print(theorem)
"""


def _without_own_imports(source: str) -> tuple[str, set[str]]:
    """A module's text for a file in which the others come before it, and the names of those."""
    lines, needs = source.splitlines(keepends=True), set()
    for node in reversed(ast.parse(source).body):
        if isinstance(node, ast.ImportFrom) and (node.level or node.module == "__future__"):
            needs |= {str(node.module)} if node.level else set()
            del lines[node.lineno - 1 : node.end_lineno]
    return "".join(lines), needs


def script_of(certificate: str) -> str:
    """For the text of a certificate of version 4. Each of its lines becomes a string literal, whatever it holds."""
    files = {file.name: file for file in resources.files(kernel).iterdir() if file.name.endswith(".py")}
    sources = {name.removesuffix(".py"): files[name].read_text("utf-8") for name in sorted(files)}
    modules = {name: _without_own_imports(source) for name, source in sources.items() if name != "__init__"}
    order = graphlib.TopologicalSorter({name: sorted(needs) for name, (_, needs) in modules.items()}).static_order()
    parts = [_HEAD, *(f"# ---------- {name}\n\n{modules[name][0]}" for name in order)]
    literals = "".join(f"    {line!a},\n" for line in certificate.splitlines(keepends=True))
    return "\n\n".join([*parts, f'# ---------- the certificate\n\nCERTIFICATE = "".join([\n{literals}])\n{_TAIL}'])
