"""Certificates of version 2: chains of facial reduction."""

import json

import pytest
from support import ROOT, altered, leaves, stored, verifies

from sage_rcsdp import Certificate
from sage_rcsdp.certificates.document import sentence

from sage.rings.rational_field import QQ


@pytest.fixture(params=sorted(path.stem for path in ROOT.glob("tests/stored/chain_*.json")))
def data(request):
    return stored(request.param)


@pytest.mark.full_sage
def test_it_verifies_and_shows_its_value(data):
    certificate = Certificate.from_json(json.dumps(data))
    assert certificate.value().overlaps(certificate.problem().solve().value_interval(20))


def test_each_link_of_a_chain_is_needed(data):
    links = [
        (key, k) for key in ("faces", "directions", "exclusion") for k in range(len(data["evidence"].get(key, ())))
    ]
    assert links
    for key, k in links:
        chain = data["evidence"][key]
        assert verifies(altered(data, ("evidence", key), chain[:k] + chain[k + 1 :])) is False


def negated(part):
    return (
        [negated(item) for item in part]
        if isinstance(part, list)
        else str(-QQ(part))
        if isinstance(part, str)
        else part
    )


def test_signs_matter(data):
    for key in ("faces", "directions", "dual", "exclusion"):
        if data["evidence"].get(key):
            assert verifies(altered(data, ("evidence", key), negated(data["evidence"][key]))) is False


def test_the_value_and_the_points_are_tied_down(data):
    evidence = data["evidence"]
    if "value" in evidence:
        low, high = map(QQ, evidence["value"])
        step = high - low + QQ(10) ** -20
        for shift in (step, -step):
            assert verifies(altered(data, ("evidence", "value"), [str(low + shift), str(high + shift)])) is False
    for key in ("inner", "point"):
        if isinstance(evidence.get(key), list):
            assert verifies(altered(data, ("evidence", key), ["-1000"] * len(evidence[key]))) is False
    if evidence["field"]:  # the conjugate field
        low, high = evidence["field"]["interval"]
        assert verifies(altered(data, ("evidence", "field", "interval"), negated([high, low]))) is False


def test_malformed_evidence_raises(data):
    for path, value in list(leaves(data["evidence"], ("evidence",)))[::7][:30]:
        for junk in ("1/0", 0.5, {}):
            if value is not None:
                with pytest.raises(ValueError, match="malformed"):
                    verifies(altered(data, path, junk))
    with pytest.raises(ValueError, match="malformed"):
        verifies({**data, "version": 1})


def forged(claim, entries, objective, **evidence):
    """About a matrix of size 2 in x and y."""
    problem = {"variables": ["x", "y"], "objective": objective, "maximize": False, "rank": None}
    problem |= {"matrix": {"size": 2, "entries": entries}, "constraints": [], "equations": []}
    outside = {"format": "sage_rcsdp certificate", "version": 2, "claim": claim, "proves": sentence(claim, 2)}
    return {**outside, "problem": problem, "evidence": {"field": None, **evidence}}


QUADRANT = [[1, 0, 0, "1"], [2, 1, 1, "1"]]
HYPERBOLA = [*QUADRANT, [0, 0, 1, "1"]]
X = ["0", "1", "0"]


def test_an_attained_infimum_cannot_pass_for_unattained():
    evidence = {"value": ["0", "0"], "faces": [], "dual": [[0, 0, "1"]], "exclusion": [], "inner": ["2", "2"]}
    evidence |= {"directions": [["0", "1"]], "point": ["0", "0"]}
    assert verifies(forged("unattained", HYPERBOLA, X, **evidence)) is True
    assert verifies(forged("unattained", QUADRANT, X, **evidence)) is False
    data = stored("chain_infimum_in_a_box")
    last = data["problem"]["matrix"]["size"] - 1
    harmless = [entry for entry in data["problem"]["matrix"]["entries"] if entry[2] < last or entry[1] == last]
    assert verifies(altered(data, ("problem", "matrix", "entries"), harmless)) is False


def test_an_unattained_infimum_cannot_pass_for_attained():
    evidence = {"value": ["0", "1"], "faces": [], "dual": [[0, 0, "1"]], "point": ["1", "1"]}
    for directions in ([], [["0", "1"]]):
        assert verifies(forged("attained", HYPERBOLA, X, directions=directions, **evidence)) is False
    assert verifies(forged("attained", QUADRANT, X, directions=[["0", "1"]], **evidence)) is True


def test_directions_need_an_interior_point():
    """Without the 1, x = 0 at every feasible point, although the compression along y leaves x free."""
    flat, evidence = [[1, 0, 1, "1"], [2, 1, 1, "1"]], {"inner": ["0", "1"], "directions": [["0", "1"], ["-1", "0"]]}
    parabola = forged("unbounded", [*flat, [0, 0, 0, "1"]], X, **evidence)
    assert verifies(parabola) is True and verifies(forged("unbounded", flat, X, **evidence)) is False
    assert verifies(altered(parabola, ("problem", "rank"), 1)) is False
