"""Certificates of version 1, and that all stored ones open whole."""

import json

import pytest
from support import ROOT, altered, leaves, stored, verifies

from sage_rcsdp import Certificate, NoAnswerError
from sage_rcsdp.certificates.document import sentence

from sage.rings.rational_field import QQ


@pytest.fixture(
    params=["active_bound", "algebraic", "box", "farkas", "functional", "negative", "rational", "ray", "squares"]
)
def data(request):
    return stored(request.param)


@pytest.mark.full_sage
@pytest.mark.parametrize("path", sorted(ROOT.glob("tests/stored/*.json")), ids=lambda path: path.stem)
def test_stored_certificates_still_verify(path):
    certificate = Certificate.from_json(path.read_bytes())
    assert certificate.verify() and json.loads(certificate.to_json()) == json.loads(path.read_bytes())
    current = certificate._current()
    assert (
        current.verify() and current.claim() == certificate.claim() and current.statement() == certificate.statement()
    )
    assert current.problem() == certificate.problem()


def test_an_altered_certificate_does_not_verify(data):
    assert verifies({**data, "proves": "Everything."}) is False
    evidence = data["evidence"]
    if "value" in evidence:
        for shift in (QQ(10) ** -20, -(QQ(10) ** -20)):
            assert (
                verifies(altered(data, ("evidence", "value"), [str(QQ(end) + shift) for end in evidence["value"]]))
                is False
            )
    # Each number of an optimal point and of its dual, or of a Gram matrix, is tied to the others by an equation.
    holders = {"rational", "numerators", "centre"}
    tied = [(path, a) for path, a in leaves(evidence, ("evidence",)) if holders & set(path) and isinstance(a, str)]
    if data["claim"] in ("optimal", "sum of squares"):
        assert tied and not any(verifies(altered(data, path, str(QQ(a) - 1000))) for path, a in tied[:12])
    elif tied:
        zeroed = data
        for path, _ in tied:
            zeroed = altered(zeroed, path, "-1000")
        assert verifies(zeroed) is False


def test_malformed_text_raises_and_never_crashes(data):
    for path, value in list(leaves(data))[::3]:
        for junk in ("1/0", "__import__('os')", 0.5, [[]], -1):
            if path[:2] != ("problem", "variables") and (path, type(junk)) != (("proves",), str) and junk != value:
                with pytest.raises(ValueError, match="malformed"):
                    verifies(altered(data, path, junk))


def test_a_certificate_cannot_claim_more():
    data = stored("active_bound")
    assert verifies({**data, "claim": "optimal", "proves": sentence("optimal", 1)}) is False
    assert verifies(altered(data, ("problem", "rank"), 1)) is False
    assert verifies(altered(stored("squares"), ("evidence", "squares"), 1)) is False
    assert verifies(altered(stored("functional"), ("problem", "terms", 2, 1), "0")) is False
    with pytest.raises(NoAnswerError, match="does not prove"):
        Certificate.from_json(json.dumps(altered(data, ("problem", "rank"), 1))).statement()


def test_a_singular_dual_matrix_does_not_prove_attainment():
    matrix = {"size": 2, "entries": [[0, 0, 1, "1"], [1, 0, 0, "1"], [2, 1, 1, "1"]]}
    problem = {"variables": ["x", "y"], "objective": ["0", "1", "0"], "maximize": False, "matrix": matrix, "rank": None}
    problem |= {"constraints": [], "equations": []}
    evidence = {"value": ["0", "2"], "dual": {"places": [[0, 0]], "numbers": {"rational": ["1", "1", "1"]}}}
    assert not Certificate("attained", problem, evidence).verify()
    evidence["dual"] = {"places": [[0, 0], [1, 1]], "numbers": {"rational": ["1", "1", "1", "1"]}}
    assert Certificate("attained", {**problem, "objective": ["0", "1", "1"]}, evidence).verify()


def test_the_sentence_of_an_old_maximisation_has_the_right_word():
    data = stored("chain_hyperbola")
    assert "infimum" in data["proves"] and "supremum" in Certificate.from_json(json.dumps(data)).proves()
