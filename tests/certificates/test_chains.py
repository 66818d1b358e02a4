"""Certificates of version 2: chains of facial reduction."""

import json

import pytest
from support import R1, R2, R3, altered, blocks, hidden, leaves, verifies

from sage_rcsdp import Certificate, RankConstrainedSDP, gallery
from sage_rcsdp.certificates import encoding
from sage_rcsdp.certificates.document import sentence

from sage.matrix.constructor import matrix
from sage.rings.polynomial.polynomial_ring_constructor import PolynomialRing
from sage.rings.rational_field import QQ

(u,), (x, y), (a, b, c) = R1.gens(), R2.gens(), R3.gens()
ONLY_ROOT_TWO = ([[1, b], [b, 2]], [[2 * b, 2], [2, b]])  # both hold at b = sqrt(2) alone
DENSE = gallery.random_problem(4, 3, seed=1, bounded=True, small=True)
V = PolynomialRing(QQ, 4, "v").gens()
INNER = DENSE.matrix().apply_map(lambda entry: entry(*V[:3]))
COST = sum(a * v for a, v in zip(DENSE.objective_vector(), V))
# The last row can make up for any column but one on which the kernel of the rest is not zero.
BORDERED = matrix([[*row, 1] for row in INNER.rows()] + [[1, 1, 1, 1, V[3]]])
TWICE = [M.block_sum(M) for M in gallery.random_problem(9, 12, seed=1, bounded=True, small=True).matrices()]


def with_idle_block():
    """A degenerate optimum of high degree, beside a variable that may grow for ever and a row that must vanish."""
    A = [*TWICE, 0 * TWICE[0], 0 * TWICE[0]]
    costs = [1, -2, 3, 1, 0, 2, -1, 1, 1, -3, 2, 1, 0, 0]
    return RankConstrainedSDP(A, costs, constraints=[[0, 1] + [0] * 11 + [1, 0], [0] * 14 + [1], [0] * 14 + [-1]])


PROBLEMS = {
    "gap": ("optimal", lambda: RankConstrainedSDP(hidden([[1 - x, 0, y], [0, 1 - y, 0], [y, 0, 0]]), -y)),
    "gap on an irrational face": (
        "optimal",
        lambda: RankConstrainedSDP(blocks(*ONLY_ROOT_TWO, [[1, a], [a, 2]], [[1, c], [c, 0]]), a + c),
    ),
    "box on a face": ("optimal", lambda: RankConstrainedSDP(INNER, COST + V[3], constraints=[[[1, V[3]], [V[3], 0]]])),
    "attained": ("attained", with_idle_block),
    "weakly infeasible": ("infeasible", lambda: RankConstrainedSDP(hidden([[0, x, 0], [x, y, 1], [0, 1, x]]))),
    "parabola": ("unbounded", lambda: RankConstrainedSDP(hidden([[1, x], [x, y]]), x)),
    "hyperbola": ("unattained", lambda: RankConstrainedSDP(hidden([[x, 1], [1, y]]), 3 - x, maximize=True)),
    "irrational infimum": ("unattained", lambda: RankConstrainedSDP(blocks([[a - b, 1], [1, c]], [[1, b], [b, 2]]), a)),
    "infimum in a box": ("unattained", lambda: RankConstrainedSDP(BORDERED, COST)),
    "bounds": ("bounds", lambda: RankConstrainedSDP([[1, x, 0], [x, 2, y], [0, y, 0]], x + y + 7, maximize=True)),
}


@pytest.fixture(scope="module", params=PROBLEMS)
def data(request):
    expected, make = PROBLEMS[request.param]
    answer = make().bounds() if expected == "bounds" else make().solve()
    data = json.loads(answer.certificate().to_json())
    assert (data["claim"], data["version"]) == (expected, 2)
    return data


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


def restated(data, problem, **evidence):
    """The evidence, said of another problem."""
    return {
        **data,
        "problem": encoding.write_statement(problem._statement),
        "evidence": {**data["evidence"], **evidence},
    }


def certificate_of(problem):
    return json.loads(problem.solve().certificate().to_json())


def test_an_attained_infimum_cannot_pass_for_unattained():
    data = certificate_of(RankConstrainedSDP([[x, 1], [1, y]], x))
    assert verifies(restated(data, RankConstrainedSDP([[x, 0], [0, y]], x))) is False
    harmless = matrix([[*row, 0] for row in INNER.rows()] + [[0, 0, 0, 0, V[3]]])
    data = certificate_of(RankConstrainedSDP(BORDERED, COST))
    assert verifies(restated(data, RankConstrainedSDP(harmless, COST))) is False


def test_an_unattained_infimum_cannot_pass_for_attained():
    data = certificate_of(RankConstrainedSDP([[x, 1], [1, y]], x))
    evidence = {"value": ["0", "1"], "field": None, "faces": [], "dual": [[0, 0, "1"]], "point": ["1", "1"]}
    for directions in ([], [["0", "1"]]):
        forged = {**data, "claim": "attained", "proves": sentence("attained", 2)}
        assert verifies({**forged, "evidence": {**evidence, "directions": directions}}) is False
    honest = restated({**forged, "evidence": evidence}, RankConstrainedSDP([[x, 0], [0, y]], x), directions=directions)
    assert verifies(honest) is True


def test_directions_need_an_interior_point():
    """Here x = 0 at every feasible point, although the compression along y leaves x free."""
    data = certificate_of(RankConstrainedSDP([[1, x], [x, y]], x))
    flat = RankConstrainedSDP([[0, x], [x, y]], x)
    assert verifies(restated(data, flat, inner=["0", "1"], directions=[["0", "1"], ["-1", "0"]])) is False
    assert verifies(altered(data, ("problem", "rank"), 1)) is False
