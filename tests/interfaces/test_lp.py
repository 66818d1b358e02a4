"""LP and PIP files."""

import gzip
import io
import itertools
import json
import random

import pytest

from sage_rcsdp import InputError, LimitError, read_problem
from sage_rcsdp.algebra.rings import QQ
from sage_rcsdp.interfaces import lp
from sage_rcsdp.interfaces.command_line import main

MODEL = """\\ profit in \N{POUND SIGN}
Maximize
 profit: 3 x[1] + 2.5 y - z + [ 2 x[1] * y - y ^ 2 ] / 2 + 0.1
Subject To
 capacity: x[1] + y
    + z <= 4.5
 -1 <= x[1] - y <= 2
 curve: [ y^2 ] - z <= 1e0
Bounds
 -inf <= z <= 1e+30
 x[1] <= 3
Generals
 x[1]
End
"""


def stated(source):
    problem = read_problem(io.StringIO(source) if isinstance(source, str) else source)
    return problem._origin.problem(problem._statement)


def test_a_model_is_read_as_it_is_written():
    plain = "min\n0a+0b+0c\nst\na+b+c<=4.5\na-b>=-1\na-b<=2\nb^2-c<=1\na>=0\na<=3\nb>=0\n"
    signs = stated(plain + "bounds\na free\nb free\nc free\nend")["hypotheses"]
    assert signs[0] == [">=", "-x0-x1-x2+9/2", "0"]
    assert stated(MODEL) == {
        "variables": ["x[1]", "y", "z"],
        "objective": stated("max\n0.1 + 3 a + 2.5 b - c + a b - 0.5 b^2\nend")["objective"],
        "maximize": True,
        "hypotheses": [*signs, ["integer", "x0"]],
    }
    sol = read_problem(io.StringIO(MODEL)).solve()
    x, y, z = sol["x[1]"], sol["y"], sol["z"]
    assert (x, y**2 - 1, x + y + z) == (3, z, QQ(9) / 2)
    assert sol.value() == 3 * x + 5 * y / 2 - z + x * y - y**2 / 2 + QQ(1) / 10
    assert '"x[1]"' in sol.certificate().statement()


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.replace("\n", "\r\n").encode("cp1252"),
        lambda text: text.replace("\n", "\r").encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: gzip.compress(text.encode()),
        lambda text: text.replace(" ", "\t").replace("\n", " \n\n").encode(),
        lambda text: text.replace(" ", "\N{NO-BREAK SPACE}").replace("-", "\N{MINUS SIGN}").encode(),
        lambda text: text.replace(" ", "").replace("SubjectTo", "S.T.").replace("Maximize\n", "MAX ").encode(),
        lambda text: text.replace("<=", "=<").replace("Generals", "semi\ninteger").replace("End\n", "END\x1a").encode(),
    ],
)
def test_the_way_of_saving_changes_nothing(saved):
    assert stated(io.BytesIO(saved(MODEL))) == stated(MODEL)


@pytest.mark.parametrize(
    "old, new, message",
    [
        ("Generals", "Semi-Continuous", "line 12: the section 'Semi-Continuous' is not supported"),
        ("Generals", "SOS", "line 12: the section 'SOS'"),
        ("Bounds", "Lazy  Constraints", "line 9: the section 'Lazy Constraints'"),
        ("Generals", "General Constraints", "line 12: the section 'General Constraints'"),
        ("Maximize", "Maximize multi-objectives", "line 2: the section"),
        ("Generals", "Minimize", "line 12: .* second objective"),
        ("Bounds", "Ranges", "line 10: .*"),
        ("Maximize", "max:", "line 2: expected Minimize or Maximize, with no colon"),
        ("End\n", "", "line 13: the file has no last line End"),
        ("End\n", "End\nx\nEnd\n", "line 14: the file goes on after End"),
        ("] / 2", "]", "line 3: expected / 2"),
        ("] / 2", "] / 3", "line 3: brackets can only be divided by 2"),
        ("2.5 y - z", "2.5 y z", "line 3: expected . or -"),
        ("2.5", "2,5", "line 3: .* found ','"),
        ("2.5 y", "y/2", "line 3: .* found '/'"),
        ("[ y^2 ]", "y^2", "line 8: an LP file has its terms of degree 2 in square brackets"),
        ("y^2 ]", "y^0.5 ]", "line 8: an exponent must be an integer"),
        ("y^2 ]", "y^-2 ]", "line 8: expected an exponent"),
        ("<= 4.5", "<= 2 y", "line 6: expected a new line"),
        ("<= 4.5", "<= y", "line 6: expected a number"),
        ("<= 4.5", "= 1 -> y <= 2", "line 6: indicator constraints are not supported"),
        ("<= 4.5", "<= 1e999999", "line 6: the exponent"),
        ("<= 4.5", ">= inf", "line 6: no number meets"),
        ("- y <= 2", "- y >= 2", "line 7: the two relations"),
        ("2.5 y", "nan y", "line 3: expected a finite number"),
        ("y - z +", "y - z - End +", "line 14: 'End' is a variable"),
    ],
)
def test_a_broken_file_is_refused_with_its_line(old, new, message):
    with pytest.raises(InputError, match=message):
        stated(MODEL.replace(old, new, 1))


def test_limits(monkeypatch):
    with pytest.raises(InputError, match="over 2000 variables"):
        stated("min\n" + "+".join(f"x{k}" for k in range(2001)) + "\nend")
    with pytest.raises(InputError, match="degree over 2000"):
        stated("min\n x^2000 y\nend")
    with pytest.raises(InputError, match="no rank bound"):
        read_problem(io.StringIO(MODEL), rank=1)
    monkeypatch.setattr(lp, "MAX_CHARACTERS", 100)
    with pytest.raises(InputError, match="100 characters"):
        stated(MODEL)


def test_a_damaged_file_is_read_or_refused():
    rng, pieces, read = random.Random(0), [*"[]^*/:<=+-.e\n 09x\\\0(", "inf", "free", "\nbin\n", "1e400", ""], 0
    for _ in range(1500):
        text = MODEL
        for _ in range(rng.randint(1, 3)):
            k = rng.randrange(len(text))
            text = text[:k] + rng.choice(pieces) + text[k + rng.choice([0, 1, 1, 6]) :]
        try:
            read += "objective" in stated(text)
        except (InputError, LimitError) as error:
            assert "line " in str(error)
    assert 50 < read < 1400


def drawn(seed, degree):
    """An objective and two constraints in three integers from -2 to 3, the last of them binary; and the minimum."""
    rng = random.Random(seed)
    f, *rows = (
        [(rng.randint(-40, 40) / 8, sorted(rng.choices(range(3), k=rng.randint(1, degree)))) for _ in range(5)]
        for _ in range(3)
    )

    def at(terms, x):
        return sum(a * x[b[0]] * (x[b[1]] if b[1:] else 1) * (x[b[2]] if b[2:] else 1) for a, b in terms)

    return f, rows, at, list(itertools.product(range(-2, 4), range(-2, 4), range(2)))


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("ending, degree", [("lp", 2), ("pip", 3)])
def test_files_that_scip_writes(tmp_path, seed, ending, degree):
    scip, (f, rows, at, points) = pytest.importorskip("pyscipopt"), drawn(seed, degree)
    model = scip.Model()
    model.hideOutput()
    x = [model.addVar("a_1", "I", -2, 3), model.addVar("e2", "I", -2, 3), model.addVar("flag", "B")]
    top = model.addVar("top", lb=None)
    model.addCons(at(f, x) <= top)
    model.addCons(at(rows[0], x) <= 2.5)
    model.addCons(scip.ExprCons(at(rows[1], x), lhs=-3, rhs=7))
    model.setObjective(1.5 - top, "maximize")
    model.writeProblem(path := str(tmp_path / f"model.{ending}"), verbose=False)
    best = min(at(f, p) for p in points if at(rows[0], p) <= 2.5 and -3 <= at(rows[1], p) <= 7)
    assert read_problem(path).solve().value() == QQ(1.5 - best)


@pytest.mark.parametrize("seed", range(4))
def test_files_that_highs_writes(tmp_path, seed):
    highs, (f, rows, at, points) = pytest.importorskip("highspy"), drawn(seed, 1)
    model = highs.Highs()
    model.silent()
    x = [model.addIntegral(-2, 3), model.addIntegral(-2, 3), model.addBinary()]
    model.addConstr(at(rows[0], x) <= 2.5)
    model.addConstr(-3 <= at(rows[1], x) <= 7)
    model.setObjective(at(f, x) + 0.25)
    model.passHessian(3, 3, highs.HessianFormat.kTriangular, [0, 2, 3, 3], [0, 1, 1], [3.0, -1.0, 2.0])
    model.writeModel(path := str(tmp_path / "model.lp"))
    feasible = (p for p in points if at(rows[0], p) <= 2.5 and -3 <= at(rows[1], p) <= 7)
    best = min(at(f, p) + 0.25 + 1.5 * p[0] ** 2 - p[0] * p[1] + p[1] ** 2 for p in feasible)
    assert read_problem(path).solve().value() == QQ(best)


def test_the_command(tmp_path, capsys):
    file, other, proof = (str(tmp_path / name) for name in ("a.LP", "b.lp", "proof.json"))
    (tmp_path / "a.LP").write_text(MODEL, "utf-8")
    (tmp_path / "b.lp").write_text(MODEL.replace("4.5", "5"), "utf-8")
    assert main(["solve", file, "--certificate", proof]) == 0
    assert "minimizer:\n  x[1] = 3\n" in capsys.readouterr().out
    assert main(["solve", file, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["variables"] == ["x[1]", "y", "z"]
    assert [main(["verify", proof, "--problem", name]) for name in (file, other)] == [0, 1]
