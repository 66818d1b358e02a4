"""The lessons: their stored outputs, and one of them in a real browser with no network."""

import io
import json
import os
import signal
import subprocess
import time
from urllib.parse import urlsplit

import lessons
import nbformat
import numpy
import pytest
from PIL import Image
from support import ROOT

PATIENCE = 120_000  # milliseconds, after which a step of the browser has failed


@pytest.fixture
def sage_kernel(monkeypatch):
    with lessons.registered_kernel() as environment:
        for name, value in environment.items():
            monkeypatch.setenv(name, value)
        yield


@pytest.mark.parametrize("path", lessons.NOTEBOOKS, ids=lambda path: str(path.relative_to(ROOT / "examples")))
def test_the_stored_outputs_are_fresh(path, sage_kernel):
    stored = nbformat.read(path, 4)
    fresh = lessons.executed(stored, path.parent)
    assert any(map(lessons.gist, stored.cells))
    for old, new in zip(stored.cells, fresh.cells):
        assert lessons.gist(old) == lessons.gist(new), f"run scripts/lessons.py for this cell:\n{old.source}"


def test_every_exercise_has_a_solution():
    for path in ROOT.glob("examples/*.ipynb"):
        exercises = nbformat.read(path, 4).cells[-1].source
        solutions = " ".join(cell.source for cell in nbformat.read(path.parent / "solutions" / path.name, 4).cells)
        numbers = [line[0] for line in exercises.splitlines() if line[:1].isdigit()]
        assert numbers and all(f"**{k}.**" in solutions for k in numbers)


def test_the_tutorial_can_be_pasted_in(sage_kernel, tmp_path):
    text = (ROOT / "doc" / "tutorial.rst").read_text().split("Sums of squares\n")[0]
    code = [line.strip() for line in text.splitlines() if line.strip().startswith(("sage:", "....:"))]
    cells = [nbformat.v4.new_code_cell("\n".join(code)), nbformat.v4.new_code_cell("P")]
    notebook = nbformat.v4.new_notebook(cells=cells, metadata={"kernelspec": {"name": "sagemath", "display_name": ""}})
    pasted, problem = (cell.outputs[-1].data for cell in lessons.executed(notebook, tmp_path).cells)
    assert pasted["text/plain"] == str([(2, 10)] * 4) and r"\max" in problem["text/latex"]


@pytest.fixture
def jupyterlab(tmp_path):
    """The address of what ``scripts/notebooks`` opens, on a copy of a lesson with no outputs."""
    if not (ROOT / ".venv" / "installed-notebooks").exists():
        pytest.skip("scripts/test has not made .venv")
    notebook = nbformat.read(ROOT / "examples" / "2_the_algorithm.ipynb", 4)
    for cell in notebook.cells:
        cell.update({"outputs": [], "execution_count": None} if cell.cell_type == "code" else {})
    nbformat.write(notebook, tmp_path / "lesson.ipynb")
    options = ["--no-browser", "--ip=127.0.0.1", f"--ServerApp.root_dir={tmp_path}"]
    folders = {f"JUPYTER_{name}_DIR": str(tmp_path / name) for name in ("RUNTIME", "CONFIG", "DATA")}
    with subprocess.Popen(["bash", ROOT / "scripts" / "notebooks", *options], env={**os.environ, **folders}) as server:
        try:
            while not list(tmp_path.glob("RUNTIME/jpserver-*-open.html")):
                assert server.poll() is None
                time.sleep(0.2)
            info = json.loads(next(tmp_path.glob("RUNTIME/jpserver-*.json")).read_text())
            yield f"{info['url']}lab/tree/lesson.ipynb?token={info['token']}"
        finally:
            server.send_signal(signal.SIGTERM)


@pytest.mark.skipif(lessons.chromium() is None, reason="Chromium is not installed")
def test_jupyterlab_draws_in_space_with_no_network(jupyterlab):
    with lessons.browser_page() as page:
        page.set_default_timeout(PATIENCE)
        page.route(lambda url: urlsplit(url).hostname != "127.0.0.1", lambda route: route.abort())
        page.goto(jupyterlab)
        page.get_by_text("SageMath | Idle").wait_for()
        page.get_by_role("menuitem", name="Run", exact=True).click()
        page.get_by_text("Run All Cells", exact=True).click()
        page.locator(".jp-OutputArea-output", has_text="True Point").wait_for(state="attached")
        assert not page.locator(".jp-OutputArea-output", has_text="Traceback").count()
        page.locator(".jp-WindowedPanel-outer").evaluate("panel => panel.scrollTo(0, 0)")
        canvas = page.frame_locator(".jp-OutputArea-output iframe").locator("canvas").first
        red, _, blue = numpy.array(Image.open(io.BytesIO(canvas.screenshot())).convert("RGB"), int).T
    assert (blue > red + 40).mean() > 0.005 and (red > blue + 80).any()  # the body, and the marks on it
