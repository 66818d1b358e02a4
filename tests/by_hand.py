"""Certificates that are written step by step, for the tests of the kernel."""

import json

from sage_rcsdp.kernel import claims
from sage_rcsdp.kernel.limits import Rejected


def problem(names, objective, *hypotheses, maximize=False, **more):
    return {"variables": list(names), "objective": objective, "maximize": maximize, "hypotheses": [*hypotheses], **more}


def certificate(claim, stated, steps, value=None):
    evidence = {"steps": steps} if value is None else {"value": value, "steps": steps}
    parts = claims.FORMAT, claims.VERSION, claim, claims.sentence(claim, stated["maximize"]), stated, evidence
    return dict(zip(claims.KEYS, parts))


def document(data):
    return claims.Document(claims.load(json.dumps(data)))


def holds(data):
    try:
        document(data).check()
    except Rejected:
        return False
    return True


def at(*values, denominator="1"):
    """A witness."""
    return [["witness"], ["point", list(range(len(values))), list(values), denominator, []]]


ROOT_TWO = ["s", "c0^2-2", "1", "2"]

#: A theorem for each kind of step that the solver does not write yet.
THEOREMS = {
    "integer": certificate(
        "optimal",
        problem("n", "x0", ["integer", "x0"], [">=", "2*x0", "3"]),
        [*at("2"), ["bound", "2", False], ["branch", "f0-1"], ["refute", [["2", 3], ["1", 1]]]]
        + [["refute", [["1", 3], ["1", 2]]]],
        ["2", "2"],
    ),
    "gap": certificate(
        "infeasible",
        problem("n", "0", ["integer", "x0"], [">", "x0", "0"], ["<", "x0", "1"]),
        [["bound", None, False], ["refute", [["1", ["gap", "f0"]], ["1", 1, 2]]]],
    ),
    "quotient": certificate(
        "optimal",
        problem("a", "x0+x1", [">", "x0", "0"], definitions=[["quotient", "1", "x0"]]),
        [*at("1", "1"), ["bound", "2", False], ["refute", [["1", 0, 3], ["1", 2], ["1", ["square", "x0-1"]]]]],
        ["2", "2"],
    ),
    "root": certificate(
        "optimal",
        problem("a", "x1-x0", maximize=True, definitions=[["root", "x0", 2]]),
        [*at("1/4", "1/2"), ["bound", "-1/4", False], ["refute", [["1", 3], ["-1", 1]]]],
        ["1/4", "1/4"],
    ),
    "abs and min": certificate(
        "optimal",
        problem("a", "x1-x2", definitions=[["abs", "x0"], ["min", "x0", "-1"]]),
        [*at("0", "0", "-1"), ["bound", "1", False], ["refute", [["1", 6], ["1/2", 1], ["1/2", 2], ["1", 5]]]],
        ["1", "1"],
    ),
    "not equal": certificate(
        "unattained",
        problem("a", "x0^2", ["!=", "x0", "0"]),
        [*at("1", denominator="T"), ["bound", "0", True], ["refute", [["1", 0], ["1", 1]]]],
        ["0", "0"],
    ),
    "constant": certificate(
        "optimal",
        problem("a", "x0^2-2*c0*x0+c0", constants=[ROOT_TWO]),
        [["narrow", 0, "141/100", "142/100"], *at("c0"), ["bound", "witness", False]]
        + [["refute", [["1", 0], ["1", ["square", "x0-c0"]]]]],
        ["-3/5", "-57/100"],
    ),
    "tower": certificate(
        "feasible",
        problem("a", "x0", ["=", "x0^4", "2"], constants=[ROOT_TWO]),
        [["narrow", 0, "141/100", "142/100"], ["root", "c1^2-c0", "11/10", "6/5"], *at("c1")],
        ["1", "5/4"],
    ),
    "define": certificate(
        "infeasible",
        problem("ab", "0", ["=", "x0*x1", "0"], [">", "x0", "0"], [">", "x1", "0"]),
        [["bound", None, False], ["define", ["quotient", "1", "x0"], [[["1", 1, 1]]]]]
        + [["refute", [["1", 2], ["-x2", 0], ["x1", 3]]]],
    ),
    "lemma": certificate(  # by symmetry, a >= b
        "bounds",
        problem("ab", "x0^3+x1^3-x0^2*x1-x0*x1^2", [">=", "x0", "0"], [">=", "x1", "0"]),
        [
            ["lemma", 2, [[">=", "x1"], [">=", "x0-x1"], [">", "x0^2*x1+x0*x1^2-x0^3-x1^3"]]],
            ["refute", [["1", 2], ["1", 1, 1, 1], ["2", 0, 1, 1]]],
            ["bound", "0", False],
            ["split", "x0-x1"],
            ["apply", 0, ["x0", "x1"], [[["1", 1]], [["1", 3]], [["1", 2]]]],
            ["apply", 0, ["x1", "x0"], [[["1", 0]], [["1", 3]], [["1", 2]]]],
        ],
        ["0", None],
    ),
    "compact": certificate(
        "attained",
        problem("a", "x0^3", [">=", "1", "x0^2"]),
        [
            *at("0"),
            ["derive", "x0+1", [["1/2", 0]]],
            ["derive", "1-x0", [["1/2", 0]]],
            ["compact", "witness"],
            ["boxed"],
        ]
        + [["bound", "-1", False], ["refute", [["1", 3], ["1", 1, ["square", "x0-1/2"]], ["3/4", 1]]]],
        ["-1", "0"],
    ),
}
