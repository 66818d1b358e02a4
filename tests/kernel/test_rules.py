"""Each rule proves a true theorem, and a false one that leans on it fails."""

import json
import re
import textwrap

import pytest
from by_hand import ROOT_TWO, THEOREMS, at, certificate, document, holds, problem
from support import ROOT, altered

from sage_rcsdp.kernel import checker, claims

pytestmark = pytest.mark.full_sage

HYPERBOLA = ["semidefinite", 2, None, [[0, 0, "x0"], [0, 1, "1"], [1, 1, "x1"]]]
PARABOLA = ["semidefinite", 2, None, [[0, 0, "1"], [0, 1, "x0"], [1, 1, "x1"]]]
NO_POINT = [["bound", None, False]]


@pytest.mark.parametrize("name", THEOREMS)
def test_a_theorem_holds_and_needs_each_step(name):
    data = THEOREMS[name]
    steps = data["evidence"]["steps"]
    assert holds(data)
    for k in range(len(steps)):
        assert not holds(altered(data, ("evidence", "steps"), steps[:k] + steps[k + 1 :]))


@pytest.mark.parametrize(
    "name, path, value",
    [
        ("integer", ("hypotheses", 0), [">=", "x0", "0"]),
        ("integer", ("hypotheses", 0, 1), "2*x0"),
        ("gap", ("hypotheses", 1, 0), ">="),
        ("quotient", ("hypotheses", 0, 0), "!="),
        ("quotient", ("definitions", 0, 1), "1/2"),
        ("root", ("definitions", 0, 2), 3),
        ("abs and min", ("definitions", 1, 0), "max"),
        ("not equal", ("hypotheses", 0, 0), ">="),
        ("constant", ("constants", 0), ["s", "c0^2-2", "-2", "-1"]),
        ("constant", ("constants", 0), ["s", "c0^3-c0^2-2*c0+2", "-2", "2"]),  # it has three roots there
        ("define", ("hypotheses", 1, 0), ">="),
        ("lemma", ("hypotheses", 0, 2), "-1"),
        ("compact", ("hypotheses", 0, 0), ">"),
    ],
)
def test_another_problem_is_not_proved(name, path, value):
    assert not holds(altered(THEOREMS[name], ("problem", *path), value))


FALSE = {
    "a chosen value bounds nothing": certificate(
        "bounds",
        problem("a", "x0"),
        [["bound", "0", False], ["choose", 0, [0], ["1"]], ["refute", [["1", 0]]]],
        ["0", None],
    ),
    "the assumption of a block ends with it": certificate(
        "infeasible",
        problem("a", "x0", [">=", "x0", "0"]),
        [["bound", "0", False], ["refute", [["1", 0], ["1", 1]]], *NO_POINT, ["refute", [["1", 0], ["1", 1]]]],
    ),
    "a pin ends with its case": certificate(
        "infeasible",
        problem("ab", "0", ["=", "x0*x1", "0"], [">", "x0", "0"]),
        [*NO_POINT, ["either", 0, "x0", "x1"], ["refute", [["1", 1]]], ["refute", [["1", 1]]]],
    ),
    "a lemma has not the facts of the problem": certificate(
        "infeasible",
        problem("a", "0", [">", "x0", "0"]),
        [
            ["lemma", 1, [[">", "-x0"]]],
            ["refute", [["1", 0], ["1", 1]]],
            *NO_POINT,
            ["apply", 0, ["-x0"], [[["1", 0]]]],
        ],
    ),
    "a lemma does not prove itself": certificate(
        "infeasible", problem("", "0"), [["lemma", 0, []], ["apply", 0, [], []], *NO_POINT, ["apply", 0, [], []]]
    ),
    "an approached value is not attained": certificate(
        "feasible",
        problem("ab", "x0", HYPERBOLA),
        [["witness"], ["lift", [1], ["1"], [[0, 1], ["2", "2"]]], ["point", [], [], "1", []]],
        ["0", "0"],
    ),
    "a constant entry across does not lift": certificate(
        "feasible", problem("ab", "x0", HYPERBOLA), [["lift", [1], ["1"], None], *at("0")], ["0", "0"]
    ),
    "nor does one that the objective holds": certificate(
        "unbounded",
        problem("ab", "x0", altered(PARABOLA, (3, 0, 2), "0")),
        [["lift", [1], ["1"], None], *at("-T")],
    ),
    "a rank bound does not lift": certificate(
        "feasible",
        problem("ab", "0", ["semidefinite", 2, 1, [[0, 0, "1"], [1, 1, "x1"]]], [">=", "x1", "1"]),
        [["lift", [1], ["1"], None], *at()],
        ["0", "0"],
    ),
    "a singular basis": certificate(
        "feasible", problem("a", "0", [">=", "-1", "0"]), [["blocks", 0, [[]], []], *at()], ["0", "0"]
    ),
    "ranks of blocks add": certificate(
        "feasible",
        problem("", "0", ["semidefinite", 2, 1, [[0, 0, "1"], [1, 1, "1"]]]),
        [["blocks", 0, None, [[0], [1]]], *at()],
        ["0", "0"],
    ),
    "moments must be tied to their variables": certificate(
        "feasible",
        problem("a", "0", ["=", "x0^2", "-1"]),
        [["moments", ["1", "x0^2"]], *at("0", "-1", "1")],
        ["0", "0"],
    ),
    "a flip may add squares": certificate(
        "too few squares",
        problem("", "0", ["squares", "z0^4+2*z0^2+1", [], [], None, 2], indeterminates=["u"]),
        [["gram", 0, [[0]]], *NO_POINT, ["refute", []]],
    ),
    "a sum of squares is not evident": certificate(
        "sum of squares", problem("", "0", ["squares", "-1", [], [], None, 1], indeterminates=[]), at()
    ),
    "a kernel must be one": certificate(
        "feasible",
        problem("", "0", ["semidefinite", 2, None, [[0, 0, "-1"], [1, 1, "1"]]]),
        [["witness"], ["point", [], [], "1", [[0, [0], [[[0, "1"]]]]]]],
        ["0", "0"],
    ),
    "a negative denominator": certificate(
        "feasible", problem("a", "0", [">=", "x0", "0"], [">=", "-1", "x0"]), at("0", denominator="-1"), ["0", "0"]
    ),
    "half an integer": certificate(
        "feasible", problem("a", "x0", ["integer", "x0"]), at("1", denominator="2"), ["1/2", "1/2"]
    ),
    "a box with no root": certificate(
        "feasible",
        problem("a", "0", ["=", "x0^2", "-1/1000000"]),
        [["critical", [0], "1/3*x0^3+1/1000000*x0", [], [["1", -20]], 10], *at("c0")],
        ["0", "0"],
    ),
    "an empty interval": certificate(
        "bounds", problem("", "0", [">=", "-1", "0"]), [["bound", "1", False], ["refute", [["1", 0]]]], ["1", "0"]
    ),
    "a ball at a maximum": certificate(
        "bounds",
        problem("a", "-x0^2", [">=", "1", "x0^2"]),
        [["bound", "0", False], ["ball", [0], ["0"], [["0"], ["1"], "2", "2"], []]]
        + [["refute", [["1", 1], ["1", 2]]], ["refute", [["1", 0], ["1", 2]]]],
        ["0", None],
    ),
    "a ball does not bound a line beside it": certificate(
        "bounds",
        problem("ab", "x0^2+x1", [">=", "1", "x0^2"]),
        [["bound", "0", False], ["ball", [0], ["0"], [["0"], ["1"], "2", "2"], []]]
        + [["refute", [["1", 1], ["1", 2]]], ["refute", [["1", 0], ["1", 2]]]],
        ["0", None],
    ),
    "a sign is not the root's conjugate's": certificate(
        "feasible", problem("", "0", ["<", "c0", "0"], constants=[ROOT_TWO]), at(), ["0", "0"]
    ),
}


@pytest.mark.parametrize("name", FALSE)
def test_a_false_theorem_fails(name):
    assert not holds(FALSE[name])


def test_the_true_neighbours_of_those_hold():
    assert holds(altered(FALSE["a ball at a maximum"], ("problem", "objective"), "x0^2"))
    assert holds(altered(FALSE["a kernel must be one"], ("problem", "hypotheses", 0, 3, 0, 2), "0"))
    assert holds(altered(FALSE["ranks of blocks add"], ("problem", "hypotheses", 0, 2), 2))
    assert holds(altered(FALSE["a constant entry across does not lift"], ("problem", "hypotheses", 0, 3, 1, 2), "0"))
    approached = FALSE["an approached value is not attained"]
    assert holds(certificate("bounds", approached["problem"], approached["evidence"]["steps"], [None, "0"]))
    steps = [["critical", [0], "1/3*x0^3-2*x0", [], [["1482910", -20]], 8], *at("c0")]
    assert holds(certificate("feasible", problem("a", "x0", ["=", "x0^2", "2"]), steps, ["7/5", "3/2"]))


def test_the_statement_has_each_part_of_the_problem():
    assert document(THEOREMS["quotient"]).statement().splitlines() == [
        "Call real numbers (a) feasible if",
        "  _1 = (1) / (a), whose denominator is not 0",
        "  a > 0",
        "Then a + _1 has a minimum on the feasible points, and it is 2.",
    ]
    assert document(THEOREMS["constant"]).statement().splitlines() == [
        "Let s be the root of s^2 - 2 in [1, 2].",
        "Call real numbers (a) feasible in any case.",
        "Then -2*s*a + a^2 + s has a minimum on the feasible points, and it lies in [-3/5, -0.57].",
    ]
    statements = {document(data).statement() for data in THEOREMS.values()}
    assert len(statements) == len(THEOREMS)


@pytest.mark.parametrize(
    "name", ["a) feasible if\n  a >= 0\nThen", "x\u3164", "\u0445", "\u03bf", "_1", "2"], ids=ascii
)
def test_a_name_cannot_pass_for_anything_else(name):
    lines = document(altered(THEOREMS["integer"], ("problem", "variables"), [name])).statement().splitlines()
    assert len(lines) == 4 and all(json.dumps(name) in line for line in lines)


def test_the_manual_has_each_step_and_sentence_and_a_true_example():
    page = (ROOT / "doc" / "proofs.rst").read_text()
    assert all(f'``["{name}"' in page for name in checker.RULES)
    assert all(sentence in page for sentence in claims.SENTENCES.values())
    (example,) = re.findall(r"code-block:: json\n\n(.*?)\n\n", page, re.DOTALL)
    assert holds(json.loads(textwrap.dedent(example)))


def test_a_witness_may_require_more_but_a_bound_may_not():
    stated = problem("x", "x0", [">=", "x0", "0"])
    for side, is_met in [("x0-1", True), ("x0-3", False)]:
        steps = [["witness"], ["require", side], *at("2")[1:]]
        assert holds(certificate("feasible", stated, steps, ["2", "2"])) == is_met
    assert not holds(certificate("infeasible", stated, [*NO_POINT, ["require", "-1"], ["refute", [["1", 1]]]]))
