"""A Jupyter kernel with Sage's syntax and global names, for Sage's wheels. ``--install [PREFIX]`` registers it.

The kernel that the wheels register dies at start: it imports ``sage.all_cmdline``, which only a full Sage has.
"""

from __future__ import annotations

import importlib
import importlib.util
import json
import sys
import types
from pathlib import Path

#: The wheels that the package installs. ``symbolics`` comes last, as its functions replace simpler ones.
PARTS = ("repl", "modules", "flint", "pari", "singular", "polyhedra", "graphs", "plot", "symbolics")


def install(prefix: str) -> None:
    """Under the name that a full Sage uses, so that the same notebooks open in both."""
    folder = Path(prefix, "share", "jupyter", "kernels", "sagemath")
    folder.mkdir(parents=True, exist_ok=True)
    command = [sys.executable, str(Path(__file__).resolve()), "-f", "{connection_file}"]
    (folder / "kernel.json").write_text(json.dumps({"argv": command, "display_name": "SageMath", "language": "sage"}))


def gather_global_names() -> None:
    """Make the missing module from the parts that are there."""
    names = types.ModuleType("sage.all_cmdline")
    for part in PARTS:
        found = vars(importlib.import_module(f"sage.all__sagemath_{part}"))
        vars(names).update({name: value for name, value in found.items() if not name.startswith("_")})
    names.x = names.SR.var("x")
    sys.modules[names.__name__] = sys.modules["sage"].all_cmdline = names


def run() -> None:
    """Serve the notebook whose connection file is in the arguments."""
    from ipykernel.kernelapp import IPKernelApp

    importlib.import_module("sage_rcsdp")  # it starts Sage
    if importlib.util.find_spec("sage.all_cmdline") is None:
        gather_global_names()

    from sage_rcsdp.plotting.offline import threejs_script

    from sage.repl.ipython_kernel.kernel import SageKernel
    from sage.repl.rich_output.backend_ipython import BackendIPythonNotebook

    if threejs_script() is not None:  # JupyterLab does not serve the folder in which Sage's own pictures look for it
        BackendIPythonNotebook.threejs_offline_scripts = lambda backend: threejs_script()
    IPKernelApp.launch_instance(kernel_class=SageKernel)


if __name__ == "__main__":
    install((sys.argv[2:] or [sys.prefix])[0]) if sys.argv[1:2] == ["--install"] else run()
