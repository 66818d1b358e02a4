"""Formulas are read as they are meant, and bad ones get an error that points at the place."""

import json
import random

import pytest
import sympy

from sage_rcsdp import InputError, LimitError, infimum, prove
from sage_rcsdp.algebra.rings import AA, QQ
from sage_rcsdp.inequalities.expansion import read_formula

from sage.functions.min_max import max_symbolic
from sage.symbolic.ring import SR


def stated(claim, given=()):
    return json.loads(read_formula(claim, given, (), is_claim=True).text)


@pytest.mark.parametrize(
    "first, second",
    [
        ("x**2 ≥ 1", "x^2 >= 1"),
        ("x ≤ 1", "x<=1"),
        ("x = 1", "x == 1"),
        ("x ≠ 1", "x != 1"),
        ("x − 2·y", "x - 2*y >= 0"),
        ("-x^2", "-(x^2)"),
        ("2^3^2*x", "512*x"),
        ("x/2/3", "x/6"),
        ("x^-1", "1/x"),
        ("0.1*x + 1e-2 + .5", "x/10 + 51/100"),
        ("x^(1/2)", "sqrt(x)"),
        ("sqrt(9/4) + (-8)^(1/3) + abs(-1) + min(1, 2, -3) + x", "x - 5/2"),
        ("\tx\n+\u00a01", "x+1"),
    ],
)
def test_spellings(first, second):
    assert stated(first) == stated(second)


def test_every_library_gives_the_same_problem():
    wanted = stated("sqrt(x)/(y + 1) > abs(x)")
    for x, y, root in [(*SR.var("x y"), lambda a: a.sqrt()), (*sympy.symbols("x y"), sympy.sqrt)]:
        assert stated(root(x) / (y + 1) > abs(x)) == wanted
    x, y = QQ["x, y"].gens()
    assert stated(x * y - 1, [x]) == stated("x*y - 1", "x")
    assert stated(x / (y + 1)) == stated("x/(y + 1)")
    a, b = sympy.symbols("x y")
    assert stated(sympy.Max(a, b))["definitions"] == stated(max_symbolic(*SR.var("x y")))["definitions"] != []
    assert len(stated(a > 0, [sympy.And(a > 1, sympy.Eq(a, b))])["hypotheses"]) == 2
    assert stated(SR.var("x") > AA(2).sqrt())["constants"][0][1] == "c0^2-2"


def test_what_sympy_assumes_is_a_hypothesis():
    a, b, n = sympy.Symbol("a", positive=True), sympy.Symbol("b", nonpositive=True), sympy.Symbol("n", integer=True)
    assert stated(a / b + n)["hypotheses"] == [[">", "x0", "0"], ["<=", "x1", "0"], ["integer", "x2"]]
    assert prove(a + 1 / a >= 2) and prove(n**2 >= n)


@pytest.mark.parametrize(
    "text, place, complaint",
    [
        ("2ab >= 0", 2, "operator is missing"),
        ("(a+b)(a-b)", 6, "operator is missing"),
        ("1 + sin(x)", 5, "not one of the functions"),
        ("a*(b + c >= 0", 3, "not closed"),
        ("a + b) >= 0", 6, "closes nothing"),
        ("x >= ", 6, "before the end"),
        ("", 1, "before the end"),
        ("x² >= 0", 2, r"x\^2"),
        ("|x| >= 0", 1, "abs"),
        ("x <= pi", 6, "algebraic"),
        ("x > 0, y > 0", 6, "list"),
        ("x > 0 and y > 0", 7, "'and' cannot"),
        ("sqrt(x, y)", 7, "only min and max"),
        ("sqrt x", 1, "brackets"),
        ("x^y", 2, "exponent"),
        ("x/(1 - 1)", 2, "divides by zero"),
        ("1 + sqrt(-4)", 5, "negative"),
        ("__import__('os')", 1, "no meaning"),
    ],
)
def test_errors_point_at_the_place(text, place, complaint):
    with pytest.raises(InputError, match=f"at character {place}: .*{complaint}") as error:
        prove(text)
    assert str(error.value).splitlines()[-1] == " " * (3 + place) + "^"


@pytest.mark.parametrize(
    "text",
    [
        "x+" * 30_000 + "x",
        "(" * 5000 + "x" + ")" * 5000,
        "-" * 5000 + "x",
        "9^9^9^9",
        "(((9^999)^999)^999)",
        "(a+b+c+d+e+f+g+h)^60",
        "x^1000",
        "x^(1/1000)",
        "+".join(f"1/(x+{k})" for k in range(300)),
        "+".join(f"x{k}" for k in range(300)),
    ],
    ids=lambda text: text[:12],
)
def test_limits(text):
    with pytest.raises(LimitError):
        prove(text)


def test_other_bad_input():
    x = QQ["x"].gen()
    for claim, given, complaint in [
        (x**2 >= 0, [], "the claim is True.*string"),
        (x, [x >= 1], r"given\[0\] is True"),
        (SR.var("x").sin() <= 1, [], "sin"),
        (SR.var("x") <= SR.pi(), [], "algebraic"),
        ([x], [], "not one expression"),
        (None, [], "None"),
    ]:
        with pytest.raises(InputError, match=complaint):
            prove(claim, given)
    with pytest.raises(InputError, match="not one of the variables"):
        prove("x >= 0", integers=["n"])
    with pytest.raises(InputError, match="relation"):
        infimum("x >= 0")


PIECES = [
    *"xy12+-*/^(),=<>!.e_ |²≥",
    "**",
    "sqrt(",
    "min(",
    "abs(",
    ">=",
    "0",
    "1e5",
    "(1/3)",
    "\0",
    "\\",
    "'",
    "é",
    "٣",
]


@pytest.mark.parametrize("seed", range(3))
def test_any_text_is_read_or_refused(seed):
    rng, count = random.Random(seed), 0
    for _ in range(2000):
        text = list("sqrt(x+1)/(y-2)^2>=min(x,3*y)" if rng.random() < 0.7 else "")
        for _ in range(rng.randint(1, 4)):
            place = rng.randint(0, len(text))
            text[place : place + rng.randint(0, 1)] = [rng.choice(PIECES)]
        try:
            read_formula("".join(text), (), (), is_claim=True).problem().context()
            count += 1
        except (InputError, LimitError):
            pass
    assert 100 < count < 1500
