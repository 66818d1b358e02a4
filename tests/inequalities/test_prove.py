"""Claims are proved or refuted, and the certificate says just that."""

import itertools
import json
import pickle
import time

import pytest
from by_hand import holds
from support import altered

from sage_rcsdp import EngineError, NoAnswerError, TimeLimitError, prove, verify_certificate
from sage_rcsdp.algebra.rings import AA, QQ
from sage_rcsdp.interfaces.command_line import main
from sage_rcsdp.solver.inequalities.claims import Question

from sage.misc.latex import latex
from sage.symbolic.ring import SR

SIGNS = ["a >= 0", "b >= 0", "c >= 0"]
SCHUR = "a*(a-b)*(a-c) + b*(b-c)*(b-a) + c*(c-a)*(c-b) >= 0"
x = SR.var("x")

TRUE = {
    "products of sides": ("x*y >= 25", ["x >= 5", "y >= 5"]),
    "Schur": (SCHUR, SIGNS),
    "Motzkin": ("x^4*y^2 + x^2*y^4 + 1 >= 3*x^2*y^2", []),
    "irrational equality": ("(a^2 + b^2 + c^2)^2 >= 3*(a^3*b + b^3*c + c^3*a)", []),
    "equality on an irrational ray": ("a^2 + b^2 + c^2 >= sqrt(2)*a*(b + c)", []),
    "a denominator of any sign": ("x/(x - 1) > 1", ["x*(x - 1) > 0", "x > 0"]),
    "three roots": ("sqrt(a^2 + b^2) + sqrt(b^2 + c^2) + sqrt(c^2 + a^2) >= sqrt(2)*(a + b + c)", SIGNS),
    "nested roots": ("sqrt(1 + sqrt(x)) >= 1", []),
    "the means": ("(a + b + c + d)/4 >= (a*b*c*d)^(1/4)", [*SIGNS, "d >= 0"]),
    "an odd root": ("x^(1/3) < 0", ["x < 0"]),
    "a product of 1": ("1/(a + 2) + 1/(b + 2) + 1/(c + 2) <= 1", [*SIGNS, "a*b*c = 1"]),
    "a triangle": ("a^2*b*(a - b) + b^2*c*(b - c) + c^2*a*(c - a)", ["a + b >= c", "b + c >= a", "c + a >= b"]),
    "choices": ("max(x, y) - min(x, y) == abs(x - y)", []),
    "strict with no room": ("(x*y - 1)^2 + x^2 > 0", []),
    "a cusp": ("x >= 0", ["y^2 = x^3"]),
    "a chain": ("0 <= x*(1 - x) <= 1/4", ["0 <= x <= 1"]),
    "not equal": ("x^2 + x != -1", []),
    "numbers": ("sqrt(2) + sqrt(3) < sqrt(10)", []),
    "badly scaled": ("10^40*x^2 + 10^-40*y^2 >= 2*x*y", []),
    "a field": (x**2 - 2 * AA(3).sqrt() * x + 3 >= 0, []),
    "a cubic field": (x**2 - 2 * (SR.pi() / 7).cos() * x + 1 > 0, []),
}

FALSE = {
    "a sign": ("x + 1/x >= 2", [], lambda x: x < 0),
    "only equality": ("x^2 - 2*x + 1 > 0", [], lambda x: x == 1),
    "an irrational point": ("x^5 - x != 1", [], lambda x: x**5 - x == 1),
    "a narrow gap": ("(x - 10^-9)^2 >= 10^-30", [], lambda x: abs(x - QQ(10) ** -9) < QQ(10) ** -15),
    "on a circle": ("x + y <= 12/5", ["x^2 + y^2 = 3"], lambda x, y: x * x + y * y == 3 and 5 * (x + y) > 12),
    "the second of a chain": ("0 <= x^2 <= 3*x", [], lambda x: x * x > 3 * x),
    "six roots": ("+".join(f"1/sqrt(x + {p})" for p in (1, 2, 4, 6, 10, 12)) + " > 3", ["x > 0"], lambda x: x > 0),
    "equal roots": ("y > 2", ["3*y = sqrt(1/2) + sqrt(8)"], lambda y: 18 * y * y == 25),
    "a field": (x**2 >= AA(2).sqrt() * x, [], lambda x: 0 < x < AA(2).sqrt()),
}


@pytest.mark.full_sage
@pytest.mark.parametrize("name", TRUE)
def test_true_claims(name):
    result = prove(*TRUE[name], time_limit=None)
    assert result.holds() and result and result.is_proved() and not result.is_vacuous()
    assert result.certificate().claim() == "holds" and verify_certificate(result.certificate().to_json())
    assert "Proof" in latex(result)
    with pytest.raises(NoAnswerError):
        result.counterexample()


@pytest.mark.full_sage
@pytest.mark.parametrize("name", FALSE)
def test_false_claims(name):
    claim, given, is_counterexample = FALSE[name]
    result = prove(claim, given, time_limit=None)
    assert not result.holds() and not result and is_counterexample(*result.counterexample())
    assert result.certificate().claim() == "counterexample" and verify_certificate(result.certificate().to_json())
    assert "Counterexample" in latex(result)


@pytest.mark.full_sage
def test_results_are_saved_whole():
    for result in (prove(SCHUR, SIGNS), prove("sqrt(x) >= x"), prove("x > 5", ["x^2 < 0"])):
        copy = pickle.loads(pickle.dumps(result))
        assert (repr(copy), latex(copy)) == (repr(result), latex(result))
        assert copy.certificate().to_json() == result.certificate().to_json()


def test_integers():
    assert prove("n^2 >= n", integers="n") and not prove("n^2 >= n")
    assert prove("2*n != 2*m + 1", integers=["n", "m"])
    point = prove("n^2 + m^2 != 25", ["0 < n < m"], integers=["n", "m"]).counterexample()
    assert (point["n"], point["m"]) == (3, 4)


def test_hypotheses_that_contradict_each_other():
    for claim, given in [("x^2 >= 0", ["x*y >= 1", "x >= 0", "y <= 0"]), ("1 < 0", ["sqrt(-1 - x^2) >= 0"])]:
        result = prove(claim, given)
        assert result.holds() and result.is_vacuous() and "contradict" in repr(result) and "contradict" in latex(result)


def test_seven_points_on_a_segment():
    """Seven variables are too many for cones, so the box is halved."""
    distances = ", ".join(f"(x{i} - x{j})^2" for i, j in itertools.combinations(range(7), 2) if j < 3 or j == i + 1)
    assert prove(f"min({distances}) <= 1/4", [f"0 <= x{i} <= 1" for i in range(7)], time_limit=None)


def test_the_identity_is_short():
    proof = str(latex(prove(SCHUR, SIGNS))).partition("Proof")[2]
    assert proof.partition(" = ")[2].count(r"\right)^{2}") == 5 and r"\left(a + b + c\right)" in proof
    sides = str(latex(prove("x*y >= 25", ["x >= 5", "y >= 5"]))).replace(" ", "")
    assert r"xy-25=\left(x-5\right)\left(y-5\right)+5\left(x-5\right)+5\left(y-5\right)" in sides
    assert " cases, each closed" in latex(prove("abs(x + y) <= abs(x) + abs(y)"))


@pytest.mark.parametrize(
    "path, value",
    [
        (("problem", "conclusions", 0, 0), ">"),
        (("problem", "conclusions", 0, 0), "="),
        (("problem", "conclusions", 0, 2), "2001/1000"),
        (("problem", "hypotheses", 0, 0), "!="),
        (("problem", "definitions", 0, 1), "1/2"),
        (("evidence", "proofs", 0), []),
    ],
)
def test_a_proof_is_of_no_other_claim(path, value):
    data = json.loads(prove("x + 1/x >= 2", ["x > 0"]).certificate().to_json())
    assert holds(data) and not holds(altered(data, path, value))


def test_a_counterexample_is_of_no_other_claim():
    data = json.loads(prove("0 <= x^2 > 0").certificate().to_json())
    assert holds(data) and data["evidence"]["proofs"][0] == []
    assert not holds(altered(data, ("problem", "conclusions", 1, 0), ">="))
    assert not holds(altered(data, ("evidence", "proofs", 1), []))
    assert not holds(altered(data, ("evidence", "proofs", 0), data["evidence"]["proofs"][1]))
    both = json.loads(prove("0 <= x^2 < x^2 + 1").certificate().to_json())
    assert holds(both) and not holds(altered(both, ("evidence", "proofs", 1), []))


def test_a_fault_of_the_search_is_no_answer(monkeypatch):
    monkeypatch.setattr("sage_rcsdp.programs.lemmas.goal.Goal.has_sign", lambda self, terms, sign: len(terms) > 2)
    monkeypatch.setattr(Question, "at_a_glance", lambda self: None)
    with pytest.raises(EngineError):
        prove("x^2 - 3*x + 1 >= 0")


@pytest.mark.parametrize(
    "claim, truth",
    [("x^4 + y^4 - x*y + 1/7 > 0", True), ("x^4 + y^4 - x*y + 1/9 > 0", False), ("x*y < 1", False), ("x > 1", False)],
)
def test_the_solver_decides_where_the_search_gives_up(monkeypatch, claim, truth):
    for name in ("at_a_glance", "_by_search", "_by_descent"):
        monkeypatch.setattr(Question, name, lambda *arguments: None)
    result = prove(claim, ["x > 0", "1/y > 1"], time_limit=None)
    assert result.holds() == truth and result.is_proved()


def test_at_its_limit_it_raises_with_bounds(monkeypatch):
    monkeypatch.setattr(Question, "at_a_glance", lambda self: time.sleep(1000))
    with pytest.raises(TimeLimitError) as error:
        prove("x^2 >= 0", time_limit=0.2)
    assert error.value.bounds.lower() < 0 < error.value.bounds.upper()


def test_the_command(capsys, tmp_path):
    path = str(tmp_path / "proof.json")
    assert main(["prove", "x + 1/x <= -2", "--given", "-x>0", "--certificate", path]) == 0
    assert main(["verify", path]) == 0
    assert "Then at each feasible point x + _1 <= -2." in capsys.readouterr().out
    assert main(["prove", "n^2 > n", "--given", "n > 0", "--integers", "n", "--json"]) == 1
    report = json.loads(capsys.readouterr().out)
    assert (report["holds"], report["variables"], report["counterexample"][0]["rational"]) == (False, ["n"], "1")
    assert main(["prove", "2ab >= 0"]) == 2 and "at character 2" in capsys.readouterr().err
