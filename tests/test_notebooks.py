"""The lessons: their stored outputs, and one of them in a real browser with no network."""

import inspect
import io
import itertools
import os
import re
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

import sage_rcsdp

PATIENCE = 120_000  # milliseconds, after which a step of the browser has failed
LESSONS = sorted(ROOT.glob("examples/*.ipynb"))


@pytest.fixture
def sage_kernel(monkeypatch):
    with lessons.registered_kernel() as environment:
        for name, value in environment.items():
            monkeypatch.setenv(name, value)
        yield


def statements_in_exercises(notebook):
    last = notebook.cells[-1].source
    quoted = re.findall(r"`(.*?)`", last) if last.startswith("## Exercises") else []
    return [code for code in quoted if "(" in code or "QQ[]" in code]


def run(folder, *sources):
    """The outputs of each of some cells."""
    cells = list(map(nbformat.v4.new_code_cell, sources))
    notebook = nbformat.v4.new_notebook(cells=cells, metadata={"kernelspec": {"name": "sagemath", "display_name": ""}})
    return [cell.outputs for cell in lessons.executed(notebook, folder).cells]


@pytest.mark.parametrize("path", lessons.NOTEBOOKS, ids=lambda path: str(path.relative_to(ROOT / "examples")))
def test_the_stored_outputs_are_fresh(path, sage_kernel):
    stored = nbformat.read(path, 4)
    typed_in = [nbformat.v4.new_code_cell(code) for code in statements_in_exercises(stored)]  # none may raise
    fresh = lessons.executed(
        nbformat.v4.new_notebook(cells=stored.cells + typed_in, metadata=stored.metadata), path.parent
    )
    assert any(map(lessons.gist, stored.cells))
    for old, new in zip(stored.cells, fresh.cells):
        assert lessons.gist(old) == lessons.gist(new), f"run scripts/lessons.py for this cell:\n{old.source}"


def solutions_of(lesson):
    return lesson.parent / re.search(r"\[Solutions\]\((.*)\)", nbformat.read(lesson, 4).cells[-1].source)[1]


def test_every_exercise_has_a_solution():
    for path in LESSONS:
        exercises = nbformat.read(path, 4).cells[-1].source
        solutions = " ".join(cell.source for cell in nbformat.read(solutions_of(path), 4).cells)
        numbers = [line[0] for line in exercises.splitlines() if line[:1].isdigit()]
        assert numbers and all(f"**{k}.**" in solutions for k in numbers)


def test_no_two_tabs_start_alike():
    assert len({path.name[:12] for path in lessons.NOTEBOOKS}) == len(lessons.NOTEBOOKS) == 2 * len(LESSONS)


def vocabulary():
    """The functions and methods of the package, as ``name(``, and their arguments, as ``name=``."""
    found = {name: getattr(sage_rcsdp, name) for name in sage_rcsdp.__all__}
    owners = [sage_rcsdp.gallery, *filter(inspect.isclass, found.values())]
    members = [*found.items(), *((name, getattr(owner, name, None)) for owner in owners for name in dir(owner))]
    functions = [f for _, f in members if inspect.isfunction(f)]
    return {f"{name}(" for name, _ in members} | {f"{a}=" for f in functions for a in inspect.signature(f).parameters}


def calls_in(path):
    cells = nbformat.read(path, 4).cells
    code = [cell.source if cell.cell_type == "code" else " ".join(re.findall("`.*?`", cell.source)) for cell in cells]
    return set(re.findall(r"\w+[(=]", " ".join(code)))


def test_a_solution_uses_only_what_has_been_taught():
    untaught = vocabulary()
    assert {"minimize_polynomial(", "status(", "equations="} <= untaught
    for path in LESSONS:
        untaught -= calls_in(path)
        assert not calls_in(solutions_of(path)) & untaught, path.name


def test_the_gallery_in_a_notebook(sage_kernel, tmp_path):
    completions = """
from IPython.core.completer import provisionalcompleter
completer = get_ipython().Completer
for completer.use_jedi in (False, True):
    with provisionalcompleter():
        print(*sorted({c.text.split(".")[-1] for c in completer.completions("gallery.", int(8))}))
"""
    build = "from sage_rcsdp import *\ngallery.max_cut(graphs.RandomGNP(90, 0.5, seed=1))"
    built, offered = run(tmp_path, build, completions)
    assert "size 90, 4005 variables" in built[-1].data["text/plain"]
    assert offered[0].text.splitlines() == [" ".join(sorted(sage_rcsdp.gallery.__all__))] * 2


def test_a_long_build_shows_a_bar_and_wipes_it(sage_kernel, tmp_path, monkeypatch):
    monkeypatch.setattr(lessons, "_tidied", iter)  # keep the bars
    build = "P = RankConstrainedSDP([identity_matrix(3)] * 5)"
    impatient = "import sage_rcsdp.runtime.progress as progress; progress._QUIET_SECONDS = 0"
    _, outputs = run(tmp_path, f"from sage_rcsdp import *\n{impatient}", build)
    assert re.fullmatch(r"(\r\[[#.]+\] \d/5 \d+ s  [\w ]+)+\r +\r", "".join(output.text for output in outputs))


def test_the_tutorial_can_be_pasted_in(sage_kernel, tmp_path):
    text = (ROOT / "doc" / "tutorial.rst").read_text().split("Sums of squares\n")[0]
    code = [line.strip() for line in text.splitlines() if line.strip().startswith(("sage:", "....:"))]
    pasted, problem = (outputs[-1].data for outputs in run(tmp_path, "\n".join(code), "P"))
    assert pasted["text/plain"] == str([(2, 10)] * 4) and r"\max" in problem["text/latex"]


@pytest.fixture
def jupyterlab(tmp_path):
    """The address that ``scripts/notebooks`` opens, on copies of the first two lessons with no outputs."""
    if not (ROOT / ".venv" / "installed-notebooks").exists():
        pytest.skip("scripts/test has not made .venv")
    for path in LESSONS[:2]:
        notebook = nbformat.read(path, 4)
        for cell in notebook.cells:
            cell.update({"outputs": [], "execution_count": None} if cell.cell_type == "code" else {})
        nbformat.write(notebook, tmp_path / path.name)
    options = ["--no-browser", "--ip=127.0.0.1", f"--ServerApp.root_dir={tmp_path}"]
    folders = {f"JUPYTER_{name}_DIR": str(tmp_path / name) for name in ("RUNTIME", "CONFIG", "DATA")}
    server = subprocess.Popen(["bash", ROOT / "scripts" / "notebooks", *options], env={**os.environ, **folders})

    def address():
        pages = "".join(path.read_text() for path in tmp_path.glob("RUNTIME/jpserver-*-open.html"))
        return re.search(r'href="(.*?)"', pages)

    try:
        deadline = time.monotonic() + PATIENCE / 1000
        while not address():
            assert server.poll() is None and time.monotonic() < deadline
            time.sleep(0.2)
        yield address()[1]
    finally:
        server.send_signal(signal.SIGTERM)
        try:
            server.wait(PATIENCE / 1000)
        finally:
            server.kill()


def overlap(a, b):
    sides = ("x", "width"), ("y", "height")
    return all(max(a[at], b[at]) + 0.5 < min(a[at] + a[size], b[at] + b[size]) for at, size in sides)


@pytest.mark.skipif(lessons.chromium() is None, reason="Chromium is not installed")
def test_jupyterlab_opens_on_lesson_1_and_draws_in_space_with_no_network(jupyterlab):
    with lessons.browser_page() as page:
        page.set_default_timeout(PATIENCE)
        page.route(lambda url: urlsplit(url).hostname != "127.0.0.1", lambda route: route.abort())
        page.goto(jupyterlab)
        page.get_by_role("heading", name="A first exact SDP").wait_for()
        page.get_by_text("SageMath | Idle").wait_for()
        page.goto(jupyterlab.replace(LESSONS[0].name, LESSONS[1].name) + "&reset")
        page.get_by_role("heading", name="The paper's algorithm").wait_for()
        page.get_by_text("SageMath | Idle").wait_for()
        page.get_by_role("menuitem", name="Run", exact=True).click()
        page.get_by_text("Run All Cells", exact=True).click()
        page.locator(".jp-OutputArea-output", has_text="True Point").wait_for(state="attached")
        assert not page.locator(".jp-OutputArea-output", has_text="Traceback").count()
        page.locator(".jp-WindowedPanel-outer").evaluate("panel => panel.scrollTo(0, 0)")
        picture = page.frame_locator(".jp-OutputArea-output iframe")
        canvas, legend = picture.locator("canvas").first, picture.locator("#legend")
        assert "optimal" in legend.inner_text() and "Drag to turn" in legend.inner_text()
        boxes = [item.bounding_box() for item in legend.locator("> *").all()]
        assert len(boxes) > 5 and not any(overlap(*pair) for pair in itertools.combinations(boxes, 2))
        red, _, blue = numpy.array(
            Image.open(io.BytesIO(canvas.screenshot(style="#legend { display: none !important }"))).convert("RGB"), int
        ).T
    assert (blue > red + 40).mean() > 0.005 and (red > blue + 80).any()  # the body, and the marks on it
