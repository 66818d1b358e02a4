"""The certificates of the solver's answers."""

import json
import pickle
from types import SimpleNamespace
from unittest import mock

import nonconvex
import pytest
from support import R1, R2, R3, altered, blocks, claim, hidden, leaves, quartic, verifies

from sage_rcsdp import (
    Certificate,
    EngineError,
    NoAnswerError,
    RankConstrainedSDP,
    gallery,
    sum_of_squares,
    verify_certificate,
)
from sage_rcsdp.kernel import claims
from sage_rcsdp.kernel.limits import Rejected
from sage_rcsdp.routes.factor.branch import course
from sage_rcsdp.runtime.workers import spare
from sage_rcsdp.solver.inequalities.optima import Optima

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
DISC = [[1 + x, y], [y, 1 - x]]


def without_a_tree(solution):
    spare.dismiss()  # a warm worker would not see the patch
    with mock.patch.object(course, "MOST_UNKNOWNS", 0), mock.patch.object(spare, "IDLE_SECONDS", 0):
        certificate = solution.certificate()
    return SimpleNamespace(certificate=lambda: certificate)


def with_idle_block():
    """A degenerate optimum of high degree, beside a variable that may grow for ever and a row that must vanish."""
    A = [*TWICE, 0 * TWICE[0], 0 * TWICE[0]]
    costs = [1, -2, 3, 1, 0, 2, -1, 1, 1, -3, 2, 1, 0, 0]
    return RankConstrainedSDP(A, costs, constraints=[[0, 1] + [0] * 11 + [1, 0], [0] * 14 + [1], [0] * 14 + [-1]])


CHAINS = {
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


TREES = {
    "ties": ("optimal", nonconvex.three_minimizers),
    "lemmas": ("optimal", nonconvex.hidden_box),
    "tree with a box": ("optimal", lambda: nonconvex.correlation(6, 2, 7)),
    "side matrix": ("optimal", nonconvex.nearest_correlation),
    "steps": ("optimal", lambda: gallery.max_cut([(k, (k + 1) % 15) for k in range(15)])),
    "empty tree": ("infeasible", nonconvex.odd_cycle),
}


def answer_to(expected, make):
    return expected, lambda: make().bounds() if expected == "bounds" else make().solve()


RESULTS = {
    **{name: answer_to(*pair) for name, pair in CHAINS.items()},
    **{name: (claimed, lambda P=P: P().solve("branch", guess=False)) for name, (claimed, P) in TREES.items()},
    "rational": ("optimal", lambda: RankConstrainedSDP(DISC, 3 * x + 4 * y + 1, maximize=True).solve()),
    "algebraic": ("optimal", lambda: RankConstrainedSDP(DISC, y, equations=[2 * x - 1]).solve()),
    "box": ("optimal", lambda: quartic().solve()),
    "enumerated": ("optimal", lambda: RankConstrainedSDP(DISC, x + y).solve(guess=False)),
    "after facial reduction": (
        "optimal",
        lambda: RankConstrainedSDP(DISC, y, constraints=[2 * x - 1, 1 - 2 * x]).solve(),
    ),
    "box on a slice": (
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
    assert (data["claim"], data["version"]) == (expected, 4) and verifies(data) is True


def test_an_altered_certificate_does_not_verify(case):
    _, data = case
    assert verifies({**data, "proves": "Everything."}) is False
    evidence = data["evidence"]
    if "value" in evidence:
        low, high = map(QQ, evidence["value"])
        for shift in (sign * (high - low + QQ(10) ** -20) for sign in (1, -1)):
            assert verifies(altered(data, ("evidence", "value"), [str(low + shift), str(high + shift)])) is False
    steps = evidence.get("steps", [])
    for k in [k for k, step in enumerate(steps) if step[0] in ("refute", "point", "tight", "lift", "split")][:6]:
        assert verifies(altered(data, ("evidence", "steps"), steps[:k] + steps[k + 1 :])) is False


def test_a_certificate_cannot_claim_more():
    data = json.loads(without_a_tree(quartic(2).solve("continuation")).certificate().to_json())
    assert verifies({**data, "claim": "optimal", "proves": claims.SENTENCES["optimal"]}) is False
    assert verifies(altered(data, ("problem", "hypotheses", 0, 2), 1)) is False
    # Optimal on a slice is not optimal.
    sliced = RankConstrainedSDP(quartic().matrix(), [-1, -1, -1], equations=[[0, 1, 0, 0]]).solve().certificate()
    assert verifies(altered(json.loads(sliced.to_json()), ("problem", "hypotheses", 1, 1), "0")) is False
    shorter = json.loads(sum_of_squares(x**2 + y**2).certificate().to_json())
    assert verifies(altered(shorter, ("problem", "hypotheses", 0, 5), 1)) is False


def test_malformed_text_raises_and_never_crashes(case):
    _, data = case
    for path, value in list(leaves(data))[::3][:25]:
        is_exponent = type(value) is int and value < 0
        nested = [[0.5]] if value is None else [[]]  # where a basis may be null, [[]] is a column of zeros
        for junk in ("1/0", "__import__('os')", 0.5, nested, None if is_exponent else -1):
            if (
                not {"variables", "indeterminates"} & {*path}
                and (path, type(junk)) != (("proves",), str)
                and junk != value
            ):
                with pytest.raises(ValueError, match="malformed"):
                    verifies(altered(data, path, junk))


@pytest.mark.parametrize(
    "text", ["", "{", "[]", "null", '{"format": "other"}', "[" * 10**5, b"\xff\x00", 5, '{"a": 1, "a": 2}']
)
def test_text_that_is_no_certificate(text):
    with pytest.raises(ValueError):
        verify_certificate(text)


@pytest.mark.parametrize("block, reason", [([x, 1, y], "not attained"), ([1, x, y], "along no ray")])
def test_where_there_is_none_the_call_says_why(block, reason):
    """The rank bound makes z irrational, so no rational curve is feasible."""
    ring = QQ["x, y, z"]
    (a, b, c), z = map(ring, block), ring.gen(2)
    problem = RankConstrainedSDP([[a, b, 0, 0], [b, c, 0, 0], [0, 0, 2, z], [0, 0, z, 1]], ring(x) + z, 2)
    with pytest.raises(NoAnswerError, match=reason):
        problem.solve().certificate()


def test_infeasibility_by_rank_needs_a_tree_or_lemmas(monkeypatch):
    solution = RankConstrainedSDP(DISC, None, 1, constraints=[[[1 + 2 * x, 2 * y], [2 * y, 1 - 2 * x]]]).solve()
    assert claim(solution) == "infeasible"
    data = json.loads(solution.certificate().to_json())
    assert data["proves"] == "No point is feasible under the rank bound."
    assert not verifies({**data, "proves": claims.WITHOUT_RANKS})
    relaxed = RankConstrainedSDP(DISC, None, 1, constraints=[x - 2]).solve().certificate()
    assert relaxed.verify() and "without the rank bound" in relaxed.proves() and "any rank" in relaxed.statement()
    assert without_a_tree(solution).certificate().proves() == data["proves"]
    monkeypatch.setattr(Optima, "evidence", lambda *arguments: None)
    with pytest.raises(NoAnswerError, match="only the rank bound"):
        without_a_tree(solution)


def test_a_certificate_shows_its_problem_and_its_value(case):
    _, data = case
    certificate = Certificate.from_json(json.dumps(data))
    problem = certificate.problem()
    if "indeterminates" in data["problem"]:
        assert sum_of_squares(problem).exists() == (data["claim"] == "sum of squares")
        with pytest.raises(NoAnswerError, match="no value"):
            certificate.value()
    else:
        assert certificate.value().overlaps(problem.solve().value_interval(40))
        assert certificate.value().is_exact() or certificate.value().absolute_diameter() < (
            1e-7 if data["claim"] == "bounds" else 1e-25
        )
    with pytest.raises(NoAnswerError, match="does not prove"):
        Certificate.from_json(json.dumps({**data, "proves": "Everything."})).value()


def test_repeated_variable_names_are_malformed():
    for result, key in ((RankConstrainedSDP(DISC, x).solve(), "variables"), (sum_of_squares(x * x), "indeterminates")):
        with pytest.raises(ValueError, match="same name"):
            verifies(altered(json.loads(result.certificate().to_json()), ("problem", key), ["x", "x"]))


def test_an_irrational_dual_for_a_rational_point():
    assert claim(RankConstrainedSDP(blocks([[u]], [[-u, 0], [0, 1]]), [1]).solve()) == "optimal"


def test_a_proof_that_the_kernel_rejects_is_an_error_and_no_weaker_claim(monkeypatch):
    solutions = [RankConstrainedSDP(DISC, x + y).solve(), nonconvex.three_minimizers().solve("branch")]
    conclude = claims.Document.conclude

    def rejects_optimal(document, checker):
        if document.claim == "optimal":
            raise Rejected("planted fault")
        conclude(document, checker)

    monkeypatch.setattr(claims.Document, "conclude", rejects_optimal)
    for solution in solutions:
        with pytest.raises(EngineError, match='rejects our proof of the claim "optimal": planted fault'):
            solution.certificate()


@pytest.mark.parametrize("before", ["status", "value", "minimizer", "value_interval"])
def test_the_strength_does_not_depend_on_earlier_calls(before):
    solution = gallery.lovasz_theta([(i, (i + k) % 13) for i in range(13) for k in (1, 3, 4)]).solve()  # Paley's graph
    assert solution.methods() == ("bounds",)
    getattr(solution, before)()
    for copy in (solution, pickle.loads(pickle.dumps(solution))):
        assert copy.certificate(time_limit=500).claim() == "optimal"


def test_a_maximisation_speaks_of_its_supremum():
    problem = RankConstrainedSDP([[x, 1], [1, y]], -x, maximize=True)
    for certificate in (
        problem.solve().certificate(),
        RankConstrainedSDP(DISC, x, maximize=True).bounds().certificate(),
    ):
        for text in (certificate.proves(), certificate.statement(), json.loads(certificate.to_json())["proves"]):
            assert "supremum" in text and "infimum" not in text


def test_bounds_on_an_infimum_that_only_algebra_shows_to_be_missed(monkeypatch):
    bounds = RankConstrainedSDP([[x - 3, 2], [2, x + y]], x, 1).bounds()
    assert bounds.certificate().claim() == "unattained"
    monkeypatch.setattr(Optima, "evidence", lambda *arguments: None)
    assert (bounds.lower(), bounds.upper()) == (3, 3)
    assert bounds.certificate().claim() == "bounds" and bounds.certificate().value().lower() == 3
