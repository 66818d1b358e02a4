"""Run the notebooks of ``examples/`` and store their outputs: all of them, or those that are named.

A picture in space is stored as a screenshot, for which Chromium must be installed. The tests use this module to
notice outputs that are stale.
"""

from __future__ import annotations

import base64
import copy
import os
import re
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import kernel
import nbclient
import nbformat

ROOT = Path(__file__).parents[1]
NOTEBOOKS = sorted(ROOT.glob("examples/*.ipynb")) + sorted(ROOT.glob("examples/solutions/*.ipynb"))
VARIES = "varies"  # the tag of a cell whose text depends on the machine, as floating point and the clock do

_STILL_PICTURE = """
#menu-container { display: none }
#hint { font-size: 0 }
#hint::after { font-size: 13px; content: "Run the cell, then drag to turn the picture" }
"""
_PROGRESS_BAR = re.compile(r"(\r\[[#.]+\][^\r\n]*)+\r *\r")


@contextmanager
def registered_kernel() -> Iterator[dict[str, str]]:
    """An environment in which Jupyter finds the kernel, and that finds this checkout."""
    with tempfile.TemporaryDirectory() as prefix:
        kernel.install(prefix)
        yield {"JUPYTER_PATH": str(Path(prefix, "share", "jupyter")), "PYTHONPATH": str(ROOT)}


def chromium() -> str | None:
    """Its path, if it is installed."""
    return next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)


@contextmanager
def browser_page() -> Iterator[Any]:
    """A page of a headless Chromium, which draws WebGL without a graphics card."""
    from playwright.sync_api import sync_playwright

    program = chromium()
    if program is None:
        raise FileNotFoundError("Chromium is not installed")
    flags = ["--use-angle=swiftshader", "--enable-unsafe-swiftshader"]
    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=program, args=flags, chromium_sandbox=False)
        yield browser.new_page(viewport={"width": 1200, "height": 900})
        browser.close()


def executed(notebook: Any, folder: Path) -> Any:
    """A copy with new outputs, from a fixed seed and without progress bars. The kernel must be registered."""
    result = copy.deepcopy(notebook)
    quiet = ["--IPKernelApp.log_level=ERROR"]
    client = nbclient.NotebookClient(result, timeout=600, record_timing=False, extra_arguments=quiet)
    with client.setup_kernel(cwd=str(folder)):
        client.wait_for_reply(client.kc.execute("set_random_seed(0)", silent=True))
        for index, cell in enumerate(result.cells):
            client.execute_cell(cell, index)
    for cell in result.cells:
        if cell.cell_type == "code":
            cell.outputs = list(_tidied(cell.outputs))
    return result


def _tidied(outputs: list[Any]) -> Iterator[Any]:
    printed = "".join(output.text for output in outputs if output.output_type == "stream")
    if text := _PROGRESS_BAR.sub("", printed):
        yield nbformat.v4.new_output("stream", name="stdout", text=text)
    yield from (output for output in outputs if output.output_type != "stream")


def gist(cell: Any) -> list[str]:
    """What must be the same on every run: the texts, and where there are pictures."""

    def of(output: Any) -> str:
        data = output.get("data", {})
        if "image/png" in data or "<iframe" in data.get("text/html", ""):
            return "a picture"
        return "a text" if VARIES in cell.metadata.get("tags", ()) else output.get("text") or data["text/plain"]

    return list(map(of, cell.get("outputs", ())))


def _with_screenshots(notebook: Any) -> Any:
    """Nothing shows an interactive picture until its notebook has been run, and each takes megabytes."""
    for output in (output for cell in notebook.cells for output in cell.get("outputs", ())):
        if "<iframe" in output.get("data", {}).get("text/html", ""):
            with browser_page() as page:
                page.set_viewport_size({"width": 560, "height": 520})
                page.set_content(output.data["text/html"])
                canvas = page.frame_locator("iframe").locator("canvas").first
                picture = canvas.screenshot(style=_STILL_PICTURE)
            output.data = {"image/png": base64.b64encode(picture).decode(), "text/plain": output.data["text/plain"]}
    return notebook


def main() -> None:
    with registered_kernel() as environment:
        os.environ.update(environment)
        for path in map(Path, sys.argv[1:] or NOTEBOOKS):
            print(path, flush=True)
            nbformat.write(_with_screenshots(executed(nbformat.read(path, 4), path.parent)), path)


if __name__ == "__main__":
    main()
