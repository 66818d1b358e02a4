import ast
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[1]
FLOORS = {
    "errors": 0, "runtime": 0, "core": 1, "engines": 2, "solver": 3, "plotting": 3, "inputs": 3,
    "problem": 4, "solution": 4, "paper": 4, "sos": 4, "gallery": 4, "interfaces": 5,
}  # fmt: skip


def test_imports_run_downward():
    """So the checker of certificates, on floor 1, can be read without the solver."""
    for path in ROOT.glob("sage_rcsdp/**/*.py"):
        parts = path.relative_to(ROOT / "sage_rcsdp").with_suffix("").parts
        for node in ast.parse(path.read_text()).body:
            if isinstance(node, ast.ImportFrom) and node.level == len(parts) and parts[0] in FLOORS:
                for name in [node.module.split(".")[0]] if node.module else [alias.name for alias in node.names]:
                    assert FLOORS.get(name, 0) <= FLOORS[parts[0]], f"{path.name} imports {name}"


def test_without_sage_the_import_error_names_the_command():
    result = subprocess.run([sys.executable, "-S", "-c", "import sage_rcsdp"], cwd=ROOT, capture_output=True, text=True)
    assert 'pip install ".[passagemath]"' in result.stderr.split("ImportError")[-1]
