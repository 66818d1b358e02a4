"""What a user sees in a notebook, on the real kernel: the stop button, errors, help and the progress bar."""

import ast
import inspect
import re
import time

import lessons
import pytest
from jupyter_client.manager import start_new_kernel

import sage_rcsdp

PATIENCE = 300  # seconds, after which a cell has failed
HARD = "gallery.random_problem(10, 25, rank=3, seed=0, bounded=True)"  # no route ends on it within minutes

# After hold(), the caller waits for the button when it gets its first bound. So the machine's speed does not matter.
WATCH = f"""
import time
from sage_rcsdp.programs.ledger import Ledger
def hold(resume=Ledger.resume):
    def wait(self, reached):
        resume(self, reached)
        if reached.lower is not None:
            Ledger.resume = resume
            print("a bound has come", flush=True)
            time.sleep(float({PATIENCE}))
    Ledger.resume = wait
"""


class Notebook:
    def __init__(self, manager, client):
        self.manager, self.client = manager, client

    def run(self, code, stop_at=None):
        """What the cell prints, and the lines of its error. The button is pressed once it has printed ``stop_at``."""
        cell, printed, error = self.client.execute(code, stop_on_error=False), "", []
        deadline = time.monotonic() + PATIENCE
        while True:
            message = self.client.get_iopub_msg(timeout=max(0, deadline - time.monotonic()))
            assert time.monotonic() < deadline
            content = message["content"] if message["parent_header"].get("msg_id") == cell else {}
            printed += content.get("text", "")
            error += "\n".join(content.get("traceback", ())).splitlines()
            if stop_at is not None and stop_at in printed:
                stop_at = None
                self.manager.interrupt_kernel()
            if content.get("execution_state") == "idle":
                return printed, error

    def value(self, expression):
        printed, error = self.run(f"print(repr({expression}))")
        assert not error
        return ast.literal_eval(printed.splitlines()[-1])

    def help(self, name):
        """The text of ``name?``, without colours."""
        reply = self.client.inspect(name, len(name), reply=True, timeout=PATIENCE)
        return re.sub(r"\x1b\[[0-9;]*m", "", reply["content"]["data"]["text/plain"])


@pytest.fixture(scope="module")
def notebook():
    with lessons.registered_kernel() as environment, pytest.MonkeyPatch.context() as patch:
        for name, value in environment.items():
            patch.setenv(name, value)
        manager, client = start_new_kernel(PATIENCE, "sagemath")
        try:
            result = Notebook(manager, client)
            assert not result.run(f"from sage_rcsdp import *\nR.<x, y> = QQ[]\n{WATCH}")[1]
            yield result
        finally:
            client.stop_channels()
            manager.shutdown_kernel(now=True)


def test_a_stop_is_one_line_and_its_bounds_last(notebook):
    (line,) = notebook.run(f"P = {HARD}\nhold()\nP.solve()", stop_at="a bound has come")[1]
    assert re.fullmatch(r"KeyboardInterrupt: The infimum lies in \[-\d.*\]\. Get .*Bounds\.last.*last_bounds.*", line)
    notebook.manager.interrupt_kernel()  # a second click
    assert notebook.run("1/0")[1] and notebook.run("P.solve(time_limit=1e-3)")[1]
    for place in ("P.last_bounds()", "Bounds.last()"):
        assert notebook.value(f"str({place})") in line
    assert notebook.value("P.last_bounds().certificate().claim()") == "bounds"


MODEL = """
M, C = Model(), matrix(graphs.CycleGraph(7))
X = M.symmetric_matrix(7)
M.add_psd(X, rank=1)
M.add_zero(vector(X.diagonal()) - vector([1] * 7))
M.maximize(-(C * X).trace())
hold()
M.solve("singular")
"""
POLYNOMIAL = """
v, C = PolynomialRing(QQ, 7, "v").gens(), matrix(graphs.CycleGraph(7))
hold()
minimize_polynomial(-vector(v) * C * vector(v), equations=[a^2 - 1 for a in v], maximize=True, algorithm="singular")
"""


@pytest.mark.parametrize("code", [MODEL, POLYNOMIAL], ids=["model", "polynomial"])
def test_a_stop_with_no_problem_at_hand(notebook, code):
    (line,) = notebook.run(code, stop_at="a bound has come")[1]
    assert "The supremum lies in" in line and notebook.value("str(Bounds.last())") in line
    assert notebook.value("bool(0 < Bounds.last().upper() < Infinity)")


def test_any_other_stop_is_one_line_too(notebook):
    code = f"{HARD}.critical_points(6, 'singular', max_degree=Infinity, verbose=True)"
    assert notebook.run(code, stop_at=" s  ")[1] == ["KeyboardInterrupt"]


def test_a_limit_shows_its_bounds(notebook):
    place, line = notebook.run("gallery.random_problem(4, 4, 2, bounded=True).solve('singular', max_degree=1)")[1]
    assert (
        "line 1" in place
        and "Bounds.last()" in line
        and line.startswith("LimitError")
        and notebook.value("str(Bounds.last())") in line
    )


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("RankConstrainedSDP([[1, x], [y, 1]], x)", "InputError: .*symmetric"),
        ("minimize_polynomial(x, timelimit=1)", "KeywordError: .*time_limit"),
        ("RankConstrainedSDP([[x]], -x).solve().minimizer()", "NoAnswerError: .*unbounded"),
        ("RankConstrainedSDP([[x]], x).solve()['w']", "VariableError: "),
        ("RankConstrainedSDP([[x]], x).solve()[7]", "PositionError: there is no coordinate 7"),
        (f"{HARD}.solve(time_limit=1e-3)", "TimeLimitError: no answer within"),
    ],
)
def test_an_error_is_the_users_line_and_the_message(notebook, code, message):
    place, line = notebook.run(f"pass\n{code}")[1]
    assert re.fullmatch(r"Cell In\[\d+\], line 2: " + re.escape(code), place) and re.match(message, line)


def test_an_error_in_a_function_has_the_call_too(notebook):
    call, inside, _ = notebook.run("def f():\n    return Model().variable('1')\nf()")[1]
    assert call.endswith("line 3: f()") and "line 2: return Model()" in inside


@pytest.mark.parametrize("fault", ["[][0]", "present(None, 'a miracle')"])
def test_a_fault_keeps_what_a_report_needs(notebook, fault):
    code = f"""
from sage_rcsdp.runtime.invariants import present
from sage_rcsdp.runtime.supervisor import supervise
def faulty_step():
    return {fault}
supervise(lambda: faulty_step())
"""
    *report, line = notebook.run(code)[1]
    assert line.startswith("EngineError") and "report" in line
    assert ("in faulty_step" if fault == "[][0]" else "in present") in "\n".join(report)


def public_callables():
    for name in sage_rcsdp.__all__:
        thing = getattr(sage_rcsdp, name)
        if callable(thing) and not (inspect.isclass(thing) and issubclass(thing, Exception)):
            yield name, thing
        if inspect.isclass(thing) or inspect.ismodule(thing):
            for inner, part in inspect.getmembers(thing, inspect.isfunction):
                if not inner.startswith("_") and part.__module__.startswith("sage_rcsdp."):
                    yield f"{name}.{inner}", part


def test_help_has_the_true_signature_and_file_of_every_public_name(notebook):
    for name, thing in public_callables():
        text = notebook.help(name)
        shown = re.search(rf"ignature:\s*{name}\((.*?)\)\n[A-Z]", text, re.DOTALL)
        true = inspect.signature(thing).parameters.values()
        expected = str(inspect.Signature([p.replace(annotation=p.empty) for p in true]))[1:-1]
        assert shown, text
        assert "".join(shown[1].split()).rstrip(",") == "".join(expected.split()), name
        assert re.search(r"File: +(.*)", text)[1].endswith(inspect.getfile(inspect.unwrap(thing)).split("/")[-1]), name


def test_help_on_a_method_of_an_object_and_on_options(notebook):
    notebook.run("Q = gallery.pillow()")
    assert re.search(r"Q\.solve\(\s*algorithm=None,\s*proof=False,.*problem\.py", notebook.help("Q.solve"), re.DOTALL)
    assert re.search(r"\*,\s*maximize=False,.*guess=True,.*time_limit=None", notebook.help("minimize_polynomial"), re.S)


def test_a_typeset_result_has_all_that_its_text_has(notebook):
    notebook.run("cuts = gallery.max_cut(graphs.CycleGraph(5)).solve(); cuts.minimizers()")
    assert "and at 4 more points" in notebook.value("cuts._repr_latex_()")
