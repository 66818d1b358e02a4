"""The floors of the package are read from the manual, which is the one place that states them."""

import ast
import graphlib
import re
import subprocess
import sys

from support import ROOT

SOURCES = sorted(ROOT.glob("sage_rcsdp/**/*.py"))
MOST_MODULES = 14


def name_of(path):
    return ".".join(path.relative_to(ROOT / "sage_rcsdp").with_suffix("").parts).removesuffix(".__init__")


MODULES = {name_of(path): path for path in SOURCES}


def floors():
    """The height of each place: its floor, and then its row, so that the routes have an order too."""
    rows = re.findall(r"\* - (\d)\n\s+- (.*)\n", (ROOT / "doc" / "contributing.rst").read_text())
    return {
        place.strip("/").replace("/", "."): (int(floor), -row if place.startswith("routes/") else 0)
        for row, (floor, places) in enumerate(rows)
        for place in re.findall(r"``(.*?)``", places)
    }


def imports(path, late=False):
    """The modules of the package that a file imports at its top, or with ``late`` anywhere."""
    tree, package = ast.parse(path.read_text()), path.relative_to(ROOT / "sage_rcsdp").parts[:-1]
    for node in ast.walk(tree) if late else tree.body:
        if isinstance(node, ast.ImportFrom) and node.level:
            base = [*package[: len(package) - node.level + 1], *filter(None, [node.module])]
            for alias in node.names:
                whole = ".".join([*base, alias.name])
                yield from [whole] if whole in MODULES else [".".join(base)] if base else []


def test_imports_run_downward():
    heights = floors()

    def height(module):
        (found,) = (h for place, h in heights.items() if f"{module}.".startswith(f"{place}."))
        return found

    assert height("routes.critical") < height("routes.convex") < height("routes.factor") < height("solver")
    for module, path in MODULES.items():
        for other in imports(path, late=True) if module not in ("__init__", "routes") else ():
            assert height(other) <= height(module), f"{module} imports {other}"


def test_no_imports_run_in_a_circle():
    """Two imports come late: Sage's 3D graphics load slowly, and the command loads Sage only where it needs it."""
    graph = {module: set(imports(path)) - {module} for module, path in MODULES.items()}
    graphlib.TopologicalSorter(graph).prepare()
    late = {(module, other) for module, path in MODULES.items() for other in set(imports(path, True)) - graph[module]}
    expected = {("plotting.drawing", "plotting.offline")}
    expected.add(("interfaces.command_line", "interfaces.solving"))
    assert {pair for pair in late if pair[0] != "__init__"} == expected


def test_folders_are_small_and_introduce_themselves():
    for folder in {path.parent for path in SOURCES}:
        assert len(list(folder.glob("*.py"))) <= MOST_MODULES, folder
        assert ast.get_docstring(ast.parse((folder / "__init__.py").read_text()))


def test_without_sage_the_import_error_names_the_command():
    result = subprocess.run(
        [sys.executable, "-S", "-c", "from sage_rcsdp import Model"], cwd=ROOT, capture_output=True, text=True
    )
    assert 'pip install ".[passagemath]"' in result.stderr.split("ImportError")[-1]
