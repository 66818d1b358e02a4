import json
from types import SimpleNamespace
from unittest import mock

import pytest
from support import R1, R2, ROOT, altered, blocks, claim, leaves, quartic, verifies

from sage_rcsdp import Certificate, NoAnswerError, RankConstrainedSDP, gallery, sum_of_squares, verify_certificate
from sage_rcsdp.certificates.document import CLAIMS
from sage_rcsdp.routes.factor.branch import course
from sage_rcsdp.runtime.workers import spare

from sage.rings.rational_field import QQ

(u,), (x, y) = R1.gens(), R2.gens()
DISC = [[1 + x, y], [y, 1 - x]]


def without_a_tree(solution):
    spare.dismiss()  # a warm worker would not see the patch
    with mock.patch.object(course, "MOST_UNKNOWNS", 0), mock.patch.object(spare, "IDLE_SECONDS", 0):
        certificate = solution.certificate()
    return SimpleNamespace(certificate=lambda: certificate)


RESULTS = {
    "rational": ("optimal", lambda: RankConstrainedSDP(DISC, 3 * x + 4 * y + 1, maximize=True).solve()),
    "algebraic": ("optimal", lambda: RankConstrainedSDP(DISC, y, equations=[2 * x - 1]).solve()),
    "box": ("optimal", lambda: quartic().solve()),
    "enumerated": ("optimal", lambda: RankConstrainedSDP(DISC, x + y).solve(guess=False)),
    "after facial reduction": (
        "optimal",
        lambda: RankConstrainedSDP(DISC, y, constraints=[2 * x - 1, 1 - 2 * x]).solve(),
    ),
    "box on a face": (
        "optimal",
        lambda: RankConstrainedSDP(quartic().matrix(), [1, 1, 1], constraints=[[0, 1, 2, 0], [0, -1, -2, 0]]).solve(),
    ),
    "active bound": ("feasible", lambda: without_a_tree(quartic(2).solve("singular"))),
    "active bound in a box": ("feasible", lambda: without_a_tree(quartic(2).solve("continuation"))),
    "farkas": ("infeasible", lambda: RankConstrainedSDP(DISC, constraints=[x - 1 - QQ(10) ** -20]).solve()),
    "equations": ("infeasible", lambda: RankConstrainedSDP(DISC, equations=[x - 2]).solve()),
    "ray": ("unbounded", lambda: RankConstrainedSDP([[x, 1], [1, y]], x - y).solve()),
    "ray of rank 1": ("unbounded", lambda: RankConstrainedSDP([[x, 0], [0, y]], -x, 1).solve()),
    "squares": ("sum of squares", lambda: sum_of_squares(x**4 + 2 * x**2 * y + 3 * y**2 + 1)),
    "negative": ("negative", lambda: sum_of_squares(x**2 - 3 * x * y + y**2)),
    "functional": ("separated", lambda: sum_of_squares(gallery.motzkin())),
}


@pytest.fixture(scope="module", params=RESULTS)
def case(request):
    expected, make = RESULTS[request.param]
    return expected, json.loads(make().certificate().to_json())


@pytest.mark.full_sage
def test_the_claim_is_the_strongest_and_verifies(case):
    expected, data = case
    assert data["claim"] == expected and verifies(data) is True


def test_an_altered_certificate_does_not_verify(case):
    _, data = case
    assert verifies({**data, "proves": "Everything."}) is False
    evidence = data["evidence"]
    if "value" in evidence:
        for shift in (QQ(10) ** -20, -(QQ(10) ** -20)):
            assert (
                verifies(altered(data, ("evidence", "value"), [str(QQ(end) + shift) for end in evidence["value"]]))
                is False
            )
    # Each number of an optimal point and of its dual, or of a Gram matrix, is tied to the others by an equation.
    holders = {"point", "dual"} if "faces" in evidence and evidence["dual"] else {"rational", "numerators", "centre"}
    tied = [(path, a) for path, a in leaves(evidence, ("evidence",)) if holders & set(path) and isinstance(a, str)]
    if data["claim"] in ("optimal", "sum of squares"):
        assert tied and not any(verifies(altered(data, path, str(QQ(a) - 1000))) for path, a in tied[:12])
    elif tied:
        zeroed = data
        for path, _ in tied:
            zeroed = altered(zeroed, path, "-1000")
        assert verifies(zeroed) is False


def test_malformed_text_raises_and_never_crashes(case):
    _, data = case
    for path, value in list(leaves(data))[::3]:
        for junk in ("1/0", "__import__('os')", 0.5, [[]], -1):
            if path[:2] != ("problem", "variables") and (path, type(junk)) != (("proves",), str) and junk != value:
                with pytest.raises(ValueError, match="malformed"):
                    verifies(altered(data, path, junk))


@pytest.mark.parametrize(
    "text", ["", "{", "[]", "null", '{"format": "other"}', "[" * 10**5, b"\xff\x00", 5, '{"a": 1, "a": 2}']
)
def test_text_that_is_no_certificate(text):
    with pytest.raises(ValueError):
        verify_certificate(text)


def test_a_certificate_cannot_claim_more():
    for algorithm in ("singular", "continuation"):
        data = json.loads(without_a_tree(quartic(2).solve(algorithm)).certificate().to_json())
        assert verifies({**data, "claim": "optimal", "proves": CLAIMS["optimal"]}) is False
        assert verifies(altered(data, ("problem", "rank"), 1)) is False
    box = json.loads(quartic().solve().certificate().to_json())
    assert (
        verifies(altered(box, ("evidence", "point", "radii"), ["1"] * len(box["evidence"]["point"]["radii"]))) is False
    )
    # Optimal on a slice is not optimal.
    sliced = RankConstrainedSDP(quartic().matrix(), [-1, -1, -1], equations=[[0, 1, 0, 0]]).solve().certificate()
    assert sliced.verify() and verifies(altered(json.loads(sliced.to_json()), ("problem", "equations"), [])) is False
    shorter = json.loads(sum_of_squares(x**2 + y**2).certificate().to_json())
    assert verifies(altered(shorter, ("evidence", "squares"), 1)) is False
    functional = json.loads(sum_of_squares(gallery.motzkin()).certificate().to_json())
    assert verifies(altered(functional, ("problem", "terms", 2, 1), "0")) is False


def test_a_singular_dual_matrix_does_not_prove_attainment():
    problem = json.loads(RankConstrainedSDP([[x, 1], [1, y]], x + y).solve().certificate().to_json())
    dual = {"places": [[0, 0]], "numbers": {"rational": ["1", "1", "1"]}}
    data = {
        **problem,
        "claim": "attained",
        "proves": CLAIMS["attained"],
        "evidence": {"value": ["0", "1"], "dual": dual},
    }
    assert verifies(altered(data, ("problem", "objective"), ["0", "1", "0"])) is False


@pytest.mark.parametrize(
    "arguments, reason",
    [
        (([[x, 1], [1, y]], x, 1), "not attained"),
        (([[1, x], [x, y]], x, 1), "along no ray"),
    ],
)
def test_where_there_is_none_the_call_says_why(arguments, reason):
    with pytest.raises(NoAnswerError, match=reason):
        RankConstrainedSDP(*arguments).solve().certificate()


def test_infeasibility_by_rank_needs_a_tree():
    solution = RankConstrainedSDP(DISC, None, 1, constraints=[[[1 + 2 * x, 2 * y], [2 * y, 1 - 2 * x]]]).solve()
    assert claim(solution) == "infeasible"
    with pytest.raises(NoAnswerError, match="only the rank bound"):
        without_a_tree(solution)


def test_a_certificate_shows_its_problem_and_its_value(case):
    _, data = case
    certificate = Certificate.from_json(json.dumps(data))
    problem = certificate.problem()
    if "terms" in data["problem"]:
        assert sum_of_squares(problem).exists() == (data["claim"] == "sum of squares")
        with pytest.raises(NoAnswerError, match="no value"):
            certificate.value()
    else:
        assert certificate.value().overlaps(problem.solve().value_interval(40))
        assert certificate.value().is_exact() or certificate.value().absolute_diameter() < 1e-25
    with pytest.raises(NoAnswerError, match="does not prove"):
        Certificate.from_json(json.dumps({**data, "proves": "Everything."})).value()


def test_repeated_variable_names_are_malformed():
    for result in (RankConstrainedSDP(DISC, x).solve(), sum_of_squares(x**2 + y**2)):
        with pytest.raises(ValueError, match="same name"):
            verifies(altered(json.loads(result.certificate().to_json()), ("problem", "variables"), ["x", "x"]))


def test_an_irrational_dual_for_a_rational_point():
    assert claim(RankConstrainedSDP(blocks([[u]], [[-u, 0], [0, 1]]), [1]).solve()) == "optimal"


@pytest.mark.full_sage
@pytest.mark.parametrize("path", sorted(ROOT.glob("tests/stored/*.json")), ids=lambda path: path.stem)
def test_stored_certificates_still_verify(path):
    assert Certificate.from_json(path.read_bytes()).verify()
