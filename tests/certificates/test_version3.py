"""Certificates of version 3: trees of branch and bound, true and false."""

import random

import numpy
import pytest
from support import altered, leaves, stored, verifies

from sage_rcsdp import InputError
from sage_rcsdp.algebra.inertia import is_plainly_definite
from sage_rcsdp.certificates.document import sentence

from sage.matrix.constructor import matrix
from sage.rings.integer_ring import ZZ
from sage.rings.rational_field import QQ

PROBLEMS = ["ties", "lemmas", "box", "side_matrix", "steps", "infeasible"]


def fresh(name):
    data = stored(f"tree_{name}")
    return data, data["evidence"]["tree"]


def scaled(text, factor):
    return str(QQ(text) * factor)


@pytest.mark.parametrize("name", PROBLEMS)
def test_a_missing_or_extra_leaf(name):
    data, tree = fresh(name)
    steps = tree["steps"]
    for wrong in (steps[:-1], steps + steps[-1:], []):
        tree["steps"] = wrong
        assert not verifies(data)


@pytest.mark.parametrize("name", ["ties", "lemmas", "infeasible"])
def test_a_leaf_in_place_of_the_tree(name):
    data, tree = fresh(name)
    for leaf in [step for step in tree["steps"] if isinstance(step, dict)][:4]:
        tree["steps"] = [leaf]
        assert not verifies(data)


@pytest.mark.parametrize("name", ["ties", "lemmas", "box", "side_matrix"])
def test_a_ball_too_large(name):
    data, tree = fresh(name)
    tree["balls"][-1]["radius"] = scaled(tree["balls"][-1]["radius"], 20)
    assert not verifies(data)
    data, tree = fresh(name)
    tree["balls"][-1]["centre"][0] = str(QQ(tree["balls"][-1]["centre"][0]) + 20)
    assert not verifies(data)


@pytest.mark.parametrize("name", PROBLEMS)
def test_a_wrong_multiplier(name):
    for factor in (-1, 1000):
        data, tree = fresh(name)
        for leaf in (step for step in tree["steps"] if isinstance(step, dict)):
            entry = next(leaf[kind] for kind in ("parity", "product", "constraint") if kind in leaf)[0]
            entry[-1] = str(int(entry[-1]) * factor * 10**6)
        assert not verifies(data)


def test_a_worse_point_is_not_optimal():
    data, _ = fresh("ties")
    data["evidence"].update(value=["-1", "-1"], point={"rational": ["1", "2", "1", "2", "4"]})
    assert not verifies(data)  # the value is not that of the point
    data["evidence"].update(value=["-3/2", "-3/2"], point={"rational": ["3/2", "2", "9/4", "3", "4"]})
    assert not verifies(data)
    data.update(claim="feasible", proves=sentence("feasible", 3))
    data["evidence"]["tree"] = None
    assert verifies(data)


def test_a_level_more_than_a_step_below():
    data, tree = fresh("steps")
    assert QQ(tree["level"]) == -16 or QQ(tree["level"]) == -15
    tree["level"] = str(QQ(tree["level"]) - 1)
    assert not verifies(data)


def test_false_lemmas_and_bases():
    data, tree = fresh("lemmas")
    lemma = next(lemma for lemma in tree["lemmas"] if "product" in lemma[5])
    lemma[2] = str(QQ(lemma[2]) - (1 if lemma[1] == "<=" else -1))
    assert not verifies(data)
    data, tree = fresh("ties")
    tree["bases"][0].pop()
    assert not verifies(data)


def test_another_problem():
    data, _ = fresh("infeasible")
    assert not verifies(altered(data, ("problem", "rank"), 3))
    data, _ = fresh("ties")
    with pytest.raises(InputError, match="malformed"):  # its points have too few unknowns
        verifies(altered(data, ("problem", "rank"), 2))
    assert not verifies(altered(data, ("problem", "maximize"), True))
    data.update(claim="infeasible", proves=sentence("infeasible", 3), evidence={"tree": data["evidence"]["tree"]})
    assert not verifies(data)


@pytest.mark.parametrize("name", ["ties", "box"])
def test_damage_gives_a_verdict_or_a_clear_error(name):
    data, rng = fresh(name)[0], random.Random(0)
    paths = [path for path, _ in leaves(data["evidence"], ("evidence",))]
    outcomes = set()
    for path in rng.sample(paths, 60):
        damaged = altered(
            data, path[: len(path) - rng.choice([0, 0, 1])], rng.choice([None, -1, 10**6, "0", "x", [], {}])
        )
        try:
            outcomes.add(verifies(damaged))
        except InputError:
            outcomes.add("malformed")
    assert {False, "malformed"} <= outcomes


def with_a_line(objective, value):
    """About [[1, x], [x, 1]] of rank 1 and a free y. Its tree has a ball at x = -1 and one at x = 1."""
    matrix = {"size": 2, "entries": [[0, 0, 0, "1"], [0, 1, 1, "1"], [1, 0, 1, "1"]]}
    problem = {"variables": ["x", "y"], "objective": objective, "maximize": False, "matrix": matrix, "rank": 1}
    ball = {"units": ["1"], "radius": "1/2", "penalties": ["1"]}
    balls = [{"point": {"active": [0], "numbers": {"rational": [x, "0"]}}, "centre": [x], **ball} for x in ("-1", "1")]
    tree = {"faces": [], "bases": [[[0, 0, "1"], [1, 1, "1"]]], "level": None, "lemmas": [], "balls": balls}
    tree["steps"] = [[1, "0"], {"ball": [[0, "1"]]}, {"ball": [[1, "1"]]}]
    outside = {"format": "sage_rcsdp certificate", "version": 3, "claim": "bounds", "proves": sentence("bounds", 3)}
    evidence = {"value": value, "point": {"rational": ["1", "0"]}, "tree": tree}
    return {**outside, "problem": {**problem, "constraints": [], "equations": []}, "evidence": evidence}


def test_balls_bound_nothing_if_the_objective_descends_along_a_line():
    assert verifies(with_a_line(["0", "0", "0"], ["0", "0"])) is True
    assert verifies(with_a_line(["0", "0", "1"], ["0", "0"])) is False
    empty = with_a_line(["0", "0", "1"], ["0", "-1"])
    assert verifies(altered(empty, ("evidence", "point", "rational", 1), "-1")) is False


def test_a_curve_and_sums_of_squares():
    data = stored("model_curve")
    curve = data["evidence"]["curve"]
    assert not verifies(altered(data, ("problem", "maximize"), True))
    assert not verifies(altered(data, ("evidence", "curve", 0), [str(-QQ(a)) for a in curve[0]]))
    assert not verifies(altered(data, ("evidence", "curve", -1), ["0"] * 20 + ["1"]))  # the rank is 2
    data = stored("model_motzkin")
    assert not verifies(altered(data, ("evidence", "positivity", "power"), 0))
    with pytest.raises(InputError, match="malformed|too large"):  # the form has more unknowns, and so has the identity
        verifies(altered(data, ("problem", "rank"), 2))


@pytest.mark.parametrize("seed", range(8))
def test_the_quick_test_of_definiteness_is_never_wrong(seed):
    rng, size = random.Random(seed), 3 + 5 * seed
    B = matrix(ZZ, size, size - 1, lambda i, j: rng.randint(-(10**12), 10**12))
    D = matrix.diagonal(ZZ, [10 ** rng.randint(0, 50) for _ in range(size)])

    def verdict(shift):
        return is_plainly_definite(numpy.array([[int(a) for a in row] for row in D * (B * B.T + shift) * D], object))

    assert verdict(10**22) and not any(verdict(shift) for shift in (0, -1, -(10**9), -(10**16), -(10**22)))
